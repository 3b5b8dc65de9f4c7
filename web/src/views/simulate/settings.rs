//! The column that edits the scenario.

use std::rc::Rc;

use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use super::faults;
use crate::form::{self, Form};
use crate::run::{Command, Player, RunView};
use crate::state::Entries;
use crate::ui;

#[derive(Properties)]
pub(super) struct SettingsProps {
    pub player: Player,
    pub scenario: Option<Rc<Scenario>>,
    pub draft: Option<String>,
    pub entries: Entries,
    pub error: Option<InputError>,
}

impl PartialEq for SettingsProps {
    fn eq(&self, other: &Self) -> bool {
        let identity = |props: &Self| props.scenario.as_ref().map(Rc::as_ptr);
        (identity(self), &self.draft, &self.entries, &self.error)
            == (identity(other), &other.draft, &other.entries, &other.error)
    }
}

#[component]
pub(super) fn Settings(props: &SettingsProps) -> Html {
    let SettingsProps { player, scenario, draft, entries, error } = props;
    let is_toml = form::use_toml_tab(draft.is_some());
    let hint = html! { <p class="note">{"Click a node on the stage to crash it."}</p> };
    let text = draft.clone().or(scenario.as_ref().map(|scenario| scenario.text().to_owned()));
    let discard = ui::button("Discard the faulty text", player.on(|()| Command::Report(None)));
    html! {
        <section class="settings stack" aria-label="Settings">
            {form::toml_tabs(&is_toml)}
            if let Some(scenario) = scenario.as_ref().filter(|_| !*is_toml) {
                {form::sections(
                    &Form { scenario, entries, on_edit: player.on(Command::Edit) },
                    Some(html! { <>{faults::list(player, scenario)}{hint}</> }),
                )}
                {refusal(player)}
            } else {
                <ui::Editor label="Scenario as TOML" text={text.unwrap_or_default()} rows={26}
                    error={error.clone().filter(|_| draft.is_some())}
                    on_change={player.on(Command::Type)} />
            }
            if draft.is_some() && scenario.is_some() { <div class="row">{discard}</div> }
        </section>
    }
}

/// The form's rows for just these keys, and the list of faults for the path `fault`.
pub(crate) fn controls(run: &RunView, paths: &[String]) -> Html {
    let (player, entries) = (run.player(), run.session().entries);
    let scenario = &player.scenario().unwrap_or_else(|| run.scenario.clone());
    let form = Form { scenario, entries: &entries, on_edit: run.on(Command::Edit) };
    let control = |path: &String| match scenario.fields().iter().find(|it| it.path == *path) {
        Some(field) => form::setting(&form, field),
        None if path == "fault" => faults::list(player, scenario),
        None => Html::default(),
    };
    html! { <><div class="stack">{for paths.iter().map(control)}</div>{refusal(player)}</> }
}

fn refusal(player: &Player) -> Html {
    let discard = player.on(|()| Command::Report(None));
    html! { if let Some(error) = player.refusal() { {form::refusal(&error, discard)} } }
}
