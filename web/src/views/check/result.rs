//! The verdict, its explanation and the diagram.

use std::rc::Rc;

use quorumlab_core::check::{Decision, Hint, Outcome, Verdict};
use yew::prelude::*;

use super::Answer;
use crate::format;
use crate::history::{Diagram, Subject};
use crate::ui::{self, Icon};

const MAX_NAMED_KEYS: usize = 10;

#[derive(Clone, PartialEq)]
pub(super) struct Handlers {
    pub on_longer: Callback<()>,
    pub on_key: Callback<Option<u32>>,
    pub on_hint: Callback<Hint>,
}

#[derive(Properties)]
pub(super) struct FindingsProps {
    pub answer: Rc<Answer>,
    /// Whether a newer question is being answered.
    pub is_stale: bool,
    pub handlers: Handlers,
}

impl PartialEq for FindingsProps {
    fn eq(&self, other: &Self) -> bool {
        (self.answer.question, self.is_stale) == (other.answer.question, other.is_stale)
    }
}

#[component]
pub(super) fn Findings(FindingsProps { answer, is_stale, handlers }: &FindingsProps) -> Html {
    let Answer { question, recording, whole, of_key } = &**answer;
    let decision = of_key.as_ref().unwrap_or(whole);
    let subject = use_memo(question.serial, |_| Subject {
        recording: recording.clone(),
        violation: decision.violation.clone(),
        order: decision.order.clone(),
        now_ns: None,
    });
    let count = |count: usize| format::grouped(count as u64);
    let figures = [
        ("Operations", count(recording.operations().len())),
        ("Succeeded", count(recording.count(Outcome::Ok))),
        ("Failed", count(recording.count(Outcome::Failed))),
        ("Timed out", count(recording.count(Outcome::Unknown))),
        ("Keys", count(whole.keys)),
    ];
    let on_key = handlers.on_key.clone();
    let diagram = html! { <Diagram key={question.first_serial} {subject} {on_key} /> };
    html! {
        <div class="stack check-findings" aria-busy={is_stale.to_string()}>
            {verdict(answer, decision, handlers)}
            if !recording.operations().is_empty() { <div class="card">{for [diagram]}</div> }
            {ui::figures(&figures)}
            if decision.violation.is_some() { {anomalies(decision)} }
        </div>
    }
}

fn anomalies(decision: &Decision) -> Html {
    let lacking = "These are counted only in a history of reads and of writes of different values.";
    html! {
        <div class="card stack">
            <h3>{"Outdated reads"}</h3>
            {decision.anomalies.as_ref().map_or_else(
                || ui::notes(&[lacking.to_owned()]),
                |anomalies| ui::anomalies(anomalies, true),
            )}
        </div>
    }
}

fn verdict(answer: &Answer, decision: &Decision, handlers: &Handlers) -> Html {
    let (tone, icon) = match decision.verdict {
        Verdict::Linearizable => ("good", Icon::Tick),
        Verdict::Violation => ("fault", Icon::Close),
        Verdict::Unknown => ("", Icon::Question),
    };
    let hint = decision.hint.clone().and_then(|hint| {
        let label = match &hint {
            Hint::NilReadsUnknown => "Treat nil reads as unknown".to_owned(),
            Hint::Initial(value) if value.len() < 30 => format!("Start the register at {value}"),
            Hint::Initial(_) => "Start the register at that value".to_owned(),
            _ => return None,
        };
        Some(ui::button(&label, handlers.on_hint.reform(move |()| hint.clone())))
    });
    let longer = (decision.verdict == Verdict::Unknown)
        .then(|| ui::button("Search ten times longer", handlers.on_longer.clone()));
    let whole = answer.of_key.as_ref().map(|_| title(answer, &answer.whole, None));
    html! {
        <div class="verdict stack">
            <div class={classes!("callout", tone)} role="status">
                <h3 class={tone}>
                    {ui::icon(icon)}<span>{title(answer, decision, answer.question.key)}</span>
                </h3>
                <p class="check-explanation">{ui::with_code(&explanation(decision))}</p>
                if let Some(whole) = whole { <p>{"All keys together: "}<b>{whole}</b></p> }
                {ui::notes(&decision.notes)}
                if let Some(button) = hint.or(longer) { <div class="row">{button}</div> }
            </div>
        </div>
    }
}

/// The verdict, with the key that it is about if there are several.
fn title(answer: &Answer, decision: &Decision, key: Option<u32>) -> String {
    let verdict = match decision.verdict {
        Verdict::Linearizable => "Linearizable",
        Verdict::Violation => "Not linearizable",
        Verdict::Unknown => "Unknown",
    };
    let key = key.or(decision.violation.as_ref().map(|violation| violation.culprit.key));
    match key.filter(|_| answer.whole.keys > 1) {
        Some(key) => format!("{verdict} on key {}", answer.recording.labels().key(key)),
        None => verdict.to_owned(),
    }
}

fn explanation(decision: &Decision) -> String {
    match (&decision.violation, &decision.undecided_keys[..]) {
        (Some(violation), _) => violation.to_string(),
        (None, []) => "Each operation can be given one instant within its interval so that every \
                       read returns the value written last."
            .to_owned(),
        (None, keys) => {
            let keys = keys[..keys.len().min(MAX_NAMED_KEYS)].join(", ");
            let keys = (decision.keys > 1).then(|| format!(" Undecided keys include: {keys}."));
            format!(
                "The search found neither an order nor a contradiction within its budget.{} \
                 Histories with unique values need no search.",
                keys.unwrap_or_default(),
            )
        }
    }
}
