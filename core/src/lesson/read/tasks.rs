//! Reads what a step asks of the learner: a question, a goal or an exercise.

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use super::{Reader, changed, names, required_text};
use crate::keys::{Keys, Value};
use crate::lesson::{
    Check, Condition, Exercise, Goal, Method, PANELS, Question, Requirement, Step, Subject,
    WrongAnswer,
};
use crate::{InputError, Scenario};

const MAX_WRONG_ANSWERS: usize = 10;
const MAX_SEEDS: u64 = 100_000;
const DEFAULT_SEEDS: u64 = 100;
const MAX_STATES: u64 = 100_000_000;
const DEFAULT_MAX_STATES: u64 = 1_000_000;
const MAX_CHECKS: usize = 20;
/// For one run of a learner's script.
const DEFAULT_MAX_EVENTS: u64 = 200_000;

impl Reader<'_> {
    pub(super) fn question(
        &mut self,
        keys: &mut Keys<'_>,
        step: &Step,
    ) -> Result<Question, InputError> {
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

    pub(super) fn goal(
        &mut self,
        keys: &mut Keys<'_>,
        start: &Scenario,
    ) -> Result<Goal, InputError> {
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

    pub(super) fn exercise(
        &mut self,
        keys: &mut Keys<'_>,
        start: &Scenario,
    ) -> Result<Exercise, InputError> {
        let starter = script_of(start, keys)?;
        let solution = keys.get("solution");
        let list = keys.required("check", "[{ title = \"…\" }]")?;
        let tables = list.one_or_each(Ok)?;
        if !(1..=MAX_CHECKS).contains(&tables.len()) {
            return Err(list.expected(&format!("1 to {MAX_CHECKS} checks")));
        }
        let (mut requirements, mut at_start) = (Vec::new(), Vec::new());
        for table in &tables {
            let requirement = table.table(|keys| self.requirement(keys, start))?;
            let with = |code: &str, place: &Value<'_>| {
                let scenario = requirement.scenario.with_code(code);
                let scenario = scenario.map_err(|error| place.error(error.cause(), error.fix()))?;
                Ok::<_, InputError>((scenario, requirement.check.clone()))
            };
            at_start.push(with(starter, table)?);
            if let Some(solution) = &solution {
                self.claim(Subject::Solution, table, vec![with(solution.text()?, solution)?]);
            }
            requirements.push(requirement);
        }
        self.claim(Subject::Start, &list, at_start);
        Ok(Exercise {
            text: required_text(keys, "text")?,
            hint: keys.text("hint", "", "")?.into(),
            explanation: keys.text("explanation", "", "")?.into(),
            starter: starter.into(),
            solution: solution.and_then(|it| it.as_text()).map(Into::into),
            requirements,
        })
    }

    fn requirement(
        &self,
        keys: &mut Keys<'_>,
        start: &Scenario,
    ) -> Result<Requirement, InputError> {
        let own = keys.get("scenario").map(|text| self.scenario(&text)).transpose()?;
        let scenario = changed(own.unwrap_or_else(|| start.clone()), keys)?;
        script_of(&scenario, keys)?;
        let mut check = check(keys, "require", &scenario)?;
        if !keys.has("require") {
            check.conditions.push(Condition::parse("linearizable = true", check.method)?);
        }
        check.needs_success = true;
        if !matches!(check.method, Method::Explore { .. }) {
            let range = 1..=u32::MAX.into();
            check.max_events = keys.long_integer("max_events", range, DEFAULT_MAX_EVENTS, "")?;
        }
        Ok(Requirement {
            title: required_text(keys, "title")?,
            hint: keys.text("hint", "", "")?.into(),
            check,
            scenario,
        })
    }
}

fn script_of<'a>(scenario: &'a Scenario, keys: &Keys<'_>) -> Result<&'a str, InputError> {
    scenario.code().ok_or_else(|| {
        let cause = format!("an exercise is about a script, and this is `{}`", scenario.kind());
        keys.error("scenario", cause, "give the scenario `kind = \"script\"`, or set a goal")
    })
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
    Ok(Check { method, conditions, max_events: u64::MAX, needs_success: false })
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
