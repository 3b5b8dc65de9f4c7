//! The bounds and costs of Dolev, Petig and Schiller, measured.

use quorumlab_core::check::Verdict;
use quorumlab_core::experiment::Finding;
use quorumlab_core::protocols::register;
use quorumlab_core::{Report, Scenario};
use quorumlab_tests::scenario;

use super::reports;
use crate::page::Section;

/// Channels that hold three packets, and lose, duplicate and reorder them.
const ROUGH: &str = "
    network = { delay_ms = [1, 40], loss = 0.05, duplicate = 0.05, channel_capacity = 3 }
    workload = { clients = 4, timeout_ms = 3000 }";

pub(crate) fn section() -> Section {
    let mut section = Section::new("Coded storage");
    section.text(
        "Dolev, Petig and Schiller, *Self-Stabilizing and Private Distributed Shared Atomic Memory \
         in Seldomly Fair Message Passing Networks*. The paper has proofs and no experiments, so \
         its claims are bounds. The *rough network* below delays a message by 1 to 40 ms, loses \
         5%, duplicates 5% and holds three packets a channel; four clients read and write over it. A \
         *bad run* has a violation, a stuck operation or a broken invariant, or has no verdict.",
    );
    robustness(&mut section);
    costs(&mut section);
    steady_state(&mut section);
    records(&mut section);
    recovery(&mut section);
    resets(&mut section);
    section
}

fn scenario_of(protocol: &str, duration_ms: u32, rest: &str) -> Scenario {
    scenario(&format!(
        "version = 1\nduration_ms = {duration_ms}\nprotocol = {{ {protocol} }}\n{rest}"
    ))
}

fn runs(settings: &str, duration_ms: u32, rest: &str, seeds: u64) -> Vec<Report> {
    reports(&scenario_of(&format!("kind = 'coded', {settings}"), duration_ms, rest), 0..seeds)
}

/// One figure of `detail`, from the runs that have it.
fn details(reports: &[Report], name: &str) -> Vec<f64> {
    reports.iter().filter_map(|report| Some(report.detail.get(name)?.as_f64())).collect()
}

fn total(reports: &[Report], name: &str) -> f64 {
    details(reports, name).iter().sum()
}

fn most(reports: &[Report], name: &str) -> f64 {
    details(reports, name).into_iter().fold(0.0, f64::max)
}

fn mean(reports: &[Report], name: &str) -> f64 {
    total(reports, name) / details(reports, name).len() as f64
}

fn availability(reports: &[Report]) -> String {
    let ok: u64 = reports.iter().map(|report| report.operations.ok).sum();
    let ended: u64 = reports.iter().map(|report| report.operations.ended()).sum();
    format!("{:.2}%", 100.0 * ok as f64 / ended as f64)
}

/// The runs with a violation, a stuck operation or another broken promise, or without a verdict.
fn findings(reports: &[Report]) -> String {
    let is_bad = |report: &&Report| {
        Finding::in_report(report).is_some() || report.verdict != Verdict::Linearizable
    };
    reports.iter().filter(is_bad).count().to_string()
}

fn robustness(section: &mut Section) {
    let row = |(servers, f, e): (u32, u32, u32)| {
        let liars: Vec<_> = (0..e).collect();
        let protocol = format!("servers = {servers}, f = {f}, e = {e}, corrupting = {liars:?}");
        let [within, beyond] = [f, f + 1].map(|crashes| {
            let down: Vec<_> = (servers - crashes..servers).collect();
            let rest = format!("{ROUGH}\nfault = [{{ at_ms = 0, crash = {down:?} }}]");
            runs(&format!("{protocol}, private = true"), 10_000, &rest, 20)
        });
        vec![
            format!("{servers}, {f}, {e}, {}", servers - 2 * (f + e)),
            most(&within, "quorum").to_string(),
            availability(&within),
            total(&within, "corrected_shares").to_string(),
            findings(&within),
            availability(&beyond),
        ]
    };
    section.heading("Crashes and liars (Lemma 3)").text(
        "With k = N − 2(f + e), every operation should succeed while f servers are down and e \
         others falsify their shares. Twenty runs of 10 s on the rough network.",
    );
    section.table(
        &["N, f, e, k", "Quorum", "Succeed", "Shares corrected", "Bad runs", "With f + 1 down"],
        [(5, 1, 1), (9, 1, 2), (9, 2, 1), (17, 3, 3)].map(row),
    );
}

