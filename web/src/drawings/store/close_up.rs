//! One shard's group on its own protocol's stage, with the other hosts beside it and its chain of
//! configurations below.
//!
//! That protocol's drawing is handed a run of its own, whose servers are the members in the order
//! of their seats. The stage still paints the store's nodes and messages, so crashes and clicks
//! work as on any other.

use std::cell::RefCell;
use std::rc::Rc;

use quorumlab_core::Scenario;
use quorumlab_core::protocol::{Life, NodeId};
use quorumlab_core::protocols::store::{GroupView, Link, Picture, ShardState};
use quorumlab_core::sim::{Flight, NodeView, Snapshot};
use yew::Html;

use super::{PANEL_TITLE, TRAFFIC_NAMES, activity, chain, in_line, panel};
use crate::drawings;
use crate::run::{Command, RunView};
use crate::stage::{Drawing, Font, Painter, Point, Rect, Scene, Spot, Style};
use crate::theme::Ink;

/// The width of the columns for the clients and for the other hosts.
const SIDE_PX: f64 = 52.0;

thread_local! {
    /// The last group's table, and the scenario of that protocol alone.
    static LAST_SCENARIO: RefCell<Option<(String, Rc<Scenario>)>> = const { RefCell::new(None) };
}

fn scenario_of(table: &str) -> Option<Rc<Scenario>> {
    LAST_SCENARIO.with_borrow_mut(|last| {
        if last.as_ref().is_none_or(|last| last.0 != table) {
            let scenario = Scenario::parse(&format!("version = 1\nprotocol = {table}")).ok()?;
            *last = Some((table.to_owned(), Rc::new(scenario)));
        }
        last.as_ref().map(|last| last.1.clone())
    })
}

pub(super) struct CloseUp {
    picture: Picture,
    group: GroupView,
    inner_run: RunView,
    inner: Box<dyn Drawing>,
}

/// The drawing's parts.
struct Areas {
    back: Rect,
    clients: Rect,
    group: Rect,
    others: Rect,
    chain: Rect,
}

impl Areas {
    fn new(area: Rect) -> Self {
        let chain_y = area.y + area.height + 18.0 - chain::HEIGHT_PX;
        let middle = Rect { y: area.y + 22.0, height: (chain_y - area.y - 54.0).max(1.0), ..area };
        let side = SIDE_PX.min(area.width / 9.0);
        Self {
            back: Rect::new(area.x, area.y - 22.0, 84.0, 22.0),
            clients: Rect { width: side, height: middle.height - 16.0, ..middle },
            group: middle.inset(side + 8.0, 0.0),
            others: Rect { x: area.x + area.width - side, width: side, ..middle },
            chain: Rect { y: chain_y, height: chain::HEIGHT_PX, ..area },
        }
    }
}

fn latest(group: &GroupView) -> &Link {
    &group.chain[group.chain.len() - 1]
}

fn seat_of(group: &GroupView, id: NodeId) -> Option<usize> {
    latest(group).members.iter().position(|&member| NodeId::server(member) == id)
}

/// The snapshot as the group's own protocol would have it.
fn inner_snapshot(outer: &Snapshot, group: &GroupView) -> Option<Snapshot> {
    let view = |&member: &u32| {
        let host = outer.servers.iter().find(|view| view.id == NodeId::server(member));
        let life = host.map_or(Life::Crashed, |host| host.life);
        let view = host.or(outer.servers.first())?.clone();
        Some(NodeView { id: NodeId::server(member), life, site: 0, rtt_us: 0, ..view })
    };
    let mut inner = outer.with_picture(group.picture.clone());
    inner.servers = latest(group).members.iter().map(view).collect::<Option<_>>()?;
    inner.flights.clear();
    Some(inner)
}

impl CloseUp {
    pub(super) fn new(run: &RunView, picture: Picture, group: GroupView) -> Option<Self> {
        let mut inner_run = run.clone();
        inner_run.scenario = scenario_of(&group.table)?;
        inner_run.snapshot = Rc::new(inner_snapshot(&run.snapshot, &group)?);
        inner_run.locked = true;
        Some(Self { picture, group, inner: drawings::of(&inner_run), inner_run })
    }

    fn inner_scene(&self, scene: &Scene) -> Scene {
        let area = Areas::new(scene.area).group;
        Scene {
            servers: self.inner.servers(&self.inner_run.snapshot, area),
            run: self.inner_run.clone(),
            area,
            clients: scene.clients.clone(),
            directory: scene.directory.clone(),
            drag: None,
        }
    }

