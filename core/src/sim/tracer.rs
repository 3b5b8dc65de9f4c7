//! The recent past in detail, recorded only while somebody looks.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::string::String;
use alloc::vec::Vec;

use super::{Action, Flight, FlightState, Handling, Scheduled, Selector, StateRow};
use crate::protocol::{Inspection, NodeId};

const TRACE_LENGTH: usize = 2000;

/// Comparing states after every event is slow, so only this many nodes are followed.
const MAX_FOLLOWED_NODES: usize = 64;

#[derive(Clone)]
pub(super) struct Tracer {
    from_us: u64,
    /// With a node, only its state is followed, and no message.
    pub(super) only: Option<NodeId>,
    /// Messages that were delivered or lost, in the order of that.
    pub(super) trace: VecDeque<Flight>,
    states: BTreeMap<NodeId, Vec<StateRow>>,
    pub(super) transcript: Option<Vec<Scheduled>>,
}

impl Tracer {
    /// Records from the given time on, or never.
    pub(super) fn new(from_us: Option<u64>) -> Self {
        Self {
            from_us: from_us.unwrap_or(u64::MAX),
            only: None,
            trace: VecDeque::new(),
            states: BTreeMap::new(),
            transcript: None,
        }
    }

    /// Writes down a whole run as the steps that would drive it by hand.
    #[cfg(feature = "std")]
    pub(super) fn transcribing() -> Self {
        Self { transcript: Some(Vec::new()), ..Self::new(Some(0)) }
    }

    #[inline]
    pub(super) fn transcribe(&mut self, at_us: u64, action: impl FnOnce() -> Action) {
        if let Some(transcript) = &mut self.transcript {
            transcript.push(Scheduled { at_us, action: action() });
        }
    }

    #[inline]
    pub(super) fn is_on(&self, now_us: u64) -> bool {
        now_us >= self.from_us
    }

    pub(super) fn record(&mut self, flight: Flight) {
        if let Some(selector) = &flight.selector
            && flight.state == FlightState::Delivered
            && flight.from != flight.to
        {
            let selector = || Selector { sent_us: Some(flight.sent_us), ..selector.clone() };
            self.transcribe(flight.arrival_us, || Action::Message(Handling::Deliver, selector()));
        }
        if self.trace.len() == TRACE_LENGTH {
            self.trace.pop_front();
        }
        self.trace.push_back(flight);
    }

    pub(super) fn can_follow(&self, id: NodeId) -> bool {
        self.transcript.is_none()
            && self.only.is_none_or(|only| only == id)
            && (self.states.len() < MAX_FOLLOWED_NODES || self.states.contains_key(&id))
    }

    pub(super) fn follow(&mut self, id: NodeId, state: Inspection, now_us: u64) {
        let rows = self.rows(id, state, now_us);
        self.states.insert(id, rows);
    }

    /// A node's state with the changes marked.
    pub(super) fn rows(&self, id: NodeId, state: Inspection, now_us: u64) -> Vec<StateRow> {
        let mark = |(label, value): (String, String)| {
            let change = self.states.get(&id).and_then(|earlier| {
                match earlier.iter().find(|row| row.label == label) {
                    Some(row) if row.value == value => row.change.clone(),
                    row => Some((now_us, row.map(|row| row.value.clone()).unwrap_or_default())),
                }
            });
            StateRow { label, value, change }
        };
        state.0.into_iter().map(mark).collect()
    }
}
