//! The Compare view: variants of a scenario, or a swept key, under the same seeds.
//!
//! A comparison is one scenario with a `[compare]` table, which the command line runs as it is.

mod charts;
mod results;
mod runs;
mod setup;
mod variants;

use std::rc::Rc;

use quorumlab_core::experiment::{Comparison, Outcomes, Row, Seeds};
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use self::results::use_results;
use self::setup::use_sidebar;
use crate::state::{Edit, Entries, Saved, Session, use_saved, use_store};
use crate::ui;
use crate::worker::{Runner, use_team};

pub(crate) const JOBS: &[Runner] = &[Runner::of::<runs::RunCases>()];

/// A valid comparison.
struct Plan {
    session: Session,
    base: Scenario,
    comparison: Comparison,
    /// A row for each case, with no runs in it.
    no_outcomes: Outcomes,
}

impl Plan {
    fn read(session: &Session) -> Result<Self, InputError> {
        let base = session.scenario()?;
        let comparison = Comparison::from_scenario(base.kind(), &base)?;
        let no_outcomes = Outcomes::new(&comparison, Seeds::default());
        Ok(Self { session: session.in_force(), base, comparison, no_outcomes })
    }
}

fn case_name(row: &Row) -> String {
    row.value.as_ref().map_or(row.variant.clone(), |value| format!("{}, {value}", row.variant))
}

/// Changes the comparison. A change that is refused leaves the last good one on show.
#[derive(Clone)]
struct Editor {
    saved: Saved<Session>,
    error: UseStateSetter<Option<InputError>>,
}

impl Editor {
    /// Makes a change if that leaves a valid comparison, and then the form's entries if they do.
    fn change(&self, change: impl FnOnce(&mut Session) -> Result<(), InputError>) {
        let outcome = self.saved.try_update(|session| {
            change(session)?;
            Plan::read(session)?;
            if let Ok(made) = with_entries_made(session) {
                *session = made;
            }
            Ok(())
        });
        self.error.set(outcome.err());
    }

    fn on_edit(&self) -> Callback<Edit> {
        let editor = self.clone();
        Callback::from(move |edit| {
            editor.change(|session| {
                let base = session.scenario()?;
                match edit {
                    Edit::Entry(path, toml) => session.entries.enter(path, toml, &base),
                    Edit::Change(change) => session.adopt(&change(&base)?),
                }
                Ok(())
            });
        })
    }

    /// Takes files and a whole text, which stays in the editor if it is wrong. Without a text,
    /// the editor's is tried again.
    fn load(&self, text: Option<String>, files: Vec<(String, String)>) {
        self.error.set(None);
        self.saved.update(|session| {
            let text = text.or(session.draft.take()).unwrap_or_else(|| session.text.clone());
            session.attach(files);
            session.entries = Entries::default();
            let typed = Session { text, ..session.in_force() };
            match Plan::read(&typed) {
                Ok(_) => *session = typed,
                Err(_) => session.draft = Some(typed.text),
            }
        });
    }
}

fn with_entries_made(session: &Session) -> Result<Session, InputError> {
    let made = session.with_entries_made()?;
    Plan::read(&made).map(|_| made)
}

#[component]
pub(crate) fn Compare() -> Html {
    let (store, saved) = (use_store(), use_saved(|state| &mut state.compare));
    let error = use_state_eq(|| None);
    let plan = use_memo(saved.in_force(), |session| Plan::read(session).map(Rc::new));
    let objections = use_memo(Session::clone(&saved), |session| {
        let typed = session.draft.clone().map(|text| Session { text, ..session.in_force() });
        let refusal = (!session.entries.is_empty()).then(|| with_entries_made(session).err());
        (typed.and_then(|typed| Plan::read(&typed).err()), refusal.flatten())
    });

    let team = use_team::<runs::RunCases>();
    let starter = team.clone();
    use_effect_with(saved.in_force(), move |session| starter.start(session));

    let editor = Editor { saved, error: error.setter() };
    let (draft_error, refusal) = &*objections;
    let text_error = draft_error.clone().or(Result::as_ref(&plan).err().cloned());
    let plan = Result::as_ref(&plan).ok();
    let sidebar = use_sidebar(&editor, plan, text_error, refusal.as_ref(), &store);
    let results = use_results(plan, &team, &store);
    html! {
        <ui::DropZone class="page compare" hint="Drop a comparison, or several scenarios"
            on_files={setup::on_files(&editor)}>
            <section class="sidebar settings" aria-label="Comparison">{sidebar}</section>
            <div class="content">
                if let Some(error) = error.as_ref() { {ui::error_box(error)} }{results}
            </div>
        </ui::DropZone>
    }
}
