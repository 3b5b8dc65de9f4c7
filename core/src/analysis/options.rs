//! The conditions under which a system is analysed.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Node;
use crate::InputError;
use crate::matrix::{RttMatrix, guess_note};
use crate::wording::quoted;

/// The nodes, the workload, and what a strategy should achieve. Start from `Options::default()`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The chance that a node is up, unless it has its own. The default is 0.9.
    pub p: f64,
    /// The chance that a zone is up, unless its nodes give one. The default is 0.999.
    pub zone_p: f64,
    /// Empty for equal nodes. Entries are matched by name. A family such as `majority(3)` also
    /// takes exactly as many entries with other names, in order.
    pub nodes: Vec<Node>,
    /// Where the clients are. If empty, every client sees the nodes' own `latency_ms`.
    pub clients: Vec<ClientSite>,
    /// The share of operations that are reads. The default is a half.
    pub read_fraction: ReadMix,
    /// What the strategy minimises. The default is load.
    pub optimize: Metric,
    /// The highest load allowed.
    pub load_limit: Option<f64>,
    /// The highest mean latency allowed.
    pub latency_limit_ms: Option<f64>,
    /// The highest mean quorum size allowed.
    pub network_limit: Option<f64>,
    /// The strategy uses only sets that remain quorums after any `f` of their nodes fail.
    pub f: usize,
    /// What was guessed or left out in reading files.
    pub(crate) notes: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            p: 0.9,
            zone_p: 0.999,
            nodes: Vec::new(),
            clients: Vec::new(),
            read_fraction: ReadMix(alloc::vec![(0.5, 1.0)]),
            optimize: Metric::Load,
            load_limit: None,
            latency_limit_ms: None,
            network_limit: None,
            f: 0,
            notes: Vec::new(),
        }
    }
}

impl Options {
    /// Sets [`Self::nodes`] as [`Node::read_table`] reads them. What the table has that plays no
    /// part is named in [`Analysis::warnings`](super::Analysis::warnings).
    pub fn read_nodes(&mut self, file: &[u8]) -> Result<(), InputError> {
        self.nodes = super::nodes::read_table(file, &mut self.notes)?;
        Ok(())
    }

    /// Sets [`Self::clients`] as [`ClientSite::list`] finds them. What was guessed about the matrix
    /// and the list is named in [`Analysis::warnings`](super::Analysis::warnings).
    pub fn place_clients(&mut self, matrix: &RttMatrix, list: &str) -> Result<(), InputError> {
        self.notes.extend_from_slice(matrix.notes());
        self.clients = ClientSite::list_with_notes(matrix, list, &mut self.notes)?;
        Ok(())
    }

    /// In the order of [`Metric::ALL`].
    pub(super) fn limits(&self) -> [Option<f64>; 3] {
        [self.load_limit, self.latency_limit_ms, self.network_limit]
    }

    pub(super) fn check(&self) -> Result<(), InputError> {
        for (name, chance) in [("p", self.p), ("the zones' p", self.zone_p)] {
            if !(0.0..=1.0).contains(&chance) {
                let fix = "give a chance from 0 to 1, such as 0.99";
                return Err(InputError::new(format!("{name} is {chance}"), fix));
            }
        }
        for (metric, limit) in Metric::ALL.into_iter().zip(self.limits()) {
            if let Some(limit) = limit.filter(|limit| !(limit.is_finite() && *limit >= 0.0)) {
                let cause = format!("the {} limit is {limit}", metric.name());
                return Err(InputError::new(cause, "give a number that is not negative"));
            }
        }
        self.nodes.iter().try_for_each(Node::check)
    }
}

/// A measure of a strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Metric {
    /// The work of the busiest node per operation, over its capacity.
    Load,
    /// The mean time until a quorum has answered.
    Latency,
    /// The mean number of nodes asked.
    Network,
}

impl Metric {
    /// Load, latency, network.
    pub const ALL: [Self; 3] = [Self::Load, Self::Latency, Self::Network];

    /// The word that `FromStr` reads.
    pub fn name(self) -> &'static str {
        ["load", "latency", "network"][self as usize]
    }
}

impl FromStr for Metric {
    type Err = InputError;

    fn from_str(word: &str) -> Result<Self, InputError> {
        Self::ALL.into_iter().find(|metric| metric.name() == word).ok_or_else(|| {
            let cause = format!("{} is not a measure of a strategy", quoted(word));
            InputError::new(cause, "use load, latency or network")
        })
    }
}

/// A read fraction, or several with weights for a workload that changes: `0.5`, or `0.1:1,0.75:3`.
/// One strategy serves all of them, and its load is their weighted mean.
#[derive(Clone, Debug, PartialEq)]
pub struct ReadMix(pub(super) Vec<(f64, f64)>);

