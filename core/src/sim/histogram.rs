//! Latency percentiles in bounded memory.

use alloc::vec::Vec;

use super::Latency;

/// Each doubling of latency has `2^PRECISION_BITS` buckets, so a percentile is within 0.8%.
const PRECISION_BITS: u32 = 7;

#[derive(Clone, Default)]
pub(super) struct Histogram {
    /// The number of the bucket that `buckets` begins with.
    first: usize,
    buckets: Vec<Bucket>,
    /// The operations that ended without success.
    pub(super) left_out: u64,
}

/// A bucket stands for the mean of its samples, which is exact where they are all alike.
#[derive(Clone, Copy, Default)]
struct Bucket {
    count: u64,
    sum_us: u64,
}

impl Histogram {
    pub(super) fn record(&mut self, latency_us: u64) {
        let shift = (latency_us | 1).ilog2().saturating_sub(PRECISION_BITS);
        let number = ((shift as usize) << PRECISION_BITS) + (latency_us >> shift) as usize;
        if self.buckets.is_empty() {
            self.first = number;
        } else if number < self.first {
            self.buckets.splice(..0, core::iter::repeat_n(Bucket::default(), self.first - number));
            self.first = number;
        }
        let index = number - self.first;
        if index >= self.buckets.len() {
            self.buckets.resize(index + 1, Bucket::default());
        }
        self.buckets[index].count += 1;
        self.buckets[index].sum_us += latency_us;
    }

    pub(super) fn clear(&mut self) {
        self.buckets.clear();
        self.left_out = 0;
    }

    pub(super) fn summary(&self) -> Latency {
        let count: u64 = self.buckets.iter().map(|bucket| bucket.count).sum();
        let sum_us = self.buckets.iter().map(|bucket| bucket.sum_us).sum();
        let percentile = |percent: u64| {
            let mut ahead = (count * percent).div_ceil(100);
            let mut buckets = self.buckets.iter();
            let holder = buckets.find(|bucket| {
                ahead = ahead.saturating_sub(bucket.count);
                ahead == 0
            });
            holder.map_or(0.0, |bucket| bucket.mean_ms())
        };
        let mean = Bucket { count, sum_us }.mean_ms();
        Latency { count, left_out: self.left_out, mean, p50: percentile(50), p99: percentile(99) }
    }
}

impl Bucket {
    fn mean_ms(self) -> f64 {
        libm::round(self.sum_us as f64 / self.count.max(1) as f64) / 1000.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    #[test]
    fn percentiles_are_those_of_the_sorted_samples() {
        for seed in 0..50 {
            let mut rng = Rng::new(seed);
            let mean_us = (1u64 << (4 + rng.below(26))) as f64;
            let mut samples: Vec<u64> =
                (0..=rng.below(2000)).map(|_| rng.exponential(mean_us) as u64).collect();
            let mut histogram = Histogram::default();
            samples.iter().for_each(|&sample| histogram.record(sample));
            samples.sort_unstable();
            let summary = histogram.summary();
            for (percent, got_ms) in [(50, summary.p50), (99, summary.p99)] {
                let exact_ms = samples[(samples.len() * percent).div_ceil(100) - 1] as f64 / 1000.0;
                assert!((got_ms - exact_ms).abs() <= exact_ms * 0.008, "{got_ms} for {exact_ms}");
            }
        }
    }
}
