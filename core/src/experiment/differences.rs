//! Says where the variants of a comparison differ in more than their protocols.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::{Case, Comparison};
use crate::Scenario;
use crate::scenario::COSMETIC_KEYS;

/// A sentence lists this many variants at most.
const MAX_LISTED: usize = 6;

/// A longer value is not worth reading in a sentence.
const MAX_VALUE_BYTES: usize = 40;

impl Comparison {
    /// One sentence for each respect in which cases with the same swept value differ.
    pub fn differences(&self) -> Vec<String> {
        let mut paths: Vec<&str> = Vec::new();
        for field in self.cases().iter().flat_map(|case| case.scenario.fields()) {
            let path = field.path.as_str();
            // The comparison gives the seeds, and the size of a value has its own sentence.
            let matters =
                !path.starts_with("protocol.") && !["seed", "workload.value_bytes"].contains(&path);
            if field.is_set && matters && !COSMETIC_KEYS.contains(&path) && !paths.contains(&path) {
                paths.push(path);
            }
        }
        let keys = paths.into_iter().map(|path| {
            self.difference(&format!("`{path}`"), &|it| it.value(path).unwrap_or("not set").into())
        });
        let faults = |it: &Scenario| {
            it.script().iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
        };
        let others = [
            self.difference("the number of servers", &|it| it.server_count().to_string()),
            self.difference("the size of a value", &|it| format!("{} bytes", it.value_bytes())),
            self.difference("their faults", &faults),
        ];
        others.into_iter().chain(keys).flatten().collect()
    }

    fn difference(&self, what: &str, value_of: &dyn Fn(&Scenario) -> String) -> Option<String> {
        let swept_values = self.sweep().map_or(1, |sweep| sweep.values.len());
        (0..swept_values).find_map(|position| {
            let cases: Vec<&Case> =
                self.cases().iter().skip(position).step_by(swept_values).collect();
            let values: Vec<String> = cases.iter().map(|case| value_of(&case.scenario)).collect();
            if values.iter().all(|value| *value == values[0]) {
                return None;
            }
            let is_short = |value: &String| value.len() <= MAX_VALUE_BYTES && !value.contains('\n');
            if cases.len() > MAX_LISTED || !values.iter().all(is_short) {
                return Some(format!("The variants differ in {what}."));
            }
            let listed = cases
                .iter()
                .zip(values)
                .map(|(case, value)| format!("{} has {value}", case.variant));
            Some(format!(
                "The variants differ in {what}: {}.",
                listed.collect::<Vec<_>>().join(", ")
            ))
        })
    }
}
