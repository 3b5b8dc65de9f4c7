//! The scenario format: what it refuses, how it is edited, and that nothing it accepts can panic.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::CATALOG;
use quorumlab_core::scenario::{Field, FieldKind};
use quorumlab_core::sim::{Action, Scheduled, Targets};
use quorumlab_core::{Rng, Scenario};
use quorumlab_tests::{built_in, scenario};

const SMALLEST: &str = "version = 1\n[protocol]\nkind = \"register\"\n";

#[test]
fn a_mistake_gets_its_line_its_cause_and_a_fix() {
    let deep = format!("x = {}", "[".repeat(10_000));
    for (rest, line, cause, fix) in [
        ("[workload]\nclinets = 3", 5, "workload.clinets", "`clients`"),
        ("[netwrok]", 4, "netwrok", "`network`"),
        ("[network]\nloss = 1.5", 5, "1.5", "0 to 1"),
        ("[network]\nloss = nan", 5, "nan", "0 to 1"),
        ("[network]\nloss = 0,5", 5, "TOML", "decimal point"),
        ("quorum = “majority(3)”", 4, "TOML", "curly"),
        ("contact = \"quorom\"", 4, "quorom", "did you mean \"quorum\""),
        ("quorum = \"a * (b +\"", 4, "", ""),
        ("[network]\ndelay_ms = [15, 5]", 5, "[15, 5]", "smaller number first"),
        ("[network]\ndelay_ms = 1\nserver_rtt_ms = 2", 6, "both", "keep one"),
        ("[network]\nmatrix = \"rtt.csv\"", 5, "rtt.csv", "load it"),
        ("[network]\ncities.Oslo = [60, 11]\nserver_sites = [\"Olso\"]", 6, "Olso", "`Oslo`"),
        ("[[fault]]\nat_ms = 1\ncrash = [\n0,\n77]", 8, "server 77", "there are 5"),
        ("[[fault]]\ncrash = [0]", 4, "at_ms", "add"),
        ("[[fault]]\nat_ms = 1", 4, "no action", "crash"),
        ("[[fault]]\nat_ms = 1\ncrash = 0\nheal = true", 7, "both", "its own"),
        ("[fault]\nat_ms = 1", 4, "fault", "[[fault]]"),
        ("[[fault]]\nat_ms = 1\npartition = [[0, 1], [1]]", 6, "s1", "one group"),
        ("[[fault]]\nat_ms = 1\nscramble = true", 6, "`register` has no", "remove"),
        ("[[step]]\nat_ms = 1\nread = 0", 6, "read", "\"c0\""),
        ("[network]\ndelay_ms = 0\n[workload]\nclients = 100000", 1, "limit", "shorten"),
        (&deep, 4, "nesting", "flatten"),
    ] {
        let error = Scenario::parse(&format!("{SMALLEST}{rest}")).expect_err(rest);
        assert!(
            error.line() == Some(line)
                && error.cause().contains(cause)
                && error.fix().contains(fix),
            "{error}"
        );
    }
}

#[test]
fn the_version_and_the_kind_are_required() {
    for (text, naming) in [
        ("", "`version` is missing"),
        ("verison = 1", "did you mean `version`"),
        ("version = 2", "newer Quorum Lab"),
        ("version = 1", "`protocol` is missing"),
        ("version = 1\n[protocol]", "`protocol.kind` is missing"),
        ("version = 1\nprotocol.kind = 'sqare'", "did you mean \"square\""),
    ] {
        let error = Scenario::parse(text).expect_err(text).to_string();
        assert!(error.contains(naming), "{error}");
    }
}

#[test]
fn an_error_in_a_matrix_lies_in_that_file() {
    let text = format!("{SMALLEST}[network]\nmatrix = 'rtt.csv'");
    let error =
        Scenario::parse_with_files(&text, &|_| Ok(",a,b\na,0,1\nb,fast,0".into())).unwrap_err();
    assert_eq!((error.file(), error.line()), (Some("rtt.csv"), Some(3)));
}

