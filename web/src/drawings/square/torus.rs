//! Maps the torus to a square on the stage, with north at the top.

use quorumlab_core::protocols::square::{self, Heading, SIDE, Walk, Zone};

use crate::stage::{Painter, Point, Rect, Style};
use crate::theme::Ink;

#[derive(Clone, Copy)]
pub(super) struct Torus(pub Rect);

/// A coordinate or a distance in laps.
fn laps(length: u32) -> f64 {
    f64::from(length) / f64::from(SIDE)
}

impl Torus {
    /// As much of the area as keeps the zones' shapes recognizable.
    pub(super) fn within(area: Rect) -> Self {
        let spare_width = (area.width - 1.5 * area.height).max(0.0);
        Self(area.inset(spare_width / 2.0 + 4.0, 2.0))
    }

    fn at(self, east: f64, north: f64) -> Point {
        self.0.at(east, 1.0 - north)
    }

    pub(super) fn rect(self, Zone { x, y }: Zone) -> Rect {
        let corner = self.at(laps(x.start), laps(y.start + y.length));
        Rect::new(corner.x, corner.y, laps(x.length) * self.0.width, laps(y.length) * self.0.height)
    }

    pub(super) fn point_under(self, at: Point) -> Option<square::Point> {
        let scale =
            |share: f64| (0.0..1.0).contains(&share).then(|| (share * f64::from(SIDE)) as u32);
        let x = scale((at.x - self.0.x) / self.0.width)?;
        Some(square::Point { x, y: scale(1.0 - (at.y - self.0.y) / self.0.height)? })
    }

    /// Replicas that crashed and were replaced stand in a line under the torus.
    pub(super) fn grave(self, number: u32) -> Point {
        self.0.at(0.0, 1.0).shifted((12.0 * f64::from(number) - 6.0) % self.0.width, 15.0)
    }

    /// A point on the short way from one zone to the other, which may cross an edge.
    pub(super) fn between(self, from: Zone, to: Zone, fraction: f64, prefers_south: bool) -> Point {
        let along = |from: u32, to: u32, prefers_back: bool| {
            let ahead = (laps(to) - laps(from)).rem_euclid(1.0);
            let way = if ahead > 0.5 || ahead == 0.5 && prefers_back { ahead - 1.0 } else { ahead };
            (laps(from) + fraction * way).rem_euclid(1.0)
        };
        let (from, to) = (from.middle(), to.middle());
        self.at(along(from.x, to.x, false), along(from.y, to.y, prefers_south))
    }

    /// The outline, with the arrows by which a topologist marks the edges that are glued together.
    pub(super) fn paint_frame(self, painter: &Painter) {
        painter.rect(self.0, Style::stroke(Ink::Text, 1.2));
        painter.batch(Style::fill(Ink::Text), |path| {
            let origin = self.at(0.0, 0.0);
            for edge in [0.0, 1.0] {
                path.arrowhead(self.at(edge, 0.56), 4.0, origin, self.at(0.0, 1.0));
                for shift in [0.0, 7.0] {
                    let centre = self.at(0.56, edge).shifted(shift, 0.0);
                    path.arrowhead(centre, 4.0, origin, self.at(1.0, 0.0));
                }
            }
        });
    }

    pub(super) fn paint_walk(self, painter: &Painter, walk: &Walk, ink: Ink) {
        let (east, north) = match walk.heading {
            Heading::East => (1.0, 0.0),
            Heading::North => (0.0, 1.0),
            Heading::South => (0.0, -1.0),
            Heading::NorthEast => (1.0, 1.0),
        };
        let style = Style::stroke(ink, 2.5).alpha(0.65);
        let style = if walk.heading == Heading::NorthEast { style.dashed() } else { style };
        painter.batch(style, |path| {
            let (mut x, mut y, mut left) =
                (laps(walk.start.x), laps(walk.start.y), laps(walk.distance));
            // A walk crosses each edge once at most.
            for _ in 0..3 {
                let room = |at: f64, step: f64| if step < 0.0 { at } else { (1.0 - at) / step };
                let length = left.min(room(x, east)).min(room(y, north));
                let (to_x, to_y) = (x + east * length, y + north * length);
                path.polyline(&[self.at(x, y), self.at(to_x, to_y)]);
                let wrap = |at: f64, step: f64| if room(at, step) <= 0.0 { at - step } else { at };
                (x, y, left) = (wrap(to_x, east), wrap(to_y, north), left - length);
            }
        });
    }
}
