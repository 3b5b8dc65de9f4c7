//! The register: servers in their quorum system's own geometry or on a map, the version that each
//! holds, a quorum being gathered, and where the last read met the last write.

mod narration;

use std::cell::RefCell;
use std::rc::Rc;

use quorumlab_core::Scenario;
use quorumlab_core::protocol::{Life, NodeId};
use quorumlab_core::protocols::register::Picture;
use quorumlab_core::quorum::{Layout, Position};
use quorumlab_core::sim::{NodeView, Snapshot};

use super::sites::SiteMap;
use crate::run::RunView;
use crate::stage::{Drawing, Font, Painter, Point, Rect, Scene, Spot, Style, traffic_ink};
use crate::theme::Ink;

/// More nodes than this would crowd each other off their places on a map.
const MAX_MAPPED_NODES: usize = 24;
const MAX_SPACING_PX: f64 = 170.0;
const MAX_RADIUS_PX: f64 = 24.0;
/// Servers closer than this have no room for a note.
const MIN_SPACING_FOR_NOTES_PX: f64 = 68.0;
/// Smaller servers have no room for their version.
const MIN_RADIUS_FOR_VERSIONS_PX: f64 = 15.0;
/// Smaller ones stand too close for both a version and the word "stale".
const MIN_RADIUS_FOR_BOTH_PX: f64 = 20.0;

/// Where the nodes stand. It is slow to compute, and changes only with the scenario or a move.
struct Arrangement {
    scenario: Rc<Scenario>,
    /// Of the servers, and then of the clients.
    sites: Vec<u32>,
    layout: Layout,
    map: Option<SiteMap>,
}

thread_local! {
    static LAST_ARRANGEMENT: RefCell<Option<Rc<Arrangement>>> = const { RefCell::new(None) };
}

impl Arrangement {
    fn of(run: &RunView) -> Option<Rc<Self>> {
        let nodes = run.snapshot.servers.iter().chain(&run.snapshot.clients);
        let placed = nodes.filter(|_| run.scenario.matrix().is_some());
        let sites: Vec<u32> = placed.map(|node| node.site).collect();
        let is_current =
            |last: &Rc<Self>| Rc::ptr_eq(&last.scenario, &run.scenario) && last.sites == sites;
        if let Some(last) = LAST_ARRANGEMENT.with_borrow(Clone::clone).filter(is_current) {
            return Some(last);
        }
        let layout = Layout::new(run.scenario.quorum_system()?);
        // A grid or a tree says more about the quorums than a map would.
        let matrix = run.scenario.matrix().filter(|_| is_ring(&layout));
        let map = matrix
            .filter(|_| sites.len() <= MAX_MAPPED_NODES)
            .and_then(|matrix| SiteMap::new(matrix, &sites));
        let new = Rc::new(Self { scenario: run.scenario.clone(), sites, layout, map });
        LAST_ARRANGEMENT.set(Some(new.clone()));
        Some(new)
    }
}

/// Whether all servers lie on one circle, and nothing else is drawn between them.
fn is_ring(layout: &Layout) -> bool {
    layout.groups.is_empty() && layout.lines.len() <= 1 && layout.gates.len() <= 1
}

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    let arrangement = Arrangement::of(run)?;
    let fits = arrangement.layout.positions.len() == run.snapshot.servers.len();
    let picture = run.snapshot.picture().filter(|_| fits)?;
    Some(Box::new(Register { run: run.clone(), picture, arrangement }))
}

struct Register {
    run: RunView,
    picture: Picture,
    arrangement: Rc<Arrangement>,
}

impl Register {
    fn spacing_px(&self, area: Rect) -> f64 {
        let [across, down] = self.arrangement.layout.size;
        (area.width / (across + 0.7)).min(area.height / (down + 0.7)).min(MAX_SPACING_PX)
    }

    fn place(&self, area: Rect, [x, y]: Position) -> Point {
        let (spacing_px, [across, down]) = (self.spacing_px(area), self.arrangement.layout.size);
        area.at(0.5, 0.5).shifted((x - across / 2.0) * spacing_px, (y - down / 2.0) * spacing_px)
    }

    fn site_name(&self, node: &NodeView) -> Option<String> {
        self.run.scenario.matrix()?.sites().get(node.site as usize).cloned()
    }

    /// Whether a server lacks a write that has completed.
    fn is_stale(&self, server: usize) -> bool {
        let (write, stored) = (self.picture.last_write.as_ref(), self.picture.stored.get(server));
        write.zip(stored).is_some_and(|(write, stored)| stored.tag < write.tagged.tag)
    }

