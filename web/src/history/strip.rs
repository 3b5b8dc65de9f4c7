//! A long diagram that scrolls and zooms, of which only the part on screen is ever drawn.

use std::rc::Rc;

use web_sys::Element;
use yew::prelude::*;

use crate::chart::svg;
use crate::theme::{self, Ink};
use crate::ui;

const MARGIN_PX: f64 = 18.0;
/// Browsers limit an element's width. A longer diagram scrolls faster instead.
const WIDEST_PX: f64 = 8e6;
/// Things closer than this are drawn as one.
const FINEST_PX: f64 = 3.0;
const ZOOM_FACTOR: f64 = 1.6;
const MAX_PIXELS_PER_UNIT: f64 = 1e8;

/// Something to draw along an axis.
pub(crate) trait Picture {
    fn extent(&self) -> Extent;
    /// The SVG elements that fill `window`.
    fn draw(&self, window: &Window) -> String;
    /// What `window` shows, as a header and rows.
    fn table(&self, window: &Window) -> Vec<Vec<String>>;
}

/// A picture's size, and where to look first. Lengths without a unit are along its axis.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub range: (f64, f64),
    pub height_px: f64,
    /// Room for the names at the left.
    pub gutter_px: f64,
    /// The pixels per unit at which it reads best.
    pub scale: f64,
    pub focus: Focus,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Focus {
    Start,
    /// Follows the picture as it grows.
    End,
    Range(f64, f64),
}

/// The part of a picture that is on screen. All but `left` is in pixels.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub left: f64,
    pub scale: f64,
    pub top: f64,
    pub gutter: f64,
    pub width: f64,
    pub height: f64,
}

impl Window {
    /// The pixel of a place on the axis.
    pub(crate) fn x(&self, place: f64) -> f64 {
        self.gutter + MARGIN_PX + (place - self.left) * self.scale
    }

    /// The places at the left and the right edge.
    pub(crate) fn range(&self) -> (f64, f64) {
        let left = self.left - MARGIN_PX / self.scale;
        (left, left + (self.width - self.gutter) / self.scale)
    }

    /// The `items` on screen, without those too close to the one before to be seen. They are in
    /// order and do not overlap, so the time taken depends on the width and not on their number.
    pub(crate) fn sample<'a, T>(&self, items: &'a [T], span: fn(&T) -> (f64, f64)) -> Vec<&'a T> {
        let (mut from, right) = self.range();
        let (mut rest, mut seen) = (items, Vec::new());
        loop {
            rest = &rest[rest.partition_point(|item| span(item).1 < from)..];
            let Some(item) = rest.first().filter(|item| span(item).0 <= right) else { return seen };
            seen.push(item);
            (from, rest) = (from.max(span(item).0) + FINEST_PX / self.scale, &rest[1..]);
        }
    }

    /// A band of blank paper.
    pub(crate) fn cover(&self, y: f64, height: f64) -> String {
        svg::fill(&format!("M0 {y}h{}v{height}H0z", self.width), Ink::Paper, 1.0)
    }

    /// `body`, cut off at the gutter.
    pub(crate) fn clipped(&self, body: &str) -> String {
        let (x, width, height) = (self.gutter, self.width - self.gutter, self.height);
        format!(
            "<svg x='{x}' width='{width}' height='{height}' viewBox='{x} 0 {width} \
             {height}'>{body}</svg>"
        )
    }

    fn room(&self) -> f64 {
        (self.width - self.gutter - 2.0 * MARGIN_PX).max(1.0)
    }
}

/// `body` with a tooltip, which also shows over the blank parts of `outline`.
pub(crate) fn with_tip(body: &str, outline: &str, tip: &str) -> String {
    let tip = svg::escape(tip).replace('"', "&quot;");
    format!(
        "<g data-tip=\"{tip}\"><path d='{outline}' fill='none' stroke='transparent' \
         stroke-width='14'/>{body}</g>"
    )
}

/// What the user has chosen. The rest follows the picture.
#[derive(Clone, Copy, Default, PartialEq)]
struct Choice {
    left: Option<f64>,
    scale: Option<f64>,
}

impl Choice {
    /// The window, and how far its left edge can travel.
    fn resolve(self, extent: &Extent, (width, height): (f64, f64), top: f64) -> (Window, f64) {
        let (low, high) = extent.range;
        let mut window =
            Window { left: low, scale: 1.0, top, gutter: extent.gutter_px, width, height };
        let room = window.room();
        let fitting = |from: f64, to: f64| (room / (to - from)).min(MAX_PIXELS_PER_UNIT);
        let whole = fitting(low, high);
        let (least, automatic) = match extent.focus {
            Focus::End => (whole.min(extent.scale), whole.clamp(extent.scale, 2.0 * extent.scale)),
            _ if whole > extent.scale / 2.0 => (whole, whole),
            Focus::Start => (whole, extent.scale),
            Focus::Range(from, to) => (whole, (0.9 * fitting(from, to)).min(2.0 * extent.scale)),
        };
        window.scale = self.scale.unwrap_or(automatic).min(MAX_PIXELS_PER_UNIT).max(least);
        let shown = room / window.scale;
        let travel = (high - low - shown).max(0.0);
        let left = self.left.unwrap_or(match extent.focus {
            Focus::Start => low,
            Focus::End => high,
            Focus::Range(from, to) => (from + to - shown) / 2.0,
        });
        window.left = left.min(low + travel).max(low);
        (window, travel)
    }

