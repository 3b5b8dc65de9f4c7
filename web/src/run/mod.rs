//! A run on the page: what the stage, the panels and the drawings see of it and do to it.
//!
//! ```ignore
//! ui::button("Corrupt everything", run.on(|()| Command::Act(Action::Scramble)));
//! ui::slider("f", [0.0, 3.0, 1.0], f, "1", run.on(|f: f64| Command::set("protocol.f", f)));
//! let picture: Option<Picture> = run.snapshot.picture();
//! ```
//!
//! For what a snapshot lacks, such as the history, write a [`Job`] that calls [`with_playback`],
//! and run it with [`RunView::ask`].

mod driver;
mod player;

use std::fmt::Display;
use std::rc::Rc;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::scenario::Theory;
use quorumlab_core::sim::{Action, NodeDetail, Snapshot};
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

pub(crate) use driver::{Advance, with_playback};
pub(crate) use player::{Event, Player};

use crate::state::{Edit, Session};
use crate::worker::{Job, Update};

/// The speeds on offer, in simulated seconds for a real one.
pub(crate) const SPEEDS: [f64; 15] =
    [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 100.0, 1000.0];

/// One moment of the run, and a way to steer it. Cheap to clone and to compare.
#[derive(Clone)]
pub(crate) struct RunView {
    pub scenario: Rc<Scenario>,
    pub snapshot: Rc<Snapshot>,
    pub theory: Theory,
    pub selected: Option<NodeId>,
    /// The state of the selected node.
    pub detail: Option<Rc<NodeDetail>>,
    pub playing: bool,
    /// Whether the user may only watch. Hide whatever changes the scenario.
    pub locked: bool,
    player: Player,
}

impl PartialEq for RunView {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.snapshot, &other.snapshot) && self.is_steered_like(other)
    }
}

/// Something to do to the run. A change that is refused shows its error and leaves the run alone.
pub(crate) enum Command {
    Play,
    Pause,
    /// Pauses at the next instant at which something happens.
    Step,
    StepBack,
    /// Goes to a time in microseconds.
    Seek(u64),
    /// Simulated seconds in a real one.
    Speed(f64),
    Select(Option<NodeId>),
    /// Shows one part of the system, such as a shard, or all of it again.
    LookAt(Option<u32>),
    /// Adds a fault or a step to the scenario, at the present time.
    Act(Action),
    /// Changes the scenario and stays at the present time.
    Edit(Edit),
    /// Takes the editor's text as the scenario, and keeps it even if it is wrong.
    Type(String),
    /// Takes the text as the scenario's script, and keeps it even if it is wrong.
    Code(String),
    ShowCode(bool),
    ShowSettings(bool),
    TellStory(bool),
    /// Shows another run. The settings stay open or folded.
    Load(Session),
    /// Shows an error. With nothing, takes away the error and whatever was refused.
    Report(Option<InputError>),
}

impl Command {
    /// Any change to the scenario as it is when the command arrives.
    pub(crate) fn edit(
        change: impl FnOnce(&Scenario) -> Result<Scenario, InputError> + 'static,
    ) -> Self {
        Self::Edit(Edit::change(change))
    }

    /// Sets a key, such as `protocol.f`, to a value written as TOML.
    pub(crate) fn set(path: &str, value: impl Display) -> Self {
        let (path, value) = (path.to_owned(), value.to_string());
        Self::edit(move |scenario| scenario.with(&path, &value))
    }
}

impl RunView {
    /// Whether the two differ at most in their moment.
    pub(crate) fn is_steered_like(&self, other: &Self) -> bool {
        (&self.player, self.selected, self.playing, self.locked)
            == (&other.player, other.selected, other.playing, other.locked)
    }

    pub(crate) fn send(&self, command: Command) {
        self.player.send(command);
    }

    /// A callback for a control, which turns its value into a command.
    pub(crate) fn on<E: 'static>(&self, command: impl Fn(E) -> Command + 'static) -> Callback<E> {
        self.player.on(command)
    }

    /// Runs a short job in the worker that holds the run, between two frames.
    pub(crate) fn ask<J: Job>(&self, input: &J::Input, answer: impl Fn(J::Output) + 'static) {
        let player = self.player.clone();
        self.player.worker().run::<J>(input, move |update| match update {
            Update::Done(output) => answer(output),
            Update::Failed(error) => player.send(Command::Report(Some(error))),
            Update::Progress(_) | Update::Partial(_) => {}
        });
    }

    /// The run itself, for callbacks and components that are not tied to this moment.
    pub(crate) fn player(&self) -> &Player {
        &self.player
    }

    /// Simulated seconds in a real one.
    pub(crate) fn speed(&self) -> f64 {
        self.player.speed()
    }

    /// Whether the run is playing or on a long jump, either of which [`Command::Pause`] stops.
    pub(crate) fn is_moving(&self) -> bool {
        self.playing || self.player.is_catching_up()
    }

    /// Where the run is, or is on its way to.
    pub(crate) fn position_us(&self) -> u64 {
        self.player.position_us()
    }

    /// The scenario with its files, and the position.
    pub(crate) fn session(&self) -> Session {
        self.player.session()
    }
}

/// The newest moment. Panels are drawn a few times a second; with this hook, at every frame.
#[hook]
pub(crate) fn use_every_frame(run: &RunView) -> RunView {
    let redraw = use_force_update();
    use_effect_with(run.player.clone(), |player| {
        let listener: Rc<dyn Fn()> = Rc::new(move || redraw.force_update());
        player.watch_frames(&listener);
        move || drop(listener)
    });
    run.player.run().unwrap_or_else(|| run.clone())
}
