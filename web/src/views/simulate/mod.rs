//! The Simulate view, which lessons and embedding pages also use.
//!
//! ```ignore
//! html! { <Simulate key={step} session={Session::new(toml)} {options} {on_end} /> }
//! ```

mod charts;
mod code;
mod explore;
mod faults;
mod files;
mod future;
mod header;
mod hunt;
mod keys;
mod playback_controls;
mod settings;
mod story;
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
    Runner::of::<future::LookAhead>(),
    Runner::of::<story::Tell>(),
    Runner::of::<hunt::Search>(),
    Runner::of::<hunt::Shrink>(),
    Runner::of::<explore::Explore>(),
];

const OPERATIONS: &str = "Operations";
const BY_HAND: &str = "Be the network";
const REPORT: &str = "Report";

/// Which parts of the view are shown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Panels {
    /// The scenario's title and description.
    pub title: bool,
    /// The gallery, files, and the form and the editor that fold away.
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
    pub charts: Option<Vec<String>>,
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
    let session = player.session();
    let has_settings = panels.settings && !locked;
    let is_loaded = player.scenario().is_some() || player.error().is_some();
    let shows_settings = has_settings && is_loaded && !session.hides_settings;
    let is_script = player.scenario().is_some_and(|scenario| scenario.code().is_some());
    let shows_code = is_script && has_settings && !session.hides_code;
    let on_code = (*use_memo(player.clone(), |player| player.on(Command::Code))).clone();
    let tells_story = panels.charts && session.tells_story;
    let looks_ahead = !props.options.hides_outcome && !props.options.full_speed;
    let has_results = panels.verdict || panels.charts;
    let class = classes!(
        "simulate",
        shows_settings.then_some("with-settings"),
        shows_code.then_some("with-code"),
        has_results.then_some("with-results"),
        tells_story.then_some("with-story"),
    );
    let open_tab = tab.setter();
    let show_operations =
        panels.details.then(|| Callback::from(move |()| open_tab.set(Some(OPERATIONS))));
    let verdict = verdict::Options {
        may_hunt: has_settings,
        may_tell: panels.charts,
        tells_story,
        show_operations,
    };
    let first_tab = (!session.hides_settings && !tells_story).then_some(OPERATIONS);
    // The protocol's own charts go under the tabs, unless they are beside the stage or not wanted.
    let shows_gauges = |run: &RunView| {
        let are_beside = panels.charts && !tells_story && charts::are_gauges_beside(run);
        !run.snapshot.gauges.is_empty() && !are_beside && props.charts.is_none()
    };
    let on_files = if locked { Callback::noop() } else { files::on_files(&player) };
    html! {
        <ui::DropZone class="simulate-holder" {on_files}
            hint="Drop a scenario, a script or a latency matrix">
            <div {class}>
                {header::view(&player, panels.title, has_settings)}
                if shows_code { {code::editor(&player, on_code)} }
                <div class="simulate-scene stack">
                    {notices(&player, shows_settings, shows_code)}
                    {scene(&player, props.options)}
                </div>
                <div class="simulate-results" hidden={!has_results}>
                    if let Some(run) = &run {
                        if panels.verdict { {verdict::view(run, verdict)} }
                        if tells_story {
                            <story::StoryPanel run={run.clone()} />
                        } else if panels.charts {
                            <charts::Charts run={run.clone()} chosen={props.charts.clone()}
                                {looks_ahead} />
                        }
                    }
                </div>
                <div class="simulate-log stack" hidden={!panels.details}>
                    if let Some(run) = run.as_ref().filter(|_| panels.details) {
                        {details(run, &tab, first_tab, shows_gauges(run), tells_story)}
                    }
                </div>
                if shows_settings {
                    <settings::Settings player={player.clone()} scenario={player.scenario()}
                        draft={session.draft} entries={session.entries} error={player.error()} />
                }
            </div>
        </ui::DropZone>
    }
}

/// The stage and what steers it.
fn scene(player: &Player, Options { panels, hides_outcome, .. }: Options) -> Html {
    let Some(run) = player.run() else {
        let class = "stage-frame stage-canvas stage-waiting note";
        return html! { if player.error().is_none() { <p {class}>{"Setting up the cluster…"}</p> } };
    };
    let drawing: fn(&RunView) -> _ = drawings::of;
    html! {
        <>
            if panels.stage { <Stage run={run.clone()} {drawing} narrates={!hides_outcome} /> }
            if panels.timeline { <playback_controls::PlaybackControls run={run.clone()} /> }
            if panels.stage { {code::log(&run)} }
        </>
    }
}

/// What is wrong, unless the settings show it, and that the run is then not the one asked for.
fn notices(player: &Player, shows_settings: bool, shows_code: bool) -> Html {
    let is_in_editor = shows_settings && player.session().draft.is_some();
    let stale = match player.refusal() {
        _ if is_in_editor => Some("The scenario has a mistake, which its TOML shows."),
        _ if player.code_error().is_some() && !shows_code => Some("The script has a mistake."),
        refusal => refusal.map(|_| "The form holds a value that was refused."),
    };
    html! {
        <>
            if let Some(error) = player.error().filter(|_| !is_in_editor) {
                {dismissable(player, &error)}
            }
            if let Some(why) = stale.filter(|_| player.run().is_some()) {
                <p class="callout fault note">{format!("{why} This is the last good run.")}</p>
            }
        </>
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
        let player = player.clone();
        move || player.close()
    });
    use_effect_with(
        (player.clone(), options.suspended, options.locked),
        |(player, suspended, locked)| {
            player.configure(*suspended, *locked);
            // The keys are for the run in sight.
            let shortcuts = (!suspended).then(|| keys::listen(player.clone()));
            move || drop(shortcuts)
        },
    );
    player
}

fn dismissable(player: &Player, error: &InputError) -> Html {
    let dismiss =
        ui::icon_button(ui::Icon::Close, "Dismiss", player.on(|()| Command::Report(None)));
    html! {
        <div class="dismissable">{ui::error_box(error)}if player.run().is_some() { {dismiss} }</div>
    }
}

/// The tabs under the stage. Only the open one is drawn. Until one is chosen, that is the one that
/// the run is about, or else `fallback`.
fn details(
    run: &RunView,
    chosen: &UseStateHandle<Option<&'static str>>,
    fallback: Option<&'static str>,
    shows_gauges: bool,
    tells_story: bool,
) -> Html {
    let drawing = drawings::of(run);
    let own_title = drawing.panel_title().or(shows_gauges.then_some("Protocol"));
    let titles: Vec<_> = own_title.into_iter().chain([OPERATIONS, BY_HAND, REPORT]).collect();
    let subject = run.snapshot.is_manual.then_some(BY_HAND).or(own_title).filter(|_| !tells_story);
    let wanted = chosen.filter(|title| titles.contains(title)).or(subject).or(fallback);
    let open = titles.iter().position(|&title| Some(title) == wanted).unwrap_or(titles.len());
    let content = match wanted {
        None => Html::default(),
        Some(OPERATIONS) => html! { <history::Operations run={run.clone()} /> },
        Some(BY_HAND) => html! { <schedule::Schedule run={run.clone()} /> },
        Some(REPORT) => totals::view(run),
        Some(_) => html! { <>{drawing.panel(run)}if shows_gauges { {charts::gauges(run)} }</> },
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
