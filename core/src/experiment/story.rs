//! Tells a small failing run in sentences, from its first step to what cannot be explained.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Finding;
use crate::check::{self, Operation, Outcome};
use crate::keys::Millis;
use crate::protocol::NodeId;
use crate::sim::{Action, Flight, FlightState, Handling, Targets};
use crate::wording::{counted, listed};
use crate::{Report, Scenario, Simulation};

/// Of a run with more operations, only those are told that prove the violation, or else the
/// first that did not succeed.
const MAX_OPERATIONS: usize = 24;
/// Of a longer story, only the end is told.
const MAX_STEPS: usize = 150;
/// A step tells so many kinds of delivery, and so many changes of state.
const MAX_DETAILS: usize = 3;

/// A run in words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Story {
    /// In order of time. Instants at which nothing happens are left out.
    pub steps: Vec<StoryStep>,
    /// What is wrong with the run, if anything.
    pub ending: Option<String>,
    /// What the steps do not tell, if anything.
    pub omission: Option<String>,
}

/// What has happened once the run stands at `at_us`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoryStep {
    pub at_us: u64,
    pub text: String,
}

impl Story {
    /// Runs the scenario twice, so it is meant for a shrunken one.
    pub fn of(scenario: &Scenario) -> Self {
        let mut whole = scenario.start_recording();
        let report = whole.finish();
        let culprit_end = report.violation.as_ref().and_then(|violation| violation.culprit.end);
        let end_us = culprit_end.map_or(scenario.duration_us(), |end| end.ns / 1000);
        let mut operations = whole.history().operations().to_vec();
        operations.retain(|operation| operation.start.ns / 1000 <= end_us);
        let begun = operations.len();
        if begun > MAX_OPERATIONS {
            operations.retain(|operation| operation.outcome != Outcome::Ok);
            operations.truncate(MAX_OPERATIONS);
            operations = report.violation.as_ref().map_or(operations, |it| it.operations.clone());
        }

        let script = scenario.setup.full_script(scenario.server_count());
        let moments = operations.iter().flat_map(|it| [Some(it.start), it.end]).flatten();
        let instants = moments.map(|it| it.ns / 1000).chain(script.iter().map(|it| it.at_us));
        let instants: BTreeSet<u64> = instants.filter(|&at_us| at_us <= end_us).collect();
        let skipped = instants.len().saturating_sub(MAX_STEPS);

        let has_keys = operations.iter().any(|operation| operation.key > 0);
        let mut narrator = Narrator { run: scenario.start(), operations: &operations, has_keys };
        let step = |at_us: u64| {
            let due = script.iter().filter(|it| it.at_us == at_us).map(|it| &it.action);
            let text = narrator.tell(at_us, &due.collect::<Vec<_>>());
            (!text.is_empty()).then_some(StoryStep { at_us, text })
        };
        Self {
            steps: instants.into_iter().skip(skipped).filter_map(step).collect(),
            ending: ending(&report),
            omission: omission(begun - operations.len(), skipped),
        }
    }
}

fn ending(report: &Report) -> Option<String> {
    let missed = report.operations.failed + report.operations.timed_out;
    let without_finding =
        || (missed > 0).then(|| format!("{} did not succeed.", counted(missed, "operation")));
    Finding::in_report(report).map(|finding| finding.explanation).or_else(without_finding)
}

fn omission(operations: usize, steps: usize) -> Option<String> {
    let parts = [(operations, "other operation"), (steps, "earlier step")];
    let parts = parts.into_iter().filter(|(count, _)| *count > 0);
    let parts: Vec<_> = parts.map(|(count, noun)| counted(count as u64, noun)).collect();
    (!parts.is_empty()).then(|| format!("The story leaves out {}.", parts.join(" and ")))
}

struct Narrator<'a> {
    run: Simulation,
    operations: &'a [Operation],
    has_keys: bool,
}

