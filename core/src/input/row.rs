//! Splits a text into rows and cells, one row at a time.

use alloc::string::String;

use crate::InputError;

/// A row that is not blank.
#[derive(Clone, Debug)]
pub struct Row {
    line: usize,
    /// Up to the last one that is not empty.
    cells: csv::StringRecord,
    /// How many cells the delimiters mark, empty ones included.
    marked_cells: usize,
    pub(super) has_open_quote: bool,
}

impl Row {
    /// The line on which the row begins, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// A cell without the spaces around it; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        trimmed(self.padded_cell(column))
    }

    /// A cell with the spaces around it.
    pub(crate) fn padded_cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    /// The number of cells up to the last one that is not empty.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The cells up to the last one that is not empty.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(trimmed)
    }

    /// Whether the row lacks even the delimiter before a column, as in a file that is cut off.
    pub(crate) fn stops_before(&self, column: usize) -> bool {
        self.marked_cells <= column
    }

    /// An error on this row's line.
    pub fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        InputError::new(cause, fix).on_line(self.line)
    }

    /// Whether it is blank, a `#` comment, or the rule under a Markdown table's header.
    fn is_decoration(&self) -> bool {
        let is_rule = |cell: &str| cell.bytes().all(|byte| b"-=:+".contains(&byte));
        self.width() <= usize::from(self.cell(0).starts_with('#'))
            || (self.cells().all(is_rule) && self.cells().any(|cell| cell.len() > 1))
    }
}

fn trimmed(cell: &str) -> &str {
    let cell = cell.trim();
    // The reader takes quotes after a space, as in `a, "b"`, for text.
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
}

/// A Markdown cell without the marks for bold type or code.
fn unmarked(cell: &str) -> &str {
    let inside = |mark: &str| cell.trim().strip_prefix(mark)?.strip_suffix(mark);
    ["**", "`"].into_iter().find_map(inside).unwrap_or(cell)
}

pub(super) fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter);
    let mut reader = builder.from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let next = move || {
        // A flexible reader of valid UTF-8 in memory has no way to fail.
        reader.read_record(&mut record).ok().filter(|&is_row| is_row)?;
        // A record's position lies before the blank lines that lead up to it.
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte(), at.line()));
        let lead = text.as_bytes()[byte as usize..].iter().take_while(|b| b"\r\n".contains(b));
        let line = line as usize + lead.filter(|&&byte| byte == b'\n').count();
        let has_open_quote = record.as_slice().ends_with('\n')
            && reader.position().byte() == text.len() as u64
            && !text.trim_end().ends_with('"');
        let (cells, marked_cells) = filled_cells(&record, delimiter);
        Some(Row { line, cells, marked_cells, has_open_quote })
    };
    core::iter::from_fn(next).filter(|row| !row.is_decoration())
}

/// The cells up to the last one that is not empty, and the number of all cells.
fn filled_cells(record: &csv::StringRecord, delimiter: u8) -> (csv::StringRecord, usize) {
    let width =
        (0..record.len()).rfind(|&at| !trimmed(&record[at]).is_empty()).map_or(0, |at| at + 1);
    // A Markdown row begins with a bar, and columns that are lined up have several spaces between.
    let border = usize::from(delimiter == b'|' && record[0].trim().is_empty());
    let mut cells = csv::StringRecord::with_capacity(record.as_slice().len(), width);
    for cell in record.iter().take(width).skip(border) {
        match delimiter {
            b' ' if cell.is_empty() => {}
            b'|' => cells.push_field(unmarked(cell)),
            _ => cells.push_field(cell),
        }
    }
    (cells, record.len() - border)
}
