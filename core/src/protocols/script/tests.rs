use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::examples::EXAMPLES;
use super::host::{DATA_FUNCTIONS, ENGINE};
use super::{Picture, check};
use crate::check::Verdict;
use crate::protocol::NodeId;
use crate::{ExploreLimits, Scenario, Simulation};

const STATES: &str = "fn server() { #{} } fn client() { #{} }";
const DEAF: &str = "fn on_message(from, message) {}";

fn scenario(code: &str, rest: &str) -> Scenario {
    let text = format!("version = 1\nprotocol.kind = 'script'\n{rest}");
    Scenario::parse(&text).unwrap().with_code(code).unwrap_or_else(|error| panic!("{error}"))
}

/// One client, whose handling of its one request is on line 3.
fn on_request(body: &str) -> String {
    format!("{STATES} {DEAF} fn on_timer(name) {{}}\n\nfn on_request(op) {{ {body} }}")
}

const ONE_READ: &str = "workload = { clients = 1, operations = 1, read_fraction = 1 }";

fn finished(code: &str, rest: &str) -> Simulation {
    let mut simulation = scenario(code, rest).start();
    simulation.finish();
    simulation
}

fn printed(simulation: &Simulation) -> Vec<String> {
    assert_eq!(simulation.report().problems, [""; 0]);
    let lines = simulation.log().lines.iter();
    lines.map(|line| format!("{} {} {}", line.at_us / 1000, line.node, line.text)).collect()
}

#[test]
fn a_runaway_stops_with_its_line_its_node_and_its_event() {
    let deep = format!("{}op.deeper(){}", "[".repeat(12), "]".repeat(12));
    let cases = [
        ("loop {}", "100,000 steps"),
        ("loop { try { loop {} } catch {} }", "100,000 steps"),
        ("deeper() } fn deeper() { further() } fn further() { deeper()", "nested"),
        (&format!("op.deeper() }} fn deeper() {{ let op = 1; {deep}"), "nested more than 24"),
        ("let s = \"x\"; loop { s += s; }", "copied"),
        ("let s = \"x\"; loop { s = `${s}${s}`; }", "copied"),
        ("let s = \"x\"; loop { s = s + s + s; }", "copied"),
        ("let a = [0]; loop { a = [a, a]; }", "copied"),
        ("grow([0]) } fn grow(a) { grow([a, a, a])", "copied"),
        (
            "let a = []; a.pad(9000, 0); let all = []; loop { all.add(a); } } fn add(a) { this.push(a)",
            "copied",
        ),
        (
            "let s = \"x\"; for i in 0..20 { s += s; } let all = []; loop { all.push(s + 1); }",
            "copied",
        ),
        ("let a = [0]; loop { a.append(a); }", "copied"),
        ("let a = [0]; loop { a = [a]; }", "32 deep"),
        ("let a = [0]; loop { try { a += a; } catch {} }", "copied"),
        ("this.a = [0]; loop { this.a = if true { this.a + this.a }; }", "copied"),
        ("this.a = #{}; loop { this.b = this; this.c = this; }", "copied"),
        ("let a = []; a.pad(2000000000, 0);", "copied"),
        ("let a = []; a.pad(9000, 0); a.map(|x| a);", "copied"),
        ("let a = []; a.pad(9000, 0); a.map(|x| { return a; });", "copied"),
        ("let a = []; a.pad(9000, 0); for i in 0..9000 { a[i] = a; }", "copied"),
        ("let f = || 1; loop { let g = f; f = || [f, g]; }", "copied"),
        ("this.a = []; this.a.pad(150000, 0);", "state has more than 100,000"),
        ("let a = []; a.pad(20000, 0); send(\"s0\", #{ type: \"x\", a: a });", "10,000 entries"),
        ("loop { send(\"s0\", #{ type: \"x\" }); }", "1,000 messages"),
        ("loop { print(1); }", "1,000 messages"),
        ("send(\"s3\", #{ type: \"x\" });", "no node \"s3\""),
        ("send(0, #{ type: \"x\" });", "no node 0"),
        ("send(\"s0\", \"x\");", "a map with a short `type`"),
        ("send(\"s0\", #{ type: \"x\", f: || 1 });", "closure"),
        ("finish(\"three\");", "cannot return \"three\""),
        ("random(0);", "below 0"),
        ("this.cuont += 1;", "never set"),
        ("1 / 0;", "zero"),
        ("throw \"no\";", "threw \"no\""),
        ("helper() } fn helper() { this.a", "this.helper()"),
        ("this = 3;", "state is a map"),
    ];
    for (body, cause) in cases {
        let report = finished(&on_request(body), ONE_READ).report();
        let problem = report.problems.first().map_or("", String::as_str);
        assert!(report.has_halted() && report.verdict == Verdict::Unknown, "{body}");
        assert!(
            problem.contains("line 3: when c0 ") && problem.contains(cause),
            "{body}: {problem}"
        );
    }
}

