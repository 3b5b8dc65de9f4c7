//! Neighbours name the heirs of crashed replicas, and the directory does only if none is left.

use alloc::vec::Vec;

use super::{A, Grid};
use crate::protocol::{Message, NodeId};

fn deputies_of(grid: &Grid, place: u32) -> Vec<NodeId> {
    grid.peer(place).neighbours()
}

#[test]
fn the_least_neighbour_gives_the_zone_to_its_twin() {
    let mut grid = Grid::new(4, 4, "min_column = 4");
    grid.write(1, A);
    let (victim, twin, deputies) = (grid.at(5), grid.at(4), deputies_of(&grid, 5));
    grid.crash(&[5]);
    deputies.iter().rev().for_each(|&deputy| grid.confirm(deputy, victim));
    let takeovers = grid.cluster.in_flight.iter().filter(|it| it.message.name() == "takeover");
    assert_eq!(takeovers.map(|it| (it.from, it.to)).collect::<Vec<_>>(), [(deputies[0], twin)]);
    grid.heal_without_directory();
    grid.assert_whole();
    assert_eq!((grid.peer(5).holdings.len(), grid.read(5)), (1, Some(A)));
}

#[test]
fn a_deputy_that_crashes_after_naming_an_heir_is_not_overruled() {
    let mut grid = Grid::new(4, 4, "min_column = 4");
    let (victim, deputies) = (grid.at(5), deputies_of(&grid, 5));
    let zone = grid.peer(5).zones().next().unwrap();
    grid.crash(&[5]);
    grid.confirm(deputies[0], victim);
    let takeover = grid.hold("takeover");
    grid.cluster.crash(deputies[0]);
    grid.settle();
    for &deputy in deputies[1..].iter().filter(|&&deputy| deputy != takeover.to) {
        grid.confirm(deputy, victim);
        grid.confirm(deputy, deputies[0]);
    }
    let again = alloc::format!("takeover of {zone}");
    assert!(grid.cluster.in_flight.iter().all(|flight| flight.message.describe() != again));
    grid.hand(takeover);
    grid.heal_without_directory();
    grid.assert_whole();
}

#[test]
fn any_two_or_three_crashes_heal_without_the_directory() {
    for second in 1..16 {
        for third in second..16 {
            let mut grid = Grid::new(4, 4, "min_column = 4");
            grid.write(0, A);
            grid.crash(&[0, second, third]);
            grid.heal_without_directory();
            grid.assert_whole();
            assert_eq!([grid.read(0), grid.read(second)], [Some(A); 2], "{second} and {third}");
        }
    }
}

#[test]
fn a_whole_row_heals_without_the_directory() {
    let mut grid = Grid::new(4, 4, "min_column = 4");
    grid.crash(&[4, 5, 6, 7]);
    grid.heal_without_directory();
    grid.assert_whole();
}

#[test]
fn the_directory_is_the_last_resort_of_a_zone_without_a_live_neighbour() {
    let mut grid = Grid::new(4, 4, "min_column = 4");
    grid.write(1, A);
    grid.crash(&[5, 1, 4, 6, 9]);
    grid.heal_without_directory();
    assert_eq!(grid.takeovers(), [4, 0]);
    grid.heal();
    grid.assert_whole();
    assert_eq!((grid.takeovers(), grid.read(5)), ([4, 1], Some(A)));
}

#[test]
fn a_deputy_that_has_retired_still_does_its_duty() {
    let mut grid = Grid::new(1, 8, "");
    let retired = grid.at(1);
    assert_eq!(deputies_of(&grid, 2)[0], retired);
    grid.crash(&[2]);
    grid.idle(1);
    grid.settle();
    assert!(grid.replicas().all(|(id, _)| id != retired));
    grid.heal_without_directory();
    grid.assert_whole();
}

#[test]
fn a_late_roster_does_not_bring_a_replaced_claim_back() {
    let mut grid = Grid::new(1, 4, "min_column = 4");
    let (leaver, deputy) = (grid.at(1), grid.at(0));
    let old = grid.peer(1).holdings[0].roster.clone();
    grid.leave(1);
    grid.heal();
    grid.leave(0);
    grid.settle();
    grid.confirm(deputy, leaver);
    let message = super::Message::Rosters(alloc::vec![old]);
    grid.hand(super::Flight { from: grid.at(2), to: deputy, message });
    grid.heal();
    assert_eq!(grid.takeovers(), [0, 0]);
}

/// Zone 0 is twice the size of the others in its row, so its twin is divided.
#[test]
fn with_no_spare_a_depth_first_search_leaves_each_replica_one_zone() {
    let mut grid = Grid::new(4, 2, "min_column = 2");
    grid.idle(1);
    grid.heal();
    grid.crash(&[0]);
    grid.heal_without_directory();
    grid.assert_whole();
    assert_eq!(grid.replicas().count(), 6);
    assert!(grid.replicas().all(|(_, peer)| peer.holdings.len() == 1));
}
