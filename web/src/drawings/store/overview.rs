//! All shards at once. From top to bottom: a box for each shard, the cones that its plumb line
//! crosses, the hosts, the copies that travel between them, and the clients.

use quorumlab_core::protocol::{NodeId, Traffic};
use quorumlab_core::protocols::cone::Shape;
use quorumlab_core::protocols::store::{HostView, Move, Picture, ShardState};
use quorumlab_core::sim::{Flight, Snapshot};
use quorumlab_core::wording::{counted, listed};
use yew::Html;

use super::{PANEL_TITLE, TRAFFIC_NAMES, activity, in_line, look, names, panel};
use crate::drawings::cone::inks;
use crate::run::{Command, RunView};
use crate::stage::{Drawing, Font, Painter, Point, Rect, Scene, Spot, Style};
use crate::theme::Ink;

/// More hosts than this are dots at their own positions, without colours and upkeep.
const MAX_NAMED_HOSTS: usize = 40;
/// The steps in which one side of a cone is drawn.
const CONE_STEPS: u8 = 8;
/// The stage writes no name into a smaller host.
const NAMED_RADIUS_PX: f64 = 10.0;
const CHAR_PX: f64 = 5.8;

pub(super) struct Overview {
    picture: Picture,
    /// By host number; none if there are too many hosts to tell apart.
    inks: Vec<Ink>,
    /// The height at which the cones are cut off.
    top: f64,
}

/// The drawing's parts. The first two have the line as their x axis.
struct Bands {
    shards: Rect,
    cones: Rect,
    hosts: Rect,
    arcs: Rect,
    clients: Rect,
}

impl Bands {
    fn new(area: Rect) -> Self {
        let (mut top, flexible) = (area.y - 16.0, (area.height - 112.0).max(1.0));
        let mut band = |height: f64| {
            top += height;
            Rect { y: top - height, height, ..area }
        };
        let (shards, cones, _) = (band(34.0), band(0.62 * flexible), band(24.0));
        let (hosts, arcs) = (band(32.0), band(0.38 * flexible));
        Self { shards, cones, hosts, arcs, clients: band(30.0).inset(56.0, 0.0) }
    }

    /// The control point of the curve between two hosts.
    fn bend(&self, from: Point, to: Point) -> Point {
        let depth = ((from.x - to.x).abs() / self.arcs.width).sqrt();
        Point::new(from.x.midpoint(to.x), self.arcs.y + (0.5 + 1.4 * depth) * self.arcs.height)
    }
}

impl Overview {
    pub(super) fn new(picture: Picture) -> Self {
        let capacities = picture.hosts.iter().filter(|host| host.is_up).map(|host| host.capacity);
        let is_few = capacities.clone().count() <= MAX_NAMED_HOSTS;
        let positions: Vec<_> = picture.hosts.iter().map(|host| host.position).collect();
        // Up to a height h, about 2h times the total capacity of cones cover a place.
        let top = f64::from(picture.group_size + 2) / capacities.sum::<f64>().max(1e-9);
        Self { inks: if is_few { inks(&positions) } else { Vec::new() }, top, picture }
    }

    fn ink(&self, host: u32) -> Ink {
        self.inks.get(host as usize).copied().unwrap_or(Ink::Muted)
    }

    fn place_of(&self, shard: usize) -> f64 {
        (shard as f64 + 0.5) / self.picture.states.len() as f64
    }

    fn on_cone(&self, host: &HostView, place: f64, bands: &Bands) -> Point {
        let distance = (place - f64::from(host.position)).abs();
        let height = Shape::Logarithmic.height(distance, host.capacity);
        bands.cones.at(place, 1.0 - (height / self.top).min(1.0))
    }

    fn paint_cones(&self, scene: &Scene, bands: &Bands, painter: &Painter) {
        let outline = |host: &HostView| -> Vec<Point> {
            let tip = f64::from(host.position);
            let reach = Shape::Logarithmic.reach(self.top, host.capacity);
            let side = |from: f64, to: f64| {
                let place =
                    move |step| from + (to - from) * f64::from(step) / f64::from(CONE_STEPS);
                (0..=CONE_STEPS).map(place)
            };
            let places = side((tip - reach).max(0.0), tip).chain(side(tip, (tip + reach).min(1.0)));
            places.map(|place| self.on_cone(host, place, bands)).collect()
        };
        let hosts = (0..).zip(&self.picture.hosts).filter(|it| it.1.is_up && it.1.capacity > 0.0);
        painter.line(
            bands.cones.at(0.0, 1.0),
            bands.cones.at(1.0, 1.0),
            Style::stroke(Ink::Text, 1.0),
        );
        if self.inks.is_empty() {
            return self.paint_capacities(bands, painter);
        }
        for (number, host) in hosts {
            let is_selected = scene.run.selected == Some(NodeId::server(number));
            let (width, alpha) = if is_selected { (2.5, 1.0) } else { (1.3, 0.7) };
            let style = Style::stroke(self.ink(number), width).alpha(alpha);
            painter.batch(style, |path| path.polyline(&outline(host)));
        }
        for (view, spot) in scene.run.snapshot.servers.iter().zip(&scene.servers) {
            let tip = bands.cones.at(self.picture.hosts[view.id.index()].position.into(), 1.0);
            let style = Style::stroke(self.ink(view.id.number()), 1.0).alpha(0.6);
            painter.line(tip, spot.at.shifted(0.0, -spot.radius), style);
        }
    }

