//! Timings on this machine, on one core.

mod checker;
mod coding;
mod cone;
mod examples;
mod explore;
#[cfg(feature = "peers")]
mod peers;
mod placement;
mod quorums;
mod schedulers;
mod script;
mod simulator;
mod square;
#[cfg(feature = "peers")]
mod stateright;
mod store;

use std::hint::black_box;
use std::time::{Duration, Instant};

pub(crate) const PREFACE: &str = "# Speed\n\nEach time is the best of several runs on one core.";

pub(crate) const ENTRIES: &[crate::Entry] = &[
    #[cfg(feature = "peers")]
    ("peers", peers::section),
    #[cfg(feature = "peers")]
    ("stateright", stateright::section),
    ("explore", explore::section),
    ("placement", placement::section),
    ("simulator", simulator::section),
    ("quorums", quorums::section),
    ("checker", checker::section),
    ("coding", coding::section),
    ("square", square::section),
    ("cone", cone::section),
    ("schedulers", schedulers::section),
    ("script", script::section),
    ("examples", examples::section),
    ("store", store::section),
];

/// The result of `work`, and the shortest of its times in seconds. It runs five times, or fewer
/// if that takes long.
pub(crate) fn timed<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    const MAX_RUNS: u32 = 5;
    const ENOUGH: Duration = Duration::from_secs(5);
    let (start, mut runs, mut best_s) = (Instant::now(), 0, f64::INFINITY);
    loop {
        let began = Instant::now();
        let result = black_box(work());
        best_s = best_s.min(began.elapsed().as_secs_f64());
        runs += 1;
        if runs == MAX_RUNS || start.elapsed() > ENOUGH {
            return (result, best_s);
        }
    }
}
