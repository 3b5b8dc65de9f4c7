//! The search's arithmetic for systems in which any k nodes are a quorum, such as majorities.
//!
//! A client then waits for its k-th nearest node. Keeping every client's nearest round trips side
//! by side turns a bound into a few passes that the processor does for several clients at once.

use alloc::vec;
use alloc::vec::Vec;

/// Row j has each client's j-th shortest round trip among some sites, and row 0 has zeros.
type Nearest = Vec<Vec<f64>>;

pub(super) struct Threshold {
    /// How many nodes make a quorum, for each access that the search looks at.
    sizes: Vec<usize>,
    /// By candidate and then by client.
    round_trips_ms: Vec<Vec<f64>>,
    /// Among the first so many chosen sites.
    chosen: Vec<Nearest>,
    /// Among the candidates from this one on.
    later: Vec<Nearest>,
}

impl Threshold {
    pub(super) fn new(sizes: Vec<usize>, nodes: usize, round_trips_ms: Vec<Vec<f64>>) -> Self {
        let clients = round_trips_ms[0].len();
        let mut none = vec![vec![f64::INFINITY; clients]; sizes.iter().max().unwrap_or(&0) + 1];
        none[0].fill(0.0);
        let mut later = vec![none.clone(); round_trips_ms.len() + 1];
        for (site, site_ms) in round_trips_ms.iter().enumerate().rev() {
            let (with, without) = later.split_at_mut(site + 1);
            add_site(&without[0], site_ms, &mut with[site]);
        }
        Self { sizes, round_trips_ms, chosen: vec![none; nodes + 1], later }
    }

    /// The site is chosen after `depth` others.
    pub(super) fn choose(&mut self, depth: usize, site: usize) {
        let (without, with) = self.chosen.split_at_mut(depth + 1);
        add_site(&without[depth], &self.round_trips_ms[site], &mut with[0]);
    }

    /// Each client's wait, summed over the accesses, if `open` more nodes join the first `depth`
    /// at its nearest candidates from `first` on.
    pub(super) fn least_waits_ms(&self, depth: usize, open: usize, first: usize) -> Vec<f64> {
        let (chosen, later) = (&self.chosen[depth], &self.later[first]);
        let wait_ms = |&size: &usize| {
            let mut waits_ms = chosen[size].clone();
            for added in 1..=open.min(size) {
                let both = chosen[size - added].iter().zip(&later[added]);
                for (wait_ms, (&old_ms, &new_ms)) in waits_ms.iter_mut().zip(both) {
                    *wait_ms = smaller(*wait_ms, larger(old_ms, new_ms));
                }
            }
            waits_ms
        };
        let add = |mut sums: Vec<f64>, more: Vec<f64>| {
            sums.iter_mut().zip(more).for_each(|(sum, ms)| *sum += ms);
            sums
        };
        self.sizes.iter().map(wait_ms).reduce(add).unwrap_or_default()
    }
}

fn add_site(without: &Nearest, site_ms: &[f64], with: &mut Nearest) {
    for (row, pair) in with[1..].iter_mut().zip(without.windows(2)) {
        let bounds = pair[0].iter().zip(&pair[1]);
        for (ms, (&new_ms, (&low_ms, &high_ms))) in row.iter_mut().zip(site_ms.iter().zip(bounds)) {
            *ms = smaller(larger(new_ms, low_ms), high_ms);
        }
    }
}

/// Unlike `f64::min`, this makes no case of values that are no numbers, and is one instruction.
#[inline]
pub(super) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
