//! What a placement is asked for.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::{Latency, Prices, Usage};
use crate::InputError;
use crate::analysis::ClientSite;
use crate::matrix::{RttMatrix, guess_note};
use crate::quorum::QuorumSystem;
use crate::wording::{counted, listed, quoted};

/// With more nodes, even one step of the search is slow.
const MAX_NODES: usize = 64;

/// Reads a quorum system, or a number of replicas as their majority.
pub fn parse_system(text: &str) -> Result<QuorumSystem, InputError> {
    match text.trim().parse::<u32>() {
        Ok(replicas) => QuorumSystem::parse(&format!("majority({replicas})")),
        Err(_) => QuorumSystem::parse(text),
    }
}

/// What to make small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Objective {
    /// The latency of the clients, weighed by their shares.
    #[default]
    Mean,
    /// The latency of the slowest client site.
    Worst,
}

/// A question about the sites of one matrix, which go by their numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// Each site with clients, and its weight.
    pub clients: Vec<(usize, f64)>,
    pub objective: Objective,
    pub required: Vec<usize>,
    pub excluded: Vec<usize>,
    /// The chance that a site is up.
    pub p: f64,
    /// How many placements to rank.
    pub count: usize,
    pub costs: Option<(Prices, Usage)>,
}

impl Request {
    pub fn new(clients: Vec<(usize, f64)>) -> Self {
        let (required, excluded) = (Vec::new(), Vec::new());
        Self {
            clients,
            objective: Objective::Mean,
            required,
            excluded,
            p: 0.999,
            count: 5,
            costs: None,
        }
    }

    /// For the clients that a list such as `Oslo:2, Lima` names, or for all sites if it is empty.
    /// Guesses go to `notes`.
    pub fn for_list(
        matrix: &RttMatrix,
        list: &str,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let clients = ClientSite::list_with_notes(matrix, list, notes)?;
        Ok(Self::new(
            clients.iter().filter_map(|it| Some((matrix.site(&it.name)?, it.weight))).collect(),
        ))
    }

    /// The sites that a list such as `Oslo, Lima` names. Guesses go to `notes`.
    pub fn find_sites(
        matrix: &RttMatrix,
        list: &str,
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>, InputError> {
        let find = |name: &str| {
            let site = matrix.find(name)?;
            notes.extend(guess_note(name, &matrix.sites()[site]));
            Ok(site)
        };
        list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(find).collect()
    }

    /// The mean and the worst of what each client site waits.
    pub(super) fn summed_up(&self, waits_ms: &[f64]) -> Latency {
        let weighed = self.clients.iter().zip(waits_ms).map(|((_, weight), ms)| weight * ms);
        Latency {
            mean: weighed.sum::<f64>() / self.total_weight(),
            worst: waits_ms.iter().copied().fold(0.0, f64::max),
        }
    }

    pub(super) fn total_weight(&self) -> f64 {
        self.clients.iter().map(|(_, weight)| weight).sum()
    }

    /// The sites that may get a node, the required ones first. Those that cannot be judged go to
    /// `warnings`.
    pub(super) fn candidates(
        &self,
        system: &QuorumSystem,
        matrix: &RttMatrix,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<usize>, InputError> {
        self.check(system, matrix)?;
        let name = |site: &usize| quoted(&matrix.sites()[*site]);
        let lacks_round_trip = |site: usize| {
            self.clients.iter().any(|&(client, _)| matrix.round_trip_ms(client, site).is_none())
        };
        let lacks_price =
            |site: usize| self.costs.as_ref().is_some_and(|(prices, _)| !prices.has(site));
        let mut sites: Vec<usize> =
            (0..matrix.sites().len()).filter(|it| !self.excluded.contains(it)).collect();
        let reasons: [(&dyn Fn(usize) -> bool, &str); 2] = [
            (&lacks_round_trip, "a measured round trip to some client site"),
            (&lacks_price, "prices"),
        ];
        for (lacks, what) in reasons {
            let lacking: Vec<usize> = sites.extract_if(.., |site| lacks(*site)).collect();
            if let Some(site) = lacking.iter().find(|site| self.required.contains(site)) {
                let cause = format!("the required site {} lacks {what}", name(site));
                return Err(InputError::new(cause, "add what is missing, or do not require it"));
            }
            if !lacking.is_empty() {
                let names = listed(lacking.iter().map(name));
                warnings.push(format!("These sites were left out, as they lack {what}: {names}."));
            }
        }
        let (mut first, others): (Vec<_>, Vec<_>) =
            sites.into_iter().partition(|it| self.required.contains(it));
        let nodes = counted(system.len() as u64, "node");
        if first.len() > system.len() {
            let cause = format!("{} sites are required for {nodes}", first.len());
            return Err(InputError::new(cause, "require fewer sites, or use more nodes"));
        }
        first.extend(others);
        if first.len() < system.len() {
            let cause = format!(
                "there are {nodes} but only {} to choose from",
                counted(first.len() as u64, "site")
            );
            return Err(InputError::new(
                cause,
                "each node needs a site of its own, so use fewer nodes or allow more sites",
            ));
        }
        Ok(first)
    }

    fn check(&self, system: &QuorumSystem, matrix: &RttMatrix) -> Result<(), InputError> {
        let refuse = |cause: &str, fix: &str| Err(InputError::new(cause, fix));
        let mut named =
            self.clients.iter().map(|(site, _)| site).chain(&self.required).chain(&self.excluded);
        if named.any(|&site| site >= matrix.sites().len()) {
            return refuse("a chosen site is not in this matrix", "choose the sites again");
        }
        if self.clients.is_empty() {
            return refuse("no site has clients", "choose at least one");
        }
        if !self.clients.iter().all(|(_, weight)| (1e-9..=1e12).contains(weight)) {
            return refuse(
                "a client site's weight is not a positive number",
                "give one such as 1 or 2.5",
            );
        }
        if !(0.0..=1.0).contains(&self.p) {
            return refuse(
                "the chance that a site is up is not from 0 to 1",
                "give one such as 0.999",
            );
        }
        if system.len() > MAX_NODES {
            let cause = format!("this system has {} nodes", system.len());
            return refuse(&cause, &format!("place at most {MAX_NODES}"));
        }
        if let Some(&site) = self.required.iter().find(|site| self.excluded.contains(site)) {
            let cause = format!("{} is both required and excluded", quoted(&matrix.sites()[site]));
            return refuse(&cause, "take it off one of the lists");
        }
        self.costs
            .as_ref()
            .map_or(Ok(()), |(prices, usage)| usage.check().and(prices.cover(self, matrix)))
    }
}
