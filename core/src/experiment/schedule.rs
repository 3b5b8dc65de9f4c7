//! Rewrites a run with a violation as a hand-driven schedule, and removes every step it can spare.

use alloc::string::ToString;
use alloc::vec::Vec;

use super::hunt::{FindingKind, Trial, cost_of_event};
use crate::keys::Millis;
use crate::protocol::NodeId;
use crate::scenario::FieldKind;
use crate::sim::{Action, Scheduled, Selector};
use crate::{InputError, Scenario};

/// A longer run takes too long to minimise.
const MAX_EVENTS: u64 = 12_000;
/// A longer schedule is harder to read than the scenario that it came from.
const MAX_STEPS_TO_READ: usize = 120;
/// Joining like deliveries leaves about a third of the steps.
const MAX_STEPS_TO_TIDY: usize = 3 * MAX_STEPS_TO_READ;
/// A delivery is joined with one of this many before it.
const JOINING_REACH: usize = 16;
/// The work is counted in steps replayed, so that the result is the same on every machine.
const STEPS_IN_ALL: usize = 1_500_000;
/// A step looks through all messages that wait, and this many cost as much as the step itself.
const MESSAGES_PER_STEP: usize = 100;

/// Leaves time between two steps for the messages that a node sends to itself.
const SQUEEZED_GAP_US: u64 = 4;

/// The schedule takes the place of these.
const SUPERSEDED: [&str; 14] = [
    "fault",
    "step",
    "churn",
    "service",
    "network.loss",
    "network.duplicate",
    "network.channel_capacity",
    "network.bandwidth_mbps",
    "network.priorities",
    "network.jitter",
    "network.stragglers",
    "workload.every_ms",
    "workload.pause_ms",
    "workload.until_ms",
];

/// The scenario in which nothing happens but by a step.
pub(super) fn by_hand(scenario: &Scenario) -> Result<Scenario, InputError> {
    let mut edits: Vec<_> = SUPERSEDED.into_iter().map(|path| (path, None)).collect();
    edits.extend([("network.manual", Some("true")), ("workload.operations", Some("0"))]);
    scenario.edited(&edits)
}

pub(super) fn as_minimal_schedule(scenario: &Scenario) -> Option<Scenario> {
    if Trial::run(scenario).status.events > MAX_EVENTS {
        return None;
    }
    let stage = by_hand(scenario).ok()?;
    let mut steps = scenario.start().transcribe();
    let mut schedule = Schedule { stage, steps: Vec::new(), steps_left: STEPS_IN_ALL };
    // Squeezed into microseconds, a run has no timers but those that steps fire, and these can be
    // removed. A protocol that measures time needs the original times, and its timers run by them.
    if !schedule.attempt(evenly_spaced(&steps, SQUEEZED_GAP_US)) {
        steps.retain(|step| !matches!(step.action, Action::Fire { .. }));
        if !schedule.attempt(steps) {
            return None;
        }
    }
    schedule.minimise();
    if schedule.reset_choices() {
        schedule.minimise();
    }
    if schedule.steps.len() > MAX_STEPS_TO_TIDY {
        return None;
    }
    schedule.tidy();
    schedule.into_scenario().filter(|it| it.script().len() <= MAX_STEPS_TO_READ && violates(it))
}

fn violates(scenario: &Scenario) -> bool {
    Trial::run(scenario).finding.is_some_and(|finding| finding.kind == FindingKind::Violation)
}

struct Schedule {
    /// The scenario in which nothing happens but by a step.
    stage: Scenario,
    steps: Vec<Scheduled>,
    steps_left: usize,
}

impl Schedule {
    /// Takes `steps` as the schedule if they still lead to a violation.
    fn attempt(&mut self, steps: Vec<Scheduled>) -> bool {
        let trial = Trial::run(&self.stage.with_setup(|setup| {
            setup.duration_us = steps.last().map_or(0, |last| last.at_us) + 1000;
            setup.script = steps.clone();
        }));
        let cost = steps.len() * (1 + trial.status.size / MESSAGES_PER_STEP);
        let events = trial.status.events + (cost_of_event(&self.stage) - 1) * steps.len() as u64;
        self.steps_left = self.steps_left.saturating_sub(cost + events as usize / 10);
        let holds = trial.finding.is_some_and(|finding| finding.kind == FindingKind::Violation);
        if holds {
            self.steps = steps;
        }
        holds
    }

    /// Zeller and Hildebrandt's delta debugging: drops ever smaller runs of steps.
    fn minimise(&mut self) {
        self.drop_clients();
        self.drop_kinds();
        let mut size = self.steps.len().div_ceil(2);
        while size > 0 && self.steps_left > 0 {
            let before = self.steps.len();
            // From the end, because a late step is the one that no other depends on.
            let mut end = before;
            while end > 0 && self.steps_left > 0 {
                let start = end.saturating_sub(size);
                self.attempt([&self.steps[..start], &self.steps[end..]].concat());
                end = start;
            }
            if size > 1 || self.steps.len() == before {
                size /= 2;
            }
        }
    }

    /// A client's steps are scattered over the schedule, so no run of steps holds them all.
    fn drop_clients(&mut self) {
        for client in (0..self.client_count()).map(NodeId::client) {
            let mut steps = self.steps.clone();
            steps.retain_mut(|step| !step.action.nodes_mut().iter().any(|id| **id == client));
            if steps.len() < self.steps.len() && self.steps_left > 0 {
                self.attempt(steps);
            }
        }
    }

