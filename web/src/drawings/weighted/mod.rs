//! Weighted quorums: servers sized by weight, the shares lent between them, and the fastest quorum.

mod approaches;
mod bar;
mod lanes;
mod orders;

use quorumlab_core::protocol::{Life, NodeId};
use quorumlab_core::protocols::weighted::{DONATE_TO, Loan, Picture, Reassign};
use quorumlab_core::sim::{FlightState, NodeView, Snapshot};
use yew::prelude::*;

pub(crate) use approaches::approaches;
use lanes::Lanes;

use crate::format;
use crate::run::{Command, RunView};
use crate::stage::{Drag, Drawing, Font, Painter, Point, Rect, Scene, Spot, Style, ring};
use crate::theme::Ink;

pub(super) fn drawing(run: &RunView) -> Option<Box<dyn Drawing>> {
    let picture: Picture = run.snapshot.picture()?;
    let (servers, round_trips_ms) = (&run.snapshot.servers, round_trips_ms(run));
    let pace = |server: usize| match &round_trips_ms {
        Some(times_ms) => (times_ms[server], 0.0),
        None => (servers[server].slowdown.into(), -picture.servers[server].weight),
    };
    let mut fastest_first = Vec::new();
    for server in (0..servers.len()).filter(|&server| servers[server].life == Life::Up) {
        let place = fastest_first.partition_point(|&other| pace(other) <= pace(server));
        fastest_first.insert(place, server);
    }
    let quorum_size = picture.quorum_size(&fastest_first).unwrap_or(0);
    Some(Box::new(Weighted {
        run: run.clone(),
        picture,
        round_trips_ms,
        fastest_first,
        quorum_size,
    }))
}

/// The clients' mean round trip to each server, if the network gives each server its own.
fn round_trips_ms(run: &RunView) -> Option<Vec<f64>> {
    let Snapshot { servers, clients, .. } = &*run.snapshot;
    let of = |server: &NodeView| {
        let unslowed_ms = match run.scenario.matrix() {
            Some(matrix) => {
                let both_ways = |client: &NodeView| {
                    let (here, there) = (client.site as usize, server.site as usize);
                    matrix.rtt_ms(here, there) + matrix.rtt_ms(there, here)
                };
                clients.iter().map(both_ways).sum::<f64>() / (2 * clients.len()) as f64
            }
            None => f64::from(server.rtt_us) / 1000.0,
        };
        unslowed_ms * f64::from(server.slowdown)
    };
    Some(servers.iter().map(of).collect::<Vec<f64>>()).filter(|all| all.iter().any(|&ms| ms > 0.0))
}

struct Weighted {
    run: RunView,
    picture: Picture,
    round_trips_ms: Option<Vec<f64>>,
    /// The live servers. Where delays are all alike, the heaviest come first.
    fastest_first: Vec<usize>,
    /// How many of them make a quorum; 0 if they are none.
    quorum_size: usize,
}

impl Weighted {
    fn quorum(&self) -> &[usize] {
        &self.fastest_first[..self.quorum_size]
    }

    /// When the last of so many servers has answered.
    fn wait_ms(&self, servers: usize) -> Option<f64> {
        Some(self.round_trips_ms.as_ref()?[*self.fastest_first.get(servers.checked_sub(1)?)?])
    }

    fn majority_ms(&self) -> Option<f64> {
        self.wait_ms(self.picture.servers.len() / 2 + 1)
    }

    fn takes_orders(&self) -> bool {
        matches!(self.picture.reassign, Reassign::Epoch | Reassign::Epochless) && !self.run.locked
    }

    fn lanes(&self, area: Rect) -> Option<Lanes> {
        let usual_ms = self.run.scenario.round_trip_us() as f64 / 1000.0;
        Some(Lanes::new(bar::below(area), self.round_trips_ms.as_ref()?, usual_ms))
    }

    /// A disc whose area stands for `weight`, where the heaviest possible has radius `largest`.
    fn radius(&self, weight: f64, largest: f64) -> f64 {
        let mean = self.picture.total_weight / self.picture.servers.len() as f64;
        largest * (weight / self.picture.max_weight.max(1.6 * mean)).sqrt()
    }

    fn note(&self, server: usize) -> String {
        let shown = &self.picture.servers[server];
        let mut note = format!("weight {}", format::number(shown.weight));
        if let Some(matrix) = self.run.scenario.matrix() {
            let site = &matrix.sites()[self.run.snapshot.servers[server].site as usize];
            note = format!("{site}, {note}");
        } else if let Some(value) = shown.value.filter(|_| self.run.snapshot.is_manual) {
            note = format!("{note}, holds {value}");
        }
        note
    }

    fn paint_loans(&self, scene: &Scene, painter: &Painter) {
        let mut loans = self.picture.loans.clone();
        loans.dedup();
        for Loan { owner, holder } in loans {
            let (owner, holder) = (&scene.servers[owner], &scene.servers[holder]);
            arrow(painter, owner, holder.at, holder.radius + 7.0);
        }
    }

    /// Each share on its way is a disc on the servers' scale.
    fn paint_travelling_shares(&self, scene: &Scene, painter: &Painter) {
        let (snapshot, share) = (&self.run.snapshot, self.picture.share_weight);
        for flight in &snapshot.flights {
            let is_share = matches!(flight.name.as_str(), "donate" | "return");
            let fraction = snapshot.now_us.saturating_sub(flight.sent_us) as f64
                / flight.arrival_us.saturating_sub(flight.sent_us).max(1) as f64;
            if is_share
                && flight.state == FlightState::Travelling
                && let Some(at) = scene.route(flight, fraction)
            {
                let sender = flight.from.index();
                let scale = (share / self.picture.servers[sender].weight).sqrt();
                let radius = (scene.servers[sender].radius * scale).max(9.0);
                painter.circle(at, radius, Style::fill(Ink::Accent).alpha(0.25));
                let words = format!("+{}", format::number(share));
                painter.text(
                    &words,
                    at.shifted(0.0, radius + 8.0),
                    Font::small(Ink::Accent).bold().halo(),
                );
            }
        }
    }

