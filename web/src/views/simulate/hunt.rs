//! The "find a bug" button: searches seeds on all cores, then shrinks what it finds.

use std::cell::RefCell;
use std::rc::Rc;

use js_sys::Date;
use quorumlab_core::experiment::{Finding, Story, Tally, Trial, shrink};
use quorumlab_core::scenario::quote;
use quorumlab_core::{InputError, Scenario};
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use crate::format;
use crate::run::{Command, RunView};
use crate::state::Session;
use crate::ui::{self, Icon, Progress};
use crate::worker::{Job, JobHandle, Reporter, Share, Team, use_job, use_team};

/// One search ends at whichever limit comes first. The next goes on with further seeds.
const SEEDS_PER_SEARCH: u64 = 10_000;
const SEARCH_MS: f64 = 20_000.0;
const REPORT_EVERY_MS: f64 = 200.0;
/// A shrunken run plays for at least this long.
const SHORTEST_SHOW_S: f64 = 8.0;

/// One worker's search so far.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Searched {
    tally: Tally,
    /// How much of its seeds or its time is used up.
    fraction: f64,
    found: Option<(Session, Finding)>,
}

pub(super) struct Search;

impl Job for Search {
    const NAME: &str = "search";
    /// With the first seed.
    type Input = (Share, (Session, u64));
    type Output = Searched;

    fn run(
        (share, (session, first_seed)): Self::Input,
        reporter: &Reporter<Searched>,
    ) -> Result<Searched, InputError> {
        let written = session.scenario()?;
        let hostile = written.with_adversary().unwrap_or_else(|_| written.clone());
        let (began_ms, mut reported_ms) = (Date::now(), 0.0);
        let mut searched = Searched::default();
        for number in (0..SEEDS_PER_SEARCH).filter(|&number| share.includes(number)) {
            // One run in four is as written, in case the adversary's faults hide a bug.
            let scenario = if searched.tally.runs % 4 == 0 { &written } else { &hostile };
            let trial = Trial::run(&scenario.with_seed(first_seed + number));
            searched.found = trial.finding.clone().map(|finding| (Session::of(scenario), finding));
            searched.tally.add(trial);
            let elapsed_ms = Date::now() - began_ms;
            searched.fraction =
                (elapsed_ms / SEARCH_MS).max(number as f64 / SEEDS_PER_SEARCH as f64);
            if searched.found.is_some() || searched.fraction >= 1.0 {
                break;
            }
            if elapsed_ms - reported_ms > REPORT_EVERY_MS {
                reported_ms = elapsed_ms;
                reporter.partial(&searched);
            }
        }
        Ok(searched)
    }
}

/// A scenario that goes wrong, ready to show.
#[derive(Serialize, Deserialize)]
pub(super) struct Bug {
    pub session: Session,
    operations: u64,
    pub explanation: String,
}

impl Bug {
    fn headline(&self) -> String {
        match self.operations {
            0 => "Found a bug that takes no operation at all.".to_owned(),
            1 => "Found a bug, and shrank it to one operation.".to_owned(),
            count => {
                format!("Found a bug, and shrank it to {} operations.", format::grouped(count))
            }
        }
    }

    pub(super) fn of(scenario: &Scenario) -> Result<Self, InputError> {
        let mut run = scenario.start();
        let explanation = Finding::in_report(&run.finish())
            .map(|finding| finding.explanation)
            .unwrap_or_default();
        let speed = (scenario.duration_us() as f64 / 1e6 / SHORTEST_SHOW_S)
            .min(scenario.speed().unwrap_or(1.0));
        let shown = scenario.edited(&[
            ("title", Some(&quote("A bug, shrunk"))),
            ("description", Some(&quote(&explanation))),
            ("speed", Some(&format!("{speed:.0e}"))),
        ])?;
        let snapshot = run.snapshot();
        let open = snapshot.clients.iter().filter(|client| client.operation.is_some()).count();
        let operations = snapshot.report.operations.ended() + open as u64;
        let at_us = Story::of(&shown).steps.first().map_or(0, |step| step.at_us);
        let session = Session { at_us, paused: true, tells_story: true, ..Session::of(&shown) };
        Ok(Self { session, operations, explanation })
    }
}

pub(super) struct Shrink;

impl Job for Shrink {
    const NAME: &str = "shrink";
    type Input = (Session, Finding);
    type Output = Bug;

