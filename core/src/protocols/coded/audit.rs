//! Measures records, bytes, resets and recovery, and says when progress is due.

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use super::Coded;
use super::picture::Picture;
use super::records::{Phase, Records, Tag, share_bytes};
use super::recovery::{Health, Recovery};
use crate::input::counted;
use crate::protocol::{self, Chart, Fault, Findings, Gauges, Key, NodeId, encode_picture};

type World<'a> = protocol::World<'a, Coded>;

const RECORDS: Chart = Chart {
    title: "Records per server",
    unit: "records",
    help: "The most records that a server holds of one register. Only the self-stabilizing version keeps to the bound.",
};

const STORED: Chart = Chart {
    title: "Bytes stored",
    unit: "× value size",
    help: "What all servers hold of a register. Replication keeps one whole copy at each; coding keeps smaller shares, but of several versions.",
};

const SENT: Chart = Chart {
    title: "Bytes sent per operation",
    unit: "× value size",
    help: "All delivered bytes, gossip included. Replication moves N copies for a write and 2N for a read, which writes back.",
};

#[derive(Clone)]
pub(crate) enum Note {
    Wrote { key: Key, epoch: u32, tag: Tag },
    Decoded { liars: Vec<usize> },
    Undecodable,
    Reset,
}

/// Completed operations, and all bytes delivered meanwhile.
#[derive(Clone, Copy, Default)]
struct Flow {
    reads: u64,
    writes: u64,
    bytes: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    max_records: usize,
    most_liars: usize,
    pub(super) resets: u64,
    undecodable_reads: u64,
    /// By server: how often a reader has found its share false.
    pub(super) times_caught: Vec<u64>,
    pub(super) recovery: Option<Recovery>,
    flow: Flow,
    /// The flow up to the last point of the chart.
    charted_flow: Flow,
    /// That point: the copies of a value sent per operation, here and under replication.
    sent: Option<(f64, f64)>,
}

impl protocol::Auditor<Coded> for Auditor {
    fn on_start(&mut self, world: &World<'_>) {
        self.times_caught = vec![0; world.servers().len()];
        self.count_liars(world);
    }

    fn on_fault(&mut self, world: &World<'_>, fault: Fault) {
        if fault == Fault::Scrambled {
            self.recovery = Some(Recovery::after_scramble(world));
        }
        self.count_liars(world);
    }

    fn on_delivery(
        &mut self,
        world: &World<'_>,
        from: NodeId,
        to: NodeId,
        sent_us: u64,
        size_bytes: u32,
    ) {
        self.flow.bytes += u64::from(size_bytes);
        if to.is_server() {
            self.max_records =
                self.max_records.max(most_records(&world.servers()[to.index()].registers));
        }
        if let Some(recovery) = &mut self.recovery {
            recovery.on_delivery(world, from, to, sent_us);
        }
    }

    fn on_note(&mut self, world: &World<'_>, _: NodeId, note: Note) {
        match note {
            Note::Wrote { key, epoch, tag } => {
                self.flow.writes += 1;
                if let Some(recovery) = &mut self.recovery {
                    recovery.on_write(world.now_us(), key, epoch, tag);
                }
            }
            Note::Decoded { liars } => {
                self.flow.reads += 1;
                liars.into_iter().for_each(|liar| self.times_caught[liar] += 1);
            }
            Note::Undecodable => self.undecodable_reads += 1,
            Note::Reset => self.resets += 1,
        }
    }

    /// Plain CAS makes no claim to recover, so it gets no time to do so either.
    fn excuses_read(&self, world: &World<'_>, key: Key, began_us: u64) -> bool {
        world.protocol().size.is_self_stabilizing
            && self.recovery.as_ref().is_some_and(|recovery| !recovery.covers(key, began_us))
    }

    fn progress_bound_us(&self, world: &World<'_>) -> Option<u64> {
        let (coded, live) = (world.protocol(), world.live_servers().count());
        let can_go_on =
            live >= coded.size.quorum() && (coded.size.is_self_stabilizing || !self.is_corrupted());
        (can_go_on && !self.waits_for_crashed_server(world)).then(|| patience_us(coded))
    }

    fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        let size = &world.protocol().size;
        let records = world.servers().iter().map(|server| most_records(&server.registers)).max();
        gauges.measured(&RECORDS, "fullest server", records.unwrap_or(0) as f64);
        gauges.expected(&RECORDS, "N + δ + 3", size.record_bound() as f64);

        let (copies, value_bytes) = (f64::from(size.servers), f64::from(size.value_bytes));
        let stored = Stored::per_register(world);
        gauges.measured(&STORED, "all versions", stored.all_bytes / value_bytes);
        gauges.measured(&STORED, "newest version", stored.newest_bytes / value_bytes);
        gauges.expected(&STORED, "replication", copies);

