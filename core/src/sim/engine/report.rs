//! Sums up each window of time, and the whole run with what a reader should know about it.

use alloc::format;
use alloc::string::{String, ToString};

use super::{Engine, Run};
use crate::check::Verdict;
use crate::keys::Millis;
use crate::protocol::{Auditor, Findings, Links, NodeId, Protocol, Role};
use crate::sim::metrics::OpenOperations;
use crate::sim::report::sentences_and_kinds;
use crate::sim::setup::Delay;
use crate::sim::{Report, StuckCheck};
use crate::wording::counted;

/// An open operation counts as failed in the uptime after this many times the usual latency.
const OVERDUE_FACTOR: u64 = 10;

impl<P: Protocol> Engine<P> {
    pub(super) fn close_window(&mut self) {
        let world = self.run.world(&*self.protocol, &self.nodes);
        self.run.gauges.window = self.run.metrics.windows.len();
        self.auditor.sample(&world, &mut self.run.gauges);
        let is_disturbed = self.run.network.is_partitioned || self.run.is_manual;
        let progress_is_due =
            (!is_disturbed).then(|| self.auditor.progress_bound_us(&world).is_some());
        if self.run.stuck_check != StuckCheck::Able {
            self.run.stuck_check = self.run.stuck_check.max(self.stuck_check_now());
        }
        let open = self.run.open_operations(self.run.metrics.window_start_us());
        self.run.metrics.total.anomalies = self.run.checker.anomalies.counts;
        self.run.metrics.close_window(self.run.now_us, &open, progress_is_due);
        self.run.network.forget_idle_links(self.run.now_us);
    }

    pub(super) fn report(&self) -> Report {
        let (world, mut findings) = (self.world(), Findings::default());
        self.auditor.report(&world, &mut findings);
        let is_excused = |&key| self.auditor.excuses_read(&world, key, self.run.now_us);
        let has_endless_excuse =
            world.has_ended() && self.run.checker.excused_keys.iter().any(is_excused);
        let stuck_now = self.count_stuck(self.nodes.lives.ids_of(Role::Client));
        self.run.report(findings, stuck_now, has_endless_excuse)
    }
}

impl Run {
    fn open_operations(&self, from_us: u64) -> OpenOperations {
        let usual_us = self.metrics.usual_latency_us().unwrap_or(self.setup.round_trip_us());
        self.workload.open_at(self.now_us, OVERDUE_FACTOR * usual_us, from_us)
    }

    fn report(&self, mut findings: Findings, stuck_now: u64, has_endless_excuse: bool) -> Report {
        self.warn_of_the_verdict(has_endless_excuse, &mut findings);
        self.warn_of_the_scenario(&mut findings);
        let (warnings, warning_kinds) = sentences_and_kinds(findings.warnings);
        let (problems, problem_kinds) = sentences_and_kinds(findings.problems);
        let verdict = match self.checker.monitor.verdict() {
            Verdict::Linearizable
                if self.was_cut_short || self.halt.is_some() || has_endless_excuse =>
            {
                Verdict::Unknown
            }
            verdict => verdict,
        };
        let (total, violation) = (&self.metrics.total, self.checker.monitor.violation());
        let open = self.open_operations(0);
        Report {
            verdict,
            unjudged_reads: self.checker.unjudged_reads(),
            digest: format!("{:016x}", self.metrics.digest),
            seed: self.setup.seed,
            messages: total.messages,
            bytes: total.bytes,
            messages_sent: total.messages_sent,
            bytes_sent: total.bytes_sent,
            operations: open.beside(total.operations),
            uptime: total.uptime(&open),
            availability: total.operations.availability(),
            load: total.load().unwrap_or(0.0),
            server_load: total.server_loads().collect(),
            directory_load: self
                .network
                .hosts
                .get(NodeId::DIRECTORY)
                .map(|_| total.directory_load()),
            latency_ms: self.metrics.latencies(&open),
            detail: findings.detail,
            explanation: violation.map(ToString::to_string),
            violation: violation.cloned(),
            anomalies: self.checker.anomalies.summary(),
            stuck: self.stuck + stuck_now,
            problems,
            warnings,
            problem_kinds,
            warning_kinds,
        }
    }

    fn warn_of_the_verdict(&self, has_endless_excuse: bool, findings: &mut Findings) {
        let at_ms = Millis(self.now_us);
        if let Some(error) = &self.halt {
            let sentence = format!("The run stopped at {at_ms} ms{}", error.as_end_of_sentence());
            findings.problem_of(Report::HALTED, sentence);
        } else if self.was_cut_short {
            findings.warning_of(
                "cut-short",
                format!(
                    "The run outgrew the simulator's limits and stopped at {at_ms} ms, which is \
                     no fault of the protocol. Use fewer nodes, a shorter run or shorter outages."
                ),
            );
        }
        if self.checker.excused_reads > 0 {
            let reads = counted(self.checker.excused_reads, "read");
            findings.warning_of(
                "excused-reads",
                format!("The verdict leaves out {reads} for which the protocol promises nothing."),
            );
        }
        if has_endless_excuse {
            findings.warning_of(
                "endless-excuse",
                "At the end of the run the protocol still promised nothing for some key, so the \
                 run cannot be called linearizable.",
            );
        }
        if self.checker.monitor.skipped_reads() > 0 {
            let reads = counted(self.checker.monitor.skipped_reads(), "read");
            findings.warning_of(
                "forgotten-writes",
                format!("The verdict leaves out {reads} of writes too old for the checker."),
            );
        }
    }

    fn warn_of_the_scenario(&self, findings: &mut Findings) {
        findings.warnings.extend(self.warnings.iter().cloned());
        if let Some(&first) = self.idle_steps.first() {
            let (at_ms, others) = (Millis(self.script[first].at_us), self.idle_steps.len() - 1);
            let others = if others > 0 { format!(" and {others} more") } else { String::new() };
            findings.warning_of(
                "idle-steps",
                format!("The step at {at_ms} ms{others} found no such message or timer."),
            );
        }
        if let Delay::Matrix { matrix, .. } = &self.setup.network.delay {
            matrix.notes().iter().for_each(|note| findings.warning_of("matrix", note));
        }
        let network = &self.setup.network;
        if self.network.links != Links::Lossy && network.loss > 0.0 {
            findings.warning_of(
                "loss-becomes-delay",
                "This protocol assumes reliable links, so a lost message is sent again and \
                 arrives late.",
            );
        }
        if self.script.last().is_some_and(|last| last.at_us > self.setup.duration_us) {
            findings
                .warning_of("late-faults", "Some faults or steps lie after the end of the run.");
        }
    }
}
