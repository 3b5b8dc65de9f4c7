//! Conditions on a finished run or search, such as `availability >= 0.99`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::figures::{self, Measured, number};
use super::{Method, Unit};
use crate::InputError;
use crate::error::nearest;
use crate::wording::quoted;

/// A relation as it is written, as it is shown, and whether less, equal and greater satisfy it.
const RELATIONS: [(&str, &str, [bool; 3]); 5] = [
    ("<=", "≤", [true, true, false]),
    (">=", "≥", [false, true, true]),
    ("<", "<", [true, false, false]),
    (">", ">", [false, false, true]),
    ("=", "=", [false, true, false]),
];

/// A figure of a run, compared with a bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    name: String,
    /// The figure in words.
    pub label: String,
    /// An index into [`RELATIONS`].
    relation: usize,
    pub bound: f64,
    pub unit: Unit,
    /// Whether the bound is the best that can be had, which the learner is to find out.
    pub is_best: bool,
}

/// How a run did on one condition.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// Nothing if the run has no such figure, and then the condition does not hold.
    pub value: Option<f64>,
    pub holds: bool,
}

impl Condition {
    pub(super) fn parse(text: &str, method: Method) -> Result<Self, InputError> {
        let malformed = || {
            let fix = "write a figure, one of < <= = >= >, and a number, true or false, \
                       such as \"availability >= 0.99\"";
            InputError::new(format!("{} is not a condition", quoted(text)), fix)
        };
        let relation = RELATIONS.iter().position(|(sign, ..)| text.contains(sign));
        let relation = relation.ok_or_else(malformed)?;
        let (name, bound) = text.split_once(RELATIONS[relation].0).ok_or_else(malformed)?;
        let (name, bound) = (name.trim(), bound.trim_start_matches('=').trim());
        let is_flag = bound.parse::<bool>().is_ok();
        let bound = number(bound).ok_or_else(malformed)?;
        let own = figures::own_prefixes(method).iter().find_map(|it| name.strip_prefix(it));
        let (label, unit) = match (figures::listed(method).iter().find(|it| it.0 == name), own) {
            (Some(&(_, label, unit)), _) => (label, unit),
            (None, None) => return Err(unknown_figure(name, method)),
            (None, Some(own)) if is_flag => (own, Unit::Flag),
            (None, Some(own)) if own.ends_with("_ms") => (own, Unit::Milliseconds),
            (None, Some(own)) => (own, Unit::Plain),
        };
        let label = label.trim_end_matches("_ms").replace('_', " ");
        // Version 1 of the format takes any bound on a load.
        if unit == Unit::Share && bound > 1.0 && !matches!(name, "load" | "theory.load") {
            let cause = format!("`{name}` is a share, and never above 1");
            return Err(InputError::new(cause, "write 0.99 for 99%"));
        }
        Ok(Self { name: name.into(), label, relation, bound, unit, is_best: false })
    }

    /// Reads a condition whose bound is kept from the learner.
    pub(super) fn parse_best(text: &str, method: Method) -> Result<Self, InputError> {
        let condition = Self { is_best: true, ..Self::parse(text, method)? };
        let [less, _, greater] = RELATIONS[condition.relation].2;
        if less == greater {
            let cause = format!("{} does not say whether less or more is better", quoted(text));
            return Err(InputError::new(cause, "use <= or >=, or move it to `require`"));
        }
        Ok(condition)
    }

    /// The relation's sign, such as `≥`.
    pub fn sign(&self) -> &'static str {
        RELATIONS[self.relation].1
    }

    /// Whether the bound is an upper one.
    pub fn wants_less(&self) -> bool {
        RELATIONS[self.relation].2[0]
    }

    /// The condition as an author writes it, and what a run measured.
    pub(super) fn describe(&self, finding: Finding) -> String {
        let show = |value: f64| match self.unit {
            Unit::Flag => format!("{}", value != 0.0),
            _ => format!("{}", libm::round(value * 1e6) / 1e6),
        };
        let (name, sign, bound) = (&self.name, RELATIONS[self.relation].0, show(self.bound));
        let verb = if finding.holds { "holds" } else { "fails" };
        match finding.value {
            Some(value) => format!("`{name} {sign} {bound}` {verb} with {}", show(value)),
            None if name == "linearizable" => "the verdict is unknown".into(),
            None => format!("the run has no figure `{name}`"),
        }
    }

    pub(super) fn judge(&self, measured: &Measured<'_>) -> Finding {
        let value = measured.figure(&self.name);
        let order = value.and_then(|value| value.partial_cmp(&self.bound));
        let holds =
            order.is_some_and(|order| RELATIONS[self.relation].2[(order as i8 + 1) as usize]);
        Finding { value, holds }
    }
}

fn unknown_figure(name: &str, method: Method) -> InputError {
    let names: Vec<&str> = figures::listed(method).iter().map(|figure| figure.0).collect();
    let fix = match nearest(name, names.iter().copied()) {
        Some(known) => format!("did you mean `{known}`?"),
        None => {
            let own = figures::own_prefixes(method).join("NAME, ");
            format!("use {own}KEY or one of: {}", names.join(", "))
        }
    };
    let what = if matches!(method, Method::Explore { .. }) { "search" } else { "run" };
    InputError::new(format!("a {what} has no figure {}", quoted(name)), fix)
}
