//! What theory expects of a register's run, to set beside what the run measures.

use alloc::vec::Vec;

use super::{Contact, Register};
use crate::analysis::{self, Evaluator, Odds};
use crate::collections::by_rising;
use crate::quorum::{Access, QuorumDistribution};
use crate::sim::setup::{Delay, Setup, cycled};
use crate::sim::{Theory, TheoryLatency};

/// Into how many steps a range of random round trips is cut.
const STEPS: u32 = 200;
/// Bounds the work on fixed round trips, which grows with the cube of the servers.
const MAX_FIXED_SERVERS: usize = 128;
const MAX_SITES: usize = 64;

pub(super) fn theory(register: &Register, setup: &Setup) -> Theory {
    let up_probability = setup.churn.map(|churn| churn.up_probability());
    let model = Model { register, setup };
    let sites = model.sites();
    let latency = |stores| Some(percentiles(sites.as_ref()?, stores));
    Theory {
        availability: up_probability
            .and_then(|p| analysis::operation_availability(&register.system, p)),
        load: model.load(sites.as_deref()),
        // How many fast reads meet a write has no formula.
        read_latency_ms: latency(register.reads_write_back()).filter(|_| !register.has_fast_reads),
        write_latency_ms: latency(true),
    }
}

/// The part of the phases that gather a read quorum.
pub(super) fn query_fraction(register: &Register, setup: &Setup) -> f64 {
    let skipped = if register.reads_write_back() { 0.0 } else { setup.workload.read_fraction };
    1.0 / (2.0 - skipped)
}

/// After how many clients their sites repeat.
pub(super) fn client_sites(setup: &Setup) -> usize {
    if let Delay::Matrix { client_sites, .. } = &setup.network.delay {
        client_sites.len()
    } else {
        1
    }
}

/// A client's round trip to each server, if the network fixes them.
pub(super) fn fixed_round_trips_ms(
    setup: &Setup,
    client: usize,
    servers: usize,
) -> Option<Vec<f64>> {
    let round_trip_ms = |server| match &setup.network.delay {
        Delay::Matrix { matrix, server_sites, client_sites } => {
            let (here, there) = (cycled(client_sites, client), cycled(server_sites, server));
            Some((matrix.rtt_ms(here, there) + matrix.rtt_ms(there, here)) / 2.0)
        }
        Delay::PerServer { rtts_us } => Some(cycled(rtts_us, server) as f64 / 1000.0),
        _ => None,
    };
    (0..servers).map(round_trip_ms).collect()
}

/// Times in milliseconds, each with its chance.
type Distribution = Vec<(f64, f64)>;

/// The clients that share a site and a way of choosing quorums.
struct Site {
    /// In proportion to their operations.
    rate: f64,
    /// How long a phase takes, by access.
    phases: [Distribution; 2],
}

struct Model<'a> {
    register: &'a Register,
    setup: &'a Setup,
}

