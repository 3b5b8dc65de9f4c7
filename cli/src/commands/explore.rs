//! `quorumlab explore`.

use std::path::PathBuf;

use quorumlab_core::experiment::explore;
use quorumlab_core::{ExploreLimits, InputError};

use crate::source::Source;
use crate::{Status, files, output};

/// Try every schedule of a small run, on the scenario's protocol.
///
/// The scenario's `[explore]` table says what each client does. Messages arrive in every order
/// that the protocol's links allow, or never. A violation comes back as a shortest schedule.
#[derive(clap::Args)]
#[command(after_help = "\
The scope, with its defaults:
  [explore]
  clients = [\"w\", \"r r\"]   # each client's writes and reads
  restarts = 0             # how often a server may crash and come back
  timers = 0               # how many timers may fire
  duplicates = 0           # how many messages may arrive twice

Example:
  quorumlab explore register/no-write-back --set protocol.quorum='majority(3)' --out bug.toml")]
pub(crate) struct Args {
    #[command(flatten)]
    source: Source,
    /// Write a violation as a scenario of steps.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Give up after about this many states.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_states: Option<u64>,
    /// Give up before the search needs more memory than this.
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u32).range(1..))]
    max_memory: u32,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    json: bool,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let scenario = args.source.read()?;
    let mut limits = ExploreLimits::default();
    limits.max_states = args.max_states.unwrap_or(limits.max_states);
    limits.max_bytes = (args.max_memory as usize).saturating_mul(1 << 20);
    let spinner = output::spinner();
    let result = explore(&scenario, limits, &mut |search| {
        spinner.set_message(format!("{} states", search.states()));
    });
    spinner.finish_and_clear();

    let result = result?;
    let schedule = result.schedule.as_deref().map(|text| scenario.with_text(text)).transpose()?;
    if args.json {
        output::print_json(&result);
    } else {
        let story =
            schedule.as_ref().map(|schedule| format!("{}\n\n", output::story(schedule).trim_end()));
        let notes = output::notes(&result.warnings);
        output::print(&format!("{}\n\n{}{notes}", result.summary, story.unwrap_or_default()));
    }
    if let (Some(path), Some(schedule)) = (&args.out, &schedule) {
        files::write_scenario(path, schedule)?;
        output::tell_how_to_replay(path);
    }
    Ok(if result.halted { Status::Violation } else { result.verdict.into() })
}
