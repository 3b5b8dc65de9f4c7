//! Schedules that tell a careless reading of the paper's pseudo-code from an atomic memory.

use super::{A, B, Flight, Grid, token};
use crate::protocol::{Message, NodeId, Outcome};

/// Takes the fence out of a token's way, as if the protocol had none.
fn unless_fenced(has_fence: bool, mut flight: Flight) -> Flight {
    if !has_fence {
        token(&mut flight).lap.version = u32::MAX;
    }
    flight
}

#[test]
fn two_writes_of_one_initiator_get_two_tags() {
    let mut grid = Grid::new(1, 2, "");
    grid.initiate(0, 0, Some(A));
    grid.initiate(1, 0, Some(B));
    grid.pass(&["consult"]);
    let [mut first, mut second] = ["propagate-north"; 2].map(|name| grid.hold(name));
    assert_ne!(token(&mut first).stored.tagged.tag, token(&mut second).stored.tagged.tag);
    grid.hand(second);
    grid.hand(first);
    grid.settle();
    assert_eq!([grid.read(0), grid.read(1)], [Some(B); 2]);
}

#[test]
fn a_late_token_does_not_overwrite_a_newer_value() {
    for (flaws, last_read) in [("", B), ("'overwrite-newer'", A)] {
        let mut grid = Grid::new(1, 2, &alloc::format!("flaws = [{flaws}]"));
        let late = grid.write_at_initiator_only(0, 0, A);
        assert_eq!(grid.read(0), Some(A));
        grid.write(0, B);
        grid.cluster.in_flight.extend(late);
        grid.settle();
        assert_eq!(grid.read(1), Some(last_read));
    }
}

#[test]
fn a_read_goes_by_the_flag_of_the_value_that_it_found() {
    for (flaws, second_read) in [("", Some(A)), ("'trust-initiator-flag'", None)] {
        let mut grid = Grid::new(2, 2, &alloc::format!("flaws = [{flaws}]"));
        grid.write_at_initiator_only(0, 0, A);
        assert_eq!([grid.read(1), grid.read(3)], [Some(A), second_read]);
    }
}

#[test]
fn a_newer_tag_does_not_inherit_the_old_flag() {
    let mut grid = Grid::new(1, 2, "");
    assert!(grid.peer(0).registers.get(0).is_settled);
    grid.write_at_initiator_only(0, 0, A);
    assert_eq!([grid.read(0), grid.read(1)], [Some(A); 2]);
}

#[test]
fn tokens_of_two_operations_do_not_settle_a_value() {
    let mut grid = Grid::new(1, 4, "");
    let [north, _] = grid.write_at_initiator_only(0, 0, A);
    grid.initiate(1, 0, None);
    grid.pass(&["consult"]);
    let second_north = grid.hold("propagate-north");
    grid.hand(north);
    grid.hand(second_north);
    grid.cluster.in_flight.clear();
    assert_eq!([grid.read(1), grid.read(2)], [Some(A); 2]);
}

#[test]
fn a_read_is_fast_where_the_two_tokens_have_met() {
    let mut grid = Grid::new(1, 2, "");
    for flight in grid.write_at_initiator_only(0, 0, A) {
        grid.hand(flight);
    }
    grid.cluster.in_flight.clear();
    grid.initiate(1, 1, None);
    grid.pass(&["consult", "reply"]);
    assert_eq!(grid.cluster.outcome(1), Some(Outcome::Read(Some(A))));
    assert_eq!(grid.cluster.outcome(0), None, "the write itself is still under way");
    assert_eq!(grid.read(0), Some(A), "the initiator stored before it sent");
}

#[test]
fn a_lap_survives_its_initiator_absorbing_the_next_zone() {
    let mut grid = Grid::new(4, 1, "");
    grid.write(2, A);
    grid.initiate(0, 0, None);
    let consult = grid.hold("consult");
    grid.idle(1);
    grid.settle();
    assert_eq!(grid.at(0), grid.at(1));
    grid.hand(consult);
    grid.settle();
    assert_eq!(grid.cluster.outcome(0), Some(Outcome::Read(Some(A))));
}

#[test]
fn a_lap_ends_although_its_initiator_has_split() {
    let mut grid = Grid::new(4, 1, "thwart = false");
    grid.write(2, A);
    grid.initiate(0, 0, None);
    let consult = grid.hold("consult");
    grid.submit(1, 0, None);
    grid.submit(2, 0, None);
    grid.settle();
    assert_eq!(grid.replicas().count(), 5);
    grid.hand(consult);
    grid.settle();
    assert_eq!(grid.cluster.outcome(0), Some(Outcome::Read(Some(A))));
}

#[test]
fn a_merge_keeps_the_newer_value_of_either_side() {
    for (writer, retiring) in [(0, 1), (1, 1)] {
        let mut grid = Grid::new(2, 1, "");
        grid.write(writer, A);
        grid.idle(retiring);
        grid.settle();
        assert_eq!((grid.replicas().count(), grid.read(0)), (1, Some(A)));
    }
}

