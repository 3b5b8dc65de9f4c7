//! What a scenario makes happen at a given time: faults, and the steps of a hand-driven schedule.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize};

use crate::keys::{Millis, Quoted};
use crate::protocol::{Fault, Key, NodeId};

/// An action and its time. It follows everything else that happens at that instant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scheduled {
    pub at_us: u64,
    pub action: Action,
}

/// `Display` writes the action as a scenario does, on one line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Action {
    Crash(Targets),
    /// Of those that are crashed, where the targets are drawn at random.
    Recover(Targets),
    /// Whoever is not listed is in the first group.
    Partition(Vec<Vec<NodeId>>),
    /// No message arrives in this direction, until the network heals.
    OneWay(Direction),
    Heal,
    /// Multiplies the nodes' delays and service times; 1 ends that.
    Slow {
        nodes: Vec<NodeId>,
        factor: f64,
    },
    Move {
        nodes: Vec<NodeId>,
        site: String,
    },
    Scramble,
    Join(u32),
    Leave(Targets),
    Set {
        server: NodeId,
        setting: String,
        value: f64,
    },
    /// Changes the interval of an open loop.
    Rate {
        every_us: u64,
    },
    Read {
        client: NodeId,
        key: Key,
    },
    Write {
        client: NodeId,
        key: Key,
    },
    Message(Handling, Selector),
    /// Fires the node's next timer, or the next of this name.
    Fire {
        node: NodeId,
        timer: Option<String>,
    },
    /// From now on every message waits for a step, or all travel again.
    Manual(bool),
    /// The protocol that all groups are to run from now on, as an inline table in TOML.
    Regroup(String),
}

/// From any of some nodes to any of some others. An empty list stands for all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Direction {
    pub from: Vec<NodeId>,
    pub to: Vec<NodeId>,
}

impl Direction {
    pub fn includes(&self, from: NodeId, to: NodeId) -> bool {
        let fits = |ids: &[NodeId], id| ids.is_empty() || ids.contains(&id);
        from != to && fits(&self.from, from) && fits(&self.to, to)
    }
}

/// Whom a fault hits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Targets {
    These(Vec<NodeId>),
    /// This share of the servers, drawn when the fault happens.
    Fraction(f64),
    /// This many servers, drawn likewise.
    Random(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Handling {
    Deliver,
    Hold,
    Drop,
    Duplicate,
}

impl Handling {
    pub const ALL: [Self; 4] = [Self::Deliver, Self::Hold, Self::Drop, Self::Duplicate];

    pub fn name(self) -> &'static str {
        match self {
            Self::Deliver => "deliver",
            Self::Hold => "hold",
            Self::Drop => "drop",
            Self::Duplicate => "duplicate",
        }
    }
}

/// Picks messages in flight. What is left out fits anything.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selector {
    pub from: Vec<NodeId>,
    pub to: Vec<NodeId>,
    pub message: Option<String>,
    pub sent_us: Option<u64>,
    /// Only this one of those that fit, counted from 1 for the oldest.
    pub nth: Option<u32>,
}

impl Selector {
    pub(super) fn fits_link(&self, from: NodeId, to: NodeId) -> bool {
        (self.from.is_empty() || self.from.contains(&from))
            && (self.to.is_empty() || self.to.contains(&to))
    }

    pub(super) fn fits_message(&self, name: &str, sent_us: u64) -> bool {
        self.message.as_ref().is_none_or(|wanted| wanted == name)
            && self.sent_us.is_none_or(|wanted| wanted == sent_us)
    }
}

impl Action {
    const STEP: &str = "step";

    /// Everything that [`Self::kind`] can say.
    pub const KINDS: [&str; 13] = [
        "crash",
        "recover",
        "partition",
        "heal",
        "slow",
        "move",
        "scramble",
        "join",
        "leave",
        "set",
        "regroup",
        "every_ms",
        Self::STEP,
    ];

    /// Whether this could bring the crashed node back.
    pub(super) fn may_recover(&self, id: NodeId) -> bool {
        match self {
            Self::Recover(Targets::These(ids)) => ids.contains(&id),
            Self::Recover(_) => id.is_server(),
            _ => false,
        }
    }

    /// The action that repeats a fault which churn or chance may have dealt.
    pub(super) fn causing(fault: Fault) -> Option<Self> {
        let only = |id| Targets::These(alloc::vec![id]);
        match fault {
            Fault::Crashed(id) => Some(Self::Crash(only(id))),
            Fault::Recovered(id) => Some(Self::Recover(only(id))),
            Fault::AskedToLeave(id) => Some(Self::Leave(only(id))),
            Fault::Joined(_) => Some(Self::Join(1)),
            _ => None,
        }
    }

