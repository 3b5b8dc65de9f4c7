//! What the protocol, as built, promises.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::super::gossip::{Link, News};
use super::super::records::{Record, Records};
use super::super::reset::Epoch;
use super::super::{Phase, Tag};
use super::*;
use crate::Rng;
use crate::protocol::Client;

fn crash_and_restart(cluster: &mut Cluster, client: u32) {
    cluster.nodes.clients[client as usize].on_abandon();
    cluster.crash(NodeId::client(client));
    cluster.in_flight.clear();
    cluster.recover(NodeId::client(client));
}

#[test]
fn a_record_moves_through_three_phases_and_readers_see_it_from_the_second() {
    let cluster = &mut three_servers("");
    cluster.write(0, 7);
    round(cluster, 0, "query", ALL);
    for (phase, read) in [(Phase::Pre, None), (Phase::Fin, Some(7)), (Phase::Finalized, Some(7))] {
        assert_eq!(cluster.outcome(0), None);
        round(cluster, 0, phase.name(), ALL);
        assert_eq!(phases(cluster, B), [(1, phase)]);
        assert_eq!(read_via(cluster, 1, ALL), read);
    }
    assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
}

#[test]
fn gossip_finishes_the_write_of_a_crashed_writer() {
    let cluster = &mut three_servers("");
    cluster.write(0, 7);
    for (name, servers) in [("query", ALL), ("pre", ALL), ("fin", &[C])] {
        round(cluster, 0, name, servers);
    }
    crash_and_restart(cluster, 0);
    gossip_freely(cluster);
    assert!(ALL.iter().all(|&server| phases(cluster, server) == [(1, Phase::Finalized)]));
    assert_eq!(read_via(cluster, 1, &[A, B]), Some(7));
}

#[test]
fn a_restarted_writer_gets_a_new_incarnation_and_so_never_repeats_a_tag() {
    for settings in ["self_stabilizing = true", "self_stabilizing = false"] {
        let cluster = &mut three_servers(settings);
        for (value, servers) in [(7, [A, B]), (8, [B, C])] {
            cluster.write(0, value);
            round(cluster, 0, "query", &servers);
            round(cluster, 0, "query", &servers);
            round(cluster, 0, "pre", &[A]);
            crash_and_restart(cluster, 0);
        }
        let tags = records(cluster, A)
            .list()
            .iter()
            .map(|record| (record.tag.counter, record.tag.incarnation));
        assert_eq!(tags.collect::<Vec<_>>(), [(1, 0), (1, 1)]);
        write_via(cluster, 0, 9, &[B, C]);
        assert_eq!(cluster.nodes.clients[0].incarnation, Some(2));
        assert_eq!(read_via(cluster, 1, &[A, B]), Some(9));
    }
}

#[test]
fn abandoned_writes_do_not_push_out_the_current_value() {
    let cluster = &mut three_servers("delta = 0");
    write_via(cluster, 0, 1, ALL);
    for value in 2..20 {
        cluster.write(0, value);
        round(cluster, 0, "query", ALL);
        round(cluster, 0, "pre", ALL);
        cluster.nodes.clients[0].on_abandon();
        cluster.in_flight.clear();
    }
    assert_eq!(records(cluster, A).list().len(), 5);
    assert_eq!(read_via(cluster, 1, ALL), Some(1));
}

#[test]
fn more_writers_than_servers_lose_no_share_while_delta_allows_for_them() {
    let cluster = &mut three_servers("delta = 8");
    let unfinished = |counter| {
        Record::bare(Tag { counter, writer: 10 + counter as u32, incarnation: 0 }, Phase::Pre)
    };
    cluster.write(0, 7);
    round(cluster, 0, "query", ALL);
    round(cluster, 0, "pre", ALL);
    for server in &mut cluster.nodes.servers {
        for counter in 2..10 {
            server.registers[0].update(&cluster.protocol, unfinished(counter));
        }
    }
    cluster.exchange(0, ALL);
    assert_eq!(read_via(cluster, 1, ALL), Some(7));
}

#[test]
fn running_out_of_incarnations_causes_a_reset() {
    let cluster = &mut three_servers("");
    write_via(cluster, 0, 7, ALL);
    cluster.nodes.servers.iter_mut().for_each(|server| server.incarnations[0] = u32::MAX);
    crash_and_restart(cluster, 0);
    cluster.write(0, 8);
    cluster.exchange(0, ALL);
    gossip_freely(cluster);
    assert_eq!((epochs(cluster), read_via(cluster, 1, ALL)), ([1; 3].into(), Some(7)));
    retransmit(cluster, 0);
    cluster.exchange(0, ALL);
    assert_eq!(
        (cluster.outcome(0), cluster.nodes.clients[0].incarnation),
        (Some(Outcome::Wrote), Some(1))
    );
}

