//! A goal: its controls, and how the learner's attempt stands.

use quorumlab_core::lesson::{self, Judgement, Method, Step, Task};
use yew::prelude::*;

use super::Shared;
use super::findings::{self, Judge};
use super::prose::{inline, paragraphs};
use super::step::opening;
use super::witness::Witness;
use crate::run::{Command, RunView};
use crate::state::{Session, use_saved};
use crate::ui;
use crate::views::simulate;
use crate::worker::{JobHandle, use_job};

/// Where the learner stands with a goal.
enum Standing {
    /// The form holds a value that cannot run.
    Refused,
    /// The attempt breaks a rule, in these words.
    AgainstRules(String),
    /// With the author's reply, if the attempt is a foreseen one.
    Open(Option<String>),
    Reached,
}

#[derive(PartialEq, Properties)]
pub(super) struct GoalProps {
    pub lesson: Shared,
    /// Of a step with a goal.
    pub index: usize,
    /// The learner's scenario, once it differs from the step's.
    pub attempt: Option<Session>,
    pub run: Option<RunView>,
    pub on_witness: Callback<Option<Witness>>,
}

#[component]
pub(super) fn Goal(GoalProps { lesson, index, attempt, run, on_witness }: &GoalProps) -> Html {
    let (index, step) = (*index, &lesson.0.steps[*index]);
    let saved = use_saved(|state| &mut state.lessons.open);
    let on_reached = saved.edit(move |progress, ()| progress.attempt_mut(index).solved = true);
    let on_reveal = saved.edit(move |progress, ()| {
        let attempt = progress.attempt_mut(index);
        attempt.revealed |= !attempt.solved;
    });
    let (job, standing) = use_standing(step, attempt.as_ref(), on_reached);
    let close_witness = on_witness.clone();
    use_effect_with(attempt.as_ref().map(Session::in_force), move |_| close_witness.emit(None));
    let Some(goal) = goal_of(step) else { return Html::default() };

    let judgement = findings::judgement(&job).unwrap_or_default();
    // A goal's own run is on the stage already.
    let is_offered = goal.check.method != Method::Run && !job.running();
    let tried = attempt.clone().unwrap_or_else(|| opening(step));
    let witness = Witness::of(&tried, &goal.check, &judgement).filter(|_| is_offered);
    let mut paths = goal.may_change.clone();
    paths.extend(goal.may_add.iter().any(|&kind| kind != "step").then(|| "fault".to_owned()));
    let load =
        |session: Session| run.as_ref().map(|run| run.on(move |()| Command::Load(session.clone())));
    let solution =
        goal.solution.as_ref().map(|it| Session { at_us: step.at_us, ..Session::of(it) });
    let reveal = solution.and_then(load).map(|load| load.reform(move |()| on_reveal.emit(())));
    html! {
        <div class="lesson-task card stack">
            <h4 class="eyebrow">{"Goal"}</h4>
            {paragraphs(&goal.text)}
            if let Some(run) = run { {simulate::controls(run, &paths)} }
            if !matches!(standing, Standing::Refused) {
                {findings::goal(&goal.check, &judgement, job.running())}
                {job.status()}
                if let Some(witness) = witness { {witness.button(on_witness)} }
            }
            <div class="stack" role="status">{message(goal, &standing)}</div>
            {help(&goal.hint, reveal, load(opening(step)))}
        </div>
    }
}

fn goal_of(step: &Step) -> Option<&lesson::Goal> {
    if let Some(Task::Goal(goal)) = &step.task { Some(goal) } else { None }
}

fn message(goal: &lesson::Goal, standing: &Standing) -> Html {
    match standing {
        Standing::AgainstRules(objection) => html! {
            <p class="callout fault">
                <span>
                    {"That does not count: "}{inline(objection)}{". Undo it, or start over."}
                </span>
            </p>
        },
        Standing::Open(Some(reply)) => html! {
            <div class="callout"><b>{"Not yet."}</b>{paragraphs(reply)}</div>
        },
        Standing::Reached => html! {
            <div class="callout good"><b>{"Goal reached."}</b>{paragraphs(&goal.explanation)}</div>
        },
        Standing::Open(None) | Standing::Refused => Html::default(),
    }
}

/// The hint, the solution and the way back to the start.
pub(super) fn help(
    hint: &str,
    on_reveal: Option<Callback<()>>,
    on_restart: Option<Callback<()>>,
) -> Html {
    let reveal = on_reveal.map(|reveal| ui::button("Show a solution", reveal));
    let restart = on_restart.map(|restart| ui::styled_button("quiet", None, "Start over", restart));
    html! {
        <div class="lesson-help">
            <details hidden={hint.is_empty() && reveal.is_none()}>
                <summary>{"Hint"}</summary>
                <div class="stack">{paragraphs(hint)}<div class="row">{reveal}</div></div>
            </details>
            {restart}
        </div>
    }
}

/// Judges each attempt at once, in a worker of its own.
#[hook]
fn use_standing(
    step: &Step,
    attempt: Option<&Session>,
    on_reached: Callback<()>,
) -> (JobHandle<Judge>, Standing) {
    let job = use_job::<Judge>();
    let is_refused = attempt.is_some_and(|session| !session.entries.is_empty());
    // A memo and not an effect, so that no draw pairs this attempt with the last one's findings.
    let remarks = use_memo(attempt.map(Session::in_force), |attempt| {
        let session = attempt.clone().unwrap_or_else(|| opening(step));
        let (goal, scenario) = (goal_of(step)?, session.scenario().ok()?);
        let objection = goal.objection(&step.scenario, &scenario);
        let counts = objection.is_none();
        // A long search may be cancelled, and the last one's result must not pass for its own.
        if goal.check.method != Method::Run {
            job.clear();
        }
        job.start_then(&vec![(session, goal.check.clone())], move |judgements| {
            if counts && judgements.iter().all(Judgement::passes) {
                on_reached.emit(());
            }
        });
        Some((objection, goal.reply(&scenario).map(str::to_owned)))
    });
    let is_measured = remarks.is_some() && !job.running() && job.error().is_none();
    let is_met = findings::judgement(&job).is_some_and(|judgement| judgement.passes());
    let standing = match Option::clone(&remarks).unwrap_or_default() {
        _ if is_refused => Standing::Refused,
        (Some(objection), _) => Standing::AgainstRules(objection),
        _ if is_measured && is_met => Standing::Reached,
        (None, reply) => Standing::Open(reply.filter(|_| is_measured)),
    };
    (job, standing)
}
