//! How clients choose among quorums, where they do not choose uniformly.

use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::Rng;
use crate::quorum::{Access, NodeSet, QuorumDistribution};

/// Enough to find a quorum nearly always while half of the strategy is usable.
const MAX_DRAWS: usize = 8;

/// The read and the write quorums of one site.
pub(super) type SiteStrategy = [QuorumDistribution; 2];

#[cfg(feature = "std")]
type Solver = alloc::boxed::Box<dyn FnOnce() -> Vec<SiteStrategy> + Send>;

/// One strategy for each site; clients take them in turn. Cloning is cheap.
#[derive(Clone)]
pub(super) enum ClientStrategy {
    Listed(Arc<[SiteStrategy]>),
    /// Solved on first use, because scenarios are parsed where there is no time for that.
    /// Empty if the solver fails.
    #[cfg(feature = "std")]
    Solved(Arc<std::sync::LazyLock<Vec<SiteStrategy>, Solver>>),
}

impl ClientStrategy {
    pub(super) fn listed(sites: Vec<SiteStrategy>) -> Self {
        Self::Listed(sites.into())
    }

    #[cfg(feature = "std")]
    pub(super) fn solved_by(solver: Solver) -> Self {
        Self::Solved(Arc::new(std::sync::LazyLock::new(solver)))
    }

    pub(super) fn sites(&self) -> &[SiteStrategy] {
        match self {
            Self::Listed(sites) => sites,
            #[cfg(feature = "std")]
            Self::Solved(sites) => sites,
        }
    }

    pub(super) fn choices(&self, client: usize, access: Access) -> Option<&QuorumDistribution> {
        let sites = self.sites();
        Some(&sites[client.checked_rem(sites.len())?][access as usize])
    }

    /// A quorum with no member in `avoid`, unless a few draws find none.
    pub(super) fn pick(
        &self,
        client: usize,
        access: Access,
        avoid: &NodeSet,
        rng: &mut Rng,
    ) -> Option<NodeSet> {
        let choices = self.choices(client, access)?;
        let is_clear = |quorum: &&NodeSet| avoid.iter().all(|node| !quorum.contains(node));
        (0..MAX_DRAWS).map(|_| choices.pick(rng)).find(is_clear).cloned()
    }
}
