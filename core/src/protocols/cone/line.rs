//! The line `[0, 1)` on which hosts and keys lie.

use alloc::vec::Vec;

use crate::Rng;
use crate::protocol::{Key, NodeId};

/// A place on the line, in steps of `1 / END`. Whole numbers let ranges be cut and joined exactly.
pub(super) type Point = u64;

const POINT_BITS: u32 = 48;
pub(super) const END: Point = 1 << POINT_BITS;

/// The lowest bits of a position are the host's number, so that no two hosts share a position.
const NUMBER_BITS: u32 = 20;
const NUMBER_MASK: u64 = (1 << NUMBER_BITS) - 1;

/// A point or a length as a share of the line.
#[inline]
pub(super) fn fraction(point: Point) -> f64 {
    point as i64 as f64 / END as f64
}

/// The finalizer of SplitMix64, a bijection.
#[inline]
pub(super) fn hash(number: u64) -> u64 {
    let mut bits = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Where a key lies on the line of its partition.
#[inline]
pub(super) fn point_of(key: Key) -> Point {
    hash(key.into()) >> (64 - POINT_BITS)
}

/// Uses the bits of the hash that [`point_of`] leaves.
pub(super) fn partition_of(key: Key, partitions: u8) -> u8 {
    (((hash(key.into()) & 0xffff) * u64::from(partitions)) >> 16) as u8
}

/// A reference to a host. Its position never changes; its capacity may be out of date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Peer {
    pub(super) position: Point,
    pub(crate) capacity: f64,
}

impl Peer {
    pub(crate) const SIZE_BYTES: u32 = 16;

    /// Host `number` within 2⁻²⁸ of `near`.
    pub(super) fn new(number: u32, near: Point, capacity: f64) -> Self {
        Self { position: near & !NUMBER_MASK | u64::from(number), capacity }
    }

    pub(super) fn anywhere(number: u32, capacity: f64, rng: &mut Rng) -> Self {
        Self::new(number, rng.bits() % END, capacity)
    }

    #[inline]
    pub(crate) fn id(&self) -> NodeId {
        NodeId::server((self.position & NUMBER_MASK) as u32)
    }

    #[inline]
    pub(super) fn is(&self, other: &Self) -> bool {
        self.position == other.position
    }

    #[inline]
    pub(super) fn distance_to(&self, other: &Self) -> Point {
        self.position.abs_diff(other.position)
    }

    /// The side of this host on which `other` lies.
    #[inline]
    pub(super) fn side_of(&self, other: &Self) -> Side {
        if other.position < self.position { Side::Left } else { Side::Right }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub(super) fn opposite(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

/// The points from `start` up to, but without, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(super) start: Point,
    pub(super) end: Point,
}

impl Span {
    pub(super) const SIZE_BYTES: u32 = 12;

    pub(super) fn len(self) -> Point {
        self.end - self.start
    }

    pub(super) fn contains(self, point: Point) -> bool {
        (self.start..self.end).contains(&point)
    }

    pub(super) fn covers(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// What the two have in common, if anything.
    pub(super) fn within(self, other: Self) -> Option<Self> {
        let (start, end) = (self.start.max(other.start), self.end.min(other.end));
        (start < end).then_some(Self { start, end })
    }

    /// The parts left and right of `other`, each with its point nearest to `other`.
    pub(super) fn outside(self, other: Self) -> impl Iterator<Item = (Self, Point)> {
        let left = self.within(Self { start: 0, end: other.start });
        let right = self.within(Self { start: other.end, end: END });
        left.map(|span| (span, span.end - 1))
            .into_iter()
            .chain(right.map(|span| (span, span.start)))
    }
}

/// The parts of the line that none of `spans` covers, from left to right.
pub(super) fn gaps_between(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable_by_key(|span| span.start);
    let (mut gaps, mut covered) = (Vec::new(), 0);
    for span in spans.into_iter().chain([Span { start: END, end: END }]) {
        if covered < span.start {
            gaps.push(Span { start: covered, end: span.start });
        }
        covered = covered.max(span.end);
    }
    gaps
}

impl core::fmt::Display for Span {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "[{:.4}, {:.4})", fraction(self.start), fraction(self.end))
    }
}
