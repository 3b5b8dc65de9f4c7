//! The work that the Design view sends to a worker. Each job takes a [`Design`] as JSON.

use quorumlab_core::InputError;
use quorumlab_core::analysis::{
    self, Analysis, Availability, Curves, Metric, Node, Options, Search, SearchOptions, a2ds,
};
use quorumlab_core::quorum::{Access, QuorumSystem};
use serde::{Deserialize, Serialize};

use super::families::Form;
use super::state::{Design, MAX_OVERLAYS, optional_number};
use crate::worker::{Job, Reporter};

pub(super) struct Analyze;

impl Job for Analyze {
    const NAME: &str = "design-analyze";
    type Input = String;
    type Output = Analysis;

    fn run(json: String, reporter: &Reporter<Analysis>) -> Result<Analysis, InputError> {
        let design = Design::from_json(&json);
        let (system, options) = (design.parse_system()?, design.options()?);
        analysis::analyze_with_progress(&system, &options, &|stage| reporter.stage(stage))
    }
}

/// One system's lines in the charts.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Profile {
    pub name: String,
    /// By access, at each of [`chances`].
    pub availability: [Vec<Availability>; 2],
    /// Against the read fraction.
    pub loads: Vec<(f64, f64)>,
    pub loads_are_optimal: bool,
    /// By access: mean quorum size against the number of nodes, over its family.
    pub costs: [Vec<(f64, f64)>; 2],
}

/// The chances of a node being up at which availability is charted.
pub(super) fn chances() -> Vec<f64> {
    (25..50).map(|step| f64::from(step) / 50.0).chain([0.99]).collect()
}

pub(super) struct CurvesJob;

impl Job for CurvesJob {
    const NAME: &str = "design-curves";
    type Input = String;
    type Output = Vec<Profile>;

    fn run(json: String, reporter: &Reporter<Vec<Profile>>) -> Result<Vec<Profile>, InputError> {
        let design = Design::from_json(&json);
        let mut systems = vec![design.parse_system()?];
        let current = systems[0].to_string();
        let overlays = design.overlays.iter().take(MAX_OVERLAYS).filter(|&text| *text != current);
        systems.extend(overlays.filter_map(|text| QuorumSystem::parse(text).ok()));
        let largest = systems.iter().map(QuorumSystem::len).max().unwrap_or(0);
        let (options, mut profiles) = (design.options()?, Vec::new());
        for (index, system) in systems.iter().enumerate() {
            let progress = |part: f64| {
                reporter.progress((index as f64 + part) / systems.len() as f64, || {
                    "Drawing curves…".to_owned()
                });
            };
            profiles.push(Profile::new(system, &options, largest.clamp(115, 300), &progress)?);
        }
        Ok(profiles)
    }
}

impl Profile {
    fn new(
        system: &QuorumSystem,
        options: &Options,
        max_nodes: usize,
        progress: &dyn Fn(f64),
    ) -> Result<Self, InputError> {
        let (equal, text) = (Options::default(), system.to_string());
        let (curves, name) = match Curves::new(system, options) {
            Ok(curves) => (curves, text.clone()),
            Err(_) => (Curves::new(system, &equal)?, format!("{text} on equal nodes")),
        };
        let availability = Access::BOTH.map(|access| curves.availability(access, &chances()));
        let mut profile = Self { name, availability, loads_are_optimal: true, ..Self::default() };
        let steps = if curves.load_is_flat() {
            1
        } else if system.len() > 300 {
            10
        } else {
            20
        };
        for fraction in (0..=steps).map(|step| f64::from(step) / f64::from(steps)) {
            progress(0.2 + 0.5 * fraction);
            let Some((load, optimal)) = curves.load(fraction) else { break };
            profile.loads.push((fraction, load));
            profile.loads_are_optimal &= optimal;
        }
        let mut relatives = Form::of(&text).relatives(max_nodes);
        relatives.retain(|relative| relative.len() != system.len());
        relatives.insert(relatives.partition_point(|r| r.len() < system.len()), system.clone());
        for (index, relative) in relatives.iter().enumerate() {
            progress(0.7 + 0.3 * index as f64 / relatives.len() as f64);
            let sizes = Curves::new(relative, &equal)?.mean_sizes().unwrap_or([f64::NAN; 2]);
            for (costs, size) in profile.costs.iter_mut().zip(sizes) {
                costs.push((relative.len() as f64, size));
            }
        }
        Ok(profile)
    }
}

/// Where a search stands.
#[derive(Serialize, Deserialize)]
pub(super) struct Findings {
    pub metric: Metric,
    pub records: Vec<Record>,
    /// Set at the end: how many were tried, and whether those were all.
    pub finished: Option<(usize, bool)>,
}

/// A system that was the best so far.
#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    /// How many systems had been tried by then.
    pub tried: usize,
    pub system: String,
    pub score: f64,
}

pub(super) struct SearchJob;

impl Job for SearchJob {
    const NAME: &str = "design-search";
    type Input = String;
    type Output = Findings;

    fn run(json: String, reporter: &Reporter<Findings>) -> Result<Findings, InputError> {
        let design = Design::from_json(&json);
        let mut options = design.options()?;
        if options.nodes.is_empty() {
            let system = design.parse_system()?;
            options.nodes = (0..system.len()).map(|node| Node::new(system.name(node))).collect();
        }
        let mut wanted = SearchOptions::default();
        wanted.resilience = design.search_resilience;
        wanted.availability = optional_number(&design.search_availability)?.unwrap_or(0.0);
        let mut search = Search::new(&options, &wanted)?;
        let mut findings =
            Findings { metric: options.optimize, records: Vec::new(), finished: None };
        let mut more = true;
        while more {
            more = search.step();
            let (tried, total) = search.progress();
            reporter
                .progress(tried as f64 / total as f64, || format!("{tried} of {total} systems"));
            if let Some((system, score)) = search.latest_record() {
                findings.records.push(Record { tried, system: system.to_string(), score });
                reporter.partial(&findings);
            }
        }
        search.best()?;
        Ok(Findings { finished: Some((search.progress().0, search.is_exhaustive())), ..findings })
    }
}

pub(super) struct Reproduce;

impl Job for Reproduce {
    const NAME: &str = "design-paper";
    type Input = a2ds::Comparison;
    type Output = (a2ds::Comparison, Vec<a2ds::Family>);

    fn run(
        comparison: a2ds::Comparison,
        reporter: &Reporter<Self::Output>,
    ) -> Result<Self::Output, InputError> {
        let families = comparison.compute(&mut |done, total| {
            reporter.progress(done as f64 / total as f64, || format!("{done} of {total} systems"));
        })?;
        Ok((comparison, families))
    }
}
