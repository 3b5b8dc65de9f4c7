//! A table with a row and a column for each site. Either may go without the sites' names.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::read::{Measurements, cell_ms, is_amount, is_gap, unit_ms_in, words};
use super::{MAX_SITES, find_site};
use crate::InputError;
use crate::input::{Row, Table};
use crate::wording::{listed, quoted, unused};

const LAYOUT: &str = "name the sites in the first row and, in any order, in the first column";
/// Beside the sites' rows there may be this many of other text.
const MAX_SPARE_ROWS: usize = 100;

pub(super) fn read(table: &Table<'_>) -> Result<Measurements, InputError> {
    let (header, mut skipped) = (table.header(), table.skipped_lines());
    let mut rows = table.rows_up_to(MAX_SITES + MAX_SPARE_ROWS)?;
    rows.retain(|row| {
        let is_data = |cell: &str| is_amount(cell) || header.cells().any(|site| site == cell);
        let is_prose = !row.cells().any(|cell| !cell.is_empty() && is_data(cell));
        let is_spare = is_prose || is_summary(row.cell(0));
        if is_spare {
            skipped.add(row.line(), row.cell(0));
        }
        !is_spare
    });
    let mut measurements = Measurements::default();
    measurements.notes.extend(skipped.note());
    let grid = match Grid::in_order(table, &rows, &mut measurements)? {
        Some(grid) => grid,
        None => Grid::by_name(table, &rows, &mut measurements)?,
    };
    for &(from, row) in &grid.rows {
        for &(to, column) in &grid.columns {
            let ms = cell_ms(table, row, column, grid.bare_ms)?;
            measurements.add(from, to, ms).map_err(|error| error.on_line(row.line()))?;
        }
    }
    Ok(measurements)
}

/// Which site each row and each column is about.
struct Grid<'t> {
    rows: Vec<(usize, &'t Row)>,
    columns: Vec<(usize, usize)>,
    /// The unit of a bare number.
    bare_ms: f64,
}

impl<'t> Grid<'t> {
    /// A square table that lacks the names of its rows, of its columns, or of both.
    fn in_order(
        table: &'t Table<'_>,
        body: &'t [Row],
        measurements: &mut Measurements,
    ) -> Result<Option<Self>, InputError> {
        let (header, width) = (table.header(), table.header().width());
        let is_measure = |cell: &str| is_amount(cell) || is_gap(cell);
        let all = || [header].into_iter().chain(body);
        let has_header = !header.cells().skip(1).all(is_measure);
        let has_row_names =
            !is_amount(header.cell(0)) && !body.iter().all(|row| is_measure(row.cell(0)));
        let (names, skipped, note): (Vec<String>, _, _) = match (has_header, has_row_names) {
            (true, false) if body.len() == width && !header.cell(0).is_empty() => {
                let note = "The rows have no names, and were taken in the order of the columns.";
                (header.cells().map(String::from).collect(), (1, 0), note)
            }
            (false, true) if body.len() + 2 == width => {
                let note = "The columns have no names, and were taken in the order of the rows.";
                (all().map(|row| row.cell(0).into()).collect(), (0, 1), note)
            }
            (false, false) if is_measure(header.cell(0)) && !numbers_its_sites(header, body) => {
                if body.len() + 1 != width {
                    let cause = format!(
                        "this table names no sites, and has {} rows of {width} numbers",
                        body.len() + 1
                    );
                    return Err(header.error(cause, LAYOUT));
                }
                let note = "The table has no header, so its sites are called n0, n1 and so on.";
                ((0..width).map(|site| format!("n{site}")).collect(), (0, 0), note)
            }
            _ => return Ok(None),
        };
        let (skipped_rows, skipped_columns) = skipped;
        for (number, name) in names.iter().enumerate() {
            if measurements.site(name).map_err(|error| error.on_line(header.line()))? != number {
                return Err(header.error(format!("two sites are called {}", quoted(name)), LAYOUT));
            }
        }
        measurements.notes.push(note.into());
        let columns = (skipped_columns..width).enumerate().collect();
        Ok(Some(Self {
            rows: all().skip(skipped_rows).enumerate().collect(),
            columns,
            bare_ms: 1.0,
        }))
    }

