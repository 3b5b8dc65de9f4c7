//! A canvas that paints in the theme's colours.

use std::cell::RefCell;
use std::f64::consts::{FRAC_PI_2, TAU};

use web_sys::CanvasRenderingContext2d;

use super::{Point, Rect};
use crate::theme::{self, Ink};

/// A circle of a smaller radius cannot be told from a square, which is several times quicker.
const SMALLEST_CIRCLE_PX: f64 = 2.0;

/// How a shape is painted: `Style::fill(Ink::Read).alpha(0.2)`.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    fill: Option<Ink>,
    stroke: Option<(Ink, f64)>,
    alpha: f64,
    dashed: bool,
}

impl Style {
    pub(crate) const fn fill(ink: Ink) -> Self {
        Self { fill: Some(ink), stroke: None, alpha: 1.0, dashed: false }
    }

    pub(crate) const fn stroke(ink: Ink, width: f64) -> Self {
        Self { fill: None, stroke: Some((ink, width)), alpha: 1.0, dashed: false }
    }

    /// Adds an outline to a fill.
    pub(crate) const fn outlined(self, ink: Ink, width: f64) -> Self {
        Self { stroke: Some((ink, width)), ..self }
    }

    pub(crate) const fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    pub(crate) const fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }
}

/// How words are set. They are centred on their point unless told otherwise.
#[derive(Clone, Copy)]
pub(crate) struct Font {
    ink: Ink,
    size_px: u8,
    weight: u16,
    align: &'static str,
    halo: bool,
}

impl Font {
    /// For labels and annotations.
    pub(crate) const fn small(ink: Ink) -> Self {
        Self { ink, size_px: 11, weight: 400, align: "center", halo: false }
    }

    /// For names.
    pub(crate) const fn normal(ink: Ink) -> Self {
        Self { size_px: 13, ..Self::small(ink) }
    }

    pub(crate) const fn bold(self) -> Self {
        Self { weight: 600, ..self }
    }

    /// Begins at the point.
    pub(crate) const fn left(self) -> Self {
        Self { align: "left", ..self }
    }

    /// Ends at the point.
    pub(crate) const fn right(self) -> Self {
        Self { align: "right", ..self }
    }

    /// On a rim of paper, to stay readable over lines.
    pub(crate) const fn halo(self) -> Self {
        Self { halo: true, ..self }
    }
}

/// Paints one frame.
pub(crate) struct Painter {
    context: CanvasRenderingContext2d,
    /// The theme's values that this frame has needed so far.
    resolved: RefCell<Vec<(&'static str, String)>>,
}

impl Painter {
    pub(crate) fn new(context: CanvasRenderingContext2d) -> Self {
        context.set_line_join("round");
        context.set_text_baseline("middle");
        Self { context, resolved: RefCell::default() }
    }

    /// Paints many shapes at once, which is far quicker than one by one.
    pub(crate) fn batch(&self, style: Style, mut shapes: impl FnMut(&Path)) {
        self.context.begin_path();
        shapes(&Path(&self.context));
        self.finish(style);
    }

    /// Thousands of dots, each a centre and a radius. The smallest are quicker as single squares
    /// than as one path, which the browser would have to tessellate.
    pub(crate) fn dots(&self, dots: impl Iterator<Item = (Point, f64)>, ink: Ink, alpha: f64) {
        self.context.set_global_alpha(alpha.clamp(0.0, 1.0));
        self.resolve(ink.name(), |colour| self.context.set_fill_style_str(colour));
        for (centre, radius) in dots {
            if radius < SMALLEST_CIRCLE_PX {
                let square = Rect::around(centre, radius * 0.9);
                self.context.fill_rect(square.x, square.y, square.width, square.height);
            } else {
                self.context.begin_path();
                Path(&self.context).circle(centre, radius);
                self.context.fill();
            }
        }
    }

    pub(crate) fn circle(&self, centre: Point, radius: f64, style: Style) {
        self.batch(style, |path| path.circle(centre, radius));
    }

    pub(crate) fn rect(&self, rect: Rect, style: Style) {
        self.batch(style, |path| path.rect(rect));
    }

    pub(crate) fn line(&self, from: Point, to: Point, style: Style) {
        self.batch(style, |path| path.polyline(&[from, to]));
    }

