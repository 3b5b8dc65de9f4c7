//! Every built-in lesson says what its runs do, and its goals take the right answers only.

mod exercise;

use quorumlab_core::check::Verdict;
use quorumlab_core::lesson::{Lesson, Step, Task};
use quorumlab_core::{ExploreLimits, InputError, Scenario};

fn lessons() -> impl Iterator<Item = (&'static str, Lesson)> {
    quorumlab_scenarios::in_folder("lessons").map(|file| {
        let lesson = Lesson::parse(file.text);
        (file.path, lesson.unwrap_or_else(|error| panic!("{}", error.in_file(file.path))))
    })
}

/// The answers that reach the goal of the step with this title. A refused answer does not.
fn passing<T>(
    title: &str,
    answers: impl IntoIterator<Item = T>,
    attempt: impl Fn(&Scenario, &T) -> Result<Scenario, InputError>,
) -> Vec<T> {
    let step = lessons().flat_map(|(_, lesson)| lesson.steps).find(|step| step.title == title);
    let Some(Step { scenario: start, task: Some(Task::Goal(goal)), .. }) = step else {
        panic!("no goal is called {title}")
    };
    let passes = |scenario: Scenario| {
        assert_eq!(goal.objection(&start, &scenario), None);
        goal.check.judge(&scenario, &|_| ()).passes()
    };
    answers.into_iter().filter(|answer| attempt(&start, answer).is_ok_and(passes)).collect()
}

/// An attempt that sets one key.
fn set<T: ToString>(path: &str) -> impl Fn(&Scenario, &T) -> Result<Scenario, InputError> {
    move |start, value| start.with(path, &value.to_string())
}

fn pairs(last: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..=last).flat_map(move |first| (0..=last).map(move |second| (first, second)))
}

#[test]
fn there_are_eight_short_lessons_each_with_a_question_and_a_goal() {
    assert!(lessons().count() >= 8);
    let is_assignment = |lesson: &Lesson| lesson.steps.iter().any(|it| it.exercise().is_some());
    for (path, lesson) in lessons().filter(|(_, lesson)| !is_assignment(lesson)) {
        let tasks = || lesson.steps.iter().filter_map(|step| step.task.as_ref());
        assert!(matches!(lesson.minutes, Some(5..=10)), "{path}");
        assert!(tasks().any(|task| matches!(task, Task::Question(_))), "{path}");
        assert!(tasks().any(|task| matches!(task, Task::Goal(_))), "{path}");
    }
}

#[test]
fn every_step_has_one_chart_at_most_and_can_be_tested() {
    for (path, lesson) in lessons() {
        for step in lesson.steps.iter().filter(|step| step.exhibit.is_none()) {
            let name = format!("{path}, {}", step.title);
            // The details hold all of a protocol's charts, unless the step chooses.
            let has_place = step.panels.iter().any(|panel| ["charts", "details"].contains(panel));
            assert!(step.charts.as_ref().map_or(!has_place, |charts| charts.len() <= 1), "{name}");
            match &step.task {
                Some(Task::Question(question)) => {
                    assert!(!question.evidence.conditions.is_empty(), "{name}");
                    assert!(question.panels.iter().all(|&panel| panel == "stage"), "{name}");
                }
                Some(Task::Goal(goal)) => {
                    assert!(goal.solution.is_some() && !goal.wrong.is_empty(), "{name}");
                }
                Some(Task::Exercise(exercise)) => assert!(exercise.solution.is_some(), "{name}"),
                None => {}
            }
        }
    }
}

#[test]
fn every_claim_is_borne_out_by_its_run() {
    let mut mistakes = String::new();
    for (path, lesson) in lessons() {
        let found = lesson.claims.iter().filter_map(|claim| claim.test(&|_| ()).mistake);
        mistakes.extend(found.map(|mistake| format!("{}\n", mistake.in_file(path))));
    }
    assert!(mistakes.is_empty(), "{mistakes}");
}

