//! The frame that the lab may be in, and the messages that it sends to the page around it.

use gloo::utils::window;
use js_sys::{JSON, Reflect};
use quorumlab_core::InputError;
use wasm_bindgen::JsValue;
use web_sys::Window;

/// What a view learns when it is embedded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Frame {
    pub is_on_screen: bool,
    /// Whether the page around it saves a learner's answers and score.
    pub keeps_progress: bool,
}

pub(crate) fn parent() -> Option<Window> {
    window().parent().ok()?.filter(|parent| *parent != window())
}

/// Sends `quorumlab:NAME` with the fields of a JSON object, such as `"height": 600`.
///
/// A sandboxed frame cannot know its parent's origin, so any parent may read these.
pub(crate) fn post(name: &str, fields: &str) {
    let comma = if fields.is_empty() { "" } else { "," };
    post_json(&format!(r#"{{"type":"quorumlab:{name}"{comma}{fields}}}"#));
}

fn post_json(json: &str) -> Option<()> {
    parent()?.post_message(&JSON::parse(json).ok()?, "*").ok()
}

/// Text as a JSON string.
pub(crate) fn json_string(text: &str) -> String {
    serde_json::to_string(text).expect("JSON holds any text")
}

pub(crate) fn post_error(error: &InputError) {
    post("error", &format!(r#""message":{}"#, json_string(&error.to_string())));
}

pub(crate) fn post_height(height: f64) {
    post("resize", &format!(r#""height":{height}"#));
    // Canvas LMS resizes the frame that sends this.
    post_json(&format!(r#"{{"subject":"lti.frameResize","height":{height}}}"#));
}

/// A field of a message, or `undefined`.
pub(crate) fn field(data: &JsValue, name: &str) -> JsValue {
    Reflect::get(data, &name.into()).unwrap_or_default()
}
