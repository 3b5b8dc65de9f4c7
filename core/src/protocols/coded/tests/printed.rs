//! Where the pseudo-code, as we read it, fails. Each test runs one schedule twice: with the printed
//! behaviour, as a flaw or put in by hand, and with ours.

use alloc::format;
use alloc::vec::Vec;

use super::super::message::{Answer, Content};
use super::super::payload::GARBLED;
use super::super::records::{Record, Records};
use super::super::{Phase, Tag};
use super::*;

#[test]
fn line_93_lets_gossip_lower_a_phase() {
    for (flaws, phase_at_c, read) in
        [("'phase-downgrade'", Phase::Pre, None), ("", Phase::Finalized, Some(7))]
    {
        let cluster = &mut three_servers(&format!("flaws = [{flaws}]"));
        cluster.write(0, 7);
        for (name, servers) in
            [("query", [A, B]), ("pre", [A, B]), ("fin", [B, C]), ("FIN", [B, C])]
        {
            round(cluster, 0, name, &servers);
        }
        assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
        tell(cluster, A, C);
        assert_eq!(phases(cluster, C), [(1, phase_at_c)]);
        assert_eq!(read_via(cluster, 1, &[A, C]), read);
    }
}

#[test]
fn line_81_hides_the_shares_of_a_completed_write() {
    for (answers_only_for_fin, outcome) in
        [(true, Outcome::Failed), (false, Outcome::Read(Some(7)))]
    {
        let cluster = &mut three_servers("");
        write_via(cluster, 0, 7, ALL);
        cluster.read(1);
        round(cluster, 1, "query", ALL);
        cluster.deliver(|flight| flight.message.name() == "fetch");
        for flight in &mut cluster.in_flight {
            let held = &cluster.nodes.servers[flight.from.index()].registers[0].list()[0];
            if let Content::Answer(_, Answer::Share(_, share)) = &mut flight.message.0 {
                share.take_if(|_| answers_only_for_fin && held.phase != Phase::Fin);
            }
        }
        cluster.deliver(|_| true);
        assert_eq!(cluster.outcome(1), Some(outcome));
    }
}

#[test]
fn line_68_decodes_from_k_shares_although_one_may_be_false() {
    let two_shares_one_false = |flaws: &str| {
        let cluster = &mut Cluster::new(&format!(
            "servers = 4\nf = 0\ne = 1\nk = 2\ncorrupting = [0]\nflaws = [{flaws}]"
        ));
        write_via(cluster, 0, 7, &[0, 1, 2, 3]);
        assert_eq!(read_via(cluster, 1, &[0, 1, 2, 3]) == Some(7), flaws.is_empty());
        cluster.nodes.servers[2..]
            .iter_mut()
            .for_each(|server| server.registers[0] = Records::default());
        cluster.read(1);
        cluster.deliver(|_| true);
        cluster.outcome(1)
    };
    assert!(matches!(
        two_shares_one_false("'decode-too-early'"),
        Some(Outcome::Read(Some(GARBLED..)))
    ));
    assert_eq!(two_shares_one_false(""), Some(Outcome::Failed));
}

#[test]
fn algorithm_2_takes_the_reply_to_one_query_for_the_next() {
    for (matches_by_content, read) in [(true, None), (false, Some(7))] {
        let cluster = &mut three_servers("");
        cluster.read(1);
        cluster.deliver(|flight| flight.to == NodeId::server(C));
        let mut late_reply = cluster.in_flight.pop().unwrap();
        cluster.exchange(1, &[A, B]);
        write_via(cluster, 0, 7, &[B, C]);

        cluster.read(1);
        if let (Content::Answer(header, _), true) = (&mut late_reply.message.0, matches_by_content)
        {
            header.round = cluster.nodes.clients[1].round.number;
        }
        cluster.in_flight.insert(0, late_reply);
        cluster.exchange(1, &[A, C]);
        assert_eq!(cluster.outcome(1), Some(Outcome::Read(read)));
    }
}

