//! Weighted quorums in every mode.

use super::Draft;

pub(super) fn draw(draft: &mut Draft) {
    let (servers, f) = draft.one_of(&[(4, 1), (5, 1), (7, 2)]);
    draft.set("protocol.servers", servers);
    draft.set("protocol.f", f);
    draft.choose(
        "protocol.reassign",
        &["'none'", "'static'", "'epoch'", "'epochless'", "'consensus'"],
    );
    draft.surroundings();
    draft.passing_faults(servers);
    draft.restarts(servers, 2);
    draft.up_to(f, "crash_random = 1");
}
