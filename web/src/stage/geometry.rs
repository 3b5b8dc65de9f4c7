//! Points and rectangles on the stage, in pixels from the top left. They grow with the page's type.

use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub(crate) const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub(crate) fn shifted(self, right: f64, down: f64) -> Self {
        Self::new(self.x + right, self.y + down)
    }

    /// The point that lies a `fraction` of the way to `other`.
    pub(crate) fn towards(self, other: Self, fraction: f64) -> Self {
        self.shifted((other.x - self.x) * fraction, (other.y - self.y) * fraction)
    }

    pub(crate) fn distance(self, other: Self) -> f64 {
        ((other.x - self.x).powi(2) + (other.y - self.y).powi(2)).sqrt()
    }

    /// The point at `radius` from this one, some `turns` clockwise from straight above.
    pub(crate) fn around(self, radius: f64, turns: f64) -> Self {
        let (sin, cos) = (turns * TAU).sin_cos();
        self.shifted(radius * sin, -radius * cos)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub(crate) const fn new(x: f64, y: f64, width: f64, height: f64) -> Self {
        Self { x, y, width, height }
    }

    /// The square with this centre and half this side.
    pub(crate) fn around(centre: Point, radius: f64) -> Self {
        Self::new(centre.x - radius, centre.y - radius, 2.0 * radius, 2.0 * radius)
    }

    /// The point at fractions of the width and the height: `at(0.5, 0.5)` is the centre.
    pub(crate) fn at(self, across: f64, down: f64) -> Point {
        Point::new(self.x + across * self.width, self.y + down * self.height)
    }

    /// Smaller by a margin at the left and right, and one at the top and bottom.
    pub(crate) fn inset(self, across: f64, down: f64) -> Self {
        let (width, height) = (self.width - 2.0 * across, self.height - 2.0 * down);
        Self::new(self.x + across, self.y + down, width.max(1.0), height.max(1.0))
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        let (centre, other_centre) = (self.at(0.5, 0.5), other.at(0.5, 0.5));
        2.0 * (centre.x - other_centre.x).abs() < self.width + other.width
            && 2.0 * (centre.y - other_centre.y).abs() < self.height + other.height
    }

    /// The largest square in the middle.
    pub(crate) fn square(self) -> Self {
        Self::around(self.at(0.5, 0.5), self.width.min(self.height) / 2.0)
    }
}
