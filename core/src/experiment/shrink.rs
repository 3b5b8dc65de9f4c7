//! Makes a failing scenario short enough to read.
//!
//! A random run is chaotic: take one client away and every later delay changes. So the first
//! stage tries smaller scenarios under many seeds, and the second ([`super::schedule`]) writes the
//! run down as steps, which can then be removed one by one.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::hunt::{Finding, FindingKind, Trial, cost_of_event};
use super::reductions::{REDUCTIONS, cut_at, tiny};
use super::schedule::as_minimal_schedule;
use crate::Scenario;
use crate::scenario::{FieldKind, MAX_SEED, quote};

/// The work is counted in events, so that the result is the same on every machine.
const EVENTS_IN_ALL: u64 = 40_000_000;
const EVENTS_PER_CANDIDATE: u64 = 600_000;
/// For the last try, a [`tiny`] run.
const EVENTS_FOR_TINY_RUN: u64 = 12_000_000;
/// What starting and reporting a run costs, in events.
const EVENTS_PER_RUN: u64 = 300;

/// A small scenario with the same kind of finding as `scenario` has under the finding's seed.
/// `progress` hears of each smaller one.
pub fn shrink(
    scenario: &Scenario,
    finding: &Finding,
    progress: &mut dyn FnMut(&Scenario),
) -> Scenario {
    let original = scenario.with_seed(finding.seed);
    let original = with_choices_written_out(&original).unwrap_or(original);
    let mut search = Search::new(&original, finding);
    let written_out = with_faults_written_out(&original).unwrap_or(original);
    let mut best = search.descend(written_out, progress);
    search.events_left += 2 * EVENTS_FOR_TINY_RUN;
    if let Some(tiny) = tiny(&best).and_then(|it| search.failing_seed(&it, EVENTS_FOR_TINY_RUN)) {
        best = search.descend(tiny, progress);
    }
    if finding.kind == FindingKind::Violation {
        best = as_minimal_schedule(&best).unwrap_or(best);
    }
    retitled(&best).unwrap_or(best)
}

/// The original's title and description no longer fit, so the finding takes their place.
pub(super) fn retitled(scenario: &Scenario) -> Option<Scenario> {
    let title = quote(&format!("A small failing run of `{}`", scenario.kind()));
    let description = quote(&Trial::run(scenario).finding?.explanation);
    scenario
        .edited(&[("title", Some(&title)), ("description", Some(&description)), ("compare", None)])
        .ok()
}

/// A choice may have another default once the operations are counted, which would change the run.
fn with_choices_written_out(scenario: &Scenario) -> Option<Scenario> {
    let counted = scenario.with("workload.operations", "0").ok()?;
    let changing = scenario.fields().iter().filter(|field| {
        matches!(field.kind, FieldKind::Choice(_))
            && counted.value(&field.path) != field.value.as_deref()
    });
    let edits: Vec<_> = changing.map(|field| (&*field.path, field.value.as_deref())).collect();
    scenario.edited(&edits).ok()
}

fn with_faults_written_out(scenario: &Scenario) -> Option<Scenario> {
    let script = scenario.setup.full_script(scenario.server_count());
    scenario.with_script(&script).ok()?.without("random_faults").ok()
}

/// Any scenario fails once it is cut down too far, say to fewer servers than lie. So a smaller
/// one counts only if it fails for the reason that the original did.
struct Search {
    kind: FindingKind,
    /// The kind of problem, if the finding is one.
    problem: Option<String>,
    /// The kinds of the original's warnings. Another one may say that an assumption is void.
    warnings: Vec<String>,
    /// Whether the original is sound without its flaws.
    is_due_to_flaws: bool,
    events_left: u64,
}

fn is_sound_without_flaws(scenario: &Scenario) -> bool {
    scenario.without("protocol.flaws").is_ok_and(|it| Trial::run(&it).finding.is_none())
}

impl Search {
    fn new(original: &Scenario, finding: &Finding) -> Self {
        let report = Trial::run(original).report;
        let is_problem = finding.kind == FindingKind::Problem;
        Self {
            kind: finding.kind,
            problem: report.problem_kinds.into_iter().next().filter(|_| is_problem),
            warnings: report.warning_kinds,
            is_due_to_flaws: is_sound_without_flaws(original),
            events_left: EVENTS_IN_ALL,
        }
    }

    /// Applies the reductions until none keeps the finding.
    fn descend(&mut self, start: Scenario, progress: &mut dyn FnMut(&Scenario)) -> Scenario {
        let (mut best, mut has_shrunk) = (self.tightened(start), true);
        progress(&best);
        while core::mem::take(&mut has_shrunk) {
            for reduce in REDUCTIONS {
                while let Some(smaller) = self.first_failing(reduce(&best)) {
                    (best, has_shrunk) = (self.tightened(smaller), true);
                    progress(&best);
                }
            }
        }
        best
    }

    fn fails_alike(&mut self, scenario: &Scenario) -> bool {
        let run = Trial::run(scenario);
        let cost =
            run.status.events * cost_of_event(scenario) + run.status.size as u64 + EVENTS_PER_RUN;
        let is_alike = run.finding.is_some_and(|finding| finding.kind == self.kind)
            && self.problem.as_ref().is_none_or(|it| run.report.problem_kinds.first() == Some(it))
            && run.report.warning_kinds.iter().all(|kind| self.warnings.contains(kind));
        let runs_again = is_alike && self.is_due_to_flaws;
        let runs = if runs_again { 2 } else { 1 };
        self.events_left = self.events_left.saturating_sub(runs * cost);
        is_alike && (!runs_again || is_sound_without_flaws(scenario))
    }

    /// The first candidate that fails as the original did, under its own seed or a following one.
    fn first_failing(&mut self, candidates: impl Iterator<Item = Scenario>) -> Option<Scenario> {
        for candidate in candidates {
            self.events_left.checked_sub(EVENTS_PER_CANDIDATE)?;
            if let Some(failing) = self.failing_seed(&candidate, EVENTS_PER_CANDIDATE) {
                return Some(failing);
            }
        }
        None
    }

    fn failing_seed(&mut self, candidate: &Scenario, events: u64) -> Option<Scenario> {
        let (give_up_at, mut seed) = (self.events_left.saturating_sub(events), candidate.seed());
        while self.events_left > give_up_at {
            let seeded = candidate.with_seed(seed);
            if self.fails_alike(&seeded) {
                return Some(seeded);
            }
            seed = (seed + 1) & MAX_SEED;
        }
        None
    }

    /// The same run without what follows its finding.
    fn tightened(&mut self, scenario: Scenario) -> Scenario {
        let tight = cut_at(&scenario, &Trial::run(&scenario).status);
        tight.filter(|tight| self.fails_alike(tight)).unwrap_or(scenario)
    }
}
