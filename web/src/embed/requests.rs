//! What the parent window may ask of the lab.

use js_sys::Object;
use quorumlab_core::InputError;
use quorumlab_core::input::text;
use quorumlab_core::wording::quoted;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Event, MessageEvent};

use crate::frame::{field, parent};
use crate::state::Session;

/// A message from the parent.
pub(super) enum Request {
    Load(Session),
    Run(Session),
    /// The text of a lesson file.
    Lesson(String),
}

/// The request in a `message` event, unless another window sent it or it is not meant for the lab.
pub(super) fn receive(event: &Event) -> Option<Result<Request, InputError>> {
    let event: &MessageEvent = event.unchecked_ref();
    if !Object::is(event.source()?.as_ref(), parent()?.as_ref()) {
        return None;
    }
    let data = event.data();
    Some(match field(&data, "type").as_string()?.strip_prefix("quorumlab:")? {
        "load" => session(&data).map(Request::Load),
        "run" => session(&data).map(Request::Run),
        "lesson" => text_field(&data, "lesson").map(Request::Lesson),
        other => Err(InputError::new(
            format!("there is no message {}", quoted(other)),
            "send quorumlab:load, quorumlab:run or quorumlab:lesson",
        )),
    })
}

fn session(data: &JsValue) -> Result<Session, InputError> {
    let mut session = Session::new(text_field(data, "scenario")?);
    let files = field(data, "files");
    if files.is_object() {
        for name in Object::keys(files.unchecked_ref::<Object>()).iter() {
            let name = name.as_string().unwrap_or_default();
            let content = text_field(&files, &name)?;
            session.files.push((name, content));
        }
    }
    Ok(session)
}

fn text_field(data: &JsValue, name: &str) -> Result<String, InputError> {
    let value = field(data, name).as_string().ok_or_else(|| {
        let cause = format!("the message has no text under {}", quoted(name));
        InputError::new(cause, "send the file's content as a string")
    })?;
    text(value.as_bytes())
}
