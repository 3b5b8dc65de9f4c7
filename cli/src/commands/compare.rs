//! `quorumlab compare`.

use std::ops::Range;
use std::path::PathBuf;

use quorumlab_core::experiment::{Comparison, Estimate, Outcomes, Row, Sample, Sweep};
use quorumlab_core::wording::counted;
use quorumlab_core::{InputError, Scenario};

use crate::source::{as_toml, assignment};
use crate::{Status, files, output, seeds};

/// The measures of the table, with their headings and decimals. CSV and JSON have them all.
const SHOWN: [(&str, &str, usize); 7] = [
    ("uptime", "uptime", 4),
    ("availability", "ops ok", 4),
    ("load", "load", 3),
    ("read_mean_ms", "read ms", 1),
    ("write_mean_ms", "write ms", 1),
    ("messages_per_operation", "messages/op", 1),
    ("bytes_per_operation", "bytes/op", 0),
];

/// The same for the measures that are shown only where some read was out of date.
const ANOMALIES: [(&str, &str, usize); 2] =
    [("stale_reads", "stale reads", 4), ("staleness_mean_ms", "stale by ms", 1)];

/// Compare scenarios, or sweep a key, under the same seeds, network and faults.
///
/// Each figure is a mean over the seeds with its 95% confidence interval. With several files,
/// each gives its protocol and the first gives everything else. One file may describe a whole
/// comparison in a `[compare]` table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quorumlab compare majority.toml grid.toml --seeds 0..50
  quorumlab compare register/churn --sweep 'protocol.quorum=majority(9),square(3),rowa(9)'
  quorumlab compare mine.toml --sweep network.loss=0,0.1,0.2 --csv loss.csv")]
pub(crate) struct Args {
    /// Scenario files, or names from `quorumlab list`.
    #[arg(required = true, value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    /// Run everything under each of these values of one key.
    #[arg(long, value_name = "KEY=A,B,…")]
    sweep: Option<String>,
    /// The seeds from A up to, but not including, B; by default the `[compare]` table's, or 0..10.
    #[arg(long, value_name = "A..B", value_parser = seeds::parse_range)]
    seeds: Option<Range<u64>>,
    /// Let each scenario keep its own network, workload and faults.
    #[arg(long)]
    as_written: bool,
    #[command(flatten)]
    presentation: Presentation,
}

#[derive(clap::Args)]
pub(crate) struct Presentation {
    /// Also write every measure of a comparison as CSV.
    #[arg(long, value_name = "FILE")]
    pub(crate) csv: Option<PathBuf>,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    pub(crate) json: bool,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let mut comparison = read_comparison(args)?;
    if let Some(sweep) = &args.sweep {
        let (key, values) = assignment(sweep, "--sweep")?;
        let sweep = Sweep { key: key.into(), values: split_values(values).map(as_toml).collect() };
        let load = |name: &str| files::read_named(name, &args.scenarios[0]);
        comparison = comparison
            .with_sweep_of_files(Some(sweep), &load)
            .map_err(|error| error.in_file("--sweep"))?;
    }
    let seeds = args.seeds.clone().unwrap_or(0..comparison.seed_count().into());
    let mut outcomes = Outcomes::new(&comparison, seeds.clone().into());
    // Numbering the runs across all cases keeps every core busy even with few seeds.
    let cases = comparison.cases();
    let case_count = cases.len() as u64;
    let runs = 0..(seeds.end - seeds.start).saturating_mul(case_count);
    let bar = output::progress(runs.end, "runs");
    let run = |number: u64| {
        let case = (number % case_count) as usize;
        (case, Sample::take(&cases[case].scenario, seeds.start + number / case_count))
    };
    seeds::run_all(runs, &bar, run, |(case, sample)| outcomes.add(case, sample));
    bar.finish_and_clear();
    args.presentation.present(&outcomes)
}

