//! Reads the keys of a TOML table, with errors that give the place, the cause and the fix.
//!
//! Each read also describes its key, so the app's form comes from the code that validates it.

mod expected;
mod value;

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use toml::de::DeTable;

use crate::InputError;
use crate::error::nearest;
use crate::wording::quoted;

pub use expected::{Expected, Listener};
#[cfg(feature = "script")]
pub(crate) use value::is_bare_key;
pub(crate) use value::{Millis, Quoted, Value, micros};

/// The largest TOML text that is read.
const MAX_TEXT_BYTES: usize = 4 << 20;

/// One key as a form shows it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Field {
    /// The dotted path, such as `network.loss`.
    pub path: String,
    pub help: String,
    pub kind: FieldKind,
    /// The value in force as TOML, or nothing for an optional key that is absent.
    pub value: Option<String>,
    /// Whether the text states the value, or the default applies.
    pub is_set: bool,
}

/// What a key accepts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub enum FieldKind {
    Integer {
        min: u64,
        max: u64,
    },
    Number {
        min: f64,
        max: f64,
    },
    Flag,
    Text,
    Choice(Vec<String>),
    Choices(Vec<String>),
    /// The name of a file; the example is a TOML string.
    File {
        example: String,
    },
    /// A list, a table, or a value without a default.
    Toml {
        example: String,
    },
}

/// A parsed TOML text.
pub(crate) struct Document<'a> {
    source: &'a str,
    root: DeTable<'a>,
    fields: RefCell<Vec<Field>>,
    load: &'a Loader<'a>,
    files: RefCell<Vec<File>>,
    pub(crate) listener: Option<&'a Listener<'a>>,
}

/// Gives the text of a file that a document names.
pub(crate) type Loader<'a> = dyn Fn(&str) -> Result<String, InputError> + 'a;

/// A file that a document names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct File {
    /// The dotted path of the key that names it.
    pub key: String,
    pub name: String,
    pub text: String,
}

pub(crate) fn no_files(name: &str) -> Result<String, InputError> {
    Err(InputError::new(format!("there is no file {}", quoted(name)), "load it with the scenario"))
}

impl<'a> Document<'a> {
    #[cfg(any(feature = "std", test))]
    pub(crate) fn parse(source: &'a str) -> Result<Self, InputError> {
        Self::parse_with_files(source, &no_files)
    }

    pub(crate) fn parse_with_files(
        source: &'a str,
        load: &'a Loader<'a>,
    ) -> Result<Self, InputError> {
        if source.len() > MAX_TEXT_BYTES {
            let cause = format!("the text is larger than {} MiB", MAX_TEXT_BYTES >> 20);
            return Err(InputError::new(cause, "shorten it, and keep tables of data in CSV files"));
        }
        let root = DeTable::parse(source)
            .map_err(|error| syntax_error(source, error.message(), error.span()))?;
        Ok(Self {
            source,
            root: root.into_inner(),
            fields: RefCell::default(),
            load,
            files: RefCell::default(),
            listener: None,
        })
    }

    pub(crate) fn keys(&'a self) -> Keys<'a> {
        Keys::new(self, Some(&self.root), String::new(), 0, true)
    }

    pub(crate) fn take_fields(&self) -> Vec<Field> {
        self.fields.take()
    }

    pub(crate) fn take_files(&self) -> Vec<File> {
        self.files.take()
    }

    /// The top-level keys with their values.
    pub(crate) fn entries(&'a self) -> impl Iterator<Item = (&'a str, Value<'a>)> {
        self.root.iter().map(|(name, raw)| {
            (name.get_ref().as_ref(), Value::new(self, raw, name.get_ref().to_string()))
        })
    }
}

fn syntax_error(source: &str, message: &str, span: Option<core::ops::Range<usize>>) -> InputError {
    let offset = source.floor_char_boundary(span.map_or(0, |span| span.start));
    let line_start = source[..offset].rfind('\n').map_or(0, |newline| newline + 1);
    let line = source[line_start..].lines().next().unwrap_or_default();
    let has_decimal_comma = !line.contains(['[', '{'])
        && line
            .as_bytes()
            .windows(3)
            .any(|b| b[1] == b',' && b[0].is_ascii_digit() && b[2].is_ascii_digit());
    let (cause, fix) = if message.contains("recurs") {
        ("the nesting is deeper than 80 levels", "flatten it")
    } else if line.contains(['“', '”', '„', '‘', '’']) {
        (message, "replace the curly quotes with straight ones")
    } else if has_decimal_comma {
        (message, "write numbers with a decimal point and no commas, such as 1000.5")
    } else if message.contains("duplicate") {
        (message, "keep one of the two")
    } else {
        (message, "write `key = value`, with text in \"quotes\" and every bracket closed")
    };
    InputError::new(format!("not valid TOML: {cause}"), fix).at(source, offset)
}

/// The keys of one table of a scenario.
///
/// Every method takes the key's name and a sentence of help. A key that nothing reads is an
/// error that suggests the nearest one.
pub struct Keys<'a> {
    document: &'a Document<'a>,
    table: Option<&'a DeTable<'a>>,
    /// The table's path and a dot, or nothing for the root.
    prefix: String,
    offset: usize,
    in_form: bool,
    known: Vec<&'static str>,
}

