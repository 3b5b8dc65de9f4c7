//! The verdict, its explanation and the diagram.

use std::rc::Rc;

use quorumlab_core::check::{Decision, Outcome, Recording, Verdict};
use yew::prelude::*;

use crate::format;
use crate::history::{Diagram, Subject};
use crate::ui::{self, Icon};

const MAX_NAMED_KEYS: usize = 10;

#[derive(Properties)]
pub(super) struct FindingsProps {
    pub answer: Rc<(u32, Recording, Decision)>,
    /// Whether a newer history is being checked.
    pub is_stale: bool,
    pub on_longer: Callback<()>,
}

impl PartialEq for FindingsProps {
    fn eq(&self, other: &Self) -> bool {
        (self.answer.0, self.is_stale) == (other.answer.0, other.is_stale)
    }
}

#[component]
pub(super) fn Findings(props: &FindingsProps) -> Html {
    let (serial, recording, decision) = &*props.answer;
    let subject = use_memo(*serial, |_| Subject {
        recording: recording.clone(),
        violation: decision.violation.clone(),
        order: decision.order.clone(),
        now_ns: None,
    });
    let count = |count: usize| format::count(count as u64);
    let figures = [
        ("Operations", count(recording.operations().len())),
        ("Succeeded", count(recording.count(Outcome::Ok))),
        ("Failed", count(recording.count(Outcome::Failed))),
        ("Timed out", count(recording.count(Outcome::Unknown))),
        ("Keys", count(decision.keys)),
    ];
    let diagram =
        (!recording.operations().is_empty()).then(|| html! { <Diagram key={*serial} {subject} /> });
    html! {
        <div class="stack check-findings" aria-busy={props.is_stale.to_string()}>
            {verdict(decision, props.on_longer.clone())}
            if !recording.operations().is_empty() { <div class="card">{for diagram}</div> }
            {ui::figures(&figures)}
        </div>
    }
}

fn verdict(decision: &Decision, on_longer: Callback<()>) -> Html {
    let (tone, icon, title) = match decision.verdict {
        Verdict::Linearizable => ("good", Icon::Tick, "Linearizable"),
        Verdict::Violation => ("fault", Icon::Close, "Not linearizable"),
        Verdict::Unknown => ("", Icon::Question, "Unknown"),
    };
    let explanation = match (&decision.violation, &decision.undecided_keys[..]) {
        (Some(violation), _) => violation.to_string(),
        (None, []) => "Each operation can be given one instant within its interval so that \
                       every read returns the value written last."
            .to_owned(),
        (None, keys) => {
            let keys = keys[..keys.len().min(MAX_NAMED_KEYS)].join(", ");
            let keys = match decision.keys {
                2.. => format!(" Undecided keys include: {keys}."),
                _ => String::new(),
            };
            format!(
                "The search found neither an order nor a contradiction within its budget.{keys} \
                 Histories with unique values need no search.",
            )
        }
    };
    html! {
        <div class="verdict stack">
            <div class={classes!("callout", tone)} role="status">
                <h3 class={tone}>{ui::icon(icon)}<span>{title}</span></h3>
                <p class="check-explanation">{explanation}</p>
                {for decision.notes.iter().map(|note| html! { <p class="note">{note}</p> })}
                if decision.verdict == Verdict::Unknown {
                    <div class="row">{ui::button("Search ten times longer", on_longer)}</div>
                }
            </div>
        </div>
    }
}
