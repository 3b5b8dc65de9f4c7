//! Reads JSON, and EDN as Clojure prints it, with the records that strict readers refuse.
//!
//! One reader serves both. Unlike `serde_json`, it keeps the digits of a number and the order of a
//! map, and it copies nothing out of the text.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::iter;

use super::Datum;
use crate::InputError;
use crate::wording::quoted;

const MAX_DEPTH: usize = 128;
/// The most values within one value. Each takes 32 bytes.
const MAX_PARTS: usize = 8_000_000;

pub(crate) const CUT_OFF: &str =
    "the file seems to be cut off: use the whole file, or end it after a whole entry";
const JSON_FORM: &str = r#"write JSON, such as {"name": "text", "list": [1.5, null]}"#;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Notation {
    Json,
    Edn,
}

#[derive(Clone)]
pub(crate) struct Reader<'a> {
    text: &'a str,
    notation: Notation,
    /// The byte at which reading goes on.
    pub(crate) offset: usize,
    /// How many values `#_` has discarded.
    pub(crate) discarded: usize,
    parts: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(text: &'a str, notation: Notation) -> Self {
        Self { text, notation, offset: 0, discarded: 0, parts: 0 }
    }

    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// Moves past the next value.
    pub(crate) fn datum(&mut self) -> Result<Datum<'a>, InputError> {
        self.begin_datum();
        self.value(0)
    }

    pub(super) fn begin_datum(&mut self) {
        self.parts = 0;
    }

    /// Moves past `text` if it comes next.
    #[inline]
    pub(super) fn take(&mut self, text: &str) -> bool {
        let is_next = self.text.as_bytes()[self.offset..].starts_with(text.as_bytes());
        self.offset += if is_next { text.len() } else { 0 };
        is_next
    }

    /// Adds the next value of an outermost map to `values`, unless it is wrong or a map itself.
    #[inline]
    pub(super) fn push_plain_value(&mut self, values: &mut Vec<Datum<'a>>) -> bool {
        let (start, rest) = (self.offset, &self.text.as_bytes()[self.offset..]);
        // Whole numbers and simple strings are nearly all that a long file has. They are made in
        // place, since the processor stalls on copying a value that it has just stored in pieces.
        if let [b'"', inside @ ..] = rest {
            let length = inside.iter().take_while(|byte| !b"\"\\\n".contains(byte)).count();
            if inside.get(length) == Some(&b'"') {
                self.offset += length + 2;
                let text = &self.text[start + 1..self.offset - 1];
                values.extend(iter::once_with(|| Datum::Text(text.into())));
                return true;
            }
        } else {
            let length = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            if length > 0 && matches!(rest.get(length), Some(b',' | b' ' | b'}')) {
                self.offset += length;
                let digits = &self.text[start..self.offset];
                values.extend(iter::once_with(|| Datum::Number(digits.into())));
                return true;
            }
        }
        self.value(1).is_ok_and(|value| !matches!(values.push_mut(value), Datum::Map(_)))
    }

    /// The only value of the text, or else a list of all that it has.
    pub(crate) fn all(&mut self) -> Result<Datum<'a>, InputError> {
        let mut values = Vec::new();
        while self.peek()?.is_some() {
            values.push(self.value(0)?);
        }
        Ok(if values.len() == 1 { values.remove(0) } else { Datum::List(values) })
    }

    /// Skips blanks, commas, comments and what `#_` discards, and returns the next byte.
    pub(crate) fn peek(&mut self) -> Result<Option<u8>, InputError> {
        self.skip(0)
    }

    pub(crate) fn error(&self, offset: usize, cause: impl Into<String>, fix: &str) -> InputError {
        InputError::new(cause, fix).at(self.text, offset.min(self.text.trim_end().len()))
    }

    #[inline]
    fn skip(&mut self, depth: usize) -> Result<Option<u8>, InputError> {
        loop {
            match self.text.as_bytes().get(self.offset) {
                Some(b' ' | b',' | b'\t'..=b'\r') => self.offset += 1,
                Some(b';' | b'/' | b'#' | 0x80..) if self.skip_remark(depth)? => {}
                next => return Ok(next.copied()),
            }
        }
    }

    /// Skips one comment, discarded value or unusual space, and says whether there was one.
    #[cold]
    fn skip_remark(&mut self, depth: usize) -> Result<bool, InputError> {
        let (start, rest) = (self.offset, self.rest());
        if [";", "//", "# "].iter().any(|mark| rest.starts_with(mark)) {
            self.offset += rest.find('\n').unwrap_or(rest.len());
        } else if rest.starts_with("#_") {
            self.offset += 2;
            self.discarded += 1;
            self.value(depth + 1)?;
        } else {
            self.offset += rest.len() - rest.trim_start().len();
        }
        Ok(self.offset > start)
    }

    fn value(&mut self, depth: usize) -> Result<Datum<'a>, InputError> {
        self.parts += 1;
        if depth > MAX_DEPTH || self.parts > MAX_PARTS {
            return Err(self.past_limit(depth));
        }
        let Some(first) = self.skip(depth)? else {
            return Err(self.error(self.offset, "a value is missing", CUT_OFF));
        };
        let second = self.text.as_bytes().get(self.offset + 1);
        match (first, self.notation) {
            (b'"', _) => self.string().map(Datum::Text),
            (b'[', _) => self.items("[", b']', depth).map(Datum::List),
            (b'{', _) => self.map(depth),
            (b']' | b')' | b'}', _) => {
                let cause = format!("expected a value, found `{}`", first as char);
                Err(self.error(self.offset, cause, "check the brackets and values before it"))
            }
            (_, Notation::Json) => self.json_word(),
            (b'(', _) => self.items("(", b')', depth).map(Datum::List),
            (b'#', _) if second == Some(&b'{') => self.items("#{", b'}', depth).map(Datum::Set),
            (b'#', _) if second.is_some_and(|second| !b"#'".contains(second)) => {
                // A tag says how Clojure would build the value, which does not matter here.
                self.token();
                self.value(depth + 1)
            }
            _ => Ok(match self.token() {
                "nil" => Datum::Nil,
                token if starts_as_number(token) => Datum::Number(token.into()),
                token => Datum::Atom(token.into()),
            }),
        }
    }

    #[cold]
    fn past_limit(&self, depth: usize) -> InputError {
        let cause = match depth > MAX_DEPTH {
            true => format!("values are nested more than {MAX_DEPTH} deep"),
            false => format!("a value has more than {MAX_PARTS} parts"),
        };
        self.error(self.offset, cause, "make the value smaller, or leave it out")
    }

    fn items(
        &mut self,
        opener: &str,
        closer: u8,
        depth: usize,
    ) -> Result<Vec<Datum<'a>>, InputError> {
        let (start, mut items) = (self.offset, Vec::new());
        self.offset += opener.len();
        while !self.closes(start, closer, depth)? {
            items.push(self.value(depth + 1)?);
        }
        Ok(items)
    }

    fn map(&mut self, depth: usize) -> Result<Datum<'a>, InputError> {
        let (start, mut items) = (self.offset, Vec::with_capacity(if depth == 0 { 16 } else { 0 }));
        self.offset += 1;
        while !self.closes(start, b'}', depth)? {
            items.push(match self.notation {
                Notation::Json => self.json_name(depth)?,
                Notation::Edn => self.value(depth + 1)?,
            });
            if self.closes(start, b'}', depth)? {
                return Err(self.error(start, "a key in this map has no value", "add the value"));
            }
            items.push(self.value(depth + 1)?);
        }
        Ok(Datum::Map(items))
    }

    /// Moves past the `closer` of the bracket at `start`, if it comes next.
    #[inline]
    fn closes(&mut self, start: usize, closer: u8, depth: usize) -> Result<bool, InputError> {
        match self.skip(depth)? {
            Some(next) if next == closer => {
                self.offset += 1;
                Ok(true)
            }
            None | Some(b']' | b')' | b'}') => Err(self.unclosed(start, closer)),
            Some(_) => Ok(false),
        }
    }

    #[cold]
    fn unclosed(&self, start: usize, closer: u8) -> InputError {
        let add = format!("add the missing `{}`", closer as char);
        let fix = if self.rest().is_empty() { CUT_OFF } else { &add };
        self.error(start, "this bracket is never closed", fix)
    }

    /// A name in quotes, and the colon after it.
    fn json_name(&mut self, depth: usize) -> Result<Datum<'a>, InputError> {
        if !self.rest().starts_with('"') {
            return Err(self.error(self.offset, "expected a name in quotes, or `}`", JSON_FORM));
        }
        let name = self.string()?;
        match self.skip(depth)? {
            Some(b':') => self.offset += 1,
            Some(_) => return Err(self.error(self.offset, "expected `:`", JSON_FORM)),
            None => {}
        }
        Ok(Datum::Text(name))
    }

    fn json_word(&mut self) -> Result<Datum<'a>, InputError> {
        let start = self.offset;
        let is_number = |token: &str| {
            token.bytes().all(|byte| byte.is_ascii_digit())
                || (starts_as_number(token) && token.parse::<f64>().is_ok())
        };
        match self.token() {
            "null" => Ok(Datum::Nil),
            token if is_number(token) => Ok(Datum::Number(token.into())),
            // Python writes the last three.
            word @ ("true" | "false" | "NaN" | "Infinity" | "-Infinity") => {
                Ok(Datum::Atom(word.into()))
            }
            token => {
                let fix = if self.rest().is_empty() { CUT_OFF } else { JSON_FORM };
                Err(self.error(start, format!("{} is not a value", quoted(token)), fix))
            }
        }
    }

    fn token(&mut self) -> &'a str {
        let rest = self.rest();
        // A character literal such as `\(` may be a delimiter itself.
        let mut end = (1 + usize::from(rest.starts_with('\\'))).min(rest.len());
        while let Some(&byte) = rest.as_bytes().get(end) {
            match byte {
                ..=b' ' | b',' | b';' | b'"' | b'(' | b')' | b'[' | b']' | b'{' | b'}' => break,
                0xc2.. if rest[end..].starts_with(char::is_whitespace) => break,
                _ => end += 1,
            }
        }
        self.offset += end;
        &rest[..end]
    }

    fn string(&mut self) -> Result<Cow<'a, str>, InputError> {
        let (start, is_json) = (self.offset, self.notation == Notation::Json);
        let (mut end, mut has_escapes) = (start + 1, false);
        loop {
            match self.text.as_bytes().get(end) {
                Some(b'"') => break,
                Some(b'\\') => (end, has_escapes) = (end + 2, true),
                Some(&byte) if byte != b'\n' || !is_json => end += 1,
                next => {
                    let fix = if next.is_none() { CUT_OFF } else { "add the closing `\"`" };
                    return Err(self.error(start, "this string is never closed", fix));
                }
            }
        }
        self.offset = end + 1;
        let raw = &self.text[start + 1..end];
        if !has_escapes {
            return Ok(raw.into());
        }
        // EDN's escapes are JSON's. A string with others, such as a pattern, stays as it is.
        Ok(serde_json::from_str::<String>(&self.text[start..=end]).map_or(raw.into(), Cow::Owned))
    }
}

fn starts_as_number(token: &str) -> bool {
    matches!(token.as_bytes(), [b'0'..=b'9', ..] | [b'-' | b'+', b'0'..=b'9', ..])
}
