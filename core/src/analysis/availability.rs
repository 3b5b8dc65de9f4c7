//! The chance that a quorum is alive when nodes fail independently.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize};

use super::odds::Odds;
use crate::Rng;
use crate::quorum::diagram::Frozen;
use crate::quorum::{Access, Formula, NodeSet, QuorumSystem, Rule, Votes};

/// How many node states an estimate draws: about a twentieth of a second's worth.
pub(super) const QUICK_DRAWS: usize = 4_000_000;

/// The chance that a quorum is alive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Availability {
    /// The chance that some quorum has only live nodes.
    pub availability: f64,
    /// The chance that none has. It is computed on its own, so it is accurate when tiny.
    pub unavailability: f64,
    /// If the availability is an estimate by sampling, its 95% confidence interval.
    pub interval: Option<[f64; 2]>,
}

impl Availability {
    /// The number of leading nines, in words: `3.2`, or `about 3.2` or `over 5.1` for an estimate.
    pub fn nines(&self) -> String {
        let count = |down: f64| -libm::log10(down) + 0.0;
        match (self.interval, self.unavailability) {
            (Some([low, _]), 0.0) => format!("over {:.1}", count(1.0 - low)),
            (Some(_), down) => format!("about {:.1}", count(down)),
            (None, 0.0) => "over 300".into(),
            (None, down) => format!("{:.1}", count(down)),
        }
    }

    pub(super) fn exact(odds: Odds) -> Self {
        let up = if odds.down < 0.5 { 1.0 - odds.down } else { odds.up };
        Self { availability: up, unavailability: odds.down.min(1.0), interval: None }
    }

    /// Samples sets of live nodes, and gives Wilson's interval.
    pub(super) fn estimate(
        rule: &Rule,
        samples: usize,
        mut draw: impl FnMut(&mut Rng) -> NodeSet,
    ) -> Self {
        const Z: f64 = 1.959_964;
        let mut rng = Rng::new(0);
        let failures = (0..samples).filter(|_| !rule.holds(&draw(&mut rng))).count();
        let n = samples as f64;
        let down = failures as f64 / n;
        let (up, widening) = (1.0 - down, Z * Z / n);
        let centre = (up + widening / 2.0) / (1.0 + widening);
        let margin = Z * libm::sqrt((up * down + widening / 4.0) / n) / (1.0 + widening);
        Self {
            availability: up,
            unavailability: down,
            interval: Some([(centre - margin).clamp(0.0, up), (centre + margin).clamp(up, 1.0)]),
        }
    }
}

/// A percentage with enough digits to show the outage, or an estimate's interval.
impl fmt::Display for Availability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = |up: f64| {
            let nearest_end = up.min(1.0 - up);
            let places =
                if nearest_end > 0.0 { libm::ceil(-libm::log10(nearest_end)) as usize } else { 0 };
            format!("{:.places$}%", 100.0 * up)
        };
        match (self.interval, self.availability, self.unavailability) {
            (Some([low, _]), _, 0.0) => write!(f, "over {}", percent(low)),
            (Some([_, high]), 0.0, _) => write!(f, "under {}", percent(high)),
            (Some([low, high]), ..) => write!(f, "{} to {}", percent(low), percent(high)),
            (None, _, down) if down > 0.0 && down < 1e-8 => write!(f, "1 − {down:.2e}"),
            (None, up, _) if up > 0.0 && up < 1e-8 => write!(f, "{up:.2e}"),
            (None, up, _) => f.write_str(&percent(up)),
        }
    }
}

/// The chance that a quorum is alive when each node is up with probability `p`.
///
/// It is exact but for large planes, Paths and intricate expressions, where it is sampled.
pub fn availability(system: &QuorumSystem, access: Access, p: f64) -> f64 {
    let nodes = alloc::vec![Odds::new(p); system.len()];
    Evaluator::new(system.rule(access), system.len()).availability(&nodes, QUICK_DRAWS).availability
}

/// The chance that a read quorum and a write quorum are both alive, as an atomic operation needs.
/// `None` where that cannot be computed exactly.
pub fn operation_availability(system: &QuorumSystem, p: f64) -> Option<f64> {
    let nodes = alloc::vec![Odds::new(p); system.len()];
    let odds = Evaluator::new(&system.operation_rule(), system.len()).exact(&nodes)?;
    Some(Availability::exact(odds).availability)
}

