//! Keys for presenting a run.

use gloo::events::EventListener;
use quorumlab_core::protocol::{Life, NodeId};
use quorumlab_core::sim::{Action, Targets};
use web_sys::KeyboardEvent;

use super::playback_controls::next_speed;
use crate::run::{Command, Player, RunView};
use crate::{theme, ui};

pub(crate) const KEYS: &[(&str, &str)] = &[
    ("Space", "play or pause"),
    ("← →", "one event back or on"),
    ("Shift ← →", "a twentieth of the run"),
    ("[ ]", "the previous or next fault"),
    ("PgUp PgDn", "the same, while presenting"),
    ("Home End", "the start or the end"),
    ("− +", "slower or faster"),
    ("0 … 9", "crash or recover a server"),
    ("H", "heal a partition"),
    ("Esc", "close the inspector"),
];

/// Obeys the keys anywhere on the page, while the result is kept.
pub(super) fn listen(player: Player) -> EventListener {
    ui::on_key(move |event| {
        let command = player.run().and_then(|run| command(event, &run));
        command.map(|command| player.send(command)).is_some()
    })
}

fn command(event: &KeyboardEvent, run: &RunView) -> Option<Command> {
    let (at_us, end_us) = (run.position_us(), run.snapshot.duration_us);
    Some(match (event.key().as_str(), event.shift_key()) {
        (" ", _) if run.is_moving() => Command::Pause,
        (" ", _) => Command::Play,
        ("ArrowLeft", false) => Command::StepBack,
        ("ArrowRight", false) => Command::Step,
        ("ArrowLeft", true) => Command::Seek(at_us.saturating_sub(end_us / 20)),
        ("ArrowRight", true) => Command::Seek(at_us.saturating_add(end_us / 20)),
        ("[", _) => to_previous_fault(run),
        ("]", _) => to_next_fault(run),
        // A presenter's remote control sends these two.
        ("PageUp", _) if theme::is_presenting() => to_previous_fault(run),
        ("PageDown", _) if theme::is_presenting() => to_next_fault(run),
        ("Home", _) => Command::Seek(0),
        ("End", _) => Command::Seek(end_us),
        ("+" | "=", _) => Command::Speed(next_speed(run.speed(), true)),
        ("-", _) => Command::Speed(next_speed(run.speed(), false)),
        ("Escape", _) if run.selected.is_some() => Command::Select(None),
        _ if run.locked => return None,
        ("h" | "H", _) if run.snapshot.is_partitioned => Command::Act(Action::Heal),
        (key, _) => {
            let id = NodeId::server(key.parse().ok()?);
            let server = run.snapshot.servers.iter().find(|server| server.id == id)?;
            let action = if server.life == Life::Crashed { Action::Recover } else { Action::Crash };
            Command::Act(action(Targets::These(vec![id])))
        }
    })
}

fn to_next_fault(run: &RunView) -> Command {
    let next = run.snapshot.script.iter().find(|entry| entry.at_us > run.position_us());
    Command::Seek(next.map_or(run.snapshot.duration_us, |entry| entry.at_us))
}

/// A playing run goes past a fault that it has only just left, as a music player does with a track.
fn to_previous_fault(run: &RunView) -> Command {
    let grace_us = if run.playing { (run.speed() * 1e6) as u64 } else { 0 };
    let before_us = run.position_us().saturating_sub(grace_us);
    let previous = run.snapshot.script.iter().rfind(|entry| entry.at_us < before_us);
    Command::Seek(previous.map_or(0, |entry| entry.at_us))
}
