//! Reads the many maps of a file that differ only in their values, without reading their names.

use alloc::vec::Vec;

use super::{Datum, Notation, Reader};

/// The text of a map around its values.
pub(crate) struct Template<'a> {
    before_each: Vec<&'a str>,
    after_last: &'a str,
}

impl<'a> Template<'a> {
    /// That of the well-formed map with which `text` begins. `None` if the text between its values
    /// could mean something else beside other values.
    pub(crate) fn of(text: &'a str, notation: Notation) -> Option<Self> {
        let mut reader = Reader::new(text.starts_with('{').then_some(text)?, notation);
        reader.offset = 1;
        let (mut before_each, mut from) = (Vec::new(), 0);
        while reader.peek().ok()?? != b'}' {
            reader.datum().ok()?;
            if notation == Notation::Json {
                reader.peek().ok()?;
                reader.offset += ":".len();
            }
            reader.peek().ok()?;
            before_each.push(&text[from..reader.offset]);
            reader.datum().ok()?;
            from = reader.offset;
        }
        // In EDN only a blank surely ends a name, and not even that after a backslash.
        let ends_name = |gap: &&str| gap.ends_with(' ') && !gap.contains('\\');
        let is_plain = notation == Notation::Json || before_each.iter().all(ends_name);
        (is_plain && reader.discarded == 0)
            .then(|| Self { before_each, after_last: &text[from..=reader.offset] })
    }

    /// Moves past the next map and leaves its `values`, if it fits and none of them is a map.
    #[inline]
    pub(crate) fn read(&self, reader: &mut Reader<'a>, values: &mut Vec<Datum<'a>>) -> bool {
        let mut ahead = reader.clone();
        ahead.begin_datum();
        values.clear();
        for gap in &self.before_each {
            if !ahead.take(gap) || !ahead.push_plain_value(values) {
                return false;
            }
        }
        let fits = ahead.take(self.after_last);
        if fits {
            *reader = ahead;
        }
        fits
    }
}
