//! Tagged values, as the quorum protocols keep them.

use alloc::collections::BTreeMap;
use core::fmt;

use serde::{Deserialize, Serialize};

use super::{Inspection, Key, Value};

/// Orders the writes of a register: by counter, then by writer.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Hash,
)]
#[doc(hidden)]
pub struct Tag {
    pub counter: u64,
    pub writer: u32,
}

impl Tag {
    pub(crate) const SIZE_BYTES: u32 = 12;
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, c{})", self.counter, self.writer)
    }
}

/// Hands one writer its tags.
#[derive(Clone, Debug, Default, Hash)]
pub(crate) struct TagSource {
    last_counter: u64,
}

impl TagSource {
    /// A tag above `seen` and above all earlier ones. An abandoned write may have reached no
    /// quorum, so `seen` alone could give its tag to a second value.
    pub(crate) fn above(&mut self, seen: Tag, writer: u32) -> Tag {
        self.last_counter = self.last_counter.max(seen.counter) + 1;
        Tag { counter: self.last_counter, writer }
    }

    /// Takes note that the writer has used this counter elsewhere.
    pub(crate) fn skip(&mut self, counter: u64) {
        self.last_counter = self.last_counter.max(counter);
    }
}

/// A value with the tag of its write. The default is the empty register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Hash)]
#[doc(hidden)]
pub struct Tagged {
    pub tag: Tag,
    pub value: Option<Value>,
}

impl Tagged {
    pub(crate) const SIZE_BYTES: u32 = Tag::SIZE_BYTES + 8;

    #[inline]
    pub(crate) fn keep_newer(&mut self, other: Self) {
        if other.tag > self.tag {
            *self = other;
        }
    }
}

impl fmt::Display for Tagged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value {
            Some(value) => write!(f, "{value} with tag {}", self.tag),
            None => f.write_str("empty"),
        }
    }
}

/// One server's copy of every register. A key costs nothing until it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Registers {
    /// Key 0 is often the only one, and is found here without a detour through memory.
    first: Option<Tagged>,
    others: BTreeMap<Key, Tagged>,
}

impl Registers {
    #[inline]
    pub(crate) fn get(&self, key: Key) -> Tagged {
        if key == 0 { self.first } else { self.others.get(&key).copied() }.unwrap_or_default()
    }

    /// Stores `offered` unless the register holds something newer.
    #[inline]
    pub(crate) fn keep_newer(&mut self, key: Key, offered: Tagged) {
        match key {
            0 => self.first.get_or_insert_default().keep_newer(offered),
            _ => self.others.entry(key).or_default().keep_newer(offered),
        }
    }

    /// By rising key.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Key, Tagged)> {
        let others = self.others.iter().map(|(&key, &stored)| (key, stored));
        self.first.map(|stored| (0, stored)).into_iter().chain(others)
    }

    fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.others.len()
    }

    /// Takes whatever is newer in `other`.
    pub(crate) fn merge(&mut self, other: &Self) {
        other.iter().for_each(|(key, offered)| self.keep_newer(key, offered));
    }

    pub(crate) fn size_bytes(&self) -> u32 {
        self.len() as u32 * (4 + Tagged::SIZE_BYTES)
    }

    /// How many registers hold a value.
    pub(crate) fn values(&self) -> u32 {
        self.iter().filter(|(_, stored)| stored.value.is_some()).count() as u32
    }

    pub(crate) fn inspect(&self, rows: &mut Inspection) {
        const MAX_ROWS: usize = 4;
        if self.others.is_empty() {
            return rows.row("register", self.get(0));
        }
        for (key, stored) in self.iter().take(MAX_ROWS) {
            rows.row(format_args!("key {key}"), stored);
        }
        if self.len() > MAX_ROWS {
            rows.row("other keys", self.len() - MAX_ROWS);
        }
    }
}
