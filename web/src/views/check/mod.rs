//! The Check view: anyone's history, its verdict, and why.

mod result;
mod source;

use std::rc::Rc;

use quorumlab_core::InputError;
use quorumlab_core::check::{Decision, Hint, NilReads, Options, Recording};
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use crate::state::check::Check as State;
use crate::state::{Saved, use_saved};
use crate::worker::{Job, JobHandle, Reporter, Runner, use_job};
use crate::{format, ui};

pub(crate) const JOBS: &[Runner] = &[Runner::of::<Decide>()];

/// Each "search longer" multiplies the budget by this.
const BUDGET_FACTOR: u64 = 10;

/// What is asked about the history at hand.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
struct Question {
    /// Tells its answer from earlier ones.
    serial: u32,
    /// The serial of the first question about this history under these settings.
    first_serial: u32,
    /// The key that the user has chosen to look at.
    key: Option<u32>,
    budget_steps: u64,
}

#[derive(Serialize, Deserialize)]
struct Request {
    question: Question,
    name: String,
    text: Rc<str>,
    options: Options,
}

#[derive(Serialize, Deserialize)]
struct Answer {
    question: Question,
    recording: Recording,
    whole: Decision,
    /// About the chosen key alone.
    of_key: Option<Decision>,
}

struct Decide;

impl Job for Decide {
    const NAME: &str = "check-history";
    type Input = Request;
    type Output = Answer;

    fn run(
        request: Request,
        reporter: &Reporter<Self::Output>,
    ) -> Result<Self::Output, InputError> {
        let Request { question, name, text, options } = request;
        let in_file =
            |error: InputError| if name.is_empty() { error } else { error.in_file(&name) };
        reporter.stage("Reading the history…");
        let recording = Recording::parse(&text).map_err(in_file)?;
        let count = recording.operations().len() as u64;
        reporter.stage(&format!("Checking {} operations…", format::grouped(count)));
        let of_key = question.key.map(|key| {
            let mut decision = recording.of_key(key).check(&options);
            let members = recording.operations().iter().enumerate().filter(|(_, op)| op.key == key);
            let in_whole: Vec<usize> = members.map(|(index, _)| index).collect();
            decision.order.iter_mut().for_each(|index| *index = in_whole[*index]);
            decision
        });
        Ok(Answer { question, whole: recording.check(&options), of_key, recording })
    }
}

#[component]
pub(crate) fn Check() -> Html {
    let state = use_saved(|state| &mut state.check);
    let job = use_job::<Decide>();
    let file_error = use_state(|| None::<InputError>);
    let asked = use_state(Question::default);
    let ask = {
        let (state, job, asked, file_error) =
            (state.clone(), job.clone(), asked.clone(), file_error.setter());
        Callback::from(move |question: Question| {
            file_error.set(None);
            asked.set(question);
            request(&state, question).map_or_else(|| job.clear(), |request| job.start(&request));
        })
    };
    let (next, ask_first) = (Question { serial: asked.serial + 1, ..*asked }, ask.clone());
    use_effect_with((*state).clone(), move |_| {
        let budget_steps = Options::default().budget_steps;
        ask_first.emit(Question { first_serial: next.serial, key: None, budget_steps, ..next });
    });

    let on_source = state.edit(|state, source| state.source = source);
    let on_files = source::on_files(on_source.clone(), file_error.setter());
    let longer = Question { budget_steps: next.budget_steps.saturating_mul(BUDGET_FACTOR), ..next };
    let handlers = result::Handlers {
        on_longer: ask.reform(move |()| longer),
        on_key: ask.reform(move |key| Question { key, ..next }),
        on_hint: state.edit(|state, hint| match hint {
            Hint::Initial(value) => state.initial = value,
            Hint::NilReadsUnknown => state.nil_is_unknown = true,
            _ => {}
        }),
    };
    let retry =
        state.source.text().filter(|_| asked.serial > 0).map(|_| ask.reform(move |()| next));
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
                    {outcome(&job, *asked, retry, handlers)}
                }
            </div>
        </ui::DropZone>
    }
}

fn request(state: &State, question: Question) -> Option<Request> {
    let mut options = Options::default();
    options.initial = (!state.initial.trim().is_empty()).then(|| state.initial.clone());
    options.nil_reads = if state.nil_is_unknown { NilReads::Unknown } else { NilReads::Empty };
    options.budget_steps = question.budget_steps;
    Some(Request {
        question,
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

/// There is a way to `retry` if there is a history.
fn outcome(
    job: &JobHandle<Decide>,
    asked: Question,
    retry: Option<Callback<()>>,
    handlers: result::Handlers,
) -> Html {
    match (job.output(), retry) {
        (Some(answer), _) if answer.question == asked || job.running() => html! {
            <>
                <div class="check-progress">{job.progress()}</div>
                <result::Findings {answer} is_stale={job.running()} {handlers} />
            </>
        },
        _ if job.running() => job.progress(),
        (_, Some(retry)) => html! {
            <div class="row">
                <p>{"The check was cancelled."}</p>{ui::button("Check again", retry)}
            </div>
        },
        _ => html! { <p class="note">{"There is no history to check yet."}</p> },
    }
}