    /// What the stage shows, in a sentence.
    fn summary(&self) -> String {
        let names: Vec<String> = self.quorum().iter().map(|server| format!("s{server}")).collect();
        let weight = self.quorum().iter().map(|&server| self.picture.servers[server].weight).sum();
        let after = |words: &str, ms: Option<f64>| {
            ms.map(|ms| format!(" {words} {}.", format::duration(ms))).unwrap_or_default()
        };
        match self.quorum_size {
            0 => "The live servers hold no more than half of the weight: there is no quorum."
                .to_owned(),
            size => format!(
                "The {} quorum is {}, with a weight of {} out of {}.{}{}",
                if self.wait_ms(size).is_some() { "fastest" } else { "smallest" },
                names.join(", "),
                format::number(weight),
                format::number(self.picture.total_weight),
                after("It answers in", self.wait_ms(size)),
                after("A plain majority takes", self.majority_ms()),
            ),
        }
    }
}

/// From a server's rim to `gap` short of a point.
fn arrow(painter: &Painter, from: &Spot, to: Point, gap: f64) {
    let length = from.at.distance(to);
    if length > from.radius + gap {
        let tip = to.towards(from.at, gap / length);
        painter.line(from.at, tip, Style::stroke(Ink::Accent, 1.5).alpha(0.7));
        painter.batch(Style::fill(Ink::Accent), |path| path.arrowhead(tip, 4.5, from.at, to));
    }
}

impl Drawing for Weighted {
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        let lanes = self.lanes(area);
        let mut spots = match &lanes {
            Some(lanes) => lanes.spots(),
            None => ring(snapshot.servers.len(), bar::below(area).inset(0.0, 6.0)),
        };
        for (server, spot) in spots.iter_mut().enumerate() {
            let weight = self.picture.servers[server].weight;
            spot.radius = self.radius(weight, 1.3 * spot.radius).max(3.0);
            spot.tint = self.quorum().contains(&server).then_some((Ink::Good, 0.22));
            if lanes.is_none() {
                spot.note = self.note(server);
            }
        }
        spots
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        bar::paint(self, scene.area, painter);
        if let Some(lanes) = self.lanes(scene.area) {
            lanes.paint_ground(self.wait_ms(self.quorum_size), self.majority_ms(), painter);
        }
        self.paint_loans(scene, painter);
        self.paint_travelling_shares(scene, painter);
    }

    fn paint_over(&self, scene: &Scene, painter: &Painter) {
        let lanes = self.lanes(scene.area);
        for (server, spot) in scene.servers.iter().enumerate() {
            if self.picture.servers[server].is_changing {
                painter.circle(
                    spot.at,
                    spot.radius + 4.0,
                    Style::stroke(Ink::Accent, 1.5).dashed(),
                );
            }
            if let Some(lanes) = &lanes {
                lanes.paint_note(spot, &self.note(server), painter);
            }
        }
        if let Some(Drag { node: Some(donor), to, .. }) = scene.drag.filter(|_| self.takes_orders())
            && let Some(spot) = scene.spot(donor).filter(|_| donor.is_server())
        {
            arrow(painter, spot, to, 0.0);
        }
    }

    fn drag(&self, scene: &Scene, drag: Drag) -> Option<Command> {
        let is_server = |id: &NodeId| id.is_server();
        let (donor, donee) =
            (drag.node.filter(is_server)?, scene.nearest(drag.to).filter(is_server)?);
        (self.takes_orders() && donor != donee)
            .then(|| orders::command(donor.index(), DONATE_TO, donee.index()))
    }

    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        match self.picture.reassign {
            Reassign::None | Reassign::Static => [None, None],
            Reassign::Epoch => [Some("gossip, epoch change"), Some("donation")],
            Reassign::Epochless => [Some("gossip"), Some("donation, retake")],
            Reassign::Consensus => [Some("gossip"), Some("Paxos, transfer")],
        }
    }

    fn caption(&self) -> String {
        let quorum = match self.round_trips_ms {
            Some(_) => {
                "Each server stands at its round trip from the clients, and its area is its \
                 weight. The shaded ones are the fastest quorum."
            }
            None => "A server's area is its weight. The shaded ones are the smallest quorum.",
        };
        let moves = match self.picture.reassign {
            Reassign::None | Reassign::Static => "",
            Reassign::Epoch => {
                " Arrows are donations in force, and a dashed ring is an epoch closing."
            }
            Reassign::Epochless => " Arrows are donations in force.",
            Reassign::Consensus => " A dashed ring means that old and new weights both apply.",
        };
        let hint =
            if self.takes_orders() { " Drag from one server to another to donate." } else { "" };
        [quorum, moves, hint].concat()
    }

    fn panel_title(&self) -> Option<&'static str> {
        Some("Weights")
    }

    fn panel(&self, run: &RunView) -> Html {
        html! {
            <>
                <p class="weights-summary">{self.summary()}</p>
                if self.takes_orders() { <orders::Orders run={run.clone()} /> }
                {approaches::folded()}
            </>
        }
    }
}
