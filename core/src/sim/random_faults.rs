//! Faults that each seed draws for itself, so that a hunt searches over faults as well as delays.

use alloc::vec::Vec;

use super::setup::{Setup, Stream};
use super::{Action, Scheduled, Targets};
use crate::Rng;
use crate::protocol::NodeId;

/// The most of each kind of fault; a seed draws between none and that many.
#[derive(Clone, Copy, Default)]
pub(crate) struct RandomFaults {
    pub(crate) crashes: u32,
    /// Crashes that are followed by a recovery.
    pub(crate) restarts: u32,
    pub(crate) partitions: u32,
    pub(crate) slowdowns: u32,
    pub(crate) joins: u32,
    pub(crate) leaves: u32,
    pub(crate) scrambles: u32,
    /// The part of the run that they are spread over, if not all of it.
    pub(crate) within_us: Option<u64>,
}

impl Setup {
    /// The script with this seed's random faults among its own.
    ///
    /// They begin in the first 60% of their time and passing ones end by 80%, which leaves time to
    /// see whether the protocol gets going again.
    pub(crate) fn full_script(&self, servers: u32) -> Vec<Scheduled> {
        let limits = self.random_faults;
        let span_us = limits.within_us.unwrap_or(self.duration_us);
        let rng = &mut self.rng(Stream::RandomFaults, 0);
        let mut script = Vec::new();
        let mut draw = |most: u32, make: &dyn Fn(&mut Rng) -> (Action, Option<Action>)| {
            for _ in 0..rng.below(u64::from(most) + 1) {
                let at_us = rng.below(span_us * 3 / 5) / 1000 * 1000;
                let (begin, end) = make(rng);
                let end_us = at_us + rng.below(span_us / 5) / 1000 * 1000;
                script.push(Scheduled { at_us, action: begin });
                script.extend(end.map(|action| Scheduled { at_us: end_us, action }));
            }
        };
        let any_server =
            |rng: &mut Rng| alloc::vec![NodeId::server(rng.below(servers.into()) as u32)];
        let one = Targets::Random(1);
        draw(limits.crashes, &|_| (Action::Crash(one.clone()), None));
        draw(limits.restarts, &|_| {
            (Action::Crash(one.clone()), Some(Action::Recover(one.clone())))
        });
        draw(limits.partitions, &|rng| {
            (random_partition(rng, servers, self.workload.clients), Some(Action::Heal))
        });
        draw(limits.slowdowns, &|rng| {
            let (nodes, factor) = (any_server(rng), (2 + rng.below(19)) as f64);
            (
                Action::Slow { nodes: nodes.clone(), factor },
                Some(Action::Slow { nodes, factor: 1.0 }),
            )
        });
        draw(limits.joins, &|_| (Action::Join(1), None));
        draw(limits.leaves, &|_| (Action::Leave(one.clone()), None));
        draw(limits.scrambles, &|_| (Action::Scramble, None));
        // The written script comes last at each instant, so that appending to it leaves the past
        // alone.
        script.extend(self.script.iter().cloned());
        script.sort_by_key(|scheduled| scheduled.at_us);
        script
    }
}

fn random_partition(rng: &mut Rng, servers: u32, clients: u32) -> Action {
    let everyone = (0..servers).map(NodeId::server).chain((0..clients).map(NodeId::client));
    Action::Partition(alloc::vec![Vec::new(), everyone.filter(|_| rng.chance(0.4)).collect()])
}
