//! CONE-DHT: cones over the line of keys, hosts as columns of their capacity, links as arcs.

mod bands;
mod cones;
mod overlay;
mod panel;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::cone::{CAPACITIES, HostView, Picture};
use quorumlab_core::sim::{Action, Flight, Snapshot};
use yew::Html;

use crate::format;
use crate::run::{Command, RunView};
use crate::stage::{Drag, Drawing, Painter, Point, Rect, Scene, Spot};
use crate::theme::Ink;
use bands::Bands;
pub(super) use panel::host_controls;

/// More hosts than this have no dots on the line, and their upkeep is not shown.
const MAX_MARKED_HOSTS: usize = 64;

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    let picture: Picture = run.snapshot.picture()?;
    let tallest = picture.live_hosts().map(|(_, host)| host.capacity).fold(0.0, f64::max);
    let positions: Vec<_> = picture.hosts.iter().map(|host| host.position).collect();
    let inks = if picture.owned.is_empty() { Vec::new() } else { inks(&positions) };
    Some(Box::new(Cone { picture, inks, tallest, has_clients: !run.snapshot.clients.is_empty() }))
}

struct Cone {
    picture: Picture,
    /// By host number; none if there are too many hosts to tell apart.
    inks: Vec<Ink>,
    /// The largest capacity.
    tallest: f64,
    has_clients: bool,
}

/// Gives each host the colour that is farthest away among those before it, so that neighbours
/// differ and a host that joins changes no other's.
pub(super) fn inks(positions: &[f32]) -> Vec<Ink> {
    const COLOURS: usize = 6;
    const MAX_COMPARED: usize = 256;
    let mut colours: Vec<usize> = Vec::new();
    for position in positions {
        let mut nearest = [f32::INFINITY; COLOURS];
        for (other, &colour) in positions.iter().zip(&colours).take(MAX_COMPARED) {
            nearest[colour] = nearest[colour].min((other - position).abs());
        }
        let farthest = (0..COLOURS).rev().max_by(|&a, &b| nearest[a].total_cmp(&nearest[b]));
        colours.push(farthest.unwrap_or(0));
    }
    colours.into_iter().map(Ink::Series).collect()
}

impl Cone {
    fn bands(&self, area: Rect) -> Bands {
        Bands::new(area, !self.picture.owned.is_empty(), self.has_clients)
    }

    fn ink(&self, host: u32) -> Ink {
        self.inks.get(host as usize).copied().unwrap_or(Ink::Muted)
    }

    fn position(&self, host: u32) -> f64 {
        self.picture.hosts[host as usize].position.into()
    }

    fn name(&self, host: u32) -> String {
        let name = self.picture.names.get(host as usize).filter(|name| !name.is_empty());
        name.cloned().unwrap_or_else(|| NodeId::server(host).to_string())
    }

    fn amount(&self, capacity: f64) -> String {
        if self.picture.is_in_terabytes {
            format::bytes(capacity * 1e12)
        } else {
            format::number(capacity)
        }
    }

    /// The height of a column in pixels for each unit of capacity.
    fn column_scale(&self, bands: &Bands) -> f64 {
        (bands.columns.height - 16.0) / self.tallest.max(*CAPACITIES.start())
    }

    /// The host whose column is being dragged, and the capacity that it has reached.
    fn dragged(&self, scene: &Scene, drag: Drag) -> Option<(u32, f64)> {
        let number = drag.node.filter(|id| id.is_server() && !scene.run.locked)?.number();
        let host = self
            .picture
            .hosts
            .get(number as usize)
            .filter(|host| host.is_live && host.capacity > 0.0)?;
        let scale = self.column_scale(&self.bands(scene.area));
        let capacity = host.capacity + (drag.from.y - drag.to.y) / scale;
        Some((number, two_digits(capacity.max(self.tallest / 100.0))))
    }
}

/// A capacity that reads well in the scenario's text.
fn two_digits(capacity: f64) -> f64 {
    let rounded: f64 = format!("{capacity:.1e}").parse().unwrap_or(capacity);
    rounded.clamp(*CAPACITIES.start(), *CAPACITIES.end())
}

