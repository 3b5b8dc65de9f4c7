//! The card that shows a clicked node or message, and what can be done to it.

use quorumlab_core::protocol::{Life, NodeId, Recovery};
use quorumlab_core::sim::{Action, Direction, Flight, FlightState, Handling, NodeView, Targets};
use yew::prelude::*;

use super::{Scene, last_change_us, state_rows};
use crate::format;
use crate::run::{Command, RunView};
use crate::ui::{self, Icon};

const SLOWDOWN: f64 = 5.0;

pub(super) fn view(scene: &Scene, message: Option<Flight>) -> Html {
    let run = &scene.run;
    let node = scene.nodes().find(|(view, _)| Some(view.id) == run.selected);
    let (at, content) = match (node, message) {
        (Some((view, spot)), _) => (Some(spot.at), node_card(scene, view)),
        (None, Some(message)) => (scene.route(&message, 0.5), message_card(run, &message)),
        (None, None) => return Html::default(),
    };
    // It stands on the far side, so as not to cover its subject.
    let side = at.is_some_and(|at| at.x > scene.area.at(0.55, 0.0).x).then_some("at-left");
    html! {
        <div class={classes!("inspector", side)} role="group" aria-label="Inspector">{content}</div>
    }
}

fn node_card(scene: &Scene, view: &NodeView) -> Html {
    let run = &scene.run;
    let role = if view.id.is_server() {
        "Server "
    } else if view.id.is_client() {
        "Client "
    } else {
        "The "
    };
    let select = |icon, label, id: Option<NodeId>| {
        ui::icon_button(icon, label, run.on(move |()| Command::Select(id)))
    };
    let ids = || scene.nodes().map(|(view, _)| view.id);
    let previous = ids().take_while(|&id| id != view.id).last().or_else(|| ids().last());
    let next = ids().skip_while(|&id| id != view.id).nth(1).or_else(|| ids().next());
    let changed_us = run.detail.as_deref().and_then(last_change_us);
    html! {
        <>
            <header>
                <h3>{format!("{role}{}", view.id)}</h3>
                {select(Icon::Back, "Previous node", previous)}
                {select(Icon::Forward, "Next node", next)}
                {select(Icon::Close, "Close", None)}
            </header>
            if !run.locked && view.id != NodeId::DIRECTORY {
                <div class="row">{node_actions(run, view)}</div>
            }
            <dl tabindex="0">
                {row("status", if view.life == Life::Crashed { "down" } else { "up" })}
                if !view.id.is_client() { {row("load", &format::percent(view.load.into()))} }
                if view.rtt_us > 0 {
                    {row("round trip", &format::duration(f64::from(view.rtt_us) / 1000.0))}
                }
                if view.queue_length > 0 { {row("queue", &view.queue_length.to_string())} }
                if let Some(at_us) = changed_us {
                    {row("last change", &format::duration(at_us as f64 / 1000.0))}
                }
                if let Some(detail) = &run.detail { {state_rows(detail)} }
            </dl>
        </>
    }
}

fn node_actions(run: &RunView, view: &NodeView) -> Html {
    let id = view.id;
    let act = |label: &str, action: Action| {
        ui::button(label, run.on(move |()| Command::Act(action.clone())))
    };
    let model = run.scenario.fault_model();
    let is_slow = view.slowdown != 1.0;
    let factor = if is_slow { 1.0 } else { SLOWDOWN };
    html! {
        if view.life == Life::Crashed {
            if id.is_server() && model.recovery == Recovery::Never {
                <p class="note">{"In this protocol a crashed server stays down."}</p>
            } else {
                {act("Recover", Action::Recover(Targets::These(vec![id])))}
            }
        } else {
            {act("Crash", Action::Crash(Targets::These(vec![id])))}
            {act(
                if is_slow { "Speed up" } else { "Slow" },
                Action::Slow { nodes: vec![id], factor },
            )}
            {act("Isolate", Action::Partition(groups_without(run, id)))}
            {act("Mute", Action::OneWay(Direction { from: vec![id], to: Vec::new() }))}
            {act("Deafen", Action::OneWay(Direction { from: Vec::new(), to: vec![id] }))}
            if id.is_server() && model.leaves {
                {act("Leave", Action::Leave(Targets::These(vec![id])))}
            }
        }
    }
}

/// The present groups, with one node taken into a group of its own.
fn groups_without(run: &RunView, lone: NodeId) -> Vec<Vec<NodeId>> {
    let mut groups = vec![Vec::new()];
    let nodes = run.snapshot.servers.iter().chain(&run.snapshot.clients);
    for view in nodes.filter(|view| view.group > 0 && view.id != lone) {
        groups.resize(groups.len().max(view.group as usize + 1), Vec::new());
        groups[view.group as usize].push(view.id);
    }
    groups.push(vec![lone]);
    groups
}

fn row(label: &str, value: &str) -> Html {
    html! { <div><dt>{ui::term(label)}</dt><dd>{value}</dd></div> }
}

fn message_card(run: &RunView, message: &Flight) -> Html {
    let time = |us: u64| format::duration(us as f64 / 1000.0);
    let fate = match message.state {
        FlightState::Lost => "never".to_owned(),
        FlightState::Held => "when you deliver it".to_owned(),
        FlightState::Blocked => "when its receiver can be reached".to_owned(),
        _ => time(message.arrival_us),
    };
    let handle = |handling: Handling| {
        let action = Action::Message(handling, message.selector.clone()?);
        Some(ui::button(handling.name(), run.on(move |()| Command::Act(action.clone()))))
    };
    html! {
        <>
            <header><h3>{format!("{} → {}", message.from, message.to)}</h3></header>
            if !run.locked {
                <div class="row">{for Handling::ALL.into_iter().filter_map(handle)}</div>
            }
            <dl>
                {row("message", &message.label)}
                {row("sent", &time(message.sent_us))}
                {row("arrives", &fate)}
            </dl>
        </>
    }
}
