//! What has been entered in a scenario's form and is not in force yet.
//!
//! Keys depend on each other, so a value that is refused alone may be right with the next one. The
//! form keeps all such entries, shows them, and judges them as a whole.

use quorumlab_core::scenario::edit_text;
use quorumlab_core::{InputError, Scenario};
use serde::{Deserialize, Serialize};

type Change = Box<dyn FnOnce(&Scenario) -> Result<Scenario, InputError>>;

/// A change to a scenario, which may be refused.
pub(crate) enum Edit {
    /// Sets the key under a dotted path to a value in TOML, or with nothing to its default. If it
    /// is refused, it waits among the [`Entries`].
    Entry(String, Option<String>),
    /// Any other change, to the scenario as it is when the change arrives.
    Change(Change),
}

impl Edit {
    pub(crate) fn entry(path: &str, toml: Option<String>) -> Self {
        Self::Entry(path.to_owned(), toml)
    }

    pub(crate) fn change(
        change: impl FnOnce(&Scenario) -> Result<Scenario, InputError> + 'static,
    ) -> Self {
        Self::Change(Box::new(change))
    }
}

/// Paths and their values, in the order of entry.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entries(Vec<(String, Option<String>)>);

impl Entries {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The entry for a path, which is empty if it asks for the default.
    pub(crate) fn get(&self, path: &str) -> Option<&str> {
        let (_, toml) = self.0.iter().find(|(entered, _)| entered == path)?;
        Some(toml.as_deref().unwrap_or_default())
    }

    /// Adds an entry in place of those that it outdates. The value in force needs none.
    pub(crate) fn enter(&mut self, path: String, toml: Option<String>, in_force: &Scenario) {
        // Another kind of protocol has other keys.
        let within = format!("{}.", if path == "protocol.kind" { "protocol" } else { &path });
        let is_in_force = toml.is_some() && toml.as_deref() == in_force.value(&path);
        self.0.retain(|(old, _)| *old != path && !old.starts_with(&within));
        if !is_in_force {
            self.0.push((path, toml));
        }
    }

    /// A scenario's text with all entries made.
    pub(super) fn apply(&self, text: &str) -> Result<String, InputError> {
        let edits = self.0.iter().map(|(path, toml)| (path.as_str(), toml.as_deref()));
        edit_text(text, &edits.collect::<Vec<_>>())
    }
}
