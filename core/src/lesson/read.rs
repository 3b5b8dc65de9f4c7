//! Reads the lesson format.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;

use super::{
    CHARTS, Check, Claim, Condition, Goal, Lesson, Method, PANELS, Question, Step, Subject, Task,
    WrongAnswer,
};
use crate::keys::{Document, Keys, Value};
use crate::protocols::CATALOG;
use crate::scenario::read_version;
use crate::wording::quoted;
use crate::{InputError, Scenario};

const VERSION: u32 = 1;
const MAX_BYTES: usize = 256 << 10;
const MAX_STEPS: usize = 50;
const MAX_WRONG_ANSWERS: usize = 10;
const MAX_SEEDS: u64 = 100_000;
const DEFAULT_SEEDS: u64 = 100;
const MAX_STATES: u64 = 100_000_000;
const DEFAULT_MAX_STATES: u64 = 1_000_000;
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
        step.task = match (keys.get("question"), keys.get("goal")) {
            (Some(_), Some(goal)) => {
                return Err(goal.error("this step has a question and a goal", "make it two steps"));
            }
            (Some(table), None) => {
                Some(Task::Question(table.table(|it| self.question(it, &step))?))
            }
            (None, Some(table)) => {
                Some(Task::Goal(table.table(|it| self.goal(it, &step.scenario))?))
            }
            (None, None) => None,
        };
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

    fn question(&mut self, keys: &mut Keys<'_>, step: &Step) -> Result<Question, InputError> {
        let list = keys.required("options", "[\"Yes\", \"No\"]")?;
        let options = list.each(|option| option.text().map(String::from))?;
        if !(2..=10).contains(&options.len()) {
            return Err(list.expected("2 to 10 options"));
        }
        let evidence = check(keys, "evidence", &step.scenario)?;
        if let Some(list) = keys.get("evidence").filter(|_| !evidence.conditions.is_empty()) {
            self.claim(Subject::Evidence, &list, vec![(step.scenario.clone(), evidence.clone())]);
        }
        // Before a run has begun, the other panels can only tell what theory expects of it.
        let is_safe = |panel: &&str| step.at_us > 0 || ["title", "stage"].contains(panel);
        let safe_panels = || step.panels.iter().copied().filter(is_safe).collect();
        let mut panels = names(keys, "panels", &PANELS)?.unwrap_or_else(safe_panels);
        panels.retain(|&panel| panel != "timeline");
        Ok(Question {
            text: required_text(keys, "text")?,
            answer: keys.required("answer", "1")?.integer(1..=options.len() as u32)? as usize - 1,
            explanation: keys.text("explanation", "", "")?.into(),
            evidence,
            options,
            panels,
        })
    }

    fn goal(&mut self, keys: &mut Keys<'_>, start: &Scenario) -> Result<Goal, InputError> {
        let mut check = check(keys, "require", start)?;
        check.conditions.extend(conditions(keys, "best", check.method, Condition::parse_best)?);
        let list = match keys.get("best") {
            Some(list) if !keys.has("require") => list,
            _ => keys.required("require", "[\"uptime >= 0.99\"]")?,
        };
        if check.conditions.is_empty() {
            return Err(list.expected("at least one condition"));
        }
        let paths: Vec<&str> = start.fields().iter().map(|field| &*field.path).collect();
        let may_change = names(keys, "may_change", &paths)?.unwrap_or_default();
        let mut goal = Goal {
            text: required_text(keys, "text")?,
            hint: keys.text("hint", "", "")?.into(),
            explanation: keys.text("explanation", "", "")?.into(),
            may_change: may_change.into_iter().map(Into::into).collect(),
            may_add: names(keys, "may_add", &crate::sim::Action::KINDS)?.unwrap_or_default(),
            check,
            solution: None,
            wrong: Vec::new(),
        };
        let (solution, wrong) = (keys.get("solution"), keys.get("wrong"));
        if goal.may_change.is_empty() && goal.may_add.is_empty() {
            keys.finish()?;
            let fix = "add `may_change = [\"protocol.quorum\"]` or `may_add = [\"crash\"]`";
            return Err(keys.error("text", "this goal lets the learner change nothing", fix));
        }
        self.claim(Subject::Start, &list, vec![(start.clone(), goal.check.clone())]);
        if let Some(table) = solution {
            let scenario = table.table(|keys| changed(start.clone(), keys))?;
            self.claim_answer(Subject::Solution, &table, &goal, start, &scenario)?;
            goal.solution = Some(scenario);
        }
        if let Some(list) = wrong {
            goal.wrong = self.wrong_answers(&list, &goal, start)?;
        }
        Ok(goal)
    }

    fn wrong_answers(
        &mut self,
        list: &Value<'_>,
        goal: &Goal,
        start: &Scenario,
    ) -> Result<Vec<WrongAnswer>, InputError> {
        if list.one_or_each(Ok)?.len() > MAX_WRONG_ANSWERS {
            return Err(list.expected(&format!("at most {MAX_WRONG_ANSWERS} wrong answers")));
        }
        list.one_or_each(|table| {
            let wrong = table.table(|keys| {
                let reply = keys.text("reply", "", "")?.into();
                Ok(WrongAnswer { reply, scenario: changed(start.clone(), keys)? })
            })?;
            self.claim_answer(Subject::WrongAnswer, &table, goal, start, &wrong.scenario)?;
            Ok(wrong)
        })
    }

    /// An answer that breaks the rules is refused, as no learner could give it.
    fn claim_answer(
        &mut self,
        subject: Subject,
        table: &Value<'_>,
        goal: &Goal,
        start: &Scenario,
        answer: &Scenario,
    ) -> Result<(), InputError> {
        if let Some(objection) = goal.objection(start, answer) {
            let cause = format!("this answer breaks the goal's rules: {objection}");
            return Err(table.error(cause, "widen `may_change` or `may_add`"));
        }
        self.claim(subject, table, vec![(answer.clone(), goal.check.clone())]);
        Ok(())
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

/// The conditions under `key`, with the method that `by` and its own keys give.
fn check(keys: &mut Keys<'_>, key: &'static str, scenario: &Scenario) -> Result<Check, InputError> {
    let methods = [
        ("run", Method::Run),
        ("hunt", Method::Hunt { seeds: DEFAULT_SEEDS }),
        ("explore", Method::Explore { max_states: DEFAULT_MAX_STATES }),
    ];
    let mut method = keys.choice("by", &methods, "")?;
    match &mut method {
        Method::Run => {}
        Method::Hunt { seeds } => *seeds = keys.long_integer("seeds", 1..=MAX_SEEDS, *seeds, "")?,
        Method::Explore { max_states } => {
            scenario.check_explorable().map_err(|it| keys.error("by", it.cause(), it.fix()))?;
            *max_states = keys.long_integer("max_states", 1..=MAX_STATES, *max_states, "")?;
        }
    }
    for (own, by) in [("seeds", "hunt"), ("max_states", "explore")] {
        if keys.has(own) && keys.get("by").and_then(|it| it.as_text()) != Some(by) {
            let fix = format!("add `by = \"{by}\"`, or remove it");
            return Err(keys.error(own, format!("`{own}` would play no part"), fix));
        }
    }
    let conditions = conditions(keys, key, method, Condition::parse)?;
    Ok(Check { method, conditions, max_events: u64::MAX })
}

fn conditions(
    keys: &mut Keys<'_>,
    key: &'static str,
    method: Method,
    parse: fn(&str, Method) -> Result<Condition, InputError>,
) -> Result<Vec<Condition>, InputError> {
    let condition =
        |value: Value<'_>| parse(value.text()?, method).map_err(|error| value.locate(&error));
    keys.get(key).map_or(Ok(Vec::new()), |list| list.one_or_each(condition))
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
