//! Quorum systems: the named families and the expression language.
//!
//! ```
//! use quorumlab_core::quorum::{Access, NodeSet, QuorumSystem};
//!
//! let system = QuorumSystem::parse("levels(2, 3)")?;
//! assert!(system.is_quorum(Access::Read, &NodeSet::from_iter([0, 4])));
//! assert!(!system.is_quorum(Access::Write, &NodeSet::from_iter([0, 4])));
//! # Ok::<(), quorumlab_core::InputError>(())
//! ```

mod call;
pub(crate) mod diagram;
mod distribution;
mod expression;
mod families;
mod formula;
mod layout;
mod paths;
mod plane;
mod rule;
mod set;
mod shapes;
mod syntax;
#[cfg(test)]
pub(crate) mod tests;
mod votes;

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use self::call::Call;
pub(crate) use self::distribution::QuorumDistribution;
pub(crate) use self::formula::Formula;
#[doc(hidden)]
pub use self::layout::{Layout, Position};
pub(crate) use self::paths::Paths;
pub(crate) use self::plane::Plane;
pub(crate) use self::rule::Rule;
pub use self::set::NodeSet;
#[cfg(feature = "std")]
pub(crate) use self::syntax::is_combining_accent;
#[cfg(feature = "std")]
#[doc(hidden)]
pub use self::syntax::spell;
use self::syntax::{Kind, Term};
pub(crate) use self::votes::Votes;
use crate::{InputError, Rng};

/// What a quorum is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Learning the latest value.
    Read,
    /// Storing a value.
    Write,
}

impl Access {
    /// Read, then write.
    pub const BOTH: [Self; 2] = [Self::Read, Self::Write];

    /// `read` or `write`.
    pub fn name(self) -> &'static str {
        ["read", "write"][self as usize]
    }
}

/// How a family arranges its nodes.
pub(crate) enum Shape {
    Ring,
    Levels(Vec<usize>),
    Grid { rows: usize, columns: usize },
    Plane(usize),
    Paths(usize),
    Tree,
    Hierarchy,
    Custom,
}

/// Read and write quorums over nodes `0..len()`, such that every read quorum meets every write
/// quorum. Any superset of a quorum is a quorum. Cloning is cheap.
///
/// `Display` gives a text that [`parse`](Self::parse) turns into the same system.
#[derive(Clone)]
pub struct QuorumSystem {
    text: Arc<str>,
    /// For each access: no smaller set is a quorum, and every set of the second size is.
    size_bounds: [(usize, usize); 2],
    parts: Arc<Parts>,
    /// Only [`Self::parse_for_servers`] hands out a system that has one.
    miss: Option<Arc<Miss>>,
}

struct Parts {
    names: Vec<String>,
    shape: Shape,
    rules: [Rule; 2],
    /// What may surprise about the way in which the text was understood.
    warning: Option<String>,
}

/// A read quorum and a write quorum without a common node.
struct Miss {
    quorums: [NodeSet; 2],
    /// The byte of the text that is to blame.
    offset: usize,
    fix: &'static str,
}

impl QuorumSystem {
    /// The most nodes that a system may have.
    pub const MAX_NODES: usize = 100_000;

