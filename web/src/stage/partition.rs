//! Partitions: the border between the groups, and the groups that a drawn line makes.

use quorumlab_core::protocol::NodeId;

use super::{Painter, Point, Scene, Style};
use crate::theme::Ink;

/// Finding the border takes cubic time at worst. Larger clusters show their groups by colour.
const MAX_BORDERED_NODES: usize = 400;
/// Whoever is not listed is in the first group anyway, so a long list is left out.
const MAX_LISTED_IN_FIRST_GROUP: usize = 16;
const MAX_NODES_WITH_CUTS: usize = 60;
const FAR_PX: f64 = 5000.0;

pub(super) const BORDER: Style = Style::stroke(Ink::Fault, 1.8).dashed();

pub(super) fn paint(scene: &Scene, painter: &Painter) {
    if scene.run.snapshot.is_partitioned && scene.nodes().count() <= MAX_BORDERED_NODES {
        let nodes: Vec<_> = scene.nodes().map(|(view, spot)| (spot.at, view.group)).collect();
        painter.batch(BORDER, |path| border(&nodes).iter().for_each(|edge| path.polyline(edge)));
        paint_one_way(scene, painter);
    }
}

/// Each direction that is cut gets a short line that ends in a cross, at its sender's rim.
fn paint_one_way(scene: &Scene, painter: &Painter) {
    const LENGTH_PX: f64 = 26.0;
    let cuts = &scene.run.snapshot.one_way;
    if cuts.is_empty() || scene.nodes().count() > MAX_NODES_WITH_CUTS {
        return;
    }
    painter.batch(Style::stroke(Ink::Fault, 1.4), |path| {
        for (from, start) in scene.nodes() {
            for (to, end) in
                scene.nodes().filter(|(to, _)| from.id.is_server() || to.id.is_server())
            {
                if cuts.iter().any(|cut| cut.includes(from.id, to.id)) {
                    let gap = start.at.distance(end.at).max(1.0);
                    let at = |px: f64| start.at.towards(end.at, (start.radius + px) / gap);
                    path.polyline(&[at(3.0), at(LENGTH_PX - 6.0)]);
                    path.cross(at(LENGTH_PX), 3.0);
                }
            }
        }
    });
}

/// The edges of the Voronoi diagram that lie between nodes of different groups.
fn border(nodes: &[(Point, u32)]) -> Vec<[Point; 2]> {
    let mut edges = Vec::new();
    for (index, &(a, group)) in nodes.iter().enumerate() {
        let strangers = nodes[..index].iter().filter(|other| other.1 != group && other.0 != a);
        edges.extend(strangers.filter_map(|&(b, _)| shared_edge(a, b, nodes)));
    }
    edges
}

/// The part of the bisector of `a` and `b` to which no other node is closer.
fn shared_edge(a: Point, b: Point, nodes: &[(Point, u32)]) -> Option<[Point; 2]> {
    let middle = a.towards(b, 0.5);
    let (dx, dy) = ((a.y - b.y) / a.distance(b), (b.x - a.x) / a.distance(b));
    let (mut low, mut high) = (-FAR_PX, FAR_PX);
    for &(other, _) in nodes.iter().filter(|other| other.0 != a && other.0 != b) {
        // At `t` along the bisector, `a` is the closer while `t * slope <= margin`.
        let slope = 2.0 * (dx * (other.x - a.x) + dy * (other.y - a.y));
        let margin = middle.distance(other).powi(2) - middle.distance(a).powi(2);
        if slope >= 0.0 {
            high = high.min(margin / slope.abs());
        } else {
            low = low.max(margin / slope);
        }
        if low >= high {
            return None;
        }
    }
    Some([low, high].map(|t| middle.shifted(t * dx, t * dy)))
}

/// The two groups that a stroke makes.
pub(super) fn cut(scene: &Scene, stroke: &[Point]) -> Option<Vec<Vec<NodeId>>> {
    let is_inside = side_of(stroke)?;
    let (mut inside, mut outside) = (Vec::new(), Vec::new());
    for (view, spot) in scene.nodes().filter(|(view, _)| view.id != NodeId::DIRECTORY) {
        if is_inside(spot.at) { &mut inside } else { &mut outside }.push(view.id);
    }
    // The first group also gets clients that start later, so it is the side with more clients.
    let rank = |group: &[NodeId]| (group.iter().filter(|id| id.is_client()).count(), group.len());
    let mut groups =
        if rank(&inside) > rank(&outside) { vec![inside, outside] } else { vec![outside, inside] };
    if groups[1].is_empty() {
        return None;
    }
    groups[0].retain(|id| id.is_server());
    if groups[0].len() > MAX_LISTED_IN_FIRST_GROUP {
        groups[0].clear();
    }
    Some(groups)
}

/// A stroke that nearly closes is a loop; any other stands for the line through its ends.
fn side_of(stroke: &[Point]) -> Option<impl Fn(Point) -> bool> {
    let (&first, &last) = (stroke.first()?, stroke.last()?);
    let length: f64 = stroke.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let is_loop = first.distance(last) < 0.45 * length;
    let is_left =
        |a: Point, b: Point, at: Point| (b.x - a.x) * (at.y - a.y) > (b.y - a.y) * (at.x - a.x);
    (length > 20.0).then_some(move |at: Point| {
        if !is_loop {
            return is_left(first, last, at);
        }
        let edges = stroke.iter().zip(stroke.iter().cycle().skip(1));
        let crossed = edges
            .filter(|&(&a, &b)| (a.y > at.y) != (b.y > at.y) && is_left(a, b, at) == (b.y > a.y));
        crossed.count() % 2 == 1
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points<const N: usize>(pairs: [(f64, f64); N]) -> [Point; N] {
        pairs.map(|(x, y)| Point::new(x, y))
    }

    #[test]
    fn the_border_encloses_a_node_that_is_cut_off() {
        let around = points([(-20.0, 0.0), (20.0, 0.0), (0.0, -20.0), (0.0, 20.0), (40.0, 0.0)]);
        let nodes: Vec<_> =
            around.into_iter().map(|at| (at, 0)).chain([(Point::default(), 1)]).collect();
        let edges = border(&nodes);
        assert_eq!(edges.len(), 4);
        assert!(
            edges
                .iter()
                .flatten()
                .all(|corner| (corner.x.abs() - 10.0).abs() + (corner.y.abs() - 10.0).abs() < 1e-9)
        );
    }

    #[test]
    fn a_loop_encloses_and_a_line_divides() {
        let probes = points([(50.0, 50.0), (150.0, 50.0), (-50.0, 500.0)]);
        let looped = points([(0.0, 0.0), (100.0, 0.0), (100.0, 100.0), (0.0, 100.0), (0.0, 20.0)]);
        assert_eq!(probes.map(side_of(&looped).unwrap()), [true, false, false]);
        let line = points([(100.0, 0.0), (100.0, 60.0)]);
        assert_eq!(probes.map(side_of(&line).unwrap()), [true, false, true]);
    }
}
