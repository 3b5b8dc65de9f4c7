use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::*;

const LESSON: &str = r#"version = 1
title = "Crashes"

[[step]]
title = "Stop it"
text = "Five servers."
scenario = '''
version = 1
duration_ms = 3000
fault = [{ at_ms = 0, crash = [4] }]
[protocol]
kind = "register"
'''

[step.goal]
text = "Stop it."
may_change = ["workload.clients"]
may_add = ["crash"]
require = ["availability < 0.5", "crashed <= 3"]
solution.add = [{ at_ms = 0, crash = [0, 1] }]
wrong = [{ add = [{ at_ms = 0, crash = [0] }], reply = "Three are left." }]

[[step]]
title = "More"
text = "Seven servers."
set.protocol.quorum = "majority(7)"
charts = ["Load"]

[step.question]
text = "Does it work?"
options = ["Yes", "No"]
answer = 1
evidence = ["uptime = 1"]
"#;

fn goal(lesson: &Lesson) -> (&Scenario, &Goal) {
    let Some(Task::Goal(goal)) = &lesson.steps[0].task else { panic!("the first step has a goal") };
    (&lesson.steps[0].scenario, goal)
}

fn error(from: &str, to: &str) -> InputError {
    assert!(LESSON.contains(from));
    Lesson::parse(&LESSON.replacen(from, to, 1)).err().expect("the lesson is refused")
}

#[test]
fn a_step_without_a_scenario_changes_the_one_before() {
    let lesson = Lesson::parse(LESSON).unwrap();
    let second = &lesson.steps[1].scenario;
    assert_eq!((second.server_count(), second.script().len()), (7, 1));
}

#[test]
fn conditions_are_judged_on_the_whole_run() {
    let lesson = Lesson::parse(LESSON).unwrap();
    let (start, goal) = goal(&lesson);
    let values = |scenario| {
        let findings = goal.check.judge(scenario, &|_| ()).findings;
        findings.iter().map(|finding| (finding.value, finding.holds)).collect::<Vec<_>>()
    };
    assert_eq!(values(start), [(Some(1.0), false), (Some(1.0), true)]);
    assert_eq!(values(goal.solution.as_ref().unwrap()), [(Some(0.0), true), (Some(3.0), true)]);
}

#[test]
fn a_missing_figure_meets_no_condition() {
    let idle = Lesson::parse(LESSON).unwrap().steps[0].scenario.with("workload.clients", "0");
    let conditions = ["latency_ms.read.p99 < 5", "availability <= 1", "detail.resets = 0"];
    let conditions = conditions.map(|it| Condition::parse(it, Method::Run).unwrap()).into();
    let check = Check { conditions, ..goal(&Lesson::parse(LESSON).unwrap()).1.check.clone() };
    let findings = check.judge(&idle.unwrap(), &|_| ()).findings;
    assert_eq!(findings, [Finding { value: None, holds: false }; 3]);
}

#[test]
fn changing_the_problem_does_not_count() {
    let lesson = Lesson::parse(LESSON).unwrap();
    let (start, goal) = goal(&lesson);
    let objection = |path: &str, value: &str| -> String {
        goal.objection(start, &start.with(path, value).unwrap()).unwrap_or_default()
    };
    assert_eq!(objection("workload.clients", "3"), "");
    assert_eq!(objection("workload.keys", "1"), "", "a default, spelled out");
    assert_eq!(objection("explore.timers", "1"), "", "a run has no scope");
    assert!(objection("network.loss", "1").contains("`network.loss`"));
    assert!(objection("seed", "2").contains("`seed`"));
    assert!(goal.objection(start, &start.without("duration_ms").unwrap()).is_some());
    assert!(objection("fault", "[]").contains("crash = [4]"));
    let cut = "[{ at_ms = 0, crash = [4] }, { at_ms = 1, partition = [[0], [1, 2, 3]] }]";
    assert!(objection("fault", cut).contains("`partition`"));
}

#[test]
fn a_mistake_is_placed_on_its_line_of_the_lesson() {
    for (from, to, line, hint) in [
        ("duration_ms", "duration", 9, "did you mean `duration_ms`"),
        ("\"availability <", "\"availabilty <", 19, "did you mean `availability`"),
        ("< 0.5", "< 50", 19, "0.99 for 99%"),
        ("<= 3", "about 3", 19, "not a condition"),
        ("workload.clients", "workload.client", 17, "did you mean"),
        ("crash = [0, 1]", "heal = true", 20, "breaks the goal's rules"),
        ("majority(7)", "majority(", 26, ""),
        ("crash = [0] }", "heal = true }", 21, "breaks the goal's rules"),
        ("reply", "replay", 21, "did you mean `reply`"),
        ("require = [", "best = [\"servers = 5\", ", 19, "less or more"),
        ("charts = [\"Load\"]", "exhibit = \"leaves\"", 27, "did you mean \"leave\""),
        ("version = 1", "version = 2", 1, "newer"),
        ("require", "seeds = 5\nrequire", 19, "add `by = \"hunt\"`"),
        ("require", "by = 'explore'\nrequire", 20, "a search has no figure `availability`"),
    ] {
        let error = error(from, to);
        assert_eq!(error.line(), Some(line), "{error}");
        assert!(error.to_string().contains(hint), "{error}");
    }
}

#[test]
fn a_scenario_is_not_taken_for_a_lesson() {
    let error = Lesson::parse("version = 1\n[protocol]\nkind = \"register\"").err().unwrap();
    assert!(error.cause().contains("not a lesson"));
}

