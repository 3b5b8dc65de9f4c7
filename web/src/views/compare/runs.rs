//! Runs a comparison's cases in workers, and puts their results together.

use js_sys::Date;
use quorumlab_core::InputError;
use quorumlab_core::experiment::{Outcomes, Sample};

use super::Plan;
use crate::state::Session;
use crate::worker::{Job, Reporter, Share, Team};

const REPORT_EVERY_MS: f64 = 400.0;

pub(super) struct RunCases;

impl Job for RunCases {
    const NAME: &str = "compare";
    type Input = (Share, Session);
    type Output = Outcomes;

    /// Goes seed by seed, so that all curves appear early and then sharpen together.
    fn run(
        (share, session): Self::Input,
        reporter: &Reporter<Outcomes>,
    ) -> Result<Outcomes, InputError> {
        let Plan { comparison, no_outcomes: mut outcomes, .. } = Plan::read(&session)?;
        let mut reported_ms = 0.0;
        for seed in 0..u64::from(comparison.seed_count()) {
            let cases = comparison.cases().iter().enumerate();
            for (index, case) in cases.filter(|&(index, _)| share.includes(seed + index as u64)) {
                outcomes.add(index, Sample::take(&case.scenario, seed));
                if Date::now() - reported_ms > REPORT_EVERY_MS {
                    reported_ms = Date::now();
                    reporter.partial(&outcomes);
                }
            }
        }
        Ok(outcomes)
    }
}

/// What all workers have measured so far. Results of an earlier plan do not merge, and drop out.
pub(super) fn gather(plan: &Plan, team: &Team<RunCases>) -> Outcomes {
    let mut outcomes = plan.no_outcomes.clone();
    for part in team.outputs() {
        let _ = outcomes.merge(Outcomes::clone(&part));
    }
    outcomes
}
