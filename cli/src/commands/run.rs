//! `quorumlab run`.

use std::path::PathBuf;

use quorumlab_core::check::Verdict;
use quorumlab_core::scenario::MAX_SEED;
use quorumlab_core::sim::{Log, Window};
use quorumlab_core::wording::counted;
use quorumlab_core::{InputError, Latency, Operations, Report, Scenario};

use crate::source::Source;
use crate::{Status, files, output};

/// Simulate a scenario and report on it.
///
/// A scenario is a TOML file that names a protocol, a network, a workload and faults. Its run is a
/// pure function of that file, here and in the browser, and is checked for linearizability.
#[derive(clap::Args)]
#[command(after_help = "\
The smallest scenario:
  version = 1
  [protocol]
  kind = \"register\"

Examples:
  quorumlab run register/majority
  quorumlab run mine.toml --seed 7 --set network.loss=0.1 --history history.jsonl")]
pub(crate) struct Args {
    #[command(flatten)]
    source: Source,
    /// Use this seed in place of the scenario's.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MAX_SEED))]
    seed: Option<u64>,
    /// Write every operation as JSON Lines in Jepsen's shape.
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    /// Write the final state of the servers as JSON.
    #[arg(long, value_name = "FILE")]
    dump: Option<PathBuf>,
    /// Write availability, load and latency over time as CSV.
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
    /// Show what a script prints, on standard error.
    #[arg(long)]
    log: bool,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    const EVENTS_BETWEEN_REDRAWS: u64 = 1 << 20;
    let mut scenario = args.source.read()?;
    if let Some(seed) = args.seed {
        scenario = scenario.with_seed(seed);
    }
    let mut simulation =
        if args.history.is_some() { scenario.start_recording() } else { scenario.start() };
    let bar = output::progress(scenario.duration_us() / 1000, "ms");
    let (events_at_once, mut shown) = (if args.log { 1 } else { EVENTS_BETWEEN_REDRAWS }, 0);
    let mut has_ended = false;
    while !has_ended {
        has_ended = simulation.advance(u64::MAX, events_at_once);
        bar.set_position(simulation.now_us() / 1000);
        let lines = new_lines(simulation.log(), &mut shown);
        if args.log && !lines.is_empty() {
            bar.suspend(|| eprint!("{lines}"));
        }
    }
    bar.finish_and_clear();

    if let Some(path) = &args.history {
        files::write(path, &simulation.history().to_json_lines())?;
    }
    if let Some(path) = &args.dump {
        files::write(path, &simulation.dump())?;
    }
    if let Some(path) = &args.series {
        files::write(path, &series_csv(&simulation.snapshot().windows))?;
    }
    let report = simulation.report();
    if args.json {
        output::print_json(&report);
    } else {
        output::print(&summary(&scenario, &report));
    }
    Ok(if report.has_halted() { Status::Violation } else { report.verdict.into() })
}

/// The lines of the log after the first `shown`, which then counts them too.
fn new_lines(log: &Log, shown: &mut u64) -> String {
    let lost = log.omitted.saturating_sub(*shown);
    let lost = (lost > 0).then(|| format!("({} left out)\n", counted(lost, "line")));
    let lines = log.lines.iter().skip(shown.saturating_sub(log.omitted) as usize).map(|line| {
        let text = line.text.replace(char::is_control, " ");
        format!("{:>10.3} ms  {:<4} {text}\n", line.at_us as f64 / 1000.0, line.node.to_string())
    });
    *shown = log.omitted + log.lines.len() as u64;
    lost.into_iter().chain(lines).collect()
}

fn verdict(report: &Report) -> String {
    let verdict = match report.verdict {
        Verdict::Linearizable => "linearizable",
        Verdict::Violation => "NOT linearizable",
        Verdict::Unknown => "unknown",
    };
    match report.unjudged_reads {
        0 => verdict.into(),
        count => format!("{verdict}, with {} not judged", counted(count, "read")),
    }
}

fn uptime(report: &Report) -> String {
    match (report.uptime, report.availability) {
        (Some(uptime), Some(share)) => {
            format!("{uptime:.4} of the time; {share:.4} of the ended operations succeeded")
        }
        (Some(uptime), None) => format!("{uptime:.4} of the time; no operation ended"),
        (None, _) => "no operation ended".into(),
    }
}

