//! Zones change hands while other things happen.

use alloc::vec::Vec;

use super::{A, Grid};
use crate::protocol::{Life, Message, NodeId};

const RECRUITING: [&str; 3] = ["recruit", "enlist", "accept"];

/// Overloads the replica at `place`, which must have `thwart = false`.
fn overload(grid: &mut Grid, place: u32) {
    grid.submit(2 * place, place, None);
    grid.submit(2 * place + 1, place, None);
}

#[test]
fn neighbours_that_split_at_once_find_each_other_without_a_heartbeat() {
    let mut grid = Grid::new(2, 2, "thwart = false");
    (0..4).for_each(|place| overload(&mut grid, place));
    grid.pass(&RECRUITING);
    grid.settle();
    assert_eq!(grid.replicas().count(), 8);
    grid.assert_whole();
}

#[test]
fn twins_that_offer_to_each_other_merge_once() {
    let mut grid = Grid::new(2, 1, "");
    grid.idle(0);
    grid.idle(1);
    grid.settle();
    assert_eq!(grid.replicas().map(|(id, _)| id).collect::<Vec<_>>(), [NodeId::server(0)]);
}

#[test]
fn a_zone_on_its_way_to_a_crashed_taker_finds_an_heir() {
    let mut grid = Grid::new(1, 2, "thwart = false");
    grid.write(0, A);
    overload(&mut grid, 0);
    grid.pass(&RECRUITING);
    let handover = grid.hold("handover");
    grid.cluster.crash(handover.to);
    grid.heal();
    grid.assert_whole();
    assert_eq!(grid.read(1), Some(A));
}

#[test]
fn a_zone_given_away_just_before_a_crash_gets_no_second_heir() {
    let mut grid = Grid::new(1, 4, "");
    grid.write(0, A);
    let donor = grid.at(1);
    grid.idle(1);
    grid.pass(&["offer", "accept"]);
    let handover = grid.hold("handover");
    grid.cluster.crash(donor);
    grid.settle();
    for deputy in [0, 2].map(|place| grid.at(place)).into_iter().chain([NodeId::DIRECTORY]) {
        grid.confirm(deputy, donor);
    }
    grid.hand(handover);
    grid.heal();
    assert_eq!(grid.takeovers(), [0, 0]);
    assert_eq!(grid.read(1), Some(A));
}

#[test]
fn a_token_that_overtakes_a_zone_waits_for_it() {
    let mut grid = Grid::new(1, 2, "");
    grid.write(0, A);
    grid.leave(1);
    grid.pass(&["offer", "accept"]);
    let handover = grid.hold("handover");
    grid.settle();
    grid.initiate(0, 0, Some(super::B));
    grid.settle();
    assert_eq!(grid.cluster.outcome(0), None);
    grid.hand(handover);
    grid.settle();
    assert!(grid.cluster.outcome(0).is_some());
}

#[test]
fn the_last_replica_leaves_its_value_to_a_spare() {
    let mut grid = Grid::new(1, 1, "");
    grid.write(0, A);
    grid.leave(0);
    grid.heal();
    assert_eq!(grid.cluster.nodes.lives[NodeId::server(0)], Life::Left);
    assert_eq!(grid.read(0), Some(A));
}

#[test]
fn a_replica_leaves_while_the_directory_is_silent() {
    let mut grid = Grid::new(1, 4, "min_column = 4");
    grid.write(0, A);
    let leaver = grid.at(1);
    grid.leave(1);
    grid.heal_without_directory();
    assert_eq!(grid.cluster.nodes.lives[leaver], Life::Left);
    grid.assert_whole();
}

#[test]
fn a_thwart_takes_the_first_room_on_the_diagonal_and_expands_if_there_is_none() {
    let mut grid = Grid::new(2, 2, "");
    grid.submit(0, 0, None);
    grid.submit(1, 0, None);
    grid.settle();
    assert_eq!([0, 1, 2, 3].map(|place| grid.peer(place).buffer.len()), [1, 0, 0, 1]);
    grid.submit(2, 0, None);
    grid.pass(&["thwart"]);
    let [recruit] = &grid.cluster.in_flight[..] else { panic!("one message was due") };
    assert_eq!((recruit.message.name(), recruit.from), ("recruit", grid.at(0)));
}