#[test]
fn an_edit_keeps_the_comments_and_the_rest() {
    let text = "version = 1 # one\n\n# The cluster.\n[protocol]\nkind = 'register'\nquorum = 'rowa(3)' # small\n";
    let edited = scenario(text).with("protocol.quorum", "'square(3)'").unwrap();
    assert_eq!(edited.text(), text.replace("rowa", "square"));
    let there_and_back =
        edited.with("network.drift.every_ms", "500").unwrap().without("network.drift").unwrap();
    assert_eq!(there_and_back.text(), edited.text());
}

#[test]
fn a_new_kind_of_delay_or_protocol_displaces_the_old() {
    let uniform = built_in("register/world").with("network.delay_ms", "[1, 2]").unwrap();
    assert!(uniform.matrix().is_none());
    assert_eq!(uniform.with("protocol.kind", "'weighted'").unwrap().value("protocol.quorum"), None);
}

#[test]
fn every_action_reads_back_as_it_is_written() {
    let inline = "workload.every_ms = 10\nnetwork.cities = { 'a \"b\"' = [0, 0] }\nfault = [
        { at_ms = 0.001, crash = [0, 'c1'] }, { at_ms = 1, crash_fraction = 0.25 }, { at_ms = 1, recover_random = 2 },
        { at_ms = 2, write = { client = 'c0', key = 0 } }, { at_ms = 2, partition = [[], [1, 'c2']] }, { at_ms = 2, read = 'c12' },
        { at_ms = 3, heal = true }, { at_ms = 4, slow = { nodes = 's1', factor = 2.5 } }, { at_ms = 5, every_ms = 0.5 },
        { at_ms = 6, move = { nodes = ['c0'], site = 'a \"b\"' } }, { at_ms = 7, manual = true }, { at_ms = 8, hold = {} },
        { at_ms = 9, deliver = { from = 0, to = ['c0', 'c1'], message = 'ack', sent_ms = 1.5, nth = 2 } },
        { at_ms = 10, fire = { node = 'c0', timer = 'retransmit' } },
    ]\n";
    let original = scenario(&format!("{inline}{SMALLEST}"));
    assert_eq!(original.script().len(), 14);
    let last =
        Scheduled { at_us: 2000, action: Action::Recover(Targets::These(vec![NodeId::server(0)])) };
    let mut expected = original.script().to_vec();
    expected.insert(6, last.clone());
    assert_eq!(original.with_action(&last).unwrap().script(), expected);
}

#[test]
fn the_reference_names_every_key() {
    let docs = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs");
    let page = |name: &str| std::fs::read_to_string(format!("{docs}/{name}.md")).unwrap();
    for kind in CATALOG.iter().map(|entry| entry.kind) {
        let pages = page("scenarios") + &*page(&format!("protocols/{kind}"));
        for field in scenario(&SMALLEST.replace("register", kind)).fields() {
            let key = field.path.rsplit('.').next().unwrap();
            assert!(
                pages.contains(&format!("`{key}`")),
                "no page explains {} of {kind}",
                field.path
            );
        }
    }
}

/// A value that the field may accept, with a liking for the edges.
fn awkward_value(field: &Field, rng: &mut Rng) -> String {
    let mut any = |values: &[String]| values[rng.index(values.len())].clone();
    match &field.kind {
        FieldKind::Integer { min, max } => {
            any(&[*min, min + 1, min + 2, min + 7, *max.min(&(min + 300))].map(|n| n.to_string()))
        }
        FieldKind::Number { min, max } => {
            any(&[*min, *max, min + 0.3, min + 25.0].map(|n| format!("{n:?}")))
        }
        FieldKind::Flag => any(&["true".into(), "false".into()]),
        FieldKind::Choice(names) => format!("'{}'", any(names)),
        FieldKind::Choices(names) => format!("['{}']", any(names)),
        FieldKind::Text => {
            any(&["'majority(1)'", "'grid(2, 2)'", "'fpp(2)'", "'a*b + c'", "''"].map(Into::into))
        }
        FieldKind::File { example } | FieldKind::Toml { example } => {
            any(&[example, "0", "0.001", "[0, 0]", "[1]", "[]", "[3600000, 3600000]"]
                .map(Into::into))
        }
    }
}

