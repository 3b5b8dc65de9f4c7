//! Operations as intervals in time: under a run in Simulate, and for a file in Check.

mod axis;
mod diagram;
mod draw;
mod layout;
mod strip;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use quorumlab_core::InputError;
use quorumlab_core::check::{Mark, Moment, Operation, Recording, Violation, unique_order};
use quorumlab_core::sim::Snapshot;
use yew::prelude::*;

pub(crate) use axis::{AXIS_PX, Axis, draw_faults};
pub(crate) use diagram::Diagram;
pub(crate) use draw::interval;
pub(crate) use strip::{Extent, Focus, Picture, Strip, Window, with_tip};

use crate::actions::sentence;
use crate::run::{RunView, with_playback};
use crate::ui;
use crate::worker::{Job, Reporter, Runner};

pub(crate) const JOBS: &[Runner] = &[Runner::of::<Recent>()];

/// A history with what is known about it.
pub(crate) struct Subject {
    pub recording: Recording,
    pub violation: Option<Violation>,
    /// A linearization, or nothing.
    pub order: Vec<usize>,
    /// The present, in a run.
    pub now_ns: Option<u64>,
}

impl Subject {
    /// The latest `operations` of a run, and those that prove its violation, however old.
    fn of_run(mut operations: Vec<Operation>, snapshot: &Snapshot) -> Self {
        let violation = snapshot.report.violation.clone();
        let first = operations.first().map_or(u64::MAX, |first| first.start.order);
        let proof = violation.iter().flat_map(|violation| &violation.operations);
        operations.splice(..0, proof.filter(|op| op.start.order < first).copied());
        let order = if violation.is_none() { unique_order(&operations, None) } else { Vec::new() };
        let recording = Recording::new(operations, faults(snapshot));
        Self { recording, violation, order, now_ns: Some(snapshot.now_us * 1000) }
    }

    /// Its place among the operations that prove the violation, counted from 1.
    fn number_in_proof(&self, operation: &Operation) -> Option<usize> {
        let proof = &self.violation.as_ref()?.operations;
        Some(proof.binary_search_by_key(&operation.start.order, |op| op.start.order).ok()? + 1)
    }

    fn is_culprit(&self, operation: &Operation) -> bool {
        self.violation.as_ref().is_some_and(|violation| violation.culprit.start == operation.start)
    }
}

/// The faults of a run so far.
pub(crate) fn faults(snapshot: &Snapshot) -> Vec<Mark> {
    let past = snapshot
        .script
        .iter()
        .filter(|entry| entry.at_us <= snapshot.now_us && !entry.action.is_step());
    past.map(|entry| Mark {
        at: Moment { order: 0, ns: entry.at_us * 1000 },
        label: sentence(&entry.action),
    })
    .collect()
}

/// Samples, 22 pixels by 12, each with its meaning.
pub(crate) fn legend(entries: Vec<(String, Html)>) -> Html {
    let entry = |(sample, meaning): (String, Html)| {
        let sample = format!("<svg width='22' height='12' aria-hidden='true'>{sample}</svg>");
        html! { <li>{Html::from_html_unchecked(sample.into())}{meaning}</li> }
    };
    html! { <ul class="legend">{for entries.into_iter().map(entry)}</ul> }
}

/// Why the run is not linearizable. The verdict says so too, but may have scrolled out of sight.
pub(crate) fn caption(run: &RunView) -> Html {
    let explanation = run.snapshot.report.explanation.as_ref();
    html! {
        if let Some(why) = explanation {
            <p class="history-caption"><b class="fault">{"✗ "}</b>{why}</p>
        }
    }
}

fn table(label: &str, rows: &[Vec<String>]) -> Html {
    rows.split_first().map(|(head, rows)| ui::table(label, head, rows)).unwrap_or_default()
}

/// Fetches the run's latest operations.
struct Recent;

impl Job for Recent {
    const NAME: &str = "recent-operations";
    type Input = ();
    type Output = (u64, Vec<Operation>);

    fn run((): (), _: &Reporter<Self::Output>) -> Result<Self::Output, InputError> {
        with_playback(|playback| {
            let simulation = playback.simulation();
            (simulation.now_us(), simulation.history().operations().to_vec())
        })
    }
}

#[derive(PartialEq, Properties)]
pub(crate) struct OperationsProps {
    pub run: RunView,
}

#[component]
pub(crate) fn Operations(props: &OperationsProps) -> Html {
    let subject = use_state(|| None::<Rc<Subject>>);
    let show = subject.setter();
    use_effect_with(props.run.clone(), |run| {
        let snapshot = run.snapshot.clone();
        run.ask::<Recent>(&(), move |(now_us, operations)| {
            // After a rewind the verdict at hand is about another moment, and a new one is coming.
            if now_us >= snapshot.now_us {
                let now_ns = Some(now_us * 1000);
                show.set(Some(Rc::new(Subject {
                    now_ns,
                    ..Subject::of_run(operations, &snapshot)
                })));
            }
        });
    });
    match subject.as_ref() {
        Some(subject) if subject.recording.operations().is_empty() => {
            html! { <p class="note">{"No operation has begun yet."}</p> }
        }
        Some(subject) => {
            let culprit =
                subject.violation.as_ref().map_or(0, |violation| violation.culprit.start.order);
            let diagram = html! { <Diagram key={culprit} subject={subject.clone()} /> };
            html! { <>{caption(&props.run)}<div>{for [diagram]}</div></> }
        }
        None => Html::default(),
    }
}
