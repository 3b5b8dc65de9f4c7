//! Where to draw each node, in the geometry of its family.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::f64::consts::TAU;

use super::{Access, Formula, NodeSet, QuorumSystem, Rule, Shape, Votes};
use crate::collections::by_rising;

/// Beyond this many nodes a ring becomes a disc, and a level wraps into several rows.
const MAX_IN_A_ROW: usize = 48;

/// A point: to the right and down.
pub type Position = [f64; 2];

/// A picture of a system. No two nodes are much closer than 1, and all lie within `0..=size`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// For each node.
    pub positions: Vec<Position>,
    /// For each node, up to 1: smaller for nodes with less weight.
    pub scales: Vec<f64>,
    /// Thin lines that show the structure: the edges of a tree, the lines of a plane.
    pub lines: Vec<Vec<Position>>,
    /// The top-left and bottom-right node positions of groups: levels, columns, sub-expressions.
    pub groups: Vec<[Position; 2]>,
    /// Forks of an expression, each with how many of how many branches, or votes, it needs.
    pub gates: Vec<(Position, usize, usize)>,
    /// Width and height.
    pub size: [f64; 2],
}

impl Layout {
    /// Lays out a system.
    pub fn new(system: &QuorumSystem) -> Self {
        let nodes = system.len();
        let mut layout = Self { scales: alloc::vec![1.0; nodes], ..Self::default() };
        match (system.shape(), system.rule(Access::Read).formula()) {
            (Shape::Levels(widths), _) => layout.levels(widths),
            (&Shape::Grid { rows, columns }, _) => layout.grid(rows, columns),
            (Shape::Plane(2), _) => layout.fano_plane(),
            (&Shape::Plane(order), _) => layout.plane(order),
            (&Shape::Paths(d), _) => layout.paths(d),
            (Shape::Tree, _) => layout.tree(nodes),
            (Shape::Hierarchy, Some(formula)) if nodes > 27 => layout.nest(formula, nodes),
            (_, Some(formula)) if is_drawable_tree(formula, nodes) => {
                layout.expression(formula, nodes)
            }
            _ => layout.ring(nodes),
        }
        if let Rule::Votes(votes) = system.rule(Access::Read) {
            layout.scale_by_weight(0..nodes, votes);
        }
        layout.move_to_origin();
        layout
    }

    fn scale_by_weight(&mut self, nodes: impl Iterator<Item = usize>, votes: &Votes) {
        let heaviest = votes.weights.iter().copied().max().unwrap_or(1) as f64;
        for (node, &weight) in nodes.zip(&votes.weights) {
            self.scales[node] = libm::sqrt(weight as f64 / heaviest).max(0.5);
        }
    }

    /// How to mark a fork of an expression.
    pub fn gate_label(needed: usize, inputs: usize) -> String {
        match needed {
            1 => "or".into(),
            _ if needed == inputs => "and".into(),
            _ => format!("{needed} of {inputs}"),
        }
    }

    /// A read and a write quorum without the `failed` nodes that tend to cross at `node`: the read
    /// lies near the vertical through it, and the write near the horizontal and clear of the read.
    pub fn quorums_near(
        &self,
        system: &QuorumSystem,
        node: usize,
        failed: &NodeSet,
    ) -> [Option<NodeSet>; 2] {
        let (alive, mut taken) = (failed.complement(system.len()), NodeSet::default());
        Access::BOTH.map(|access| {
            let remoteness = |(other, position): (usize, &Position)| {
                let [x, y] = [0, 1].map(|axis| position[axis] - self.positions[node][axis]);
                // A slight slant settles ties, each access its own way.
                let (off, along) = if access == Access::Read { (x, y) } else { (y, -x) };
                let shunned = if other != node && taken.contains(other) { 1e12 } else { 0.0 };
                shunned + 1e6 * off.abs() + 10.0 * along.abs() + along + 0.1 * off
            };
            let remoteness: Vec<f64> = self.positions.iter().enumerate().map(remoteness).collect();
            taken = nearest_quorum(system.rule(access), &alive, node, &remoteness)?;
            Some(taken.clone())
        })
    }