fn read_comparison(args: &Args) -> Result<Comparison, InputError> {
    let mut variants: Vec<(String, Scenario)> = Vec::new();
    for path in &args.scenarios {
        let (name, mut scenario) = (path.display().to_string(), files::read_scenario(path)?);
        if let Some((first_name, first)) = variants.first().filter(|_| !args.as_written) {
            let moved = scenario.in_surroundings_of(first).map_err(|error| error.in_file(&name))?;
            if moved.fingerprint() != scenario.fingerprint() {
                eprintln!(
                    "note: {name} runs with the network, workload and faults of {first_name}; \
                     see --as-written"
                );
            }
            scenario = moved;
        }
        variants.push((name, scenario));
    }
    match &variants[..] {
        [(name, only)] => {
            Comparison::from_scenario(name, only).map_err(|error| error.in_file(name))
        }
        _ => Comparison::new(variants, None),
    }
}

/// Splits at the commas outside brackets, so that `levels(2, 3)` and `[5, 15]` stay whole.
fn split_values(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim)
}

impl Presentation {
    pub(crate) fn present(&self, outcomes: &Outcomes) -> Result<Status, InputError> {
        if self.json {
            output::print_json(outcomes);
        } else {
            output::print(&table(outcomes));
        }
        if let Some(path) = &self.csv {
            files::write(path, &outcomes.to_csv())?;
        }
        Ok(if outcomes.rows.iter().any(|row| row.findings > 0) {
            Status::Violation
        } else {
            Status::Fine
        })
    }
}

fn table(outcomes: &Outcomes) -> String {
    let shown = [&SHOWN[..], if outcomes.has_anomalies() { &ANOMALIES } else { &[] }].concat();
    let line = |row: &Row| {
        let figure = |&(name, _, decimals): &(&str, &str, usize)| {
            let Some(Estimate { runs, mean, ci95, .. }) = row.measures.get(name) else {
                return "–".into();
            };
            let interval = ci95.map(|ci95| format!(" ± {ci95:.decimals$}"));
            let fewer = (*runs < row.runs).then(|| format!(" ({})", counted(*runs, "run")));
            format!(
                "{mean:.decimals$}{}{}",
                interval.unwrap_or_default(),
                fewer.unwrap_or_default()
            )
        };
        let mut findings = format!("{} of {}", row.findings, row.runs);
        if row.undecided > 0 {
            findings += &format!(", {} undecided", row.undecided);
        }
        [row.variant.clone()]
            .into_iter()
            .chain(row.value.clone())
            .chain(shown.iter().map(figure))
            .chain([findings])
            .collect()
    };
    let headings = ["variant"]
        .into_iter()
        .chain(outcomes.sweep.as_deref())
        .chain(shown.iter().map(|&(_, heading, _)| heading));
    let header = headings.chain(["findings"]).map(Into::into).collect();
    let rows: Vec<Vec<String>> =
        std::iter::once(header).chain(outcomes.rows.iter().map(line)).collect();
    format!(
        "{}\nMeans over the seeds, with 95% confidence intervals. Latency is that of successful \
         operations,\nand costs count all that was sent.\n{}\n\n{}",
        output::columns(&rows),
        output::UPTIME_EXPLAINED,
        output::notes(&warnings(outcomes))
    )
}

/// The comparison's own warnings, and then each of the cases' with the cases that have it.
fn warnings(outcomes: &Outcomes) -> Vec<String> {
    let name = |row: &Row| match &row.value {
        Some(value) => format!("{} at {value}", row.variant),
        None => row.variant.clone(),
    };
    let mut warnings = outcomes.warnings.clone();
    for sentence in outcomes.rows.iter().flat_map(|row| &row.warnings) {
        let having = outcomes.rows.iter().filter(|row| row.warnings.contains(sentence));
        let names: Vec<_> = having.map(name).collect();
        let cases =
            if names.len() == outcomes.rows.len() { "every case".into() } else { names.join(", ") };
        let warning = format!("{sentence} ({cases})");
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    warnings
}
