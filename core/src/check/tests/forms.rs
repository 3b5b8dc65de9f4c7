//! Histories in the shapes that people have them, with what must be said about each.

use alloc::format;
use alloc::string::String;

use super::*;
use Verdict::{Linearizable, Violation};

/// Checks the verdict, the number of keys, and that some note has `naming`. If that is empty,
/// there must be no note.
#[track_caller]
fn assert_reads(text: &str, verdict: Verdict, keys: usize, naming: &str) {
    let recording = Recording::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let decision = recording.check(&Options::default());
    assert_eq!((decision.verdict, decision.keys), (verdict, keys), "{text}");
    let notes = decision.notes.join("\n");
    assert!(notes.contains(naming) && notes.is_empty() == naming.is_empty(), "{text}\n{notes}");
}

/// One client's operations as EDN. Each has its function, the fields of its invocation, and after
/// `=>` those of its completion if they differ.
fn edn(operations: &[&str]) -> String {
    let entries = operations.iter().map(|operation| {
        let (f, fields) = operation.split_once(' ').unwrap();
        let (asked, answered) = fields.split_once("=>").unwrap_or((fields, fields));
        format!("{{:process 0 :type :invoke :f :{f} {asked}}}\n{{:process 0 :type :ok :f :{f} {answered}}}\n")
    });
    entries.collect()
}

#[test]
fn every_format_takes_every_name_of_the_key() {
    for key in ["key", "K", "register", "Variable", "object"] {
        let written = format!("write :{key} :x :value 1");
        assert_reads(
            &edn(&[&written, &format!("read :{key} :y => :value 1")]),
            Violation,
            2,
            "start empty",
        );
        let csv = format!("Op,{key},Val,Call,Return\nput,x,1,0,1\nget,y,1,2,3");
        assert_reads(&csv, Violation, 2, "start empty");
        let json = format!(r#"{{"Op": "put", "{key}": "x", "Val": 1, "Call": 0, "Return": 1}}"#);
        assert_reads(&format!("{json}\n{}", json.replace('x', "y")), Linearizable, 2, "");
    }
}

#[test]
fn whatever_is_not_used_is_named() {
    assert_reads(&edn(&["write :shard 1 :value 1"]), Linearizable, 1, "The field `shard` was");
    assert_reads(&edn(&["write :key 1 :k 2 :value 1"]), Linearizable, 1, "`k`");
    assert_reads(&edn(&["write :value 1 :ts [3 :n1]"]), Linearizable, 1, "`ts`");
    let read = "read :value nil => :value nil :status :unknown :output nil";
    assert_reads(&edn(&["write :value 1", read]), Violation, 1, "`status`");
    assert_reads("op,value,start,end,time\nw,1,0,1,5", Linearizable, 1, "The column `time` was");
    assert_reads(
        "process,type,f,value,node\n0,invoke,w,1,a\n0,ok,w,1,a",
        Linearizable,
        1,
        "`node`",
    );
    assert_reads(
        &edn(&["write :key 1 :value 1", "write :value 2"]),
        Linearizable,
        2,
        "from line 3",
    );
    assert_reads(&edn(&["write :value [1 2]"]), Linearizable, 1, "whole values");
}

#[test]
fn a_missing_key_of_a_store_reads_as_the_empty_string() {
    let get = |value: &str| format!("get :key \"k\" :value nil => :key \"k\" :value {value}");
    let [put, append] =
        ["put :key \"k\" :value \"a\"", "append :key \"k\" :value \"b\" => :value \"\""];
    let delete = "delete :key \"k\"";
    assert_reads(&edn(&[&get("\"\""), put, &get("\"a\"")]), Linearizable, 1, "key is missing");
    assert_reads(
        &edn(&[put, append, &get("\"ab\""), delete, append, &get("\"b\"")]),
        Linearizable,
        1,
        "",
    );
    assert_reads(&edn(&[put, delete, &get("\"\"")]), Linearizable, 1, "key is missing");
    assert_reads(&edn(&[put, &get("\"\"")]), Violation, 1, "key is missing");
    assert_reads(&edn(&[put, delete, &get("\"a\"")]), Violation, 1, "");
    assert_reads(
        "op,value,start,end\nappend,1.0 ,0,1\nappend,07,2,3\nget,1.0 07,4,5",
        Linearizable,
        1,
        "",
    );
    assert_reads(
        "0 :invoke :write 1\n0 :ok :write 1\n0 :invoke :delete\n0 :ok :delete\n",
        Linearizable,
        1,
        "",
    );
}

#[test]
fn a_transaction_may_hold_one_micro_operation() {
    let txn =
        |asked: &str, answered: &str| format!("txn :value [[{asked}]] => :value [[{answered}]]");
    let [write, one, two] = [":w :p 8", ":append 1 1", ":append 1 2"].map(|op| txn(op, op));
    assert_reads(&edn(&[&write, &txn(":r :q nil", ":r :q nil")]), Linearizable, 2, "");
    assert_reads(&edn(&[&write, &txn(":r :p nil", ":r :p 9")]), Violation, 1, "");
    assert_reads(
        &edn(&[&write, "read :value [[:r :p nil]] => :value [[:r :p 8]]"]),
        Linearizable,
        1,
        "",
    );
    assert_reads(&edn(&[&one, &two, &txn(":r 1 nil", ":r 1 [1 2]")]), Linearizable, 1, "");
    assert_reads(&edn(&[&one, &two, &txn(":r 1 nil", ":r 1 [12]")]), Violation, 1, "");
    let long = Recording::parse(&edn(&["txn :value [[:r 1 nil] [:w 2 3]]"])).unwrap_err();
    assert!(long.cause().contains("transaction") && long.cause().contains("2 micro-operations"));
}

#[test]
fn values_may_carry_their_keys() {
    for (key, other) in [("\"m\"", "\"n\""), ("[1 2]", "[1 3]")] {
        let [write, elsewhere] = [key, other].map(|key| format!("write :value [{key} 5]"));
        let read = format!("read :value [{key} nil] => :value [{key} 6]");
        for swap in [format!("cas :value [{key} 5 6]"), format!("cas :value [{key} [5 6]]")] {
            let delete = format!("delete :value [{other} nil]");
            let text = edn(&[&write, &swap, &elsewhere, &delete, &read]);
            assert_reads(&text, Linearizable, 2, "`[key value]`");
        }
    }
}

#[test]
fn an_object_may_be_a_whole_operation() {
    let porcupine = r#"[
{"ClientId": 0, "Input": {"Op": 2, "Key": "x", "Value": "a"}, "Call": 0, "Output": {"Value": ""}, "Return": 10},
{"ClientId": 1, "Input": {"Op": 0, "Key": "x", "Value": ""}, "Call": 20, "Output": {"Value": "a"}, "Return": 30}]"#;
    assert_reads(porcupine, Linearizable, 1, "get, put and append");
    let swaps = r#"{"op": "cas", "old": 5, "new": 6, "result": false, "start": 0, "end": 1}
{"op": "get", "result": null, "start": 2, "end": 3}"#;
    assert_reads(swaps, Linearizable, 1, "");
    assert_reads("op,value,result,start,end\nput,4,ok,0,1\nget,,4,2,3", Linearizable, 1, "");
}

