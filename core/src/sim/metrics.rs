//! Counts what happens, in total and in a fixed number of windows of time.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::histogram::Histogram;
use super::{Latencies, Operations};
use crate::protocol::{NodeId, Outcome, Request};

/// Every run has this many windows, however long it is.
pub const WINDOWS: usize = 120;

/// What happened in one stretch of time. An operation belongs to the window in which it ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Window {
    pub end_us: u64,
    pub operations: Operations,
    /// Of the operations that ended in the window, and of those that are open and long overdue.
    pub uptime: Option<f64>,
    /// Of the whole run up to the end of the window.
    pub uptime_so_far: Option<f64>,
    pub latency_ms: Latencies,
    /// Nothing if no phase began.
    pub load: Option<f64>,
    pub messages: u64,
    pub bytes: u64,
    pub messages_sent: u64,
    pub bytes_sent: u64,
    /// Stale reads, own writes missed, and reads that went backwards.
    pub anomalies: [u64; 3],
    /// Whether the protocol promised progress at the end, if no partition or hand interfered.
    pub progress_is_due: Option<bool>,
}

/// Counters since some moment.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub(super) operations: Operations,
    pub(super) messages: u64,
    pub(super) bytes: u64,
    pub(super) messages_sent: u64,
    pub(super) bytes_sent: u64,
    /// As in a window, and only brought up to date when one ends.
    pub(super) anomalies: [u64; 3],
    /// The time that the ended operations stand for, and the part of it with success.
    weight_us: u64,
    ok_weight_us: u64,
    phases: u64,
    /// By server, up to the last one that was asked.
    asked: Vec<u64>,
    directory_asked: u64,
}

impl Tally {
    pub(super) fn server_loads(&self) -> impl Iterator<Item = f64> {
        self.asked.iter().map(|&asked| self.share_of_phases(asked))
    }

    pub(super) fn directory_load(&self) -> f64 {
        self.share_of_phases(self.directory_asked)
    }

    fn share_of_phases(&self, asked: u64) -> f64 {
        // A window's edge can part a phase from its requests, and so give more than 1.
        (asked as f64 / self.phases.max(1) as f64).min(1.0)
    }

    pub(super) fn load(&self) -> Option<f64> {
        (self.phases > 0).then(|| self.server_loads().fold(self.directory_load(), f64::max))
    }

    pub(super) fn uptime(&self, open: &OpenOperations) -> Option<f64> {
        let weight_us = self.weight_us + open.overdue_weight_us;
        (weight_us > 0).then(|| self.ok_weight_us as f64 / weight_us as f64)
    }

    fn since(&self, earlier: &Self) -> Self {
        let before = earlier.asked.iter().chain(core::iter::repeat(&0));
        Self {
            operations: Operations {
                ok: self.operations.ok - earlier.operations.ok,
                failed: self.operations.failed - earlier.operations.failed,
                timed_out: self.operations.timed_out - earlier.operations.timed_out,
                open: 0,
            },
            messages: self.messages - earlier.messages,
            bytes: self.bytes - earlier.bytes,
            messages_sent: self.messages_sent - earlier.messages_sent,
            bytes_sent: self.bytes_sent - earlier.bytes_sent,
            anomalies: core::array::from_fn(|kind| self.anomalies[kind] - earlier.anomalies[kind]),
            weight_us: self.weight_us - earlier.weight_us,
            ok_weight_us: self.ok_weight_us - earlier.ok_weight_us,
            phases: self.phases - earlier.phases,
            asked: self.asked.iter().zip(before).map(|(now, before)| now - before).collect(),
            directory_asked: self.directory_asked - earlier.directory_asked,
        }
    }
}

/// The operations that are open at some moment.
#[derive(Default)]
pub(super) struct OpenOperations {
    pub(super) reads: u64,
    pub(super) writes: u64,
    /// The time that those stand for which have waited so long that they count as failed.
    pub(super) overdue_weight_us: u64,
}

impl OpenOperations {
    pub(super) fn beside(&self, ended: Operations) -> Operations {
        Operations { open: self.reads + self.writes, ..ended }
    }
}

#[derive(Clone, Default)]
struct Histograms {
    read: Histogram,
    write: Histogram,
}

impl Histograms {
    /// Takes the latency of a successful operation, or nothing for any other.
    fn record(&mut self, request: Request, latency_us: Option<u64>) {
        let histogram = if request.write.is_some() { &mut self.write } else { &mut self.read };
        match latency_us {
            Some(latency_us) => histogram.record(latency_us),
            None => histogram.left_out += 1,
        }
    }

    fn summary(&self) -> Latencies {
        Latencies { read: self.read.summary(), write: self.write.summary() }
    }
}

