//! Compares all hosts' lists and ranges with what they should be.

use alloc::vec::Vec;

use super::super::Cone;
use super::super::held::{KeyRange, within};
use super::super::ideal::Ideal;
use super::super::line::{END, Peer, Point, Side, gaps_between, partition_of, point_of};
use super::super::member::Member;
use super::ring::Ring;
use crate::protocol::{Key, NodeId, World};

/// The mean degree among `hosts` in random order, 2(Hₙ − 1): a host `d` places away is a
/// neighbour if it is the largest of `d`.
pub fn expected_degree(hosts: usize) -> f64 {
    2.0 * (2..=hosts).map(|nth| 1.0 / nth as f64).sum::<f64>()
}

/// Cone hashing, and the two baselines.
pub(super) const SCHEMES: usize = 3;

/// Who should own what with the hosts of one moment.
pub(crate) struct Target {
    /// By partition.
    pub(crate) ideals: Vec<Ideal>,
    /// Without and with virtual nodes.
    rings: [Ring; 2],
    /// For each ring, by host number.
    pub(crate) ring_shares: [Vec<f64>; 2],
}

impl Target {
    pub(super) fn new(world: &World<'_, Cone>, capacity_per_mark: f64) -> Self {
        let cone = world.protocol();
        let ideal = |partition: usize| {
            let hosts = world.live_servers().map(|(_, host)| host.members()[partition].overlay.me);
            Ideal::new(hosts.collect(), cone.rules)
        };
        let ideals: Vec<_> = (0..cone.partitions.into()).map(ideal).collect();
        let rings = [None, Some(capacity_per_mark)].map(|unit| Ring::new(&ideals[0].hosts, unit));
        let ring_shares = rings.each_ref().map(|ring| ring.shares(world.servers().len()));
        Self { ideals, rings, ring_shares }
    }

    /// The key's owner in each scheme.
    pub(super) fn owners(&self, key: Key) -> [Option<NodeId>; SCHEMES] {
        let (ideal, point) =
            (&self.ideals[usize::from(partition_of(key, self.ideals.len() as u8))], point_of(key));
        let owner = ideal.from(point).first().map(|stretch| stretch.owner.id());
        [owner, self.rings[0].owner(point), self.rings[1].owner(point)]
    }

    /// The capacity of all hosts together.
    pub(crate) fn capacity(&self) -> f64 {
        self.ideals[0].hosts.iter().map(|host| host.capacity).sum()
    }
}

/// How far shares are from fair.
#[derive(Clone, Copy, Default)]
pub(super) struct Balance {
    /// The share of all keys that lies above the fair shares of its hosts.
    pub(super) excess: f64,
    /// The largest share over its fair share.
    pub(super) fullest: f64,
}

impl Balance {
    fn of(target: &Target, share_of: &dyn Fn(usize) -> f64) -> Self {
        let (capacity, mut balance) = (target.capacity(), Self { excess: 0.0, fullest: f64::NAN });
        for host in &target.ideals[0].hosts {
            let (share, fair) = (share_of(host.id().index()), host.capacity / capacity);
            balance.excess += if share <= fair { 0.0 } else { share - fair };
            if fair > 0.0 {
                balance.fullest = balance.fullest.max(share / fair);
            }
        }
        balance
    }
}

/// The state of the whole system at one moment.
#[derive(Clone, Default)]
pub(super) struct Survey {
    pub(super) hosts: usize,
    pub(super) leaving_hosts: usize,
    /// Edges that should be there and are not, or name a wrong capacity.
    pub(super) missing_edges: u64,
    pub(super) surplus_edges: u64,
    pub(super) mean_degree: f64,
    pub(super) max_degree: usize,
    /// Each key once, whether held or being handed over.
    pub(super) items: u64,
    placed_items: u64,
    /// Whether every range is with its owner and nowhere else.
    ranges_are_placed: bool,
    /// Whether no live host has some range.
    pub(super) misses_ranges: bool,
    pub(super) balance: [Balance; SCHEMES],
}

