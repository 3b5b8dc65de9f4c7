//! The sites of a latency matrix, and the choice of those that have a node.

use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::quorum::{QuorumSystem, spell};
use yew::prelude::*;

use super::state::Design;
use crate::state::use_saved;
use crate::ui;

/// A matrix that is dropped on a system that does not fit it gets a majority of this many sites.
const FIRST_SITES: usize = 5;

/// The site of each node that has one.
fn homes(system: &QuorumSystem, matrix: &RttMatrix) -> Vec<usize> {
    (0..system.len()).map_while(|node| matrix.find(system.name(node)).ok()).collect()
}

fn majority_of(sites: &[usize], matrix: &RttMatrix) -> String {
    let names: Vec<String> = sites.iter().map(|&site| spell(&matrix.sites()[site])).collect();
    format!("majority({})", names.join(", "))
}

/// Keeps the system if its nodes are in the matrix, and otherwise puts one on the first sites.
pub(super) fn fit_system(design: &mut Design, matrix: &RttMatrix) {
    let fits = |system: QuorumSystem| homes(&system, matrix).len() == system.len();
    if !design.nodes.trim().is_empty() || design.parse_system().is_ok_and(fits) {
        return;
    }
    let mut sites: Vec<usize> = Vec::new();
    for site in 0..matrix.sites().len() {
        let is_measured = |&other: &usize| matrix.round_trip_ms(site, other).is_some();
        if sites.len() < FIRST_SITES && sites.iter().all(is_measured) {
            sites.push(site);
        }
    }
    // An even majority survives no more failures than the odd one below it.
    sites.truncate((sites.len() - 1) | 1);
    design.choose_system(majority_of(&sites, matrix));
}

/// Lists the sites. Without a node table, ticking some makes a majority of them.
#[component]
pub(super) fn Sites() -> Html {
    let design = use_saved(|state| &mut state.design);
    let matrix = use_memo(design.matrix.clone(), |text| RttMatrix::parse(text));
    let Ok(sites) = matrix.as_ref().as_ref().map(RttMatrix::sites) else { return Html::default() };
    if !design.nodes.trim().is_empty() {
        return ui::notes(&[format!("The matrix has the sites {}.", sites.join(", "))]);
    }
    let chosen = |design: &Design, matrix: &RttMatrix| {
        design.parse_system().map(|system| homes(&system, matrix)).unwrap_or_default()
    };
    let ticked = matrix.as_ref().as_ref().map(|matrix| chosen(&design, matrix)).unwrap_or_default();
    let checkbox = |(site, name): (usize, &String)| {
        let matrix = matrix.clone();
        let toggle = design.edit(move |design, is_ticked: bool| {
            let Ok(matrix) = &*matrix else { return };
            let mut sites = chosen(design, matrix);
            sites.retain(|&other| other != site);
            sites.extend((is_ticked || sites.is_empty()).then_some(site));
            design.choose_system(majority_of(&sites, matrix));
        });
        ui::checkbox(name, ticked.contains(&site), toggle)
    };
    html! {
        <fieldset class="design-sites">
            <legend>{"A majority of nodes at these sites"}</legend>
            <div>{for sites.iter().enumerate().map(checkbox)}</div>
        </fieldset>
    }
}
