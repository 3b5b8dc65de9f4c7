//! A run that can be rewound, and whose script can change under it.

use alloc::vec::Vec;

use super::Scenario;
use crate::protocol::NodeId;
use crate::sim::Simulation;

/// At least this many of the latest operations stay in [`Simulation::history`].
const HISTORY_LENGTH: usize = 1000;

/// Replaying this many events takes a few milliseconds.
const MIN_EVENTS_BETWEEN_CHECKPOINTS: u64 = 50_000;
const MAX_CHECKPOINTS: usize = 96;
/// All checkpoints together hold about this many nodes and pending events at most.
const MAX_CHECKPOINTED_SIZE: usize = 3_000_000;

/// A rewind replays about this many events under watch, to fill the trace.
const WATCHED_EVENTS: u64 = 4000;

/// Rewinding restores the nearest checkpoint and replays from there. When there are too many
/// checkpoints, every other one goes, so their memory levels off.
pub struct Playback {
    scenario: Scenario,
    current: Simulation,
    /// In order of time, beginning with the start.
    checkpoints: Vec<Simulation>,
    events_between_checkpoints: u64,
    is_watching: bool,
    followed: Option<NodeId>,
}

impl Playback {
    pub fn new(scenario: Scenario) -> Self {
        let current = scenario.start_keeping(HISTORY_LENGTH);
        Self {
            scenario,
            checkpoints: alloc::vec![current.clone()],
            current,
            events_between_checkpoints: MIN_EVENTS_BETWEEN_CHECKPOINTS,
            is_watching: false,
            followed: None,
        }
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The run where it stands, for its snapshot, report, trace and latest operations.
    pub fn simulation(&self) -> &Simulation {
        &self.current
    }

    /// Switches to another scenario. If only its script differs, the run is kept as far as it
    /// still holds; otherwise it is back at 0. [`Self::seek`] then returns to the position.
    pub fn replace(&mut self, scenario: Scenario) {
        let is_related = scenario.differs_in_script_only(&self.scenario);
        self.checkpoints
            .retain_mut(|checkpoint| is_related && checkpoint.adopt_script(&scenario.setup));
        if self.checkpoints.is_empty() {
            *self = Self {
                is_watching: self.is_watching,
                followed: self.followed,
                ..Self::new(scenario)
            };
            return self.restore(0);
        }
        if !self.current.adopt_script(&scenario.setup) {
            self.restore(self.current.now_us());
        }
        self.scenario = scenario;
    }

    /// Keeps a trace and marks changes of state, which is slow. Switching it on steps back to
    /// fill the trace, so [`Self::seek`] the position again.
    pub fn set_watching(&mut self, is_watching: bool) {
        if core::mem::replace(&mut self.is_watching, is_watching) == is_watching {
            return;
        }
        if is_watching {
            self.restore(self.current.now_us());
        } else {
            self.observe_from(self.current.now_us());
        }
    }

    /// Marks the changes in one node's state. This steps back too, unless all are watched anyway.
    pub fn follow(&mut self, node: Option<NodeId>) {
        if core::mem::replace(&mut self.followed, node) == node || self.is_watching {
            return;
        }
        match node {
            Some(_) => self.restore(self.current.now_us()),
            None => self.current.watch_from(None),
        }
    }

    fn is_observed(&self) -> bool {
        self.is_watching || self.followed.is_some()
    }

    fn observe_from(&mut self, from_us: u64) {
        match self.followed.filter(|_| !self.is_watching) {
            Some(node) => self.current.follow_from(from_us, node),
            None => self.current.watch_from(self.is_watching.then_some(from_us)),
        }
    }

    /// Moves towards a time in either direction, for `most_events`. Says whether it got there.
    pub fn seek(&mut self, target_us: u64, most_events: u64) -> bool {
        let target_us = target_us.min(self.scenario.duration_us());
        let status = self.current.status();
        let watch_from_us = self.watch_from_us(target_us);
        if target_us < status.now_us
            || self.checkpoint_by(watch_from_us).status().events > status.events
        {
            self.restore(target_us);
        } else if self.is_observed() && watch_from_us > status.now_us {
            self.observe_from(watch_from_us);
        }
        let last_event = self.current.status().events.saturating_add(most_events);
        loop {
            let events = self.current.status().events;
            let next_checkpoint = self.keep_checkpoint();
            if self.current.advance(target_us, next_checkpoint.min(last_event) - events) {
                return true;
            }
            if self.current.status().events >= last_event {
                return false;
            }
        }
    }

    /// The last instant before now at which something happened that the stage shows.
    pub fn previous_visible_us(&self) -> u64 {
        let Some(before_us) = self.current.now_us().checked_sub(1) else { return 0 };
        let mut earlier = self.checkpoint_by(before_us).clone();
        earlier.run_until(before_us);
        earlier.status().last_visible_us
    }

    /// Goes back to a checkpoint from which to reach `target_us`.
    fn restore(&mut self, target_us: u64) {
        let watch_from_us = self.watch_from_us(target_us);
        self.current = self.checkpoint_by(watch_from_us).clone();
        self.observe_from(watch_from_us);
    }

    fn watch_from_us(&self, target_us: u64) -> u64 {
        let status = self.current.status();
        match self.is_observed() {
            false => target_us,
            // A run that has hardly begun says little about its pace.
            true if status.events < WATCHED_EVENTS => 0,
            true => target_us.saturating_sub(status.now_us * WATCHED_EVENTS / status.events),
        }
    }

    fn checkpoint_by(&self, time_us: u64) -> &Simulation {
        let after = self.checkpoints.partition_point(|checkpoint| checkpoint.now_us() <= time_us);
        &self.checkpoints[after.saturating_sub(1)]
    }

    /// Takes a checkpoint if one is due, and says at which event the next one is.
    fn keep_checkpoint(&mut self) -> u64 {
        let status = self.current.status();
        // Copying a large run takes as long as handling as many events.
        let spacing = self.events_between_checkpoints.max(8 * status.size as u64);
        let due = self.checkpoints.last().map_or(0, |last| last.status().events) + spacing;
        if status.events < due {
            return due;
        }
        if self.checkpoints.len() >= (MAX_CHECKPOINTED_SIZE / status.size).clamp(2, MAX_CHECKPOINTS)
        {
            let mut is_kept = false;
            self.checkpoints.retain(|_| {
                is_kept = !is_kept;
                is_kept
            });
            self.events_between_checkpoints = 2 * spacing;
        }
        let mut checkpoint = self.current.clone();
        checkpoint.watch_from(None);
        self.checkpoints.push(checkpoint);
        status.events + spacing
    }
}