impl<'a> Keys<'a> {
    fn new(
        document: &'a Document<'a>,
        table: Option<&'a DeTable<'a>>,
        prefix: String,
        offset: usize,
        in_form: bool,
    ) -> Self {
        Self { document, table, prefix, offset, in_form, known: Vec::new() }
    }

    /// A whole number within `range`.
    pub fn integer(
        &mut self,
        key: &'static str,
        range: RangeInclusive<u32>,
        default: u32,
        help: &str,
    ) -> Result<u32, InputError> {
        let wide = u64::from(*range.start())..=u64::from(*range.end());
        Ok(self.long_integer(key, wide, default.into(), help)? as u32)
    }

    pub(crate) fn long_integer(
        &mut self,
        key: &'static str,
        range: RangeInclusive<u64>,
        default: u64,
        help: &str,
    ) -> Result<u64, InputError> {
        let kind = FieldKind::Integer { min: *range.start(), max: *range.end() };
        let value = self.field(key, kind, Some(default.to_string()), help);
        value.map_or(Ok(default), |value| value.long_integer(range))
    }

    /// A number within `range`.
    pub fn number(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
        default: f64,
        help: &str,
    ) -> Result<f64, InputError> {
        let kind = FieldKind::Number { min: *range.start(), max: *range.end() };
        let value = self.field(key, kind, Some(default.to_string()), help);
        value.map_or(Ok(default), |value| value.number(range))
    }

    /// A time that the file gives in milliseconds, returned in microseconds.
    pub fn duration_us(
        &mut self,
        key: &'static str,
        range_ms: RangeInclusive<f64>,
        default_ms: f64,
        help: &str,
    ) -> Result<u64, InputError> {
        self.number(key, range_ms, default_ms, help).map(micros)
    }

    /// `true` or `false`.
    pub fn flag(
        &mut self,
        key: &'static str,
        default: bool,
        help: &str,
    ) -> Result<bool, InputError> {
        let value = self.field(key, FieldKind::Flag, Some(default.to_string()), help);
        value.map_or(Ok(default), |value| value.flag())
    }

