//! A scenario as the user has it, and the place in its run.

use quorumlab_core::protocols::CATALOG;
use quorumlab_core::wording::quoted;
use quorumlab_core::{InputError, Scenario};
use quorumlab_scenarios::find;
use serde::{Deserialize, Serialize};

use super::Entries;
use crate::ui;

/// What it takes to show a run again.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Session {
    /// The scenario's TOML, with the faults made by hand.
    pub text: String,
    /// The name and the text of each file that it refers to. Built-in files need not be listed.
    pub files: Vec<(String, String)>,
    /// What the editor holds, while that is not a valid scenario.
    pub draft: Option<String>,
    /// What the script's editor holds, while that is refused.
    pub code_draft: Option<String>,
    /// What the form holds, while that is refused.
    pub entries: Entries,
    /// The position in simulated time.
    pub at_us: u64,
    pub paused: bool,
    /// Whether the settings are folded away.
    pub hides_settings: bool,
    /// Whether a script's editor is folded away.
    pub hides_code: bool,
    /// Whether the run is told step by step, in place of the charts.
    pub tells_story: bool,
}

impl Session {
    /// A scenario that plays from its start.
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// A built-in scenario, by its name.
    pub(crate) fn preset(name: &str) -> Self {
        Self::new(find(name).map_or("", |preset| preset.text))
    }

    /// A scenario with its files, playing from its start.
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let own = scenario.files().iter().filter(|file| built_in(&file.name) != Some(&file.text));
        let files = own.map(|file| (file.name.clone(), file.text.clone())).collect();
        Self { files, ..Self::new(scenario.to_toml()) }
    }

    /// Takes a changed scenario in place of the present one. Files that it does not need stay, as
    /// a draft or a variant may name them.
    pub(crate) fn adopt(&mut self, scenario: &Scenario) {
        let Self { text, files, .. } = Self::of(scenario);
        self.text = text;
        self.attach(files);
    }

    /// The scenario and its files alone.
    pub(crate) fn in_force(&self) -> Self {
        Self { files: self.files.clone(), ..Self::new(&self.text) }
    }

    /// The session with the form's entries written into its text, which is still to be validated.
    pub(crate) fn with_entries_made(&self) -> Result<Self, InputError> {
        let text = self.entries.apply(&self.text)?;
        Ok(Self { text, entries: Entries::default(), ..self.clone() })
    }

    /// Whether a file's name or text is that of a scenario, and not of a table.
    pub(crate) fn is_scenario((name, text): &(String, String)) -> bool {
        name.to_ascii_lowercase().ends_with(".toml")
            || text.lines().any(|line| line.trim() == "[protocol]")
    }

    /// Adds files, in place of any with the same names.
    pub(crate) fn attach(&mut self, files: Vec<(String, String)>) {
        self.files.retain(|old| files.iter().all(|new| base_name(&new.0) != base_name(&old.0)));
        self.files.extend(files);
    }

    /// Saves the text under this name, and beside it the files that it refers to.
    pub(crate) fn download(&self, name: &str) {
        let text = self.draft.as_ref().unwrap_or(&self.text);
        ui::download(name, text);
        let needed = self.files.iter().filter(|file| text.contains(&file.0));
        needed.for_each(|file| ui::download(&file.0, &file.1));
    }

    /// Reads and validates the scenario.
    pub(crate) fn scenario(&self) -> Result<Scenario, InputError> {
        Scenario::parse_with_files(&self.text, &|name| {
            let own = self.files.iter().find(|file| base_name(&file.0) == base_name(name));
            let text = own.map(|file| file.1.as_str()).or_else(|| built_in(name));
            text.map(str::to_owned).ok_or_else(|| {
                let cause = format!("the file {} has not been opened", quoted(name));
                InputError::new(cause, "drop it on the page, or open it together with the scenario")
            })
        })
    }
}

/// A browser knows a picked file's name, but not its folder.
fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn built_in(name: &str) -> Option<&'static str> {
    CATALOG
        .iter()
        .find_map(|entry| find(&format!("{}/{}", entry.kind, base_name(name))))
        .map(|file| file.text)
}