#[test]
fn a_write_that_a_reset_interrupts_says_only_what_it_knows() {
    let rounds = ["query", "pre", "fin"];
    for (done, outcome, read) in
        [(1, Outcome::Wrote, 4), (2, Outcome::Unknown, 3), (3, Outcome::Wrote, 4)]
    {
        let cluster = &mut three_servers("max_tag = 4");
        (1..=3).for_each(|value| write_via(cluster, 0, value, ALL));
        cluster.write(0, 4);
        rounds[..done].iter().for_each(|name| round(cluster, 0, name, ALL));
        cluster.nodes.servers[B as usize].has_run_out_of_incarnations = true;
        gossip_freely(cluster);
        assert_eq!(epochs(cluster), [1, 1, 1]);
        cluster.exchange(0, ALL);
        assert_eq!((cluster.outcome(0), read_via(cluster, 1, ALL)), (Some(outcome), Some(read)));
    }
}

#[test]
fn a_reset_waits_for_every_server() {
    let cluster = &mut three_servers("max_tag = 4");
    cluster.crash(NodeId::server(C));
    (1..=4).for_each(|value| write_via(cluster, 0, value, &[A, B]));
    for (from, to) in [(B, A), (A, B), (B, A)] {
        tell(cluster, from, to);
    }
    assert_eq!(epochs(cluster), [0, 0, 0]);
    cluster.recover(NodeId::server(C));
    gossip_freely(cluster);
    assert_eq!((epochs(cluster), read_via(cluster, 1, &[B, C])), ([1; 3].into(), Some(4)));
}

#[test]
fn a_read_survives_delta_overlapping_writes_and_fails_honestly_after_more() {
    for settings in ["delta = 2", "delta = 2\nself_stabilizing = false"] {
        for (overlapping, outcome) in [(2, Outcome::Read(Some(1))), (3, Outcome::Failed)] {
            let cluster = &mut three_servers(settings);
            write_via(cluster, 0, 1, ALL);
            cluster.read(1);
            round(cluster, 1, "query", ALL);
            (0..overlapping).for_each(|later| write_via(cluster, 0, 2 + later, ALL));
            cluster.exchange(1, ALL);
            assert_eq!(cluster.outcome(1), Some(outcome));
        }
    }
}

#[test]
fn pruning_keeps_the_bound_and_the_highest_tag_of_each_phase_whatever_arrives() {
    let (coded, rng, mut fullest) = (three_servers("delta = 2").protocol, &mut Rng::new(1), 0);
    for _ in 0..300 {
        let (mut records, mut highest) = (Records::default(), [Tag::EMPTY; 3]);
        for _ in 0..60 {
            let tag =
                Tag { counter: 1 + rng.below(40), writer: rng.below(12) as u32, incarnation: 0 };
            let phase = Phase::ALL[rng.index(12).saturating_sub(9)];
            records.update(&coded, Record::bare(tag, phase));
            highest[..=phase as usize].iter_mut().for_each(|known| *known = tag.max(*known));
            assert_eq!(Phase::ALL.map(|phase| records.highest(phase)), highest);
            fullest = fullest.max(records.list().len());
        }
    }
    assert_eq!(fullest, coded.size.record_bound());
}

#[test]
fn a_link_gets_back_to_delivering_in_order_from_any_labels() {
    let news = |number| {
        let epoch = Epoch { number, is_frozen: false };
        Arc::new(News { epoch, needs_reset: false, highest: Vec::new(), kept: Vec::new() })
    };
    let (rng, mut refused) = (&mut Rng::new(1), 0);
    for _ in 0..200 {
        let mut end =
            || Link { sent: rng.bits() as u32, accepted: rng.bits() as u32, latest: None };
        let (mut sender, mut receiver) = (end(), end());
        refused += usize::from(receiver.accept(sender.wrap(news(0))).is_none());
        sender.accept(receiver.wrap(news(0)));

        let mut channel: Vec<_> = (1..=10).map(|number| sender.wrap(news(number))).collect();
        channel.extend_from_within(..);
        rng.shuffle(&mut channel);
        let passed: Vec<_> = channel
            .into_iter()
            .filter_map(|packet| Some(receiver.accept(packet)?.epoch.number))
            .collect();
        assert!(passed.is_sorted_by(|a, b| a < b) && passed.last() == Some(&10), "{passed:?}");
    }
    assert!(refused > 50);
}
