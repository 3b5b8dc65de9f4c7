//! Deciding and reading histories.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use quorumlab_core::Rng;
use quorumlab_core::check::{Options, Recording, Verdict};

use super::timed;
use crate::page::Section;

const CLIENTS: usize = 10;
const STORE_CLIENTS: usize = 50;
const STORE_OPERATIONS: usize = 2000;

/// A history to generate. Its clients share one register that really is atomic.
#[derive(Clone, Copy)]
struct Recipe {
    operations: u64,
    /// With this many values, a third of the operations are compare-and-sets. `None` is unique.
    values: Option<u64>,
    timed_out: f64,
    /// Ends with a read of a value that has just been replaced.
    is_stale: bool,
}

pub(crate) fn section() -> Section {
    let cases =
        [(1_000_000, None, 0.0), (3000, None, 0.5), (3000, Some(5), 0.5), (100_000, Some(5), 0.02)];
    let recipes = cases.into_iter().flat_map(|(operations, values, timed_out)| {
        [false, true].map(|is_stale| Recipe { operations, values, timed_out, is_stale })
    });
    let mut section = Section::new("Checking histories");
    section
        .text(&format!(
            "Generated histories of {CLIENTS} clients on one key. \
             Deciding includes the order or the proof."
        ))
        .table(
            &["Operations", "Values", "Timed out", "Verdict", "Parsing", "Deciding"],
            recipes.map(row),
        );
    section.text(&key_value_log());
    if let Some(folder) = env::var_os("HISTORIES") {
        section.text(&logs_in(Path::new(&folder)));
    }
    section
}

fn row(recipe: Recipe) -> Vec<String> {
    let text = generate(recipe);
    let (recording, parsing_s) = timed(|| Recording::parse(&text).expect("it is well formed"));
    let (decision, deciding_s) = timed(|| recording.check(&Options::default()));
    let expected = if recipe.is_stale { Verdict::Violation } else { Verdict::Linearizable };
    assert_eq!(decision.verdict, expected);
    vec![
        recipe.operations.to_string(),
        recipe.values.map_or("unique".into(), |values| format!("{values}, with compare-and-set")),
        format!("{}%", recipe.timed_out * 100.0),
        format!("{:?}", decision.verdict).to_lowercase(),
        format!("{:.1} ms", parsing_s * 1e3),
        format!("{:.1} ms", deciding_s * 1e3),
    ]
}

/// Times a log in the shape of those that Porcupine is tested with.
fn key_value_log() -> String {
    let decide = |keys: usize| {
        let text = generate_appends(keys);
        let (verdict, seconds) = timed(|| {
            Recording::parse(&text).expect("it is well formed").check(&Options::default()).verdict
        });
        assert_eq!(verdict, Verdict::Linearizable);
        seconds * 1e3
    };
    format!(
        "A key-value log of {STORE_CLIENTS} clients and {STORE_OPERATIONS} gets, puts and \
         unique appends is parsed and decided in {:.1} ms on 10 keys, and in {:.1} ms on one.",
        decide(10),
        decide(1),
    )
}

/// Half of the operations are appends and a twentieth are puts, on a store that really is atomic.
fn generate_appends(keys: usize) -> String {
    let (mut rng, mut lines, mut store) = (Rng::new(1), String::new(), vec![String::new(); keys]);
    // The function, the key, the value, and whether it has taken effect.
    let mut clients: Vec<Option<(&str, usize, String, bool)>> = vec![None; STORE_CLIENTS];
    let mut begun = 0;
    while begun < STORE_OPERATIONS || clients.iter().any(Option::is_some) {
        let process = rng.index(STORE_CLIENTS);
        let mut log = |kind: &str, f: &str, key: usize, value: &str| {
            let _ = writeln!(
                lines,
                r#"{{:process {process}, :type :{kind}, :f :{f}, :key "{key}", :value "{value}"}}"#
            );
        };
        clients[process] = match clients[process].take() {
            None if begun == STORE_OPERATIONS => None,
            None => {
                begun += 1;
                let f = match rng.index(20) {
                    0 => "put",
                    1..=10 => "append",
                    _ => "get",
                };
                let (key, value) = (rng.index(keys), format!("x {process} {begun} y"));
                log("invoke", f, key, &value);
                Some((f, key, value, false))
            }
            Some((f, key, mut value, false)) => {
                match f {
                    "put" => store[key].clone_from(&value),
                    "append" => store[key] += &value,
                    _ => value.clone_from(&store[key]),
                }
                Some((f, key, value, true))
            }
            Some((f, key, value, true)) => {
                log("ok", f, key, &value);
                None
            }
        };
    }
    lines
}

