//! The worker's side: runs the jobs that arrive, in order.

use std::cell::Cell;
use std::marker::PhantomData;

use gloo::events::EventListener;
use js_sys::{Date, Uint8Array};
use quorumlab_core::InputError;
use serde::Serialize;
use wasm_bindgen::JsCast;
use web_sys::DedicatedWorkerGlobalScope;

use super::{Job, Progress, Reply, decode, encode, message_bytes};

const PROGRESS_EVERY_MS: f64 = 80.0;

/// A job with its types erased, for a module's `JOBS`.
pub(crate) struct Runner {
    name: &'static str,
    run: fn(&[u8]) -> Result<Vec<u8>, InputError>,
}

impl Runner {
    pub(crate) const fn of<J: Job>() -> Self {
        Self {
            name: J::NAME,
            run: |input| {
                let reporter = Reporter { reported_ms: Cell::new(0.0), output: PhantomData };
                J::run(decode(input), &reporter).map(|output| encode(&output))
            },
        }
    }
}

/// A running job's line to the page.
pub(crate) struct Reporter<Output> {
    reported_ms: Cell<f64>,
    output: PhantomData<Output>,
}

impl<Output: Serialize> Reporter<Output> {
    /// Moves the progress bar. Call it as often as you like: a dozen calls a second get through.
    pub(crate) fn progress(&self, fraction: f64, label: impl FnOnce() -> String) {
        let now_ms = Date::now();
        if now_ms - self.reported_ms.get() >= PROGRESS_EVERY_MS {
            self.reported_ms.set(now_ms);
            post(&Reply::Progress(Progress { fraction, label: label() }));
        }
    }

    /// Names a stage of unknown length that begins now. Unlike progress, it is never skipped.
    pub(crate) fn stage(&self, label: &str) {
        post(&Reply::Progress(Progress { fraction: f64::NAN, label: label.to_owned() }));
    }

    /// Shows the result so far, which also stays if the job is cancelled.
    pub(crate) fn partial(&self, output: &Output) {
        post(&Reply::Partial(&encode(output)));
    }
}

/// Answers the page's requests from now on.
pub(crate) fn serve(jobs: &'static [&'static [Runner]]) {
    let listener = EventListener::new(&scope(), "message", move |event| {
        let request = message_bytes(event);
        let (name, input): (&str, &[u8]) = decode(&request);
        let runner = jobs.iter().copied().flatten().find(|runner| runner.name == name);
        match (runner.expect("every job is listed in its module's JOBS").run)(input) {
            Ok(output) => post(&Reply::Done(&output)),
            Err(error) => post(&Reply::Failed(error)),
        }
    });
    listener.forget();
}

fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

fn post(reply: &Reply) {
    let _ = scope().post_message(&Uint8Array::from(encode(reply).as_slice()));
}
