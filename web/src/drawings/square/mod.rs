//! SQUARE: the torus cut open, with its zones and the walks across them.

mod panel;
mod torus;

use quorumlab_core::protocol::{NodeId, Traffic};
use quorumlab_core::protocols::square::{PROPAGATE_SOUTH, Picture, Tile, TileState, Zone};
use quorumlab_core::sim::{Flight, Snapshot};
use yew::Html;

use crate::format;
use crate::run::RunView;
use crate::stage::{Drawing, Font, Painter, Point, Rect, Scene, Spot, Style, traffic_ink};
use crate::theme::Ink;
use torus::Torus;

/// With more zones than this, upkeep and the clients' messages would hide them.
const MAX_ZONES_WITH_ALL_TRAFFIC: usize = 12;

/// A buffer is shown as empty, or in one of this many shades up to full.
const SHADES: u8 = 4;

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    let mut picture: Picture = run.snapshot.picture()?;
    picture.tiles.sort_unstable_by_key(|tile| tile.owner);
    Some(Box::new(Square(picture)))
}

struct Square(Picture);

impl Square {
    fn tile_of(&self, owner: NodeId) -> Option<&Tile> {
        let tiles = &self.0.tiles;
        tiles.get(tiles.partition_point(|tile| tile.owner < owner)).filter(|it| it.owner == owner)
    }

    fn paint_tiles(
        &self,
        torus: Torus,
        painter: &Painter,
        style: Style,
        fits: &dyn Fn(&Tile) -> bool,
    ) {
        let fitting = || self.0.tiles.iter().filter(|tile| fits(tile));
        painter.batch(style, |path| fitting().for_each(|tile| path.rect(torus.rect(tile.zone))));
    }

    fn paint_zones(&self, torus: Torus, painter: &Painter) {
        let paint =
            |style, fits: &dyn Fn(&Tile) -> bool| self.paint_tiles(torus, painter, style, fits);
        // What no tile covers is on its way from one replica to another.
        painter.rect(torus.0, Style::fill(Ink::Accent).alpha(0.35));
        paint(Style::fill(Ink::Paper), &|_| true);
        for shade in 1..=SHADES {
            let style = Style::fill(Ink::Text).alpha(0.03 * f64::from(shade));
            paint(style, &|tile| (tile.load * f32::from(SHADES)).ceil() == f32::from(shade));
        }
        paint(Style::fill(Ink::Text).alpha(0.28), &|tile| tile.load > 1.0);
        for (state, ink, alpha) in [
            (TileState::Orphaned, Ink::Fault, 0.16),
            (TileState::Recovering, Ink::Accent, 0.2),
            (TileState::Lost, Ink::Fault, 0.34),
        ] {
            paint(Style::fill(ink).alpha(alpha), &|tile| tile.state == state);
        }
        let width = if self.0.tiles.len() > 400 { 0.5 } else { 1.0 };
        paint(Style::stroke(Ink::Muted, width).alpha(0.6), &|_| true);
    }

    /// The two quorums that an operation of the selected replica would walk.
    fn paint_quorums(&self, torus: Torus, painter: &Painter, home: Zone) {
        let middle = home.middle();
        let in_row = |tile: &Tile| tile.zone.y.contains(middle.y);
        let in_column = |tile: &Tile| tile.zone.x.contains(middle.x);
        for (ink, fits) in
            [(Ink::Read, &in_row as &dyn Fn(&Tile) -> bool), (Ink::Write, &in_column)]
        {
            self.paint_tiles(torus, painter, Style::fill(ink).alpha(0.2), fits);
        }
    }
}

