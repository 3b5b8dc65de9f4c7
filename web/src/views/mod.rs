//! The five views.

pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod design;
pub(crate) mod lessons;
pub(crate) mod simulate;

use yew::prelude::*;

use crate::state::{Store, View};

/// The view that the state names.
pub(crate) fn current(store: &Store) -> Html {
    let key = store.generation();
    let view = store.get().view;
    match view {
        View::Simulate => html! { <simulate::SimulatePage {key} /> },
        View::Design => html! { <design::Design {key} /> },
        View::Compare => html! { <compare::Compare {key} /> },
        View::Check => html! { <check::Check {key} /> },
        View::Lessons => html! { <lessons::Lessons {key} /> },
    }
}
