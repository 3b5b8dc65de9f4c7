//! `quorumlab grade`.

mod process;

use std::path::{Path, PathBuf};
use std::time::Duration;

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Judgement, Lesson, Requirement};
use quorumlab_core::wording::{counted, csv_cell};
use rayon::prelude::*;
use serde::Serialize;

use crate::{Status, files, output};
use process::Request;
pub(crate) use process::{JUDGE_COMMAND, serve};

/// Grade scripts by the checks of a lesson's exercise, on all cores.
///
/// Each script gets the same results as in the app. One that cannot be read, has an error or takes
/// too long fails its own checks, and affects no other.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quorumlab grade lessons/13-build-a-register mine.rhai
  quorumlab grade homework.toml submissions/*.rhai --csv grades.csv")]
pub(crate) struct Args {
    /// A lesson file, or a name from `quorumlab list`.
    lesson: PathBuf,
    /// The submissions, each a script in Rhai.
    #[arg(required = true, value_name = "SCRIPT")]
    scripts: Vec<PathBuf>,
    /// Use only the exercise of this step, and not all of the lesson's.
    #[arg(long, value_name = "N")]
    step: Option<usize>,
    /// Fail a check that takes longer than this.
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Also write a row for each submission as CSV.
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Grades<'a> {
    title: &'a str,
    submissions: Vec<Submission<'a>>,
}

#[derive(Serialize)]
struct Submission<'a> {
    file: String,
    passed: usize,
    total: usize,
    checks: Vec<Checked<'a>>,
}

#[derive(Serialize)]
struct Checked<'a> {
    /// Counted from 1.
    step: usize,
    title: &'a str,
    passed: bool,
    /// Why it fails.
    reason: Option<String>,
    /// The whole message, if the script could not be read or run to the end.
    error: Option<String>,
    figures: Vec<String>,
    summary: Option<String>,
    explanation: Option<String>,
    warnings: Vec<String>,
}

/// A check, with the indices of its step and of its place in that.
type Placed<'a> = ((usize, usize), &'a Requirement);

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let (lesson, text) = files::parse(&args.lesson, |it| Ok((Lesson::parse(it)?, it.to_owned())))?;
    let checks = checks_of(&lesson, args.step)
        .map_err(|error| error.in_file(args.lesson.display().to_string()))?;
    let bar = output::progress((args.scripts.len() * checks.len()) as u64, "checks");
    let grade = |path: &PathBuf| {
        let code = files::read_text(path);
        let check = |&(place, requirement): &_| {
            let judged = code.clone().and_then(|code| {
                let request = Request { lesson: text.clone(), place, code };
                process::judge(&request, Duration::from_secs(args.timeout.into()))
            });
            bar.inc(1);
            Checked::of((place, requirement), judged, path)
        };
        let checks: Vec<Checked<'_>> = checks.par_iter().map(check).collect();
        let passed = checks.iter().filter(|check| check.passed).count();
        Submission { file: path.display().to_string(), passed, total: checks.len(), checks }
    };
    let submissions = args.scripts.par_iter().map(grade).collect();
    let grades = Grades { title: &lesson.title, submissions };
    bar.finish_and_clear();

    if args.json {
        output::print_json(&grades);
    } else {
        output::print(&summary(&grades));
    }
    if let Some(path) = &args.csv {
        files::write(path, &to_csv(&grades, &checks))?;
    }
    let all_pass = grades.submissions.iter().all(|it| it.passed == it.total);
    Ok(if all_pass { Status::Fine } else { Status::Violation })
}

fn checks_of(lesson: &Lesson, only_step: Option<usize>) -> Result<Vec<Placed<'_>>, InputError> {
    let mut checks = Vec::new();
    for (index, step) in lesson.steps.iter().enumerate() {
        let requirements = step.exercise().into_iter().flat_map(|it| &it.requirements);
        checks.extend(requirements.enumerate().map(|(check, it)| ((index, check), it)));
    }
    let Some(&((first, _), _)) = checks.first() else {
        return Err(InputError::new("this lesson has no exercise", "add a `[step.exercise]`"));
    };
    checks.retain(|((index, _), _)| only_step.is_none_or(|step| step == index + 1));
    match only_step {
        Some(step) if checks.is_empty() => Err(InputError::new(
            format!("there is no exercise in step {step}"),
            format!("give a step that has one, such as --step {}", first + 1),
        )),
        _ => Ok(checks),
    }
}

impl<'a> Checked<'a> {
    fn of(placed: Placed<'a>, judged: Result<Judgement, InputError>, path: &Path) -> Self {
        let ((index, _), Requirement { title, check, .. }) = placed;
        let judgement = judged.unwrap_or_else(|error| check.failed(error));
        let passed = judgement.passes();
        Self {
            step: index + 1,
            title,
            passed,
            reason: (!passed).then(|| check.complaint(&judgement)),
            figures: check.describe(&judgement),
            error: judgement.error.map(|it| it.in_file(path.display().to_string()).to_string()),
            summary: judgement.summary,
            explanation: judgement.explanation,
            warnings: judgement.warnings,
        }
    }
}

fn summary(grades: &Grades<'_>) -> String {
    let mut text = format!("{}\n", grades.title);
    for Submission { file, passed, total, checks } in &grades.submissions {
        text += &format!("\n{file}: {passed} of {total}\n");
        let shared = checks[0].error.as_ref();
        if let Some(error) = shared.filter(|_| checks.iter().all(|it| it.error.as_ref() == shared))
        {
            text += &format!("  {error}\n");
            continue;
        }
        let row = |check: &Checked<'_>| {
            let reason = check.reason.as_ref()?;
            let summary = check.summary.as_deref().unwrap_or_default();
            Some(vec![format!("  {}", check.title), format!("{reason}. {summary}")])
        };
        text += &output::columns(&checks.iter().filter_map(row).collect::<Vec<_>>());
    }
    let perfect = grades.submissions.iter().filter(|it| it.passed == it.total).count();
    let all = counted(grades.submissions.len() as u64, "submission");
    format!("{text}\n{perfect} of {all} passed every check.")
}

fn to_csv(grades: &Grades<'_>, checks: &[Placed<'_>]) -> String {
    let titles = checks.iter().map(|(_, requirement)| csv_cell(&requirement.title));
    let mut text = format!("file,passed,total,{},reasons\n", titles.collect::<Vec<_>>().join(","));
    for Submission { file, passed, total, checks } in &grades.submissions {
        let marks: String = checks.iter().map(|it| if it.passed { "1," } else { "0," }).collect();
        let mut reasons: Vec<_> = checks.iter().filter_map(|it| it.reason.as_deref()).collect();
        reasons.dedup();
        let (file, reasons) = (csv_cell(file), csv_cell(&reasons.join("; ")));
        text += &format!("{file},{passed},{total},{marks}{reasons}\n");
    }
    text
}
