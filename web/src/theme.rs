//! The palette, and the switch between light and dark.
//!
//! Colours are named by role and defined once, in `styles/base.css`.

use gloo::events::EventListener;
use gloo::utils::{document_element, window};
use serde::{Deserialize, Serialize};

const STORAGE_KEY: &str = "quorumlab-theme";
const CHANGE_EVENT: &str = "quorumlab-theme";
/// While the root element has this attribute, `styles/presenting.css` applies.
const PRESENTING: &str = "data-presenting";
const SERIES: [&str; 6] = ["series-1", "series-2", "series-3", "series-4", "series-5", "series-6"];

/// A colour by its role. Reads, writes and faults keep theirs in every view.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ink {
    Text,
    Muted,
    /// Hairlines and whatever stays in the background.
    Rule,
    /// The ground of a figure.
    Paper,
    /// A slight tint on the paper.
    Tint,
    Read,
    Write,
    Fault,
    Good,
    /// Whatever is particular to one protocol: donations, gossip, moving data.
    Accent,
    /// One of six colours, used in turn, for things without a role.
    Series(usize),
}

impl Ink {
    /// The name of the CSS custom property, without its dashes.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Muted => "muted",
            Self::Rule => "rule",
            Self::Paper => "paper",
            Self::Tint => "tint",
            Self::Read => "read",
            Self::Write => "write",
            Self::Fault => "fault",
            Self::Good => "good",
            Self::Accent => "accent",
            Self::Series(index) => SERIES[index % SERIES.len()],
        }
    }

    /// The colour for a `style` attribute, such as `var(--read)`.
    pub(crate) fn css(self) -> String {
        format!("var(--{})", self.name())
    }
}

/// The present value of a custom property, for canvases and for files that leave the page.
pub(crate) fn resolve(name: &str) -> String {
    computed(&format!("--{name}"))
}

/// The present value of one of the root element's CSS properties.
pub(crate) fn computed(property: &str) -> String {
    let style = window().get_computed_style(&document_element()).ok().flatten();
    let value = style.and_then(|style| style.get_property_value(property).ok());
    value.unwrap_or_default().trim().to_owned()
}

/// Light or dark.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Theme {
    Light,
    Dark,
}

impl Theme {
    fn name(self) -> &'static str {
        if self == Self::Dark { "dark" } else { "light" }
    }

    /// The theme on screen, whether chosen or the system's.
    pub(crate) fn current() -> Self {
        let chosen = document_element().get_attribute("data-theme");
        let dark = chosen.map_or_else(|| prefers("color-scheme: dark"), |name| name == "dark");
        if dark { Self::Dark } else { Self::Light }
    }

    /// Shows this theme until the page is closed.
    pub(crate) fn apply(self) {
        let _ = document_element().set_attribute("data-theme", self.name());
        let _ = web_sys::Event::new(CHANGE_EVENT).map(|event| window().dispatch_event(&event));
    }

    /// Changes to the other theme, and remembers it where the browser allows storage.
    pub(crate) fn toggle() {
        let other = if Self::current() == Self::Dark { Self::Light } else { Self::Dark };
        other.apply();
        if let Ok(Some(storage)) = window().local_storage() {
            let _ = storage.set_item(STORAGE_KEY, other.name());
        }
    }

    /// Applies the theme chosen on an earlier visit.
    pub(crate) fn restore() {
        let storage = window().local_storage().ok().flatten();
        if let Some(name) = storage.and_then(|storage| storage.get_item(STORAGE_KEY).ok()?) {
            if name == "dark" { Self::Dark } else { Self::Light }.apply();
        }
    }
}

/// Calls `react` after each change of theme, the user's or the system's, while the result is kept.
pub(crate) fn on_change(react: impl Fn() + Clone + 'static) -> Vec<EventListener> {
    let system = window().match_media("(prefers-color-scheme: dark)").ok().flatten();
    let listen = |target: &web_sys::EventTarget, kind: &'static str| {
        let react = react.clone();
        EventListener::new(target, kind, move |_| react())
    };
    system
        .iter()
        .map(|query| listen(query, "change"))
        .chain([listen(&window(), CHANGE_EVENT)])
        .collect()
}

/// Whether the page has the projector's layout.
pub(crate) fn is_presenting() -> bool {
    document_element().has_attribute(PRESENTING)
}

pub(crate) fn toggle_presenting() {
    let _ = document_element().toggle_attribute(PRESENTING);
}

/// Whether the user has asked the system for less animation.
pub(crate) fn reduced_motion() -> bool {
    prefers("reduced-motion: reduce")
}

fn prefers(feature: &str) -> bool {
    let query = window().match_media(&format!("(prefers-{feature})"));
    query.ok().flatten().is_some_and(|query| query.matches())
}
