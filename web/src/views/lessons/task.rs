//! A step's question or goal, and the run that decides it.

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Condition, Finding, Goal, Question, Step, Task, Unit, measure};
use yew::prelude::*;

use super::prose::{inline, paragraphs};
use super::step::opening;
use crate::format;
use crate::run::{Command, RunView};
use crate::state::Session;
use crate::ui::{self, Icon};
use crate::views::simulate;
use crate::worker::{Job, JobHandle, Reporter, use_job};

/// Runs a scenario to its end, and judges conditions on it.
pub(super) struct Measure;

impl Job for Measure {
    const NAME: &str = "measure";
    type Input = (Session, Vec<Condition>);
    type Output = Vec<Finding>;

    fn run(
        (session, conditions): Self::Input,
        reporter: &Reporter<Self::Output>,
    ) -> Result<Self::Output, InputError> {
        let progress = |done| reporter.progress(done, || "Running to the end…".to_owned());
        Ok(measure(&session.scenario()?, &conditions, &progress))
    }
}

/// Where the learner stands with a goal.
pub(super) enum Standing {
    /// The attempt breaks a rule, in these words.
    Foul(String),
    /// The form holds a value that cannot run.
    Refused,
    Open,
    Reached,
}

/// A figure beside its bound, for each condition. The bound is left out for mere evidence.
fn findings(conditions: &[Condition], job: &JobHandle<Measure>, with_bounds: bool) -> Html {
    let findings = job.output().unwrap_or_default();
    let row = |(index, condition): (usize, &Condition)| {
        let show = |value: f64| match condition.unit {
            Unit::Flag => if value == 0.0 { "no" } else { "yes" }.to_owned(),
            Unit::Share => format::percent(value),
            Unit::Milliseconds => format::duration(value),
            Unit::Plain => format::number(value),
        };
        let finding = findings.get(index);
        let sign = if condition.unit == Unit::Flag { "" } else { condition.sign() };
        let (class, icon, words) = match finding.is_some_and(|finding| finding.holds) {
            true => ("good", Icon::Tick, "met"),
            false => ("fault", Icon::Close, "not met"),
        };
        html! {
            <tr>
                <th scope="row">{condition.label()}</th>
                if with_bounds { <td>{format!("{sign} {}", show(condition.bound))}</td> }
                <td>
                    <b>{finding.and_then(|finding| finding.value).map_or("–".to_owned(), show)}</b>
                </td>
                if with_bounds {
                    <td {class}>{ui::icon(icon)}<span class="sr-only">{words}</span></td>
                }
            </tr>
        }
    };
    // Without their bounds, two conditions on one figure would read the same.
    let adds_news = |&(index, condition): &(usize, &Condition)| {
        with_bounds || conditions[..index].iter().all(|other| other.label() != condition.label())
    };
    html! {
        <>
            <table class="findings" aria-busy={job.running().to_string()}
                hidden={conditions.is_empty()}>
                <tr>
                    <th scope="col">{"Over the whole run"}</th>
                    if with_bounds {
                        <th scope="col">{"Goal"}</th><th scope="col" colspan="2">{"Yours"}</th>
                    }
                    else { <th scope="col">{"Result"}</th> }
                </tr>
                {for conditions.iter().enumerate().filter(adds_news).map(row)}
            </table>
            {job.status()}
        </>
    }
}

pub(super) fn question(
    question: &Question,
    chosen: Option<usize>,
    job: &JobHandle<Measure>,
    on_answer: &Callback<usize>,
) -> Html {
    let option = |(index, text): (usize, &String)| {
        let (class, icon) = match chosen {
            Some(_) if index == question.answer => ("good", Some(Icon::Tick)),
            Some(chosen) if index == chosen => ("fault", Some(Icon::Close)),
            _ => ("", None),
        };
        let onclick = chosen.is_none().then(|| on_answer.reform(move |_| index));
        html! {
            <button type="button" {class} aria-pressed={(chosen == Some(index)).to_string()}
                aria-disabled={chosen.is_some().to_string()}
                {onclick}>{icon.map(ui::icon)}<span>{inline(text)}</span></button>
        }
    };
    let outcome = |chosen| match chosen == question.answer {
        true => html! { <b class="good">{"Right."}</b> },
        false => html! { <b>{"The answer: "}{inline(&question.options[question.answer])}</b> },
    };
    html! {
        <div class="lesson-task card stack">
            <h4 class="eyebrow">{"Predict"}</h4>
            {paragraphs(&question.text)}
            <div class="options" role="group" aria-label="Answers">
                {for question.options.iter().enumerate().map(option)}
            </div>
            <div class="stack" role="status">
                if let Some(chosen) = chosen {
                    {outcome(chosen)}{paragraphs(&question.explanation)}
                }
            </div>
            if chosen.is_some() { {findings(&question.evidence, job, false)} }
        </div>
    }
}

