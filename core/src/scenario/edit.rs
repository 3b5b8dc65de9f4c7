//! Changes a scenario's text, keeping its comments and its layout.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

use super::Scenario;
use super::network::DELAY_KEYS;
use crate::InputError;
use crate::keys::{Loader, Quoted, no_files};
use crate::protocols::Entry;
use crate::sim::Scheduled;
use crate::wording::quoted;

/// A dotted path, and its new value as TOML or nothing to remove it.
pub type Edit<'a> = (&'a str, Option<&'a str>);

/// `text` as a TOML string.
pub fn quote(text: &str) -> String {
    Quoted(text).to_string()
}

impl crate::keys::Value<'_> {
    /// The path and the TOML of each key of this table, which stands at `path`. A script's settings
    /// are keys of their own, so that changing one keeps the others.
    pub(crate) fn as_changes(&self, path: &str) -> Result<Vec<(String, String)>, InputError> {
        let mut changes = Vec::new();
        for (key, value) in self.entries()? {
            match format!("{path}.{key}") {
                path if path == "protocol.settings" => changes.extend(value.as_changes(&path)?),
                path => changes.push((path, value.to_string())),
            }
        }
        Ok(changes)
    }
}

/// Applies edits to a scenario's text without validating the result.
///
/// Setting one kind of delay removes the others, setting a protocol's key removes those that it
/// replaces, and setting another `protocol.kind` removes the old protocol's keys.
pub fn edit_text(text: &str, edits: &[Edit<'_>]) -> Result<String, InputError> {
    let mut document: DocumentMut = text.parse().map_err(|error: toml_edit::TomlError| {
        InputError::new(error.message(), "mend the TOML first")
            .at(text, error.span().map_or(0, |span| span.start))
    })?;
    for &(path, value) in edits {
        let keys: Vec<&str> = path.split('.').collect();
        let Some(value) = value else {
            remove(document.as_table_mut(), &keys);
            continue;
        };
        let value: Value = value.trim().parse().map_err(|_| {
            let cause = format!("{} is no value for `{path}`", quoted(value));
            InputError::new(
                cause,
                "write a number, text in \"quotes\", a [list] or a { table = 1 }",
            )
        })?;
        make_room(&mut document, &keys, &value);
        set(document.as_table_mut(), &keys, value).ok_or_else(|| {
            InputError::new(
                format!("`{path}` does not lie in a table"),
                "give a path such as `network.loss`",
            )
        })?;
    }
    Ok(document.to_string())
}

fn make_room(document: &mut DocumentMut, keys: &[&str], value: &Value) {
    let Some(table) = document.get_mut(keys[0]).and_then(Item::as_table_like_mut) else { return };
    match *keys {
        ["protocol", "kind"] if table.get("kind").and_then(Item::as_str) != value.as_str() => {
            table.clear()
        }
        ["network", key, ..] if DELAY_KEYS.contains(&key) && !table.contains_key(key) => {
            for other in DELAY_KEYS.into_iter().chain(["server_sites", "client_sites"]) {
                table.remove(other);
            }
        }
        ["protocol", key] if !table.contains_key(key) || value.is_str() => {
            let entry = table.get("kind").and_then(Item::as_str).and_then(Entry::find);
            let rule = entry.and_then(|entry| entry.replaced_keys.iter().find(|it| it.0 == key));
            for other in rule.into_iter().flat_map(|(_, others)| *others) {
                table.remove(other);
            }
        }
        _ => {}
    }
}

fn set(table: &mut dyn TableLike, keys: &[&str], mut value: Value) -> Option<()> {
    match (keys, table.get_mut(keys[0])) {
        ([_], Some(Item::Value(old))) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        ([key], _) => drop(table.insert(key, Item::Value(value))),
        (_, Some(inner)) => set(inner.as_table_like_mut()?, &keys[1..], value)?,
        (_, None) => {
            let mut inner = Table::new();
            set(&mut inner, &keys[1..], value)?;
            table.insert(keys[0], Item::Table(inner));
        }
    }
    Some(())
}

/// Also removes the tables that this leaves empty.
fn remove(table: &mut dyn TableLike, keys: &[&str]) {
    let inner = table.get_mut(keys[0]).and_then(Item::as_table_like_mut).filter(|_| keys.len() > 1);
    let is_done_with = inner.map_or(keys.len() == 1, |inner| {
        remove(inner, &keys[1..]);
        inner.is_empty()
    });
    if is_done_with {
        table.remove(keys[0]);
    }
}

impl Scenario {
    /// Sets the key under a dotted path, such as `network.loss`, to a value in TOML.
    pub fn with(&self, path: &str, value: &str) -> Result<Self, InputError> {
        self.edited(&[(path, Some(value))])
    }

    /// Removes the key or the table under a dotted path.
    pub fn without(&self, path: &str) -> Result<Self, InputError> {
        self.edited(&[(path, None)])
    }

    /// The scenario as a file, with the seed in force.
    pub fn to_toml(&self) -> String {
        let seed = self.seed().to_string();
        let is_current = self.value("seed") == Some(&seed);
        let edited = (!is_current).then(|| edit_text(self.text(), &[("seed", Some(&seed))]).ok());
        edited.flatten().unwrap_or_else(|| self.text().into())
    }
}

#[doc(hidden)]
impl Scenario {
    /// Applies several edits, and validates only their result.
    pub fn edited(&self, edits: &[Edit<'_>]) -> Result<Self, InputError> {
        self.edited_with_files(edits, &no_files)
    }

    /// The same scenario of a script, with this source written into it.
    pub fn with_code(&self, code: &str) -> Result<Self, InputError> {
        let code = crate::input::plain_lines(code);
        let needs_escapes = code.contains("'''")
            || code.ends_with('\'')
            || code.contains(|it: char| it.is_control() && !matches!(it, '\n' | '\t'));
        let source = if needs_escapes { quote(&code) } else { format!("'''\n{code}'''") };
        self.with("protocol.source", &source)
    }

    /// Adds a fault or a step, after any others at its time.
    pub fn with_action(&self, scheduled: &Scheduled) -> Result<Self, InputError> {
        self.with_text(&format!("{}\n\n{scheduled}", self.to_toml().trim_end())).or_else(|_| {
            // A list of faults written inline cannot be continued by a table.
            self.with_script(&[self.script(), core::slice::from_ref(scheduled)].concat())
        })
    }

    /// Replaces all faults and steps.
    pub fn with_script(&self, script: &[Scheduled]) -> Result<Self, InputError> {
        let rest = edit_text(&self.to_toml(), &[("fault", None), ("step", None)])?;
        let tables: String = script.iter().map(|scheduled| format!("\n{scheduled}")).collect();
        self.with_text(&format!("{}\n{tables}", rest.trim_end()))
    }

    /// Reads another text with this scenario's files.
    pub fn with_text(&self, text: &str) -> Result<Self, InputError> {
        self.with_text_and_files(text, &no_files)
    }

    /// Like [`Self::edited`], and asks `load` for the files that the edits bring up.
    pub fn edited_with_files(
        &self,
        edits: &[Edit<'_>],
        load: &dyn Fn(&str) -> Result<String, InputError>,
    ) -> Result<Self, InputError> {
        self.with_text_and_files(&edit_text(&self.to_toml(), edits)?, load)
    }

    fn with_text_and_files(&self, text: &str, load_new: &Loader<'_>) -> Result<Self, InputError> {
        let load = |name: &str| match self.files().iter().find(|file| file.name == name) {
            Some(file) => Ok(file.text.clone()),
            None => load_new(name),
        };
        Self::read(text, &load, self.source.read_protocol)
    }
}
