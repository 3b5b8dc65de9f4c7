//! The Check view: anyone's history, its verdict, and why.

mod result;
mod source;

use std::rc::Rc;

use quorumlab_core::InputError;
use quorumlab_core::check::{Decision, NilReads, Options, Recording};
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use crate::state::check::Check as State;
use crate::state::{Saved, use_saved};
use crate::worker::{Job, JobHandle, Reporter, Runner, use_job};
use crate::{format, ui};

pub(crate) const JOBS: &[Runner] = &[Runner::of::<Decide>()];

/// Each "search longer" multiplies the budget by this.
const BUDGET_FACTOR: u64 = 10;

#[derive(Serialize, Deserialize)]
struct Request {
    /// Tells its answer from earlier ones.
    serial: u32,
    name: String,
    text: Rc<str>,
    options: Options,
}

struct Decide;

impl Job for Decide {
    const NAME: &str = "check-history";
    type Input = Request;
    type Output = (u32, Recording, Decision);

    fn run(
        request: Request,
        reporter: &Reporter<Self::Output>,
    ) -> Result<Self::Output, InputError> {
        let Request { serial, name, text, options } = request;
        let in_file =
            |error: InputError| if name.is_empty() { error } else { error.in_file(&name) };
        let recording = Recording::parse(&text).map_err(in_file)?;
        let count = recording.operations().len() as u64;
        reporter.progress(f64::NAN, || format!("Checking {} operations…", format::count(count)));
        let decision = recording.check(&options);
        Ok((serial, recording, decision))
    }
}

#[component]
pub(crate) fn Check() -> Html {
    let state = use_saved(|state| &mut state.check);
    let job = use_job::<Decide>();
    let file_error = use_state(|| None::<InputError>);
    let (serial, budget) = (use_state(|| 0), use_state(|| 0));
    let start = {
        let (state, job, serial, budget, file_error) =
            (state.clone(), job.clone(), serial.clone(), budget.setter(), file_error.setter());
        Callback::from(move |budget_steps: u64| {
            file_error.set(None);
            let next = *serial + 1;
            serial.set(next);
            budget.set(budget_steps);
            request(&state, next, budget_steps)
                .map_or_else(|| job.clear(), |request| job.start(&request));
        })
    };
    let first_try = start.reform(|()| Options::default().budget_steps);
    use_effect_with((*state).clone(), move |_| first_try.emit(()));

    let on_source = state.edit(|state, source| state.source = source);
    let on_files = source::on_files(on_source.clone(), file_error.setter());
    let again = |factor: u64| {
        let steps = factor.saturating_mul(*budget);
        start.reform(move |()| steps)
    };
    let error = file_error.as_ref().cloned().or_else(|| job.error());
    html! {
        <ui::DropZone class="page check" hint="Drop a history" on_files={on_files.clone()}>
            <header class="check-title">
                <h2>{"Check a history"}</h2>
                <p class="lede">
                    {"Drop or paste the "}
                    {ui::term("history")}
                    {" of a real system or a piece of homework, and see whether it is "}
                    {ui::term("linearizable")}{", and why."}
                </p>
            </header>
            <div class="sidebar">
                {source::view(&state.source, job.error(), on_source, on_files)}
                {settings(&state)}
            </div>
            <div class="content">
                if let Some(error) = &error {
                    {failure(error, file_error.is_some() || !state.source.is_editable())}
                }
                else {
                    {outcome(
                        &job,
                        *serial,
                        state.source.text().is_some(),
                        again(1),
                        again(BUDGET_FACTOR),
                    )}
                }
            </div>
        </ui::DropZone>
    }
}

fn request(state: &State, serial: u32, budget_steps: u64) -> Option<Request> {
    let mut options = Options::default();
    options.initial = (!state.initial.trim().is_empty()).then(|| state.initial.clone());
    options.nil_reads = if state.nil_is_unknown { NilReads::Unknown } else { NilReads::Empty };
    options.budget_steps = budget_steps;
    Some(Request {
        serial,
        name: state.source.name().to_owned(),
        text: state.source.text()?,
        options,
    })
}

fn settings(state: &Saved<State>) -> Html {
    let on_nil = state.edit(|state, choice: usize| state.nil_is_unknown = choice == 1);
    html! {
        <div class="check-settings">
            {ui::text_field(
                "Initial value (blank is nil)",
                &state.initial,
                state.edit(|state, initial| state.initial = initial),
            )}
            {ui::select("Nil reads", &["empty", "unknown"], state.nil_is_unknown.into(), on_nil)}
            <p class="note">{"Files from Knossos start at 0, and their nil reads are unknown."}</p>
        </div>
    }
}

/// An earlier verdict never stays beside an error, where it could pass for this history's.
fn failure(error: &InputError, is_in_full: bool) -> Html {
    let place = error.line().map(|line| format!(" Line {line} needs mending.")).unwrap_or_default();
    html! {
        <div class="stack">
            <div class="callout">
                <h3>{"No verdict"}</h3><p>{format!("The history cannot be read.{place}")}</p>
            </div>
            if is_in_full { {ui::error_box(error)} }
        </div>
    }
}

fn outcome(
    job: &JobHandle<Decide>,
    serial: u32,
    has_text: bool,
    retry: Callback<()>,
    on_longer: Callback<()>,
) -> Html {
    match job.output() {
        Some(answer) if answer.0 == serial || job.running() => html! {
            <>
                <div class="check-progress">{job.progress()}</div>
                <result::Findings {answer} is_stale={job.running()} {on_longer} />
            </>
        },
        _ if job.running() => job.progress(),
        _ if has_text && serial > 0 => html! {
            <div class="row">
                <p>{"The check was cancelled."}</p>{ui::button("Check again", retry)}
            </div>
        },
        _ => html! { <p class="note">{"There is no history to check yet."}</p> },
    }
}
