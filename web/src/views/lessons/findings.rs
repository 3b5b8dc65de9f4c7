//! The run that decides a question or a goal, and the table of what it measured.

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Condition, Finding, Unit, measure};
use yew::prelude::*;

use crate::format;
use crate::state::Session;
use crate::ui::{self, Icon};
use crate::worker::{Job, JobHandle, Reporter};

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

pub(super) fn all_hold(findings: &[Finding]) -> bool {
    findings.iter().all(|finding| finding.holds)
}

/// The figures of a question's evidence, each once and without its bounds.
pub(super) fn evidence(conditions: &[Condition], job: &JobHandle<Measure>) -> Html {
    let findings = job.output().unwrap_or_default();
    let is_new = |&(index, condition): &(usize, &Condition)| {
        conditions[..index].iter().all(|other| other.label() != condition.label())
    };
    let row = |(index, condition): (usize, &Condition)| {
        html! {
            <tr><th scope="row">{condition.label()}</th>{value(condition, findings.get(index))}</tr>
        }
    };
    let head = html! { <th scope="col">{"Result"}</th> };
    let rows = conditions.iter().enumerate().filter(is_new).map(row).collect();
    html! { if !conditions.is_empty() { {table(head, rows, job)} } }
}

/// A goal's conditions beside the learner's figures.
pub(super) fn goal(conditions: &[Condition], job: &JobHandle<Measure>) -> Html {
    let findings = job.output().unwrap_or_default();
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
                <th scope="row">{condition.label()}</th>
                <td>{bound}</td>{value(condition, finding)}<td>{mark}</td>
            </tr>
        }
    };
    let head =
        html! { <><th scope="col">{"Goal"}</th><th scope="col" colspan="2">{"Yours"}</th></> };
    table(head, conditions.iter().enumerate().map(row).collect(), job)
}

fn table(head: Html, rows: Html, job: &JobHandle<Measure>) -> Html {
    html! {
        <>
            <table class="findings" aria-busy={job.running().to_string()}>
                <tr><th scope="col">{"Over the whole run"}</th>{head}</tr>
                {rows}
            </table>
            {job.status()}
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

fn mark(is_met: bool) -> Html {
    let (class, icon, words) =
        if is_met { ("good", Icon::Tick, "met") } else { ("fault", Icon::Close, "not met") };
    html! { <span {class}>{ui::icon(icon)}<span class="sr-only">{words}</span></span> }
}
