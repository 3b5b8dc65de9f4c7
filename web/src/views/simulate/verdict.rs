//! Whether the run is correct so far, and why not.

use quorumlab_core::check::Verdict;
use yew::prelude::*;

use super::explore::TryEverySchedule;
use super::hunt::FindBug;
use crate::format;
use crate::run::{Command, RunView};
use crate::ui::{self, Icon};

pub(super) struct Options {
    pub may_hunt: bool,
    /// Whether there is a place in which to tell the run as a story.
    pub may_tell: bool,
    /// A story keeps the verdict for its end.
    pub tells_story: bool,
    pub show_operations: Option<Callback<()>>,
}

pub(super) fn view(run: &RunView, options: Options) -> Html {
    let has_steps = run.scenario.script().iter().any(|entry| entry.action.is_step());
    let offers_story = options.may_hunt && options.may_tell && has_steps && !options.tells_story;
    html! {
        <div class="verdict stack">
            if !options.tells_story { {findings(run, options.show_operations)} }
            if offers_story {
                <div class="row find-bug">
                    {ui::button("Tell it step by step", run.on(|()| Command::TellStory(true)))}
                </div>
            }
            if options.may_hunt {
                <FindBug run={run.clone()} is_quiet={options.tells_story} />
                <TryEverySchedule run={run.clone()} is_quiet={options.tells_story} />
            }
        </div>
    }
}

fn findings(run: &RunView, show_operations: Option<Callback<()>>) -> Html {
    let report = &run.snapshot.report;
    let so_far = if run.snapshot.has_ended { "" } else { " so far" };
    let (tone, icon, words) = match report.verdict {
        Verdict::Linearizable => {
            ("good", Icon::Tick, html! { <>{ui::term("Linearizable")}{so_far}</> })
        }
        Verdict::Violation => {
            ("fault", Icon::Close, html! { <>{"Not "}{ui::term("linearizable")}</> })
        }
        _ => ("", Icon::Question, html! { <>{ui::term("Unknown")}{so_far}</> }),
    };
    let stuck = (report.stuck > 0).then(|| {
        format!(
            "Operations that got stuck with enough servers up: {}.",
            format::grouped(report.stuck)
        )
    });
    let callout =
        |class: &'static str, text: &String| html! { <p {class}>{ui::with_code(text)}</p> };
    let problems = stuck.iter().chain(&report.problems);
    html! {
        <>
            <div class={classes!("callout", tone)} role="status">
                <h3 class={tone}>{ui::icon(icon)}<span>{words}</span></h3>
                if report.unjudged_reads > 0 {
                    <p>
                        {ui::term("Unjudged reads")}
                        {format!(": {}", format::grouped(report.unjudged_reads))}
                    </p>
                }
                if let Some(why) = &report.explanation { <p>{why}</p> }
                if let Some(show) = show_operations.filter(|_| report.violation.is_some()) {
                    <div>{ui::button("Show these operations", show)}</div>
                }
                if !report.anomalies.examples.is_empty() {
                    {ui::anomalies(&report.anomalies, false)}
                }
            </div>
            {for problems.map(|problem| callout("callout fault", problem))}
            {for report.warnings.iter().map(|warning| callout("callout note", warning))}
        </>
    }
}