const AWKWARD_ACTIONS: [&str; 22] = [
    "crash = [0]",
    "crash = ['c0']",
    "crash_fraction = 1",
    "crash_random = 1",
    "recover = [0, 'c0']",
    "recover_fraction = 1",
    "partition = [[], [0, 'c0']]",
    "heal = true",
    "slow = { nodes = 0, factor = 1000 }",
    "scramble = true",
    "join = 3",
    "leave = [0]",
    "leave_fraction = 1",
    "leave_random = 1",
    "read = 'c0'",
    "write = 'c11'",
    "deliver = {}",
    "hold = { to = 0 }",
    "drop = {}",
    "duplicate = {}",
    "fire = { node = 0 }",
    "manual = false",
];

fn awkward_scenario(kind: &str, rng: &mut Rng) -> Scenario {
    let mut awkward =
        scenario(&format!("duration_ms = 3000\n{}", SMALLEST.replace("register", kind)));
    for _ in 0..rng.below(12) {
        let wanted = if rng.chance(0.5) { "protocol." } else { "" };
        let fields = awkward
            .fields()
            .iter()
            .filter(|field| field.path.starts_with(wanted) && field.path != "protocol.kind");
        let fields: Vec<_> = fields.collect();
        let field = fields[rng.index(fields.len())];
        awkward = awkward.with(&field.path, &awkward_value(field, rng)).unwrap_or(awkward);
    }
    for _ in 0..rng.below(10) {
        let (at_ms, action) =
            (rng.below(4) * rng.below(200), AWKWARD_ACTIONS[rng.index(AWKWARD_ACTIONS.len())]);
        awkward = awkward
            .with_text(&format!("{}\n[[fault]]\nat_ms = {at_ms}\n{action}\n", awkward.text()))
            .unwrap_or(awkward);
    }
    awkward.with_seed(rng.below(1 << 31))
}

/// `AWKWARD_CASES` in the environment asks for a longer campaign.
#[test]
fn no_accepted_scenario_panics_or_stands_still() {
    let cases = std::env::var("AWKWARD_CASES").map_or(600, |cases| cases.parse().unwrap());
    let (mut ended, mut with_faults) = (0, 0);
    for case in 0..cases {
        let awkward =
            awkward_scenario(CATALOG[case as usize % CATALOG.len()].kind, &mut Rng::new(case));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let mut simulation = awkward.start();
            let has_ended = simulation.advance(u64::MAX, 20_000);
            assert!(
                has_ended || simulation.now_us() > 0 || simulation.status().size > 1000,
                "time stands still"
            );
            assert!(
                simulation.inspect(NodeId::server(0)).is_some() && !simulation.dump().is_empty()
            );
            assert_eq!(simulation.snapshot().has_ended, has_ended);
            has_ended
        }));
        ended += u64::from(outcome.unwrap_or_else(|_| panic!("case {case}: {awkward:?}")));
        with_faults += u64::from(awkward.script().len() > 2);
    }
    assert!(
        ended > cases / 4 && with_faults > cases / 4,
        "{ended} ended, {with_faults} had faults"
    );
}

#[test]
fn a_damaged_text_is_refused_or_read_but_never_panics() {
    let (mut rng, mut refused, mut read) = (Rng::new(3), 0, 0);
    for file in quorumlab_scenarios::scenarios() {
        for _ in 0..40 {
            let mut chars: Vec<char> = file.text.chars().collect();
            let (at, from) = (rng.index(chars.len()), rng.index(chars.len()));
            match rng.below(3) {
                0 => chars[at] = chars[from],
                1 => chars.insert(at, ['ü', '\0', '"', '-', '[', '\r'][from % 6]),
                _ => chars.truncate(at),
            }
            match Scenario::parse(&chars.into_iter().collect::<String>()) {
                Ok(_) => read += 1,
                Err(error) => {
                    refused += u32::from(error.line().is_some() && !error.fix().is_empty())
                }
            }
        }
    }
    assert_eq!(
        read + refused,
        40 * quorumlab_scenarios::scenarios().count() as u32,
        "an error had no place"
    );
    assert!(read > 20 && refused > 100);
}