#[test]
fn an_heir_gets_a_tag_that_only_one_side_has_seen() {
    for (heading, crashed) in [(0, 1), (1, 3)] {
        let mut grid = Grid::new(1, 4, "min_column = 4");
        let token = grid.write_at_initiator_only(0, 0, A)[heading].clone();
        let name = token.message.name();
        grid.hand(token);
        let token = grid.hold(name);
        grid.crash(&[crashed]);
        grid.heal();
        assert_eq!(grid.peer(crashed).registers.get(0).tagged.value, Some(A));
        grid.hand(token);
        grid.settle();
        assert_eq!(grid.cluster.outcome(0), Some(Outcome::Wrote));
    }
}

/// The initiator retires before its zone is lost, so it lives to hear how its lap ends.
#[test]
fn a_lap_whose_start_was_taken_over_is_run_again() {
    for (has_fence, read) in [(true, Some(A)), (false, None)] {
        let mut grid = Grid::new(1, 8, "min_column = 8");
        let initiator = grid.at(0);
        let [north, _] = grid.write_at_initiator_only(0, 0, A);
        grid.hand(north);
        let north = grid.hold("propagate-north");
        grid.leave(0);
        grid.settle();
        grid.crash(&[0, 1]);
        grid.heal();
        grid.hand(unless_fenced(has_fence, north));
        grid.settle();
        if has_fence {
            grid.fire(initiator, "retry");
            grid.settle();
        }
        assert_eq!(grid.cluster.outcome(0), Some(Outcome::Wrote));
        assert_eq!([grid.read(1), grid.read(2)], [read, Some(A)]);
    }
}

#[test]
fn a_fence_outlives_the_replicas_that_first_had_it() {
    let mut grid = Grid::new(1, 8, "min_column = 8");
    let [mut north, _] = grid.write_at_initiator_only(0, 0, A);
    for crashed in [&[0][..], &[1], &[0, 7]] {
        grid.crash(crashed);
        grid.heal();
    }
    north.to = grid.at(1);
    grid.hand(north);
    assert_eq!(grid.cluster.in_flight.pop().map(|flight| flight.message.name()), Some("fenced"));
    assert_eq!(grid.peer(1).registers.get(0).tagged.value, None);
}

#[test]
fn the_tokens_of_a_crashed_initiator_do_not_settle_a_value() {
    for (has_fence, first_read) in [(true, None), (false, Some(A))] {
        let mut grid = Grid::new(1, 2, "min_column = 2");
        let tokens = grid.write_at_initiator_only(0, 0, A);
        grid.crash(&[0]);
        grid.heal();
        for flight in tokens {
            grid.hand(unless_fenced(has_fence, flight));
        }
        grid.cluster.in_flight.clear();
        assert_eq!([grid.read(1), grid.read(0)], [first_read, None]);
    }
}

#[test]
fn adjacent_heirs_neither_deadlock_nor_answer_early() {
    for crashed in [&[1, 2][..], &[0, 1, 2]] {
        let mut grid = Grid::new(1, 4, "min_column = 4");
        grid.write(0, A);
        grid.crash(crashed);
        grid.heal();
        assert_eq!([0, 1, 2, 3].map(|place| grid.read(place)), [Some(A); 4]);
    }
}

#[test]
fn a_lost_column_blocks_every_row() {
    let mut grid = Grid::new(2, 2, "");
    grid.write(0, A);
    grid.crash(&[0, 2]);
    grid.heal();
    assert!(
        grid.peer(0).holdings.iter().any(|own| own.recovery.as_ref().is_some_and(|r| r.is_lost))
    );
    grid.initiate(0, 3, None);
    grid.heal();
    assert_eq!(grid.cluster.outcome(0), None);
}

#[test]
fn a_write_whose_initiator_crashed_is_not_sent_again() {
    let mut grid = Grid::new(1, 2, "min_column = 2");
    let [north, _] = grid.write_at_initiator_only(0, 0, A);
    grid.hand(north);
    grid.crash(&[0]);
    grid.heal();
    assert_eq!(grid.read(1), Some(A));
    grid.write(1, B);
    grid.fire(NodeId::client(0), "retry");
    assert!(grid.cluster.in_flight.is_empty());
    assert_eq!((grid.cluster.outcome(0), grid.read(0)), (Some(Outcome::Unknown), Some(B)));
}

#[test]
fn an_initiator_repeats_a_lost_lap_under_the_same_tag() {
    let mut grid = Grid::new(1, 2, "");
    grid.write_at_initiator_only(0, 0, A);
    assert_eq!(grid.read(0), Some(A));
    grid.write(1, B);
    grid.fire(grid.at(0), "retry");
    assert!(grid.cluster.in_flight.iter().any(|flight| flight.message.name() == "propagate-north"));
    grid.settle();
    assert_eq!((grid.cluster.outcome(0), grid.read(0)), (Some(Outcome::Wrote), Some(B)));
}
