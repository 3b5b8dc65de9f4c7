//! The table on the stage: a column for each server and a row for each tag.

use quorumlab_core::protocol::Life;
use quorumlab_core::protocols::coded::{Holding, Mark, Phase, Picture, Tag, Version};
use quorumlab_core::sim::Snapshot;

use crate::stage::{Font, Painter, Point, Rect, Spot, Style, traffic_ink};
use crate::theme::Ink;

const ROW_PX: f64 = 21.0;
const WIDEST_COLUMN_PX: f64 = 76.0;
/// A narrower column has no room for words.
const WORDED_COLUMN_PX: f64 = 27.0;
/// What the clients, the messages and the servers need above the table.
const HEAD_PX: f64 = 150.0;

pub(super) struct Ledger<'a> {
    picture: &'a Picture,
    /// Without the tags at the left, the clients at the right and the totals below.
    pub(super) cells: Rect,
    rows: usize,
    column_px: f64,
    is_wide: bool,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(picture: &'a Picture, area: Rect) -> Self {
        let is_wide = area.width > 440.0;
        let (left, right) = if is_wide { (76.0, 76.0) } else { (44.0, 0.0) };
        let (room, servers) = (area.width - left - right, picture.holdings.len() as f64);
        let column_px = (room / servers).min(WIDEST_COLUMN_PX);
        let height_for_rows = area.height - HEAD_PX.max(0.45 * area.height) - ROW_PX;
        let rows = (height_for_rows / ROW_PX).floor().clamp(1.0, f64::from(picture.size.delta + 6));
        let (width, height) = (column_px * servers, rows * ROW_PX);
        let corner = area.at(0.0, 1.0).shifted(left + (room - width) / 2.0, -height - ROW_PX);
        let cells = Rect::new(corner.x, corner.y, width, height);
        Self { picture, cells, rows: rows as usize, column_px, is_wide }
    }

    /// At the head of its column.
    pub(super) fn server(&self, server: usize) -> Spot {
        let radius = (self.column_px * 0.4).clamp(1.0, 18.0);
        Spot::new(Point::new(self.centre(server, 0).x, self.cells.y - radius - 24.0), radius)
    }

    pub(super) fn paint(&self, snapshot: &Snapshot, painter: &Painter) {
        for down in [0.0, 1.0] {
            let end = |across| self.cells.at(across, down).shifted(0.0, 4.0 * down - 2.0);
            painter.line(end(0.0), end(1.0), Style::stroke(Ink::Rule, 1.0));
        }
        for (row, version) in self.picture.versions.iter().take(self.rows).enumerate() {
            self.paint_heading(row, &label(version.tag, self.is_wide), painter);
            self.paint_users(row, version, snapshot, painter);
            for (server, mark) in version.marks.iter().enumerate() {
                if let Some(mark) = *mark {
                    let is_down = snapshot.servers[server].life == Life::Crashed;
                    self.paint_mark(self.centre(server, row), mark, is_down, painter);
                }
            }
        }
        if self.picture.versions.is_empty() {
            painter.text("nothing written yet", self.cells.at(0.5, 0.5), Font::small(Ink::Muted));
        }
        if self.column_px >= WORDED_COLUMN_PX {
            self.paint_totals(painter);
        }
    }

    fn centre(&self, server: usize, row: usize) -> Point {
        let (across, down) = (server as f64 + 0.5, row as f64 + 0.5);
        self.cells.at(0.0, 0.0).shifted(across * self.column_px, down * ROW_PX)
    }

    fn paint_heading(&self, row: usize, words: &str, painter: &Painter) {
        let at = Point::new(self.cells.x - 5.0, self.centre(0, row).y + 0.5);
        painter.text(words, at, Font::small(Ink::Muted).right());
    }

    /// Names the clients that are writing or reading this version.
    fn paint_users(&self, row: usize, version: &Version, snapshot: &Snapshot, painter: &Painter) {
        let users = self.picture.gatherings.iter().filter(|user| user.tag == Some(version.tag));
        let mut at = Point::new(self.cells.at(1.0, 0.0).x + 6.0, self.centre(0, row).y + 0.5);
        for user in users.take(if self.is_wide { 3 } else { 0 }) {
            let request = snapshot.clients.get(user.client.index()).and_then(|view| view.operation);
            let ink = request.map_or(Ink::Muted, |request| traffic_ink(request.traffic()));
            painter.text(&user.client.to_string(), at, Font::small(ink).bold().left());
            at = at.shifted(26.0, 0.0);
        }
    }

    /// A record fills up as its phase rises.
    fn paint_mark(&self, at: Point, mark: Mark, is_down: bool, painter: &Painter) {
        let is_worded = self.column_px >= WORDED_COLUMN_PX;
        let width = self.column_px * if is_worded { 0.88 } else { 0.8 };
        let height = if mark.has_share { ROW_PX - 5.0 } else { 3.0 };
        let cell = Rect::new(at.x - width / 2.0, at.y - height / 2.0, width, height);
        let ink = if is_down { Ink::Muted } else { Ink::Write };
        if mark.has_share || !is_worded {
            painter.rect(cell, Style::fill(ink).alpha([0.05, 0.3, 1.0][mark.phase as usize]));
            painter.rect(cell, Style::stroke(ink, (width / 12.0).min(1.0)));
        }
        if is_worded {
            let font = match mark {
                Mark { has_share: false, .. } => Font::small(Ink::Muted),
                Mark { phase: Phase::Finalized, .. } => Font::small(Ink::Paper).bold(),
                _ => Font::small(Ink::Text),
            };
            painter.text(mark.phase.name(), at.shifted(0.0, 0.5), font);
        }
    }

    /// How many records each server has, shown or not, and how often a reader has caught it lying.
    fn paint_totals(&self, painter: &Painter) {
        self.paint_heading(self.rows, "records", painter);
        for (server, Holding { records, times_caught, .. }) in
            self.picture.holdings.iter().enumerate()
        {
            let at = self.centre(server, self.rows).shifted(0.0, 0.5);
            painter.text(&records.to_string(), at, Font::small(Ink::Muted));
            if *times_caught > 0 && self.column_px >= 56.0 {
                let spot = self.server(server);
                let above = spot.at.shifted(0.0, -spot.radius - 9.0);
                painter.text(&format!("caught {times_caught}×"), above, Font::small(Ink::Fault));
            }
        }
    }
}

/// Garbage has counters of up to twenty digits.
fn label(tag: Tag, is_wide: bool) -> String {
    let counter = match tag.counter {
        ..100_000 => tag.counter.to_string(),
        large => format!("{:.1e}", large as f64),
    };
    if is_wide { format!("({counter}, c{})", tag.writer) } else { counter }
}
