//! A goal, and the rules that keep a learner from reaching it by changing the problem.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Check, Method};
use crate::Scenario;
use crate::scenario::COSMETIC_KEYS;

/// Something to bring about by changing a step's scenario.
pub struct Goal {
    pub text: String,
    pub hint: String,
    /// Shown once the goal is reached.
    pub explanation: String,
    /// The dotted paths of the keys that the learner may change.
    pub may_change: Vec<String>,
    /// The kinds of fault that the learner may add, and `step`.
    pub may_add: Vec<&'static str>,
    pub check: Check,
    pub solution: Option<Scenario>,
    pub wrong: Vec<WrongAnswer>,
}

/// An attempt that is within the rules and plausible, but must not reach the goal.
pub struct WrongAnswer {
    pub scenario: Scenario,
    /// What a learner who makes this attempt is told. It may be empty.
    pub reply: String,
}

impl Goal {
    /// Why `attempt` does not count as a change of `start` within the rules, if it does not.
    pub fn objection(&self, start: &Scenario, attempt: &Scenario) -> Option<String> {
        // A default may follow from another key, so only keys that a text sets are compared.
        let set = start.fields().iter().chain(attempt.fields()).filter(|field| field.is_set);
        let is_search = matches!(self.check.method, Method::Explore { .. });
        let mut fixed = set.map(|field| &field.path).filter(|path| {
            let table = path.split('.').next().unwrap_or_default();
            let matters = !COSMETIC_KEYS.contains(&table) || is_search && table == "explore";
            matters && !self.may_change.contains(path)
        });
        if let Some(path) = fixed.find(|path| start.value(path) != attempt.value(path)) {
            return Some(format!("`{path}` has to stay as it was"));
        }
        if let Some(file) = attempt.files().iter().find(|file| !start.files().contains(file)) {
            return Some(format!("the file `{}` is not the lesson's", file.name));
        }
        // Both scripts are in order of time, so the lesson's is a subsequence of the attempt's.
        let mut given = start.script().iter().peekable();
        let added = attempt.script().iter().filter(|entry| given.next_if_eq(entry).is_none());
        let kinds: Vec<_> = added.map(|entry| entry.action.kind()).collect();
        if let Some(missing) = given.next() {
            return Some(format!("the lesson's `{}` has to stay", missing.action));
        }
        let forbidden = kinds.into_iter().find(|kind| !self.may_add.contains(kind));
        forbidden.map(|kind| format!("`{kind}` is not allowed here"))
    }

    /// The author's reply to an attempt that misses the goal, if it is a foreseen one. Spaces and
    /// the times of faults are ignored, since a learner hardly ever matches those.
    pub fn reply(&self, attempt: &Scenario) -> Option<&str> {
        let choices = |scenario: &Scenario| {
            let value = |path: &String| scenario.value(path).map(|toml| toml.replace(' ', ""));
            let actions = scenario.script().iter().map(|entry| entry.action.clone());
            (self.may_change.iter().map(value).collect::<Vec<_>>(), actions.collect::<Vec<_>>())
        };
        let mut with_reply = self.wrong.iter().filter(|wrong| !wrong.reply.is_empty());
        with_reply.find(|wrong| choices(&wrong.scenario) == choices(attempt)).map(|it| &*it.reply)
    }
}
