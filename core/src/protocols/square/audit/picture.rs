//! What the app draws: the zones, and some of the walks across them.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::World;
use super::figures::Counts;
use super::ownership::{Ownership, peers};
use crate::protocol::{NodeId, Value};
use crate::protocols::square::note::Walk;
use crate::protocols::square::zone::Zone;

/// More walks than this cannot be told apart on the stage.
const MAX_WALKS: usize = 8;

/// A walk that has stood still for this many round trips has probably died with a replica.
const STALE_ROUND_TRIPS: u64 = 4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    /// In the order of their owners, with the crashed ones last.
    pub tiles: Vec<Tile>,
    pub walks: Vec<Walk>,
    /// The nodes that the directory could enlist.
    pub spares: u32,
    pub counts: Counts,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tile {
    pub zone: Zone,
    pub owner: NodeId,
    pub state: TileState,
    /// The owner's buffered requests over its capacity.
    pub load: f32,
    /// What the owner holds for key 0.
    pub value: Option<Value>,
    pub is_settled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TileState {
    Serving,
    /// The owner has crashed, and there is no heir yet.
    Orphaned,
    Recovering,
    /// The heir has found no survivor in one of the zone's columns.
    Lost,
}

impl Picture {
    pub(super) fn of(
        world: &World<'_>,
        ownership: &Ownership,
        walks: &Walks,
        counts: Counts,
    ) -> Self {
        let mut tiles = Vec::new();
        for (owner, peer) in peers(world) {
            let stored = peer.registers.get(0);
            tiles.extend(peer.holdings.iter().map(|holding| Tile {
                zone: holding.roster.claim.zone,
                owner,
                state: match &holding.recovery {
                    None => TileState::Serving,
                    Some(recovery) if recovery.is_lost => TileState::Lost,
                    Some(_) => TileState::Recovering,
                },
                load: peer.buffer.len() as f32 / world.protocol().capacity as f32,
                value: stored.tagged.value,
                is_settled: stored.is_settled,
            }));
        }
        tiles.extend(ownership.orphans.iter().map(|&(zone, owner)| {
            let state = TileState::Orphaned;
            Tile { zone, owner, state, load: 0.0, value: None, is_settled: false }
        }));
        let shown = walks.0.iter().filter(|followed| !followed.is_over(world));
        Self {
            tiles,
            walks: shown.map(|followed| followed.walk_now(world)).collect(),
            spares: world.directory().map_or(0, |directory| directory.spares()),
            counts,
        }
    }
}

#[derive(Clone, Copy)]
struct Followed {
    walk: Walk,
    of: (NodeId, u32),
    distance_before: u32,
    stepped_us: u64,
    has_ended: bool,
}

impl Followed {
    fn is_over(&self, world: &World<'_>) -> bool {
        let round_trips = if self.has_ended { 1 } else { 2 * STALE_ROUND_TRIPS };
        2 * (world.now_us() - self.stepped_us) > round_trips * world.protocol().round_trip_us
    }

    /// Spreads the last step over the time of a message, so that the line grows smoothly.
    fn walk_now(&self, world: &World<'_>) -> Walk {
        let hop_us = (world.protocol().round_trip_us / 3).max(1);
        let share = ((world.now_us() - self.stepped_us) as f64 / hop_us as f64).min(1.0);
        let step = f64::from(self.walk.distance - self.distance_before);
        Walk { distance: self.distance_before + (share * step) as u32, ..self.walk }
    }
}

/// A few walks, each followed to its end.
#[derive(Clone, Default)]
pub(super) struct Walks(Vec<Followed>);

impl Walks {
    pub(super) fn step(&mut self, world: &World<'_>, walk: Walk, of: (NodeId, u32), is_last: bool) {
        let stepped_us = world.now_us();
        let mut next = Followed { walk, of, distance_before: 0, stepped_us, has_ended: is_last };
        let is_same = |old: &&mut Followed| old.of == of && old.walk.heading == walk.heading;
        if let Some(old) = self.0.iter_mut().find(is_same) {
            next.distance_before = old.walk_now(world).distance.min(walk.distance);
            *old = next;
        } else if let Some(old) = self.0.iter_mut().find(|old| old.is_over(world)) {
            *old = next;
        } else if self.0.len() < MAX_WALKS {
            self.0.push(next);
        }
    }
}
