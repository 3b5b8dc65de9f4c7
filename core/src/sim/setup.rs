//! Everything about a run but its protocol, already validated.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::priorities::Priorities;
use super::{Bandwidth, RandomFaults, Scheduled};
use crate::matrix::RttMatrix;
use crate::protocol::Deployment;

#[derive(Clone)]
pub(crate) struct Setup {
    pub(crate) seed: u64,
    pub(crate) duration_us: u64,
    pub(crate) network: NetworkSetup,
    pub(crate) service: Option<Service>,
    pub(crate) workload: Workload,
    /// How long the messages of a phase may queue for the nodes' links.
    pub(crate) sending_us: u64,
    pub(crate) churn: Option<Churn>,
    pub(crate) random_faults: RandomFaults,
    /// The faults and steps, in the order in which they happen.
    pub(crate) script: Vec<Scheduled>,
}

/// The independent random sequences of a run. With one each, two protocols under the same seed
/// meet the same drift, churn, faults and requests.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Layout,
    Network,
    Drift,
    Churn,
    Faults,
    RandomFaults,
    Requests,
    Node,
    Priorities,
}

impl Setup {
    /// The generator of one `member` of a stream, such as one node.
    pub(crate) fn rng(&self, stream: Stream, member: u64) -> crate::Rng {
        crate::Rng::stream(self.seed, (stream as u64) << 32 | member)
    }

    /// A round trip that few exceed, with the server's work.
    pub(crate) fn round_trip_us(&self) -> u64 {
        let service_us = self.service.as_ref().and_then(|service| service.times_us.iter().max());
        self.network.round_trip_us() + service_us.unwrap_or(&0) + self.sending_us
    }

    /// Lengthens the round trip by the time that a link takes over a phase's `messages`, and over
    /// two from each client, if each has a value.
    pub(crate) fn allow_for_sending(&mut self, messages: f64, value_bytes: Option<u32>) {
        let messages = messages + 2.0 * f64::from(self.workload.clients);
        self.sending_us = self.time_to_send_us(messages, value_bytes);
    }

    /// How long the slowest link takes over so many messages with a value each.
    fn time_to_send_us(&self, messages: f64, value_bytes: Option<u32>) -> u64 {
        const OTHER_BYTES: u32 = 64;
        const MAX_SENDING_US: u64 = 600_000_000;
        let bytes = f64::from(OTHER_BYTES + value_bytes.or(self.workload.value_bytes).unwrap_or(0));
        let bandwidth = self.network.bandwidth.as_ref();
        bandwidth.map_or(0, |it| it.longest_us(messages * bytes)).min(MAX_SENDING_US)
    }

    /// Whether messages can wait for a server or for a link.
    pub(crate) fn has_queues(&self) -> bool {
        self.service.is_some() || self.network.bandwidth.is_some()
    }

    pub(crate) fn deployment(&self) -> Deployment {
        let Workload { clients, keys, read_fraction, timeout_us, every_us, value_bytes, .. } =
            self.workload;
        let is_counted = self.workload.most_operations < u64::MAX;
        let has_no_workload = clients == 0 && every_us.is_none();
        Deployment {
            clients,
            keys,
            read_fraction,
            timeout_us,
            value_bytes,
            value_sending_us: self.time_to_send_us(1.0, None),
            round_trip_us: self.round_trip_us(),
            is_exact_run: self.network.manual || is_counted || has_no_workload,
        }
    }
}

#[derive(Clone)]
pub(crate) struct NetworkSetup {
    pub(crate) delay: Delay,
    /// Each delay is scaled by a uniform factor within `1 ± jitter`.
    pub(crate) jitter: f64,
    pub(crate) stragglers: Option<Stragglers>,
    pub(crate) loss: f64,
    pub(crate) duplicate: f64,
    /// The most messages under way from one node to another on lossy links; 0 is no limit.
    pub(crate) channel_capacity: u32,
    /// Without it, bytes take no time.
    pub(crate) bandwidth: Option<Bandwidth>,
    /// How often the links' priorities change, if they have any.
    pub(crate) priorities: Option<u32>,
    /// Every message waits until a step delivers it.
    pub(crate) manual: bool,
}

