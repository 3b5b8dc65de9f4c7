//! CONE-DHT while hosts come, go, crash, change size and are scrambled.

use super::Draft;

pub(super) fn draw(draft: &mut Draft) {
    // Long enough for operations to meet a crash, its roll call and the range that begins anew.
    draft.busy_ms *= 2;
    let hosts = draw_hosts(draft);
    draft.choose("protocol.items", &[0, 10, 40]);
    draft.maybe(0.2, "protocol.partitions", &[2, 3]);
    draft.maybe(0.3, "protocol.shape", &["'linear'"]);
    draft.maybe(0.4, "protocol.start", &["'random-tree'", "'line'", "'star'"]);
    draft.maybe(0.8, "protocol.tick_ms", &[15, 30, 60]);
    // Safety may not depend on patience, so most runs call the roll far too soon.
    draft.maybe(0.8, "protocol.patience_ticks", &[1, 2, 4, 8]);
    draft.maybe(0.3, "protocol.delete_fraction", &[0.2, 0.6]);
    draft.maybe(0.1, "protocol.virtual_nodes", &[1, 4]);
    draft.surroundings();
    draft.choose("workload.keys", &[1, 4, 12]);

    draw_joins(draft, hosts);
    draft.passing_faults(hosts);
    draw_capacity_changes(draft, hosts);
    if draft.rng.chance(0.15) {
        let clients = (0..draft.clients).map(|client| format!("'c{client}'"));
        let all: Vec<_> = (0..hosts).map(|host| host.to_string()).chain(clients).collect();
        let without_directory = format!("partition = [[], [{}]]", all.join(", "));
        draft.passing_fault(without_directory, "heal = true");
    }
    if draft.rng.chance(0.05) {
        let (host, factor) = (draft.rng.below(hosts), draft.within(2..=6));
        draft.fault(format!("slow = {{ nodes = [{host}], factor = {factor} }}"));
    }
    let scrambles = draft.one_of(&[0, 0, 2]);
    draft.up_to(scrambles, "scramble = true");

    // Without `reconnect`, a host that goes may split the overlay for good, as in the paper.
    if draft.rng.chance(0.15) {
        return draft.set("protocol.reconnect", false);
    }
    let (leaves, together) = (draft.one_of(&[0, 2, 4]), draft.one_of(&[1, hosts.min(3)]));
    draft.up_to(leaves, &format!("leave_random = {together}"));
    let crashes = draft.one_of(&[0, 2, 4]);
    draft.up_to(crashes, "crash_random = 1");
}

fn draw_hosts(draft: &mut Draft) -> u64 {
    // Only many equal hosts show `position-ties`.
    if draft.rng.chance(0.02) {
        draft.set("protocol.capacity", 1);
        return draft.choose("protocol.hosts", &[32]);
    }
    match draft.rng.below(4) {
        0 => draft.set("protocol.capacities", "[3, 20, 4, 1e-6, 6, 4, 1000, 0.5, 20, 9]"),
        1 => drop(draft.choose("protocol.capacity", &["1", "[0.01, 100]"])),
        _ => {}
    }
    draft.choose("protocol.hosts", &[1, 2, 3, 3, 4, 4, 5, 6, 8, 10])
}

/// Some of the new hosts are cut off or slowed soon after they join.
fn draw_joins(draft: &mut Draft, hosts: u64) {
    let joins = draft.one_of(&[0, 0, 1, 2, 4]);
    let mut times_ms: Vec<_> = (0..joins).map(|_| draft.fault("join = 1")).collect();
    times_ms.sort_unstable();
    for (host, joined_ms) in (hosts..).zip(times_ms) {
        let slow = |factor| format!("slow = {{ nodes = [{host}], factor = {factor} }}");
        let (begin, end) = match draft.rng.below(6) {
            0 => (format!("partition = [[], [{host}]]"), "heal = true".into()),
            1 => (slow(15), slow(1)),
            _ => continue,
        };
        let begin_ms = draft.within(joined_ms..=draft.busy_ms.min(joined_ms + 200));
        let end_ms = draft.within(begin_ms..=draft.busy_ms);
        draft.faults.extend([(begin_ms, begin), (end_ms, end)]);
    }
}

fn draw_capacity_changes(draft: &mut Draft, hosts: u64) {
    let resize = |host, capacity| format!("set = {{ server = {host}, capacity = {capacity:e} }}");
    for _ in 0..draft.one_of(&[0, 1, 3]) {
        let capacity = draft.one_of(&[1e-6, 0.5, 1.0, 5.0, 50.0, 1e18]);
        let host = draft.rng.below(hosts);
        draft.fault(resize(host, capacity));
    }
    if draft.rng.chance(0.15) {
        let (restless, other) = (draft.rng.below(hosts), draft.one_of(&[21.0, 0.2]));
        for capacity in [20.0, other].repeat(6) {
            draft.fault(resize(restless, capacity));
        }
    }
}
