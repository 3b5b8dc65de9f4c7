//! A job as part of a component.

use std::any::Any;
use std::cell::RefCell;
use std::marker::PhantomData;
use std::rc::Rc;

use quorumlab_core::InputError;
use yew::prelude::*;

use super::{Job, Progress, Update, Worker};
use crate::ui;

/// Free of the job's types, so that all jobs share one copy of this code.
struct Shared {
    state: RefCell<State>,
    redraw: UseForceUpdateHandle,
}

#[derive(Default)]
struct State {
    worker: Option<Worker>,
    progress: Option<Progress>,
    output: Option<Rc<dyn Any>>,
    error: Option<InputError>,
}

impl Shared {
    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.borrow_mut());
        self.redraw.force_update();
    }

    fn cancel(&self) {
        self.change(|state| {
            if state.progress.take().is_some() {
                state.worker = None;
            }
        });
    }
}

/// Starts, cancels and shows one job. The component is drawn again whenever there is news.
pub(crate) struct JobHandle<J>(Rc<Shared>, PhantomData<J>);

impl<J> Clone for JobHandle<J> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<J: Job> JobHandle<J> {
    /// Starts the job, cancelling a run in progress. The last output stays until there is a new
    /// one.
    pub(crate) fn start(&self, input: &J::Input) {
        self.start_then(input, |_| {});
    }

    /// Like [`Self::start`], and calls `on_done` unless the run is cancelled or fails.
    pub(crate) fn start_then(&self, input: &J::Input, on_done: impl Fn(&J::Output) + 'static) {
        let shared = Rc::downgrade(&self.0);
        let listen = move |update: Update<J::Output>| {
            let Some(shared) = shared.upgrade() else { return };
            if let Update::Done(output) = &update {
                on_done(output);
            }
            shared.change(|state| match update {
                Update::Progress(progress) => state.progress = Some(progress),
                Update::Partial(output) => state.output = Some(Rc::new(output)),
                Update::Done(output) => {
                    state.progress = None;
                    state.output = Some(Rc::new(output));
                }
                // The failure may have been a crash, so the next run gets a fresh worker.
                Update::Failed(error) => {
                    (state.progress, state.worker, state.error) = (None, None, Some(error))
                }
            });
        };
        self.0.change(|state| {
            let working = Progress { fraction: f64::NAN, label: "Working…".to_owned() };
            if state.progress.replace(working).is_some() {
                state.worker = None;
            }
            state.error = None;
            state.worker.get_or_insert_with(Worker::start).run::<J>(input, listen);
        });
    }

    /// Stops the job, and forgets its output and its error.
    pub(crate) fn clear(&self) {
        self.0.change(|state| *state = State::default());
    }

    /// Stops the job, and keeps what it has output.
    pub(crate) fn cancel(&self) {
        self.0.cancel();
    }

    /// Whether a run is in progress.
    pub(crate) fn running(&self) -> bool {
        self.0.state.borrow().progress.is_some()
    }

    /// The latest output, partial or final. An error does not remove it.
    pub(crate) fn output(&self) -> Option<Rc<J::Output>> {
        self.0.state.borrow().output.clone()?.downcast().ok()
    }

    /// Why the latest run failed.
    pub(crate) fn error(&self) -> Option<InputError> {
        self.0.state.borrow().error.clone()
    }

    /// A progress bar with a cancel button while the job runs. Quick jobs end before it fades in.
    pub(crate) fn progress(&self) -> Html {
        let shared = self.0.clone();
        let cancel = Callback::from(move |()| shared.cancel());
        let progress = self.0.state.borrow().progress.clone();
        progress.map(|progress| ui::progress(&progress, cancel)).unwrap_or_default()
    }

    /// The progress bar, or the error.
    pub(crate) fn status(&self) -> Html {
        self.error().map_or_else(|| self.progress(), |error| ui::error_box(&error))
    }
}

#[hook]
fn use_shared(count: usize) -> Rc<Vec<Rc<Shared>>> {
    let redraw = use_force_update();
    let new = |_| Rc::new(Shared { state: RefCell::default(), redraw: redraw.clone() });
    let all: Rc<Vec<_>> = use_memo((), |()| (0..count).map(new).collect());
    let unmounted = all.clone();
    use_effect_with((), |()| move || unmounted.iter().for_each(|shared| drop(shared.state.take())));
    all
}

/// Several jobs of one kind, each with a worker of its own.
#[hook]
pub(super) fn use_jobs<J>(count: usize) -> Vec<JobHandle<J>>
where
    J: Job,
{
    let all = use_shared(count);
    all.iter().map(|shared| JobHandle(shared.clone(), PhantomData)).collect()
}

/// A job with a worker of its own, which starts on first use and ends with the component.
#[hook]
pub(crate) fn use_job<J>() -> JobHandle<J>
where
    J: Job,
{
    let mut one = use_jobs(1);
    one.remove(0)
}
