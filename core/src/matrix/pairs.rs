//! A table with a pair of sites and their round trip in each row.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::read::{Measurements, cell_ms, is_amount, is_gap, measure_rank, unit_ms_in, words};
use crate::InputError;
use crate::input::{Row, Table};
use crate::wording::quoted;

const FROM: [&str; 6] = ["from", "src", "source", "origin", "sender", "client"];
const TO: [&str; 7] = ["to", "dst", "dest", "destination", "target", "receiver", "server"];
/// What may stand beside those words, the likeliest name of a site first.
const PLACES: [&str; 9] =
    ["", "site", "region", "name", "city", "location", "zone", "host", "node"];
/// Words in the names of numbers that are no round trips.
const COUNTERS: [&str; 9] =
    ["id", "index", "seq", "count", "timestamp", "ts", "date", "epoch", "km"];
/// The columns are told from this many rows.
const SAMPLE_ROWS: usize = 50;

/// Which columns, or which fields of a record, hold the two sites and the round trip.
pub(super) struct Columns {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) rtt: usize,
    has_header: bool,
}

impl Columns {
    /// `None` if the table is not a list of pairs.
    pub(super) fn of(table: &Table<'_>) -> Result<Option<Self>, InputError> {
        let header: Vec<&str> = table.header().cells().collect();
        let sample: Vec<Row> = table.rows().take(SAMPLE_ROWS).collect::<Result<_, _>>()?;
        let has_amounts = |column| sample.iter().any(|row| is_amount(row.cell(column)));
        let is_numeric: Vec<bool> = (0..header.len()).map(has_amounts).collect();
        let is_name = |cell: &str| cell.starts_with(char::is_alphabetic) && !is_gap(cell);
        let has_names = |&column: &usize| {
            !is_numeric[column] && sample.iter().all(|row| is_name(row.cell(column)))
        };
        let found = Self::by_name(&header, &is_numeric).or_else(|| {
            let mut names = (0..header.len()).filter(has_names);
            Self::with_sites(names.next()?, names.next()?, &header, &is_numeric)
        });
        // In a grid, the rows are named like the columns.
        let is_grid = |columns: &Self| {
            let heads_a_column = |cell: &str| is_name(cell) && header.contains(&cell);
            columns.has_header && sample.iter().any(|row| heads_a_column(row.cell(columns.from)))
        };
        Ok(found.filter(|columns| !is_grid(columns)))
    }

    /// From names such as `src_region`, `dst_region` and `avg_rtt`.
    pub(super) fn by_name(names: &[&str], is_numeric: &[bool]) -> Option<Self> {
        let find = |roles: &[&str]| {
            let rank = |(column, name): (usize, &&str)| {
                let (role, rest): (Vec<String>, Vec<String>) =
                    words(name).into_iter().partition(|word| roles.contains(&word.as_str()));
                let rest = rest.concat();
                // Numbers under `server-a` are round trips, and under `server_id` they are names.
                let names_sites = !is_numeric[column] || ["", "id", "node"].contains(&&*rest);
                let rank = PLACES.iter().position(|place| *place == rest).unwrap_or(PLACES.len());
                (!role.is_empty() && names_sites).then_some((is_numeric[column], rank, column))
            };
            names.iter().enumerate().filter_map(rank).min().map(|(.., column)| column)
        };
        Self::with_sites(find(&FROM)?, find(&TO)?, names, is_numeric)
    }

    fn with_sites(from: usize, to: usize, names: &[&str], is_numeric: &[bool]) -> Option<Self> {
        let others = (0..names.len()).filter(|&it| is_numeric[it] && it != from && it != to);
        let rank = |&column: &usize| {
            let counts = words(names[column]).iter().any(|word| COUNTERS.contains(&word.as_str()));
            // A column without a telling name goes before one of minima or maxima.
            (counts, measure_rank(names[column]).map_or(7, |rank| 2 * rank))
        };
        let rtt = others.min_by_key(rank)?;
        (from != to).then(|| Self { from, to, rtt, has_header: !is_amount(names[rtt]) })
    }

    pub(super) fn note(&self, names: [String; 3]) -> String {
        let [from, to, rtt] = names.map(|name| quoted(&name));
        format!("The round trips were read from {rtt}, between the sites in {from} and {to}.")
    }

    pub(super) fn read(&self, table: &Table<'_>) -> Result<Measurements, InputError> {
        let (header, used) = (table.header(), [self.from, self.to, self.rtt]);
        let mut measurements = Measurements::default();
        measurements.notes = table.notes(&used);
        measurements.notes.push(self.note(used.map(|column| match self.has_header {
            true => table.column_name(column),
            false => format!("column {}", column + 1),
        })));
        let bare_ms = if self.has_header { unit_ms_in(header.cell(self.rtt)) } else { 1.0 };
        let mut add = |row: &Row| {
            let from = measurements.site(row.cell(self.from))?;
            let to = measurements.site(row.cell(self.to))?;
            measurements.add(from, to, cell_ms(table, row, self.rtt, bare_ms)?)
        };
        let first = (!self.has_header).then(|| Ok(header.clone()));
        for row in first.into_iter().chain(table.rows()) {
            let row = row?;
            add(&row).map_err(|error| error.on_line(row.line()))?;
        }
        Ok(measurements)
    }
}
