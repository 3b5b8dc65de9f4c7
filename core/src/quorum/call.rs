//! The named forms, and checked access to their arguments.

use alloc::format;
use alloc::vec::Vec;

use super::QuorumSystem;
use super::syntax::{Kind, Term};
use crate::InputError;
use crate::error::nearest;
use crate::wording::counted;

/// Every name that can stand before `(`, with its arguments.
const FORMS: [(&str, &str); 24] = [
    ("majority", "n"),
    ("rowa", "n"),
    ("threshold", "n, r, w"),
    ("levels", "m0, m1, …"),
    ("line", "n"),
    ("square", "w"),
    ("triangle", "h"),
    ("trapezoid", "sb, h"),
    ("rectangle", "w, h"),
    ("hexagon", "sb, h"),
    ("octagon", "sb, h1, h2"),
    ("rtwm", "n"),
    ("arbitrary_tree", "n"),
    ("stack", "shape, shape, …"),
    ("flip", "shape"),
    ("recommended", "shape name, n"),
    ("grid", "rows, columns"),
    ("fpp", "q"),
    ("paths", "d"),
    ("hierarchical", "3, 3, …"),
    ("tree", "h"),
    ("weighted", "a = 2, b = 1, …"),
    ("wheat", "n, f"),
    ("pair", "reads, writes"),
];

/// A use of one of the named forms.
pub(super) struct Call<'a> {
    pub(super) name: &'static str,
    pub(super) arguments: &'a [Term<'a>],
    pub(super) term: &'a Term<'a>,
    signature: &'static str,
}

impl<'a> Call<'a> {
    /// `None` if the term is not a named form.
    pub(super) fn of(term: &'a Term<'a>) -> Option<Self> {
        let Kind::Call(name, arguments) = &term.kind else { return None };
        let &(name, signature) = FORMS.iter().find(|form| form.0.eq_ignore_ascii_case(name))?;
        Some(Self { name, arguments, term, signature })
    }

    /// The arguments, which must be `N`.
    pub(super) fn exactly<const N: usize>(&self) -> Result<&'a [Term<'a>; N], InputError> {
        self.arguments.try_into().map_err(|_| self.wrong_count(N))
    }

    /// The arguments as whole numbers, none below its entry in `least`.
    pub(super) fn numbers<const N: usize>(
        &self,
        least: [usize; N],
    ) -> Result<[usize; N], InputError> {
        let mut numbers = least;
        for (number, term) in numbers.iter_mut().zip(self.exactly::<N>()?) {
            *number = self.number(term, *number)?;
        }
        Ok(numbers)
    }

    /// Any number of arguments, each a whole number from 1.
    pub(super) fn counts(&self) -> Result<Vec<usize>, InputError> {
        self.arguments.iter().map(|term| self.number(term, 1)).collect()
    }

    pub(super) fn number(&self, term: &Term, least: usize) -> Result<usize, InputError> {
        let digits = match term.kind {
            Kind::Number(digits) if digits.bytes().all(|byte| byte.is_ascii_digit()) => digits,
            _ => return Err(self.misuse(term, "needs a whole number here")),
        };
        let number = self.within_limit(digits.parse().ok())?;
        if number < least {
            return Err(self.misuse(term, &format!("needs at least {least} here")));
        }
        Ok(number)
    }

    /// Passes a number of nodes that is allowed. `None` stands for one that overflowed.
    pub(super) fn within_limit(&self, nodes: Option<usize>) -> Result<usize, InputError> {
        nodes.filter(|&nodes| nodes <= QuorumSystem::MAX_NODES).ok_or_else(|| {
            let cause = format!("this `{}` has over {} nodes", self.name, QuorumSystem::MAX_NODES);
            self.term.error(cause, "use smaller numbers")
        })
    }

    pub(super) fn misuse(&self, term: &Term, complaint: &str) -> InputError {
        let fix = format!("write `{}({})`", self.name, self.signature);
        term.error(format!("`{}` {complaint}", self.name), fix)
    }

    fn wrong_count(&self, wanted: usize) -> InputError {
        let (wanted, given) = (counted(wanted as u64, "argument"), self.arguments.len());
        self.misuse(self.term, &format!("takes {wanted}, not {given}"))
    }
}

/// The error for a call of `name` in an expression, where no family may stand.
pub(super) fn not_an_operator(term: &Term, name: &str) -> InputError {
    if Call::of(term).is_some() {
        let fix = "use it on its own, or name the nodes: `majority(a, b, c)`, `choose(2, a, b, c)`";
        return term.error(format!("the family `{name}(…)` cannot be part of an expression"), fix);
    }
    let names: Vec<&str> = FORMS.iter().map(|form| form.0).chain(["choose"]).collect();
    let fix = match nearest(name, names.iter().copied()) {
        Some(close) => format!("did you mean `{close}`?"),
        None => format!("use one of {}", names.join(", ")),
    };
    term.error(format!("there is no quorum system called `{name}`"), fix)
}