impl Narrator<'_> {
    /// Runs through one instant, and tells of its faults, deliveries, changes and operations.
    fn tell(&mut self, at_us: u64, actions: &[&Action]) -> String {
        self.run.watch_from(Some(at_us));
        self.run.run_until(at_us);
        let mut flights = self.run.trace();
        // Where the network delivers by itself, what arrives at this very instant is chance.
        let is_by_hand = actions.iter().any(|action| matches!(action, Action::Message(..)));
        flights.retain(|flight| is_by_hand && flight.from != flight.to);

        let mut servers: BTreeSet<NodeId> = flights.iter().map(|flight| flight.to).collect();
        for action in actions {
            match action {
                Action::Recover(Targets::These(nodes)) => servers.extend(nodes),
                Action::Set { server: node, .. } | Action::Fire { node, .. } => {
                    servers.extend([node])
                }
                _ => {}
            }
        }
        servers.retain(|node| node.is_server());

        let is_now = |moment: check::Moment| moment.ns / 1000 == at_us;
        let ended = self.operations.iter().filter(|it| it.end.is_some_and(is_now));
        let begun = self.operations.iter().filter(|it| is_now(it.start));
        let sentences: Vec<String> = (actions.iter().filter_map(|action| action_in_words(action)))
            .chain(deliveries(&flights))
            .chain(self.changes(servers))
            .chain(ended.map(|operation| self.end_in_words(operation)))
            .chain(begun.map(|operation| self.start_in_words(operation)))
            .collect();
        sentences.join(" ")
    }

    /// How the servers' states have changed at this instant.
    fn changes(&self, servers: BTreeSet<NodeId>) -> impl Iterator<Item = String> {
        let mut changes = Vec::new();
        for detail in servers.into_iter().filter_map(|server| self.run.inspect(server)) {
            for row in detail.rows.into_iter().filter(|row| row.change.is_some()) {
                add_to_group(&mut changes, (row.label, row.value), detail.id);
            }
        }
        let in_words = |((label, value), servers): (_, Vec<_>)| {
            format!("At {}, “{label}” is now {value}.", names(&servers))
        };
        changes.into_iter().take(MAX_DETAILS).map(in_words)
    }

    fn start_in_words(&self, operation: &Operation) -> String {
        let client = NodeId::client(operation.process);
        match (operation.action, self.has_keys.then_some(operation.key)) {
            (check::Action::Write(value), None) => {
                format!("{client} begins to write {}.", shown(value))
            }
            (check::Action::Write(value), Some(key)) => {
                format!("{client} begins to write {} to key {key}.", shown(value))
            }
            (_, None) => format!("{client} begins to read."),
            (_, Some(key)) => format!("{client} begins to read key {key}."),
        }
    }

    fn end_in_words(&self, operation: &Operation) -> String {
        let (client, name) = (NodeId::client(operation.process), operation.action.name());
        match (operation.outcome, operation.action) {
            (Outcome::Ok, check::Action::Read(value)) => {
                format!("The read of {client} returns {}.", shown(value))
            }
            (Outcome::Ok, _) => format!("The {name} of {client} is complete."),
            (Outcome::Failed, _) => format!("The {name} of {client} fails."),
            (Outcome::Unknown, _) => format!("{client} gives up on its {name}."),
        }
    }
}

fn shown(value: check::Value) -> String {
    check::Labels::default().value(value)
}

/// One sentence for messages that say the same and go the same way between clients and servers.
fn deliveries(flights: &[Flight]) -> Vec<String> {
    let mut groups = Vec::new();
    for flight in flights {
        let hub =
            if flight.to.is_client() { (None, Some(flight.to)) } else { (Some(flight.from), None) };
        add_to_group(
            &mut groups,
            (&flight.label, flight.state, hub),
            hub.0.map_or(flight.from, |_| flight.to),
        );
    }
    let more = groups.len().saturating_sub(MAX_DETAILS);
    let in_words =
        |((label, state, (sender, receiver)), others): ((_, _, (Option<_>, Option<_>)), Vec<_>)| {
            let side =
                |hub: Option<NodeId>| hub.map_or_else(|| others.clone(), |it| alloc::vec![it]);
            let (senders, receivers) = (names(&side(sender)), side(receiver));
            match state {
                FlightState::Lost => format!(
                    "The message “{label}” from {senders} to {} is lost.",
                    names(&receivers)
                ),
                _ => format!("{} “{label}” from {senders}.", doing(&receivers, "gets", "get")),
            }
        };
    let told = groups.into_iter().take(MAX_DETAILS).map(in_words);
    told.chain((more > 0).then(|| "Other messages arrive too.".into())).collect()
}

