//! The ways in which a scenario can be made smaller.

use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use crate::Scenario;
use crate::keys::Millis;
use crate::scenario::{Field, FieldKind};
use crate::sim::Status;

/// Scenarios that are smaller in one respect, the smallest first.
type Candidates<'a> = Box<dyn Iterator<Item = Scenario> + 'a>;

/// The network calms down last, since its trouble is what lets a short run fail.
pub(super) const REDUCTIONS: [fn(&Scenario) -> Candidates<'_>; 6] =
    [less_work, fewer_faults, time_halved, smaller_protocol, fewer_complications, plainer_delays];

/// Trouble whose removal leaves a simpler scenario.
const COMPLICATIONS: [&str; 7] = [
    "churn",
    "service",
    "network.bandwidth_mbps",
    "network.loss",
    "network.duplicate",
    "workload.skew",
    "workload.keys",
];

/// The scenario without what follows this point of its run.
pub(super) fn cut_at(scenario: &Scenario, status: &Status) -> Option<Scenario> {
    let duration_us = status.now_us.next_multiple_of(1000).max(1000).min(scenario.duration_us());
    let mut script = scenario.script().to_vec();
    script.retain(|scheduled| scheduled.at_us <= duration_us);
    let (duration_ms, operations) =
        (Millis(duration_us).to_string(), status.operations.to_string());
    let edits = [("duration_ms", Some(&*duration_ms)), ("workload.operations", Some(&*operations))];
    scenario.with_script(&script).ok()?.edited(&edits).ok()
}

/// The scenario with a few operations on one key. A rare bug may well show there, although no
/// small step towards it keeps the bug.
pub(super) fn tiny(scenario: &Scenario) -> Option<Scenario> {
    const OPERATIONS: u64 = 18;
    const CLIENTS: u32 = 3;
    let workload = &scenario.setup.workload;
    let (operations, clients) = (OPERATIONS.to_string(), workload.clients.min(CLIENTS).to_string());
    let edits = [
        ("workload.operations", Some(&*operations)),
        ("workload.clients", Some(&*clients)),
        ("workload.keys", None),
    ];
    scenario.edited(&edits).ok().filter(|_| workload.most_operations > OPERATIONS)
}

fn edited<'a>(scenario: &'a Scenario, edits: Vec<(&'a str, Option<String>)>) -> Candidates<'a> {
    let apply = |(path, value): (_, Option<String>)| scenario.edited(&[(path, value.as_deref())]);
    Box::new(edits.into_iter().flat_map(apply))
}

/// Edits that lower the whole numbers among `fields`.
fn lowered<'a>(scenario: &'a Scenario, fits: fn(&Field) -> bool) -> Candidates<'a> {
    let mut edits = Vec::new();
    for field in scenario.fields().iter().filter(|field| fits(field)) {
        let count = field.value.as_ref().and_then(|value| value.parse::<u64>().ok()).unwrap_or(0);
        let mut counts = alloc::vec![count / 4, count / 2, count - count.div_ceil(5)];
        counts.dedup();
        counts.retain(|&fewer| fewer < count);
        edits.extend(counts.iter().map(|fewer| (&*field.path, Some(fewer.to_string()))));
    }
    edited(scenario, edits)
}

fn removed<'a>(scenario: &'a Scenario, paths: &[&'a str]) -> Candidates<'a> {
    let is_present = |path: &&&str| {
        scenario.fields().iter().any(|field| field.is_set && field.path.starts_with(**path))
    };
    edited(scenario, paths.iter().filter(is_present).map(|&path| (path, None)).collect())
}

fn less_work(scenario: &Scenario) -> Candidates<'_> {
    lowered(scenario, |field| ["workload.operations", "workload.clients"].contains(&&*field.path))
}

/// Fewer servers, items and the like.
fn smaller_protocol(scenario: &Scenario) -> Candidates<'_> {
    lowered(scenario, |field| {
        field.path.starts_with("protocol.") && matches!(field.kind, FieldKind::Integer { .. })
    })
}

fn fewer_complications(scenario: &Scenario) -> Candidates<'_> {
    removed(scenario, &COMPLICATIONS)
}

fn plainer_delays(scenario: &Scenario) -> Candidates<'_> {
    removed(scenario, &["network", "network.jitter", "network.stragglers", "network.priorities"])
}

/// The script without one of its halves, quarters and so on, down to single actions.
fn fewer_faults(scenario: &Scenario) -> Candidates<'_> {
    let script = scenario.script();
    let sizes = core::iter::successors(Some(script.len()), |size| Some(size / 2));
    let scripts = sizes.take_while(|&size| size > 0).flat_map(move |size| {
        (0..script.len())
            .step_by(size)
            .map(move |from| [&script[..from], &script[(from + size).min(script.len())..]].concat())
    });
    Box::new(scripts.flat_map(|script| scenario.with_script(&script)))
}

/// The scenario in half the time, with its faults and churn twice as early. A short run then
/// meets the trouble that took a long one to reach.
fn time_halved(scenario: &Scenario) -> Candidates<'_> {
    let halved = |time_us: u64| time_us / 2000 * 1000;
    let mut script = scenario.script().to_vec();
    script.iter_mut().for_each(|scheduled| scheduled.at_us = halved(scheduled.at_us));
    let mut times_us = alloc::vec![("duration_ms", scenario.duration_us())];
    if let Some(churn) = scenario.setup.churn {
        times_us.push(("churn.mean_up_ms", churn.mean_up_us));
        times_us.push(("churn.mean_down_ms", churn.mean_down_us));
    }
    let halve = |early: Scenario, (path, time_us)| {
        early.with(path, &Millis(halved(time_us)).to_string()).ok()
    };
    let early = scenario.with_script(&script).ok().filter(|_| scenario.duration_us() >= 2000);
    Box::new(early.and_then(|early| times_us.into_iter().try_fold(early, halve)).into_iter())
}
