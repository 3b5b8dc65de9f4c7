//! Play, pause, step, speed, and the timeline with its fault marks.

use quorumlab_core::sim::Scheduled;
use yew::prelude::*;

use crate::actions::{mends, sentence};
use crate::format;
use crate::run::{Command, RunView, SPEEDS, use_every_frame};
use crate::ui::{self, Icon};

/// The timeline's positions. Marks that would stand closer than five of them are left out.
const NOTCHES: u64 = 1000;

/// The next speed of the menu in one direction.
pub(super) fn next_speed(speed: f64, faster: bool) -> f64 {
    let mut speeds = SPEEDS.into_iter();
    let next =
        if faster { speeds.find(|&next| next > speed) } else { speeds.rfind(|&next| next < speed) };
    next.unwrap_or(speed)
}

#[derive(PartialEq, Properties)]
pub(super) struct PlaybackControlsProps {
    pub run: RunView,
}

#[component]
pub(super) fn PlaybackControls(props: &PlaybackControlsProps) -> Html {
    let run = use_every_frame(&props.run);
    let end_us = run.snapshot.duration_us.max(1);
    let marks = use_memo(props.run.clone(), |run| marks(&run.snapshot.script, end_us));
    let button = |icon, label, command: fn() -> Command| {
        ui::icon_button(icon, label, run.on(move |()| command()))
    };
    let (now_s, end_s) =
        (run.snapshot.now_us as f64 / 1e6, format::decimals(end_us as f64 / 1e6, 3));
    let notch = run.position_us().min(end_us) * NOTCHES / end_us;
    let is_seeking =
        run.position_us().min(end_us) != run.snapshot.now_us && !run.snapshot.has_ended;
    let oninput = run.on(move |event: InputEvent| {
        Command::Seek(ui::input_of(&event).value_as_number() as u64 * end_us / NOTCHES)
    });
    html! {
        <div class="transport" role="group" aria-label="Playback"
            aria-busy={is_seeking.to_string()}>
            <div class="transport-buttons">
                {button(Icon::Start, "Back to the start", || Command::Seek(0))}
                {button(Icon::Back, "Step back", || Command::StepBack)}
                {match run.is_moving() {
                    true => button(Icon::Pause, "Pause", || Command::Pause),
                    false => button(Icon::Play, "Play", || Command::Play),
                }}
                {button(Icon::Forward, "Step", || Command::Step)}
                {button(Icon::End, "Run to the end", || Command::Seek(u64::MAX))}
            </div>
            <div class="timeline" style={format!("--reached:{}", now_s * 1e6 / end_us as f64)}>
                <input type="range" class="scrubber" aria-label="Time" min="0"
                    max={NOTCHES.to_string()}
                    value={notch.to_string()}
                    aria-valuetext={format!("{now_s:.0} of {end_s} seconds")} {oninput} />
                {(*marks).clone()}
            </div>
            <span class="clock">
                <b>{format!("{now_s:.3}")}</b><span>{format!(" / {end_s}")}</span>{" s"}
            </span>
            {speed_menu(&run)}
        </div>
    }
}

fn speed_menu(run: &RunView) -> Html {
    let current = run.speed();
    let (slower, faster) = SPEEDS.split_at(SPEEDS.partition_point(|&speed| speed < current));
    let speeds =
        slower.iter().chain([&current]).chain(faster.iter().filter(|&&speed| speed > current));
    let option =
        |&speed: &f64| ui::option(&speed.to_string(), &format!("{speed}×"), speed == current);
    let onchange = ui::on_select(
        &run.on(move |speed: String| Command::Speed(speed.parse().unwrap_or(current))),
    );
    html! {
        <select aria-label="Speed" data-tip="Simulated seconds in a real one" {onchange}>
            {for speeds.map(option)}
        </select>
    }
}

fn marks(script: &[Scheduled], end_us: u64) -> Html {
    let mut free_from = [0; 2];
    let marks = script.iter().filter(|entry| entry.at_us <= end_us).filter_map(|entry| {
        let notch = entry.at_us * NOTCHES / end_us;
        let free_from = &mut free_from[usize::from(entry.action.is_step())];
        if notch < *free_from {
            return None;
        }
        *free_from = notch + 5;
        let class = match entry.action {
            _ if entry.action.is_step() => "step",
            _ if mends(&entry.action) => "mends",
            _ => "breaks",
        };
        let tip = format!(
            "{}: {}",
            format::duration(entry.at_us as f64 / 1000.0),
            sentence(&entry.action)
        );
        Some(
            html! { <i {class} style={format!("left:{}%", notch as f64 / 10.0)} data-tip={tip} /> },
        )
    });
    html! { <div class="marks" aria-hidden="true">{for marks}</div> }
}
