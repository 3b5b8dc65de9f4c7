//! Tables as spreadsheets save them, and as Markdown shows them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::OnceCell;

use super::row::{Row, rows};
use super::{letters, number};
use crate::InputError;
use crate::wording::{SkippedLines, quoted, unused};

/// The delimiter and the header are looked for in this many rows and bytes.
const SAMPLE_ROWS: usize = 50;
const SAMPLE_BYTES: usize = 1 << 20;
const MAX_LINE_BYTES: usize = 16 << 20;
const MAX_COLUMNS: usize = 2000;
/// In a tie the later one wins: commas also occur within numbers.
const DELIMITERS: [u8; 4] = *b"|,;\t";

/// A header, and a way to go through the rows under it without holding them all.
#[derive(Clone, Debug)]
pub struct Table<'a> {
    text: &'a str,
    delimiter: u8,
    header: Row,
    /// The rows above the header that are more than a title or a comment.
    skipped: SkippedLines,
    /// Looked for when the first number needs it.
    decimal_mark: OnceCell<Option<char>>,
}

impl<'a> Table<'a> {
    /// Finds the header of a table separated by commas, semicolons, tabs or bars.
    ///
    /// The header is the first row with the most of `column_names`. Without any, as for a matrix,
    /// it is the first row that is as wide as most rows, and spaces may separate cells too.
    pub fn read(text: &'a str, column_names: &[&str]) -> Result<Self, InputError> {
        check_line_lengths(text)?;
        let (delimiter, directives) = match text.trim_start_matches('"').as_bytes() {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark, ..] if mark.is_ascii() => {
                (*mark, 1)
            }
            _ => (sniff(text, column_names), 0),
        };
        let sample = sample(text, delimiter);
        let sample = sample.get(directives..).unwrap_or_default();
        let empty = || {
            InputError::new("the table is empty", "give a header and at least one row").on_line(1)
        };
        let (index, _) = find_header(sample, column_names).ok_or_else(empty)?;
        let mut skipped = SkippedLines::default();
        for row in sample[..index].iter().filter(|row| row.width() > 1) {
            if !row.cell(0).starts_with('#') {
                skipped.add(row.line(), &row.cells().collect::<Vec<_>>().join(" "));
            }
        }
        // The sample may end within the header.
        let header = closed(rows(text, delimiter).nth(directives + index).ok_or_else(empty)?)?;
        if header.width() > MAX_COLUMNS {
            let cause = format!("the table has more than {MAX_COLUMNS} columns");
            return Err(header.error(cause, "leave out those that are not needed"));
        }
        Ok(Self { text, delimiter, header, skipped, decimal_mark: OnceCell::new() })
    }

    /// The row that names the columns.
    pub fn header(&self) -> &Row {
        &self.header
    }

    /// The rows under the header, read as they are asked for. None may be wider than the header.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row, InputError>> {
        let body =
            rows(self.text, self.delimiter).skip_while(|row| row.line() <= self.header.line());
        body.map(|row| {
            let (cells, width) = (row.width(), self.header.width());
            if cells <= width {
                return closed(row);
            }
            let cause = format!("this row has {cells} cells, but the header has {width}");
            let mark = self.delimiter as char;
            Err(row
                .error(cause, format!("name every column, and quote cells that contain {mark:?}")))
        })
    }

    /// All rows under the header. Reading stops with an error at the first row past `limit`.
    pub fn rows_up_to(&self, limit: usize) -> Result<Vec<Row>, InputError> {
        let rows: Vec<Row> = self.rows().take(limit + 1).collect::<Result<_, _>>()?;
        match rows.get(limit) {
            Some(row) => {
                let cause = format!("the table has more than {limit} rows");
                Err(row.error(cause, "leave out those that are not needed"))
            }
            None => Ok(rows),
        }
    }

    /// The lines above the header that may have been meant as data.
    pub(crate) fn skipped_lines(&self) -> SkippedLines {
        self.skipped.clone()
    }

    /// Names those lines, and the columns other than the `used` ones.
    pub(crate) fn notes(&self, used: &[usize]) -> Vec<String> {
        let spare = (0..self.header.width()).filter(|column| !used.contains(column));
        let names: Vec<String> = spare.map(|column| self.column_name(column)).collect();
        let columns = unused("column", names.iter().map(String::as_str));
        self.skipped.note().into_iter().chain(columns).collect()
    }

    /// What the header calls a column, or else its number.
    pub(crate) fn column_name(&self, column: usize) -> String {
        match self.header.cell(column) {
            "" => format!("no. {}", column + 1),
            name => name.into(),
        }
    }

    /// The column with the first of `names` that occurs. Case, spaces and punctuation do not
    /// count, so `latency_ms` finds "Latency (ms)".
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        position(&self.header, names)
    }

    /// Like [`Table::column`], with an error that asks for the first of `names`.
    pub fn require(&self, names: &[&str]) -> Result<usize, InputError> {
        self.column(names).ok_or_else(|| {
            let name = names.first().copied().unwrap_or_default();
            let fix = format!("put a header above the rows, and call one column `{name}`");
            self.header.error(format!("there is no column `{name}`"), fix)
        })
    }

    /// A cell as a finite number. `1.234,5`, `1,234.5` and `99%` are all understood.
    pub fn number(&self, row: &Row, column: usize) -> Result<f64, InputError> {
        let plain = self.plain_number(row, column)?;
        plain.parse().map_err(|_| self.not_a_number(row, column))
    }

    /// A cell such as `4 TB` or `1,5TB` as its number and its unit, which may be empty.
    pub(crate) fn quantity<'r>(
        &self,
        row: &'r Row,
        column: usize,
    ) -> Result<(f64, &'r str), InputError> {
        let (amount, unit) = split_unit(row.cell(column));
        let plain = self.plain_amount(row, column, amount)?;
        Ok((plain.parse().map_err(|_| self.not_a_number(row, column))?, unit))
    }

    /// A number cell in Rust's notation, for those who need every digit.
    pub(crate) fn plain_number(&self, row: &Row, column: usize) -> Result<String, InputError> {
        self.plain_amount(row, column, row.cell(column))
    }

    /// Like [`Self::plain_number`] for `cell`, which is all or the start of that cell.
    fn plain_amount(&self, row: &Row, column: usize, cell: &str) -> Result<String, InputError> {
        let (digits, scale) = cell.strip_suffix('%').map_or((cell, ""), |n| (n.trim_end(), "e-2"));
        let plain = match (number::plain(digits, '.'), number::plain(digits, ',')) {
            (Some(point), Some(comma)) if point != comma => match self.decimal_mark() {
                Some('.') => point,
                Some(_) => comma,
                None if self.delimiter != b';' && digits.contains('.') => point,
                None => {
                    let cause = format!("{} may mean {point} or {comma}", quoted(cell));
                    let fix = "leave out the thousands separator, or add a fourth decimal place";
                    return Err(row.error(cause, fix));
                }
            },
            (point, comma) => point.or(comma).ok_or_else(|| self.not_a_number(row, column))?,
        };
        Ok(plain + scale)
    }

    /// The mark that some number of the table proves to be the decimal one.
    fn decimal_mark(&self) -> Option<char> {
        let proven = |cell: &str| {
            number::decimal_mark(cell).or_else(|| number::decimal_mark(split_unit(cell).0))
        };
        *self.decimal_mark.get_or_init(|| {
            let body =
                self.rows().map_while(Result::ok).find_map(|row| row.cells().find_map(proven));
            body.or_else(|| self.header.cells().find_map(proven))
        })
    }

    fn not_a_number(&self, row: &Row, column: usize) -> InputError {
        let name = quoted(self.header.cell(column));
        let cause = match row.cell(column) {
            "" => format!("the cell in column {name} is empty"),
            cell => format!("{} in column {name} is not a number", quoted(cell)),
        };
        row.error(cause, "write a number, such as 12.5")
    }
}

