//! What a playing run will have measured by its end, for the charts to draw faintly ahead.

use std::rc::Rc;

use js_sys::Date;
use quorumlab_core::protocol::Gauge;
use quorumlab_core::sim::Window;
use quorumlab_core::{InputError, Scenario};
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use crate::run::RunView;
use crate::state::Session;
use crate::worker::{Job, Reporter, use_job};

/// A longer run is not worth a core that the stage may need.
const MAX_EVENTS: u64 = 1_000_000;
/// Events can be slow, as they are with large values.
const MAX_WORK_MS: f64 = 5000.0;
const EVENTS_PER_SLICE: u64 = 20_000;
/// A larger system takes too much time and memory to set up a second time.
const MAX_SERVERS: u32 = 500;

/// All empty if it is not known.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Future {
    pub windows: Vec<Window>,
    pub gauges: Vec<Gauge>,
    /// By the servers' numbers.
    pub server_load: Vec<f64>,
}

impl Future {
    /// Gives up as soon as the run's pace shows that it has too many events.
    fn of(scenario: &Scenario, is_late: impl Fn() -> bool) -> Option<Self> {
        let mut run = (scenario.server_count() <= MAX_SERVERS).then(|| scenario.start())?;
        while !run.advance(u64::MAX, EVENTS_PER_SLICE) {
            let done = run.now_us() as f64 / scenario.duration_us() as f64;
            // The margin allows for a run that is busiest at its start.
            let allowed = MAX_EVENTS as f64 * (4.0 * done).min(1.0);
            if run.status().events as f64 > allowed || is_late() {
                return None;
            }
        }
        let (snapshot, server_load) = (run.snapshot(), run.report().server_load);
        Some(Self { windows: snapshot.windows, gauges: snapshot.gauges, server_load })
    }
}

pub(super) struct LookAhead;

impl Job for LookAhead {
    const NAME: &str = "look-ahead";
    type Input = Session;
    type Output = Future;

    fn run(session: Session, _: &Reporter<Future>) -> Result<Future, InputError> {
        let deadline_ms = Date::now() + MAX_WORK_MS;
        Ok(Future::of(&session.scenario()?, || Date::now() > deadline_ms).unwrap_or_default())
    }
}

/// Computes the whole run in a worker of its own, so that the stage never waits for it.
#[hook]
pub(super) fn use_future(run: &RunView, is_wanted: bool) -> Rc<Future> {
    let job = use_job::<LookAhead>();
    let known = use_state(|| None::<(Rc<Scenario>, Rc<Future>)>);
    let (scenario, learn) = (run.scenario.clone(), known.setter());
    use_effect_with((Rc::as_ptr(&scenario), is_wanted), move |_| {
        if is_wanted {
            job.start_then(&Session::of(&scenario), move |future| {
                learn.set(Some((scenario.clone(), Rc::new(future.clone()))));
            });
        }
    });
    let own = known.as_ref().filter(|(scenario, _)| Rc::ptr_eq(scenario, &run.scenario));
    let ahead = own.filter(|_| is_wanted && !run.snapshot.has_ended);
    ahead.map(|(_, future)| future.clone()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::FIRST_PRESET;

    #[test]
    fn a_short_run_is_known_ahead_and_a_long_one_is_not() {
        let first = Session::preset(FIRST_PRESET).scenario().unwrap();
        assert_eq!(Future::of(&first, || false).unwrap().server_load, first.run().server_load);
        assert!(Future::of(&first.with("duration_ms", "1000000000").unwrap(), || false).is_none());
    }
}
