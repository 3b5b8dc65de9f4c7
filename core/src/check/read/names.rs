//! Numbers the values, keys or processes of a file in the order in which it brings them up.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::check::labels::Spellings;
use crate::collections::Map;
use crate::input::Datum;
use crate::wording::{listed, quoted};

/// A note names this many pairs of spellings that were taken as one.
const MAX_MERGES: usize = 5;
const RECENT_BITS: u32 = 8;

#[derive(Default)]
pub(super) struct Names {
    pub(super) spellings: Spellings,
    numbers: HashTable<u32>,
    /// Short spellings that were numbered lately, packed, with their numbers.
    recent: Vec<(u64, u32)>,
    /// How each name was first written, where that is not its spelling.
    first_written: Map<u32, String>,
    merges: Vec<String>,
}

impl Names {
    #[inline]
    pub(super) fn find(&self, spelling: &str) -> Option<u32> {
        let recent = packed(spelling)
            .and_then(|(packed, place)| self.recent.get(place).filter(|recent| recent.0 == packed));
        recent.map(|recent| recent.1).or_else(|| self.look_up(spelling))
    }

    fn look_up(&self, spelling: &str) -> Option<u32> {
        let is_it = |&number: &u32| self.spellings.get(number.into()) == Some(spelling);
        self.numbers.find(hash(spelling), is_it).copied()
    }

    #[inline]
    pub(super) fn number(&mut self, spelling: &str) -> u32 {
        self.find(spelling).unwrap_or_else(|| self.add(spelling))
    }

    fn add(&mut self, spelling: &str) -> u32 {
        let number = self.spellings.push(spelling);
        let rehash = |&known: &u32| hash(self.spellings.get(known.into()).unwrap_or_default());
        self.numbers.insert_unique(hash(spelling), number, rehash);
        if let Some((packed, place)) = packed(spelling) {
            self.recent.resize(1 << RECENT_BITS, (0, 0));
            self.recent[place] = (packed, number);
        }
        number
    }

    /// Numbers the `spelling` of `datum`, and notices when `1.1` and `1.10` get the same number.
    pub(super) fn number_of(&mut self, datum: &Datum<'_>, spelling: &str) -> u32 {
        let known = self.spellings.len();
        let number = self.number(spelling);
        let written = if let Datum::Text(_) = datum { spelling.into() } else { datum.as_written() };
        if number as usize == known {
            if written != spelling {
                self.first_written.insert(number, written.into());
            }
        } else if self.merges.len() < MAX_MERGES {
            let first = self.first_written.get(&number).map_or(spelling, String::as_str);
            if first != written {
                let merge = format!("{} is {}", quoted(first), quoted(&written));
                self.merges.extend((!self.merges.contains(&merge)).then_some(merge));
            }
        }
        number
    }

    pub(super) fn note(&self, noun: &str) -> Option<String> {
        (!self.merges.is_empty()).then(|| {
            format!(
                "{noun} were compared as numbers, so {}. If they differ, as versions do, \
                 make them text, such as \"v1.10\".",
                listed(self.merges.iter().cloned()),
            )
        })
    }
}

/// Spellings that differ only in their last byte land side by side. The values of a long history
/// mostly count up, so that ten of them then cost one wait for memory.
fn hash(spelling: &str) -> u64 {
    let (&last, rest) = spelling.as_bytes().split_last().unwrap_or((&0, &[]));
    // The table takes the place from the lowest bits, and a tag from the highest seven.
    FxBuildHasher.hash_one(rest).wrapping_add(u64::from(last) | u64::from(last) << 57)
}

/// A short spelling as a number that no other has and that is not 0, and its place among the
/// recent.
#[inline]
fn packed(spelling: &str) -> Option<(u64, usize)> {
    let bytes = (spelling.len() < size_of::<u64>()).then(|| spelling.bytes())?;
    let packed = bytes.fold(1, |packed, byte| packed << 8 | u64::from(byte));
    Some((packed, (packed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_BITS)) as usize))
}
