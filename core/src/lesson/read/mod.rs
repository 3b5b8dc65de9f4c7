//! Reads the lesson format.

mod tasks;

use alloc::format;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::{CHARTS, Check, Claim, Lesson, PANELS, Step, Subject, Task};
use crate::keys::{Document, Keys, Value};
use crate::protocols::CATALOG;
use crate::scenario::read_version;
use crate::wording::quoted;
use crate::{InputError, Scenario};

const VERSION: u32 = 1;
const MAX_BYTES: usize = 256 << 10;
const MAX_STEPS: usize = 50;
const DEFAULT_PANELS: [&str; 4] = ["stage", "timeline", "verdict", "charts"];

pub(super) fn lesson(source: &str) -> Result<Lesson, InputError> {
    if source.len() > MAX_BYTES {
        let cause = format!("the lesson is larger than {} KiB", MAX_BYTES >> 10);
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
    if !(1..=MAX_STEPS).contains(&tables.len()) {
        return Err(list.expected(&format!("1 to {MAX_STEPS} steps")));
    }
    let mut reader = Reader { source: source.into(), files, steps: Vec::new(), claims: Vec::new() };
    for table in tables {
        let step = table.table(|keys| reader.step(keys))?;
        reader.steps.push(step);
    }
    Ok(Lesson { title, summary, minutes, steps: reader.steps, claims: reader.claims })
}

struct Reader<'a> {
    source: Arc<str>,
    files: Vec<(&'a str, Value<'a>)>,
    steps: Vec<Step>,
    claims: Vec<Claim>,
}

impl Reader<'_> {
    fn step(&mut self, keys: &mut Keys<'_>) -> Result<Step, InputError> {
        let scenario = match self.steps.last().filter(|_| !keys.has("scenario")) {
            Some(previous) => {
                keys.get("scenario");
                previous.scenario.clone()
            }
            None => self.scenario(&keys.required("scenario", "'''a scenario'''")?)?,
        };
        let scenario = changed(scenario, keys)?;
        let exhibits: Vec<_> = CATALOG.iter().flat_map(|entry| entry.exhibits).copied().collect();
        let exhibit = keys.get("exhibit").map(|name| name.position_among(&exhibits));
        let mut step = Step {
            title: required_text(keys, "title")?,
            text: required_text(keys, "text")?,
            panels: names(keys, "panels", &PANELS)?.unwrap_or(DEFAULT_PANELS.into()),
            charts: None,
            at_us: keys.duration_us("at_ms", 0.0..=scenario.duration_us() as f64 / 1e3, 0.0, "")?,
            paused: keys.flag("paused", false, "")?,
            exhibit: exhibit.transpose()?.map(|index| exhibits[index]),
            scenario,
            task: None,
        };
        if let Some(list) = keys.get("charts") {
            let charts = self.charts(&list, &step.scenario)?;
            step.panels.retain(|&panel| panel != "charts");
            step.panels.extend((!charts.is_empty()).then_some("charts"));
            step.charts = Some(charts);
        }
        let tasks = ["question", "goal", "exercise"].map(|key| Some((key, keys.get(key)?)));
        for (key, table) in tasks.into_iter().flatten() {
            if step.task.is_some() {
                let cause = "a step has only one question, goal or exercise";
                return Err(table.error(cause, "make it two steps"));
            }
            step.task = Some(table.table(|keys| match key {
                "question" => self.question(keys, &step).map(Task::Question),
                "goal" => self.goal(keys, &step.scenario).map(Task::Goal),
                _ => self.exercise(keys, &step.scenario).map(Task::Exercise),
            })?);
        }
        Ok(step)
    }

    fn charts(&mut self, list: &Value<'_>, scenario: &Scenario) -> Result<Vec<String>, InputError> {
        let charts = list.one_or_each(|name| name.text().map(str::to_lowercase))?;
        if charts.iter().any(|name| !CHARTS.contains(&name.as_str())) {
            self.claim(Subject::Charts, list, Vec::new()).charts =
                Some((scenario.clone(), charts.clone()));
        }
        Ok(charts)
    }

    /// Adds a claim of the step that is being read.
    fn claim(
        &mut self,
        subject: Subject,
        place: &Value<'_>,
        checks: Vec<(Scenario, Check)>,
    ) -> &mut Claim {
        let (step, place) = (self.steps.len(), (self.source.clone(), place.offset()));
        self.claims.push_mut(Claim { step, subject, checks, charts: None, place })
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
                pairs.extend(value.as_changes(name)?);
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