    /// The value that it holds, with its name in an expression.
    fn holding(&self, index: usize) -> Option<String> {
        let scenario = &self.run.scenario;
        let name = scenario.quorum_system()?.name(index);
        let value = self.picture.stored.get(index)?.value;
        Some(match (value, name == format!("n{index}")) {
            (Some(value), true) => format!("holds {value}"),
            (Some(value), false) => format!("{name}: {value}"),
            (None, true) => "empty".to_owned(),
            (None, false) => name.to_owned(),
        })
    }

    fn paint_structure(&self, area: Rect, painter: &Painter) {
        let spacing_px = self.spacing_px(area);
        let margin_px = (0.42 * spacing_px).min(MAX_RADIUS_PX + 18.0);
        for &[first, last] in &self.arrangement.layout.groups {
            let [a, b, c, d] = [first, [last[0], first[1]], last, [first[0], last[1]]]
                .map(|at| self.place(area, at));
            // A thick outline with round joins makes the rounded box.
            let style = Style::fill(Ink::Tint).outlined(Ink::Tint, 2.0 * margin_px);
            painter.batch(style, |path| path.polygon(&[a, b, c, d]));
        }
        painter.batch(Style::stroke(Ink::Rule, 1.5), |path| {
            for line in &self.arrangement.layout.lines {
                path.polyline(&line.iter().map(|&at| self.place(area, at)).collect::<Vec<_>>());
            }
        });
        for &(at, needed, inputs) in
            self.arrangement.layout.gates.iter().filter(|_| spacing_px > 16.0)
        {
            painter.circle(self.place(area, at), 12.0, Style::fill(Ink::Paper));
            painter.text(
                &Layout::gate_label(needed, inputs),
                self.place(area, at),
                Font::normal(Ink::Muted).halo(),
            );
        }
    }

    fn paint_version(&self, server: usize, spot: &Spot, painter: &Painter) -> Option<()> {
        let tag = self.picture.stored.get(server)?.tag;
        // Two writers may pick the same counter, and then the higher writer's version is newer.
        let written = self.picture.last_write.iter().map(|write| &write.tagged);
        let mut others = self.picture.stored.iter().chain(written).map(|other| other.tag);
        let version = match others.any(|other| other.counter == tag.counter && other != tag) {
            true => format!("v{}.{}", tag.counter, tag.writer),
            false => format!("v{}", tag.counter),
        };
        let (words, ink) = match (self.is_stale(server), tag.counter) {
            (false, 0) => return None,
            (true, counter) if counter == 0 || spot.radius < MIN_RADIUS_FOR_BOTH_PX => {
                ("stale".to_owned(), Ink::Muted)
            }
            (true, _) => (format!("{version} stale"), Ink::Muted),
            (false, _) => (version, Ink::Write),
        };
        let (at, half_px) = (spot.at.shifted(0.0, -spot.radius - 2.0), 2.9 * words.len() as f64);
        // Thick lines with round joins make the label's outline and its ground.
        let [left, right] = [-half_px, half_px].map(|px| at.shifted(px - px.signum() * 2.0, 0.0));
        for style in [Style::stroke(ink, 16.0), Style::stroke(Ink::Paper, 14.0)] {
            painter.batch(style, |path| path.polygon(&[left, right]));
        }
        painter.text(&words, at.shifted(0.0, 0.5), Font::small(ink).bold());
        Some(())
    }

    fn paint_meeting(&self, scene: &Scene, painter: &Painter) {
        let meeting = self.picture.meeting().unwrap_or_default();
        let spots = meeting.iter().filter_map(|&server| scene.servers.get(server as usize));
        let width = scene.servers.first().map_or(0.0, |spot| (spot.radius / 8.0).max(1.0));
        painter.batch(Style::stroke(Ink::Accent, width), |path| {
            spots.clone().for_each(|spot| path.circle(spot.at, spot.radius + 1.2 * width));
        });
    }

