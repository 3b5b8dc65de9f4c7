//! Jepsen's log and `history.txt`: lines that end in `3 :invoke :write 4`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::call::Function;
use super::fields::{Entry, Usage};
use super::{Format, Visitor};
use crate::InputError;
use crate::input::{CUT_OFF, Datum, Notation, Reader};
use crate::wording::{SkippedLines, counted};

const FORM: &str = "write each line as process, type, function and value, like `3 :ok :read 4`";
const LEVELS: [&str; 5] = ["INFO", "WARN", "ERROR", "DEBUG", "TRACE"];
const TYPES: [&str; 4] = [":invoke", ":ok", ":fail", ":info"];

pub(super) struct Log<'a>(pub(super) &'a str);

/// The part of `line` from the process on, if it is an event or the beginning of one.
fn event_text(line: &str) -> Option<&str> {
    let after_logger =
        ["jepsen.util", "jepsen.print"].iter().find_map(|name| line.split_once(name));
    let text = after_logger.map_or(line, |(_, rest)| rest.trim_start_matches([':', ' ', '-']));
    // The colon of `:nemesis` may have gone with the logger's.
    let mut words = text.split_whitespace();
    let process = words.next()?.trim_start_matches(':');
    let is_number = !process.is_empty() && process.bytes().all(|byte| byte.is_ascii_digit());
    let is_type = words.next().map_or(after_logger.is_some(), |word| word.starts_with(':'));
    ((is_number || process == "nemesis") && is_type).then_some(text)
}

pub(super) fn is_event(line: &str) -> bool {
    event_text(line).is_some()
}

impl Format for Log<'_> {
    fn read(&self, visit: &mut Visitor<'_>) -> Result<Vec<String>, InputError> {
        let mut usage = Usage::default();
        let layout = usage.layout(&["process", "type", "f", "value"]);
        let (mut skipped, mut remarks, mut latest_event) = (SkippedLines::default(), 0, "");
        // Other lines may stand before and after the events, and within a message or an error.
        let (mut in_message, mut stray_line) = (true, None);
        for (text, line) in self.0.split_inclusive('\n').zip(1..) {
            if let Some(fields) = event_text(text) {
                if let Some(stray_line) = stray_line {
                    return Err(not_an_operation(FORM).on_line(stray_line));
                }
                let placed =
                    |error: InputError| InputError::new(error.cause(), error.fix()).on_line(line);
                let (values, has_remark) = event(fields).map_err(placed)?;
                in_message = has_remark || matches!(values[1].word(), "info" | "fail");
                (latest_event, remarks) = (text, remarks + u64::from(has_remark));
                let entry = Entry { line, layout: &layout, usage: &usage, values: &values };
                if visit(&entry)?.is_break() {
                    break;
                }
            } else if !text.trim().is_empty() {
                check_is_no_event(text, latest_event).map_err(|error| error.on_line(line))?;
                in_message |= LEVELS.iter().any(|level| text.contains(level));
                stray_line = stray_line.or((!in_message).then_some(line));
                skipped.add(line, text);
            }
        }
        let remarks = (remarks > 0).then(|| {
            let lines = counted(remarks, "line");
            format!("The text after the value, such as an error, was not used on {lines}.")
        });
        Ok(skipped.note().into_iter().chain(remarks).collect())
    }
}

fn not_an_operation(fix: &str) -> InputError {
    InputError::new("this line is not an operation", fix)
}

/// Refuses what is left of an event that was damaged, or cut off at the end of the file.
fn check_is_no_event(text: &str, latest_event: &str) -> Result<(), InputError> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let has_event = |pair: &[&str]| {
        TYPES.contains(&pair[0]) && Function::named(pair[1].trim_start_matches(':')).is_some()
    };
    if words.windows(2).any(has_event) || text.split('\t').any(|cell| TYPES.contains(&cell)) {
        return Err(not_an_operation(FORM));
    }
    let begins_alike = text.bytes().zip(latest_event.bytes()).take(4).all(|(a, b)| a == b);
    if !text.ends_with('\n') && (begins_alike || text.trim().parse::<u64>().is_ok()) {
        return Err(not_an_operation(CUT_OFF));
    }
    Ok(())
}

/// The process, type, function and value, and whether more text follows.
fn event(text: &str) -> Result<([Datum<'_>; 4], bool), InputError> {
    let mut reader = Reader::new(text, Notation::Edn);
    let mut field = |name: &str| match reader.peek()? {
        Some(_) => reader.datum(),
        None => Err(InputError::new(format!("the line ends before its {name}"), FORM)),
    };
    let (process, kind, function) = (field("process")?, field("type")?, field("function")?);
    // A nemesis prints what it likes.
    if process.word() == "nemesis" {
        return Ok(([process, kind, function, Datum::Nil], false));
    }
    // An error may stand in the value's place, and run on over the next lines.
    let may_lack_value = matches!(kind.word(), "info" | "fail")
        || Function::named(function.word()) == Some(Function::Delete);
    let value = match field("value") {
        Err(_) if may_lack_value && text.ends_with('\n') => Datum::Nil,
        value => value?,
    };
    Ok(([process, kind, function, value], reader.peek() != Ok(None)))
}