fn costs(section: &mut Section) {
    const N: f64 = 9.0;
    const K: f64 = 5.0;
    const VALUE_BYTES: f64 = 100_000.0;
    const ROUND_TRIP_MS: f64 = 20.0;
    let row = |(name, settings, copies, rounds): (&str, &str, f64, u32)| {
        let run = |steps: &str| {
            let protocol = format!("servers = {N}, f = 2, value_bytes = {VALUE_BYTES}, {settings}");
            let rest = format!("network.delay_ms = 10\nworkload.operations = 0\nstep = [{steps}]");
            runs(&protocol, 1000, &rest, 1).remove(0)
        };
        let write = "{ at_ms = 0, write = 'c0' }";
        let [idle, wrote, read] =
            ["", write, &format!("{write}, {{ at_ms = 500, read = 'c1' }}")].map(run);
        let sent = |after: &Report, before: &Report| {
            (after.bytes_sent - before.bytes_sent) as f64 / VALUE_BYTES
        };
        vec![
            name.into(),
            format!("{copies:.2}"),
            format!("{:.2}", wrote.detail["stored_bytes"].as_f64() / VALUE_BYTES),
            format!("{:.2}", sent(&wrote, &idle)),
            format!("{:.2}", sent(&read, &wrote)),
            format!("{:.0} ({rounds})", wrote.latency_ms.write.mean / ROUND_TRIP_MS),
            format!("{:.0} (2)", read.latency_ms.read.mean / ROUND_TRIP_MS),
            (wrote.messages_sent - idle.messages_sent).to_string(),
            idle.messages_sent.to_string(),
        ]
    };
    section.heading("Costs (§11)").text(
        "This is the paper's case, and coding's best: the first write and read of an empty \
         register. The value has 100 kB, N = 9, f = 2, k = 5, and every delay is 10 ms. \
         Bytes are in multiples of the value's size, and the paper's round trips are in brackets. \
         §11 prints N/(N − f) = 1.29 for k = N − 2f; N shares of 1/k are N/(N − 2f) = 1.80. A \
         plain write causes N(N − 1) = 72 gossip messages besides its 6N = 54. Self-stabilizing servers \
         instead gossip all the time, by default once in a slow round trip.",
    );
    section.table(
        &[
            "Variant",
            "Bytes expected",
            "Stored after one write",
            "Sent by a write",
            "Sent by a read",
            "Round trips, write",
            "Round trips, read",
            "Messages of a write",
            "Messages in an idle second",
        ],
        [
            ("CAS with k = 1", "self_stabilizing = false, k = 1", N, 3),
            ("CAS", "self_stabilizing = false", N / K, 3),
            ("private", "self_stabilizing = false, private = true", N, 3),
            ("self-stabilizing", "self_stabilizing = true", N / K, 4),
        ]
        .map(row),
    );
}

/// What one system stores and sends under a steady load, in copies of a value.
struct Usage {
    stored_copies: f64,
    report: Report,
}

impl Usage {
    const DURATION_MS: u32 = 10_000;
    const VALUE_BYTES: f64 = 10_000.0;

    fn of_coded(settings: &str) -> Self {
        let settings =
            format!("servers = 9, f = 2, value_bytes = {}, {settings}", Self::VALUE_BYTES);
        let report = runs(&settings, Self::DURATION_MS, "", 1).remove(0);
        Self { stored_copies: report.detail["stored_bytes"].as_f64() / Self::VALUE_BYTES, report }
    }

    fn of_register(servers: u32) -> Self {
        let protocol = format!("kind = 'register', quorum = 'majority({servers})'");
        let workload = format!("workload.value_bytes = {}", Self::VALUE_BYTES);
        let mut run = scenario_of(&protocol, Self::DURATION_MS, &workload).with_seed(0).start();
        let report = run.finish();
        let picture: register::Picture = run.snapshot().picture().expect("it is a register");
        let copies = picture.stored.iter().filter(|stored| stored.value.is_some()).count();
        Self { stored_copies: copies as f64, report }
    }

