//! How long CONE-DHT's hosts take to converge in the simulator.

use quorumlab_tests::scenario;

use super::timed;
use crate::page::Section;

/// The run is checked for convergence this often.
const STEP_US: u64 = 500_000;

pub(crate) fn section() -> Section {
    let mut section = Section::new("CONE-DHT");
    section
        .text(
            "From a random tree until every link and all of five items a host are in place, \
             without the directory, with ticks of 100 ms and delays of 5–15 ms. The memory is the \
             process's peak so far.",
        )
        .table(
            &[
                "Hosts",
                "Ticks until the overlay",
                "Ticks until the data",
                "Million messages",
                "Seconds",
                "Peak memory, MB",
            ],
            [1000, 10_000, 100_000].map(convergence),
        );
    section
}

fn convergence(hosts: u32) -> Vec<String> {
    let tangled = scenario(&format!(
        "version = 1\nduration_ms = 60000\nworkload.clients = 0\nprotocol = {{ kind = 'cone', \
         hosts = {hosts}, items = {}, start = 'random-tree', reconnect = false }}",
        5 * hosts
    ));
    let (report, seconds) = timed(|| {
        let mut simulation = tangled.start();
        let mut reports = (1..=tangled.duration_us() / STEP_US).map(|step| {
            simulation.advance(step * STEP_US, u64::MAX);
            simulation.report()
        });
        reports.find(|report| report.detail["converged"].as_f64() == 1.0).expect("it converges")
    });
    let ticks = |name: &str| format!("{:.0}", (report.detail[name].as_f64() / 100.0).ceil());
    vec![
        hosts.to_string(),
        ticks("overlay_converged_ms"),
        ticks("converged_ms"),
        format!("{:.1}", report.messages as f64 / 1e6),
        format!("{seconds:.1}"),
        peak_megabytes().map_or("unknown".into(), |megabytes| megabytes.to_string()),
    ]
}

/// Only Linux tells.
fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kibibytes.trim_end_matches("kB").trim().parse::<u64>().ok()? * 1024 / 1_000_000)
}
