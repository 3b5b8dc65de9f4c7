//! Who owns what, as far as one node has heard.

use alloc::vec::Vec;

use super::zone::{Point, Zone};
use crate::protocol::NodeId;

/// Says that `owner` was given `zone`. Every change to a point's zone or owner raises its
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
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(super) claim: Claim,
    /// When the claim was first learnt, or last confirmed by its owner.
    pub(super) heard_us: u64,
    /// The failure detector has confirmed that the owner has crashed or left.
    pub(super) is_gone: bool,
}

/// The latest known claims, cut so that none overlaps another.
#[derive(Clone, Debug, Default)]
pub(super) struct Atlas(pub(super) Vec<Entry>);

impl Atlas {
    /// An atlas of claims that do not overlap.
    pub(super) fn of(claims: Vec<Claim>) -> Self {
        Self(claims.into_iter().map(|claim| Entry { claim, heard_us: 0, is_gone: false }).collect())
    }

    pub(super) fn at(&self, point: Point) -> Option<&Entry> {
        self.0.iter().find(|entry| entry.claim.zone.contains(point))
    }

    pub(super) fn claims(&self) -> impl Iterator<Item = Claim> {
        self.0.iter().map(|entry| entry.claim)
    }

    pub(super) fn around(&self, zone: Zone) -> impl Iterator<Item = Claim> {
        self.claims().filter(move |claim| claim.zone != zone && claim.zone.borders(zone))
    }

    /// Records `claim` wherever nothing later is known.
    pub(super) fn learn(&mut self, claim: Claim, now_us: u64) {
        if self.claims().any(|known| known == claim) {
            return;
        }
        let overlapped: Vec<_> =
            self.0.extract_if(.., |entry| entry.claim.zone.overlaps(claim.zone)).collect();
        let mut news = alloc::vec![claim.zone];
        for old in overlapped {
            if old.claim.version > claim.version {
                news = news.iter().flat_map(|zone| zone.without(old.claim.zone)).collect();
                self.0.push(old);
            } else {
                self.add(old, old.claim.zone.without(claim.zone));
            }
        }
        self.add(Entry { claim, heard_us: now_us, is_gone: false }, news);
    }

    fn add(&mut self, entry: Entry, parts: Vec<Zone>) {
        let part = |zone| Entry { claim: Claim { zone, ..entry.claim }, ..entry };
        self.0.extend(parts.into_iter().map(part));
    }
}
