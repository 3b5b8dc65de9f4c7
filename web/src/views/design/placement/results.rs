//! The answer: ranked placements, one of them on a map, and what its clients wait.

use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::placement::{Leader, Objective, Placement, Placements, scenario_text};
use yew::prelude::*;

use super::map::Map;
use super::{PlaceJob, matrix_of};
use crate::chart::{Axis, Chart, Series};
use crate::format;
use crate::state::{Page, Session, use_saved, use_store};
use crate::theme::Ink;
use crate::ui;
use crate::views::design::use_settled;
use crate::worker::use_job;

const MATRIX_FILE: &str = "round-trips.csv";

/// One placement that can be looked at.
struct Choice<'a> {
    name: String,
    system: &'a str,
    roles: &'a [String],
    availability: Option<f64>,
    placement: &'a Placement,
}

#[component]
pub(crate) fn Results() -> Html {
    let (design, store) = (use_saved(|state| &mut state.design), use_store());
    let (job, chosen) = (use_job::<PlaceJob>(), use_state_eq(|| 0));
    let matrix = use_memo(design.matrix.clone(), |text| matrix_of(text));
    let is_in_matrix =
        |name: &str| matrix.as_ref().as_ref().is_ok_and(|it| it.site(name).is_some());
    let has_users = design.placement.clients.iter().any(|(name, _)| is_in_matrix(name));
    let question = serde_json::to_string(&(&design.matrix, &design.placement)).ok();
    let (runner, first) = (job.clone(), chosen.setter());
    let start = move |json: &String| {
        first.set(0);
        runner.start(json);
    };
    use_settled(question.filter(|_| has_users), Box::new(start));

    let matrix: &RttMatrix = match &*matrix {
        Ok(matrix) => matrix,
        Err(error) => return ui::error_box(error),
    };
    if !has_users {
        return html! { <p class="lede">{"Tick the sites where your users are."}</p> };
    }
    let answer =
        job.output().filter(|it| it.placements[0].sites.iter().all(|site| is_in_matrix(site)));
    let Some(answer) = answer else { return job.status() };
    let choices = choices(&answer);
    let shown = &choices[(*chosen).min(choices.len() - 1)];
    let text = scenario_text(shown.system, shown.placement, matrix, MATRIX_FILE);
    let files = Vec::from_iter(
        (!matrix.is_estimate()).then(|| (MATRIX_FILE.to_owned(), design.matrix.clone())),
    );
    let session = Session { files, ..Session::new(text) };
    let simulate = Callback::from(move |()| store.open(Page::Simulate(session.clone())));
    let heading = if answer.optimal { "The best placements" } else { "The best found so far" };
    let summaries: Vec<String> = answer.weighted.iter().map(|it| it.summary.clone()).collect();
    html! {
        <>
            {job.status()}
            <div class={classes!("stack", "results", "placement", job.error().map(|_| "stale"))}>
                <div class="card stack">
                    <h3>{format!("{}: {}", shown.name, shown.system)}</h3>
                    <Map matrix={design.matrix.clone()} placement={shown.placement.clone()}
                        roles={shown.roles.to_vec()} />
                    {figures(shown)}
                    <div class="row">
                        {ui::styled_button("primary", None, "Open in Simulate", simulate)}
                    </div>
                </div>
                {ui::notes(&answer.warnings)}
                <h3>{heading}</h3>
                {ranking(&choices, &chosen)}
                <p class="note">
                    {"Computed. Each time is that of a whole read or write, which has two phases. "}
                    {summaries.join(" ")}
                </p>
                <h3>{"What each site's users wait"}</h3>
                {by_client(shown.placement, answer.leader.as_ref())}
                {answer.leader.as_ref().map(leader)}
                if !answer.frontier.is_empty() { {frontier(&answer, design.placement.objective)} }
            </div>
        </>
    }
}

fn choices(answer: &Placements) -> Vec<Choice<'_>> {
    let Placements { system, roles, availability, .. } = answer;
    let own = |name: String, placement| Choice {
        name,
        system,
        roles,
        availability: *availability,
        placement,
    };
    let ranked = (1..).zip(&answer.placements).map(|(rank, it)| own(format!("Rank {rank}"), it));
    let weighted = answer.weighted.iter().filter(|it| it.is_faster).map(|it| Choice {
        name: format!("Weighted, {} replicas", it.placement.sites.len()),
        system: &it.system,
        roles: &it.roles,
        availability: it.availability,
        placement: &it.placement,
    });
    let cheaper = answer.frontier.iter().filter(|it| !answer.placements.contains(it));
    let cheaper = (1..).zip(cheaper).map(|(number, it)| own(format!("Cheaper {number}"), it));
    ranked.chain(weighted).chain(cheaper).collect()
}

