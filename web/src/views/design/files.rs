//! Node tables, latency matrices and prices, by picker or drop.

use quorumlab_core::InputError;
use quorumlab_core::analysis::{Metric, Node};
use quorumlab_core::input::{Row, Table};
use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::placement::Prices;
use quorumlab_core::quorum::QuorumSystem;
use yew::prelude::*;

use super::sites;
use super::state::Design;
use crate::state::Saved;
use crate::ui::{OnFiles, Picked};

/// Takes the files in if all are good, and otherwise changes nothing but the error.
pub(super) fn receiver(
    design: &Saved<Design>,
    error: UseStateSetter<Option<InputError>>,
) -> OnFiles {
    let design = design.clone();
    Callback::from(move |files: Result<Vec<Picked>, InputError>| {
        let result = design.try_update(|design| {
            files?.iter().try_for_each(|file| {
                take(design, file.text()?).map_err(|error| error.in_file(&file.name))
            })
        });
        error.set(result.err());
    })
}

fn take(design: &mut Design, text: String) -> Result<(), InputError> {
    if Prices::fits(&text) {
        design.placement.prices = text;
        return Ok(());
    }
    if is_matrix(&text) {
        sites::fit_system(design, &RttMatrix::parse(&text)?);
        design.clients.clear();
        // Whoever brings round trips asks how fast it can be.
        if design.optimize == Metric::Load {
            design.optimize = Metric::Latency;
        }
        design.matrix = text;
        return Ok(());
    }
    let nodes = Node::read_table(text.as_bytes())?;
    design.nodes = text;
    let named = |system: &QuorumSystem, node| nodes.iter().any(|row| row.name == system.name(node));
    let fits = design
        .parse_system()
        .is_ok_and(|s| s.len() == nodes.len() || (0..s.len()).all(|n| named(&s, n)));
    if !fits {
        design.choose_system(format!("majority({})", nodes.len()));
    }
    Ok(())
}

/// A table that could pass for either is a matrix if a row is named like a column.
fn is_matrix(text: &str) -> bool {
    let Ok(table) = Table::read(text, &[]) else { return !Node::has_names(text) };
    let heads_a_column = |row: &Row| table.header().cells().skip(1).any(|it| it == row.cell(0));
    table.rows().take(3).flatten().any(|row| heads_a_column(&row)) || !Node::has_names(text)
}
