//! The analysis against enumeration, the paper's formulas and published examples.

mod brute_force;
mod formulas;
mod inputs;
mod naive;
mod searching;
mod warnings;

use alloc::format;

use super::{Analysis, Node, Options, analyze};
use crate::quorum::QuorumSystem;

fn system(text: &str) -> QuorumSystem {
    QuorumSystem::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn analysis(text: &str, options: &Options) -> Analysis {
    analyze(&system(text), options).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn with_table(table: &str) -> Options {
    let mut options = Options::default();
    options.read_nodes(table.as_bytes()).unwrap();
    options
}

fn with_capacities(capacities: impl IntoIterator<Item = f64>) -> Options {
    let node = |(index, capacity)| Node {
        read_capacity: capacity,
        write_capacity: capacity,
        ..Node::new(format!("n{index}"))
    };
    Options { nodes: capacities.into_iter().enumerate().map(node).collect(), ..Options::default() }
}

#[track_caller]
fn assert_close(got: f64, want: f64, what: &str) {
    assert!((got - want).abs() <= 1e-6 * want.abs(), "{what}: {got}, wanted {want}");
}
