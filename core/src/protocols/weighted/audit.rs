//! Watches all nodes to measure quorums, follow the weights and check their sum.

use alloc::format;
use alloc::vec::Vec;

use super::picture::{self, Holdings};
use super::scheme::{Scheme, Weight};
use super::{Flaw, Reassign, Weighted};
use crate::keys::Millis;
use crate::protocol::{self, Chart, Findings, Gauges, NodeId, encode_picture};

pub(super) type World<'a> = protocol::World<'a, Weighted>;

/// The delays of this many clients stand for those of all.
const MOST_TIMED_CLIENTS: usize = 16;
/// With more servers than this, a line for each cannot be read.
const WEIGHT_LINES: [&str; 6] = ["s0", "s1", "s2", "s3", "s4", "s5"];
/// The sum of weights is checked for this many recent epochs or decisions.
const CHECKED_ROUNDS: usize = 16;

const WEIGHTS: Chart =
    Chart { title: "Weights", unit: "weight", help: "What each server counts for in a quorum." };
const LATENCY: Chart = Chart {
    title: "Quorum latency",
    unit: "ms",
    help: "How long a phase waits for its quorum. The dashed lines follow from the same delays, \
           for a plain majority and for the f + 1 fastest servers, which no weights can beat.",
};

#[derive(Clone)]
pub(crate) enum Note {
    /// A client has ended a phase.
    Quorum {
        elapsed_us: u64,
        size: usize,
    },
    /// A server has entered an epoch, or learnt of a decision.
    Installed {
        round: u32,
        weight: Weight,
    },
    OrderIgnored,
}

#[derive(Clone, Copy, Default)]
struct Phases {
    count: u64,
    elapsed_us: u64,
    members: u64,
}

impl Phases {
    fn mean_ms(self) -> f64 {
        self.elapsed_us as f64 / 1000.0 / self.count as f64
    }
}

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    believed_weights: Vec<Weight>,
    reassignments: u64,
    phases: Phases,
    phases_in_window: Phases,
    /// By client, then by server: the latest delay there, and the latest back.
    delays_us: Vec<[u32; 2]>,
    /// A ring of rounds, each with the weight that servers have claimed in it.
    claimed: [(u32, Weight); CHECKED_ROUNDS],
    overdrawn_round: Option<u32>,
    first_ignored_order: Option<(NodeId, u64)>,
}

impl protocol::Auditor<Weighted> for Auditor {
    fn on_start(&mut self, world: &World<'_>) {
        let scheme = &world.protocol().scheme;
        self.believed_weights.clone_from(&scheme.initial);
        self.delays_us = alloc::vec![[0; 2]; MOST_TIMED_CLIENTS * scheme.servers];
    }

    #[inline]
    fn after_event(&mut self, world: &World<'_>, node: NodeId) {
        if node.is_server() {
            let weight = world.servers()[node.index()].weight(&world.protocol().scheme);
            let before = core::mem::replace(&mut self.believed_weights[node.index()], weight);
            self.reassignments += u64::from(weight != before);
        }
    }

    #[inline]
    fn on_delivery(&mut self, world: &World<'_>, from: NodeId, to: NodeId, sent_us: u64, _: u32) {
        let (client, server) = if from.is_client() { (from, to) } else { (to, from) };
        let link = client.index() * world.protocol().scheme.servers + server.index();
        if client.is_client()
            && let Some(delays_us) = self.delays_us.get_mut(link)
        {
            let delay_us = (world.now_us() - sent_us).min(u32::MAX.into());
            delays_us[usize::from(to == client)] = delay_us as u32;
        }
    }

    fn on_note(&mut self, world: &World<'_>, node: NodeId, note: Note) {
        match note {
            Note::Quorum { elapsed_us, size } => {
                for phases in [&mut self.phases, &mut self.phases_in_window] {
                    phases.count += 1;
                    phases.elapsed_us += elapsed_us;
                    phases.members += size as u64;
                }
            }
            Note::Installed { round, weight } => {
                self.claim(&world.protocol().scheme, round, weight)
            }
            Note::OrderIgnored => {
                self.first_ignored_order.get_or_insert((node, world.now_us()));
            }
        }
    }

    fn progress_bound_us(&self, world: &World<'_>) -> Option<u64> {
        let protocol = world.protocol();
        let scheme = &protocol.scheme;
        let live = world.live_servers().map(|(id, _)| id.index());
        let has_quorum = match protocol.reassign {
            Reassign::None | Reassign::Static => {
                scheme.is_quorum(live.map(|server| scheme.initial[server]).sum())
            }
            _ => live.count() >= scheme.servers - scheme.f,
        };
        let round_trips = match protocol.reassign {
            // A phase may be asked again for each of a few epochs or decisions.
            Reassign::Epoch | Reassign::Consensus => 12,
            Reassign::None | Reassign::Static | Reassign::Epochless => 4,
        };
        (has_quorum && !has_hasty_epochs(protocol)).then_some(round_trips * protocol.round_trip_us)
    }