impl Drawing for Square {
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        let (torus, mut replaced) = (Torus::within(area), 0);
        let mut spot = |id: NodeId| {
            let Some(tile) = self.tile_of(id) else {
                replaced += 1;
                return Spot::new(torus.grave(replaced), 0.0);
            };
            let rect = torus.rect(tile.zone);
            let room = rect.width.min(rect.height);
            let radius = if room < 12.0 { 0.0 } else { (0.3 * room).min(15.0) };
            let mut spot = Spot::new(rect.at(0.5, 0.5), radius);
            if rect.height >= 2.0 * radius + 40.0 && rect.width >= 64.0 {
                spot.note = note(tile);
            }
            spot
        };
        snapshot.servers.iter().map(|server| spot(server.id)).collect()
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        let torus = Torus::within(scene.area);
        self.paint_zones(torus, painter);
        if let Some(tile) = scene.run.selected.and_then(|id| self.tile_of(id)) {
            self.paint_quorums(torus, painter, tile.zone);
        }
        torus.paint_frame(painter);
        for walk in &self.0.walks {
            torus.paint_walk(painter, walk, traffic_ink(walk.traffic));
        }
    }

    fn paint_over(&self, scene: &Scene, painter: &Painter) {
        let (frame, tiles) = (Torus::within(scene.area).0, &self.0.tiles);
        let (words, ink) = if tiles.iter().any(|tile| tile.state == TileState::Lost) {
            ("A whole column is lost: the memory blocks".to_owned(), Ink::Fault)
        } else {
            let [zones, spares] = [tiles.len() as u64, self.0.spares.into()].map(format::grouped);
            (format!("zones {zones} · idle spares {spares}"), Ink::Muted)
        };
        painter.text(&words, frame.at(0.5, 0.0).shifted(0.0, -14.0), Font::small(ink));
    }

    fn route(&self, scene: &Scene, flight: &Flight, fraction: f64) -> Option<Point> {
        let is_between_replicas = flight.from.is_server() && flight.to.is_server();
        let is_shown = self.0.tiles.len() <= MAX_ZONES_WITH_ALL_TRAFFIC
            || flight.traffic == Traffic::Transfer
            || is_between_replicas && flight.traffic != Traffic::Upkeep;
        if !is_shown || flight.from == flight.to {
            return None;
        }
        if !is_between_replicas {
            return scene.route(flight, fraction);
        }
        let [from, to] = [flight.from, flight.to].map(|id| self.tile_of(id).map(|tile| tile.zone));
        let prefers_south = flight.name == PROPAGATE_SOUTH;
        Some(Torus::within(scene.area).between(from?, to?, fraction, prefers_south))
    }

    fn pick(&self, scene: &Scene, at: Point) -> Option<NodeId> {
        let point = Torus::within(scene.area).point_under(at);
        let tile = point.and_then(|point| self.0.tiles.iter().find(|it| it.zone.contains(point)));
        tile.map(|tile| tile.owner).or_else(|| scene.nearest(at))
    }

    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        [Some("upkeep"), Some("zone or state")]
    }

    fn narration(&self) -> Option<String> {
        let zones = |state| self.0.tiles.iter().filter(|tile| tile.state == state).count() as u64;
        let sentence = |count, one: &str, many: &str| match count {
            1 => format!("1 {one}."),
            _ => format!("{} {many}.", format::grouped(count)),
        };
        let replicas = self.0.counts.replicas.into();
        let mut sentences = vec![sentence(replicas, "replica is up", "replicas are up")];
        for (state, one, many) in [
            (TileState::Orphaned, "zone waits for an heir", "zones wait for an heir"),
            (TileState::Recovering, "zone is being recovered", "zones are being recovered"),
            (TileState::Lost, "zone is blocked", "zones are blocked"),
        ] {
            sentences.extend((zones(state) > 0).then(|| sentence(zones(state), one, many)));
        }
        Some(sentences.join(" "))
    }

    fn caption(&self) -> String {
        "Opposite edges are joined. The greyer a zone, the fuller its buffer; a violet one is \
         changing hands. \
         Lines follow a few consults along rows, propagations along columns and, dashed, thwarts. \
         Click a zone to see its two quorums."
            .to_owned()
    }

    fn panel_title(&self) -> Option<&'static str> {
        Some("Memory")
    }

    fn panel(&self, run: &RunView) -> Html {
        panel::view(run, self.0.counts)
    }
}

fn note(tile: &Tile) -> String {
    match (tile.state, tile.value) {
        (TileState::Recovering, _) => "recovering".to_owned(),
        (TileState::Lost, _) => "blocked".to_owned(),
        (_, None) => "empty".to_owned(),
        (_, Some(value)) => format!("holds {value}{}", if tile.is_settled { " ✓" } else { "" }),
    }
}
