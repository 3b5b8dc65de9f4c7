//! What a protocol tells the stage.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::{Flight, NodeView, Snapshot};
use yew::Html;

use super::{Painter, Point, Rect};
use crate::run::{Command, RunView};
use crate::theme::Ink;

/// More clients than this stand too close for the names of their sites.
const MAX_CLIENTS_WITH_SITES: usize = 5;

/// A protocol's picture of one moment. It is made anew for every frame, so keep it cheap.
///
/// The stage paints [`Self::paint_under`], then partitions, messages, servers, clients and
/// crashes, then [`Self::paint_over`]. Only [`Self::servers`] is required.
pub(crate) trait Drawing {
    /// One spot for each of `snapshot.servers`, within `area`.
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot>;

    /// One spot for each of `snapshot.clients`. With spots, the servers get this same `area`;
    /// without, the stage takes a strip off it and lines the clients up there.
    fn clients(&self, _snapshot: &Snapshot, _area: Rect) -> Option<Vec<Spot>> {
        None
    }

    /// The directory's spot, for a drawing that places the clients. It is at the top left
    /// otherwise.
    fn directory(&self, _area: Rect) -> Option<Spot> {
        None
    }

    fn paint_under(&self, _scene: &Scene, _painter: &Painter) {}

    fn paint_over(&self, _scene: &Scene, _painter: &Painter) {}

    /// Where a message is after a `fraction` of its way, or nothing to hide it.
    fn route(&self, scene: &Scene, flight: &Flight, fraction: f64) -> Option<Point> {
        scene.route(flight, fraction)
    }

    /// The node that a click means.
    fn pick(&self, scene: &Scene, at: Point) -> Option<NodeId> {
        scene.nearest(at)
    }

    /// What a click on anything but a node or a message does.
    fn click(&self, _scene: &Scene, _at: Point) -> Option<Command> {
        None
    }

    /// What letting go of a drag does. While the drag lasts, [`Scene::drag`] has it for a preview.
    fn drag(&self, _scene: &Scene, _drag: Drag) -> Option<Command> {
        None
    }

    /// What the legend calls `Traffic::Upkeep` and `Traffic::Transfer`, if the protocol has them.
    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        [None, None]
    }

    /// What a client is doing beyond its operation, in a word or two.
    fn activity(&self, _client: NodeId) -> Option<String> {
        None
    }

    /// Says how the run stands at this moment. Without it, the stage tells what the snapshot shows.
    fn narration(&self) -> Option<String> {
        None
    }

    /// A sentence or two under the stage on how to read the picture.
    fn caption(&self) -> String {
        String::new()
    }

    /// The title of a tab under the stage that shows [`Self::panel`].
    fn panel_title(&self) -> Option<&'static str> {
        None
    }

    /// The protocol's own controls and charts, drawn a few times a second. Its gauges are charted
    /// without this.
    fn panel(&self, _lab: &RunView) -> Html {
        Html::default()
    }
}

/// Where and how a node is drawn. Its name appears from a radius of 10, and its note from 8.
#[derive(Clone, Default)]
pub(crate) struct Spot {
    pub at: Point,
    /// With 0 the drawing paints the node itself, and the stage adds only crashes and messages.
    pub radius: f64,
    /// A colour and its strength, laid over the paper.
    pub tint: Option<(Ink, f64)>,
    /// A few words under the node: its value, weight or site.
    pub note: String,
}

impl Spot {
    pub(crate) fn new(at: Point, radius: f64) -> Self {
        Self { at, radius, ..Self::default() }
    }
}

/// `count` spots around a circle, or in a sunflower's spiral if they would be too small there.
pub(crate) fn ring(count: usize, area: Rect) -> Vec<Spot> {
    const GOLDEN_TURN: f64 = 0.381_966_011_250_105;
    let (centre, outer, total) = (area.at(0.5, 0.5), area.square().width / 2.0, count as f64);
    let radius = (outer * 2.2 / (total + 2.0)).min(outer / 6.0).min(24.0);
    let spot = |index: f64| match radius {
        5.0.. => Spot::new(centre.around(outer - radius, index / total), radius),
        _ => {
            let at = centre.around(outer * ((index + 0.5) / total).sqrt(), index * GOLDEN_TURN);
            Spot::new(at, (0.55 * outer / total.sqrt()).min(8.0))
        }
    };
    (0..count).map(|index| spot(index as f64)).collect()
}

/// A pointer that has moved while pressed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Drag {
    /// What [`Drawing::pick`] found where the drag began.
    pub node: Option<NodeId>,
    pub from: Point,
    pub to: Point,
}

/// One moment with every node in its place.
pub(crate) struct Scene {
    pub run: RunView,
    /// The area that [`Drawing::servers`] was given.
    pub area: Rect,
    /// In the order of the snapshot's servers.
    pub servers: Vec<Spot>,
    pub clients: Vec<Spot>,
    pub directory: Spot,
    pub drag: Option<Drag>,
}

