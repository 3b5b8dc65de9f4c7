//! Plays a run: asks the worker for one frame at a time, and carries out the user's commands.

mod state;

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use gloo::render::{AnimationFrame, request_animation_frame};
use gloo::timers::callback::Timeout;
use js_sys::Date;
use quorumlab_core::protocol::NodeId;
use quorumlab_core::scenario::Theory;
use quorumlab_core::sim::{NodeDetail, Snapshot};
use quorumlab_core::{InputError, Scenario};
use yew::Callback;

use super::driver::{Advance, Destination, Frame, Request};
use super::{Command, RunView};
use crate::state::Session;
use crate::worker::{Update, Worker};

/// What a player tells its owner.
pub(crate) enum Event {
    /// It is time to draw the panels again.
    Shown,
    /// The scenario or the position is different.
    Changed(Session),
    /// The run has reached its end, with this report as JSON.
    Ended(String),
    Failed(InputError),
}

struct Shown {
    scenario: Rc<Scenario>,
    snapshot: Rc<Snapshot>,
    detail: Option<Rc<NodeDetail>>,
    theory: Theory,
}

#[derive(Default)]
struct State {
    session: Session,
    /// The latest valid scenario, which the worker and `shown` may not have caught up with.
    scenario: Option<Rc<Scenario>>,
    shown: Option<Shown>,
    error: Option<InputError>,
    /// Why the session's entries are not in force.
    refusal: Option<InputError>,
    /// Why its draft of a script is not.
    code_error: Option<InputError>,
    selected: Option<NodeId>,
    /// The part of the system that the stage shows.
    part: Option<u32>,
    speed: f64,
    suspended: bool,
    locked: bool,
    /// Where the next request goes.
    destination: Option<Destination>,
    /// Steps to take once the run stands still; backwards if negative.
    waiting_steps: i8,
    /// Whether the last frame was one on the way of a long jump.
    is_catching_up: bool,
    worker: Option<Rc<Worker>>,
    worker_scenario: Weak<Scenario>,
    /// When the request that the worker is busy with was sent.
    asked_ms: Option<f64>,
    next_frame: Option<AnimationFrame>,
    are_panels_due: bool,
    panels_task: Option<Timeout>,
    played_ms: f64,
    shown_ms: f64,
    saved_ms: f64,
    has_reported: bool,
    events: Vec<Event>,
    on_event: Callback<Event>,
    frame_listeners: Vec<Weak<dyn Fn()>>,
}

/// A handle on one playing run.
#[derive(Clone, Default)]
pub(crate) struct Player(Rc<RefCell<State>>);

impl PartialEq for Player {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Player {
    pub(crate) fn listen(&self, on_event: Callback<Event>) {
        self.0.borrow_mut().on_event = on_event;
    }

    /// A suspended run stands still without counting as paused.
    pub(crate) fn configure(&self, suspended: bool, locked: bool) {
        self.change(|state| {
            (state.suspended, state.locked) = (suspended, locked);
            state.events.push(Event::Shown);
        });
    }

    /// Ends the worker, and lets go of everything that points back here.
    pub(crate) fn close(&self) {
        drop(self.0.take());
    }

    pub(crate) fn send(&self, command: Command) {
        self.change(|state| {
            state.apply(command);
            state.events.extend([Event::Shown, Event::Changed(state.session.clone())]);
        });
    }

    pub(crate) fn on<E: 'static>(&self, command: impl Fn(E) -> Command + 'static) -> Callback<E> {
        let player = self.clone();
        Callback::from(move |value| player.send(command(value)))
    }

    /// The newest moment, once there is one.
    pub(crate) fn run(&self) -> Option<RunView> {
        let state = self.0.borrow();
        let shown = state.shown.as_ref()?;
        Some(RunView {
            scenario: shown.scenario.clone(),
            snapshot: shown.snapshot.clone(),
            theory: shown.theory,
            selected: state.selected,
            detail: shown.detail.clone().filter(|detail| Some(detail.id) == state.selected),
            playing: state.is_playing(),
            locked: state.locked,
            player: self.clone(),
        })
    }

