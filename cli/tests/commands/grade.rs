//! Grades a class's submissions by the exercise in the guide.

use serde_json::{Value, json};

use super::Folder;

fn lesson() -> &'static str {
    let guide = include_str!("../../../docs/grading.md");
    guide.split("```toml\n").nth(1).unwrap().split("```").next().unwrap()
}

fn starter() -> &'static str {
    lesson().split("'''").nth(1).unwrap()
}

fn solved() -> String {
    starter().replace("} else {", "} else if message.round == this.round {")
}

fn marks(submission: &Value) -> Value {
    submission["checks"].as_array().unwrap().iter().map(|check| check["passed"].clone()).collect()
}

#[test]
fn one_bad_submission_spoils_no_other() {
    let folder = Folder::new();
    folder.write("lesson.toml", lesson());
    let from_windows = format!("\u{feff}{}", solved().replace('\n', "\r\n"));
    let from_windows: Vec<u8> = from_windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("=a,b.rhai", from_windows);
    folder.write("starter.rhai", starter());
    folder.write("typo.rhai", starter().replace("+= 1", "+= "));
    folder.write("endless.rhai", starter().replace("this.round += 1;", "loop {}"));
    folder.write("picture.rhai", [0x89, b'P', b'N', b'G', 0, 0, 1, 2, 3]);
    let files = "typo.rhai endless.rhai picture.rhai absent.rhai starter.rhai =a,b.rhai";
    let outcome = folder.run(&format!("grade lesson.toml {files} --json --csv grades.csv"));
    assert_eq!(outcome.status, 1);

    let submissions = outcome.json()["submissions"].as_array().unwrap().clone();
    let all: Value = submissions.iter().map(marks).collect();
    let none = [false; 3];
    assert_eq!(all, json!([none, none, none, none, [true, false, false], [true, true, true]]));
    for (submission, place) in submissions.iter().zip(["typo.rhai, line 5", "endless.rhai, line 5"])
    {
        let error = submission["checks"][2]["error"].as_str().unwrap();
        assert!(error.starts_with(place), "{error}");
    }
    let csv = folder.read("grades.csv");
    let rows: Vec<_> = csv.lines().collect();
    assert!(rows[5].starts_with("starter.rhai,1,3,1,0,0,"), "{csv}");
    assert_eq!(rows[6..], ["\"'=a,b.rhai\",3,3,1,1,1,"]);
    assert_eq!(folder.run("grade lesson.toml =a,b.rhai").status, 0);
    assert_eq!(folder.run("lesson lesson.toml").status, 0);
}

#[test]
fn a_check_that_takes_too_long_is_stopped() {
    let folder = Folder::new();
    folder.write("lesson.toml", lesson());
    // Within every limit on one event, it would compute for minutes.
    let busy = "fn on_start() { set_timer(\"work\", 1) }
        fn on_timer(name) { for step in 0..20000 {} set_timer(name, 1) }";
    folder.write("busy.rhai", format!("{}{busy}", solved()));
    let outcome = folder.run("grade lesson.toml busy.rhai --timeout 1");
    assert!(outcome.status == 1 && outcome.stdout.contains("stopped after 1 s"));
}

#[test]
fn a_lesson_without_that_exercise_is_refused() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("lessons/1-quorums a.rhai", "has no exercise"),
        ("lessons/13-build-a-register a.rhai --step 1", "such as --step 2"),
    ] {
        let outcome = folder.run(&format!("grade {arguments}"));
        assert!(outcome.status == 2 && outcome.stderr.contains(cause), "{}", outcome.stderr);
    }
}
