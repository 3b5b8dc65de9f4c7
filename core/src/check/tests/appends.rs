//! Keys with appends, against exhaustive search over their texts.

use alloc::format;
use alloc::string::{String, ToString};

use super::*;

/// A key-value log in which `clients` use one key that really is atomic, but for wrong reads.
fn random_log(rng: &mut Rng, operations: usize, clients: usize, wrong: f64) -> String {
    let alphabet: &[&str] = [&[][..], &["a", "b"], &["a", "b", "ab", "aa", ""]][rng.index(3)];
    let (timeouts, puts) = (0.3 * rng.unit(), 0.3 * rng.unit());
    let (mut log, mut held, mut past) = (String::new(), String::new(), alloc::vec![String::new()]);
    let mut open: Vec<Option<(&str, String, bool)>> = alloc::vec![None; clients];
    let mut begun = 0;
    while begun < operations || open.iter().any(Option::is_some) {
        let client = rng.index(clients);
        let mut event = |kind: &str, f: &str, value: &str| {
            log += &format!("{{:process {client} :type :{kind} :f :{f} :value {value:?}}}\n");
        };
        match open[client].take() {
            None if begun == operations => {}
            None => {
                begun += 1;
                let change =
                    if rng.chance(puts) { ["put", "delete"][rng.index(5) / 4] } else { "append" };
                let f = if rng.chance(0.4) { "get" } else { change };
                let value = match alphabet {
                    [] => format!("<{begun}>"),
                    _ => alphabet[rng.index(alphabet.len())].into(),
                };
                event("invoke", f, &value);
                open[client] = Some((f, value, false));
            }
            Some((f, value, false)) if rng.chance(timeouts) => event("info", f, &value),
            Some((f, mut value, false)) => {
                match f {
                    "put" => held.clone_from(&value),
                    "delete" => held.clear(),
                    "append" => held += &value,
                    _ if rng.chance(wrong) => {
                        let [old, other] = [(); 2].map(|()| &past[rng.index(past.len())]);
                        value =
                            [old.as_str(), &other[other.len().saturating_sub(3 * rng.index(2))..]]
                                .concat();
                    }
                    _ => value.clone_from(&held),
                }
                past.push(held.clone());
                open[client] = Some((f, value, true));
            }
            Some((f, value, true)) => {
                event(if rng.chance(timeouts) { "info" } else { "ok" }, f, &value)
            }
        }
    }
    log
}

/// What the key holds after `operation`, unless that cannot happen while it holds `held`.
fn apply(labels: &Labels, operation: &Operation, held: &str) -> Option<String> {
    let text = |value: Value| match value {
        None => String::new(),
        _ => labels.whole_value(value).trim_matches('"').to_string(),
    };
    match operation.action {
        Action::Write(value) => Some(text(value)),
        Action::Append(value) => Some(format!("{held}{}", text(value))),
        action => (text(action.leaves()) == held).then(|| held.into()),
    }
}

fn has_order(labels: &Labels, left: &[Operation], held: &str) -> bool {
    left.iter().all(|op| op.outcome != Outcome::Ok)
        || left.iter().enumerate().any(|(index, op)| {
            let rest = || [&left[..index], &left[index + 1..]].concat();
            !left.iter().any(|other| other.precedes(op))
                && apply(labels, op, held).is_some_and(|next| has_order(labels, &rest(), &next))
        })
}

fn assert_replays(recording: &Recording, order: &[usize]) {
    let (mut held, mut last_start) = (String::new(), 0);
    for operation in order.iter().map(|&index| &recording.operations[index]) {
        held = apply(&recording.labels, operation, &held).expect("the order explains each read");
        assert!(last_start < operation.deadline());
        last_start = last_start.max(operation.start.order);
    }
}

#[test]
fn appends_are_decided_as_by_exhaustive_search() {
    let mut violations = 0;
    for seed in 0..6000 {
        let rng = &mut Rng::new(seed);
        let log = random_log(rng, 4 + seed as usize % 5, 2 + seed as usize % 3, 0.3);
        let recording = Recording::parse(&log).unwrap();
        let (labels, operations) = (&recording.labels, recording.operations());
        let decision = recording.check(&Options::default());
        assert_eq!(decision.violation.is_none(), has_order(labels, operations, ""), "{log}");
        assert_replays(&recording, &decision.order);
        let Some(violation) = decision.violation else { continue };
        violations += 1;
        // What is shown contradicts itself, whichever of the other operations happened.
        for subset in (0..1 << operations.len()).filter(|_| seed % 4 == 0) {
            let is_kept = |&(bit, op): &(usize, &Operation)| {
                violation.operations.contains(op) || subset >> bit & 1 == 1
            };
            let kept: Vec<_> =
                operations.iter().enumerate().filter(is_kept).map(|it| *it.1).collect();
            assert!(!has_order(labels, &kept, ""), "{log}{violation}");
        }
    }
    assert!((600..3000).contains(&violations), "{violations}");
}

#[test]
fn fifty_clients_with_unique_appends_are_decided_within_a_small_budget() {
    let options = Options { budget_steps: 20_000_000, ..Options::default() };
    let logs = (0..24)
        .map(|seed| (seed % 2, random_log(&mut Rng::new(seed), 400, 50, (seed % 2) as f64 * 0.02)));
    let (mut unique, mut violations) = (0, 0);
    for (is_wrong, log) in logs.filter(|(_, log)| log.contains("<1>")) {
        let recording = Recording::parse(&log).unwrap();
        let decision = recording.check(&options);
        assert_ne!(decision.verdict, Verdict::Unknown);
        assert!(is_wrong == 1 || decision.verdict == Verdict::Linearizable);
        assert_replays(&recording, &decision.order);
        (unique, violations) = (unique + 1, violations + usize::from(decision.violation.is_some()));
    }
    assert!(unique >= 4 && violations > 0, "{unique} {violations}");
}

#[test]
fn each_way_to_break_appends_has_its_sentence() {
    for (rows, words) in [
        (
            "A,append,a,0,1,\nA,append,b,2,3,\nB,get,a,4,5,",
            "returned a, but A appended b by time 3",
        ),
        ("A,append,a,0,1,\nB,get,aa,2,3,", "has a twice, but A appended it only once"),
        ("A,append,a,0,1,\nB,get,ax,2,3,", "They do not explain its end, `x`"),
        ("A,append,a,0,1,fail\nB,get,a,2,3,", "the append of a by A was reported as failed"),
        (
            "A,append,a,0,1,\nB,append,b,2,3,\nC,get,ba,4,5,",
            "in which a follows b. But A appended a",
        ),
        ("A,get,a,0,1,\nB,append,a,2,3,", "it ended before B began to append a"),
        (
            "A,append,a,0,9,\nB,append,b,0,9,\nC,get,ab,1,8,\nD,get,ba,1,7,",
            "differ in what comes before",
        ),
        (
            "A,append,a,0,1,\nA,append,b,2,3,\nA,append,c,4,5,\nB,get,ac,6,7,",
            "before c was out of date",
        ),
    ] {
        let recording =
            Recording::parse(&format!("client,op,value,start,end,status\n{rows}")).unwrap();
        let violation = recording.check(&Options::default()).violation.expect(rows);
        assert!(violation.to_string().contains(words), "{violation}");
    }
}
