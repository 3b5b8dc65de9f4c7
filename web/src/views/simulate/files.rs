//! Scenarios and matrices in; scenarios, histories and reports out.

use quorumlab_core::scenario::FieldKind;
use quorumlab_core::{InputError, Scenario};
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use crate::form::with_table;
use crate::run::{Command, Player};
use crate::state::Session;
use crate::ui::{self, Icon, OnFiles};
use crate::worker::{Job, Reporter, use_job};

/// The history of more operations than this is left to the command line.
const MAX_EXPORTED_OPERATIONS: usize = 1_000_000;

/// The preset in which a user's own script starts out.
pub(super) const TEMPLATE: &str = "script/write-your-own";

type Named = (String, String);

/// Takes a scenario with the files that it names, or a table or a script for the one on show.
pub(super) fn on_files(player: &Player) -> OnFiles {
    let source = player.clone();
    player.on(move |picked| match ui::texts(picked) {
        Ok(files) => open(&source, files),
        Err(error) => Command::Report(Some(error)),
    })
}

fn open(player: &Player, mut files: Vec<Named>) -> Command {
    let mut current = player.session();
    let scenario = files.iter().position(Session::is_scenario).map(|index| files.remove(index).1);
    let awaits = |draft: &mut String| files.iter().any(|file| draft.contains(&file.0));
    let Some(text) = scenario.or_else(|| current.draft.take_if(awaits)) else {
        let file = files.remove(0);
        let is_script = player.scenario().is_some_and(|scenario| scenario.code().is_some());
        return match file.0.to_ascii_lowercase().contains(".rhai") || file.1.contains("fn on_") {
            true if is_script => Command::Code(file.1),
            true => {
                Command::Load(Session { code_draft: Some(file.1), ..Session::preset(TEMPLATE) })
            }
            false => Command::edit(move |scenario| with_any_table(scenario, &file)),
        };
    };
    current.attach(files);
    Command::Load(Session { files: current.files, ..Session::new(text) })
}

/// Tries each key that takes a file, the protocol's own before the matrix.
fn with_any_table(scenario: &Scenario, file: &Named) -> Result<Scenario, InputError> {
    let keys =
        scenario.fields().iter().rev().filter(|field| matches!(field.kind, FieldKind::File { .. }));
    let attempts = keys.map(|field| with_table(scenario, &field.path, file));
    let outcome = attempts.reduce(|first, next| first.or_else(|error| next.or(Err(error))));
    outcome.unwrap_or_else(|| Ok(scenario.clone()))
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Document {
    History,
    Report,
}

/// Runs the whole scenario again, since a playing run keeps only its latest operations.
pub(super) struct Export;

impl Job for Export {
    const NAME: &str = "export";
    type Input = (Session, Document);
    type Output = Named;

    fn run(
        (session, document): Self::Input,
        reporter: &Reporter<Named>,
    ) -> Result<Named, InputError> {
        let scenario = session.scenario()?;
        let mut run = if matches!(document, Document::History) {
            scenario.start_recording()
        } else {
            scenario.start()
        };
        while !run.advance(u64::MAX, 50_000) {
            reporter.progress(run.now_us() as f64 / scenario.duration_us() as f64, String::new);
            if run.history().operations().len() > MAX_EXPORTED_OPERATIONS {
                let fix = "shorten the run, or save the scenario and use `quorumlab run --history`";
                return Err(InputError::new("the history has over a million operations", fix));
            }
        }
        Ok(match document {
            Document::History => ("history.jsonl".to_owned(), run.history().to_json_lines()),
            Document::Report => {
                ("report.json".to_owned(), serde_json::to_string(&run.report()).unwrap_or_default())
            }
        })
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct SaveMenuProps {
    pub player: Player,
}

#[component]
pub(super) fn SaveMenu(SaveMenuProps { player }: &SaveMenuProps) -> Html {
    let job = use_job::<Export>();
    let finished = job.clone();
    use_effect(move || {
        if let Some(file) = finished.output() {
            ui::download(&file.0, &file.1);
            finished.clear();
        }
    });
    let export = |document| {
        let (player, job) = (player.clone(), job.clone());
        Callback::from(move |()| job.start(&(player.session(), document)))
    };
    let source = player.clone();
    let items = vec![
        ("The scenario (TOML)", (move |()| source.session().download("scenario.toml")).into()),
        ("The whole run's history (JSON Lines)", export(Document::History)),
        ("The whole run's report (JSON)", export(Document::Report)),
    ];
    html! {
        <>{ui::menu_button(Icon::Download, "Save…", items)}<div class="wide">{job.status()}</div></>
    }
}
