//! The list of a scenario's faults.

use quorumlab_core::sim::Scheduled;
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use crate::actions::sentence;
use crate::format;
use crate::run::{Command, Player};
use crate::ui::{self, Icon};

const MAX_LISTED_FAULTS: usize = 100;

pub(super) fn list(player: &Player, scenario: &Scenario) -> Html {
    let faults = scenario.script().iter().filter(|entry| !entry.action.is_step());
    let count = faults.clone().count();
    let item = |fault: &Scheduled| {
        let (&Scheduled { at_us, ref action }, removed) = (fault, fault.clone());
        let remove = player.on(move |()| {
            let removed = removed.clone();
            Command::edit(move |scenario| without(scenario, &removed))
        });
        let (time, words) = (format::duration(at_us as f64 / 1000.0), sentence(action));
        html! {
            <li>
                {ui::styled_button("quiet", None, &time, player.on(move |()| Command::Seek(at_us)))}
                <span>{&words}</span>
                {ui::icon_button(Icon::Close, &format!("Remove: {words}"), remove)}
            </li>
        }
    };
    html! {
        <>
            <ul class="fault-list">{for faults.take(MAX_LISTED_FAULTS).map(item)}</ul>
            if count > MAX_LISTED_FAULTS {
                <p class="note">{format!("The TOML has all {count}.")}</p>
            }
        </>
    }
}

fn without(scenario: &Scenario, fault: &Scheduled) -> Result<Scenario, InputError> {
    let mut script = scenario.script().to_vec();
    if let Some(index) = script.iter().position(|other| other == fault) {
        script.remove(index);
    }
    scenario.with_script(&script)
}
