//! The checks of the built-in exercise tell right registers from the usual wrong ones.

use quorumlab_core::experiment::Story;
use quorumlab_core::lesson::{Exercise, Judgement, Lesson, Requirement, Task};

fn text() -> &'static str {
    quorumlab_scenarios::find("lessons/13-build-a-register").unwrap().text
}

fn exercise(lesson: &str) -> Exercise {
    let task = Lesson::parse(lesson).unwrap().steps.pop().unwrap().task;
    let Some(Task::Exercise(exercise)) = task else { panic!("the last step is an exercise") };
    exercise
}

fn judge(requirement: &Requirement, code: &str) -> Judgement {
    requirement.check.judge(&requirement.scenario.with_code(code).unwrap(), &|_| ())
}

#[test]
fn each_usual_mistake_fails_its_check_and_has_a_story_that_ends_badly() {
    let exercise = exercise(text());
    let solution = exercise.solution.unwrap();
    let majority = "2 * this.heard.len() <= servers().len()";
    let give_up = "{ this.tries = (this.tries ?? 0) + 1;
        if this.tries < 6 { this.ask() } else { finish(this.newest.value) } }";
    for (right, wrong, check) in [
        (majority, "this.heard.len() < servers().len()", "Server s0 crashes"),
        ("a.writer > b.writer", "false", "Any one server"),
        ("max(this.counter, this.newest.counter)", "this.counter", "Any one server"),
        ("if is_newer(message.copy, this.copy)", "if true", "Any one server"),
        (majority, "this.heard.len() < servers().len() - 1", "Two of five"),
        ("{ this.ask(); }", "{}", "Messages are lost"),
        ("this.heard[from] =", "this.heard[from + this.heard.len()] =", "Messages come late"),
        ("message.round == this.round", "\"op\" in this", "Messages come late"),
        (" && is_newer(message.copy, this.newest)", "", "Messages come late"),
        (majority, "this.heard.len() < 2", "The network splits"),
        ("{ this.ask(); }", give_up, "The network splits"),
        ("== \"ack\"", "== \"ack\" || this.op.f == \"read\"", "Every schedule"),
        ("this.heard[from] =", "this.herd[from] =", "Nothing goes wrong"),
        ("this.heard[from] =", "this.herd[from] =", "Every schedule"),
    ] {
        assert!(solution.contains(right), "{right}");
        let code = solution.replace(right, wrong);
        let requirement = exercise.requirements.iter().find(|it| it.title.starts_with(check));
        let judgement = judge(requirement.unwrap(), &code);
        assert!(!judgement.passes(), "{wrong} passes {check}");
        let witness = requirement.unwrap().scenario.with_text(&judgement.witness.unwrap()).unwrap();
        assert_eq!(witness.code(), Some(&*code));
        let story = Story::of(&witness);
        assert!(story.ending.is_some() && !story.steps.is_empty(), "{wrong}");
    }
}

#[test]
fn the_starter_code_passes_only_where_nothing_fails() {
    let Exercise { starter, requirements, .. } = exercise(text());
    let passed = requirements.iter().filter(|it| judge(it, &starter).passes());
    let titles: Vec<_> = passed.map(|it| &it.title).collect();
    assert_eq!(titles, ["Nothing goes wrong", "Every schedule of a write and two reads"]);
}

const NODES: &str = "fn server() { #{} } fn client() { #{} }";

#[test]
fn a_script_that_does_nothing_passes_no_check_even_if_only_safety_is_asked() {
    let idle = format!("{NODES} fn on_request(op) {{}} fn on_message(from, message) {{}}");
    for requirement in exercise(&text().replace("\nrequire =", "\n# require =")).requirements {
        assert_eq!(requirement.check.conditions.len(), 1);
        assert!(judge(&requirement, &idle).error.unwrap().cause().contains("succeed"));
    }
}

#[test]
fn a_script_cannot_pass_a_search_by_calling_every_message_stale() {
    let exercise = exercise(text());
    let code = exercise.starter.replace("!is_server() && message.round < this.round", "true");
    assert!(!judge(exercise.requirements.last().unwrap(), &code).passes());
}

#[test]
fn a_flood_of_messages_is_stopped() {
    let flood = format!(
        "{NODES} fn on_request(op) {{ send(\"s0\", #{{ type: \"ping\" }}) }}
        fn on_message(from, message) {{ send(from, message); send(from, message) }}"
    );
    let lesson = text().replace("goes wrong\"\n", "goes wrong\"\nmax_events = 5000\n");
    let error = judge(&exercise(&lesson).requirements[0], &flood).error.unwrap();
    assert_eq!(error.cause(), "the run has more than 5,000 events");
}

#[test]
fn an_author_is_told_what_is_wrong_with_an_exercise() {
    for (right, wrong, cause) in [
        ("this.op = op;", "this.op = ;", "line 11 of the script"),
        ("set.protocol.servers = 5", "set.protocol.kind = 'register'", "about a script"),
        ("\nseeds = 40", "\nmax_states = 40", "would play no part"),
    ] {
        let error = Lesson::parse(&text().replacen(right, wrong, 1)).err().unwrap();
        assert!(error.cause().contains(cause) && error.line().is_some(), "{error}");
    }
    let broken = Lesson::parse(&text().replace("{ this.ask(); }", "{}")).unwrap();
    let mistake = broken.claims.iter().find_map(|claim| claim.test(&|_| ()).mistake).unwrap();
    assert!(mistake.cause().contains("the solution does not"), "{mistake}");
}
