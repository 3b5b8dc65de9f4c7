//! What can happen in a state, and which state follows.
//!
//! A state is `[history, restarts left, timers left, duplicates left, nodes…, pending…]`, where the
//! pending are the messages in flight and the timers that run, oldest first. A message that is
//! lost needs no move of its own: it is one that no schedule from here on happens to deliver.

use alloc::string::String;
use alloc::vec::Vec;

use super::histories::Histories;
use super::nodes::{Event, Label, Nodes, Transition};
use super::{Id, Map, Reductions, Scope, mix};
use crate::collections::sorted_by_key;
use crate::protocol::{FaultModel, Links, NodeId, Recovery};
use crate::sim::setup::Setup;

pub(super) const HISTORY: usize = 0;
const RESTARTS: usize = 1;
const TIMERS: usize = 2;
const DUPLICATES: usize = 3;
const FIRST_NODE: usize = 4;

/// One step of a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Move {
    /// The operation with this index begins.
    Begin(u32),
    /// The message arrives, or the timer fires.
    Take(Id),
    /// The message arrives, and stays in flight as well.
    Duplicate(Id),
    /// The server with this number crashes and comes back.
    Restart(u32),
}

pub(super) struct World {
    pub(super) nodes: Nodes,
    pub(super) histories: Histories,
    pub(super) reductions: Reductions,
    pub(super) is_fifo: bool,
    restart_ends_timers: bool,
    servers: usize,
    first_pending: usize,
    /// What a node in a state does on a move.
    transitions: Map<(Id, Move), Transition>,
    /// By message, sender's state and receiver's state.
    staleness: Map<[Id; 3], bool>,
    /// Room for a fingerprint under each renaming.
    sums: Vec<u64>,
}

impl World {
    /// The world and its first state.
    pub(super) fn new(
        mut nodes: Nodes,
        setup: &Setup,
        model: &FaultModel,
        scope: &Scope,
        reductions: Reductions,
    ) -> (Self, Vec<Id>) {
        let unstarted = nodes.0.begin(setup, scope.clients, reductions.symmetry);
        let (mut state, mut pending) =
            (alloc::vec![0, scope.restarts, scope.timers, scope.duplicates], Vec::new());
        for &node in &unstarted {
            let started = nodes.0.handle(node, Event::Start);
            state.push(started.state);
            let is_cancelled = |&id: &Id| {
                nodes.0.table().labels[id as usize].timer_us.is_some()
                    && nodes.0.is_stale(id, started.state, started.state)
            };
            pending.extend(started.emitted.into_iter().filter(|id| !is_cancelled(id)));
        }
        let world = Self {
            histories: Histories::new(scope),
            reductions,
            is_fifo: model.links == Links::Fifo,
            restart_ends_timers: model.recovery == Recovery::Restart,
            servers: unstarted.len() - scope.clients as usize,
            first_pending: state.len(),
            transitions: Map::default(),
            staleness: Map::default(),
            sums: alloc::vec![0; nodes.0.table().renamings.len()],
            nodes,
        };
        state.extend(
            pending
                .into_iter()
                .filter(|&id| scope.timers > 0 || world.label(id).timer_us.is_none()),
        );
        (world, state)
    }

    pub(super) fn label(&self, id: Id) -> Label {
        self.nodes.0.table().labels[id as usize]
    }

    pub(super) fn name_of(&self, label: Label) -> String {
        self.nodes.0.table().names[label.name as usize].clone()
    }

