//! An analysis as text.

use quorumlab_core::analysis::{AccessAnalysis, Analysis, Options, SiteAnalysis, StrategyAnalysis};

use crate::output::{columns, notes};

/// How many of the likeliest quorums are shown for each site and access, and of their nodes.
const SHOWN_QUORUMS: usize = 5;
const SHOWN_NODES: usize = 12;

pub(super) fn summary(analysis: &Analysis, options: &Options) -> String {
    let chances = match options.nodes.iter().filter(|node| node.p.is_some()).count() {
        0 => format!(", each up with probability {}", options.p),
        given if given == options.nodes.len() => String::new(),
        _ => format!(", up with probability {} where the table gives none", options.p),
    };
    let zones =
        if analysis.zones > 0 { format!(" in {} zones", analysis.zones) } else { String::new() };
    let title = format!("{}\n{} nodes{zones}{chances}\n", analysis.system, analysis.nodes);
    let strategy = &analysis.strategy;
    let sites = strategy.sites.iter().flat_map(|site| site_rows(site, strategy));
    let sites = columns(&sites.collect::<Vec<_>>());
    [title, accesses(analysis), figures(strategy, options), sites, notes(&analysis.warnings)]
        .join("\n")
}

/// Four significant digits.
fn number(value: f64) -> String {
    format!("{value:.3e}").parse().unwrap_or(value).to_string()
}

fn accesses(analysis: &Analysis) -> String {
    let row = |name: &str, value: &dyn Fn(&AccessAnalysis) -> Option<String>| {
        Some(vec![name.into(), value(&analysis.read)?, value(&analysis.write)?])
    };
    let size = |of: &AccessAnalysis| {
        let most = of.max_size.map_or("?".into(), |most| most.to_string());
        Some(format!("{} / {} / {most}", of.min_size, number(of.mean_size)))
    };
    let load = |of: &AccessAnalysis| {
        Some(
            of.load_lower_bound.map_or(String::new(), |low| number(low) + " to ")
                + &*number(of.load),
        )
    };
    let rows = [
        Some(["", "read", "write"].map(String::from).into()),
        row("availability", &|of| Some(of.chance().to_string())),
        row("nines", &|of| Some(of.chance().nines())),
        row("resilience", &|of| Some(of.resilience.to_string())),
        row("zone resilience", &|of| Some(of.zone_resilience?.to_string())),
        row("size min / mean / max", &size),
        row("load", &load),
        row("expected load", &|of| Some(number(of.expected_load))),
    ];
    let mut text = columns(&rows.into_iter().flatten().collect::<Vec<_>>());
    text += &format!("\nBoth a read and a write quorum are alive: {}\n", analysis.operation);
    if analysis.read.interval.or(analysis.write.interval).or(analysis.operation.interval).is_some()
    {
        text +=
            "A range of availability is an estimate by sampling: its 95% confidence interval.\n";
    }
    if analysis.read.load_lower_bound.is_some() {
        text += "A range of load runs from a lower bound to the best strategy found.\n";
    }
    text
}

fn figures(strategy: &StrategyAnalysis, options: &Options) -> String {
    let mut rows = vec![
        vec!["load".into(), number(strategy.load)],
        vec!["capacity".into(), number(strategy.capacity)],
        vec!["network load".into(), format!("{} nodes", number(strategy.network_load))],
    ];
    if strategy.latency_ms > 0.0 {
        rows.push(vec![
            "latency".into(),
            format!("{} ms for one round trip to a quorum", number(strategy.latency_ms)),
        ]);
    }
    let (goal, reads) = (strategy.optimize.name(), number(100.0 * options.read_fraction.mean()));
    let kind = if strategy.optimal { "The optimal strategy" } else { "The best strategy found" };
    format!("{kind} for {goal}, at {reads}% reads:\n{}", columns(&rows))
}

fn site_rows(site: &SiteAnalysis, strategy: &StrategyAnalysis) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (access, quorums) in [("read", &site.read), ("write", &site.write)] {
        let mut label = match site.name.as_str() {
            "" => access.to_owned(),
            name => format!("{access} from {name}, {} ms", number(quorums.latency_ms)),
        };
        for (chance, nodes) in quorums.likeliest.iter().take(SHOWN_QUORUMS) {
            let mut names: Vec<_> =
                nodes.iter().take(SHOWN_NODES).map(|&n| strategy.nodes[n].name.clone()).collect();
            names.extend(
                (nodes.len() > SHOWN_NODES)
                    .then(|| format!("and {} more", nodes.len() - SHOWN_NODES)),
            );
            rows.push(vec![
                std::mem::take(&mut label),
                format!("{}%", number(100.0 * chance)),
                names.join(", "),
            ]);
        }
        if quorums.count > SHOWN_QUORUMS {
            rows.push(vec![label, "…".into(), format!("{} quorums in all", quorums.count)]);
        }
    }
    rows
}
