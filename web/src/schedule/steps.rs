//! The list of the steps taken, with undo, redo and the other branches.

use quorumlab_core::input::counted;
use quorumlab_core::sim::Scheduled;
use yew::prelude::*;

use super::{Editor, time};
use crate::actions::sentence;
use crate::run::{Command, RunView};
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
    let listed =
        script.iter().enumerate().take(done + LISTED_STEPS).skip(done.saturating_sub(LISTED_STEPS));
    let rows: Html = listed.map(|(index, entry)| step_row(run, entry, index + 1, done)).collect();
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
            <Steps {done} {rows} />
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

fn step_row(run: &RunView, entry: &Scheduled, number: usize, done: usize) -> Html {
    let (at_us, run) = (entry.at_us, run.clone());
    let onclick = move |_| {
        [Command::Pause, Command::Seek(at_us)].into_iter().for_each(|command| run.send(command))
    };
    let class =
        classes!((number > done).then_some("ahead"), (!entry.action.is_step()).then_some("fault"));
    html! {
        <li>
            <button type="button" {class} aria-current={(number == done).then_some("step")}
                {onclick}>
                <span class="note">{time(at_us)}</span>{" "}<span>{sentence(&entry.action)}</span>
            </button>
        </li>
    }
}

#[derive(PartialEq, Properties)]
struct StepsProps {
    done: usize,
    rows: Html,
}

/// A list that keeps the present step in sight, without scrolling the page.
#[component]
fn Steps(props: &StepsProps) -> Html {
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
    html! { <ol ref={node} class="steps">{props.rows.clone()}</ol> }
}
