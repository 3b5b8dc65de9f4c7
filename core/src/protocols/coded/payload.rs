//! The bytes that stand for a workload's values.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::Coded;
use crate::protocol::Value;
use crate::{Rng, coding};

/// The value itself takes eight bytes, and at least eight more tell it from garbage.
pub(super) const SIZES_BYTES: RangeInclusive<u32> = 16..=1 << 20;

/// Garbled bytes read as a number from here up, which no run has enough writes to reach.
pub(super) const GARBLED: Value = 1_000_000_000_000;

impl Coded {
    /// Each server's share of a value. Only private shares depend on the seed.
    pub(super) fn encode(&self, value: Value, seed: [u8; 32]) -> impl Iterator<Item = Arc<[u8]>> {
        let bytes = bytes_of(value, self.size.value_bytes);
        self.code.encode(&bytes, &mut coding::generator(seed)).into_iter().map(Arc::from)
    }
}

/// The value, followed by noise that depends on it.
pub(super) fn bytes_of(value: Value, size_bytes: u32) -> Vec<u8> {
    let mut bytes = noise(&mut Rng::new(value), size_bytes as usize);
    bytes[..8].copy_from_slice(&value.to_le_bytes());
    bytes
}

/// The value that `bytes` stand for, or one that nobody wrote if any of them is wrong.
pub(super) fn value_of(bytes: &[u8]) -> Value {
    let claimed = bytes.first_chunk().map_or(0, |&head| Value::from_le_bytes(head));
    if bytes == bytes_of(claimed, bytes.len() as u32) { claimed } else { GARBLED + claimed % 1000 }
}

pub(super) fn noise(rng: &mut Rng, size_bytes: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(size_bytes + 8);
    while bytes.len() < size_bytes {
        bytes.extend_from_slice(&rng.bits().to_le_bytes());
    }
    bytes.truncate(size_bytes);
    bytes
}
