//! An analysis in figures and tables.

use quorumlab_core::analysis::{
    AccessAnalysis, Analysis, Metric, SiteAnalysis, SiteQuorums, StrategyAnalysis,
};
use quorumlab_core::quorum::QuorumSystem;
use yew::prelude::*;

use super::state::Design;
use crate::format::{self, number};
use crate::state::Saved;
use crate::ui;

/// A row of the table: its name, what it means, and its value for one access.
type Row = (&'static str, &'static str, fn(&AccessAnalysis) -> Option<String>);

const ROWS: [Row; 7] = [
    ("Availability", "The chance that some quorum has only live nodes.", |of| {
        Some(of.chance().to_string())
    }),
    ("Nines", "The leading nines of the availability: 99.9% has three.", |of| {
        Some(of.chance().nines())
    }),
    ("Resilience", "How many nodes may fail, whichever they are, with a quorum left.", |of| {
        Some(of.resilience.to_string())
    }),
    ("Zone resilience", "How many zones may fail, whichever they are, with a quorum left.", |of| {
        of.zone_resilience.map(|zones| zones.to_string())
    }),
    ("Cost", "Nodes in a quorum: the least, the mean at the lowest load, and the most.", |of| {
        Some(match of.max_size {
            Some(most) if most == of.min_size => most.to_string(),
            most => {
                let most = most.map_or("?".to_owned(), |most| most.to_string());
                format!("{} · {} · {most}", of.min_size, number(of.mean_size))
            }
        })
    }),
    (
        "Load",
        "The busiest node’s work per operation, over its capacity, if all operations are of this \
         kind.",
        |of| {
            Some(
                of.load_lower_bound.map_or(String::new(), |low| number(low) + " to ")
                    + &*number(of.load),
            )
        },
    ),
    (
        "Expected load",
        "The load, counting a system without a live quorum as one node that does everything.",
        |of| Some(number(of.expected_load)),
    ),
];

pub(super) fn quorums(analysis: &Analysis) -> Html {
    let row = |&(name, meaning, value): &Row| {
        let (read, write) = (value(&analysis.read)?, value(&analysis.write)?);
        Some(html! {
            <tr>
                <th scope="row">{ui::explain(name, meaning)}</th><td>{read}</td><td>{write}</td>
            </tr>
        })
    };
    let sampled =
        analysis.read.interval.or(analysis.write.interval).or(analysis.operation.interval);
    let mut method = match sampled {
        Some(_) => "Availability is an estimate by sampling, given as its 95% confidence interval.",
        None => "Computed exactly.",
    }
    .to_owned();
    if analysis.read.load_lower_bound.is_some() {
        method += " The lowest load lies between a bound and the best strategy found.";
    }
    let both =
        "An atomic operation needs a read quorum and a write quorum. Simulate measures this.";
    html! {
        <div class="stack">
            <table aria-label="Read and write quorums">
                <thead>
                    <tr>
                        <th scope="col">
                            {format!("{} nodes", format::grouped(analysis.nodes as u64))}
                        </th>
                        <th scope="col" class="read">{"Read"}</th>
                        <th scope="col" class="write">{"Write"}</th>
                    </tr>
                </thead>
                <tbody>
                    {for ROWS.iter().filter_map(row)}
                    <tr>
                        <th scope="row">{ui::explain("Both alive", both)}</th>
                        <td colspan="2" class="both">{analysis.operation.to_string()}</td>
                    </tr>
                </tbody>
            </table>
            <p class="note">{method}</p>
        </div>
    }
}

/// What was left out of the user's files, guessed, or may surprise.
pub(super) fn warnings(analysis: &Analysis, system: &QuorumSystem, design: &Saved<Design>) -> Html {
    let same_quorums = design.edit(|design, ()| design.writes.clone_from(&design.system));
    html! {
        if !analysis.warnings.is_empty() {
            <div class="callout design-warnings" role="status" aria-label="How the input was read">
                {ui::notes(&analysis.warnings)}
                if system.warning().is_some() {
                    <div class="row">
                        {ui::button("Use the read quorums for writes", same_quorums)}
                    </div>
                }
            </div>
        }
    }
}

pub(super) fn metric_name(metric: Metric) -> &'static str {
    ["load", "latency of one phase", "number of nodes asked"][metric as usize]
}

