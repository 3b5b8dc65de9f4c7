//! Explores a scenario's protocol, and says what the search shows and what it does not.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Trial;
use super::schedule::{as_minimal_schedule, by_hand};
use super::shrink::retitled;
use crate::check::Verdict;
use crate::explore::{Reductions, Search};
use crate::keys::Millis;
use crate::protocol::Value;
use crate::sim::{Action, Scheduled};
use crate::wording::grouped;
use crate::{InputError, Scenario};

/// Even one operation has too many schedules on more.
const MAX_SERVERS: u32 = 32;

/// The limits are looked at, and progress is told, after so many states.
const STATES_BETWEEN_LOOKS: u64 = 2000;

/// Where a search gives up.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ExploreLimits {
    /// The most distinct states.
    pub max_states: u64,
    /// The most memory, which by default is 1 GiB.
    pub max_bytes: usize,
}

impl Default for ExploreLimits {
    fn default() -> Self {
        Self { max_states: u32::MAX.into(), max_bytes: 1 << 30 }
    }
}

/// The result of trying every schedule. As JSON, it is the output of `quorumlab explore --json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exploration {
    /// Unknown if the search stopped early without a finding.
    pub verdict: Verdict,
    /// Whether every schedule was tried. A search stops at its first violation.
    pub complete: bool,
    /// The distinct states that it reached.
    pub states: u64,
    /// The verdict and its scope, in one sentence.
    pub summary: String,
    /// Each way in which all operations succeeded: for each client, what its reads returned.
    pub outcomes: Vec<Vec<Vec<Option<Value>>>>,
    /// Why the history of the schedule is not linearizable.
    pub explanation: Option<String>,
    /// A shortest schedule with a violation or an error of a script, as the text of a scenario.
    pub schedule: Option<String>,
    /// Whether an error of a script stopped the search. The summary then says which.
    pub halted: bool,
    /// What the search did not cover.
    pub warnings: Vec<String>,
}

impl Scenario {
    /// Tries every schedule of the operations in the scenario's `[explore]` table.
    ///
    /// ```
    /// use quorumlab_core::{ExploreLimits, Scenario, check::Verdict};
    ///
    /// let scenario = Scenario::parse(
    ///     "version = 1
    ///      protocol = { kind = 'register', quorum = 'majority(3)', flaws = ['no-write-back'] }
    ///      explore.clients = ['w', 'r r']",
    /// )?;
    /// assert_eq!(scenario.explore(ExploreLimits::default())?.verdict, Verdict::Violation);
    /// # Ok::<(), quorumlab_core::InputError>(())
    /// ```
    pub fn explore(&self, limits: ExploreLimits) -> Result<Exploration, InputError> {
        explore(self, limits, &mut |_| {})
    }
}

/// As [`Scenario::explore`]. `progress` hears of the search every so many states.
pub fn explore(
    scenario: &Scenario,
    limits: ExploreLimits,
    progress: &mut dyn FnMut(&Search),
) -> Result<Exploration, InputError> {
    let stage = stage_of(scenario)?;
    let mut search = stage.search(Reductions::ALL)?;
    let max_states =
        limits.max_states.min(ExploreLimits::default().max_states - STATES_BETWEEN_LOOKS);
    // A table that grows doubles, and needs its old room and its new one for a moment.
    let has_room = |search: &Search| search.size_bytes() < limits.max_bytes / 2;
    while !(search.is_complete() || search.has_finding())
        && search.states() < max_states
        && has_room(&search)
    {
        search.advance(max_states.min(search.states() + STATES_BETWEEN_LOOKS));
        progress(&search);
    }

    let (scope, states) = (stage.scope().in_words(stage.server_count()), grouped(search.states()));
    let (verdict, summary) = if search.has_violation() {
        (
            Verdict::Violation,
            format!("A violation in a schedule of {scope}, found after {states} states."),
        )
    } else if let Some(error) = search.halt() {
        (
            Verdict::Unknown,
            format!("A schedule of {scope} stops the script{}", error.as_end_of_sentence()),
        )
    } else if search.is_complete() {
        (
            Verdict::Linearizable,
            format!("No violation in any schedule of {scope}: {states} states."),
        )
    } else {
        let limit = if has_room(&search) { "states" } else { "memory" };
        let summary = format!(
            "Not every schedule of {scope} was tried: the search reached its limit on {limit} \
             after {states} states, without a violation so far."
        );
        (Verdict::Unknown, summary)
    };
    let mut warnings = search.warnings(stage.scope(), stage.seed());
    if !scenario.setup.full_script(scenario.server_count()).is_empty()
        || scenario.setup.churn.is_some()
    {
        warnings.push("The scenario's own faults and steps play no part in the search.".into());
    }
    let replay = search.has_finding().then(|| replay(&stage, search.steps_to_finding())).flatten();
    if search.has_finding() && replay.is_none() {
        warnings.push("The schedule does not replay in the simulator, whose clock moves.".into());
    }
    Ok(Exploration {
        verdict,
        complete: search.is_complete(),
        states: search.states(),
        summary,
        outcomes: search.outcomes(),
        explanation: replay.as_ref().and_then(|replay| Trial::run(replay).report.explanation),
        schedule: replay.as_ref().map(Scenario::to_toml),
        halted: search.halt().is_some(),
        warnings,
    })
}

#[doc(hidden)]
impl Scenario {
    /// A search that has yet to begin.
    pub fn search(&self, reductions: Reductions) -> Result<Search, InputError> {
        let nodes = self.explorable_nodes()?;
        if self.server_count() > MAX_SERVERS {
            let cause = format!("{} servers have far too many schedules", self.server_count());
            return Err(InputError::new(cause, format!("use 3 to 5, and at most {MAX_SERVERS}")));
        }
        Ok(Search::new(nodes, &self.setup, &self.fault_model(), self.scope(), reductions))
    }
}

/// The scenario in which the schedule will replay. The search runs on its protocol, because a
/// protocol's defaults depend on the network and the workload.
fn stage_of(scenario: &Scenario) -> Result<Scenario, InputError> {
    let clients = scenario.scope().clients.to_string();
    by_hand(scenario)?.edited(&[
        ("random_faults", None),
        ("workload.keys", None),
        ("workload.timeout_ms", None),
        ("workload.clients", Some(&clients)),
    ])
}

/// The steps as a scenario that reads well, if they lead to the finding in the simulator.
fn replay(stage: &Scenario, steps: Vec<Action>) -> Option<Scenario> {
    let spaced = |gap_us: u64| {
        let script = (0..)
            .zip(&steps)
            .map(|(at, step)| Scheduled { at_us: at * gap_us, action: step.clone() });
        let duration_ms = Millis(steps.len() as u64 * gap_us + 1000).to_string();
        let edits = [("duration_ms", Some(&*duration_ms)), ("explore", None)];
        let scenario = stage.with_script(&script.collect::<Vec<_>>()).ok()?.edited(&edits).ok()?;
        let report = Trial::run(&scenario).report;
        (report.verdict == Verdict::Violation || report.has_halted()).then_some(scenario)
    };
    // At one instant the simulator is exactly the search's world, but then no step stands out.
    let literal = [1000, 1, 0].into_iter().find_map(spaced)?;
    let tidy = as_minimal_schedule(&literal).unwrap_or(literal);
    Some(retitled(&tidy).unwrap_or(tidy))
}