/// Times the Jepsen logs in a folder, such as the etcd logs of Porcupine's tests.
fn logs_in(folder: &Path) -> String {
    let paths =
        fs::read_dir(folder).expect("HISTORIES names a folder").flatten().map(|entry| entry.path());
    let logs = paths.filter(|path| path.extension().is_some_and(|extension| extension == "log"));
    let texts: Vec<String> =
        logs.map(|path| fs::read_to_string(path).expect("a log is text")).collect();
    let decide = |text: &String| {
        Recording::parse(text).expect("it is a history").check(&Options::default()).verdict
    };
    let (violations, seconds) =
        timed(|| texts.iter().map(decide).filter(|&verdict| verdict == Verdict::Violation).count());
    format!(
        "The {} logs in `$HISTORIES`, with {violations} violations, \
         are parsed and decided in {:.1} ms together.",
        texts.len(),
        seconds * 1e3,
    )
}

/// An operation in progress. A read has no `writes`, and only a compare-and-set `expects`.
#[derive(Clone, Copy)]
struct Call {
    expects: Option<u64>,
    writes: Option<u64>,
    /// What the register held when it took effect.
    found: Option<Option<u64>>,
}

impl Call {
    fn take_effect(&mut self, register: &mut Option<u64>) {
        self.found = Some(*register);
        if self.expects.is_none() || self.expects == *register {
            *register = self.writes.or(*register);
        }
    }

    fn log(&self, lines: &mut String, process: usize, kind: &str) {
        let (f, value) = match (self.expects, self.writes) {
            (Some(from), Some(to)) => ("cas", format!("[{from}, {to}]")),
            (_, Some(value)) => ("write", value.to_string()),
            _ => ("read", self.found.flatten().map_or("null".into(), |value| value.to_string())),
        };
        let _ = writeln!(
            lines,
            r#"{{"process": {process}, "type": "{kind}", "f": "{f}", "value": {value}}}"#
        );
    }
}

fn generate(recipe: Recipe) -> String {
    let (mut rng, mut lines, mut register) = (Rng::new(1), String::new(), None);
    let mut clients: [(usize, Option<Call>); CLIENTS] =
        std::array::from_fn(|process| (process, None));
    let mut begun = 0;
    while begun < recipe.operations || clients.iter().any(|(_, call)| call.is_some()) {
        let (process, open) = &mut clients[rng.index(CLIENTS)];
        match open {
            None if begun == recipe.operations => {}
            None => {
                begun += 1;
                let (kind, value) =
                    (rng.index(3), recipe.values.map_or(begun, |values| rng.below(values)));
                let expects = recipe.values.filter(|_| kind == 2).map(|values| rng.below(values));
                open.insert(Call { expects, writes: (kind > 0).then_some(value), found: None })
                    .log(&mut lines, *process, "invoke");
            }
            Some(call @ Call { found: None, .. }) if rng.chance(recipe.timed_out) => {
                call.log(&mut lines, *process, "info");
                if rng.chance(0.5) {
                    call.take_effect(&mut register);
                }
                (*process, *open) = (*process + CLIENTS, None);
            }
            Some(call @ Call { found: None, .. }) => call.take_effect(&mut register),
            Some(call) => {
                let has_failed = call.expects.is_some() && call.found != Some(call.expects);
                call.log(&mut lines, *process, if has_failed { "fail" } else { "ok" });
                *open = None;
            }
        }
    }
    let (old, new) = (Some(begun + 1), Some(begun + 2));
    for writes in [old, new, None].into_iter().filter(|_| recipe.is_stale) {
        let call = Call { expects: None, writes, found: Some(old) };
        ["invoke", "ok"].into_iter().for_each(|kind| call.log(&mut lines, clients[0].0, kind));
    }
    lines
}