impl Scene {
    pub(super) fn new(run: RunView, drawing: &dyn Drawing, canvas: Rect) -> Self {
        let snapshot = &run.snapshot;
        let whole = canvas.inset(if canvas.width < 500.0 { 12.0 } else { 24.0 }, 26.0);
        let callers = snapshot.clients.len() + snapshot.directory.iter().len();
        let corner = Spot::new(whole.at(0.0, 0.0).shifted(20.0, 8.0), 12.0);
        let mut directory = drawing.directory(whole).unwrap_or(corner);
        let (area, clients) = match drawing.clients(snapshot, whole) {
            Some(clients) => (whole, clients),
            None if callers == 0 => (whole, Vec::new()),
            None => {
                let sites = run.scenario.matrix().map(|matrix| matrix.sites());
                let (area, mut spots) = line_up(callers, whole, sites.is_some());
                if snapshot.directory.is_some() {
                    directory = spots.remove(0);
                }
                if let Some(sites) = sites.filter(|_| callers <= MAX_CLIENTS_WITH_SITES) {
                    for (spot, client) in spots.iter_mut().zip(&snapshot.clients) {
                        spot.note = sites.get(client.site as usize).cloned().unwrap_or_default();
                    }
                }
                (area, spots)
            }
        };
        Self { servers: drawing.servers(snapshot, area), run, area, clients, directory, drag: None }
    }

    /// A node's spot, if it is on the stage.
    pub(crate) fn spot(&self, id: NodeId) -> Option<&Spot> {
        let snapshot = &self.run.snapshot;
        let (views, spots) = match id {
            NodeId::DIRECTORY => return Some(&self.directory),
            _ if id.is_client() => (&snapshot.clients, &self.clients),
            _ => (&snapshot.servers, &self.servers),
        };
        spots.get(views.binary_search_by_key(&id, |view| view.id).ok()?)
    }

    /// Servers, then clients, then the directory.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (&NodeView, &Spot)> {
        let snapshot = &self.run.snapshot;
        let clients = snapshot.clients.iter().zip(&self.clients);
        let directory = snapshot.directory.iter().zip([&self.directory]);
        snapshot.servers.iter().zip(&self.servers).chain(clients).chain(directory)
    }

    /// The node at or close to a point.
    pub(crate) fn nearest(&self, at: Point) -> Option<NodeId> {
        const REACH_PX: f64 = 10.0;
        let gaps = self.nodes().map(|(view, spot)| (spot.at.distance(at) - spot.radius, view.id));
        gaps.filter(|gap| gap.0 < REACH_PX).min_by(|a, b| a.0.total_cmp(&b.0)).map(|gap| gap.1)
    }

    /// A slight arc from rim to rim, so that a reply does not run into the requests.
    pub(crate) fn route(&self, flight: &Flight, fraction: f64) -> Option<Point> {
        let (from, to) = (self.spot(flight.from)?, self.spot(flight.to)?);
        let length = from.at.distance(to.at);
        if length <= from.radius + to.radius {
            return None;
        }
        let start = from.at.towards(to.at, from.radius / length);
        let end = to.at.towards(from.at, to.radius / length);
        let bow = 0.16 * fraction * (1.0 - fraction);
        Some(start.towards(end, fraction).shifted((end.y - start.y) * bow, (start.x - end.x) * bow))
    }
}

/// Takes a strip off the left of a wide area or the foot of a tall one, and fills it with spots.
fn line_up(count: usize, whole: Rect, has_notes: bool) -> (Rect, Vec<Spot>) {
    const STRIP_PX: f64 = 56.0;
    let is_wide = whole.width > 1.15 * whole.height;
    let whole = if is_wide && has_notes { whole.inset(20.0, 0.0) } else { whole };
    let length = if is_wide { whole.height } else { whole.width };
    let lanes = (count as f64 * STRIP_PX / length).sqrt().floor().max(1.0);
    let per_lane = (count as f64 / lanes).ceil();
    let pitch = (length / per_lane).min(72.0);
    // Only the larger size gets its operation written under it, which needs room.
    let radius = (pitch.min(STRIP_PX / lanes) * 0.36).min(if pitch < 56.0 { 13.0 } else { 15.0 });
    let spot = |index: usize| {
        let along = length / 2.0 + (index as f64 % per_lane - (per_lane - 1.0) / 2.0) * pitch;
        let across = ((index as f64 / per_lane).floor() + 0.5) * STRIP_PX / lanes;
        let (right, down) =
            if is_wide { (across, along) } else { (along, whole.height + 8.0 - across) };
        Spot::new(whole.at(0.0, 0.0).shifted(right, down), radius)
    };
    let taken = STRIP_PX + 20.0;
    let area = match is_wide {
        true => Rect { x: whole.x + taken, width: (whole.width - taken).max(1.0), ..whole },
        false => Rect { height: (whole.height - taken).max(1.0), ..whole },
    };
    (area, (0..count).map(spot).collect())
}
