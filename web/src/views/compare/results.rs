//! A comparison's charts and its table.

use std::rc::Rc;

use quorumlab_core::experiment::{Estimate, MEASURES, Outcomes, Row};
use yew::prelude::*;

use super::Plan;
use super::runs::{RunCases, gather};
use crate::chart::{Axis, Chart, Series};
use crate::state::{Page, Session, Store};
use crate::theme::Ink;
use crate::ui::{self, Icon, Progress};
use crate::worker::Team;
use crate::{form, format};

/// A latency's statistics, as the menu and the measures name them.
const STATISTICS: [(&str, &str); 3] =
    [("mean", "mean"), ("median", "p50"), ("99th percentile", "p99")];
/// Swept values that span a larger ratio get a logarithmic axis, and so do measures.
const LOG_RATIO_X: f64 = 30.0;
const LOG_RATIO_Y: f64 = 200.0;

#[hook]
pub(super) fn use_results(plan: Option<&Rc<Plan>>, team: &Team<RunCases>, store: &Store) -> Html {
    let (statistic, in_nines) = (use_state_eq(|| 0), use_state_eq(|| false));
    let Some(plan) = plan else { return Html::default() };
    let outcomes = gather(plan, team);
    let [read, write] =
        ["read", "write"].map(|kind| format!("{kind}_{}_ms", STATISTICS[*statistic].1));
    let availability = Axis::new("operations that succeed");
    let figures = Figures { plan, outcomes: &outcomes };
    let charts = [
        figures.chart(
            "availability",
            if *in_nines { availability.nines() } else { availability.percent().zoomed() },
        ),
        figures.chart("load", Axis::new("busiest server's share of phases").percent()),
    ];
    let others = [&read, &write, "messages_per_operation", "bytes_per_operation"]
        .into_iter()
        .chain(details(&outcomes));
    let charts =
        charts.into_iter().chain(others.map(|name| figures.chart(name, figures.axis(name))));
    let (choose, switch) = (statistic.setter(), in_nines.setter());
    html! {
        <>
            <header class="stack">
                <h2>
                    {match plan.base.title() { "" => "Untitled comparison", title => title }}
                </h2>
                if !plan.base.description().is_empty() {
                    <p class="lede">{plan.base.description()}</p>
                }
                {status(plan, team, &outcomes)}
            </header>
            <div class="row compare-switches">
                {ui::select(
                    "Latency",
                    &STATISTICS.map(|statistic| statistic.0),
                    *statistic,
                    (move |index| choose.set(index)).into(),
                )}
                {ui::checkbox(
                    "Availability in nines",
                    *in_nines,
                    (move |on| switch.set(on)).into(),
                )}
            </div>
            <div class="figures">{for charts}</div>
            {table(
                plan,
                &outcomes,
                [
                    ("availability", "availability"),
                    ("load", "load"),
                    (&read, "read (ms)"),
                    (&write, "write (ms)"),
                ],
                store,
            )}
        </>
    }
}

fn status(plan: &Rc<Plan>, team: &Team<RunCases>, outcomes: &Outcomes) -> Html {
    let done: u64 = outcomes.rows.iter().map(|row| row.runs).sum();
    let all = outcomes.rows.len() as u64 * u64::from(plan.comparison.seed_count());
    let count = format!("{} of {} runs", format::count(done), format::count(all));
    let (restarter, restarted, exported) = (team.clone(), plan.clone(), outcomes.clone());
    html! {
        <div class="compare-status">
            if team.running() {
                {team.progress(&Progress { fraction: done as f64 / all as f64, label: count })}
            } else {
                <p class="note" role="status">
                    {format!(
                        "{}{count}. Each figure is a measured mean over the seeds, with its 95% ",
                        if done < all { "Stopped after " } else { "" },
                    )}
                    {ui::term("confidence interval")}{"."}
                </p>
                if done < all {
                    {ui::button(
                        "Run again",
                        (move |()| restarter.start(&restarted.session)).into(),
                    )}
                }
            }
            {ui::styled_button(
                "",
                Some(Icon::Download),
                "Export CSV",
                (move |()| ui::download("comparison.csv", &exported.to_csv())).into(),
            )}
            if let Some(error) = team.error().as_ref() { {ui::error_box(error)} }
        </div>
    }
}

/// The protocols' own measures.
fn details(outcomes: &Outcomes) -> Vec<&str> {
    let mut names = Vec::new();
    for name in outcomes.rows.iter().flat_map(|row| row.measures.keys()) {
        if name.starts_with("detail.") && !names.contains(&name.as_str()) {
            names.push(name.as_str());
        }
    }
    names
}

struct Figures<'a> {
    plan: &'a Plan,
    outcomes: &'a Outcomes,
}

