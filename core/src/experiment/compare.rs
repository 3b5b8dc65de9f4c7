//! Runs several scenarios, or one with a key swept, under the same seeds.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::keys::{Document, Keys, Loader, Value, no_files};
use crate::scenario::Edit;
use crate::{InputError, Scenario};

const MAX_CASES: usize = 400;
const DEFAULT_SEEDS: u32 = 10;

/// A key and the values to try for it, each in TOML.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sweep {
    pub key: String,
    pub values: Vec<String>,
}

/// One scenario of a comparison.
#[derive(Clone, Debug)]
pub struct Case {
    pub variant: String,
    /// The swept key's value, without quotes.
    pub value: Option<String>,
    pub scenario: Scenario,
}

/// Named scenarios, each under every value of an optional sweep.
#[derive(Clone, Debug)]
pub struct Comparison {
    variants: Vec<(String, Scenario)>,
    sweep: Option<Sweep>,
    cases: Vec<Case>,
    seed_count: u32,
}

impl Comparison {
    pub fn new(
        variants: Vec<(String, Scenario)>,
        sweep: Option<Sweep>,
    ) -> Result<Self, InputError> {
        Self::with_files(variants, sweep, &no_files)
    }

    fn with_files(
        variants: Vec<(String, Scenario)>,
        sweep: Option<Sweep>,
        load: &Loader<'_>,
    ) -> Result<Self, InputError> {
        let count = variants.len() * sweep.as_ref().map_or(1, |sweep| sweep.values.len());
        if !(1..=MAX_CASES).contains(&count) {
            let cause = format!("this comparison has {count} cases");
            return Err(InputError::new(
                cause,
                format!("choose 1 to {MAX_CASES}, counting variants times values"),
            ));
        }
        let mut cases = Vec::new();
        for (variant, scenario) in &variants {
            let case = |value, scenario| Case { variant: variant.clone(), value, scenario };
            let Some(Sweep { key, values }) = &sweep else {
                cases.push(case(None, scenario.clone()));
                continue;
            };
            for value in values {
                let swept = scenario
                    .edited_with_files(&[(key, Some(value))], load)
                    .map_err(|error| within(&format!("{variant} with {key} = {value}"), &error))?;
                cases.push(case(Some(value.trim().trim_matches(['"', '\'']).into()), swept));
            }
        }
        Ok(Self { variants, sweep, cases, seed_count: DEFAULT_SEEDS })
    }

    /// The comparison that a scenario's `[compare]` table describes, or the scenario alone.
    pub fn from_scenario(name: &str, scenario: &Scenario) -> Result<Self, InputError> {
        let document = Document::parse(scenario.text())?;
        document.keys().section("compare", |keys| {
            let seed_count = keys.integer("seeds", 1..=1_000_000, DEFAULT_SEEDS, "")?;
            let sweep = keys.get("sweep").map(|sweep| sweep.table(read_sweep)).transpose()?;
            let variants = match keys.get("variant") {
                Some(tables) => tables.each(|table| read_variant(&table, scenario))?,
                None => alloc::vec![(name.into(), scenario.clone())],
            };
            let comparison = Self::new(variants, sweep)
                .map_err(|error| keys.error("sweep", error.cause(), error.fix()))?;
            Ok(Self { seed_count, ..comparison })
        })
    }

    /// The same variants under another sweep.
    pub fn with_sweep(&self, sweep: Option<Sweep>) -> Result<Self, InputError> {
        self.with_sweep_of_files(sweep, &no_files)
    }

    /// Like [`Self::with_sweep`], and asks `load` for the files that the values name.
    pub fn with_sweep_of_files(
        &self,
        sweep: Option<Sweep>,
        load: &dyn Fn(&str) -> Result<String, InputError>,
    ) -> Result<Self, InputError> {
        let swept = Self::with_files(self.variants.clone(), sweep, load)?;
        Ok(Self { seed_count: self.seed_count, ..swept })
    }

    pub fn variants(&self) -> &[(String, Scenario)] {
        &self.variants
    }

    pub fn sweep(&self) -> Option<&Sweep> {
        self.sweep.as_ref()
    }

    /// Variant by variant, and within one in the order of the sweep.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// How many seeds the comparison asks for.
    pub fn seed_count(&self) -> u32 {
        self.seed_count
    }
}

#[doc(hidden)]
impl Scenario {
    /// This scenario's protocol under the network, workload and faults of another.
    pub fn in_surroundings_of(&self, other: &Self) -> Result<Self, InputError> {
        let document = Document::parse(self.text())?;
        let protocol = document.keys().required("protocol", "{}")?.to_string();
        let text = crate::scenario::edit_text(other.text(), &[("protocol", Some(&protocol))])?;
        let mut files = self
            .files()
            .iter()
            .filter(|file| file.key.starts_with("protocol."))
            .collect::<Vec<_>>();
        files.extend(other.files());
        let load = |name: &str| match files.iter().find(|file| file.name == name) {
            Some(file) => Ok(file.text.clone()),
            None => no_files(name),
        };
        Self::parse_with_files(&text, &load)
            .map_err(|error| within("in the first scenario's surroundings", &error))
    }
}

/// An error in an edited text, whose lines the user has never seen. One in a file keeps its place.
fn within(context: &str, error: &InputError) -> InputError {
    if error.file().is_some() {
        return error.clone();
    }
    InputError::new(format!("{context}: {}", error.cause()), error.fix())
}

fn read_sweep(keys: &mut Keys<'_>) -> Result<Sweep, InputError> {
    Ok(Sweep {
        key: keys.required("key", "\"network.loss\"")?.text()?.into(),
        values: keys.required("values", "[0, 0.1]")?.each(|value| Ok(value.to_string()))?,
    })
}

/// A name, and keys that replace the scenario's.
fn read_variant(table: &Value<'_>, base: &Scenario) -> Result<(String, Scenario), InputError> {
    let (mut name, mut changes) = (None, Vec::new());
    for (key, value) in table.entries()? {
        match key {
            "name" => name = Some(value.text()?),
            _ if value.is_table() => changes.extend(value.as_changes(key)?),
            _ => changes.push((key.into(), value.to_string())),
        }
    }
    let name = name.ok_or_else(|| table.error("this variant has no name", "add `name = \"…\"`"))?;
    // Another kind clears the protocol's table, so it has to come first.
    let (kind, rest) = changes.iter().partition::<Vec<_>, _>(|(path, _)| path == "protocol.kind");
    let edits: Vec<Edit<'_>> =
        kind.iter().chain(&rest).map(|(path, value)| (&**path, Some(&**value))).collect();
    let scenario = base.edited(&edits).map_err(|error| table.error(error.cause(), error.fix()))?;
    Ok((name.into(), scenario))
}
