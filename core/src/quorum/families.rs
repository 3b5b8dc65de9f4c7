//! From a named family to its rules.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::call::Call;
use super::plane::prime_base;
use super::syntax::{Kind, Term};
use super::{Formula, NodeSet, Paths, Plane, QuorumSystem, Rule, Shape, Votes, shapes};
use crate::InputError;

/// The lines of a plane are listed, which takes q³ numbers.
const MAX_PLANE_ORDER: usize = 128;

type Built = Result<QuorumSystem, InputError>;

pub(super) fn build(call: &Call) -> Built {
    if let Some(widths) = shapes::widths(call)? {
        return Ok(levels(widths));
    }
    match call.name {
        "majority" => call.numbers([1]).and_then(|[n]| threshold(call, n, n / 2 + 1, n / 2 + 1)),
        "rowa" => call.numbers([1]).and_then(|[n]| threshold(call, n, 1, n)),
        "threshold" => call.numbers([1, 1, 1]).and_then(|[n, r, w]| threshold(call, n, r, w)),
        "grid" => grid(call),
        "fpp" => plane(call),
        "paths" => paths(call),
        "hierarchical" => hierarchical(call),
        "tree" => tree(call),
        "weighted" => weights(call, call.arguments.iter()).map(voting),
        _ => wheat(call),
    }
}

fn names(nodes: usize) -> Vec<String> {
    (0..nodes).map(|node| format!("n{node}")).collect()
}

/// A system whose reads and writes use the same quorums.
fn symmetric(nodes: usize, shape: Shape, rule: Rule) -> QuorumSystem {
    QuorumSystem::new(names(nodes), shape, rule.clone(), rule)
}

fn threshold(call: &Call, n: usize, r: usize, w: usize) -> Built {
    if r.max(w) > n {
        let cause = format!("a quorum of {} cannot be drawn from {n} nodes", r.max(w));
        return Err(call.term.error(cause, "make r and w at most n"));
    }
    let any = |needed| Rule::Disjoint(Formula::of_nodes(needed, 0..n));
    let system = QuorumSystem::new(names(n), Shape::Ring, any(r), any(w));
    if r + w <= n {
        let quorums = [NodeSet::full(r), (r..r + w).collect()];
        return Ok(system.with_miss(quorums, call.term, "make r + w greater than n"));
    }
    Ok(system)
}

fn levels(widths: Vec<usize>) -> QuorumSystem {
    let mut nodes = 0;
    let level = |&width: &usize| {
        nodes += width;
        Formula::of_nodes(1, nodes - width..nodes)
    };
    let reads = Formula::of_parts(widths.len(), widths.iter().map(level).collect());
    let writes = Rule::Disjoint(reads.dual());
    QuorumSystem::new(names(nodes), Shape::Levels(widths), Rule::Disjoint(reads), writes)
}

fn grid(call: &Call) -> Built {
    let [rows, columns] = call.numbers([1, 1])?;
    let nodes = call.within_limit(rows.checked_mul(columns))?;
    let column = |first| Formula::of_nodes(1, (first..nodes).step_by(columns));
    let reads = Formula::of_parts(columns, (0..columns).map(column).collect());
    let writes = Rule::GridWrite(reads.clone());
    let shape = Shape::Grid { rows, columns };
    Ok(QuorumSystem::new(names(nodes), shape, Rule::Disjoint(reads), writes))
}

fn plane(call: &Call) -> Built {
    let [q] = call.numbers([2])?;
    let term = &call.arguments[0];
    if q > MAX_PLANE_ORDER {
        let fix = format!("use an order of at most {MAX_PLANE_ORDER}");
        return Err(term.error(format!("a plane of order {q} is too large"), fix));
    }
    let Some(plane) = Plane::new(q) else {
        let is_order = |&order: &usize| prime_base(order).is_some();
        let (below, above) = ((2..q).rfind(is_order), (q..).find(is_order));
        let fix = format!("use {} or {}", below.unwrap_or(2), above.unwrap_or(2));
        return Err(
            term.error(format!("a plane's order must be a prime power, and {q} is not"), fix)
        );
    };
    Ok(symmetric(plane.lines.len(), Shape::Plane(q), Rule::Plane(plane)))
}

fn paths(call: &Call) -> Built {
    let [d] = call.numbers([1])?;
    let nodes = call.within_limit((2 * d).checked_mul(d + 1).map(|edges| edges + 1))?;
    Ok(symmetric(nodes, Shape::Paths(d), Rule::Paths(Paths::new(d))))
}

