//! A map and a sort that give the same results on every platform.

use alloc::vec::Vec;

/// Only ever looked up in, never iterated, so that its order cannot reach a result.
pub(crate) type Map<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;

/// The `indices` in the order of their keys. Equal keys keep the lower index first.
///
/// Every type that is sorted adds kilobytes to the app's download, so all callers share this one.
pub(crate) fn sorted_by_key(
    indices: impl Iterator<Item = usize>,
    key: impl Fn(usize) -> u64,
) -> Vec<usize> {
    let mut keyed: Vec<(u64, usize)> = indices.map(|index| (key(index), index)).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, index)| index).collect()
}

/// The `indices` in the order of their values, which must not be negative.
pub(crate) fn by_rising(values: &[f64], indices: impl Iterator<Item = usize>) -> Vec<usize> {
    // Floats without a sign are in the same order as their bits. `abs` clears the sign of -0.
    sorted_by_key(indices, |index| values[index].abs().to_bits())
}
