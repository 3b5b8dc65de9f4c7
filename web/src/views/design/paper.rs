//! Figures 3 to 8 of the A2DS paper, redrawn from computation.

use quorumlab_core::analysis::a2ds::{CHANCES, Comparison, Family, Member};
use yew::prelude::*;

use super::charts::availability_series;
use super::state::Design;
use crate::chart::{Axis, Chart, Series};
use crate::state::Saved;
use crate::theme::Ink;
use crate::ui;

const FIRST: usize = 3;
const TITLES: [&str; 6] = [
    "Figure 3: cost of the shapes",
    "Figure 4: load of the shapes",
    "Figure 5: RTWM against ROWA",
    "Figure 6: cost against other protocols",
    "Figure 7: availability against other protocols",
    "Figure 8: load against other protocols",
];
const ACCESSES: [&str; 2] = ["reads", "writes"];

pub(super) fn comparison(figure: usize) -> Comparison {
    match figure {
        ..=4 => Comparison::Shapes,
        5 => Comparison::Rtwm,
        _ => Comparison::Baselines,
    }
}

fn index(figure: usize) -> usize {
    figure.saturating_sub(FIRST).min(TITLES.len() - 1)
}

pub(super) fn sidebar(design: &Saved<Design>) -> Html {
    let choose = design.edit(|design, index: usize| design.figure = FIRST + index);
    let systems = match comparison(design.figure) {
        Comparison::Shapes => {
            "Each shape has the parameters that the paper recommends for its size."
        }
        Comparison::Rtwm => "RTWM puts half of the nodes in each of two levels.",
        Comparison::Baselines => {
            "The sizes are the paper’s, but order 11 stands in for a plane of order 10, \
             which does not exist. Arbitrary Tree is reconstructed from the paper’s \
             description of it."
        }
    };
    html! {
        <>
            {ui::select("Figure", &TITLES, index(design.figure), choose)}
            <p class="note">
                {"From Basmadjian and de Meer, "}
                <i>{"An Arbitrary 2D Structured Replica Control Protocol"}</i>
                {". Every point is computed here from the system itself, and none from the paper’s \
                  closed forms."}
            </p>
            <p class="note">{systems}</p>
            <p class="note">
                {"As in the paper, an access needs only its own quorum. An atomic operation needs \
                  both kinds."}
            </p>
        </>
    }
}

pub(super) fn figure(figure: usize, families: &[Family]) -> Html {
    let charts = match FIRST + index(figure) {
        3 | 6 => costs(families, true),
        4 | 8 => loads(families, &[None, Some(0), Some(2)]),
        5 => [costs(families, false), availabilities(families, &[0]), loads(families, &[None])]
            .concat(),
        _ => availabilities(families, &[0, 1, 2]),
    };
    html! {
        <>
            <h3>{TITLES[index(figure)]}</h3>
            <div class="figures pairs">{for charts.into_iter().map(Chart::view)}</div>
        </>
    }
}

fn chart(
    title: String,
    y: Axis,
    families: &[Family],
    series: &dyn Fn(&Family, Ink) -> Series,
) -> Chart {
    let chart = Chart::new(title, Axis::new("replicas").whole(), y).height(260.0);
    families
        .iter()
        .enumerate()
        .fold(chart, |chart, (index, family)| chart.with(series(family, Ink::Series(index))))
}

fn lines(title: String, y: Axis, families: &[Family], value: &dyn Fn(&Member) -> f64) -> Chart {
    chart(title, y, families, &|family, ink| {
        Series::line(
            &*family.name,
            ink,
            family.members.iter().map(|m| (m.nodes as f64, value(m))).collect(),
        )
    })
}

fn costs(families: &[Family], with_sum: bool) -> Vec<Chart> {
    let cost = |of: &str, accesses: &[usize]| {
        let sum =
            |member: &Member| accesses.iter().map(|&access| member.accesses[access].cost).sum();
        lines(format!("Cost of {of}"), Axis::new("replicas asked"), families, &sum)
            .note("Computed: the mean quorum for levels, and otherwise the smallest.")
    };
    let mut charts = vec![cost(ACCESSES[0], &[0]), cost(ACCESSES[1], &[1])];
    charts.extend(with_sum.then(|| cost("a read and a write together", &[0, 1])));
    charts
}

/// `None` is the load without failures, and an index into [`CHANCES`] an expected load.
fn loads(families: &[Family], chances: &[Option<usize>]) -> Vec<Chart> {
    let members = families.iter().flat_map(|family| &family.members);
    let note = match members
        .flat_map(|member| &member.accesses)
        .any(|of| of.load_lower_bound.is_some())
    {
        true => {
            "Computed. For large Paths, the lowest load found; for those and large planes, sampled \
             availability."
        }
        false => "Computed exactly.",
    };
    let load = |chance: Option<usize>, access: usize| {
        let title = match chance {
            None => format!("Load of {}", ACCESSES[access]),
            Some(chance) => {
                format!("Expected load of {} at p = {}", ACCESSES[access], CHANCES[chance])
            }
        };
        let value = |member: &Member| {
            let of = &member.accesses[access];
            chance.map_or(of.load, |chance| of.expected_load(chance))
        };
        lines(title, Axis::new("load").log(), families, &value).note(note)
    };
    chances.iter().flat_map(|&chance| [load(chance, 0), load(chance, 1)]).collect()
}

fn availabilities(families: &[Family], chances: &[usize]) -> Vec<Chart> {
    let availability = |chance: usize, access: usize| {
        let title = format!("Availability of {} at p = {}", ACCESSES[access], CHANCES[chance]);
        let at =
            |member: &Member| (member.nodes as f64, member.accesses[access].availability[chance]);
        let sampled = families
            .iter()
            .flat_map(|family| &family.members)
            .any(|member| at(member).1.interval.is_some());
        let series = |family: &Family, ink| {
            availability_series(
                family.name.clone(),
                ink,
                &family.members.iter().map(at).collect::<Vec<_>>(),
            )
        };
        let note = if sampled {
            "Exact, but for large planes and Paths: sampled, with 95% bands. Where no sample \
             failed, the line is the band’s lower edge."
        } else {
            "Computed exactly."
        };
        // At the highest chance, all lines would lie on 100%.
        let y = Axis::new("a quorum is alive");
        let y = if chance == CHANCES.len() - 1 { y.nines() } else { y.percent() };
        chart(title, y, families, &series).note(note)
    };
    chances.iter().flat_map(|&chance| [availability(chance, 0), availability(chance, 1)]).collect()
}
