//! The search for a better system over the user's nodes.

use quorumlab_core::analysis::Analysis;
use yew::prelude::*;

use super::jobs::{Findings, Record, SearchJob};
use super::results::metric_name;
use super::sidebar::whole_slider;
use super::state::Design;
use crate::chart::{Axis, Chart, Series};
use crate::format;
use crate::state::Saved;
use crate::theme::Ink;
use crate::ui;
use crate::worker::JobHandle;

pub(super) fn search(
    design: &Saved<Design>,
    job: &JobHandle<SearchJob>,
    current: Option<&Analysis>,
) -> Html {
    let (runner, asked) = (job.clone(), design.clone());
    let start = Callback::from(move |()| {
        runner.clear();
        runner.start(&asked.to_json());
    });
    let resilience = design.edit(|design, nodes: f64| design.search_resilience = nodes as usize);
    let availability = design.edit(|design, text| design.search_availability = text);
    let over = if design.nodes.trim().is_empty() {
        "the nodes of the current system"
    } else {
        "your node table"
    };
    html! {
        <>
            <p class="lede">
                {format!(
                    "Finds the expression over {over} whose strategy has the lowest {}, within \
                     your limits. Up to six nodes it tries every expression that names each node \
                     once; with more, it anneals.",
                    metric_name(design.optimize),
                )}
            </p>
            <div class="row search-controls">
                {whole_slider("Failures to survive", [0, 6], design.search_resilience, resilience)}
                {ui::text_field(
                    "Least availability, as in 0.999",
                    &design.search_availability,
                    availability,
                )}
                {ui::styled_button("primary", None, "Start the search", start)}
            </div>
            {job.status()}
            {job.output().and_then(|found| findings(design, &found, current)).unwrap_or_default()}
        </>
    }
}

fn findings(
    design: &Saved<Design>,
    findings: &Findings,
    current: Option<&Analysis>,
) -> Option<Html> {
    let Record { system: text, score, tried: found_at } = findings.records.last()?;
    let (metric, best) = (metric_name(findings.metric), text.clone());
    let adopt = design.edit(move |design, ()| {
        design.choose_system(best.clone());
        design.tab = 0;
    });
    let against = current.map_or(String::new(), |Analysis { strategy, .. }| {
        let scores = [strategy.load, strategy.latency_ms, strategy.network_load];
        format!(
            ", against {} for the current system",
            format::number(scores[findings.metric as usize])
        )
    });
    let title = match findings.finished {
        Some((tried, true)) => {
            format!("The best of all {} expressions", format::grouped(tried as u64))
        }
        Some((tried, false)) => format!("The best of {} tried", format::grouped(tried as u64)),
        None => "The best so far".to_owned(),
    };
    let records = findings.records.iter().map(|record| (record.tried as f64, record.score));
    let last = findings.finished.map(|(tried, _)| tried).filter(|tried| tried > found_at);
    let chart =
        Chart::new("Progress of the search", Axis::new("systems tried").log(), Axis::new(metric))
            .with(Series::steps(
                "best so far",
                Ink::Text,
                records.chain(last.map(|end| (end as f64, *score))).collect(),
            ))
            .note("Computed. Of two systems with the same score, the more available one wins.");
    Some(html! {
        <div class="figures">
            <div class="card stack found">
                <h3>{title}</h3>
                <p><span class="read">{"Read quorums "}</span><code>{text}</code></p>
                <p>
                    {format!(
                        "Its {metric} is {}{against}. Write quorums are the sets that meet every \
                         read quorum.",
                        format::number(*score),
                    )}
                </p>
                <div class="row">{ui::button("Analyse this system", adopt)}</div>
            </div>
            {chart.view()}
        </div>
    })
}
