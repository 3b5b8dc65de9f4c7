//! Weighted quorums in every mode, with monitors that react to noise and with operators' orders.

use super::Draft;

pub(super) fn draw(draft: &mut Draft) {
    let sizes = [(3, 1), (4, 1), (4, 1), (4, 1), (5, 1), (5, 1), (5, 1), (5, 2), (6, 2), (7, 2)];
    let (servers, f) = draft.one_of(&sizes);
    draft.set("protocol.servers", servers);
    draft.set("protocol.f", f);
    let reassign = draft.one_of(&[
        "none",
        "static",
        "consensus",
        "consensus",
        "epoch",
        "epoch",
        "epoch",
        "epochless",
        "epochless",
        "epochless",
    ]);
    draft.set("protocol.reassign", format!("'{reassign}'"));
    // A mode ignores the keys of the others.
    static_weights(draft, servers, f);
    monitor(draft);
    donations(draft);

    draft.surroundings();
    draft.maybe(0.6, "workload.timeout_ms", &[1_000_000]);
    draft.passing_faults(servers);
    draft.restarts(servers, 2);
    draft.up_to(f, "crash_random = 1");
    match reassign {
        "epoch" => orders(draft, servers, &["donate_to"]),
        "epochless" => orders(draft, servers, &["donate_to", "retake_from", "return_to"]),
        _ => {}
    }
}

/// Draws weights, and keeps them if the `f` heaviest hold less than half.
fn static_weights(draft: &mut Draft, servers: u64, f: u64) {
    let weights: Vec<u64> = (0..servers).map(|_| draft.within(0..=5)).collect();
    let mut rising = weights.clone();
    rising.sort_unstable();
    if 2 * rising.iter().rev().take(f as usize).sum::<u64>() < rising.iter().sum() {
        draft.set("protocol.weights", format!("{weights:?}"));
    }
}

fn monitor(draft: &mut Draft) {
    draft.maybe(0.15, "protocol.monitor", &[false]);
    draft.maybe(0.7, "protocol.tick_ms", &[10, 20, 100]);
    draft.maybe(0.5, "protocol.max_rtt_ms", &[5, 20, 500]);
    draft.maybe(0.7, "protocol.threshold", &[1.0, 1.0, 2.0]);
}

fn donations(draft: &mut Draft) {
    draft.maybe(0.6, "protocol.shares", &[1, 2, 3, 5]);
    if draft.rng.chance(0.7) {
        let epoch_ms = draft.choose("protocol.epoch_ms", &[50, 90, 200]);
        draft.maybe(0.7, "protocol.donate_before_ms", &[0, 20, epoch_ms]);
    }
    draft.maybe(0.7, "protocol.retake_ms", &[1, 20, 200]);
    for path in ["protocol.return_surplus", "protocol.batch_retakes", "protocol.renew_donations"] {
        draft.choose(path, &[true, false]);
    }
}

/// Draws pairs of servers, and for each a few orders on the shares that one lends the other.
fn orders(draft: &mut Draft, servers: u64, kinds: &[&str]) {
    for _ in 0..draft.one_of(&[0, 3, 20]) {
        let owner = draft.rng.below(servers);
        let donee = (owner + draft.within(1..=servers - 1)) % servers;
        let order = |kind: &str| {
            let (server, other) = if kind == "return_to" { (donee, owner) } else { (owner, donee) };
            format!("set = {{ server = {server}, {kind} = {other} }}")
        };
        let second = draft.one_of(kinds);
        draft.passing_fault(order("donate_to"), order(second));
    }
}
