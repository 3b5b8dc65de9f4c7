//! A comparison's charts and its table.

use std::rc::Rc;

use quorumlab_core::experiment::{Estimate, Outcomes, Row};
use yew::prelude::*;

use super::charts::{self, ANOMALIES, Figures, details};
use super::runs::{RunCases, gather};
use super::{Plan, case_name};
use crate::state::{Page, Session, Store};
use crate::ui::{self, Icon, Progress};
use crate::worker::Team;
use crate::{form, format};

/// A latency's statistics, as the menu and the measures name them.
const STATISTICS: [(&str, &str); 3] =
    [("mean", "mean"), ("median", "p50"), ("99th percentile", "p99")];

#[hook]
pub(super) fn use_results(plan: Option<&Rc<Plan>>, team: &Team<RunCases>, store: &Store) -> Html {
    let (statistic, in_nines) = (use_state_eq(|| 0), use_state_eq(|| false));
    let Some(plan) = plan else { return Html::default() };
    let outcomes = gather(plan, team);
    let [read, write] =
        ["read", "write"].map(|kind| format!("{kind}_{}_ms", STATISTICS[*statistic].1));
    let figures = Figures { plan, outcomes: &outcomes, in_nines: *in_nines };
    let common = [
        "uptime",
        "availability",
        "load",
        &read,
        &write,
        "messages_per_operation",
        "bytes_per_operation",
    ];
    let (charted, listed): (Vec<&str>, Vec<&str>) =
        details(&outcomes).into_iter().partition(|name| figures.is_worth_a_chart(name));
    let (measured, absent): (Vec<&str>, Vec<&str>) =
        common.into_iter().partition(|name| figures.has(name));
    let has_anomalies = outcomes.has_anomalies();
    let anomalies = ANOMALIES.into_iter().filter(|name| has_anomalies && figures.has(name));
    let charts = anomalies.chain(measured).chain(charted).map(|name| figures.chart(name));
    let trade_off = has_anomalies.then(|| figures.staleness_against_latency());
    let absent: Vec<_> =
        absent.into_iter().filter(|_| !team.running()).map(charts::title).collect();
    let mut columns = vec![
        ("uptime", "uptime"),
        ("availability", "share of operations"),
        ("load", "load"),
        (&read, "read (ms)"),
        (&write, "write (ms)"),
    ];
    columns.extend(has_anomalies.then_some(("stale_reads", "stale reads")));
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
                {for outcomes.warnings.iter().map(
                    |it| html! { <p class="callout note">{ui::with_code(it)}</p> },
                )}
            </header>
            <div class="row compare-switches">
                {ui::select(
                    "Latency",
                    &STATISTICS.map(|statistic| statistic.0),
                    *statistic,
                    (move |index| choose.set(index)).into(),
                )}
                {ui::checkbox(
                    "Uptime in nines",
                    *in_nines,
                    (move |on| switch.set(on)).into(),
                )}
            </div>
            <div class="figures">{trade_off}{for charts}</div>
            if !absent.is_empty() {
                <p class="note">{format!("No case has a figure for: {}.", absent.join(", "))}</p>
            }
            {table(plan, &outcomes, &columns, store)}
            {warnings(&outcomes)}
            if !listed.is_empty() {
                {ui::section(
                    "The protocols' other figures",
                    false,
                    other_figures(&outcomes, &listed),
                )}
            }
        </>
    }
}

fn status(plan: &Rc<Plan>, team: &Team<RunCases>, outcomes: &Outcomes) -> Html {
    let done: u64 = outcomes.rows.iter().map(|row| row.runs).sum();
    let all = outcomes.rows.len() as u64 * u64::from(plan.comparison.seed_count());
    let count = format!("{} of {} runs", format::grouped(done), format::grouped(all));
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

fn table(plan: &Rc<Plan>, outcomes: &Outcomes, columns: &[(&str, &str)], store: &Store) -> Html {
    let line = |(index, row): (usize, &Row)| {
        let cell = |&(name, _): &(&str, &str)| {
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
        let name = case_name(row);
        html! {
            <tr>
                <th scope="row">{&row.variant}</th>
                {row.value.as_ref().map(|value| html! { <td>{value}</td> })}
                {for columns.iter().map(cell)}
                <td class={(row.findings > 0).then_some("fault")}>
                    {format!("{} of {}", row.findings, row.runs)}
                    if row.undecided > 0 {
                        <span class="note">{format!(", {} unknown", row.undecided)}</span>
                    }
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
                    {for columns.iter().map(|it| html! { <th scope="col">{ui::term(it.1)}</th> })}
                    <th scope="col">{findings}</th><th scope="col">{"watch"}</th>
                </tr></thead>
                <tbody>{for outcomes.rows.iter().enumerate().map(line)}</tbody>
            </table>
        </div>
    }
}

/// Each case's warnings. Cases with the same ones stand together.
fn warnings(outcomes: &Outcomes) -> Html {
    let mut warned: Vec<(&[String], Vec<String>)> = Vec::new();
    for row in outcomes.rows.iter().filter(|row| !row.warnings.is_empty()) {
        match warned.iter_mut().find(|(known, _)| *known == row.warnings) {
            Some((_, cases)) => cases.push(case_name(row)),
            None => warned.push((&row.warnings, vec![case_name(row)])),
        }
    }
    let item = |(warnings, cases): &(&[String], Vec<String>)| {
        let is_everywhere = cases.len() == outcomes.rows.len();
        let cases = if is_everywhere { "Every case".to_owned() } else { cases.join("; ") };
        html! { <li class="callout note"><b>{cases}</b>{ui::with_code(&warnings.join(" "))}</li> }
    };
    html! {
        if !warned.is_empty() {
            <ul class="stack warnings" aria-label="Warnings">{for warned.iter().map(item)}</ul>
        }
    }
}

/// A line for each case and figure that has no chart.
fn other_figures(outcomes: &Outcomes, names: &[&str]) -> Html {
    let lines = outcomes.rows.iter().flat_map(|row| {
        names.iter().filter_map(move |&name| {
            Some(vec![
                case_name(row),
                charts::title(name),
                format::number(row.measures.get(name)?.mean),
            ])
        })
    });
    ui::table(
        "Other figures",
        &["case", "figure", "mean"].map(String::from),
        &lines.collect::<Vec<_>>(),
    )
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
