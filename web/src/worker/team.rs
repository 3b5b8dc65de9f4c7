//! One job shared out over a worker for each core.

use std::rc::Rc;

use gloo::utils::window;
use quorumlab_core::InputError;
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use super::hook::use_jobs;
use super::{Job, JobHandle, Progress};
use crate::ui;

/// Each worker has a memory of its own, so there is a limit to how many are worth it.
const MAX_WORKERS: usize = 16;

/// One worker's part of some numbered pieces of work.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Share {
    index: u64,
    count: u64,
}

impl Share {
    pub(crate) fn includes(self, number: u64) -> bool {
        number % self.count == self.index
    }
}

/// Like a [`JobHandle`], for a job whose input begins with its [`Share`].
pub(crate) struct Team<J>(Vec<JobHandle<J>>);

impl<J> Clone for Team<J> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<J: Job<Input = (Share, Task)>, Task: Clone> Team<J> {
    /// Forgets the last outputs, and starts every worker on its share.
    pub(crate) fn start(&self, task: &Task) {
        for (index, job) in (0..).zip(&self.0) {
            job.clear();
            job.start(&(Share { index, count: self.0.len() as u64 }, task.clone()));
        }
    }

    pub(crate) fn clear(&self) {
        self.0.iter().for_each(JobHandle::clear);
    }

    pub(crate) fn running(&self) -> bool {
        self.0.iter().any(JobHandle::running)
    }

    /// The latest output of each worker that has given one.
    pub(crate) fn outputs(&self) -> Vec<Rc<J::Output>> {
        self.0.iter().filter_map(JobHandle::output).collect()
    }

    pub(crate) fn error(&self) -> Option<InputError> {
        self.0.iter().find_map(JobHandle::error)
    }

    /// A progress bar whose button cancels every worker.
    pub(crate) fn progress(&self, progress: &Progress) -> Html {
        let jobs = self.0.clone();
        ui::progress(progress, (move |()| jobs.iter().for_each(JobHandle::cancel)).into())
    }
}

#[hook]
pub(crate) fn use_team<J>() -> Team<J>
where
    J: Job,
{
    let cores = window().navigator().hardware_concurrency() as usize;
    Team(use_jobs(cores.clamp(1, MAX_WORKERS)))
}
