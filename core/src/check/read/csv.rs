//! A table with one operation in each row, or with one of Jepsen's events in each.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::call::Function;
use super::fields::{self, Entry, Field, Layout, Usage};
use super::{Format, Visitor};
use crate::InputError;
use crate::check::labels::is_nil;
use crate::input::{Datum, Notation, Reader, Row, Table};

pub(super) struct Sheet<'a> {
    table: Table<'a>,
    layout: Layout,
    /// The column that names each row's function.
    function: usize,
    /// Appended values are text, in which every digit and every space counts.
    has_appends: bool,
}

/// `text` with the digits and letters of East Asian keyboards in their usual form.
pub(super) fn half_width(text: &str) -> Cow<'_, str> {
    let usual = |c: char| {
        let ascii = u8::try_from(u32::from(c).wrapping_sub(0xfee0)).map(char::from);
        ascii.ok().filter(char::is_ascii_alphanumeric)
    };
    if text.is_ascii() {
        return text.into();
    }
    text.chars().map(|c| usual(c).unwrap_or(c)).collect()
}

impl<'a> Sheet<'a> {
    /// The table, if `text` has the header of a history.
    pub(super) fn find(text: &'a str) -> Result<Self, InputError> {
        let table = Table::read(text, &fields::all_names().collect::<Vec<_>>())?;
        let layout = Usage::default().layout(&column_names(&table));
        let has = |fields: &[Field]| fields.iter().find_map(|&field| layout.position(field));
        let lacks = |name: &str| {
            let fix = "begin with a header such as `client,operation,value,start,end`";
            Err(table.header().error(format!("there is no column `{name}`"), fix))
        };
        let Some(function) = has(&[Field::Function, Field::Type]) else {
            return Err(table.header().error(
                "this is not a history in JSON, EDN, Jepsen's log format or CSV",
                "for CSV, begin with the header `client,operation,value,start,end`",
            ));
        };
        let has_types = [Field::Type, Field::Outcome, Field::Result]
            .iter()
            .any(|&field| has(&[field]).is_some_and(|column| column != function));
        match (has(&[Field::Value, Field::Output]), has(&[Field::Start]), has(&[Field::End])) {
            (None, ..) => return lacks("value"),
            (_, None, end) if end.is_some() || !has_types => return lacks("start"),
            (_, Some(_), None) if !has_types => return lacks("end"),
            _ => {}
        }
        let is_append = |row: Row| function_of(&row, function) == Some(Function::Append);
        let has_appends = ["ppend", "PPEND"].iter().any(|word| text.contains(word))
            && table.rows().map_while(Result::ok).any(is_append);
        Ok(Self { table, layout, function, has_appends })
    }

