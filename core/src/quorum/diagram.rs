//! Binary decision diagrams, for rules whose structure gives no shortcut. The crates that offer
//! them need `std`, and have no bound on their work.

use alloc::vec::Vec;

use super::paths::{END, Graph, START};
use super::{Formula, NodeSet, Rule};
use crate::collections::Map;

/// A function in a diagram: the index of its first branch.
pub(crate) type Ref = u32;

pub(crate) const FALSE: Ref = 0;
pub(crate) const TRUE: Ref = 1;

/// Operations recurse once for each variable.
const MAX_VARIABLES: usize = 2048;
/// Bounds the time to about half a second and the memory to about 100 MB.
const MAX_STEPS: usize = 1_500_000;

/// A variable, and what is left of the function when it is false and when it is true.
type Branch = [u32; 3];

/// Reduced, ordered diagrams that share their branches. `None` means that the budget ran out.
pub(crate) struct Diagram {
    branches: Vec<Branch>,
    unique: Map<Branch, Ref>,
    cache: Map<[Ref; 3], Ref>,
    steps_left: usize,
}

impl Diagram {
    /// A diagram that asks about `order[0]` first, and the function "is up" of each node.
    pub(crate) fn over(order: &[usize]) -> Option<(Self, Vec<Ref>)> {
        let mut diagram = Self {
            branches: alloc::vec![[u32::MAX, FALSE, FALSE], [u32::MAX, TRUE, TRUE]],
            unique: Map::default(),
            cache: Map::default(),
            steps_left: MAX_STEPS,
        };
        let mut up = alloc::vec![FALSE; order.len()];
        for (variable, &node) in (0..).zip(order) {
            up[node] = diagram.branch(variable, FALSE, TRUE);
        }
        (order.len() <= MAX_VARIABLES).then_some((diagram, up))
    }

    pub(crate) fn and(&mut self, a: Ref, b: Ref) -> Option<Ref> {
        self.select(a.min(b), a.max(b), FALSE)
    }

    pub(crate) fn not(&mut self, a: Ref) -> Option<Ref> {
        self.select(a, FALSE, TRUE)
    }

    /// The rule as a function, given one for each node.
    pub(crate) fn rule(&mut self, rule: &Rule, nodes: &[Ref]) -> Option<Ref> {
        match rule {
            Rule::Disjoint(formula) | Rule::Overlapping(formula) => self.formula(formula, nodes),
            Rule::GridWrite(grid) => {
                let (across, down) =
                    (self.formula(grid, nodes)?, self.formula(&grid.dual(), nodes)?);
                self.and(across, down)
            }
            Rule::Votes(votes) => {
                let order = votes.heaviest_first();
                let inputs: Vec<_> = order.iter().map(|&i| (nodes[i], votes.weights[i])).collect();
                self.at_least(votes.needed, &inputs)
            }
            // Larger ones would only use up the budget.
            Rule::Plane(plane) if plane.order <= 5 => {
                let whole = |line: &Vec<usize>| Formula::of_nodes(line.len(), line.clone());
                self.formula(&Formula::of_parts(1, plane.lines.iter().map(whole).collect()), nodes)
            }
            Rule::Paths(paths) if paths.d <= 4 => {
                let across = self.crossing(&paths.grids[0], nodes)?;
                let down = self.crossing(&paths.grids[1], nodes)?;
                self.and(across, down)
            }
            Rule::Plane(_) | Rule::Paths(_) => None,
        }
    }

    /// Only what `roots` need, for quick passes over it.
    pub(crate) fn freeze(&self, roots: &[Ref], order: &[usize]) -> Frozen {
        let mut needed: NodeSet = roots.iter().map(|&root| root as usize).collect();
        for index in (2..self.branches.len()).rev() {
            if needed.contains(index) {
                needed.extend(self.branches[index][1..].iter().map(|&next| next as usize));
            }
        }
        let mut moved = alloc::vec![0; self.branches.len()];
        moved[1] = 1;
        let mut branches = Vec::new();
        for index in needed.iter().filter(|&index| index >= 2) {
            let [variable, low, high] = self.branches[index].map(|field| field as usize);
            moved[index] = branches.len() + 2;
            branches.push((order[variable], moved[low], moved[high]));
        }
        Frozen { branches, roots: roots.iter().map(|&root| moved[root as usize]).collect() }
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(steps)?;
        Some(())
    }

    fn branch(&mut self, variable: u32, low: Ref, high: Ref) -> Ref {
        if low == high {
            return low;
        }
        *self.unique.entry([variable, low, high]).or_insert_with(|| {
            self.branches.push([variable, low, high]);
            self.branches.len() as Ref - 1
        })
    }

