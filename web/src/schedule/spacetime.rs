//! The space-time diagram: a line for each node, and an arrow for each message.

use std::rc::Rc;

use quorumlab_core::check::{Action, Labels, Moment, Operation};
use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::{Flight, FlightState};
use yew::prelude::*;

use super::inspect::Inspection;
use super::time;
use crate::chart::svg::{CHAR_PX, fill, stroke, text};
use crate::history::{
    self, AXIS_PX, Axis, Extent, Focus, Picture, Strip, Window, draw_faults, interval, with_tip,
};
use crate::run::RunView;
use crate::stage::traffic_ink;
use crate::theme::Ink;

/// The lines stand closer together when there are many.
const LANES_PX: f64 = 380.0;
const WIDEST_LANE_PX: f64 = 40.0;
const TOP_PX: f64 = 26.0;
const EVENT_PX: f64 = 30.0;
/// With more arrows on screen than this, they go without names.
const MAX_NAMED_MESSAGES: usize = 30;
/// A message in flight is drawn this share of the way to its receiver.
const PENDING_SHARE: f64 = 0.7;

pub(super) fn view(run: &RunView, inspection: &Rc<Inspection>) -> Html {
    if inspection.nodes.is_empty() {
        return Html::default();
    }
    let picture: Rc<dyn Picture> = Rc::new(SpaceTime::new(run, inspection.clone()));
    let sample = |fate| arrow((1.0, 6.0), (20.0, 6.0), fate, Ink::Muted);
    let entries = [Fate::Delivered, Fate::InFlight, Fate::Lost]
        .map(|fate| (sample(fate), fate.name().into()));
    html! { <Strip {picture} title="Messages">{history::legend(entries.into())}</Strip> }
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Delivered,
    InFlight,
    Lost,
}

impl Fate {
    fn name(self) -> &'static str {
        ["delivered", "in flight", "lost"][self as usize]
    }
}

/// Events are evenly spaced, since by hand only their order means anything.
struct SpaceTime {
    inspection: Rc<Inspection>,
    axis: Axis,
    faults: Vec<(f64, String)>,
    culprit: Option<Moment>,
    lane_px: f64,
}

impl SpaceTime {
    fn new(run: &RunView, inspection: Rc<Inspection>) -> Self {
        let ended = &inspection.messages[..inspection.messages.len() - inspection.in_flight];
        let sends = inspection.messages.iter().map(|message| message.sent_us);
        let since_ns = sends.clone().min().unwrap_or(0) * 1000;
        let mut faults = history::faults(&run.snapshot);
        faults.retain(|fault| fault.at.ns >= since_ns);
        let times_us =
            sends.chain(ended.iter().map(|message| message.arrival_us)).chain([inspection.now_us]);
        let ends = inspection.operations.iter().flat_map(|op| [Some(op.start), op.end]).flatten();
        let others = ends.chain(faults.iter().map(|fault| fault.at)).map(|moment| moment.ns);
        let times_ns = times_us.map(|us| us * 1000).chain(others.filter(|&ns| ns >= since_ns));
        let axis = Axis::order_of(times_ns.map(|ns| Moment { order: 0, ns }));
        Self {
            faults: faults.into_iter().map(|fault| (axis.place(fault.at), fault.label)).collect(),
            culprit: run
                .snapshot
                .report
                .violation
                .as_ref()
                .map(|violation| violation.culprit.start),
            lane_px: (LANES_PX / inspection.nodes.len() as f64).min(WIDEST_LANE_PX).floor(),
            axis,
            inspection,
        }
    }

    fn place(&self, ns: u64) -> f64 {
        self.axis.place(Moment { order: 0, ns })
    }

    fn now(&self) -> f64 {
        self.place(self.inspection.now_us * 1000)
    }

    /// Clients stand above the servers, where their operations have room for labels.
    fn y(&self, id: NodeId) -> f64 {
        let nodes = &self.inspection.nodes;
        let servers = nodes.iter().take_while(|node| node.id.is_server()).count();
        let index = nodes.iter().position(|node| node.id == id).unwrap_or(0);
        TOP_PX + ((index + nodes.len() - servers) % nodes.len()) as f64 * self.lane_px + 0.5
    }

    /// The messages on screen, each with its fate and the places where its arrow begins and ends.
    fn visible(&self, window: &Window) -> Vec<(&Flight, Fate, f64, f64)> {
        let ended = self.inspection.messages.len() - self.inspection.in_flight;
        let placed = self.inspection.messages.iter().enumerate().map(|(index, message)| {
            let (fate, end) = match message.state {
                _ if index >= ended => (Fate::InFlight, self.now() + 1.0),
                FlightState::Lost => (Fate::Lost, self.place(message.arrival_us * 1000)),
                _ => (Fate::Delivered, self.place(message.arrival_us * 1000)),
            };
            (message, fate, self.place(message.sent_us * 1000), end)
        });
        let (left, right) = window.range();
        placed.filter(|&(_, _, start, end)| start <= right && end >= left).collect()
    }

