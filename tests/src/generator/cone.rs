//! CONE-DHT while hosts come and go.

use super::Draft;

pub(super) fn draw(draft: &mut Draft) {
    let hosts = draft.choose("protocol.hosts", &[2, 4, 8]);
    draft.set("protocol.items", 20);
    draft.surroundings();
    draft.passing_faults(hosts);
    draft.up_to(2, "join = 1");
}