    fn sealed_spots<'a>(&self, scene: &'a Scene) -> impl Iterator<Item = &'a Spot> {
        let seats = latest(&self.group).members.iter().zip(&self.group.are_sealed);
        seats.filter(|seat| *seat.1).filter_map(|seat| scene.spot(NodeId::server(*seat.0)))
    }
}

impl Drawing for CloseUp {
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        let areas = Areas::new(area);
        let seats = self.inner.servers(&self.inner_run.snapshot, areas.group);
        let others = snapshot.servers.iter().filter(|view| seat_of(&self.group, view.id).is_none());
        let mut others = in_line(others.count(), areas.others, 13.0).into_iter();
        let spot = |view: &NodeView| match seat_of(&self.group, view.id) {
            Some(seat) if self.group.are_sealed[seat] => {
                Spot { note: "sealed".into(), ..seats[seat].clone() }
            }
            Some(seat) => seats[seat].clone(),
            None => others.next().unwrap_or_default(),
        };
        snapshot.servers.iter().map(spot).collect()
    }

    fn clients(&self, snapshot: &Snapshot, area: Rect) -> Option<Vec<Spot>> {
        let areas = Areas::new(area);
        let own = self.inner.clients(&self.inner_run.snapshot, areas.group);
        Some(own.unwrap_or_else(|| in_line(snapshot.clients.len(), areas.clients, 14.0)))
    }

    fn directory(&self, area: Rect) -> Option<Spot> {
        Some(Spot::new(Areas::new(area).clients.at(0.5, 1.0).shifted(0.0, 32.0), 8.0))
    }

    fn paint_under(&self, scene: &Scene, painter: &Painter) {
        let areas = Areas::new(scene.area);
        self.inner.paint_under(&self.inner_scene(scene), painter);
        chain::paint(&self.group, areas.chain, painter);
        let heading = areas.others.at(1.0, 0.0).shifted(0.0, -32.0);
        painter.text("other hosts", heading, Font::small(Ink::Muted).right());
        if !self.picture.follows_plan {
            painter.rect(areas.back, Style::fill(Ink::Tint).outlined(Ink::Rule, 1.0));
            painter.text("‹ All shards", areas.back.at(0.5, 0.5), Font::small(Ink::Text).bold());
        }
    }

    fn paint_over(&self, scene: &Scene, painter: &Painter) {
        for spot in self.sealed_spots(scene) {
            painter.circle(spot.at, spot.radius + 3.0, Style::stroke(Ink::Accent, 2.5));
        }
        self.inner.paint_over(&self.inner_scene(scene), painter);
    }

    fn route(&self, scene: &Scene, flight: &Flight, fraction: f64) -> Option<Point> {
        match [flight.from, flight.to].map(|id| seat_of(&self.group, id)) {
            [Some(_), Some(_)] => self.inner.route(scene, flight, fraction),
            _ => scene.route(flight, fraction),
        }
    }

    fn click(&self, scene: &Scene, at: Point) -> Option<Command> {
        let is_back = Areas::new(scene.area).back.overlaps(Rect::around(at, 0.0));
        (is_back && !self.picture.follows_plan).then_some(Command::LookAt(None))
    }

    fn traffic_names(&self) -> [Option<&'static str>; 2] {
        TRAFFIC_NAMES
    }

    fn activity(&self, client: NodeId) -> Option<String> {
        let is_here = self.picture.busy_shards.get(client.index()) == Some(&Some(self.group.shard));
        if is_here { self.inner.activity(client) } else { activity(&self.picture, client) }
    }

    fn narration(&self) -> Option<String> {
        let (shard, number) = (self.group.shard, latest(&self.group).number);
        let state = match self.picture.states[shard as usize] {
            ShardState::Whole => "whole",
            ShardState::Short => "short of a copy",
            ShardState::Sealed => "being sealed",
            ShardState::Blocked => "blocked without a quorum",
        };
        Some(format!("Shard {shard} is {state} in configuration {number}."))
    }

    fn caption(&self) -> String {
        format!(
            "The group as its own protocol draws it, for key {} alone, with the messages of this \
             shard. Below are the shard's latest configurations.",
            self.group.shard
        )
    }

    fn panel_title(&self) -> Option<&'static str> {
        PANEL_TITLE
    }

    fn panel(&self, run: &RunView) -> Html {
        panel::view(run, &self.picture)
    }
}