fn wait(ms: Option<f64>) -> String {
    ms.map_or_else(|| "no quorum".to_owned(), format::duration)
}

fn figures(Choice { placement, availability, .. }: &Choice<'_>) -> Html {
    let after_loss = format!("Mean without {}", placement.worst_loss);
    let mut figures = vec![
        ("Mean operation", format::duration(placement.operation_ms.mean)),
        ("At the slowest site", format::duration(placement.operation_ms.worst)),
        (&after_loss, wait(placement.operation_after_loss_ms.map(|it| it.mean))),
    ];
    figures.extend(availability.map(|it| ("Availability", format::percent(it))));
    figures.extend(placement.cost_per_month.map(|it| ("Cost a month", format::number(it))));
    ui::figures(&figures)
}

fn ranking(choices: &[Choice<'_>], chosen: &UseStateHandle<usize>) -> Html {
    let row = |(index, Choice { name, placement, .. }): (usize, &Choice<'_>)| {
        let (choose, is_chosen) = (chosen.setter(), index == **chosen);
        let cost = placement.cost_per_month.map(|it| format!(", {} a month", format::number(it)));
        let figures = format!(
            "{} on average, {} at worst, {} after a loss{}",
            format::duration(placement.operation_ms.mean),
            format::duration(placement.operation_ms.worst),
            wait(placement.operation_after_loss_ms.map(|it| it.mean)),
            cost.unwrap_or_default()
        );
        html! {
            <button type="button" aria-pressed={is_chosen.to_string()}
                onclick={move |_| choose.set(index)}>
                <b>{name}</b>
                <span>{placement.sites.join(", ")}</span>
                <span class="note">{figures}</span>
            </button>
        }
    };
    html! { <div class="placement-ranks">{for choices.iter().enumerate().map(row)}</div> }
}

fn by_client(placement: &Placement, leader: Option<&Leader>) -> Html {
    let after_loss = format!("Without {}", placement.worst_loss);
    let head = ["Site", "Share", "Query phase", "Store phase", "Read or write", &after_loss];
    let head = head.into_iter().chain(leader.map(|_| "With a leader")).map(str::to_owned);
    let rows = placement.clients.iter().enumerate().map(|(client, it)| {
        let waits = [
            Some(it.query_ms),
            Some(it.store_ms),
            Some(it.operation_ms),
            it.operation_after_loss_ms,
        ];
        let led = leader.map(|leader| leader.client_operation_ms.get(client).copied());
        let waits = waits.into_iter().chain(led).map(wait);
        [it.site.clone(), format::percent(it.share)].into_iter().chain(waits).collect()
    });
    ui::table("Latency by client site", &head.collect::<Vec<_>>(), &rows.collect::<Vec<_>>())
}

fn leader(leader: &Leader) -> Html {
    let figures = [
        ("Mean operation", format::duration(leader.operation_ms.mean)),
        ("At the slowest site", format::duration(leader.operation_ms.worst)),
        ("Mean read under a lease", format::duration(leader.leased_read_ms.mean)),
    ];
    let note = format!(
        "Each operation goes to the leader, which asks a majority, as in Raft. Under a lease it \
         answers reads alone. No other site makes a better leader. The replicas are in {}.",
        leader.sites.join(", "),
    );
    html! {
        <div class="card stack placement-leader">
            <h3>{format!("For comparison: a leader in {}", leader.sites[0])}</h3>
            {ui::figures(&figures)}
            <p class="note">{note}</p>
        </div>
    }
}

fn frontier(answer: &Placements, objective: Objective) -> Html {
    let point =
        |it: &Placement| (it.operation_ms.of(objective), it.cost_per_month.unwrap_or(f64::NAN));
    let points: Vec<_> = answer.frontier.iter().map(point).collect();
    Chart::new(
        "Cost against latency",
        Axis::new("a whole operation (ms)"),
        Axis::new("cost a month"),
    )
    .with(Series::dots("placements", Ink::Text, points))
    .note(
        "Computed from your prices. No other placement is both faster and cheaper than one of \
             these.",
    )
    .view()
}
