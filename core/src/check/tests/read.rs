use alloc::format;
use alloc::string::{String, ToString};

use super::*;

fn check(text: &str) -> Decision {
    Recording::parse(text).unwrap().check(&Options::default())
}

fn explanation(text: &str) -> String {
    check(text).violation.expect("a violation").to_string()
}

#[test]
fn an_exported_history_reads_back_with_its_verdict() {
    for seed in 0..300 {
        let mut run = Run::default();
        run.improvise(&mut Rng::new(seed), 30, |_| ());
        assert_eq!(
            check(&run.history.to_json_lines()).verdict,
            run.monitor.verdict(),
            "seed {seed}"
        );
    }
}

#[test]
fn blocks_give_what_the_whole_text_gives_or_nothing() {
    let mut run = Run::default();
    run.improvise(&mut Rng::new(1), 30, |_| ());
    let lines = run.history.to_json_lines();
    let fault = "{\"process\": \"nemesis\", \"f\": \"cut\", \"colour\": 1}\n";
    let in_blocks = |bytes: &[u8], block_bytes| {
        Recording::parse_in_blocks(std::io::Cursor::new(bytes), block_bytes)
    };
    for text in [
        format!("{fault}{lines}{fault}"),
        format!("\u{feff}{}", lines.trim_end().replace('\n', "\r\n\r\n")),
    ] {
        let whole = Recording::parse(&crate::input::text(text.as_bytes()).unwrap()).unwrap();
        for block_bytes in [9, 200, 1 << 20] {
            assert_eq!(in_blocks(text.as_bytes(), block_bytes).as_ref(), Some(&whole), "{text}");
        }
    }
    for text in [
        format!("{lines}All done.\n{fault}"),
        format!("{lines}[{fault}]"),
        format!("{lines}{{:process :nemesis :f :cut}}"),
        format!("{lines}{{\"process\""),
    ] {
        for block_bytes in [9, lines.len() as u64 - 1, lines.len() as u64 + 1] {
            assert_eq!(in_blocks(text.as_bytes(), block_bytes), None, "{text}");
        }
    }
    assert_eq!(in_blocks(lines.replace(", ", ",\n").as_bytes(), 9), None);
}

#[test]
fn a_malformed_history_is_an_error_with_its_line() {
    let write = "{:process 0 :type :invoke :f :write :value 1}\n";
    let log = "INFO  jepsen.util - 0\t:invoke\t:read\tnil\n";
    let header = "client,op,value,start,end\n";
    for (text, line, words) in [
        (" \n; nothing\n".into(), 1, "empty"),
        ("[]".into(), 1, "empty"),
        (header.into(), 1, "empty"),
        ("Dear reader".into(), 1, "not a history"),
        (format!("[{write}"), 1, "ends before its closing `]`"),
        (format!("[{write}] {write}"), 2, "text follows"),
        (format!("{write}{{:process 0 :type"), 2, "never closed"),
        (format!("{write}{write}"), 2, "the one from line 1 is open"),
        (
            format!("{write}{{:process 41 :type :ok :f :read :value 1}}"),
            2,
            "`41` ends an operation",
        ),
        (format!("{write}{{:process 0 :type :ok :f :write :value 2}}"), 2, "value differs"),
        (format!("{write}{{:process 0 :type :ok :f :read :value 1}}"), 2, "function differs"),
        (format!("{write}{{:process 0 :type :done :f :write}}"), 2, "`:done` is not a type"),
        (
            format!("{write}{{:process 1 :type :invoke :f :enqueue}}"),
            2,
            "`enqueue` is not an operation",
        ),
        (format!("{write}{{:process 1 :type :invoke :f :cas :value 1}}"), 2, "two values"),
        (format!("{write}{{:type :ok :f :write}}"), 2, "no `process`"),
        (format!("{write}{{:value {}", "[".repeat(100_000)), 2, "nested"),
        (format!("\n{{\"value\": {}", "[".repeat(100_000)), 2, "nested"),
        ("{\"process\": 0,\n \"type\" \"ok\"}".into(), 2, "expected `:`"),
        (format!("{log}INFO  jepsen.util - 0\t:ok\t:read"), 2, "before its value"),
        (format!("{log}INFO  jeps"), 2, "not an operation"),
        (format!("{log}rubbish\n{log}"), 2, "not an operation"),
        (format!("{header}a,write,1,5,4"), 2, "ends before it starts"),
        (format!("{header}a,write,1,5"), 2, "stops before its end"),
        (format!("{header}a,write,,5,6"), 2, "no value"),
        (format!("{header}a,w,1,10:00:00,10:00:01\na,r,1,45352.5,"), 3, "`45352.5` is not a time"),
        (format!("{header}\na,read,1,soon,6"), 3, "`soon`"),
    ] {
        let error = Recording::parse(&text).unwrap_err();
        assert!(
            error.line() == Some(line) && error.cause().contains(words),
            "{text:.200}\n{error}"
        );
    }
}

