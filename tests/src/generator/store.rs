//! The store while hosts come, go, crash, return and change size, and groups change their protocol.

use super::Draft;

/// Each with its size. Small ones come up most, as they keep a scenario cheap.
const GROUPS: [(&str, u64); 14] = [
    ("kind = 'register', quorum = 'majority(3)'", 3),
    ("kind = 'register', quorum = 'majority(3)', fast_reads = true", 3),
    ("kind = 'register', quorum = 'majority(3)', contact = 'quorum'", 3),
    ("kind = 'register', quorum = 'majority(1)'", 1),
    ("kind = 'register', quorum = 'majority(5)'", 5),
    ("kind = 'register', quorum = 'square(2)'", 4),
    ("kind = 'register', quorum = 'a + b*c'", 3),
    ("kind = 'weighted', servers = 4", 4),
    ("kind = 'weighted', servers = 4, reassign = 'epoch'", 4),
    ("kind = 'weighted', servers = 4, reassign = 'consensus'", 4),
    ("kind = 'weighted', servers = 4, reassign = 'static'", 4),
    ("kind = 'coded', servers = 3, k = 1, value_bytes = 16", 3),
    ("kind = 'coded', servers = 4, k = 2, value_bytes = 16, delta = 1", 4),
    ("kind = 'coded', servers = 5, k = 3, value_bytes = 16", 5),
];

pub(super) fn draw(draft: &mut Draft) {
    // Long enough for operations to meet a crash, its detection and the hand-over.
    draft.busy_ms += 500;
    let (group, size) = draft.one_of(&GROUPS);
    let hosts = size.max(3) + draft.within(0..=3);
    draft.set("protocol.group", format!("{{ {group} }}"));
    draft.set("protocol.hosts", hosts);
    draft.choose("protocol.shards", &[1, 1, 2, 3]);
    draft.maybe(0.2, "protocol.capacity", &["1", "[0.01, 100]"]);
    draft.choose("protocol.tick_ms", &[50, 80, 120]);
    draft.choose("protocol.capacity_hold_ms", &[0, 0, 100]);
    draft.surroundings();
    draft.calm_for_ms(8000);

    if draft.rng.chance(0.25) {
        return draw_races(draft);
    }
    draft.up_to(3, "join = 1");
    let (leaves, together) = (draft.one_of(&[0, 1, 2]), draft.one_of(&[1, 1, 3]));
    draft.up_to(leaves, &format!("leave_random = {together}"));
    let crashes = draft.one_of(&[0, 1, 2]);
    draft.up_to(crashes, "crash_random = 1");
    // The failure detector is then wrong about a host that it has called gone.
    let restarts = draft.one_of(&[0, 0, 3]);
    draft.restarts(hosts, restarts);
    draft.passing_faults(hosts);
    let regroups = draft.one_of(&[0, 1, 2, 4]);
    draw_regroups(draft, regroups);
    for _ in 0..draft.one_of(&[0, 0, 1, 4]) {
        let (host, capacity) = (draft.rng.below(hosts), draft.one_of(&[1e-6, 0.5, 5.0, 1e18]));
        draft.fault(format!("set = {{ server = {host}, capacity = {capacity:e} }}"));
    }
    if draft.rng.chance(0.1) {
        draft.passing_fault("partition = [[], ['directory']]", "heal = true");
    }
}

/// Many hand-overs of one busy key, while one client lags far behind the others.
fn draw_races(draft: &mut Draft) {
    draft.set("protocol.shards", 1);
    draft.set("protocol.hosts", 5);
    draft.set("workload.keys", 1);
    draft.set("workload.clients", 4);
    let slow = |factor| format!("slow = {{ nodes = ['c0'], factor = {factor} }}");
    let factor = draft.within(2..=8);
    draft.faults.extend([(0, slow(factor)), (draft.busy_ms, slow(1))]);
    draw_regroups(draft, 8);
    draft.up_to(1, "crash_random = 1");
    draft.up_to(1, "join = 1");
    draft.up_to(1, "leave_random = 1");
    let (from, to) = (draft.rng.below(5), draft.rng.below(4));
    let cut = format!("partition_one_way = {{ from = [{from}], to = [{}] }}", (from + 1 + to) % 5);
    if draft.rng.chance(0.4) {
        draft.passing_fault(cut, "heal = true");
    }
}

fn draw_regroups(draft: &mut Draft, count: u32) {
    for _ in 0..count {
        let (group, _) = draft.one_of(&GROUPS);
        draft.fault(format!("regroup = {{ {group} }}"));
    }
}
