//! Reads the lesson format.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::{Condition, Goal, Lesson, PANELS, Question, Step, Task};
use crate::input::quoted;
use crate::keys::{Document, Keys, Value};
use crate::protocols::weighted::approaches::Approach;
use crate::scenario::read_version;
use crate::{InputError, Scenario};

const VERSION: u32 = 1;
const MOST_BYTES: usize = 256 << 10;
const MOST_STEPS: usize = 50;
const DEFAULT_PANELS: [&str; 4] = ["stage", "timeline", "verdict", "charts"];
/// In the order of [`Approach::ALL`].
const EXHIBITS: [&str; 4] = ["increase-decrease", "perfect-pairwise", "leave", "weak-pairwise"];

pub(super) fn lesson(source: &str) -> Result<Lesson, InputError> {
    if source.len() > MOST_BYTES {
        let cause = format!("the lesson is larger than {} KiB", MOST_BYTES >> 10);
        return Err(InputError::new(cause, "split it into several"));
    }
    let document = Document::parse(source)?;
    let mut keys = document.keys();
    read_version(&mut keys, VERSION)?;
    if keys.has("protocol") {
        let fix = "open it in Simulate, or put it into a lesson's step as `scenario = '''…'''`";
        return Err(keys.error("protocol", "this is a scenario, not a lesson", fix));
    }
    let title = required_text(&mut keys, "title")?;
    let summary = keys.text("summary", "", "")?.into();
    let minutes = keys.get("minutes").map(|value| value.integer(1..=600)).transpose()?;
    let files = keys.get("files").map_or(Ok(Vec::new()), |files| files.entries())?;
    let list = keys.required("step", "[{ title = \"…\", text = \"…\", scenario = \"…\" }]")?;
    keys.finish()?;

    let tables = list.each(Ok)?;
    if !(1..=MOST_STEPS).contains(&tables.len()) {
        return Err(list.expected(&format!("1 to {MOST_STEPS} steps")));
    }
    let mut reader = Reader { source, files, steps: Vec::new() };
    for table in tables {
        let step = table.table(|keys| reader.step(keys))?;
        reader.steps.push(step);
    }
    Ok(Lesson { title, summary, minutes, steps: reader.steps })
}

struct Reader<'a> {
    source: &'a str,
    files: Vec<(&'a str, Value<'a>)>,
    steps: Vec<Step>,
}

impl Reader<'_> {
    fn step(&self, keys: &mut Keys<'_>) -> Result<Step, InputError> {
        let scenario = match self.steps.last().filter(|_| !keys.has("scenario")) {
            Some(previous) => {
                keys.get("scenario");
                previous.scenario.clone()
            }
            None => self.scenario(&keys.required("scenario", "'''a scenario'''")?)?,
        };
        let scenario = changed(scenario, keys)?;
        let task = match (keys.get("question"), keys.get("goal")) {
            (Some(_), Some(goal)) => {
                return Err(goal.error("this step has a question and a goal", "make it two steps"));
            }
            (Some(table), None) => Some(Task::Question(table.table(question)?)),
            (None, Some(table)) => Some(Task::Goal(table.table(|keys| goal(keys, &scenario))?)),
            (None, None) => None,
        };
        let exhibit = keys.get("exhibit").map(|name| name.position_among(&EXHIBITS));
        Ok(Step {
            title: required_text(keys, "title")?,
            text: required_text(keys, "text")?,
            panels: names(keys, "panels", &PANELS)?.unwrap_or(DEFAULT_PANELS.into()),
            at_us: keys.duration_us("at_ms", 0.0..=scenario.duration_us() as f64 / 1e3, 0.0, "")?,
            paused: keys.flag("paused", false, "")?,
            exhibit: exhibit.transpose()?.map(|index| Approach::ALL[index]),
            scenario,
            task,
        })
    }

    fn scenario(&self, value: &Value<'_>) -> Result<Scenario, InputError> {
        let load = |name: &str| match self.files.iter().find(|file| file.0 == name) {
            Some((_, content)) => content.text().map(Into::into),
            None => Err(InputError::new(
                format!("the lesson has no file {}", quoted(name)),
                "put its content under `[files]`",
            )),
        };
        Scenario::parse_with_files(value.text()?, &load).map_err(|error| self.locate(value, error))
    }

    /// Moves an error from its line in a scenario to that line in the lesson.
    fn locate(&self, scenario: &Value<'_>, error: InputError) -> InputError {
        let at_start = scenario.error(error.cause(), error.fix());
        let (Some(first), Some(line)) = (at_start.line(), error.line()) else { return at_start };
        if error.file().is_some() {
            return error;
        }
        // TOML drops a line break that follows the opening quotes.
        let opening = self.source.lines().nth(first - 1).unwrap_or_default();
        let starts_below = opening.ends_with("'''") || opening.ends_with("\"\"\"");
        error.on_line(first + line - usize::from(!starts_below))
    }
}

