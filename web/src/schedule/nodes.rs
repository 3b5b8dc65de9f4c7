//! Each node's state with its last change marked, and its timers.

use quorumlab_core::protocol::Life;
use quorumlab_core::sim::{Action, NodeDetail};
use yew::prelude::*;

use super::inspect::Inspection;
use super::{Editor, time};
use crate::format;
use crate::stage::{last_change_us, state_rows};

const MAX_TIMERS: usize = 3;

pub(super) fn view(editor: &Editor, inspection: &Inspection) -> Html {
    let run = &editor.run;
    let total = run.snapshot.servers.len() + run.snapshot.clients.len();
    let latest_us = inspection.nodes.iter().filter_map(last_change_us).max();
    html! {
        <section aria-label="Nodes">
            <header><h3>{"Nodes"}</h3></header>
            if total > inspection.nodes.len() && !inspection.nodes.is_empty() {
                <p class="note">
                    {format!(
                        "{} of {} are shown. Select one on the stage to follow it and its peers.",
                        inspection.nodes.len(),
                        format::grouped(total as u64),
                    )}
                </p>
            }
            <div class="node-states">
                {for inspection.nodes.iter().map(|node| card(editor, node, latest_us))}
            </div>
        </section>
    }
}

fn card(editor: &Editor, node: &NodeDetail, latest_us: Option<u64>) -> Html {
    let run = &editor.run;
    let (id, changed_us) = (node.id, last_change_us(node));
    let mut views = run.snapshot.servers.iter().chain(&run.snapshot.clients);
    let is_down = views.any(|view| view.id == id && view.life == Life::Crashed);
    // A step fires the next timer of a name, so later ones of that name are not offered.
    let is_next = |&(index, (_, name)): &(usize, &(u64, String))| {
        node.timers[..index].iter().all(|earlier| earlier.1 != *name)
    };
    let timer = |(_, (due_us, name)): (usize, &(u64, String))| {
        let onclick =
            editor.on_step(Action::Fire { node: id, timer: Some(name.clone()) }).reform(|_| ());
        html! {
            <p class="timer note">
                <span>{format!("{name} at {}", time(*due_us))}</span>
                if !run.locked {
                    <button type="button" aria-label={format!("fire {name} of {id}")} {onclick}>
                        {"fire"}
                    </button>
                }
            </p>
        }
    };
    let is_latest = changed_us.is_some() && changed_us == latest_us;
    html! {
        <div class={classes!("node-state", is_latest.then_some("latest"))} role="group"
            aria-label={format!("State of {id}")}>
            <h4>
                {id.to_string()}
                if is_down { <span class="fault">{"down"}</span> }
                {changed_us.map(
                    |at_us| html! {
                        <span class="note">{format!("changed at {}", time(at_us))}</span>
                    },
                )}
            </h4>
            <dl>{state_rows(node)}</dl>
            {for node.timers.iter().enumerate().filter(is_next).take(MAX_TIMERS).map(timer)}
        </div>
    }
}