#[test]
fn a_number_is_one_value_however_a_spreadsheet_spells_it() {
    let verdict = |read| check(&format!("op,value,start,end\nw,1500,0,1\nr,{read},2,3")).verdict;
    for spelled in ["1500.00", "1.5E+03", "\"1,500.0\"", "１５００"] {
        assert_eq!(verdict(spelled), Verdict::Linearizable, "{spelled}");
    }
    assert_eq!(verdict("15e2"), Verdict::Violation);
}

#[test]
fn a_string_that_looks_like_a_number_is_pointed_out() {
    let decision = check(
        r#"// exported by hand
{"process": 0, "type": "invoke", "f": "write", "value": 1}
{"process": 0, "type": "ok", "f": "write"}
{"process": 0, "type": "invoke", "f": "read"}
{"process": 0, "type": "ok", "f": "read", "value": "1"}"#,
    );
    assert!(decision.notes[0].starts_with(r#""1" and 1 count as different values"#));
}

#[test]
fn touching_operations_overlap_unless_they_are_one_clients() {
    let verdict =
        |reader| check(&format!("client,op,value,start,end\n{reader},r,,1,1\na,w,1,0,1")).verdict;
    assert_eq!((verdict("a"), verdict("b")), (Verdict::Violation, Verdict::Linearizable));
}

#[test]
fn nanoseconds_of_a_date_are_not_rounded() {
    let text = "op,value,start_ns,end_ns\nw,1,1700000000000000001,1700000000000000002
r,,1700000000000000003,1700000000000000004";
    assert!(explanation(text).starts_with("The read at 0.000002 ms returned nil"));
}

#[test]
fn a_violation_names_the_default_that_it_rests_on() {
    let recording = Recording::parse("op,value,start,end\nr,0,0,1\nw,1,2,3\nr,nil,4,5").unwrap();
    let mut options = Options::default();
    assert!(recording.check(&options).hint == Some(Hint::Initial("0".into())));
    Hint::Initial("0".into()).apply(&mut options);
    assert!(recording.check(&options).notes[0].contains("rests on a read of nil"));
    recording.check(&options).hint.unwrap().apply(&mut options);
    assert_eq!(recording.check(&options).verdict, Verdict::Linearizable);
}

#[test]
fn explanations_use_the_files_own_words() {
    let header = "client,op,value,start,end,status\n";
    for (rows, sentence) in [
        (
            "Ann,w,red,0,1,fail\nBob,r,red,2,3,",
            "The read at time 2 returned red, but the write of red by Ann was reported as failed at time 1.",
        ),
        (
            "Ann,w,0,0,1,\nAnn,cas,0 1,2,4,\nBob,cas,0 2,3,5,",
            "The compare-and-set at time 3 found 0, but no order of the operations allows that, given that Ann changed 0 to 1 by time 4.",
        ),
        (
            "Ann,w,1,0,1,\nAnn,w,1,2,3,\nAnn,w,2,4,5,\nBob,r,1,6,7,",
            "The read at time 6 returned 1, but 2 had replaced it by time 5: Ann had already written 2.",
        ),
    ] {
        let explanation = explanation(&format!("{header}{rows}"));
        assert!(explanation.starts_with(sentence), "{explanation}");
    }
}
