//! A whole history, from a file or from a run.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::labels::shortened;
use super::{Clock, History, Labels, Moment, Operation, Outcome};

/// A whole history that is ready to be checked.
///
/// ```
/// use quorumlab_core::check::{Options, Recording, Verdict};
///
/// let csv = "client,operation,value,start,end\n\
///            Ann,write,1,0,10\n\
///            Bob,read,nil,20,30\n";
/// let decision = Recording::parse(csv)?.check(&Options::default());
/// assert_eq!(decision.verdict, Verdict::Violation);
/// # Ok::<(), quorumlab_core::InputError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recording {
    pub(super) operations: Vec<Operation>,
    /// For each operation, the line on which it starts. Empty unless it came from a file.
    pub(super) lines: Vec<u32>,
    pub(super) labels: Labels,
    pub(super) faults: Vec<Mark>,
    pub(super) notes: Vec<String>,
    /// Whether the file's order put some operation after one that ends at the time of its start.
    pub(super) has_ties_in_file_order: bool,
}

/// Something that happened beside the operations, such as a fault.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    /// When. Its `order` is that of the last start or end before it.
    pub at: Moment,
    /// What, in a word or two.
    pub label: String,
}

impl Recording {
    /// Operations in the order of their starts, with the faults beside them.
    #[doc(hidden)]
    pub fn new(operations: Vec<Operation>, faults: Vec<Mark>) -> Self {
        Self { operations, faults, ..Self::default() }
    }

    /// The operations in the order in which they began. In those from a file, values, keys and
    /// processes are numbered in the order in which the file brings them up.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// The history of one key alone, with the notes on the whole file.
    #[doc(hidden)]
    pub fn of_key(&self, key: u32) -> Self {
        let operations = self.operations.iter().filter(|op| op.key == key).copied().collect();
        let (labels, has_ties_in_file_order) = (self.labels.clone(), self.has_ties_in_file_order);
        let notes = self.notes.clone();
        Self { operations, labels, notes, has_ties_in_file_order, ..Self::default() }
    }

    /// How many operations ended in this way.
    pub fn count(&self, outcome: Outcome) -> usize {
        self.operations.iter().filter(|op| op.outcome == outcome).count()
    }

    /// The line of the file on which `operation` starts.
    pub fn line(&self, operation: &Operation) -> Option<u32> {
        let index =
            self.operations.binary_search_by_key(&operation.start.order, |op| op.start.order);
        self.lines.get(index.ok()?).copied()
    }

    /// How the file spells values, keys and processes.
    #[doc(hidden)]
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// A header, and a numbered row for each of `operations`.
    #[doc(hidden)]
    pub fn table(&self, operations: &[Operation]) -> Vec<Vec<String>> {
        let (labels, decimals) = (&self.labels, Labels::decimals(operations));
        let has_keys = labels.has_keys() || operations.iter().any(|op| op.key > 0);
        let has_lines = !self.lines.is_empty() && labels.clock != Clock::Lines;
        let row = |(op, number): (&Operation, usize)| {
            let outcome = match (op.outcome, op.end) {
                (Outcome::Ok, _) => "ok",
                (Outcome::Failed, _) => "failed",
                (Outcome::Unknown, Some(_)) => "timed out",
                (Outcome::Unknown, None) => "open",
            };
            let time = |moment: Moment| labels.time(moment.ns, decimals);
            [
                number.to_string(),
                shortened(&labels.process(op.process)),
                shortened(&labels.key(op.key)),
                labels.action(op),
                outcome.into(),
                time(op.start),
                op.end.map(time).unwrap_or_default(),
                self.line(op).unwrap_or_default().to_string(),
            ]
        };
        let header = ["No.", "Client", "Key", "Operation", "Outcome", "Start", "End", "Line"];
        let is_shown = [true, true, has_keys, true, true, true, true, has_lines];
        let rows =
            [header.map(String::from)].into_iter().chain(operations.iter().zip(1..).map(row));
        rows.map(|cells| {
            cells
                .into_iter()
                .zip(is_shown)
                .filter_map(|(cell, is_shown)| is_shown.then_some(cell))
                .collect()
        })
        .collect()
    }

    /// The file's nemesis entries.
    #[doc(hidden)]
    pub fn faults(&self) -> &[Mark] {
        &self.faults
    }
}

impl From<&History> for Recording {
    fn from(history: &History) -> Self {
        Self::new(history.operations().to_vec(), Vec::new())
    }
}
