//! With five servers, weights start at 1.4, a share is 0.4, and a quorum exceeds 3.5.

use alloc::sync::Arc;

use super::*;
use crate::protocol::store::Registers;
use crate::protocols::weighted::message::{Reply, Standing};
use crate::protocols::weighted::{RETAKE_FROM, RETURN_TO};

const FLAW: Option<&str> = Some("donate-without-register");

#[test]
fn reading_before_raising_the_weight_misses_a_write_in_progress() {
    for (flaw, read) in [(FLAW, None), (None, Some(X))] {
        let mut cluster = by_hand("epochless", 5, flaw);
        cluster.write_x_at(&[0, 1]);
        if flaw.is_some() {
            // The read of Algorithm 10, line 12, brings the donee nothing.
            assert_eq!(cluster.read_via(7, &[2, 3, 4]), None);
        }
        cluster.donate(&[0, 1], 3);
        cluster.exchange(0, &[2]);
        assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
        assert_eq!(cluster.read_via(1, &[3, 4]), read);
    }
}

#[test]
fn a_share_that_moves_during_a_phase_counts_once() {
    for (is_printed, write) in [(true, Some(Outcome::Wrote)), (false, None)] {
        let mut cluster = by_hand("epochless", 5, None);
        cluster.donate(&[2], 1);
        cluster.write_x_at(&[0]);
        cluster.donate(&[0], 1);
        cluster.deliver(|flight| flight.from.is_client() && is_among(flight.to, &[1]));
        for flight in cluster.in_flight.iter_mut().filter(|_| is_printed) {
            if let Message::Reply(Reply { standing: Standing::Shares(ledger), .. }) =
                &mut flight.message
            {
                Arc::make_mut(ledger).versions.fill(0);
            }
        }
        cluster.exchange(0, &[1]);
        assert_eq!(cluster.outcome(0), write);
        assert_eq!(cluster.read_via(1, &[2, 3, 4]), None, "stale if the write has completed");
    }
}

#[test]
fn a_donation_never_sets_a_register_back() {
    for (is_printed, read) in [(true, None), (false, Some(X))] {
        let mut cluster = by_hand("epochless", 5, None);
        cluster.order(4, DONATE_TO, 3);
        let found_earlier: Registers = cluster.nodes.servers[3].registers.clone();
        cluster.write_via(0, X, &[0, 1, 3]);
        cluster.deliver_named(&["donate"]);
        if is_printed {
            cluster.nodes.servers[3].registers = found_earlier;
        }
        assert_eq!(cluster.read_via(1, &[2, 3, 4]), read);
    }
}

#[test]
fn a_declined_donation_costs_the_donee_nothing() {
    // As printed, in hundredths: each retake takes 25 from a donee that never added them. In each
    // round the three live servers have 375, less those retakes and the donation outstanding.
    let hangs = |round: &i32| 375 - 25 * round - 25 <= 250;
    assert_eq!((1..).find(hangs), Some(4));

    let mut cluster = Cluster::new("servers = 4");
    cluster.score(&[50; 4]);
    cluster.crash(NodeId::server(3));
    for round in 1..=8 {
        cluster.donate(&[0], 1);
        assert_eq!(cluster.count_named("return"), 1);
        cluster.order(0, RETAKE_FROM, 1);
        cluster.settle(ALL);
        assert_eq!(cluster.weights(), [1.25; 4]);
        cluster.write_via(0, round, ALL);
    }
}

#[test]
fn returned_weight_brings_the_registers_along() {
    for (flaw, read) in [(FLAW, None), (None, Some(X))] {
        let mut cluster = by_hand("epochless", 5, flaw);
        cluster.donate(&[2, 3, 4], 0);
        cluster.write_via(0, X, &[0, 1]);
        [2, 3, 4].into_iter().for_each(|owner| cluster.order(0, RETURN_TO, owner));
        cluster.settle(ALL);
        assert_eq!(cluster.read_via(1, &[2, 3, 4]), read);
    }
}

#[test]
fn a_server_donates_its_weight_above_one_and_no_more() {
    // Condition C2, in tenths: a donation of w is allowed if iw − minw ≤ outstanding − w.
    let printed_allows = |outstanding: i32, w: i32| 14 - 10 <= outstanding - w;
    assert!((1..=4).all(|w| !printed_allows(0, w)));

    let mut cluster = Cluster::new("shares = 4\nmonitor = false");
    for weight in [1.3, 1.2, 1.1, 1.0, 1.0] {
        cluster.donate(&[1], 0);
        assert_eq!(cluster.weights()[1], weight);
    }
}

