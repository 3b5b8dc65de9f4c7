//! The linear program over plans, and the way back from its solution to lists of quorums.

use alloc::vec::Vec;

use super::lp::{Failure, Program, Var};
use super::plan::Plan;
use super::problem::{Problem, Stream};
use super::threshold;
use crate::analysis::Metric;
use crate::quorum::{NodeSet, QuorumDistribution};

/// Chances below this are rounding noise.
const SLIVER: f64 = 1e-8;

type Terms = Vec<(Var, f64)>;

/// The best distribution that each stream's plan allows.
pub(super) fn optimise(
    problem: &Problem,
    streams: &[Stream],
    plans: &[Plan],
) -> Result<Vec<QuorumDistribution>, Failure> {
    let mut program = Program::default();
    let flows: Vec<Flow> = plans.iter().map(|plan| Flow::new(plan, &mut program)).collect();
    let values = match threshold::usage(problem, streams, plans) {
        Some(usage) => {
            let mut values = alloc::vec![1.0; program.variables()];
            for (flow, usage) in flows.iter().zip(usage) {
                flow.node_inputs().for_each(|(node, variable)| values[variable] = usage[node]);
            }
            values
        }
        None => solve(problem, streams, &flows, &mut program)?,
    };
    flows.iter().map(|flow| flow.quorums(&values).ok_or(Failure::Numerical)).collect()
}

/// Adds the objective and the limits to the program of the flows, and solves it.
fn solve(
    problem: &Problem,
    streams: &[Stream],
    flows: &[Flow],
    program: &mut Program,
) -> Result<Vec<f64>, Failure> {
    let units = problem.units(streams);
    for metric in Metric::ALL.into_iter().filter(|&metric| problem.involves(metric)) {
        let unit = units[metric as usize];
        let terms = match metric {
            Metric::Load => load(problem, streams, flows, unit, program),
            _ => mean_cost(problem, streams, flows, metric, unit),
        };
        if metric == problem.objective {
            program.minimise(&terms);
        }
        if let Some(limit) = problem.limits[metric as usize] {
            program.at_most(terms, limit / unit);
        }
    }
    program.solve()
}

/// For each read fraction, a variable that no node's load exceeds.
fn load(
    problem: &Problem,
    streams: &[Stream],
    flows: &[Flow],
    unit: f64,
    program: &mut Program,
) -> Terms {
    let peak = |&(read_fraction, weight): &(f64, f64)| {
        let peak = program.variable();
        let mut rows = alloc::vec![alloc::vec![(peak, -1.0)]; problem.system.len()];
        for (stream, flow) in streams.iter().zip(flows) {
            for (node, variable) in flow.node_inputs() {
                let work = problem.work(stream.access, read_fraction, node);
                rows[node].push((variable, stream.share * work / unit));
            }
        }
        rows.into_iter().for_each(|row| program.at_most(row, 0.0));
        (peak, weight)
    };
    problem.mix.0.iter().map(peak).collect()
}

fn mean_cost(
    problem: &Problem,
    streams: &[Stream],
    flows: &[Flow],
    metric: Metric,
    unit: f64,
) -> Terms {
    let mut terms = Vec::new();
    for (stream, flow) in streams.iter().zip(flows) {
        let scale = problem.part(stream) / unit;
        if metric == Metric::Latency {
            let roots = flow.roots.iter().zip(&flow.plan.roots);
            terms.extend(roots.map(|(&variable, &(_, ms))| (variable, scale * ms)));
        } else {
            terms.extend(flow.node_inputs().map(|(_, variable)| (variable, scale)));
        }
    }
    terms
}

/// The variables of one plan: each is the chance that a root, gate or input is used.
struct Flow<'a> {
    plan: &'a Plan,
    roots: Vec<Var>,
    /// For each gate: its own variable, and those of its nodes and then its parts. A gate that no
    /// root leads to has no inputs.
    gates: Vec<(Var, Vec<Var>)>,
}

impl<'a> Flow<'a> {
    fn new(plan: &'a Plan, program: &mut Program) -> Self {
        let roots: Vec<Var> = plan.roots.iter().map(|_| program.variable()).collect();
        program.equal(roots.iter().map(|&root| (root, 1.0)).collect(), 1.0);
        let mut incoming = alloc::vec![Vec::new(); plan.gates.len()];
        plan.roots.iter().zip(&roots).for_each(|(&(gate, _), &root)| incoming[gate].push(root));
        let mut gates = alloc::vec![(0, Vec::new()); plan.gates.len()];
        for (index, gate) in plan.gates.iter().enumerate().rev() {
            let own = match incoming[index][..] {
                [] => continue,
                [only] => only,
                _ => {
                    let own = program.variable();
                    program.equal(sum_less(&incoming[index], own, 1), 0.0);
                    own
                }
            };
            let inputs = split(own, gate.needed, gate.nodes.len() + gate.parts.len(), program);
            for (&part, &input) in gate.parts.iter().zip(&inputs[gate.nodes.len()..]) {
                incoming[part].push(input);
            }
            gates[index] = (own, inputs);
        }
        Self { plan, roots, gates }
    }

