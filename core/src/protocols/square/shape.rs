//! Which way zones are cut and joined, and the tiling that a run starts from.

use alloc::vec::Vec;

use super::Square;
use super::deputy::Roster;
use super::owner_map::Claim;
use super::zone::{Side, Zone};
use crate::protocol::NodeId;

/// The recent requests that a replica has seen.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RequestMix {
    pub(super) reads: u32,
    pub(super) writes: u32,
}

impl RequestMix {
    /// Both counts are halved beyond this sum, so that the old requests fade.
    const MEMORY: u32 = 64;

    pub(super) fn expected(read_fraction: f64) -> Self {
        let reads = libm::round(read_fraction * f64::from(Self::MEMORY / 2)) as u32;
        Self { reads, writes: Self::MEMORY / 2 - reads }
    }

    pub(super) fn count(&mut self, is_write: bool) {
        *(if is_write { &mut self.writes } else { &mut self.reads }) += 1;
        if self.reads + self.writes > Self::MEMORY {
            *self = Self { reads: self.reads / 2, writes: self.writes / 2 };
        }
    }

    /// The side that is too long for this mix. A fast read walks a row only, so reads favour
    /// short rows: columns are to be √(reads / writes) times as long as rows.
    fn long_side(self, zone: Zone) -> Side {
        let weigh = |length: u32, count: u32| u128::from(length).pow(2) * u128::from(count + 1);
        let is_tall = weigh(zone.y.length, self.reads) >= weigh(zone.x.length, self.writes);
        if is_tall { Side::Height } else { Side::Width }
    }
}

impl Square {
    /// Whether the columns through `zone` might have fewer than `min_column` replicas.
    pub(super) fn is_too_tall(&self, zone: Zone) -> bool {
        zone.y.length > self.tallest_zone
    }

    /// The side to halve, unless it cannot be halved any more.
    pub(super) fn side_to_split(&self, zone: Zone, mix: RequestMix) -> Option<Side> {
        let side = if self.is_too_tall(zone) { Side::Height } else { mix.long_side(zone) };
        (zone.span(side).length > 1).then_some(side)
    }

    /// What `zone` may become by a merge, each with the twin that it takes; the better shape first.
    pub(super) fn mergers(
        &self,
        zone: Zone,
        mix: RequestMix,
    ) -> impl Iterator<Item = (Zone, Zone)> {
        let long = mix.long_side(zone);
        let both = [long.other(), long].into_iter().filter_map(move |to| zone.whole_and_twin(to));
        both.filter(|(whole, _)| !self.is_too_tall(*whole))
    }

    /// The first replicas' rosters, in the order of their owners.
    pub(super) fn first_rosters(&self) -> Vec<Roster> {
        let roster = |claim: Claim| {
            let mut near =
                self.first_claims(&|zone| zone.overlaps(claim.zone) || zone.borders(claim.zone));
            near.retain(|other| *other != claim);
            Roster { claim, neighbours: near.into() }
        };
        self.first_claims(&|_| true).into_iter().map(roster).collect()
    }

    /// The first replicas' claims whose zones are `wanted`. That must hold of a zone whenever it
    /// holds of a part, which lets the search skip the rest of the torus.
    pub(super) fn first_claims(&self, wanted: &dyn Fn(Zone) -> bool) -> Vec<Claim> {
        let mut claims = Vec::new();
        let mut undivided = alloc::vec![(Zone::TORUS, 0, self.initial_replicas)];
        while let Some((zone, first, count)) = undivided.pop() {
            if !wanted(zone) {
                continue;
            }
            match self.side_to_split(zone, self.first_mix).filter(|_| count > 1) {
                Some(side) => {
                    let ([low, high], half) = (zone.halves(side), count.div_ceil(2));
                    undivided.extend([(high, first + half, count - half), (low, first, half)]);
                }
                None => claims.push(Claim { zone, owner: NodeId::server(first), version: 1 }),
            }
        }
        claims
    }
}
