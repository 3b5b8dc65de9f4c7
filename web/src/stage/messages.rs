//! Paints the messages in flight. Each kind has a shape as well as a colour, and a reply to a
//! client is hollow.

use quorumlab_core::protocol::Traffic;
use quorumlab_core::sim::{Flight, FlightState};
use yew::prelude::*;

use super::{Drawing, Font, Painter, Point, Rect, Scene, Style};
use crate::theme::Ink;

/// With more messages than this, they lose their trails.
const MAX_TRAILS: usize = 150;
/// With more than this, they are plain dots.
const MAX_SHAPES: usize = 500;
/// A paused stage labels its messages if there are no more than this.
const MAX_LABELS: usize = 8;
/// A longer label is shown only under the pointer. Otherwise the name stands for it.
const MAX_LABEL_BYTES: usize = 40;
const LABEL_CHAR_PX: f64 = 6.0;
const LABEL_HEIGHT_PX: f64 = 13.0;
/// How far a lost message is shown to get.
const LOST_AT: f64 = 0.55;
const KINDS: [Traffic; 4] = [Traffic::Upkeep, Traffic::Transfer, Traffic::Read, Traffic::Write];

/// The colour of a kind of message, and of the operation that it belongs to.
pub(crate) fn traffic_ink(traffic: Traffic) -> Ink {
    match traffic {
        Traffic::Read => Ink::Read,
        Traffic::Write => Ink::Write,
        Traffic::Transfer => Ink::Accent,
        _ => Ink::Muted,
    }
}

/// A message with its place on the stage.
pub(super) struct Placed<'a> {
    pub flight: &'a Flight,
    pub at: Point,
    fraction: f64,
}

impl Placed<'_> {
    fn has_perished(&self) -> bool {
        self.flight.state == FlightState::Lost && self.fraction >= LOST_AT
    }
}

pub(super) fn place<'a>(scene: &'a Scene, drawing: &dyn Drawing) -> Vec<Placed<'a>> {
    let snapshot = &scene.run.snapshot;
    let place = |(index, flight): (usize, &'a Flight)| {
        let elapsed_us = snapshot.now_us.saturating_sub(flight.sent_us) as f64;
        let timed =
            (elapsed_us / flight.arrival_us.saturating_sub(flight.sent_us).max(1) as f64).min(1.0);
        let fraction = match flight.state {
            FlightState::Travelling => timed,
            FlightState::Lost => timed.min(LOST_AT),
            // Those that wait on one link stand in line.
            FlightState::Held | FlightState::Blocked => {
                let ahead = snapshot.flights[index.saturating_sub(MAX_TRAILS)..index].iter();
                let ahead = ahead.filter(|other| {
                    (other.from, other.to, other.state) == (flight.from, flight.to, flight.state)
                });
                (0.65 - 0.09 * ahead.count() as f64).max(0.1)
            }
            FlightState::Queued | FlightState::Delivered => return None,
        };
        Some(Placed { flight, at: drawing.route(scene, flight, fraction)?, fraction })
    };
    snapshot.flights.iter().enumerate().filter_map(place).collect()
}

pub(super) fn paint(scene: &Scene, drawing: &dyn Drawing, placed: &[Placed], painter: &Painter) {
    for traffic in KINDS {
        let ink = traffic_ink(traffic);
        let of_kind = || {
            placed
                .iter()
                .filter(move |message| message.flight.traffic == traffic && !message.has_perished())
        };
        if placed.len() > MAX_SHAPES {
            painter.dots(of_kind().map(|message| (message.at, 1.4)), ink, 0.8);
            continue;
        }
        let size = if placed.len() > MAX_TRAILS { 2.8 } else { 4.2 };
        if placed.len() <= MAX_TRAILS && traffic != Traffic::Upkeep {
            let style = Style::stroke(ink, 1.0).alpha(if placed.len() > 40 { 0.16 } else { 0.3 });
            painter.batch(style, |path| {
                of_kind().for_each(|message| path.polyline(&trail(scene, drawing, message)))
            });
        }
        for (is_reply, style) in
            [(false, Style::fill(ink)), (true, Style::fill(Ink::Paper).outlined(ink, 1.5))]
        {
            painter.batch(style, |path| {
                for Placed { at, .. } in
                    of_kind().filter(|message| message.flight.to.is_client() == is_reply)
                {
                    let corner = |radius: f64, turns: f64| at.around(radius * size, turns);
                    match traffic {
                        Traffic::Write => {
                            path.polygon(&[0.0, 0.25, 0.5, 0.75].map(|turns| corner(1.3, turns)))
                        }
                        Traffic::Transfer => {
                            path.polygon(&[0.0, 1.0, 2.0].map(|third| corner(1.45, third / 3.0)))
                        }
                        Traffic::Read => path.circle(*at, size),
                        _ => path.circle(*at, size * 0.48),
                    }
                }
            });
        }
    }
    if placed.len() <= MAX_SHAPES {
        paint_fates(placed, painter);
    }
}

/// The way so far, back to the last jump that a drawing's route makes, as over a torus's edge.
fn trail(scene: &Scene, drawing: &dyn Drawing, message: &Placed) -> Vec<Point> {
    const STEPS: u8 = 10;
    let longest = scene.area.width.min(scene.area.height) / 2.0;
    let mut points = vec![message.at];
    for step in (0..STEPS).rev() {
        let fraction = message.fraction * f64::from(step) / f64::from(STEPS);
        match drawing.route(scene, message.flight, fraction) {
            Some(point) if point.distance(points[points.len() - 1]) < longest => points.push(point),
            _ => break,
        }
    }
    points
}

