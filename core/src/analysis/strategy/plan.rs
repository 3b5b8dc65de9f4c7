//! The quorums open to a stream, as a graph of choices that is far smaller than their list.

use alloc::vec::Vec;

use super::problem::{Problem, Stream};
use crate::quorum::{Formula, NodeSet, Rule, Votes};

/// How many inputs the copies for different latencies may have, over all streams.
const MAX_LAYERED_INPUTS: usize = 12_000;
/// The copies that each stream gets even beyond that.
const MIN_LAYERS: usize = 4;

/// A quorum comes from starting at a root and taking exactly `needed` inputs of each gate reached.
/// No way of doing so reaches a node twice, so a node's chance of being asked is a linear function
/// of the inputs' chances of being taken.
#[derive(Default)]
pub(super) struct Plan {
    /// A gate's parts come before it.
    pub(super) gates: Vec<Gate>,
    /// Gates, each with a latency that none of its quorums exceeds.
    pub(super) roots: Vec<(usize, f64)>,
    /// Some quorums are missing or have their latency overstated, so the optimum may be missed.
    pub(super) partial: bool,
}

pub(super) struct Gate {
    pub(super) needed: usize,
    pub(super) nodes: Vec<usize>,
    pub(super) parts: Vec<usize>,
}

impl Plan {
    /// The plan that the rule's structure gives, if it gives one.
    pub(super) fn from_structure(
        problem: &Problem,
        stream: &Stream,
        streams: usize,
    ) -> Option<Self> {
        let rule = problem.system.rule(stream.access);
        match (rule, problem.f) {
            (Rule::Plane(plane), 0) => {
                let lines = plane.lines.iter().map(|line| line.iter().copied().collect());
                Some(Self::listing(problem, stream, &lines.collect::<Vec<_>>()))
            }
            (_, 0) => Self::layered(problem, stream, streams, rule),
            // The latency of a resilient quorum is not that of its slowest node.
            (Rule::Disjoint(formula), f) if stream.latencies_ms.is_none() => {
                Self::layered(problem, stream, streams, &Rule::Disjoint(resilient(formula, f)?))
            }
            _ => None,
        }
    }

    pub(super) fn listing(problem: &Problem, stream: &Stream, quorums: &[NodeSet]) -> Self {
        let mut plan = Self::default();
        for quorum in quorums {
            let latency = |latencies| problem.latency_ms(stream.access, quorum, latencies);
            let latency_ms = stream.latencies_ms.map_or(0.0, latency);
            if latency_ms <= stream.horizon_ms {
                let gate = plan.gate(quorum.len(), quorum.iter().collect(), Vec::new());
                plan.roots.extend(gate.map(|gate| (gate, latency_ms)));
            }
        }
        plan
    }

    /// A quorum's latency is a maximum, which is not linear. So each latency gets its own copy of
    /// the rule, over the nodes that answer within it.
    fn layered(problem: &Problem, stream: &Stream, streams: usize, rule: &Rule) -> Option<Self> {
        let mut deadlines = stream.deadlines(problem.system.len());
        deadlines.drain(..deadlines.partition_point(|(_, within)| !rule.holds(within)));
        let mut plan = Self::default();
        let (slowest_ms, all) = deadlines.pop()?;
        let root = plan.rule(rule, &all)?;
        plan.roots.push((root, slowest_ms));
        let inputs = plan.inputs();
        let layers = (MAX_LAYERED_INPUTS / streams / inputs).max(MIN_LAYERS).min(deadlines.len());
        plan.partial = layers < deadlines.len();
        for layer in 0..layers {
            let (latency_ms, within) = &deadlines[layer * deadlines.len() / layers];
            let root = plan.rule(rule, within)?;
            plan.roots.push((root, *latency_ms));
        }
        Some(plan)
    }

    /// About the number of variables that the plan adds to a program.
    pub(super) fn inputs(&self) -> usize {
        self.gates.iter().map(|gate| gate.nodes.len() + gate.parts.len()).sum()
    }

    fn rule(&mut self, rule: &Rule, allowed: &NodeSet) -> Option<usize> {
        match rule {
            Rule::Disjoint(formula) => self.formula(formula, allowed),
            Rule::GridWrite(grid) if grid.parts.len() <= 512 => self.grid_write(grid, allowed),
            Rule::Votes(votes) => self.two_classes(votes, allowed),
            _ => None,
        }
    }

    fn gate(&mut self, needed: usize, nodes: Vec<usize>, parts: Vec<usize>) -> Option<usize> {
        (1..=nodes.len() + parts.len()).contains(&needed).then(|| {
            self.gates.push(Gate { needed, nodes, parts });
            self.gates.len() - 1
        })
    }

    fn choose(&mut self, needed: usize, nodes: &[usize], allowed: &NodeSet) -> Option<usize> {
        self.gate(needed, only(allowed, nodes), Vec::new())
    }

    fn formula(&mut self, formula: &Formula, allowed: &NodeSet) -> Option<usize> {
        let parts = formula.parts.iter().filter_map(|part| self.formula(part, allowed)).collect();
        self.gate(formula.needed, only(allowed, &formula.nodes), parts)
    }

    fn grid_write(&mut self, grid: &Formula, allowed: &NodeSet) -> Option<usize> {
        let one_of_each = grid.parts.iter().map(|column| self.formula(column, allowed));
        let one_of_each: Vec<usize> = one_of_each.collect::<Option<_>>()?;
        let with_whole = |(index, column): (usize, &Formula)| {
            let mut parts = one_of_each.clone();
            parts[index] = self.choose(column.nodes.len(), &column.nodes, allowed)?;
            self.gate(parts.len(), Vec::new(), parts)
        };
        let ways = grid.parts.iter().enumerate().filter_map(with_whole).collect();
        self.gate(1, Vec::new(), ways)
    }

    fn two_classes(&mut self, votes: &Votes, allowed: &NodeSet) -> Option<usize> {
        let classes = votes.two_classes()?;
        let counts = votes.minimal_counts(&classes);
        if counts.len() * allowed.len() > 500_000 {
            return None;
        }
        let way = |counts: [usize; 2]| {
            let used = counts.into_iter().zip(&classes).filter(|&(count, _)| count > 0);
            let parts = used.map(|(count, class)| self.choose(count, &class.nodes, allowed));
            let parts: Vec<usize> = parts.collect::<Option<_>>()?;
            self.gate(parts.len(), Vec::new(), parts)
        };
        let ways = counts.into_iter().filter_map(way).collect();
        self.gate(1, Vec::new(), ways)
    }
}

fn only(allowed: &NodeSet, nodes: &[usize]) -> Vec<usize> {
    nodes.iter().copied().filter(|&node| allowed.contains(node)).collect()
}

/// The formula of the sets that satisfy `formula` without any `f` of their nodes, if it is simple.
/// Such sets must exist.
fn resilient(formula: &Formula, f: usize) -> Option<Formula> {
    if formula.parts.iter().all(needs_every_node) {
        // Each failure breaks one input.
        Some(Formula::new(formula.needed + f, formula.nodes.clone(), formula.parts.clone()))
    } else if formula.needed == formula.inputs() {
        let parts = formula.parts.iter().map(|part| resilient(part, f));
        Some(Formula::of_parts(formula.needed, parts.collect::<Option<_>>()?))
    } else {
        None
    }
}

fn needs_every_node(formula: &Formula) -> bool {
    formula.needed == formula.inputs() && formula.parts.iter().all(needs_every_node)
}