#[test]
fn a_retake_needs_no_answer_from_the_donee_and_learns_what_it_stored() {
    let mut cluster = by_hand("epochless", 5, None);
    cluster.donate(&[2, 3, 4], 0);
    cluster.write_via(0, X, &[0, 1]);
    cluster.crash(NodeId::server(0));
    [2, 3, 4].into_iter().for_each(|owner| cluster.order(owner, RETAKE_FROM, 0));
    cluster.settle(&[2, 3, 4]);
    assert_eq!(cluster.weights()[2..], [1.0; 3], "three answers are fewer than n − f");
    cluster.settle(ALL);
    assert_eq!(cluster.weights()[2..], [1.4; 3]);
    assert_eq!(cluster.read_via(1, &[2, 3, 4]), Some(X));
}

#[test]
fn a_donee_that_missed_the_retake_cannot_use_the_share() {
    let mut cluster = by_hand("epochless", 5, None);
    cluster.donate(&[2, 3, 4], 0);
    assert_eq!(cluster.read_via(1, &[0, 1]), None);
    [2, 3, 4].into_iter().for_each(|owner| cluster.order(owner, RETAKE_FROM, 0));
    cluster.settle(&[1, 2, 3, 4]);
    cluster.write_via(0, X, &[2, 3, 4]);
    assert_eq!(cluster.weights()[0], 2.6);
    assert_eq!(cluster.try_read_via(1, &[0, 1]), None);
}

#[test]
fn a_donation_overtaken_by_its_retake_is_ignored() {
    let mut cluster = by_hand("epochless", 5, None);
    cluster.order(1, DONATE_TO, 0);
    cluster.order(1, RETAKE_FROM, 0);
    cluster.deliver_named(&["retake", "release"]);
    cluster.settle(ALL);
    assert_eq!(cluster.weights(), [1.4; 5]);
}

#[test]
fn replies_do_not_grow_with_the_number_of_donations() {
    let mut cluster = by_hand("epochless", 5, None);
    let reply_bytes = |cluster: &mut Cluster| {
        cluster.read(0);
        cluster.deliver_named(&["query"]);
        cluster.in_flight.drain(..).map(|flight| flight.message.size_bytes()).sum::<u32>()
    };
    let at_first = reply_bytes(&mut cluster);
    for _ in 0..200 {
        cluster.donate(&[1], 0);
        assert_eq!(cluster.weights()[0], 1.8);
        cluster.order(1, RETAKE_FROM, 0);
        cluster.settle(ALL);
    }
    assert_eq!(reply_bytes(&mut cluster), at_first);
}

#[test]
fn technique_1_returns_what_exceeds_the_maximum() {
    for (is_on, sum) in [(false, 6.5), (true, 7.0)] {
        let settings = "servers = 6\nf = 2\nshares = 1\nmonitor = false";
        let mut cluster = Cluster::new(&format!("{settings}\nreturn_surplus = {is_on}"));
        cluster.donate(&[1, 2, 3, 4, 5], 0);
        cluster.deliver(|_| true);
        assert_eq!(cluster.weights()[0], 1.5);
        assert!((cluster.weights().iter().sum::<f64>() - sum).abs() < 1e-5);
    }
}

/// Server 4 has lent its three shares to server 0, and their time is up.
fn at_the_end_of_a_loan(techniques: &str, scores_ms: [u32; 5]) -> Cluster {
    let mut cluster = Cluster::new(&format!("shares = 3\n{techniques}"));
    cluster.score(&[10, 20, 50, 50, 90]);
    cluster.tick(&[4]);
    cluster.settle(ALL);
    assert_eq!(cluster.weights(), [1.8, 1.4, 1.4, 1.4, 1.0]);
    cluster.score(&scores_ms);
    cluster.tick(&[4]);
    cluster
}

#[test]
fn technique_2_retakes_several_shares_in_one_message() {
    for (is_on, messages) in [(false, 12), (true, 4)] {
        let technique = format!("batch_retakes = {is_on}");
        let mut cluster = at_the_end_of_a_loan(&technique, [200, 20, 50, 50, 90]);
        assert_eq!(cluster.count_named("retake"), messages);
        cluster.settle(ALL);
        assert_eq!(cluster.weights(), [1.4; 5]);
    }
}

#[test]
fn technique_3_leaves_shares_with_a_donee_that_is_still_fast() {
    for (is_on, messages) in [(false, 4), (true, 0)] {
        let technique = format!("renew_donations = {is_on}");
        let cluster = at_the_end_of_a_loan(&technique, [10, 20, 50, 50, 90]);
        assert_eq!(cluster.count_named("retake"), messages);
    }
}
