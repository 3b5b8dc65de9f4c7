//! `quorumlab hunt`.

use std::ops::Range;
use std::path::PathBuf;

use quorumlab_core::experiment::Trial;
use quorumlab_core::wording::counted;
use quorumlab_core::{Finding, InputError, Scenario, Tally};

use crate::source::Source;
use crate::{Status, files, output, seeds};

/// Run a scenario under many seeds, on all cores, to find one that breaks it.
///
/// A finding is a history that is not linearizable, an operation that is stuck although enough
/// servers are up, or another broken promise such as a failure to converge. With --out, the first
/// is shrunk to a scenario short enough to read, which is told step by step, and which `quorumlab
/// run` and the app replay.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quorumlab hunt register/no-write-back --seeds 0..100 --out bug.toml
  quorumlab hunt mine.toml --seeds 0..100000 --adversary

To use several machines, give each its own --seeds with --json, and see `quorumlab merge`.")]
pub(crate) struct Args {
    #[command(flatten)]
    source: Source,
    /// The seeds from A up to, but not including, B.
    #[arg(long, value_name = "A..B", default_value = "0..1000", value_parser = seeds::parse_range)]
    seeds: Range<u64>,
    /// Let each seed draw straggling messages, and faults that the protocol claims to survive.
    #[arg(long)]
    adversary: bool,
    /// Schedule by random priorities: some links lag far behind the others for a while.
    #[arg(long)]
    priorities: bool,
    /// Write a small scenario that reproduces the first finding.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write the failing scenario as it is.
    #[arg(long, requires = "out")]
    no_shrink: bool,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let mut scenario = args.source.read()?;
    if args.adversary {
        scenario = scenario.with_adversary()?;
    }
    if args.priorities && scenario.value("network.priorities").is_none() {
        scenario = scenario.with("network.priorities", "{}")?;
    }
    let mut tally = Tally::new(&scenario, args.seeds.clone().into());
    let bar = output::progress(args.seeds.end - args.seeds.start, "seeds");
    let run = |seed| {
        let trial = Trial::run(&scenario.with_seed(seed));
        if trial.finding.is_some() {
            bar.set_message(format!("seed {seed} fails"));
        }
        trial
    };
    seeds::run_all(args.seeds.clone(), &bar, run, |trial| tally.add(trial));
    bar.finish_and_clear();

    // The shrunken run has other times and values, so only its own story explains it.
    let status = present(&tally, args.json, args.out.is_none() || args.no_shrink);
    if let (Some(path), Some(finding)) = (&args.out, &tally.finding) {
        let found = match args.no_shrink {
            true => scenario.with_seed(finding.seed),
            false => shrink(&scenario, finding),
        };
        files::write_scenario(path, &found)?;
        if !args.json && !args.no_shrink {
            output::print(&format!("\nShrunk, it goes like this:\n\n{}", output::story(&found)));
        }
        output::tell_how_to_replay(path);
    }
    Ok(status)
}

pub(crate) fn present(tally: &Tally, as_json: bool, explains: bool) -> Status {
    if as_json {
        output::print_json(tally);
    } else {
        output::print(&summary(tally, explains));
    }
    if tally.finding.is_some() { Status::Violation } else { Status::Fine }
}

fn summary(tally: &Tally, explains: bool) -> String {
    let Tally { runs, violations, stuck, problems, undecided, blind_to_stuck, .. } = *tally;
    let mut text = format!(
        "{}: {violations} not linearizable, {stuck} stuck, {problems} with other problems\n",
        counted(runs, "run")
    );
    for (count, what) in [
        (undecided, "Runs with an unknown verdict"),
        (tally.unjudged_reads, "Reads that the verdicts leave out"),
        (blind_to_stuck, "Runs that could not have revealed a stuck operation"),
    ] {
        if count > 0 {
            text += &format!("{what}: {count}\n");
        }
    }
    match &tally.finding {
        Some(Finding { seed, explanation, .. }) if explains => {
            text += &format!("\nSeed {seed}: {explanation}\n")
        }
        Some(Finding { seed, .. }) => text += &format!("\nSeed {seed} fails.\n"),
        None => {}
    }
    format!("{text}\n{}", output::notes(&tally.warnings))
}

fn shrink(scenario: &Scenario, finding: &Finding) -> Scenario {
    let _spinner = output::spinner().with_message("shrinking");
    scenario.shrink(finding)
}
