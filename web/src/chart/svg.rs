//! Pieces of SVG text in the theme's colours. Words get into it only through [`escape`].

use crate::theme::Ink;

/// About the width of a character.
pub(crate) const CHAR_PX: f64 = 6.4;

/// A file around `body`, with a margin, and with each colour looked up by `resolve`.
pub(crate) fn standalone(
    width: f64,
    height: f64,
    description: &str,
    body: &str,
    resolve: &dyn Fn(&str) -> String,
) -> String {
    let (width, height) = (width + 32.0, height + 32.0);
    let svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
             viewBox='0 0 {width} {height}' \
             font-family='Inter, Helvetica, Arial, sans-serif' font-size='11'>\
             <desc>{}</desc><rect width='100%' height='100%' style='fill:var(--paper)'/>\
             <g transform='translate(16 16)'>{body}</g></svg>\n",
        escape(description)
    );
    let mut parts = svg.split("var(--");
    let start = parts.next().unwrap_or_default().to_owned();
    parts
        .filter_map(|part| part.split_once(')'))
        .fold(start, |svg, (name, rest)| svg + &*resolve(name) + rest)
}

/// Lines, with any further SVG `attributes`.
pub(crate) fn stroke(path: &str, ink: Ink, attributes: &str) -> String {
    if path.is_empty() {
        return String::new();
    }
    format!("<path d='{path}' style='fill:none;stroke:{}' {attributes}/>", ink.css())
}

pub(crate) fn fill(path: &str, ink: Ink, opacity: f64) -> String {
    if path.is_empty() {
        return String::new();
    }
    format!("<path d='{path}' style='fill:{}' opacity='{opacity}'/>", ink.css())
}

pub(crate) fn text(x: f64, y: f64, anchor: &str, ink: Ink, words: &str) -> String {
    let (fill, words) = (ink.css(), escape(words));
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}' style='fill:{fill}'>{words}</text>")
}

/// Also hides `var(--` from the replacement of colours, and drops what XML forbids.
pub(crate) fn escape(words: &str) -> String {
    let words = words.replace(char::is_control, " ");
    words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace("(--", "&#40;--")
}