#[test]
fn figure_3s_overflow_test_lets_a_counter_wrap() {
    let last = Tag { counter: u64::MAX, writer: 2, incarnation: 0 };
    // Every tag passes `maxPhase ≤ t_top`, so the server answers every writer, as in plain CAS.
    for (is_guarded, read) in [(false, Some(7)), (true, Some(8))] {
        let cluster = &mut three_servers(&format!("self_stabilizing = {is_guarded}"));
        write_via(cluster, 2, 7, ALL);
        for server in &mut cluster.nodes.servers {
            let record = Record { tag: last, ..server.registers[0].list()[0].clone() };
            server.registers[0] = Records::of(&mut [record].into_iter());
        }
        cluster.write(0, 8);
        cluster.exchange(0, ALL);
        if is_guarded {
            assert_eq!(cluster.outcome(0), None);
            gossip_freely(cluster);
            retransmit(cluster, 0);
            cluster.exchange(0, ALL);
        }
        assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
        assert_eq!(read_via(cluster, 1, ALL), read);
    }
}

#[test]
fn figure_3_chooses_the_tag_to_keep_while_a_write_can_still_complete() {
    for (chooses_before_freezing, read) in [(true, Some(3)), (false, Some(4))] {
        let cluster = &mut three_servers("max_tag = 4");
        (1..=3).for_each(|value| write_via(cluster, 0, value, ALL));
        cluster.write(0, 4);
        round(cluster, 0, "query", ALL);
        round(cluster, 0, "pre", ALL);
        // All now agree on (new, old, old), and A starts the reset.
        let old = records(cluster, A).highest(Phase::Fin);
        tell(cluster, B, A);
        tell(cluster, C, A);
        assert!(cluster.nodes.servers[A as usize].epoch.is_frozen);
        cluster.exchange(0, &[B, C]);
        assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));

        if chooses_before_freezing {
            cluster.nodes.servers.iter_mut().for_each(|server| server.start_over(&[old]));
        }
        gossip_freely(cluster);
        assert_eq!(epochs(cluster), [1, 1, 1]);
        assert_eq!(phases(cluster, A), [(1, Phase::Finalized)]);
        assert_eq!(read_via(cluster, 1, &[A, C]), read);
    }
}

/// Definition 17, for records by rising tag.
fn relevant_as_printed(records: &[Record], delta: usize) -> Vec<Tag> {
    let is_finalized = |record: &&Record| {
        let is_later =
            |other: &Record| other.tag.writer == record.tag.writer && other.tag > record.tag;
        record.phase == Phase::Finalized || records.iter().any(is_later)
    };
    let not_yet_finalized = records.iter().filter(|record| !is_finalized(record));
    let finalized = records.iter().rev().filter(is_finalized).take(delta + 1);
    let visible = records.iter().rfind(|record| record.phase > Phase::Pre);
    not_yet_finalized
        .chain(finalized)
        .chain(records.last())
        .chain(visible)
        .map(|record| record.tag)
        .collect()
}

#[test]
fn garbage_breaks_definition_17s_bound_and_evicts_the_highest_fin_record() {
    let coded = three_servers("delta = 1").protocol;
    let record =
        |counter, writer, phase| Record::bare(Tag { counter, writer, incarnation: 0 }, phase);
    let anchor = record(1, 0, Phase::Finalized);
    let by_one_writer = (2..=4).map(|counter| record(counter, 1, Phase::Fin));
    let by_invented_writers = (5..=20).map(|counter| record(counter, counter as u32, Phase::Pre));
    let garbage: Vec<_> =
        [anchor.clone()].into_iter().chain(by_one_writer).chain(by_invented_writers).collect();

    let printed = relevant_as_printed(&garbage, 1);
    assert!(printed.len() > 2 * coded.size.record_bound() && !printed.contains(&anchor.tag));

    let mut ours = Records::of(&mut garbage.into_iter());
    ours.update(&coded, record(21, 0, Phase::Pre));
    assert_eq!(ours.list().len(), coded.size.record_bound());
    assert_eq!(Phase::ALL.map(|phase| ours.highest(phase).counter), [21, 4, 1]);
}

#[test]
fn a_server_that_resumes_empty_loses_a_completed_write() {
    for (resumes_empty, read) in [(true, None), (false, Some(7))] {
        let cluster = &mut three_servers("");
        write_via(cluster, 0, 7, &[B, C]);
        cluster.crash(NodeId::server(B));
        if resumes_empty {
            cluster.nodes.servers[B as usize].registers[0] = Records::default();
        }
        cluster.recover(NodeId::server(B));
        assert_eq!(read_via(cluster, 1, &[A, B]), read);
    }
}