#[test]
fn floods_that_no_single_event_shows_are_stopped_too() {
    let forwarding = |to: &str, times: u32| {
        let code = format!(
            "{STATES} fn on_request(op) {{ send(\"s0\", #{{ type: \"x\" }}); }}
             fn on_message(from, message) {{ for i in 0..{times} {{ send({to}, message); }} }}"
        );
        finished(&code, ONE_READ).report()
    };
    assert!(
        forwarding("me()", 1).problems[0].contains("line 2: when s0 got `x` from s0, it keeps")
    );
    let storm = forwarding("from", 500);
    assert!(storm.verdict == Verdict::Unknown && storm.warning_kinds.contains(&"cut-short".into()));
}

#[test]
fn a_state_that_grows_slowly_is_stopped_and_a_large_one_is_not_copied() {
    let growing =
        "this.n = (this.n ?? 0) + 1; let a = []; a.pad(90, 0); this[`${this.n}`] = a; fail();";
    let report =
        finished(&on_request(growing), "network.delay_ms = 0.1\nworkload.clients = 1").report();
    assert!(report.problems[0].contains("state has more"), "{:?}", report.problems);
    assert!(report.operations.failed > 1000);

    // Ten copies of the state would pass the limit of one event.
    let untouched = "this.a = []; this.a.pad(90000, 0); this.n = 0;
        for i in 0..100 { this.n += this.a.len() + this.a[i]; this.a.push(i); } print(this.n);";
    assert_eq!(printed(&finished(&on_request(untouched), ONE_READ)), ["0 c0 9004950"]);
}

#[test]
fn a_mistake_in_the_source_has_a_place_and_a_fix() {
    let cases = [
        ("let x = ;", "missing"),
        ("var x = 1;", "`let`"),
        ("let x = null;", "`()`"),
        ("if op === op {}", "`==`"),
        ("let m = { a: 1 };", "#{"),
        ("print('hello');", "double quotes"),
        ("print(count);", "`let`"),
        ("sned(1, 2);", "`send`"),
        ("[].includes(1);", "contains"),
        ("sleep(100);", "define it"),
        ("eval(\"1\");", "define it"),
        ("Fn(\"sleep\");", "define it"),
        ("__copy(1);", "define it"),
        ("let n = 0; [1].for_each(|| n += 1);", "`for` loop"),
        ("[1].map(client);", "call it"),
        ("} const N = 3; fn other() {", "move it into a function"),
        ("} fn on_recovr() {", "fn on_recover()"),
        ("} fn on_start(x) {", "fn on_start()"),
        (&"(".repeat(5000), "function of its own"),
        (&"1 + ".repeat(5000), "function of its own"),
        (&format!("op{}", ".a".repeat(5000)), "function of its own"),
        (&format!("op{}", "[0]".repeat(5000)), "function of its own"),
    ];
    for (body, fix) in cases {
        let error = check(&on_request(body)).expect_err(body);
        assert!(error.line() == Some(3) && error.fix().contains(fix), "{body:.40}: {error}");
    }
    assert!(check(STATES).unwrap_err().fix().contains("fn on_request(op)"));
    assert!(check(&" ".repeat(70_000)).unwrap_err().cause().contains("64 KiB"));
}

