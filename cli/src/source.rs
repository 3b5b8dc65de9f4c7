//! A scenario as the command line names and changes it.

use std::path::PathBuf;

use quorumlab_core::scenario::{edit_text, quote};
use quorumlab_core::{InputError, Scenario};

use crate::files;

/// A scenario with changes from the command line.
#[derive(clap::Args)]
pub(crate) struct Source {
    /// A scenario file, or a name from `quorumlab list`.
    scenario: PathBuf,
    /// Change a key, such as network.loss=0.1 or protocol.quorum='square(3)'. May be repeated.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Source {
    pub(crate) fn read(&self) -> Result<Scenario, InputError> {
        let scenario = files::read_scenario(&self.scenario)?;
        if self.set.is_empty() {
            return Ok(scenario);
        }
        let changes = self
            .set
            .iter()
            .map(|change| assignment(change, "--set").map(|(key, value)| (key, as_toml(value))));
        let changes = changes.collect::<Result<Vec<_>, _>>()?;
        let edits: Vec<_> =
            changes.iter().map(|(key, value)| (*key, Some(value.as_str()))).collect();
        let load = |name: &str| files::read_named(name, &self.scenario);
        scenario.edited_with_files(&edits, &load).map_err(|error| match error.file() {
            Some(_) => error,
            // The user has never seen the lines of the edited text.
            None => InputError::new(error.cause(), error.fix()).in_file("--set"),
        })
    }
}

/// Splits `KEY=VALUE`.
pub(crate) fn assignment<'a>(text: &'a str, flag: &str) -> Result<(&'a str, &'a str), InputError> {
    let parts = text.split_once('=').map(|(key, value)| (key.trim(), value.trim()));
    parts.ok_or_else(|| {
        InputError::new(format!("`{text}` has no `=`"), "write it as network.loss=0.1")
            .in_file(flag)
    })
}

/// A shell eats quotes, so whatever is no TOML value is taken as text.
pub(crate) fn as_toml(value: &str) -> String {
    let is_toml = edit_text("", &[("key", Some(value))]).is_ok();
    if is_toml { value.into() } else { quote(value) }
}