impl Model<'_> {
    /// Whether every phase ends on the first answers of the servers that it first asked.
    fn is_undisturbed(&self) -> bool {
        let (setup, network) = (self.setup, &self.setup.network);
        let bounded =
            !matches!(network.delay, Delay::HeavyTail { .. }) && network.stragglers.is_none();
        let patient = self.register.retransmit_us >= network.round_trip_us();
        bounded
            && patient
            && setup.churn.is_none()
            && !setup.has_queues()
            && network.loss == 0.0
            && network.priorities.is_none()
            && !network.manual
    }

    fn strategy_count(&self) -> usize {
        self.register.strategy.as_ref().map_or(1, |strategy| strategy.sites().len().max(1))
    }

    fn choices(&self, client: usize, access: Access) -> Option<&QuorumDistribution> {
        self.register.strategy.as_ref()?.choices(client, access)
    }

    fn load(&self, sites: Option<&[Site]>) -> Option<f64> {
        if self.register.contact == Contact::All {
            return Some(1.0);
        } else if self.register.has_fast_reads {
            return None;
        }
        let rates: Vec<f64> = match self.strategy_count() {
            1 => self.is_undisturbed().then(|| alloc::vec![1.0])?,
            _ => sites?.iter().map(|site| site.rate).collect(),
        };
        let (system, queries) = (&self.register.system, query_fraction(self.register, self.setup));
        let (mut loads, total) = (alloc::vec![0.0; system.len()], rates.iter().sum::<f64>());
        for (client, rate) in rates.into_iter().enumerate() {
            for (access, part) in Access::BOTH.into_iter().zip([queries, 1.0 - queries]) {
                let listed =
                    self.choices(client, access).map(|choices| choices.usage(system.len()));
                let usage = listed.or_else(|| analysis::pick_usage(system, access))?;
                loads
                    .iter_mut()
                    .zip(usage)
                    .for_each(|(load, used)| *load += used * part * rate / total);
            }
        }
        loads.into_iter().reduce(f64::max)
    }

    fn sites(&self) -> Option<Vec<Site>> {
        let (network, workload) = (&self.setup.network, &self.setup.workload);
        let steady = network.jitter == 0.0 && network.duplicate == 0.0;
        if !(steady && self.is_undisturbed() && workload.timeout_us > 2 * network.round_trip_us()) {
            return None;
        }
        let period = (1..=MAX_SITES)
            .find(|n| n % self.strategy_count() == 0 && n % client_sites(self.setup) == 0)?;
        if period > 1 && workload.every_us.is_some() {
            // An open loop gives each operation to whichever client is idle.
            return None;
        }
        let system = &self.register.system;
        let asks_all = self.register.contact == Contact::All;
        let evaluators = system
            .rules()
            .each_ref()
            .map(|rule| asks_all.then(|| Evaluator::new(rule, system.len())));
        let clients = workload.clients.max(1) as usize;
        let site = |client: usize| {
            let [query, store] =
                Access::BOTH.map(|a| self.phase(client, a, evaluators[a as usize].as_ref()));
            let phases = [query?, store?];
            let [query_ms, store_ms] =
                phases.each_ref().map(|phase| phase.iter().map(|(ms, p)| ms * p).sum::<f64>());
            let stores = 1.0 / query_fraction(self.register, self.setup) - 1.0;
            let cycle_ms = query_ms + stores * store_ms + workload.pause_us as f64 / 1000.0;
            // In a closed loop, the clients that are answered sooner ask more often.
            Some(Site {
                rate: (clients - client).div_ceil(period) as f64 / cycle_ms.max(1e-3),
                phases,
            })
        };
        (0..period.min(clients)).map(site).collect()
    }

    /// A phase is over by some time if the servers that have answered by then hold a quorum, or,
    /// where one quorum is asked, hold that one. So its distribution is an availability.
    fn phase(
        &self,
        client: usize,
        access: Access,
        any_quorum: Option<&Evaluator>,
    ) -> Option<Distribution> {
        let is_over = |answered: &[f64]| match (any_quorum, self.choices(client, access)) {
            (Some(evaluator), _) => Some(
                evaluator.exact(&answered.iter().map(|&p| Odds::new(p)).collect::<Vec<_>>())?.up,
            ),
            (None, Some(choices)) => Some(choices.all_are_ready(answered)),
            (None, None) => analysis::pick_is_ready(&self.register.system, access, answered),
        };
        let (mut distribution, mut before) = (Vec::new(), 0.0);
        self.for_each_step(client, &mut |time_ms, answered| {
            let by_now = is_over(answered)?;
            distribution.extend((by_now > before + 1e-9).then_some((time_ms, by_now - before)));
            before = by_now;
            Some(())
        })?;
        Some(distribution)
    }

    /// Gives `step` rising times, with each server's chance of having answered by the step's end.
    fn for_each_step(
        &self,
        client: usize,
        step: &mut dyn FnMut(f64, &[f64]) -> Option<()>,
    ) -> Option<()> {
        let mut answered = alloc::vec![0.0; self.register.system.len()];
        if let Delay::Uniform { low_us, high_us } = self.setup.network.delay {
            return (1..=STEPS).try_for_each(|index| {
                // The sum of two uniform delays is triangular.
                let x = f64::from(index) / f64::from(STEPS);
                answered.fill(if x < 0.5 {
                    2.0 * x * x
                } else {
                    1.0 - 2.0 * (1.0 - x) * (1.0 - x)
                });
                let middle = x - 0.5 / f64::from(STEPS);
                let one_way_us = low_us as f64 + middle * (high_us - low_us) as f64;
                step(2.0 * one_way_us / 1000.0, &answered)
            });
        }
        let trips_ms = fixed_round_trips_ms(self.setup, client, answered.len());
        let trips_ms = trips_ms.filter(|trips| trips.len() <= MAX_FIXED_SERVERS)?;
        by_rising(&trips_ms, 0..trips_ms.len()).into_iter().try_for_each(|server| {
            answered[server] = 1.0;
            step(trips_ms[server], &answered)
        })
    }
}

/// The latency of a query phase and, if the operation `stores`, of a store phase after it.
fn percentiles(sites: &[Site], stores: bool) -> TheoryLatency {
    let (mut times_ms, mut weights) = (Vec::new(), Vec::new());
    for Site { rate, phases: [queries, second] } in sites {
        for &(query_ms, query_chance) in queries {
            for &(store_ms, store_chance) in if stores { &second[..] } else { &[(0.0, 1.0)] } {
                times_ms.push(query_ms + store_ms);
                weights.push(rate * query_chance * store_chance);
            }
        }
    }
    let (order, total) = (by_rising(&times_ms, 0..times_ms.len()), weights.iter().sum::<f64>());
    let [p50, p99] = [0.5, 0.99].map(|rank| {
        let mut missing = rank * total;
        let reached = order.iter().find(|&&index| {
            missing -= weights[index];
            missing <= 0.0
        });
        reached.map_or(f64::NAN, |&index| times_ms[index])
    });
    TheoryLatency { p50, p99 }
}
