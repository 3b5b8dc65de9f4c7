//! Watches all nodes: what they store and send, who lies, and whether they recover and go on.

mod costs;
mod progress;
mod recovery;

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use super::message::Message;
use super::picture::Picture;
use super::{Coded, Note};
use crate::protocol::{self, Fault, Findings, Gauges, Key, NodeId, encode_picture};
use crate::wording::counted;
use costs::Costs;
use progress::Progress;
pub use recovery::Health;
use recovery::Recovery;

type World<'a> = protocol::World<'a, Coded>;

/// The servers agree within four gossip cycles: two to mend a link, one for the coordinator's epoch
/// and one for its echo. Late garbage may call for that again.
const MAX_CYCLES_TO_AGREE: u64 = 12;

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    costs: Costs,
    progress: Progress,
    /// Nothing before the first scramble.
    recovery: Option<Recovery>,
    most_liars: usize,
    pub(super) resets: u64,
    undecodable_reads: u64,
    /// Those of them that garbage does not explain.
    reads_short_of_shares: u64,
    /// By server: how often a reader has found its share false.
    pub(super) times_caught: Vec<u64>,
}

impl protocol::Auditor<Coded> for Auditor {
    fn on_start(&mut self, world: &World<'_>) {
        self.times_caught = vec![0; world.servers().len()];
        self.count_liars(world);
    }

    fn on_fault(&mut self, world: &World<'_>, fault: Fault) {
        if fault == Fault::Scrambled {
            self.recovery = Some(Recovery::after_scramble(world.now_us()));
        }
        self.recovery.iter_mut().for_each(Recovery::on_fault);
        self.count_liars(world);
    }

    fn after_event(&mut self, world: &World<'_>, node: NodeId) {
        if node.is_server() {
            self.progress.after_server_event(world, node);
        }
    }

    fn before_delivery(
        &mut self,
        world: &World<'_>,
        from: NodeId,
        to: NodeId,
        sent_us: u64,
        message: &Message,
    ) {
        if let Some(recovery) = &mut self.recovery {
            recovery.before_delivery(world, (from, to), sent_us, message);
        }
    }

    fn on_delivery(&mut self, world: &World<'_>, from: NodeId, to: NodeId, sent_us: u64, _: u32) {
        if from.is_client() {
            self.progress.on_question(world, from);
        }
        if to.is_server() {
            self.costs.count_records(&world.servers()[to.index()]);
        }
        if let Some(recovery) = &mut self.recovery {
            recovery.after_delivery(world, (from, to), sent_us);
        }
    }

    fn on_note(&mut self, world: &World<'_>, _: NodeId, note: Note) {
        match note {
            Note::Wrote { key, epoch, tag } => {
                self.costs.writes += 1;
                if let Some(recovery) = &mut self.recovery {
                    recovery.on_write(world.now_us(), key, epoch, tag);
                }
            }
            Note::Read { liars } => {
                self.costs.reads += 1;
                liars.into_iter().for_each(|liar| self.times_caught[liar] += 1);
            }
            Note::Undecodable { key, began_us } => {
                self.undecodable_reads += 1;
                self.reads_short_of_shares += u64::from(!self.may_meet_garbage(key, began_us));
            }
            Note::Reset => self.resets += 1,
        }
    }

    /// Plain CAS makes no claim to recover, so it gets no time to do so either.
    fn excuses_read(&self, world: &World<'_>, key: Key, began_us: u64) -> bool {
        world.protocol().size.is_self_stabilizing && self.may_meet_garbage(key, began_us)
    }

    fn progress_bound_us(&self, world: &World<'_>) -> Option<u64> {
        let has_quorum = world.live_servers().count() >= world.protocol().size.quorum();
        (has_quorum && !self.waits_for_crashed_server(world)).then(|| progress::bound_us(world))
    }

    fn restarted_us(&self, _: &World<'_>, client: NodeId) -> u64 {
        self.progress.restarted_us(client)
    }

