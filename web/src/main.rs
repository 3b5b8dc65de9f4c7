//! Quorum Lab in the browser. The page and its workers both run this program.
//!
//! `docs/architecture.md` has a map of the modules, to which the test in `layers.rs` holds them.

mod actions;
mod app;
mod chart;
mod drawings;
mod embed;
mod form;
mod format;
mod frame;
mod history;
#[cfg(test)]
mod layers;
mod presenter;
mod presets;
mod run;
mod schedule;
mod share;
mod stage;
mod state;
mod theme;
mod ui;
mod views;
mod worker;

use wasm_bindgen::prelude::*;

/// Everything that a worker can be asked to do.
const JOBS: &[&[worker::Runner]] = &[
    views::simulate::JOBS,
    views::design::JOBS,
    views::compare::JOBS,
    views::check::JOBS,
    views::lessons::JOBS,
    history::JOBS,
    schedule::JOBS,
    share::JOBS,
];

#[wasm_bindgen(js_namespace = quorumlab)]
extern "C" {
    /// Reports a panic: on the page with a notice, from a worker as an `error` event.
    fn fail(message: &str);
}

fn main() {
    yew::set_custom_panic_hook(Box::new(|panic| fail(&panic.to_string())));
    if web_sys::window().is_none() {
        return worker::serve(JOBS);
    }
    theme::Theme::restore();
    ui::tooltip::install();
    let root = gloo::utils::document().get_element_by_id("app").expect("index.html has #app");
    yew::Renderer::<app::App>::with_root(root).render();
}
