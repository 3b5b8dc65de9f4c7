//! Heavy work off the page's thread. A worker runs this same wasm module.
//!
//! A job is a plain blocking function. Cancelling ends its worker, so it need not poll for that.
//! List it in your module's `JOBS`, and start it with [`use_job`]:
//!
//! ```text
//! pub(crate) const JOBS: &[Runner] = &[Runner::of::<Analyze>()];
//!
//! impl Job for Analyze {
//!     const NAME: &str = "analyze";
//!     type Input = String;
//!     type Output = Analysis;
//!     fn run(system: String, reporter: &Reporter<Analysis>) -> Result<Analysis, InputError> {
//!         reporter.progress(0.5, || "solving".to_owned());
//!         analyze(&system)
//!     }
//! }
//!
//! let job = use_job::<Analyze>();
//! job.start(&system);          // in a callback or an effect; replaces a running job
//! html! { <>{job.status()} if let Some(analysis) = job.output() { … }</> }
//! ```
//!
//! Inputs and outputs travel as postcard, which cannot carry `skip_serializing_if`, `flatten`,
//! tagged or untagged enums, or `serde_json::Value`.

mod client;
mod hook;
mod server;
mod team;

use quorumlab_core::InputError;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use client::{Update, Worker};
pub(crate) use hook::{JobHandle, use_job};
pub(crate) use server::{Reporter, Runner, serve};
pub(crate) use team::{Share, Team, use_team};

use crate::ui::Progress;

/// Something that a worker can do.
pub(crate) trait Job: 'static {
    /// Unique among all jobs.
    const NAME: &'static str;
    type Input: Serialize + DeserializeOwned;
    type Output: Serialize + DeserializeOwned;

    /// Does the work, in the worker.
    fn run(
        input: Self::Input,
        reporter: &Reporter<Self::Output>,
    ) -> Result<Self::Output, InputError>;
}

/// A worker's message, with an output still encoded.
#[derive(Serialize, Deserialize)]
enum Reply<'a> {
    Progress(Progress),
    Partial(&'a [u8]),
    Done(&'a [u8]),
    Failed(InputError),
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("a job's data suits postcard")
}

fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> T {
    postcard::from_bytes(bytes).expect("a job's data suits postcard")
}

fn message_bytes(event: &web_sys::Event) -> Vec<u8> {
    use wasm_bindgen::JsCast;
    js_sys::Uint8Array::new(&event.unchecked_ref::<web_sys::MessageEvent>().data()).to_vec()
}
