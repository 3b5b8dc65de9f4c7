//! Coded storage, plain and self-stabilizing.

use super::Draft;

pub(super) fn draw(draft: &mut Draft) {
    let servers = draft.choose("protocol.servers", &[3, 5, 7]);
    draft.set("protocol.value_bytes", 16);
    draft.choose("protocol.self_stabilizing", &[true, false]);
    draft.surroundings();
    draft.passing_faults(servers);
    draft.restarts(servers, 2);
    draft.up_to(1, "crash_random = 1");
}
