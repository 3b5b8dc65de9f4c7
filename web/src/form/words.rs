//! What the form calls keys and their choices. Any that is not listed goes by its own name.

use quorumlab_core::protocols::Entry;

/// By path. A protocol's key may stand under its kind in place of `protocol`.
const NAMES: &[(&str, &str)] = &[
    ("protocol.kind", "protocol"),
    ("protocol.quorum", "quorum system"),
    ("protocol.contact", "each phase asks"),
    ("protocol.flaws", "planted flaws"),
    ("protocol.f", "crashes tolerated (f)"),
    ("protocol.e", "liars tolerated (e)"),
    ("protocol.k", "shares needed (k)"),
    ("protocol.delta", "overlapping writes (δ)"),
    ("protocol.retransmit_ms", "ask again after (ms)"),
    ("protocol.value_bytes", "value size (bytes)"),
    ("protocol.lookups", "clients ask first"),
    ("protocol.hosts_file", "hosts from a file"),
    ("register.fast_reads", "skip needless write-backs"),
    ("register.quorums_may_miss", "quorums may miss each other"),
    ("register.capacities", "server capacities"),
    ("coded.corrupting", "lying servers"),
    ("coded.max_tag", "highest tag"),
    ("coded.gossip_ms", "gossip every (ms)"),
    ("coded.self_stabilizing", "self-stabilizing"),
    ("weighted.reassign", "how weight moves"),
    ("weighted.monitor", "follow latency"),
    ("weighted.max_rtt_ms", "longest round trip (ms)"),
    ("weighted.threshold", "clearly faster from"),
    ("square.pool", "nodes in the pool"),
    ("square.capacity", "requests a period"),
    ("square.min_column", "shortest column"),
    ("square.idle_ms", "retire after (ms)"),
    ("cone.shape", "shape of the cones"),
    ("cone.start", "first overlay"),
    ("cone.delete_fraction", "share of deletes"),
    ("cone.patience_ticks", "patience (ticks)"),
    ("store.group", "each group runs"),
    ("store.capacity_hold_ms", "new capacity counts after (ms)"),
    ("store.plan", "members in turn"),
    ("network.delay_ms", "one-way delay (ms)"),
    ("network.heavy_tail", "heavy-tailed delays"),
    ("network.server_rtt_ms", "round trip to each server (ms)"),
    ("network.drift", "drifting round trips"),
    ("network.cities", "cities (latitude, longitude)"),
    ("network.matrix", "round-trip matrix"),
    ("network.server_sites", "where the servers are"),
    ("network.client_sites", "where the clients are"),
    ("network.loss", "chance of loss"),
    ("network.duplicate", "chance of a duplicate"),
    ("network.channel_capacity", "messages a link holds"),
    ("network.bandwidth_mbps", "bandwidth (Mbit/s)"),
    ("network.priorities", "random link priorities"),
    ("network.manual", "hold every message"),
    ("service.time_ms", "time for a message (ms)"),
    ("service.queue", "longest queue"),
    ("workload.read_fraction", "share of reads"),
    ("workload.every_ms", "an operation every (ms)"),
    ("workload.until_ms", "no operation after (ms)"),
    ("workload.operations", "operations at most"),
    ("workload.skew", "skew of the keys"),
    ("workload.value_bytes", "value size (bytes)"),
    ("churn.mean_up_ms", "mean time up (ms)"),
    ("churn.mean_down_ms", "mean time down (ms)"),
    ("explore.clients", "each client's writes and reads"),
    ("explore.restarts", "restarts of servers"),
    ("explore.timers", "timers that may fire"),
    ("explore.duplicates", "messages that may arrive twice"),
    ("rtt_ms", "round trip (ms)"),
];

const CHOICES: &[(&str, &str, &str)] = &[
    ("protocol.contact", "all", "all servers"),
    ("protocol.contact", "quorum", "one quorum"),
    ("protocol.lookups", "remembered", "known replicas"),
    ("protocol.strategy", "uniform", "any quorum"),
    ("protocol.strategy", "load", "least load"),
    ("protocol.strategy", "latency", "least latency"),
];

/// A key's name under one kind of protocol.
pub(super) fn name(kind: &str, path: &str) -> String {
    let own = path.strip_prefix("protocol.").map(|key| format!("{kind}.{key}"));
    own.as_deref().and_then(listed).unwrap_or_else(|| label(path))
}

/// A key or a figure in words: `latency_ms` is "latency (ms)".
pub(crate) fn label(path: &str) -> String {
    listed(path).unwrap_or_else(|| {
        let tables = ["protocol.settings.", "protocol.", "network.", "workload.", "churn."];
        let key = tables.iter().find_map(|table| path.strip_prefix(table)).unwrap_or(path);
        let words = key.replace("random_faults", "random").replace(['_', '.'], " ");
        words.strip_suffix(" ms").map_or(words.clone(), |name| format!("{name} (ms)"))
    })
}

fn listed(path: &str) -> Option<String> {
    NAMES.iter().find(|(known, _)| *known == path).map(|&(_, name)| name.to_owned())
}

pub(super) fn choice<'a>(path: &str, choice: &'a str) -> &'a str {
    let listed = CHOICES.iter().find(|&&(key, value, _)| (key, value) == (path, choice));
    match path {
        "protocol.kind" => Entry::find(choice).map_or(choice, |entry| entry.title),
        _ => listed.map_or(choice, |&(_, _, words)| words),
    }
}
