//! Linear programs over variables that are not negative, folded by symmetry before solving.

use alloc::vec::Vec;

use microlp::{ComparisonOp, Error, OptimizationDirection, Problem, Variable};

/// The most variables and rows left after folding. This many take the solver some seconds.
const MAX_SIZE: usize = 24_000;

pub(super) type Var = usize;

/// Why a program has no answer.
#[derive(Debug, PartialEq)]
pub(super) enum Failure {
    Infeasible,
    TooLarge,
    Numerical,
}

/// A minimisation.
#[derive(Default)]
pub(super) struct Program {
    costs: Vec<f64>,
    rows: Vec<Row>,
}

struct Row {
    terms: Vec<(Var, f64)>,
    equality: bool,
    bound: f64,
}

impl Program {
    pub(super) fn variable(&mut self) -> Var {
        self.costs.push(0.0);
        self.costs.len() - 1
    }

    pub(super) fn variables(&self) -> usize {
        self.costs.len()
    }

    pub(super) fn minimise(&mut self, terms: &[(Var, f64)]) {
        terms.iter().for_each(|&(variable, cost)| self.costs[variable] += cost);
    }

    pub(super) fn equal(&mut self, terms: Vec<(Var, f64)>, bound: f64) {
        self.rows.push(Row { terms, equality: true, bound });
    }

    pub(super) fn at_most(&mut self, terms: Vec<(Var, f64)>, bound: f64) {
        self.rows.push(Row { terms, equality: false, bound });
    }

    /// An optimal value for each variable. Variables that the program cannot tell apart get the
    /// same one, so a thousand equal nodes cost no more than one.
    pub(super) fn solve(&self) -> Result<Vec<f64>, Failure> {
        let (variables, rows) = self.classes();
        if variables.count + rows.count > MAX_SIZE {
            return Err(Failure::TooLarge);
        }
        let mut costs = alloc::vec![0.0; variables.count];
        variables.of.iter().zip(&self.costs).for_each(|(&class, cost)| costs[class] += cost);
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let folded: Vec<Variable> =
            costs.iter().map(|&cost| problem.add_var(cost, (0.0, f64::INFINITY))).collect();
        let (mut added, mut sums) =
            (alloc::vec![false; rows.count], alloc::vec![0.0; folded.len()]);
        for (row, &class) in self.rows.iter().zip(&rows.of) {
            if core::mem::replace(&mut added[class], true) {
                continue;
            }
            row.terms.iter().for_each(|&(var, factor)| sums[variables.of[var]] += factor);
            let classes = row.terms.iter().map(|&(var, _)| variables.of[var]);
            let terms = classes.map(|class| (folded[class], core::mem::take(&mut sums[class])));
            let terms: Vec<_> = terms.filter(|term| term.1 != 0.0).collect();
            let relation = if row.equality { ComparisonOp::Eq } else { ComparisonOp::Le };
            problem.add_constraint(terms, relation, row.bound);
        }
        let solution = problem.solve()?.into_solution().map_err(|_| Failure::Numerical)?;
        Ok(variables.of.iter().map(|&class| solution.var_value(folded[class]).max(0.0)).collect())
    }

    /// Colour refinement, as in Grohe, Kersting, Mladenov and Selman, "Dimension Reduction via
    /// Colour Refinement": split variables and rows until those of one colour look alike.
    fn classes(&self) -> (Classes, Classes) {
        let mut variables: Vec<u64> =
            self.costs.iter().map(|cost| blend(0, cost.to_bits())).collect();
        let mut rows: Vec<u64> =
            self.rows.iter().map(|row| blend(row.equality.into(), row.bound.to_bits())).collect();
        let mut colours = 0;
        loop {
            let mut around = alloc::vec![0u64; variables.len()];
            for (row, colour) in self.rows.iter().zip(&mut rows) {
                let seen =
                    row.terms.iter().map(|&(var, factor)| blend(variables[var], factor.to_bits()));
                *colour = blend(*colour, seen.fold(0, u64::wrapping_add));
                for &(var, factor) in &row.terms {
                    around[var] = around[var].wrapping_add(blend(*colour, factor.to_bits()));
                }
            }
            variables
                .iter_mut()
                .zip(around)
                .for_each(|(colour, seen)| *colour = blend(*colour, seen));
            let classes = (Classes::new(&variables), Classes::new(&rows));
            if core::mem::replace(&mut colours, classes.0.count + classes.1.count) >= colours {
                return classes;
            }
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if matches!(error, Error::Infeasible) { Self::Infeasible } else { Self::Numerical }
    }
}

/// Items numbered by their colour, in order of first appearance.
struct Classes {
    of: Vec<usize>,
    count: usize,
}

impl Classes {
    fn new(colours: &[u64]) -> Self {
        let mut numbers = crate::collections::Map::default();
        let mut number = |colour: u64| {
            let next = numbers.len();
            *numbers.entry(colour).or_insert(next)
        };
        Self { of: colours.iter().map(|&colour| number(colour)).collect(), count: numbers.len() }
    }
}

/// A 64-bit hash of two words, with SplitMix64's constants.
fn blend(a: u64, b: u64) -> u64 {
    let scramble = |word: u64| {
        let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ (word >> 31)
    };
    scramble(scramble(a.wrapping_add(0x9e37_79b9_7f4a_7c15)).wrapping_add(b))
}
