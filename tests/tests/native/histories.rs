//! Histories from runs and from the built-in examples, through the checker for files.

use quorumlab_core::Rng;
use quorumlab_core::check::{Options, Outcome, Recording, Verdict};
use quorumlab_tests::scenario;

use crate::fuzz::files_in;

fn verdict(text: &str) -> Verdict {
    Recording::parse(text).unwrap().check(&Options::default()).verdict
}

#[test]
fn every_format_reads_alike() {
    let samples = files_in("samples/histories");
    assert!(samples.len() >= 12);
    for sample in samples.iter().map(|bytes| String::from_utf8_lossy(bytes)) {
        let recording =
            Recording::parse(&sample).unwrap_or_else(|error| panic!("{sample}\n{error}"));
        let read =
            recording.operations().iter().map(|op| (recording.labels().action(op), op.outcome));
        let expected =
            [("write 1", Outcome::Ok), ("cas 1→2", Outcome::Unknown), ("read 2", Outcome::Ok)];
        let expected = expected.map(|(action, outcome)| (action.to_owned(), outcome));
        assert_eq!(read.collect::<Vec<_>>(), expected, "{sample}");
        assert_eq!(recording.check(&Options::default()).order, [0, 1, 2], "{sample}");
    }
}

#[test]
fn each_example_has_the_verdict_that_it_is_there_to_show() {
    let verdicts: Vec<_> = quorumlab_scenarios::in_folder("histories")
        .map(|file| (file.name(), verdict(file.text)))
        .collect();
    let expected = [
        ("histories/late-write", Verdict::Linearizable),
        ("histories/lost-write", Verdict::Violation),
        ("histories/new-old-inversion", Verdict::Violation),
        ("histories/overlapping-writes", Verdict::Linearizable),
        ("histories/two-winners", Verdict::Violation),
    ];
    assert_eq!(verdicts, expected);
}

#[test]
fn the_general_search_agrees_with_the_monitor_on_long_runs_with_timeouts() {
    let flawed = scenario(
        r#"
        version = 1
        duration_ms = 3000
        protocol = { kind = "register", quorum = "square(3)", contact = "quorum", flaws = ["no-write-back"] }
        network = { delay_ms = [1, 40], loss = 0.02 }
        workload = { clients = 6, read_fraction = 0.7, timeout_ms = 160 }
        "#,
    );
    // A swap that cannot have happened changes no verdict, but rules out the test for unique
    // values.
    let swap = r#"{"process": "extra", "type": "invoke", "f": "cas", "key": 0, "value": [-1, -2], "time": 0}"#;
    let (mut violations, mut timeouts) = (0, 0);
    for seed in 0..60 {
        let mut simulation = flawed.with_seed(seed).start_recording();
        let report = simulation.finish();
        let lines = simulation.history().to_json_lines();
        assert_eq!(verdict(&lines), report.verdict, "seed {seed}");
        assert_eq!(verdict(&format!("{swap}\n{lines}")), report.verdict, "seed {seed}");
        violations += u32::from(report.verdict == Verdict::Violation);
        timeouts += report.operations.timed_out;
    }
    assert!((5..55).contains(&violations) && timeouts > 100, "{violations}, {timeouts}");
}

/// Entries that are written alike are read by a shorter way than the others.
#[test]
fn a_history_reads_alike_however_its_entries_are_spaced() {
    let shared =
        ["1", "007", "1.50", "-3", "1e2", "\"a\"", "\"a\\\"b\"", "\"é\"", "[1, 2]", "12345678"];
    let json = ["null", "{\"a\": 1}", "true", "1x", "\"open", "]", "", "\n 4"];
    let edn = ["nil", "{:a 1}", ":ok", "1N", "#_ 2 3", "\"two\nlines\"", "\\a", "]", "", "; 1\n2"];
    let (mut read, mut refused) = (0, 0);
    for seed in 0..2000 {
        let (mut rng, is_json) = (Rng::new(seed), seed % 2 == 0);
        let values = [&shared[..], &shared, if is_json { &json } else { &edn }].concat();
        let mut lines = Vec::new();
        for process in 0..4 {
            let (value, last) =
                (values[rng.index(values.len())], ["value", "values"][rng.index(9) / 8]);
            lines.extend(["invoke", "ok"].map(|kind| match is_json {
                true => format!(
                    r#""process": {process}, "type": "{kind}", "f": "write", "{last}": {value}}}"#
                ),
                false => format!(":process {process} :type :{kind} :f :write :{last} {value}}}"),
            }));
        }
        let parsed = |indent: fn(usize) -> usize| {
            let spaced = lines
                .iter()
                .zip(0..)
                .map(|(line, at)| format!("{{{}{line}\n", " ".repeat(indent(at))));
            let outcome = Recording::parse(&spaced.collect::<String>());
            outcome.map_err(|error| (error.line(), error.cause().to_owned()))
        };
        let alike = parsed(|_| 0);
        assert_eq!(alike, parsed(|line| line), "{}", lines.join("\n"));
        *(if alike.is_ok() { &mut read } else { &mut refused }) += 1;
    }
    assert!(read > 400 && refused > 400, "{read} read, {refused} refused");
}

#[test]
fn values_in_any_order_and_under_several_keys_are_told_apart() {
    let mut rng = Rng::new(1);
    let mut values: Vec<usize> = (0..600).collect();
    rng.shuffle(&mut values);
    let mut text = String::from("client,op,key,value,start,end\n");
    // The last rows come first in time, so the values are not numbered in the order of their
    // writes.
    for (row, value) in values.iter().enumerate() {
        let start = 4 * (row * 7 % values.len());
        for key in 0..2 {
            text += &*format!("{key},write,{key},{value},{start},{}\n", start + 1);
            text += &*format!("{key},read,{key},{value},{},{}\n", start + 2, start + 3);
        }
    }
    assert_eq!(verdict(&text), Verdict::Linearizable);
    assert_eq!(verdict(&format!("{text}0,read,1,{},9000,9001\n", values[5])), Verdict::Violation);
    assert_eq!(
        verdict(&format!("{text}0,write,1,{},9000,9001\n", values[5])),
        Verdict::Linearizable
    );
}