    pub(super) fn pending<'a>(&self, state: &'a [Id]) -> &'a [Id] {
        &state[self.first_pending..]
    }

    /// Everything that can happen next. Nothing needs to once all operations have ended.
    pub(super) fn list_moves(&self, state: &[Id], moves: &mut Vec<Move>) {
        moves.clear();
        let history = &self.histories.all[state[HISTORY] as usize];
        if history.is_finished {
            return;
        }
        moves.extend(history.ready.iter().map(|&operation| Move::Begin(operation.into())));
        let (labels, pending) = (&self.nodes.0.table().labels, self.pending(state));
        for (at, &id) in pending.iter().enumerate() {
            let own = &labels[id as usize];
            let goes_first = |(other_at, &other_id): (usize, &Id)| {
                let other = &labels[other_id as usize];
                (other.from, other.to) == (own.from, own.to)
                    && match (other.timer_us, own.timer_us) {
                        (None, None) => other_at < at,
                        // A step can fire only a node's next timer of a name.
                        (Some(_), Some(_)) => {
                            other.name == own.name && other.timer_us < own.timer_us
                        }
                        _ => false,
                    }
            };
            let is_ordered = self.is_fifo || own.timer_us.is_some();
            if pending[..at].contains(&id)
                || is_ordered && pending.iter().enumerate().any(goes_first)
            {
                continue;
            }
            moves.push(Move::Take(id));
            if state[DUPLICATES] > 0 && own.timer_us.is_none() && own.from != own.to {
                moves.push(Move::Duplicate(id));
            }
        }
        if state[RESTARTS] > 0 {
            moves.extend((0..self.servers as u32).map(Move::Restart));
        }
    }

    /// Turns `state` into the one after the move.
    pub(super) fn apply(&mut self, state: &mut Vec<Id>, next: Move) {
        let (node, event) = self.use_up(state, next);
        let place = self.place_of(node);
        if !self.reductions.cached_transitions {
            self.transitions.clear();
        }
        let nodes = &mut self.nodes.0;
        let transition = (self.transitions.entry((state[place], next)))
            .or_insert_with(|| nodes.handle(state[place], event));
        state[place] = transition.state;
        state.extend(&transition.emitted);
        if transition.outcome.is_some() && node.is_client() {
            state[HISTORY] =
                self.histories.after(state[HISTORY], node.number(), transition.outcome);
        }
        self.drop_what_cannot_matter(state, node);
    }

    /// Takes from the state what the move spends, and says which node gets which event.
    fn use_up(&mut self, state: &mut Vec<Id>, next: Move) -> (NodeId, Event) {
        match next {
            Move::Begin(operation) => {
                let (client, request) = self.histories.operation(operation as usize);
                state[HISTORY] = self.histories.after(state[HISTORY], client, None);
                (NodeId::client(client), Event::Request(request))
            }
            Move::Take(id) => {
                if let Some(at) = self.pending(state).iter().position(|&other| other == id) {
                    state.remove(self.first_pending + at);
                }
                let label = self.label(id);
                state[TIMERS] -= u32::from(label.timer_us.is_some());
                (label.to, Event::Pending(id))
            }
            Move::Duplicate(id) => {
                state[DUPLICATES] -= 1;
                (self.label(id).to, Event::Pending(id))
            }
            Move::Restart(server) => {
                state[RESTARTS] -= 1;
                let server = NodeId::server(server);
                let is_ended = |label: Label| {
                    self.restart_ends_timers && label.timer_us.is_some() && label.to == server
                };
                state
                    .extract_if(self.first_pending.., |id| is_ended(self.label(*id)))
                    .for_each(drop);
                (server, Event::Recover)
            }
        }
    }

    /// Drops timers if none may fire, and what `changed` has made stale or has cancelled.
    fn drop_what_cannot_matter(&mut self, state: &mut Vec<Id>, changed: NodeId) {
        let (nodes, mut kept) = (&*self.nodes.0, self.first_pending);
        let labels = &nodes.table().labels;
        for at in self.first_pending..state.len() {
            let (id, Label { from, to, timer_us, .. }) = (state[at], labels[state[at] as usize]);
            let is_timer = timer_us.is_some();
            let is_dropped = if is_timer && state[TIMERS] == 0 {
                true
            } else if (is_timer || self.reductions.stale_messages)
                && (from == changed || to == changed)
            {
                let (sender, receiver) = (state[self.place_of(from)], state[self.place_of(to)]);
                let known = self.staleness.entry([id, sender, receiver]);
                *known.or_insert_with(|| nodes.is_stale(id, sender, receiver))
            } else {
                false
            };
            state[kept] = id;
            kept += usize::from(!is_dropped);
        }
        state.truncate(kept);
    }

    fn place_of(&self, node: NodeId) -> usize {
        FIRST_NODE + node.index() + if node.is_client() { self.servers } else { 0 }
    }

    /// A hash that is the same for states that differ only by a renaming of the servers, or in the
    /// order of messages that may overtake each other. For both, it is a sum over the parts.
    pub(super) fn fingerprint(&mut self, state: &[Id]) -> u64 {
        let (table, width) = (self.nodes.0.table(), self.sums.len());
        let counts = u64::from(state[RESTARTS] << 16 | state[TIMERS] << 8 | state[DUPLICATES]);
        self.sums.fill(mix(counts << 32 | u64::from(state[HISTORY])));
        for (at, &id) in state.iter().enumerate().skip(FIRST_NODE) {
            let sums = self.sums.iter_mut().zip(&table.hashes[id as usize * width..]);
            if self.is_fifo && at >= self.first_pending {
                let link = |id: Id| table.labels[id as usize].link();
                let ahead =
                    state[self.first_pending..at].iter().filter(|&&other| link(other) == link(id));
                let ahead = link(id).map_or(0, |_| ahead.count() as u64);
                sums.for_each(|(sum, hash)| *sum = sum.wrapping_add(mix(hash.wrapping_add(ahead))));
            } else {
                sums.for_each(|(sum, hash)| *sum = sum.wrapping_add(*hash));
            }
        }
        self.sums.iter().copied().min().unwrap_or(0)
    }

    /// The state in a form that is equal exactly for equal states, at far more cost.
    pub(super) fn in_full(&self, state: &[Id]) -> Vec<Id> {
        let order = |id: Id| match self.label(id).link().filter(|_| self.is_fifo) {
            Some((from, to)) => {
                1 << 63 | (self.place_of(from) as u64) << 32 | self.place_of(to) as u64
            }
            None => u64::from(id),
        };
        let pending = sorted_by_key(self.first_pending..state.len(), |at| order(state[at]));
        state[..self.first_pending]
            .iter()
            .copied()
            .chain(pending.into_iter().map(|at| state[at]))
            .collect()
    }

    pub(super) fn size_bytes(&self) -> usize {
        let caches = self.transitions.capacity() * 100 + self.staleness.capacity() * 17;
        caches + self.nodes.0.table().size_bytes + self.histories.size_bytes()
    }
}

impl Label {
    /// The sender and the receiver, unless this is a timer.
    pub(super) fn link(&self) -> Option<(NodeId, NodeId)> {
        self.timer_us.is_none().then_some((self.from, self.to))
    }
}
