//! `quorumlab merge`.

use std::path::{Path, PathBuf};

use quorumlab_core::InputError;
use quorumlab_core::experiment::{Outcomes, Tally};
use serde::Deserialize;

use super::compare::Presentation;
use super::hunt;
use crate::{Status, files};

/// Join the results of one hunt or comparison that ran in parts.
///
/// Each part is the --json output for its own range of seeds. Parts of different scenarios, and
/// ranges that overlap, are refused.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  quorumlab hunt mine.toml --seeds 0..50000 --json > a.json         # on one machine
  quorumlab hunt mine.toml --seeds 50000..100000 --json > b.json    # on another
  quorumlab merge a.json b.json")]
pub(crate) struct Args {
    /// Files with the output of `hunt --json` or of `compare --json`.
    #[arg(required = true, value_name = "RESULT")]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Part {
    Hunt(Tally),
    Comparison(Outcomes),
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let mut whole = read_part(&args.parts[0])?;
    for path in &args.parts[1..] {
        let merged = match (&mut whole, read_part(path)?) {
            (Part::Hunt(whole), Part::Hunt(part)) => whole.merge(part),
            (Part::Comparison(whole), Part::Comparison(part)) => whole.merge(part),
            _ => Err(InputError::new(
                "a hunt and a comparison do not merge",
                "merge the parts of one of them",
            )),
        };
        merged.map_err(|error| error.in_file(path.display().to_string()))?;
    }
    match whole {
        Part::Hunt(_) if args.presentation.csv.is_some() => {
            Err(InputError::new("a hunt has no table to write as CSV", "leave out --csv"))
        }
        Part::Hunt(tally) => Ok(hunt::present(&tally, args.presentation.json, true)),
        Part::Comparison(outcomes) => args.presentation.present(&outcomes),
    }
}

fn read_part(path: &Path) -> Result<Part, InputError> {
    serde_json::from_str(&files::read_text(path)?).map_err(|error| {
        let fix = "give the whole output of `hunt --json` or `compare --json`";
        let error = match error.is_data() {
            true => InputError::new("this JSON is no result of a hunt or a comparison", fix),
            false => InputError::new("this is not complete, valid JSON", fix).on_line(error.line()),
        };
        error.in_file(path.display().to_string())
    })
}
