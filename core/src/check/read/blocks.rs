//! Reads a file with a map on each line block by block, so that its text is never in memory whole.

use alloc::string::String;
use alloc::vec::Vec;
use core::cell::RefCell;
use std::io::{BufRead, Read, Seek};

use super::maps::{Maps, Progress};
use super::{Format, Visitor, collect};
use crate::check::Recording;
use crate::{InputError, input};

impl Recording {
    /// What [`Self::parse`] makes of the file, in blocks of about this size.
    ///
    /// `None` unless it is in UTF-8 and has nothing but a sound entry on each line. Only the whole
    /// text can then tell its format, or the place of its mistake.
    #[doc(hidden)]
    pub fn parse_in_blocks(file: impl BufRead + Seek, block_bytes: u64) -> Option<Self> {
        collect(&Blocks { file: RefCell::new(file), block_bytes }).ok()
    }
}

struct Blocks<File> {
    file: RefCell<File>,
    block_bytes: u64,
}

impl<File: BufRead + Seek> Blocks<File> {
    fn read_all(&self, visit: &mut Visitor<'_>) -> Option<Vec<String>> {
        let file = &mut *self.file.borrow_mut();
        file.rewind().ok()?;
        let (mut progress, mut bytes, mut notation) = (Progress::default(), Vec::new(), None);
        while file.take(self.block_bytes).read_to_end(&mut bytes).ok()? > 0 {
            file.read_until(b'\n', &mut bytes).ok()?;
            let text = decode(bytes)?;
            let maps = Maps::at_start(&text)?;
            if *notation.get_or_insert(maps.notation) != maps.notation {
                return None;
            }
            if maps.read_on(&mut progress, visit).ok()?.is_break() {
                break;
            }
            bytes = text.into_bytes();
            bytes.clear();
        }
        progress.skipped.note().is_none().then(|| progress.notes())
    }
}

impl<File: BufRead + Seek> Format for Blocks<File> {
    fn read(&self, visit: &mut Visitor<'_>) -> Result<Vec<String>, InputError> {
        self.read_all(visit).ok_or_else(super::empty)
    }
}

/// The text of a block that is in UTF-8 and begins with an entry.
fn decode(bytes: Vec<u8>) -> Option<String> {
    let text = str::from_utf8(&bytes).ok()?.trim_start_matches('\u{feff}').trim_start();
    // UTF-16 without a byte-order mark passes for UTF-8 with zeros.
    (text.starts_with('{') && !text.starts_with("{\0")).then_some(())?;
    input::text(bytes).ok()
}