        // A point covers several operations, as their bytes flow before they end.
        const LEAST_OPERATIONS: u64 = 8;
        let (reads, writes) = (
            self.flow.reads - self.charted_flow.reads,
            self.flow.writes - self.charted_flow.writes,
        );
        if reads + writes >= LEAST_OPERATIONS {
            let (bytes, operations) =
                (self.flow.bytes - self.charted_flow.bytes, (reads + writes) as f64);
            self.sent = Some((
                bytes as f64 / value_bytes / operations,
                copies * (2 * reads + writes) as f64 / operations,
            ));
            self.charted_flow = self.flow;
        }
        let (coded_copies, replicated_copies) = self.sent.unwrap_or((f64::NAN, f64::NAN));
        gauges.measured(&SENT, "coded", coded_copies);
        gauges.expected(&SENT, "replication", replicated_copies);
    }

    fn report(&self, world: &World<'_>, findings: &mut Findings) {
        let (size, stored) = (&world.protocol().size, Stored::per_register(world));
        findings.detail("quorum", size.quorum() as u64);
        findings.detail("max_records", self.max_records as u64);
        findings.detail("resets", self.resets);
        findings.detail("corrected_shares", self.times_caught.iter().sum::<u64>());
        findings.detail("undecodable_reads", self.undecodable_reads);
        findings.detail("stored_bytes", stored.all_bytes);
        findings.detail("newest_version_bytes", stored.newest_bytes);
        if size.is_self_stabilizing && self.max_records > size.record_bound() {
            findings.problem(format!(
                "A server held {} records, more than N + δ + 3.",
                self.max_records
            ));
        }
        if self.most_liars > size.e as usize {
            findings.warning(format!(
                "More servers hand out false shares ({}) than e = {} allows for, so reads may fail or be wrong.",
                self.most_liars, size.e
            ));
        }
        if self.waits_for_crashed_server(world) {
            findings.warning(
                "A reset or a recovery waits for a crashed server: both need every server.",
            );
        }
        match &self.recovery {
            Some(recovery) => report_recovery(world, recovery, findings),
            None if self.undecodable_reads > 0 && self.most_liars <= size.e as usize => findings
                .warning(format!(
                    "{} found too few shares, with more than δ = {} writes under way.",
                    counted(self.undecodable_reads, "read"),
                    size.delta
                )),
            None => {}
        }
    }

    fn picture(&self, world: &World<'_>) -> Vec<u8> {
        encode_picture(&Picture::of(world, self))
    }
}

impl Auditor {
    fn count_liars(&mut self, world: &World<'_>) {
        let liars = world.servers().iter().filter(|server| server.is_corrupting).count();
        self.most_liars = self.most_liars.max(liars);
    }

    fn is_corrupted(&self) -> bool {
        self.recovery.as_ref().is_some_and(|recovery| recovery.health() == Health::Corrupted)
    }

    fn waits_for_crashed_server(&self, world: &World<'_>) -> bool {
        let (coded, servers) = (world.protocol(), world.servers());
        let is_resetting = || {
            servers.iter().any(|server| {
                server.epoch != servers[0].epoch
                    || server.epoch.is_frozen
                    || server.needs_reset(coded)
            })
        };
        coded.size.is_self_stabilizing
            && world.live_servers().count() < servers.len()
            && (self.is_corrupted() || is_resetting())
    }
}

/// Enough for the retransmissions of an operation that a reset interrupts, or for a recovery.
fn patience_us(coded: &Coded) -> u64 {
    const ATTEMPTS: u64 = 64;
    ATTEMPTS * (coded.retransmit_us.max(coded.gossip_us) + coded.round_trip_us)
}

fn report_recovery(world: &World<'_>, recovery: &Recovery, findings: &mut Findings) {
    /// Far more than any recovery has been seen to take.
    const MOST_CYCLES: u64 = 200;
    let (coded, health) = (world.protocol(), recovery.health());
    let has_had_its_time = world.live_servers().count() == world.servers().len()
        && world.calm_for_us() > patience_us(coded)
        && recovery.cycles() > MOST_CYCLES;
    findings.detail("recovered", matches!(health, Health::Recovered { .. }));
    match health {
        Health::Recovered { after_us, cycles } => {
            findings.detail("recovery_ms", after_us as f64 / 1000.0);
            if coded.size.is_self_stabilizing {
                findings.detail("recovery_cycles", cycles);
            }
        }
        _ if !world.has_ended() => {}
        Health::AwaitingWrite => findings.warning(
            "Recovery from the scramble ends with a complete write to each register, and the run ended first.",
        ),
        Health::Corrupted if !coded.size.is_self_stabilizing => {
            findings.warning("Plain CAS has not recovered from the scramble.");
        }
        Health::Corrupted if has_had_its_time => {
            findings.problem("The servers have not recovered from the scramble.");
        }
        Health::Corrupted => findings.warning("The run ended before the servers had recovered from the scramble."),
    }
}

fn most_records(registers: &[Records]) -> usize {
    registers.iter().map(|records| records.list().len()).max().unwrap_or(0)
}

/// Summed over the servers, and averaged over the registers that have been written.
struct Stored {
    all_bytes: f64,
    /// The shares of the highest tag that a quorum is known to hold.
    newest_bytes: f64,
}

impl Stored {
    fn per_register(world: &World<'_>) -> Self {
        let (mut written, mut all_bytes, mut newest_bytes) = (0_u32, 0, 0);
        for key in 0..world.protocol().keys as usize {
            let copies = || world.servers().iter().map(|server| &server.registers[key]);
            let newest =
                copies().map(|records| records.highest(Phase::Fin)).fold(Tag::EMPTY, Tag::max);
            written += u32::from(copies().any(|records| !records.list().is_empty()));
            all_bytes += copies().map(Records::size_bytes).sum::<u64>();
            newest_bytes +=
                copies().map(|records| u64::from(share_bytes(&records.share(newest)))).sum::<u64>();
        }
        let registers = f64::from(written.max(1));
        Self {
            all_bytes: all_bytes as f64 / registers,
            newest_bytes: newest_bytes as f64 / registers,
        }
    }
}
