//! The addresses and the HTML that the dialog hands out.

use gloo::utils::{document, window};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = quorumlab)]
extern "C" {
    /// Where this page may load the single file from. It is no address to hand out.
    #[wasm_bindgen(js_name = singleFileUrl)]
    pub(super) fn single_file_url() -> String;
}

pub(super) const SINGLE_FILE: &str = "quorumlab.html";

/// Fits every lab on a page to its content. Sites that strip scripts keep the fixed height.
const RESIZER: &str = r#"<script>addEventListener("message", ({ data, source }) => {
  if (data?.type !== "quorumlab:resize") return;
  for (const frame of document.querySelectorAll("iframe"))
    if (frame.contentWindow === source) frame.height = data.height;
});</script>"#;

/// This page's address, without its fragment.
pub(super) fn page_address() -> String {
    let address = window().location().href().unwrap_or_default();
    address.split('#').next().unwrap_or_default().to_owned()
}

/// The address of the single file: this page, or the file beside it.
pub(super) fn single_file_address() -> String {
    let is_single = document().get_element_by_id("glue").is_some_and(|js| !js.has_attribute("src"));
    let beside = web_sys::Url::new_with_base(SINGLE_FILE, &page_address()).ok();
    beside.filter(|_| !is_single).map_or_else(page_address, |url| url.href())
}

/// Whether only this computer can open an address.
pub(super) fn is_local(address: &str) -> bool {
    ["file:", "http://localhost", "http://127.", "http://[::1]"]
        .iter()
        .any(|s| address.starts_with(s))
}

/// Text for an element or a quoted attribute, in HTML or XML.
pub(super) fn escape(text: &str) -> String {
    let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let marks = [('&', "&amp;"), ('"', "&quot;"), ('<', "&lt;"), ('>', "&gt;")];
    marks.iter().fold(text.replace(is_unfit, " "), |text, (mark, name)| text.replace(*mark, name))
}

pub(super) fn iframe(source: &str, title: &str, height: u32, fits_content: bool) -> String {
    let frame = format!(
        "<iframe title=\"{}\" width=\"100%\" height=\"{height}\" \
         style=\"border:0\" loading=\"lazy\"\n  \
         sandbox=\"allow-scripts allow-downloads\" src=\"{}\"></iframe>",
        escape(title),
        escape(source),
    );
    if fits_content { format!("{frame}\n{RESIZER}") } else { frame }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_cannot_leave_its_attribute() {
        let html = iframe("lab.html#embed?a&b", "\"><script>", 600, false);
        assert!(html.contains(r#"title="&quot;&gt;&lt;script&gt;""#) && html.contains("?a&amp;b"));
    }
}
