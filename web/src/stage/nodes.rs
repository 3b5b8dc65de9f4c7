//! Paints servers as circles and clients as squares, with less detail the smaller they are.

use quorumlab_core::protocol::{Life, NodeId};
use quorumlab_core::sim::NodeView;

use super::messages::traffic_ink;
use super::{Drawing, Font, Painter, Rect, Scene, Spot, Style};
use crate::format;
use crate::theme::Ink;

const NAMED_RADIUS: f64 = 10.0;
const NOTED_RADIUS: f64 = 8.0;
/// Smaller nodes are plain dots.
const OUTLINED_RADIUS: f64 = 4.0;

pub(super) fn paint(scene: &Scene, drawing: &dyn Drawing, painter: &Painter) {
    paint_dots(scene, painter);
    for (view, spot) in scene.nodes().filter(|(_, spot)| spot.radius >= OUTLINED_RADIUS) {
        paint_body(view, spot, painter);
        paint_words(view, spot, drawing, painter);
    }
    if let Some(spot) = scene.run.selected.and_then(|id| scene.spot(id)) {
        painter.circle(spot.at, spot.radius * 1.2 + 6.0, Style::stroke(Ink::Text, 1.5).dashed());
    }
}

/// Thousands of small nodes, in one batch for each look.
fn paint_dots(scene: &Scene, painter: &Painter) {
    let mut batches: Vec<((Ink, u8), Vec<&Spot>)> = Vec::new();
    let mut crashed = Vec::new();
    for (view, spot) in scene.nodes().filter(|(_, spot)| spot.radius < OUTLINED_RADIUS) {
        if view.life == Life::Crashed {
            crashed.push(spot);
        } else if spot.radius > 0.0 {
            let plain =
                if view.group == 0 { Ink::Muted } else { Ink::Series(view.group as usize + 1) };
            let (ink, strength) = tint(view, spot).unwrap_or((plain, 0.3));
            let look = (ink, (strength.clamp(0.0, 1.0) * 6.0) as u8);
            match batches.iter_mut().find(|batch| batch.0 == look) {
                Some(batch) => batch.1.push(spot),
                None => batches.push((look, vec![spot])),
            }
        }
    }
    for ((ink, sixths), spots) in batches {
        painter.dots(
            spots.iter().map(|spot| (spot.at, spot.radius)),
            ink,
            0.4 + f64::from(sixths) / 10.0,
        );
    }
    if crashed.len() > 1000 {
        painter.dots(
            crashed.iter().map(|spot| (spot.at, spot.radius.max(1.0) * 0.7)),
            Ink::Fault,
            1.0,
        );
    } else {
        let size = |spot: &Spot| if spot.radius > 0.0 { spot.radius.max(2.0) } else { 4.0 };
        painter.batch(Style::stroke(Ink::Fault, 1.4), |path| {
            crashed.iter().for_each(|spot| path.cross(spot.at, size(spot)))
        });
    }
}

/// The drawing's tint, or else the colour of a client's operation.
fn tint(view: &NodeView, spot: &Spot) -> Option<(Ink, f64)> {
    spot.tint.or(view.operation.map(|request| (traffic_ink(request.traffic()), 0.14)))
}

fn paint_body(view: &NodeView, spot: &Spot, painter: &Painter) {
    let shape = |style: Style| match view.id.is_server() {
        true => painter.circle(spot.at, spot.radius, style),
        false => painter.rect(Rect::around(spot.at, spot.radius * 0.92), style),
    };
    let width = if spot.radius < NOTED_RADIUS { 1.0 } else { 1.5 };
    shape(Style::fill(Ink::Paper));
    if view.life == Life::Crashed {
        shape(Style::fill(Ink::Fault).alpha(0.08));
        shape(Style::stroke(Ink::Fault, width).dashed());
        painter.batch(Style::stroke(Ink::Fault, width * 1.3), |path| {
            path.cross(spot.at, spot.radius * 0.4)
        });
        return;
    }
    let (ink, strength) = tint(view, spot).unwrap_or((Ink::Tint, 1.0));
    shape(Style::fill(ink).alpha(strength));
    let outline = view.operation.map_or(Ink::Text, |request| traffic_ink(request.traffic()));
    shape(Style::stroke(outline, width));
}

fn paint_words(view: &NodeView, spot: &Spot, drawing: &dyn Drawing, painter: &Painter) {
    if spot.radius < NOTED_RADIUS {
        return;
    }
    let below = |line: f64| spot.at.shifted(0.0, spot.radius + 12.0 + 13.0 * line);
    let is_roomy = spot.radius >= 14.0;
    if view.life == Life::Crashed {
        if is_roomy {
            painter.text(&format!("{} down", view.id), below(0.0), Font::small(Ink::Fault).halo());
        }
        return;
    }
    if view.id == NodeId::DIRECTORY {
        // Above, because the first client may stand right below.
        let above = spot.at.shifted(0.0, -spot.radius - 8.0);
        return painter.text("directory", above, Font::small(Ink::Muted).halo());
    }
    if spot.radius >= NAMED_RADIUS {
        let font = if is_roomy { Font::normal(Ink::Text).bold() } else { Font::small(Ink::Text) };
        let name = if is_roomy || view.id.number() < 10 {
            view.id.to_string()
        } else {
            view.id.number().to_string()
        };
        painter.text(&name, spot.at.shifted(0.0, 0.5), font);
    }
    let operation = view.operation.filter(|_| is_roomy).map(|request| {
        let words = request.write.map_or("read".to_owned(), |value| format!("write {value}"));
        (words, traffic_ink(request.traffic()))
    });
    let activity = operation.as_ref().and_then(|&(_, ink)| Some((drawing.activity(view.id)?, ink)));
    let lines = [
        (!spot.note.is_empty()).then(|| (spot.note.clone(), Ink::Muted)),
        operation,
        activity,
        (view.slowdown != 1.0)
            .then(|| (format!("{}× slower", format::number(view.slowdown.into())), Ink::Fault)),
        (view.queue_length > 1).then(|| (format!("{} queued", view.queue_length), Ink::Text)),
    ];
    for (line, (words, ink)) in lines.into_iter().flatten().enumerate() {
        painter.text(&words, below(line as f64), Font::small(ink).halo());
    }
}