    /// Reads a family such as `grid(3, 4)`, or an expression such as `a*b + choose(2, c, d, e)`.
    /// An expression gives the read quorums; writes are the sets that meet all of them.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Self::build(text)?.unless_quorums_miss(text)
    }

    /// Like [`Self::parse`], but quorums that miss each other come back as an error beside the
    /// system, for the caller to refuse or to run.
    pub(crate) fn parse_for_servers(text: &str) -> Result<(Self, Option<InputError>), InputError> {
        let system = Self::build(text)?;
        let error = system.miss_error(text, Self::describe_servers);
        Ok((system, error))
    }

    fn build(text: &str) -> Result<Self, InputError> {
        let term = syntax::parse(text)?;
        let system = match Call::of(&term) {
            Some(call) if call.name == "recommended" => {
                return Self::parse(&shapes::recommended(&call)?);
            }
            Some(call) if call.name == "pair" => {
                let [reads, writes] = call.exactly()?;
                expression::build(reads, Some(writes))
            }
            Some(call) if call.name == "weighted" && names_nodes(call.arguments) => {
                expression::build_votes(&call)
            }
            Some(call) if call.name != "majority" || counts_nodes(call.arguments) => {
                families::build(&call)
            }
            _ => expression::build(&term, None),
        }?;
        Ok(Self { text: text.trim().into(), ..system })
    }

    /// Reads one expression for each access, and refuses them if two quorums can miss each other.
    /// The single text `pair(reads, writes)` means the same.
    pub fn parse_with_writes(reads: &str, writes: &str) -> Result<Self, InputError> {
        let system = expression::build(&syntax::parse(reads)?, Some(&syntax::parse(writes)?))?;
        let text = format!("pair({}, {})", reads.trim(), writes.trim()).into();
        Self { text, ..system }.unless_quorums_miss(writes)
    }

    fn new(names: Vec<String>, shape: Shape, read: Rule, write: Rule) -> Self {
        Self::with_warning(names, shape, [read, write], None)
    }

    fn with_warning(
        names: Vec<String>,
        shape: Shape,
        rules: [Rule; 2],
        warning: Option<String>,
    ) -> Self {
        let [read, write] = rules;
        let size_bounds = [&read, &write].map(|rule| {
            let (quorum, cut) = rule.smallest_quorum_and_cut().unwrap_or((1, 1));
            (quorum, names.len() - cut + 1)
        });
        Self {
            text: "".into(),
            size_bounds,
            parts: Arc::new(Parts { names, shape, rules: [read, write], warning }),
            miss: None,
        }
    }

    /// A system for trying out a formula that mentions each of the nodes `0..n` once.
    #[cfg(feature = "std")]
    pub(crate) fn unnamed(reads: Formula) -> Self {
        let (names, writes) = (alloc::vec![String::new(); reads.mentions().len()], reads.dual());
        Self::new(names, Shape::Custom, Rule::Disjoint(reads), Rule::Disjoint(writes))
    }

    /// The number of nodes.
    #[expect(clippy::len_without_is_empty, reason = "a system has at least one node")]
    pub fn len(&self) -> usize {
        self.parts.names.len()
    }

    /// A node's name: `n0`, `n1`, … in a family. An expression's nodes are numbered in order of
    /// first mention.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn name(&self, node: usize) -> &str {
        &self.parts.names[node]
    }

    /// Whether `nodes`, all of which must be below [`len`](Self::len), include a quorum.
    #[inline]
    pub fn is_quorum(&self, access: Access, nodes: &NodeSet) -> bool {
        let (least, certain) = self.size_bounds[access as usize];
        nodes.len() >= least && (nodes.len() >= certain || self.rule(access).holds(nodes))
    }

    /// A random minimal quorum with no member in `avoid`, if there is one.
    ///
    /// Every choice that the system leaves is made uniformly. With nothing to avoid, that gives the
    /// optimal load in thresholds, levels, grids, planes and hierarchies of equal nodes.
    pub fn pick(&self, access: Access, avoid: &NodeSet, rng: &mut Rng) -> Option<NodeSet> {
        let alive = avoid.complement(self.len());
        self.is_quorum(access, &alive).then(|| self.rule(access).pick(&alive, self.len(), rng))
    }

    /// The names of some nodes, as in `{a, b}`. A long list is cut short.
    pub fn describe(&self, nodes: &NodeSet) -> String {
        list(nodes, |node| self.name(node).into())
    }

    /// Like [`Self::describe`], but a family's nodes are called as in a run: `s0`, `s1`, …
    pub(crate) fn describe_servers(&self, nodes: &NodeSet) -> String {
        match self.shape() {
            Shape::Custom => self.describe(nodes),
            _ => list(nodes, |node| format!("s{node}")),
        }
    }

    /// The widths of the levels, if this is an A2DS shape.
    pub fn levels(&self) -> Option<&[usize]> {
        if let Shape::Levels(widths) = self.shape() { Some(widths) } else { None }
    }

    /// What may surprise about the way in which the text was understood, as a sentence.
    pub fn warning(&self) -> Option<&str> {
        self.parts.warning.as_deref()
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.parts.shape
    }

    pub(crate) fn rule(&self, access: Access) -> &Rule {
        &self.parts.rules[access as usize]
    }

    pub(crate) fn rules(&self) -> &[Rule; 2] {
        &self.parts.rules
    }

    /// Holds when both a read and a write quorum are present.
    pub(crate) fn operation_rule(&self) -> Rule {
        let [read, write] = self.rules();
        match (self.shape(), read.formula(), write.formula()) {
            (Shape::Levels(_), Some(levels), _) => Rule::GridWrite(levels.clone()),
            (Shape::Custom, Some(read), Some(write)) => {
                Rule::Overlapping(Formula::of_parts(2, alloc::vec![read.clone(), write.clone()]))
            }
            // In the other families, the larger quorums contain the smaller ones.
            _ if self.size_bounds[0].0 > self.size_bounds[1].0 => read.clone(),
            _ => write.clone(),
        }
    }

    fn with_miss(self, quorums: [NodeSet; 2], term: &Term, fix: &'static str) -> Self {
        Self { miss: Some(Arc::new(Miss { quorums, offset: term.offset, fix })), ..self }
    }

    fn unless_quorums_miss(self, source: &str) -> Result<Self, InputError> {
        self.miss_error(source, Self::describe).map_or(Ok(self), Err)
    }

    fn miss_error(
        &self,
        source: &str,
        describe: fn(&Self, &NodeSet) -> String,
    ) -> Option<InputError> {
        let Miss { quorums, offset, fix } = self.miss.as_deref()?;
        let [read, write] = quorums.each_ref().map(|quorum| describe(self, quorum));
        let cause = format!("the read quorum {read} misses the write quorum {write}");
        Some(InputError::new(cause, *fix).at(source, *offset))
    }
}

fn list(nodes: &NodeSet, name: impl Fn(usize) -> String) -> String {
    const MAX_SHOWN: usize = 12;
    let names: Vec<String> = nodes.iter().take(MAX_SHOWN).map(name).collect();
    match nodes.len() - names.len() {
        0 => format!("{{{}}}", names.join(", ")),
        more => format!("{{{} and {more} more}}", names.join(", ")),
    }
}

/// Tells `majority(5)` from `majority(a, b, c)`.
fn counts_nodes(arguments: &[Term]) -> bool {
    matches!(arguments[0].kind, Kind::Number(_))
}

/// Tells `weighted(a = 2, b = 1)` from `weighted(2, 1)`.
fn names_nodes(arguments: &[Term]) -> bool {
    arguments.iter().any(|argument| matches!(argument.kind, Kind::Weighted(_)))
}

impl fmt::Display for QuorumSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for QuorumSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
