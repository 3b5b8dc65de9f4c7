//! Round trips in JSON: a map of maps, a list of lists, or a record for each pair of sites. Any
//! of them may lie within other maps.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::pairs::Columns;
use super::read::{Measurements, is_amount, is_gap, measure_rank, unit_ms, unit_ms_in, words};
use crate::InputError;
use crate::input::{Datum, Notation, Reader};
use crate::wording::{quoted, unused};

/// A note tells this many unused fields apart.
const MAX_UNUSED: usize = 100;

pub(super) fn is_json(text: &str) -> bool {
    let mut reader = Reader::new(text, Notation::Json);
    if reader.peek() == Ok(Some(b'[')) {
        reader.offset += 1;
    }
    matches!(reader.peek(), Ok(Some(b'{' | b'[')))
}

pub(super) fn read(text: &str) -> Result<Measurements, InputError> {
    let mut reader = Reader::new(text, Notation::Json);
    let root = reader.all()?;
    let mut walk = Walk { measurements: Measurements::default(), unused: Vec::new() };
    if !walk.search(&root, None).map_err(|error| error.on_line(1))? {
        let fix = r#"write them like {"Oslo": {"Rome": 41, "Lima": 205}, "Rome": {"Lima": 198}}"#;
        return Err(InputError::new("this JSON holds no table of round trips", fix).on_line(1));
    }
    walk.measurements.notes.extend(unused("field", walk.unused));
    Ok(walk.measurements)
}

struct Walk<'d> {
    measurements: Measurements,
    unused: Vec<&'d str>,
}

impl<'d> Walk<'d> {
    /// Reads the first table within `datum`, and says whether there is one. The `parent` may have
    /// the names for a list of lists.
    fn search(
        &mut self,
        datum: &'d Datum<'d>,
        parent: Option<&'d Datum<'d>>,
    ) -> Result<bool, InputError> {
        match datum.items() {
            [first, ..] if !first.items().is_empty() => return self.lists(datum.items(), parent),
            [_, ..] => return self.records(datum.items()),
            [] => {}
        }
        for (name, inner) in datum.fields() {
            if self.search(inner, Some(datum))? {
                let others = datum.fields().filter(|other| other.0 != name);
                let names = site_names(Some(datum), inner.items().len()).map(|(field, _)| field);
                others.filter(|other| Some(other.0) != names).for_each(|other| self.leave(other.0));
                return Ok(true);
            }
        }
        self.maps(datum)
    }

    fn leave(&mut self, field: &'d str) {
        if self.unused.len() < MAX_UNUSED && !self.unused.contains(&field) {
            self.unused.push(field);
        }
    }

    fn maps(&mut self, table: &'d Datum<'d>) -> Result<bool, InputError> {
        let is_row = |row: &Datum<'_>| {
            let has_number =
                |cell: &Datum<'_>| is_amount(statistic(cell).map_or(cell, |it| it.1).word());
            statistic(row).is_none() && row.fields().any(|(_, cell)| has_number(cell))
        };
        if !table.fields().any(|(_, row)| is_row(row)) {
            return Ok(false);
        }
        for (name, row) in table.fields() {
            match row {
                Datum::Map(_) => drop(self.measurements.site(name)?),
                _ => self.leave(name),
            }
        }
        for (from, row) in table.fields() {
            for (to, cell) in row.fields() {
                let (name, amount) = statistic(cell).unwrap_or(("", cell));
                cell.fields().filter(|other| other.0 != name).for_each(|other| self.leave(other.0));
                self.add(from, to, amount, unit_ms_in(name))?;
            }
        }
        Ok(true)
    }

    fn lists(
        &mut self,
        rows: &'d [Datum<'d>],
        parent: Option<&'d Datum<'d>>,
    ) -> Result<bool, InputError> {
        if rows.iter().any(|row| row.items().len() != rows.len()) {
            return Ok(false);
        }
        let names: Vec<String> = match site_names(parent, rows.len()) {
            Some((_, names)) => names.iter().map(|name| name.name().into()).collect(),
            None => {
                let note = "The lists name no sites, so those are called n0, n1 and so on.";
                self.measurements.notes.push(note.into());
                (0..rows.len()).map(|site| format!("n{site}")).collect()
            }
        };
        for (from, row) in names.iter().zip(rows) {
            names
                .iter()
                .zip(row.items())
                .try_for_each(|(to, cell)| self.add(from, to, cell, 1.0))?;
        }
        Ok(true)
    }

    fn records(&mut self, records: &'d [Datum<'d>]) -> Result<bool, InputError> {
        let names: Vec<&str> = records[0].fields().map(|(name, _)| name).take(MAX_UNUSED).collect();
        let field = |record: &'d Datum<'d>, name: &str| {
            record.fields().find(|field| field.0 == name).map_or(&Datum::Nil, |field| field.1)
        };
        let has_amounts =
            |name: &&str| records.iter().take(50).any(|it| is_amount(field(it, name).word()));
        let is_numeric: Vec<bool> = names.iter().map(has_amounts).collect();
        let Some(columns) = Columns::by_name(&names, &is_numeric) else { return Ok(false) };
        let used @ [from, to, rtt] = [columns.from, columns.to, columns.rtt].map(|at| names[at]);
        self.measurements.notes.push(columns.note(used.map(String::from)));
        let bare_ms = unit_ms_in(rtt);
        for record in records {
            record.fields().filter(|it| !used.contains(&it.0)).for_each(|it| self.leave(it.0));
            self.add(
                field(record, from).word(),
                field(record, to).word(),
                field(record, rtt),
                bare_ms,
            )?;
        }
        Ok(true)
    }

    fn add(
        &mut self,
        from: &str,
        to: &str,
        cell: &Datum<'_>,
        bare_ms: f64,
    ) -> Result<(), InputError> {
        let text = cell.name();
        let amount = text.trim_end_matches(char::is_alphabetic);
        let scale =
            if amount.len() == text.len() { Some(bare_ms) } else { unit_ms(&text[amount.len()..]) };
        let ms = match amount.trim().parse::<f64>().ok().zip(scale) {
            _ if cell.is_nil() || is_gap(&text) => None,
            Some((amount, scale)) => Some(amount * scale),
            None => {
                let [text, from, to] = [&*text, from, to].map(quoted);
                let cause = format!("{text}, from {from} to {to}, is not a round trip");
                return Err(InputError::new(cause, "write a number of milliseconds, or null"));
            }
        };
        let (from, to) = (self.measurements.site(from)?, self.measurements.site(to)?);
        self.measurements.add(from, to, ms)
    }
}

/// The usual round trip in a map such as `{"min": 40, "avg": 41}`, with its name.
fn statistic<'d>(cell: &'d Datum<'d>) -> Option<(&'d str, &'d Datum<'d>)> {
    // `ping-1` is a site.
    let is_measure = |word: &String| measure_rank(word).is_some() || unit_ms(word).is_some();
    let named = cell.fields().filter(|(name, _)| words(name).iter().all(is_measure));
    let ranked = named.filter_map(|field| Some((measure_rank(field.0)?, field)));
    ranked.min_by_key(|&(rank, _)| rank).map(|(_, field)| field)
}

/// A field of `parent` that lists `count` strings, with those.
fn site_names<'d>(
    parent: Option<&'d Datum<'d>>,
    count: usize,
) -> Option<(&'d str, &'d [Datum<'d>])> {
    let are_names = |items: &[Datum<'_>]| {
        count > 0 && items.len() == count && items.iter().all(|item| matches!(item, Datum::Text(_)))
    };
    parent?.fields().map(|(name, list)| (name, list.items())).find(|(_, items)| are_names(items))
}
