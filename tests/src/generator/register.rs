//! Registers over every family of quorum systems.

use super::Draft;

/// Each with its number of servers.
const SYSTEMS: [(&str, u64); 12] = [
    ("'majority(1)'", 1),
    ("'majority(3)'", 3),
    ("'majority(3)'", 3),
    ("'majority(4)'", 4),
    ("'majority(5)'", 5),
    ("'rowa(3)'", 3),
    ("'threshold(5, 2, 4)'", 5),
    ("'square(2)'", 4),
    ("'square(3)'", 9),
    ("'grid(2, 3)'", 6),
    ("'rtwm(5)'", 5),
    ("'a*b + c*d'", 4),
];

pub(super) fn draw(draft: &mut Draft) {
    let (quorum, servers) = draft.one_of(&SYSTEMS);
    draft.set("protocol.quorum", quorum);
    draft.choose("protocol.contact", &["'all'", "'quorum'"]);
    draft.maybe(0.2, "protocol.retransmit_ms", &[10, 100]);
    draft.surroundings();
    // Nothing happens at a register that nobody uses, so a long end costs nothing.
    draft.calm_for_ms(20_000);
    draft.maybe(0.1, "network.channel_capacity", &[2, 5]);
    draft.passing_faults(servers);
    draft.restarts(servers, 4);
    draft.up_to(servers / 3, "crash_random = 1");
}
