//! What makes a set of nodes a quorum for one kind of access.

use alloc::vec::Vec;

use super::{Formula, NodeSet, Paths, Plane, Votes};
use crate::Rng;

/// A monotone condition on sets of nodes, kept in the form that its analysis can exploit.
#[derive(Clone, PartialEq)]
pub(crate) enum Rule {
    /// A formula of thresholds in which no node repeats, so that its inputs are independent.
    Disjoint(Formula),
    /// A formula in which some node repeats, or some part counts votes.
    Overlapping(Formula),
    /// All of one part and one node of every other. The formula takes one node of every part.
    GridWrite(Formula),
    Votes(Votes),
    Plane(Plane),
    Paths(Paths),
}

impl Rule {
    pub(crate) fn from_formula(formula: Formula) -> Self {
        if formula.repeats_a_node() || formula.has_votes() {
            Self::Overlapping(formula)
        } else {
            Self::Disjoint(formula)
        }
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        match self {
            Self::Disjoint(formula) | Self::Overlapping(formula) => Some(formula),
            _ => None,
        }
    }

    pub(crate) fn holds(&self, set: &NodeSet) -> bool {
        match self {
            Self::Disjoint(formula) | Self::Overlapping(formula) => formula.holds(set),
            Self::GridWrite(grid) => grid.holds(set) && whole_columns(grid, set).next().is_some(),
            Self::Votes(votes) => votes.holds(set),
            Self::Plane(plane) => plane.lines_in(set).next().is_some(),
            Self::Paths(paths) => paths.holds(set),
        }
    }

    /// The sizes of the smallest quorum and of the smallest set that meets every quorum, where the
    /// structure tells them.
    pub(crate) fn smallest_quorum_and_cut(&self) -> Option<(usize, usize)> {
        Some(match self {
            Self::Disjoint(formula) => (formula.size_range().0, formula.dual().size_range().0),
            Self::Overlapping(_) => return None,
            Self::GridWrite(grid) => {
                let (rows, columns) = (grid.parts[0].nodes.len(), grid.parts.len());
                (rows + columns - 1, rows.min(columns))
            }
            Self::Votes(votes) => votes.smallest_quorum_and_cut(),
            Self::Plane(plane) => (plane.order + 1, plane.order + 1),
            Self::Paths(paths) => (2 * paths.d + 1, paths.d + 1),
        })
    }

    /// A random minimal quorum within `alive`, which must hold one, out of `nodes` nodes.
    pub(crate) fn pick(&self, alive: &NodeSet, nodes: usize, rng: &mut Rng) -> NodeSet {
        let restriction = (alive.len() < nodes).then_some(alive);
        let mut quorum = NodeSet::default();
        match self {
            Self::Disjoint(formula) => formula.pick(restriction, rng, &mut quorum),
            Self::Overlapping(formula) => {
                formula.pick(restriction, rng, &mut quorum);
                self.trim_at_random(&mut quorum, rng);
            }
            Self::GridWrite(grid) => {
                grid.pick(restriction, rng, &mut quorum);
                let whole: Vec<_> = whole_columns(grid, alive).collect();
                quorum.extend(whole[rng.index(whole.len())].iter().copied());
            }
            Self::Votes(votes) => quorum = votes.pick(alive, rng),
            Self::Plane(plane) if restriction.is_none() => {
                quorum.extend(plane.lines[rng.index(nodes)].iter().copied());
            }
            Self::Plane(plane) => {
                let lines: Vec<_> = plane.lines_in(alive).collect();
                quorum.extend(lines[rng.index(lines.len())].iter().copied());
            }
            Self::Paths(paths) => {
                let price = |node| if alive.contains(node) { rng.unit() } else { f64::INFINITY };
                let prices: Vec<f64> = (0..nodes).map(price).collect();
                quorum = paths.cheap_quorum(&prices, rng.index(2)).unwrap_or_else(|| alive.clone());
                self.trim_at_random(&mut quorum, rng);
            }
        }
        quorum
    }

    /// Drops each member in `order`, in turn, if the quorum can do without it. Tries many at once.
    pub(crate) fn trim(&self, quorum: &mut NodeSet, order: &[usize]) {
        for &node in order {
            quorum.remove(node);
        }
        if !self.holds(quorum) {
            quorum.extend(order.iter().copied());
            if order.len() > 1 {
                let (first, second) = order.split_at(order.len() / 2);
                self.trim(quorum, first);
                self.trim(quorum, second);
            }
        }
    }

    fn trim_at_random(&self, quorum: &mut NodeSet, rng: &mut Rng) {
        let mut order: Vec<usize> = quorum.iter().collect();
        rng.shuffle(&mut order);
        self.trim(quorum, &order);
    }
}

fn whole_columns<'a>(grid: &'a Formula, set: &'a NodeSet) -> impl Iterator<Item = &'a Vec<usize>> {
    let columns = grid.parts.iter().map(|column| &column.nodes);
    columns.filter(|column| column.iter().all(|&node| set.contains(node)))
}