fn paint_fates(placed: &[Placed], painter: &Painter) {
    painter.batch(Style::stroke(Ink::Fault, 1.6), |path| {
        placed
            .iter()
            .filter(|message| message.has_perished())
            .for_each(|message| path.cross(message.at, 3.5));
    });
    painter.batch(Style::stroke(Ink::Muted, 1.0), |path| {
        let waits = |message: &&Placed| {
            matches!(message.flight.state, FlightState::Held | FlightState::Blocked)
        };
        placed.iter().filter(waits).for_each(|message| path.circle(message.at, 8.5));
    });
}

/// Names the message under the pointer, or all of a few paused ones as far as there is room.
pub(super) fn paint_labels(
    scene: &Scene,
    placed: &[Placed],
    pointed: Option<&Flight>,
    stage_width: f64,
    painter: &Painter,
) {
    let all = !scene.run.playing && placed.len() <= MAX_LABELS && pointed.is_none();
    let bodies = scene.nodes().map(|(_, spot)| {
        // With the words under it.
        let side = 2.0 * spot.radius.max(LABEL_HEIGHT_PX * 2.0);
        Rect::new(spot.at.x - side / 2.0, spot.at.y - spot.radius, side, 2.0 * spot.radius + 30.0)
    });
    let dots = placed.iter().map(|message| Rect::around(message.at, 8.0));
    let mut taken: Vec<Rect> = if all { bodies.chain(dots).collect() } else { Vec::new() };
    for Placed { flight, at, .. } in placed.iter().filter(|it| all || Some(it.flight) == pointed) {
        let is_long = all && flight.label.len() > MAX_LABEL_BYTES;
        let label = if is_long { &flight.name } else { &flight.label };
        let width = label.chars().count() as f64 * LABEL_CHAR_PX;
        if let Some(place) = free_place(*at, width, stage_width, &taken) {
            let font = Font::small(traffic_ink(flight.traffic)).halo();
            painter.text(label, place.at(0.5, 0.5), font);
            taken.push(place);
        }
    }
}

/// Room for a label above, below or beside a point, between the stage's edges.
fn free_place(at: Point, width: f64, stage_width: f64, taken: &[Rect]) -> Option<Rect> {
    let beside = width / 2.0 + 12.0;
    let centres = [(0.0, -17.0), (0.0, 17.0), (beside, 0.0), (-beside, 0.0)];
    let mut places = centres.into_iter().map(|(right, down)| {
        let corner = at.shifted(right - width / 2.0, down - LABEL_HEIGHT_PX / 2.0);
        Rect::new(corner.x.min(stage_width - width).max(0.0), corner.y, width, LABEL_HEIGHT_PX)
    });
    places.find(|place| !taken.iter().any(|other| other.overlaps(*place)))
}

/// The message at or close to a point.
pub(super) fn nearest<'a>(placed: &[Placed<'a>], at: Point) -> Option<&'a Flight> {
    let gaps = placed.iter().map(|message| (message.at.distance(at), message.flight));
    gaps.filter(|gap| gap.0 < 10.0).min_by(|a, b| a.0.total_cmp(&b.0)).map(|gap| gap.1)
}

pub(super) fn legend(drawing: &dyn Drawing) -> Html {
    const DISC: &str = "M2 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0";
    let [upkeep, transfer] = drawing.traffic_names();
    let entries = [
        (Some("read"), DISC, "fill:var(--read)"),
        (Some("write"), "M6 1l5 5-5 5-5-5z", "fill:var(--write)"),
        (Some("reply"), DISC, "fill:none;stroke:var(--muted);stroke-width:1.5"),
        (transfer, "M6 1l5 9H1z", "fill:var(--accent)"),
        (upkeep, "M4 6a2 2 0 1 0 4 0a2 2 0 1 0-4 0", "fill:var(--muted)"),
        (Some("lost"), "M2.5 2.5l7 7m0-7l-7 7", "stroke:var(--fault);stroke-width:1.6"),
    ];
    let entry = |(name, d, style): (Option<&'static str>, &'static str, &'static str)| {
        Some(html! {
            <li>
                <svg width="12" height="12" aria-hidden="true"><path {d} {style} /></svg>{name?}
            </li>
        })
    };
    html! {
        <ul class="legend" aria-label="Messages">{for entries.into_iter().filter_map(entry)}</ul>
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_of_one_point_take_different_places_until_none_is_left() {
        let mut taken = Vec::new();
        while let Some(place) =
            free_place(Point::default().shifted(400.0, 0.0), 200.0, 800.0, &taken)
        {
            assert!(taken.iter().all(|other: &Rect| other.at(0.5, 0.5) != place.at(0.5, 0.5)));
            taken.push(place);
        }
        assert_eq!(taken.len(), 4);
    }

    #[test]
    fn a_label_near_an_edge_stays_on_the_stage() {
        let left = |x| free_place(Point::default().shifted(x, 0.0), 200.0, 800.0, &[]).unwrap().x;
        assert_eq!([left(10.0), left(400.0), left(790.0)], [0.0, 300.0, 600.0]);
    }
}