fn hierarchical(call: &Call) -> Built {
    let mut fans = call.counts()?;
    let nodes = call.within_limit(fans.iter().try_fold(1usize, |n, &fan| n.checked_mul(fan)))?;
    fans.retain(|&fan| fan > 1);
    Ok(symmetric(nodes, Shape::Hierarchy, Rule::Disjoint(majorities(&fans, 0, nodes))))
}

fn majorities(fans: &[usize], first: usize, nodes: usize) -> Formula {
    let [fan, below @ ..] = fans else { return Formula::of_nodes(1, [first]) };
    if below.is_empty() {
        return Formula::of_nodes(fan / 2 + 1, first..first + nodes);
    }
    let group = |index| majorities(below, first + index * (nodes / fan), nodes / fan);
    Formula::of_parts(fan / 2 + 1, (0..*fan).map(group).collect())
}

fn tree(call: &Call) -> Built {
    let [height] = call.numbers([0])?;
    let nodes = call.within_limit(Some((2 << height.min(29)) - 1))?;
    Ok(symmetric(nodes, Shape::Tree, Rule::Disjoint(subtree(0, nodes))))
}

/// The root with a quorum of either subtree, or a quorum of both: two of the three.
fn subtree(root: usize, nodes: usize) -> Formula {
    let children = [2 * root + 1, 2 * root + 2];
    if children[0] >= nodes {
        return Formula::of_nodes(1, [root]);
    }
    Formula::new(2, alloc::vec![root], children.map(|child| subtree(child, nodes)).into())
}

/// The decimals in `terms` as whole numbers in the same proportions.
pub(super) fn weights<'a>(
    call: &Call,
    terms: impl Iterator<Item = &'a Term<'a>> + Clone,
) -> Result<Vec<u64>, InputError> {
    call.within_limit(Some(call.arguments.len()))?;
    let decimals: Vec<_> = terms.clone().map(|t| decimal(call, t)).collect::<Result<_, _>>()?;
    let places = decimals.iter().map(|(_, fraction)| fraction.len()).max().unwrap_or(0);
    let (mut weights, mut total) = (Vec::new(), 0u64);
    for (term, (whole, fraction)) in terms.zip(decimals) {
        let weight = format!("0{whole}{fraction:0<0$}", places.min(20)).parse().unwrap_or(u64::MAX);
        total = total.saturating_add(weight);
        if total > u64::MAX / 2 || places > 20 {
            let cause = "the weights have too many digits to be added exactly";
            return Err(term.error(cause, "round them, so that their total has at most 18 digits"));
        }
        weights.push(weight);
    }
    if total == 0 {
        return Err(call.term.error("all weights are zero", "give some node a weight"));
    }
    Ok(weights)
}

/// The digits before and after the point, without trailing zeros.
fn decimal<'a>(call: &Call, term: &Term<'a>) -> Result<(&'a str, &'a str), InputError> {
    match term.kind {
        Kind::Number(digits) if !digits.starts_with('-') => {
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
            Ok((whole, fraction.trim_end_matches('0')))
        }
        _ => Err(call.misuse(term, "needs a weight of zero or more here, such as 1.5")),
    }
}

/// The first `f` nodes weigh 1 + Δ/f and the others 1, where n = 2f + 1 + Δ.
fn wheat(call: &Call) -> Built {
    let [n, f] = call.numbers([3, 1])?;
    let Some(spare) = n.checked_sub(2 * f + 1) else {
        let fix = format!("use at least {} nodes, or a smaller f", 2 * f + 1);
        return Err(call.term.error(format!("{n} nodes cannot tolerate {f} failures"), fix));
    };
    Ok(voting((0..n).map(|node| (if node < f { f + spare } else { f }) as u64).collect()))
}

fn voting(weights: Vec<u64>) -> QuorumSystem {
    symmetric(weights.len(), Shape::Ring, voting_rule(weights))
}

pub(super) fn voting_rule(weights: Vec<u64>) -> Rule {
    let nodes = weights.len();
    if weights.iter().all(|&weight| weight == weights[0]) {
        Rule::Disjoint(Formula::of_nodes(nodes / 2 + 1, 0..nodes))
    } else {
        Rule::Votes(Votes::new(weights))
    }
}
