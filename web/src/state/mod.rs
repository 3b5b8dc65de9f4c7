//! All of the user's data, in one typed value. It changes only through the [`Store`], by functions
//! of its present value: between two draws there may be several changes.
//!
//! ```ignore
//! let design = use_saved(|state| &mut state.design);
//! ui::button("Recover all", design.edit(|design, ()| design.failed.clear()));
//! use_store().open(Page::Simulate(Session::new(toml)));
//! ```
//!
//! Whatever a [`Page`] holds goes into links. So its fields may be added but not renamed, and their
//! content is user input.

pub(crate) mod by_hand;
pub(crate) mod check;
mod design;
mod entries;
pub(crate) mod lessons;
mod session;
mod store;

use std::rc::Rc;

use quorumlab_core::InputError;
use serde::{Deserialize, Serialize};

pub(crate) use design::{Design, Placement};
pub(crate) use entries::{Edit, Entries};
pub(crate) use session::Session;
pub(crate) use store::{Saved, Store, use_new_store, use_saved, use_store};

/// What Simulate and Compare show on a first visit.
pub(crate) const FIRST_PRESET: &str = "register/first-look";
pub(crate) const FIRST_COMPARISON: &str = "compare/five-protocols";

/// One of the five pages under the header.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum View {
    #[default]
    Simulate,
    Design,
    Compare,
    Check,
    Lessons,
}

impl View {
    /// In the order of the header.
    pub(crate) const ALL: [Self; 5] =
        [Self::Simulate, Self::Design, Self::Compare, Self::Check, Self::Lessons];

    /// The name in the header.
    pub(crate) fn title(self) -> &'static str {
        ["Simulate", "Design", "Compare", "Check", "Lessons"][self as usize]
    }

    /// The name in the URL fragment.
    pub(crate) fn route(self) -> String {
        self.title().to_ascii_lowercase()
    }
}

/// What one view shows. A link holds only this, so that it stays short and does not give away a
/// history that was pasted into another view.
#[derive(Clone, PartialEq)]
pub(crate) enum Page {
    Simulate(Session),
    Design(Box<Design>),
    Compare(Session),
    Check(check::Check),
    Lessons(lessons::Progress),
}

impl Page {
    /// The view as a first visit finds it.
    pub(crate) fn untouched(view: View) -> Self {
        AppState { view, ..AppState::default() }.page()
    }

    pub(crate) fn view(&self) -> View {
        match self {
            Self::Simulate(_) => View::Simulate,
            Self::Design(_) => View::Design,
            Self::Compare(_) => View::Compare,
            Self::Check(_) => View::Check,
            Self::Lessons(_) => View::Lessons,
        }
    }
}

/// The whole state of the app. The parts that serde skips do not outlive a reload.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct AppState {
    pub view: View,
    pub simulate: Session,
    pub design: Design,
    pub compare: Session,
    pub check: check::Check,
    pub lessons: lessons::Lessons,
    #[serde(skip)]
    pub by_hand: by_hand::ByHand,
    #[serde(skip)]
    pub adversary: AdversaryState,
}

impl Default for AppState {
    fn default() -> Self {
        Self {
            view: View::Simulate,
            simulate: Session { hides_settings: true, ..Session::preset(FIRST_PRESET) },
            design: Design::opening(),
            compare: Session::preset(FIRST_COMPARISON),
            check: check::Check::default(),
            lessons: lessons::Lessons::default(),
            by_hand: by_hand::ByHand::default(),
            adversary: AdversaryState::default(),
        }
    }
}

impl AppState {
    /// What is on screen.
    pub(crate) fn page(&self) -> Page {
        match self.view {
            View::Simulate => Page::Simulate(self.simulate.clone()),
            View::Design => Page::Design(Box::new(self.design.clone())),
            View::Compare => Page::Compare(self.compare.clone()),
            View::Check => Page::Check(self.check.clone()),
            View::Lessons => Page::Lessons(self.lessons.open.clone()),
        }
    }

    /// Puts a page on screen, and leaves the other views as they are.
    pub(crate) fn show(&mut self, page: Page) {
        self.view = page.view();
        match page {
            Page::Simulate(session) => self.simulate = session,
            Page::Design(design) => self.design = *design,
            Page::Compare(session) => self.compare = session,
            Page::Check(check) => self.check.replace(check),
            Page::Lessons(progress) => self.lessons.show(progress),
        }
    }
}

/// What the user has written and stolen in coded storage's "Play the adversary".
#[derive(Clone, Default, PartialEq)]
pub(crate) struct AdversaryState {
    /// The secret, unless it is empty.
    pub text: String,
    /// Without one, the sample.
    pub picture: Option<Rc<[u8]>>,
    /// Until the user chooses, the first k − 1 servers.
    pub stolen: Option<Vec<usize>>,
    pub error: Option<InputError>,
}
