//! The sentences that explain a violation.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::labels::shortened;
use super::violation::{Cause, Proof};
use super::{Action, Labels, Operation};

/// A sentence names at most this many other operations.
const LISTED_RESULTS: usize = 4;

pub(super) struct Words<'a> {
    pub(super) labels: &'a Labels,
    pub(super) decimals: usize,
}

impl Words<'_> {
    pub(super) fn explanation(&self, proof: &Proof) -> String {
        let Operation { action, .. } = proof.culprit;
        let found = self.labels.value(action.needs().flatten());
        let start = self.start(&proof.culprit);
        let claim = match action {
            Action::Read(_) => format!("The read at {start} returned {found}"),
            _ => format!("The compare-and-set at {start} found {found}"),
        };
        match &proof.cause {
            Cause::Unwritten => {
                format!("{claim}, but nobody had begun to write {found} when it ended.")
            }
            Cause::Failed(write) => format!(
                "{claim}, but the {} of {} by {} was reported as failed at {}.",
                verb(write),
                self.value(write),
                self.labels.client(write.process),
                self.end(write),
            ),
            Cause::Forgotten(newer) => {
                let since = newer.as_ref().map(|newer| {
                    let (time, value) = (self.end(newer), self.value(newer));
                    format!(": by {time} the register had moved on to {value}")
                });
                let since = since.unwrap_or_default();
                format!("{claim}, but no write of {found} could still be in effect{since}.")
            }
            Cause::Replaced { newer, order, repeated }
                if matches!(newer.action, Action::Append(_)) =>
            {
                let order = order.as_ref().map(|(old, new)| self.order(old, new, *repeated));
                format!("{claim}, but {}.{}", self.fact(newer), order.unwrap_or_default())
            }
            Cause::Replaced { newer, order, repeated } => {
                let (value, time) = (self.value(newer), self.end(newer));
                let (client, done) = (self.labels.client(newer.process), participle(newer));
                let order = order.as_ref().map(|(old, new)| self.order(old, new, *repeated));
                let order = order.unwrap_or_default();
                format!(
                    "{claim}, but {value} had replaced it by {time}: \
                     {client} had already {done} {value}.{order}"
                )
            }
            Cause::Contradicts { results, sources } => {
                let (given, sources) = (self.given(results), self.sources(sources, &found));
                format!("{claim}, but no order of the operations allows that{given}.{sources}")
            }
            Cause::Foreign(rest) => format!(
                "{claim}, but no writes and appends make that. They do not explain its end, `{}`.",
                shortened(rest.trim_end()),
            ),
            Cause::Misplaced { append, other: None } => format!(
                "{claim}, which has {} twice, but {} appended it only once.",
                self.value(append),
                self.labels.client(append.process),
            ),
            Cause::Misplaced { append, other: Some(other) } => format!(
                "{claim}, but {} found {} by {}. \
                 The two differ in what comes before {}, which was appended only once.",
                self.labels.client(other.process),
                self.labels.value(other.action.needs().flatten()),
                self.end(other),
                self.value(append),
            ),
            Cause::TooLate { source, append: None } => {
                format!("{claim}, but it ended before {}.", self.beginning(source))
            }
            Cause::TooLate { source, append: Some(append) } => format!(
                "{claim}, in which {} follows {}. But {}, before {}.",
                self.value(append),
                self.value(source),
                self.fact(append),
                self.beginning(source),
            ),
            Cause::Overtaken { append, newer } => format!(
                "{claim}, but the part before {} was out of date when {}: {}.",
                self.value(append),
                self.beginning(append),
                self.fact(newer),
            ),
        }
    }

    fn beginning(&self, operation: &Operation) -> String {
        let (client, value) = (self.labels.client(operation.process), self.value(operation));
        format!("{client} began to {} {value} at {}", verb(operation), self.start(operation))
    }

    fn sources(&self, sources: &[Operation], found: &str) -> String {
        match sources {
            [] => String::new(),
            [only] => format!(
                " Only the {} that {} began at {} might have put {found} there, \
                 and wherever it is placed, some result is wrong.",
                self.labels.action(only),
                self.labels.client(only.process),
                self.start(only),
            ),
            _ => format!(
                " {} operations might have put {found} there, \
                 and wherever they are placed, some result is wrong.",
                sources.len(),
            ),
        }
    }

    fn given(&self, results: &[Operation]) -> String {
        let (earlier, listed) = results.split_at(if results.len() > LISTED_RESULTS {
            results.len() + 1 - LISTED_RESULTS
        } else {
            0
        });
        let mut facts: Vec<String> = listed.iter().map(|result| self.fact(result)).collect();
        if !earlier.is_empty() {
            facts.push(format!("{} earlier results hold too", earlier.len()));
        }
        match facts.split_last() {
            None => String::new(),
            Some((only, [])) => format!(", given that {only}"),
            Some((last, others)) => format!(", given that {}, and {last}", others.join(", ")),
        }
    }

    fn fact(&self, operation: &Operation) -> String {
        let deed = match operation.action {
            Action::Read(_) => "read".into(),
            Action::Write(_) => "wrote".into(),
            Action::Append(_) => "appended".into(),
            Action::Cas(from, _) => format!("changed {} to", self.labels.value(from)),
        };
        let (client, value) = (self.labels.client(operation.process), self.value(operation));
        format!("{client} {deed} {value} by {}", self.end(operation))
    }

    fn order(&self, old: &Operation, new: &Operation, repeated: bool) -> String {
        let subject = match old.process == new.process {
            true => "having".into(),
            false => format!("{} had", self.labels.client(old.process)),
        };
        format!(
            " And {} is the newer value: {} began to {} it at {}, after {subject} {} {}{}.",
            self.value(new),
            self.labels.client(new.process),
            verb(new),
            self.start(new),
            participle(old),
            self.value(old),
            if repeated { " for the last time" } else { "" },
        )
    }

    fn value(&self, operation: &Operation) -> String {
        self.labels.value(operation.action.leaves())
    }

    fn start(&self, operation: &Operation) -> String {
        self.labels.time(operation.start.ns, self.decimals)
    }

    fn end(&self, operation: &Operation) -> String {
        self.labels.time(operation.end.unwrap_or(operation.start).ns, self.decimals)
    }
}

fn verb(operation: &Operation) -> &'static str {
    if let Action::Cas(..) = operation.action { "write" } else { operation.action.name() }
}

fn participle(operation: &Operation) -> &'static str {
    match operation.action {
        Action::Read(_) => "read",
        Action::Append(_) => "appended",
        Action::Write(_) | Action::Cas(..) => "written",
    }
}
