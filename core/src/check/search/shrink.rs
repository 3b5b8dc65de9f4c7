//! Finds the few results that a failed search founders on.
//!
//! Leaving out a write would prove nothing, since any read of its value would then look wrong.
//! So operations are *doubted* instead: each may or may not have happened within its interval.
//! What is still contradictory when all the others are doubted is contradictory in the history.

use alloc::vec::Vec;

use super::{Case, Entry, Found, Problem, Timeouts, UNSEEN, search};
use crate::check::violation::{Cause, Proof};
use crate::check::{Action, Operation, Outcome, Value};
use crate::collections::Map;

/// The work for one attempt to doubt more, and for all of them.
const STEPS_PER_TRIAL: u64 = 2_000_000;
const STEPS: u64 = 60_000_000;
/// So many results are first tried alone.
const SINGLE_TRIALS: usize = 8;
/// At most this many operations that might have brought the value are shown.
const SHOWN_SOURCES: usize = 3;

/// Explains why no order of a case's operations includes the one at `culprit`.
///
/// If that is not `certain`, the results just before it are searched for a proof. That often
/// succeeds where a search from the beginning would rearrange the distant past for ever.
pub(super) fn prove(case: &Case, culprit: usize, certain: bool) -> Option<Proof> {
    let operations = &case.operations;
    let culprit = operations[culprit];
    let begun = operations.partition_point(|op| op.start.order < culprit.deadline());
    let operations = &operations[..begun];
    let found = culprit.action.needs()?;
    let mut sources: Vec<Operation> =
        operations.iter().filter(|op| case.may_bring(op, found)).copied().collect();
    if sources.is_empty() && found != case.initial {
        return Some(Proof { culprit, cause: Cause::Unwritten, context: Vec::new() });
    }
    let results = Trials { case, operations, culprit, steps: STEPS }.smallest(certain)?;
    let last_source = sources.iter().max_by_key(|source| source.deadline()).copied();
    let repeated = sources.len() > 1;
    let replaces =
        |result: &&Operation| result.precedes(&culprit) && !case.may_leave(result, found);
    let newer = results.iter().rfind(replaces);
    sources.retain(|source| newer.is_none_or(|newer| !source.precedes(newer)));
    let context = sources.iter().rev().take(SHOWN_SOURCES).copied().collect();
    let cause = match newer {
        Some(&newer) if sources.is_empty() => {
            Cause::Replaced { newer, order: last_source.map(|source| (source, newer)), repeated }
        }
        _ => Cause::Contradicts { results, sources },
    };
    Some(Proof { culprit, cause, context })
}

struct Trials<'a> {
    case: &'a Case,
    /// Those that began before the culprit ended.
    operations: &'a [Operation],
    culprit: Operation,
    steps: u64,
}

impl Trials<'_> {
    /// Results that contradict the culprit's. Unless the steps run out, none can be left out.
    fn smallest(&mut self, certain: bool) -> Option<Vec<Operation>> {
        let culprit = self.culprit;
        if self.contradict(&[]) {
            return Some(Vec::new());
        }
        let ended = self.operations.iter().filter(|op| op.deadline() < culprit.deadline());
        let all: Vec<Operation> = ended.copied().collect();
        // One result that was known before the culprit began makes the plainest story.
        let mut earlier = all.iter().rev().filter(|op| op.precedes(&culprit)).take(SINGLE_TRIALS);
        if let Some(&alone) = earlier.find(|&&op| self.contradict(&[op])) {
            return Some(alloc::vec![alone]);
        }
        let mut tails = (0..=usize::BITS - all.len().leading_zeros())
            .map(|power| &all[all.len().saturating_sub(1 << power)..]);
        let mut kept =
            tails.find(|tail| self.contradict(tail)).or(certain.then_some(&all))?.to_vec();
        let mut chunk = kept.len();
        while chunk > 1 {
            chunk = chunk.div_ceil(2);
            let mut at = 0;
            while at < kept.len() && self.steps > 0 {
                let fewer = [&kept[..at], &kept[kept.len().min(at + chunk)..]].concat();
                if self.contradict(&fewer) {
                    kept = fewer;
                } else {
                    at += chunk;
                }
            }
        }
        Some(kept)
    }

    /// Whether `results`, in the order of their starts, rule out the culprit's by themselves.
    fn contradict(&mut self, results: &[Operation]) -> bool {
        if self.steps == 0 {
            return false;
        }
        let first_start = results.first().unwrap_or(&self.culprit).start.order;
        let first_start = first_start.min(self.culprit.start.order);
        // Before that everything is in doubt, so the register may hold whatever anyone wrote.
        let mut initial = alloc::vec![self.case.initial];
        let (mut seen, mut appended): (Map<Value, ()>, Map<Value, ()>) = Default::default();
        let mut entries = Vec::new();
        for operation in self.operations {
            let order = operation.start.order;
            let optional = order != self.culprit.start.order
                && results.binary_search_by_key(&order, |op| op.start.order).is_err();
            let leaves = operation.action.leaves();
            if optional && !operation.action.brings(leaves) {
                continue;
            }
            let appends = matches!(operation.action, Action::Append(_));
            if order < first_start && appends {
                appended.insert(leaves, ());
            }
            let leaves = if appends { UNSEEN } else { leaves };
            if order < first_start && seen.insert(leaves, ()).is_none() {
                initial.push(leaves);
            }
            if operation.outcome != Outcome::Ok || operation.deadline() > first_start {
                entries.push(Entry { optional, ..Entry::of(operation) });
            }
        }
        let extensions = &self.case.extensions;
        initial.extend(
            extensions.iter().filter(|it| appended.contains_key(&it.piece)).map(|it| it.to),
        );
        let mut steps = STEPS_PER_TRIAL;
        let found =
            search(&Problem::new(&entries, &initial, extensions), Timeouts::Once, &mut steps);
        let work = STEPS_PER_TRIAL - steps + (self.operations.len() + extensions.len()) as u64;
        self.steps = self.steps.saturating_sub(work);
        matches!(found, Found::Stuck(_))
    }
}
