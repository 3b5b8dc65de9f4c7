//! Kniesburges, Koutsopoulos and Scheideler, *CONE-DHT*: its theorems beside measurements.

use std::collections::BTreeSet;

use quorumlab_core::protocols::cone::{HostView, Picture, expected_degree};
use quorumlab_core::{Report, Scenario, Simulation};
use quorumlab_tests::scenario;
use rayon::prelude::*;

use super::reports;
use crate::page::Section;

const SIZES: [u32; 4] = [256, 1024, 4096, 16_384];

pub(crate) fn section() -> Section {
    let mut section = Section::new("CONE-DHT");
    section.text(
        "Kniesburges, Koutsopoulos and Scheideler, *CONE-DHT: A distributed self-stabilizing \
         algorithm for a heterogeneous storage system*. The paper has theorems and no \
         measurements. Unless a table says otherwise, capacities are uniform from 1 to 10, cones \
         are logarithmic, there is one partition, ticks are 100 ms apart and delays are 5–15 ms. \
         [The protocol's page](protocols/cone.md#where-the-theorems-fail) discusses the results.",
    );
    degree_and_hops(&mut section);
    convergence(&mut section);
    expected_shares(&mut section);
    fairness(&mut section);
    changes_per_join(&mut section);
    movement(&mut section);
    crashes(&mut section);
    section
}

/// Hosts without clients. `rest` has further top-level lines.
fn idle(protocol: &str, duration_ms: u32, rest: &str) -> Scenario {
    scenario(&format!(
        "version = 1\nduration_ms = {duration_ms}\nworkload.clients = 0\nprotocol = {{ kind = \
         'cone', {protocol} }}\n{rest}"
    ))
}

fn figures<'a>(reports: &'a [Report], name: &'a str) -> impl Iterator<Item = f64> + 'a {
    reports.iter().map(move |report| report.detail[name].as_f64())
}

fn total(reports: &[Report], name: &str) -> f64 {
    figures(reports, name).sum()
}

fn mean(reports: &[Report], name: &str) -> f64 {
    total(reports, name) / reports.len() as f64
}

fn most(reports: &[Report], name: &str) -> f64 {
    figures(reports, name).fold(0.0, f64::max)
}

fn hosts_of(simulation: &Simulation) -> Vec<HostView> {
    simulation.snapshot().picture::<Picture>().expect("it is a cone").hosts
}

fn degree_and_hops(section: &mut Section) {
    let rows = SIZES.map(|hosts| {
        let searching = scenario(&format!(
            "version = 1\nduration_ms = 600\nprotocol = {{ kind = 'cone', hosts = {hosts} }}\n\
             workload = {{ clients = 2000, operations = 2000, keys = 100000, read_fraction = 1 }}"
        ));
        let runs = reports(&searching, 0..10);
        assert!(runs.iter().all(|run| run.operations.ok == 2000), "every search has ended");
        vec![
            hosts.to_string(),
            hosts.ilog2().to_string(),
            format!("{:.1}", expected_degree(hosts as usize)),
            format!("{:.1} / {}", mean(&runs, "mean_degree"), most(&runs, "max_degree")),
            format!("{:.1} / {}", mean(&runs, "mean_hops"), most(&runs, "max_hops")),
        ]
    });
    section
        .heading("Degree and hops")
        .text(
            "Theorem 2.8 and Lemma 2.10 promise O(log n) for both. There are ten seeds, each with \
             2,000 searches from random hosts for random keys. Hops are the messages from the \
             first host to the holder. The degree counts outgoing links only: all hosts link to \
             the largest.",
        )
        .table(
            &[
                "Hosts",
                "log₂ n",
                "Expected degree, 2(Hₙ − 1)",
                "Degree, mean / most",
                "Hops, mean / most",
            ],
            rows,
        );
}

fn convergence(section: &mut Section) {
    const USUAL: &str = "[5, 15]";
    let cases = [("random-tree", USUAL), ("line", USUAL), ("star", USUAL), ("random-tree", "50")];
    let rows = SIZES.map(|hosts| {
        let ticks = cases.map(|(start, delay_ms)| {
            let protocol =
                format!("hosts = {hosts}, start = '{start}', items = 0, reconnect = false");
            let network = format!("network.delay_ms = {delay_ms}");
            let duration_ms = if delay_ms == USUAL { 4000 } else { 8000 };
            let runs = reports(&idle(&protocol, duration_ms, &network), 0..2);
            assert_eq!(mean(&runs, "converged"), 1.0, "{protocol}");
            format!(
                "{:.0} / {:.0}",
                mean(&runs, "overlay_converged_ms") / 100.0,
                mean(&runs, "converged_ms") / 100.0
            )
        });
        [hosts.to_string()].into_iter().chain(ticks).collect()
    });
    let header =
        ["Hosts", "From a random tree", "From a line", "From a star", "Random tree, 50 ms delays"];
    section
        .heading("Convergence")
        .text(
            "Theorems 4.1 and 4.17 promise convergence and give no time. Each cell has the ticks \
             until the overlay is right / until every range is with its owner, as the mean of two \
             seeds with `reconnect = false`. With the usual delays a message makes ten hops in a \
             tick. In the last column it makes two.",
        )
        .table(&header, rows);
}

