//! Where the shards should be, what it takes at least to get them there, and each host's share.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::{Chain, Line, World, hosts, wanted_group};
use crate::collections::by_rising;
use crate::protocol::NodeId;
use crate::protocols::cone::Peer;
use crate::protocols::store::group::Group;

/// The groups that the cones and the operator want.
#[derive(Clone, Default)]
pub(super) struct Ideal {
    /// The hosts that are up and not leaving.
    willing: Vec<Peer>,
    group: Option<Arc<Group>>,
    /// By shard. Empty if there are too few hosts, or a plan names the members.
    members: Vec<Vec<NodeId>>,
    /// The values that hosts have lacked on becoming wanted, in sum.
    pub(super) needed_values: f64,
}

impl Ideal {
    /// Follows the hosts and the operator's wish, and counts what must move for that.
    pub(super) fn update(&mut self, world: &World<'_>, chains: &[Chain]) {
        let (store, group) = (world.protocol(), wanted_group(world));
        let willing: Vec<_> = willing_hosts(world).collect();
        let is_same_group = self.group.as_ref().is_some_and(|old| old.order == group.order);
        if store.follows_plan() || is_same_group && willing == self.willing {
            return;
        }
        let (line, was_known) = (Line::of(&willing), !self.members.is_empty());
        let shards = if willing.len() < group.size() { 0 } else { store.shards };
        let members: Vec<_> =
            (0..shards).map(|shard| line.lowest(store.place_of(shard), group.size())).collect();
        for ((shard, wanted), chain) in (0..).zip(&members).zip(chains) {
            let (holders, held_as) = match &self.group {
                Some(old) if was_known => (&self.members[shard as usize], old),
                _ => (&chain.latest().members, &chain.latest().group),
            };
            let keeps = |host: &&NodeId| held_as.holds_alike(group) && holders.contains(host);
            let newcomers = wanted.len() - wanted.iter().filter(keeps).count();
            if newcomers > 0 && !chain.is_blocked(world) {
                let values = chain.count_values(world, shard) * newcomers;
                self.needed_values += values as f64 * group.part_of_value();
            }
        }
        (self.willing, self.group, self.members) = (willing, Some(group.clone()), members);
    }

    /// Whether the shard has another group than it should have, and could have.
    pub(super) fn is_misplaced(&self, shard: usize, chain: &Chain) -> bool {
        let (Some(wanted), Some(group)) = (self.members.get(shard), &self.group) else {
            return false;
        };
        let config = chain.latest();
        config.group.order != group.order || wanted.iter().any(|&it| config.seat_of(it).is_none())
    }
}

pub(super) fn willing_hosts(world: &World<'_>) -> impl Iterator<Item = Peer> {
    let up = hosts(world).filter(|(id, host)| world.is_up(*id) && !host.is_leaving);
    up.map(|(_, host)| host.overlay.me())
}

/// By host: how many groups it is in.
pub(in crate::protocols::store) fn count_seats(world: &World<'_>, chains: &[Chain]) -> Vec<u32> {
    let mut seats = alloc::vec![0; world.servers().len()];
    for member in chains.iter().flat_map(|chain| &chain.latest().members) {
        seats[member.index()] += 1;
    }
    seats
}

/// Of the willing hosts: the smallest, the median and the largest share of all seats, each over
/// that host's share of all capacity.
pub(super) fn share_ratios(world: &World<'_>, chains: &[Chain]) -> [f64; 3] {
    let seats = count_seats(world, chains);
    let capacity: f64 = willing_hosts(world).map(|host| host.capacity).sum();
    let seats_per_capacity = f64::from(seats.iter().sum::<u32>()) / capacity;
    let ratio =
        |host: Peer| f64::from(seats[host.id().index()]) / host.capacity / seats_per_capacity;
    let ratios: Vec<_> = willing_hosts(world).map(ratio).collect();
    let rising = by_rising(&ratios, 0..ratios.len());
    [rising.first(), rising.get(rising.len() / 2), rising.last()]
        .map(|at| at.map_or(f64::NAN, |&at| ratios[at]))
}
