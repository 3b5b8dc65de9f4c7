//! What an overlay without data offers to a protocol that nests it. A *place* is a point of the
//! line, as a fraction of its length.

use alloc::string::String;
use core::ops::Range;

use super::context::PartitionContext;
use super::line::{END, Point, fraction};
use super::overlay::Overlay;
use super::{Cone, Peer, Server};
use crate::protocol::{Context, Inspection, NodeId};

impl Cone {
    pub(crate) fn tick_us(&self) -> u64 {
        self.tick_us
    }

    /// What was left out or guessed in reading the file of hosts.
    pub(crate) fn file_notes(&self) -> &[String] {
        &self.capacities.notes
    }
}

impl Peer {
    pub(crate) fn place(&self) -> f64 {
        fraction(self.position)
    }
}

impl Server {
    fn overlay(&self) -> &Overlay {
        &self.members()[0].overlay
    }

    /// This host, with the capacity that it announces.
    pub(crate) fn me(&self) -> Peer {
        self.overlay().me
    }

    /// Every host that is larger than all hosts between it and this one, as far as this one knows.
    pub(crate) fn neighbours(&self) -> impl Iterator<Item = &Peer> {
        let Overlay { near, far, .. } = self.overlay();
        near.iter().map(|link| &link.peer).chain(far.iter().flatten())
    }

    /// The ticks since its neighbours or its capacity last changed.
    pub(crate) fn steady_ticks(&self) -> u32 {
        self.overlay().steady_ticks
    }

    pub(crate) fn supervised_places(&self) -> Range<f64> {
        let span = self.overlay().interval();
        fraction(span.start)..fraction(span.end)
    }

    /// The next host on the way to the supervisor of `place`, unless that is this one.
    pub(crate) fn next_hop(&self, place: f64) -> Option<NodeId> {
        self.overlay().next_hop((place * END as f64) as Point)
    }

    /// Probes a host that is known by other means, which mends an overlay that has split.
    pub(crate) fn introduce(&mut self, context: &mut Context<'_, Cone>, other: NodeId) {
        if other != context.id() && self.neighbours().all(|peer| peer.id() != other) {
            self.members_mut()[0].overlay.call(&mut PartitionContext::new(context, 0), other);
        }
    }

    /// Says whether a host without capacity may depart as soon as the overlay can spare it.
    pub(crate) fn allow_departure(&mut self, may_depart: bool) {
        if let Self::Host(host) = self {
            host.is_leaving = may_depart;
        }
    }

    pub(crate) fn inspect_bare(&self, cone: &Cone, rows: &mut Inspection) {
        let me = self.me();
        if let Some(name) = cone.capacities.names.get(me.id().index()) {
            rows.row("name", name);
        }
        rows.row("capacity", cone.capacities.amount(me.capacity));
        rows.row("position", format_args!("{:.4}", me.place()));
        rows.row("neighbours", self.overlay().degree());
    }
}