    fn ring(&mut self, nodes: usize) {
        let around = |radius: f64, turns: f64| {
            [radius * libm::sin(turns * TAU), -radius * libm::cos(turns * TAU)]
        };
        if nodes > MAX_IN_A_ROW {
            // A sunflower's spiral fills a disc evenly.
            let seed =
                |node| around(0.62 * libm::sqrt(node as f64 + 0.5), node as f64 * 0.381_966_011_25);
            return self.positions.extend((0..nodes).map(seed));
        }
        let radius = (1.1 * nodes as f64 / TAU).max(1.5);
        self.positions.extend((0..nodes).map(|node| around(radius, node as f64 / nodes as f64)));
        if nodes > 2 {
            self.lines.push((0..=72).map(|step| around(radius, f64::from(step) / 72.0)).collect());
        }
    }

    fn levels(&mut self, widths: &[usize]) {
        let longest = MAX_IN_A_ROW.max(2 * widths.iter().sum::<usize>().isqrt());
        let mut top = 0.0;
        for &width in widths {
            let rows = width.div_ceil(longest);
            let across = width.div_ceil(rows);
            let half = (across - 1) as f64 / 2.0;
            let place = |index| [(index % across) as f64 - half, top + (index / across) as f64];
            self.positions.extend((0..width).map(place));
            self.groups.push([[-half, top], [half, top + (rows - 1) as f64]]);
            top += rows as f64 + 0.15;
        }
    }

    fn grid(&mut self, rows: usize, columns: usize) {
        let place = |node| [(node % columns) as f64 * 1.15, (node / columns) as f64];
        self.positions.extend((0..rows * columns).map(place));
        self.groups.extend((0..columns).map(|top| [place(top), place(top + (rows - 1) * columns)]));
    }

    /// The usual triangle with its medians and inscribed circle.
    fn fano_plane(&mut self) {
        let at = |radius: f64, turns: f64| {
            [radius * libm::sin(turns * TAU), -radius * libm::cos(turns * TAU)]
        };
        let corner = |index: u8| at(2.2, f64::from(index) / 3.0);
        let opposite = |index: u8| at(-1.1, f64::from(index) / 3.0);
        // The points at infinity, which make one line, lie on the circle.
        self.positions = alloc::vec![
            [0.0; 2],
            corner(0),
            corner(1),
            corner(2),
            opposite(1),
            opposite(2),
            opposite(0)
        ];
        self.lines.extend(
            (0..3).map(|index| alloc::vec![opposite(index), corner(index), corner(index + 1)]),
        );
        self.lines.push((0..=72).map(|step| at(1.1, f64::from(step) / 72.0)).collect());
    }

    /// The affine plane as a square, with the line at infinity beside it.
    fn plane(&mut self, order: usize) {
        let last = (order - 1) as f64;
        self.positions
            .extend((0..order * order).map(|node| [(node / order) as f64, (node % order) as f64]));
        self.positions.extend((0..=order).map(|slope| [last + 1.6, slope as f64 - 0.5]));
        self.groups.extend([[[0.0; 2], [last; 2]], [[last + 1.6, -0.5], [last + 1.6, last + 0.5]]]);
    }

    /// Each node sits on its edge of the grid.
    fn paths(&mut self, d: usize) {
        let at = |x: usize, y: usize| [x as f64 * 0.75, y as f64 * 0.75];
        for row in 0..=d {
            self.positions.extend((0..=d).map(|column| at(2 * column + 1, 2 * row)));
            self.lines.push(alloc::vec![at(0, 2 * row), at(2 * d + 2, 2 * row)]);
            if row < d {
                self.positions.extend((0..d).map(|column| at(2 * column + 2, 2 * row + 1)));
                self.lines.push(alloc::vec![at(2 * row + 2, 0), at(2 * row + 2, 2 * d)]);
            }
        }
    }

    fn tree(&mut self, nodes: usize) {
        let leaves = nodes.div_ceil(2) as f64;
        let drop = (leaves / 2.2 / f64::from(nodes.ilog2().max(1))).max(1.1);
        for node in 0..nodes {
            let depth = (node + 1).ilog2();
            let across = ((node + 1 - (1 << depth)) as f64 + 0.5) / f64::from(1u32 << depth);
            self.positions.push([across * leaves, f64::from(depth) * drop]);
            if node > 0 {
                self.lines.push(alloc::vec![self.positions[(node - 1) / 2], self.positions[node]]);
            }
        }
    }

