//! The deterministic discrete-event simulator.
//!
//! Time is a whole number of microseconds. Events of one instant happen in the order in which
//! they were scheduled, then come the scenario's faults and steps for that instant.

mod bandwidth;
mod engine;
mod histogram;
mod log;
mod metrics;
mod network;
mod priorities;
mod random_faults;
mod report;
mod run_checker;
mod script;
pub(crate) mod setup;
mod slots;
mod snapshot;
mod stuck;
mod theory;
mod tracer;
mod wheel;
mod workload;

use alloc::boxed::Box;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::check::History;
use crate::protocol::{NodeId, Protocol};
pub(crate) use bandwidth::Bandwidth;
pub(crate) use engine::{MAX_CLIENTS, MAX_EVENTS, MAX_PENDING_EVENTS};
pub use log::{Log, LogLine};
pub use metrics::{WINDOWS, Window};
pub(crate) use random_faults::RandomFaults;
pub use report::{Latencies, Latency, Operations, Report};
pub use script::{Action, Direction, Handling, Scheduled, Selector, Targets};
use setup::Setup;
pub use snapshot::{Flight, FlightState, NodeDetail, NodeView, Snapshot, StateRow};
pub use stuck::StuckCheck;
pub use theory::{Theory, TheoryLatency};

/// A run in progress, from [`Scenario::start`](crate::Scenario::start).
///
/// The result does not depend on how the run is cut into calls. A clone is a checkpoint.
pub struct Simulation(Box<dyn Driver>);

/// The engine with its protocol's type erased. Dispatch is dynamic here, and static for events.
trait Driver: Send {
    fn boxed_clone(&self) -> Box<dyn Driver>;
    fn advance(&mut self, until_us: u64, most_events: u64) -> bool;
    fn status(&self) -> Status;
    fn next_visible_us(&self) -> Option<u64>;
    fn adopt_script(&mut self, setup: &Arc<Setup>) -> bool;
    fn checker(&self) -> &run_checker::RunChecker;
    fn log(&self) -> &Log;
    fn tracer(&self) -> &tracer::Tracer;
    fn set_tracer(&mut self, tracer: tracer::Tracer);
    fn report(&self) -> Report;
    fn snapshot(&self, part: Option<u32>) -> Snapshot;
    fn flights_among(&self, ids: &[NodeId]) -> Vec<Flight>;
    fn inspect(&self, id: NodeId) -> Option<NodeDetail>;
    fn dump(&self) -> String;
}

/// How far a run has got.
#[derive(Clone, Copy, Debug)]
pub struct Status {
    pub now_us: u64,
    /// The last instant at which a message arrived, an operation began or the script acted.
    pub last_visible_us: u64,
    pub events: u64,
    /// The operations that the workload has begun.
    pub operations: u64,
    pub has_ended: bool,
    pub stuck_check: StuckCheck,
    /// Nodes and pending events, which is about what a checkpoint costs.
    pub size: usize,
}

impl Simulation {
    /// `history_length` is how many of the latest operations to keep.
    pub(crate) fn new<P: Protocol>(
        protocol: Arc<P>,
        setup: Arc<Setup>,
        history_length: usize,
    ) -> Self {
        Self(Box::new(engine::Engine::new(protocol, setup, history_length)))
    }

    /// Runs up to and including the given time, or to the end if that comes first.
    pub fn run_until(&mut self, time_us: u64) {
        self.advance(time_us, u64::MAX);
    }

    /// Runs to the end, and reports.
    pub fn finish(&mut self) -> Report {
        self.run_until(u64::MAX);
        self.report()
    }

    /// The simulated time.
    pub fn now_us(&self) -> u64 {
        self.status().now_us
    }

    /// The report on the run so far.
    pub fn report(&self) -> Report {
        self.0.report()
    }

    /// The operations so far, if the run began with
    /// [`Scenario::start_recording`](crate::Scenario::start_recording); otherwise none.
    pub fn history(&self) -> &History {
        &self.0.checker().history
    }
}

#[doc(hidden)]
impl Simulation {
    /// Like [`Self::run_until`], but stops after `most_events`. Says whether it got there.
    pub fn advance(&mut self, until_us: u64, most_events: u64) -> bool {
        self.0.advance(until_us, most_events)
    }

    pub fn status(&self) -> Status {
        self.0.status()
    }

    /// The next instant at which something happens that the stage shows.
    pub fn next_visible_us(&self) -> Option<u64> {
        self.0.next_visible_us()
    }

    pub fn snapshot(&self) -> Snapshot {
        self.snapshot_of(None)
    }

    /// A snapshot whose picture and flights are those of one part of the system, such as a shard.
    pub fn snapshot_of(&self, part: Option<u32>) -> Snapshot {
        self.0.snapshot(part)
    }

    /// Every message in flight between these nodes, even if a snapshot has only a sample.
    pub fn flights_among(&self, ids: &[NodeId]) -> Vec<Flight> {
        self.0.flights_among(ids)
    }

    pub fn inspect(&self, id: NodeId) -> Option<NodeDetail> {
        self.0.inspect(id)
    }

    pub fn log(&self) -> &Log {
        self.0.log()
    }

    /// The state of every live node, as JSON.
    pub fn dump(&self) -> String {
        self.0.dump()
    }

    /// Starts the trace and the marking of changes afresh from the given time, or ends them.
    pub fn watch_from(&mut self, from_us: Option<u64>) {
        self.0.set_tracer(tracer::Tracer::new(from_us));
    }

    /// Marks the changes of one node from the given time on, which costs far less than a trace.
    pub(crate) fn follow_from(&mut self, from_us: u64, node: NodeId) {
        let mut tracer = tracer::Tracer::new(Some(from_us));
        tracer.only = Some(node);
        self.0.set_tracer(tracer);
    }

    /// The latest messages that were delivered or lost while watching.
    pub fn trace(&self) -> Vec<Flight> {
        self.0.tracer().trace.iter().cloned().collect()
    }

    /// Runs to the end, and returns the operations, deliveries, timers and faults as steps.
    #[cfg(feature = "std")]
    pub(crate) fn transcribe(mut self) -> Vec<Scheduled> {
        self.0.set_tracer(tracer::Tracer::transcribing());
        self.run_until(u64::MAX);
        self.0.tracer().transcript.clone().unwrap_or_default()
    }

    #[cfg(feature = "std")]
    pub(crate) fn has_violation(&self) -> bool {
        self.0.checker().monitor.violation().is_some()
    }

    /// Goes on under a setup that differs in its script only, unless that changes the past.
    pub(crate) fn adopt_script(&mut self, setup: &Arc<Setup>) -> bool {
        self.0.adopt_script(setup)
    }
}

impl Clone for Simulation {
    fn clone(&self) -> Self {
        Self(self.0.boxed_clone())
    }
}
