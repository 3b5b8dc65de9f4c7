//! Buttons that put the memory to the test, and what it has done so far.

use quorumlab_core::protocol::Life;
use quorumlab_core::protocols::square::Counts;
use quorumlab_core::sim::{Action, Targets};
use yew::prelude::*;

use crate::run::{Command, RunView};
use crate::{format, ui};

pub(super) fn view(run: &RunView, counts: Counts) -> Html {
    let figures = [
        ("replicas", counts.replicas.into()),
        ("at most", counts.max_replicas.into()),
        ("thwarts", counts.thwarts),
        ("splits", counts.splits),
        ("merges", counts.merges),
        ("takeovers", counts.takeovers),
        ("by the directory", counts.directory_takeovers),
    ]
    .map(|(label, count)| (label, format::grouped(count)));
    let button = |(label, action): (&str, Option<Action>)| match action {
        Some(action) => ui::button(label, run.on(move |()| Command::Act(action.clone()))),
        None => ui::button_if(false, label, Callback::noop()),
    };
    html! {
        <>
            {ui::figures(&figures)}
            if !run.locked { <div class="row">{for actions(run).map(button)}</div> }
        </>
    }
}

fn actions(run: &RunView) -> [(&'static str, Option<Action>); 5] {
    let every_us = interval_us(run);
    let mut live = run.snapshot.servers.iter().filter(|server| server.life == Life::Up);
    let selected = live.find(|server| Some(server.id) == run.selected);
    [
        ("Twice the requests", every_us.map(|us| Action::Rate { every_us: us.div_ceil(2) })),
        ("Half the requests", every_us.map(|us| Action::Rate { every_us: us * 2 })),
        ("Crash 20%", Some(Action::Crash(Targets::Fraction(0.2)))),
        ("Crash 50%", Some(Action::Crash(Targets::Fraction(0.5)))),
        ("Selected replica leaves", selected.map(|it| Action::Leave(Targets::These(vec![it.id])))),
    ]
}

/// The time between requests just now, if the workload is an open loop.
fn interval_us(run: &RunView) -> Option<u64> {
    let snapshot = &run.snapshot;
    let mut past = snapshot.script.iter().rev().filter(|step| step.at_us <= snapshot.now_us);
    let changed = past.find_map(|step| match step.action {
        Action::Rate { every_us } => Some(every_us),
        _ => None,
    });
    let first_ms = || run.scenario.value("workload.every_ms")?.parse::<f64>().ok();
    changed.or_else(|| Some((first_ms()? * 1000.0) as u64))
}
