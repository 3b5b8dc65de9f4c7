//! A server's latency scores, from the round trips that clients report, and what follows from them.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::message::{Message, to_others};
use super::scheme::{Scheme, rising_order};
use super::{Context, Weighted};

/// A time in microseconds for each server.
pub(super) type Times = Arc<[u32]>;

/// Further reports within one tick add little, and are left out.
const MAX_REPORTS: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Monitor {
    /// Since the last tick.
    reports: Vec<Times>,
    /// Empty until the first news.
    pub(super) scores_us: Vec<u32>,
}

impl Monitor {
    pub(super) fn record(&mut self, round_trips: Times) {
        if self.reports.len() < MAX_REPORTS {
            self.reports.push(round_trips);
        }
    }

    /// Folds the reports into the scores and gossips those, unless there is no news.
    pub(super) fn tick(&mut self, context: &mut Context<'_>) {
        if self.reports.is_empty() {
            return;
        }
        let mut samples = Vec::with_capacity(self.reports.len());
        let measure = |server: usize| {
            samples.clear();
            samples.extend(self.reports.iter().map(|report| u64::from(report[server])));
            middle_third_mean(&mut samples)
        };
        let measured: Vec<u32> = (0..context.protocol().scheme.servers).map(measure).collect();
        // Repair of §4.6, which keeps every report: old ones would outvote a change of latency.
        self.reports.clear();
        self.average_with(&measured);
        to_others(context, &Message::Scores(self.scores_us[..].into()));
    }

    pub(super) fn average_with(&mut self, news_us: &[u32]) {
        if self.scores_us.is_empty() {
            self.scores_us.extend(news_us);
        }
        for (score_us, &new_us) in self.scores_us.iter_mut().zip(news_us) {
            *score_us = score_us.midpoint(new_us);
        }
    }

    /// Nothing while there are no scores.
    pub(super) fn ranking<'a>(&'a self, protocol: &'a Weighted) -> Option<Ranking<'a>> {
        let threshold_permille = protocol.monitoring?.threshold_permille;
        (!self.scores_us.is_empty()).then(|| Ranking {
            scheme: &protocol.scheme,
            scores_us: &self.scores_us,
            fastest_first: rising_order(&self.scores_us),
            threshold_permille,
        })
    }
}

fn middle_third_mean(samples: &mut [u64]) -> u32 {
    samples.sort_unstable();
    let outliers = samples.len() / 3;
    let middle = &samples[outliers..samples.len() - outliers];
    (middle.iter().sum::<u64>() / middle.len() as u64) as u32
}

/// The servers by score. No quorum has fewer than `f + 1` members, and the `f + 1` fastest are one
/// if they hold all the weight that can move. So the aim is to make the `f` fastest heavy.
pub(super) struct Ranking<'a> {
    scheme: &'a Scheme,
    scores_us: &'a [u32],
    fastest_first: Vec<usize>,
    threshold_permille: u64,
}

impl Ranking<'_> {
    /// The thesis's `lscore(fast) ≪ lscore(slow)`.
    pub(super) fn is_clearly_faster(&self, fast: usize, slow: usize) -> bool {
        u64::from(self.scores_us[fast]) * self.threshold_permille
            < u64::from(self.scores_us[slow]) * 1000
    }

    /// The `f` fastest, the very fastest first.
    pub(super) fn favourites(&self) -> &[usize] {
        &self.fastest_first[..self.scheme.f]
    }

    /// Whether weight is well placed at `server`: it is about as fast as the best quorum.
    pub(super) fn deserves_weight(&self, server: usize) -> bool {
        !self.is_clearly_faster(self.fastest_first[self.scheme.f], server)
    }

    /// Where `donor` should send its next share, given how many it has `placed` at each server.
    /// Spreading them evenly over the favourites fills each up to `maxw` and no further.
    pub(super) fn donee_for(&self, donor: usize, placed: impl Fn(usize) -> usize) -> Option<usize> {
        let (favourites, f) = (self.favourites(), self.scheme.f);
        if favourites.contains(&donor) {
            return None;
        }
        let room = self.scheme.shares_each.div_ceil(f);
        // Each donor begins with another favourite, in case it has too few shares for all.
        (0..f)
            .map(|turn| favourites[(donor + turn) % f])
            .filter(|&donee| placed(donee) < room && self.is_clearly_faster(donee, donor))
            .min_by_key(|&donee| placed(donee))
    }
}
