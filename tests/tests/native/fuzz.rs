//! A seeded slice of fuzzing: the samples, cut, spliced and corrupted. `scripts/fuzz` goes on
//! from the same samples, guided by coverage.

use std::path::Path;
use std::{fs, panic};

use quorumlab_core::Rng;
use quorumlab_tests::fuzz;

const CASES: u64 = 8000;
/// What parsers trip over, separated by bars.
const PIECES: &str = "[|]|{|}|(|)|\"|\\|#|#_|;|,|\n|\t| |:|-|+|*|.|%|é|=|ms|nil|sep=|0|1e999|e-32768\
                      |99999999999999999999999999999999999";

/// The contents of a folder beside this package's manifest, in the order of their names.
pub(crate) fn files_in(folder: &str) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn mangled(samples: &[Vec<u8>], rng: &mut Rng) -> Vec<u8> {
    let pieces: Vec<&str> = PIECES.split('|').collect();
    let mut bytes = samples[rng.index(samples.len())].clone();
    for _ in 0..=rng.index(3) {
        let (at, other) = (rng.index(bytes.len()), &samples[rng.index(samples.len())]);
        let reach = [1, 2, 8, 1000][rng.index(4)];
        let end = bytes.len().min(at + rng.index(reach));
        let (from, noise) =
            (rng.index(other.len()), [rng.bits() as u8, b'0' + rng.below(10) as u8]);
        let piece = match rng.index(5) {
            0 => &other[from..other.len().min(from + rng.index(60))],
            1 => &noise[..1],
            2 => &noise[1..],
            3 => &[],
            _ => pieces[rng.index(pieces.len())].as_bytes(),
        };
        bytes.splice(at..end, piece.iter().copied());
    }
    bytes
}

fn survives(target: fn(&[u8]) -> bool, samples: &[Vec<u8>]) {
    let accepts = |bytes: &Vec<u8>| {
        let shown = |_| panic!("on {:?}", String::from_utf8_lossy(bytes));
        panic::catch_unwind(|| target(bytes)).unwrap_or_else(shown)
    };
    for sample in samples {
        assert!(accepts(sample), "{}", String::from_utf8_lossy(sample));
    }
    let cases = (0..CASES).map(|seed| mangled(samples, &mut Rng::new(seed)));
    let accepted = cases.filter(accepts).count() as u64;
    assert!((CASES / 50..CASES / 2).contains(&accepted), "{accepted}");
}

#[test]
fn mangled_histories_get_the_right_verdict_or_an_error_with_a_line() {
    let folders = ["samples/histories", "samples/stores", "../scenarios/histories"];
    survives(fuzz::history, &folders.map(files_in).concat());
}

#[test]
fn mangled_quorum_systems_intersect_or_are_refused() {
    let lines = include_str!("../../samples/quorums.txt").lines();
    survives(fuzz::quorums, &lines.map(Vec::from).collect::<Vec<_>>());
}

#[test]
fn mangled_tables_give_finite_numbers_or_an_error_with_a_line() {
    survives(fuzz::table, &files_in("samples/tables"));
}
