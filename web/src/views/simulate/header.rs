//! What stands above the stage: the title, the ways to another scenario, and a first step.

use gloo::timers::callback::Timeout;
use gloo::utils::{document, document_element};
use quorumlab_core::protocol::Life;
use quorumlab_core::sim::{Action, Targets};
use yew::prelude::*;

use super::files::{self, SaveMenu, TEMPLATE};
use crate::presets::Gallery;
use crate::run::{Command, Player, RunView};
use crate::state::lessons::{Source, built_in};
use crate::state::{FIRST_PRESET, Session, View, use_store};
use crate::ui::{self, Icon};

/// By then the settings have been drawn.
const UNFOLD_MS: u32 = 100;

pub(super) fn view(player: &Player, has_title: bool, has_tools: bool) -> Html {
    let scenario = player.scenario().filter(|_| has_title);
    // Faults made by hand are appended, so the invitations outlast them.
    let first = quorumlab_scenarios::find(FIRST_PRESET).map_or("", |preset| preset.text.trim_end());
    let invited = player.run().filter(|run| has_tools && run.scenario.text().starts_with(first));
    html! {
        <header class="simulate-header" hidden={!has_title && !has_tools}>
            <div class="simulate-title">
                if let Some(scenario) = scenario {
                    <h2>{match scenario.title() { "" => "Untitled scenario", title => title }}</h2>
                    <p>{scenario.description()}</p>
                }
                if let Some(run) = invited { <Invitations {run} /> }
            </div>
            if has_tools { {tools(player)} }
        </header>
    }
}

fn tools(player: &Player) -> Html {
    let folder = player.scenario().map_or("register", |scenario| scenario.kind());
    let Session { hides_settings: is_folded, hides_code, .. } = player.session();
    let onclick = player.on(move |_| {
        if is_folded {
            Timeout::new(UNFOLD_MS, scroll_to_settings).forget();
        }
        Command::ShowSettings(is_folded)
    });
    html! {
        <div class="row simulate-tools">
            <Gallery label="Scenarios" {folder} on_choose={player.on(Command::Load)} />
            if player.scenario().is_some_and(|scenario| scenario.code().is_some()) {
                <button type="button" aria-expanded={(!hides_code).to_string()}
                    onclick={player.on(move |_| Command::ShowCode(hides_code))}>{"Editor"}</button>
            }
            <button type="button" aria-expanded={(!is_folded).to_string()} {onclick}>
                {ui::icon(Icon::Settings)}{"Settings"}
            </button>
            {ui::file_button("Open…", files::on_files(player))}
            <SaveMenu player={player.clone()} />
        </div>
    }
}

/// In a narrow window the settings unfold at the foot of the page, out of sight.
fn scroll_to_settings() {
    let foot_px = f64::from(document_element().client_height());
    if let Ok(Some(settings)) = document().query_selector(".simulate > .settings")
        && settings.get_bounding_client_rect().top() > foot_px
    {
        settings.scroll_into_view();
    }
}

#[derive(PartialEq, Properties)]
struct InvitationsProps {
    run: RunView,
}

#[component]
fn Invitations(InvitationsProps { run }: &InvitationsProps) -> Html {
    let store = use_store();
    let start_lesson = move |()| {
        store.navigate(|state| {
            state.view = View::Lessons;
            state.lessons.resume(built_in().next().map(|(name, _)| Source::BuiltIn(name.into())));
        });
    };
    let servers = || run.snapshot.servers.iter();
    let (words, action) = match servers().rfind(|server| server.life == Life::Up) {
        Some(server) => ("Crash a server", Action::Crash(Targets::These(vec![server.id]))),
        None => (
            "Bring them back",
            Action::Recover(Targets::These(servers().map(|it| it.id).collect())),
        ),
    };
    let (words, act) = match run.snapshot.has_ended {
        true => ("Play again", run.on(|()| Command::Play)),
        false => (words, run.on(move |()| Command::Act(action.clone()))),
    };
    html! {
        <div class="row invitations">
            {ui::styled_button("primary", None, words, act)}
            {ui::button("Start lesson 1", start_lesson.into())}
            {ui::button("Write your own", run.on(|()| Command::Load(Session::preset(TEMPLATE))))}
        </div>
    }
}
