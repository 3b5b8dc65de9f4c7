//! The sentence over the stage, for a protocol that has none of its own.

use quorumlab_core::protocol::Life;
use quorumlab_core::sim::Snapshot;

use crate::format;

const RECENT_OPERATIONS: u64 = 12;
const MAX_RECENT_WINDOWS: usize = 10;

/// The start of a sentence: "2 of 5 servers are up".
pub(crate) fn servers_up(snapshot: &Snapshot) -> String {
    let all = snapshot.servers.len();
    let up = snapshot.servers.iter().filter(|server| server.life != Life::Crashed).count();
    let [up_text, all_text] = [up, all].map(|count| format::grouped(count as u64));
    match (up, all) {
        (0, _) => "No server is up".to_owned(),
        (_, 1) => "The only server is up".to_owned(),
        (1, _) => format!("1 of {all_text} servers is up"),
        _ if up == all => format!("All {all_text} servers are up"),
        _ => format!("{up_text} of {all_text} servers are up"),
    }
}

pub(super) fn of(snapshot: &Snapshot) -> String {
    // One window may hold a single operation, and would make the sentence flicker.
    let mut ended = 0;
    let recent = snapshot.windows.iter().rev().take(MAX_RECENT_WINDOWS).take_while(move |window| {
        let is_needed = ended < RECENT_OPERATIONS;
        ended += window.operations.ended();
        is_needed
    });
    let recent = recent.filter_map(|window| window.uptime);
    let range = recent.clone().reduce(f64::min).zip(recent.reduce(f64::max));
    let operations = match range {
        _ if snapshot.is_manual => " Every message waits until a step delivers it.",
        None => "",
        Some((1.0, _)) => " The latest operations succeeded.",
        Some((_, 0.0)) => " No operation has succeeded lately.",
        Some(_) => " Some of the latest operations failed or are overdue.",
    };
    let network = if snapshot.is_partitioned { ", and the network is split" } else { "" };
    format!("{}{network}.{operations}", servers_up(snapshot))
}