    /// Zooms about the pixel `x`.
    fn zoomed(window: &Window, factor: f64, x: f64) -> Self {
        let offset = (x - window.x(window.left)) / window.scale;
        Self {
            left: Some(window.left + offset - offset / factor),
            scale: Some(window.scale * factor),
        }
    }
}

#[derive(Properties)]
pub(crate) struct StripProps {
    pub picture: Rc<dyn Picture>,
    /// Names it for screen readers and in downloads.
    pub title: &'static str,
    /// A legend.
    pub children: Html,
}

impl PartialEq for StripProps {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.picture, &other.picture)
    }
}

#[component]
pub(crate) fn Strip(props: &StripProps) -> Html {
    let node = use_node_ref();
    let size = ui::use_size(&node);
    let (choice, top, is_tabulated) =
        (use_state_eq(Choice::default), use_state_eq(|| 0), use_state_eq(|| false));
    let extent = props.picture.extent();
    let (window, travel) = choice.resolve(&extent, size, (*top).into());
    let travel_px = (travel * window.scale).min(WIDEST_PX).floor();
    let scrolled =
        use_scroll(&node, ((window.left - extent.range.0) / travel * travel_px).round() as i32);

    let (chosen, choose, set_top) = (*choice, choice.setter(), top.setter());
    let onscroll = move |event: Event| {
        let element: Element = event.target_unchecked_into();
        set_top.set(element.scroll_top());
        let scroll_px = element.scroll_left();
        if scrolled.replace(scroll_px).abs_diff(scroll_px) > 0 && travel_px > 0.0 {
            let follows = extent.focus == Focus::End && f64::from(scroll_px) >= travel_px - 1.0;
            let left = extent.range.0 + f64::from(scroll_px) / travel_px * travel;
            choose.set(Choice { left: (!follows).then_some(left), ..chosen });
        }
    };
    let (choose, element) = (choice.setter(), node.clone());
    let onwheel = move |event: WheelEvent| {
        if let Some(element) =
            element.cast::<Element>().filter(|_| event.ctrl_key() || event.meta_key())
        {
            event.prevent_default();
            let x = f64::from(event.client_x()) - element.get_bounding_client_rect().left();
            choose.set(Choice::zoomed(
                &window,
                ZOOM_FACTOR.powf(-event.delta_y().clamp(-50.0, 50.0) / 50.0),
                x,
            ));
        }
    };
    let element = node.clone();
    let onmousemove = move |event: MouseEvent| {
        let is_on_scrollbar = element.get() == event.target_dyn_into();
        if let Some(element) =
            element.cast::<Element>().filter(|_| event.buttons() == 1 && !is_on_scrollbar)
        {
            element.set_scroll_left(element.scroll_left() - event.movement_x());
        }
    };
    let (width, height) = size;
    let body = if width > window.gutter { props.picture.draw(&window) } else { String::new() };
    let drawing = format!("<svg width='{width}' height='{height}' aria-hidden='true'>{body}</svg>");
    html! {
        <figure class="strip">
            <div ref={node} class="strip-window" tabindex="0" role="img" aria-label={props.title}
                {onscroll} {onwheel} {onmousemove}>
                <div
                    style={format!(
                        "width:calc(100% + {travel_px}px);height:{}px", extent.height_px
                    )}>
                    <div>{Html::from_html_unchecked(drawing.into())}</div>
                </div>
            </div>
            <div class="chart-foot">
                {props.children.clone()}{tools(props, window, &choice.setter(), &is_tabulated)}
            </div>
            if *is_tabulated { {super::table(props.title, &props.picture.table(&window))} }
        </figure>
    }
}

/// Scrolls the element to `wanted_px` when that changes, and keeps the position last seen.
#[hook]
fn use_scroll(node: &NodeRef, wanted_px: i32) -> Rc<std::cell::Cell<i32>> {
    let seen = use_memo((), |()| std::cell::Cell::new(0));
    let (node, position) = (node.clone(), seen.clone());
    use_effect(move || {
        if let Some(element) = node.cast::<Element>().filter(|_| position.get() != wanted_px) {
            element.set_scroll_left(wanted_px);
            position.set(element.scroll_left());
        }
    });
    seen
}

fn tools(
    props: &StripProps,
    window: Window,
    choose: &UseStateSetter<Choice>,
    is_tabulated: &UseStateHandle<bool>,
) -> Html {
    let go = |choice: Choice| {
        let choose = choose.clone();
        Callback::from(move |()| choose.set(choice))
    };
    let zoom = |factor| go(Choice::zoomed(&window, factor, (window.gutter + window.width) / 2.0));
    let (picture, title) = (props.picture.clone(), props.title);
    let save = move |()| {
        let file = svg::standalone(
            window.width,
            window.height,
            title,
            &picture.draw(&window),
            &theme::resolve,
        );
        ui::download(&format!("{}.svg", title.to_ascii_lowercase().replace(' ', "-")), &file);
    };
    let table = if **is_tabulated { "Hide the table" } else { "Show the table" };
    let is_tabulated = is_tabulated.clone();
    let toggle_table = move |()| is_tabulated.set(!*is_tabulated);
    html! {
        <div class="chart-tools" role="group" aria-label={format!("{title}: view")}>
            {ui::button("Zoom in", zoom(ZOOM_FACTOR))}
            {ui::button("Zoom out", zoom(1.0 / ZOOM_FACTOR))}
            {ui::button("All", go(Choice { left: None, scale: Some(0.0) }))}
            {ui::button("Reset", go(Choice::default()))}
            {ui::menu(title, vec![(table, toggle_table.into()), ("Download SVG", save.into())])}
        </div>
    }
}
