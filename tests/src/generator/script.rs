//! The register as a script, over each kind of link. Its flaws are planted in its code.

use quorumlab_core::Scenario;

use super::Draft;

/// Each with a piece of the script, and what takes its place.
pub(super) const FLAWS: [(&str, (&str, &str)); 2] = [
    ("no-write-back", (r#"== "ack" {"#, r#"== "ack" || this.op.f == "read" {"#)),
    ("forget-on-restart", ("fn end() {", "fn on_recover() { this.stored = #{}; }\nfn end() {")),
];

pub(super) fn generate(flaw: Option<&str>, seed: u64) -> Scenario {
    let mut draft = Draft::new("script", None, seed);
    let servers = draft.choose("protocol.servers", &[1, 3, 3, 3, 4, 5]);
    draft.surroundings();
    // The script never repeats a message, so it promises progress only if none is lost.
    if draft.choose("protocol.links", &["'lossy'", "'reliable'", "'fifo'"]) != "'lossy'" {
        draft.set("protocol.max_wait_ms", 2500);
    }
    draft.passing_faults(servers);
    draft.restarts(servers, 4);
    draft.up_to((servers - 1) / 2, "crash_random = 1");
    let sound = crate::scenario(&draft.into_text());
    match FLAWS.iter().find(|(name, _)| Some(*name) == flaw) {
        Some((_, change)) => planted(&sound, *change),
        None => sound,
    }
}

/// The scenario with one piece of its script replaced.
pub fn planted(scenario: &Scenario, (sound, faulty): (&str, &str)) -> Scenario {
    let code = scenario.code().expect("the scenario has a script");
    assert_eq!(code.matches(sound).count(), 1, "{sound}");
    scenario.with_code(&code.replace(sound, faulty)).expect("the faulty script compiles")
}
