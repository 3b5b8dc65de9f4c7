//! What the user has entered in Design, as text.

use quorumlab_core::analysis::{Metric, Options};
use quorumlab_core::placement::Objective;
use serde::{Deserialize, Serialize};

/// The defaults also fill in what a link leaves out, so they stay as they are.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Design {
    /// Analysis, search, the paper's figures or placement.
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
    pub placement: Placement,
}

/// The question of the Placement tab. Sites go by name, and those that the matrix lacks are idle.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Placement {
    /// A quorum system, or a number of replicas for a majority.
    pub system: String,
    /// Each site with users, and their share as it was typed.
    pub clients: Vec<(String, String)>,
    pub required: Vec<String>,
    pub excluded: Vec<String>,
    pub objective: Objective,
    /// The chance that a site is up.
    pub p: String,
    /// CSV, or empty.
    pub prices: String,
    pub operations_per_s: String,
    pub read_fraction: String,
    pub value_bytes: String,
    pub stored_gb: String,
}

impl Default for Placement {
    fn default() -> Self {
        let clients = [("Virginia", "3"), ("Frankfurt", "2"), ("Tokyo", "1")];
        Self {
            system: "5".to_owned(),
            clients: clients.map(|(site, share)| (site.to_owned(), share.to_owned())).into(),
            required: Vec::new(),
            excluded: Vec::new(),
            objective: Objective::Mean,
            p: "0.999".to_owned(),
            prices: String::new(),
            operations_per_s: "100".to_owned(),
            read_fraction: "0.5".to_owned(),
            value_bytes: "1000".to_owned(),
            stored_gb: "10".to_owned(),
        }
    }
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
            placement: Placement::default(),
        }
    }
}
