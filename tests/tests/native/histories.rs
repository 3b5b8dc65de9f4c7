//! Histories from runs and from the built-in examples, through the checker for files.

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
    // A swap that cannot have happened changes no verdict, but rules out the test for unique values.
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