    fn by_name(
        table: &'t Table<'_>,
        body: &'t [Row],
        measurements: &mut Measurements,
    ) -> Result<Self, InputError> {
        let header = table.header();
        let (name_column, columns) = find_columns(header, body);
        let names: Vec<&str> = columns.iter().map(|&column| header.cell(column)).collect();
        for (number, (name, column)) in names.iter().zip(&columns).enumerate() {
            if name.is_empty()
                || measurements.site(name).map_err(|e| e.on_line(header.line()))? != number
            {
                return Err(
                    header.error(format!("column {} has no name of its own", column + 1), LAYOUT)
                );
            }
        }
        let spare = (0..header.width()).filter(|it| *it != name_column && !columns.contains(it));
        measurements.notes.extend(unused("column", spare.map(|column| header.cell(column))));
        let row_names: Vec<&str> = body.iter().map(|row| row.cell(name_column)).collect();
        let matches = match_rows(&row_names, &names, &mut measurements.notes);
        let mut rows: Vec<(usize, &Row)> = Vec::new();
        for ((row, name), column) in body.iter().zip(&row_names).zip(&matches) {
            let site = column.map_or_else(|| measurements.site(name), Ok);
            let site = site.map_err(|error| error.on_line(row.line()))?;
            if rows.iter().any(|&(other, _)| other == site) {
                return Err(
                    row.error(format!("{} has a second row", quoted(name)), "keep one of them")
                );
            }
            rows.push((site, row));
        }
        let rowless = names.iter().zip(0..).filter(|(_, site)| !matches.contains(&Some(*site)));
        let columnless = row_names.iter().zip(&matches).filter(|(_, column)| column.is_none());
        let lone =
            listed(rowless.map(|it| it.0).chain(columnless.map(|it| it.0)).map(|it| quoted(it)));
        if !lone.is_empty() {
            measurements
                .notes
                .push(format!("These sites have a row or a column, but not both: {lone}."));
        }
        if header.cell(name_column).is_empty() && names.iter().all(|name| is_amount(name)) {
            let note = "The numbers in the first row and column were taken as names of sites.";
            measurements.notes.push(note.into());
        }
        // A corner such as "RTT (µs)" gives the unit, but "US" is a country.
        let corner = header.cell(name_column);
        let bare_ms = if words(corner).len() > 1 { unit_ms_in(corner) } else { 1.0 };
        if bare_ms != 1.0 {
            measurements
                .notes
                .push(format!("The unit of the round trips was taken from {}.", quoted(corner)));
        }
        Ok(Self { rows, columns: columns.into_iter().enumerate().collect(), bare_ms })
    }
}

/// Whether a table of nothing but numbers has the sites' numbers in its first row and column. A
/// symmetric table without names and with an empty diagonal looks much the same.
fn numbers_its_sites(header: &Row, body: &[Row]) -> bool {
    let names = || header.cells().skip(1);
    let number = |cell: &str| cell.parse::<u32>().ok();
    let count_up = names()
        .zip(names().skip(1))
        .all(|(a, b)| number(a).zip(number(b)).is_some_and(|(a, b)| b.checked_sub(a) == Some(1)));
    let has_diagonal = body.iter().zip(1..).any(|(row, column)| !is_gap(row.cell(column)));
    header.cell(0).is_empty() && (has_diagonal || (count_up && number(header.cell(1)) <= Some(1)))
}

/// Whether a row or a column with this name sums up the others, as in a pivot table.
fn is_summary(name: &str) -> bool {
    let words = ["total", "grand total", "sum", "average", "avg", "mean", "median"];
    words.iter().any(|word| word.eq_ignore_ascii_case(name.trim_end_matches(':')))
}

/// The column that names the rows, and the sites' columns. One of remarks is left out.
fn find_columns(header: &Row, body: &[Row]) -> (usize, Vec<usize>) {
    let is_headed = |name: &str| !is_gap(name) && header.cells().any(|cell| cell == name);
    let name_column = body.first().and_then(|row| row.cells().position(is_headed)).unwrap_or(0);
    let is_site = |&column: &usize| {
        let is_its_own =
            |row: &Row| row.cell(name_column).eq_ignore_ascii_case(header.cell(column));
        column != name_column
            && !is_summary(header.cell(column))
            && body.iter().any(|row| is_its_own(row) || is_amount(row.cell(column)))
    };
    (name_column, (0..header.width()).filter(is_site).collect())
}

/// For each row, the column of the same site, if there is one.
fn match_rows(rows: &[&str], columns: &[&str], notes: &mut Vec<String>) -> Vec<Option<usize>> {
    let same = |row: &&str| {
        let exact = columns.iter().position(|column| column == row);
        exact.or_else(|| columns.iter().position(|column| column.eq_ignore_ascii_case(row)))
    };
    let mut matches: Vec<Option<usize>> = rows.iter().map(same).collect();
    // Once any names agree, "East US 2" beside "East US" is a site of its own.
    if matches.iter().any(Option::is_some) {
        return matches;
    }
    for (column, name) in columns.iter().enumerate() {
        if let Ok(row) = find_site(rows, name) {
            matches[row] = Some(column);
        }
    }
    for (found, name) in matches.iter_mut().zip(rows) {
        *found = found.or_else(|| find_site(columns, name).ok());
    }
    if let Some((row, column)) = rows.iter().zip(&matches).find_map(|(row, it)| Some((row, (*it)?)))
    {
        notes.push(format!(
            "Rows and columns were matched by parts of their names, such as {} and {}.",
            quoted(row),
            quoted(columns[column]),
        ));
    }
    matches
}
