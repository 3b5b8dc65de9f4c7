//! Decides a whole history: key by key, each with the cheapest algorithm that applies.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::key::{Key, Late, Linearization};
use super::labels::Texts;
use super::violation::{Cause, Proof};
use super::{
    Action, Anomalies, Hint, Operation, Outcome, Recording, Value, Verdict, Violation, anomalies,
};
use crate::collections::sorted_by_key;

/// What a read of `nil` means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum NilReads {
    /// The register was empty.
    #[default]
    Empty,
    /// The client learned nothing, as in Knossos's histories.
    Unknown,
}

/// How to read a history, and how hard to try.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// What every register holds at first, spelled as in the history. By default it is empty.
    pub initial: Option<String>,
    /// What a read of `nil` means.
    pub nil_reads: NilReads,
    /// The steps that the general search may take before the verdict is [`Verdict::Unknown`].
    pub budget_steps: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { initial: None, nil_reads: NilReads::Empty, budget_steps: 500_000_000 }
    }
}

impl Options {
    /// Whether the operation is a read that tells what the register held.
    fn is_telling_read(&self, op: &Operation) -> bool {
        match op.action {
            Action::Read(None) if self.nil_reads == NilReads::Unknown => false,
            action => matches!(action, Action::Read(_)) && op.outcome == Outcome::Ok,
        }
    }
}

/// A verdict with its evidence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decision {
    /// Whether the history is linearizable.
    pub verdict: Verdict,
    /// If it is not, why.
    pub violation: Option<Violation>,
    /// If it is, the indices of the operations that took effect, key by key in the order in which
    /// they did. Left out are operations that failed, timed-out ones that nobody observed, and
    /// appends of nothing.
    pub order: Vec<usize>,
    /// How many keys the history has.
    pub keys: usize,
    /// The names of the keys that the budget did not suffice for.
    pub undecided_keys: Vec<String>,
    /// What a reader of the verdict should know, in sentences: what the file had that was not used,
    /// what was guessed, and what the verdict rests on.
    pub notes: Vec<String>,
    /// The other reading of the history that the last note suggests, if it suggests one.
    pub hint: Option<Hint>,
    /// The outdated reads, if the history has only reads and writes of unique values.
    #[serde(default)]
    pub anomalies: Option<Anomalies>,
}

/// What was found out about a history that has no violation.
#[derive(Default)]
pub(super) struct Progress {
    order: Vec<usize>,
    late: Option<Late>,
    undecided_keys: Vec<u32>,
    needed_search: bool,
}

impl Progress {
    fn add(&mut self, found: Linearization) {
        self.order.extend(found.order);
        self.needed_search |= !found.has_unique_values;
        self.late = self.late.filter(|late| late.is_proven).or(found.late).or(self.late);
    }
}

impl Recording {
    /// Decides whether the history is linearizable.
    pub fn check(&self, options: &Options) -> Decision {
        let mut decision = Decision {
            verdict: Verdict::Linearizable,
            violation: None,
            order: Vec::new(),
            keys: by_key(&self.operations).len(),
            undecided_keys: Vec::new(),
            notes: self.notes.clone(),
            hint: None,
            anomalies: None,
        };
        let is_judged = |op: &Operation| options.is_telling_read(op);
        match self.decide(&self.operations, options) {
            Ok(Progress { order, late, undecided_keys, needed_search })
                if undecided_keys.is_empty() =>
            {
                decision.order = order;
                let reads = self.operations.iter().filter(|op| is_judged(op)).count() as u64;
                decision.anomalies =
                    (!needed_search).then(|| Anomalies { reads, ..Anomalies::default() });
                decision.notes.extend(late.map(|late| self.late_note(late)));
            }
            Ok(Progress { undecided_keys, .. }) => {
                decision.verdict = Verdict::Unknown;
                decision.undecided_keys =
                    undecided_keys.iter().map(|&key| self.labels.key(key)).collect();
            }
            Err(proof) => {
                let proof = self.with_failed_source(*proof);
                decision.verdict = Verdict::Violation;
                decision.notes.extend(self.tie_note(&proof, options));
                if let Some((note, hint)) = self.assumption(&proof, options) {
                    decision.notes.push(note);
                    decision.hint = hint;
                }
                decision.violation = Some(proof.explain(&self.labels));
                let (all, initial) = (&self.operations, self.initial(options));
                decision.anomalies = anomalies::of_history(all, initial, &self.labels, &is_judged);
            }
        }
        decision
    }

    fn initial(&self, options: &Options) -> Value {
        self.labels.find(options.initial.as_deref()?)
    }

    /// Decides `all`, which have this history's values. Easy keys go first, and the others share
    /// the budget.
    pub(super) fn decide(
        &self,
        all: &[Operation],
        options: &Options,
    ) -> Result<Progress, Box<Proof>> {
        let spelled = options.initial.as_deref().unwrap_or_default();
        let initial = self.initial(options);
        let texts = Texts::new(&self.labels, all, spelled);
        let counts = |&index: &usize| match all[index].action {
            Action::Read(_) => options.is_telling_read(&all[index]),
            Action::Append(value) if texts.piece(value).is_empty() => false,
            _ => all[index].outcome != Outcome::Failed,
        };
        let (mut progress, mut hard) = (Progress::default(), Vec::new());
        for mut members in by_key(all) {
            members.retain(counts);
            let key = Key { all, members, initial, texts: &texts };
            match key.decide(&mut key.free_steps())? {
                Some(found) => progress.add(found),
                None => hard.push(key),
            }
        }
        let mut budget = options.budget_steps;
        for (done, key) in hard.iter().enumerate() {
            let mut steps = budget / (hard.len() - done) as u64;
            budget -= steps;
            match key.decide(&mut steps)? {
                Some(found) => progress.add(found),
                None => progress.undecided_keys.push(all[key.members[0]].key),
            }
            budget += steps;
        }
        Ok(progress)
    }

    /// The algorithms never see failed operations, but one is often why a value is there at all.
    fn with_failed_source(&self, mut proof: Proof) -> Proof {
        let texts = Texts::new(&self.labels, &self.operations, "");
        let found = proof.culprit.action.needs().flatten();
        let explains = |op: &Operation| match (&proof.cause, op.action) {
            (Cause::Foreign(rest), Action::Append(piece)) => rest.starts_with(&*texts.piece(piece)),
            (Cause::Foreign(_), action) if action.brings(action.leaves()) => {
                action.leaves().is_some()
                    && texts.whole(found).starts_with(&*texts.whole(action.leaves()))
            }
            (Cause::Unwritten, action) => action.brings(found),
            _ => false,
        };
        let is_source = |op: &&Operation| {
            (op.key, op.outcome) == (proof.culprit.key, Outcome::Failed)
                && op.start.order < proof.culprit.deadline()
                && explains(op)
        };
        if let Some(failed) = self.operations.iter().rfind(is_source) {
            proof.cause = Cause::Failed(*failed);
        }
        proof
    }
}

/// The indices of each key's operations.
fn by_key(operations: &[Operation]) -> Vec<Vec<usize>> {
    let key = |index: usize| u64::from(operations[index].key);
    if operations.first().is_some_and(|first| operations.iter().all(|op| op.key == first.key)) {
        return alloc::vec![(0..operations.len()).collect()];
    }
    let sorted = sorted_by_key(0..operations.len(), key);
    sorted.chunk_by(|&a, &b| key(a) == key(b)).map(Vec::from).collect()
}
