//! Coded storage, plain and self-stabilizing, with liars, resets and scrambles.

use super::Draft;

pub(super) fn draw(draft: &mut Draft) {
    let servers = draft.choose("protocol.servers", &[1, 2, 3, 3, 3, 3, 4, 4, 5, 5, 7]);
    // Mostly as many faults as there is room for, so that quorums overlap as little as they can.
    let room = (servers - 1) / 2;
    let e = if draft.rng.chance(0.4) { draft.within(0..=room) } else { 0 };
    let f = if draft.rng.chance(0.8) { room - e } else { draft.within(0..=room - e) };
    let k = draft.within(1..=servers - 2 * (f + e));
    for (path, value) in [("protocol.f", f), ("protocol.e", e), ("protocol.k", k)] {
        draft.set(path, value);
    }
    let is_self_stabilizing = draft.choose("protocol.self_stabilizing", &[true, true, true, false]);
    draft.choose("protocol.private", &[true, false]);
    draft.choose("protocol.value_bytes", &[16, 17, 50]);
    draft.maybe(0.5, "protocol.delta", &[0, 1, 3]);
    draft.maybe(0.4, "protocol.max_tag", &[4, 5, 16]);
    draft.maybe(0.5, "protocol.gossip_ms", &[15, 50, 200]);
    draft.maybe(0.3, "protocol.retransmit_ms", &[10, 30, 80]);

    draft.surroundings();
    draft.maybe(0.6, "workload.timeout_ms", &[1_000_000]);
    draft.maybe(0.2, "network.stragglers", &["{ chance = 0.3, up_to_ms = 200 }"]);
    draft.maybe(0.2, "network.channel_capacity", &[1, 2, 3]);
    let keys = draft.choose("workload.keys", &[1, 1, 2, 3]);
    draft.passing_faults(servers);
    draft.restarts(servers, 2);
    lies(draft, servers, e);

    let is_scrambled = draft.rng.chance(if is_self_stabilizing { 0.5 } else { 0.1 });
    if is_scrambled {
        draft.choose("protocol.scrambled_tags", &["'any'", "'low'"]);
        draft.fault("scramble = true");
        draft.up_to(1, "scramble = true");
    }
    // Recovery needs every server, so a lasting crash mostly leaves a scrambled run undecided.
    if !is_scrambled || draft.rng.chance(0.1) {
        draft.up_to(f, "crash_random = 1");
    }
    if is_scrambled && !is_self_stabilizing {
        // Plain CAS promises a reader nothing now, but its writes must still end.
        draft.set("workload.read_fraction", 0);
    } else {
        write_and_read_once_calm(draft, keys);
    }
}

/// Lets the same `e` servers lie, from the start or for a while.
fn lies(draft: &mut Draft, servers: u64, e: u64) {
    let (first, mut from_the_start) = (draft.rng.below(servers), Vec::new());
    for liar in (first..first + e).map(|liar| liar % servers) {
        let set = |lies: u8| format!("set = {{ server = {liar}, corrupting = {lies} }}");
        match draft.rng.below(4) {
            0 => draft.passing_fault(set(1), set(0)),
            1 => drop(draft.fault(set(1))),
            _ => from_the_start.push(liar),
        }
    }
    draft.set("protocol.corrupting", format!("{from_the_start:?}"));
}

/// Only a write heals a scrambled register, and only a read after it shows whether it did.
fn write_and_read_once_calm(draft: &mut Draft, keys: u64) {
    for key in 0..keys {
        for (after_ms, verb) in [(1200, "write"), (1500, "write"), (1800, "read"), (2100, "read")] {
            let client = draft.rng.below(draft.clients);
            let action = format!("{verb} = {{ client = 'c{client}', key = {key} }}");
            draft.faults.push((draft.busy_ms + after_ms, action));
        }
    }
}
