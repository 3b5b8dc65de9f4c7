//! The Simulate view, which lessons and embedding pages also use.
//!
//! ```ignore
//! html! { <Simulate key={step} session={Session::new(toml)} {options} {on_end} /> }
//! ```

mod charts;
mod faults;
mod files;
mod hunt;
mod keys;
mod playback_controls;
mod settings;
mod totals;
mod verdict;

use quorumlab_core::InputError;
use quorumlab_core::lesson::PANELS;
use yew::prelude::*;

pub(crate) use keys::KEYS;
pub(crate) use settings::controls;

use crate::run::{Advance, Command, Event, Player, RunView};
use crate::stage::Stage;
use crate::state::{Session, use_saved};
use crate::worker::Runner;
use crate::{drawings, history, schedule, ui};

pub(crate) const JOBS: &[Runner] = &[
    Runner::of::<Advance>(),
    Runner::of::<files::Export>(),
    Runner::of::<hunt::Search>(),
    Runner::of::<hunt::Shrink>(),
];

const OPERATIONS: &str = "Operations";
const BY_HAND: &str = "Be the network";
const REPORT: &str = "Report";

/// Which parts of the view are shown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Panels {
    /// The scenario's title and description.
    pub title: bool,
    /// The presets, the form and the editor.
    pub settings: bool,
    pub stage: bool,
    pub verdict: bool,
    /// Availability, load and latency, or the protocol's own charts in a run without clients.
    pub charts: bool,
    pub timeline: bool,
    /// The tabs: the protocol's own panel, operations, the hand-driven schedule and the report.
    pub details: bool,
}

impl Panels {
    /// The panels with these names from [`PANELS`].
    pub(crate) fn named(names: &[&str]) -> Self {
        let [title, settings, stage, timeline, verdict, charts, details] =
            PANELS.map(|name| names.contains(&name));
        Self { title, settings, stage, timeline, verdict, charts, details }
    }
}

