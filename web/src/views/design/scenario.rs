//! A design as a scenario for Simulate.

use std::fmt::Write;

use quorumlab_core::analysis::{Metric, Node, Options, StrategyAnalysis};
use quorumlab_core::protocols::register::MAX_STRATEGY_SERVERS;
use quorumlab_core::quorum::QuorumSystem;
use quorumlab_core::scenario::quote;

use super::picture::shorten;
use super::state::Design;
use crate::format::{decimals, percent};
use crate::state::Session;

const MATRIX_FILE: &str = "rtt.csv";
/// The mean time that a server stays down.
const OUTAGE_MS: f64 = 500.0;
/// Beyond this, the sites' weights are scaled down.
const MAX_CLIENTS: f64 = 32.0;
const MAX_LISTED_BYTES: usize = 16_000;

/// Clients follow the strategy, so that the run measures its load and latency. Nodes failed by
/// hand are down from the start.
pub(super) fn following(
    design: &Design,
    system: &QuorumSystem,
    strategy: Option<&StrategyAnalysis>,
) -> Session {
    let options = design.options().unwrap_or_default();
    let clients = strategy.map_or(vec![0], clients);
    let about = "Each phase asks one quorum. Reads and writes both query a read quorum and then \
                 store at a write quorum, so half of all phases use each kind.";
    let mut toml = opening(system, about, "duration_ms = 120000") + "contact = \"quorum\"\n";
    let mut slowest_ms = 0.0;
    if let Some(strategy) = strategy {
        let table;
        (table, slowest_ms) = network(strategy, &options, &clients);
        toml += &(strategy_keys(strategy, &options, &clients) + &*table);
    }
    let _ = write!(
        toml,
        "\n[workload]\nclients = {}\nread_fraction = {}\ntimeout_ms = {}\n",
        if clients.len() > 1 { clients.len() } else { 4 },
        decimals(options.read_fraction.mean(), 4),
        (10.0 * slowest_ms).max(500.0).ceil(),
    );
    let failed: Vec<usize> =
        design.failed.iter().copied().filter(|&node| node < system.len()).collect();
    if !failed.is_empty() {
        let _ = write!(toml, "\n[[fault]]\nat_ms = 0\ncrash = {failed:?}\n");
    }
    let files =
        (!options.clients.is_empty()).then(|| (MATRIX_FILE.to_owned(), design.matrix.clone()));
    Session { files: files.into_iter().collect(), ..Session::new(toml) }
}

/// Whether a scenario's churn, which treats all servers alike, can stand for the design's failures.
pub(super) fn can_churn(design: &Design) -> bool {
    let is_plain = |node: &Node| node.p.is_none() && node.zone.is_none();
    (0.01..=0.9999).contains(&design.p)
        && design.parse_nodes().is_ok_and(|nodes| nodes.iter().all(is_plain))
}

/// Servers come and go, so that the run measures availability. Operations arrive whatever
/// happens and are brief beside an outage; otherwise they would sample the good times more.
pub(super) fn churning(p: f64, system: &QuorumSystem) -> Session {
    let about = format!(
        "Each server is up {} of the time. The share of operations that succeed settles at the \
         chance that a read quorum and a write quorum are both up.",
        percent(p)
    );
    let mut toml = opening(system, &about, "duration_ms = 600000\nspeed = 10");
    let _ = write!(
        toml,
        "\n[network]\ndelay_ms = [1, 2]\n\
         \n[workload]\nclients = 1\nevery_ms = 100\ntimeout_ms = 10\n\
         \n[churn]\nmean_up_ms = {}\nmean_down_ms = {OUTAGE_MS}\n",
        (OUTAGE_MS * p / (1.0 - p)).round()
    );
    Session::new(toml)
}

/// The top-level keys, and the start of `[protocol]`.
fn opening(system: &QuorumSystem, about: &str, timing: &str) -> String {
    let text = system.to_string();
    let [title, about, text] = [&shorten(&text, 60), about, &text].map(quote);
    format!(
        "version = 1\ntitle = {title}\ndescription = {about}\n{timing}\n\n\
         [protocol]\nkind = \"register\"\nquorum = {text}\n"
    )
}

/// Each client's site, so that sites have clients in about the proportion of their weights.
fn clients(strategy: &StrategyAnalysis) -> Vec<usize> {
    let shares = || strategy.sites.iter().map(|site| site.share);
    let scale = shares().fold(f64::INFINITY, f64::min).max(1.0 / MAX_CLIENTS);
    let copies =
        |(site, share): (usize, f64)| vec![site; (share / scale).round().max(1.0) as usize];
    shares().enumerate().flat_map(copies).collect()
}

/// Lists the strategy's quorums if they are few enough to read, and otherwise names its goal.
fn strategy_keys(strategy: &StrategyAnalysis, options: &Options, clients: &[usize]) -> String {
    if let Some(listed) =
        listed_quorums(strategy, clients).filter(|keys| keys.len() < MAX_LISTED_BYTES)
    {
        return listed;
    }
    if strategy.nodes.len() > MAX_STRATEGY_SERVERS {
        return String::new();
    }
    if strategy.optimize == Metric::Latency {
        return "strategy = \"latency\"\n".to_owned();
    }
    // Half of a register's phases query, and half store.
    let capacity = |node: &Node| 2.0 / (1.0 / node.read_capacity + 1.0 / node.write_capacity);
    let capacities: Vec<f64> =
        strategy.nodes.iter().map(|node| row(options, &node.name).map_or(1.0, capacity)).collect();
    let capacities = if options.nodes.is_empty() {
        String::new()
    } else {
        format!("capacities = {capacities:?}\n")
    };
    format!("strategy = \"load\"\n{capacities}")
}