    fn run((session, finding): Self::Input, reporter: &Reporter<Bug>) -> Result<Bug, InputError> {
        let small = shrink(&session.scenario()?, &finding, &mut |smaller| {
            let length = format::duration(smaller.duration_us() as f64 / 1000.0);
            reporter
                .progress(f64::NAN, || format!("Seed {} fails. Shrinking: {length}", finding.seed));
        });
        Bug::of(&small)
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct FindBugProps {
    pub run: RunView,
    /// Offers nothing but the way back from a bug.
    pub is_quiet: bool,
}

/// What the button remembers of the scenario that it last worked on.
#[derive(Default)]
struct Memory {
    origin: Session,
    searches: u64,
    earlier_runs: u64,
}

#[component]
pub(super) fn FindBug(FindBugProps { run, is_quiet }: &FindBugProps) -> Html {
    let (team, shrinker) = (use_team::<Search>(), use_job::<Shrink>());
    let memory = use_mut_ref(Memory::default);
    let bug = shrinker.output();
    let is_on_show = bug.as_ref().is_some_and(|bug| bug.session.text == run.scenario.text());
    let is_stale = !is_on_show && memory.borrow().origin.text != run.scenario.text();

    let state = (team.clone(), shrinker.clone(), memory.clone(), run.clone());
    use_effect(move || {
        let (team, shrinker, memory, run) = state;
        if is_stale {
            memory.replace(Memory { origin: Session::of(&run.scenario), ..Memory::default() });
            team.clear();
            shrinker.clear();
        } else if let Some(found) =
            team.outputs().iter().find_map(|searched| searched.found.as_ref())
        {
            team.clear();
            shrinker.start(found);
        }
    });

    let runs = memory.borrow().earlier_runs
        + team.outputs().iter().map(|searched| searched.tally.runs).sum::<u64>();
    let load = |label: &str, session: Session| {
        ui::button(label, run.on(move |()| Command::Load(session.clone())))
    };
    let content = match bug {
        Some(_) if is_on_show => {
            load("Back to the scenario that it came from", memory.borrow().origin.clone())
        }
        _ if *is_quiet => Html::default(),
        Some(bug) => html! {
            <div class="callout fault">
                <p role="status"><b>{bug.headline()}</b></p>
                <p>{&bug.explanation}</p>
                <div>{load("Show the bug", bug.session.clone())}</div>
            </div>
        },
        None if shrinker.running() => shrinker.progress(),
        None if team.running() => {
            let fraction =
                team.outputs().iter().fold(0.0, |most, searched| searched.fraction.max(most));
            team.progress(&Progress { fraction, label: format!("{} runs", format::grouped(runs)) })
        }
        None => start_button(run, &team, &shrinker, &memory, runs),
    };
    let error = team.error().or(shrinker.error());
    html! {
        <div class="find-bug">
            {content}if let Some(error) = error.as_ref() { {ui::error_box(error)} }
        </div>
    }
}

fn start_button(
    run: &RunView,
    team: &Team<Search>,
    shrinker: &JobHandle<Shrink>,
    memory: &Rc<RefCell<Memory>>,
    runs: u64,
) -> Html {
    let finding = Finding::in_report(&run.snapshot.report);
    let label = match (&finding, runs) {
        (Some(_), _) => "Shrink this bug",
        (None, 0) => "Find a bug",
        (None, _) => "Keep looking",
    };
    let caveats = caveats(&team.outputs());
    let (team, shrinker, memory) = (team.clone(), shrinker.clone(), memory.clone());
    let start = move |()| {
        let (origin, searches) = (memory.borrow().origin.clone(), memory.borrow().searches);
        memory.replace(Memory {
            origin: origin.clone(),
            searches: searches + 1,
            earlier_runs: runs,
        });
        match finding.clone() {
            Some(finding) => shrinker.start(&(origin, finding)),
            None => team.start(&(origin, searches * SEEDS_PER_SEARCH)),
        }
    };
    let advice = match runs {
        0 => "Tries many seeds, with late messages and faults that the protocol should survive."
            .to_owned(),
        _ => format!("No bug in {} runs.", format::grouped(runs)),
    };
    html! {
        <>
            <div class="row">
                <span data-tip={(runs == 0).then(|| advice.clone())}>
                    {ui::styled_button("", Some(Icon::Search), label, start.into())}
                </span>
                <span class="note" role="status">{(runs > 0).then_some(advice)}</span>
            </div>
            {for caveats.iter().map(
                |caveat| html! { <p class="callout note">{ui::with_code(caveat)}</p> },
            )}
        </>
    }
}

/// What the latest search could not have seen.
fn caveats(searches: &[Rc<Searched>]) -> Vec<String> {
    let sum = |count: fn(&Tally) -> u64| searches.iter().map(|it| count(&it.tally)).sum::<u64>();
    let runs = format::grouped(sum(|tally| tally.runs));
    let counts = [
        (sum(|tally| tally.undecided), "the verdict is unknown"),
        (sum(|tally| tally.blind_to_stuck), "a stuck operation would have gone unnoticed"),
    ];
    let counts = counts.into_iter().filter(|&(count, _)| count > 0);
    let counts = counts.map(|(count, what)| {
        format!("In {} of the last {runs} runs, {what}.", format::grouped(count))
    });
    // Every worker words a kind of warning with figures of its own, so one speaks for all.
    let warnings = searches.iter().map(|it| &it.tally.warnings).max_by_key(|all| all.len());
    counts.chain(warnings.into_iter().flatten().cloned()).collect()
}
