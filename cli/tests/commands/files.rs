//! Runs `check`, `analyze` and `--set` on users' files, as a user would.

use std::process::Command;

use super::Folder;

const MATRIX: &str = "site,A,B,C,remark\nA,2,20,60,new\nB,20,2,50,new\nC,60,50,2,old\n";

#[cfg(unix)]
#[test]
fn a_hint_works_when_pasted_into_a_shell() {
    let folder = Folder::new();
    for value in ["-5", r#""it's $HOME `a`""#, "[1, \"b c\"]"] {
        folder.write("h.json", format!(r#"{{"op": "r", "value": {value}, "start": 0, "end": 1}}"#));
        let report = folder.run("check h.json --json").json();
        let note = report["notes"].as_array().unwrap().last().unwrap().as_str().unwrap();
        let flag = note[note.find("--initial").unwrap()..].strip_suffix(").").unwrap();
        let command = format!("'{}' check h.json {flag}", env!("CARGO_BIN_EXE_quorumlab"));
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", &command]).current_dir(&folder.0).output().unwrap();
        assert!(output.stdout.starts_with(b"Linearizable"), "{command}");
    }
}

#[test]
fn very_long_values_and_names_are_printed() {
    let (folder, long) = (Folder::new(), "x".repeat(70_000));
    folder.write("h.csv", format!("client,op,value,start,end\n{long},write,{long},0,1\n"));
    assert_eq!(folder.run("check h.csv --order").status, 0);
    folder.write("m.csv", format!("from,to,ms\n{long},b,5\n"));
    assert_eq!(folder.run("analyze b --matrix m.csv").status, 0);
}

#[test]
fn a_table_is_refused_at_its_limit() {
    let folder = Folder::new();
    folder.write("nodes.csv", format!("name\n{}", "a\n".repeat(300_000)));
    let refusal = folder.run("analyze a --nodes nodes.csv");
    assert!(refusal.status == 2 && refusal.stderr.contains("line 100002"), "{}", refusal.stderr);
}

#[test]
fn flags_that_change_nothing_are_named() {
    let folder = Folder::new();
    folder.write("nodes.csv", "name,p,rack\na,0.9,1\nb,0.9,1\nc,0.9,2\n");
    let arguments = "analyze majority(3) --nodes nodes.csv --p 0.5 --zone-p 0.999";
    let warnings = folder.run(&format!("{arguments} --json")).json()["warnings"].to_string();
    let summary = folder.run(arguments).stdout;
    for naming in ["`rack`", "--p was not used", "--zone-p was not used"] {
        assert!(warnings.contains(naming) && summary.contains(naming), "{warnings}");
    }
}

#[test]
fn set_and_sweep_name_matrix_files() {
    let folder = Folder::new();
    folder.write("near.csv", MATRIX);
    folder.write("far.md", "|from|to|ms|\n|---|---|---|\n|A|A|200|\n");
    folder.write("bad.csv", MATRIX.replace("50,2", "soon,2"));
    let report =
        folder.run("run register/majority --set network={matrix=\"near.csv\"} --json").json();
    assert!(report["warnings"].to_string().contains("`remark` was not used"), "{report}");
    let refusal = folder.run("run register/majority --set network.matrix=bad.csv").stderr;
    assert!(refusal.contains("bad.csv, line 4"), "{refusal}");
    let sweep =
        "compare register/majority --sweep network.matrix=near.csv,far.md --seeds 0..1 --json";
    let rows = &folder.run(sweep).json()["rows"];
    let read_ms = |row: usize| rows[row]["measures"]["read_mean_ms"]["mean"].as_f64().unwrap();
    assert!(read_ms(1) > 2.0 * read_ms(0), "{rows}");
}

#[test]
fn a_scenario_needs_only_the_round_trips_of_its_sites() {
    let folder = Folder::new();
    folder.write("m.csv", ",Quito,Perth,Riga\nQuito,9,0,190\nPerth,0,9,310\nRiga,190,310,9\n");
    let run = |sites: &str| {
        folder.run(&format!("run register/majority --set network.matrix=m.csv {sites}--json"))
    };
    let warnings = |sites: &str| run(sites).json()["warnings"].to_string();
    assert!(warnings("").contains("round trips to them are missing: `Perth`"));
    assert!(warnings("--set network.server_sites=riga ").contains("the site `Riga`"));
    let refusal = run("--set network.server_sites=['Quito','Perth'] ").stderr;
    assert!(refusal.contains("between `Quito` and `Perth`"), "{refusal}");
}

#[test]
fn a_shell_completes_commands_and_flags() {
    let folder = Folder::new();
    for shell in ["zsh", "fish", "powershell"] {
        assert!(
            folder.run(&format!("completions {shell}")).stdout.contains("nil-reads"),
            "{shell}"
        );
    }
    assert_eq!(folder.run("completions dos").status, 2);
    if cfg!(unix) {
        folder.write("completions", folder.run("completions bash").stdout);
        let script = r#"source ./completions; COMP_WORDS=(quorumlab check --nil) COMP_CWORD=2
            _quorumlab quorumlab --nil check; echo "${COMPREPLY[@]}""#;
        let output = Command::new("bash").args(["-c", script]).current_dir(&folder.0).output();
        assert_eq!(output.unwrap().stdout, b"--nil-reads\n");
    }
}
