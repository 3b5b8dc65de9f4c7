//! Visits every state breadth first, so that the first violation is at the end of a shortest way.

use alloc::collections::{BTreeSet, VecDeque};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::world::{HISTORY, Move, World};
use super::{Id, Map, Nodes, Scope, steps};
use crate::InputError;
use crate::protocol::{FaultModel, Value};
use crate::sim::Action;
use crate::sim::setup::Setup;

/// The ways in which a search saves work. Only tests and benchmarks switch any off.
#[derive(Clone, Copy, Debug)]
pub struct Reductions {
    /// Remembers a state by a 64-bit hash, and not in full.
    pub fingerprints: bool,
    /// Runs a node only once for each of its states and events.
    pub cached_transitions: bool,
    /// Drops the messages that the protocol says can never matter.
    pub stale_messages: bool,
    /// Takes states that differ by a renaming of the servers as one. This needs fingerprints.
    pub symmetry: bool,
}

impl Reductions {
    pub const ALL: Self =
        Self { fingerprints: true, cached_transitions: true, stale_messages: true, symmetry: true };
}

/// A search in progress.
pub struct Search {
    world: World,
    first_state: Vec<Id>,
    fingerprints: Map<u64, ()>,
    full_states: Map<Vec<Id>, ()>,
    /// For each state in the order of discovery: the state before it, and the number of the move
    /// among those that were possible there.
    origins: Vec<(u32, u32)>,
    /// The states yet to be expanded, each after its length.
    queue: VecDeque<Id>,
    expanded: u32,
    has_violation: bool,
}

impl Search {
    pub(crate) fn new(
        nodes: Nodes,
        setup: &Setup,
        model: &FaultModel,
        scope: &Scope,
        reductions: Reductions,
    ) -> Self {
        let (world, first_state) = World::new(nodes, setup, model, scope, reductions);
        let mut search = Self {
            world,
            first_state: first_state.clone(),
            fingerprints: Map::default(),
            full_states: Map::default(),
            origins: Vec::new(),
            queue: VecDeque::new(),
            expanded: 0,
            has_violation: false,
        };
        search.visit(&first_state, (0, 0));
        search
    }

    /// Goes on until about this many states are known, or the search is over.
    pub fn advance(&mut self, until_states: u64) {
        let (mut state, mut next, mut moves) = (Vec::new(), Vec::new(), Vec::new());
        while !self.has_finding()
            && self.states() < until_states
            && let Some(length) = self.queue.pop_front()
        {
            state.clear();
            state.extend(self.queue.drain(..length as usize));
            self.world.list_moves(&state, &mut moves);
            for (number, &step) in (0..).zip(&moves) {
                next.clone_from(&state);
                self.world.apply(&mut next, step);
                if self.halt().is_some() {
                    self.origins.push((self.expanded, number));
                    break;
                }
                self.visit(&next, (self.expanded, number));
                if self.world.histories.all[next[HISTORY] as usize].is_violation {
                    self.has_violation = true;
                    break;
                }
            }
            self.expanded += 1;
        }
    }

    fn visit(&mut self, state: &[Id], origin: (u32, u32)) {
        let known = match self.world.reductions.fingerprints {
            true => self.fingerprints.insert(self.world.fingerprint(state), ()),
            false => self.full_states.insert(self.world.in_full(state), ()),
        };
        if known.is_none() {
            self.origins.push(origin);
            self.queue.push_back(state.len() as Id);
            self.queue.extend(state);
        }
    }

    /// The distinct states so far.
    pub fn states(&self) -> u64 {
        self.origins.len() as u64
    }

    /// Whether every state has been visited, and none is wrong.
    pub fn is_complete(&self) -> bool {
        self.queue.is_empty() && !self.has_finding()
    }

    pub fn has_violation(&self) -> bool {
        self.has_violation
    }

    /// The error in a user's code that some schedule runs into.
    pub fn halt(&self) -> Option<&InputError> {
        self.world.nodes.0.table().halt.get()
    }

    pub fn has_finding(&self) -> bool {
        self.has_violation || self.halt().is_some()
    }

    /// About how much memory the search holds.
    pub fn size_bytes(&self) -> usize {
        // A hash table has 8 places for every 7 that it may fill, and a byte beside each.
        let fingerprints = self.fingerprints.capacity() / 7 * 8 * 9;
        fingerprints
            + self.origins.capacity() * 8
            + self.queue.capacity() * 4
            + self.world.size_bytes()
    }

    /// Each way so far in which all operations succeeded: for each client, what its reads returned.
    pub fn outcomes(&self) -> Vec<Vec<Vec<Option<Value>>>> {
        let (histories, mut outcomes) = (&self.world.histories, BTreeSet::new());
        outcomes.extend(histories.all.iter().filter_map(|history| histories.reads(history)));
        outcomes.into_iter().collect()
    }

    /// Every history so far, finished or not, for comparing two searches.
    pub fn histories(&self) -> impl Iterator<Item = String> {
        self.world.histories.all.iter().map(|history| format!("{:?}", history.progress))
    }

    /// What the search has not covered, beyond what its scope says.
    pub(crate) fn warnings(&self, scope: &Scope, seed: u64) -> Vec<String> {
        let (table, histories) = (self.world.nodes.0.table(), &self.world.histories);
        let mut finished = histories.all.iter().filter(|history| history.is_finished).peekable();
        let mut warnings = Vec::new();
        if self.is_complete() && finished.peek().is_none() {
            let timers = if table.has_set_timers { " More `explore.timers` may help." } else { "" };
            warnings.push(format!(
                "In no schedule do all {} operations end, so the verdict says little.{timers}",
                scope.operation_count()
            ));
        }
        if finished.any(|history| histories.reads(history).is_none()) {
            warnings
                .push("In some schedules an operation fails; the outcomes leave those out.".into());
        }
        if table.reads_clock {
            warnings.push("Nodes read the clock, which stands at 0 throughout a search.".into());
        }
        if table.has_drawn_at_random {
            warnings.push(format!(
                "Nodes drew random numbers, and the search covers only the draws of seed {seed}."
            ));
        }
        warnings
    }

    /// A shortest way to the finding, as the steps of a scenario.
    pub(crate) fn steps_to_finding(&mut self) -> Vec<Action> {
        let (mut numbers, mut at) = (Vec::new(), self.origins.len() - 1);
        while at > 0 {
            let (before, number) = self.origins[at];
            numbers.push(number);
            at = before as usize;
        }
        let (mut state, mut moves, mut way) =
            (self.first_state.clone(), Vec::new(), Vec::<Move>::new());
        for &number in numbers.iter().rev() {
            self.world.list_moves(&state, &mut moves);
            way.push(moves[number as usize]);
            self.world.apply(&mut state, moves[number as usize]);
        }
        steps::in_the_simulator(&mut self.world, self.first_state.clone(), &way)
    }
}
