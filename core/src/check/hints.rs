//! The notes that say what a verdict rests on.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::key::Late;
use super::violation::Proof;
use super::{Action, Labels, NilReads, Operation, Options, Recording, ties};

/// A longer value is no use in a hint.
const MAX_HINT_BYTES: usize = 1000;

/// Another reading of a history, under which its violation may be none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Hint {
    /// A read of nil learned nothing.
    NilReadsUnknown,
    /// Every register starts with this value, spelled as [`Options::initial`] takes it.
    Initial(String),
}

impl Recording {
    /// The default that a violation rests on, if another reading of the file might remove it.
    pub(super) fn assumption(
        &self,
        proof: &Proof,
        options: &Options,
    ) -> Option<(String, Option<Hint>)> {
        let shown = proof.operations();
        let is_store = self.labels.empty.is_some();
        if !is_store && shown.iter().any(|op| op.action == Action::Read(None)) {
            let note = "This violation rests on a read of nil, taken to mean that the register was \
                        empty. If nil means that the client learned nothing, as in Knossos's \
                        files, set nil reads to unknown.";
            return Some((note.into(), Some(Hint::NilReadsUnknown)));
        }
        let found = proof.culprit.action.needs().flatten();
        let spelled = self.labels.value(Some(found?));
        if let Some(other) = self.labels.lookalike(found) {
            let advice = "If they are one, write them alike.";
            return Some((
                format!("{spelled} and {other} count as different values. {advice}"),
                None,
            ));
        }
        let changes_it = |op: &Operation| {
            let is_earlier =
                op.key == proof.culprit.key && op.start.order < proof.culprit.deadline();
            let appends = matches!(op.action, Action::Append(_));
            is_earlier && (appends || (op.precedes(&proof.culprit) && op.action.leaves() != found))
        };
        let is_written = shown.iter().any(|op| op.action.brings(found));
        if options.initial.is_some() || is_written || self.operations.iter().any(changes_it) {
            return None;
        }
        let note = format!(
            "The register is taken to start empty. \
             If it starts as {spelled}, set that as the initial value."
        );
        let whole = self.labels.whole_value(found);
        Some((note, (whole.len() <= MAX_HINT_BYTES).then(|| Hint::Initial(whole.into()))))
    }

    /// Says so if a violation is gone once operations that touch in time count as overlapping.
    pub(super) fn tie_note(&self, proof: &Proof, options: &Options) -> Option<String> {
        let key = self.has_ties_in_file_order.then_some(proof.culprit.key)?;
        let shown = proof.operations();
        let ends_as_starts = |earlier: &Operation, later: &Operation| {
            earlier.precedes(later) && earlier.end.is_some_and(|end| end.ns == later.start.ns)
        };
        let is_tied = |op: &&Operation| shown.iter().any(|earlier| ends_as_starts(earlier, op));
        let tied = shown.iter().rev().take(32).find(is_tied);
        let exact: Vec<Operation> =
            self.operations.iter().filter(|op| op.key == key).copied().collect();
        let time = |edge: usize| {
            let operation = &exact[edge / 2];
            [Some(operation.start), operation.end][edge % 2].map_or(i128::MAX, |at| at.ns.into())
        };
        let mut loose = exact.clone();
        ties::renumber(&mut loose, &time);
        loose.sort_unstable_by_key(|operation| operation.start.order);
        let is_undone = self.decide(&loose, options).is_ok();
        let at =
            tied.map(|op| format!(" at {}", self.labels.time(op.start.ns, 6))).unwrap_or_default();
        is_undone.then(|| {
            format!(
                "This violation rests on a tie: one operation ends and another starts at the same \
                 time, and the order of the file decided which came first{at}. If equal times \
                 count as overlapping, no violation is found on this key."
            )
        })
    }

    pub(super) fn late_note(&self, late: Late) -> String {
        let operation = self.operations[late.operation];
        let (labels, decimals) = (&self.labels, Labels::decimals(&[operation]));
        let example = format!(
            "the {} by {} takes effect after it timed out at {}",
            labels.action(&operation),
            labels.client(operation.process),
            labels.time(operation.end.unwrap_or(operation.start).ns, decimals),
        );
        match late.is_proven {
            true => format!(
                "This verdict holds only because an operation may take effect late, after its \
                 client has given up. In the order found, {example}."
            ),
            false => format!("In the order found, {example}. The verdict may rest on that."),
        }
    }
}

impl Hint {
    /// Changes `options` to this reading.
    pub fn apply(&self, options: &mut Options) {
        match self {
            Self::NilReadsUnknown => options.nil_reads = NilReads::Unknown,
            Self::Initial(value) => options.initial = Some(value.clone()),
        }
    }
}
