//! The dialog behind the Share button.

use std::rc::Rc;

use gloo::events::EventListener;
use gloo::utils::window;
use quorumlab_core::lesson::PANELS;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{HtmlDialogElement, HtmlTextAreaElement, MessageEvent};
use yew::prelude::*;

use super::link::pack;
use super::scorm::Gradebook;
use super::{Options, snippet};
use crate::state::lessons::Progress;
use crate::state::{Page, View};
use crate::theme::Theme;
use crate::ui::{self, Icon};
use crate::{format, frame};

const THEMES: [Option<Theme>; 3] = [None, Some(Theme::Light), Some(Theme::Dark)];
/// Longer links are often cut by mail and chat programs.
const COMFORTABLE_LINK_CHARS: usize = 8000;

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Link,
    Embed,
    /// Only for a lesson.
    Gradebook,
}

#[derive(Clone, PartialEq)]
struct Choices {
    tab: Tab,
    /// Whether a lesson goes out with the answers given so far.
    with_progress: bool,
    options: Options,
    /// Where the embedding page finds the single file.
    address: String,
    fits_content: bool,
}

impl Default for Choices {
    fn default() -> Self {
        let panels = vec!["title", "stage", "timeline", "verdict", "charts"];
        Self {
            tab: Tab::Link,
            with_progress: false,
            options: Options { panels, ..Options::default() },
            address: snippet::single_file_address(),
            fits_content: true,
        }
    }
}

fn edit<E: 'static>(
    choices: &UseReducerHandle<Choices>,
    change: impl Fn(&mut Choices, E) + 'static,
) -> Callback<E> {
    let (choices, change) = (choices.dispatcher(), Rc::new(change));
    Callback::from(move |value| {
        let change = change.clone();
        choices.dispatch(Box::new(move |choices| change(choices, value)));
    })
}

impl Reducible for Choices {
    type Action = Box<dyn FnOnce(&mut Self)>;