fn resize(host: u32, capacity: f64) -> Command {
    Command::Act(Action::Set {
        server: NodeId::server(host),
        setting: "capacity".into(),
        value: capacity,
    })
}

impl Drawing for Cone {
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        let bands = self.bands(area);
        let radius = if snapshot.servers.len() <= MAX_MARKED_HOSTS { 3.0 } else { 0.0 };
        let spot = |host: u32| Spot {
            tint: Some((Ink::Text, 1.0)),
            ..Spot::new(bands.foot(self.position(host)), radius)
        };
        snapshot.servers.iter().map(|server| spot(server.id.number())).collect()
    }

    fn clients(&self, snapshot: &Snapshot, area: Rect) -> Option<Vec<Spot>> {
        let (row, count) = (self.bands(area).clients, snapshot.clients.len() as f64);
        let radius = (0.35 * row.width / count).min(11.0);
        let spot = |nth: usize| Spot::new(row.at((nth as f64 + 0.5) / count, 0.5), radius);
        Some((0..snapshot.clients.len()).map(spot).collect())
    }

    fn directory(&self, area: Rect) -> Option<Spot> {
        Some(Spot::new(self.bands(area).directory, 8.0))
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        let bands = self.bands(scene.area);
        let dragged = scene.drag.and_then(|drag| self.dragged(scene, drag));
        if !self.picture.owned.is_empty() {
            self.paint_cones(&bands, scene.run.selected, dragged, painter);
            self.paint_ranges(&bands, painter);
        }
        self.paint_links(&bands, scene.run.selected, painter);
        self.paint_lookups(&bands, &scene.run, painter);
        self.paint_columns(&bands, dragged, painter);
    }

    fn route(&self, scene: &Scene, flight: &Flight, fraction: f64) -> Option<Point> {
        let is_upkeep = flight.traffic == quorumlab_core::protocol::Traffic::Upkeep;
        if is_upkeep && scene.servers.len() > MAX_MARKED_HOSTS {
            None
        } else if flight.from.is_server() && flight.to.is_server() {
            let [from, to] = [flight.from, flight.to].map(|id| self.position(id.number()));
            let [start, control, end] = self.bands(scene.area).arc(from, to);
            Some(start.towards(control, fraction).towards(control.towards(end, fraction), fraction))
        } else {
            scene.route(flight, fraction)
        }
    }

    fn pick(&self, scene: &Scene, at: Point) -> Option<NodeId> {
        const REACH_PX: f64 = 9.0;
        let bands = self.bands(scene.area);
        let gap = |host: &HostView| {
            let foot = bands.foot(host.position.into());
            let top = foot.y - host.capacity * self.column_scale(&bands);
            at.distance(Point::new(foot.x, at.y.clamp(top, foot.y)))
        };
        let columns = self.picture.live_hosts().map(|(number, host)| (gap(host), number));
        let nearest =
            columns.filter(|column| column.0 < REACH_PX).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map(|column| NodeId::server(column.1)).or_else(|| scene.nearest(at))
    }

    fn drag(&self, scene: &Scene, drag: Drag) -> Option<Command> {
        self.dragged(scene, drag).map(|(host, capacity)| resize(host, capacity))
    }

    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        [Some("upkeep"), Some("data")]
    }

    fn caption(&self) -> String {
        let mut caption = String::from(if self.picture.owned.is_empty() {
            "Columns are capacities. Links are drawn for an even sample of the hosts, and wrong \
             ones are dashed."
        } else {
            "A key belongs to the lowest cone; the strip shows who holds it now. Drag a column to \
             change that host's capacity. Wrong links are dashed."
        });
        if self.picture.partitions > 1 {
            caption += &format!(" This is the first of {} partitions.", self.picture.partitions);
        }
        caption
    }

    fn panel_title(&self) -> Option<&'static str> {
        Some("Shares")
    }

    fn panel(&self, run: &RunView) -> Html {
        self.shares(run)
    }
}
