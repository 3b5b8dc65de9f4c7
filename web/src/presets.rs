//! The gallery of built-in scenarios and comparisons.

use quorumlab_core::protocols::{CATALOG, Entry};
use quorumlab_scenarios::{File, find, in_folder};
use toml_edit::DocumentMut;
use web_sys::HtmlDialogElement;
use yew::prelude::*;

use crate::state::{FIRST_COMPARISON, FIRST_PRESET, Session};
use crate::ui::{self, Icon};

/// A flaw's preset has two companions, whose names end like this.
const MINIMAL: &str = "-minimal";
const REPAIRED: &str = "-repaired";

/// What a card says of a preset. Reading it costs far less than validating the scenario.
struct Preset {
    file: File,
    title: String,
    /// The first of its description.
    sentence: String,
    has_flaw: bool,
}

impl Preset {
    fn read(file: File) -> Self {
        let document: DocumentMut = file.text.parse().unwrap_or_default();
        let text = |key| document.get(key).and_then(|item| item.as_str());
        let protocol = |key| document.get("protocol")?.get(key);
        let flaws = protocol("flaws").and_then(|flaws| flaws.as_array());
        // The only settings that a preset switches on in a script are mistakes.
        let settings = protocol("settings").and_then(|settings| settings.as_table_like());
        let has_mistake =
            settings.is_some_and(|all| all.iter().any(|(_, it)| it.as_bool() == Some(true)));
        Self {
            file,
            title: text("title").unwrap_or(file.name()).to_owned(),
            sentence: first_sentence(text("description").unwrap_or_default()).to_owned(),
            has_flaw: has_mistake || flaws.is_some_and(|flaws| !flaws.is_empty()),
        }
    }

    /// A folder's presets without the companions of flaws, and with the flaws last.
    fn all_in(folder: &str) -> Vec<Self> {
        let is_companion = |name: &str| {
            let mut flaws =
                [MINIMAL, REPAIRED].into_iter().filter_map(|end| name.strip_suffix(end));
            flaws.any(|flaw| find(flaw).is_some())
        };
        let files = in_folder(folder).filter(|file| file.path.ends_with(".toml"));
        let mut presets: Vec<_> =
            files.filter(|file| !is_companion(file.name())).map(Self::read).collect();
        let is_first =
            |preset: &Self| [FIRST_PRESET, FIRST_COMPARISON].contains(&preset.file.name());
        presets.sort_by_key(|preset| (preset.has_flaw, !is_first(preset)));
        presets
    }
}

fn first_sentence(text: &str) -> &str {
    let ends = text.match_indices(". ").map(|(at, _)| at + 1);
    let mut ends = ends.filter(|&end| text[end + 1..].starts_with(char::is_uppercase));
    &text[..ends.next().unwrap_or(text.len())]
}

#[derive(PartialEq, Properties)]
pub(crate) struct GalleryProps {
    /// The words on the button that opens it, and its heading.
    pub label: &'static str,
    /// The folder that it opens on. A protocol's stands among the others; any other stands alone.
    pub folder: &'static str,
    pub on_choose: Callback<Session>,
}

/// A button, and the dialog in which it offers the presets.
#[component]
pub(crate) fn Gallery(props: &GalleryProps) -> Html {
    let (node, shown) = (use_node_ref(), use_state_eq(|| None::<&'static str>));
    use_effect_with((node.clone(), shown.is_some()), |(node, _)| {
        node.cast::<HtmlDialogElement>().map(|dialog| dialog.show_modal());
    });
    let dialog = node.clone();
    // The browser's own closing gives the focus back to the button.
    let close = Callback::from(move |()| {
        dialog.cast::<HtmlDialogElement>().iter().for_each(|open| open.close())
    });
    let on_choose = props.on_choose.reform({
        let close = close.clone();
        move |session| {
            close.emit(());
            session
        }
    });
    let (first, setter) = (props.folder, shown.setter());
    let show = Callback::from(move |folder| setter.set(folder));
    html! {
        <>
            {ui::styled_button(
                "",
                Some(Icon::Gallery),
                props.label,
                show.reform(move |()| Some(first)),
            )}
            if let Some(folder) = *shown {
                <dialog ref={node} class="gallery" aria-label={props.label}
                    onclose={show.reform(|_| None)}>
                    <header>
                        <h2>{props.label}</h2>
                        {ui::icon_button(Icon::Close, "Close", close)}
                    </header>
                    {shelves(folder, &show, &on_choose)}
                </dialog>
            }
        </>
    }
}

fn shelves(
    folder: &'static str,
    show: &Callback<Option<&'static str>>,
    on_choose: &Callback<Session>,
) -> Html {
    let cards = Preset::all_in(folder).into_iter().map(|preset| card(&preset, on_choose));
    let cards = html! { <ul>{for cards}</ul> };
    let Some(entry) = Entry::find(folder) else { return cards };
    let titles: Vec<_> = CATALOG.iter().map(|entry| entry.title).collect();
    let open = CATALOG.iter().position(|entry| entry.kind == folder).unwrap_or(0);
    html! {
        <div class="by-paper">
            {ui::tabs(
                "Protocol",
                &titles,
                open,
                show.reform(|index: usize| Some(CATALOG[index].kind)),
            )}
            <section class="stack" aria-label={entry.title}>
                <div><p class="lede">{entry.summary}</p><p class="note">{entry.paper}</p></div>
                {cards}
            </section>
        </div>
    }
}

fn card(preset: &Preset, on_choose: &Callback<Session>) -> Html {
    let choose = |file: File, tells_story: bool| {
        on_choose.reform(move |()| Session {
            tells_story,
            paused: tells_story,
            ..Session::new(file.text)
        })
    };
    let companion = |(end, words): (&str, &str)| {
        let file = find(&format!("{}{end}", preset.file.name()))?;
        Some(ui::button(words, choose(file, true)))
    };
    let companions = [(MINIMAL, "Step by step"), (REPAIRED, "Repaired")].map(companion);
    html! {
        <li class={classes!("card", preset.has_flaw.then_some("flaw"))}
            data-preset={preset.file.name()}>
            <h3>{ui::button(&preset.title, choose(preset.file, false))}</h3>
            <p>{&preset.sentence}</p>
            if companions.iter().any(Option::is_some) {
                <div class="row">{for companions.into_iter().flatten()}</div>
            }
        </li>
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_preset_has_a_card_or_stands_on_that_of_its_flaw() {
        let cards: Vec<_> = CATALOG.iter().flat_map(|entry| Preset::all_in(entry.kind)).collect();
        for file in quorumlab_scenarios::scenarios() {
            let shows = |card: &Preset| {
                ["", MINIMAL, REPAIRED]
                    .iter()
                    .any(|end| format!("{}{end}", card.file.name()) == file.name())
            };
            assert!(cards.iter().any(shows), "{}", file.path);
        }
        assert!(cards.iter().all(|card| card.sentence.ends_with(['.', '?'])));
    }

    #[test]
    fn an_abbreviation_ends_no_sentence() {
        assert_eq!(first_sentence("See e.g. s0 at 1.5 s. It fails."), "See e.g. s0 at 1.5 s.");
    }
}
