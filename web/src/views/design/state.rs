//! Reads what the user has entered.

use quorumlab_core::InputError;
use quorumlab_core::analysis::{Metric, Node, Options};
use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::quorum::QuorumSystem;
use quorumlab_core::wording::quoted;

pub(super) use crate::state::Design;

/// One for each series colour but the first, which is the current system's.
pub(super) const MAX_OVERLAYS: usize = 5;

impl Design {
    pub(super) fn set_system(&mut self, system: String) {
        self.system = system;
        self.failed.clear();
    }

    /// Puts a whole system in place of both the reads and the writes.
    pub(super) fn choose_system(&mut self, system: String) {
        self.writes.clear();
        self.set_system(system);
    }

    /// Also gives up a goal or a limit that needs the matrix's latencies.
    pub(super) fn remove_matrix(&mut self) {
        self.matrix.clear();
        if !self.parse_nodes().is_ok_and(|nodes| nodes.iter().any(|node| node.latency_ms > 0.0)) {
            self.limits[Metric::Latency as usize].clear();
            if self.optimize == Metric::Latency {
                self.optimize = Metric::Load;
            }
        }
    }

    /// Whether a system can join those that are kept in the charts.
    pub(super) fn can_keep(&self, system: &String) -> bool {
        self.overlays.len() < MAX_OVERLAYS && !self.overlays.contains(system)
    }

    pub(super) fn parse_system(&self) -> Result<QuorumSystem, InputError> {
        let reads = QuorumSystem::parse(&self.system)?;
        if self.writes.trim().is_empty() {
            return Ok(reads);
        }
        QuorumSystem::parse_with_writes(&self.system, &self.writes).map_err(|e| e.in_file("writes"))
    }

    pub(super) fn parse_nodes(&self) -> Result<Vec<Node>, InputError> {
        if self.nodes.trim().is_empty() {
            return Ok(Vec::new());
        }
        Node::read_table(self.nodes.as_bytes()).map_err(|error| error.in_file("node table"))
    }

    /// Whether some node lacks a chance of its own.
    pub(super) fn uses_p(&self) -> bool {
        let nodes = self.parse_nodes().unwrap_or_default();
        nodes.is_empty() || nodes.iter().any(|node| node.p.is_none())
    }

    pub(super) fn options(&self) -> Result<Options, InputError> {
        let mut options = Options::default();
        (options.p, options.f, options.optimize) = (self.p, self.f, self.optimize);
        options.read_fraction = self.read_fraction.parse()?;
        options.load_limit = optional_number(&self.limits[0])?;
        options.latency_limit_ms = optional_number(&self.limits[1])?;
        options.network_limit = optional_number(&self.limits[2])?;
        if !self.nodes.trim().is_empty() {
            options
                .read_nodes(self.nodes.as_bytes())
                .map_err(|error| error.in_file("node table"))?;
        }
        if !self.matrix.is_empty() {
            let matrix = RttMatrix::parse(&self.matrix).map_err(|e| e.in_file("latency matrix"))?;
            options.place_clients(&matrix, &self.clients)?;
        }
        Ok(options)
    }

    /// Without what no analysis depends on, so that changing that starts no job.
    pub(super) fn for_analysis(&self) -> Self {
        let Self { tab, failed, overlays, search_resilience, search_availability, figure, .. } =
            Self::default();
        Self {
            tab,
            failed,
            overlays,
            search_resilience,
            search_availability,
            figure,
            placement: Default::default(),
            ..self.clone()
        }
    }

    /// Without what no curve depends on.
    pub(super) fn for_curves(&self) -> Self {
        let Self { system, writes, overlays, nodes, .. } = self.clone();
        Self { system, writes, overlays, nodes, ..Self::default() }
    }

    /// Jobs take JSON, whose code is in the app already for the sake of links.
    pub(super) fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub(super) fn from_json(json: &str) -> Self {
        serde_json::from_str(json).unwrap_or_default()
    }
}

pub(super) fn optional_number(text: &str) -> Result<Option<f64>, InputError> {
    let wrong = |_| {
        let fix = "write one with a decimal point, such as 0.25, or leave the field empty";
        InputError::new(format!("{} is not a number", quoted(text)), fix)
    };
    Some(text.trim())
        .filter(|text| !text.is_empty())
        .map(|text| text.parse().map_err(wrong))
        .transpose()
}