    fn report(&self, world: &World<'_>, findings: &mut Findings) {
        let (protocol, holdings) = (world.protocol(), Holdings::of(world));
        let scheme = &protocol.scheme;
        findings.detail("reassignments", self.reassignments);
        findings.detail("quorum_latency_ms", self.phases.mean_ms());
        findings.detail("quorum_size", self.phases.members as f64 / self.phases.count as f64);
        findings.detail("heaviest_weight", scheme.shown(holdings.heaviest()));
        findings.detail("lost_weight", scheme.shown(holdings.lost(scheme)));
        match protocol.reassign {
            Reassign::Epoch => findings.detail("epochs", u64::from(holdings.round)),
            Reassign::Consensus => findings.detail("decisions", u64::from(holdings.round)),
            Reassign::None | Reassign::Static | Reassign::Epochless => {}
        }
        if let Some(round) = self.overdrawn_round {
            findings.problem(format!("The weights of epoch or decision {round} exceed the total."));
        }
        if let Some((server, at_us)) = self.first_ignored_order {
            findings.warning(format!(
                "At {} ms {server} ignored a `set`: it had no share to move to or from that server.",
                Millis(at_us)
            ));
        }
        warn_of_settings(protocol, findings);
    }

    fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        let (scheme, holdings) = (&world.protocol().scheme, Holdings::of(world));
        if scheme.servers <= WEIGHT_LINES.len() {
            for (server, &weight) in WEIGHT_LINES.iter().zip(&holdings.weights) {
                gauges.measured(&WEIGHTS, server, scheme.shown(weight));
            }
        } else {
            gauges.measured(&WEIGHTS, "heaviest", scheme.shown(holdings.heaviest()));
            gauges.measured(&WEIGHTS, "lost", scheme.shown(holdings.lost(scheme)));
        }
        gauges.measured(
            &LATENCY,
            "measured",
            core::mem::take(&mut self.phases_in_window).mean_ms(),
        );
        gauges.expected(&LATENCY, "majority", self.wait_for_ms(world, scheme.servers / 2 + 1));
        gauges.expected(&LATENCY, "best possible", self.wait_for_ms(world, scheme.f + 1));
    }

    fn picture(&self, world: &World<'_>) -> Vec<u8> {
        encode_picture(&picture::draw(world))
    }
}

impl Auditor {
    fn claim(&mut self, scheme: &Scheme, round: u32, weight: Weight) {
        let slot = &mut self.claimed[round as usize % CHECKED_ROUNDS];
        if slot.0 < round {
            *slot = (round, 0);
        }
        if slot.0 == round {
            slot.1 += weight;
            if slot.1 > scheme.total {
                self.overdrawn_round.get_or_insert(round);
            }
        }
    }

    /// How long clients wait for so many replies on average, by their latest round trips.
    fn wait_for_ms(&self, world: &World<'_>, replies: usize) -> f64 {
        let (mut sum_us, mut clients, mut round_trips_us) = (0, 0, Vec::new());
        for links in self.delays_us.chunks(world.servers().len()).take(world.clients().len()) {
            round_trips_us.clear();
            for (server, &[there_us, back_us]) in (0..).zip(links) {
                if back_us > 0 && world.is_up(NodeId::server(server)) {
                    round_trips_us.push(u64::from(there_us) + u64::from(back_us));
                }
            }
            round_trips_us.sort_unstable();
            if let Some(wait_us) = round_trips_us.get(replies - 1) {
                (sum_us, clients) = (sum_us + wait_us, clients + 1);
            }
        }
        sum_us as f64 / f64::from(clients) / 1000.0
    }
}

/// A phase needs a quorum within one epoch, which the thesis secures by having finitely many.
fn has_hasty_epochs(protocol: &Weighted) -> bool {
    protocol.reassign == Reassign::Epoch && protocol.epoch_us < protocol.round_trip_us
}

fn warn_of_settings(protocol: &Weighted, findings: &mut Findings) {
    let is_fixed = matches!(protocol.reassign, Reassign::None | Reassign::Static);
    let lacks = |flaw: Flaw, mode: Reassign| protocol.has(flaw) && protocol.reassign != mode;
    let doubts = [
        (
            !is_fixed && protocol.scheme.share == 0,
            "With 2f + 1 servers no weight can move. Add a server, or lower `f`.",
        ),
        (
            has_hasty_epochs(protocol),
            "Epochs are shorter than a round trip, so an operation may never find a quorum in one.",
        ),
        (
            lacks(Flaw::RestartRetags, Reassign::Epoch),
            "`restart-retags` has an effect only with `reassign = \"epoch\"`.",
        ),
        (
            lacks(Flaw::DonateWithoutRegister, Reassign::Epochless),
            "`donate-without-register` has an effect only with `reassign = \"epochless\"`.",
        ),
    ];
    for (_, sentence) in doubts.into_iter().filter(|(applies, _)| *applies) {
        findings.warning(sentence);
    }
}
