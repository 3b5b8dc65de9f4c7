//! The operations diagram with its controls, its legend and the table of a proof.

use std::rc::Rc;

use quorumlab_core::check::{Operation, Outcome};
use yew::prelude::*;

use super::draw::{dot, interval, precedence};
use super::layout::{Filter, Layout};
use super::strip::{Picture, Strip};
use super::{Subject, legend, table};
use crate::theme::Ink;
use crate::ui;

/// A proof that stretches over more operations than this is first shown by itself.
const MAX_AROUND_PROOF: usize = 40;
const MAX_PROOF_ROWS: usize = 100;
const MAX_LISTED_KEYS: usize = 200;
/// Time is a poor axis for a proof whose shortest operation is less than this share of it.
const LEAST_READABLE_SHARE: f64 = 0.03;

#[derive(Properties)]
pub(crate) struct DiagramProps {
    pub subject: Rc<Subject>,
    /// Hears when the user chooses another key, or all of them.
    #[prop_or_default]
    pub on_key: Callback<Option<u32>>,
}

impl PartialEq for DiagramProps {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.subject, &other.subject) && self.on_key == other.on_key
    }
}

/// Give it another `key` to forget the user's choices.
#[component]
pub(crate) fn Diagram(DiagramProps { subject, on_key }: &DiagramProps) -> Html {
    let chosen = use_state_eq(|| None);
    let filter = chosen.unwrap_or_else(|| telling_filter(subject));
    // The layout keeps its subject alive, so no other can have that address.
    let layout = use_memo((Rc::as_ptr(subject), filter), |_| Layout::new(subject.clone(), filter));
    let key = key(&layout);
    let view = format!("{:?} {} {}", filter.key, filter.only_proof, filter.in_order);
    let strip = html! {
        <Strip key={view} picture={layout as Rc<dyn Picture>} title="Operations">{key}</Strip>
    };
    let proof = subject.violation.as_ref().map(|violation| {
        if filter.key.is_some_and(|key| key != violation.culprit.key) {
            let key = subject.recording.labels().key(violation.culprit.key);
            return ui::notes(&[format!("The contradiction is on the key {key}.")]);
        }
        let listed = &violation.operations[..violation.operations.len().min(MAX_PROOF_ROWS)];
        table("The contradiction", &subject.recording.table(listed))
    });
    let on_key = on_key.clone();
    let choose = Callback::from(move |next: Filter| {
        chosen.set(Some(next));
        if next.key != filter.key {
            on_key.emit(next.key);
        }
    });
    html! {
        <div class="stack operations">
            {controls(subject, filter, choose)}
            <div>{for [strip]}</div>
            {proof}
        </div>
    }
}

/// The view that shows best what there is to see.
fn telling_filter(subject: &Subject) -> Filter {
    let operations = subject.recording.operations();
    let length_ns = |op: &Operation| op.end.map(|end| end.ns - op.start.ns);
    let Some(violation) = &subject.violation else {
        let in_order = operations.iter().take(MAX_AROUND_PROOF).any(|op| length_ns(op) == Some(0));
        return Filter { key: None, only_proof: false, in_order };
    };
    let (first, culprit) = (violation.operations[0].start, violation.culprit);
    let last = culprit.end.unwrap_or(culprit.start);
    let begun_by = |order: u64| operations.partition_point(|op| op.start.order < order);
    let around = operations[begun_by(first.order)..begun_by(last.order)].iter();
    let shortest_ns = violation.operations.iter().filter_map(length_ns).min().unwrap_or(0);
    Filter {
        key: Some(culprit.key),
        only_proof: around.filter(|op| op.key == culprit.key).nth(MAX_AROUND_PROOF).is_some(),
        in_order: shortest_ns as f64 <= LEAST_READABLE_SHARE * (last.ns - first.ns) as f64,
    }
}

fn controls(subject: &Subject, filter: Filter, choose: Callback<Filter>) -> Html {
    let mut keys: Vec<u32> = filter.key.into_iter().collect();
    for operation in subject.recording.operations() {
        if let Err(place) = keys.binary_search(&operation.key)
            && keys.len() < MAX_LISTED_KEYS
        {
            keys.insert(place, operation.key);
        }
    }
    let names: Vec<String> = keys.iter().map(|&key| subject.recording.labels().key(key)).collect();
    let names: Vec<&str> =
        ["All keys"].into_iter().chain(names.iter().map(String::as_str)).collect();
    let chosen_key =
        keys.iter().position(|&key| Some(key) == filter.key).map_or(0, |index| index + 1);
    let on_key = choose.reform(move |index: usize| Filter {
        key: index.checked_sub(1).map(|index| keys[index]),
        only_proof: false,
        ..filter
    });
    let proof_key = subject.violation.as_ref().map(|violation| violation.culprit.key);
    let on_proof = choose.reform(move |only_proof| Filter { only_proof, key: proof_key, ..filter });
    let on_order = choose.reform(move |in_order| Filter { in_order, ..filter });
    html! {
        <div class="row diagram-controls">
            if names.len() > 2 { {ui::select("Key", &names, chosen_key, on_key)} }
            if proof_key.is_some() {
                {ui::checkbox("Only the contradiction", filter.only_proof, on_proof)}
            }
            {ui::checkbox("Space events evenly", filter.in_order, on_order)}
        </div>
    }
}

fn key(layout: &Layout) -> Html {
    let sample = |outcome, ink| interval(1.0, 21.0, 6.0, outcome, ink);
    let mut entries = vec![
        (sample(Outcome::Ok, Ink::Read), "read".into()),
        (sample(Outcome::Ok, Ink::Write), "write".into()),
        (
            sample(Outcome::Unknown, Ink::Muted),
            ui::explain(
                "no answer",
                "Still open, or timed out. A write may then take effect at any later time, or \
                 never.",
            ),
        ),
        (sample(Outcome::Failed, Ink::Muted), "failed".into()),
    ];
    if !layout.precedences.is_empty() {
        let meaning =
            "The first operation was over before the second began, so it must take effect first.";
        entries.push((precedence((1.0, 6.0), (21.0, 6.0)), ui::explain("precedes", meaning)));
    }
    if layout.lanes.iter().flat_map(|lane| &lane.bars).any(|bar| bar.point.is_some()) {
        let meaning = "An instant at which the operation can have taken effect. In the order \
                       of these points, every read returns the value written last.";
        entries.push((dot(11.0, 6.0), ui::explain("linearization point", meaning)));
    }
    legend(entries)
}
