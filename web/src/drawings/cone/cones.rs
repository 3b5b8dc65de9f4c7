//! The cones with their lower envelope, and the ranges that hosts really hold.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::cone::RangeView;

use super::Cone;
use super::bands::Bands;
use crate::stage::{Painter, Point, Rect, Style};
use crate::theme::Ink;

/// The steps in which one side of a cone is drawn.
const STEPS: u8 = 8;

impl Cone {
    pub(super) fn paint_cones(
        &self,
        bands: &Bands,
        selected: Option<NodeId>,
        dragged: Option<(u32, f64)>,
        painter: &Painter,
    ) {
        let (shape, capacity_of) =
            (self.picture.shape, |host: u32| self.picture.hosts[host as usize].capacity);
        let height = |host: u32, capacity: f64, x: f64| {
            shape.height((x - self.position(host)).abs(), capacity)
        };
        let rims = self.picture.owned.iter().flat_map(|range| {
            [range.start, range.end].map(|x| height(range.host, capacity_of(range.host), x.into()))
        });
        let top = 1.35 * rims.filter(|rim| rim.is_finite()).fold(f64::MIN_POSITIVE, f64::max);
        let side = |host: u32, capacity: f64, from: f64, to: f64| {
            (0..=STEPS).map(move |step| {
                let x = from + (to - from) * f64::from(step) / f64::from(STEPS);
                bands.cones.at(x, 1.0 - (height(host, capacity, x) / top).min(1.0))
            })
        };
        let cone = |host: u32, capacity: f64| -> Vec<Point> {
            let (tip, reach) = (self.position(host), shape.reach(top, capacity));
            let left = side(host, capacity, (tip - reach).max(0.0), tip);
            left.chain(side(host, capacity, tip, (tip + reach).min(1.0))).collect()
        };

        let weight = if self.picture.owned.len() > 150 { 0.6 } else { 1.0 };
        for (host, view) in self.picture.live_hosts() {
            let is_selected = selected == Some(NodeId::server(host));
            let (width, alpha) = if is_selected { (2.0, 1.0) } else { (weight, 0.45 * weight) };
            let style = Style::stroke(self.ink(host), width).alpha(alpha);
            painter.batch(style, |path| path.polyline(&cone(host, view.capacity)));
        }
        for &RangeView { start, end, host } in &self.picture.owned {
            let mut outline: Vec<_> =
                side(host, capacity_of(host), start.into(), end.into()).collect();
            painter
                .batch(Style::stroke(self.ink(host), 2.0 * weight), |path| path.polyline(&outline));
            outline.extend([end, start].map(|x| bands.cones.at(x.into(), 1.0)));
            painter.batch(Style::fill(self.ink(host)).alpha(0.28), |path| path.polygon(&outline));
        }
        if let Some((host, capacity)) = dragged {
            let style = Style::stroke(self.ink(host), 2.0).dashed();
            painter.batch(style, |path| path.polyline(&cone(host, capacity)));
        }
    }

    /// A range that nobody holds, because it is in transit or lost, leaves a gap in the strip.
    pub(super) fn paint_ranges(&self, bands: &Bands, painter: &Painter) {
        let strip = bands.ranges;
        for &RangeView { start, end, host } in &self.picture.held {
            let (x, width) = (strip.at(start.into(), 0.0).x, f64::from(end - start) * strip.width);
            // The overlap hides the seams between one host's ranges.
            painter.rect(Rect { x, width: width + 0.4, ..strip }, Style::fill(self.ink(host)));
        }
        painter.rect(strip, Style::stroke(Ink::Muted, 0.5));
        if (self.picture.items.len() as f64) < strip.width / 2.0 {
            // Keys have no height; it is taken from their low digits, to keep the dots apart.
            let dot = |&item: &f32| {
                (strip.at(item.into(), 0.25 + 0.5 * f64::from(item * 9973.0).fract()), 1.1)
            };
            painter.dots(self.picture.items.iter().map(dot), Ink::Paper, 0.95);
        }
    }
}