fn listed_quorums(strategy: &StrategyAnalysis, clients: &[usize]) -> Option<String> {
    let mut keys = String::new();
    for &site in clients {
        let site = strategy.sites.get(site)?;
        keys += "\n[[protocol.quorums]]  # each a weight, then servers\n";
        for (access, quorums) in [("read", &site.read), ("write", &site.write)] {
            let _ = writeln!(keys, "{access} = [");
            for (chance, nodes) in quorums.likeliest.get(..quorums.count)? {
                let servers: String = nodes.iter().map(|node| format!(", {node}")).collect();
                let _ = writeln!(keys, "  [{}{servers}],", decimals(chance.max(1e-6), 6));
            }
            keys += "]\n";
        }
    }
    Some(keys)
}

fn row<'a>(options: &'a Options, name: &str) -> Option<&'a Node> {
    options.nodes.iter().find(|node| node.name == name)
}

/// The `[network]` table, and the longest round trip in it.
fn network(strategy: &StrategyAnalysis, options: &Options, clients: &[usize]) -> (String, f64) {
    if options.clients.is_empty() {
        let rows = strategy.nodes.iter().map(|node| row(options, &node.name));
        let trips_ms: Vec<f64> = rows.map(|row| row.map_or(0.0, |row| row.latency_ms)).collect();
        let slowest_ms = trips_ms.iter().copied().fold(0.0, f64::max);
        let table =
            (slowest_ms > 0.0).then(|| format!("\n[network]\nserver_rtt_ms = {trips_ms:?}\n"));
        return (table.unwrap_or_default(), slowest_ms);
    }
    let servers = strategy.nodes.iter().flat_map(|node| &node.site).map(|site| quote(site));
    let callers = clients.iter().map(|&site| quote(&strategy.sites[site].name));
    let [servers, callers] =
        [servers.collect(), callers.collect()].map(|sites: Vec<_>| sites.join(", "));
    let trips_ms = options.clients.iter().flat_map(|site| &site.round_trips_ms).map(|trip| trip.1);
    let table = format!(
        "\n[network]\nmatrix = \"{MATRIX_FILE}\"\nserver_sites = [{servers}]\nclient_sites = \
         [{callers}]\n"
    );
    (table, trips_ms.filter(|ms| ms.is_finite()).fold(0.0, f64::max))
}

#[cfg(test)]
mod tests {
    use quorumlab_core::Scenario;
    use quorumlab_core::analysis::analyze;

    use super::super::examples::example;
    use super::*;

    #[test]
    fn simulate_loads_each_server_as_the_designed_strategy_does() {
        let large = Design { system: "majority(101)".to_owned(), ..Design::default() };
        for design in [Design::default(), example(1), example(3), large] {
            let system = design.parse_system().unwrap();
            let strategy = analyze(&system, &design.options().unwrap()).unwrap().strategy;
            let Session { text, files, .. } = following(&design, &system, Some(&strategy));
            let scenario = Scenario::parse_with_files(&text, &|_| Ok(files[0].1.clone())).unwrap();
            let report = scenario.with("duration_ms", "60000").unwrap().run();
            assert!((report.load - scenario.theory().load.unwrap()).abs() < 0.03, "{text}");
            // Sites that are answered sooner ask more often, which shifts the load.
            for (measured, node) in
                report.server_load.iter().zip(&strategy.nodes).filter(|_| files.is_empty())
            {
                assert!((measured - (node.reads + node.writes) / 2.0).abs() < 0.03, "{text}");
            }
        }
    }

    #[test]
    fn simulate_under_churn_completes_operations_as_often_as_designed() {
        let design = Design { system: "levels(2, 3, 2)".to_owned(), p: 0.7, ..Design::default() };
        let system = design.parse_system().unwrap();
        let designed = analyze(&system, &design.options().unwrap()).unwrap().operation;
        let scenario = Scenario::parse(&churning(design.p, &system).text).unwrap();
        assert!((scenario.theory().availability.unwrap() - designed.availability).abs() < 1e-3);
        assert!((scenario.run().availability.unwrap() - designed.availability).abs() < 0.04);
        assert!(can_churn(&design) && !can_churn(&example(2)));
    }

    #[test]
    fn simulate_accepts_the_extremes() {
        for (text, p) in [("rowa(1)", 0.01), ("square(101)", 0.9999), ("square(32)", 0.5)] {
            let design = Design { system: text.to_owned(), p, ..Design::default() };
            let system = design.parse_system().unwrap();
            let strategy = analyze(&system, &design.options().unwrap()).unwrap().strategy;
            for session in [churning(p, &system), following(&design, &system, Some(&strategy))] {
                assert_eq!(Scenario::parse(&session.text).err(), None, "{text}");
            }
        }
    }
}
