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

    let takes_turns = reassign == "epochless" && f == 1 && draft.rng.chance(0.3);
    if takes_turns {
        smallest_quorums_in_turn(draft, servers);
    }
    draft.surroundings();
    draft.maybe(0.6, "workload.timeout_ms", &[1_000_000]);
    if takes_turns {
        return draft.up_to(f, "crash_random = 1");
    }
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

/// Moves all weight to one server after another, and each time lets one client reach only that
/// server and one more. Chance alone hardly ever makes two quorums miss each other like this.
fn smallest_quorums_in_turn(draft: &mut Draft, servers: u64) {
    const TURNS: u64 = 4;
    const STEP_MS: u64 = 120;
    (draft.clients, draft.busy_ms) = (TURNS, TURNS * 3 * STEP_MS);
    draft.set("protocol.monitor", false);
    draft.set("protocol.shares", 1);
    let clients_but = |client: Option<u64>| {
        let others = (0..TURNS).filter(|&other| Some(other) != client);
        others.map(|other| format!("c{other}")).collect::<Vec<_>>()
    };
    for turn in 0..TURNS {
        let heavy = draft.rng.below(servers);
        let partner = (heavy + draft.within(1..=servers - 1)) % servers;
        let at_ms = |step: u64| (3 * turn + step) * STEP_MS;
        let (all, others) = (clients_but(None), clients_but(Some(turn)));
        draft.faults.push((at_ms(0), format!("partition = [[], {all:?}]")));
        let sides = format!("[], [{heavy}, {partner}, 'c{turn}'], {others:?}");
        draft.faults.push((at_ms(2), format!("partition = [{sides}]")));
        for owner in (0..servers).filter(|&owner| owner != heavy) {
            let back = draft.one_of(&["retake_from", "return_to"]);
            draft.faults.push((at_ms(1), order("donate_to", owner, heavy)));
            draft.faults.push((at_ms(3), order(back, owner, heavy)));
        }
    }
    draft.faults.push((draft.busy_ms, "heal = true".into()));
}

/// An order on a share that `owner` lends to `donee`.
fn order(kind: &str, owner: u64, donee: u64) -> String {
    let (server, other) = if kind == "return_to" { (donee, owner) } else { (owner, donee) };
    format!("set = {{ server = {server}, {kind} = {other} }}")
}

/// Draws pairs of servers, and for each a donation and one more order.
fn orders(draft: &mut Draft, servers: u64, kinds: &[&str]) {
    for _ in 0..draft.one_of(&[0, 3, 20]) {
        let owner = draft.rng.below(servers);
        let donee = (owner + draft.within(1..=servers - 1)) % servers;
        let second = draft.one_of(kinds);
        draft.passing_fault(order("donate_to", owner, donee), order(second, owner, donee));
    }
}
