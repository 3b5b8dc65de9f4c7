//! The history in Check, and how it is to be read.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

/// A longer history would make the editor slow and a link unusable, so it goes into neither.
const MAX_EDITABLE_BYTES: usize = 100_000;
pub(crate) const FIRST_EXAMPLE: &str = "histories/new-old-inversion";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Check {
    pub source: Source,
    pub initial: String,
    pub nil_is_unknown: bool,
}

impl Check {
    /// Takes what a link holds. If that names the long history at hand, as on going Back, it stays.
    pub(super) fn replace(&mut self, mut next: Self) {
        if let (Source::Long { name, bytes, text }, Source::Long { bytes: own_bytes, .. }) =
            (&mut next.source, &self.source)
            && (name.as_str(), &*bytes) == (self.source.name(), own_bytes)
        {
            *text = text.take().or_else(|| self.source.text());
        }
        *self = next;
    }
}

/// The name is empty unless the history came from a file.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Source {
    Short {
        name: String,
        text: Rc<str>,
    },
    Long {
        name: String,
        bytes: usize,
        #[serde(skip)]
        text: Option<Rc<str>>,
    },
}

impl Default for Source {
    fn default() -> Self {
        Self::new("", quorumlab_scenarios::find(FIRST_EXAMPLE).map_or("", |file| file.text))
    }
}

impl Source {
    pub(crate) fn new(name: &str, text: &str) -> Self {
        let name = name.to_owned();
        match text.len() {
            ..=MAX_EDITABLE_BYTES => Self::Short { name, text: text.into() },
            bytes => Self::Long { name, bytes, text: Some(text.into()) },
        }
    }

    pub(crate) fn name(&self) -> &str {
        let (Self::Short { name, .. } | Self::Long { name, .. }) = self;
        name
    }

    /// Nothing if the editor is blank, or if a link could not bring the history along.
    pub(crate) fn text(&self) -> Option<Rc<str>> {
        match self {
            Self::Short { name, text } => {
                (!name.is_empty() || !text.is_empty()).then(|| text.clone())
            }
            Self::Long { text, .. } => text.clone(),
        }
    }

    pub(crate) fn is_editable(&self) -> bool {
        matches!(self, Self::Short { .. })
    }
}