#[derive(Clone, Default)]
pub(super) struct Metrics {
    duration_us: u64,
    pub(super) total: Tally,
    /// The total when the current window began, and when the one before it began.
    marks: [Tally; 2],
    latencies: Histograms,
    window_latencies: Histograms,
    pub(super) windows: Vec<Window>,
    pub(super) digest: u64,
}

impl Metrics {
    pub(super) fn new(duration_us: u64) -> Self {
        Self { duration_us, ..Self::default() }
    }

    #[inline]
    pub(super) fn count_delivery(&mut self, now_us: u64, from: NodeId, to: NodeId, bytes: u32) {
        self.total.messages += 1;
        self.total.bytes += u64::from(bytes);
        self.mix(now_us ^ u64::from(bytes) << 48);
        self.mix(from.bits() << 32 | to.bits());
    }

    #[inline]
    pub(super) fn count_transmissions(&mut self, count: u64, bytes: u32) {
        self.total.messages_sent = self.total.messages_sent.saturating_add(count);
        let bytes = count.saturating_mul(bytes.into());
        self.total.bytes_sent = self.total.bytes_sent.saturating_add(bytes);
    }

    pub(super) fn count_phase(&mut self) {
        self.total.phases += 1;
    }

    #[inline]
    pub(super) fn count_request(&mut self, to: NodeId) {
        if to.is_server() {
            if to.index() >= self.total.asked.len() {
                self.total.asked.resize(to.index() + 1, 0);
            }
            self.total.asked[to.index()] += 1;
        } else if to == NodeId::DIRECTORY {
            self.total.directory_asked += 1;
        }
    }

    /// `weight_us` is the time that the operation stands for in the uptime.
    pub(super) fn count_operation(
        &mut self,
        request: Request,
        outcome: Outcome,
        latency_us: u64,
        weight_us: u64,
    ) {
        self.mix(latency_us);
        if let Outcome::Read(value) = outcome {
            self.mix(value.unwrap_or(0));
        }
        let operations = &mut self.total.operations;
        let (count, is_ok) = match outcome {
            Outcome::Failed => (&mut operations.failed, false),
            Outcome::Unknown => (&mut operations.timed_out, false),
            Outcome::Wrote | Outcome::Read(_) => (&mut operations.ok, true),
        };
        *count += 1;
        self.total.weight_us += weight_us;
        self.total.ok_weight_us += if is_ok { weight_us } else { 0 };
        self.latencies.record(request, is_ok.then_some(latency_us));
        self.window_latencies.record(request, is_ok.then_some(latency_us));
    }

    #[inline]
    fn mix(&mut self, word: u64) {
        self.digest = (self.digest ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    }

    pub(super) fn latencies(&self, open: &OpenOperations) -> Latencies {
        let mut latencies = self.latencies.summary();
        latencies.read.left_out += open.reads;
        latencies.write.left_out += open.writes;
        latencies
    }

    /// The median latency of the slower kind of operation, once any has succeeded.
    pub(super) fn usual_latency_us(&self) -> Option<u64> {
        let Latencies { read, write } = self.latencies.summary();
        (read.count + write.count > 0).then(|| (read.p50.max(write.p50) * 1000.0) as u64)
    }

    /// The current window and the one before, which is enough to look steady.
    pub(super) fn recent(&self) -> Tally {
        self.total.since(&self.marks[1])
    }

    pub(super) fn window_start_us(&self) -> u64 {
        self.windows.last().map_or(0, |window| window.end_us)
    }

    /// When the current window ends; nothing after the last.
    pub(super) fn window_end_us(&self) -> Option<u64> {
        let number = self.windows.len() + 1;
        (number <= WINDOWS).then(|| self.duration_us * number as u64 / WINDOWS as u64)
    }

    pub(super) fn close_window(
        &mut self,
        end_us: u64,
        open: &OpenOperations,
        progress_is_due: Option<bool>,
    ) {
        let tally = self.total.since(&self.marks[0]);
        self.windows.push(Window {
            end_us,
            operations: open.beside(tally.operations),
            uptime: tally.uptime(open),
            uptime_so_far: self.total.uptime(open),
            latency_ms: self.window_latencies.summary(),
            load: tally.load(),
            messages: tally.messages,
            bytes: tally.bytes,
            messages_sent: tally.messages_sent,
            bytes_sent: tally.bytes_sent,
            anomalies: tally.anomalies,
            progress_is_due,
        });
        self.window_latencies.read.clear();
        self.window_latencies.write.clear();
        self.marks.swap(0, 1);
        self.marks[0] = self.total.clone();
    }
}
