//! Reads hosts from a CSV file of names and capacities, as people write them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::capacities::{CAPACITIES, Capacities, MAX_HOSTS};
use crate::InputError;
use crate::input::{Row, Table};
use crate::wording::quoted;

const NAMES: [&str; 6] = ["name", "hostname", "host", "server", "node", "disk"];
const SIZES: [&str; 4] = ["capacity", "size", "storage", "space"];

/// Where a file has what.
struct Columns {
    name: Option<usize>,
    capacity: usize,
    /// From a header such as "Capacity (GB)", for the bare numbers under it.
    terabytes_per_unit: Option<f64>,
    has_header: bool,
}

impl Columns {
    fn of(table: &Table<'_>) -> Result<Self, InputError> {
        let header = table.header();
        let with_unit = header.cells().enumerate().find_map(|(column, cell)| {
            let cell = cell.to_ascii_lowercase();
            let rest = SIZES.iter().find_map(|size| cell.strip_prefix(size))?;
            let unit = rest.trim_matches(|c: char| !c.is_alphabetic()).trim_start_matches("in ");
            Some((column, terabytes_per(unit)?))
        });
        let named = table.column(&SIZES).or(with_unit.map(|(column, _)| column));
        let is_first_host =
            named.is_none() && header.width() == 2 && table.quantity(header, 1).is_ok();
        let capacity = match named.or(is_first_host.then_some(1)) {
            Some(column) => column,
            None => table.require(&SIZES)?,
        };
        Ok(Self {
            name: table.column(&NAMES).or((capacity > 0).then_some(0)),
            capacity,
            terabytes_per_unit: with_unit.filter(|found| found.0 == capacity).map(|found| found.1),
            has_header: !is_first_host,
        })
    }

    /// What was left out or guessed.
    fn notes(&self, table: &Table<'_>, total: Option<&Row>) -> Vec<String> {
        let mut notes = table.notes(&[self.capacity, self.name.unwrap_or(self.capacity)]);
        if !self.has_header {
            notes.push("The file has no header, and was read as names and capacities.".into());
        } else if self.name.is_some() && table.column(&NAMES).is_none() {
            notes.push(format!(
                "The hosts' names were taken from {}.",
                quoted(&table.column_name(0))
            ));
        }
        notes.extend(
            total.map(|row| format!("Line {} was taken as a total, not a host.", row.line())),
        );
        notes
    }
}

impl Capacities {
    pub(super) fn from_csv(text: &str) -> Result<Self, InputError> {
        let table = Table::read(text, &SIZES)?;
        let columns = Columns::of(&table)?;
        let first = (!columns.has_header).then(|| table.header());
        let body = table.rows_up_to(MAX_HOSTS as usize + 1)?;
        let mut rows: Vec<&Row> = first.into_iter().chain(&body).collect();
        let total = rows.pop_if(|last| {
            last.cells().any(|cell| cell.trim_end_matches(':').eq_ignore_ascii_case("total"))
        });
        if !(1..=MAX_HOSTS as usize).contains(&rows.len()) {
            let fix = format!("give 1 to {MAX_HOSTS} rows, such as `nas,4 TB`");
            return Err(table.header().error(format!("the file lists {} hosts", rows.len()), fix));
        }
        let mut capacities = Self::default();
        capacities.notes = columns.notes(&table, total);
        for row in rows {
            let refuse = |cause: &str, fix: &str| {
                row.error(format!("{} {cause}", quoted(row.cell(columns.capacity))), fix)
            };
            let (number, unit) = table.quantity(row, columns.capacity)?;
            let scale = match terabytes_per(unit) {
                None if !unit.is_empty() => {
                    return Err(refuse(
                        "has an unknown unit",
                        "use B, kB, MB, GB, TB or PB, or KiB to PiB",
                    ));
                }
                scale => scale.or(columns.terabytes_per_unit),
            };
            if !capacities.listed.is_empty() && scale.is_some() != capacities.is_in_terabytes {
                let fix = "give every capacity a unit, or none";
                return Err(refuse("cannot be compared with the capacities above it", fix));
            }
            let capacity = number * scale.unwrap_or(1.0);
            if !CAPACITIES.contains(&capacity) {
                let fix = "give a positive amount, at least 1 MB, or remove the row";
                return Err(refuse("is no capacity for a host", fix));
            }
            capacities.is_in_terabytes = scale.is_some();
            capacities.listed.push(capacity);
            capacities.names.extend(columns.name.map(|column| row.cell(column).into()));
        }
        Ok(capacities)
    }
}

/// Reads `GB`, `g`, `GiB`, `Gi`, `gigabytes` and the French `Go`, and their like from bytes up.
fn terabytes_per(unit: &str) -> Option<f64> {
    const PREFIXES: [&str; 6] = ["kilo", "mega", "giga", "tera", "peta", "exa"];
    let unit = unit.to_ascii_lowercase();
    let stem = ["bytes", "byte", "b", "o"].iter().find_map(|bytes| unit.strip_suffix(bytes));
    if stem == Some("") {
        return Some(1e-12);
    }
    let stem = stem.unwrap_or(&unit);
    let (stem, base) = stem.strip_suffix('i').map_or((stem, 1000u64), |stem| (stem, 1024));
    let power = PREFIXES.iter().position(|prefix| stem == *prefix || stem == &prefix[..1])?;
    Some(base.pow(power as u32 + 1) as f64 / 1e12)
}
