//! Every built-in scenario has the digest in `digests.txt`, natively and in a browser.
//!
//! A saved scenario or link must replay as it did, so a changed digest needs a reason. To record
//! the new ones: `RECORD_DIGESTS=1 cargo test -p quorumlab-tests --test digests`.

#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

#[cfg(target_arch = "wasm32")]
wasm_bindgen_test::wasm_bindgen_test_configure!(run_in_browser);

/// Enough to get well into the largest scenario, and to the end of most.
const MAX_EVENTS: u64 = 200_000;

#[test]
fn runs_are_the_same_on_every_platform() {
    let line = |file: quorumlab_scenarios::File| {
        let mut simulation = quorumlab_tests::built_in(file.name()).start();
        simulation.advance(u64::MAX, MAX_EVENTS);
        format!("{} {}\n", simulation.report().digest, file.name())
    };
    let digests: String = quorumlab_scenarios::scenarios().map(line).collect();
    if std::env::var_os("RECORD_DIGESTS").is_some() {
        return std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/digests.txt"), digests)
            .unwrap();
    }
    let recorded = include_str!("digests.txt");
    let changed: Vec<_> = digests.lines().filter(|line| !recorded.contains(line)).collect();
    assert!(
        changed.is_empty() && recorded.lines().count() == digests.lines().count(),
        "{changed:#?}"
    );
}
