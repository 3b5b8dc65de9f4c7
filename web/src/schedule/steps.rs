//! The list of the steps taken, with undo, redo and the other branches.

use quorumlab_core::sim::Scheduled;
use quorumlab_core::wording::counted;
use yew::prelude::*;

use super::{Editor, time};
use crate::actions::sentence;
use crate::run::{Command, Player};
use crate::state::by_hand::Change;
use crate::ui;

/// So many steps are listed before the present, and as many after it.
const LISTED_STEPS: usize = 100;

pub(super) fn view(editor: &Editor) -> Html {
    let run = &editor.run;
    let script = run.scenario.script();
    let done = script.partition_point(|entry| entry.at_us <= run.snapshot.now_us);
    let undo = editor.by_hand.undo_of(&run.scenario);
    let can_redo = undo.is_some_and(|undo| undo.can_redo(script));
    let branches = undo.iter().flat_map(|undo| &undo.branches).map(|branch| branch.script.len());
    let branch = |(index, steps): (usize, usize)| {
        ui::button(
            &format!("Other branch ({})", counted(steps as u64, "step")),
            editor.on_change(Change::Switch(index)),
        )
    };
    let skipped = done.saturating_sub(LISTED_STEPS);
    let step = |entry: &Scheduled| Step {
        at_us: entry.at_us,
        text: sentence(&entry.action),
        is_fault: !entry.action.is_step(),
    };
    let steps: Vec<_> = script.iter().take(done + LISTED_STEPS).skip(skipped).map(step).collect();
    let has_future = script[done..].iter().any(|entry| entry.action.is_step());
    html! {
        <section aria-label="Schedule">
            <header>
                <h3>{"Schedule"}</h3>
                if !run.locked {
                    {ui::button_if(done > 0, "Undo", editor.on_change(Change::Undo))}
                    {ui::button_if(can_redo, "Redo", editor.on_change(Change::Redo))}
                }
            </header>
            <Steps player={run.player().clone()} {steps} done={done - skipped} />
            if !run.locked {
                <p class="note">{match (script.is_empty(), has_future) {
                    (true, _) => "Your steps are saved in the scenario, which replays on the \
                                  command line.",
                    (_, true) => "A new step branches off here.",
                    _ => "Click a step to go back to it and branch.",
                }}</p>
                <div class="row">{for branches.enumerate().map(branch)}</div>
            }
        </section>
    }
}

#[derive(PartialEq)]
pub(crate) struct Step {
    pub at_us: u64,
    pub text: String,
    pub is_fault: bool,
}

#[derive(PartialEq, Properties)]
pub(crate) struct StepsProps {
    pub player: Player,
    pub steps: Vec<Step>,
    /// How many of them have happened.
    pub done: usize,
}

/// Steps to click on. The list keeps the present one in sight, without scrolling the page.
#[component]
pub(crate) fn Steps(props: &StepsProps) -> Html {
    let node = use_node_ref();
    use_effect_with((node.clone(), props.done), |(node, _)| {
        let Some(list) = node.cast::<web_sys::Element>() else { return };
        if let Ok(Some(step)) = list.query_selector("[aria-current]") {
            let (inner, outer) = (step.get_bounding_client_rect(), list.get_bounding_client_rect());
            let beyond =
                (inner.bottom() - outer.bottom()).max(0.0) + (inner.top() - outer.top()).min(0.0);
            list.set_scroll_top(list.scroll_top() + beyond.ceil() as i32);
        }
    });
    let row = |(number, step): (usize, &Step)| {
        let (at_us, player) = (step.at_us, props.player.clone());
        let onclick = move |_| {
            player.send(Command::Pause);
            player.send(Command::Seek(at_us));
        };
        let class =
            classes!((number > props.done).then_some("ahead"), step.is_fault.then_some("fault"));
        html! {
            <li>
                <button type="button" {class}
                    aria-current={(number == props.done).then_some("step")} {onclick}>
                    <span class="note">{time(at_us)}</span>{" "}<span>{&step.text}</span>
                </button>
            </li>
        }
    };
    html! { <ol ref={node} class="steps">{for (1..).zip(&props.steps).map(row)}</ol> }
}
