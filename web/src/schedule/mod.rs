//! "Be the network": the user decides what becomes of each message, and when clients act.
//!
//! Every decision is a step in the scenario, so the run can be replayed, rewound and shared.

mod blank;
mod flights;
mod inspect;
mod nodes;
mod spacetime;
mod steps;

use std::rc::Rc;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::Action;
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use crate::run::{Command, RunView};
use crate::state::by_hand::{ByHand, Change, STEP_US, Version};
use crate::state::{Saved, use_saved};
use crate::worker::Runner;
use crate::{format, history, ui};
use inspect::{InspectJob, InspectRequest, Inspection};
pub(crate) use steps::{Step, Steps};

pub(crate) const JOBS: &[Runner] = &[Runner::of::<InspectJob>()];

fn time(at_us: u64) -> String {
    format!("{} ms", format::decimals(at_us as f64 / 1000.0, 1))
}

/// Makes the callbacks that change a run's schedule.
#[derive(Clone)]
struct Editor {
    run: RunView,
    by_hand: Saved<ByHand>,
}

impl Editor {
    /// Pauses the run and changes its schedule.
    fn change(&self, change: Change) {
        let Self { run, by_hand } = self;
        let Some(scenario) = run.player().scenario() else { return };
        // While it plays, the user acts on what was on screen and not on what has happened since.
        let at_us = match run.playing {
            true => run.snapshot.now_us,
            false => run.position_us().min(run.snapshot.duration_us),
        };
        let next = by_hand.update(|by_hand| by_hand.apply(change, &scenario, at_us));
        let changed = adopt(&scenario, &next);
        let target_us = if changed.is_ok() { next.at_us } else { at_us };
        run.send(Command::Pause);
        run.send(Command::edit(|_| changed));
        run.send(Command::Seek(target_us));
    }

    fn on_change(&self, change: Change) -> Callback<()> {
        let editor = self.clone();
        Callback::from(move |()| editor.change(change.clone()))
    }

    fn on_step(&self, action: Action) -> Callback<()> {
        // Where messages travel by themselves, the one that is meant might arrive during a delay.
        self.on_change(Change::Add(action, if self.run.snapshot.is_manual { STEP_US } else { 0 }))
    }
}

/// The scenario with this version's script, made longer if the version has reached its end.
fn adopt(scenario: &Scenario, version: &Version) -> Result<Scenario, InputError> {
    const EXTENSION_MS: u64 = 20;
    let scenario = scenario.with_script(&version.script)?;
    if version
        .script
        .last()
        .is_none_or(|last| last.at_us.min(version.at_us) < scenario.duration_us())
    {
        return Ok(scenario);
    }
    scenario.with("duration_ms", &(version.at_us / 1000 + EXTENSION_MS).to_string())
}

#[derive(PartialEq, Properties)]
pub(crate) struct ScheduleProps {
    pub run: RunView,
}

#[component]
pub(crate) fn Schedule(ScheduleProps { run }: &ScheduleProps) -> Html {
    let inspection = use_inspection(run);
    let (client, key, kind) = (use_state_eq(|| None), use_state_eq(|| 0), use_state_eq(|| None));
    let editor = &Editor { run: run.clone(), by_hand: use_saved(|state| &mut state.by_hand) };
    html! {
        <div class="schedule stack">
            if !run.locked { {controls(editor, &client, &key)} }
            <div class="schedule-lists">
                {flights::view(editor, &inspection, &kind)}{steps::view(editor)}
            </div>
            <section aria-label="Space-time diagram">
                <header><h3>{"Space and time"}</h3></header>
                {spacetime::view(run, &inspection)}
                {history::caption(run)}
            </section>
            {nodes::view(editor, &inspection)}
        </div>
    }
}

/// The space-time diagram by itself. Of the messages in flight it draws only the newest, since a
/// story leaves many undelivered for good.
#[component]
pub(crate) fn Diagram(ScheduleProps { run }: &ScheduleProps) -> Html {
    let inspection = use_inspection(run);
    spacetime::view(run, &Rc::new(inspection.without_older_flights()))
}

#[hook]
fn use_inspection(run: &RunView) -> Rc<Inspection> {
    let inspection = use_state(Rc::<Inspection>::default);
    let show = inspection.setter();
    use_effect_with(run.clone(), |run| {
        run.ask::<InspectJob>(&InspectRequest::Watch(run.selected), move |inspection| {
            show.set(Rc::new(inspection))
        });
    });
    let leaving = run.clone();
    use_effect_with((), |()| move || leaving.ask::<InspectJob>(&InspectRequest::Stop, drop));
    Rc::clone(&inspection)
}

fn controls(
    editor: &Editor,
    client: &UseStateHandle<Option<usize>>,
    key: &UseStateHandle<u32>,
) -> Html {
    let run = &editor.run;
    const MAX_LISTED_CLIENTS: usize = 50;
    let clients = &run.snapshot.clients;
    let listed = &clients[..clients.len().min(MAX_LISTED_CLIENTS)];
    let fresh = NodeId::client(clients.last().map_or(0, |last| last.id.number() + 1));
    let names = listed.iter().map(|view| {
        format!("{}{}", view.id, if view.operation.is_some() { " (busy)" } else { "" })
    });
    let names: Vec<String> = names.chain([format!("{fresh} (new)")]).collect();
    let idle = listed.iter().position(|view| view.operation.is_none());
    let chosen = client.or(idle).unwrap_or(listed.len()).min(listed.len());
    let (id, is_idle) =
        listed.get(chosen).map_or((fresh, true), |view| (view.id, view.operation.is_none()));

    let keys: u32 =
        run.scenario.value("workload.keys").and_then(|keys| keys.parse().ok()).unwrap_or(1);
    let (set_client, set_key, key) = (client.setter(), key.setter(), (**key).min(keys - 1));
    let on_client = Callback::from(move |index| set_client.set(Some(index)));
    let on_key = Callback::from(move |text: String| set_key.set(text.trim().parse().unwrap_or(0)));
    let operation = |label, action| {
        let (step, set_client) = (editor.on_step(action), client.setter());
        ui::button_if(is_idle, label, step.reform(move |()| set_client.set(None)))
    };
    let holder = editor.clone();
    let on_manual =
        Callback::from(move |is_on| holder.change(Change::Add(Action::Manual(is_on), 0)));
    html! {
        <div class="schedule-controls">
            <div class="row">
                {ui::select(
                    "Client",
                    &names.iter().map(String::as_str).collect::<Vec<_>>(),
                    chosen,
                    on_client,
                )}
                if keys > 1 { {ui::text_field("Key", &key.to_string(), on_key)} }
                {operation("Read", Action::Read { client: id, key })}
                {operation("Write", Action::Write { client: id, key })}
            </div>
            <div class="row">
                {ui::checkbox("Hold every message", run.snapshot.is_manual, on_manual)}
                {blank::button(editor)}
            </div>
        </div>
    }
}
