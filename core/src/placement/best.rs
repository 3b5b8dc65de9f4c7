//! The placements that a search keeps, and which others they make pointless.

use alloc::vec::Vec;

/// Two figures of a placement, both to be small: the objective, and what breaks ties or the cost.
pub(super) type Score = [f64; 2];

/// Sums in another order differ by about this share, which must not make a placement better.
const ROUNDING: f64 = 1e-12;

pub(super) struct Best {
    /// How many to rank. Without it, all are kept that no other beats in both figures.
    count: Option<usize>,
    /// By rising score, each with the candidate of each node.
    pub(super) kept: Vec<(Score, Vec<usize>)>,
}

impl Best {
    pub(super) fn ranking(count: usize) -> Self {
        Self { count: Some(count.max(1)), kept: Vec::new() }
    }

    pub(super) fn frontier() -> Self {
        Self { count: None, kept: Vec::new() }
    }

    pub(super) fn is_frontier(&self) -> bool {
        self.count.is_none()
    }

    /// Whether a placement with this score would be kept. A larger score never would instead.
    pub(super) fn wants(&self, score: Score) -> bool {
        match self.count {
            Some(count) => self.kept.get(count - 1).is_none_or(|(last, _)| precedes(score, *last)),
            None => !self.kept.iter().any(|(kept, _)| dominates(*kept, score)),
        }
    }

    pub(super) fn offer(&mut self, score: Score, sites: &[usize]) {
        if !self.wants(score) || self.kept.iter().any(|(_, kept)| kept == sites) {
            return;
        }
        if self.is_frontier() {
            self.kept.retain(|(kept, _)| !dominates(score, *kept));
        }
        let place = self.kept.partition_point(|(kept, _)| !precedes(score, *kept));
        self.kept.insert(place, (score, sites.into()));
        self.kept.truncate(self.count.unwrap_or(usize::MAX));
    }
}

fn is_below(figure: f64, other: f64) -> bool {
    figure < other * (1.0 - ROUNDING)
}

fn precedes(score: Score, other: Score) -> bool {
    is_below(score[0], other[0]) || !is_below(other[0], score[0]) && is_below(score[1], other[1])
}

fn dominates(score: Score, other: Score) -> bool {
    !is_below(other[0], score[0]) && !is_below(other[1], score[1])
}
