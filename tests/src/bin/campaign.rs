//! Runs generated scenarios of one protocol, or prints one for `quorumlab run`.

use std::process::ExitCode;

use quorumlab_tests::generator::{campaign, flaws_of, generate};

const USAGE: &str = "usage: campaign KIND A..B [FLAW]    runs the scenarios of these seeds
       campaign KIND A..B flaws     does so with each flaw, which must be caught
       campaign KIND SEED [FLAW]    prints one scenario";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match run(&args) {
        Some(true) => ExitCode::SUCCESS,
        Some(false) => ExitCode::FAILURE,
        None => {
            eprintln!("{USAGE}");
            ExitCode::from(2)
        }
    }
}

/// Whether all is as it should be, or nothing if the arguments make no sense.
fn run(args: &[String]) -> Option<bool> {
    let (kind, seeds, flaw) = (args.first()?, args.get(1)?, args.get(2).map(String::as_str));
    let Some((first, end)) = seeds.split_once("..") else {
        print!("{}", generate(kind, flaw, seeds.parse().ok()?).text());
        return Some(true);
    };
    let seeds = first.parse().ok()?..end.parse().ok()?;
    if flaw != Some("flaws") {
        let result = campaign(kind, flaw, seeds);
        print!("{kind}: {result}");
        return Some(result.findings.is_empty());
    }
    let mut catches_all = true;
    for flaw in flaws_of(kind) {
        let tally = campaign(kind, Some(&flaw), seeds.clone()).tally;
        let caught = tally.violations + tally.stuck + tally.problems;
        println!("{kind} with {flaw}: caught in {caught} of {} scenarios", tally.runs);
        catches_all &= caught > 0;
    }
    Some(catches_all)
}
