//! Quorum Lab from a terminal: the same core as the app, for batch work and grading.

mod commands;
mod files;
mod output;
mod seeds;
mod source;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use quorumlab_core::InputError;
use quorumlab_core::check::Verdict;

use crate::commands::{
    analyze, check, compare, completions, explore, grade, hunt, lesson, list, merge, place, run,
    schema,
};

/// A laboratory for replicated storage: simulate a protocol, hunt for its bugs, analyse a quorum
/// system, check a history.
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Try:
  quorumlab list                                     the built-in scenarios
  quorumlab run register/majority                    simulate one
  quorumlab list register/majority > mine.toml       start your own from it
  quorumlab hunt register/no-write-back --seeds 0..100 --out bug.toml
  quorumlab analyze 'square(3)' --p 0.9

Exit status: 0 fine, 1 violation found, 2 bad input, 3 undecided within the budget."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Hunt(hunt::Args),
    Explore(explore::Args),
    Compare(compare::Args),
    Merge(merge::Args),
    Analyze(analyze::Args),
    Place(place::Args),
    Check(check::Args),
    Lesson(lesson::Args),
    Grade(grade::Args),
    #[command(name = grade::JUDGE_COMMAND, hide = true)]
    Judge,
    List(list::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

/// The exit status of a command whose input was good.
#[derive(Clone, Copy)]
enum Status {
    Fine = 0,
    Violation = 1,
    Undecided = 3,
}

const BAD_INPUT: u8 = 2;

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Linearizable => Self::Fine,
            Verdict::Violation => Self::Violation,
            Verdict::Unknown => Self::Undecided,
        }
    }
}

fn main() -> ExitCode {
    let result: Result<Status, InputError> = match Cli::parse().command {
        Command::Run(args) => run::execute(&args),
        Command::Hunt(args) => hunt::execute(&args),
        Command::Explore(args) => explore::execute(&args),
        Command::Place(args) => place::execute(&args),
        Command::Compare(args) => compare::execute(&args),
        Command::Merge(args) => merge::execute(&args),
        Command::Analyze(args) => analyze::execute(&args),
        Command::Check(args) => check::execute(&args),
        Command::Lesson(args) => lesson::execute(&args),
        Command::Grade(args) => grade::execute(&args),
        Command::Judge => grade::serve(),
        Command::List(args) => list::execute(&args),
        Command::Schema(args) => Ok(schema::execute(&args)),
        Command::Completions(args) => Ok(completions::execute(&args)),
    };
    ExitCode::from(result.map_or_else(
        |error| {
            eprintln!("error: {error}");
            BAD_INPUT
        },
        |status| status as u8,
    ))
}
