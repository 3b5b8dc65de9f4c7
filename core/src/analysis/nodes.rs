//! What is known about each node, and the table that says it.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::InputError;
use crate::collections::Map;
use crate::error::nearest;
use crate::input::{self, Row, Table, letters};
use crate::quorum::{QuorumSystem, spell};
use crate::wording::quoted;

/// Each column's name, and others that people give to it.
const COLUMNS: [&[&str]; 9] = [
    &["name", "node", "host", "hostname", "server", "node_name"],
    &["p", "availability"],
    &["capacity"],
    &["read_capacity"],
    &["write_capacity"],
    &["latency_ms", "latency", "rtt_ms"],
    &["zone", "availability_zone", "az", "failure_domain", "fault_domain", "zone_name", "zone_id"],
    &["zone_p", "zone_availability"],
    &["site"],
];

const ZONE: usize = 6;

/// One machine.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Its name in the quorum system.
    pub name: String,
    /// Its chance of being up while its zone is, if not [`Options::p`](super::Options::p).
    pub p: Option<f64>,
    /// The reads that it serves in a unit of time, if it does nothing else.
    pub read_capacity: f64,
    /// The same for writes.
    pub write_capacity: f64,
    /// The round trip to it, where no [`ClientSite`](super::ClientSite) gives one.
    pub latency_ms: f64,
    /// Its failure domain. A zone that is down takes all of its nodes with it.
    pub zone: Option<String>,
    /// Its zone's chance of being up, if not [`Options::zone_p`](super::Options::zone_p).
    pub zone_p: Option<f64>,
    /// Its place in a latency matrix, if that is not its name.
    pub site: Option<String>,
}

impl Node {
    /// A node of capacity 1, without latency or zone.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            p: None,
            read_capacity: 1.0,
            write_capacity: 1.0,
            latency_ms: 0.0,
            zone: None,
            zone_p: None,
            site: None,
        }
    }

    /// Reads a CSV file as spreadsheets save it. It has a column `name`, and any of `capacity` and
    /// this type's other fields. An empty cell takes the default, but capacities and latencies
    /// are given for all nodes or for none.
    ///
    /// [`Options::read_nodes`](super::Options::read_nodes) also reports the columns left out.
    pub fn read_table(file: &[u8]) -> Result<Vec<Self>, InputError> {
        read_table(file, &mut Vec::new())
    }

    /// Whether `text` has the column of names that every node table has.
    #[doc(hidden)]
    pub fn has_names(text: &str) -> bool {
        Table::read(text, &COLUMNS.concat()).is_ok_and(|table| table.column(COLUMNS[0]).is_some())
    }

    fn from_row(
        table: &Table<'_>,
        row: &Row,
        columns: [Option<usize>; 9],
    ) -> Result<Self, InputError> {
        let filled = columns.map(|column| column.filter(|&column| !row.cell(column).is_empty()));
        let [name, p, capacity, reads, writes, latency_ms, zone, zone_p, site] = filled;
        let text = |column: Option<usize>| column.map(|column| String::from(row.cell(column)));
        let number = |column: Option<usize>| column.map(|c| table.number(row, c)).transpose();
        // Beside real values, these defaults would make a node by far the weakest or the fastest.
        let is_gap = |index: usize| columns[index].is_some() && filled[index].is_none();
        let lacks_capacity = capacity.or(reads.and(writes)).is_none() && (2..5).any(is_gap);
        if lacks_capacity || is_gap(5) {
            let cause =
                format!("this node has no {}", if lacks_capacity { "capacity" } else { "latency" });
            return Err(row.error(cause, "give one for every node, or for none"));
        }
        let capacity = number(capacity)?.unwrap_or(1.0);
        let node = Self {
            name: text(name).ok_or_else(|| row.error("this node has no name", "give it one"))?,
            p: number(p)?,
            read_capacity: number(reads)?.unwrap_or(capacity),
            write_capacity: number(writes)?.unwrap_or(capacity),
            latency_ms: number(latency_ms)?.unwrap_or(0.0),
            zone: text(zone),
            zone_p: number(zone_p)?,
            site: text(site),
        };
        node.check().map_err(|error| error.on_line(row.line()))?;
        Ok(node)
    }

    pub(super) fn check(&self) -> Result<(), InputError> {
        let name = || quoted(&self.name);
        for (column, chance) in [("p", self.p), ("zone_p", self.zone_p)] {
            if let Some(chance) = chance.filter(|chance| !(0.0..=1.0).contains(chance)) {
                let cause = format!("{} has a {column} of {chance}", name());
                return Err(InputError::new(cause, "write a chance from 0 to 1, or as in 99.9%"));
            }
        }
        for capacity in [self.read_capacity, self.write_capacity] {
            if !(1e-12..=1e15).contains(&capacity) {
                let cause = format!("{} has a capacity of {capacity:?}", name());
                return Err(InputError::new(cause, "write a number above 0 and up to 1e15"));
            }
        }
        if !(0.0..=1e9).contains(&self.latency_ms) {
            let cause = format!("{} has a latency of {:?} ms", name(), self.latency_ms);
            return Err(InputError::new(cause, "write a number from 0 to 1e9"));
        }
        Ok(())
    }
}

