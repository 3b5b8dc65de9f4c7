//! "Try every schedule": searches all runs of a few operations, in a worker.

use quorumlab_core::experiment::explore;
use quorumlab_core::scenario::quote;
use quorumlab_core::{ExploreLimits, InputError};
use serde::{Deserialize, Serialize};
use web_sys::Element;
use yew::prelude::*;

use super::hunt::Bug;
use crate::format;
use crate::run::{Command, RunView};
use crate::state::Session;
use crate::ui;
use crate::worker::{Job, Reporter, use_job};

/// A tab on a phone may get little more.
const MAX_BYTES: usize = 512 << 20;

/// The keys of the scope with their labels. The form starts from the scenario's values.
const KEYS: [(&str, &str); 4] = [
    ("explore.clients", "Each client's writes and reads, as in w, r r"),
    ("explore.restarts", "Restarts of servers"),
    ("explore.timers", "Timers that may fire"),
    ("explore.duplicates", "Messages that may arrive twice"),
];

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
    /// With what the form holds for each of [`KEYS`].
    type Input = (Session, [String; 4]);
    type Output = Explored;

    fn run(
        (origin, mut values): Self::Input,
        reporter: &Reporter<Explored>,
    ) -> Result<Explored, InputError> {
        values[0] = format!(
            "[{}]",
            values[0].split(',').map(|it| quote(it.trim())).collect::<Vec<_>>().join(", ")
        );
        let edits: Vec<_> = KEYS
            .iter()
            .zip(&values)
            .map(|((path, _), value)| (*path, Some(value.as_str())))
            .collect();
        // The error's line is one of a text that the user has not seen.
        let scenario = origin
            .scenario()?
            .edited(&edits)
            .map_err(|error| InputError::new(error.cause(), error.fix()))?;
        let mut limits = ExploreLimits::default();
        limits.max_bytes = MAX_BYTES;
        let result = explore(&scenario, limits, &mut |search| {
            reporter.progress(f64::NAN, || format!("{} states", format::count(search.states())));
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
    let (job, typed) = (use_job::<Explore>(), use_mut_ref(<[Option<String>; 4]>::default));
    let (redraw, is_open) = (use_force_update(), use_state_eq(|| false));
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

    let stated = KEYS
        .map(|(path, _)| run.scenario.value(path).unwrap_or("w, r r").replace(['[', ']', '"'], ""));
    let values = {
        let typed = typed.clone();
        move || -> [String; 4] {
            std::array::from_fn(|at| {
                typed.borrow()[at].clone().unwrap_or_else(|| stated[at].clone())
            })
        }
    };
    let field = |(at, value): (usize, String)| {
        let (typed, redraw) = (typed.clone(), redraw.clone());
        let commit = move |text| {
            typed.borrow_mut()[at] = Some(text);
            redraw.force_update();
        };
        ui::text_field(KEYS[at].1, &value, commit.into())
    };
    let fields: Html = values().into_iter().enumerate().map(field).collect();
    let (runner, scenario) = (job.clone(), run.scenario.clone());
    let start = move |()| {
        runner.clear();
        runner.start(&(Session::of(&scenario), values()));
    };
    let result = explored.as_deref().filter(|it| it.origin.text == run.scenario.to_toml());
    let content = match run.scenario.check_explorable() {
        Err(error) => ui::error_box(&error),
        Ok(()) => html! {
            <>
                <p class="note">
                    {"For a few operations, every order of the messages can be tried."}
                </p>
                {fields}
                <div class="row">{ui::button("Try them all", start.into())}</div>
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
