//! Colours Rhai by its words. It never fails, since half-typed code needs colours too.

use quorumlab_core::protocols::script::NODE_FUNCTIONS;

const KEYWORDS: &str =
    "fn let const if else switch for in while loop do until break continue return throw try catch";

/// The source as markup, in which all of it is escaped.
pub(super) fn as_html(source: &str, wrong_line: Option<usize>) -> String {
    let mut html = String::new();
    if let Some(line) = wrong_line {
        html += &format!("<span class='wrong-line' style='--line:{line}'></span>");
    }
    let (mut rest, mut last_word) = (source, "");
    while !rest.is_empty() {
        let (length, class) = next_piece(rest, last_word);
        let (piece, after) = rest.split_at(length);
        let escaped = piece.replace('&', "&amp;").replace('<', "&lt;");
        match class {
            Some(class) => html += &format!("<span class='{class}'>{escaped}</span>"),
            None => html += &escaped,
        }
        last_word = if piece == " " { last_word } else { piece };
        rest = after;
    }
    html
}

/// The length in bytes of what `text` begins with, and its class.
fn next_piece(text: &str, last_word: &str) -> (usize, Option<&'static str>) {
    let is_in_word = |it: char| it.is_alphanumeric() || it == '_';
    let up_to = |end: Option<usize>| end.unwrap_or(text.len());
    let first = text.chars().next().unwrap_or_default();
    match first {
        '/' if text.starts_with("//") => (up_to(text.find('\n')), Some("comment")),
        '/' if text.starts_with("/*") => (up_to(text.find("*/").map(|at| at + 2)), Some("comment")),
        '"' | '`' | '\'' => {
            let mut is_escaped = true;
            let end = text.char_indices().find(|&(_, it)| {
                let is_end = !is_escaped && (it == first || it == '\n' && first != '`');
                is_escaped = !is_escaped && it == '\\';
                is_end
            });
            (up_to(end.map(|(at, _)| at + 1)), Some("literal"))
        }
        _ if is_in_word(first) => {
            let word = &text[..up_to(text.find(|it| !is_in_word(it)))];
            let is_among = |words: &str| words.split_whitespace().any(|it| it == word);
            let class = match word {
                _ if last_word == "fn" => Some("defined"),
                _ if first.is_ascii_digit() || is_among("true false") => Some("literal"),
                _ if is_among(KEYWORDS) || word == "this" => Some("keyword"),
                _ if text[word.len()..].starts_with('(') && is_among(NODE_FUNCTIONS) => {
                    Some("given")
                }
                _ => None,
            };
            (word.len(), class)
        }
        _ => (first.len_utf8(), None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_get_their_classes_and_markup_stays_text() {
        assert_eq!(
            as_html("fn f() { send(\"<b>\\\"\") } // ü & <i>", None),
            "<span class='keyword'>fn</span> <span class='defined'>f</span>() { \
             <span class='given'>send</span>(<span class='literal'>\"&lt;b>\\\"\"</span>) } \
             <span class='comment'>// ü &amp; &lt;i></span>"
        );
    }

    #[test]
    fn every_beginning_of_a_source_can_be_coloured() {
        let source = "/* é */ let s = `a\n${1}` + 'ß' + \"\\";
        for (end, _) in source.char_indices() {
            let html = as_html(&source[..end], None);
            let text: String =
                html.split('<').map(|it| it.split_once('>').map_or(it, |it| it.1)).collect();
            assert_eq!(text, source[..end]);
        }
    }
}
