//! The header, and the view under it.

use yew::prelude::*;

use crate::state::{Store, View, use_new_store};
use crate::theme::Theme;
use crate::ui::{self, Icon};
use crate::{embed, presenter, share, views};

/// The root component.
#[component]
pub(crate) fn App() -> Html {
    let store = use_new_store(share::initial_state);
    let embedded = *use_memo((), |()| share::Fragment::current().is_embed());
    use_effect_with(store.get().view, |view| {
        gloo::utils::document().set_title(&format!("{} · Quorum Lab", view.title()));
    });
    html! {
        <ContextProvider<Store> context={store.clone()}>
            if embedded {
                <embed::Embed />
            } else {
                {header(&store)} <main>{views::current(&store)}</main>
            }
        </ContextProvider<Store>>
    }
}

fn header(store: &Store) -> Html {
    let link = |view: View| {
        let current = (store.get().view == view).then_some("page");
        let store = store.clone();
        let onclick = move |event: MouseEvent| {
            if !(event.ctrl_key() || event.meta_key() || event.shift_key()) {
                event.prevent_default();
                store.update(|state| state.view = view);
            }
        };
        html! {
            <a href={format!("#{}", view.route())} aria-current={current} {onclick}>
                {view.title()}
            </a>
        }
    };
    html! {
        <header class="masthead">
            <h1>{ui::icon(Icon::Logo)}{"Quorum Lab"}</h1>
            <nav aria-label="Views">{for View::ALL.map(link)}</nav>
            <div class="row">
                <share::Share />
                <presenter::Presenter />
                {ui::icon_button(
                    Icon::Theme,
                    "Switch between light and dark",
                    (|()| Theme::toggle()).into(),
                )}
            </div>
        </header>
    }
}
