//! Watches all nodes to measure quorums, follow the weights and check their sum.

use alloc::format;
use alloc::vec::Vec;

use super::picture::{self, Holdings};
use super::scheme::{Scheme, Weight};
use super::{Flaw, Note, Reassign, Weighted};
use crate::keys::Millis;
use crate::protocol::movable::Movable;
use crate::protocol::{self, Chart, Findings, Gauges, NodeId, encode_picture};

pub(super) type World<'a> = protocol::World<'a, Weighted>;

/// The delays of this many clients stand for those of all.
const MAX_TIMED_CLIENTS: usize = 16;
/// With more servers than this, a line for each cannot be read.
const WEIGHT_LINES: [&str; 6] = ["s0", "s1", "s2", "s3", "s4", "s5"];
/// The sum of weights is checked for this many recent epochs or decisions.
const CHECKED_ROUNDS: usize = 16;
/// A phase that new weights set back more often than this is too slow for the pace of change.
const MAX_USUAL_RESTARTS: u32 = 3;

const WEIGHTS: Chart =
    Chart { title: "Weights", unit: "weight", help: "What each server counts for in a quorum." };
const LATENCY: Chart = Chart {
    title: "Quorum latency",
    unit: "ms",
    help: "How long a phase waits for its quorum. The dashed lines follow from the same delays, \
           for a plain majority and for the f + 1 fastest servers, which no weights can beat.",
};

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
    /// By client: when new weights last made it drop its replies.
    restarted_us: Vec<u64>,
    /// How often that has happened in one phase at most, and to whom.
    most_restarts: (u32, NodeId),
}

impl protocol::Auditor<Weighted> for Auditor {
    fn on_start(&mut self, world: &World<'_>) {
        let scheme = &world.protocol().scheme;
        self.believed_weights.clone_from(&scheme.initial);
        self.delays_us = alloc::vec![[0; 2]; MAX_TIMED_CLIENTS * scheme.servers];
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
            Note::Restarted { times } => {
                self.restarted_us.resize(world.clients().len(), 0);
                self.restarted_us[node.index()] = world.now_us();
                self.most_restarts = self.most_restarts.max((times, node));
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
        let has_quorum = protocol.is_quorum(&live.collect());
        // The most messages that can follow one another between a restart and the next or the end.
        let messages_in_turn = match protocol.reassign {
            // Two phases, a stale reply with a second question, and two waits for a change.
            Reassign::Epoch => 10,
            _ => 4,
        };
        let losses = world.max_retries(messages_in_turn, scheme.servers, 1);
        // A whole round trip to spare, as a matrix's delays need not be symmetric.
        let round_trips = u64::from(messages_in_turn) / 2 + 1 + losses;
        (has_quorum && !has_short_epochs(protocol)).then_some(round_trips * protocol.round_trip_us)
    }

    /// The thesis promises an end only once the weights rest, so every change begins a new wait.
    fn restarted_us(&self, _: &World<'_>, client: NodeId) -> u64 {
        self.restarted_us.get(client.index()).copied().unwrap_or(0)
    }

    fn report(&self, world: &World<'_>, findings: &mut Findings) {
        let (protocol, holdings) = (world.protocol(), Holdings::of(world));
        let scheme = &protocol.scheme;
        findings.detail("reassignments", self.reassignments);
        findings.detail("quorum_latency_ms", self.phases.mean_ms());
        findings.detail("quorum_size", self.phases.members as f64 / self.phases.count as f64);
        findings.detail("heaviest_weight", scheme.to_display(holdings.heaviest()));
        findings.detail("lost_weight", scheme.to_display(holdings.lost(scheme)));
        match protocol.reassign {
            Reassign::Epoch => findings.detail("epochs", u64::from(holdings.round)),
            Reassign::Consensus => findings.detail("decisions", u64::from(holdings.round)),
            Reassign::None | Reassign::Static | Reassign::Epochless => {}
        }
        if let Some(round) = self.overdrawn_round {
            let sentence = format!("The weights of epoch or decision {round} exceed the total.");
            findings.problem_of("excess-weight", sentence);
        }
        if let Some((server, at_us)) = self.first_ignored_order {
            let sentence = format!(
                "At {} ms {server} ignored a `set`: it had no share to move to or from that \
                 server.",
                Millis(at_us)
            );
            findings.warning_of("order-ignored", sentence);
        }
        self.warn_of_restarts(protocol, findings);
        warn_of_settings(protocol, findings);
    }

    fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        let (scheme, holdings) = (&world.protocol().scheme, Holdings::of(world));
        if scheme.servers <= WEIGHT_LINES.len() {
            for (server, &weight) in WEIGHT_LINES.iter().zip(&holdings.weights) {
                gauges.measured(&WEIGHTS, server, scheme.to_display(weight));
            }
        } else {
            gauges.measured(&WEIGHTS, "heaviest", scheme.to_display(holdings.heaviest()));
            gauges.measured(&WEIGHTS, "lost", scheme.to_display(holdings.lost(scheme)));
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

    fn warn_of_restarts(&self, protocol: &Weighted, findings: &mut Findings) {
        let (times, client) = self.most_restarts;
        if has_short_epochs(protocol) {
            let sentence = "Epochs are shorter than a round trip, so an operation may never find \
                            a quorum in one. Raise `epoch_ms`.";
            findings.warning_of("short-epochs", sentence);
        } else if times > MAX_USUAL_RESTARTS && protocol.reassign == Reassign::Epoch {
            let sentence = format!(
                "Epochs are shorter than the round trips of {client}, so it may never find a \
                 quorum in one: a new epoch set one phase back {times} times. Raise `epoch_ms`."
            );
            findings.warning_of("short-epochs", sentence);
        } else if times > MAX_USUAL_RESTARTS {
            let sentence = format!(
                "Weights change faster than {client} can gather a quorum: a decision set one \
                 phase back {times} times. Raise `tick_ms` or `threshold`."
            );
            findings.warning_of("frequent-decisions", sentence);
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
fn has_short_epochs(protocol: &Weighted) -> bool {
    protocol.reassign == Reassign::Epoch && protocol.epoch_us < protocol.round_trip_us
}

fn warn_of_settings(protocol: &Weighted, findings: &mut Findings) {
    let is_fixed = matches!(protocol.reassign, Reassign::None | Reassign::Static);
    let lacks = |flaw: Flaw, mode: Reassign| protocol.has(flaw) && protocol.reassign != mode;
    let doubts = [
        (
            !is_fixed && protocol.scheme.share == 0,
            "no-spare-weight",
            "With 2f + 1 servers no weight can move. Add a server, or lower `f`.",
        ),
        (
            lacks(Flaw::RestartRetags, Reassign::Epoch),
            "flaw-without-effect",
            "`restart-retags` has an effect only with `reassign = \"epoch\"`.",
        ),
        (
            lacks(Flaw::DonateWithoutRegister, Reassign::Epochless),
            "flaw-without-effect",
            "`donate-without-register` has an effect only with `reassign = \"epochless\"`.",
        ),
    ];
    for (_, kind, sentence) in doubts.into_iter().filter(|(applies, ..)| *applies) {
        findings.warning_of(kind, sentence);
    }
}