fn expected_shares(section: &mut Section) {
    const SEEDS: u64 = 300;
    const PARTITIONS: u64 = 64;
    let rows = [2, 4, 16, 64].map(|hosts| {
        let capacities = format!("[10{}]", ", 1".repeat(hosts - 1));
        let shares = ["logarithmic", "linear"].map(|shape| {
            let protocol = format!(
                "capacities = {capacities}, shape = '{shape}', partitions = {PARTITIONS}, items = \
                 0"
            );
            let layout = idle(&protocol, 1, "");
            let share = |seed| f64::from(hosts_of(&layout.with_seed(seed).start())[0].shares[0]);
            let shares: Vec<f64> = (0..SEEDS).into_par_iter().map(share).collect();
            shares.iter().sum::<f64>() / SEEDS as f64
        });
        let others = hosts as f64 - 1.0;
        let cells = [10.0 / (10.0 + others), shares[0], 10.0 / others, shares[1]];
        [hosts.to_string()].into_iter().chain(cells.map(|share| format!("{share:.3}"))).collect()
    });
    section
        .heading("Expected shares")
        .text(&format!(
            "Theorem 2.1 gives a host the expected share c / Σc with logarithmic cones, and c / \
             (Σc − c) with linear ones. The share of one host of capacity 10 among others of \
             capacity 1, over {} random lines.",
            SEEDS * PARTITIONS
        ))
        .table(&["Hosts", "Logarithmic: theorem", "Measured", "Linear: theorem", "Measured"], rows);
}

fn fairness(section: &mut Section) {
    let spread = |hosts: u32, partitions: u32, scheme: usize| {
        let layout = idle(&format!("hosts = {hosts}, partitions = {partitions}, items = 0"), 1, "");
        let seeds = 0..u64::from(16_384 / hosts);
        let views = seeds.flat_map(|seed| hosts_of(&layout.with_seed(seed).start()));
        let mut ratios: Vec<f32> =
            views.map(|host| host.shares[scheme] / host.fair_share).collect();
        ratios.sort_unstable_by(f32::total_cmp);
        format!("{:.2} / {:.1}", ratios[ratios.len() / 2], ratios[ratios.len() * 99 / 100])
    };
    let rows = SIZES.map(|hosts| {
        let cells =
            [(1, 0), (8, 0), (32, 0), (1, 1), (1, 2)].par_iter().map(|&(partitions, scheme)| {
                if hosts * partitions > 250_000 {
                    "too large".into()
                } else {
                    spread(hosts, partitions, scheme)
                }
            });
        [vec![hosts.to_string()], cells.collect()].concat()
    });
    section
        .heading("Shares in one system")
        .text(
            "Theorem 1.1 calls the load fair. A host's share over its fair share, as the median / \
             99th percentile of 16,384 hosts from as many seeds as that takes. The rings are \
             consistent hashing, the second with 16 points for a host of average capacity.",
        )
        .table(
            &[
                "Hosts",
                "1 partition",
                "8 partitions",
                "32 partitions",
                "Plain ring",
                "Virtual nodes",
            ],
            rows,
        );
}

fn edges(simulation: &Simulation) -> BTreeSet<(u64, u64)> {
    let dump: serde_json::Value = serde_json::from_str(&simulation.dump()).expect("it is JSON");
    let list = |value: &serde_json::Value| value.as_array().cloned().unwrap_or_default();
    let of_host = |host: serde_json::Value| {
        let neighbours = list(&host["neighbours"]).into_iter();
        neighbours.filter_map(move |other| host["id"].as_u64().zip(other.as_u64()))
    };
    list(&dump["hosts"]).into_iter().flat_map(of_host).collect()
}

/// The edges by which the overlays before and after differ, and all changes on the way.
fn changes(joining: &Scenario) -> (f64, f64) {
    let mut simulation = joining.start();
    let before = edges(&simulation);
    simulation.advance(u64::MAX, u64::MAX);
    let detail = simulation.report().detail;
    assert_eq!(detail["wrong_edges"].as_f64(), 0.0);
    (
        before.symmetric_difference(&edges(&simulation)).count() as f64,
        detail["edge_changes"].as_f64(),
    )
}

