//! Reads histories in JSON, EDN, Jepsen's log and CSV.
//!
//! Each format (`maps`, `log`, `csv`) turns its text into entries, whose `fields` have the same
//! names in all of them. `call` finds what an entry asks for, `collect` makes operations of the
//! entries, and `timeline` puts those in order. What runs for every entry is inlined where a profile
//! showed that handing its result back through memory stalls the processor.

mod blocks;
mod call;
mod collect;
mod csv;
mod fields;
mod log;
mod maps;
mod names;
mod time;
mod timeline;

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::ControlFlow;

use self::collect::Collector;
use self::fields::Entry;
use super::Recording;
use crate::{InputError, input};

/// Takes one entry, and says whether to go on.
type Visitor<'v> = dyn FnMut(&Entry<'_>) -> Result<ControlFlow<()>, InputError> + 'v;

trait Format {
    /// Shows each entry to `visit`, and returns notes on what played no part.
    fn read(&self, visit: &mut Visitor<'_>) -> Result<Vec<String>, InputError>;
}

impl Recording {
    /// Reads JSON, Jepsen's EDN or log lines, or CSV, telling them apart by content.
    ///
    /// What was skipped or guessed is named in the [notes](super::Decision::notes) of the verdict.
    ///
    /// # Errors
    ///
    /// If the text is empty, cut off or malformed, or has an operation other than a read, a write,
    /// a compare-and-set, an append or a delete.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        input::check_size(text.len() as u64)?;
        if let Some(maps) = maps::Maps::at_start(text) {
            return collect(&maps);
        }
        let narrow: Cow<'_, str> = csv::half_width(text);
        match csv::Sheet::find(&narrow) {
            Ok(sheet) => collect(&sheet),
            Err(_) if text.lines().any(log::is_event) => collect(&log::Log(text)),
            Err(error) => collect(&maps::Maps::after_preamble(text).ok_or(error)?),
        }
    }
}

fn collect(format: &dyn Format) -> Result<Recording, InputError> {
    // The first entry nearly always tells. A mistake that stops this look is met again below.
    let mut is_keyed = None;
    let _ = format.read(&mut |entry| {
        is_keyed = call::shows_keyed_values(entry);
        Ok(if is_keyed.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    });
    let mut collector = Collector::new(is_keyed == Some(true));
    let notes = format.read(&mut |entry| {
        collector.add(entry).map(ControlFlow::Continue).map_err(|error| error.on_line(entry.line))
    })?;
    collector.finish(notes)
}

fn empty() -> InputError {
    InputError::new("the history is empty", "give a history with at least one operation")
}