impl Figures<'_> {
    fn axis(&self, name: &str) -> Axis {
        let unit = match name.trim_start_matches("detail.") {
            name if name.ends_with("_ms") => "ms".to_owned(),
            name => form::label(name.trim_end_matches("_per_operation")),
        };
        let means: Vec<f64> = self
            .outcomes
            .rows
            .iter()
            .filter_map(|row| Some(row.measures.get(name)?.mean))
            .collect();
        if spans(&means, LOG_RATIO_Y) { Axis::new(unit).log() } else { Axis::new(unit) }
    }

    /// Lines over a sweep of numbers, and bars otherwise.
    fn chart(&self, name: &str, y: Axis) -> Html {
        let (variants, rows) = (self.plan.comparison.variants(), &self.outcomes.rows);
        let per_variant = rows.len() / variants.len();
        let values: Vec<String> =
            rows[..per_variant].iter().filter_map(|row| row.value.clone()).collect();
        let numbers: Vec<f64> = values.iter().map_while(|value| value.parse().ok()).collect();
        let is_curve = numbers.len() == per_variant && per_variant > 1 && numbers.is_sorted();
        let x = Axis::new(self.outcomes.sweep.as_deref().map_or("variant".to_owned(), form::label));
        let x = match values.len() {
            0 => x.categories(variants.iter().map(|variant| variant.0.clone()).collect()),
            _ if !is_curve => x.categories(values.clone()),
            _ if spans(&numbers, LOG_RATIO_X) => x.log(),
            _ if numbers.iter().all(|number| number.fract() == 0.0) => x.whole(),
            _ => x,
        };
        let series = rows.chunks(per_variant).enumerate().map(|(index, rows)| {
            // Without a sweep, each variant has one bar in a place of its own.
            let skipped = std::iter::repeat_n(None, if values.is_empty() { index } else { 0 });
            let estimates = skipped.chain(rows.iter().map(|row| row.measures.get(name)));
            let (means, band): (Vec<f64>, Vec<_>) =
                estimates.map(|estimate| interval(name, estimate)).unzip();
            let (variant, ink) = (&rows[0].variant, Ink::Series(index));
            match is_curve {
                true => Series::line(variant, ink, numbers.iter().copied().zip(means).collect())
                    .band(band),
                false => Series::bars(variant, ink, &means).band(band),
            }
        });
        let label = MEASURES
            .iter()
            .find(|measure| measure.name == name)
            .map(|measure| measure.label.to_owned());
        let mut title = label.unwrap_or_else(|| form::label(name.trim_start_matches("detail.")));
        if let Some(first) = title.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        series.fold(Chart::new(title, x, y), Chart::with).view()
    }
}

fn spans(values: &[f64], ratio: f64) -> bool {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    least > 0.0 && values.iter().any(|&value| value > least * ratio)
}

/// The mean, and its interval within what the measure can be.
fn interval(name: &str, estimate: Option<&Estimate>) -> (f64, (f64, f64)) {
    let (mean, half) =
        estimate.map_or((f64::NAN, 0.0), |estimate| (estimate.mean, estimate.ci95.unwrap_or(0.0)));
    let most = if matches!(name, "availability" | "load") { 1.0 } else { f64::INFINITY };
    (mean, ((mean - half).clamp(mean.min(0.0), most), (mean + half).clamp(f64::NEG_INFINITY, most)))
}

fn table(plan: &Rc<Plan>, outcomes: &Outcomes, columns: [(&str, &str); 4], store: &Store) -> Html {
    let line = |(index, row): (usize, &Row)| {
        let cell = |(name, _): (&str, &str)| {
            let show = if name.ends_with("_ms") { format::number } else { format::percent };
            let Estimate { mean, ci95, .. } = row
                .measures
                .get(name)
                .copied()
                .unwrap_or(Estimate { mean: f64::NAN, ..Estimate::default() });
            html! {
                <td>
                    {show(mean)}
                    {ci95.map(
                        |half| html! { <span class="note">{" ± "}{show(two_digits(half))}</span> },
                    )}
                </td>
            }
        };
        let (plan, store) = (plan.clone(), store.clone());
        let watch = move |()| store.open(Page::Simulate(session_of(&plan, index)));
        let name = [Some(row.variant.as_str()), row.value.as_deref()]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(", ");
        html! {
            <tr>
                <th scope="row">{&row.variant}</th>
                {row.value.as_ref().map(|value| html! { <td>{value}</td> })}
                {for columns.map(cell)}
                <td class={(row.findings > 0).then_some("fault")}>
                    {format!("{} of {}", row.findings, row.runs)}
                </td>
                <td>{ui::icon_button(Icon::Play, &format!("Simulate {name}"), watch.into())}</td>
            </tr>
        }
    };
    let findings = ui::explain(
        "bugs",
        "Runs that were not linearizable, got stuck, or broke another promise of the protocol.",
    );
    html! {
        <div class="table compare-table" tabindex="0" role="group" aria-label="Results">
            <table>
                <thead><tr>
                    <th scope="col">{"variant"}</th>
                    {outcomes.sweep.as_deref().map(
                        |key| html! { <th scope="col">{form::label(key)}</th> },
                    )}
                    {for columns.map(|column| html! { <th scope="col">{ui::term(column.1)}</th> })}
                    <th scope="col">{findings}</th><th scope="col">{"watch"}</th>
                </tr></thead>
                <tbody>{for outcomes.rows.iter().enumerate().map(line)}</tbody>
            </table>
        </div>
    }
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// One case on its own, under the comparison's first seed.
fn session_of(plan: &Plan, index: usize) -> Session {
    let case = &plan.comparison.cases()[index];
    let title = match (plan.comparison.sweep(), &case.value) {
        (Some(sweep), Some(value)) => {
            format!("{}, {} = {value}", case.variant, form::label(&sweep.key))
        }
        _ => case.variant.clone(),
    };
    let title = quorumlab_core::scenario::quote(&title);
    let alone = case.scenario.edited(&[
        ("title", Some(&title)),
        ("description", None),
        ("compare", None),
        ("seed", Some("0")),
    ]);
    Session::of(alone.as_ref().unwrap_or(&case.scenario))
}
