//! What the schedule panels need from the worker beyond a snapshot.

use quorumlab_core::InputError;
use quorumlab_core::check::Operation;
use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::{Flight, NodeDetail, Snapshot};
use serde::{Deserialize, Serialize};

use crate::run::with_playback;
use crate::worker::{Job, Reporter};

const MAX_NODES: usize = 16;
const MAX_MESSAGES: usize = 300;

/// The recent past of a few nodes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Inspection {
    pub now_us: u64,
    /// Servers first.
    pub nodes: Vec<NodeDetail>,
    /// The messages among them: those that were delivered or lost, then those in flight.
    pub messages: Vec<Flight>,
    /// How many of the last of these are in flight.
    pub in_flight: usize,
    pub operations: Vec<Operation>,
}

impl Inspection {
    pub(super) fn flights(&self) -> &[Flight] {
        &self.messages[self.messages.len() - self.in_flight..]
    }

    /// Without the messages in flight that were sent before this instant.
    pub(super) fn without_older_flights(&self) -> Self {
        let ended = &self.messages[..self.messages.len() - self.in_flight];
        let newest = self.flights().iter().filter(|flight| flight.sent_us == self.now_us);
        let messages: Vec<_> = ended.iter().chain(newest).cloned().collect();
        Self { in_flight: messages.len() - ended.len(), messages, ..self.clone() }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum InspectRequest {
    /// Keep a trace, and report on the selected node among others.
    Watch(Option<NodeId>),
    /// Keeping a trace slows the run down.
    Stop,
}

pub(super) struct InspectJob;

impl Job for InspectJob {
    const NAME: &str = "inspect";
    type Input = InspectRequest;
    type Output = Inspection;

    fn run(request: InspectRequest, _: &Reporter<Inspection>) -> Result<Inspection, InputError> {
        with_playback(|playback| {
            let now_us = playback.simulation().now_us();
            playback.set_watching(matches!(request, InspectRequest::Watch(_)));
            let InspectRequest::Watch(selected) = request else { return Inspection::default() };
            playback.seek(now_us, u64::MAX);
            let simulation = playback.simulation();
            let (snapshot, mut messages) = (simulation.snapshot(), simulation.trace());
            let ids = choose_nodes(&snapshot, &messages, selected);
            let is_shown =
                |message: &Flight| ids.contains(&message.from) && ids.contains(&message.to);
            messages.retain(is_shown);
            messages.drain(..messages.len().saturating_sub(MAX_MESSAGES));
            let ended = messages.len();
            messages.extend(simulation.flights_among(&ids).into_iter().take(MAX_MESSAGES));
            let since_ns = messages.iter().map(|message| message.sent_us * 1000).min().unwrap_or(0);
            let operations = simulation.history().operations().iter().filter(|op| {
                ids.contains(&NodeId::client(op.process))
                    && op.end.is_none_or(|end| end.ns >= since_ns)
            });
            Inspection {
                now_us,
                nodes: ids.iter().filter_map(|&id| simulation.inspect(id)).collect(),
                in_flight: messages.len() - ended,
                messages,
                operations: operations.copied().collect(),
            }
        })
    }
}

/// All nodes of a small system. Of a large one, those that talk with one node: the selected one,
/// or else the first that is busy, so that the choice changes seldom.
fn choose_nodes(snapshot: &Snapshot, trace: &[Flight], selected: Option<NodeId>) -> Vec<NodeId> {
    let all = snapshot.servers.iter().chain(&snapshot.clients).chain(&snapshot.directory);
    let all: Vec<NodeId> = all.map(|view| view.id).collect();
    if all.len() <= MAX_NODES {
        return all;
    }
    let messages = || snapshot.flights.iter().chain(trace.iter().rev());
    let busy = snapshot.clients.iter().find(|view| view.operation.is_some()).map(|view| view.id);
    let centre = selected.or(busy).or_else(|| messages().map(|message| message.from).min());
    let mut chosen: Vec<NodeId> = centre.into_iter().collect();
    // First its peers, and then theirs.
    for reach in [1, MAX_NODES] {
        for &Flight { from, to, .. } in messages() {
            for (known, new) in [(from, to), (to, from)] {
                if chosen.len() < MAX_NODES
                    && chosen.iter().take(reach).any(|&id| id == known)
                    && !chosen.contains(&new)
                {
                    chosen.push(new);
                }
            }
        }
    }
    all.into_iter().filter(|id| chosen.contains(id)).collect()
}
