//! A shard's chain of configurations, as a row of boxes.

use quorumlab_core::protocols::store::{GroupView, Link};

use super::names;
use crate::format;
use crate::stage::{Font, Painter, Rect, Style};
use crate::theme::Ink;

pub(super) const HEIGHT_PX: f64 = 50.0;
const BOX_PX: f64 = 138.0;
const GAP_PX: f64 = 22.0;
const MAX_CHARS: usize = 23;

pub(super) fn since(link: &Link) -> String {
    match link.number {
        0 => "the start".into(),
        _ => format::duration(link.decided_us as f64 / 1000.0),
    }
}

/// As many of the latest as there is room for. The one in force is bold, and one that is being
/// prepared is dashed.
pub(super) fn paint(group: &GroupView, area: Rect, painter: &Painter) {
    let links: Vec<_> = group.chain.iter().chain(&group.next).collect();
    let room = ((area.width + GAP_PX) / (BOX_PX + GAP_PX)).max(1.0) as usize;
    let first = links.len().saturating_sub(room);
    for (at, link) in links.into_iter().enumerate().skip(first) {
        let frame =
            Rect { x: area.x + (at - first) as f64 * (BOX_PX + GAP_PX), width: BOX_PX, ..area };
        let (ink, rim, when) = match group.chain.len().checked_sub(at + 1) {
            None => (Ink::Accent, Style::stroke(Ink::Accent, 1.2).dashed(), "proposed".into()),
            Some(0) => (Ink::Text, Style::stroke(Ink::Text, 1.5), format!("from {}", since(link))),
            Some(_) => (Ink::Muted, Style::stroke(Ink::Rule, 1.2), format!("from {}", since(link))),
        };
        painter.rect(frame, rim);
        let members = Some(names(&link.members)).filter(|names| names.len() <= MAX_CHARS);
        let members = members.unwrap_or_else(|| format!("{} …", names(&link.members[..3])));
        let font = Font::small(ink);
        painter.text(&format!("{}: {when}", link.number), frame.at(0.5, 0.22), font.bold());
        painter.text(&members, frame.at(0.5, 0.51), font);
        painter.text(&link.group, frame.at(0.5, 0.8), font);
        if at > first {
            let (from, to) = (frame.at(0.0, 0.5).shifted(-GAP_PX, 0.0), frame.at(0.0, 0.5));
            painter.line(from, to, Style::stroke(Ink::Muted, 1.0));
            let tip = to.shifted(-5.0, 0.0);
            painter.batch(Style::fill(Ink::Muted), |path| path.arrowhead(tip, 4.0, from, to));
        }
    }
}
