//! Coded storage: the clients, a row of servers, and under each server the records that it holds.

mod adversary;
mod bitmap;
mod ledger;
mod panel;

use quorumlab_core::protocols::coded::{Health, Holding, Picture};
use quorumlab_core::sim::{Flight, Snapshot};
use yew::Html;

use crate::format;
use crate::run::RunView;
use crate::stage::{Drawing, Font, Painter, Point, Rect, Scene, Spot};
use crate::theme::Ink;
use ledger::Ledger;

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    Some(Box::new(Coded(run.snapshot.picture()?)))
}

struct Coded(Picture);

impl Drawing for Coded {
    fn servers(&self, _: &Snapshot, area: Rect) -> Vec<Spot> {
        let ledger = Ledger::new(&self.0, area);
        let spot = |(server, holding): (usize, &Holding)| {
            let (tint, note) = match holding {
                Holding { is_frozen: true, .. } => (Some((Ink::Accent, 0.25)), "frozen"),
                Holding { is_corrupting: true, .. } => (Some((Ink::Fault, 0.2)), "lies"),
                _ => (None, ""),
            };
            Spot { tint, note: note.to_owned(), ..ledger.server(server) }
        };
        self.0.holdings.iter().enumerate().map(spot).collect()
    }

    fn clients(&self, snapshot: &Snapshot, area: Rect) -> Option<Vec<Spot>> {
        const NOTED_PITCH_PX: f64 = 56.0;
        let (count, row) = (snapshot.clients.len() as f64, Ledger::new(&self.0, area).cells);
        let pitch = (row.width.max(area.width * 0.7) / count).min(130.0);
        let radius = (pitch * 0.25).clamp(1.0, 15.0);
        let spot = |index: usize| {
            let x = row.at(0.5, 0.0).x + (index as f64 - (count - 1.0) / 2.0) * pitch;
            Spot::new(Point::new(x, area.y + 4.0), radius)
        };
        let mut spots: Vec<_> = (0..snapshot.clients.len()).map(spot).collect();
        for gathering in self.0.gatherings.iter().filter(|_| pitch >= NOTED_PITCH_PX) {
            if let Some(spot) = spots.get_mut(gathering.client.index()) {
                let (step, answers) = (&gathering.step, gathering.answers);
                spot.note = format!("{step} {answers}/{}", self.0.size.quorum());
            }
        }
        Some(spots)
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        Ledger::new(&self.0, scene.area).paint(&scene.run.snapshot, painter);
        let (words, ink) = state(&self.0);
        painter.text(&words, scene.area.at(0.5, 1.0).shifted(0.0, 14.0), Font::small(ink));
    }

    /// Gossip arches over the servers that lie between.
    fn route(&self, scene: &Scene, flight: &Flight, fraction: f64) -> Option<Point> {
        if flight.from.is_client() || flight.to.is_client() {
            return scene.route(flight, fraction);
        }
        let (from, to) = (scene.spot(flight.from)?, scene.spot(flight.to)?);
        let arch = 4.0 * fraction * (1.0 - fraction) * (8.0 + 0.07 * from.at.distance(to.at));
        Some(from.at.towards(to.at, fraction).shifted(0.0, -from.radius - arch))
    }

    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        [Some("gossip"), None]
    }

    fn caption(&self) -> String {
        let last = match self.0.size.is_self_stabilizing {
            true => ", and FIN once a quorum shows it",
            false => "",
        };
        format!(
            "Each row is one write, the newest on top. A record is pre while the shares are \
             placed, fin once readers may see it{last}. A box is a share; without one, the \
             server knows only the tag."
        )
    }

    fn panel_title(&self) -> Option<&'static str> {
        Some("Adversary and costs")
    }

    fn panel(&self, run: &RunView) -> Html {
        panel::view(run, &self.0)
    }
}

/// The last line of the stage.
fn state(picture: &Picture) -> (String, Ink) {
    let size = &picture.size;
    let (mut words, ink) = match picture.health {
        None => {
            (format!("k = {}, quorum {} of {}", size.k, size.quorum(), size.servers), Ink::Muted)
        }
        Some(Health::Corrupted) => ("corrupted".to_owned(), Ink::Fault),
        Some(Health::OutOfTags) => ("corrupted for good".to_owned(), Ink::Fault),
        Some(Health::AwaitingWrite) => ("waiting for a complete write".to_owned(), Ink::Accent),
        Some(Health::Recovered { after_us, .. }) => {
            (format!("recovered after {}", format::duration(after_us as f64 / 1000.0)), Ink::Good)
        }
    };
    if picture.resets > 0 {
        words += &format!(" · resets: {}", picture.resets);
    }
    (words, ink)
}
