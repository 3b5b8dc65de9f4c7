//! The one error for everything that a user can get wrong.

use alloc::boxed::Box;
use alloc::string::String;
use core::fmt;

use serde::{Deserialize, Serialize};

/// Longer source lines are cut around the column, so that an error stays readable.
const EXCERPT_CHARS: usize = 100;

/// Input that cannot be used: where it is wrong, why, and how to fix it.
///
/// `Display` gives all of that, with the offending line where it is known.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputError(Box<Parts>);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Parts {
    cause: String,
    fix: String,
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    /// The offending line, and how many characters into it the mistake is.
    excerpt: Option<(String, usize)>,
}

impl InputError {
    /// An error without a place. Write both parts in lower case, without a full stop.
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self(Box::new(Parts { cause: cause.into(), fix: fix.into(), ..Parts::default() }))
    }

    /// Places the error at a byte offset of `source`.
    #[must_use]
    pub fn at(mut self, source: &str, offset: usize) -> Self {
        let (before, after) = source.split_at(source.floor_char_boundary(offset));
        let lead = before.rsplit('\n').next().unwrap_or_default();
        let column = lead.chars().count();
        let skipped = column.saturating_sub(EXCERPT_CHARS * 2 / 3);
        let line = lead.chars().chain(after.chars().take_while(|c| !matches!(c, '\r' | '\n')));
        let printable = line.map(|c| if c.is_control() { ' ' } else { c });
        self.0.excerpt =
            Some((printable.skip(skipped).take(EXCERPT_CHARS).collect(), column - skipped));
        self.0.line = Some(before.matches('\n').count() + 1);
        self.0.column = Some(column + 1);
        self
    }

    /// Places the error on a line, counted from 1.
    #[must_use]
    pub fn on_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Names the file, unless the error already lies in another one that this one refers to.
    #[must_use]
    pub fn in_file(mut self, name: impl Into<String>) -> Self {
        self.0.file.get_or_insert_with(|| name.into());
        self
    }

    /// The same error with other advice.
    pub(crate) fn with_fix(mut self, fix: String) -> Self {
        self.0.fix = fix;
        self
    }

    /// Such as ", on line 7: cause. Fix: fix."
    pub(crate) fn as_end_of_sentence(&self) -> String {
        let line = self.line().map_or(String::new(), |line| alloc::format!(", on line {line}"));
        let stop = if self.fix().ends_with('?') { "" } else { "." };
        alloc::format!("{line}: {}. Fix: {}{stop}", self.cause(), self.fix())
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What to do about it.
    pub fn fix(&self) -> &str {
        &self.0.fix
    }

    /// The file, if the input came from one.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = self.file() {
            write!(f, "{file}{} ", if self.line().is_some() { "," } else { ":" })?;
        }
        match (self.line(), self.column()) {
            (Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (Some(line), None) => write!(f, "line {line}: ")?,
            (None, _) => {}
        }
        f.write_str(self.cause())?;
        if let Some((excerpt, indent)) = &self.0.excerpt {
            write!(f, "\n  | {excerpt}\n  | {:indent$}^", "")?;
        }
        write!(f, "\n  fix: {}", self.fix())
    }
}

impl core::error::Error for InputError {}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word: String = word.chars().take(64).flat_map(char::to_lowercase).collect();
    let scored = candidates.into_iter().map(|candidate| {
        let abbreviates = word.len() > 2 && candidate.contains(word.as_str());
        (if abbreviates { 1 } else { edit_distance(&word, candidate) }, candidate)
    });
    let (distance, best) = scored.min_by_key(|&(distance, _)| distance)?;
    (distance <= word.len().div_ceil(3)).then_some(best)
}

/// Levenshtein's distance. The crates that offer it need `std`.
fn edit_distance(a: &str, b: &str) -> usize {
    let mut row: alloc::vec::Vec<usize> = (0..=b.chars().count()).collect();
    for (i, x) in a.chars().enumerate() {
        let mut diagonal = core::mem::replace(&mut row[0], i + 1);
        for (j, y) in b.chars().enumerate() {
            let best = (diagonal + usize::from(x != y)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = core::mem::replace(&mut row[j + 1], best);
        }
    }
    row[row.len() - 1]
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn an_error_points_at_its_column() {
        let error = InputError::new("bad", "mend it").at("one\r\nzürich x\r\n", 13).in_file("f");
        let shown = "f, line 2, column 8: bad\n  | zürich x\n  |        ^\n  fix: mend it";
        assert_eq!(error.to_string(), shown);
    }

    #[test]
    fn a_huge_line_is_cut() {
        let error = InputError::new("bad", "mend it").at(&"(".repeat(100_000), 70_000);
        assert_eq!(error.column(), Some(70_001));
        assert!(error.to_string().len() < 300);
    }

    #[test]
    fn only_close_words_are_suggested() {
        let keys = ["clients", "timeout_ms", "keys"];
        assert_eq!(nearest("clinets", keys), Some("clients"));
        assert_eq!(nearest("timeout", keys), Some("timeout_ms"));
        assert_eq!(nearest("banana", keys), None);
    }
}
