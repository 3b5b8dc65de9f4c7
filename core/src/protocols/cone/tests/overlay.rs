//! The cases in which the printed pseudo-code does not stabilize.

use alloc::vec::Vec;

use super::super::message::{Body, ListUpdate, Message};
use super::{knowing, stable};
use crate::protocol::{InFlight, NodeId};

#[test]
fn a_host_that_only_a_useless_list_names_is_delegated() {
    let mut cluster = knowing(&[2, 3, 1], &[(1, 2), (2, 1)]);
    let [stranger, sender] = [0, 1].map(|host| cluster.member(host).overlay.me);
    let update = ListUpdate { sender, corners: [sender; 2], list: [stranger].into() };
    let message = Message { partition: 0, body: Body::ListUpdate(update) };
    cluster.in_flight.push(InFlight { from: sender.id(), to: NodeId::server(2), message });
    cluster.rounds(3);
    assert_eq!([0, 1, 2].map(|host| cluster.neighbours(host)), [&[1][..], &[0, 2], &[1]]);
}

#[test]
fn the_last_smaller_successor_meets_the_first_larger_one() {
    let mut cluster = knowing(&[2, 1, 3], &[(0, 1), (0, 2)]);
    cluster.rounds(2);
    assert_eq!([0, 1, 2].map(|host| cluster.neighbours(host)), [[1, 2], [0, 2], [0, 1]]);
}

#[test]
fn a_goodbye_purges_a_host_without_the_failure_detector() {
    let mut cluster = stable(&[1, 2], "");
    cluster.leave(1);
    while cluster.live() != [0] {
        assert!(cluster.now_us < 2_000_000);
        cluster.fire(|_, _| true);
        cluster.deliver(|_| true);
    }
    assert_eq!((cluster.neighbours(0), cluster.items()), (Vec::new(), 1000));
}

#[test]
fn the_failure_detector_purges_a_crashed_host_from_near_and_far_lists() {
    let mut pair = stable(&[1, 2], "");
    pair.crash(NodeId::server(1));
    pair.rounds(5);
    assert!(pair.neighbours(0).is_empty());

    let mut stairs = stable(&[1, 2, 3, 4], "");
    assert_eq!(stairs.neighbours(0), [1, 2, 3]);
    stairs.crash(NodeId::server(3));
    stairs.rounds(7);
    assert_eq!(stairs.neighbours(0), [1, 2]);
}

#[test]
fn the_largest_host_links_its_two_sides_before_it_leaves() {
    let mut cluster = stable(&[1, 3, 2], "reconnect = false");
    cluster.leave(1);
    cluster.rounds(12);
    assert_eq!(cluster.live(), [0, 2]);
    assert_eq!([0, 2].map(|host| cluster.neighbours(host)), [[2], [0]]);
}

#[test]
fn only_the_directory_mends_the_crash_of_the_largest_host() {
    let after_crash = |settings| {
        let mut cluster = stable(&[1, 3, 2], settings);
        cluster.crash(NodeId::server(1));
        cluster.rounds(20);
        [0, 2].map(|host| cluster.neighbours(host))
    };
    assert!(after_crash("reconnect = false").iter().all(Vec::is_empty));
    assert_eq!(after_crash(""), [[2], [0]]);
}

#[test]
fn a_lowered_capacity_spreads_unless_the_flaw_is_on() {
    let known_to_the_first = |settings| {
        let mut cluster = stable(&[10, 20, 30], settings);
        cluster.resize(2, 5.0);
        cluster.rounds(20);
        cluster.member(0).overlay.candidates()[1..]
            .iter()
            .map(|peer| peer.capacity)
            .collect::<Vec<_>>()
    };
    assert_eq!(known_to_the_first(""), [20.0]);
    assert_eq!(known_to_the_first("flaws = ['keep-stale-capacity']"), [20.0, 30.0]);
}

#[test]
fn equal_hosts_keep_a_logarithmic_degree_unless_position_breaks_the_ties() {
    let mean_degree = |settings| {
        let mut cluster = stable(&[1; 1024], settings);
        (0..1024).map(|host| cluster.member(host).overlay.degree()).sum::<usize>() / 1024
    };
    assert!((11..=15).contains(&mean_degree("")));
    assert_eq!(mean_degree("flaws = ['position-ties']"), 512);
}

#[test]
fn a_rumour_of_a_departed_host_does_not_bring_it_back() {
    let mut cluster = stable(&[1, 2, 3], "");
    let departed = cluster.member(1).overlay.me;
    cluster.leave(1);
    cluster.rounds(12);
    let message = Message { partition: 0, body: Body::BuildTriangle(departed) };
    cluster.in_flight.push(InFlight { from: NodeId::server(2), to: NodeId::server(0), message });
    cluster.deliver(|_| true);
    assert_eq!(cluster.neighbours(0), [2]);
}
