//! The torus and its zones, in whole numbers so that every edge is exact.
//!
//! A zone comes from halving the torus again and again. In any tiling by two or more such zones
//! some pair are the halves of one, so merging halves can always go on until one zone is left.

use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize};

/// The length of one lap, either way round.
pub const SIDE: u32 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Point {
    pub x: u32,
    pub y: u32,
}

impl Point {
    /// Wraps the coordinates round the torus.
    pub(super) fn new(x: u32, y: u32) -> Self {
        Self { x: x % SIDE, y: y % SIDE }
    }
}

/// A half-open interval whose length is a power of two that divides its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub length: u32,
}

impl Span {
    pub(super) fn end(self) -> u32 {
        self.start + self.length
    }

    pub fn contains(self, at: u32) -> bool {
        at.wrapping_sub(self.start) < self.length
    }

    fn overlaps(self, other: Self) -> bool {
        self.start < other.end() && other.start < self.end()
    }

    /// The shorter way round from one to the other.
    fn distance_to(self, other: Self) -> u32 {
        let gap = |from: Self, to: Self| (to.start + SIDE - from.end()) % SIDE;
        if self.overlaps(other) { 0 } else { 1 + gap(self, other).min(gap(other, self)) }
    }

    fn abuts(self, other: Self) -> bool {
        self.end() % SIDE == other.start || other.end() % SIDE == self.start
    }
}

/// The side of a zone that a split halves, or a merge doubles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    /// Halving it adds a replica to the rows through the zone.
    Width,
    /// Halving it adds a replica to the columns.
    Height,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Width, Self::Height];

    pub(super) fn other(self) -> Self {
        if self == Self::Width { Self::Height } else { Self::Width }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Zone {
    pub x: Span,
    pub y: Span,
}

impl Zone {
    pub(super) const TORUS: Self =
        Self { x: Span { start: 0, length: SIDE }, y: Span { start: 0, length: SIDE } };

    pub(super) fn span(self, side: Side) -> Span {
        if side == Side::Width { self.x } else { self.y }
    }

    fn with(self, side: Side, start: u32, length: u32) -> Self {
        let span = Span { start, length };
        if side == Side::Width { Self { x: span, ..self } } else { Self { y: span, ..self } }
    }

    pub fn middle(self) -> Point {
        Point::new(self.x.start + self.x.length / 2, self.y.start + self.y.length / 2)
    }

    pub(super) fn area(self) -> u64 {
        u64::from(self.x.length) * u64::from(self.y.length)
    }

    /// How many zones of this area would tile the torus.
    pub(super) fn count_of_area(area: u64) -> u32 {
        u32::try_from(Self::TORUS.area() / area.max(1)).unwrap_or(u32::MAX)
    }

    pub fn contains(self, point: Point) -> bool {
        self.x.contains(point.x) && self.y.contains(point.y)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.x.overlaps(other.x) && self.y.overlaps(other.y)
    }

    pub(super) fn lies_in(self, other: Self) -> bool {
        self.overlaps(other) && self.x.length <= other.x.length && self.y.length <= other.y.length
    }

    /// Along the axes, from edge to edge.
    pub(super) fn distance_to(self, other: Self) -> u32 {
        self.x.distance_to(other.x) + self.y.distance_to(other.y)
    }

    /// Whether the two share a stretch of edge; a corner is not enough.
    pub fn borders(self, other: Self) -> bool {
        self.x.overlaps(other.x) && self.y.abuts(other.y)
            || self.y.overlaps(other.y) && self.x.abuts(other.x)
    }

    /// The western or southern half, and the other. The side must be longer than 1.
    pub(super) fn halves(self, side: Side) -> [Self; 2] {
        let Span { start, length } = self.span(side);
        [start, start + length / 2].map(|start| self.with(side, start, length / 2))
    }

    /// The zone that this one is half of, and its other half.
    pub(super) fn whole_and_twin(self, side: Side) -> Option<(Self, Self)> {
        let Span { start, length } = self.span(side);
        (length < SIDE).then(|| {
            (self.with(side, start & !length, 2 * length), self.with(side, start ^ length, length))
        })
    }

    /// Zones that tile what `hole` leaves of this one.
    pub(super) fn without(mut self, hole: Self) -> Vec<Self> {
        if !self.overlaps(hole) {
            return alloc::vec![self];
        }
        let mut rest = Vec::new();
        for side in Side::BOTH {
            while self.span(side).length > hole.span(side).length {
                let [low, high] = self.halves(side);
                let (near, far) = if low.overlaps(hole) { (low, high) } else { (high, low) };
                rest.push(far);
                self = near;
            }
        }
        rest
    }
}

/// Shown as exact fractions of a lap, such as `[1/4, 1/2)`.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {})", Fraction(self.start), Fraction(self.end()))
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} × {}", self.x, self.y)
    }
}

/// A coordinate as a share of a lap.
pub(super) struct Fraction(pub(super) u32);

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let twos = (self.0 | SIDE).trailing_zeros();
        match SIDE >> twos {
            1 => write!(f, "{}", self.0 >> twos),
            denominator => write!(f, "{}/{denominator}", self.0 >> twos),
        }
    }
}

/// Stretches of the x axis, each of which stands for the columns through it.
#[derive(Clone, Debug)]
pub(super) struct Columns(pub(super) Vec<(u32, u32)>);

impl Columns {
    pub(super) fn of(zone: Zone) -> Self {
        Self(alloc::vec![(zone.x.start, zone.x.end())])
    }

    pub(super) fn remove(&mut self, west: u32, east: u32) {
        let sides = |&(from, to): &(u32, u32)| [(from, to.min(west)), (from.max(east), to)];
        self.0 = self.0.iter().flat_map(sides).filter(|(from, to)| from < to).collect();
    }
}