fn latency(Latency { count, left_out, mean, p50, p99, .. }: Latency) -> String {
    let measured = match count {
        0 => "none measured".into(),
        _ => format!("mean {mean:.1} ms, median {p50:.1} ms, p99 {p99:.1} ms"),
    };
    match left_out {
        0 => measured,
        _ => format!("{measured}; leaves out {left_out} without success"),
    }
}

fn summary(scenario: &Scenario, report: &Report) -> String {
    let Operations { ok, failed, timed_out, open, .. } = report.operations;
    let load = match (&report.server_load[..], report.directory_load) {
        ([], None | Some(0.0)) => "no server was asked".into(),
        (_, None) => format!("{:.3}", report.load),
        (_, Some(directory)) => format!("{:.3}; the directory's is {directory:.3}", report.load),
    };
    let mut rows = vec![
        ("verdict", verdict(report)),
        ("uptime", uptime(report)),
        (
            "operations",
            format!("{ok} ok, {failed} failed, {timed_out} timed out, {open} still open"),
        ),
        ("load", load),
        ("reads", latency(report.latency_ms.read)),
        ("writes", latency(report.latency_ms.write)),
        ("messages", format!("{} sent, {} delivered", report.messages_sent, report.messages)),
        ("bytes", format!("{} sent, {} delivered", report.bytes_sent, report.bytes)),
    ];
    rows.extend(report.detail.iter().map(|(name, figure)| (name.as_str(), figure.to_string())));
    rows.push(("digest", report.digest.clone()));
    let rows: Vec<_> =
        rows.into_iter().map(|(label, value)| vec![label.replace('_', " "), value]).collect();

    let title = if scenario.title().is_empty() { scenario.kind() } else { scenario.title() };
    let seconds = scenario.duration_us() as f64 / 1e6;
    let servers = counted(scenario.server_count() as u64, "server");
    let heading = format!("{title}: {servers}, {seconds} s, seed {}", report.seed);
    let stuck = (report.stuck > 0)
        .then(|| format!("Problem: {} got stuck.\n", counted(report.stuck, "operation")));
    let differs = report.uptime != report.availability;
    let violation = (report.explanation.as_ref())
        .map(|sentence| format!("{sentence}\n\n{}\n", output::anomalies(&report.anomalies)));
    let remarks: String = (violation.into_iter().chain(stuck))
        .chain(report.problems.iter().map(|sentence| format!("Problem: {sentence}\n")))
        .chain([output::notes(&report.warnings)])
        .chain(differs.then(|| format!("{}\n", output::UPTIME_EXPLAINED)))
        .collect();
    format!("{heading}\n\n{}\n{remarks}", output::columns(&rows))
}

fn series_csv(windows: &[Window]) -> String {
    let header = "end_ms,ok,failed,timed_out,availability,load,read_p50_ms,read_p99_ms,\
        write_p50_ms,write_p99_ms,messages,bytes,uptime,open,messages_sent,bytes_sent,\
        stale_reads,own_write_missed,went_backwards\n";
    let line = |window: &Window| {
        let percentiles = |latency: Latency| {
            [latency.p50, latency.p99].map(|ms| (latency.count > 0).then_some(ms))
        };
        let count = |count: u64| Some(count as f64);
        let operations = window.operations;
        let cells = [
            &[
                Some(window.end_us as f64 / 1000.0),
                count(operations.ok),
                count(operations.failed),
                count(operations.timed_out),
            ][..],
            &[operations.availability(), window.load],
            &percentiles(window.latency_ms.read),
            &percentiles(window.latency_ms.write),
            &[count(window.messages), count(window.bytes), window.uptime, count(operations.open)],
            &[count(window.messages_sent), count(window.bytes_sent)],
            &window.anomalies.map(count),
        ];
        let cells: Vec<_> = cells
            .concat()
            .iter()
            .map(|cell| cell.map(|it| it.to_string()).unwrap_or_default())
            .collect();
        cells.join(",") + "\n"
    };
    std::iter::once(header.into()).chain(windows.iter().map(line)).collect()
}
