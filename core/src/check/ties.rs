//! Puts starts and ends in the order of their times, where some times are equal.
//!
//! An *edge* is the start of operation `i`, numbered `2i`, or its end, numbered `2i + 1`.

use alloc::vec::Vec;

use super::Operation;
use crate::collections::sorted_by_key;

/// The time of an edge. The end of an operation that has none is later than all others.
type Times<'a> = &'a dyn Fn(usize) -> i128;

/// Sets the `order` of every start and end. Returns the edges in that order, and whether some
/// operation starts just as another ends.
///
/// Such operations count as overlapping, since the clock cannot say which came first, but a
/// client's own operations stay in sequence.
pub(super) fn renumber(operations: &mut [Operation], time: Times<'_>) -> (Vec<u32>, bool) {
    let exists = |&edge: &u32| !is_end(edge) || operations[edge as usize / 2].end.is_some();
    let mut edges: Vec<u32> = (0..2 * operations.len() as u32).filter(exists).collect();
    edges.sort_unstable_by_key(|&edge| (time(edge as usize), edge));
    let mut has_ties = false;
    for instant in edges.chunk_by_mut(|&a, &b| time(a as usize) == time(b as usize)) {
        has_ties |= instant.len() > 1 && arrange(instant, operations, time);
    }
    for (&edge, order) in edges.iter().zip(1..) {
        let operation = &mut operations[edge as usize / 2];
        match &mut operation.end {
            Some(end) if is_end(edge) => end.order = order,
            _ => operation.start.order = order,
        }
    }
    (edges, has_ties)
}

fn is_end(edge: u32) -> bool {
    edge % 2 == 1
}

/// Puts the starts of one instant before its ends, and says whether that made operations overlap.
fn arrange(instant: &mut [u32], operations: &[Operation], time: Times<'_>) -> bool {
    let process = |edge: u32| operations[edge as usize / 2].process;
    // Less if the operation began earlier, greater if it ends later.
    let other_edge = |edge: u32| time(edge as usize ^ 1).cmp(&time(edge as usize));
    let touching = instant.iter().filter(|&&edge| !is_end(edge) || other_edge(edge).is_lt());
    let in_sequence = sole_repeat(touching.map(|&edge| process(edge)));
    // That client's operations go between the others' starts (0) and their ends (4).
    let rank = |edge: u32| match Some(process(edge)) == in_sequence {
        true => (2 + other_edge(edge) as i8) as u64,
        false => 4 * u64::from(is_end(edge)),
    };
    let sorted = sorted_by_key(instant.iter().map(|&edge| edge as usize), |edge| rank(edge as u32));
    instant.iter_mut().zip(sorted).for_each(|(place, edge)| *place = edge as u32);
    let mut after_first_start = instant.iter().skip_while(|&&edge| is_end(edge));
    after_first_start.any(|&edge| is_end(edge) && other_edge(edge).is_lt())
}

/// The client that moves on to its next operation in this instant. If several do, one order of
/// events cannot keep each in sequence without also ordering them among each other, so none is.
fn sole_repeat(processes: impl Iterator<Item = u32>) -> Option<u32> {
    let sorted = sorted_by_key(processes.map(|process| process as usize), |process| process as u64);
    let mut repeated = sorted.chunk_by(|a, b| a == b).filter(|same| same.len() > 1);
    repeated.next().filter(|_| repeated.next().is_none()).map(|same| same[0] as u32)
}
