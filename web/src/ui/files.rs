//! Files in, by picker or drop, and files out.

use std::cell::RefCell;

use gloo::file::{Blob, ObjectUrl};
use gloo::timers::callback::Timeout;
use gloo::utils::{body, document, window};
use js_sys::{Promise, Uint8Array};
use quorumlab_core::InputError;
use quorumlab_core::input::{self, check_size};
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::{JsFuture, future_to_promise};
use web_sys::{Element, FileList, HtmlAnchorElement, HtmlDialogElement};
use yew::prelude::*;

use super::{Icon, icon, input_of};

/// How long a browser gets to begin a download.
const DOWNLOAD_MS: u32 = 60_000;

thread_local! {
    /// Settles once the files that were handed in last have been delivered.
    static LAST_DELIVERY: RefCell<Promise> = RefCell::new(Promise::resolve(&JsValue::NULL));
}

/// A file from the user, still undecoded.
pub(crate) struct Picked {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Picked {
    /// The content as text, in whichever encoding it was saved.
    pub(crate) fn text(&self) -> Result<String, InputError> {
        input::text(&self.bytes).map_err(|error| error.in_file(&self.name))
    }
}

/// Each picked file's name and text.
pub(crate) fn texts(
    picked: Result<Vec<Picked>, InputError>,
) -> Result<Vec<(String, String)>, InputError> {
    picked?.into_iter().map(|file| Ok((file.name.clone(), file.text()?))).collect()
}

/// Receives one or more files, or the reason why they could not be read.
pub(crate) type OnFiles = Callback<Result<Vec<Picked>, InputError>>;

/// A button that opens the file picker.
pub(crate) fn file_button(label: &str, on_files: OnFiles) -> Html {
    let onchange = move |event: Event| {
        let input = input_of(&event);
        read(input.files(), on_files.clone());
        // Otherwise the same file, mended and picked again, would not count as a change.
        input.set_value("");
    };
    html! {
        <label class="button">
            {icon(Icon::Upload)}
            {label}
            <input class="sr-only" type="file" multiple=true {onchange} />
        </label>
    }
}

#[derive(PartialEq, Properties)]
pub(crate) struct DropZoneProps {
    /// Shown while a file hovers, such as "Drop a history".
    pub hint: AttrValue,
    #[prop_or_default]
    pub class: Classes,
    pub on_files: OnFiles,
    pub children: Html,
}

/// A `div` that takes dropped files anywhere on its children.
#[component]
pub(crate) fn DropZone(props: &DropZoneProps) -> Html {
    let hovering = use_state_eq(|| false);
    let (over, leave, drop) = (hovering.setter(), hovering.setter(), hovering.setter());
    let has_files = |event: &DragEvent| {
        event.data_transfer().is_some_and(|data| data.types().includes(&"Files".into(), 0))
    };
    let ondragover = move |event: DragEvent| {
        if has_files(&event) {
            event.prevent_default();
            over.set(true);
        }
    };
    let on_files = props.on_files.clone();
    let ondrop = move |event: DragEvent| {
        if has_files(&event) {
            event.prevent_default();
            drop.set(false);
            read(event.data_transfer().and_then(|data| data.files()), on_files.clone());
        }
    };
    html! {
        <div class={classes!("drop-zone", props.class.clone())} {ondragover} {ondrop}>
            {props.children.clone()}
            if *hovering {
                <div class="drop-hint" ondragleave={move |_| leave.set(false)}>{&props.hint}</div>
            }
        </div>
    }
}

/// Files are delivered in the order of their drops, or a slow one would undo a later one.
fn read(list: Option<FileList>, on_files: OnFiles) {
    let Some(list) = list.filter(|list| list.length() > 0) else { return };
    let files = (0..list.length()).filter_map(|index| list.get(index)).collect();
    let earlier = LAST_DELIVERY.with_borrow(Promise::clone);
    LAST_DELIVERY.set(future_to_promise(async move {
        let picked = read_all(files).await;
        let _ = JsFuture::from(earlier).await;
        on_files.emit(picked);
        Ok(JsValue::NULL)
    }));
}

async fn read_all(files: Vec<web_sys::File>) -> Result<Vec<Picked>, InputError> {
    let mut picked = Vec::new();
    for file in files {
        check_size(file.size() as u64).map_err(|error| error.in_file(file.name()))?;
        let buffer = JsFuture::from(file.array_buffer()).await.map_err(|_| {
            InputError::new("it cannot be read", "choose a file, not a folder").in_file(file.name())
        })?;
        picked.push(Picked { name: file.name(), bytes: Uint8Array::new(&buffer).to_vec() });
    }
    Ok(picked)
}

/// Saves text as a file.
pub(crate) fn download(name: &str, text: &str) {
    // Without a byte-order mark, Excel reads a CSV file in the system's code page.
    let mark = if name.to_ascii_lowercase().ends_with(".csv") { "\u{feff}" } else { "" };
    let content = format!("{mark}{}", text.trim_start_matches('\u{feff}'));
    download_bytes(name, content.as_bytes());
    let framed = window().parent().ok().flatten().is_some_and(|parent| parent != window());
    if framed && window().origin() == "null" {
        offer_to_copy(name, text);
    }
}

pub(crate) fn download_bytes(name: &str, bytes: &[u8]) {
    let url = ObjectUrl::from(Blob::new_with_options(bytes, Some("application/octet-stream")));
    if let Ok(link) = document().create_element("a") {
        let link: HtmlAnchorElement = link.unchecked_into();
        link.set_href(&url);
        link.set_download(name);
        link.click();
    }
    Timeout::new(DOWNLOAD_MS, move || drop(url)).forget();
}

/// A sandboxed frame may drop a download without a word, so there the text is shown as well.
fn offer_to_copy(name: &str, text: &str) -> Option<()> {
    let dialog = document().get_element_by_id("copy-instead");
    let dialog: Element = dialog.or_else(|| document().create_element("dialog").ok())?;
    dialog.set_id("copy-instead");
    dialog.set_attribute("aria-label", "Copy the file").ok()?;
    dialog.set_inner_html(
        "<div class=stack><p></p>\
         <textarea class=mono readonly rows=12 aria-label=Content></textarea>\
         <button>Close</button></div>",
    );
    let advice =
        format!("This page may block downloads. If {name} did not arrive, copy it from here.");
    dialog.query_selector("p").ok()??.set_text_content(Some(&advice));
    dialog.query_selector("textarea").ok()??.set_text_content(Some(text));
    body().append_child(&dialog).ok()?;
    let button = dialog.query_selector("button").ok()??;
    let dialog: HtmlDialogElement = dialog.unchecked_into();
    dialog.show_modal().ok()?;
    gloo::events::EventListener::once(&button, "click", move |_| dialog.close()).forget();
    Some(())
}