    /// What is left of `function` for both values of a variable that is not below its first.
    fn split(&self, function: Ref, variable: u32) -> (Ref, Ref) {
        let [first, low, high] = self.branches[function as usize];
        if first == variable { (low, high) } else { (function, function) }
    }

    /// If `test` then `yes` else `no`.
    fn select(&mut self, test: Ref, yes: Ref, no: Ref) -> Option<Ref> {
        match (test, yes, no) {
            (TRUE, ..) => return Some(yes),
            (FALSE, ..) => return Some(no),
            (_, TRUE, FALSE) => return Some(test),
            _ if yes == no => return Some(yes),
            _ => {}
        }
        let key = [test, yes, no];
        self.cached(key, |this| {
            let variable = key.iter().map(|&function| this.branches[function as usize][0]).min()?;
            let [test, yes, no] = key.map(|function| this.split(function, variable));
            let (low, high) =
                (this.select(test.0, yes.0, no.0)?, this.select(test.1, yes.1, no.1)?);
            Some(this.branch(variable, low, high))
        })
    }

    fn cached(
        &mut self,
        key: [u32; 3],
        compute: impl FnOnce(&mut Self) -> Option<Ref>,
    ) -> Option<Ref> {
        if let Some(&known) = self.cache.get(&key) {
            return Some(known);
        }
        self.spend(1)?;
        let result = compute(self)?;
        self.cache.insert(key, result);
        Some(result)
    }

    fn formula(&mut self, formula: &Formula, nodes: &[Ref]) -> Option<Ref> {
        if let Some(votes) = &formula.votes {
            let voters = formula.nodes.iter().map(|&node| nodes[node]);
            return self.at_least(
                votes.needed,
                &voters.zip(votes.weights.iter().copied()).collect::<Vec<_>>(),
            );
        }
        let mut inputs: Vec<_> = formula.nodes.iter().map(|&node| (nodes[node], 1)).collect();
        for part in &formula.parts {
            inputs.push((self.formula(part, nodes)?, 1));
        }
        self.at_least(formula.needed as u64, &inputs)
    }

    /// True when the inputs that are true weigh at least `needed`.
    fn at_least(&mut self, needed: u64, inputs: &[(Ref, u64)]) -> Option<Ref> {
        // Before each input: the weights that may still be missing, and could still be found.
        let mut missing = alloc::vec![alloc::vec![needed]];
        let mut rest: u64 = inputs.iter().map(|input| input.1).sum();
        for (index, &(_, weight)) in inputs.iter().enumerate() {
            rest -= weight;
            let both = missing[index].iter().flat_map(|&gap| [gap, gap.saturating_sub(weight)]);
            let mut next: Vec<u64> = both.filter(|gap| (1..=rest).contains(gap)).collect();
            next.sort_unstable();
            next.dedup();
            self.spend(next.len())?;
            missing.push(next);
        }
        let mut functions = Vec::new();
        for (index, &(input, weight)) in inputs.iter().enumerate().rev() {
            let later = core::mem::take(&mut functions);
            let finding = |gap| match missing[index + 1].binary_search(&gap) {
                Ok(position) => later[position],
                Err(_) => Ref::from(gap == 0),
            };
            for &gap in &missing[index] {
                functions.push(self.select(
                    input,
                    finding(gap.saturating_sub(weight)),
                    finding(gap),
                )?);
            }
        }
        functions.pop()
    }

    /// True when the graph's two sides are connected. Eliminates the inner vertices one by one,
    /// joining each two of their neighbours.
    fn crossing(&mut self, graph: &Graph, nodes: &[Ref]) -> Option<Ref> {
        let size = graph.0.len();
        let mut joined = alloc::vec![alloc::vec![FALSE; size]; size];
        for (vertex, edges) in graph.0.iter().enumerate() {
            edges.iter().for_each(|&(node, next)| joined[vertex][next] = nodes[node]);
        }
        for via in (END + 1..size).rev() {
            for a in 0..via {
                for b in 0..a {
                    let detour = self.and(joined[via][a], joined[via][b])?;
                    joined[a][b] = self.select(detour, TRUE, joined[a][b])?;
                }
            }
        }
        Some(joined[END][START])
    }
}

