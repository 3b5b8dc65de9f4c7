//! Finite projective planes, whose lines are the quorums.

use alloc::vec::Vec;

use super::NodeSet;

/// The plane of order `q`. Point `(x, y)` is node `x·q + y`. Then come the points at infinity:
/// one for each slope, and last the one of the vertical lines.
#[derive(Clone, PartialEq)]
pub(crate) struct Plane {
    pub(crate) order: usize,
    pub(crate) lines: Vec<Vec<usize>>,
}

impl Plane {
    /// `None` unless the order is a prime power.
    pub(crate) fn new(q: usize) -> Option<Self> {
        let field = Field::new(q)?;
        let mut lines = Vec::new();
        for slope in 0..q {
            for offset in 0..q {
                let points = (0..q).map(|x| x * q + field.add(field.multiply(slope, x), offset));
                lines.push(points.chain([q * q + slope]).collect());
            }
        }
        lines.extend((0..q).map(|x| (x * q..(x + 1) * q).chain([q * q + q]).collect()));
        lines.push((q * q..=q * q + q).collect());
        Some(Self { order: q, lines })
    }

    pub(crate) fn lines_in<'a>(&'a self, set: &'a NodeSet) -> impl Iterator<Item = &'a Vec<usize>> {
        self.lines.iter().filter(|line| line.iter().all(|&node| set.contains(node)))
    }
}

/// The prime of which `number` is a power.
pub(super) fn prime_base(number: usize) -> Option<usize> {
    let prime = (2..=number).find(|&divisor| number.is_multiple_of(divisor))?;
    (prime.pow(number.ilog(prime)) == number).then_some(prime)
}

/// A finite field. An element's digits in base `prime` are a polynomial's coefficients.
struct Field {
    prime: usize,
    /// The powers of a generator: every element but zero, once.
    powers: Vec<usize>,
    logarithms: Vec<usize>,
}

impl Field {
    fn new(order: usize) -> Option<Self> {
        let prime = prime_base(order)?;
        let mut field = Self { prime, powers: Vec::new(), logarithms: alloc::vec![0; order] };
        field.powers = (1..order).find_map(|remainder| field.powers_of_x(order, remainder))?;
        for (exponent, &element) in field.powers.iter().enumerate() {
            field.logarithms[element] = exponent;
        }
        Some(field)
    }

    /// The powers of x when its highest power reduces to `remainder`, if x then generates the
    /// field.
    fn powers_of_x(&self, order: usize, remainder: usize) -> Option<Vec<usize>> {
        let mut powers = alloc::vec![1];
        while powers.len() < order {
            let shifted = powers[powers.len() - 1] * self.prime;
            let next =
                (0..shifted / order).fold(shifted % order, |sum, _| self.add(sum, remainder));
            if next == 1 {
                break;
            }
            powers.push(next);
        }
        (powers.len() == order - 1).then_some(powers)
    }

    fn add(&self, a: usize, b: usize) -> usize {
        if a == 0 || b == 0 {
            return a + b;
        }
        (a + b) % self.prime + self.prime * self.add(a / self.prime, b / self.prime)
    }

    fn multiply(&self, a: usize, b: usize) -> usize {
        if a == 0 || b == 0 {
            return 0;
        }
        self.powers[(self.logarithms[a] + self.logarithms[b]) % self.powers.len()]
    }
}