impl ReadMix {
    const MAX_ENTRIES: usize = 32;

    /// One fraction, from 0 to 1.
    pub fn new(fraction: f64) -> Result<Self, InputError> {
        Self::weighted(&[(fraction, 1.0)])
    }

    /// Fractions with their weights, which need not add up to 1.
    pub fn weighted(entries: &[(f64, f64)]) -> Result<Self, InputError> {
        if let Some((fraction, _)) = entries.iter().find(|entry| !(0.0..=1.0).contains(&entry.0)) {
            let cause = format!("a read fraction of {fraction} is impossible");
            return Err(InputError::new(cause, "give a number from 0 to 1"));
        }
        let total: f64 = entries.iter().map(|entry| entry.1).sum();
        if entries.iter().any(|entry| entry.1 < 0.0) || !(total > 0.0 && total.is_finite()) {
            let cause = "the weights of the read fractions are negative, or all zero";
            return Err(InputError::new(cause, "give weights above 0, as in 0.1:1,0.75:3"));
        }
        if entries.len() > Self::MAX_ENTRIES {
            let cause = format!("there are over {} read fractions", Self::MAX_ENTRIES);
            return Err(InputError::new(cause, "merge those that are close"));
        }
        let used = entries.iter().filter(|entry| entry.1 > 0.0);
        Ok(Self(used.map(|&(fraction, weight)| (fraction, weight / total)).collect()))
    }

    /// The weighted mean of the fractions.
    pub fn mean(&self) -> f64 {
        self.0.iter().map(|(fraction, weight)| fraction * weight).sum::<f64>().min(1.0)
    }
}

impl FromStr for ReadMix {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let entry = |entry: &str| {
            let (fraction, weight) = entry.split_once(':').unwrap_or((entry, "1"));
            // Without weights, `0,5` is far more likely a decimal comma than a mix.
            let complete = entry.contains(':') || entry.len() == text.len();
            Some((fraction.trim().parse().ok()?, weight.trim().parse().ok()?)).filter(|_| complete)
        };
        let entries: Option<Vec<_>> = text.split(',').map(entry).collect();
        Self::weighted(&entries.ok_or_else(|| {
            let fix = "write a number such as 0.5, or fractions with weights such as 0.1:1,0.75:3";
            InputError::new(format!("{} is not a read fraction", quoted(text)), fix)
        })?)
    }
}

/// Clients in one place. Each place gets a strategy of its own, and they share the nodes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClientSite {
    /// What the place is called.
    pub name: String,
    /// Its part of the operations, relative to the other places.
    pub weight: f64,
    /// The round trip to each site that has nodes. It is infinite if it was not measured.
    pub round_trips_ms: Vec<(String, f64)>,
    /// Whether it has clients only because nobody said where they are.
    pub(super) is_assumed: bool,
}

impl ClientSite {
    /// A place of weight 1.
    pub fn new(name: impl Into<String>, round_trips_ms: Vec<(String, f64)>) -> Self {
        Self { name: name.into(), weight: 1.0, round_trips_ms, is_assumed: false }
    }

    /// The sites of a matrix that a list such as `Oslo:2, Lima` names, or all if it is empty.
    /// Any unambiguous part of a name will do. A round trip is the mean of the matrix's two
    /// directions, as in the simulator.
    pub fn list(matrix: &RttMatrix, list: &str) -> Result<Vec<Self>, InputError> {
        Self::list_with_notes(matrix, list, &mut Vec::new())
    }

    pub(crate) fn list_with_notes(
        matrix: &RttMatrix,
        list: &str,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Self>, InputError> {
        let (names, is_assumed) = (matrix.sites(), list.trim().is_empty());
        let site = |from: usize, weight: f64| {
            let trip = |to: usize| {
                (names[to].clone(), matrix.round_trip_ms(from, to).unwrap_or(f64::INFINITY))
            };
            let round_trips_ms = (0..names.len()).map(trip).collect();
            Self { name: names[from].clone(), weight, round_trips_ms, is_assumed }
        };
        if is_assumed {
            return Ok((0..names.len()).map(|from| site(from, 1.0)).collect());
        }
        let entry = |entry: &str| {
            let weighted = entry.rsplit_once(':').filter(|_| matrix.site(entry).is_none());
            let weighted =
                weighted.and_then(|(name, w)| Some((name.trim(), w.trim().parse().ok()?)));
            let (name, weight) = weighted.unwrap_or((entry, 1.0));
            let from = matrix.find(name)?;
            notes.extend(guess_note(name, &names[from]));
            Ok(site(from, weight))
        };
        list.split(',').map(str::trim).map(entry).collect()
    }
}
