//! The example scripts, each under its own name, with its mistakes in the place of flaws.

use quorumlab_core::check::{Action, Operation, Outcome};
use quorumlab_core::experiment::Trial;
use quorumlab_core::{Finding, Scenario};
use serde_json::Value;

use super::Draft;

/// Each with the settings that switch on its mistakes.
pub const EXAMPLES: [(&str, &[&str]); 4] = [
    ("raft", &["local_reads", "commit_old_terms"]),
    ("primary-backup", &["failover_by_timeout"]),
    ("chain", &["read_any_link"]),
    ("dynamo", &[]),
];

/// This mistake needs three changes of leader in just the right order, so a preset shows it.
pub(super) const RARE_MISTAKE: &str = "commit_old_terms";

/// An operation that waits longer than this after the last fault is stuck.
const MAX_WAIT_MS: u64 = 1500;

pub(super) fn mistakes_of(example: &str) -> Option<&[&str]> {
    EXAMPLES.iter().find(|(name, _)| *name == example).map(|(_, mistakes)| *mistakes)
}

pub(super) fn draft(example: &str, mistake: Option<&str>, seed: u64) -> Draft {
    let mut draft = Draft::new("script", None, seed);
    draft.set("protocol.example", format!("'{example}'"));
    draft.set("protocol.max_wait_ms", MAX_WAIT_MS);
    // A lost copy shows only after two failovers, and on a key that is seldom written.
    draft.busy_ms += 600;
    draft.surroundings();
    draft.choose("workload.keys", &[1, 2, 5, 12]);
    draft.maybe(0.7, "workload.pause_ms", &[20, 60]);
    draft.calm_for_ms(2 * MAX_WAIT_MS);
    let servers = draft.choose("protocol.servers", &[1, 2, 3, 3, 3, 4, 4, 5, 5, 5, 5, 7]);
    draft.passing_faults(servers);
    draft.restarts(servers, 6);
    // Whatever the faults did to the workload, these two must end once all is well again.
    let step = |action: &str| format!("{{ at_ms = {}, {action} = 'c0' }}", draft.busy_ms + 1);
    draft.set("step", format!("[{}, {}]", step("read"), step("write")));

    // Timers this short take slow servers for dead, so that leaders change in a short run.
    let (timer_ms, retry_ms) = (draft.one_of(&[100, 150]), draft.one_of(&[30, 80]));
    let mut settings = vec![format!("retry_ms = {retry_ms}")];
    settings.extend(mistake.map(|mistake| format!("{mistake} = true")));
    match example {
        "raft" => {
            settings.push(format!("election_ms = {timer_ms}"));
            settings.push(format!("kept_entries = {}", draft.one_of(&[0, 1, 3, 20])));
            settings.extend(draft.rng.chance(0.7).then(|| "first_leader = 's0'".into()));
            draft.up_to((servers - 1) / 2, "crash_random = 1");
        }
        "dynamo" => {
            let n = draft.within(1..=servers.min(5));
            let (r, w) = (draft.within(1..=n), draft.within(1..=n));
            let (sloppy, repair) = (draft.rng.chance(0.6), draft.rng.chance(0.7));
            settings.push(format!("n = {n}, r = {r}, w = {w}"));
            settings.push(format!("sloppy = {sloppy}, read_repair = {repair}"));
            // Timestamps of whole milliseconds cannot order writes that take less than one.
            draft.keys.retain(|(_, value)| value != "[0, 30]");
        }
        _ => {
            let timer = if example == "chain" { "lease_ms" } else { "suspect_ms" };
            settings.push(format!("{timer} = {timer_ms}"));
            // After a false suspicion one server may hold the only copy, so no lasting crash is
            // sure to be survived.
            draft.set("protocol.tolerated_crashes", 0);
            draft.up_to(u64::from(seed.is_multiple_of(4)), "crash_random = 1");
        }
    }
    draft.set("protocol.settings", format!("{{ {} }}", settings.join(", ")));
    draft
}

/// Runs Dynamo, which does not promise to be linearizable, and holds it to what it does promise.
pub(super) fn dynamo_trial(scenario: &Scenario) -> Trial {
    let mut simulation = scenario.start_recording();
    let mut report = simulation.finish();
    let setting = |name: &str| scenario.value(&format!("protocol.settings.{name}")).unwrap_or("");
    let [n, r, w] = ["n", "r", "w"].map(|name| setting(name).parse::<usize>().expect("it is set"));
    if r + w > n && setting("sloppy") == "false" && report.anomalies.stale_reads > 0 {
        report.problems.push("A read was stale although strict quorums overlap.".into());
    }
    let dump: Value = serde_json::from_str(&simulation.dump()).expect("a dump is JSON");
    report.problems.extend(misplaced_copy(&dump, simulation.history().operations(), w));
    report.explanation = None;
    Trial { finding: Finding::in_report(&report), report, status: simulation.status() }
}

/// In the end no hint may be left, and `w` home servers must have each successful write or a
/// later one.
fn misplaced_copy(dump: &Value, operations: &[Operation], w: usize) -> Option<String> {
    let mut at_home = Vec::new();
    for server in dump["servers"].as_array()? {
        for (home, versions) in server["state"]["copies"].as_object()? {
            if *home == format!("s{}", server["id"]) {
                at_home.push(versions);
            } else if !versions.as_object()?.is_empty() {
                return Some(format!("A hint for {home} was never handed off."));
            }
        }
    }
    let is_lost = |write: &&Operation| {
        let stamps_ms = at_home.iter().filter_map(|it| it[write.key.to_string()]["at_ms"].as_u64());
        stamps_ms.filter(|&at_ms| at_ms >= write.start.ns / 1_000_000).count() < w
    };
    let is_done =
        |op: &&Operation| matches!((op.action, op.outcome), (Action::Write(_), Outcome::Ok));
    let lost = operations.iter().filter(is_done).find(is_lost)?;
    Some(format!("Fewer than {w} home servers have {:?} or a later one.", lost.action))
}