    /// The nodes in a row, under the tree of the expression.
    fn expression(&mut self, formula: &Formula, nodes: usize) {
        self.positions = alloc::vec![[0.0; 2]; nodes];
        self.fork(formula, &mut 0.0, (nodes as f64 / 7.0).max(1.1));
    }

    fn fork(&mut self, formula: &Formula, next_x: &mut f64, rise: f64) -> Position {
        let mut ends = Vec::new();
        for &node in &formula.nodes {
            self.positions[node] = [*next_x, 0.0];
            ends.push(self.positions[node]);
            *next_x += 1.0;
        }
        *next_x += if formula.nodes.is_empty() { 0.0 } else { 0.3 };
        ends.extend(formula.parts.iter().map(|part| self.fork(part, next_x, rise)));
        let top = ends.iter().map(|end| end[1]).fold(0.0, f64::min);
        let gate = [(ends[0][0] + ends[ends.len() - 1][0]) / 2.0, top - rise];
        self.lines.extend(ends.into_iter().map(|end| alloc::vec![gate, end]));
        self.gates.push(match &formula.votes {
            Some(votes) => (gate, votes.needed as usize, votes.total() as usize),
            None => (gate, formula.needed, formula.inputs()),
        });
        formula
            .votes
            .iter()
            .for_each(|votes| self.scale_by_weight(formula.nodes.iter().copied(), votes));
        gate
    }

    /// Groups within groups, in rows and columns by turns.
    fn nest(&mut self, formula: &Formula, nodes: usize) {
        self.positions = alloc::vec![[0.0; 2]; nodes];
        self.block(formula, [0.0; 2]);
    }

    /// Returns the block's extent, and the gap that should follow it.
    fn block(&mut self, formula: &Formula, origin: Position) -> ([f64; 2], f64) {
        let (mut extent, mut gap) = ([0.0; 2], 1.0);
        let mut across = formula.inputs().min(MAX_IN_A_ROW);
        let mut corner = origin;
        for input in 0..formula.inputs() {
            let cell = [input % across, input / across];
            corner = [0, 1].map(|axis| origin[axis] + cell[axis] as f64 * (extent[axis] + gap));
            match formula.nodes.get(input) {
                Some(&node) => self.positions[node] = corner,
                None => (extent, gap) = self.block(&formula.parts[input], corner),
            }
            if extent[0] > 1.5 * extent[1] {
                across = 1;
            }
        }
        if formula.parts.is_empty() {
            self.groups.push([origin, [origin[0] + (across - 1) as f64, corner[1]]]);
            corner[0] = origin[0] + (across - 1) as f64;
        }
        ([0, 1].map(|axis| corner[axis] + extent[axis] - origin[axis]), gap * 1.25)
    }

    fn move_to_origin(&mut self) {
        let gates = self.gates.iter_mut().map(|gate| &mut gate.0);
        let others = self.lines.iter_mut().flatten().chain(self.groups.iter_mut().flatten());
        let mut points: Vec<&mut Position> =
            self.positions.iter_mut().chain(others).chain(gates).collect();
        for axis in 0..2 {
            let least = points.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min);
            points.iter_mut().for_each(|point| point[axis] -= least);
            self.size[axis] = points.iter().map(|point| point[axis]).fold(0.0, f64::max);
        }
    }
}

fn nearest_quorum(
    rule: &Rule,
    alive: &NodeSet,
    node: usize,
    remoteness: &[f64],
) -> Option<NodeSet> {
    if let Rule::Plane(plane) = rule {
        // Dropping remote points first would mostly leave a line that misses the node.
        let rank = |line: &&Vec<usize>| {
            (
                !line.contains(&node),
                line.iter().map(|&point| remoteness[point]).sum::<f64>().to_bits(),
            )
        };
        return Some(plane.lines_in(alive).min_by_key(rank)?.iter().copied().collect());
    }
    rule.holds(alive).then(|| {
        let (mut quorum, mut order) = (alive.clone(), by_rising(remoteness, alive.iter()));
        order.reverse();
        rule.trim(&mut quorum, &order);
        quorum
    })
}

/// Whether the formula has structure to show, and gives every node exactly one place.
fn is_drawable_tree(formula: &Formula, nodes: usize) -> bool {
    !formula.parts.is_empty()
        && nodes <= 2 * MAX_IN_A_ROW
        && formula.mentions().len() == nodes
        && !formula.repeats_a_node()
}
