//! Verdicts, and the proof and the sentence behind a bad one.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize};

use super::words::Words;
use super::{Labels, Operation};

/// Whether a history is linearizable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Some order of the operations explains every result.
    Linearizable,
    /// No order does.
    Violation,
    /// The checker ran out of its budget before it could tell.
    Unknown,
}

/// Why a history is not linearizable. `Display` says it in plain words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violation {
    /// The operations that contradict each other, in the order in which they began.
    pub operations: Vec<Operation>,
    /// The one among them whose result cannot be explained.
    pub culprit: Operation,
    explanation: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.explanation)
    }
}

/// A violation before it is put into words.
#[derive(Clone)]
pub(super) struct Proof {
    pub(super) culprit: Operation,
    pub(super) cause: Cause,
    /// Further operations that belong in the picture, such as the writes of the values named.
    pub(super) context: Vec<Operation>,
}

/// Why the register cannot have held the value that the culprit found.
#[derive(Clone)]
pub(super) enum Cause {
    /// No write of the value had begun.
    Unwritten,
    /// Its write failed.
    Failed(Operation),
    /// Its write, if there was one, is too old to be on record. The operation shows a later value.
    Forgotten(Option<Operation>),
    /// `newer` showed another value and ended before the culprit began. Unless the culprit found
    /// the initial value, `order` has an operation on the culprit's value that ended before one
    /// on the other value began. If the value is `repeated`, that is its last write.
    Replaced { newer: Operation, order: Option<(Operation, Operation)>, repeated: bool },
    /// No order fits both its result and these. The `sources` might have brought the value.
    Contradicts { results: Vec<Operation>, sources: Vec<Operation> },
    /// No writes and appends make its text. They cannot go on with this rest of it.
    Foreign(String),
    /// The text of `append` stands in two places: both in the culprit's, or one in the `other`'s.
    Misplaced { append: Operation, other: Option<Operation> },
    /// The text needs `source`, which began after the culprit ended, or after the `append` that
    /// follows it in the text ended.
    TooLate { source: Operation, append: Option<Operation> },
    /// `newer` showed that the text before that of `append` had been replaced when that began.
    Overtaken { append: Operation, newer: Operation },
}

impl Proof {
    pub(super) fn operations(&self) -> Vec<Operation> {
        let named: Vec<Operation> = match &self.cause {
            Cause::Unwritten | Cause::Foreign(_) => Vec::new(),
            Cause::Misplaced { append: first, other: second }
            | Cause::TooLate { source: first, append: second } => {
                second.iter().chain([first]).copied().collect()
            }
            Cause::Overtaken { append, newer } => alloc::vec![*append, *newer],
            Cause::Failed(write) => alloc::vec![*write],
            Cause::Forgotten(newer) => newer.iter().copied().collect(),
            Cause::Replaced { newer, order, .. } => {
                order.iter().flat_map(|&(old, new)| [old, new]).chain([*newer]).collect()
            }
            Cause::Contradicts { results, .. } => results.clone(),
        };
        let mut operations = alloc::vec![self.culprit];
        for operation in named.iter().chain(&self.context) {
            let place =
                operations.binary_search_by_key(&operation.start.order, |op| op.start.order);
            if let Err(index) = place {
                operations.insert(index, *operation);
            }
        }
        operations
    }

    pub(super) fn explain(&self, labels: &Labels) -> Violation {
        let operations = self.operations();
        let words = Words { labels, decimals: Labels::decimals(&operations) };
        Violation { explanation: words.explanation(self), culprit: self.culprit, operations }
    }
}