/// Applies a table's `set` and `add`.
fn changed(mut scenario: Scenario, keys: &mut Keys<'_>) -> Result<Scenario, InputError> {
    let at = |value: &Value<'_>, error: InputError| value.error(error.cause(), error.fix());
    if let Some(set) = keys.get("set") {
        let mut pairs = Vec::new();
        for (name, value) in set.entries()? {
            if value.is_table() && !name.contains('.') {
                let inner = value.entries()?.into_iter();
                pairs
                    .extend(inner.map(|(key, value)| (format!("{name}.{key}"), value.to_string())));
            } else {
                pairs.push((name.into(), value.to_string()));
            }
        }
        let edits: Vec<_> = pairs.iter().map(|(path, toml)| (&**path, Some(&**toml))).collect();
        scenario = scenario.edited(&edits).map_err(|error| at(&set, error))?;
    }
    if let Some(add) = keys.get("add") {
        // Written out as tables, the faults so far can be continued by more.
        let mut text = scenario.with_script(scenario.script())?.to_toml();
        for entries in add.each(|action| action.entries())? {
            text += "\n[[step]]\n";
            text.extend(entries.iter().map(|(key, value)| format!("{key} = {value}\n")));
        }
        let added = scenario.with_text(&text).map_err(|error| at(&add, error))?;
        scenario = added.with_script(added.script())?;
    }
    Ok(scenario)
}

fn question(keys: &mut Keys<'_>) -> Result<Question, InputError> {
    let list = keys.required("options", "[\"Yes\", \"No\"]")?;
    let options = list.each(|option| option.text().map(String::from))?;
    if !(2..=10).contains(&options.len()) {
        return Err(list.expected("2 to 10 options"));
    }
    Ok(Question {
        text: required_text(keys, "text")?,
        answer: keys.required("answer", "1")?.integer(1..=options.len() as u32)? as usize - 1,
        explanation: keys.text("explanation", "", "")?.into(),
        evidence: keys.get("evidence").map_or(Ok(Vec::new()), |list| conditions(&list))?,
        options,
    })
}

fn goal(keys: &mut Keys<'_>, start: &Scenario) -> Result<Goal, InputError> {
    let list = keys.required("require", "[\"availability >= 0.99\"]")?;
    let require = conditions(&list)?;
    if require.is_empty() {
        return Err(list.expected("at least one condition"));
    }
    let paths: Vec<&str> = start.fields().iter().map(|field| &*field.path).collect();
    let solution = keys.get("solution");
    let solution = solution.map(|table| table.table(|keys| changed(start.clone(), keys)));
    let goal = Goal {
        text: required_text(keys, "text")?,
        hint: keys.text("hint", "", "")?.into(),
        explanation: keys.text("explanation", "", "")?.into(),
        may_change: names(keys, "may_change", &paths)?
            .into_iter()
            .flatten()
            .map(Into::into)
            .collect(),
        may_add: names(keys, "may_add", &crate::sim::Action::KINDS)?.unwrap_or_default(),
        require,
        solution: solution.transpose()?,
    };
    if goal.may_change.is_empty() && goal.may_add.is_empty() {
        keys.finish()?;
        let fix = "add `may_change = [\"protocol.quorum\"]` or `may_add = [\"crash\"]`";
        return Err(keys.error("text", "this goal lets the learner change nothing", fix));
    }
    if let Some(objection) = goal.solution.as_ref().and_then(|found| goal.objection(start, found)) {
        let cause = format!("the solution breaks the goal's rules: {objection}");
        return Err(keys.error("solution", cause, "widen `may_change` or `may_add`"));
    }
    Ok(goal)
}

fn conditions(list: &Value<'_>) -> Result<Vec<Condition>, InputError> {
    list.one_or_each(|value| Condition::parse(value.text()?).map_err(|error| value.locate(&error)))
}

fn required_text(keys: &mut Keys<'_>, key: &'static str) -> Result<String, InputError> {
    keys.required(key, "\"…\"")?.text().map(Into::into)
}

/// A list of names from `known`.
fn names<'n>(
    keys: &mut Keys<'_>,
    key: &'static str,
    known: &[&'n str],
) -> Result<Option<Vec<&'n str>>, InputError> {
    let name = |value: Value<'_>| Ok(known[value.position_among(known)?]);
    keys.get(key).map(|list| list.one_or_each(name)).transpose()
}
