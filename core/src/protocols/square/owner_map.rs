//! Who owns what, as far as one node has heard.

use alloc::vec::Vec;

use super::zone::{Point, Zone};
use crate::protocol::NodeId;

/// Says that `owner` was given `zone`. Every change to a point's zone, owner or roster raises its
/// version, so of two claims to a point the higher is the later, in whatever order they arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Claim {
    pub(super) zone: Zone,
    pub(super) owner: NodeId,
    pub(super) version: u32,
}

impl Claim {
    pub(super) const SIZE_BYTES: u32 = 18;

    /// The claim that follows this one on `zone`.
    pub(super) fn passed(self, zone: Zone, owner: NodeId) -> Self {
        Self { zone, owner, version: self.version + 1 }
    }

    /// Whether this claim has replaced all or part of `other`.
    pub(super) fn supersedes(self, other: Self) -> bool {
        self.version > other.version && self.zone.overlaps(other.zone)
    }

    /// Whether the two differ in their versions at most.
    pub(super) fn is_like(self, other: Self) -> bool {
        (self.zone, self.owner) == (other.zone, other.owner)
    }
}

/// The latest known claims, cut so that none overlaps another, each with a `T`.
#[derive(Clone, Debug)]
pub(super) struct OwnerMap<T>(pub(super) Vec<(Claim, T)>);

impl<T> Default for OwnerMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Clone> OwnerMap<T> {
    pub(super) fn at(&self, point: Point) -> Option<Claim> {
        self.claims().find(|claim| claim.zone.contains(point))
    }

    pub(super) fn claims(&self) -> impl Iterator<Item = Claim> {
        self.0.iter().map(|(claim, _)| *claim)
    }

    pub(super) fn around(&self, zone: Zone) -> impl Iterator<Item = Claim> {
        self.claims().filter(move |claim| claim.zone != zone && claim.zone.borders(zone))
    }

    /// Records `claim` wherever nothing later is known.
    pub(super) fn learn(&mut self, claim: Claim, detail: T) {
        if let Some(entry) = self.0.iter_mut().find(|(known, _)| known.is_like(claim)) {
            if claim.version > entry.0.version {
                *entry = (claim, detail);
            }
            return;
        }
        let overlapped: Vec<_> =
            self.0.extract_if(.., |(known, _)| known.zone.overlaps(claim.zone)).collect();
        let mut news = alloc::vec![claim.zone];
        for (old, old_detail) in overlapped {
            if old.version > claim.version {
                news = news.iter().flat_map(|zone| zone.without(old.zone)).collect();
                self.0.push((old, old_detail));
            } else {
                self.add(old, &old_detail, old.zone.without(claim.zone));
            }
        }
        self.add(claim, &detail, news);
    }

    fn add(&mut self, claim: Claim, detail: &T, parts: Vec<Zone>) {
        self.0.extend(parts.into_iter().map(|zone| (Claim { zone, ..claim }, detail.clone())));
    }
}
