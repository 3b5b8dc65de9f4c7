//! Mistakes planted in whole runs, to show that each of the auditor's checks can fail.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::Cell;

use super::super::message::{Body, Message};
use crate::check::Verdict;
use crate::{Report, Scenario};

/// Changes a message as a server receives it, or swallows it.
type Mistake = fn(Body) -> Option<Body>;

std::thread_local!(static MISTAKE: Cell<Mistake> = const { Cell::new(Some) });

pub(crate) fn tamper_with(Message { partition, body }: Message) -> Option<Message> {
    Some(Message { partition, body: MISTAKE.get()(body)? })
}

const SEEDS: u64 = 10;

/// What the long hunt uses.
const PRESET: &str = include_str!("../../../../../scenarios/cone/rough-weather.toml");

fn runs_with(mistake: Mistake) -> Vec<Report> {
    runs_of(PRESET, mistake)
}

fn runs_of(text: &str, mistake: Mistake) -> Vec<Report> {
    let scenario = Scenario::parse(text).unwrap();
    MISTAKE.set(mistake);
    let reports = (0..SEEDS).map(|seed| scenario.with_seed(seed).run()).collect();
    MISTAKE.set(Some);
    reports
}

fn count_problem(reports: &[Report], kind: &str) -> usize {
    reports.iter().filter(|report| report.problem_kinds.iter().any(|it| it == kind)).count()
}

#[test]
fn without_a_mistake_nothing_is_found() {
    for report in runs_with(Some) {
        assert_ne!(report.verdict, Verdict::Violation);
        assert!(report.problems.is_empty() && report.stuck == 0, "{report:?}");
    }
}

#[test]
fn a_write_that_is_never_answered_is_stuck() {
    let reports = runs_with(|body| (!matches!(body, Body::Change { key: 3, .. })).then_some(body));
    let stuck = reports.iter().filter(|report| report.stuck > 0).count();
    assert!(stuck >= 3, "{stuck} of {SEEDS}");
}

#[test]
fn ranges_that_never_come_to_rest_are_a_livelock() {
    let reports = runs_with(|body| match body {
        Body::UpdateInterval { span, .. } => Some(Body::UpdateInterval { span, is_yours: false }),
        other => Some(other),
    });
    let caught = count_problem(&reports, "livelock");
    assert!(caught >= 8, "{caught} of {SEEDS}");
}

#[test]
fn a_lost_range_that_nobody_asks_about_is_a_stall() {
    let reports = runs_with(|body| (!matches!(body, Body::AskTurn)).then_some(body));
    let caught = count_problem(&reports, "stalled");
    assert!(caught >= 5, "{caught} of {SEEDS}");
}

#[test]
fn a_range_that_begins_anew_beside_its_holder_is_not_excused() {
    let reports = runs_with(|body| match body {
        Body::Present(_) => Some(Body::Present(Box::default())),
        other => Some(other),
    });
    assert!(count_problem(&reports, "two-copies") >= 8);
    assert!(count_problem(&reports, "begun-without-crash") >= 8);
    assert!(reports.iter().any(|report| report.verdict == Verdict::Violation));
}

#[test]
fn constant_roll_calls_are_safe_only_because_ranges_are_refused() {
    let impatient = PRESET.replace("[protocol]", "[protocol]\npatience_ticks = 1");
    let slipping = runs_of(&impatient, |mut body| {
        if let Body::Offer(offer) = &mut body {
            offer.roll = u32::MAX;
        }
        Some(body)
    });
    assert!(count_problem(&slipping, "two-copies") > 0);
    assert!(runs_of(&impatient, Some).iter().all(|report| report.problems.is_empty()));
}

#[test]
fn a_crash_is_not_blamed_for_an_item_that_vanishes_elsewhere() {
    let reports = runs_with(|mut body| {
        if let Body::Offer(offer) = &mut body {
            offer.range.items.retain(|item| item.key != 50);
        }
        Some(body)
    });
    let has_crash = |report: &Report| report.warning_kinds.contains(&"destroyed-items".into());
    let with_crash: Vec<_> = reports.into_iter().filter(has_crash).collect();
    assert!(count_problem(&with_crash, "vanished-items") >= 5);
}