impl Default for Panels {
    fn default() -> Self {
        Self::named(&PANELS)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Options {
    pub panels: Panels,
    /// The user may play and inspect, but not change the scenario.
    pub locked: bool,
    /// Nothing tells how the run will go: no faint curves ahead of the playhead, and no caption.
    pub hides_outcome: bool,
    /// The run stands still, as while it is off screen.
    pub suspended: bool,
    /// The run goes straight to its end, even while suspended.
    pub full_speed: bool,
}

#[derive(PartialEq, Properties)]
pub(crate) struct SimulateProps {
    /// Where to begin. It is read once: give the component another `key` to begin again.
    pub session: Session,
    #[prop_or_default]
    pub options: Options,
    /// The charts to show in place of the usual ones: `availability`, `load`, `latency`, or the
    /// title of one of the protocol's own.
    #[prop_or_default]
    pub charts: Vec<String>,
    /// After every edit, pause or jump, and once a second while playing.
    #[prop_or_default]
    pub on_change: Callback<Session>,
    /// A few times a second while playing, and after every command.
    #[prop_or_default]
    pub on_frame: Callback<RunView>,
    /// The report as JSON, each time that the run reaches its end.
    #[prop_or_default]
    pub on_end: Callback<String>,
    #[prop_or_default]
    pub on_error: Callback<InputError>,
}

/// The view under the header, with its session in the app's state.
#[component]
pub(crate) fn SimulatePage() -> Html {
    let saved = use_saved(|state| &mut state.simulate);
    let session = use_memo((), |()| Session::clone(&saved));
    let on_change = use_callback((), move |new, ()| saved.update(|session| *session = new));
    html! { <Simulate session={(*session).clone()} {on_change} /> }
}

#[component]
pub(crate) fn Simulate(props: &SimulateProps) -> Html {
    let player = use_player(props);
    let tab = use_state_eq(|| None);
    let (Options { panels, locked, .. }, run) = (props.options, player.run());
    let has_settings = panels.settings && !locked;
    let has_results = panels.verdict || panels.charts;
    let class = classes!(
        "simulate",
        has_settings.then_some("with-settings"),
        has_results.then_some("with-results")
    );
    let is_in_editor = has_settings && player.session().draft.is_some();
    let error = player.error().filter(|_| !is_in_editor);
    let open_tab = tab.setter();
    let show_operations =
        panels.details.then(|| Callback::from(move |()| open_tab.set(Some(OPERATIONS))));
    let drawing: fn(&RunView) -> _ = drawings::of;
    let on_files = if locked { Callback::noop() } else { files::on_files(&player) };
    html! {
        <ui::DropZone class="simulate-holder" hint="Drop a scenario or a latency matrix" {on_files}>
            <div {class}>
                <div class="simulate-scene stack">
                    if panels.title { {title(&player)} }
                    {error.map(|error| dismissable(&player, &error))}
                    if is_in_editor && run.is_some() {
                        <p class="callout fault note">
                            {"The scenario has a mistake, which its TOML shows. This is the last \
                              good run."}
                        </p>
                    }
                    if player.refusal().is_some() {
                        <p class="callout fault note">
                            {"The form holds a value that was refused. This is the last good run."}
                        </p>
                    }
                    if let Some(run) = &run {
                        if panels.stage { <Stage run={run.clone()} {drawing} /> }
                        if panels.timeline {
                            <playback_controls::PlaybackControls run={run.clone()} />
                        }
                    } else if player.error().is_none() {
                        <p class="stage-frame stage-canvas stage-waiting note">
                            {"Setting up the cluster…"}
                        </p>
                    }
                </div>
                <div class="simulate-results" hidden={!has_results}>
                    if let Some(run) = &run {
                        if panels.verdict { {verdict::view(run, has_settings, show_operations)} }
                        if panels.charts {
                            <charts::Charts run={run.clone()} chosen={props.charts.clone()} />
                        }
                    }
                </div>
                <div class="simulate-log stack" hidden={!panels.details}>
                    {run.as_ref().filter(|_| panels.details).map(|run| details(run, &tab, panels))}
                </div>
                if has_settings {
                    <settings::Settings player={player.clone()} scenario={player.scenario()}
                        draft={player.session().draft} entries={player.session().entries}
                        error={player.error()} />
                }
            </div>
        </ui::DropZone>
    }
}

#[hook]
fn use_player(props: &SimulateProps) -> Player {
    let player = (*use_memo((), |()| Player::default())).clone();
    let redraw = use_force_update();
    let SimulateProps { options, on_change, on_frame, on_end, on_error, .. } = props;
    let (on_change, on_frame) = (on_change.clone(), on_frame.clone());
    let (source, on_end, on_error) = (player.clone(), on_end.clone(), on_error.clone());
    player.listen(Callback::from(move |event| match event {
        Event::Shown => {
            redraw.force_update();
            source.run().into_iter().for_each(|run| on_frame.emit(run));
        }
        Event::Changed(session) => on_change.emit(session),
        Event::Ended(report) => on_end.emit(report),
        Event::Failed(error) => on_error.emit(error),
    }));
    let mut session = props.session.clone();
    if options.full_speed {
        session.at_us = u64::MAX;
    }
    use_effect_with(player.clone(), |player| {
        player.send(Command::Load(session));
        let (player, shortcuts) = (player.clone(), keys::listen(player.clone()));
        move || {
            drop(shortcuts);
            player.close();
        }
    });
    use_effect_with(
        (player.clone(), options.suspended, options.locked),
        |(player, suspended, locked)| {
            player.configure(*suspended, *locked);
        },
    );
    player
}

fn title(player: &Player) -> Html {
    let Some(scenario) = player.scenario() else { return Html::default() };
    let title = if scenario.title().is_empty() { "Untitled scenario" } else { scenario.title() };
    html! {
        <header class="simulate-title"><h2>{title}</h2><p>{scenario.description()}</p></header>
    }
}

fn dismissable(player: &Player, error: &InputError) -> Html {
    let dismiss =
        ui::icon_button(ui::Icon::Close, "Dismiss", player.on(|()| Command::Report(None)));
    html! {
        <div class="dismissable">{ui::error_box(error)}if player.run().is_some() { {dismiss} }</div>
    }
}

/// The tabs under the stage. Only the open one is drawn.
fn details(run: &RunView, chosen: &UseStateHandle<Option<&'static str>>, panels: Panels) -> Html {
    let drawing = drawings::of(run);
    let gauges_are_beside = panels.charts && charts::gauges_stand_in(run);
    let shows_gauges = !run.snapshot.gauges.is_empty() && !gauges_are_beside;
    let own_title = drawing.panel_title().or(shows_gauges.then_some("Protocol"));
    let titles: Vec<_> = own_title.into_iter().chain([OPERATIONS, BY_HAND, REPORT]).collect();
    let wanted = chosen.or(run.snapshot.is_manual.then_some(BY_HAND));
    let open = titles.iter().position(|&title| Some(title) == wanted).unwrap_or(0);
    let content = match titles[open] {
        OPERATIONS => html! { <history::Operations run={run.clone()} /> },
        BY_HAND => html! { <schedule::Schedule run={run.clone()} /> },
        REPORT => totals::view(run),
        _ => html! { <>{drawing.panel(run)}if shows_gauges { {charts::gauges(run)} }</> },
    };
    let (chosen, choices) = (chosen.setter(), titles.clone());
    html! {
        <>
            {ui::tabs(
                "Details",
                &titles,
                open,
                (move |index: usize| chosen.set(Some(choices[index]))).into(),
            )}
            <div class="stack">{content}</div>
        </>
    }
}
