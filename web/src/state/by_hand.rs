//! What editing a schedule by hand has put aside: undone steps, other branches, the scenario
//! before.

use quorumlab_core::Scenario;
use quorumlab_core::sim::{Action, Scheduled};

use super::Session;

/// A step taken while every message waits moves the clock on by this much, so that each has an
/// instant of its own to go back to.
pub(crate) const STEP_US: u64 = 1000;
const MAX_BRANCHES: usize = 8;

#[derive(Clone, Default, PartialEq)]
pub(crate) struct ByHand {
    /// What "Start from nothing" replaced, which may have been the user's own work.
    pub replaced: Option<Session>,
    undo: UndoHistory,
    /// The settings of the scenario that `undo` belongs to.
    settings: String,
}

impl ByHand {
    pub(crate) fn undo_of(&self, scenario: &Scenario) -> Option<&UndoHistory> {
        (self.settings == settings_of(scenario)).then_some(&self.undo)
    }

    /// The version that `change` makes of the scenario's script at a time.
    pub(crate) fn apply(&mut self, change: Change, scenario: &Scenario, at_us: u64) -> Version {
        if self.undo_of(scenario).is_none() {
            (self.settings, self.undo) = (settings_of(scenario), UndoHistory::default());
        }
        self.undo.apply(change, Version { script: scenario.script().to_vec(), at_us })
    }
}

/// All but the script and the duration, which steps change.
fn settings_of(scenario: &Scenario) -> String {
    let fields = scenario.fields().iter().filter(|field| field.path != "duration_ms");
    fields.filter_map(|field| field.value.as_deref()).collect()
}

/// A script and a place in its run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Version {
    pub script: Vec<Scheduled>,
    pub at_us: u64,
}

impl Version {
    /// How many entries have happened.
    pub(crate) fn done(&self) -> usize {
        self.script.partition_point(|entry| entry.at_us <= self.at_us)
    }
}

#[derive(Clone)]
pub(crate) enum Change {
    /// Takes a step after this many microseconds.
    Add(Action, u64),
    Undo,
    Redo,
    /// Changes places with this one of the branches.
    Switch(usize),
}

/// What is not in the scenario any more, but can come back.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct UndoHistory {
    /// What each undo left behind, and the script that it led to.
    undone: Vec<(Version, Vec<Scheduled>)>,
    pub branches: Vec<Version>,
}

impl UndoHistory {
    pub(crate) fn can_redo(&self, script: &[Scheduled]) -> bool {
        self.undone.last().is_some_and(|(_, led_to)| led_to == script)
    }

    /// The version that `change` makes of `current`.
    fn apply(&mut self, change: Change, current: Version) -> Version {
        match change {
            Change::Add(action, delay_us) => {
                let mut next = self.branch_off(&current);
                next.at_us += delay_us;
                next.script.insert(next.done(), Scheduled { at_us: next.at_us, action });
                self.undone.clear();
                next
            }
            Change::Undo => {
                let Some(last) = current.done().checked_sub(1) else { return current };
                let mut next = self.branch_off(&current);
                let undone_us = next.script.remove(last).at_us;
                let previous_us = next.script[..last].last().map_or(0, |entry| entry.at_us);
                // A step on the beat of `STEP_US` moved the clock, so undoing it moves it back.
                next.at_us =
                    if undone_us - previous_us == STEP_US { previous_us } else { undone_us };
                self.undone.push((current, next.script.clone()));
                next
            }
            Change::Redo if self.can_redo(&current.script) => {
                self.undone.pop().map_or(current, |undone| undone.0)
            }
            Change::Switch(index) if index < self.branches.len() => {
                std::mem::replace(&mut self.branches[index], current)
            }
            Change::Redo | Change::Switch(_) => current,
        }
    }

    /// `current` without the steps still to come, which are kept as a branch. Faults stay.
    fn branch_off(&mut self, current: &Version) -> Version {
        let is_ahead = |entry: &&Scheduled| entry.at_us > current.at_us && entry.action.is_step();
        if let Some(last) = current.script.iter().rfind(is_ahead) {
            self.branches.push(Version { script: current.script.clone(), at_us: last.at_us });
            self.branches.drain(..self.branches.len().saturating_sub(MAX_BRANCHES));
        }
        let script = current.script.iter().filter(|entry| !is_ahead(entry)).cloned().collect();
        Version { script, at_us: current.at_us }
    }
}

#[cfg(test)]
mod tests {
    use quorumlab_core::protocol::NodeId;

    use super::*;

    fn read(client: u32) -> Change {
        Change::Add(Action::Read { client: NodeId::client(client), key: 0 }, STEP_US)
    }

    fn three_steps(undo: &mut UndoHistory) -> Vec<Version> {
        let mut versions = vec![Version { script: Vec::new(), at_us: 0 }];
        (0..3).for_each(|nth| versions.push(undo.apply(read(nth), versions[nth as usize].clone())));
        versions
    }

    #[test]
    fn undo_and_redo_retrace_the_steps() {
        let mut undo = UndoHistory::default();
        let versions = three_steps(&mut undo);
        for pair in versions.windows(2).rev() {
            assert_eq!(undo.apply(Change::Undo, pair[1].clone()), pair[0]);
        }
        for pair in versions.windows(2) {
            assert_eq!(undo.apply(Change::Redo, pair[0].clone()), pair[1]);
        }
    }

    #[test]
    fn a_step_in_the_past_branches_and_the_other_branch_can_come_back() {
        let mut undo = UndoHistory::default();
        let versions = three_steps(&mut undo);
        let branched = undo.apply(read(9), Version { at_us: STEP_US, ..versions[3].clone() });
        assert_eq!((branched.script.len(), branched.at_us), (2, 2 * STEP_US));
        assert_eq!(undo.apply(Change::Switch(0), branched.clone()), versions[3]);
        assert_eq!(undo.branches, [branched]);
    }
}
