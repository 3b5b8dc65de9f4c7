//! Shows the engine to the rest of the program without its protocol's type.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::{Engine, Run};
use crate::protocol::{NodeId, Protocol};
use crate::sim::run_checker::RunChecker;
use crate::sim::setup::Setup;
use crate::sim::tracer::Tracer;
use crate::sim::{Action, Driver, Flight, Log, NodeDetail, Report, Snapshot, Status};

impl<P: Protocol> Driver for Engine<P> {
    fn boxed_clone(&self) -> Box<dyn Driver> {
        Box::new(self.clone())
    }

    fn advance(&mut self, until_us: u64, most_events: u64) -> bool {
        self.advance(until_us, most_events)
    }

    fn status(&self) -> Status {
        let Run { now_us, last_visible_us, events, stuck_check, .. } = self.run;
        let nodes = self.nodes.servers.len() + self.nodes.clients.len();
        let size = nodes + self.queue.len() + self.held.len() + self.blocked.len();
        Status {
            now_us,
            last_visible_us,
            events,
            operations: self.run.workload.drawn,
            has_ended: self.run.has_ended(),
            stuck_check,
            size,
        }
    }

    fn next_visible_us(&self) -> Option<u64> {
        self.next_visible_us()
    }

    fn adopt_script(&mut self, setup: &Arc<Setup>) -> bool {
        self.run.adopt_script(setup, self.protocol.server_count())
    }

    fn checker(&self) -> &RunChecker {
        &self.run.checker
    }

    fn log(&self) -> &Log {
        &self.run.log
    }

    fn tracer(&self) -> &Tracer {
        &self.run.tracer
    }

    fn set_tracer(&mut self, tracer: Tracer) {
        self.run.tracer = tracer;
    }

    fn report(&self) -> Report {
        self.report()
    }

    fn snapshot(&self, part: Option<u32>) -> Snapshot {
        self.snapshot(part)
    }

    fn flights_among(&self, ids: &[NodeId]) -> Vec<Flight> {
        self.flights_among(ids)
    }

    fn inspect(&self, id: NodeId) -> Option<NodeDetail> {
        self.inspect(id)
    }

    fn dump(&self) -> String {
        self.dump()
    }
}

impl Run {
    fn adopt_script(&mut self, setup: &Arc<Setup>, servers: u32) -> bool {
        let script = setup.full_script(servers);
        let past_stands = script.starts_with(&self.script[..self.actions_done])
            && script
                .get(self.actions_done)
                .is_none_or(|next| next.at_us >= self.now_us && !self.has_ended());
        // Messages were discarded for these nodes, and would now have to arrive.
        let is_given_up = |action: &Action| {
            self.will_recover.iter().any(|(&id, &will)| !will && action.may_recover(id))
        };
        let fits = past_stands
            && !script[self.actions_done..].iter().any(|next| is_given_up(&next.action));
        if fits {
            (self.setup, self.script) = (setup.clone(), script.into());
        }
        fits
    }
}
