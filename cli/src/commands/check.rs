//! `quorumlab check`.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use quorumlab_core::check::{
    Decision, Hint, NilReads, Operation, Options, Outcome, Recording, Verdict,
};
use quorumlab_core::wording::counted;
use quorumlab_core::{InputError, input};
use serde_json::{Value, json};

use crate::{Status, files, output};

const STEPS_PER_BUDGET_UNIT: u64 = 1_000_000;
/// The summary lists this many operations of a proof and this many keys; `--json` has them all.
const MAX_LISTED: usize = 30;
/// So much of a file stays in the processor's cache while it is parsed.
const BLOCK_BYTES: u64 = 256 << 10;

/// Decide whether a history of operations on registers is linearizable, and say why not.
#[derive(clap::Args)]
#[command(after_help = "\
The format is told from the content:
  JSON Lines   {\"process\": 0, \"type\": \"invoke\", \"f\": \"write\", \"value\": 3}
  Jepsen EDN   {:process 0, :type :ok, :f :write, :value 3}
  Jepsen log   INFO jepsen.util - 0 :ok :write 3
  CSV          client,operation,value,start,end
The operations are read, write, cas, append and delete.

Try:
  quorumlab list histories/new-old-inversion | quorumlab check -
  quorumlab run register/majority --history run.jsonl && quorumlab check run.jsonl
  quorumlab check knossos.edn --initial 0 --nil-reads unknown")]
pub(crate) struct Args {
    /// The history, or - for standard input.
    history: PathBuf,
    /// What every register holds at first [default: nil]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    initial: Option<String>,
    /// Whether a read of nil found the register empty, or learned nothing.
    #[arg(long, value_parser = ["empty", "unknown"], default_value = "empty")]
    nil_reads: String,
    /// Millions of search steps to take before answering "unknown".
    #[arg(long, value_name = "MILLIONS", default_value_t = default_budget())]
    budget: u64,
    /// For a linearizable history, list the operations in an order that explains them.
    #[arg(long)]
    order: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

fn default_budget() -> u64 {
    Options::default().budget_steps / STEPS_PER_BUDGET_UNIT
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let spinner = output::spinner().with_message("Reading the history");
    let recording = read(&args.history)?;
    let mut options = Options::default();
    options.initial.clone_from(&args.initial);
    options.nil_reads =
        if args.nil_reads == "unknown" { NilReads::Unknown } else { NilReads::Empty };
    options.budget_steps = args.budget.saturating_mul(STEPS_PER_BUDGET_UNIT);
    spinner.set_message(format!(
        "Checking {}",
        counted(recording.operations().len() as u64, "operation")
    ));
    let mut decision = recording.check(&options);
    drop(spinner);
    if let (Some(hint), Some(note)) =
        (decision.hint.as_ref().and_then(as_flag), decision.notes.last_mut())
    {
        *note = format!("{} ({hint}).", note.trim_end_matches('.'));
    }
    let order: Option<Vec<Operation>> = (args.order && decision.verdict == Verdict::Linearizable)
        .then(|| decision.order.iter().map(|&index| recording.operations()[index]).collect());
    if args.json {
        output::print_json(&as_json(&recording, &decision, order.as_deref()));
    } else {
        output::print(&summary(&recording, &decision, order.as_deref()));
    }
    Ok(decision.verdict.into())
}

fn read(path: &Path) -> Result<Recording, InputError> {
    // A pipe could not be read again if the blocks fail.
    let is_file = path.metadata().is_ok_and(|it| it.is_file() && it.len() <= input::MAX_BYTES);
    if is_file
        && path != Path::new("-")
        && let Ok(file) = File::open(path)
        && let Some(recording) = Recording::parse_in_blocks(BufReader::new(file), BLOCK_BYTES)
    {
        return Ok(recording);
    }
    let text = files::read_text(path)?;
    Recording::parse(&text).map_err(|error| error.in_file(path.display().to_string()))
}

/// The flag that follows a hint, ready to be pasted into a shell.
fn as_flag(hint: &Hint) -> Option<String> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.:/".contains(c);
    match hint {
        Hint::NilReadsUnknown => Some("--nil-reads unknown".into()),
        Hint::Initial(value) if value.chars().all(is_plain) => Some(format!("--initial {value}")),
        Hint::Initial(value) => Some(format!("--initial '{}'", value.replace('\'', r"'\''"))),
        _ => None,
    }
}

fn summary(recording: &Recording, decision: &Decision, order: Option<&[Operation]>) -> String {
    let verdict = match decision.verdict {
        Verdict::Linearizable => "Linearizable",
        Verdict::Violation => "Not linearizable",
        Verdict::Unknown => "Unknown",
    };
    let mut paragraphs = vec![format!(
        "{verdict}: {} on {} ({} ok, {} failed, {} timed out).",
        counted(recording.operations().len() as u64, "operation"),
        counted(decision.keys as u64, "key"),
        recording.count(Outcome::Ok),
        recording.count(Outcome::Failed),
        recording.count(Outcome::Unknown),
    )];
    if let Some(violation) = &decision.violation {
        let (earlier, listed) =
            violation.operations.split_at(violation.operations.len().saturating_sub(MAX_LISTED));
        paragraphs.extend([violation.to_string(), output::columns(&recording.table(listed))]);
        if !earlier.is_empty() {
            paragraphs.push(format!(
                "--json also lists {}.",
                counted(earlier.len() as u64, "earlier operation")
            ));
        }
        paragraphs.extend(decision.anomalies.as_ref().map(output::anomalies));
    }
    if decision.verdict == Verdict::Unknown {
        let keys = &decision.undecided_keys[..decision.undecided_keys.len().min(MAX_LISTED)];
        let keys = if decision.keys > 1 {
            format!(" Undecided keys include: {}.", keys.join(", "))
        } else {
            String::new()
        };
        paragraphs.push(format!(
            "The search found neither an order nor a contradiction within its budget.{keys} \
             Raise --budget, or record the history with unique values, which need no search."
        ));
    }
    paragraphs.extend(order.map(|order| output::columns(&recording.table(order))));
    paragraphs.extend(decision.notes.iter().map(|note| format!("Note: {note}")));
    paragraphs.iter().map(|paragraph| format!("{}\n\n", paragraph.trim_end())).collect()
}

fn as_json(recording: &Recording, decision: &Decision, order: Option<&[Operation]>) -> Value {
    let labels = recording.labels();
    let described = |operation: &Operation| {
        json!({
            "line": recording.line(operation),
            "process": labels.process(operation.process),
            "key": labels.key(operation.key),
            "operation": labels.whole_action(operation),
            "outcome": operation.outcome,
        })
    };
    let list = |operations: &[Operation]| operations.iter().map(described).collect::<Value>();
    let violation = decision.violation.as_ref();
    json!({
        "verdict": decision.verdict,
        "operations": {
            "ok": recording.count(Outcome::Ok),
            "failed": recording.count(Outcome::Failed),
            "timed_out": recording.count(Outcome::Unknown),
        },
        "keys": decision.keys,
        "explanation": violation.map(ToString::to_string),
        "violation": violation.map(|violation| json!({
            "culprit": described(&violation.culprit),
            "operations": list(&violation.operations),
        })),
        "anomalies": decision.anomalies,
        "order": order.map(list),
        "undecided_keys": decision.undecided_keys,
        "notes": decision.notes,
    })
}