fn changes_per_join(section: &mut Section) {
    const LARGEST_SEEDS: u64 = 2;
    let rows = SIZES.map(|hosts| {
        let protocol = format!("hosts = {hosts}, items = 0");
        let mean_changes = |faults: &str, joins: u32, seeds: u64| {
            let joining = idle(&protocol, 3000, &format!("fault = [{faults}]"));
            let of_seed = |seed| changes(&joining.with_seed(seed));
            let all: Vec<_> = (0..seeds).into_par_iter().map(of_seed).collect();
            let count = f64::from(joins) * seeds as f64;
            let net = all.iter().map(|(net, _)| net).sum::<f64>() / count;
            let gross = all.iter().map(|(_, gross)| gross).sum::<f64>() / count;
            format!("{net:.0} / {gross:.0}")
        };
        let joins = hosts / 32;
        let (joining, seeds) = (format!("{{ at_ms = 0, join = {joins} }}"), 16_384 / hosts);
        let largest = format!(
            "{{ at_ms = 0, join = 1 }}, \
             {{ at_ms = 0, set = {{ server = {hosts}, capacity = 11 }} }}"
        );
        vec![
            hosts.to_string(),
            hosts.ilog2().pow(2).to_string(),
            mean_changes(&joining, joins, seeds.into()),
            mean_changes(&largest, 1, LARGEST_SEEDS),
        ]
    });
    section
        .heading("Changes per join")
        .text(
            "Theorem 5.1 promises O(log² n) changed edges. Each cell has the edges by which the \
             overlays before and after differ / the changes that the hosts made on the way. The \
             mean is over 512 random joins, one for every 32 hosts of a system at once; the \
             largest host joins alone, under two seeds.",
        )
        .table(&["Hosts", "log₂² n", "A random host", "A new largest host"], rows);
}

fn movement(section: &mut Section) {
    let rows = [
        ("A host joins", "join = 1"),
        ("A host leaves", "leave = [0]"),
        ("A host grows to 20", "set = { server = 0, capacity = 20 }"),
        ("256 hosts join at once", "join = 256"),
        ("128 hosts leave at once", "leave_random = 128"),
    ]
    .map(|(change, fault)| {
        let fault = format!("fault = [{{ at_ms = 0, {fault} }}]");
        let runs = reports(&idle("hosts = 256, items = 25600", 4000, &fault), 0..30);
        assert_eq!((mean(&runs, "converged"), total(&runs, "items_lost")), (1.0, 0.0));
        let cells = ["moved", "must_move", "must_move_ring", "must_move_virtual"]
            .map(|name| format!("{:.0}", mean(&runs, name)));
        [change.into()].into_iter().chain(cells).collect()
    });
    section
        .heading("Data moved")
        .text(
            "Section 2.1 asks that no more moves than the changed host gains or loses. The table \
             counts items among 256 hosts with 100 each on average, as the mean of 30 seeds. An \
             item counts once each time that a holder gives it up, though it travels by way of \
             its supervisor. The plain ring ignores capacity.",
        )
        .table(&["Change", "Moved", "Minimum", "Plain ring", "Virtual nodes"], rows);
}

fn crashes(section: &mut Section) {
    const ITEMS: u32 = 10_000;
    let rows = SIZES[..3].iter().map(|&hosts| {
        let cells = ["crash_random = 1", "crash_fraction = 0.1"].map(|fault| {
            let protocol = format!("hosts = {hosts}, items = {ITEMS}");
            let fault = format!("fault = [{{ at_ms = 0, {fault} }}]");
            let runs = reports(&idle(&protocol, 7000, &fault), 0..3);
            assert!(
                mean(&runs, "converged") == 1.0 && runs.iter().all(|it| it.problems.is_empty())
            );
            format!(
                "{:.0} / {:.1} / {:.2}%",
                mean(&runs, "converged_ms") / 100.0,
                mean(&runs, "roll_calls"),
                100.0 * mean(&runs, "items_lost") / f64::from(ITEMS)
            )
        });
        [hosts.to_string()].into_iter().chain(cells).collect()
    });
    section
        .heading("After crashes")
        .text(
            "The paper has no crashes. Each cell has the ticks until every lost range has begun \
             anew at its owner / the roll calls / the items destroyed, as the mean of three seeds. \
             Of those ticks, 20 are the default `patience_ticks`. A roll call costs two messages \
             a host.",
        )
        .table(&["Hosts", "One host crashes", "A tenth of the hosts crash"], rows);
}
