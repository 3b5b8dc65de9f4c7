//! Looks at the whole memory: to check its invariants, to measure it and to draw it.

mod figures;
mod leaves;
mod ownership;
mod picture;

use alloc::format;
use alloc::vec::Vec;

use super::note::Note;
use super::zone::{Fraction, Zone};
use super::{MAX_DOUBLINGS, Square};
use crate::protocol::{self, Fault, Findings, Gauges, NodeId, encode_picture};
pub use figures::Counts;
use figures::Figures;
use leaves::Leaves;
use ownership::{Ownership, peers};
use picture::Walks;
pub use picture::{Picture, Tile, TileState};

type World<'a> = protocol::World<'a, Square>;

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    ownership: Ownership,
    figures: Figures,
    leaves: Leaves,
    walks: Walks,
    slowest_message_us: u64,
    was_partitioned: bool,
    has_lost_a_server: bool,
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
    fn on_delivery(&mut self, world: &World<'_>, _: NodeId, to: NodeId, sent_us: u64, _: u32) {
        self.figures.directory_messages += u64::from(to == NodeId::DIRECTORY);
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
        self.leaves.on_fault(fault);
        match fault {
            Fault::Crashed(node) | Fault::Left(node) => {
                self.has_lost_a_server |= node.is_server();
                self.after_event(world, node);
            }
            Fault::Partitioned => self.was_partitioned = true,
            _ => {}
        }
    }

    /// Time to heal and to work off the longest buffer, and for the longest waits of a client and
    /// of an initiator before they try again.
    fn progress_bound_us(&self, world: &World<'_>) -> Option<u64> {
        let (square, smallest) = (world.protocol(), self.ownership.smallest_zone());
        let read_us = square.read_patience_us(Zone::count_of_area(smallest.area()), MAX_DOUBLINGS);
        let retries_us = 2 * read_us + square.lap_patience_us(smallest, MAX_DOUBLINGS);
        let backlog_us = u64::from(self.figures.longest_backlog_periods) * square.period_us;
        let bound_us = self.healing_us(square) + backlog_us + retries_us;
        self.ownership.lost_column(world).is_none().then_some(bound_us)
    }

    /// A write is sent only once, so it is lost if it reaches a server that is gone. That can
    /// happen only until the memory has healed, and then no live node has the write. Waiting for
    /// such a write breaks no promise.
    fn restarted_us(&self, world: &World<'_>, client: NodeId) -> u64 {
        let Some((serial, sent_us)) = world.clients()[client.index()].write_sent() else {
            return 0;
        };
        let healed_us = world.now_us() - world.calm_for_us() + self.healing_us(world.protocol());
        let mut jobs = peers(world).flat_map(|(_, peer)| peer.jobs());
        let is_lost = self.has_lost_a_server
            && sent_us <= healed_us
            && !jobs.any(|job| (job.client, job.serial) == (client, serial));
        if is_lost { world.now_us() } else { 0 }
    }

    fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        self.check_at_rest(world);
        self.figures.sample(world, gauges);
    }

    fn report(&self, world: &World<'_>, findings: &mut Findings) {
        self.figures.report(self.ownership.replicas(), findings);
        self.ownership.report(findings);
        self.leaves.report(world, self.progress_bound_us(world), findings);
        let lost = self.ownership.lost_column(world);
        findings.detail("column_lost", lost.is_some());
        if let Some(x) = lost {
            let sentence = format!(
                "Every replica of the column at x = {} has crashed, so the newest value may be \
                 lost. The memory blocks rather than serve an older one. A higher `min_column` \
                 makes this rarer.",
                Fraction(x)
            );
            findings.warning_of("column-lost", sentence);
        }
        if self.was_partitioned {
            findings.warning_of(
                "perfect-detector",
                "This SQUARE relies on a perfect failure detector. A real one would take the \
                 partition for crashes; this one never does, so the replicas only wait.",
            );
        }
    }

    fn picture(&self, world: &World<'_>) -> Vec<u8> {
        let counts = self.figures.counts(self.ownership.replicas());
        encode_picture(&Picture::of(world, &self.ownership, &self.walks, counts))
    }
}
