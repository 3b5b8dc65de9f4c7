//! SQUARE as it grows, shrinks and heals.

use super::Draft;

pub(super) fn draw(draft: &mut Draft) {
    let pool = draft.choose("protocol.pool", &[8, 16]);
    draft.choose("protocol.initial_replicas", &[1, 4, 8]);
    draft.surroundings();
    draft.passing_faults(pool);
    draft.up_to(1, "crash_random = 1");
}
