//! A scenario's faults and steps in words.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::coded::CORRUPTING;
use quorumlab_core::sim::{Action, Selector, Targets};

use crate::format;

const MAX_NAMED_NODES: usize = 5;

/// Whether the action undoes a fault or adds a server.
pub(crate) fn mends(action: &Action) -> bool {
    matches!(
        action,
        Action::Recover(_) | Action::Heal | Action::Join(_) | Action::Slow { factor: 1.0, .. }
    )
}

/// An action in a few words.
pub(crate) fn sentence(action: &Action) -> String {
    let targets = |targets: &Targets| match targets {
        Targets::These(ids) => names(ids),
        Targets::Fraction(fraction) => format::percent(*fraction),
        Targets::Random(count) => format!("{count} at random"),
    };
    match action {
        Action::Crash(whom) => format!("crash {}", targets(whom)),
        Action::Recover(whom) => format!("recover {}", targets(whom)),
        Action::Leave(whom) => format!("remove {}", targets(whom)),
        Action::Join(count) => format!("add {count}"),
        Action::Partition(groups) => {
            format!("cut off {}", names(&groups[groups.len().min(1)..].concat()))
        }
        Action::OneWay(direction) => {
            let end = |ids: &[NodeId]| if ids.is_empty() { "all".into() } else { names(ids) };
            format!("cut {} → {}", end(&direction.from), end(&direction.to))
        }
        Action::Heal => "heal".to_owned(),
        Action::Slow { nodes, factor: 1.0 } => format!("speed up {}", names(nodes)),
        Action::Slow { nodes, factor } => format!("slow {} by {factor}×", names(nodes)),
        Action::Move { nodes, site } => format!("move {} to {site}", names(nodes)),
        Action::Scramble => "scramble all state".to_owned(),
        Action::Set { server, setting, value } => set_in_words(*server, setting, *value),
        Action::Regroup(table) => format!("regroup to {}", table.trim_matches(['{', '}', ' '])),
        Action::Rate { every_us } => {
            format!("an operation every {}", format::duration(*every_us as f64 / 1000.0))
        }
        Action::Read { client, key: 0 } => format!("{client} reads"),
        Action::Write { client, key: 0 } => format!("{client} writes"),
        Action::Read { client, key } => format!("{client} reads key {key}"),
        Action::Write { client, key } => format!("{client} writes key {key}"),
        Action::Message(handling, Selector { from, to, message, .. }) => {
            let end = |word: &str, ids: &[NodeId]| {
                if ids.is_empty() { String::new() } else { format!(" {word} {}", names(ids)) }
            };
            let what = message.as_deref().unwrap_or("messages");
            format!("{} {what}{}{}", handling.name(), end("from", from), end("to", to))
        }
        Action::Fire { node, timer } => {
            format!("fire {node}'s {}", timer.as_deref().unwrap_or("timer"))
        }
        Action::Manual(true) => "hold every message".to_owned(),
        Action::Manual(false) => "let messages travel".to_owned(),
    }
}

/// A setting whose name ends in `_to` is an order, and its value the number of another server.
fn set_in_words(server: NodeId, setting: &str, value: f64) -> String {
    let words = setting.replace('_', " ");
    match setting {
        CORRUPTING if value == 0.0 => format!("make {server} honest"),
        CORRUPTING => format!("make {server} lie"),
        _ if setting.ends_with("_to") => {
            format!("tell {server} to {words} {}", NodeId::server(value as u32))
        }
        _ => format!("set the {words} of {server} to {}", format::number(value)),
    }
}

pub(crate) fn names(ids: &[NodeId]) -> String {
    if ids.len() > MAX_NAMED_NODES {
        return format!("{} nodes", format::grouped(ids.len() as u64));
    }
    ids.iter().map(NodeId::to_string).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_reads_as_a_sentence() {
        let words = [("donate_to", 0.0), ("capacity", 8.0), (CORRUPTING, 1.0)]
            .map(|(setting, value)| set_in_words(NodeId::server(3), setting, value));
        assert_eq!(
            words,
            ["tell s3 to donate to s0", "set the capacity of s3 to 8", "make s3 lie"]
        );
    }
}
