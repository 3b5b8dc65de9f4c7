//! The charts of the current system and of those kept beside it.

use quorumlab_core::analysis::{Availability, StrategyAnalysis};
use yew::prelude::*;

use super::jobs::{Profile, chances};
use super::picture::shorten;
use crate::chart::{Axis, Chart, Series};
use crate::theme::Ink;

const ACCESSES: [(&str, Ink); 2] = [("read", Ink::Read), ("write", Ink::Write)];
const LEGEND_CHARS: usize = 36;

/// One chart with reads and writes for one system; for several, a chart for each access.
fn by_access(
    profiles: &[Profile],
    chart: &dyn Fn(&str) -> Chart,
    series: &dyn Fn(&Profile, usize, String, Ink) -> Series,
) -> Html {
    if let [only] = profiles {
        if only.availability[0] == only.availability[1] && only.costs[0] == only.costs[1] {
            return chart("").with(series(only, 0, "read and write".to_owned(), Ink::Text)).view();
        }
        let add = |chart: Chart, (access, (name, ink)): (usize, (&str, Ink))| {
            chart.with(series(only, access, name.to_owned(), ink))
        };
        return ACCESSES.into_iter().enumerate().fold(chart(""), add).view();
    }
    let of = |access: usize| {
        let add = |chart: Chart, (index, profile): (usize, &Profile)| {
            chart.with(series(
                profile,
                access,
                shorten(&profile.name, LEGEND_CHARS),
                Ink::Series(index),
            ))
        };
        profiles.iter().enumerate().fold(chart(&format!(" of {}s", ACCESSES[access].0)), add).view()
    };
    (0..2).map(of).collect()
}

/// A line with a band where it is sampled. A sample without a failure shows its lower bound.
pub(super) fn availability_series(
    name: String,
    ink: Ink,
    points: &[(f64, Availability)],
) -> Series {
    let value = |of: &Availability| match of.interval {
        Some([low, _]) if of.unavailability == 0.0 => low,
        _ => of.availability,
    };
    let series = Series::line(name, ink, points.iter().map(|(x, of)| (*x, value(of))).collect());
    if points.iter().all(|(_, of)| of.interval.is_none()) {
        return series;
    }
    series.band(
        points.iter().map(|(_, of)| of.interval.unwrap_or([of.availability; 2]).into()).collect(),
    )
}

pub(super) fn availability(profiles: &[Profile], p: f64) -> Html {
    let sampled = profiles
        .iter()
        .flat_map(|profile| &profile.availability)
        .any(|line| line[0].interval.is_some());
    let note = match sampled {
        true => {
            "Estimated by sampling, with 95% bands. Where no sample failed, the line is the band’s \
             lower edge."
        }
        false => "Computed exactly, with every node at the same chance.",
    };
    let chart = |of: &str| {
        let x = Axis::new("chance that a node is up").percent().range(0.5, 1.0);
        Chart::new(format!("Availability{of}"), x, Axis::new("a quorum is alive").nines())
            .mark(p, Ink::Muted)
            .note(note)
    };
    by_access(profiles, &chart, &|profile, access, name, ink| {
        let points: Vec<_> =
            chances().into_iter().zip(profile.availability[access].iter().copied()).collect();
        availability_series(name, ink, &points)
    })
}

/// Nothing if no system belongs to a family that grows.
pub(super) fn cost(profiles: &[Profile], nodes: usize) -> Html {
    if profiles.iter().all(|profile| profile.costs[0].len() < 2) {
        return Html::default();
    }
    let chart = |of: &str| {
        Chart::new(
            format!("Cost{of} as the family grows"),
            Axis::new("nodes").whole(),
            Axis::new("mean quorum size"),
        )
        .mark(nodes as f64, Ink::Muted)
        .note("Computed for equal nodes, under the strategy with the lowest load.")
    };
    by_access(profiles, &chart, &|profile, access, name, ink| {
        let points = profile.costs[access].clone();
        if points.len() > 1 {
            Series::line(name, ink, points)
        } else {
            Series::dots(name, ink, points)
        }
    })
}

pub(super) fn load(profiles: &[Profile], read_fraction: f64) -> Html {
    let note = match profiles.iter().all(|profile| profile.loads_are_optimal) {
        true => "Computed exactly, with the best strategy for each fraction and no limits.",
        false => "The lowest load found; the optimum may be lower.",
    };
    let chart = Chart::new(
        "Load against read fraction",
        Axis::new("read fraction").percent(),
        Axis::new("busiest node’s load"),
    );
    let add = |chart: Chart, (index, profile): (usize, &Profile)| {
        let ink = if profiles.len() == 1 { Ink::Text } else { Ink::Series(index) };
        chart.with(Series::line(shorten(&profile.name, LEGEND_CHARS), ink, profile.loads.clone()))
    };
    profiles.iter().enumerate().fold(chart.mark(read_fraction, Ink::Muted).note(note), add).view()
}

pub(super) fn load_per_node(strategy: &StrategyAnalysis) -> Html {
    let names = strategy.nodes.iter().map(|node| node.name.clone()).collect();
    let loads: Vec<f64> = strategy.nodes.iter().map(|node| node.load).collect();
    Chart::new(
        "Load per node",
        Axis::new("node").categories(names),
        Axis::new("work per operation ÷ capacity"),
    )
    .with(Series::bars("load", Ink::Muted, &loads))
    .note("Computed from the strategy, at your read fraction.")
    .view()
}
