//! Where the history comes from: an example, a file or the editor.

use quorumlab_core::{InputError, input};
use yew::prelude::*;

use crate::state::check::{FIRST_EXAMPLE, Source};
use crate::{format, ui};

/// Title and file.
const EXAMPLES: [(&str, &str); 5] = [
    ("A new/old inversion (CSV)", FIRST_EXAMPLE),
    ("Overlapping writes (CSV)", "histories/overlapping-writes"),
    ("A write that lands late (EDN)", "histories/late-write"),
    ("A write lost in a restart (JSON Lines)", "histories/lost-write"),
    ("Two winners of one swap (Jepsen log)", "histories/two-winners"),
];

fn example(index: usize) -> &'static str {
    let file = EXAMPLES.get(index).and_then(|(_, name)| quorumlab_scenarios::find(name));
    file.map_or("", |file| file.text)
}

pub(super) fn on_files(
    on_source: Callback<Source>,
    set_error: UseStateSetter<Option<InputError>>,
) -> ui::OnFiles {
    Callback::from(move |files: Result<Vec<ui::Picked>, InputError>| {
        let source = files.and_then(|files| match &files[..] {
            [file] => Ok(Source::new(&file.name, &file.text()?)),
            _ => Err(InputError::new("there are several files", "choose one history at a time")),
        });
        set_error.set(source.as_ref().err().cloned());
        source.into_iter().for_each(|source| on_source.emit(source));
    })
}

pub(super) fn view(
    source: &Source,
    error: Option<InputError>,
    on_source: Callback<Source>,
    on_files: ui::OnFiles,
) -> Html {
    let shown = (0..EXAMPLES.len()).find(|&index| source.text().as_deref() == Some(example(index)));
    let own = if source.name().is_empty() { "Your own" } else { source.name() };
    let titles: Vec<&str> = EXAMPLES.iter().map(|example| example.0).chain([own]).collect();
    let on_example = on_source.reform(|index| Source::new("", example(index)));
    let body = match source {
        Source::Short { text, .. } => {
            // Pasted text may carry a byte-order mark, just as a file may.
            let on_change = on_source.reform(|text: String| {
                Source::new("", &input::text(text.as_bytes()).unwrap_or(text))
            });
            let placeholder =
                "client,operation,value,start,end\nAlice,write,1,0,10\nBob,read,1,5,20";
            html! {
                <ui::Editor label="History" text={text.clone()} {error} {on_change} {placeholder}
                    rows={12} />
            }
        }
        Source::Long { bytes, .. } => {
            let advice = if source.text().is_some() {
                "is too long to edit here or to share in a link"
            } else {
                "was too long to keep. Open it again"
            };
            html! {
                <div class="callout">
                    <p>{format!("This history of {} {advice}.", format::bytes(*bytes as f64))}</p>
                    <div class="row">
                        {ui::button("Clear", on_source.reform(|()| Source::new("", "")))}
                    </div>
                </div>
            }
        }
    };
    html! {
        <>
            <div class="check-picker">
                {ui::select("Example", &titles, shown.unwrap_or(EXAMPLES.len()), on_example)}
                {ui::file_button("Open a file", on_files)}
            </div>
            {body}
            <p class="note">
                {"CSV, JSON, or Jepsen’s EDN or log, with reads, writes, compare-and-set, \
                  appends and deletes. Nothing leaves your browser."}
            </p>
        </>
    }
}