    fn row(&self, name: &str) -> Vec<String> {
        let (report, ok) = (&self.report, self.report.operations.ok as f64);
        let (failed, reads) = (report.operations.failed, report.latency_ms.read.count);
        vec![
            name.into(),
            format!("{:.1}", self.stored_copies),
            format!("{:.1}", report.bytes_sent as f64 / Self::VALUE_BYTES / ok),
            format!("{:.0}", report.messages_sent as f64 / ok),
            format!("{:.0}", report.latency_ms.write.mean),
            format!("{:.0}", report.latency_ms.read.mean),
            format!("{:.1}%", 100.0 * failed as f64 / (failed + reads) as f64),
        ]
    }
}

fn steady_state(section: &mut Section) {
    let registers = [5, 9].map(|servers| {
        Usage::of_register(servers).row(&format!("register, `majority({servers})`"))
    });
    let coded = [
        ("CAS, δ = 0", "self_stabilizing = false, delta = 0"),
        ("CAS, δ = 1", "self_stabilizing = false, delta = 1"),
        ("CAS, δ = 3", "self_stabilizing = false, delta = 3"),
        ("CAS, δ = 8", "self_stabilizing = false, delta = 8"),
        ("CAS, δ = 20", "self_stabilizing = false"),
        ("self-stabilizing, δ = 3", "delta = 3"),
        ("self-stabilizing, δ = 20 (the defaults)", "private = false"),
        ("self-stabilizing and private, δ = 20", "private = true"),
    ]
    .map(|(name, settings)| Usage::of_coded(settings).row(name));
    section.heading("Against the register, in steady state").text(
        "In use, a coded server keeps δ + 1 finished versions and those being written, where a \
         server of [the register](protocols/register.md) keeps one. So coding saves traffic, but \
         in none of these runs does it save space. Plain CAS also keeps the tag of every write, \
         so its figure grows with the run. The register survives two crashes with only five \
         servers.",
    );
    section.text(
        "Each row is one run of 10 s with the default network and workload: delays of 5 to 15 ms, \
         and ten clients that read and write one key. Values have 10 kB, and sizes are in \
         multiples of that. The coded rows have N = 9, f = 2 and k = 5.",
    );
    section.table(
        &[
            "System",
            "Stored at the end",
            "Sent per operation",
            "Messages per operation",
            "Write, ms",
            "Read, ms",
            "Reads that fail",
        ],
        registers.into_iter().chain(coded),
    );
}

fn records(section: &mut Section) {
    let row = |(servers, delta, writers): (u32, u32, u32)| {
        let fullest = |settings: &str, faults: &str| {
            let protocol = format!("servers = {servers}, delta = {delta}, {settings}");
            let workload = format!("clients = {writers}, read_fraction = 0, operations = 500");
            let rest = format!("workload = {{ {workload} }}\nfault = [{faults}]");
            most(&runs(&protocol, 15_000, &rest, 10), "max_records").to_string()
        };
        vec![
            format!("{servers}, {delta}, {writers}"),
            (servers + delta + 3).to_string(),
            fullest("self_stabilizing = true", ""),
            fullest("scrambled_tags = 'low'", "{ at_ms = 1000, scramble = true }"),
            fullest("self_stabilizing = false", ""),
        ]
    };
    section.heading("Records per server (Theorem 5)").text(
        "The most records that any server held at any moment, in ten runs of 500 writes. The paper \
         assumes at most N writers.",
    );
    section.table(
        &["N, δ, writers", "N + δ + 3", "Self-stabilizing", "With a scramble", "Plain CAS"],
        [(5, 2, 5), (5, 2, 40), (9, 8, 9), (9, 8, 40)].map(row),
    );
}