    pub(crate) fn session(&self) -> Session {
        self.0.borrow().session.clone()
    }

    pub(crate) fn scenario(&self) -> Option<Rc<Scenario>> {
        self.0.borrow().scenario.clone()
    }

    pub(crate) fn error(&self) -> Option<InputError> {
        self.0.borrow().error.clone()
    }

    /// Why the form's entries are not in force.
    pub(crate) fn refusal(&self) -> Option<InputError> {
        self.0.borrow().refusal.clone()
    }

    /// Why the script in the editor is not in force.
    pub(crate) fn code_error(&self) -> Option<InputError> {
        self.0.borrow().code_error.clone()
    }

    pub(super) fn speed(&self) -> f64 {
        self.0.borrow().speed
    }

    pub(super) fn is_catching_up(&self) -> bool {
        self.0.borrow().is_catching_up
    }

    pub(super) fn position_us(&self) -> u64 {
        self.0.borrow().session.at_us
    }

    pub(super) fn worker(&self) -> Rc<Worker> {
        self.0.borrow_mut().worker()
    }

    /// Calls `listener` after every frame, for as long as the caller keeps it.
    pub(super) fn watch_frames(&self, listener: &Rc<dyn Fn()>) {
        let listeners = &mut self.0.borrow_mut().frame_listeners;
        listeners.retain(|listener| listener.strong_count() > 0);
        listeners.push(Rc::downgrade(listener));
    }

    /// Events go out after the borrow ends, as their receivers may call back.
    fn change(&self, change: impl FnOnce(&mut State)) {
        let (events, on_event) = {
            let mut state = self.0.borrow_mut();
            change(&mut state);
            self.proceed(&mut state);
            (std::mem::take(&mut state.events), state.on_event.clone())
        };
        events.into_iter().for_each(|event| on_event.emit(event));
    }

    /// Sends the next request if the worker is free: at once for a destination, else at the next
    /// frame.
    fn proceed(&self, state: &mut State) {
        if state.are_panels_due {
            // In one task with a large stage, they would hold up the user's clicks.
            let player = self.clone();
            let update = move || player.change(State::update_panels);
            state.panels_task.get_or_insert_with(|| Timeout::new(0, update));
        }
        let Some(scenario) = state.scenario.clone().filter(|_| state.asked_ms.is_none()) else {
            return;
        };
        let player = self.clone();
        if let Some(destination) = state.destination.take().or_else(|| state.next_step()) {
            let is_new = state.worker_scenario.as_ptr() != Rc::as_ptr(&scenario);
            let session = is_new.then(|| Session::of(&scenario));
            state.worker_scenario = Rc::downgrade(&scenario);
            state.asked_ms = Some(Date::now());
            let request =
                Request { session, destination, selected: state.selected, part: state.part };
            state.worker().run::<Advance>(&request, move |update| {
                player.receive(&scenario, destination, update)
            });
        } else if state.is_playing() && !state.suspended {
            let tick = move |now_ms| player.change(|state| state.tick(now_ms));
            state.next_frame.get_or_insert_with(|| request_animation_frame(tick));
        }
    }

    fn receive(&self, scenario: &Rc<Scenario>, destination: Destination, update: Update<Frame>) {
        self.change(|state| {
            state.asked_ms = None;
            match update {
                Update::Done(frame)
                    if state.scenario.as_ref().is_some_and(|now| Rc::ptr_eq(now, scenario)) =>
                {
                    state.show(scenario, destination, frame);
                }
                Update::Failed(error) => {
                    state.replace_worker();
                    state.session.paused = true;
                    state.fail(error);
                    state.events.push(Event::Shown);
                }
                _ => {}
            }
        });
        let listeners = self.0.borrow().frame_listeners.clone();
        listeners.iter().filter_map(Weak::upgrade).for_each(|listener| listener());
    }
}