    /// Gossip and the firings of a timer are scattered too, so this drops each name as a whole.
    fn drop_kinds(&mut self) {
        let mut tried = Vec::new();
        for step in &self.steps.clone() {
            if let Some(kind) = kind_of(step).filter(|kind| !tried.contains(kind)) {
                tried.push(kind);
                let others = self.steps.iter().filter(|other| kind_of(other) != Some(kind));
                self.attempt(others.cloned().collect());
            }
        }
    }

    /// Tries the default of each of the protocol's choices. Asking all servers, for one, frees
    /// the schedule from the quorums that clients happened to draw.
    fn reset_choices(&mut self) -> bool {
        let mut has_changed = false;
        for field in self.stage.clone().fields() {
            let is_choice =
                matches!(&field.kind, FieldKind::Choice(_)) && field.path != "protocol.kind";
            let Some(plainer) =
                (is_choice && field.is_set).then(|| self.stage.without(&field.path).ok()).flatten()
            else {
                continue;
            };
            let stage = core::mem::replace(&mut self.stage, plainer);
            if self.attempt(self.steps.clone()) {
                has_changed = true;
            } else {
                self.stage = stage;
            }
        }
        has_changed
    }

    /// Makes the schedule easier to read: round times, and one step for like deliveries.
    fn tidy(&mut self) {
        self.attempt(self.with_clients_renumbered());
        self.attempt(evenly_spaced(&self.steps, 1000));
        for at in 0..self.steps.len() {
            let mut steps = self.steps.clone();
            if let Action::Message(_, selector) = &mut steps[at].action {
                selector.sent_us = None;
                self.attempt(steps);
            }
        }
        for later in (1..self.steps.len()).rev() {
            for earlier in (0..later).rev().take(JOINING_REACH) {
                if self.attempt_joining(earlier, later) {
                    break;
                }
            }
        }
        self.attempt(evenly_spaced(&self.steps, 1000));
    }

    /// Tries one step in place of two deliveries, at the time of either.
    fn attempt_joining(&mut self, earlier: usize, later: usize) -> bool {
        let (Action::Message(handling, first), Action::Message(_, second)) =
            (&self.steps[earlier].action, &self.steps[later].action)
        else {
            return false;
        };
        let Some(both) = joined(first, second).map(|both| Action::Message(*handling, both)) else {
            return false;
        };
        [(earlier, later), (later, earlier)].into_iter().any(|(kept, dropped)| {
            let mut steps = self.steps.clone();
            steps[kept].action = both.clone();
            steps.remove(dropped);
            self.attempt(steps)
        })
    }

    /// The steps with the clients numbered in order of appearance.
    fn with_clients_renumbered(&self) -> Vec<Scheduled> {
        let mut seen = Vec::new();
        let mut steps = self.steps.clone();
        for id in
            steps.iter_mut().flat_map(|step| step.action.nodes_mut()).filter(|id| id.is_client())
        {
            let number = seen.iter().position(|known| known == id).unwrap_or_else(|| {
                seen.push(*id);
                seen.len() - 1
            });
            *id = NodeId::client(number as u32);
        }
        steps
    }

    fn client_count(&self) -> u32 {
        let clients = self.steps.iter().filter_map(|step| match step.action {
            Action::Read { client, .. } | Action::Write { client, .. } => Some(client.number() + 1),
            _ => None,
        });
        clients.max().unwrap_or(0)
    }

    fn into_scenario(self) -> Option<Scenario> {
        let duration_us = self.steps.last()?.at_us.next_multiple_of(1000) + 1000;
        let clients = self.client_count().to_string();
        let duration_ms = Millis(duration_us).to_string();
        let written = self.stage.with_script(&self.steps).ok()?;
        // One step a second.
        let speed = (duration_us as f64 / 1e6 / self.steps.len() as f64).max(0.001);
        let speed = alloc::format!("{speed:.3}");
        let edits = [
            ("duration_ms", Some(&*duration_ms)),
            ("speed", Some(&*speed)),
            ("workload.clients", Some(&*clients)),
            ("workload.read_fraction", None),
        ];
        written.edited(&edits).ok().filter(violates).or(Some(written))
    }
}

/// The name of the step's message or timer.
fn kind_of(step: &Scheduled) -> Option<&str> {
    match &step.action {
        Action::Message(_, Selector { message: name, .. }) | Action::Fire { timer: name, .. } => {
            name.as_deref()
        }
        _ => None,
    }
}

/// The steps' instants `gap_us` apart. A message's time of sending moves with the step that
/// caused it, and stays 0 for one that a node sent as it started.
fn evenly_spaced(steps: &[Scheduled], gap_us: u64) -> Vec<Scheduled> {
    let mut instants: Vec<u64> = [0].into_iter().chain(steps.iter().map(|it| it.at_us)).collect();
    instants.dedup();
    let moved = |time_us: u64| {
        let at = instants.partition_point(|&instant| instant <= time_us) - 1;
        gap_us * at as u64 + (time_us - instants[at])
    };
    let mut steps = steps.to_vec();
    for step in &mut steps {
        step.at_us = moved(step.at_us);
        if let Action::Message(_, selector) = &mut step.action {
            selector.sent_us = selector.sent_us.map(moved);
        }
    }
    steps
}

/// One selector for two that differ in their senders or in their receivers only.
fn joined(first: &Selector, second: &Selector) -> Option<Selector> {
    let mut both = first.clone();
    let (ids, more) = if first.from == second.from {
        (&mut both.to, &second.to)
    } else {
        (&mut both.from, &second.from)
    };
    ids.extend(more);
    ids.sort_unstable();
    ids.dedup();
    let is_alike = (&first.message, first.sent_us) == (&second.message, second.sent_us);
    (is_alike && (first.from == second.from || first.to == second.to)).then_some(both)
}