    fn sample(&mut self, world: &World<'_>, gauges: &mut Gauges) {
        self.costs.sample(world, gauges);
    }

    fn report(&self, world: &World<'_>, findings: &mut Findings) {
        let size = &world.protocol().size;
        findings.detail("quorum", size.quorum() as u64);
        findings.detail("resets", self.resets);
        findings.detail("corrected_shares", self.times_caught.iter().sum::<u64>());
        findings.detail("undecodable_reads", self.undecodable_reads);
        self.costs.report(world, findings);
        if self.most_liars > size.e as usize {
            let sentence = format!(
                "More servers hand out false shares ({}) than e = {} allows for, so reads may \
                 fail or be wrong.",
                self.most_liars, size.e
            );
            findings.warning_of("too-many-liars", sentence);
        } else if self.reads_short_of_shares > 0 {
            let sentence = format!(
                "{} found too few shares, with more than δ = {} writes under way.",
                counted(self.reads_short_of_shares, "read"),
                size.delta
            );
            findings.warning_of("too-many-writes", sentence);
        }
        if self.waits_for_crashed_server(world) {
            let sentence =
                "A reset or a recovery waits for a crashed server: both need every server.";
            findings.warning_of("needs-every-server", sentence);
        }
        if let Some(recovery) = &self.recovery {
            report_recovery(world, recovery, findings);
        }
    }

    fn picture(&self, world: &World<'_>) -> Vec<u8> {
        encode_picture(&Picture::of(world, self))
    }
}

impl Auditor {
    pub(super) fn health(&self, coded: &Coded) -> Option<Health> {
        self.recovery.as_ref().map(|recovery| recovery.health(coded))
    }

    fn may_meet_garbage(&self, key: Key, began_us: u64) -> bool {
        self.recovery.as_ref().is_some_and(|recovery| !recovery.covers(key, began_us))
    }

    fn count_liars(&mut self, world: &World<'_>) {
        let liars = world.servers().iter().filter(|server| server.is_corrupting).count();
        self.most_liars = self.most_liars.max(liars);
    }

    fn waits_for_crashed_server(&self, world: &World<'_>) -> bool {
        let disagree = self.recovery.as_ref().and_then(Recovery::cycles_of_disagreement).is_some();
        world.protocol().size.is_self_stabilizing
            && !are_all_up(world)
            && (disagree || progress::is_resetting(world))
    }
}

fn are_all_up(world: &World<'_>) -> bool {
    world.live_servers().count() == world.servers().len()
}

fn report_recovery(world: &World<'_>, recovery: &Recovery, findings: &mut Findings) {
    let (coded, health) = (world.protocol(), recovery.health(world.protocol()));
    let is_overdue = recovery.cycles_of_disagreement() > Some(MAX_CYCLES_TO_AGREE);
    findings.detail("recovered", matches!(health, Health::Recovered { .. }));
    match health {
        Health::Recovered { after_us, cycles } => {
            findings.detail("recovery_ms", after_us as f64 / 1000.0);
            if coded.size.is_self_stabilizing {
                findings.detail("recovery_cycles", cycles);
            }
        }
        Health::Corrupted if is_overdue && are_all_up(world) => {
            findings.problem_of("no-recovery", "The servers have not recovered from the scramble.");
        }
        _ if !world.has_ended() => {}
        Health::Corrupted => findings.warning_of(
            "recovery-unfinished",
            "The run ended before the system had recovered from the scramble.",
        ),
        Health::OutOfTags => findings.warning_of(
            "out-of-tags",
            "Plain CAS cannot recover from the scramble: a garbage tag is at the integer limit.",
        ),
        Health::AwaitingWrite => findings.warning_of(
            "recovery-needs-write",
            "Recovery from the scramble ends with a complete write to each register, and the run \
             ended first.",
        ),
    }
}
