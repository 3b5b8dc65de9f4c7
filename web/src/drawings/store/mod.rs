//! The store: all shards over the cones of their hosts, or one shard's group from close up.

mod chain;
mod close_up;
mod overview;
mod panel;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::store::{Picture, ShardState};

use crate::run::RunView;
use crate::stage::{Drawing, Rect, Spot};
use crate::theme::Ink;
use close_up::CloseUp;
use overview::Overview;

const PANEL_TITLE: Option<&str> = Some("Shards");
const TRAFFIC_NAMES: [Option<&str>; 2] = [Some("upkeep, Paxos"), Some("copies")];

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    let picture: Picture = run.snapshot.picture()?;
    Some(match picture.close_up.clone() {
        Some(group) => Box::new(CloseUp::new(run, picture, group)?),
        None => Box::new(Overview::new(picture)),
    })
}

/// A state's colour and its word.
fn look(state: ShardState) -> (Ink, &'static str) {
    match state {
        ShardState::Whole => (Ink::Muted, "whole"),
        ShardState::Short => (Ink::Write, "short"),
        ShardState::Sealed => (Ink::Accent, "sealed"),
        ShardState::Blocked => (Ink::Fault, "blocked"),
    }
}

fn activity(picture: &Picture, client: NodeId) -> Option<String> {
    Some(format!("shard {}", (*picture.busy_shards.get(client.index())?)?))
}

/// `count` spots along the longer side of `area`.
fn in_line(count: usize, area: Rect, max_radius: f64) -> Vec<Spot> {
    let radius = (0.36 * area.width.max(area.height) / count as f64).clamp(0.8, max_radius);
    let spot = |nth: usize| {
        let along = (nth as f64 + 0.5) / count as f64;
        let at = if area.width > area.height { area.at(along, 0.5) } else { area.at(0.5, along) };
        Spot::new(at, radius)
    };
    (0..count).map(spot).collect()
}

/// Such as "s1 s4 s7".
fn names(members: &[u32]) -> String {
    members.iter().map(|host| format!("s{host}")).collect::<Vec<_>>().join(" ")
}
