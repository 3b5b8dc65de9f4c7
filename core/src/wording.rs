//! Puts numbers, lists and users' text into messages and cells.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

/// `text` as one CSV cell that a spreadsheet shows as it is and never runs as a formula.
pub fn csv_cell(text: &str) -> String {
    let runs =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let guard = if runs && !text.parse::<f64>().is_ok_and(f64::is_finite) { "'" } else { "" };
    if text.contains([',', ';', '"', '\t', '\r', '\n']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// A number with its noun, which must have a regular plural: `1 read`, `2 reads`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number with a comma between thousands.
pub fn grouped(count: u64) -> String {
    match count / 1000 {
        0 => format!("{count}"),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}

/// A user's text in backquotes for a message, cut short and without control characters.
pub fn quoted(text: &str) -> String {
    const SHOWN_CHARS: usize = 40;
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = chars.by_ref().take(SHOWN_CHARS).collect();
    format!("`{shown}{}`", if chars.next().is_some() { "…" } else { "" })
}

/// `a`, `a and b` or `a, b and c`. A long list ends in `and 7 more`.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    const MAX_SHOWN: usize = 40;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(MAX_SHOWN).collect();
    let more = items.count();
    let last = if more > 0 { format!("{more} more") } else { shown.pop().unwrap_or_default() };
    if shown.is_empty() { last } else { format!("{} and {last}", shown.join(", ")) }
}

/// The note that names parts of a file that play no part, if there are any: "The column `a` was
/// not used."
pub fn unused<'a>(noun: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let names: Vec<String> = names.into_iter().map(quoted).collect();
    let (plural, verb) = if names.len() == 1 { ("", "was") } else { ("s", "were") };
    (!names.is_empty()).then(|| format!("The {noun}{plural} {} {verb} not used.", listed(names)))
}

/// Lines that a reader has passed over, gathered for a note.
#[derive(Clone, Debug, Default)]
pub struct SkippedLines {
    /// The first and the last line of each run.
    runs: Vec<(usize, usize)>,
    first_text: String,
}

impl SkippedLines {
    /// Lines must be added in order.
    pub fn add(&mut self, line: usize, text: &str) {
        match self.runs.last_mut() {
            Some((_, last)) if *last + 1 == line => *last = line,
            Some(_) => self.runs.push((line, line)),
            None => (self.runs, self.first_text) = (alloc::vec![(line, line)], quoted(text.trim())),
        }
    }

    pub fn note(&self) -> Option<String> {
        let run = |&(first, last): &(usize, usize)| match first == last {
            true => format!("{first}"),
            false => format!("{first} to {last}"),
        };
        let (runs, text) = (listed(self.runs.iter().map(run)), &self.first_text);
        match self.runs[..] {
            [] => None,
            [(first, last)] if first == last => Some(format!("Line {runs} was skipped: {text}.")),
            _ => Some(format!("Lines {runs} were skipped. The first is {text}.")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_written_cell_stays_text() {
        assert_eq!(csv_cell("=1+1"), "'=1+1");
        assert_eq!(csv_cell("@a,\"b\""), "\"'@a,\"\"b\"\"\"");
        assert_eq!((csv_cell("-1.5"), csv_cell("Zürich")), ("-1.5".into(), "Zürich".into()));
    }

    #[test]
    fn what_was_left_out_is_named() {
        assert_eq!(unused("column", []), None);
        let note = unused("field", ["a", "b", "c"]).unwrap();
        assert_eq!(note, "The fields `a`, `b` and `c` were not used.");
        assert!(listed((0..50).map(|number| format!("{number}"))).ends_with("39 and 10 more"));
        let mut skipped = SkippedLines::default();
        [1, 2, 3, 7].into_iter().for_each(|line| skipped.add(line, "$ make\n"));
        let note = skipped.note().unwrap();
        assert_eq!(note, "Lines 1 to 3 and 7 were skipped. The first is `$ make`.");
    }
}
