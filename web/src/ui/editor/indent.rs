//! What Tab, Enter and a closing brace do in code. Places count UTF-16 units, as a text area does.

use std::ops::Range;

const INDENT: &str = "    ";

pub(super) struct Change {
    pub replaced: Range<usize>,
    pub text: String,
    /// Afterwards.
    pub selection: Range<usize>,
}

pub(super) fn change(
    text: &[u16],
    selection: Range<usize>,
    key: &str,
    is_shifted: bool,
) -> Option<Change> {
    let is_newline = |unit: &u16| *unit == u16::from(b'\n');
    let line_start = text[..selection.start].iter().rposition(is_newline).map_or(0, |at| at + 1);
    let part = |range: Range<usize>| String::from_utf16_lossy(&text[range]);
    let before = part(line_start..selection.start);
    let indent = &before[..before.len() - before.trim_start().len()];
    // The caret goes between the two texts.
    let typing = |replaced: Range<usize>, first: String, second: &str| {
        let caret = replaced.start + first.encode_utf16().count();
        Some(Change { replaced, text: first + second, selection: caret..caret })
    };
    match key {
        "Enter" if before.trim_end().ends_with(['{', '[', '(']) => {
            let closes =
                text.get(selection.end).is_some_and(|it| b"}])".map(u16::from).contains(it));
            let closing = if closes { format!("\n{indent}") } else { String::new() };
            typing(selection, format!("\n{indent}{INDENT}"), &closing)
        }
        "Enter" => typing(selection, format!("\n{indent}"), ""),
        "}" if !before.is_empty() && before == indent => {
            typing(line_start..selection.end, format!("{}}}", outdented(indent)), "")
        }
        "Tab" if selection.is_empty() && !is_shifted => {
            typing(selection, INDENT[before.chars().count() % INDENT.len()..].into(), "")
        }
        "Tab" => {
            // A selection that ends at the start of a line leaves that line alone.
            let last = selection.end - usize::from(!selection.is_empty());
            let end = text[last..].iter().position(is_newline).map_or(text.len(), |at| last + at);
            let shift = |line: &str| match is_shifted || line.is_empty() {
                true => outdented(line).to_owned(),
                false => format!("{INDENT}{line}"),
            };
            let lines: Vec<_> = part(line_start..end).split('\n').map(shift).collect();
            let shifted = lines.join("\n");
            let new_end = line_start + shifted.encode_utf16().count();
            let caret = (selection.start + new_end).saturating_sub(end).max(line_start);
            let selection = if selection.is_empty() { caret..caret } else { line_start..new_end };
            Some(Change { replaced: line_start..end, text: shifted, selection })
        }
        _ => None,
    }
}

fn outdented(line: &str) -> &str {
    let spaces = line.bytes().take(INDENT.len()).take_while(|&it| it == b' ').count();
    line.strip_prefix('\t').unwrap_or(&line[spaces..])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `«` and `»` mark the selection.
    fn pressed(marked: &str, key: &str, is_shifted: bool) -> String {
        let place = |mark: char| marked.encode_utf16().position(|it| it == mark as u16).unwrap();
        let mut text: Vec<u16> = marked.replace(['«', '»'], "").encode_utf16().collect();
        let change = change(&text, place('«')..place('»') - 1, key, is_shifted).unwrap();
        text.splice(change.replaced, change.text.encode_utf16());
        text.insert(change.selection.end, '»' as u16);
        text.insert(change.selection.start, '«' as u16);
        String::from_utf16(&text).unwrap()
    }

    #[test]
    fn keys_keep_the_indentation() {
        let cases = [
            ("😀\n  a;«»", "Enter", false, "😀\n  a;\n  «»"),
            ("  if a {«»}", "Enter", false, "  if a {\n      «»\n  }"),
            ("{\n        «»", "}", false, "{\n    }«»"),
            ("ab«»", "Tab", false, "ab  «»"),
            ("a«\n\nb\n»c", "Tab", false, "«    a\n\n    b»\nc"),
            ("x\n      a«»b", "Tab", true, "x\n  a«»b"),
            ("«»", "Tab", true, "«»"),
        ];
        for (before, key, is_shifted, after) in cases {
            assert_eq!(pressed(before, key, is_shifted), after, "{before:?}");
        }
    }
}