    /// A string.
    pub fn text(
        &mut self,
        key: &'static str,
        default: &'a str,
        help: &str,
    ) -> Result<&'a str, InputError> {
        let value = self.field(key, FieldKind::Text, Some(Quoted(default).to_string()), help);
        value.map_or(Ok(default), |value| value.text())
    }

    /// One of the named `options`; the first is the default.
    pub fn choice<T: Copy>(
        &mut self,
        key: &'static str,
        options: &[(&str, T)],
        help: &str,
    ) -> Result<T, InputError> {
        let kind = FieldKind::Choice(option_names(options));
        let value = self.field(key, kind, Some(Quoted(options[0].0).to_string()), help);
        value.map_or(Ok(options[0].1), |value| value.choice(options))
    }

    /// A list of the named `options`, empty by default.
    pub fn choices<T: Copy>(
        &mut self,
        key: &'static str,
        options: &[(&str, T)],
        help: &str,
    ) -> Result<Vec<T>, InputError> {
        let value =
            self.field(key, FieldKind::Choices(option_names(options)), Some("[]".into()), help);
        value.map_or(Ok(Vec::new()), |value| value.each(|item| item.choice(options)))
    }

    /// An error placed at `key`, or at the table if the key is absent.
    pub fn error(&self, key: &str, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        let offset = self.peek(key).map_or(self.offset, |value| value.offset());
        InputError::new(cause, fix).at(self.document.source, offset)
    }

    /// Moves an error about the content of the string under `key` to its place in the text.
    pub(crate) fn locate(&self, key: &str, inner: &InputError) -> InputError {
        self.peek(key).map_or_else(|| inner.clone(), |value| value.locate(inner))
    }

    /// A key without a default, of any shape. `example` is a valid value in TOML.
    pub(crate) fn optional(
        &mut self,
        key: &'static str,
        example: &str,
        help: &str,
    ) -> Option<Value<'a>> {
        self.field(key, FieldKind::Toml { example: example.into() }, None, help)
    }

    /// An optional key that names a file, whose text `read` gets. Its errors lie in that file.
    pub(crate) fn file<T>(
        &mut self,
        key: &'static str,
        example: &str,
        help: &str,
        read: impl FnOnce(&str) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        let kind = FieldKind::File { example: example.into() };
        self.field(key, kind, None, help).map(|value| value.file(read)).transpose()
    }

    /// A key that must be there, and that no form shows.
    pub(crate) fn required(
        &mut self,
        key: &'static str,
        example: &str,
    ) -> Result<Value<'a>, InputError> {
        self.tell(key, Expected::Required);
        if let Some(value) = self.get(key) {
            return Ok(value);
        }
        let mut written = self.table.into_iter().flatten().map(|(name, _)| name);
        let typo = written.find(|name| {
            !self.known.contains(&name.get_ref().as_ref())
                && nearest(name.get_ref(), [key]).is_some()
        });
        Err(match typo {
            Some(name) => self.unknown_key(name.get_ref(), name.span().start),
            None => self.error(
                key,
                format!("`{}{key}` is missing", self.prefix),
                format!("add `{key} = {example}`"),
            ),
        })
    }

    /// A key that no form shows.
    pub(crate) fn get(&mut self, key: &'static str) -> Option<Value<'a>> {
        self.tell(key, Expected::Known);
        if !self.known.contains(&key) {
            self.known.push(key);
        }
        self.peek(key)
    }

    /// Reads the table under `key` with `read`, which sees an empty one if it is absent.
    pub(crate) fn section<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&mut Keys<'a>) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let mut keys = match self.get(key) {
            Some(value) => value.keys()?,
            None => {
                Self::new(self.document, None, format!("{}{key}.", self.prefix), self.offset, false)
            }
        };
        keys.in_form = self.in_form;
        let result = read(&mut keys)?;
        keys.finish().map(|()| result)
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.peek(key).is_some()
    }

    /// Whether the text has this table at all.
    pub(crate) fn is_present(&self) -> bool {
        self.table.is_some()
    }

    /// Refuses any key that nothing has read.
    pub(crate) fn finish(&self) -> Result<(), InputError> {
        self.tell("", Expected::NoOtherKeys);
        let mut written = self.table.into_iter().flatten().map(|(name, _)| name);
        match written.find(|name| !self.known.contains(&name.get_ref().as_ref())) {
            Some(name) => Err(self.unknown_key(name.get_ref(), name.span().start)),
            None => Ok(()),
        }
    }

    fn unknown_key(&self, name: &str, offset: usize) -> InputError {
        let fix = match nearest(name, self.known.iter().copied()) {
            Some(key) => format!("did you mean `{key}`?"),
            None => format!("remove it, or use one of: {}", self.known.join(", ")),
        };
        let name = &name[..name.floor_char_boundary(60)];
        InputError::new(format!("unknown key `{}{name}`", self.prefix), fix)
            .at(self.document.source, offset)
    }

    /// The empty key stands for the table.
    fn tell(&self, key: &str, expected: Expected<'_>) {
        if let Some(listener) = self.document.listener {
            listener(format!("{}{key}", self.prefix).trim_end_matches('.'), expected);
        }
    }

    fn peek(&self, key: &str) -> Option<Value<'a>> {
        let raw = self.table?.get(key)?;
        Some(Value::new(self.document, raw, format!("{}{key}", self.prefix)))
    }

    fn field(
        &mut self,
        key: &'static str,
        kind: FieldKind,
        default: Option<String>,
        help: &str,
    ) -> Option<Value<'a>> {
        let found = self.get(key);
        self.tell(key, Expected::Described { kind: &kind, default: default.as_deref(), help });
        self.describe(key, kind, found.as_ref(), default, help);
        found
    }

    /// Adds a key to the form. This alone is for one whose name is only known while running.
    pub(crate) fn describe(
        &self,
        key: &str,
        kind: FieldKind,
        found: Option<&Value<'_>>,
        default: Option<String>,
        help: &str,
    ) {
        if self.in_form {
            self.document.fields.borrow_mut().push(Field {
                path: format!("{}{key}", self.prefix),
                help: help.into(),
                kind,
                value: found.map(Value::to_string).or(default),
                is_set: found.is_some(),
            });
        }
    }
}

fn option_names<T>(options: &[(&str, T)]) -> Vec<String> {
    options.iter().map(|(name, _)| name.to_string()).collect()
}