#[test]
fn metering_changes_no_result() {
    let bodies = [
        "let a = [3, 1, 2]; a.sort(|x, y| y - x); push(a, 0); a",
        "let n = 1; let a = [1, 2, 3]; a.filter(|x| x > n).map(|x| [x].map(|y| y + n + x))",
        "let m = #{ a: [1], b: 2 }; m.a.push(m.b); m.c = m.d ?? m.a; for k in m.keys() { m[k] = [m[k]]; } m",
        "let s = 0; for (x, i) in range(9, 0, -3) { s += x * i; } switch s { 12 => `${s}!`, _ => s }",
        "let i = 0; let x = loop { i += 1; if i > 3 { break [i]; } }; do { i -= 1; } while i > 0; [x, i]",
        "let a = []; a.pad(3, [0]); a[1][0] = 5; try { throw a; } catch (e) { a += e; } a",
        "[1, 2, 3].reduce(|sum, x| sum + x, 0) + [4].index_of(4) + max(1, 2)",
    ];
    let plain = rhai::Engine::new();
    for body in bodies {
        let expected = plain.eval::<rhai::Dynamic>(body).unwrap().to_string();
        let code = on_request(&format!("print(this.work()); }} fn work() {{ {body}"));
        assert_eq!(printed(&finished(&code, ONE_READ)), [format!("0 c0 {expected}")], "{body}");
    }
}

#[test]
fn every_listed_function_exists() {
    let given = ENGINE.collect_fn_metadata(None, |it| Some(it.metadata.name.to_string()), true);
    let built_in = ["type_of", "call"];
    for name in DATA_FUNCTIONS.split_whitespace().filter(|name| !built_in.contains(name)) {
        assert!(given.iter().any(|it| it == name), "{name}");
    }
}