/// A rule prepared for evaluation at many probabilities.
pub(crate) struct Evaluator<'a> {
    pub(super) rule: &'a Rule,
    /// Present if the rule has no shortcut and its diagram is small enough.
    pub(super) diagram: Option<Frozen>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(rule: &'a Rule, nodes: usize) -> Self {
        let has_shortcut = match rule {
            Rule::Disjoint(_) | Rule::GridWrite(_) => true,
            Rule::Votes(votes) => votes.two_classes().is_some(),
            _ => false,
        };
        Self { rule, diagram: if has_shortcut { None } else { rule.diagram(nodes) } }
    }

    pub(crate) fn exact(&self, nodes: &[Odds]) -> Option<Odds> {
        match (self.rule, &self.diagram) {
            (_, Some(diagram)) => Some(of_diagram(diagram, nodes)),
            (Rule::Disjoint(formula), _) => Some(of_formula(formula, nodes)),
            (Rule::GridWrite(grid), _) => Some(one_of_each_and_all_of_one(grid, nodes)),
            (Rule::Votes(votes), _) => of_two_classes(votes, nodes),
            _ => None,
        }
    }

    /// About how many arithmetic steps `exact` takes.
    #[cfg(feature = "std")]
    pub(super) fn steps(&self, nodes: usize) -> f64 {
        self.diagram.as_ref().map_or(nodes * (20 + nodes / 4), Frozen::size) as f64
    }

    /// Exact if possible, and otherwise estimated from about `draws` states of single nodes.
    pub(super) fn availability(&self, nodes: &[Odds], draws: usize) -> Availability {
        self.exact(nodes).map(Availability::exact).unwrap_or_else(|| {
            let samples = draws / nodes.len();
            Availability::estimate(self.rule, samples, |rng| draw_alive(nodes, rng))
        })
    }
}

pub(super) fn draw_alive(odds: &[Odds], rng: &mut Rng) -> NodeSet {
    let mut alive = NodeSet::full(odds.len());
    for (index, odds) in odds.iter().enumerate() {
        if rng.unit() < odds.down {
            alive.remove(index);
        }
    }
    alive
}

pub(super) fn of_diagram(diagram: &Frozen, nodes: &[Odds]) -> Odds {
    diagram.fold([Odds::NEVER, Odds::ALWAYS], |node, down, up| nodes[node].select(up, down))
}

fn of_formula(formula: &Formula, nodes: &[Odds]) -> Odds {
    let mut inputs: Vec<Odds> = formula.nodes.iter().map(|&node| nodes[node]).collect();
    inputs.extend(formula.parts.iter().map(|part| of_formula(part, nodes)));
    Odds::at_least(formula.needed, &inputs)
}

/// Every part of the formula has a live node, and some part has only live nodes.
fn one_of_each_and_all_of_one(formula: &Formula, nodes: &[Odds]) -> Odds {
    // Over the parts so far: some is dead; none is dead and none whole; none is dead and some
    // whole.
    let (mut dead, mut partial, mut whole) = (0.0, 1.0, 0.0);
    for part in &formula.parts {
        let first = nodes[part.nodes[0]];
        let (mut none, mut some, mut all) = (first.down, 0.0, first.up);
        for Odds { up, down } in part.nodes[1..].iter().map(|&node| nodes[node]) {
            (none, some, all) = (none * down, some + none * up + all * down, all * up);
        }
        dead += (partial + whole) * none;
        whole = whole * (some + all) + partial * all;
        partial *= some;
    }
    Odds { up: whole, down: dead + partial }
}

/// Sums over the number of live nodes in each of the two classes of weight.
fn of_two_classes(votes: &Votes, nodes: &[Odds]) -> Option<Odds> {
    let classes = votes.two_classes()?;
    let [heavy, light] = classes.each_ref().map(|class| {
        Odds::counts(&class.nodes.iter().map(|&node| nodes[node]).collect::<Vec<_>>())
    });
    // `enough[k]`: at least k light nodes are alive.
    let mut enough = alloc::vec![Odds { up: 0.0, down: 0.0 }; light.len() + 1];
    for k in 0..light.len() {
        enough[k + 1].down = enough[k].down + light[k];
        enough[light.len() - k - 1].up = enough[light.len() - k].up + light[light.len() - k - 1];
    }
    let mut odds = Odds { up: 0.0, down: 0.0 };
    for (count, chance) in heavy.iter().enumerate() {
        let rest = enough[votes.light_needed(&classes, count).unwrap_or(light.len())];
        odds = Odds { up: odds.up + chance * rest.up, down: odds.down + chance * rest.down };
    }
    Some(odds)
}