pub(super) fn goal(
    step: &Step,
    goal: &Goal,
    standing: &Standing,
    run: Option<&RunView>,
    job: &JobHandle<Measure>,
    on_reveal: Callback<()>,
) -> Html {
    let mut paths = goal.may_change.clone();
    // An empty list of faults invites a crash, which the goal may forbid.
    let has_faults =
        run.is_some_and(|run| run.snapshot.script.iter().any(|entry| !entry.action.is_step()));
    let lists_faults =
        goal.may_add.iter().any(|&kind| kind == "crash" || kind != "step" && has_faults);
    paths.extend(lists_faults.then(|| "fault".to_owned()));
    let load = |session: Session| run.map(|run| run.on(move |()| Command::Load(session.clone())));
    let restart =
        load(opening(step)).map(|load| ui::styled_button("quiet", None, "Start over", load));
    let solution = goal.solution.as_ref().map(|solution| Session {
        paused: crate::theme::reduced_motion(),
        at_us: step.at_us,
        ..Session::of(solution)
    });
    let reveal = solution
        .and_then(load)
        .map(|load| ui::button("Show a solution", load.reform(move |()| on_reveal.emit(()))));
    html! {
        <div class="lesson-task card stack">
            <h4 class="eyebrow">{"Goal"}</h4>
            {paragraphs(&goal.text)}
            if let Some(run) = run { {simulate::controls(run, &paths)} }
            if !matches!(standing, Standing::Refused) { {findings(&goal.require, job, true)} }
            <div class="stack" role="status">{match standing {
                Standing::Foul(objection) => html! {
                    <p class="callout fault">
                        <span>{"That does not count: "}{inline(objection)}{"."}</span>
                    </p>
                },
                Standing::Reached => html! {
                    <div class="callout good">
                        <b>{"Goal reached."}</b>{paragraphs(&goal.explanation)}
                    </div>
                },
                Standing::Open | Standing::Refused => Html::default(),
            }}</div>
            <div class="lesson-help">
                <details hidden={goal.hint.is_empty() && reveal.is_none()}>
                    <summary>{"Hint"}</summary>
                    <div class="stack">{paragraphs(&goal.hint)}<div class="row">{reveal}</div></div>
                </details>
                {restart}
            </div>
        </div>
    }
}

/// Measures each attempt at once, by a whole run in a worker of its own.
#[hook]
pub(super) fn use_standing(
    step: &Step,
    attempt: Option<&Session>,
    on_reached: Callback<()>,
) -> (JobHandle<Measure>, Standing) {
    let job = use_job::<Measure>();
    let is_refused = attempt.is_some_and(|session| !session.entries.is_empty());
    let attempt = attempt.map(Session::in_force);
    // A memo and not an effect, so that no draw pairs this attempt with the last one's findings.
    let objection = use_memo(attempt, |attempt| match &step.task {
        Some(Task::Goal(goal)) => {
            let session = attempt.clone().unwrap_or_else(|| opening(step));
            let objection = goal.objection(&step.scenario, &session.scenario().ok()?);
            let counts = objection.is_none();
            job.start_then(&(session, goal.require.clone()), move |findings| {
                if counts && all_hold(findings) {
                    on_reached.emit(());
                }
            });
            objection
        }
        Some(Task::Question(question))
            if job.output().is_none() && !question.evidence.is_empty() =>
        {
            job.start(&(opening(step), question.evidence.clone()));
            None
        }
        _ => None,
    });
    let is_met = job.output().is_some_and(|findings| all_hold(&findings));
    let standing = match &*objection {
        _ if is_refused => Standing::Refused,
        Some(objection) => Standing::Foul(objection.clone()),
        None if is_met && !job.running() && job.error().is_none() => Standing::Reached,
        None => Standing::Open,
    };
    (job, standing)
}

fn all_hold(findings: &[Finding]) -> bool {
    findings.iter().all(|finding| finding.holds)
}
