//! Finds plainly stale results in one pass, where a search might try orders for ever.
//!
//! A result is stale if another value was in the register before it began, and after everything
//! that could have brought its own value had ended.

use alloc::vec::Vec;

use super::Case;
use crate::check::violation::{Cause, Proof};
use crate::check::{Action, Operation, Outcome, Value, history};
use crate::collections::Map;

/// What has begun and could bring one value: the one with the last deadline, and their number.
type Sources<'a> = (&'a Operation, usize);

pub(super) fn stale_result(case: &Case) -> Option<Proof> {
    let operations = &case.operations;
    // By whether they append, and by what they leave or append.
    let mut sources: Map<(bool, Value), Sources<'_>> = Map::default();
    // Of what has succeeded, the last to start, and the last to start that leaves something else.
    let mut newest: [Option<&Operation>; 2] = [None; 2];
    let mut newer: Vec<Option<&Operation>> = alloc::vec![None; operations.len()];
    for (order, index) in history::events(operations) {
        let operation = &operations[index];
        let needed = operation.action.needs();
        if order == operation.start.order {
            let differs = |other: &&Operation| needed.is_some_and(|it| !case.may_leave(other, it));
            newer[index] = newest.into_iter().flatten().find(differs);
            if needed != Some(operation.action.leaves()) {
                let (last, count) = sources.entry(effect(operation)).or_insert((operation, 0));
                *last = if operation.deadline() > last.deadline() { operation } else { last };
                *count += 1;
            }
        } else if operation.outcome == Outcome::Ok {
            let cause = needed.and_then(|needed| judge(case, &sources, needed, newer[index]));
            if let Some(cause) = cause {
                return Some(Proof { culprit: *operation, cause, context: Vec::new() });
            }
            newest = with_latest(newest, operation);
        }
    }
    None
}

fn effect(operation: &Operation) -> (bool, Value) {
    (matches!(operation.action, Action::Append(_)), operation.action.leaves())
}

fn with_latest<'a>(
    [first, second]: [Option<&'a Operation>; 2],
    ended: &'a Operation,
) -> [Option<&'a Operation>; 2] {
    let is_later =
        |other: Option<&Operation>| other.is_none_or(|it| it.start.order < ended.start.order);
    match (is_later(first), first.is_some_and(|first| effect(first) == effect(ended))) {
        (true, true) => [Some(ended), second],
        (true, false) => [Some(ended), first],
        (false, false) if is_later(second) => [first, Some(ended)],
        _ => [first, second],
    }
}

/// Why an operation that has just ended cannot have found `needed`, if that is plain.
fn judge(
    case: &Case,
    sources: &Map<(bool, Value), Sources<'_>>,
    needed: Value,
    newer: Option<&Operation>,
) -> Option<Cause> {
    let appends = case.extensions_to(needed).iter().map(|extension| (true, extension.piece));
    let found = appends.chain([(false, needed)]).filter_map(|effect| sources.get(&effect));
    let count: usize = found.clone().map(|&(_, count)| count).sum();
    let last = found.map(|&(last, _)| last).max_by_key(|last| last.deadline());
    if last.is_none() && needed != case.initial {
        return Some(Cause::Unwritten);
    }
    let newer = *newer.filter(|newer| last.is_none_or(|last| last.precedes(newer)))?;
    Some(Cause::Replaced { newer, order: last.map(|&last| (last, newer)), repeated: count > 1 })
}