/// Where the one-way delay of a message comes from.
#[derive(Clone)]
pub(crate) enum Delay {
    Uniform {
        low_us: u64,
        high_us: u64,
    },
    /// Pareto's distribution, cut off at `max_us`.
    HeavyTail {
        min_us: u64,
        max_us: u64,
        shape: f64,
    },
    /// The sites repeat if there are more nodes than entries.
    Matrix {
        matrix: Arc<RttMatrix>,
        server_sites: Vec<usize>,
        client_sites: Vec<usize>,
    },
    /// A round trip for each server, which likewise repeat.
    PerServer {
        rtts_us: Vec<u64>,
    },
    /// A round trip for each server, redrawn at intervals.
    Drift {
        every_us: u64,
        low_rtt_us: u64,
        high_rtt_us: u64,
    },
}

/// Messages that take far longer than the rest.
#[derive(Clone, Copy)]
pub(crate) struct Stragglers {
    pub(crate) chance: f64,
    pub(crate) up_to_us: u64,
}

impl NetworkSetup {
    /// A round trip that few exceed.
    pub(crate) fn round_trip_us(&self) -> u64 {
        let base_us = match &self.delay {
            Delay::Uniform { high_us, .. } => 2 * high_us,
            Delay::HeavyTail { min_us, max_us, shape } => {
                let p99_us = *min_us as f64 * libm::pow(100.0, 1.0 / shape);
                2 * (p99_us as u64).min(*max_us)
            }
            Delay::Matrix { matrix, .. } => matrix.longest_us(),
            Delay::PerServer { rtts_us } => rtts_us.iter().copied().max().unwrap_or(0),
            Delay::Drift { high_rtt_us, .. } => *high_rtt_us,
        };
        ((base_us as f64 * (1.0 + self.jitter)) as u64).max(2)
    }

    /// A round trip that many fall short of, which sets the pace of a closed loop.
    pub(crate) fn brisk_round_trip_us(&self) -> u64 {
        let median = |mut rtts_us: Vec<u64>| {
            rtts_us.sort_unstable();
            rtts_us[rtts_us.len() / 2]
        };
        let brisk_us = match &self.delay {
            Delay::Uniform { low_us, high_us } => low_us + high_us,
            Delay::HeavyTail { min_us, .. } => 2 * min_us,
            Delay::Matrix { matrix, server_sites, client_sites } => median(
                server_sites.iter().map(|&site| matrix.rtt_us(client_sites[0], site)).collect(),
            ),
            Delay::PerServer { rtts_us } => median(rtts_us.clone()),
            Delay::Drift { low_rtt_us, high_rtt_us, .. } => low_rtt_us.midpoint(*high_rtt_us),
        };
        brisk_us.max(2)
    }

    /// The most by which a rare message exceeds the usual delays.
    pub(super) fn outlier_us(&self) -> u64 {
        let tail_us = if let Delay::HeavyTail { max_us, .. } = self.delay { max_us } else { 0 };
        let lagging_us = self
            .priorities
            .map_or(0, |_| Priorities::MAX_SLOWDOWN * tail_us.max(self.round_trip_us()));
        tail_us + lagging_us + self.stragglers.map_or(0, |stragglers| stragglers.up_to_us)
    }
}

/// Servers handle one message at a time.
#[derive(Clone)]
pub(crate) struct Service {
    /// By server; the list repeats if there are more servers.
    pub(crate) times_us: Vec<u64>,
    pub(crate) queue_limit: u32,
}

#[derive(Clone)]
pub(crate) struct Workload {
    pub(crate) clients: u32,
    /// The interval of an open loop.
    pub(crate) every_us: Option<u64>,
    pub(crate) pause_us: u64,
    pub(crate) until_us: u64,
    pub(crate) most_operations: u64,
    pub(crate) read_fraction: f64,
    pub(crate) keys: u32,
    /// The keys' cumulative popularity, unless all are alike.
    pub(crate) popularity: Option<Arc<[f64]>>,
    pub(crate) timeout_us: u64,
    pub(crate) value_bytes: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Churn {
    pub(crate) mean_up_us: u64,
    pub(crate) mean_down_us: u64,
}

impl Churn {
    /// The long-run share of time that a server is up.
    pub(crate) fn up_probability(self) -> f64 {
        self.mean_up_us as f64 / (self.mean_up_us + self.mean_down_us) as f64
    }
}

/// The entry of a list that repeats.
pub(crate) fn cycled<T: Copy>(list: &[T], index: usize) -> T {
    list[index % list.len()]
}