/// What the strategy was asked for, since its controls may be folded away.
fn conditions(design: &Design) -> String {
    let mut text = match design.read_fraction.trim().parse() {
        Ok(fraction) => format!("At {} reads", format::percent(fraction)),
        Err(_) => format!("At the read fractions {}", design.read_fraction),
    };
    for (metric, limit) in Metric::ALL.into_iter().zip(&design.limits) {
        if !limit.trim().is_empty() {
            let unit = if metric == Metric::Latency { " ms" } else { "" };
            text += &format!(", {} at most {}{unit}", metric_name(metric), limit.trim());
        }
    }
    if design.f > 0 {
        text += &format!(", f = {}", design.f);
    }
    text + "."
}

pub(super) fn strategy(strategy: &StrategyAnalysis, design: &Design) -> Html {
    let mut figures = vec![
        ("Load", number(strategy.load)),
        ("Capacity", number(strategy.capacity)),
        ("Nodes asked", number(strategy.network_load)),
    ];
    let has_latency = strategy.latency_ms > 0.0;
    figures
        .extend(has_latency.then(|| ("Quorum round trip", format::duration(strategy.latency_ms))));
    let both_phases =
        |site: &SiteAnalysis| site.share * (site.read.latency_ms + site.write.latency_ms);
    let operation = format!(
        "The latency is that of one round trip to a quorum. An operation of the register in \
         Simulate makes two, to a read quorum and then to a write quorum, which take {} together.",
        format::duration(strategy.sites.iter().map(both_phases).sum()),
    );
    let found = if strategy.optimal { "" } else { " found" };
    let meaning =
        "How often each quorum is chosen, under the read fraction and the limits that you set.";
    html! {
        <div class="stack">
            <h3>
                {ui::explain("Strategy", meaning)}
                {format!(" with the lowest {}{found}", metric_name(strategy.optimize))}
            </h3>
            {ui::figures(&figures)}
            <p class="note">{conditions(design)}</p>
            if has_latency { <p class="note">{operation}</p> }
        </div>
    }
}

/// The latency at each client site, and the quorums that the strategy uses.
pub(super) fn details(strategy: &StrategyAnalysis) -> Html {
    let (mut sites, mut quorums) = (Vec::new(), Vec::new());
    for site in &strategy.sites {
        let latencies = [&site.read, &site.write].map(|of| format::duration(of.latency_ms));
        sites.push(
            [site.name.clone(), format::percent(site.share)].into_iter().chain(latencies).collect(),
        );
        let from =
            if site.name.is_empty() { String::new() } else { format!(" from {}", site.name) };
        quorums.extend(quorum_rows(&format!("Read{from}"), &site.read, strategy));
        quorums.extend(quorum_rows(&format!("Write{from}"), &site.write, strategy));
    }
    let table = |label, head: &[&str], rows: &[Vec<String>]| {
        ui::table(label, &head.iter().map(|&name| name.to_owned()).collect::<Vec<_>>(), rows)
    };
    html! {
        <>
            if strategy.sites.iter().any(|site| !site.name.is_empty()) {
                {table(
                    "Latency of one phase, by site",
                    &["Clients at", "Share", "Read quorum", "Write quorum"],
                    &sites,
                )}
            }
            {ui::section(
                "The strategy’s quorums",
                false,
                table("Quorums", &["Access", "Chance", "Nodes"], &quorums),
            )}
        </>
    }
}

fn quorum_rows(access: &str, of: &SiteQuorums, strategy: &StrategyAnalysis) -> Vec<Vec<String>> {
    let row = |chance, nodes: String| vec![access.to_owned(), format::percent(chance), nodes];
    let names = |nodes: &[usize]| {
        nodes.iter().map(|&node| &*strategy.nodes[node].name).collect::<Vec<_>>().join(", ")
    };
    const SHOWN: usize = 16;
    let likeliest = &of.likeliest[..of.likeliest.len().min(SHOWN)];
    let shown = likeliest
        .iter()
        .map(|(chance, nodes)| row(*chance, super::picture::shorten(&names(nodes), 90)));
    let rest = 1.0 - likeliest.iter().map(|entry| entry.0).sum::<f64>();
    let more = of.count - likeliest.len();
    shown.chain((more > 0).then(|| row(rest, format!("{more} more quorums")))).collect()
}
