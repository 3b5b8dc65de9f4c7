//! `quorumlab lesson`.

use std::path::{Path, PathBuf};

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Claim, Lesson, Outcome, Subject, Task};
use quorumlab_core::wording::counted;
use rayon::prelude::*;
use serde::Serialize;

use crate::{Status, files, output};

/// Test a lesson: run its scenarios, and see whether they do what it says.
///
/// Each question's evidence must hold. Each goal must be reached by its solution, but neither at
/// the start nor by any of its wrong answers. An exercise's solution must pass every check, and its
/// starter code must not.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quorumlab list lessons/1-quorums > mine.toml
  quorumlab lesson mine.toml")]
pub(crate) struct Args {
    /// A lesson file, a name from `quorumlab list`, or - for standard input.
    file: PathBuf,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Results<'a> {
    title: &'a str,
    claims: Vec<Tested>,
    mistakes: usize,
    /// The steps with a question without evidence, or a goal or an exercise without a solution.
    untested_steps: Vec<usize>,
}

#[derive(Serialize)]
struct Tested {
    /// Counted from 1.
    step: usize,
    subject: Subject,
    figures: Vec<String>,
    mistake: Option<String>,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let lesson = files::parse(&args.file, Lesson::parse)?;
    let results = test(&lesson, &args.file);
    if args.json {
        output::print_json(&results);
    } else {
        output::print(&summary(&lesson, &results));
    }
    Ok(if results.mistakes > 0 { Status::Violation } else { Status::Fine })
}

fn test<'a>(lesson: &'a Lesson, path: &Path) -> Results<'a> {
    let bar = output::progress(lesson.claims.len() as u64, "runs");
    let test_one = |claim: &Claim| {
        let Outcome { figures, mistake } = claim.test(&|_| ());
        bar.inc(1);
        let mistake = mistake.map(|error| error.in_file(path.display().to_string()).to_string());
        Tested { step: claim.step + 1, subject: claim.subject, figures, mistake }
    };
    let claims: Vec<Tested> = lesson.claims.par_iter().map(test_one).collect();
    bar.finish_and_clear();
    let untested = (1..).zip(&lesson.steps).filter(|(_, step)| match &step.task {
        Some(Task::Question(question)) => question.evidence.conditions.is_empty(),
        Some(Task::Goal(goal)) => goal.solution.is_none(),
        Some(Task::Exercise(exercise)) => exercise.solution.is_none(),
        None => false,
    });
    Results {
        title: &lesson.title,
        mistakes: claims.iter().filter(|claim| claim.mistake.is_some()).count(),
        untested_steps: untested.map(|(number, _)| number).collect(),
        claims,
    }
}

fn summary(lesson: &Lesson, results: &Results<'_>) -> String {
    let mut text = format!("{}\n", results.title);
    for (number, step) in (1..).zip(&lesson.steps) {
        let claims = results.claims.iter().filter(|claim| claim.step == number);
        let rows: Vec<_> = claims.flat_map(rows).collect();
        text += &format!("\nStep {number}: {}\n{}", step.title, output::columns(&rows));
        if results.untested_steps.contains(&number) {
            text += "  Without `evidence` or a `solution`, its right answer is not tested.\n";
        }
    }
    for mistake in results.claims.iter().filter_map(|claim| claim.mistake.as_ref()) {
        text += &format!("\nmistake: {mistake}\n");
    }
    let runs = counted(results.claims.len() as u64, "run");
    format!("{text}\n{} in {runs}.", counted(results.mistakes as u64, "mistake"))
}

/// The claim and its verdict, with one figure to a row.
fn rows(claim: &Tested) -> Vec<Vec<String>> {
    let words = match claim.subject {
        Subject::Charts => "the charts exist",
        Subject::Evidence => "the evidence holds",
        Subject::Start => "doing nothing fails",
        Subject::Solution => "the solution passes",
        Subject::WrongAnswer => "a wrong answer fails",
    };
    let verdict = if claim.mistake.is_some() { "  FALSE" } else { "  true" };
    let row = |index: usize| {
        let [verdict, words] = if index == 0 { [verdict, words] } else { ["", ""] };
        vec![verdict.into(), words.into(), claim.figures.get(index).cloned().unwrap_or_default()]
    };
    (0..claim.figures.len().max(1)).map(row).collect()
}
