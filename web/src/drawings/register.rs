//! The register: servers in their quorum system's own geometry, and a quorum being gathered.

use std::cell::RefCell;
use std::rc::Rc;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::register::Picture;
use quorumlab_core::quorum::{Layout, Position, QuorumSystem};
use quorumlab_core::sim::{NodeView, Snapshot};

use crate::run::RunView;
use crate::stage::{Drawing, Font, Painter, Point, Rect, Scene, Spot, Style, traffic_ink};
use crate::theme::Ink;

const MAX_SPACING_PX: f64 = 150.0;
const MAX_RADIUS_PX: f64 = 24.0;
/// Servers closer than this have no room for a note.
const MIN_SPACING_FOR_NOTES_PX: f64 = 68.0;

thread_local! {
    /// The layout of the last frame, by its system's text.
    static LAYOUT: RefCell<(String, Rc<Layout>)> = RefCell::default();
}

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    let layout = layout_of(run.scenario.quorum_system()?);
    let picture =
        run.snapshot.picture().filter(|_| layout.positions.len() == run.snapshot.servers.len())?;
    Some(Box::new(Register { run: run.clone(), picture, layout }))
}

fn layout_of(system: &QuorumSystem) -> Rc<Layout> {
    let text = system.to_string();
    LAYOUT.with_borrow_mut(|last| {
        if last.0 != text {
            *last = (text, Rc::new(Layout::new(system)));
        }
        last.1.clone()
    })
}

struct Register {
    run: RunView,
    picture: Picture,
    layout: Rc<Layout>,
}

impl Register {
    fn spacing_px(&self, area: Rect) -> f64 {
        let [across, down] = self.layout.size;
        (area.width / (across + 0.7)).min(area.height / (down + 0.7)).min(MAX_SPACING_PX)
    }

    fn place(&self, area: Rect, [x, y]: Position) -> Point {
        let (spacing_px, [across, down]) = (self.spacing_px(area), self.layout.size);
        area.at(0.5, 0.5).shifted((x - across / 2.0) * spacing_px, (y - down / 2.0) * spacing_px)
    }

    /// Its site, its name in an expression, or else the value that it holds.
    fn note(&self, index: usize, server: &NodeView) -> Option<String> {
        let scenario = &self.run.scenario;
        if let Some(matrix) = scenario.matrix() {
            return matrix.sites().get(server.site as usize).cloned();
        }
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
        for &[first, last] in &self.layout.groups {
            let [a, b, c, d] = [first, [last[0], first[1]], last, [first[0], last[1]]]
                .map(|at| self.place(area, at));
            // A thick outline with round joins makes the rounded box.
            let style = Style::fill(Ink::Tint).outlined(Ink::Tint, 2.0 * margin_px);
            painter.batch(style, |path| path.polygon(&[a, b, c, d]));
        }
        painter.batch(Style::stroke(Ink::Rule, 1.5), |path| {
            for line in &self.layout.lines {
                path.polyline(&line.iter().map(|&at| self.place(area, at)).collect::<Vec<_>>());
            }
        });
        for &(at, needed, inputs) in self.layout.gates.iter().filter(|_| spacing_px > 16.0) {
            painter.circle(self.place(area, at), 12.0, Style::fill(Ink::Paper));
            painter.text(
                &Layout::gate_label(needed, inputs),
                self.place(area, at),
                Font::normal(Ink::Muted).halo(),
            );
        }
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
                .filter_map(|&number| scene.spot(NodeId::server(number)))
                .map(halo)
                .collect()
        };
        let client = scene.spot(gathering.client).map(halo);
        painter.dots(halos(&gathering.answered).into_iter().chain(client), ink, 0.3);
        if gathering.asked.len() < scene.servers.len() {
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
        let spacing_px = self.spacing_px(area);
        let radius = (0.27 * spacing_px).min(MAX_RADIUS_PX);
        let spot = |(index, server): (usize, &NodeView)| {
            let note = (spacing_px >= MIN_SPACING_FOR_NOTES_PX).then(|| self.note(index, server));
            let at = self.place(area, self.layout.positions[index]);
            Spot {
                note: note.flatten().unwrap_or_default(),
                ..Spot::new(at, radius * self.layout.scales[index])
            }
        };
        snapshot.servers.iter().enumerate().map(spot).collect()
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        self.paint_structure(scene.area, painter);
        self.paint_gathering(scene, painter);
    }

    fn caption(&self) -> String {
        let has_levels =
            self.run.scenario.quorum_system().is_some_and(|system| system.levels().is_some());
        let levels = if has_levels {
            "A query takes one server of every level, and a store one whole level. "
        } else {
            ""
        };
        format!(
            "{levels}Haloes mark one client and the servers that have answered it so far. Click a \
             node to inspect it."
        )
    }
}
