//! The memory's size and shape, and counts of what it has done.

use serde::{Deserialize, Serialize};

use super::World;
use super::ownership::peers;
use crate::protocol::{Chart, Findings, Gauges};
use crate::protocols::square::message::Heading;
use crate::protocols::square::note::Note;
use crate::protocols::square::zone::SIDE;
use crate::wording::counted;

const SIZE: Chart = Chart {
    title: "Memory size",
    unit: "replicas",
    help: "The live nodes that own a zone. The rest of the pool is idle.",
};
const QUORUMS: Chart = Chart {
    title: "Quorum sizes",
    unit: "replicas",
    help: "How many zones a row or a column crosses, on average over the torus.",
};
const NEIGHBOURS: Chart = Chart {
    title: "Neighbours",
    unit: "per replica",
    help: "How many others a replica knows, on average. A regular grid has four.",
};
const FAST_READS: Chart = Chart {
    title: "Fast reads",
    unit: "% of reads",
    help: "The reads that ended after their row, because the value had already covered a column.",
};

#[derive(Clone, Copy, Default)]
struct Operations {
    count: u64,
    fast: u64,
    traversal_us: u64,
}

/// The figures that the app shows beside the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub replicas: u32,
    pub max_replicas: u32,
    pub thwarts: u64,
    pub splits: u64,
    pub merges: u64,
    pub takeovers: u64,
    /// Those of the takeovers for which the directory was the last resort.
    pub directory_takeovers: u64,
}

#[derive(Clone, Default)]
pub(super) struct Figures {
    counts: Counts,
    /// The size at which `mean_neighbours` was last worked out.
    surveyed_replicas: u32,
    mean_neighbours: f64,
    longest_row: u32,
    longest_column: u32,
    reads: Operations,
    writes: Operations,
    reads_before_window: Operations,
    refusals: u64,
    detours: u64,
    directory_lookups: u64,
    pub(super) directory_messages: u64,
    pub(super) longest_backlog_periods: u32,
}

impl Figures {
    pub(super) fn counts(&self, replicas: u32) -> Counts {
        Counts { replicas, ..self.counts }
    }

    pub(super) fn note_size(&mut self, world: &World<'_>, replicas: u32) {
        self.counts.max_replicas = self.counts.max_replicas.max(replicas);
        // A survey visits every node, so a large memory gets one for each 1% of growth.
        if replicas > self.surveyed_replicas + self.surveyed_replicas / 100 {
            (self.surveyed_replicas, self.mean_neighbours) =
                (replicas, Shape::of(world).neighbours);
        }
    }

    pub(super) fn count(&mut self, note: Note) {
        match note {
            Note::Lap { heading, replicas } => {
                let is_row = heading == Heading::East;
                let longest = if is_row { &mut self.longest_row } else { &mut self.longest_column };
                *longest = replicas.max(*longest);
            }
            Note::Answered { is_write, is_fast, traversal_us } => {
                let kind = if is_write { &mut self.writes } else { &mut self.reads };
                kind.count += 1;
                kind.fast += u64::from(is_fast);
                kind.traversal_us += traversal_us;
            }
            Note::Backlog { periods } => {
                self.longest_backlog_periods = periods.max(self.longest_backlog_periods);
            }
            Note::Thwart => self.counts.thwarts += 1,
            Note::Refused => self.refusals += 1,
            Note::Split => self.counts.splits += 1,
            Note::Merge => self.counts.merges += 1,
            Note::Takeover { by_directory } => {
                self.counts.takeovers += 1;
                self.counts.directory_takeovers += u64::from(by_directory);
            }
            Note::Lookup => self.directory_lookups += 1,
            Note::Detour => self.detours += 1,
            Note::Step { .. } => {}
        }
    }

    pub(super) fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        let shape = Shape::of(world);
        gauges.measured(&SIZE, "replicas", shape.replicas);
        gauges.measured(&QUORUMS, "row", shape.row);
        gauges.measured(&QUORUMS, "column", shape.column);
        gauges.measured(&NEIGHBOURS, "neighbours", shape.neighbours);
        let (now, before) =
            (self.reads, core::mem::replace(&mut self.reads_before_window, self.reads));
        let share = (now.fast - before.fast) as f64 / (now.count - before.count) as f64;
        gauges.measured(&FAST_READS, "fast", 100.0 * share);
    }

    pub(super) fn report(&self, replicas: u32, findings: &mut Findings) {
        let Self { counts, reads, writes, .. } = *self;
        for (name, count) in [
            ("max_replicas", counts.max_replicas.into()),
            ("final_replicas", replicas.into()),
            ("max_row", self.longest_row.into()),
            ("max_column", self.longest_column.into()),
            ("thwarts", counts.thwarts),
            ("splits", counts.splits),
            ("merges", counts.merges),
            ("takeovers", counts.takeovers),
            ("directory_takeovers", counts.directory_takeovers),
            ("directory_lookups", self.directory_lookups),
            ("directory_messages", self.directory_messages),
            ("detours", self.detours),
        ] {
            findings.detail(name, count);
        }
        let mean_ms = |kind: Operations| kind.traversal_us as f64 / 1000.0 / kind.count as f64;
        for (name, number) in [
            ("mean_neighbours", self.mean_neighbours),
            ("fast_read_share", reads.fast as f64 / reads.count as f64),
            ("read_traversal_ms", mean_ms(reads)),
            ("write_traversal_ms", mean_ms(writes)),
        ] {
            findings.detail(name, number);
        }
        if self.refusals > 0 {
            findings.warning_of(
                "refused-requests",
                alloc::format!(
                    "The memory could not grow far or fast enough, and refused {}. \
                 Raise `pool` or `capacity`.",
                    counted(self.refusals, "request")
                ),
            );
        }
    }
}

/// Means over the live replicas.
#[derive(Default)]
struct Shape {
    replicas: f64,
    row: f64,
    column: f64,
    neighbours: f64,
}

impl Shape {
    fn of(world: &World<'_>) -> Self {
        let mut shape = Self::default();
        for (_, peer) in peers(world).filter(|(_, peer)| peer.is_replica()) {
            shape.replicas += 1.0;
            shape.neighbours += peer.neighbours().len() as f64;
            // A zone's height is the share of all rows that cross it.
            for zone in peer.zones() {
                shape.row += f64::from(zone.y.length) / f64::from(SIDE);
                shape.column += f64::from(zone.x.length) / f64::from(SIDE);
            }
        }
        Self { neighbours: shape.neighbours / shape.replicas, ..shape }
    }
}
