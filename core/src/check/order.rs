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
    operations: impl Iterator<Item = (usize, Operation)>,
    initial: Value,
) -> Vec<usize> {
    let counted = |op: &Operation| match op.action {
        Action::Read(_) => op.outcome == Outcome::Ok,
        _ => op.outcome != Outcome::Failed,
    };
    // For each value of each key, its first end and its last start.
    let (mut zones, mut zone_of) = (Vec::<(u64, u64)>::new(), ZoneNumbers::default());
    // Until all zones are known, the number of each operation's zone stands for its turn.
    let mut order: Vec<(u64, usize)> = Vec::new();
    for (index, op) in operations.filter(|(_, op)| counted(op)) {
        let number = zone_of.number(op.key, op.action.leaves(), zones.len());
        if number == zones.len() {
            zones.push((u64::MAX, 0));
        }
        // The initial value comes before all others.
        let last_start = if op.action.leaves() == initial { 0 } else { op.start.order };
        zones[number] = (zones[number].0.min(op.deadline()), last_start);
        let reads = matches!(op.action, Action::Read(_));
        order.push((2 * number as u64 + u64::from(reads), index));
    }
    // A value's turn is its first end or its last start, whichever is earlier. Its write leads.
    order.retain_mut(|(turn, _)| {
        let (first_end, last_start) = zones[*turn as usize / 2];
        *turn = 2 * first_end.min(last_start) + *turn % 2;
        first_end < u64::MAX
    });
    order.sort_unstable();
    order.into_iter().map(|(_, index)| index).collect()
}

/// Numbers the values of the keys. Those of a file count up from 0, and an array finds them without
/// the waits for memory that a large hash table has.
#[derive(Default)]
struct ZoneNumbers {
    /// By value, the first key that had it and the number of that pair.
    counting_up: Vec<Option<(u32, u32)>>,
    others: Map<(u32, Value), usize>,
}

impl ZoneNumbers {
    /// The number that the pair has been given, or else `next`.
    fn number(&mut self, key: u32, value: Value, next: usize) -> usize {
        const MAX_LEAP: u64 = 64;
        let known = self.counting_up.len() as u64;
        if let Some(value) = value.filter(|value| (known..known + MAX_LEAP).contains(value)) {
            self.counting_up.resize(value as usize + 1, None);
        }
        let place = value.and_then(|value| self.counting_up.get_mut(usize::try_from(value).ok()?));
        match place {
            Some(&mut Some((first_key, number))) if first_key == key => number as usize,
            // The array may have grown to hold a value since the table took it.
            Some(place @ None) if !self.others.contains_key(&(key, value)) => {
                *place = Some((key, next as u32));
                next
            }
            _ => *self.others.entry((key, value)).or_insert(next),
        }
    }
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