fn add_to_group<K: PartialEq>(groups: &mut Vec<(K, Vec<NodeId>)>, key: K, node: NodeId) {
    match groups.iter_mut().find(|(known, _)| *known == key) {
        Some((_, nodes)) if nodes.contains(&node) => {}
        Some((_, nodes)) => nodes.push(node),
        None => groups.push((key, alloc::vec![node])),
    }
}

/// Nothing for the steps that are told by what they cause.
fn action_in_words(action: &Action) -> Option<String> {
    let hit = |targets: &Targets, singular: &str, plural: &str| match targets {
        Targets::These(nodes) => doing(nodes, singular, plural),
        Targets::Random(1) => format!("A server {singular}"),
        Targets::Random(count) => format!("{count} servers {plural}"),
        Targets::Fraction(share) => format!("{:.0}% of the servers {plural}", 100.0 * share),
    };
    let words = match action {
        Action::Crash(targets) => hit(targets, "crashes", "crash"),
        Action::Recover(targets) => hit(targets, "comes back", "come back"),
        Action::Leave(targets) => hit(targets, "is asked to leave", "are asked to leave"),
        Action::Join(count) => hit(&Targets::Random(*count), "joins", "join"),
        Action::Partition(groups) => doing(&groups.get(1..)?.concat(), "is cut off", "are cut off"),
        Action::OneWay(direction) => {
            let end = |ids: &[NodeId]| if ids.is_empty() { "anyone".into() } else { names(ids) };
            format!("Nothing from {} reaches {}", end(&direction.from), end(&direction.to))
        }
        Action::Heal => "The partition heals".into(),
        Action::Slow { nodes, factor: 1.0 } => doing(nodes, "is fast again", "are fast again"),
        Action::Slow { nodes, factor } => {
            format!("{} {factor} times slower", doing(nodes, "becomes", "become"))
        }
        Action::Move { nodes, site } => format!("{} to {site}", doing(nodes, "moves", "move")),
        Action::Scramble => "All state is scrambled".into(),
        Action::Set { server, setting, value } => format!("{server} is told “{setting} = {value}”"),
        Action::Regroup(table) => format!("All groups are told to become {table}"),
        Action::Rate { every_us } => {
            format!("An operation now begins every {} ms", Millis(*every_us))
        }
        Action::Fire { node, timer: Some(timer) } => {
            format!("The timer “{timer}” of {node} runs out")
        }
        Action::Fire { node, timer: None } => format!("A timer of {node} runs out"),
        Action::Message(Handling::Hold, _) => "Some messages are held back".into(),
        Action::Message(Handling::Duplicate, _) => "Some messages are duplicated".into(),
        Action::Manual(true) => "From now on every message waits".into(),
        Action::Manual(false) => "Messages travel by themselves again".into(),
        Action::Read { .. } | Action::Write { .. } | Action::Message(..) => return None,
    };
    Some(words + ".")
}

/// The nodes as the subject of a verb.
fn doing(nodes: &[NodeId], singular: &str, plural: &str) -> String {
    format!("{} {}", names(nodes), if nodes.len() > 1 { plural } else { singular })
}

fn names(nodes: &[NodeId]) -> String {
    const MAX_NAMES: usize = 6;
    match nodes.len() {
        0 => "Nobody".into(),
        1..=MAX_NAMES => listed(nodes.iter().map(ToString::to_string)),
        count => format!("{count} nodes"),
    }
}