#[test]
fn a_matrix_travels_inside_the_lesson() {
    let network = "[network]\nmatrix = \"rtt.csv\"\n[protocol]";
    assert!(error("[protocol]", network).fix().contains("[files]"));
    let files = "[files]\n\"rtt.csv\" = \"site,a,b\\na,1,80\\nb,80,1\"";
    let lesson = Lesson::parse(&format!("{}{files}", LESSON.replace("[protocol]", network)));
    assert!(lesson.unwrap().steps[1].scenario.matrix().is_some());
}

/// The mistakes that testing finds after one replacement in the lesson.
fn mistakes(from: &str, to: &str) -> Vec<InputError> {
    assert!(LESSON.contains(from));
    let claims = Lesson::parse(&LESSON.replacen(from, to, 1)).unwrap().claims;
    claims.iter().filter_map(|claim| claim.test(&|_| ()).mistake).collect()
}

#[test]
fn each_false_claim_is_reported_on_its_line() {
    assert_eq!(mistakes("", ""), []);
    for (from, to, line, cause) in [
        ("uptime = 1", "uptime < 0.5", 33, "step 2, the run contradicts the evidence: `uptime <"),
        ("uptime = 1", "detail.rests = 0", 33, "no figure `detail.rests`"),
        ("crash = [0, 1]", "crash = [1]", 20, "reach the goal: `availability < 0.5` fails with 1"),
        ("crash = [0] }", "crash = [2, 3] }", 21, "a wrong answer reaches the goal"),
        ("crashed <= 3", "crashed <= 2", 20, "the goal: `crashed <= 2` fails with 3"),
        ("\"Load\"", "\"Lode\"", 27, "no chart"),
    ] {
        let found = mistakes(from, to);
        let [mistake] = &found[..] else { panic!("{to}: {found:?}") };
        assert!(mistake.line() == Some(line) && mistake.cause().contains(cause), "{mistake}");
    }
    let at_once = mistakes("availability < 0.5", "availability <= 1");
    assert!(at_once[0].cause().contains("before the learner changes anything"));
}

#[test]
fn a_best_bound_is_a_condition_like_any_other() {
    let text = LESSON.replace(", \"crashed <= 3\"]", "]\nbest = \"crashed <= 3\"");
    let lesson = Lesson::parse(&text).unwrap();
    let are_best: Vec<_> = goal(&lesson).1.check.conditions.iter().map(|it| it.is_best).collect();
    assert_eq!(are_best, [false, true]);
    assert!(Lesson::parse(&LESSON.replace("require", "best")).is_ok());
}

#[test]
fn a_foreseen_wrong_answer_gets_its_reply_whenever_its_fault_comes() {
    let lesson = Lesson::parse(LESSON).unwrap();
    let (start, goal) = goal(&lesson);
    let reply = |server: u32| {
        let faults = format!("[{{ at_ms = 0, crash = [4] }}, {{ at_ms = 9, crash = [{server}] }}]");
        goal.reply(&start.with("fault", &faults).unwrap())
    };
    assert_eq!([reply(0), reply(1), goal.reply(start)], [Some("Three are left."), None, None]);
}

#[test]
fn until_the_prediction_only_the_past_is_shown() {
    let panels = |from: &str, to: &str| {
        let step = Lesson::parse(&LESSON.replace(from, to)).unwrap().steps.remove(1);
        let Some(Task::Question(question)) = step.task else { panic!("it has a question") };
        question.panels
    };
    assert_eq!(panels("charts", "charts"), ["stage"]);
    assert_eq!(panels("charts", "at_ms = 500\ncharts"), ["stage", "verdict", "charts"]);
    assert_eq!(panels("charts = [\"Load\"]", "at_ms = 500\ncharts = []"), ["stage", "verdict"]);
    assert_eq!(panels("answer", "panels = []\nanswer"), [""; 0]);
}

/// The goal of a lesson on a register without write-back, whose table has these further keys.
fn flawed_goal(keys: &str) -> (Scenario, Goal) {
    let scenario = "version = 1
        duration_ms = 500
        protocol = { kind = 'register', quorum = 'majority(3)', flaws = ['no-write-back'] }
        network.delay_ms = [1, 50]";
    let text = format!(
        "version = 1\ntitle = ''\n[[step]]\ntitle = ''\ntext = ''\nscenario = {scenario:?}
        [step.goal]\ntext = ''\nmay_change = 'protocol.flaws'\nrequire = 'linearizable = true'
        {keys}"
    );
    let step = Lesson::parse(&text).unwrap().steps.remove(0);
    let Some(Task::Goal(goal)) = step.task else { panic!("it has a goal") };
    (step.scenario, goal)
}

#[test]
fn a_hunt_and_a_search_find_what_one_run_misses() {
    let (flawed, goal) = flawed_goal("");
    assert!(goal.check.judge(&flawed, &|_| ()).passes());
    for keys in ["by = 'hunt'\nseeds = 300", "by = 'explore'"] {
        let check = flawed_goal(keys).1.check;
        let judgement = check.judge(&flawed, &|_| ());
        assert!(!judgement.passes(), "{keys}");
        let witness = flawed.with_text(&judgement.witness.unwrap()).unwrap();
        assert!(witness.run().violation.is_some(), "{keys}");
        assert!(check.judge(&flawed.without("protocol.flaws").unwrap(), &|_| ()).passes());
    }
}

#[test]
fn a_search_is_passed_neither_by_stopping_early_nor_by_a_smaller_scope() {
    let (flawed, goal) = flawed_goal("by = 'explore'\nmax_states = 50");
    let judgement = goal.check.judge(&flawed, &|_| ());
    assert_eq!(goal.check.complaint(&judgement), "the verdict is unknown");
    let smaller = flawed.with("explore.clients", "['w']").unwrap();
    assert!(goal.objection(&flawed, &smaller).unwrap().contains("`explore.clients`"));
}