    fn node_inputs(&self) -> impl Iterator<Item = (usize, Var)> {
        let gates = self.plan.gates.iter().zip(&self.gates);
        gates.flat_map(|(gate, (_, inputs))| gate.nodes.iter().copied().zip(inputs.iter().copied()))
    }

    /// A distribution over quorums that uses every input as often as `values` say.
    fn quorums(&self, values: &[f64]) -> Option<QuorumDistribution> {
        let mut filled = alloc::vec![0.0; self.gates.len()];
        let mut enter = |gate: usize, variable: Var| {
            filled[gate] += values[variable];
            filled[gate] - values[variable]
        };
        let roots = self.plan.roots.iter().zip(&self.roots);
        let roots: Vec<_> =
            roots.map(|(&(gate, _), &var)| (gate, enter(gate, var), values[var])).collect();
        let mut entries = Vec::new();
        for (gate, (_, inputs)) in self.plan.gates.iter().zip(&self.gates) {
            let parts = gate.parts.iter().zip(inputs.iter().skip(gate.nodes.len()));
            entries.push(parts.map(|(&part, &variable)| enter(part, variable)).collect());
        }
        let sweep = Sweep { flow: self, values, entries };
        let mut found = Vec::new();
        for (gate, start, length) in roots {
            let mut done = 0.0;
            while done + SLIVER < length {
                let (mut quorum, mut slack) = (NodeSet::default(), length - done - SLIVER);
                let whole = sweep.probe(gate, start + done + SLIVER, &mut quorum, &mut slack);
                found.extend(whole.then_some((quorum, slack + SLIVER)));
                done += slack + SLIVER;
            }
        }
        QuorumDistribution::new(found)
    }
}

/// The variables of a gate's inputs, of which `needed` are taken whenever `own` is.
fn split(own: Var, needed: usize, inputs: usize, program: &mut Program) -> Vec<Var> {
    if needed == inputs {
        return alloc::vec![own; inputs];
    }
    let inputs: Vec<Var> = (0..inputs).map(|_| program.variable()).collect();
    program.equal(sum_less(&inputs, own, needed), 0.0);
    if needed > 1 {
        inputs.iter().for_each(|&input| program.at_most(sum_less(&[input], own, 1), 0.0));
    }
    inputs
}

fn sum_less(variables: &[Var], other: Var, times: usize) -> Terms {
    variables.iter().map(|&variable| (variable, 1.0)).chain([(other, -(times as f64))]).collect()
}

/// Systematic sampling. A gate of chance `m` lays its inputs' chances end to end, and position `u`
/// takes the inputs at `u`, `u + m`, `u + 2m`, …. The quorum changes only where one of those
/// crosses into the next input, so there are about as many quorums as inputs.
struct Sweep<'a> {
    flow: &'a Flow<'a>,
    values: &'a [f64],
    /// For each gate and part: where this gate's stretch begins among the part's positions.
    entries: Vec<Vec<f64>>,
}

impl Sweep<'_> {
    /// Adds the nodes at a position, and lowers `slack` to the distance for which they stay the
    /// same. False if rounding errors leave them short of a quorum.
    fn probe(&self, index: usize, position: f64, quorum: &mut NodeSet, slack: &mut f64) -> bool {
        let (gate, (own, inputs)) = (&self.flow.plan.gates[index], &self.flow.gates[index]);
        let (mut ahead, mut taken, mut whole) = (position, 0, true);
        for (input, &variable) in inputs.iter().enumerate() {
            let length = self.values[variable];
            if ahead >= length || taken == gate.needed {
                ahead -= length;
                continue;
            }
            *slack = slack.min(length - ahead);
            match input.checked_sub(gate.nodes.len()) {
                None => quorum.extend([gate.nodes[input]]),
                Some(part) => {
                    let inner = self.entries[index][part] + ahead.max(0.0);
                    whole &= self.probe(gate.parts[part], inner, quorum, slack);
                }
            }
            taken += 1;
            ahead += self.values[*own] - length;
        }
        whole && taken == gate.needed
    }
}
