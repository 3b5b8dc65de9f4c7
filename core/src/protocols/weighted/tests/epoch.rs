//! With four servers, weights start at 1.25 and a quorum exceeds 2.5; with five, 1.4 and 3.5.

use super::*;
use crate::protocol::store::Tag;
use crate::protocols::weighted::epoch;
use crate::protocols::weighted::server::Mode;

impl Cluster {
    fn ask_to_end_epoch(&mut self, server: u32) {
        self.fire(|id, timer| is_among(id, &[server]) && matches!(timer, Timer::EndEpoch { .. }));
    }

    fn change_epoch(&mut self, servers: &[u32]) {
        self.ask_to_end_epoch(servers[0]);
        self.settle(servers);
    }

    fn epochs(&self) -> Vec<u32> {
        let modes = self.nodes.servers.iter().map(|server| &server.mode);
        modes.map(|mode| if let Mode::Epoch(epochs) = mode { epochs.epoch } else { 0 }).collect()
    }
}

#[test]
fn a_write_that_restarts_under_a_new_tag_takes_effect_twice() {
    for (flaw, last_read) in [(Some("restart-retags"), X), (None, Y)] {
        let mut cluster = by_hand("epoch", 4, flaw);
        cluster.write_x_at(&[0]);
        assert_eq!(cluster.read_via(1, &[0, 1, 2]), Some(X));
        cluster.write_via(2, Y, ALL);
        cluster.change_epoch(ALL);
        cluster.exchange(0, ALL);
        assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
        assert_eq!(cluster.read_via(1, ALL), Some(last_read));
    }
}

#[test]
fn a_read_that_restarts_turns_into_a_write() {
    for (flaw, last_read) in [(Some("restart-retags"), X), (None, Y)] {
        let mut cluster = by_hand("epoch", 4, flaw);
        cluster.write_via(0, X, ALL);
        cluster.read(1);
        cluster.query(1, ALL);
        cluster.write_via(0, Y, ALL);
        cluster.change_epoch(ALL);
        cluster.exchange(1, ALL);
        assert_eq!(cluster.outcome(1), Some(Outcome::Read(Some(X))));
        assert_eq!(cluster.read_via(2, ALL), Some(last_read));
    }
}

#[test]
fn a_read_writes_back_under_the_tag_that_it_found() {
    for (is_printed, second_read) in [(true, None), (false, Some(X))] {
        let mut cluster = by_hand("epoch", 4, None);
        cluster.write_x_at(&[0]);
        cluster.in_flight.clear();
        cluster.read(1);
        cluster.query(1, &[0, 1, 2]);
        for flight in cluster.in_flight.iter_mut().filter(|_| is_printed) {
            if let Message::Request(request) = &mut flight.message {
                request.store.iter_mut().for_each(|store| store.tag = Tag::default());
            }
        }
        cluster.exchange(1, &[0, 1, 2]);
        assert_eq!(cluster.outcome(1), Some(Outcome::Read(Some(X))));
        assert_eq!(cluster.read_via(2, &[1, 2, 3]), second_read);
    }
}

#[test]
fn a_lagging_server_is_asked_again() {
    for (is_printed, outcome) in [(true, None), (false, Some(Outcome::Read(None)))] {
        let mut cluster = by_hand("epoch", 4, None);
        cluster.change_epoch(&[0, 1, 2]);
        assert_eq!(cluster.epochs(), [1, 1, 1, 0]);
        cluster.crash(NodeId::server(2));
        cluster.read(0);
        cluster.deliver_named(&["query"]);
        cluster.deliver_named(&["reply"]);
        assert_eq!(cluster.count_named("query"), 1);
        if is_printed {
            cluster.in_flight.retain(|flight| flight.from.is_server());
        }
        // The second question finds the server still behind, and waits there.
        cluster.exchange(0, ALL);
        assert_eq!(cluster.outcome(0), None);
        cluster.deliver(|_| true);
        assert_eq!(cluster.outcome(0), outcome);
    }
}

#[test]
fn updates_count_for_their_own_epoch_only() {
    for (is_printed, read) in [(true, None), (false, Some(X))] {
        let mut cluster = by_hand("epoch", 5, None);
        cluster.ask_to_end_epoch(0);
        cluster.deliver_named(&["change"]);
        let mut old_updates = cluster.in_flight.clone();
        old_updates.retain(|flight| is_among(flight.to, &[3, 4]));
        cluster.settle(ALL);
        cluster.donate(&[0, 1], 3);
        cluster.write_via(0, X, &[0, 1, 2]);
        cluster.change_epoch(&[3, 4]);
        for mut flight in old_updates {
            let Message::Epoch(epoch::Message::Update { ending, .. }) = &mut flight.message else {
                panic!("only updates were in flight")
            };
            *ending += u32::from(is_printed);
            cluster.in_flight.push(flight);
        }
        cluster.deliver(|flight| flight.from.is_server() && is_among(flight.to, &[3, 4]));
        if cluster.try_read_via(1, &[3, 4]).is_none() {
            assert_eq!(cluster.epochs(), [1; 5]);
            cluster.settle(ALL);
            cluster.exchange(1, &[3, 4]);
        }
        assert_eq!(cluster.outcome(1), Some(Outcome::Read(read)));
    }
}

#[test]
fn no_donor_falls_below_one() {
    // Condition C4, in tenths: a donation of w is allowed if iw − minw ≤ weight − w.
    let mut printed = 14;
    while 14 - 10 <= printed - 4 {
        printed -= 4;
    }
    assert!(printed == 6 && 4 * printed <= 35, "four such servers would be no quorum");

    let mut cluster = by_hand("epoch", 5, None);
    cluster.donate(&[1, 2, 3, 4, 1, 2, 3, 4], 0);
    cluster.change_epoch(ALL);
    assert_eq!(cluster.weights(), [3.0, 1.0, 1.0, 1.0, 1.0]);
    cluster.crash(NodeId::server(0));
    cluster.write_via(0, X, ALL);
    cluster.change_epoch(&[1, 2, 3, 4]);
    assert_eq!(cluster.weights()[1..], [1.4; 4], "every epoch starts from the initial weights");
}

#[test]
fn replies_of_two_epochs_make_no_quorum() {
    let mut cluster = by_hand("epoch", 5, None);
    cluster.write_x_at(&[0, 1]);
    cluster.change_epoch(ALL);
    cluster.exchange(0, &[2]);
    assert_eq!(cluster.outcome(0), None);
    assert_eq!(cluster.count_named("query"), 0, "only the current phase is repeated");
    cluster.exchange(0, &[0, 1]);
    assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
}

#[test]
fn a_change_that_reached_one_server_reaches_all() {
    let mut cluster = by_hand("epoch", 5, None);
    cluster.ask_to_end_epoch(0);
    cluster.crash(NodeId::server(0));
    cluster.in_flight.retain(|flight| is_among(flight.to, &[1]));
    cluster.settle(ALL);
    assert_eq!(cluster.epochs(), [0, 1, 1, 1, 1]);
}

#[test]
fn a_server_that_missed_epochs_catches_up_with_the_registers() {
    let mut cluster = by_hand("epoch", 4, None);
    cluster.change_epoch(&[0, 1, 2]);
    cluster.write_via(0, X, &[0, 1, 2]);
    cluster.change_epoch(&[0, 1, 2]);
    cluster.in_flight.reverse();
    cluster.settle(ALL);
    assert_eq!(cluster.epochs(), [2; 4]);
    assert_eq!(cluster.nodes.servers[3].registers.get(0).value, Some(X));
}
