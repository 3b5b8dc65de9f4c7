//! A blank run of the present protocol, in which only the user makes things happen.

use quorumlab_core::scenario::quote;
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use super::Editor;
use crate::run::Command;
use crate::ui;

const TITLE: &str = "By hand";
const DESCRIPTION: &str =
    "Nothing happens until you make it: start an operation, then deliver its messages one by one.";

pub(super) fn button(editor: &Editor) -> Html {
    let Editor { run, by_hand } = editor.clone();
    let can_restore = is_blank(&run.scenario) && by_hand.replaced.is_some();
    let start = Callback::from(move |()| {
        if !can_restore {
            by_hand.update(|by_hand| by_hand.replaced = Some(run.session()));
        }
        for command in [Command::Pause, Command::Seek(0), Command::edit(blank)] {
            run.send(command);
        }
    });
    let Editor { run, by_hand } = editor.clone();
    let restore = Callback::from(move |()| {
        if let Some(session) = by_hand.update(|by_hand| by_hand.replaced.take()) {
            run.send(Command::Load(session));
        }
    });
    html! {
        <>
            {ui::button("Start from nothing", start)}
            if can_restore { {ui::button("Restore the scenario", restore)} }
        </>
    }
}

fn is_blank(scenario: &Scenario) -> bool {
    ["workload.operations", "network.manual"].map(|path| scenario.value(path))
        == [Some("0"), Some("true")]
}

fn blank(scenario: &Scenario) -> Result<Scenario, InputError> {
    scenario.with_script(&[])?.edited(&[
        ("title", Some(&quote(TITLE))),
        ("description", Some(&quote(DESCRIPTION))),
        ("churn", None),
        ("random_faults", None),
        ("workload", None),
        ("workload.clients", Some("3")),
        ("workload.operations", Some("0")),
        ("workload.timeout_ms", Some("10000")),
        ("network.manual", Some("true")),
        ("network.loss", None),
        ("network.duplicate", None),
    ])
}
