//! What the tests across crates and targets share.

pub mod fuzz;
pub mod generator;

use quorumlab_core::{InputError, Scenario};
use quorumlab_scenarios::File;

/// Reads a scenario that the test knows to be good.
pub fn scenario(text: &str) -> Scenario {
    Scenario::parse(text).unwrap_or_else(|error| panic!("{error}\nin:\n{text}"))
}

/// A built-in scenario, such as `register/majority`, with the files that it names.
pub fn built_in(name: &str) -> Scenario {
    let find = |name: &str| {
        quorumlab_scenarios::find(name)
            .ok_or_else(|| InputError::new(format!("no file {name}"), "add it"))
    };
    let read = |file: File| {
        let folder = file.folder();
        Scenario::parse_with_files(file.text, &|name| {
            Ok(find(&format!("{folder}/{name}"))?.text.into())
        })
    };
    find(name).and_then(read).unwrap_or_else(|error| panic!("{}", error.in_file(name)))
}

/// Panics unless `got` is within `tolerance` of `wanted`.
#[track_caller]
pub fn assert_near(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance, "{got}, wanted {wanted} ± {tolerance}");
}
