//! Chapter 3 to play with: requests that are safe alone, and what they do together.

use quorumlab_core::protocols::weighted::approaches::{Approach, Change, ONE};
use yew::prelude::*;

use crate::{format, ui};

/// A name and the rules, in the order of [`Approach::ALL`].
const TEXTS: [(&str, &str); 4] = [
    (
        "IncreaseDecrease",
        "A server changes its own weight, if Property 1 still holds afterwards: the heaviest \
         server (f = 1) has less than half of the total, so that the others are a quorum without \
         it.",
    ),
    (
        "PerfectPairwise",
        "A server gives weight to another, if Property 1 still holds afterwards: the heaviest \
         server (f = 1) has less than half of the total, so that the others are a quorum without \
         it.",
    ),
    ("Leave", "A server leaves, if at least two members remain afterwards."),
    (
        "WeakPairwise",
        "A server gives weight away as long as it keeps 1, and none counts for more than 1.5. The \
         two heaviest (f = 2) must have less than half of 7.",
    ),
];

/// One approach. While it is `locked`, what the requests do together stays hidden.
pub(crate) fn approaches(approach: Approach, locked: bool) -> Html {
    html! { <div class="card"><Example key={approach as usize} {approach} {locked} /></div> }
}

/// All approaches, in a section that is closed at first.
pub(super) fn folded() -> Html {
    ui::section("Why weight cannot move freely", false, html! { <Chooser /> })
}

#[component]
fn Chooser() -> Html {
    let chosen = use_state_eq(|| 0);
    let choose = chosen.setter();
    html! {
        <>
            {ui::tabs(
                "Approach",
                &TEXTS.map(|text| text.0),
                *chosen,
                (move |index| choose.set(index)).into(),
            )}
            {approaches(Approach::ALL[*chosen], false)}
        </>
    }
}

#[derive(PartialEq, Properties)]
struct ExampleProps {
    approach: Approach,
    locked: bool,
}

#[component]
fn Example(&ExampleProps { approach, locked }: &ExampleProps) -> Html {
    let changes = use_state_eq(|| approach.changes());
    let control = |(index, &change): (usize, &Change)| {
        let changes = changes.clone();
        let resize = Callback::from(move |amount: u64| {
            let mut resized = (*changes).clone();
            resized[index].amount = amount;
            changes.set(resized);
        });
        let label = request(approach, change);
        let [most, step] = match approach {
            Approach::Leave => {
                return ui::checkbox(
                    &label,
                    change.amount > 0,
                    resize.reform(|on| u64::from(on) * ONE),
                );
            }
            Approach::WeakPairwise => [ONE / 6, ONE / 30],
            Approach::IncreaseDecrease | Approach::PerfectPairwise => [ONE, ONE / 20],
        };
        let (range, on_slide) =
            ([0.0, most as f64, step as f64], resize.reform(|to: f64| to as u64));
        ui::slider(&label, range, change.amount as f64, &shown(change.amount), on_slide)
    };
    let mut rows = vec![row(approach, "At the start", &[], false)];
    let alone = if approach == Approach::WeakPairwise { &changes[..1] } else { &changes[..] };
    for &change in alone {
        rows.push(row(
            approach,
            &format!("{}, alone", request(approach, change)),
            &[change],
            false,
        ));
    }
    if !locked {
        rows.push(row(approach, "Concurrently", &changes, false));
        rows.push(row(approach, "In an order agreed by consensus", &changes, true));
    }
    let (name, rules) = TEXTS[approach as usize];
    html! {
        <div class="stack approaches">
            <p><b>{name}{". "}</b>{rules}</p>
            <fieldset disabled={locked} aria-label="Requests">
                {for changes.iter().enumerate().map(control)}
            </fieldset>
            <ul>{for rows}</ul>
        </div>
    }
}

fn shown(weight: u64) -> String {
    format::number(weight as f64 / ONE as f64)
}

fn request(approach: Approach, change: Change) -> String {
    match (change.from, change.to) {
        (Some(from), Some(to)) => format!("s{from} donates to s{to}"),
        (Some(from), None) if approach == Approach::Leave => format!("s{from} leaves"),
        (Some(from), None) => format!("s{from} decreases"),
        (None, to) => format!("s{} increases", to.unwrap_or_default()),
    }
}

/// The weights after some requests, as a bar with its middle marked, and the verdict.
fn row(approach: Approach, title: &str, changes: &[Change], is_ordered: bool) -> Html {
    let outcome = approach.run(changes, is_ordered);
    let is_leave = approach == Approach::Leave;
    let segment = |class: &'static str, name: String, weight: u64| {
        let amount = (!is_leave).then(|| shown(weight));
        let style = format!("flex-grow:{weight}");
        html! { <span {class} {style} hidden={weight == 0}>{name}{" "}<b>{amount}</b></span> }
    };
    let server = |server: usize| {
        let is_marked = is_leave || outcome.heaviest.contains(&server);
        segment(
            if is_marked { "marked" } else { "" },
            format!("s{server}"),
            outcome.weights[server],
        )
    };
    let servers = 0..outcome.weights.len();
    let light = servers.filter(|server| !outcome.heaviest.contains(server));
    let sum: u64 = outcome.weights.iter().sum();
    let (rest, missing) = match is_leave {
        true => ("gone", outcome.weights.len() as u64 * ONE - sum),
        false => ("lost", outcome.total - sum),
    };
    let figures = match is_leave {
        true => format!("{} of 3 remain", sum / ONE),
        false => format!("{} of {}", shown(outcome.greatest), shown(outcome.total)),
    };
    let refused = changes.iter().zip(&outcome.granted).filter(|(_, is_granted)| !**is_granted);
    let refusals: String = refused
        .map(|(&change, _)| format!("; “{}” is refused", request(approach, change)))
        .collect();
    let (class, icon, verdict) = match outcome.is_safe {
        true => ("good", ui::Icon::Tick, "Safe"),
        false => ("fault", ui::Icon::Close, "Broken"),
    };
    html! {
        <li {class}>
            <p>
                <span>{title}</span>
                <span>{ui::icon(icon)}{format!("{verdict}: {figures}{refusals}")}</span>
            </p>
            <div class={classes!("weights-bar", (!is_leave).then_some("halved"))}>
                {for outcome.heaviest.iter().copied().chain(light).map(server)}
                {segment("lost", rest.to_owned(), missing)}
            </div>
        </li>
    }
}
