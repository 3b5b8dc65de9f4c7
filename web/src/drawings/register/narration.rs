//! Says in a sentence whether the clients can reach a quorum.

use quorumlab_core::protocol::{Life, NodeId};
use quorumlab_core::protocols::register::Picture;
use quorumlab_core::quorum::{Access, NodeSet, QuorumSystem};
use quorumlab_core::sim::Snapshot;

use crate::actions::names;
use crate::stage::servers_up;

pub(super) fn of(snapshot: &Snapshot, system: &QuorumSystem, picture: &Picture) -> String {
    let missed = match picture.meeting() {
        Some(servers) if servers.is_empty() => " The last read's quorum missed the last write's.",
        _ => "",
    };
    format!("{}{}{missed}", servers_up(snapshot), outlook(snapshot, system))
}

/// The rest of the sentence that counts the servers.
fn outlook(snapshot: &Snapshot, system: &QuorumSystem) -> String {
    let is_majority = system.to_string().starts_with("majority(");
    let quorum = if is_majority { "majority" } else { "quorum" };
    let quorums_in = |group: u32| {
        let servers =
            snapshot.servers.iter().filter(|it| it.life != Life::Crashed && it.group == group);
        let up: NodeSet = servers.map(|server| server.id.index()).collect();
        Access::BOTH.map(|access| system.is_quorum(access, &up))
    };
    if !snapshot.is_partitioned {
        return match quorums_in(0) {
            [true, true] if snapshot.is_manual => {
                ". Every message waits until a step delivers it.".to_owned()
            }
            [true, true] => format!(": enough for a {quorum}, so reads and writes go on."),
            [true, false] => ": no write quorum, so nothing can be stored.".to_owned(),
            [false, true] => ": no read quorum, so reads and writes wait.".to_owned(),
            [false, false] => format!(": no {quorum}, so reads and writes wait."),
        };
    }
    let mut groups: Vec<u32> = snapshot.clients.iter().map(|client| client.group).collect();
    groups.sort_unstable();
    groups.dedup();
    groups.retain(|&group| quorums_in(group) != [true, true]);
    let cut_off = snapshot.clients.iter().filter(|client| groups.contains(&client.group));
    let cut_off: Vec<NodeId> = cut_off.map(|client| client.id).collect();
    let who = match cut_off.len() {
        0 => format!("every client can still reach a {quorum}"),
        all if all == snapshot.clients.len() => format!("no client can reach a {quorum}"),
        _ => format!("{} cannot reach a {quorum}", names(&cut_off)),
    };
    format!(", but the network is split: {who}.")
}

#[cfg(test)]
mod tests {
    use quorumlab_core::Scenario;

    use super::*;

    fn told(quorum: &str, fault: &str) -> String {
        let text = format!(
            "version = 1\nprotocol = {{ kind = 'register', quorum = '{quorum}' }}\n\
             workload.clients = 2\nfault = [{{ at_ms = 1, {fault} }}]"
        );
        let scenario = Scenario::parse(&text).unwrap();
        let mut run = scenario.start();
        run.run_until(2000);
        let snapshot = run.snapshot();
        of(&snapshot, scenario.quorum_system().unwrap(), &snapshot.picture().unwrap())
    }

    #[test]
    fn the_sentence_follows_the_quorums_that_are_left() {
        for (quorum, fault, words) in [
            ("majority(5)", "crash = [0, 1]", "3 of 5 servers are up: enough for a majority"),
            ("majority(5)", "crash = [0, 1, 2]", "2 of 5 servers are up: no majority"),
            ("rowa(3)", "crash = [0]", "no write quorum"),
            ("majority(5)", "partition = [[0], [3, 4, 'c1']]", "c1 cannot reach a majority"),
            ("majority(5)", "partition = [[0], [3, 4]]", "every client can still"),
        ] {
            assert!(told(quorum, fault).contains(words), "{}", told(quorum, fault));
        }
    }
}
