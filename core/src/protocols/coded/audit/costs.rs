//! Measures the records and the bytes that servers store and send, beside those of replication.

use super::World;
use crate::protocol::{Chart, Findings, Gauges};
use crate::protocols::coded::records::{Phase, Records, Tag, share_bytes};
use crate::protocols::coded::server::Server;

const RECORDS: Chart = Chart {
    title: "Records per server",
    unit: "records",
    help: "The most records that a server holds of one register. Only the self-stabilizing version \
           keeps to the bound.",
};

const STORED: Chart = Chart {
    title: "Bytes stored",
    unit: "× value size",
    help: "What all servers hold of a register. Replication keeps one whole copy at each; coding \
           keeps smaller shares, but of several versions.",
};

const SENT: Chart = Chart {
    title: "Bytes sent per operation",
    unit: "× value size",
    help: "All bytes sent, with gossip and lost messages. Without loss, replication moves N copies \
           for a write and 2N for a read, which writes back.",
};

/// A point of the chart covers so many operations at least, as their bytes flow before they end.
const MIN_OPERATIONS_PER_POINT: u64 = 8;

#[derive(Clone, Default)]
pub(super) struct Costs {
    max_records: usize,
    /// Those that have succeeded since the last point of the chart.
    pub(super) reads: u64,
    pub(super) writes: u64,
    /// All that was sent up to that point.
    charted_bytes: u64,
    /// That point: the copies of a value sent per operation, here and under replication.
    sent_copies: Option<(f64, f64)>,
}

impl Costs {
    pub(super) fn count_records(&mut self, server: &Server) {
        self.max_records = self.max_records.max(most_records(server));
    }

    pub(super) fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        let size = &world.protocol().size;
        let records = world.servers().iter().map(most_records).max();
        gauges.measured(&RECORDS, "fullest server", records.unwrap_or(0) as f64);
        gauges.expected(&RECORDS, "N + δ + 3", size.record_bound() as f64);

        let (copies, value_bytes) = (f64::from(size.servers), f64::from(size.value_bytes));
        let stored = Stored::per_register(world);
        gauges.measured(&STORED, "all versions", stored.all_bytes / value_bytes);
        gauges.measured(&STORED, "newest version", stored.newest_bytes / value_bytes);
        gauges.expected(&STORED, "replication", copies);

        if self.reads + self.writes >= MIN_OPERATIONS_PER_POINT {
            let operations = (self.reads + self.writes) as f64;
            self.sent_copies = Some((
                (world.bytes_sent() - self.charted_bytes) as f64 / value_bytes / operations,
                copies * (2 * self.reads + self.writes) as f64 / operations,
            ));
            (self.reads, self.writes, self.charted_bytes) = (0, 0, world.bytes_sent());
        }
        let (coded_copies, replicated_copies) = self.sent_copies.unwrap_or((f64::NAN, f64::NAN));
        gauges.measured(&SENT, "coded", coded_copies);
        gauges.expected(&SENT, "replication", replicated_copies);
    }

    pub(super) fn report(&self, world: &World<'_>, findings: &mut Findings) {
        let (size, stored) = (&world.protocol().size, Stored::per_register(world));
        findings.detail("max_records", self.max_records as u64);
        findings.detail("stored_bytes", stored.all_bytes);
        findings.detail("newest_version_bytes", stored.newest_bytes);
        if size.is_self_stabilizing && self.max_records > size.record_bound() {
            let records = self.max_records;
            let sentence = alloc::format!("A server held {records} records, more than N + δ + 3.");
            findings.problem_of("too-many-records", sentence);
        }
    }
}

fn most_records(server: &Server) -> usize {
    server.registers.iter().map(|records| records.list().len()).max().unwrap_or(0)
}

/// Summed over the servers, and averaged over the registers that have any such bytes. Not a number
/// if none has.
struct Stored {
    all_bytes: f64,
    /// The shares of the highest tag that a quorum is known to hold.
    newest_bytes: f64,
}

impl Stored {
    fn per_register(world: &World<'_>) -> Self {
        let copies = |key: usize| world.servers().iter().map(move |server| &server.registers[key]);
        let newest_bytes = |key: usize| {
            let newest = copies(key).map(|it| it.highest(Phase::Fin)).fold(Tag::EMPTY, Tag::max);
            copies(key).map(|records| u64::from(share_bytes(&records.share(newest)))).sum()
        };
        let mean = |bytes_of: &dyn Fn(usize) -> u64| {
            let (mut sum, mut registers) = (0, 0_u32);
            for bytes in (0..world.protocol().keys as usize).map(bytes_of) {
                (sum, registers) = (sum + bytes, registers + u32::from(bytes > 0));
            }
            sum as f64 / f64::from(registers)
        };
        Self {
            all_bytes: mean(&|key| copies(key).map(Records::size_bytes).sum()),
            newest_bytes: mean(&newest_bytes),
        }
    }
}
