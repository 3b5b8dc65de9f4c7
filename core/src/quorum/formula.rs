//! Nested "k of these" choices: the algebra of expressions, and most families.

use alloc::boxed::Box;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::{NodeSet, Votes};
use crate::Rng;

/// Satisfied when at least `needed` of its inputs are: first `nodes`, then `parts`.
#[derive(Clone, PartialEq)]
pub(crate) struct Formula {
    pub(crate) needed: usize,
    pub(crate) nodes: Vec<usize>,
    pub(crate) parts: Vec<Formula>,
    /// If present, this decides in place of `needed`, with a weight for each of `nodes`.
    pub(crate) votes: Option<Box<Votes>>,
    /// `nodes` is a run of consecutive numbers, so a set can count them a word at a time.
    consecutive: bool,
}

impl Formula {
    pub(crate) fn new(needed: usize, nodes: Vec<usize>, parts: Vec<Self>) -> Self {
        let consecutive = !nodes.is_empty() && nodes.windows(2).all(|pair| pair[0] + 1 == pair[1]);
        Self { needed, nodes, parts, votes: None, consecutive }
    }

    pub(crate) fn of_nodes(needed: usize, nodes: impl IntoIterator<Item = usize>) -> Self {
        Self::new(needed, nodes.into_iter().collect(), Vec::new())
    }

    pub(crate) fn of_parts(needed: usize, parts: Vec<Self>) -> Self {
        Self::new(needed, Vec::new(), parts)
    }

    pub(crate) fn of_votes(nodes: Vec<usize>, votes: Votes) -> Self {
        Self { votes: Some(votes.into()), ..Self::of_nodes(1, nodes) }
    }

    pub(crate) fn has_votes(&self) -> bool {
        self.votes.is_some() || self.parts.iter().any(Self::has_votes)
    }

    pub(crate) fn inputs(&self) -> usize {
        self.nodes.len() + self.parts.len()
    }

    /// The formula whose quorums are exactly the sets that meet every quorum of this one.
    pub(crate) fn dual(&self) -> Self {
        if let Some(votes) = &self.votes {
            return Self::of_votes(self.nodes.clone(), votes.dual());
        }
        let parts = self.parts.iter().map(Self::dual).collect();
        Self::new(self.inputs() - self.needed + 1, self.nodes.clone(), parts)
    }

    /// Every mention of a node, depth first.
    pub(crate) fn mentions(&self) -> Vec<usize> {
        let mut nodes = self.nodes.clone();
        nodes.extend(self.parts.iter().flat_map(Self::mentions));
        nodes
    }

    pub(crate) fn repeats_a_node(&self) -> bool {
        let mut seen = NodeSet::default();
        self.mentions().into_iter().any(|node| !seen.insert(node))
    }

    pub(crate) fn holds(&self, set: &NodeSet) -> bool {
        if let Some(votes) = &self.votes {
            let cast =
                self.nodes.iter().zip(&votes.weights).filter(|(node, _)| set.contains(**node));
            return cast.map(|(_, weight)| weight).sum::<u64>() >= votes.needed;
        }
        let mut count = if self.consecutive {
            set.count_in(self.nodes[0]..self.nodes[0] + self.nodes.len())
        } else {
            self.nodes.iter().filter(|&&node| set.contains(node)).count()
        };
        for (index, part) in self.parts.iter().enumerate() {
            if count >= self.needed || count + self.parts.len() - index < self.needed {
                break;
            }
            count += usize::from(part.holds(set));
        }
        count >= self.needed
    }

    /// The sizes of the smallest and the largest minimal quorum, if no node repeats or has votes.
    pub(crate) fn size_range(&self) -> (usize, usize) {
        let (mut least, mut most): (Vec<_>, Vec<_>) =
            self.parts.iter().map(Self::size_range).unzip();
        for sizes in [&mut least, &mut most] {
            sizes.resize(self.inputs(), 1);
            sizes.sort_unstable();
        }
        (least[..self.needed].iter().sum(), most[self.inputs() - self.needed..].iter().sum())
    }

    /// Adds a quorum to `quorum`, choosing uniformly among the inputs that `alive` satisfies.
    /// `None` stands for all nodes. The formula must hold on `alive`.
    pub(crate) fn pick(&self, alive: Option<&NodeSet>, rng: &mut Rng, quorum: &mut NodeSet) {
        if self.votes.is_some() {
            // The rule drops the nodes that the quorum can spare.
            let is_alive = |&node: &usize| alive.is_none_or(|alive| alive.contains(node));
            return quorum.extend(self.nodes.iter().copied().filter(is_alive));
        }
        if alive.is_none() && self.needed == 1 {
            return self.pick_input(rng.index(self.inputs()), alive, rng, quorum);
        }
        let usable = |&input: &usize| {
            alive.is_none_or(|alive| match self.nodes.get(input) {
                Some(&node) => alive.contains(node),
                None => self.parts[input - self.nodes.len()].holds(alive),
            })
        };
        let mut inputs: SmallVec<[usize; 16]> = (0..self.inputs()).filter(usable).collect();
        for _ in 0..self.needed {
            let input = inputs.swap_remove(rng.index(inputs.len()));
            self.pick_input(input, alive, rng, quorum);
        }
    }

    fn pick_input(&self, input: usize, alive: Option<&NodeSet>, rng: &mut Rng, out: &mut NodeSet) {
        match self.nodes.get(input) {
            Some(&node) => out.extend([node]),
            None => self.parts[input - self.nodes.len()].pick(alive, rng, out),
        }
    }
}

/// What a search needs.
#[cfg(feature = "std")]
impl Formula {
    /// Whether the part's inputs could be this formula's own: a sum in a sum, or a product in a
    /// product.
    pub(crate) fn absorbs(&self, part: &Self) -> bool {
        let all = |formula: &Self| formula.needed == formula.inputs();
        (self.needed == 1 && part.needed == 1) || (all(self) && all(part))
    }

    /// The formula in the expression language.
    pub(crate) fn text(&self, names: &[alloc::string::String]) -> alloc::string::String {
        let is_product = self.needed == self.inputs() && self.needed > 1;
        let mut inputs: Vec<_> =
            self.nodes.iter().map(|&node| super::syntax::spell(&names[node])).collect();
        inputs.extend(self.parts.iter().map(|part| match is_product && part.needed == 1 {
            true => alloc::format!("({})", part.text(names)),
            false => part.text(names),
        }));
        match self.needed {
            1 => inputs.join(" + "),
            _ if is_product => inputs.join("*"),
            needed => alloc::format!("choose({needed}, {})", inputs.join(", ")),
        }
    }
}