impl Survey {
    pub(super) fn take(world: &World<'_, Cone>, target: &Target, keys: &[Whereabouts]) -> Self {
        let mut survey = Self {
            hosts: target.ideals[0].hosts.len(),
            ranges_are_placed: true,
            ..Self::default()
        };
        let mut edges = 0;
        for (partition, ideal) in target.ideals.iter().enumerate() {
            let (mut held, mut owned) = (0, 0);
            for (at, host) in ideal.hosts.iter().enumerate() {
                let member = &world.servers()[host.id().index()].members()[partition];
                edges += member.overlay.degree();
                survey.max_degree = survey.max_degree.max(member.overlay.degree());
                survey.compare_lists(member, ideal, at);
                held += member.held.ranges().map(|range| range.span.len()).sum::<Point>();
                owned += survey.compare_ranges(member, ideal);
                survey.ranges_are_placed &= member.handovers.is_empty();
            }
            // Two ways to the same border between two cones may round differently.
            const ROUNDING: Point = END >> 32;
            survey.ranges_are_placed &= held == END && END - owned <= ROUNDING;
            if held < END && survey.hosts < world.servers().len() {
                let ranges =
                    world.live_servers().flat_map(|(_, it)| it.members()[partition].ranges());
                let gaps = gaps_between(ranges.map(|range| range.span).collect());
                survey.misses_ranges |= !gaps.is_empty();
            }
        }
        survey.mean_degree = edges as f64 / (survey.hosts * target.ideals.len()) as f64;
        survey.leaving_hosts = world.live_servers().filter(|(_, host)| host.is_leaving()).count();
        survey.items = keys.iter().filter(|&&key| key != Whereabouts::Nowhere).count() as u64;
        survey.balance = [
            Balance::of(target, &|host| world.servers()[host].share()),
            Balance::of(target, &|host| target.ring_shares[0][host]),
            Balance::of(target, &|host| target.ring_shares[1][host]),
        ];
        survey
    }

    pub(super) fn wrong_edges(&self) -> u64 {
        self.missing_edges + self.surplus_edges
    }

    pub(super) fn misplaced_items(&self) -> u64 {
        self.items.saturating_sub(self.placed_items)
    }

    /// The last host cannot leave.
    pub(super) fn has_converged(&self) -> bool {
        let have_left = self.leaving_hosts == 0 || self.hosts == 1;
        self.wrong_edges() == 0 && self.ranges_are_placed && have_left
    }

    fn compare_lists(&mut self, member: &Member, ideal: &Ideal, at: usize) {
        let (me, mut right) = (member.overlay.me, 0);
        for side in Side::BOTH {
            let mut stored = member.overlay.all_on(side).peekable();
            for wanted in ideal.neighbours(at, side) {
                let is_closer = |peer: &&Peer| me.distance_to(peer) < me.distance_to(&wanted);
                while stored.next_if(is_closer).is_some() {}
                match stored.next_if_eq(&&wanted) {
                    Some(_) => right += 1,
                    None => self.missing_edges += 1,
                }
            }
        }
        self.surplus_edges += member.overlay.degree() as u64 - right;
    }

    /// Counts the items that are in place, and gives the length of the ranges that are.
    fn compare_ranges(&mut self, member: &Member, ideal: &Ideal) -> Point {
        let mut owned = 0;
        for range in member.held.ranges() {
            let stretches = ideal.from(range.span.start).iter();
            let overlaps = stretches
                .map_while(|stretch| Some((stretch.span.within(range.span)?, stretch.owner)));
            for (span, _) in overlaps.filter(|(_, owner)| owner.is(&member.overlay.me)) {
                owned += span.len();
                self.placed_items += within(&range.items, span).len() as u64;
            }
        }
        owned
    }
}

/// Where a key is among the live hosts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Whereabouts {
    Nowhere,
    /// Only in the copy of a sender.
    HandedOver,
    Held,
}

pub(super) fn keys_in<'a>(ranges: impl Iterator<Item = &'a KeyRange>) -> impl Iterator<Item = Key> {
    ranges.flat_map(|range| &range.items).map(|item| item.key)
}

/// By key.
pub(super) fn locate_keys(world: &World<'_, Cone>) -> Vec<Whereabouts> {
    let cone = world.protocol();
    let mut keys = alloc::vec![Whereabouts::Nowhere; (cone.workload_keys + cone.items) as usize];
    for member in world.live_servers().flat_map(|(_, host)| host.members()) {
        for key in keys_in(member.handovers.iter().map(|handover| &handover.offer.range)) {
            keys[key as usize] = keys[key as usize].max(Whereabouts::HandedOver);
        }
        keys_in(member.held.ranges()).for_each(|key| keys[key as usize] = Whereabouts::Held);
    }
    keys
}