#[test]
fn an_end_at_the_largest_number_is_a_timeout() {
    for end in ["9223372036854775807", "18446744073709551615", "9.22337E+18", "2147483647"] {
        let text = format!("op,value,call_ns,return_ns\nw,1,1,2\nr,,3,{end}\nr,1,4,5");
        assert_reads(&text, Linearizable, 1, "largest number");
    }
}

#[test]
fn a_discarded_value_may_stand_anywhere() {
    let (write, stale) =
        (edn(&["write #_ :value #_ 2 :value 1"]), "#_{:process 1 :type :ok :f :read :value 2}");
    for text in [
        format!("[{write} {stale}]"),
        format!("{stale} {write} {stale}"),
        format!("#_ 1 ({stale} {write}) #_ x"),
    ] {
        assert_reads(&text, Linearizable, 1, "`#_` discards");
    }
}

#[test]
fn other_output_may_surround_a_history() {
    let log = "0\t:invoke\t:write\t1\n0\t:info\t:write\t1\tlost the connection\n  Hint: unknown\n\
               1\t:invoke\t:read\tnil\n1\t:ok\t:read\t1\n";
    assert_reads(log, Linearizable, 1, "Line 3 was skipped: `Hint: unknown`");
    for history in
        [log, &edn(&["write :value 1"]), r#"[{"op": "w", "value": 1, "start": 0, "end": 1}]"#]
    {
        let text =
            format!("[me@lab ~]$ lein test\nCompiling demo.core\n{history}\nRan 1 tests.\n$ ");
        assert_reads(&text, Linearizable, 1, "Lines 1 to 2");
    }
}

/// Process 0 writes 1 until `written`, and process 1 reads nil from `asked`.
fn stale_read(written: u32, asked: u32) -> [String; 4] {
    [(0, "invoke", "write", "1", 1), (0, "ok", "write", "1", written), (1, "invoke", "read", "null", asked), (1, "ok", "read", "null", 20)]
        .map(|(process, kind, f, value, time)| {
            format!("{{\"process\": {process}, \"type\": \"{kind}\", \"f\": \"{f}\", \"value\": {value}, \"time\": {time}}}\n")
        })
}

#[test]
fn times_decide_unless_an_operation_lacks_one() {
    let text = stale_read(9, 2).concat();
    assert_reads(&text.replace("time", "Timestamp"), Linearizable, 1, "times were trusted");
    let nemesis = r#"{"process": "nemesis", "type": "info", "f": "kill"}"#;
    assert_reads(&format!("{nemesis}\n{text}{nemesis}"), Linearizable, 1, "times were trusted");
    assert_reads(&text.replace(", \"time\": 20", ""), Violation, 1, "line 4 has no time");
}

#[test]
fn equal_times_overlap_unless_the_file_is_in_time_order() {
    let [a, b, c, d] = stale_read(7, 7);
    assert_reads(&format!("{a}{b}{c}{d}"), Violation, 1, "rests on a tie");
    assert_reads(&format!("{c}{d}{a}{b}"), Linearizable, 1, "count as overlapping");
    let later_tie = stale_read(5, 7).concat() + &*a.replace(": 1}", ": 20}");
    let notes = Recording::parse(&later_tie).unwrap().check(&Options::default()).notes;
    assert!(notes.iter().all(|note| !note.contains("tie")), "{notes:?}");
}

#[test]
fn times_of_day_cross_midnight_and_dates_must_exist() {
    let rows = ["w,1,23:59:58,23:59:59.5\n", "r,1,00:00:01,00:00:02\n"];
    for text in [rows.concat(), [rows[1], rows[0]].concat()] {
        assert_reads(&format!("op,value,start,end\n{text}"), Linearizable, 1, "midnight on line 3");
    }
    assert_reads(
        "op,value,start,end\nw,1,08:00:00,08:00:01\nr,1,21:00:00,21:00:01",
        Linearizable,
        1,
        "counted from",
    );
    for time in
        ["2023-02-29 10:00:00", "2024-04-31T10:00:00Z", "2024-01-01 10:00:75", "10:00:00+25:00"]
    {
        let error = Recording::parse(&format!("op,value,start,end\nw,1,{time},")).unwrap_err();
        assert!(error.cause().contains(time), "{error}");
    }
}

#[test]
fn numbers_that_are_written_differently_do_not_merge_unremarked() {
    let csv = "op,value,start,end\nw,1.1,0,1\nw,1.10,2,3\nr,1.1,4,5";
    assert_reads(csv, Linearizable, 1, "`1.1` is `1.10`");
    assert_reads(&csv.replace("1.1", "v1.1"), Violation, 1, "");
    assert_reads(
        &edn(&["write :value 1.10", "read :value nil => :value 1.1"]),
        Linearizable,
        1,
        "`1.10` is `1.1`",
    );
    assert_reads(
        &edn(&["write :value 1.10", "read :value nil => :value 1.10"]),
        Linearizable,
        1,
        "",
    );
}

#[test]
fn a_verdict_that_needs_a_late_write_says_so() {
    for first in ["w,1,0,1,", "w,1,0,1,\nw,1,0,1,"] {
        let text =
            format!("op,value,start,end,status\n{first}\nw,2,2,3,timeout\nr,1,4,5,\nr,2,6,7,");
        assert_reads(&text, Linearizable, 1, "holds only because");
        assert_reads(&text.replace("r,1,4,5,", "r,2,4,5,"), Linearizable, 1, "");
    }
}

#[test]
fn a_plainly_stale_read_among_a_hundred_clients_needs_no_search() {
    let swaps =
        (0..100).map(|client| format!("{client},cas,{} {},2,9\n", client % 10, client / 10));
    let text =
        format!("client,op,value,start,end\na,w,0,0,1\n{}b,r,nil,3,10", swaps.collect::<String>());
    let decision =
        Recording::parse(&text).unwrap().check(&Options { budget_steps: 0, ..Options::default() });
    assert_eq!(decision.violation.unwrap().operations.len(), 2);
}

#[test]
fn a_long_value_is_shown_by_its_ends() {
    let text = format!("op,value,start,end\nr,{}y,0,1", "x".repeat(70_000));
    let recording = Recording::parse(&text).unwrap();
    let decision = recording.check(&Options::default());
    assert!(decision.hint.is_none() && format!("{}", decision.violation.unwrap()).len() < 300);
    assert!(
        recording.table(recording.operations())[1]
            .iter()
            .any(|cell| cell.ends_with("xxy") && cell.len() < 99)
    );
}