    /// Too many cones run together, so each host is a dot as high as its capacity.
    fn paint_capacities(&self, bands: &Bands, painter: &Painter) {
        let hosts = self.picture.hosts.iter().filter(|host| host.is_up);
        let largest = hosts.clone().map(|host| host.capacity).fold(f64::MIN_POSITIVE, f64::max);
        let dot = |host: &HostView| {
            (bands.cones.at(host.position.into(), 1.0 - 0.85 * host.capacity / largest), 1.4)
        };
        painter.dots(hosts.map(dot), Ink::Muted, 0.6);
        let label = bands.cones.at(0.0, 0.0).shifted(6.0, 14.0);
        painter.text("hosts, by capacity", label, Font::small(Ink::Muted).left().halo());
    }

    /// A shard's box, and a dot where its plumb line crosses each member's cone.
    fn paint_group(&self, shard: usize, scene: &Scene, bands: &Bands, painter: &Painter) {
        let (members, state) = (&self.picture.groups[shard], self.picture.states[shard]);
        let (place, (ink, word)) = (self.place_of(shard), look(state));
        let width = (bands.shards.width / self.picture.states.len() as f64 - 4.0).clamp(2.0, 130.0);
        let frame = Rect { x: bands.shards.at(place, 0.0).x - width / 2.0, width, ..bands.shards };
        painter.line(
            frame.at(0.5, 1.0),
            bands.cones.at(place, 1.0),
            Style::stroke(ink, 0.8).dashed(),
        );
        let is_chosen =
            members.iter().any(|&host| scene.run.selected == Some(NodeId::server(host)));
        let is_whole = state == ShardState::Whole;
        painter.rect(frame, Style::fill(ink).alpha(if is_whole { 0.08 } else { 0.2 }));
        let (rim, rim_px) =
            if is_chosen { (Ink::Text, 2.0) } else { (ink, if is_whole { 0.7 } else { 1.6 }) };
        painter.rect(frame, Style::stroke(rim, rim_px));
        let fitting = |choices: [String; 2]| {
            choices.into_iter().find(|words| words.len() as f64 * CHAR_PX <= width)
        };
        let lines = [
            (0.3, Font::small(Ink::Text).bold(), [format!("shard {shard}"), shard.to_string()]),
            match is_whole {
                true => {
                    (0.72, Font::small(Ink::Text), [names(members), format!("×{}", members.len())])
                }
                false => (0.72, Font::small(Ink::Text), [word.into(), word[..2].into()]),
            },
        ];
        for (down, font, choices) in lines {
            fitting(choices).inspect(|words| painter.text(words, frame.at(0.5, down), font));
        }
        for &member in members.iter().filter(|_| !self.inks.is_empty()) {
            let host = &self.picture.hosts[member as usize];
            let (at, radius) = (self.on_cone(host, place, bands), (width / 5.0).clamp(1.5, 4.5));
            match host.is_up {
                true => painter.circle(
                    at,
                    radius,
                    Style::fill(self.ink(member)).outlined(Ink::Paper, 1.0),
                ),
                false => {
                    painter.batch(Style::stroke(Ink::Fault, 1.8), |path| path.cross(at, radius))
                }
            }
        }
    }

    /// Too many shards for boxes: a mark for each that is not whole, the taller the worse.
    fn paint_strip(&self, bands: &Bands, painter: &Painter) {
        let (strip, states) = (bands.shards, &self.picture.states);
        painter.rect(strip, Style::fill(Ink::Tint).outlined(Ink::Rule, 1.0));
        let width = (strip.width / states.len() as f64).max(1.5);
        let marks =
            [(ShardState::Short, 0.4), (ShardState::Sealed, 0.7), (ShardState::Blocked, 1.0)];
        for (state, part) in marks {
            painter.batch(Style::fill(look(state).0), |path| {
                for shard in (0..states.len()).filter(|&shard| states[shard] == state) {
                    let top = strip.at(self.place_of(shard), 1.0 - part);
                    path.rect(Rect::new(top.x - width / 2.0, top.y, width, part * strip.height));
                }
            });
        }
        let words = counted(states.len() as u64, "shard");
        painter.text(
            &words,
            strip.at(0.0, 0.3).shifted(6.0, 0.0),
            Font::small(Ink::Muted).left().halo(),
        );
    }

