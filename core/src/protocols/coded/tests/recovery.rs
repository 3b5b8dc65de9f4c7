//! Garbage that the protocol must get over, and the auditor's judgement of when it has.

use alloc::sync::Arc;
use alloc::vec;

use super::super::audit::{Auditor, Health};
use super::super::gossip::{Gossip, News};
use super::super::message::{self, Answer, Content, Header, Question};
use super::super::records::Record;
use super::super::reset::Epoch;
use super::super::{Tag, scramble};
use super::*;
use crate::protocol::{
    Auditor as _, Fault, Findings, InFlight, Node, ScrambleTarget, Traffic, on_node,
};
use crate::quorum::NodeSet;
use crate::{Rng, Scenario};

fn news(epoch: u32, tag: Tag) -> Arc<News> {
    let epoch = Epoch { number: epoch, is_frozen: false };
    Arc::new(News { epoch, needs_reset: false, highest: vec![[tag; 3]], kept: vec![tag] })
}

#[test]
fn a_client_that_believes_that_all_have_answered_goes_on() {
    let cluster = &mut three_servers("");
    cluster.write(0, 7);
    cluster.in_flight.clear();
    cluster.nodes.clients[0].round.answered = NodeSet::full(3);
    retransmit(cluster, 0);
    cluster.exchange(0, ALL);
    assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
}

#[test]
fn garbage_in_a_servers_link_to_itself_does_not_count_as_another_server() {
    let cluster = &mut Cluster::new("servers = 5\nf = 2");
    let tag = Tag { counter: 1, ..Tag::EMPTY };
    let [a, b, ..] = &mut cluster.nodes.servers[..] else { unreachable!() };
    a.links[A as usize].latest = Some(news(0, tag));
    b.registers[0].update(&cluster.protocol, Record::bare(tag, Phase::Fin));
    tell(cluster, B, A);
    assert_eq!(phases(cluster, A), [(1, Phase::Fin)], "two of five are no quorum");
}

#[test]
fn the_coordinator_takes_no_epoch_from_its_channel_to_itself() {
    let cluster = &mut three_servers("");
    let gossip = Gossip { label: 1, echo: 0, news: news(5, Tag::EMPTY) };
    let (me, message) = (NodeId::server(A), message::Message(Content::Gossip(gossip)));
    cluster.in_flight.push(InFlight { from: me, to: me, message });
    cluster.deliver(|_| true);
    assert_eq!(epochs(cluster), [0, 0, 0]);
}

#[test]
fn scrambles_reach_all_three_of_those_states() {
    let (mut full_sets, mut own_links, mut own_channels) = (0, 0, 0);
    for seed in 0..10 {
        let Cluster { protocol, nodes, in_flight, .. } = &mut Cluster::new("servers = 12");
        let (servers, clients) = (&mut nodes.servers, &mut nodes.clients);
        let rng = &mut Rng::new(seed);
        scramble::everything(
            protocol,
            &mut ScrambleTarget { servers, clients, live_servers: &[], in_flight, rng },
        );
        let busy = clients.iter().filter(|client| client.operation.is_some());
        full_sets += busy.filter(|client| client.round.answered.len() == 12).count();
        own_links += usize::from(servers[3].links[3].latest.is_some());
        own_channels += in_flight.iter().filter(|flight| flight.from == flight.to).count();
    }
    assert!(full_sets > 0 && own_links > 0 && own_channels > 0);
}

/// Three servers whose auditor has been told of a scramble at time 0, which changed nothing.
struct Audited {
    cluster: Cluster,
    auditor: Auditor,
}

impl Audited {
    fn new() -> Self {
        let (cluster, mut auditor) = (three_servers(""), Auditor::default());
        auditor.on_start(&cluster.world());
        auditor.on_fault(&cluster.world(), Fault::Scrambled);
        Self { cluster, auditor }
    }

    /// One that has recovered, by a write under the tag (1, c0).
    fn recovered() -> Self {
        let mut audited = Self::new();
        audited.cluster.fire(|id, _| id.is_server());
        audited.deliver_all();
        audited.cluster.write(0, 7);
        audited.deliver_all();
        assert!(audited.has_recovered());
        audited
    }

