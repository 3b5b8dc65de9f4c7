//! Scripts: servers in a ring with their roles and badges, and their cells in rows beside it.

use quorumlab_core::protocol::{Life, NodeId};
use quorumlab_core::protocols::script::{Appearance, Cell, Picture};
use quorumlab_core::sim::Snapshot;
use quorumlab_core::wording::listed;

use crate::run::RunView;
use crate::stage::{Drawing, Font, Painter, Point, Rect, Scene, Spot, Style, ring, servers_up};
use crate::theme::Ink;

const ROW_PX: f64 = 22.0;
const NAME_PX: f64 = 26.0;
const CHAR_PX: f64 = 6.6;

struct Scripted {
    picture: Picture,
    run: RunView,
}

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    Some(Box::new(Scripted { picture: run.snapshot.picture()?, run: run.clone() }))
}

impl Scripted {
    /// The areas of the ring and of the rows.
    fn split(&self, area: Rect) -> (Rect, Rect) {
        let servers = &self.picture.servers;
        let height = ROW_PX * servers.len() as f64;
        if !self.picture.has_cells {
            (area, Rect::default())
        } else if area.width > 1.3 * area.height {
            let width = (area.height + 30.0).min(0.58 * area.width);
            let top = area.y + (area.height - height).max(0.0) / 2.0;
            let rows = Rect::new(
                area.x + width + 16.0,
                top,
                area.width - width - 16.0,
                height.min(area.height),
            );
            (Rect { width, ..area }, rows)
        } else {
            let height = height.min(0.35 * area.height);
            // The clients stand at the foot, and their messages should not cross the rows.
            let rows = Rect { y: area.y - 12.0, height, ..area };
            (Rect { y: area.y + height + 14.0, height: area.height - height - 14.0, ..area }, rows)
        }
    }

    /// Whether fewer than half of the servers have this one's role, as a leader does.
    fn stands_out(&self, server: &Appearance) -> bool {
        let servers = &self.picture.servers;
        let alike = servers.iter().filter(|other| other.role == server.role).count();
        !server.role.is_empty() && 2 * alike < servers.len()
    }
}

impl Drawing for Scripted {
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        let mut spots = ring(snapshot.servers.len(), self.split(area).0);
        for (spot, server) in spots.iter_mut().zip(&self.picture.servers) {
            spot.note.clone_from(&server.role);
            let letters = server.role.bytes().map(usize::from).sum();
            spot.tint = self.stands_out(server).then_some((Ink::Series(letters), 0.3));
        }
        spots
    }

    fn paint_over(&self, scene: &Scene, painter: &Painter) {
        let servers = &self.picture.servers;
        for (spot, server) in scene.servers.iter().zip(servers) {
            let above = spot.at.shifted(0.0, -spot.radius - 9.0);
            painter.text(&server.badge, above, Font::small(Ink::Text).halo());
        }
        if !self.picture.has_cells {
            return;
        }
        let area = self.split(scene.area).1;
        let cells = servers.iter().flat_map(|server| &server.cells);
        let longest = cells.map(|cell| cell.text.chars().count()).max().unwrap_or(0);
        let (width, height) =
            ((CHAR_PX * longest as f64 + 9.0).max(ROW_PX), area.height / servers.len() as f64);
        // The rows scroll together, so that one column is one place in every row.
        let columns = ((area.width - NAME_PX) / width).max(1.0) as usize;
        let end = servers.iter().map(|it| it.first_column + it.cells.len()).max().unwrap_or(0);
        let first = end.saturating_sub(columns);
        for (row, (server, view)) in servers.iter().zip(&scene.run.snapshot.servers).enumerate() {
            let top = area.y + height * row as f64;
            let ink = if view.life == Life::Up { Ink::Muted } else { Ink::Fault };
            painter.text(
                &view.id.to_string(),
                Point::new(area.x, top + height / 2.0),
                Font::small(ink).left(),
            );
            let place = |column: usize| {
                Rect::new(area.x + NAME_PX + width * column as f64, top, width, height)
                    .inset(1.5, 2.0)
            };
            painter.batch(Style::stroke(Ink::Rule, 1.0), |path| {
                (0..columns).for_each(|it| path.rect(place(it)))
            });
            let cells =
                (server.first_column..).zip(&server.cells).filter(|(index, _)| *index >= first);
            cells.for_each(|(index, cell)| paint_cell(cell, place(index - first), painter));
        }
    }

    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        [Some("upkeep"), None]
    }

    fn narration(&self) -> Option<String> {
        let snapshot = &self.run.snapshot;
        if snapshot.halt.is_some() {
            return Some("An error in the script has stopped the run.".to_owned());
        }
        let servers = (0..).map(NodeId::server).zip(&self.picture.servers).zip(&snapshot.servers);
        let notable =
            servers.filter(|((_, it), view)| view.life == Life::Up && self.stands_out(it));
        let roles = listed(notable.map(|((id, server), _)| format!("{id} is {}", server.role)));
        (!roles.is_empty()).then(|| format!("{}: {roles}.", servers_up(snapshot)))
    }

    fn caption(&self) -> String {
        self.picture.error.as_ref().map_or(String::new(), |error| {
            let line = error.line().unwrap_or_default();
            format!("The servers are drawn plainly, because of line {line}: {}.", error.cause())
        })
    }
}

fn paint_cell(cell: &Cell, place: Rect, painter: &Painter) {
    let ink = cell.color.map_or(Ink::Muted, |number| Ink::Series(number.rem_euclid(60) as usize));
    painter.rect(place, Style::fill(Ink::Paper).outlined(Ink::Paper, 2.0));
    if cell.is_solid {
        painter.rect(place, Style::fill(ink).alpha(0.3));
        painter.rect(place, Style::stroke(ink, 1.2));
    } else {
        painter.rect(place, Style::stroke(ink, 1.2).dashed());
    }
    painter.text(&cell.text, place.at(0.5, 0.53), Font::small(Ink::Text));
}
