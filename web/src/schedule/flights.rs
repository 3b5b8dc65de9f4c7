//! The list of messages in flight, each with what can be done to it.

use quorumlab_core::protocol::Traffic;
use quorumlab_core::sim::{Action, Flight, FlightState, Handling, Selector};
use yew::prelude::*;

use super::inspect::Inspection;
use super::{Editor, time};
use crate::stage::traffic_ink;
use crate::{format, ui};

const MAX_LISTED_FLIGHTS: usize = 60;

fn kind_of(flight: &Flight) -> Option<&str> {
    flight.selector.as_ref()?.message.as_deref()
}

/// `chosen_kind` narrows the list to messages of one name, for as long as there are any.
pub(super) fn view(
    editor: &Editor,
    inspection: &Inspection,
    chosen_kind: &UseStateHandle<Option<String>>,
) -> Html {
    let run = &editor.run;
    let (snapshot, count) = (&run.snapshot, run.snapshot.flight_count);
    // A snapshot leaves very many messages unnamed, but those of the nodes shown below never are.
    let is_crowded = snapshot.flights.first().is_some_and(|flight| flight.label.is_empty());
    let known = if is_crowded { inspection.flights() } else { &snapshot.flights };
    let concerns =
        |flight: &&Flight| run.selected.is_none_or(|id| id == flight.from || id == flight.to);
    let mut kinds: Vec<&str> = Vec::new();
    for kind in known.iter().filter(concerns).filter_map(kind_of) {
        if let Err(place) = kinds.binary_search(&kind) {
            kinds.insert(place, kind);
        }
    }
    let kind_index = kinds.iter().position(|&kind| Some(kind) == chosen_kind.as_deref());
    let kind = kind_index.map(|index| kinds[index]);
    let fitting = known.iter().filter(concerns).filter(|it| kind.is_none() || kind_of(it) == kind);
    // Gossip would otherwise bury the few messages that an operation waits for.
    let is_upkeep = |flight: &&Flight| flight.traffic == Traffic::Upkeep;
    let listed = fitting.clone().filter(|it| !is_upkeep(it)).chain(fitting.filter(is_upkeep));
    let listed: Vec<&Flight> = listed.take(MAX_LISTED_FLIGHTS).collect();
    let remark = match run.selected {
        _ if count == 0 => "None. Start a read or a write, or fire a timer.".to_owned(),
        Some(id) => format!("Only those of {id}, which is selected on the stage."),
        None if is_crowded || listed.len() == MAX_LISTED_FLIGHTS => {
            "There are more. Select a node on the stage to see its own.".to_owned()
        }
        None => String::new(),
    };
    let all = Selector { message: kind.map(String::from), ..Selector::default() };
    let deliver_all = editor.on_step(Action::Message(Handling::Deliver, all));
    html! {
        <section aria-label="Messages in flight">
            <header>
                <h3>{"In flight "}<span class="note">{format::grouped(count as u64)}</span></h3>
                if kinds.len() > 1 || kind.is_some() {
                    {kind_menu(&kinds, kind_index, chosen_kind.setter())}
                }
                if !run.locked { {ui::button_if(count > 0, "Deliver all", deliver_all)} }
            </header>
            <ul class="flights" tabindex="0">
                {for listed.into_iter().map(|flight| row(editor, flight))}
                if !remark.is_empty() { <li class="note">{remark}</li> }
            </ul>
        </section>
    }
}

fn kind_menu(
    kinds: &[&str],
    chosen: Option<usize>,
    choose: UseStateSetter<Option<String>>,
) -> Html {
    let names: Vec<String> = kinds.iter().map(|&kind| kind.to_owned()).collect();
    let on_choose = Callback::from(move |index: usize| {
        choose.set(index.checked_sub(1).map(|index| names[index].clone()));
    });
    ui::select("Kind", &[&["any"], kinds].concat(), chosen.map_or(0, |index| index + 1), on_choose)
}

fn row(editor: &Editor, flight: &Flight) -> Html {
    let run = &editor.run;
    let Flight { from, to, label, .. } = flight;
    let state = match flight.state {
        FlightState::Held if run.snapshot.is_manual => String::new(),
        FlightState::Held => "held".to_owned(),
        FlightState::Lost => "will be lost".to_owned(),
        FlightState::Queued => "queued".to_owned(),
        FlightState::Blocked => "blocked".to_owned(),
        _ => format!("in {}", time(flight.arrival_us.saturating_sub(run.snapshot.now_us))),
    };
    // With very many in flight they come without a selector, but link and time single one out.
    let by_time = || Selector {
        from: vec![*from],
        to: vec![*to],
        sent_us: Some(flight.sent_us),
        nth: Some(1),
        message: None,
    };
    let selector = flight.selector.clone().unwrap_or_else(by_time);
    let handle = |handling: Handling| {
        let onclick = editor.on_step(Action::Message(handling, selector.clone())).reform(|_| ());
        let name = format!("{} {label} from {from} to {to}", handling.name());
        html! { <button type="button" aria-label={name} {onclick}>{handling.name()}</button> }
    };
    let handlings = Handling::ALL
        .into_iter()
        .filter(|&handling| handling != Handling::Hold || flight.state != FlightState::Held);
    html! {
        <li>
            <b style={format!("color:{}", traffic_ink(flight.traffic).css())}>
                {format!("{from} → {to}")}
            </b>
            <span>{label}{" "}<span class="note">{state}</span></span>
            if !run.locked && flight.state != FlightState::Queued {
                <div>{for handlings.map(handle)}</div>
            }
        </li>
    }
}
