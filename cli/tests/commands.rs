//! Runs the commands as a user would, outside the checkout.

#[path = "commands/files.rs"]
mod files;
#[path = "commands/grade.rs"]
mod grade;

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Outcome {
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{}", self.stderr))
    }
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, arguments: &str) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quorumlab"));
        let output = command.args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), stdout, stderr }
    }
}

#[test]
fn a_listed_scenario_runs_by_name_and_as_a_copy_in_utf16() {
    let folder = Folder::new();
    assert!(folder.run("list").stdout.contains("register/majority"));
    let text =
        format!("\u{feff}{}", folder.run("list register/majority").stdout.replace('\n', "\r\n"));
    folder.write("mine.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(
        folder.run("run mine.toml --json").json(),
        folder.run("run register/majority --json").json()
    );
}

#[test]
fn a_run_writes_its_history_its_state_and_its_series() {
    let folder = Folder::new();
    let run = folder.run("run register/majority --seed 9 --set protocol.quorum=square(3) --json --history h --dump d --series s");
    let report = run.json();
    assert_eq!(
        (run.status, &report["seed"], &report["verdict"]),
        (0, &9.into(), &"linearizable".into())
    );
    assert_eq!(report["operations"]["ok"], folder.read("h").matches("\"ok\"").count());
    assert_eq!(folder.run("check h --json").json()["verdict"], "linearizable");
    assert_eq!(
        serde_json::from_str::<Value>(&folder.read("d")).unwrap()["servers"]
            .as_array()
            .unwrap()
            .len(),
        9
    );
    assert_eq!(folder.read("s").lines().count(), 121);
}

#[test]
fn bad_input_exits_with_2_and_names_the_file_and_the_line() {
    let folder = Folder::new();
    folder
        .write("bad.toml", "version = 1\nprotocol.kind = 'register'\nnetwork.matrix = 'gone.csv'");
    folder.write("cut.json", "{\"runs\": ");
    for (arguments, naming) in [
        ("run bad.toml", "bad.toml, line 3"),
        ("run nowhere", "quorumlab list"),
        ("run register/majority --set network.los=1", "`loss`"),
        ("run register/majority --history no/such/folder", "cannot write"),
        ("hunt register/majority --seeds 5..5", "A below B"),
        ("compare register/majority --sweep network.loss=0,7", "network.loss = 7"),
        ("merge cut.json", "cut.json, line 1"),
    ] {
        let Outcome { status, stdout, stderr } = folder.run(arguments);
        assert!(
            status == 2 && stdout.is_empty() && stderr.contains(naming),
            "{arguments}: {stderr}"
        );
    }
}

#[test]
fn what_a_hunt_writes_replays_from_another_folder() {
    let folder = Folder::new();
    folder.write("in/rtt.csv", ",a,b\na,20,200\nb,200,20\n");
    let protocol = "{ kind = 'register', quorum = 'square(2)', contact = 'quorum', flaws = ['no-write-back'] }";
    folder.write(
        "in/s.toml",
        format!("version = 1\nprotocol = {protocol}\nnetwork.matrix = 'rtt.csv'"),
    );
    let hunt = folder.run("hunt in/s.toml --seeds 0..20 --json --out found.toml");
    assert!(hunt.status == 1 && hunt.json()["violations"] != 0);
    let replay = folder.run("run found.toml");
    assert!(replay.status == 1 && replay.stdout.contains("The read at"), "{}", replay.stderr);
}

#[test]
fn results_from_two_machines_merge() {
    let folder = Folder::new();
    let in_parts = |command: &str| {
        folder.write("a.json", folder.run(&format!("{command} --json --seeds 0..4")).stdout);
        folder.write("b.json", folder.run(&format!("{command} --json --seeds 4..9")).stdout);
        assert_eq!(folder.run("merge a.json a.json").status, 2);
        (
            folder.run("merge b.json a.json --json").json(),
            folder.run(&format!("{command} --json --seeds 0..9")).json(),
        )
    };
    let (merged, whole) = in_parts("hunt register/forget-on-restart");
    assert_eq!(merged, whole);
    let (merged, whole) =
        in_parts("compare register/majority --sweep protocol.quorum=levels(2,3),rowa(5)");
    let mean =
        |result: &Value| result["rows"][1]["measures"]["availability"]["mean"].as_f64().unwrap();
    assert!(
        merged["rows"][0]["value"] == "levels(2,3)" && (mean(&merged) - mean(&whole)).abs() < 1e-12
    );
}

#[test]
fn compared_files_share_the_first_ones_surroundings_unless_told_otherwise() {
    let folder = Folder::new();
    let availability =
        |run: &Outcome| run.json()["rows"][1]["measures"]["availability"]["mean"].as_f64().unwrap();
    let shared = folder.run("compare register/majority register/square-load --seeds 0..2 --json");
    assert!(availability(&shared) < 1.0 && shared.stderr.contains("--as-written"));
    assert_eq!(
        availability(&folder.run(
            "compare register/majority register/square-load --seeds 0..2 --json --as-written"
        )),
        1.0
    );
}

#[test]
fn analyze_reads_a_table_and_refuses_quorums_that_miss() {
    let folder = Folder::new();
    folder.write("n.csv", "Name;P;Capacity\r\na;0,9;200\r\nb;0,8;100\r\nc;0,5;100\r\n");
    let analysis = folder.run("analyze majority(a,b,c) --nodes n.csv --json").json();
    let is =
        |path, want: f64| (analysis.pointer(path).unwrap().as_f64().unwrap() - want).abs() < 1e-6;
    assert!(is("/read/availability", 0.85) && is("/strategy/capacity", 200.0), "{analysis}");
    let found = folder.run("analyze --search --nodes n.csv");
    assert!(found.stdout.contains("85.0%"), "{}{}", found.stdout, found.stderr);
    let refused = folder.run("analyze a+b*c --writes b");
    assert!(refused.status == 2 && refused.stderr.contains("{a} misses the write quorum {b}"));
}

#[test]
fn a_lesson_is_tested_by_its_runs() {
    let (folder, lesson) = (Folder::new(), include_str!("../../tests/formats/lesson-v1.toml"));
    folder.write("good.toml", lesson);
    let good = folder.run("lesson good.toml");
    assert!(good.status == 0 && good.stdout.contains("0 mistakes in 3 runs"), "{}", good.stdout);

    folder.write("bad.toml", lesson.replace("[0, 1]", "[0, 1, 3]"));
    let bad = folder.run("lesson bad.toml");
    assert_eq!(bad.status, 1);
    for place in ["bad.toml, line 20, column 12: in step 1", "line 32"] {
        assert!(bad.stdout.contains(place), "{}", bad.stdout);
    }
    assert_eq!(folder.run("lesson bad.toml --json").json()["mistakes"], 2);

    folder.write("silent.toml", lesson.replace("evidence", "# evidence"));
    assert_eq!(folder.run("lesson silent.toml --json").json()["untested_steps"][0], 1);
    folder.write("typo.toml", lesson.replace("evidence", "evidense"));
    assert_eq!(folder.run("lesson typo.toml").status, 2);
}