    fn paint_moves(&self, scene: &Scene, bands: &Bands, painter: &Painter) {
        for &Move { shard, from, to } in &self.picture.moves {
            let [Some(from), Some(to)] = [from, to].map(|it| scene.spot(NodeId::server(it))) else {
                continue;
            };
            let (from, bend, to) = (from.at, bands.bend(from.at, to.at), to.at);
            let apex = from.towards(to, 0.5).towards(bend, 0.5);
            painter.batch(Style::stroke(Ink::Accent, 1.6).alpha(0.7), |path| {
                path.curve(from, bend, to)
            });
            if !self.inks.is_empty() {
                painter.batch(Style::fill(Ink::Accent), |path| path.arrowhead(apex, 4.0, from, to));
                let font = Font::small(Ink::Accent).halo();
                painter.text(&format!("shard {shard}"), apex.shifted(0.0, 11.0), font);
            }
        }
    }
}

impl Drawing for Overview {
    /// Hosts stand evenly in the order of their positions, as those can be too close to draw.
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        let (band, count) = (Bands::new(area).hosts, snapshot.servers.len());
        let hosts = snapshot.servers.iter().map(|view| &self.picture.hosts[view.id.index()]);
        if self.inks.is_empty() {
            return hosts.map(|host| Spot::new(band.at(host.position.into(), 0.0), 1.2)).collect();
        }
        let places = in_line(count, band, 15.0);
        let spot = |(host, number): (&HostView, u32)| {
            let rank = hosts.clone().filter(|other| other.position < host.position).count();
            let note = match (host.capacity > 0.0, band.width / count as f64 > 54.0) {
                (false, _) => "leaves".into(),
                (true, true) => counted(host.seats.into(), "shard"),
                (true, false) if places[rank].radius < NAMED_RADIUS_PX => format!("s{number}"),
                (true, false) => String::new(),
            };
            Spot { note, tint: Some((self.ink(number), 0.3)), ..places[rank].clone() }
        };
        hosts.clone().zip(snapshot.servers.iter().map(|view| view.id.number())).map(spot).collect()
    }

    fn clients(&self, snapshot: &Snapshot, area: Rect) -> Option<Vec<Spot>> {
        Some(in_line(snapshot.clients.len(), Bands::new(area).clients, 11.0))
    }

    fn directory(&self, area: Rect) -> Option<Spot> {
        Some(Spot::new(Bands::new(area).clients.at(0.0, 0.5).shifted(-34.0, 4.0), 8.0))
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        let bands = Bands::new(scene.area);
        self.paint_cones(scene, &bands, painter);
        match self.picture.groups.len() {
            0 => self.paint_strip(&bands, painter),
            count => (0..count).for_each(|shard| self.paint_group(shard, scene, &bands, painter)),
        }
        self.paint_moves(scene, &bands, painter);
    }

    fn route(&self, scene: &Scene, flight: &Flight, fraction: f64) -> Option<Point> {
        if flight.traffic == Traffic::Upkeep && self.inks.is_empty() {
            None
        } else if flight.from.is_server() && flight.to.is_server() {
            let (from, to) = (scene.spot(flight.from)?.at, scene.spot(flight.to)?.at);
            let bend = Bands::new(scene.area).bend(from, to);
            Some(from.towards(bend, fraction).towards(bend.towards(to, fraction), fraction))
        } else {
            scene.route(flight, fraction)
        }
    }

    fn click(&self, scene: &Scene, at: Point) -> Option<Command> {
        let strip = Bands::new(scene.area).shards;
        let shard = (at.x - strip.x) / strip.width * self.picture.states.len() as f64;
        strip.overlaps(Rect::around(at, 0.0)).then_some(Command::LookAt(Some(shard as u32)))
    }

    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        TRAFFIC_NAMES
    }

    fn activity(&self, client: NodeId) -> Option<String> {
        activity(&self.picture, client)
    }

    fn narration(&self) -> Option<String> {
        let states = &self.picture.states;
        let troubles = [
            (ShardState::Blocked, "blocked without a quorum"),
            (ShardState::Sealed, "sealed for a hand-over"),
            (ShardState::Short, "short of a copy"),
        ];
        let troubles = listed(troubles.into_iter().filter_map(|(state, words)| {
            let count = states.iter().filter(|&&other| other == state).count();
            (count > 0)
                .then(|| format!("{count} {} {words}", if count == 1 { "is" } else { "are" }))
        }));
        let shards = counted(states.len() as u64, "shard");
        let hosts = counted(self.picture.hosts.iter().filter(|it| it.is_up).count() as u64, "host");
        Some(match troubles.is_empty() {
            true => format!("{shards} on {hosts}. None lacks a copy."),
            false => format!("Of {shards} on {hosts}, {troubles}."),
        })
    }

    fn caption(&self) -> String {
        String::from(match self.picture.groups.is_empty() {
            true => {
                "A mark in the strip is a shard that is short of a copy, sealed if it is taller, \
                     and blocked at full height. Click the strip to see one shard's group."
            }
            false if self.inks.is_empty() => {
                "A shard belongs on the hosts that are large and near. Click a shard's box to see \
                 its group."
            }
            false => {
                "A shard belongs on the hosts whose cones its dashed line crosses lowest, and \
                      the dots are its present members. Click a shard's box to see its group."
            }
        })
    }

    fn panel_title(&self) -> Option<&'static str> {
        PANEL_TITLE
    }

    fn panel(&self, run: &RunView) -> Html {
        panel::view(run, &self.picture)
    }
}
