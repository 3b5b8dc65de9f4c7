//! The checks of progress must notice a write or a leave that hangs.

use alloc::format;

use super::super::audit::Auditor;
use super::Grid;
use crate::protocol::{Auditor as _, Fault, Findings, NodeId, World};
use crate::{Report, Scenario};

fn writes(flaws: &str, rest: &str) -> Report {
    let text = format!(
        "version = 1
        duration_ms = 60000
        protocol = {{ kind = 'square', initial_replicas = 4, min_column = 4, flaws = [{flaws}] }}
        workload.read_fraction = 0
        workload.timeout_ms = 30000
        {rest}"
    );
    Scenario::parse(&text).unwrap().run()
}

#[test]
fn a_write_that_hangs_is_stuck() {
    assert_eq!(writes("", "workload.clients = 1").stuck, 0);
    assert_eq!(writes("'hang-writes'", "workload.clients = 1").stuck, 2);
}

#[test]
fn a_crash_excuses_only_the_writes_that_it_could_have_swallowed() {
    let rest = "workload.clients = 1\nfault = [{ at_ms = 1000, crash = [0] }]";
    let report = writes("'hang-writes'", rest);
    assert_eq!((report.operations.timed_out, report.stuck), (2, 1));
}

#[test]
fn a_leave_that_hangs_is_a_problem() {
    let (mut grid, mut auditor) = (Grid::new(2, 2, ""), Auditor::default());
    auditor.on_start(&grid.cluster.world());
    auditor.on_fault(&grid.cluster.world(), Fault::AskedToLeave(NodeId::server(0)));
    grid.leave(0);
    for (now_us, kinds) in [(1000, &[][..]), (3_600_000_000, &["leave-stuck"])] {
        let mut findings = Findings::default();
        auditor.report(&World { now_us, ..grid.cluster.world() }, &mut findings);
        assert!(findings.problems.iter().map(|problem| &problem.kind).eq(kinds));
    }
}
