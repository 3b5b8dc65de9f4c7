//! The editor of the scenario's script, and the log of what that prints.

use std::rc::Rc;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::LogLine;
use quorumlab_core::wording::counted;
use yew::prelude::*;

use crate::run::{Player, RunView};
use crate::{format, ui};

/// `on_change` stays the same from frame to frame, so that the editor is not drawn again for each.
pub(super) fn editor(player: &Player, on_change: Callback<String>) -> Html {
    let Some(scenario) = player.scenario() else { return Html::default() };
    // An error of the run belongs to the text only while that run is of this text.
    let run = player.run().filter(|run| Rc::ptr_eq(&run.scenario, &scenario));
    let error = player.code_error().or_else(|| run?.snapshot.halt.clone());
    let text = player.session().code_draft.or_else(|| scenario.code().map(Into::into));
    html! { <ui::ScriptEditor text={text.unwrap_or_default()} {error} {on_change} /> }
}

/// What the nodes have printed, the newest first. With a node selected, only its lines.
pub(super) fn log(run: &RunView) -> Html {
    const MAX_SHOWN: usize = 100;
    let log = &run.snapshot.log;
    if log.lines.is_empty() {
        return Html::default();
    }
    let is_chosen = |node: NodeId| run.selected.is_none_or(|selected| selected == node);
    let row = |LogLine { at_us, node, text }: &LogLine| {
        vec![format::duration(*at_us as f64 / 1000.0), node.to_string(), text.clone()]
    };
    let lines = log.lines.iter().rev().filter(|line| is_chosen(line.node));
    let rows: Vec<_> = lines.take(MAX_SHOWN).map(row).collect();
    let total = log.omitted + log.lines.len() as u64;
    let scope = match run.selected {
        Some(node) => format!("the latest {} from {node}", rows.len()),
        None if total > rows.len() as u64 => format!("the latest {}", rows.len()),
        None => "the newest first".to_owned(),
    };
    html! {
        <section class="printed" aria-label="Log">
            <p class="note">{format!("{} printed; {scope}.", counted(total, "line"))}</p>
            {ui::table("Printed lines", &["time", "node", "text"].map(Into::into), &rows)}
        </section>
    }
}
