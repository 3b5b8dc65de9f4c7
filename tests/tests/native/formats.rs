//! Files of every format version keep their meaning. `tests/e2e/share.test.js` opens the kept
//! links.

use quorumlab_core::Scenario;
use quorumlab_core::lesson::{Lesson, Task};

#[test]
fn a_scenario_of_version_1_runs_as_it_always_has() {
    let scenario = Scenario::parse(include_str!("../../formats/scenario-v1.toml")).unwrap();
    assert_eq!(scenario.run().digest, "00ce104fcc65f377");
}

#[test]
fn a_lesson_of_version_1_can_still_be_solved() {
    let lesson = Lesson::parse(include_str!("../../formats/lesson-v1.toml")).unwrap();
    let step = &lesson.steps[1];
    let Some(Task::Goal(goal)) = &step.task else { panic!("the second step has a goal") };
    let is_reached = |scenario| goal.check.judge(scenario, &|_| ()).passes();
    assert!(is_reached(goal.solution.as_ref().unwrap()) && !is_reached(&step.scenario));
}
