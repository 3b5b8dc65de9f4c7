//! A short run told step by step, beside its space-time diagram.

use std::rc::Rc;

use quorumlab_core::InputError;
use quorumlab_core::experiment::{Story, StoryStep};
use yew::prelude::*;

use crate::run::{Command, RunView};
use crate::schedule;
use crate::state::Session;
use crate::ui::{self, Icon};
use crate::worker::{Job, Reporter, use_job};

pub(super) struct Tell;

impl Job for Tell {
    const NAME: &str = "story";
    type Input = Session;
    type Output = Story;

    fn run(session: Session, _: &Reporter<Story>) -> Result<Story, InputError> {
        Ok(Story::of(&session.scenario()?))
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct StoryProps {
    pub run: RunView,
}

#[component]
pub(super) fn StoryPanel(StoryProps { run }: &StoryProps) -> Html {
    let job = use_job::<Tell>();
    let (teller, player) = (job.clone(), run.clone());
    use_effect_with(Session::of(&run.scenario), move |session| {
        teller.clear();
        // Nothing happens before the first step.
        teller.start_then(session, move |story| {
            if let Some(first) = story.steps.first().filter(|it| player.position_us() < it.at_us) {
                go(&player, first);
            }
        });
    });
    let close = run.on(|()| Command::TellStory(false));
    html! {
        <section class="story stack" aria-label="Story">
            <div class="card stack">
                if let Some(story) = job.output() {
                    {present_step(run, &story)}
                } else {
                    {job.status()}
                }
                {ui::icon_button(Icon::Close, "Show the charts", close)}
            </div>
            <schedule::Diagram run={run.clone()} />
            if let Some(story) = job.output() { {all_steps(run, &story)} }
        </section>
    }
}

fn go(run: &RunView, step: &StoryStep) {
    run.send(Command::Pause);
    run.send(Command::Seek(step.at_us));
}

/// How many steps have happened where the run is, or is on its way to.
fn done(run: &RunView, steps: &[StoryStep]) -> usize {
    steps.partition_point(|step| step.at_us <= run.position_us())
}

fn present_step(run: &RunView, story: &Rc<Story>) -> Html {
    let (count, number) = (story.steps.len(), done(run, &story.steps));
    let turn = |by: isize| {
        let (run, story) = (run.clone(), story.clone());
        Callback::from(move |()| {
            let next = done(&run, &story.steps).checked_add_signed(by - 1);
            next.and_then(|index| story.steps.get(index)).into_iter().for_each(|it| go(&run, it));
        })
    };
    let text =
        number.checked_sub(1).map_or("Nothing has happened yet.", |index| &story.steps[index].text);
    let ending = match &story.ending {
        Some(ending) => html! { <p class="callout fault">{ending}</p> },
        None => html! { <p class="callout good">{"Nothing went wrong in this run."}</p> },
    };
    html! {
        <>
            <div class="row">
                <h3>{format!("Step {number} of {count}")}</h3>
                {ui::button_if(number > 1, "Back", turn(-1))}
                <button type="button" class="primary" aria-disabled={(number == count).to_string()}
                    onclick={turn(1).reform(|_| ())}>
                    {"Next"}
                </button>
            </div>
            <div class="stack story-text" aria-live="polite">
                <p>{text}</p>
                if number == count { {ending} }
            </div>
        </>
    }
}

fn all_steps(run: &RunView, story: &Story) -> Html {
    let row = |step: &StoryStep| schedule::Step {
        at_us: step.at_us,
        text: step.text.clone(),
        is_fault: false,
    };
    let steps: Vec<_> = story.steps.iter().map(row).collect();
    html! {
        <>
            <schedule::Steps player={run.player().clone()} {steps} done={done(run, &story.steps)} />
            if let Some(omission) = &story.omission { <p class="note">{omission}</p> }
        </>
    }
}
