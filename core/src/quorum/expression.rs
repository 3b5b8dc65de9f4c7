//! From expressions over named nodes to rules.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::call::{Call, not_an_operator};
use super::diagram::Diagram;
use super::syntax::{Kind, Term};
use super::{Formula, NodeSet, QuorumSystem, Rule, Shape, Votes, families};
use crate::InputError;
use crate::collections::Map;

/// The system with these read quorums. Writes default to the sets that meet all of them.
pub(super) fn build(reads: &Term, writes: Option<&Term>) -> Result<QuorumSystem, InputError> {
    let mut names = Names::default();
    let read = names.formula(reads)?;
    let write = writes.map_or_else(|| Ok(read.dual()), |writes| names.formula(writes))?;
    let (read, write) = (Rule::from_formula(read), Rule::from_formula(write));
    let warning = names.even_split.filter(|_| writes.is_none()).map(|split| {
        format!(
            "The write quorums are the dual of the read quorums: all sets that meet every one of \
             them. {split} To give writes the same quorums as reads, name them as the writes too, \
             as in `pair(reads, writes)`."
        )
    });
    let system = QuorumSystem::with_warning(names.in_order, Shape::Custom, [read, write], warning);
    match writes {
        Some(writes) => look_for_miss(system, writes),
        None => Ok(system),
    }
}

/// `weighted(a = 2, b = 1)` on its own is the family `weighted(2, 1)` with names.
pub(super) fn build_votes(call: &Call) -> Result<QuorumSystem, InputError> {
    let mut names = Names::default();
    let rule = families::voting_rule(names.voters(call)?.1);
    Ok(QuorumSystem::new(names.in_order, Shape::Custom, rule.clone(), rule))
}

/// Looks for a read quorum whose complement is a write quorum.
fn look_for_miss(system: QuorumSystem, writes: &Term) -> Result<QuorumSystem, InputError> {
    let [read_rule, write_rule] = system.rules();
    let order = read_rule.variable_order(system.len());
    let search = || {
        let (mut diagram, up) = Diagram::over(&order)?;
        let down: Vec<_> = up.iter().map(|&node| diagram.not(node)).collect::<Option<_>>()?;
        let (read, write) = (diagram.rule(read_rule, &up)?, diagram.rule(write_rule, &down)?);
        let miss = diagram.and(read, write)?;
        Some(diagram.freeze(&[miss], &order).cheapest(&alloc::vec![1.0; order.len()]).remove(0))
    };
    let Some(miss) = search() else {
        let cause = "these expressions are too intricate to prove that reads and writes meet";
        return Err(writes.error(cause, "leave the writes out to get the dual of the reads"));
    };
    let Some(read) = miss else { return Ok(system) };
    let mut write = read.complement(system.len());
    let members: Vec<usize> = write.iter().collect();
    write_rule.trim(&mut write, &members);
    let fix =
        "add a node of one to the other, or leave the writes out to get the dual of the reads";
    Ok(system.with_miss([read, write], writes, fix))
}

/// Numbers nodes in order of first mention.
#[derive(Default)]
struct Names<'a> {
    numbers: Map<&'a str, usize>,
    in_order: Vec<String>,
    /// A sentence on the first majority whose dual is no majority.
    even_split: Option<String>,
}

impl<'a> Names<'a> {
    fn formula(&mut self, term: &'a Term<'a>) -> Result<Formula, InputError> {
        if let Some(call) = Call::of(term).filter(|call| call.name == "weighted") {
            let (nodes, weights) = self.voters(&call)?;
            let votes = Votes::new(weights);
            if votes.total().is_multiple_of(2) {
                let split =
                    "So where a read needs over half of the weight, a write needs only half.";
                self.even_split.get_or_insert_with(|| split.into());
            }
            return Ok(Formula::of_votes(nodes, votes));
        }
        let (needed, inputs) = match &term.kind {
            Kind::Name(_) => (1, core::slice::from_ref(term)),
            Kind::Sum(terms) => (1, &terms[..]),
            Kind::Product(terms) => (terms.len(), &terms[..]),
            Kind::Call(name, terms) if name.eq_ignore_ascii_case("choose") => {
                (how_many(&terms[0], terms.len() - 1)?, &terms[1..])
            }
            Kind::Call(name, terms) if name.eq_ignore_ascii_case("majority") => {
                let (all, half) = (terms.len(), terms.len() / 2);
                if all == 2 * half && self.even_split.is_none() {
                    let needed = half + 1;
                    self.even_split = Some(format!(
                        "So where a read needs {needed} of the {all} in a `majority`, \
                         a write needs only {half}."
                    ));
                }
                (half + 1, &terms[..])
            }
            Kind::Call(name, _) => return Err(not_an_operator(term, name)),
            Kind::Weighted(_) => {
                return Err(
                    term.error("only `weighted` takes weights", "write `weighted(a = 2, b = 1)`")
                );
            }
            Kind::Number(digits) => {
                let fix = format!("name the node, as in `n{digits}` or `\"{digits}\"`");
                return Err(term.error(format!("expected a node, found the number {digits}"), fix));
            }
        };
        let (mut nodes, mut parts) = (Vec::new(), Vec::new());
        for input in inputs {
            match input.kind {
                Kind::Name(name) => nodes.push(self.number(input, name)?),
                _ => parts.push(self.formula(input)?),
            }
        }
        Ok(Formula::new(needed, nodes, parts))
    }

    /// The nodes of `weighted(a = 2, b = 1)` and their weights.
    fn voters(&mut self, call: &Call<'a>) -> Result<(Vec<usize>, Vec<u64>), InputError> {
        let (mut nodes, mut weights, mut seen) = (Vec::new(), Vec::new(), NodeSet::default());
        for argument in call.arguments {
            let pair = if let Kind::Weighted(pair) = &argument.kind { Some(&**pair) } else { None };
            let Some([Term { kind: Kind::Name(name), .. }, weight]) = pair else {
                return Err(call.misuse(argument, "needs a node's name and its weight here"));
            };
            let node = self.number(argument, name)?;
            if !seen.insert(node) {
                return Err(call.misuse(argument, "has this node twice"));
            }
            nodes.push(node);
            weights.push(weight);
        }
        Ok((nodes, families::weights(call, weights.into_iter())?))
    }

    fn number(&mut self, term: &Term, name: &'a str) -> Result<usize, InputError> {
        let number = *self.numbers.entry(name).or_insert(self.in_order.len());
        if number == QuorumSystem::MAX_NODES {
            return Err(term.error(format!("there are over {number} nodes"), "use fewer"));
        }
        if number == self.in_order.len() {
            self.in_order.push(name.into());
        }
        Ok(number)
    }
}

fn how_many(term: &Term, inputs: usize) -> Result<usize, InputError> {
    let count = if let Kind::Number(digits) = term.kind { digits.parse().ok() } else { None };
    count.filter(|count| (1..=inputs).contains(count)).ok_or_else(|| {
        let cause = format!("`choose` needs a count from 1 to the number of choices, {inputs}");
        term.error(cause, "write `choose(2, a, b, c)` for any two of a, b and c")
    })
}
