//! The runs that decide a question, a goal or an exercise, and the table of what they measured.

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Check, Condition, Finding, Judgement, Method, Unit};
use yew::prelude::*;

use crate::format;
use crate::state::Session;
use crate::ui::{self, Icon};
use crate::worker::{Job, JobHandle, Reporter};

/// Judges each scenario by its check, and gives the judgements as they come.
pub(super) struct Judge;

impl Job for Judge {
    const NAME: &str = "judge";
    type Input = Vec<(Session, Check)>;
    type Output = Vec<Judgement>;

    fn run(
        checks: Self::Input,
        reporter: &Reporter<Self::Output>,
    ) -> Result<Self::Output, InputError> {
        let mut judgements = Vec::new();
        for (index, (session, check)) in checks.iter().enumerate() {
            let label = match check.method {
                Method::Run => "Running to the end…",
                Method::Hunt { .. } => "Trying many seeds…",
                Method::Explore { .. } => "Trying every schedule…",
            };
            let progress = |done: f64| {
                reporter.progress((index as f64 + done) / checks.len() as f64, || label.to_owned());
            };
            judgements.push(check.judge(&session.scenario()?, &progress));
            reporter.partial(&judgements);
        }
        Ok(judgements)
    }
}

/// The latest judgement of a job with one check.
pub(super) fn judgement(job: &JobHandle<Judge>) -> Option<Judgement> {
    job.output()?.first().cloned()
}

/// The figures of a question's evidence, each once and without its bounds.
pub(super) fn evidence(check: &Check, judgement: &Judgement, is_busy: bool) -> Html {
    let (conditions, findings) = (&check.conditions, &judgement.findings);
    let is_new = |&(index, condition): &(usize, &Condition)| {
        conditions[..index].iter().all(|other| other.label != condition.label)
    };
    let row = |(index, condition): (usize, &Condition)| {
        html! {
            <tr><th scope="row">{&condition.label}</th>{value(condition, findings.get(index))}</tr>
        }
    };
    let head = html! { <th scope="col">{"Result"}</th> };
    let rows = conditions.iter().enumerate().filter(is_new).map(row).collect();
    html! { if !conditions.is_empty() { {table(check, head, rows, judgement, is_busy)} } }
}

/// A check's conditions beside the learner's figures.
pub(super) fn goal(check: &Check, judgement: &Judgement, is_busy: bool) -> Html {
    let (conditions, findings) = (&check.conditions, &judgement.findings);
    // Whether a figure is the best possible means something only once the rest is met.
    let mut judged = conditions.iter().zip(findings.iter());
    let rest_is_met = judged.all(|(condition, finding)| condition.is_best || finding.holds);
    let row = |(index, condition): (usize, &Condition)| {
        let bound = match (condition.unit, shown(condition, condition.bound)) {
            _ if condition.is_best && condition.wants_less() => "least possible".to_owned(),
            _ if condition.is_best => "most possible".to_owned(),
            (Unit::Flag, bound) => bound,
            (_, bound) => format!("{} {bound}", condition.sign()),
        };
        let finding = findings.get(index);
        let mark = finding.filter(|_| rest_is_met || !condition.is_best).map(|it| mark(it.holds));
        html! {
            <tr>
                <th scope="row">{&condition.label}</th>
                <td>{bound}</td>{value(condition, finding)}<td>{mark}</td>
            </tr>
        }
    };
    let head =
        html! { <><th scope="col">{"Goal"}</th><th scope="col" colspan="2">{"Yours"}</th></> };
    table(check, head, conditions.iter().enumerate().map(row).collect(), judgement, is_busy)
}

fn table(check: &Check, head: Html, rows: Html, judgement: &Judgement, is_busy: bool) -> Html {
    let subject = match check.method {
        Method::Run => "Over the whole run",
        Method::Hunt { .. } => "In the last run tried",
        Method::Explore { .. } => "Over all schedules",
    };
    html! {
        <>
            <table class="findings" aria-busy={is_busy.to_string()}>
                <tr><th scope="col">{subject}</th>{head}</tr>
                {rows}
            </table>
            if !is_busy {
                if let Some(error) = &judgement.error { {ui::error_box(error)} }
                {ui::notes(judgement.summary.as_slice())}
                {ui::notes(&judgement.warnings)}
            }
        </>
    }
}

fn value(condition: &Condition, finding: Option<&Finding>) -> Html {
    let value = finding.and_then(|finding| finding.value);
    html! { <td><b>{value.map_or("–".to_owned(), |value| shown(condition, value))}</b></td> }
}

fn shown(condition: &Condition, value: f64) -> String {
    match condition.unit {
        Unit::Flag => if value == 0.0 { "no" } else { "yes" }.to_owned(),
        Unit::Share => format::percent(value),
        Unit::Milliseconds => format::duration(value),
        Unit::Plain => format::number(value),
    }
}

pub(super) fn mark(is_met: bool) -> Html {
    let (class, icon, words) =
        if is_met { ("good", Icon::Tick, "met") } else { ("fault", Icon::Close, "not met") };
    html! { <span {class}>{ui::icon(icon)}<span class="sr-only">{words}</span></span> }
}