pub(super) fn read_table(file: &[u8], notes: &mut Vec<String>) -> Result<Vec<Node>, InputError> {
    let text = input::text(file)?;
    let headers = COLUMNS.concat();
    let table = Table::read(&text, &headers)?;
    check_header(&table, &headers)?;
    let name = table.require(COLUMNS[0])?;
    let rows = table.rows_up_to(QuorumSystem::MAX_NODES)?;
    let is_filled =
        |&column: &usize| column == name || rows.iter().any(|row| !row.cell(column).is_empty());
    let mut found = COLUMNS.map(|names| table.column(names));
    found[ZONE] = found[ZONE].or_else(|| table.header().cells().position(is_zone_label));
    let columns = found.map(|column| column.filter(is_filled));
    let is_total =
        |row: &&Row| ["total", "sum"].iter().any(|word| row.cell(name).eq_ignore_ascii_case(word));
    if let Some(row) = rows.last().filter(is_total) {
        return Err(row.error("this row looks like a total, not a node", "remove it"));
    }
    let (mut nodes, mut lines) = (Vec::new(), Map::default());
    for row in &rows {
        if let Some(first) = lines.insert(row.cell(name), row.line()) {
            let cause = format!("{} is already on line {first}", quoted(row.cell(name)));
            return Err(row.error(cause, "give each node one row and a name of its own"));
        }
        nodes.push(Node::from_row(&table, row, columns)?);
    }
    if nodes.is_empty() {
        return Err(table.header().error("the table has no rows", "add a row for each node"));
    }
    for (names, column) in COLUMNS.iter().zip(columns).skip(1) {
        let header = column.map(|column| table.header().cell(column));
        let alias = header.filter(|header| !letters(header).eq(letters(names[0])));
        notes.extend(
            alias.map(|alias| format!("The column {} was read as `{}`.", quoted(alias), names[0])),
        );
    }
    notes.extend(table.notes(&found.into_iter().flatten().collect::<Vec<_>>()));
    notes.extend(votes_note(&table, &rows, name));
    Ok(nodes)
}

/// Whether a header such as "Placement zone" or `topology.kubernetes.io/zone` is about zones.
fn is_zone_label(header: &str) -> bool {
    let header: String = letters(header).collect();
    header.ends_with("zone") && !header.ends_with("timezone")
}

/// Weights belong to the quorum system, so a column of them needs a word on where they go.
fn votes_note(table: &Table<'_>, rows: &[Row], name: usize) -> Option<String> {
    const MAX_SHOWN: usize = 12;
    let column = table.column(&["votes", "vote", "weight", "weights"])?;
    let weight = |row: &Row| {
        Some(format!("{} = {}", spell(row.cell(name)), table.number(row, column).ok()?))
    };
    let mut weights: Vec<String> =
        rows.iter().take(MAX_SHOWN).map(weight).collect::<Option<_>>()?;
    weights.extend((rows.len() > MAX_SHOWN).then(|| "…".into()));
    let header = quoted(table.header().cell(column));
    Some(format!("To count the {header}, analyse `weighted({})`.", weights.join(", ")))
}

/// Foreign columns only get a note, but a misspelt or doubled one is surely a mistake.
fn check_header(table: &Table<'_>, headers: &[&str]) -> Result<(), InputError> {
    let row = table.header();
    let known: Vec<_> = headers.iter().map(|header| table.column(&[header])).collect();
    for (column, cell) in row.cells().enumerate().filter(|(c, _)| !known.contains(&Some(*c))) {
        if row.cells().take(column).any(|earlier| !cell.is_empty() && earlier == cell) {
            return Err(row.error(format!("there are two columns {}", quoted(cell)), "remove one"));
        }
        let lower = cell.to_lowercase();
        let unused = || {
            COLUMNS[1..6]
                .iter()
                .map(|names| names[0])
                .filter(|name| table.column(&[name]).is_none())
        };
        let with_unit = unused().find(|name| name.len() > 1 && lower.starts_with(&name[..7]));
        if let Some(meant) = nearest(&lower, unused().filter(|name| name.len() > 1)).or(with_unit) {
            let fix = format!("call it `{meant}`, or something unlike it to have it ignored");
            return Err(row.error(format!("the column {} is unknown", quoted(cell)), fix));
        }
    }
    Ok(())
}
