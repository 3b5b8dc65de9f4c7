//! Menus of built-in scenarios.

use quorumlab_core::Scenario;
use quorumlab_core::protocols::CATALOG;
use quorumlab_scenarios::{File, find, in_folder, scenarios};
use yew::prelude::*;

use crate::state::FIRST_PRESET;
use crate::ui;

/// The folder of Compare's presets.
pub(crate) const COMPARISONS: &str = "compare";

/// A preset's title, without the cost of validating the whole scenario.
fn title(preset: File) -> String {
    let toml = preset.text.lines().find_map(|line| line.strip_prefix("title = "));
    toml.and_then(|toml| serde_json::from_str(toml).ok())
        .unwrap_or_else(|| preset.name().to_owned())
}

/// What a menu calls the scenario on show. A preset that was changed stands apart from its
/// original, which can so be chosen again.
pub(crate) fn name_of(scenario: &Scenario) -> String {
    let mut presets = scenarios().chain(in_folder(COMPARISONS));
    match presets.find(|&preset| title(preset) == scenario.title()) {
        Some(preset) if preset.text != scenario.text() => format!("Changed: {}", scenario.title()),
        _ => scenario.title().to_owned(),
    }
}

/// The plain presets come first, then each flaw with its shrunken and its repaired schedule.
fn rank(preset: File) -> (bool, bool, &'static str) {
    let name = preset.name();
    let shows_flaw = name.ends_with("-repaired") || preset.text.contains("flaws = [\"");
    (shows_flaw, name != FIRST_PRESET, name)
}

/// A menu of every protocol's presets, which reports the chosen one's text. If none has the title
/// `current`, the menu shows that title by itself.
pub(crate) fn menu(label: &str, current: &str, on_choose: Callback<&'static str>) -> Html {
    menu_of(
        label,
        &CATALOG.iter().map(|entry| (entry.kind, entry.title)).collect::<Vec<_>>(),
        current,
        on_choose,
    )
}

/// Like [`menu`], for some folders with their headings.
pub(crate) fn menu_of(
    label: &str,
    folders: &[(&str, &'static str)],
    current: &str,
    on_choose: Callback<&'static str>,
) -> Html {
    let presets = |folder: &str| {
        let mut presets: Vec<_> =
            in_folder(folder).filter(|file| file.path.ends_with(".toml")).collect();
        presets.sort_by_key(|&preset| rank(preset));
        presets
    };
    let chosen = folders
        .iter()
        .flat_map(|folder| presets(folder.0))
        .find(|&preset| title(preset) == current);
    let group = |&(folder, heading): &(&str, &'static str)| {
        let option =
            |preset: File| ui::option(preset.name(), &title(preset), Some(preset) == chosen);
        html! { <optgroup label={heading}>{for presets(folder).into_iter().map(option)}</optgroup> }
    };
    let onchange = ui::on_select(&Callback::from(move |name: String| {
        if let Some(preset) = find(&name) {
            on_choose.emit(preset.text);
        }
    }));
    let select = html! {
        <select aria-label={label.to_owned()} {onchange}>
            if chosen.is_none() {
                {ui::option("", if current.is_empty() { "Your own" } else { current }, true)}
            }
            {for folders.iter().map(group)}
        </select>
    };
    ui::labelled(label, select)
}
