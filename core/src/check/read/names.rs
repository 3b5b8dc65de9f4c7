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

#[derive(Default)]
pub(super) struct Names {
    pub(super) spellings: Spellings,
    numbers: HashTable<u32>,
    /// How each name was first written, where that is not its spelling.
    first_written: Map<u32, String>,
    merges: Vec<String>,
}

impl Names {
    pub(super) fn find(&self, spelling: &str) -> Option<u32> {
        let is_it = |&number: &u32| self.spellings.get(number.into()) == Some(spelling);
        self.numbers.find(FxBuildHasher.hash_one(spelling), is_it).copied()
    }

    pub(super) fn number(&mut self, spelling: &str) -> u32 {
        self.find(spelling).unwrap_or_else(|| {
            let number = self.spellings.push(spelling);
            let hash = |&number: &u32| {
                FxBuildHasher.hash_one(self.spellings.get(number.into()).unwrap_or_default())
            };
            self.numbers.insert_unique(hash(&number), number, hash);
            number
        })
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