#[test]
fn a_timer_is_replaced_by_name_and_can_be_cancelled() {
    let code = format!(
        "{STATES} {DEAF} fn on_timer(name) {{ print(name); }}
         fn on_request(op) {{
             set_timer(\"a\", 5); set_timer(\"b\", 7); set_timer(\"a\", 9); set_timer(\"c\", 1);
             cancel_timer(\"b\");
         }}"
    );
    assert_eq!(printed(&finished(&code, ONE_READ)), ["1 c0 c", "9 c0 a"]);
    let early = format!("{ONE_READ}\nstep = [{{ at_ms = 2, fire = {{ node = 'c0' }} }}]");
    assert_eq!(printed(&finished(&code, &early)), ["1 c0 c", "2 c0 a"]);
}

#[test]
fn a_result_after_the_timeout_does_nothing() {
    let code = format!(
        "{STATES} {DEAF} fn on_request(op) {{ set_timer(\"late\", 1500); }}
         fn on_timer(name) {{ finish(7); }}"
    );
    let report = finished(&code, ONE_READ).report();
    assert_eq!((report.operations.ok, report.operations.timed_out), (0, 1));
    assert_eq!(report.verdict, Verdict::Linearizable);
}

fn register() -> String {
    EXAMPLES[0].1.into()
}

fn explored(code: &str, scope: &str) -> crate::Exploration {
    scenario(code, &format!("explore = {{ {scope} }}")).explore(ExploreLimits::default()).unwrap()
}

#[test]
fn a_script_chooses_what_survives_a_restart() {
    let forgetful = register() + "fn on_recover() { this = server(); }";
    let scope = "clients = ['w r'], restarts = 1";
    assert!(explored(&register(), scope).complete);
    let found = explored(&forgetful, scope);
    let replay = Scenario::parse(&found.schedule.unwrap()).unwrap();
    assert_eq!(replay.run().verdict, Verdict::Violation);
}

#[test]
fn the_template_has_the_outcomes_of_the_built_in_register() {
    let text = "version = 1\nexplore.clients = ['w', 'r']\nprotocol = { kind = 'register', quorum = 'majority(3)' }";
    let built_in = Scenario::parse(text).unwrap().explore(ExploreLimits::default()).unwrap();
    let scripted = explored(&register(), "clients = ['w', 'r']");
    assert!(scripted.complete && scripted.outcomes.len() == 2);
    assert_eq!(scripted.outcomes, built_in.outcomes);
}

#[test]
fn an_error_in_a_rare_schedule_comes_back_with_that_schedule() {
    let fragile = register().replace("!= this.round { return; }", "!= this.round { throw 1; }");
    let found = explored(&fragile.replace("fn is_stale", "fn unused"), "clients = ['w']");
    assert!(found.halted && found.verdict == Verdict::Unknown, "{found:?}");
    assert!(Scenario::parse(&found.schedule.unwrap()).unwrap().run().has_halted());
    let broken_filter = register().replace("!is_server() &&", "1 / 0 > 0 &&");
    assert!(explored(&broken_filter, "clients = ['w']").summary.contains("ran `is_stale`"));
}

#[test]
fn settings_are_typed_shown_and_checked() {
    let code =
        on_request("\n// How many.\nprint(setting(\"copies\", 2)); print(setting(\"all\", [1]));");
    let plain = scenario(&code, ONE_READ);
    let field = plain.fields().iter().find(|it| it.path == "protocol.settings.copies").unwrap();
    assert_eq!((&*field.help, field.value.as_deref()), ("How many.", Some("2")));
    let set = |table: &str| plain.with("protocol.settings", table);
    let mut run = set("{ copies = 5, all = ['a', true], other = 1 }").unwrap().start();
    assert!(run.finish().warnings[0].contains("`other`"));
    assert_eq!(printed(&run), ["0 c0 5", "0 c0 [\"a\", true]"]);
    assert!(set("{ copeis = 5 }").unwrap_err().fix().contains("`copies`"));
    assert!(set("{ copies = 1.5 }").unwrap_err().fix().contains("whole number"));
}

#[test]
fn any_source_survives_being_written_into_a_scenario() {
    for comment in ["'''", "\"\"\"\\", "\u{7}\t", "ends in '", "ü\n"] {
        let code = format!("{}// {comment}", register());
        let saved = scenario(&code, "").to_toml();
        assert_eq!(Scenario::parse(&saved).unwrap().code(), Some(&*code));
    }
}

#[test]
fn the_state_is_shown_as_a_tree_and_drawn_as_the_script_asks() {
    let code = format!(
        "fn server() {{ #{{ n: 1, log: [#{{ term: 1, text: \"a long enough text\" }}] }} }}
         fn client() {{ #{{}} }} {DEAF} fn on_request(op) {{}}
         fn appearance() {{ #{{ role: me(), cells: [7, #{{ text: 1 / (parse_int(`${{me()[1]}}`)), color: 2 }}] }} }}"
    );
    let run = finished(&code, ONE_READ);
    let rows = run.inspect(NodeId::server(0)).unwrap().rows;
    let labels: Vec<_> = rows.iter().map(|row| &*row.label).collect();
    assert_eq!(labels, ["log › 0 › term", "log › 0 › text", "n"]);
    assert!(run.dump().contains(r#""log":[{"term":1,"#));
    let picture: Picture = run.snapshot().picture().unwrap();
    assert_eq!((&*picture.servers[1].role, picture.servers[1].cells[1].color), ("s1", Some(2)));
    assert_eq!(picture.error.unwrap().line(), Some(3));
}

#[test]
fn a_one_way_partition_lets_messages_pass_in_the_other_direction() {
    let code = format!(
        "{STATES} fn on_request(op) {{ send(\"s0\", #{{ type: \"x\" }}); }}
         fn on_message(from, message) {{ print(from); if is_server() {{ send(from, message); }} }}"
    );
    let heard = |faults: &str| {
        let rest = format!(
            "network.delay_ms = 1\nworkload.operations = 0\nfault = [{faults}]
             step = [{{ at_ms = 5, read = 'c0' }}]"
        );
        printed(&finished(&code, &rest))
    };
    let cut = "{ at_ms = 0, partition_one_way = { from = 0 } }";
    assert_eq!(heard(cut), ["6 s0 c0"]);
    assert_eq!(heard("{ at_ms = 0, partition_one_way = { to = 0 } }"), [""; 0]);
    assert_eq!(heard(&format!("{cut}, {{ at_ms = 1, heal = true }}")), ["6 s0 c0", "7 c0 s0"]);
}
