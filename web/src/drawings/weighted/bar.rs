//! All weight laid end to end, fastest server first. A quorum is whatever passes the middle.

use quorumlab_core::protocols::weighted::Reassign;

use super::Weighted;
use crate::format;
use crate::stage::{Font, Painter, Rect, Style};
use crate::theme::Ink;

const HEIGHT_PX: f64 = 20.0;
/// With the space under it.
const STRIP_PX: f64 = 40.0;
const CHARACTER_PX: f64 = 6.2;

/// What the bar leaves of the stage.
pub(super) fn below(area: Rect) -> Rect {
    Rect { y: area.y + STRIP_PX, height: (area.height - STRIP_PX).max(1.0), ..area }
}

pub(super) fn paint(drawing: &Weighted, area: Rect, painter: &Painter) {
    let picture = &drawing.picture;
    let bar = Rect { y: area.y + 2.0, height: HEIGHT_PX, ..area };
    let mut x = bar.x;
    let mut segment = |name: &str, weight: f64, style: Style| {
        let width = bar.width * weight / picture.total_weight;
        let rect = Rect { x, width, ..bar }.inset(1.0, 0.0);
        x += width;
        if weight > 0.0 {
            painter.rect(rect, style);
        }
        let full = format!("{name}: {}", format::number(weight));
        let fits = |words: &&str| words.len() as f64 * CHARACTER_PX + 4.0 < width;
        if let Some(words) = [&full, name].into_iter().find(fits) {
            painter.text(words, rect.at(0.5, 0.53), Font::small(Ink::Text));
        }
    };
    let down = (0..picture.servers.len()).filter(|server| !drawing.fastest_first.contains(server));
    for (place, server) in drawing.fastest_first.iter().copied().chain(down).enumerate() {
        let style = match place {
            _ if place < drawing.quorum_size => Style::fill(Ink::Good).alpha(0.3),
            _ if place < drawing.fastest_first.len() => Style::fill(Ink::Muted).alpha(0.16),
            _ => Style::stroke(Ink::Fault, 1.0).dashed(),
        };
        let name = drawing.run.snapshot.servers[server].id.to_string();
        segment(&name, picture.servers[server].weight, style);
    }
    segment("lost", picture.lost_weight, Style::stroke(Ink::Accent, 1.0).dashed());

    let above = |across: f64| bar.at(across, 0.0).shifted(0.0, -13.0);
    for (from, to) in [(-0.3, 0.15), (0.85, 1.3)] {
        painter.line(bar.at(0.5, from), bar.at(0.5, to), Style::stroke(Ink::Text, 1.5));
    }
    let half = format!("half: {}", format::number(picture.total_weight / 2.0));
    painter.text(&half, above(0.5), Font::small(Ink::Text));
    let (heading, ink) = match drawing.quorum_size {
        0 => ("no quorum", Ink::Fault),
        _ => ("quorum", Ink::Good),
    };
    painter.text(heading, above(0.0), Font::small(ink).bold().left());
    let round = match picture.reassign {
        Reassign::Epoch => "epoch",
        Reassign::Consensus => "decision",
        Reassign::None | Reassign::Static | Reassign::Epochless => return,
    };
    painter.text(
        &format!("{round} {}", picture.round),
        above(1.0),
        Font::small(Ink::Muted).right(),
    );
}