    /// Follows the selected client, or else the first that is busy.
    fn paint_gathering(&self, scene: &Scene, painter: &Painter) -> Option<()> {
        let selected = scene.run.selected.filter(|id| id.is_client());
        let gathering =
            self.picture.gatherings.iter().find(|g| selected.is_none_or(|id| g.client == id))?;
        let ink = traffic_ink(
            scene.run.snapshot.clients.get(gathering.client.index())?.operation?.traffic(),
        );
        let halo = |spot: &Spot| (spot.at, spot.radius + (0.4 * spot.radius).min(8.0));
        let halos = |servers: &[u32]| -> Vec<_> {
            servers
                .iter()
                .filter_map(|&number| scene.servers.get(number as usize))
                .map(halo)
                .collect()
        };
        let client = scene.spot(gathering.client).map(halo);
        painter.dots(halos(&gathering.answered).into_iter().chain(client), ink, 0.3);
        // On a large stage the messages themselves show who was asked.
        let is_small = scene.servers.iter().all(|spot| spot.radius < MIN_RADIUS_FOR_VERSIONS_PX);
        if is_small && gathering.asked.len() < scene.servers.len() {
            painter.batch(Style::stroke(ink, 1.25), |path| {
                halos(&gathering.asked)
                    .into_iter()
                    .for_each(|(at, radius)| path.circle(at, radius));
            });
        }
        Some(())
    }
}

impl Drawing for Register {
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        let Arrangement { layout, map, .. } = &*self.arrangement;
        let (on_map, spacing_px) = (map.as_ref().map(|map| map.spots(area)), self.spacing_px(area));
        let radius = (0.27 * spacing_px).min(MAX_RADIUS_PX);
        let has_room = map.is_some() || spacing_px >= MIN_SPACING_FOR_NOTES_PX;
        let spot = |(index, server): (usize, &NodeView)| {
            let spot = match &on_map {
                Some(spots) => spots[index].clone(),
                None => Spot::new(
                    self.place(area, layout.positions[index]),
                    radius * layout.scales[index],
                ),
            };
            let note = has_room.then(|| self.site_name(server).or_else(|| self.holding(index)));
            let has_value = self.picture.stored.get(index).is_some_and(|it| it.value.is_some());
            let is_current = has_value && !self.is_stale(index);
            let tint = Some(if is_current { (Ink::Write, 0.2) } else { (Ink::Muted, 0.0) });
            Spot { note: note.flatten().unwrap_or_default(), tint, ..spot }
        };
        snapshot.servers.iter().enumerate().map(spot).collect()
    }

    fn clients(&self, snapshot: &Snapshot, area: Rect) -> Option<Vec<Spot>> {
        let spots = self.arrangement.map.as_ref()?.spots(area).split_off(snapshot.servers.len());
        let spot = |(spot, client): (Spot, &NodeView)| Spot {
            note: self.site_name(client).unwrap_or_default(),
            radius: spot.radius.min(14.0),
            ..spot
        };
        Some(spots.into_iter().zip(&snapshot.clients).map(spot).collect())
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        match &self.arrangement.map {
            Some(map) => map.paint(scene, painter),
            None => self.paint_structure(scene.area, painter),
        }
        self.paint_gathering(scene, painter);
        self.paint_meeting(scene, painter);
    }

    fn paint_over(&self, scene: &Scene, painter: &Painter) {
        let servers = scene.run.snapshot.servers.iter().zip(&scene.servers).enumerate();
        for (index, (server, spot)) in servers {
            if spot.radius >= MIN_RADIUS_FOR_VERSIONS_PX && server.life != Life::Crashed {
                self.paint_version(index, spot, painter);
            }
        }
    }

    fn activity(&self, client: NodeId) -> Option<String> {
        let gathering = self.picture.gatherings.iter().find(|it| it.client == client)?;
        let phase = if gathering.is_storing { "store" } else { "query" };
        Some(format!("{phase} {}/{}", gathering.answered.len(), gathering.asked.len()))
    }

    fn narration(&self) -> Option<String> {
        let system = self.run.scenario.quorum_system()?;
        Some(narration::of(&self.run.snapshot, system, &self.picture))
    }

    fn caption(&self) -> String {
        let scenario = &self.run.scenario;
        let has_levels = scenario.quorum_system().is_some_and(|system| system.levels().is_some());
        let sentences = [
            self.arrangement.map.as_ref().map(SiteMap::caption),
            has_levels
                .then_some("A query takes one server of every level, and a store one whole level."),
            Some("A tinted server holds the last completed write, or a newer one."),
            (scenario.value("workload.keys") != Some("1")).then_some("Only key 0 is drawn."),
            Some(
                "A violet ring marks a server in the quorums of both the last write and the last \
                 read. Under a client are its phase and its count of answers.",
            ),
        ];
        sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}