    fn reduce(mut self: Rc<Self>, change: Self::Action) -> Rc<Self> {
        change(Rc::make_mut(&mut self));
        self
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct DialogProps {
    pub page: Page,
    pub on_close: Callback<()>,
}

#[component]
pub(super) fn Dialog(DialogProps { page, on_close }: &DialogProps) -> Html {
    let node = use_node_ref();
    let choices = use_reducer(Choices::default);
    let (tab, height) = (choices.tab, use_preview_height());
    use_effect_with(node.clone(), |node| {
        node.cast::<HtmlDialogElement>().map(|dialog| dialog.show_modal());
    });
    let data =
        use_memo(choices.with_progress && tab != Tab::Gradebook, |&with_progress| match page {
            Page::Lessons(progress) if !with_progress => {
                pack(&Page::Lessons(Progress::at_start(progress.source.clone())))
            }
            _ => pack(page),
        });
    let dialog = node.clone();
    // The browser's own closing gives the focus back to the Share button.
    let close = move |()| dialog.cast::<HtmlDialogElement>().iter().for_each(|open| open.close());
    let lesson = if let Page::Lessons(progress) = page { progress.source.clone() } else { None };
    let tabs = &["Link", "Embed", "Gradebook"][..if lesson.is_some() { 3 } else { 2 }];
    let switch = edit(&choices, |choices, index: usize| {
        choices.tab = [Tab::Link, Tab::Embed, Tab::Gradebook][index];
    });
    html! {
        <dialog ref={node} class={classes!("share", (tab == Tab::Embed).then_some("wide"))}
            aria-label="Share" onclose={on_close.reform(|_| ())}>
            <div class="stack">
                <div class="row">
                    <h2>{"Share"}</h2>
                    {ui::tabs("Share as", tabs, tab as usize, switch)}
                    {ui::icon_button(Icon::Close, "Close", close.into())}
                </div>
                if page.view() == View::Lessons && tab != Tab::Gradebook {
                    {ui::checkbox(
                        "Include my answers",
                        choices.with_progress,
                        edit(&choices, |choices, on| choices.with_progress = on),
                    )}
                }
                {match (&*data, tab, lesson) {
                    (Err(error), ..) => ui::error_box(error),
                    (Ok(data), Tab::Embed, _) => embedding(page, data, &choices, height),
                    (Ok(data), Tab::Gradebook, Some(source)) => {
                        html! { <Gradebook {source} data={data.clone()} /> }
                    }
                    (Ok(data), ..) => link(page.view(), data),
                }}
            </div>
        </dialog>
    }
}

/// The height that the preview asks for. It is the page's only frame.
#[hook]
fn use_preview_height() -> u32 {
    let height = use_state_eq(|| 600);
    let setter = height.setter();
    use_effect_with((), |()| {
        let listener = EventListener::new(&window(), "message", move |event| {
            let data = event.unchecked_ref::<MessageEvent>().data();
            if frame::field(&data, "type") == "quorumlab:resize" {
                setter.set(frame::field(&data, "height").as_f64().unwrap_or_default() as u32);
            }
        });
        move || drop(listener)
    });
    *height
}

fn link(view: View, data: &str) -> Html {
    let link = format!("{}#{}?s={data}", snippet::page_address(), view.route());
    let what = match view {
        View::Simulate => {
            "The link holds the scenario, its files, your faults and this moment of the run."
        }
        _ => "The link holds all that this view shows.",
    };
    html! {
        <>
            <p>{what}{" Nothing is stored on a server."}</p>
            <Copyable label="Link" text={link.clone()} />
            if snippet::is_local(&link) {
                <p class="callout note">
                    {"This address works on this computer only. The part from # on works after the \
                      address of any copy of the lab."}
                </p>
            }
            if link.len() > COMFORTABLE_LINK_CHARS {
                <p class="callout note">
                    {format!(
                        "At {} characters, mail and chat programs may cut it.",
                        format::grouped(link.len() as u64),
                    )}
                </p>
            }
        </>
    }
}

fn embedding(page: &Page, data: &str, choices: &UseReducerHandle<Choices>, height: u32) -> Html {
    let is_simulate = page.view() == View::Simulate;
    let options = match is_simulate {
        true => choices.options.clone(),
        false => Options { theme: choices.options.theme, ..Options::default() },
    };
    let fragment = format!("#embed?{}s={data}", options.parameters());
    let scenario = match page {
        Page::Simulate(session) => session.scenario().ok().filter(|it| !it.title().is_empty()),
        _ => None,
    };
    let subject = scenario.as_ref().map_or(page.view().title(), |scenario| scenario.title());
    let (source, title) =
        (format!("{}{fragment}", choices.address), format!("Quorum Lab: {subject}"));
    let preview = format!("{}{fragment}", snippet::single_file_url());
    let theme = THEMES.iter().position(|&theme| theme == options.theme).unwrap_or(0);
    html! {
        <div class="embedding">
            <div class="stack">
                if is_simulate { {simulation_choices(choices)} }
                {ui::select(
                    "Theme",
                    &["The reader's", "Light", "Dark"],
                    theme,
                    edit(choices, |choices, index| choices.options.theme = THEMES[index]),
                )}
                {ui::text_field(
                    "Address of quorumlab.html",
                    &choices.address,
                    edit(choices, |choices, text: String| choices.address = text.trim().to_owned()),
                )}
                <p class="note">
                    <a href={snippet::single_file_url()} download="quorumlab.html">
                        {"Download the lab as one file"}
                    </a>
                    {", upload it to your course, and enter its address here."}
                </p>
                {ui::checkbox(
                    "Fit the height, by a script",
                    choices.fits_content,
                    edit(choices, |choices, on| choices.fits_content = on),
                )}
                <Copyable label="HTML"
                    text={snippet::iframe(&source, &title, height, choices.fits_content)} />
            </div>
            <div class="preview" tabindex="0" role="group" aria-label="Preview">
                <iframe key={fragment} title="Preview" src={preview} height={height.to_string()} />
            </div>
        </div>
    }
}

fn simulation_choices(choices: &UseReducerHandle<Choices>) -> Html {
    let Options { panels, locked, autoplay, .. } = &choices.options;
    let panel = |name: &'static str| {
        let toggle = edit(choices, move |choices, on| {
            let shown = &mut choices.options.panels;
            let is_shown = |other: &&str| if *other == name { on } else { shown.contains(other) };
            *shown = PANELS.into_iter().filter(is_shown).collect();
        });
        ui::checkbox(name, panels.contains(&name), toggle)
    };
    html! {
        <>
            <fieldset><legend class="eyebrow">{"Panels"}</legend>{for PANELS.map(panel)}</fieldset>
            <div>
                {ui::checkbox(
                    "Lock the scenario",
                    *locked,
                    edit(choices, |choices, on| choices.options.locked = on),
                )}
                {ui::checkbox(
                    "Play when on screen",
                    *autoplay,
                    edit(choices, |choices, on| choices.options.autoplay = on),
                )}
            </div>
        </>
    }
}

#[derive(PartialEq, Properties)]
struct CopyableProps {
    label: &'static str,
    text: String,
}

/// Text with a button that copies it. Where the clipboard is denied, the text is selected instead.
#[component]
fn Copyable(CopyableProps { label, text }: &CopyableProps) -> Html {
    let area = use_node_ref();
    let outcome = use_state(|| (String::new(), ""));
    let (selected, copied, report) = (area.clone(), text.clone(), outcome.setter());
    let copy = move |()| {
        if let Some(area) = selected.cast::<HtmlTextAreaElement>() {
            let _ = area.focus();
            area.select();
        }
        let (text, report) = (copied.clone(), report.clone());
        yew::platform::spawn_local(async move {
            // Pages served without TLS have no clipboard at all.
            let clipboard = window().navigator().clipboard();
            let is_copied = !clipboard.is_undefined()
                && JsFuture::from(clipboard.write_text(&text)).await.is_ok();
            report.set((text, if is_copied { "Copied." } else { "Selected: press Ctrl+C or ⌘C." }));
        });
    };
    html! {
        <>
            <textarea ref={area} class="mono" aria-label={*label} readonly=true rows="5"
                value={text.clone()} />
            <div class="row">
                {ui::styled_button("primary", None, "Copy", copy.into())}
                <span class="note" role="status">
                    {if outcome.0 == *text { outcome.1 } else { "" }}
                </span>
            </div>
        </>
    }
}
