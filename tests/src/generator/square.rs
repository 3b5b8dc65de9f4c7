//! SQUARE as it grows, shrinks and heals.

use super::Draft;

/// Longer than the protocol's bound for an operation in most of these scenarios.
const CALM_ROUND_TRIPS: f64 = 800.0;

pub(super) fn draw(draft: &mut Draft) {
    draft.surroundings();
    // An operation takes many hops, so the times below are multiples of the network's round trip.
    let round_trip_ms = round_trip_ms(draft);
    let times = |draft: &mut Draft, path, round_trips: &[f64]| {
        let time_ms = (draft.one_of(round_trips) * round_trip_ms).ceil().max(1.0);
        draft.set(path, time_ms);
    };
    times(draft, "protocol.period_ms", &[0.5, 1.0, 2.0, 5.0]);
    times(draft, "protocol.idle_ms", &[0.0, 0.5, 4.0, 20.0, 10_000.0]);
    times(draft, "protocol.heartbeat_ms", &[1.0, 2.5, 2.5, 6.0]);
    times(draft, "workload.timeout_ms", &[10_000.0]);
    if draft.rng.chance(0.15) {
        times(draft, "workload.timeout_ms", &[6.0, 30.0]);
    }
    if draft.rng.chance(0.6) {
        let every_ms = draft.one_of(&[0.2, 0.4, 1.0]) * round_trip_ms;
        draft.set("workload.every_ms", every_ms.ceil());
    }
    draft.busy_ms = (draft.within(15..=45) as f64 * round_trip_ms) as u64;
    draft.calm_for_ms((CALM_ROUND_TRIPS * round_trip_ms) as u64);

    let min_column = draft.choose("protocol.min_column", &[1, 2, 3, 4, 4, 4, 8, 8]);
    let replicas = draft.one_of(&[1, 2, 3, 6, 8, 8, 12, 16]);
    // Most memories begin with full columns, or they would lose one before much else has happened.
    let replicas = if draft.rng.chance(0.7) { replicas.max(min_column) } else { replicas };
    draft.set("protocol.initial_replicas", replicas);
    let pool = u64::max(replicas, u64::next_power_of_two(min_column));
    let pool = pool.max(2) + draft.one_of(&[0, 1, 4, 12, 24]);
    draft.set("protocol.pool", pool);
    draft.choose("protocol.capacity", &[1, 1, 2, 8]);
    draft.maybe(0.25, "protocol.thwart", &[false]);
    draft.maybe(0.2, "protocol.lookups", &["'directory'"]);

    if draft.rng.chance(0.2) {
        // Many quick reads overtake a token that straggles, which is what fast reads must survive.
        let up_to_ms = (10.0 * round_trip_ms).ceil();
        draft.set("network.stragglers", format!("{{ chance = 0.15, up_to_ms = {up_to_ms} }}"));
        draft.set("workload.every_ms", (0.15 * round_trip_ms).ceil());
        draft.set("workload.read_fraction", 0.9);
        draft.set("workload.keys", 1);
        draft.set("protocol.capacity", 8);
        times(draft, "protocol.idle_ms", &[20.0, 10_000.0]);
    }

    draft.passing_faults(pool);
    if draft.rng.chance(0.3) {
        draft.passing_fault("partition = [[], ['directory']]", "heal = true");
    }
    draft.up_to(3, "crash_random = 1");
    for (chance, actions) in [
        (0.3, ["crash_random = 2", "crash_fraction = 0.25", "crash_fraction = 0.5"]),
        (0.4, ["leave_random = 1", "leave_random = 2", "leave_fraction = 0.5"]),
        (0.1, ["leave_fraction = 1", "leave = [0, 1]", "crash = [0, 1]"]),
        (0.3, ["join = 1", "join = 2", "join = 6"]),
    ] {
        if draft.rng.chance(chance) {
            let action = draft.one_of(&actions);
            draft.fault(action);
        }
    }
    // A named server may be a spare, which random faults never hit.
    for verb in ["crash", "leave"] {
        if draft.rng.chance(0.2) {
            let server = draft.rng.below(pool);
            draft.fault(format!("{verb} = [{server}]"));
        }
    }
}

fn round_trip_ms(draft: &Draft) -> f64 {
    let keys = draft.keys.iter().map(|(path, value)| format!("{path} = {value}\n"));
    crate::scenario(&keys.collect::<String>()).round_trip_us() as f64 / 1000.0
}
