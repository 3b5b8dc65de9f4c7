//! One optimisation, in units that suit the solver.

use alloc::vec::Vec;

use crate::analysis::cluster::Cluster;
use crate::analysis::{Metric, Options, ReadMix};
use crate::collections::by_rising;
use crate::quorum::{Access, NodeSet, QuorumSystem};

const MAX_UNIT_OVER_TYPICAL: f64 = 10.0;

#[derive(Clone)]
pub(in crate::analysis) struct Problem<'a> {
    pub(in crate::analysis) system: &'a QuorumSystem,
    pub(in crate::analysis) cluster: &'a Cluster,
    pub(in crate::analysis) mix: ReadMix,
    pub(in crate::analysis) objective: Metric,
    /// By metric.
    pub(in crate::analysis) limits: [Option<f64>; 3],
    pub(in crate::analysis) f: usize,
    /// A quorum is left out if using it this often would break the latency limit.
    pub(in crate::analysis) least_chance: f64,
}

/// The operations that follow one distribution over quorums: one access from one site, or from
/// all sites where latency plays no part.
pub(super) struct Stream<'a> {
    pub(super) access: Access,
    /// The part of this access's operations that come from the site.
    pub(super) share: f64,
    pub(super) latencies_ms: Option<&'a [f64]>,
    fastest_ms: f64,
    /// Slower quorums are of no use, and are left out.
    pub(super) horizon_ms: f64,
}

impl<'a> Problem<'a> {
    pub(in crate::analysis) fn new(
        system: &'a QuorumSystem,
        cluster: &'a Cluster,
        options: &Options,
    ) -> Self {
        let (mix, objective) = (options.read_fraction.clone(), options.optimize);
        Self {
            system,
            cluster,
            mix,
            objective,
            limits: options.limits(),
            f: options.f,
            least_chance: 0.0,
        }
    }

    /// The lowest load under one access alone.
    pub(in crate::analysis) fn pure(&self, access: Access) -> Self {
        let mix = ReadMix(alloc::vec![(f64::from(u8::from(access == Access::Read)), 1.0)]);
        Self { mix, objective: Metric::Load, limits: [None; 3], ..*self }
    }

    /// Whether reads and writes use the same quorums at the same cost.
    pub(in crate::analysis) fn is_symmetric(&self) -> bool {
        let ([read, write], [reading, writing]) = (self.system.rules(), &self.cluster.capacities);
        read == write && reading == writing
    }

    pub(super) fn involves(&self, metric: Metric) -> bool {
        self.objective == metric || self.limits[metric as usize].is_some()
    }

    /// The mean part of all operations that have this access.
    pub(super) fn fraction(&self, access: Access) -> f64 {
        fraction(access, self.mix.mean())
    }

    pub(super) fn streams(&self) -> Vec<Stream<'a>> {
        let mut streams = Vec::new();
        for access in Access::BOTH.into_iter().filter(|&access| self.fraction(access) > 0.0) {
            let stream = |share, latencies_ms| Stream {
                access,
                share,
                latencies_ms,
                fastest_ms: 0.0,
                horizon_ms: f64::INFINITY,
            };
            if self.involves(Metric::Latency) {
                let sites = self.cluster.sites.iter();
                streams.extend(sites.map(|site| stream(site.share, Some(&site.latencies_ms[..]))));
            } else {
                streams.push(stream(1.0, None));
            }
        }
        for stream in &mut streams {
            let deadlines = stream.deadlines(self.system.len());
            let too_early =
                deadlines.partition_point(|it| !self.system.is_quorum(stream.access, &it.1));
            stream.fastest_ms = deadlines[too_early].0;
        }
        let spare_ms = self.spare_ms(&streams);
        for stream in &mut streams {
            let delay_ms = spare_ms / (self.part(stream) * self.least_chance);
            stream.horizon_ms = stream.fastest_ms + if spare_ms > 0.0 { delay_ms } else { 0.0 };
        }
        streams
    }

    /// The part of all operations that a stream has.
    pub(super) fn part(&self, stream: &Stream) -> f64 {
        stream.share * self.fraction(stream.access)
    }

    /// The mean latency if every operation took its fastest quorum.
    fn fastest_ms(&self, streams: &[Stream]) -> f64 {
        streams.iter().map(|stream| self.part(stream) * stream.fastest_ms).sum()
    }

    /// By how much the best strategy's mean latency can exceed that.
    fn spare_ms(&self, streams: &[Stream]) -> f64 {
        match self.limits {
            [None, _, None] if self.objective == Metric::Latency => 0.0,
            [_, Some(limit), _] => limit - self.fastest_ms(streams),
            _ => f64::INFINITY,
        }
    }

    /// For each metric, the amount that counts as 1 in a program.
    pub(super) fn units(&self, streams: &[Stream]) -> [f64; 3] {
        let typical_ms = self.limits[Metric::Latency as usize].unwrap_or(self.fastest_ms(streams));
        // Beside a node that is marked as unreachable, all others would be lost in rounding.
        let unit_ms = self.cluster.slowest_ms().min(MAX_UNIT_OVER_TYPICAL * typical_ms);
        [1.0 / self.cluster.capacity_range().1, if unit_ms > 0.0 { unit_ms } else { 1.0 }, 1.0]
    }

    /// The load on a node that is in every quorum of one access.
    pub(super) fn work(&self, access: Access, read_fraction: f64, node: usize) -> f64 {
        fraction(access, read_fraction) / self.cluster.capacities[access as usize][node]
    }

    /// The time until enough of the nodes asked have answered.
    pub(super) fn latency_ms(&self, access: Access, asked: &NodeSet, latencies_ms: &[f64]) -> f64 {
        if self.f == 0 {
            return asked.iter().map(|node| latencies_ms[node]).fold(0.0, f64::max);
        }
        let mut answered = NodeSet::default();
        let last = by_rising(latencies_ms, asked.iter()).into_iter().find(|&node| {
            answered.insert(node);
            self.system.is_quorum(access, &answered)
        });
        last.map_or(0.0, |node| latencies_ms[node])
    }
}

impl Stream<'_> {
    /// Each distinct latency, rising, with the nodes that answer within it.
    pub(super) fn deadlines(&self, nodes: usize) -> Vec<(f64, NodeSet)> {
        let Some(latencies_ms) = self.latencies_ms else {
            return alloc::vec![(0.0, NodeSet::full(nodes))];
        };
        let mut within = NodeSet::default();
        let in_reach = (0..nodes).filter(|&node| latencies_ms[node] <= self.horizon_ms);
        let order = by_rising(latencies_ms, in_reach);
        let deadline = |group: &[usize]| {
            within.extend(group.iter().copied());
            (latencies_ms[group[0]], within.clone())
        };
        order.chunk_by(|&a, &b| latencies_ms[a] == latencies_ms[b]).map(deadline).collect()
    }
}

fn fraction(access: Access, read_fraction: f64) -> f64 {
    if access == Access::Read { read_fraction } else { 1.0 - read_fraction }
}