/// Splits the letters off the end of a cell.
fn split_unit(cell: &str) -> (&str, &str) {
    let (amount, unit) = cell.split_at(cell.trim_end_matches(char::is_alphabetic).len());
    (amount.trim_end(), unit)
}

fn position(header: &Row, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| header.cells().position(|cell| letters(cell).eq(letters(name))))
}

fn closed(row: Row) -> Result<Row, InputError> {
    match row.has_open_quote {
        true => Err(row.error("a quote opens here and never closes", "add the closing `\"`")),
        false => Ok(row),
    }
}

/// A row is held whole, with eight bytes for each cell.
fn check_line_lengths(text: &str) -> Result<(), InputError> {
    let is_long = |text: &str| text.len() > MAX_LINE_BYTES;
    let Some(index) = is_long(text).then(|| text.split('\n').position(is_long)).flatten() else {
        return Ok(());
    };
    let cause = format!("this line is longer than {} MiB", MAX_LINE_BYTES >> 20);
    Err(InputError::new(cause, "put each row on a line of its own").on_line(index + 1))
}

fn sample(text: &str, delimiter: u8) -> Vec<Row> {
    rows(&text[..text.floor_char_boundary(SAMPLE_BYTES)], delimiter).take(SAMPLE_ROWS).collect()
}

/// The header's index, and a score for how much the sample looks like a table: how many of the
/// names the header has, and how many rows have the usual number of cells.
fn find_header(sample: &[Row], column_names: &[&str]) -> Option<(usize, (usize, usize))> {
    let named = |row: &Row| {
        let cells: Vec<String> =
            row.cells().take(MAX_COLUMNS).map(|cell| letters(cell).collect()).collect();
        let occurs = |name: &&&str| cells.iter().any(|cell| cell.chars().eq(letters(name)));
        column_names.iter().filter(occurs).count()
    };
    let rows_of =
        |width: usize| sample.iter().filter(|row| row.width() == width && width > 1).count();
    let usual = sample.iter().map(Row::width).max_by_key(|&width| (rows_of(width), width))?;
    let names = sample.iter().map(named).max()?;
    let is_header = |row: &Row| if names > 0 { named(row) == names } else { row.width() >= usual };
    Some((sample.iter().position(is_header)?, (names, rows_of(usual))))
}

fn sniff(text: &str, column_names: &[&str]) -> u8 {
    let score = |delimiter: u8| {
        // A text that is empty under some delimiter consists of nothing else.
        let found = find_header(&sample(text, delimiter), column_names);
        (found.map_or((usize::MAX, 0), |(_, score)| score), delimiter)
    };
    match DELIMITERS.map(score).into_iter().max_by_key(|&(score, _)| score) {
        Some(((0, 0), _)) if column_names.is_empty() => b' ',
        best => best.map_or(b',', |(_, delimiter)| delimiter),
    }
}
