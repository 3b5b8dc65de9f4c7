//! Whether the run is correct so far, and why not.

use quorumlab_core::check::Verdict;
use yew::prelude::*;

use super::hunt::FindBug;
use crate::format;
use crate::run::RunView;
use crate::ui::{self, Icon};

pub(super) fn view(run: &RunView, may_hunt: bool, show_operations: Option<Callback<()>>) -> Html {
    let report = &run.snapshot.report;
    let so_far = if run.snapshot.has_ended { "" } else { " so far" };
    let (tone, icon, words) = match report.verdict {
        Verdict::Linearizable => {
            ("good", Icon::Tick, html! { <>{ui::term("Linearizable")}{so_far}</> })
        }
        Verdict::Violation => {
            ("fault", Icon::Close, html! { <>{"Not "}{ui::term("linearizable")}</> })
        }
        _ => ("", Icon::Question, "Undecided".into()),
    };
    let stuck = (report.stuck > 0).then(|| {
        format!(
            "Operations that got stuck with enough servers up: {}.",
            format::count(report.stuck)
        )
    });
    let problems: Vec<_> = stuck.iter().chain(&report.problems).collect();
    html! {
        <div class="verdict stack">
            <div class={classes!("callout", tone)} role="status">
                <h3 class={tone}>{ui::icon(icon)}<span>{words}</span></h3>
                {report.explanation.as_ref().map(|why| html! { <p>{why}</p> })}
                if let Some(show) = show_operations.filter(|_| report.violation.is_some()) {
                    <div>{ui::button("Show these operations", show)}</div>
                }
            </div>
            {for problems.iter().map(
                |problem| html! { <p class="callout fault">{problem.as_str()}</p> },
            )}
            {for report.warnings.iter().map(
                |warning| html! { <p class="callout note">{warning}</p> },
            )}
            if may_hunt { <FindBug run={run.clone()} /> }
        </div>
    }
}
