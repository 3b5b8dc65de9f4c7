//! What the search is asked to decide.

use alloc::vec::Vec;

use crate::check::{Action, Operation, Value};

/// Stands for every value that nobody finds, and that no value which somebody finds begins with.
pub(in crate::check) const UNSEEN: Value = Some(u64::MAX - 1);

/// An append of `piece` to the value `from` leaves the value `to`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::check) struct Extension {
    pub(in crate::check) to: Value,
    pub(in crate::check) piece: Value,
    pub(in crate::check) from: Value,
}

/// One register's operations that may have taken effect, in the order of their starts.
pub(in crate::check) struct Case {
    pub(in crate::check) operations: Vec<Operation>,
    pub(in crate::check) initial: Value,
    /// Sorted. Any other append leaves [`UNSEEN`].
    pub(in crate::check) extensions: Vec<Extension>,
}

impl Case {
    /// A case without appends.
    pub(in crate::check) fn new(operations: Vec<Operation>, initial: Value) -> Self {
        Self { operations, initial, extensions: Vec::new() }
    }

    pub(super) fn extensions_to(&self, value: Value) -> &[Extension] {
        let later = &self.extensions[self.extensions.partition_point(|it| it.to < value)..];
        &later[..later.partition_point(|it| it.to == value)]
    }

    /// Whether the register can hold `value` just after `operation`.
    pub(super) fn may_leave(&self, operation: &Operation, value: Value) -> bool {
        match operation.action {
            Action::Append(piece) => self.extensions_to(value).iter().any(|it| it.piece == piece),
            action => action.leaves() == value,
        }
    }

    /// Whether `operation` can put `value` into a register that held something else.
    pub(in crate::check) fn may_bring(&self, operation: &Operation, value: Value) -> bool {
        self.may_leave(operation, value) && operation.action.needs() != Some(value)
    }
}