    fn messages(&self, window: &Window) -> String {
        let visible = self.visible(window);
        let (mut arrows, mut names, mut taken) = (String::new(), String::new(), Vec::new());
        for &(message, fate, start, end) in &visible {
            let from = (window.x(start), self.y(message.from));
            let share = if fate == Fate::Delivered { 1.0 } else { PENDING_SHARE };
            let to = (window.x(end), from.1 + (self.y(message.to) - from.1) * share);
            let ink = traffic_ink(message.traffic);
            let tip =
                format!("{} → {}: {} ({})", message.from, message.to, message.label, fate.name());
            let line = format!("M{:.1} {}L{:.1} {:.1}", from.0, from.1, to.0, to.1);
            arrows += &with_tip(&arrow(from, to, fate, ink), &line, &tip);

            let name = message.label.split([' ', '(']).next().unwrap_or_default();
            let (x, y) = (to.0, to.1 + if to.1 > from.1 { 12.0 } else { -7.0 });
            let half = name.len() as f64 * CHAR_PX / 2.0;
            let is_clear =
                taken.iter().all(|&(right, line): &(f64, f64)| line != y || right < x - half);
            if fate == Fate::Delivered
                && !message.to.is_client()
                && visible.len() <= MAX_NAMED_MESSAGES
                && is_clear
            {
                taken.push((x + half, y));
                names += &text(x, y, "middle", ink, name);
            }
        }
        arrows + &*with_halo(&names, "font-size='10'")
    }

    fn operation(&self, operation: &Operation, window: &Window) -> String {
        let y = self.y(NodeId::client(operation.process));
        let from = window.x(self.place(operation.start.ns));
        let to = window.x(operation.end.map_or(self.now() + 1.0, |end| self.place(end.ns)));
        let (ink, sign) = match operation.action {
            _ if self.culprit == Some(operation.start) => (Ink::Fault, " ✗"),
            Action::Read(_) => (Ink::Read, ""),
            _ => (Ink::Write, ""),
        };
        let label = Labels::default().action(operation) + sign;
        let is_shown = to > window.gutter + label.len() as f64 * CHAR_PX / 2.0;
        let name =
            is_shown.then(|| text(from.max(window.gutter) + 4.0, y - 7.0, "start", ink, &label));
        interval(from, to, y, operation.outcome, ink)
            + &*with_halo(&name.unwrap_or_default(), "font-weight='600'")
    }
}

impl Picture for SpaceTime {
    fn extent(&self) -> Extent {
        let widest =
            self.inspection.nodes.iter().map(|node| node.id.to_string().len()).max().unwrap_or(0);
        Extent {
            range: (0.0, self.now() + 1.0),
            height_px: TOP_PX
                + (self.inspection.nodes.len() - 1) as f64 * self.lane_px
                + 18.0
                + AXIS_PX,
            gutter_px: widest as f64 * CHAR_PX + 8.0,
            scale: EVENT_PX,
            focus: Focus::End,
        }
    }

    fn draw(&self, window: &Window) -> String {
        let (mut lines, mut names) = (String::new(), String::new());
        for node in &self.inspection.nodes {
            lines += &format!("M0 {}H{}", self.y(node.id), window.width);
            names += &text(0.0, self.y(node.id) + 4.0, "start", Ink::Muted, &node.id.to_string());
        }
        let mut body = stroke(&lines, Ink::Rule, "")
            + &*draw_faults(&self.faults, window, window.height - AXIS_PX);
        body += &self.messages(window);
        body.extend(
            self.inspection.operations.iter().map(|operation| self.operation(operation, window)),
        );
        window.clipped(&body) + &*names + &*self.axis.draw(window, &Labels::default())
    }

    fn table(&self, window: &Window) -> Vec<Vec<String>> {
        let row = |(message, fate, ..): (&Flight, Fate, f64, f64)| {
            let Flight { from, to, label, sent_us, arrival_us, .. } = message;
            let when = if fate == Fate::InFlight {
                String::new()
            } else {
                format!(" at {}", time(*arrival_us))
            };
            vec![
                format!("{from} → {to}"),
                label.clone(),
                time(*sent_us),
                format!("{}{when}", fate.name()),
            ]
        };
        let head = ["Link", "Message", "Sent", "Fate"].map(String::from).into();
        [head].into_iter().chain(self.visible(window).into_iter().map(row)).collect()
    }
}

fn arrow(from: (f64, f64), to: (f64, f64), fate: Fate, ink: Ink) -> String {
    let (x, y) = to;
    let line = format!("M{:.1} {:.1}L{x:.1} {y:.1}", from.0, from.1);
    let length = (x - from.0).hypot(y - from.1).max(0.1);
    let (dx, dy) = ((x - from.0) / length, (y - from.1) / length);
    let barb =
        |side: f64| format!("{:.1} {:.1}", x - 7.0 * dx + side * dy, y - 7.0 * dy - side * dx);
    match fate {
        Fate::Delivered => {
            stroke(&line, ink, "stroke-width='1.2'")
                + &*fill(&format!("M{x:.1} {y:.1}L{}L{}z", barb(2.8), barb(-2.8)), ink, 1.0)
        }
        Fate::InFlight => stroke(&line, ink, "stroke-dasharray='2 3' opacity='.6'"),
        Fate::Lost => {
            stroke(&line, ink, "opacity='.5'")
                + &*stroke(
                    &format!("M{x:.1} {y:.1}m-5-3l6 6m0-6l-6 6"),
                    Ink::Fault,
                    "stroke-width='1.6'",
                )
        }
    }
}

/// Keeps words readable where arrows cross them.
fn with_halo(words: &str, font: &str) -> String {
    let halo = format!("paint-order='stroke' stroke-width='3' style='stroke:{}'", Ink::Paper.css());
    format!("<g {font} {halo} pointer-events='none'>{words}</g>")
}