#[test]
fn quorums_that_miss_run_only_on_request_and_are_named_as_on_the_stage() {
    let scenario = |keys: &str| {
        let network = "duration_ms = 20000\nworkload.clients = 4";
        let protocol = format!("[protocol]\nkind = 'register'\ncontact = 'quorum'\n{keys}");
        Scenario::parse(&format!("version = 1\n{network}\n{protocol}"))
    };
    for (system, miss) in [
        ("threshold(5, 2, 2)", "{s0, s1} misses the write quorum {s2, s3}"),
        ("pair(a*b, c*d)", "{a, b} misses the write quorum {c, d}"),
    ] {
        let error = scenario(&format!("quorum = '{system}'")).unwrap_err();
        assert!(
            error.cause().contains(miss) && error.fix().contains("quorums_may_miss"),
            "{error}"
        );
        let report =
            scenario(&format!("quorum = '{system}'\nquorums_may_miss = true")).unwrap().run();
        assert_eq!(report.verdict, Verdict::Violation, "{system}");
        assert!(report.warning_kinds == ["quorums-miss"] && report.warnings[0].contains(miss));
    }
    let [plain, allowed] = ["", "quorums_may_miss = true"].map(|key| scenario(key).unwrap().run());
    assert_eq!(plain, allowed, "the key changes nothing where quorums meet");
}

#[test]
fn of_all_thresholds_only_those_that_meet_and_survive_pass() {
    let threshold = |start: &Scenario, (r, w): &(u32, u32)| {
        start.with("protocol.quorum", &format!("'threshold(5, {r}, {w})'"))
    };
    assert_eq!(passing("Unequal quorums", pairs(5), threshold), [(2, 4), (4, 2)]);
}

#[test]
fn an_uneven_network_shows_the_inversion_however_slow_it_is() {
    let uneven = ["[0, 20]", "[1, 1000]", "[5, 500]", "[1, 55]"];
    let even = ["[1, 2]", "[50, 50]", "[400, 1000]"];
    let delays = uneven.into_iter().chain(even);
    assert_eq!(passing("Let chance find it", delays, set("network.delay_ms")), uneven);
}

/// Every way to give so many writes and reads to clients, as the value of `explore.clients`.
fn scopes(operations: usize) -> Vec<String> {
    let mut scopes = vec!["w".to_owned(), "r".to_owned()];
    for _ in 1..operations {
        let longer = |scope: &String| [" w", " r", "', 'w", "', 'r"].map(|it| scope.clone() + it);
        scopes = scopes.iter().flat_map(longer).collect();
    }
    scopes.iter().map(|scope| format!("['{scope}']")).collect()
}

#[test]
fn no_smaller_scope_exposes_the_missing_write_back() {
    let mut steps = lessons().flat_map(|(_, lesson)| lesson.steps);
    let flawed = steps.find(|step| step.title == "Try every schedule").unwrap().scenario;
    let exposes = |scope: &String| {
        let scenario = flawed.with("explore.clients", scope).unwrap();
        let result = scenario.explore(ExploreLimits::default()).unwrap();
        assert_ne!(result.verdict, Verdict::Unknown);
        result.verdict == Verdict::Violation
    };
    assert!(!scopes(1).iter().chain(&scopes(2)).any(exposes));
    let exposing: Vec<_> = scopes(3).into_iter().filter(exposes).collect();
    let with_two_clients = exposing.iter().filter(|scope| scope.matches(',').count() < 2);
    let smallest = ["['w', 'r r']", "['r r', 'w']"];
    assert_eq!(with_two_clients.collect::<Vec<_>>(), smallest);
    assert_eq!(passing("Try every schedule", exposing, set("explore.clients")), smallest);
}

#[test]
fn only_the_smallest_majority_passes() {
    let majority =
        |start: &Scenario, n: &u32| start.with("protocol.quorum", &format!("'majority({n})'"));
    assert_eq!(passing("More servers, more nines", 9..=15, majority), [13]);
}

#[test]
fn only_a_code_that_allows_for_the_liar_passes() {
    let code = |start: &Scenario, (e, k): &(u32, u32)| {
        start.edited(&[("protocol.e", Some(&e.to_string())), ("protocol.k", Some(&k.to_string()))])
    };
    assert_eq!(passing("A server that lies", pairs(5), code), [(1, 3)]);
    assert_eq!(passing("How small can shares get?", 1..=7, set("protocol.k")), [3]);
}

#[test]
fn only_columns_of_four_pass() {
    assert_eq!(passing("A floor under the columns", 1..=8, set("protocol.min_column")), [3, 4]);
}

#[test]
fn only_the_largest_host_splits_the_overlay() {
    let crash = |start: &Scenario, host: &u32| {
        start.with("fault", &format!("[{{ at_ms = 0, crash = [{host}] }}]"))
    };
    assert_eq!(passing("The weak spot", 0..8, crash), [0]);
}
