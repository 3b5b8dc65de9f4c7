//! What the user has entered in Design, as text.

use quorumlab_core::analysis::{Metric, Options};
use serde::{Deserialize, Serialize};

/// The defaults also fill in what a link leaves out, so they stay as they are.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Design {
    /// Analysis, search, or the paper's figures.
    pub tab: usize,
    pub system: String,
    /// Empty for the dual of the reads.
    pub writes: String,
    pub failed: Vec<usize>,
    /// Other systems in the charts.
    pub overlays: Vec<String>,
    pub p: f64,
    pub read_fraction: String,
    pub optimize: Metric,
    /// By metric; empty for none.
    pub limits: [String; 3],
    pub f: usize,
    /// CSV, or empty for equal nodes.
    pub nodes: String,
    /// CSV, or empty.
    pub matrix: String,
    pub clients: String,
    pub search_resilience: usize,
    pub search_availability: String,
    /// The paper's number for it.
    pub figure: usize,
}

impl Design {
    /// What a first visit shows: the system that Simulate opens with.
    pub(crate) fn opening() -> Self {
        Self { system: "majority(5)".to_owned(), ..Self::default() }
    }
}

impl Default for Design {
    fn default() -> Self {
        Self {
            tab: 0,
            system: "hexagon(3, 2)".to_owned(),
            writes: String::new(),
            failed: Vec::new(),
            overlays: Vec::new(),
            p: Options::default().p,
            read_fraction: "0.5".to_owned(),
            optimize: Metric::Load,
            limits: Default::default(),
            f: 0,
            nodes: String::new(),
            matrix: String::new(),
            clients: String::new(),
            search_resilience: 1,
            search_availability: String::new(),
            figure: 3,
        }
    }
}