    /// A row's cells as the values of an entry.
    fn values<'r>(&self, row: &'r Row) -> Result<Vec<Datum<'r>>, InputError> {
        let cell = |column| Datum::Atom(row.cell(column).into());
        let mut values: Vec<Datum<'r>> = (0..self.table.header().width()).map(cell).collect();
        let columns =
            |fields: [Field; 3]| fields.into_iter().filter_map(|it| self.layout.position(it));
        for column in columns([Field::Time, Field::Start, Field::End]) {
            let cell = row.cell(column);
            if cell.contains(|c: char| c.is_ascii_digit())
                && !cell.contains(':')
                && !is_digits(cell)
            {
                values[column] = Datum::Number(self.table.plain_number(row, column)?.into());
            }
        }
        for column in columns([Field::Value, Field::Expected, Field::Output]) {
            values[column] = self.value(row, column);
        }
        let function = function_of(row, self.function);
        if let Some(column) =
            self.layout.position(Field::Result).filter(|&it| !row.cell(it).is_empty())
        {
            values[column] = self.value(row, column);
        }
        if let Some(column) = self.layout.position(Field::Value) {
            let (cell, is_interval) =
                (row.cell(column), self.layout.position(Field::End).is_some());
            match function {
                // A write of nothing says `nil`. An empty cell is more likely a slip.
                Some(Function::Write) if cell.is_empty() && is_interval && !self.has_appends => {
                    values[column] = Datum::Atom("".into());
                }
                Some(Function::Cas) if self.layout.position(Field::Expected).is_none() => {
                    values[column] = swap(cell);
                }
                _ => {}
            }
        }
        Ok(values)
    }

    fn value<'r>(&self, row: &'r Row, column: usize) -> Datum<'r> {
        let cell = row.cell(column);
        if let Some(list) = list(cell) {
            list
        } else if self.has_appends && !is_nil(cell) {
            let is_padded = row.padded_cell(self.function) != row.cell(self.function);
            Datum::Atom(if is_padded { cell } else { row.padded_cell(column) }.into())
        } else if is_digits(cell) || cell.starts_with(char::is_alphabetic) {
            scalar(cell.into())
        } else {
            scalar(self.table.plain_number(row, column).map_or(cell.into(), Cow::Owned))
        }
    }

    /// A file that is cut off within a row must not pass for one with a timeout.
    fn check_is_whole(&self, row: &Row, entry: &Entry<'_>) -> Result<(), InputError> {
        let stops_early = self.layout.position(Field::End).is_some_and(|end| row.stops_before(end));
        if stops_early && entry.happening() == Ok(None) && !entry.is_nemesis() {
            let fix = "give the end, or `timeout` if it never came";
            return Err(row.error("this row stops before its end time", fix));
        }
        Ok(())
    }
}

impl Format for Sheet<'_> {
    fn read(&self, visit: &mut Visitor<'_>) -> Result<Vec<String>, InputError> {
        let mut usage = Usage::default();
        let layout = usage.layout(&column_names(&self.table));
        for row in self.table.rows() {
            let row = row?;
            let (line, values) = (row.line(), self.values(&row)?);
            let entry = Entry { line, layout: &layout, usage: &usage, values: &values };
            self.check_is_whole(&row, &entry)?;
            if visit(&entry)?.is_break() {
                break;
            }
        }
        Ok(self.table.skipped_lines().note().into_iter().chain(usage.note("column")).collect())
    }
}

fn column_names(table: &Table<'_>) -> Vec<String> {
    (0..table.header().width()).map(|column| table.column_name(column)).collect()
}

fn function_of(row: &Row, column: usize) -> Option<Function> {
    Function::named(row.cell(column).trim_start_matches(':'))
}

fn is_digits(cell: &str) -> bool {
    cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// A word, or a number in Rust's notation. Without its sign, an exponent is more likely part of
/// a hash.
fn scalar(text: Cow<'_, str>) -> Datum<'_> {
    let is_hash = text.split_once(['e', 'E']).is_some_and(|it| !it.1.starts_with(['+', '-']));
    match text.parse::<f64>() {
        _ if is_nil(&text) => Datum::Nil,
        Ok(number) if number.is_finite() && !is_hash => Datum::Number(text),
        _ => Datum::Atom(text),
    }
}

/// A cell that holds a list, as when Jepsen's values were exported.
fn list(cell: &str) -> Option<Datum<'_>> {
    let mut reader = Reader::new(cell, Notation::Edn);
    let list = cell.starts_with('[').then(|| reader.datum().ok())??;
    reader.rest().is_empty().then_some(list)
}

/// The values of a compare-and-set, which may be written `[1 2]`, `1 2` or `1 -> 2`.
fn swap(cell: &str) -> Datum<'_> {
    let is_nested = |list: &Datum<'_>| list.items().iter().any(|item| !item.items().is_empty());
    list(cell).filter(is_nested).unwrap_or_else(|| {
        let both = cell.trim_matches(['[', ']', '(', ')']).split("->");
        let parts = both.flat_map(|part| part.split([' ', ',', ';', '→']));
        Datum::List(parts.filter(|part| !part.is_empty()).map(|part| scalar(part.into())).collect())
    })
}