    pub(crate) fn text(&self, words: &str, at: Point, font: Font) {
        let context = &self.context;
        context.set_global_alpha(1.0);
        context.set_text_align(font.align);
        self.resolve("sans", |family| {
            context.set_font(&format!("{} {}px {family}", font.weight, font.size_px))
        });
        if font.halo {
            self.resolve(Ink::Paper.name(), |colour| context.set_stroke_style_str(colour));
            context.set_line_width(3.5);
            let _ = context.stroke_text(words, at.x, at.y);
        }
        self.resolve(font.ink.name(), |colour| context.set_fill_style_str(colour));
        let _ = context.fill_text(words, at.x, at.y);
    }

    fn finish(&self, style: Style) {
        let context = &self.context;
        context.set_global_alpha(style.alpha.clamp(0.0, 1.0));
        if let Some(ink) = style.fill {
            self.resolve(ink.name(), |colour| context.set_fill_style_str(colour));
            context.fill();
        }
        let Some((ink, width)) = style.stroke else { return };
        self.resolve(ink.name(), |colour| context.set_stroke_style_str(colour));
        context.set_line_width(width);
        if style.dashed {
            let _ = context.set_line_dash(&js_sys::Array::of2(&4.into(), &4.into()));
            context.stroke();
            let _ = context.set_line_dash(&js_sys::Array::new());
        } else {
            context.stroke();
        }
    }

    fn resolve(&self, name: &'static str, apply: impl FnOnce(&str)) {
        let mut resolved = self.resolved.borrow_mut();
        let index = resolved.iter().position(|known| known.0 == name).unwrap_or_else(|| {
            resolved.push((name, theme::resolve(name)));
            resolved.len() - 1
        });
        apply(&resolved[index].1);
    }
}

/// The shapes of one [`Painter::batch`].
pub(crate) struct Path<'a>(&'a CanvasRenderingContext2d);

impl Path<'_> {
    pub(crate) fn circle(&self, centre: Point, radius: f64) {
        if radius < SMALLEST_CIRCLE_PX {
            self.rect(Rect::around(centre, radius * 0.9));
        } else {
            self.arc(centre, radius, 0.0, 1.0);
        }
    }

    /// Part of a circle, in turns clockwise from straight above.
    pub(crate) fn arc(&self, centre: Point, radius: f64, from_turns: f64, to_turns: f64) {
        let start = centre.around(radius, from_turns);
        let angle = |turns: f64| turns * TAU - FRAC_PI_2;
        self.0.move_to(start.x, start.y);
        let _ = self.0.arc(centre.x, centre.y, radius, angle(from_turns), angle(to_turns));
    }

    pub(crate) fn rect(&self, rect: Rect) {
        self.0.rect(rect.x, rect.y, rect.width, rect.height);
    }

    pub(crate) fn polyline(&self, points: &[Point]) {
        let Some((first, rest)) = points.split_first() else { return };
        self.0.move_to(first.x, first.y);
        for point in rest {
            self.0.line_to(point.x, point.y);
        }
    }

    pub(crate) fn polygon(&self, corners: &[Point]) {
        self.polyline(corners);
        self.0.close_path();
    }

    /// A curve that is drawn towards `control`.
    pub(crate) fn curve(&self, from: Point, control: Point, to: Point) {
        self.0.move_to(from.x, from.y);
        self.0.quadratic_curve_to(control.x, control.y, to.x, to.y);
    }

    /// A triangle around `centre` that points along the direction from `from` to `to`.
    pub(crate) fn arrowhead(&self, centre: Point, size: f64, from: Point, to: Point) {
        let scale = size / from.distance(to).max(1e-9);
        let (dx, dy) = ((to.x - from.x) * scale, (to.y - from.y) * scale);
        let corner = |side: f64| centre.shifted(-0.8 * dx + side * dy, -0.8 * dy - side * dx);
        self.polyline(&[
            centre.shifted(1.2 * dx, 1.2 * dy),
            corner(0.8),
            corner(-0.8),
            centre.shifted(1.2 * dx, 1.2 * dy),
        ]);
    }

    /// An ×.
    pub(crate) fn cross(&self, centre: Point, radius: f64) {
        self.polyline(&[centre.shifted(-radius, -radius), centre.shifted(radius, radius)]);
        self.polyline(&[centre.shifted(-radius, radius), centre.shifted(radius, -radius)]);
    }
}
