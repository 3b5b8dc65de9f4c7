//! Random schedules that no timed network gives: a token may stall for a whole takeover, and the
//! failure detector speaks as early as its promise allows.

use alloc::vec::Vec;

use super::super::message::{Message, Parcel, Payload};
use super::{Flight, Grid, SIDE, Timer};
use crate::Rng;
use crate::protocol::{Node, NodeId, on_node};

const SEEDS: u64 = 600;
const STEPS: u64 = 1500;

/// What a run may do wrong on purpose.
#[derive(Clone, Copy, PartialEq)]
enum Sabotage {
    None,
    /// Tokens ignore fences.
    NoFences,
    /// The failure detector does not wait for a node's last messages.
    HastyDetector,
}

fn is_propagation(flight: &Flight) -> bool {
    crate::protocol::Message::name(&flight.message).starts_with("propagate")
}

impl Grid {
    fn deliver_any(&mut self, rng: &mut Rng, tokens_stall: bool, sabotage: Sabotage) {
        let in_flight = &mut self.cluster.in_flight;
        let at = rng.index(in_flight.len());
        if in_flight.get(at).is_none_or(|flight| tokens_stall && is_propagation(flight)) {
            return;
        }
        let Flight { from, to, mut message } = in_flight.swap_remove(at);
        if let Message::Parcel(Parcel { payload: Payload::Token(token), .. }) = &mut message
            && sabotage == Sabotage::NoFences
        {
            token.lap.version = u32::MAX;
        }
        self.cluster
            .call(to, |nodes, context| on_node!(nodes, to, on_message(context, from, message)));
    }

    fn confirm_all(&mut self, sabotage: Sabotage) {
        for (asker, peer) in core::mem::take(&mut self.cluster.suspicions) {
            let may_speak = sabotage == Sabotage::HastyDetector || !self.is_sending(peer, asker);
            if !self.cluster.nodes.is_up(peer) && may_speak {
                self.confirm(asker, peer);
            }
        }
    }

    fn fire_any(&mut self, rng: &mut Rng) {
        let timers = &self.cluster.timers;
        if let Some(&(node, _, timer)) = timers.get(rng.index(timers.len()))
            && !matches!(timer, Timer::Retry { .. })
        {
            self.cluster.fire(|id, other| (id, *other) == (node, timer));
        }
    }

    /// Mostly hits a replica that a token has just left.
    fn hit_any(&mut self, rng: &mut Rng) {
        let tokens = self.cluster.in_flight.iter().filter(|flight| is_propagation(flight));
        let mut victims: Vec<NodeId> = tokens.map(|flight| flight.from).collect();
        if victims.is_empty() || rng.chance(0.3) {
            victims = self.replicas().map(|(id, _)| id).collect();
        }
        let Some(&id) = victims.get(rng.index(victims.len())) else { return };
        if rng.chance(0.7) {
            self.cluster.crash(id);
        } else {
            self.cluster.call(id, |nodes, context| nodes.server_mut(id).on_leave(context));
        }
    }

    fn has_two_owners(&self) -> bool {
        let zones: Vec<_> = self.replicas().flat_map(|(_, peer)| peer.zones()).collect();
        (0..zones.len()).any(|at| zones[..at].iter().any(|other| other.overlaps(zones[at])))
    }

    /// Whether every column has a serving replica that lacks some settled tag.
    fn could_miss_a_settled_tag(&self) -> bool {
        let stored = || self.replicas().map(|(_, peer)| peer.registers.get(0));
        let settled = stored().filter(|it| it.is_settled).map(|it| it.tagged.tag).max();
        let behind =
            self.replicas().filter(|(_, it)| Some(it.registers.get(0).tagged.tag) < settled);
        let holdings = behind.flat_map(|(_, peer)| &peer.holdings);
        let serving = holdings.filter(|holding| holding.recovery.is_none());
        let spans: Vec<_> = serving.map(|holding| holding.roster.claim.zone.x).collect();
        (0..64).all(|column| spans.iter().any(|span| span.contains(column * (SIDE / 64))))
    }
}

/// How many takeovers a run had, or nothing if it broke an invariant.
fn run(seed: u64, sabotage: Sabotage) -> Option<usize> {
    let rng = &mut Rng::new(seed);
    let (width, height, min_column) = [(1, 8, 8), (1, 8, 4), (2, 4, 2), (2, 4, 4)][rng.index(4)];
    let mut grid = Grid::new(width, height, &alloc::format!("min_column = {min_column}"));
    let mut stalled_until = 0;
    for step in 0..STEPS {
        let tokens_stall = step < stalled_until;
        if !tokens_stall && grid.cluster.in_flight.iter().any(is_propagation) && rng.chance(0.1) {
            (0..=rng.below(3)).for_each(|_| grid.hit_any(rng));
            stalled_until = step + rng.below(STEPS / 2);
        }
        match rng.below(100) {
            0 if !tokens_stall => grid.cluster.write(rng.below(8) as u32, 1 + step),
            1..9 => grid.fire_any(rng),
            9..20 => grid.confirm_all(sabotage),
            _ => grid.deliver_any(rng, tokens_stall, sabotage),
        }
        if step % 4 == 0 && (grid.has_two_owners() || grid.could_miss_a_settled_tag()) {
            return None;
        }
    }
    Some(grid.takeovers().iter().sum())
}

#[test]
fn no_schedule_gives_a_point_two_owners_or_uncovers_a_column() {
    let sound = |seed| run(seed, Sabotage::None).unwrap_or_else(|| panic!("seed {seed}"));
    let takeovers: usize = (0..SEEDS).map(sound).sum();
    assert!(takeovers as u64 > SEEDS, "only {takeovers} takeovers");
}

#[test]
fn such_schedules_break_a_memory_without_fences_or_with_a_hasty_detector() {
    for sabotage in [Sabotage::NoFences, Sabotage::HastyDetector] {
        assert!((0..10 * SEEDS).any(|seed| run(seed, sabotage).is_none()));
    }
}
