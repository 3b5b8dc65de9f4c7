//! Looks at the whole memory: to check its invariants, to measure it and to draw it.

mod figures;
mod ownership;
mod picture;

use alloc::format;
use alloc::vec::Vec;

use super::message::Heading;
use super::zone::Fraction;
use super::{MOST_DOUBLINGS, Square};
use crate::protocol::{self, Fault, Findings, Gauges, NodeId, encode_picture};
use figures::Figures;
use ownership::Ownership;
use picture::Walks;
pub use picture::{Picture, Tile, TileState, Walk};

type World<'a> = protocol::World<'a, Square>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Note {
    /// A walk has crossed a zone. `of` names the operation.
    Step {
        walk: Walk,
        of: (NodeId, u32),
        is_last: bool,
    },
    /// A token has come round through this many replicas.
    Lap {
        heading: Heading,
        replicas: u32,
    },
    Answered {
        is_write: bool,
        is_fast: bool,
        traversal_us: u64,
    },
    Thwart,
    Refused,
    Split,
    Merge,
    Takeover,
    /// A parcel has gone through the directory, because a replica did not know the way.
    Detour,
}

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    ownership: Ownership,
    figures: Figures,
    walks: Walks,
    slowest_message_us: u64,
    was_partitioned: bool,
}

impl Auditor {
    /// Ample for a crash to be noticed and healed, with messages as slow as they have been.
    fn healing_us(&self, square: &Square) -> u64 {
        8 * square.silence_us() + 32 * self.slowest_message_us.max(square.round_trip_us)
    }

    fn check_at_rest(&mut self, world: &World<'_>) {
        let healing_us = self.healing_us(world.protocol());
        if world.calm_for_us() > healing_us {
            self.ownership.check_at_rest(world, healing_us);
        }
    }
}

impl protocol::Auditor<Square> for Auditor {
    fn on_start(&mut self, world: &World<'_>) {
        self.ownership = Ownership::at_start(world);
        self.figures.note_size(world, self.ownership.replicas());
    }

    #[inline]
    fn after_event(&mut self, world: &World<'_>, node: NodeId) {
        if node.is_server() && self.ownership.follow(world, node) {
            self.figures.note_size(world, self.ownership.replicas());
        }
    }

    #[inline]
    fn on_delivery(&mut self, world: &World<'_>, _: NodeId, _: NodeId, sent_us: u64, _: u32) {
        // A message that sat out a partition says nothing about the links.
        if world.now_us() - sent_us <= world.calm_for_us() {
            self.slowest_message_us = self.slowest_message_us.max(world.now_us() - sent_us);
        }
    }

    fn on_note(&mut self, world: &World<'_>, _: NodeId, note: Note) {
        match note {
            Note::Step { walk, of, is_last } => self.walks.step(world, walk, of, is_last),
            _ => self.figures.count(note),
        }
    }

    fn on_fault(&mut self, world: &World<'_>, fault: Fault) {
        match fault {
            Fault::Crashed(node) | Fault::Left(node) => self.after_event(world, node),
            Fault::Partitioned => self.was_partitioned = true,
            _ => {}
        }
    }

    fn progress_bound_us(&self, world: &World<'_>) -> Option<u64> {
        let (square, zones) = (world.protocol(), self.figures.most_replicas());
        let retry_us = square.read_patience_us(zones, MOST_DOUBLINGS);
        let bound_us = self.healing_us(square) + square.write_patience_us(zones) + retry_us;
        self.ownership.lost_column(world).is_none().then_some(bound_us)
    }

    fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        self.check_at_rest(world);
        self.figures.sample(world, gauges);
    }

    fn report(&self, world: &World<'_>, findings: &mut Findings) {
        self.figures.report(self.ownership.replicas(), findings);
        self.ownership.report(findings);
        let lost = self.ownership.lost_column(world);
        findings.detail("column_lost", lost.is_some());
        if let Some(x) = lost {
            findings.warning(format!(
                "Every replica of the column at x = {} has crashed, so the newest value may be lost. \
                 The memory blocks rather than serve an older one. A higher `min_column` makes this rarer.",
                Fraction(x)
            ));
        }
        if self.was_partitioned {
            findings.warning(
                "SQUARE assumes a perfect failure detector. A real one would take the partition for crashes; \
                 this one never does, so the replicas only wait.",
            );
        }
    }

    fn picture(&self, world: &World<'_>) -> Vec<u8> {
        encode_picture(&Picture::of(world, &self.ownership, &self.walks))
    }
}
