//! How commands, the passing of time and the worker's frames change a player's state.

use std::rc::Rc;

use js_sys::Date;
use quorumlab_core::protocols::script;
use quorumlab_core::sim::Scheduled;
use quorumlab_core::{InputError, Scenario};

use super::{Event, Shown, State};
use crate::run::driver::{Destination, Frame};
use crate::run::{Command, SPEEDS};
use crate::state::{Edit, Entries, Session};
use crate::theme;
use crate::worker::Worker;

/// How often the panels and the saved position follow a playing run.
const PANELS_EVERY_MS: f64 = 200.0;
const SESSION_EVERY_MS: f64 = 1000.0;
/// On a small machine, drawing the panels takes time from the worker.
const PANELS_IN_A_JUMP_EVERY_MS: f64 = 1000.0;
/// A longer wait between frames, as in a hidden tab, does not move the run on.
const LONGEST_FRAME_MS: f64 = 250.0;
/// A worker that owes a frame for this long is replaced when the scenario changes.
const PATIENCE_MS: f64 = 1500.0;
/// A key that is held down must not pile up steps that go on after its release.
const MAX_WAITING_STEPS: i8 = 8;

impl State {
    pub(super) fn worker(&mut self) -> Rc<Worker> {
        self.worker.get_or_insert_with(|| Rc::new(Worker::start())).clone()
    }

    pub(super) fn replace_worker(&mut self) {
        (self.worker, self.worker_scenario, self.asked_ms, self.is_catching_up) =
            Default::default();
    }

    fn has_ended(&self) -> bool {
        self.shown.as_ref().is_some_and(|shown| {
            shown.snapshot.has_ended && self.session.at_us >= shown.snapshot.now_us
        })
    }

    pub(super) fn is_playing(&self) -> bool {
        !self.session.paused && !self.has_ended()
    }

    pub(super) fn apply(&mut self, command: Command) {
        self.carry_out(command);
        // Any change, such as a fault that is removed, may make room for what the form holds.
        self.refusal = self.make_entries().err();
        self.code_error = self.make_code().err();
    }

    fn make_code(&mut self) -> Result<(), InputError> {
        let in_force = self.scenario.as_ref().filter(|scenario| scenario.code().is_some());
        if let (Some(code), Some(scenario)) = (&self.session.code_draft, in_force) {
            script::check(code)?;
            // What is left to go wrong lies in the scenario, so its line is none of the script's.
            let changed =
                scenario.with_code(code).map_err(|it| InputError::new(it.cause(), it.fix()))?;
            self.session.code_draft = None;
            self.adopt(changed);
        }
        Ok(())
    }

    fn make_entries(&mut self) -> Result<(), InputError> {
        if !self.session.entries.is_empty() {
            let scenario = self.session.with_entries_made()?.scenario()?;
            self.session.entries = Entries::default();
            self.adopt(scenario);
        }
        Ok(())
    }

    fn carry_out(&mut self, command: Command) {
        let at_us = self.session.at_us;
        match command {
            Command::Play => {
                if self.has_ended() {
                    self.seek(0);
                }
                (self.session.paused, self.played_ms) = (false, 0.0);
            }
            Command::Pause => {
                // This also stops a long jump where it has got to.
                self.session.paused = true;
                self.seek(
                    self.shown.as_ref().map_or(at_us, |shown| shown.snapshot.now_us.min(at_us)),
                );
            }
            Command::Step => self.step(1),
            Command::StepBack => self.step(-1),
            Command::Seek(to_us) => self.seek(to_us),
            Command::Speed(speed) => self.speed = speed,
            Command::Select(node) => {
                self.selected = node;
                self.destination.get_or_insert(Destination::Jump(at_us));
            }
            Command::LookAt(part) => {
                self.part = part;
                self.destination.get_or_insert(Destination::Jump(at_us));
            }
            Command::Act(action) => {
                self.edit(|scenario| scenario.with_action(&Scheduled { at_us, action }))
            }
            Command::Edit(Edit::Change(change)) => self.edit(change),
            Command::Edit(Edit::Entry(path, toml)) => self.enter(path, toml),
            Command::Type(text) => self.retype(text),
            Command::Code(code) => self.session.code_draft = Some(code),
            Command::ShowCode(is_shown) => self.session.hides_code = !is_shown,
            Command::ShowSettings(is_shown) => self.session.hides_settings = !is_shown,
            Command::TellStory(is_told) => self.session.tells_story = is_told,
            Command::Load(session) => self.load(session),
            Command::Report(Some(error)) => self.fail(error),
            Command::Report(None) => {
                (self.error, self.session.draft) = (None, None);
                self.session.entries = Entries::default();
            }
        }
    }

    fn seek(&mut self, to_us: u64) {
        self.session.at_us = to_us;
        (self.destination, self.waiting_steps) = (Some(Destination::Jump(to_us)), 0);
    }

    fn step(&mut self, direction: i8) {
        self.session.paused = true;
        self.waiting_steps =
            (self.waiting_steps + direction).clamp(-MAX_WAITING_STEPS, MAX_WAITING_STEPS);
    }

    pub(super) fn next_step(&mut self) -> Option<Destination> {
        let (direction, at_us) = (self.waiting_steps.signum(), self.session.at_us);
        self.waiting_steps -= direction;
        (direction != 0).then_some(if direction > 0 {
            Destination::After(at_us)
        } else {
            Destination::Before(at_us)
        })
    }

