//! The worker's side of a playing run: it holds the playback and makes the frames.

use std::cell::RefCell;

use js_sys::Date;
use quorumlab_core::protocol::NodeId;
use quorumlab_core::scenario::{Playback, Theory};
use quorumlab_core::sim::{NodeDetail, Snapshot};
use quorumlab_core::{InputError, Scenario};
use serde::{Deserialize, Serialize};

use crate::state::Session;
use crate::worker::{Job, Reporter};

/// The clock is read after this many events, which take a script some tens of milliseconds.
const EVENTS_PER_SLICE: u64 = 2000;
/// How long a frame may take. A run too heavy for its speed falls behind, and stays steerable.
const PLAY_BUDGET_MS: f64 = 25.0;
const JUMP_BUDGET_MS: f64 = 350.0;

thread_local! {
    static RUN: RefCell<Option<(Playback, Theory)>> = const { RefCell::new(None) };
}

/// Lends the run to a job that [`RunView::ask`](super::RunView::ask) started. Leave it at its time.
pub(crate) fn with_playback<T>(job: impl FnOnce(&mut Playback) -> T) -> Result<T, InputError> {
    let result = RUN.with_borrow_mut(|run| run.as_mut().map(|(playback, _)| job(playback)));
    result.ok_or_else(no_run)
}

fn no_run() -> InputError {
    InputError::new("the run has stopped", "press play, or choose a scenario")
}

/// Where to go, in microseconds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Destination {
    /// Towards this time, as far as one frame allows.
    Play(u64),
    /// To this time, over as many requests as it takes.
    Jump(u64),
    /// To the first instant after this time at which something happens.
    After(u64),
    Before(u64),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Request {
    /// The scenario, if it has changed since the last request.
    pub session: Option<Session>,
    pub destination: Destination,
    pub selected: Option<NodeId>,
    pub part: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Frame {
    pub snapshot: Snapshot,
    pub detail: Option<NodeDetail>,
    pub theory: Theory,
    pub has_arrived: bool,
    /// Once the run has ended.
    pub report_json: Option<String>,
}

/// Moves the run and answers with a frame.
pub(crate) struct Advance;

impl Job for Advance {
    const NAME: &str = "advance";
    type Input = Request;
    type Output = Frame;

    fn run(request: Request, _: &Reporter<Frame>) -> Result<Frame, InputError> {
        RUN.with_borrow_mut(|run| {
            if let Some(session) = request.session {
                *run = Some(switch(run.take(), session.scenario()?));
            }
            let (playback, theory) = run.as_mut().ok_or_else(no_run)?;
            playback.follow(request.selected);
            let has_arrived = go(playback, request.destination);
            let simulation = playback.simulation();
            let report = simulation.status().has_ended.then(|| simulation.report());
            Ok(Frame {
                snapshot: simulation.snapshot_of(request.part),
                detail: request.selected.and_then(|id| simulation.inspect(id)),
                theory: *theory,
                has_arrived,
                report_json: report.and_then(|report| serde_json::to_string(&report).ok()),
            })
        })
    }
}

fn switch(run: Option<(Playback, Theory)>, scenario: Scenario) -> (Playback, Theory) {
    // The theory can be slow to compute, and does not depend on the faults.
    let is_alike =
        |old: &Scenario| old.fields() == scenario.fields() && old.files() == scenario.files();
    let known = run.as_ref().filter(|run| is_alike(run.0.scenario())).map(|run| run.1);
    let theory = known.unwrap_or_else(|| scenario.theory());
    match run {
        Some((mut playback, _)) => {
            playback.replace(scenario);
            (playback, theory)
        }
        None => (Playback::new(scenario), theory),
    }
}

/// Says whether it got there.
fn go(playback: &mut Playback, destination: Destination) -> bool {
    let (target_us, budget_ms) = match destination {
        Destination::Play(target_us) => (target_us, PLAY_BUDGET_MS),
        Destination::Jump(target_us) => (target_us, JUMP_BUDGET_MS),
        Destination::After(from_us) | Destination::Before(from_us)
            if !go(playback, Destination::Jump(from_us)) =>
        {
            return false;
        }
        Destination::After(_) => {
            (playback.simulation().next_visible_us().unwrap_or(u64::MAX), JUMP_BUDGET_MS)
        }
        Destination::Before(_) => (playback.previous_visible_us(), f64::INFINITY),
    };
    let deadline_ms = Date::now() + budget_ms;
    while !playback.seek(target_us, EVENTS_PER_SLICE) {
        if Date::now() > deadline_ms {
            return false;
        }
    }
    true
}
