//! One TOML value and its place in the text.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Write};
use core::ops::RangeInclusive;

use toml::Spanned;
use toml::de::DeValue;

use super::{Document, Expected, FieldKind, File, Keys};
use crate::InputError;
use crate::error::nearest;

/// A value that knows where it stands, so that every complaint about it has a place.
pub(crate) struct Value<'a> {
    document: &'a Document<'a>,
    raw: &'a Spanned<DeValue<'a>>,
    path: String,
}

impl<'a> Value<'a> {
    pub(super) fn new(
        document: &'a Document<'a>,
        raw: &'a Spanned<DeValue<'a>>,
        path: String,
    ) -> Self {
        Self { document, raw, path }
    }

    pub(crate) fn offset(&self) -> usize {
        self.raw.span().start
    }

    pub(crate) fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        InputError::new(cause, fix).at(self.document.source, self.offset())
    }

    /// An error that says what the value is and what it should be.
    pub(crate) fn expected(&self, wanted: &str) -> InputError {
        let shown = self.to_string();
        let shown = if shown.len() > 40 {
            format!("this {}", self.raw.get_ref().type_str())
        } else {
            shown
        };
        self.error(format!("`{}` cannot be {shown}", self.path), format!("give {wanted}"))
    }

    /// Moves an error about this string's content to its place in the whole text.
    pub(crate) fn locate(&self, inner: &InputError) -> InputError {
        let content = self.text().unwrap_or_default();
        let column = inner.column().filter(|_| inner.line() == Some(1)).unwrap_or(1);
        let within = content.char_indices().nth(column - 1).map_or(content.len(), |(at, _)| at);
        InputError::new(inner.cause(), inner.fix())
            .at(self.document.source, self.offset() + 1 + within)
    }

    pub(crate) fn integer(&self, range: RangeInclusive<u32>) -> Result<u32, InputError> {
        Ok(self.long_integer(u64::from(*range.start())..=u64::from(*range.end()))? as u32)
    }

    pub(crate) fn long_integer(&self, range: RangeInclusive<u64>) -> Result<u64, InputError> {
        self.tell(Expected::Scalar(&FieldKind::Integer { min: *range.start(), max: *range.end() }));
        let exact = self.raw.get_ref().as_integer();
        let exact = exact.and_then(|n| u64::from_str_radix(n.as_str(), n.radix()).ok());
        let whole_float = || self.as_number().filter(|n| (0.0..9e15).contains(n) && n % 1.0 == 0.0);
        exact.or_else(|| whole_float().map(|n| n as u64)).filter(|n| range.contains(n)).ok_or_else(
            || self.expected(&format!("a whole number from {} to {}", range.start(), range.end())),
        )
    }

    pub(crate) fn number(&self, range: RangeInclusive<f64>) -> Result<f64, InputError> {
        self.tell(Expected::Scalar(&FieldKind::Number { min: *range.start(), max: *range.end() }));
        self.as_number().filter(|n| range.contains(n)).ok_or_else(|| {
            self.expected(&format!("a number from {} to {}", range.start(), range.end()))
        })
    }

    /// A time that the file gives in milliseconds, returned in microseconds.
    pub(crate) fn duration_us(&self, range_ms: RangeInclusive<f64>) -> Result<u64, InputError> {
        self.number(range_ms).map(micros)
    }

    /// `[low, high]`, or one number that stands for both.
    pub(crate) fn interval(&self, range: RangeInclusive<f64>) -> Result<(f64, f64), InputError> {
        match self.one_or_each(|item| item.number(range.clone()))?[..] {
            [only] => Ok((only, only)),
            [low, high] if low <= high => Ok((low, high)),
            _ => Err(self.expected("`[low, high]`, the smaller number first")),
        }
    }

    pub(crate) fn flag(&self) -> Result<bool, InputError> {
        self.tell(Expected::Scalar(&FieldKind::Flag));
        self.raw.get_ref().as_bool().ok_or_else(|| self.expected("true or false, without quotes"))
    }

    pub(crate) fn text(&self) -> Result<&'a str, InputError> {
        self.tell(Expected::Scalar(&FieldKind::Text));
        self.raw.get_ref().as_str().ok_or_else(|| self.expected("text in \"quotes\""))
    }

    /// Hands the text of the file that this names to `read`, whose errors lie in that file.
    pub(crate) fn file<T>(
        &self,
        read: impl FnOnce(&str) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let name = self.text()?;
        let text =
            (self.document.load)(name).map_err(|error| self.error(error.cause(), error.fix()))?;
        let result = read(&text).map_err(|error| error.in_file(name));
        self.document.files.borrow_mut().push(File {
            key: self.path.clone(),
            name: name.into(),
            text,
        });
        result
    }

    pub(crate) fn is_table(&self) -> bool {
        self.tell(Expected::Anything);
        self.raw.get_ref().is_table()
    }

    pub(crate) fn as_text(&self) -> Option<&'a str> {
        self.tell(Expected::Anything);
        self.raw.get_ref().as_str()
    }

    pub(crate) fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T, InputError> {
        let names: Vec<&str> = options.iter().map(|(name, _)| *name).collect();
        Ok(options[self.position_among(&names)?].1)
    }

    pub(crate) fn position_among(&self, names: &[&str]) -> Result<usize, InputError> {
        const MAX_NAMES_SHOWN: usize = 24;
        let text = self.as_text().unwrap_or_default();
        names.iter().position(|name| *name == text).ok_or_else(|| {
            let shown = names.iter().take(MAX_NAMES_SHOWN).map(|name| Quoted(name).to_string());
            let mut wanted = format!("one of {}", shown.collect::<Vec<_>>().join(", "));
            if names.len() > MAX_NAMES_SHOWN {
                wanted += ", …";
            }
            if let Some(name) = nearest(text, names.iter().copied()) {
                wanted += &format!("; did you mean {}?", Quoted(name));
            }
            self.expected(&wanted)
        })
    }

    /// Reads every item of a list.
    pub(crate) fn each<T>(
        &self,
        read: impl FnMut(Value<'a>) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        self.items()?.into_iter().map(read).collect()
    }

    /// Like [`Self::each`], but a lone value counts as a list of one.
    pub(crate) fn one_or_each<T>(
        &self,
        mut read: impl FnMut(Value<'a>) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        self.tell(Expected::List);
        if self.raw.get_ref().is_array() {
            return self.each(read);
        }
        Ok(alloc::vec![read(self.child(self.raw))?])
    }

    /// Reads a table, refusing the keys that `read` leaves.
    pub(crate) fn table<T>(
        &self,
        read: impl FnOnce(&mut Keys<'a>) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let mut keys = self.keys()?;
        let result = read(&mut keys)?;
        keys.finish().map(|()| result)
    }

    /// The entries of a table whose keys the user chooses, in the order of the text.
    pub(crate) fn entries(&self) -> Result<Vec<(&'a str, Value<'a>)>, InputError> {
        let table = self.keys()?.table.into_iter().flatten();
        let mut entries: Vec<_> =
            table.map(|(name, raw)| (name.get_ref().as_ref(), self.child(raw))).collect();
        entries.sort_unstable_by_key(|(_, value)| value.offset());
        Ok(entries)
    }

    pub(super) fn keys(&self) -> Result<Keys<'a>, InputError> {
        self.tell(Expected::Table);
        let table = self.raw.get_ref().as_table();
        let table = table.ok_or_else(|| self.expected("a table, such as `{ key = value }`"))?;
        Ok(Keys::new(self.document, Some(table), format!("{}.", self.path), self.offset(), false))
    }

    fn items(&self) -> Result<Vec<Value<'a>>, InputError> {
        self.tell(Expected::List);
        let items = self.raw.get_ref().as_array().ok_or_else(|| {
            let is_table = self.raw.get_ref().is_table();
            let list_of_tables = format!("a list of tables, each under `[[{}]]`", self.path);
            self.expected(if is_table { &list_of_tables } else { "a list in [brackets]" })
        })?;
        Ok(items.iter().map(|raw| self.child(raw)).collect())
    }

    fn tell(&self, expected: Expected<'_>) {
        self.document.listener.iter().for_each(|listener| listener(&self.path, expected));
    }

    fn child(&self, raw: &'a Spanned<DeValue<'a>>) -> Self {
        Self::new(self.document, raw, self.path.clone())
    }

    fn as_number(&self) -> Option<f64> {
        match self.raw.get_ref() {
            DeValue::Integer(n) => {
                i64::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(n) => n.as_str().parse().ok(),
            _ => None,
        }
    }
}

/// The value as TOML on one line.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let join = |parts: Vec<String>| parts.join(", ");
        match self.raw.get_ref() {
            DeValue::String(text) => Quoted(text).fmt(f),
            DeValue::Array(items) => {
                write!(
                    f,
                    "[{}]",
                    join(items.iter().map(|raw| self.child(raw).to_string()).collect())
                )
            }
            DeValue::Table(_) => {
                let entries =
                    self.entries().unwrap_or_default().into_iter().map(|(name, value)| {
                        if is_bare_key(name) {
                            format!("{name} = {value}")
                        } else {
                            format!("{} = {value}", Quoted(name))
                        }
                    });
                write!(f, "{{ {} }}", join(entries.collect()))
            }
            _ => f.write_str(&self.document.source[self.raw.span()]),
        }
    }
}

/// Shows text as a TOML string.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for c in self.0.chars() {
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                c if c.is_control() => write!(f, "\\u{:04X}", u32::from(c))?,
                c => f.write_char(c)?,
            }
        }
        f.write_char('"')
    }
}

/// Shows microseconds as milliseconds, exactly and without trailing zeros.
pub(crate) struct Millis(pub(crate) u64);

impl fmt::Display for Millis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let padded = format!("{}.{:03}", self.0 / 1000, self.0 % 1000);
        f.write_str(padded.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// Milliseconds as whole microseconds.
pub(crate) fn micros(ms: f64) -> u64 {
    libm::round(ms * 1000.0) as u64
}

/// Whether TOML can have this key without quotes.
pub(crate) fn is_bare_key(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|it| it.is_ascii_alphanumeric() || b"_-".contains(&it))
}
