//! The parts that every view is built from. Most are plain functions that return `Html`.
//!
//! `styles/base.css` has the type scale, the palette and these classes:
//!
//! | Class | For |
//! | --- | --- |
//! | `page` with `sidebar` and `content` | A view: controls at the left, results beside them |
//! | `stack`, `row`, `figures` | A column, a wrapping row, a responsive grid of charts |
//! | `card` | A framed figure |
//! | `lede`, `note`, `eyebrow`, `mono` | An opening sentence, small print, a small heading, code |
//! | `read`, `write`, `fault`, `good` | Text in a role's colour |
//! | `primary`, `quiet` | Buttons: the main action, a frameless one |
//! | `callout` with `good` or `fault` | A boxed finding |
//! | `sr-only` | Text for screen readers alone |
//!
//! A view's title is an `h2`, its sections are `h3`. Any element with a `data-tip` attribute shows
//! it on hover and focus.

mod anomalies;
mod controls;
mod editor;
mod feedback;
mod files;
mod hooks;
mod icons;
mod keyboard;
mod menu;
mod terms;
pub(crate) mod tooltip;

pub(crate) use anomalies::anomalies;
pub(crate) use controls::*;
pub(crate) use editor::{Editor, ScriptEditor};
pub(crate) use feedback::*;
pub(crate) use files::*;
pub(crate) use hooks::{FigureSize, rem, use_figure_size, use_size, use_theme};
pub(crate) use icons::{Icon, icon};
pub(crate) use keyboard::{on_key, on_unused_key};
pub(crate) use menu::{MenuItem, menu, menu_button};
pub(crate) use terms::{explain, term};