fn recovery(section: &mut Section) {
    const STARTS: u64 = 2000;
    const SIZES: [u32; 5] = [3, 5, 9, 17, 33];
    let rest = format!("{ROUGH}\nfault = [{{ at_ms = 0, scramble = true }}]");
    let starts = |servers: u32, settings: &str, seeds: u64| {
        let (e, k) = ((servers - 3) / 4, servers / 3);
        let size = format!("servers = {servers}, f = 1, e = {e}, k = {k}, value_bytes = 16");
        runs(&format!("{size}, {settings}"), 4000, &rest, seeds)
    };
    let row = |tags: &str, servers: u32| {
        let reports = starts(servers, &format!("scrambled_tags = '{tags}'"), STARTS);
        let unjudged: u64 = reports.iter().map(|report| report.unjudged_reads).sum();
        let reads: u64 = reports.iter().map(|report| report.latency_ms.read.count).sum();
        vec![
            tags.into(),
            servers.to_string(),
            format!("{} of {STARTS}", total(&reports, "recovered")),
            findings(&reports),
            format!("{:.1}%", 100.0 * unjudged as f64 / reads as f64),
            format!("{:.1}", mean(&reports, "recovery_cycles")),
            most(&reports, "recovery_cycles").to_string(),
            format!("{:.0}", mean(&reports, "recovery_ms")),
            format!("{:.0}", most(&reports, "recovery_ms")),
            format!("{:.2}", mean(&reports, "resets")),
        ]
    };
    section.heading("Recovery (Theorems 2 and 6)").text(
        "Recovery from any state should take a number of cycles that does not grow with N. Each \
         run begins with a scramble and lasts 4 s on the rough network, with f = 1, \
         e = ⌊(N − 3)/4⌋ and k = ⌊N/3⌋. With `any`, garbage tags reach the limit and force resets. \
         The time includes the write that heals the register. Reads that begin before then are not \
         judged, and all later ones are. A cycle lasts until each server has heard from each other \
         one, so it is longer at a larger N.",
    );
    section.table(
        &[
            "Tags",
            "N",
            "Recovered",
            "Bad runs",
            "Reads not judged",
            "Mean cycles",
            "Most",
            "Mean ms",
            "Most",
            "Resets",
        ],
        ["any", "low"].into_iter().flat_map(|tags| SIZES.map(|servers| row(tags, servers))),
    );
    let plain_row = |tags: &str| {
        let settings = format!("self_stabilizing = false, scrambled_tags = '{tags}'");
        let reports = starts(9, &settings, STARTS);
        let times_ms = match details(&reports, "recovery_ms").is_empty() {
            true => [String::new(), String::new()],
            false => [mean, most].map(|of| format!("{:.0}", of(&reports, "recovery_ms"))),
        };
        let recovered = format!("{} of {STARTS}", total(&reports, "recovered"));
        [[tags.into(), recovered], times_ms].concat()
    };
    section.text(
        "Plain CAS meets the same faults below, at N = 9. What defeats it is a tag at the integer \
         limit, which our scrambler plants on purpose under `any`. Garbage with `low` tags is \
         simply outranked by the next write, and plain CAS gets there sooner, as its write is \
         shorter and it waits for no reset. Self-stabilization buys recovery from *every* state, \
         and not a faster one.",
    );
    section
        .table(&["Tags", "Plain CAS recovered", "Mean ms", "Most"], ["any", "low"].map(plain_row));
}

fn resets(section: &mut Section) {
    let row = |max_tag: u64| {
        let reports = runs(&format!("servers = 9, e = 2, max_tag = {max_tag}"), 20_000, ROUGH, 50);
        let write_ms: f64 = reports.iter().map(|report| report.latency_ms.write.mean).sum();
        vec![
            max_tag.to_string(),
            total(&reports, "resets").to_string(),
            findings(&reports),
            availability(&reports),
            format!("{:.0}", write_ms / reports.len() as f64),
        ]
    };
    section.heading("Running out of tags (Lemma 13)").text(
        "A reset should keep the latest value, and abort only the operations that it interrupts. \
         Fifty runs of 20 s on the rough network, at N = 9, f = 1, e = 2 and k = 3.",
    );
    section.table(
        &["`max_tag`", "Resets", "Bad runs", "Succeed", "Mean write, ms"],
        [4, 16, 64, 1_000_000].map(row),
    );
}
