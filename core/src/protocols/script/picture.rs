//! How a script's function `appearance` wants its servers drawn.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use rhai::Dynamic;
use serde::{Deserialize, Serialize};

use super::Script;
use super::program::Handler;
use crate::InputError;
use crate::protocol::{NodeId, World};

/// More servers than this leave no room for words.
const MAX_SERVERS: usize = 16;
/// Of a longer row, the last cells are shown.
const MAX_CELLS: usize = 24;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    /// By server, or none if the script gives none.
    pub servers: Vec<Appearance>,
    /// Whether there are rows of cells, even if all are empty now.
    pub has_cells: bool,
    /// A mistake in `appearance`, which does not stop the run.
    pub error: Option<InputError>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Appearance {
    pub role: String,
    pub badge: String,
    pub cells: Vec<Cell>,
    /// Where the first cell stands. Rows line up by this.
    pub first_column: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub text: String,
    /// Cells with the same number have the same colour.
    pub color: Option<i64>,
    pub is_solid: bool,
}

impl Picture {
    pub(super) fn of(world: &World<'_, Script>) -> Self {
        let (script, mut picture) = (world.protocol(), Self::default());
        let has_appearance = script.environment.program.position_of(Handler::Appearance).is_some();
        if has_appearance && world.servers().len() <= MAX_SERVERS {
            for (id, node) in (0..).map(NodeId::server).zip(world.servers()) {
                let answer = node.consult(script, (id, world.now_us()), Handler::Appearance, None);
                picture.servers.push(answer.as_ref().map(Appearance::read).unwrap_or_default());
                picture.has_cells |= answer.as_ref().is_ok_and(|it| field(it, "cells").is_array());
                picture.error = picture.error.or(answer.err());
            }
        }
        picture
    }
}

impl Appearance {
    fn read(answer: &Dynamic) -> Self {
        let cells = field(answer, "cells").into_array().unwrap_or_default();
        let skipped = cells.len().saturating_sub(MAX_CELLS);
        let first_column = field(answer, "first_column").as_int().unwrap_or(0).clamp(0, 1 << 30);
        let cell = |cell: &Dynamic| Cell {
            text: shortened(&if cell.is_map() { field(cell, "text") } else { cell.clone() }, 12),
            color: field(cell, "color").as_int().ok(),
            is_solid: field(cell, "solid").as_bool().unwrap_or(true),
        };
        Self {
            role: shortened(&field(answer, "role"), 16),
            badge: shortened(&field(answer, "badge"), 24),
            cells: cells[skipped..].iter().map(cell).collect(),
            first_column: first_column as usize + skipped,
        }
    }
}

fn field(map: &Dynamic, name: &str) -> Dynamic {
    map.as_map_ref().ok().and_then(|map| map.get(name).cloned()).unwrap_or_default()
}

fn shortened(value: &Dynamic, max_chars: usize) -> String {
    match value.is_unit() {
        true => String::new(),
        false => value.to_string().chars().take(max_chars).collect(),
    }
}
