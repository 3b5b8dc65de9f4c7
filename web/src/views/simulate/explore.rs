//! "Try every schedule": searches all runs of a few operations, in a worker.

use quorumlab_core::experiment::explore;
use quorumlab_core::{ExploreLimits, InputError};
use serde::{Deserialize, Serialize};
use web_sys::Element;
use yew::prelude::*;

use super::hunt::Bug;
use crate::form::{self, Form};
use crate::format;
use crate::run::{Command, RunView};
use crate::state::Session;
use crate::ui;
use crate::worker::{Job, Reporter, use_job};

/// A tab on a phone may get little more.
const MAX_BYTES: usize = 512 << 20;

#[derive(Serialize, Deserialize)]
pub(super) struct Explored {
    /// The scenario that the search was of.
    origin: Session,
    summary: String,
    warnings: Vec<String>,
    bug: Option<Bug>,
}

pub(super) struct Explore;

impl Job for Explore {
    const NAME: &str = "explore";
    type Input = Session;
    type Output = Explored;

    fn run(origin: Session, reporter: &Reporter<Explored>) -> Result<Explored, InputError> {
        let scenario = origin.scenario()?;
        let mut limits = ExploreLimits::default();
        limits.max_bytes = MAX_BYTES;
        let result = explore(&scenario, limits, &mut |search| {
            reporter.progress(f64::NAN, || format!("{} states", format::grouped(search.states())));
        })?;
        let bug = result.schedule.map(|text| Bug::of(&scenario.with_text(&text)?)).transpose()?;
        Ok(Explored { origin, summary: result.summary, warnings: result.warnings, bug })
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct TryEveryScheduleProps {
    pub run: RunView,
    /// Offers nothing but the way back from a bug.
    pub is_quiet: bool,
}

#[component]
pub(super) fn TryEverySchedule(
    TryEveryScheduleProps { run, is_quiet }: &TryEveryScheduleProps,
) -> Html {
    let (job, is_open) = (use_job::<Explore>(), use_state_eq(|| false));
    let load = |label: &str, session: &Session| {
        let session = session.clone();
        ui::button(label, run.on(move |()| Command::Load(session.clone())))
    };
    let explored = job.output();
    if let Some(Explored { origin, bug: Some(bug), .. }) = explored.as_deref()
        && bug.session.text == run.scenario.text()
    {
        return html! {
            <div class="find-bug">{load("Back to the scenario that it came from", origin)}</div>
        };
    }
    if *is_quiet {
        return Html::default();
    }

    let (runner, player, entries) = (job.clone(), run.player().clone(), run.session().entries);
    let scenario = player.scenario().unwrap_or_else(|| run.scenario.clone());
    let form = Form { scenario: &scenario, entries: &entries, on_edit: run.on(Command::Edit) };
    let scope = scenario.fields().iter().filter(|field| field.path.starts_with("explore."));
    let refusal = player.refusal().map(|it| form::refusal(&it, run.on(|()| Command::Report(None))));
    // From the player, which already has a value that was typed just before the press.
    let start = move |()| {
        runner.clear();
        if let Some(scenario) = player.scenario().filter(|_| player.refusal().is_none()) {
            runner.start(&Session::of(&scenario));
        }
    };
    let result = explored.as_deref().filter(|it| it.origin.text == run.scenario.to_toml());
    let content = match run.scenario.check_explorable() {
        Err(error) => ui::error_box(&error),
        Ok(()) => html! {
            <>
                <p class="note">
                    {"For a few operations, every order of the messages can be tried."}
                </p>
                {for scope.map(|field| form::setting(&form, field))}
                <div class="row">{ui::button("Try them all", start.into())}</div>
                // Under the button, which must not move when pressing it mends the value.
                if let Some(refusal) = refusal { {refusal} }
                {job.status()}
                if let Some(Explored { summary, warnings, bug, .. }) = result {
                    <div class={classes!("callout", bug.as_ref().map(|_| "fault"))}>
                        <p role="status"><b>{summary}</b></p>
                        if let Some(bug) = bug {
                            <p>{&bug.explanation}</p>
                            <div>{load("Show the schedule", &bug.session)}</div>
                        }
                    </div>
                    {ui::notes(warnings)}
                }
            </>
        },
    };
    let opened = is_open.setter();
    let ontoggle = move |event: Event| {
        opened.set(event.target_dyn_into::<Element>().is_some_and(|it| it.has_attribute("open")));
    };
    html! {
        <div class="find-bug">
            <details class="section" open={*is_open} {ontoggle}>
                <summary>{"Try every schedule"}</summary>
                if *is_open { <div class="stack">{content}</div> }
            </details>
        </div>
    }
}
