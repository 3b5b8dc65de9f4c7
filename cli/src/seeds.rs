//! Ranges of seeds, and running them on all cores.

use std::ops::Range;

use indicatif::ProgressBar;
use quorumlab_core::scenario::MAX_SEED;
use rayon::prelude::*;

/// Results wait in memory for this many seeds at a time.
const BATCH: u64 = 4096;

pub(crate) fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let bounds =
        text.split_once("..").and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    bounds
        .filter(|range| range.start < range.end && range.end <= MAX_SEED)
        .ok_or_else(|| "give A..B with A below B, such as 0..1000; B is left out".into())
}

/// Runs the seeds in parallel and hands over their results in order, so that the sum of them
/// does not depend on the number of cores.
pub(crate) fn run_all<T: Send>(
    seeds: Range<u64>,
    bar: &ProgressBar,
    run: impl Fn(u64) -> T + Sync,
    mut collect: impl FnMut(T),
) {
    for first in seeds.clone().step_by(BATCH as usize) {
        let batch = (first..seeds.end.min(first + BATCH)).into_par_iter();
        let results: Vec<T> = batch.map(&run).inspect(|_| bar.inc(1)).collect();
        results.into_iter().for_each(&mut collect);
    }
}
