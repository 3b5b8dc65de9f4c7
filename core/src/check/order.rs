//! The order in which a good history's operations took effect, and instants that show it.

use alloc::vec::Vec;

use super::{Action, Moment, Operation, Outcome, Value};
use crate::collections::Map;

/// A linearization, as indices, of linearizable `operations` whose written values are unique.
/// They may be a part of a longer history, and are in the order of their starts.
pub fn unique_order(operations: &[Operation], initial: Value) -> Vec<usize> {
    unique_order_of(operations.iter().copied().enumerate(), initial)
}

/// The same for operations that come with their indices.
pub(super) fn unique_order_of(
    operations: impl Iterator<Item = (usize, Operation)> + Clone,
    initial: Value,
) -> Vec<usize> {
    let mut zones: Map<(u32, Value), (u64, u64)> = Map::default();
    let counted = |op: &Operation| match op.action {
        Action::Read(_) => op.outcome == Outcome::Ok,
        _ => op.outcome != Outcome::Failed,
    };
    for (_, op) in operations.clone().filter(|(_, op)| counted(op)) {
        let zone = zones.entry((op.key, op.action.leaves())).or_insert((u64::MAX, 0));
        *zone = (zone.0.min(op.deadline()), op.start.order);
    }
    // A value's turn is its first end or its last start, whichever is earlier. Its write leads.
    let turn = |(index, op): (usize, Operation)| {
        let value = op.action.leaves();
        let &(first_end, last_start) = zones.get(&(op.key, value)).filter(|_| counted(&op))?;
        let turn = if value == initial { 0 } else { first_end.min(last_start) };
        let reads = matches!(op.action, Action::Read(_));
        (first_end < u64::MAX).then_some((2 * turn + u64::from(reads), index))
    };
    let mut order: Vec<(u64, usize)> = operations.filter_map(turn).collect();
    order.sort_unstable();
    order.into_iter().map(|(_, index)| index).collect()
}

/// For each operation in `order`, a place on `axis` at which it can have taken effect. The places
/// of one key follow the order, and are spread out as far as the intervals allow.
pub fn linearization_points(
    operations: &[Operation],
    order: &[usize],
    axis: &dyn Fn(Moment) -> f64,
) -> Vec<Option<f64>> {
    // Backwards: how late each may be, and how many from it on must fit in before then.
    let mut limits: Map<u32, (f64, f64)> = Map::default();
    let mut room = Vec::with_capacity(order.len());
    for op in order.iter().rev().map(|&index| &operations[index]) {
        let end = op.end.filter(|_| op.outcome == Outcome::Ok).map_or(f64::INFINITY, axis);
        let limit = limits.entry(op.key).or_insert((f64::INFINITY, 0.0));
        *limit = if end < limit.0 { (end, 1.0) } else { (limit.0, limit.1 + 1.0) };
        room.push(*limit);
    }
    limits.clear();
    let mut points = alloc::vec![None; operations.len()];
    for (&index, (latest, sharers)) in order.iter().zip(room.into_iter().rev()) {
        let op = &operations[index];
        let (previous, _) = limits.entry(op.key).or_insert((f64::NEG_INFINITY, 0.0));
        let earliest = previous.max(axis(op.start));
        *previous = earliest + (latest - earliest) / (sharers + 1.0);
        points[index] = Some(*previous);
    }
    points
}