    fn deliver(&mut self, flight: InFlight<message::Message>, sent_us: u64) {
        let (Self { cluster, auditor }, InFlight { from, to, message }) = (self, flight);
        cluster.now_us += 1;
        auditor.before_delivery(&cluster.world(), from, to, sent_us, &message);
        cluster.call(to, |nodes, context| on_node!(nodes, to, on_message(context, from, message)));
        for note in core::mem::take(&mut cluster.notes) {
            auditor.on_note(&cluster.world(), to, note);
        }
        auditor.on_delivery(&cluster.world(), from, to, sent_us, 0);
    }

    fn deliver_all(&mut self) {
        while !self.cluster.in_flight.is_empty() {
            let flight = self.cluster.in_flight.remove(0);
            self.deliver(flight, self.cluster.now_us + 1);
        }
    }

    fn deliver_forged(&mut self, from: NodeId, to: NodeId, content: Content) {
        self.deliver(InFlight { from, to, message: message::Message(content) }, 0);
    }

    fn has_recovered(&self) -> bool {
        matches!(self.auditor.health(&self.cluster.protocol), Some(Health::Recovered { .. }))
    }

    fn problem_kinds(&self) -> Vec<&'static str> {
        let mut findings = Findings::default();
        self.auditor.report(&self.cluster.world(), &mut findings);
        findings.problems.iter().map(|problem| problem.kind).collect()
    }
}

#[test]
fn a_late_forged_message_undoes_a_recovery_exactly_if_it_is_heeded() {
    let (client, a, b) = (NodeId::client(1), NodeId::server(A), NodeId::server(B));
    let garbage = Tag { counter: 9, ..Tag::EMPTY };
    let header = |round, epoch| Header { round, key: 0, epoch, traffic: Traffic::Read };
    let fetch = |epoch| Content::Question(header(1, epoch), Question::Fetch(garbage));
    let highest = Answer::Highest { tag: garbage, incarnation: 0 };
    let reply = |round| Content::Answer(header(round, 0), highest.clone());
    let gossip = |label| Content::Gossip(Gossip { label, echo: 0, news: news(0, garbage) });
    for (from, to, ignored, heeded) in [
        (client, a, fetch(1), fetch(0)),
        (a, client, reply(2), reply(1)),
        (b, a, gossip(1), gossip(2)),
    ] {
        let mut audited = Audited::recovered();
        audited.cluster.read(1);
        audited.deliver_forged(from, to, ignored);
        assert!(audited.has_recovered(), "{from} to {to}");
        audited.deliver_forged(from, to, heeded);
        assert!(!audited.has_recovered(), "{from} to {to}");

        audited.cluster.fire(|id, _| id.is_server());
        audited.deliver_all();
        audited.cluster.write(0, 8);
        audited.deliver_all();
        assert!(audited.has_recovered(), "{from} to {to}");
    }
}

#[test]
fn servers_that_hear_each_other_and_still_disagree_are_a_problem() {
    for (is_stubborn, problems) in [(true, &["no-recovery"][..]), (false, &[])] {
        let mut audited = Audited::new();
        audited.cluster.nodes.servers[C as usize].epoch.number = 5;
        for _ in 0..20 {
            audited.cluster.fire(|id, _| id.is_server());
            // The planted fault: C discards what the coordinator says.
            for flight in audited.cluster.in_flight.iter_mut().filter(|_| is_stubborn) {
                if let (Content::Gossip(gossip), C) = (&mut flight.message.0, flight.to.number()) {
                    gossip.label = 0;
                }
            }
            audited.deliver_all();
        }
        assert_eq!(audited.problem_kinds(), problems);
    }
}

#[test]
fn a_client_that_never_asks_again_is_stuck_within_the_usual_timeouts() {
    let rough = "network = { delay_ms = [1, 40], loss = 0.05, duplicate = 0.05 }
                 workload = { clients = 4, timeout_ms = 3000 }";
    let plain = "network.loss = 0.05";
    for (settings, rest) in [
        ("servers = 9, e = 2", rough),
        ("servers = 9, e = 2, max_tag = 4", rough),
        ("self_stabilizing = false", rough),
        ("servers = 7", plain),
    ] {
        let stuck = |flaws: &str| {
            let protocol = format!("{{ kind = 'coded', {settings}, flaws = [{flaws}] }}");
            let text = format!("version = 1\nduration_ms = 8000\nprotocol = {protocol}\n{rest}");
            Scenario::parse(&text).unwrap().run().stuck
        };
        assert!(stuck("'ask-once'") >= 4 && stuck("") == 0, "{settings}");
    }
}
