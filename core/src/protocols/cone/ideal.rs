//! The overlay and the placement computed directly, from all hosts at once.
//!
//! No host sees this. It lays out a stable start, and is what the auditor measures against.

use alloc::vec::Vec;

use super::hashing::Rules;
use super::line::{END, Peer, Point, Side, Span};

/// A stretch of the line with one owner and one supervisor.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) span: Span,
    pub(super) owner: Peer,
    pub(super) supervisor: Peer,
}

/// One partition as it should be.
#[derive(Clone)]
pub(crate) struct Ideal {
    /// From left to right.
    pub(super) hosts: Vec<Peer>,
    /// By side, the index of each host's first larger one.
    first_larger: [Vec<Option<u32>>; 2],
    /// From left to right.
    pub(super) stretches: Vec<Stretch>,
}

impl Ideal {
    pub(super) fn new(mut hosts: Vec<Peer>, rules: Rules) -> Self {
        hosts.sort_unstable_by_key(|host| host.position);
        let mut first_larger = Side::BOTH.map(|_| alloc::vec![None; hosts.len()]);
        let mut descending: Vec<u32> = Vec::new();
        for (host, at) in hosts.iter().zip(0..) {
            while let Some(smaller) =
                descending.pop_if(|top| rules.is_larger(host, &hosts[*top as usize]))
            {
                first_larger[Side::Right as usize][smaller as usize] = Some(at);
            }
            first_larger[Side::Left as usize][at as usize] = descending.last().copied();
            descending.push(at);
        }
        let mut ideal = Self { hosts, first_larger, stretches: Vec::new() };
        let (mut stretches, mut candidates) = (Vec::new(), Vec::new());
        for (at, &supervisor) in ideal.hosts.iter().enumerate() {
            candidates.clear();
            candidates.push(supervisor);
            Side::BOTH.into_iter().for_each(|side| candidates.extend(ideal.neighbours(at, side)));
            let interval = Span {
                start: if at == 0 { 0 } else { supervisor.position },
                end: ideal.hosts.get(at + 1).map_or(END, |next| next.position),
            };
            rules.envelope(&candidates, interval, &mut |span, owner| {
                stretches.push(Stretch { span, owner, supervisor });
            });
        }
        ideal.stretches = stretches;
        ideal
    }

    /// The neighbours of the host at an index, outwards: the next host, then ever larger ones.
    pub(super) fn neighbours(&self, at: usize, side: Side) -> impl Iterator<Item = Peer> {
        let next = if side == Side::Left { at.checked_sub(1) } else { Some(at + 1) };
        let larger = move |&at: &usize| Some(self.first_larger[side as usize][at]? as usize);
        core::iter::successors(next.filter(|&next| next < self.hosts.len()), larger)
            .map(|at| self.hosts[at])
    }

    /// The stretches from the one that has `point` on.
    pub(super) fn from(&self, point: Point) -> &[Stretch] {
        &self.stretches[self.stretches.partition_point(|stretch| stretch.span.end <= point)..]
    }
}
