//! The auditor must notice a memory that is broken.

use alloc::string::String;

use super::super::audit::Auditor;
use super::Grid;
use crate::protocol::{Auditor as _, Findings, Gauges, NodeId, World};

/// What the auditor says of the grid, if that stays as it is for an hour.
fn problems(grid: &Grid) -> String {
    let at = |now_us| World { now_us, ..grid.cluster.world() };
    let (mut auditor, mut findings) = (Auditor::default(), Findings::default());
    auditor.on_start(&at(0));
    auditor.sample(&at(3_600_000_000), &mut Gauges::default());
    auditor.report(&at(3_600_000_000), &mut findings);
    findings.problems.into_iter().map(|problem| problem.sentence).collect()
}

#[test]
fn two_owners_are_a_problem() {
    let mut grid = Grid::new(2, 2, "");
    assert_eq!(problems(&grid), "");
    grid.cluster.nodes.servers[5] = grid.cluster.nodes.servers[0].clone();
    assert!(problems(&grid).contains("s5 and s0 both own"));
}

#[test]
fn a_gap_at_rest_is_a_problem_until_it_has_healed() {
    let mut grid = Grid::new(2, 2, "");
    grid.cluster.crash(NodeId::server(0));
    assert!(problems(&grid).contains("has a gap"));
    grid.heal();
    assert_eq!(problems(&grid), "");
}

#[test]
fn a_stale_table_at_rest_is_a_problem_until_heartbeats_mend_it() {
    let mut grid = Grid::new(2, 2, "");
    grid.idle(0);
    grid.pass(&["offer", "accept", "handover"]);
    assert!(problems(&grid).contains("wrong about its neighbours"));
    grid.cluster.in_flight.retain(|flight| !flight.to.is_server());
    grid.heal();
    assert_eq!(problems(&grid), "");
}
