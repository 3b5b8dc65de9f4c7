//! Gives each distinct history a number, and judges it once.
//!
//! Two histories are the same if their operations have the same results and the same ones precede
//! each other. The checker can tell no more than that.

use alloc::vec::Vec;

use super::scope::MAX_OPERATIONS;
use super::{Id, Map, Scope};
use crate::check::{End, Invocation, Monitor};
use crate::protocol::{Outcome, Request, Value};

/// How far one operation has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Progress {
    /// Once it has begun: a bit for each operation that had ended by then.
    follows: Option<u16>,
    outcome: Option<Outcome>,
}

const _: () = assert!(MAX_OPERATIONS <= u16::BITS as usize);

#[derive(Clone)]
pub(super) struct History {
    pub(super) progress: Vec<Progress>,
    /// One order of events that gives it. An operation's first mention is its start.
    events: Vec<u8>,
    /// The operations that can begin.
    pub(super) ready: Vec<u8>,
    pub(super) is_violation: bool,
    pub(super) is_finished: bool,
}

pub(super) struct Histories {
    operations: Vec<(u32, Request)>,
    pub(super) all: Vec<History>,
    ids: Map<Vec<Progress>, Id>,
    /// What follows a history when a client begins its next operation, or ends it.
    successors: Map<(Id, u32, Option<Outcome>), Id>,
}

impl Histories {
    /// The history in which nothing has happened gets the number 0.
    pub(super) fn new(scope: &Scope) -> Self {
        let operations = scope.operations.clone();
        let empty = alloc::vec![Progress::default(); operations.len()];
        let mut histories =
            Self { operations, all: Vec::new(), ids: Map::default(), successors: Map::default() };
        histories.number(empty, Vec::new());
        histories
    }

    pub(super) fn operation(&self, index: usize) -> (u32, Request) {
        self.operations[index]
    }

    /// The history after the client has begun its next operation or, with an outcome, ended it.
    pub(super) fn after(&mut self, id: Id, client: u32, outcome: Option<Outcome>) -> Id {
        if let Some(&next) = self.successors.get(&(id, client, outcome)) {
            return next;
        }
        let History { mut progress, mut events, .. } = self.all[id as usize].clone();
        let Some(index) = self.current(&progress, client) else { return id };
        if outcome.is_some() != progress[index].follows.is_some() {
            // As in the simulator, a client that ends no open operation has said nothing.
            return id;
        }
        let ended = (0..).zip(&progress).filter(|(_, other)| other.outcome.is_some());
        let ended = ended.fold(0, |bits, (other, _)| bits | 1 << other);
        progress[index] = Progress { follows: progress[index].follows.or(Some(ended)), outcome };
        events.push(index as u8);
        let next = self.number(progress, events);
        self.successors.insert((id, client, outcome), next);
        next
    }

    /// For each client what its reads returned, if every operation has succeeded.
    pub(super) fn reads(&self, history: &History) -> Option<Vec<Vec<Option<Value>>>> {
        let mut reads = Vec::new();
        for (&(client, _), progress) in self.operations.iter().zip(&history.progress) {
            reads.resize(client as usize + 1, Vec::new());
            match progress.outcome? {
                Outcome::Read(value) => reads[client as usize].push(value),
                Outcome::Wrote => {}
                Outcome::Failed | Outcome::Unknown => return None,
            }
        }
        Some(reads)
    }

    pub(super) fn size_bytes(&self) -> usize {
        self.all.len() * (200 + 2 * size_of::<Progress>() * self.operations.len())
    }

    /// The client's first operation that has not ended.
    fn current(&self, progress: &[Progress], client: u32) -> Option<usize> {
        (0..progress.len())
            .find(|&at| self.operations[at].0 == client && progress[at].outcome.is_none())
    }

    fn number(&mut self, progress: Vec<Progress>, events: Vec<u8>) -> Id {
        if let Some(&id) = self.ids.get(&progress) {
            return id;
        }
        let can_begin = |&at: &usize| {
            progress[at].follows.is_none()
                && self.current(&progress, self.operations[at].0) == Some(at)
        };
        let history = History {
            ready: (0..progress.len()).filter(can_begin).map(|at| at as u8).collect(),
            is_violation: self.violates(&progress, &events),
            is_finished: progress.iter().all(|it| it.outcome.is_some()),
            progress: progress.clone(),
            events,
        };
        self.all.push(history);
        self.ids.insert(progress, self.all.len() as Id - 1);
        self.all.len() as Id - 1
    }

    fn violates(&self, progress: &[Progress], events: &[u8]) -> bool {
        let (mut monitor, mut tickets) = (Monitor::default(), [None; MAX_OPERATIONS]);
        for index in events.iter().map(|&index| usize::from(index)) {
            let (process, Request { key, write }) = self.operations[index];
            match (tickets[index], progress[index].outcome) {
                (Some(ticket), Some(outcome)) => monitor.end(ticket, End::from(outcome), 0),
                _ => {
                    tickets[index] =
                        Some(monitor.invoke(Invocation { process, key, write, at_ns: 0 }))
                }
            }
        }
        monitor.violation().is_some()
    }
}
