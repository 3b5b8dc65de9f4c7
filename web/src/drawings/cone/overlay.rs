//! The hosts as columns, their links, and the searches that follow them.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::cone::LinkView;

use super::bands::Bands;
use super::{Cone, MAX_MARKED_HOSTS};
use crate::run::RunView;
use crate::stage::{Font, Painter, Point, Rect, Style};
use crate::theme::Ink;

/// A finished search stays in view for this many round trips.
const LOOKUP_ROUND_TRIPS: u64 = 4;
const MAX_LABEL_CHARS: usize = 14;

impl Cone {
    pub(super) fn paint_columns(
        &self,
        bands: &Bands,
        dragged: Option<(u32, f64)>,
        painter: &Painter,
    ) {
        let (band, scale) = (bands.columns, self.column_scale(bands));
        painter.line(bands.foot(0.0), bands.foot(1.0), Style::stroke(Ink::Text, 1.0));
        let count = self.picture.live_hosts().count();
        let width = (0.22 * band.width / count as f64).clamp(1.0, 10.0);
        let column = |position: f64, capacity: f64| {
            let foot = bands.foot(position);
            Rect::new(foot.x - width / 2.0, foot.y - capacity * scale, width, capacity * scale)
        };
        if self.inks.is_empty() {
            // Thousands of columns overlap, so each pixel shows the first host that falls on it.
            let mut is_taken = vec![false; band.width as usize / 2 + 1];
            painter.batch(Style::fill(Ink::Muted).alpha(0.7), |path| {
                for (_, host) in self.picture.live_hosts() {
                    let slot = (f64::from(host.position) * band.width) as usize / 2;
                    if !std::mem::replace(&mut is_taken[slot], true) {
                        path.rect(column(host.position.into(), host.capacity));
                    }
                }
            });
            return;
        }
        let mut labelled: Vec<(Point, f64)> = Vec::new();
        let mut label = |words: String, top: Point, font: Font| {
            let half_width = 3.2 * words.chars().count() as f64 + 2.0;
            let x =
                top.x.max(band.x + half_width - 10.0).min(band.x + band.width - half_width + 10.0);
            let at = Point::new(x, top.y - 8.0);
            let is_apart = |(other, half): &(Point, f64)| {
                (other.x - at.x).abs() > half + half_width || (other.y - at.y).abs() > 11.0
            };
            if labelled.iter().all(is_apart) {
                painter.text(&words, at, font.halo());
                labelled.push((at, half_width));
            }
        };
        for (number, host) in self.picture.live_hosts() {
            painter
                .rect(column(host.position.into(), host.capacity), Style::fill(self.ink(number)));
        }
        if let Some((host, capacity)) = dragged {
            let preview = column(self.position(host), capacity);
            painter.rect(preview, Style::fill(self.ink(host)).alpha(0.35));
            painter.rect(preview, Style::stroke(Ink::Text, 1.0).dashed());
            label(self.amount(capacity), preview.at(0.5, 0.0), Font::small(Ink::Text).bold());
        }
        for (number, host) in self.picture.live_hosts().filter(|_| band.width > 14.0 * count as f64)
        {
            let mut words: String = self.name(number).chars().take(MAX_LABEL_CHARS).collect();
            if host.capacity == 0.0 {
                words += " leaves";
            }
            label(
                words,
                column(host.position.into(), host.capacity).at(0.5, 0.0),
                Font::small(Ink::Text),
            );
        }
    }

    pub(super) fn paint_links(&self, bands: &Bands, selected: Option<NodeId>, painter: &Painter) {
        let strength = if self.picture.hosts.len() > MAX_MARKED_HOSTS { 0.55 } else { 1.0 };
        let is_selected = |arc: &LinkView| selected == Some(NodeId::server(arc.from));
        type Look<'a> = (&'a dyn Fn(&LinkView) -> bool, Style);
        let looks: [Look<'_>; 4] = [
            (
                &|arc| !arc.is_wrong && !arc.is_near,
                Style::stroke(Ink::Muted, 0.8).alpha(0.22 * strength),
            ),
            (
                &|arc| !arc.is_wrong && arc.is_near,
                Style::stroke(Ink::Text, 1.0).alpha(0.5 * strength),
            ),
            (&|arc| arc.is_wrong, Style::stroke(Ink::Fault, 1.2).alpha(0.85 * strength).dashed()),
            (&is_selected, Style::stroke(Ink::Text, 2.0)),
        ];
        for (fits, style) in looks {
            painter.batch(style, |path| {
                for arc in self.picture.arcs.iter().filter(|arc| fits(arc)) {
                    let [start, control, end] =
                        bands.arc(self.position(arc.from), self.position(arc.to));
                    path.curve(start, control, end);
                }
            });
        }
    }

    /// Follows the selected client, or else the first.
    pub(super) fn paint_lookups(&self, bands: &Bands, run: &RunView, painter: &Painter) {
        let client = run.selected.filter(|id| id.is_client()).map_or(0, NodeId::index);
        let shown_us = LOOKUP_ROUND_TRIPS * run.scenario.round_trip_us();
        let Some(lookup) = self.picture.lookups.get(client) else { return };
        if lookup.path.is_empty() || run.snapshot.now_us > lookup.last_hop_us + shown_us {
            return;
        }
        for hop in lookup.path.windows(2) {
            let [start, control, end] = bands.arc(self.position(hop[0]), self.position(hop[1]));
            painter.batch(Style::stroke(Ink::Read, 2.5), |path| path.curve(start, control, end));
            let apex = start.towards(end, 0.5).towards(control, 0.5);
            painter.batch(Style::fill(Ink::Read), |path| path.arrowhead(apex, 5.0, start, end));
        }
        let [top, foot] =
            [bands.ranges, bands.columns].map(|band| band.at(lookup.position.into(), 1.0));
        painter.line(top, foot, Style::stroke(Ink::Read, 1.0).dashed());
        painter.batch(Style::fill(Ink::Read), |path| {
            path.arrowhead(top.shifted(0.0, 6.0), 4.5, foot, top)
        });
        let (font, words) = (Font::small(Ink::Read).halo(), format!("key {}", lookup.key));
        let (font, gap) =
            if lookup.position < 0.8 { (font.left(), 8.0) } else { (font.right(), -8.0) };
        painter.text(&words, top.shifted(gap, 8.0), font);
    }
}
