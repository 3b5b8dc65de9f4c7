//! Fences stop a propagation whose starting point has been taken over since it set out.
//!
//! An heir copies from both sides of its zone, so it gets every tag that a token brought there
//! from a surviving replica. It can miss a tag only if the crashes reach back to where the token
//! started. Its probe then passes that point, and takes the claim of the takeover along as a
//! fence. Claims carry their own versions, so no counter is shared.

use super::message::Lap;
use super::owner_map::{Claim, OwnerMap};

/// The claims of the takeovers that a replica, or an earlier owner of its zones, had a part in.
#[derive(Clone, Debug, Default)]
pub(super) struct Fences(OwnerMap<()>);

impl Fences {
    pub(super) fn add(&mut self, takeover: Claim) {
        self.0.learn(takeover, ());
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.0.claims().for_each(|takeover| self.add(takeover));
    }

    /// The fences that can matter in the columns from `west` to `east`.
    pub(super) fn between(&self, west: u32, east: u32) -> Self {
        let crosses = |fence: &Claim| fence.zone.x.start < east && west < fence.zone.x.end();
        Self(OwnerMap(self.0.claims().filter(crosses).map(|fence| (fence, ())).collect()))
    }

    pub(super) fn stopping(&self, lap: Lap) -> Option<Claim> {
        self.0.at(lap.start).filter(|fence| fence.version > lap.version)
    }

    pub(super) fn size_bytes(&self) -> u32 {
        self.0.0.len() as u32 * Claim::SIZE_BYTES
    }
}