    pub(super) fn fail(&mut self, error: InputError) {
        self.error = Some(error.clone());
        self.events.push(Event::Failed(error));
    }

    fn edit(&mut self, change: impl FnOnce(&Scenario) -> Result<Scenario, InputError>) {
        match self.scenario.as_deref().map(change) {
            Some(Ok(scenario)) => self.adopt(scenario),
            Some(Err(error)) => self.fail(error),
            None => {}
        }
    }

    fn enter(&mut self, path: String, toml: Option<String>) {
        if let Some(scenario) = &self.scenario {
            self.session.entries.enter(path, toml, scenario);
        }
    }

    fn retype(&mut self, text: String) {
        self.session.entries = Entries::default();
        match (Session { text: text.clone(), ..self.session.clone() }).scenario() {
            Ok(scenario) => {
                self.session.draft = None;
                self.adopt(scenario);
            }
            Err(error) => {
                self.session.draft = Some(text);
                self.fail(error);
            }
        }
    }

    /// A wrong scenario goes into the editor, and the last good run stays.
    fn load(&mut self, mut session: Session) {
        let draft = session.draft.take();
        if self.scenario.is_some() {
            session.hides_settings = self.session.hides_settings;
        }
        session.paused |= theme::reduced_motion();
        match session.scenario() {
            Ok(scenario) => {
                (self.session, self.selected, self.speed) =
                    (session, None, fitting_speed(&scenario));
                self.part = None;
                self.adopt(scenario);
                draft.into_iter().for_each(|draft| self.retype(draft));
            }
            Err(error) => {
                self.session.attach(session.files);
                // The editor shows where the mistake is.
                self.session.hides_settings = false;
                self.session.draft = Some(draft.unwrap_or(session.text));
                self.fail(error);
            }
        }
    }

    fn adopt(&mut self, scenario: Scenario) {
        if self.asked_ms.is_some_and(|asked_ms| Date::now() - asked_ms > PATIENCE_MS) {
            self.replace_worker();
        }
        // The user's choice of speed stands until the scenario's `speed` or its delays change.
        if self.scenario.as_deref().map(fitting_speed) != Some(fitting_speed(&scenario)) {
            self.speed = fitting_speed(&scenario);
        }
        self.part
            .take_if(|_| self.scenario.as_ref().is_some_and(|old| old.kind() != scenario.kind()));
        self.session.adopt(&scenario);
        // Text that is still being mended stays in the editor, and so does its error.
        if self.session.draft.is_none() {
            self.error = None;
        }
        (self.scenario, self.has_reported) = (Some(Rc::new(scenario)), false);
        self.seek(self.session.at_us);
    }

    pub(super) fn tick(&mut self, now_ms: f64) {
        self.next_frame = None;
        let elapsed_ms = now_ms - std::mem::replace(&mut self.played_ms, now_ms);
        if self.is_playing() && self.asked_ms.is_none() {
            let elapsed_us = (elapsed_ms.min(LONGEST_FRAME_MS) * 1000.0 * self.speed).max(1.0);
            self.destination
                .get_or_insert(Destination::Play(self.session.at_us + elapsed_us as u64));
        }
    }

    pub(super) fn show(&mut self, scenario: &Rc<Scenario>, destination: Destination, frame: Frame) {
        let Frame { snapshot, detail, theory, has_arrived, report_json } = frame;
        self.is_catching_up = matches!(destination, Destination::Jump(_)) && !has_arrived;
        if self.destination.is_none() {
            match destination {
                Destination::Jump(_) if !has_arrived => self.destination = Some(destination),
                _ => self.session.at_us = snapshot.now_us,
            }
        }
        let (snapshot, detail) = (Rc::new(snapshot), detail.map(Rc::new));
        self.shown = Some(Shown { scenario: scenario.clone(), snapshot, detail, theory });

        let is_routine =
            self.is_catching_up || matches!(destination, Destination::Play(_)) && self.is_playing();
        if !is_routine {
            self.saved_ms = 0.0;
            self.update_panels();
        }
        let every_ms =
            if self.is_catching_up { PANELS_IN_A_JUMP_EVERY_MS } else { PANELS_EVERY_MS };
        self.are_panels_due = Date::now() - self.shown_ms >= every_ms;
        let had_reported = std::mem::replace(&mut self.has_reported, report_json.is_some());
        self.events.extend(report_json.filter(|_| !had_reported).map(Event::Ended));
    }

    pub(super) fn update_panels(&mut self) {
        (self.are_panels_due, self.panels_task, self.shown_ms) = (false, None, Date::now());
        self.events.push(Event::Shown);
        if self.shown_ms - self.saved_ms >= SESSION_EVERY_MS {
            self.saved_ms = self.shown_ms;
            self.events.push(Event::Changed(self.session.clone()));
        }
    }
}

/// The scenario's `speed`, or else a round speed at which a round trip takes about a second.
fn fitting_speed(scenario: &Scenario) -> f64 {
    let round_trip_s = scenario.round_trip_us() as f64 / 1e6;
    let fitting = SPEEDS.into_iter().find(|&speed| speed >= round_trip_s);
    scenario.speed().or(fitting).unwrap_or(1.0)
}
