//! Decides whether the replies of one phase make a quorum.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::consensus::View;
use super::ledger::Ledger;
use super::message::Standing;
use super::scheme::{Scheme, Weight, Wheat};
use crate::quorum::NodeSet;

/// What a reply means for its phase.
pub(super) enum Progress {
    /// The replies so far have this weight.
    Gathered(Weight),
    /// The reply is from an epoch that has ended, and does not count.
    Behind,
    /// The reply counts, but the earlier ones, from these servers, no longer do.
    NewEpoch(NodeSet),
    /// Weights were decided and retired unseen, so the phase must begin again.
    Missed,
}

/// Each mode uses its own fields only. `epoch` and `view` outlive the phase.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub(super) counted: NodeSet,
    pub(super) epoch: u32,
    weight_in_epoch: Weight,
    ledgers: Vec<Arc<Ledger>>,
    newest_versions: Vec<u32>,
    view: View,
    /// The phase needs a quorum under each. None is struck off, even if it is retired meanwhile:
    /// a reply may be older than the state transfer that allowed that.
    active: Vec<Wheat>,
}

impl Tally {
    pub(super) fn begin(&mut self) {
        self.counted.clear();
        self.weight_in_epoch = 0;
        self.ledgers.clear();
        self.newest_versions.clear();
        self.active.clear();
        self.active.extend(self.view.active());
    }

    /// A server has one request of the phase at a time, and is asked again only once its reply
    /// has ceased to count. So none is counted twice.
    #[inline]
    pub(super) fn count(&mut self, scheme: &Scheme, server: usize, standing: Standing) -> Progress {
        match standing {
            Standing::InEpoch { epoch, weight } => self.count_in_epoch(server, epoch, weight),
            Standing::Shares(ledger) => self.count_shares(scheme, server, ledger),
            Standing::View(view) => self.count_in_view(scheme, server, view),
        }
    }

    fn count_in_epoch(&mut self, server: usize, epoch: u32, weight: Weight) -> Progress {
        if epoch < self.epoch {
            return Progress::Behind;
        }
        let outdated = (epoch > self.epoch).then(|| {
            (self.epoch, self.weight_in_epoch) = (epoch, 0);
            core::mem::take(&mut self.counted)
        });
        self.counted.insert(server);
        self.weight_in_epoch += weight;
        // One server alone is never a quorum.
        outdated.map_or(Progress::Gathered(self.weight_in_epoch), Progress::NewEpoch)
    }

    fn count_shares(&mut self, scheme: &Scheme, server: usize, ledger: Arc<Ledger>) -> Progress {
        self.counted.insert(server);
        // Repair of §5.3's `is_quorum`: a share that has moved counts at its newer place only.
        ledger.raise(&mut self.newest_versions);
        self.ledgers.push(ledger);
        let weights =
            self.ledgers.iter().map(|ledger| ledger.weight(scheme, &self.newest_versions));
        Progress::Gathered(weights.sum())
    }

    fn count_in_view(&mut self, scheme: &Scheme, server: usize, view: View) -> Progress {
        let unseen = view.number.saturating_sub(self.view.number) as usize;
        self.view = self.view.or_later(view);
        let Some(seen) = view.active().count().checked_sub(unseen) else {
            return Progress::Missed;
        };
        self.active.extend(view.active().skip(seen));
        self.counted.insert(server);
        let weigh =
            |&wheat| self.counted.iter().map(|server| scheme.weight_of(wheat, server)).sum();
        Progress::Gathered(self.active.iter().map(weigh).min().unwrap_or(0))
    }
}
