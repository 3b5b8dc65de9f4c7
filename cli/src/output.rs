//! What goes to the terminal: results to standard output, progress to standard error.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use quorumlab_core::Scenario;
use quorumlab_core::check::Anomalies;
use quorumlab_core::experiment::Story;
use serde::Serialize;

/// How the two measures of availability differ.
pub(crate) const UPTIME_EXPLAINED: &str = "Uptime weighs each operation by the time that it stands \
    for; the share of operations hides\noutages, in which blocked clients begin fewer.";

/// Prints text and ends its line. A closed pipe, as after `| head`, is no error.
pub(crate) fn print(text: &str) {
    let printable =
        text.trim_end().replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), " ");
    let _ = writeln!(io::stdout().lock(), "{printable}");
}

/// Prints one JSON object on one line.
pub(crate) fn print_json(value: &impl Serialize) {
    let _ = writeln!(
        io::stdout().lock(),
        "{}",
        serde_json::to_string(value).expect("results are plain data")
    );
}

/// Warnings, each on a line of its own.
pub(crate) fn notes(sentences: &[String]) -> String {
    sentences.iter().map(|sentence| format!("Note: {sentence}\n")).collect()
}

/// How far a history that is not linearizable falls short.
pub(crate) fn anomalies(anomalies: &Anomalies) -> String {
    let mut rows = Vec::new();
    for (name, count, example) in anomalies.kinds() {
        let share = 100.0 * anomalies.share(count).unwrap_or(0.0);
        rows.push(vec![name.into(), format!("{count} of {} reads ({share:.2}%)", anomalies.reads)]);
        rows.extend(example.map(|example| vec![String::new(), example.into()]));
    }
    rows.extend(anomalies.staleness_ms.map(|it| {
        vec!["staleness".into(), format!("mean {:.1} ms, at most {:.1} ms", it.mean, it.max)]
    }));
    columns(&rows) + &*notes(anomalies.note().as_slice())
}

/// A small failing run, step by step.
pub(crate) fn story(scenario: &Scenario) -> String {
    let Story { steps, ending, omission } = Story::of(scenario);
    let rows: Vec<_> = steps
        .into_iter()
        .map(|step| vec![format!("{} ms", step.at_us as f64 / 1000.0), step.text])
        .collect();
    let closing: Vec<_> = ending.into_iter().chain(omission).collect();
    format!("{}\n{}", columns(&rows), closing.join("\n"))
}

pub(crate) fn tell_how_to_replay(path: &Path) {
    eprintln!("\nWrote {0}; replay it with `quorumlab run {0}`.", path.display());
}

/// Lines up cells in columns, two spaces apart.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        // A row's last cell needs no padding, and so may be as long as it likes.
        let padded = rows.iter().filter(|row| column + 1 < row.len());
        padded.map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        // `format!` cannot pad beyond 65,535 characters.
        let padded = |(cell, width): (&String, &usize)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.chars().count()) + 2))
        };
        let cells: String = row.iter().zip(&widths).map(padded).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// Shows on a terminal that work of unknown length goes on, and for how long it has.
pub(crate) fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {msg}, {elapsed}");
    let spinner = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    spinner.enable_steady_tick(Duration::from_millis(200));
    spinner.with_finish(ProgressFinish::AndClear)
}

/// A progress bar, which shows only on a terminal.
pub(crate) fn progress(total: u64, unit: &str) -> ProgressBar {
    let template = format!("{{bar:30}} {{human_pos}}/{{human_len}} {unit}, {{eta}} left  {{msg}}");
    ProgressBar::new(total)
        .with_style(ProgressStyle::with_template(&template).expect("the template is valid"))
}