/// Operations on monotone functions. They share the cache of `select`, under keys that start with
/// a number that no function has.
#[cfg(feature = "std")]
impl Diagram {
    /// The sets that satisfy `function` whichever one member they lose.
    pub(crate) fn resilient(&mut self, function: Ref) -> Option<Ref> {
        let [variable, low, high] = self.branches[function as usize];
        if function <= TRUE {
            return Some(function);
        }
        self.cached([Ref::MAX, function, 0], |this| {
            let (without, with) = (this.resilient(low)?, this.resilient(high)?);
            let with = this.and(with, low)?;
            Some(this.branch(variable, without, with))
        })
    }

    /// What is left of `function` when a node, given by its own function, is down.
    pub(crate) fn without(&mut self, function: Ref, node: Ref) -> Option<Ref> {
        let [variable, low, high] = self.branches[function as usize];
        let gone = self.branches[node as usize][0];
        if variable >= gone {
            return Some(self.split(function, gone).0);
        }
        self.cached([Ref::MAX - 1, function, node], |this| {
            let (low, high) = (this.without(low, node)?, this.without(high, node)?);
            Some(this.branch(variable, low, high))
        })
    }

    /// The sets of the variables `first..end` that satisfy `function` with no member to spare.
    pub(crate) fn minimal(&mut self, function: Ref, first: u32, end: u32) -> Option<Ref> {
        if function == FALSE || first == end {
            return Some(function);
        }
        self.cached([Ref::MAX - 2, function, first], |this| {
            let (low, high) = this.split(function, first);
            let (without, with) =
                (this.minimal(low, first + 1, end)?, this.minimal(high, first + 1, end)?);
            let with = this.select(low, FALSE, with)?;
            Some(this.branch(first, without, with))
        })
    }
}

/// Finished functions. Values 0 and 1 stand for false and true, and value `i + 2` for branch `i`.
pub(crate) struct Frozen {
    /// A node, and the values that follow when it is down and up. Those come earlier.
    branches: Vec<(usize, usize, usize)>,
    roots: Vec<usize>,
}

impl Frozen {
    /// Computes a value for every branch from its node and the values when that is down and up.
    fn values<T: Copy>(&self, ends: [T; 2], step: impl Fn(usize, T, T) -> T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.branches.len() + 2);
        values.extend(ends);
        for &(node, low, high) in &self.branches {
            values.push(step(node, values[low], values[high]));
        }
        values
    }

    /// The value of the first root, from values for false and true and a step as in `values`.
    pub(crate) fn fold<T: Copy>(&self, ends: [T; 2], step: impl Fn(usize, T, T) -> T) -> T {
        self.values(ends, step)[self.roots[0]]
    }

    /// For each root, the satisfying set with the lowest total price.
    pub(crate) fn cheapest(&self, prices: &[f64]) -> Vec<Option<NodeSet>> {
        let costs =
            self.values([f64::INFINITY, 0.0], |node, low, high| low.min(high + prices[node]));
        let trace = |&root: &usize| {
            let (mut set, mut at) = (NodeSet::default(), root);
            while at >= 2 {
                let (node, low, high) = self.branches[at - 2];
                at = if costs[low] <= costs[at] { low } else { high };
                set.extend((at == high).then_some(node));
            }
            (at == 1).then_some(set)
        };
        self.roots.iter().map(trace).collect()
    }
}

#[cfg(feature = "std")]
impl Frozen {
    pub(crate) fn size(&self) -> usize {
        self.branches.len()
    }

    /// The fewest nodes that satisfy the first root by being up.
    pub(crate) fn smallest_set(&self) -> usize {
        self.fold([usize::MAX / 2, 0], |_, down, up| down.min(up + 1))
    }

    /// The fewest nodes that falsify the first root by being down.
    pub(crate) fn smallest_cut(&self) -> usize {
        self.fold([0, usize::MAX / 2], |_, down, up| up.min(down + 1))
    }
}

impl Rule {
    /// This rule alone as a diagram, if that is small enough.
    pub(crate) fn diagram(&self, nodes: usize) -> Option<Frozen> {
        let order = self.variable_order(nodes);
        let (mut diagram, up) = Diagram::over(&order)?;
        let root = diagram.rule(self, &up)?;
        Some(diagram.freeze(&[root], &order))
    }

    /// All nodes, in an order that keeps this rule's diagram small.
    pub(crate) fn variable_order(&self, nodes: usize) -> Vec<usize> {
        let mut order = match self {
            Self::Disjoint(formula) | Self::Overlapping(formula) | Self::GridWrite(formula) => {
                formula.mentions()
            }
            Self::Votes(votes) => votes.heaviest_first(),
            Self::Plane(_) | Self::Paths(_) => Vec::new(),
        };
        let mut seen = NodeSet::default();
        order.extend(0..nodes);
        order.retain(|&node| seen.insert(node));
        order
    }
}
