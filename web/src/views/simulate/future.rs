//! What a playing run will have measured by its end, for the charts to draw faintly ahead.

use std::rc::Rc;

use quorumlab_core::protocol::Gauge;
use quorumlab_core::sim::Window;
use quorumlab_core::{InputError, Scenario};
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use crate::run::{RunView, with_playback};
use crate::worker::{Job, Reporter};

/// The stage waits for this job, so it must take no more than a few frames.
const MAX_EVENTS: u64 = 400_000;
const EVENTS_PER_SLICE: u64 = 20_000;
/// A larger system takes too long to set up a second time.
const MAX_SERVERS: u32 = 500;

/// All empty if it is not known.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Future {
    pub windows: Vec<Window>,
    pub gauges: Vec<Gauge>,
    /// By the servers' numbers.
    pub server_load: Vec<f64>,
}

impl Future {
    /// Gives up as soon as the run's pace shows that it has too many events.
    fn of(scenario: &Scenario) -> Option<Self> {
        let mut run = (scenario.server_count() <= MAX_SERVERS).then(|| scenario.start())?;
        while !run.advance(u64::MAX, EVENTS_PER_SLICE) {
            let done = run.now_us() as f64 / scenario.duration_us() as f64;
            // The margin allows for a run that is busiest at its start.
            let allowed = MAX_EVENTS as f64 * (4.0 * done).min(1.0);
            if run.status().events as f64 > allowed {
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
    type Input = ();
    type Output = Future;

    fn run((): (), _: &Reporter<Future>) -> Result<Future, InputError> {
        with_playback(|playback| Future::of(playback.scenario()).unwrap_or_default())
    }
}

#[hook]
pub(super) fn use_future(run: &RunView, is_wanted: bool) -> Rc<Future> {
    let known = use_state(|| None::<(Rc<Scenario>, Rc<Future>)>);
    let is_wanted = is_wanted && !run.snapshot.has_ended;
    let own = known.as_ref().filter(|(scenario, _)| Rc::ptr_eq(scenario, &run.scenario));
    let (asker, learn) = (run.clone(), known.setter());
    use_effect_with(
        (Rc::as_ptr(&run.scenario), is_wanted && own.is_none()),
        move |&(_, is_missing)| {
            if is_missing {
                let scenario = asker.scenario.clone();
                asker.ask::<LookAhead>(&(), move |future| {
                    learn.set(Some((scenario.clone(), Rc::new(future))))
                });
            }
        },
    );
    own.filter(|_| is_wanted).map(|(_, future)| future.clone()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::{FIRST_PRESET, Session};

    #[test]
    fn a_short_run_is_known_ahead_and_a_long_one_is_not() {
        let first = Session::preset(FIRST_PRESET).scenario().unwrap();
        assert_eq!(Future::of(&first).unwrap().server_load, first.run().server_load);
        assert!(Future::of(&first.with("duration_ms", "1000000000").unwrap()).is_none());
    }
}