    /// Every node that the action names.
    #[cfg(feature = "std")]
    pub(crate) fn nodes_mut(&mut self) -> Vec<&mut NodeId> {
        match self {
            Self::Crash(Targets::These(nodes))
            | Self::Recover(Targets::These(nodes))
            | Self::Leave(Targets::These(nodes))
            | Self::Slow { nodes, .. }
            | Self::Move { nodes, .. } => nodes.iter_mut().collect(),
            Self::Partition(groups) => groups.iter_mut().flatten().collect(),
            Self::Message(_, Selector { from, to, .. }) | Self::OneWay(Direction { from, to }) => {
                from.iter_mut().chain(to).collect()
            }
            Self::Set { server: node, .. }
            | Self::Read { client: node, .. }
            | Self::Write { client: node, .. }
            | Self::Fire { node, .. } => alloc::vec![node],
            _ => Vec::new(),
        }
    }

    /// The key under which a scenario writes a fault of this kind, or `step`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Crash(_) => "crash",
            Self::Recover(_) => "recover",
            Self::Partition(_) | Self::OneWay(_) => "partition",
            Self::Heal => "heal",
            Self::Slow { .. } => "slow",
            Self::Move { .. } => "move",
            Self::Scramble => "scramble",
            Self::Join(_) => "join",
            Self::Leave(_) => "leave",
            Self::Set { .. } => "set",
            Self::Regroup(_) => "regroup",
            Self::Rate { .. } => "every_ms",
            Self::Read { .. }
            | Self::Write { .. }
            | Self::Message(..)
            | Self::Fire { .. }
            | Self::Manual(_) => Self::STEP,
        }
    }

    /// Whether this belongs under `[[step]]` and not under `[[fault]]`.
    pub fn is_step(&self) -> bool {
        self.kind() == Self::STEP
    }
}

/// The action's table as a scenario writes it.
impl fmt::Display for Scheduled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = if self.action.is_step() { "step" } else { "fault" };
        writeln!(f, "[[{table}]]\nat_ms = {}\n{}", Millis(self.at_us), self.action)
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operation = |verb: &str, client: NodeId, key: Key| match key {
            0 => format!("{verb} = {}", node(client)),
            _ => format!("{verb} = {{ client = {}, key = {key} }}", node(client)),
        };
        f.write_str(&match self {
            Self::Crash(targets) => targeted("crash", targets),
            Self::Recover(targets) => targeted("recover", targets),
            Self::Leave(targets) => targeted("leave", targets),
            Self::Partition(groups) => {
                let groups: Vec<_> = groups.iter().map(|group| list(group)).collect();
                format!("partition = [{}]", groups.join(", "))
            }
            Self::OneWay(Direction { from, to }) => {
                format!("partition_one_way = {{ from = {}, to = {} }}", list(from), list(to))
            }
            Self::Heal => "heal = true".into(),
            Self::Slow { nodes, factor } => {
                format!("slow = {{ nodes = {}, factor = {factor} }}", list(nodes))
            }
            Self::Move { nodes, site } => {
                format!("move = {{ nodes = {}, site = {} }}", list(nodes), Quoted(site))
            }
            Self::Scramble => "scramble = true".into(),
            Self::Join(count) => format!("join = {count}"),
            Self::Set { server, setting, value } => {
                format!("set = {{ server = {}, {setting} = {value:?} }}", node(*server))
            }
            Self::Regroup(table) => format!("regroup = {table}"),
            Self::Rate { every_us } => format!("every_ms = {}", Millis(*every_us)),
            Self::Read { client, key } => operation("read", *client, *key),
            Self::Write { client, key } => operation("write", *client, *key),
            Self::Message(handling, selector) => format!("{} = {selector}", handling.name()),
            Self::Fire { node: id, timer: None } => format!("fire = {{ node = {} }}", node(*id)),
            Self::Fire { node: id, timer: Some(timer) } => {
                format!("fire = {{ node = {}, timer = {} }}", node(*id), Quoted(timer))
            }
            Self::Manual(manual) => format!("manual = {manual}"),
        })
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = Vec::new();
        parts.extend(self.message.iter().map(|name| format!(" message = {}", Quoted(name))));
        for (key, ids) in [("from", &self.from), ("to", &self.to)] {
            match ids[..] {
                [] => {}
                [only] => parts.push(format!(" {key} = {}", node(only))),
                _ => parts.push(format!(" {key} = {}", list(ids))),
            }
        }
        parts.extend(self.sent_us.map(|sent_us| format!(" sent_ms = {}", Millis(sent_us))));
        parts.extend(self.nth.map(|nth| format!(" nth = {nth}")));
        write!(f, "{{{} }}", parts.join(","))
    }
}

fn targeted(verb: &str, targets: &Targets) -> String {
    match targets {
        Targets::These(ids) => format!("{verb} = {}", list(ids)),
        Targets::Fraction(fraction) => format!("{verb}_fraction = {fraction}"),
        Targets::Random(count) => format!("{verb}_random = {count}"),
    }
}

fn node(id: NodeId) -> String {
    if id.is_server() { id.number().to_string() } else { format!("\"{id}\"") }
}

fn list(ids: &[NodeId]) -> String {
    format!("[{}]", ids.iter().map(|&id| node(id)).collect::<Vec<_>>().join(", "))
}
