//! Decides one key with the cheapest algorithm that applies.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::appends::Reduction;
use super::labels::Texts;
use super::monitor::{Memory, Zones};
use super::order::unique_order_of;
use super::search::{self, Case, Found};
use super::violation::Proof;
use super::{Action, Operation, Outcome, Value, history};
use crate::collections::Map;

/// What every key may spend for each of its operations before the budget is touched, so that
/// neither a long history nor one hard key keeps an easy key from being decided.
const FREE_STEPS_PER_OPERATION: u64 = 500;
/// What the search for an order without late operations may spend. It only serves a note.
const MAX_STEPS_FOR_PUNCTUAL_ORDER: u64 = 2_000_000;

/// The operations on one key that may have taken effect or that tell something.
pub(super) struct Key<'a> {
    /// The whole history.
    pub(super) all: &'a [Operation],
    /// Which of those are this key's, in the order of their starts.
    pub(super) members: Vec<usize>,
    pub(super) initial: Value,
    pub(super) texts: &'a Texts<'a>,
}

/// Operations as indices into the whole history.
pub(super) struct Linearization {
    pub(super) order: Vec<usize>,
    /// The first operation that takes effect after it timed out, unless an order without such
    /// operations was found.
    pub(super) late: Option<Late>,
    pub(super) has_unique_values: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Late {
    pub(super) operation: usize,
    /// Whether every order has such an operation.
    pub(super) is_proven: bool,
}

impl Key<'_> {
    /// `None` if `steps` do not suffice.
    pub(super) fn decide(&self, steps: &mut u64) -> Result<Option<Linearization>, Box<Proof>> {
        if self.has_unique_values() {
            return self.decide_unique().map(Some);
        }
        let operations: Vec<Operation> = self.operations().map(|(_, op)| op).collect();
        if !operations.iter().any(|op| matches!(op.action, Action::Append(_))) {
            return self.search(&Case::new(operations, self.initial), steps);
        }
        let Some(reduction) = Reduction::of(&operations, self.initial, self.texts, steps)? else {
            return Ok(None);
        };
        self.search(&reduction.case, steps).map_err(|proof| reduction.restore(&proof).into())
    }

    pub(super) fn free_steps(&self) -> u64 {
        FREE_STEPS_PER_OPERATION * self.members.len() as u64
    }

    fn operations(&self) -> impl Iterator<Item = (usize, Operation)> + Clone {
        self.members.iter().map(|&index| (index, self.all[index]))
    }

    fn search(&self, case: &Case, steps: &mut u64) -> Result<Option<Linearization>, Box<Proof>> {
        let Some(found) = search::decide(case, steps, self.free_steps())? else { return Ok(None) };
        let order: Vec<usize> = found.into_iter().map(|member| self.members[member]).collect();
        let late = self.first_late(&order).and_then(|operation| {
            let steps = self.free_steps().min(MAX_STEPS_FOR_PUNCTUAL_ORDER);
            match search::without_late_operations(case, steps) {
                Found::Order(_) => None,
                found => Some(Late { operation, is_proven: matches!(found, Found::Stuck(_)) }),
            }
        });
        Ok(Some(Linearization { order, late, has_unique_values: false }))
    }

    fn has_unique_values(&self) -> bool {
        let actions = || self.members.iter().map(|&index| self.all[index].action);
        let (mut latest, mut is_rising) = (None, true);
        for action in actions() {
            match action {
                Action::Read(_) => {}
                Action::Write(value) if value != self.initial => {
                    is_rising &= latest.replace(value) < Some(value);
                }
                _ => return false,
            }
        }
        // A file's values are numbered as they come, so that few histories need the table.
        let mut written: Map<Value, ()> = Map::default();
        let mut writes = actions().filter(|action| matches!(action, Action::Write(_)));
        is_rising || writes.all(|write| written.insert(write.leaves(), ()).is_none())
    }

    /// With unique values one order fits if any does, so it is enough to replay that.
    fn decide_unique(&self) -> Result<Linearization, Box<Proof>> {
        let order = unique_order_of(self.operations(), self.initial);
        if let Some(values) = self.clash(&order, Operation::deadline) {
            return Err(self.prove_clash(values).into());
        }
        let late = self.first_late(&order).filter(|_| self.needs_late_writes(&order));
        let late = late.map(|operation| Late { operation, is_proven: true });
        Ok(Linearization { order, late, has_unique_values: true })
    }

    /// Whether no order is left if the timed-out writes of `order` must end in time.
    fn needs_late_writes(&self, order: &[usize]) -> bool {
        let mut is_observed = alloc::vec![false; self.members.len()];
        for index in order.iter().filter(|&&index| self.all[index].outcome != Outcome::Ok) {
            is_observed[self.members.partition_point(|member| member < index)] = true;
        }
        let punctual = self.operations().zip(&is_observed).map(|((index, op), &is_observed)| {
            (index, if is_observed { Operation { outcome: Outcome::Ok, ..op } } else { op })
        });
        self.clash(&unique_order_of(punctual, self.initial), Operation::given_up).is_some()
    }

    /// The values, possibly the same twice, on which a replay of `order` first fails.
    fn clash(&self, order: &[usize], deadline: fn(&Operation) -> u64) -> Option<[Value; 2]> {
        let (mut held, mut last_start) = (self.initial, (0, self.initial));
        for operation in order.iter().map(|&index| &self.all[index]) {
            let value = operation.action.leaves();
            if operation.action.needs().is_some_and(|needed| needed != held) {
                return Some([value, value]);
            }
            if deadline(operation) < last_start.0 {
                return Some([last_start.1, value]);
            }
            (held, last_start) = (value, last_start.max((operation.start.order, value)));
        }
        None
    }

    /// The operations on the two values contradict each other by themselves.
    fn prove_clash(&self, values: [Value; 2]) -> Proof {
        let involved = self.operations().filter(|(_, op)| values.contains(&op.action.leaves()));
        let operations: Vec<Operation> = involved.map(|(_, op)| op).collect();
        let mut zones =
            Zones::new(self.initial, Memory { replaced: usize::MAX, unread: usize::MAX });
        let proof = history::events(&operations).into_iter().find_map(|(order, index)| {
            let operation = &operations[index];
            if order != operation.start.order {
                return zones.end(operation, 0);
            }
            zones.start(operation);
            None
        });
        proof.expect("the zone test finds what the replay found")
    }

    /// The first operation of `order` that follows one which began after it had timed out.
    fn first_late(&self, order: &[usize]) -> Option<usize> {
        let mut last_start = 0;
        order.iter().copied().find(|&index| {
            last_start = self.all[index].start.order.max(last_start);
            self.all[index].given_up() < last_start
        })
    }
}
