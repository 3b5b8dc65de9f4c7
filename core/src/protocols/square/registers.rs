//! A replica's copy of the registers, with the flag that makes a read fast.

use alloc::collections::BTreeMap;
use core::fmt;

use crate::protocol::store::{Tag, Tagged};
use crate::protocol::{Inspection, Key};

/// A tagged value. The writer in its tag is the replica that initiated the write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stored {
    pub(super) tagged: Tagged,
    /// This very tag is known to have covered a column, so no later consult can miss it.
    pub(super) is_settled: bool,
}

impl Stored {
    pub(super) const SIZE_BYTES: u32 = Tagged::SIZE_BYTES + 1;

    /// How many values this is: none for an empty register.
    pub(super) fn values(&self) -> u32 {
        self.tagged.value.is_some().into()
    }

    pub(super) fn keep_newer(&mut self, other: Self) {
        // Repair: the flag belongs to a tag, so a newer tag does not inherit it.
        if other.tagged.tag > self.tagged.tag {
            *self = other;
        } else if other.tagged.tag == self.tagged.tag {
            self.is_settled |= other.is_settled;
        }
    }
}

/// The empty register, which every replica starts with.
impl Default for Stored {
    fn default() -> Self {
        Self { tagged: Tagged::default(), is_settled: true }
    }
}

impl fmt::Display for Stored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tagged { tag: Tag { counter, writer }, value: Some(value) } = self.tagged else {
            return f.write_str("empty");
        };
        let settled = if self.is_settled { ", settled" } else { "" };
        write!(f, "{value} with tag ({counter}, s{writer}){settled}")
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Registers(BTreeMap<Key, Stored>);

impl Registers {
    pub(super) fn get(&self, key: Key) -> Stored {
        self.0.get(&key).copied().unwrap_or_default()
    }

    pub(super) fn entry(&mut self, key: Key) -> &mut Stored {
        self.0.entry(key).or_default()
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (&key, &offered) in &other.0 {
            self.entry(key).keep_newer(offered);
        }
    }

    pub(super) fn values(&self) -> u32 {
        self.0.values().map(Stored::values).sum()
    }

    pub(super) fn size_bytes(&self) -> u32 {
        self.0.len() as u32 * (4 + Stored::SIZE_BYTES)
    }

    pub(super) fn inspect(&self, rows: &mut Inspection) {
        rows.row("register", self.get(0));
        let others = self.0.range(1..).count();
        if others > 0 {
            rows.row("other keys", others);
        }
    }
}
