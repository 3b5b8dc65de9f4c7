//! Who holds what weight, seen from outside, for the report and the drawing.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Reassign;
use super::audit::World;
use super::consensus::View;
use super::scheme::{Scheme, Weight};
use super::server::{Mode, Server};
use crate::protocol::Value;

#[derive(Clone, Serialize, Deserialize)]
pub struct Picture {
    pub reassign: Reassign,
    pub servers: Vec<ServerPicture>,
    pub loans: Vec<Loan>,
    pub total_weight: f64,
    /// No server counts for more.
    pub max_weight: f64,
    /// What one donation is worth.
    pub share_weight: f64,
    /// In transit, above the maximum, or donated too late.
    pub lost_weight: f64,
    /// The latest epoch or decision.
    pub round: u32,
    exact_total: Weight,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ServerPicture {
    pub weight: f64,
    exact_weight: Weight,
    pub can_donate: bool,
    /// It is between two epochs, or under two sets of weights.
    pub is_changing: bool,
    /// What it holds for key 0.
    pub value: Option<Value>,
}

impl Picture {
    /// How many of these servers, from the first on, it takes to make a quorum.
    pub fn quorum_size(&self, servers: &[usize]) -> Option<usize> {
        let mut weight = 0;
        let last = servers.iter().position(|&server| {
            weight += self.servers[server].exact_weight;
            2 * weight > self.exact_total
        });
        last.map(|last| last + 1)
    }
}

/// One share that counts for a server other than its owner.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Loan {
    pub owner: usize,
    pub holder: usize,
}

/// The weights under the latest epoch, versions or decision that any server knows.
pub(super) struct Holdings {
    pub(super) weights: Vec<Weight>,
    pub(super) round: u32,
    loans: Vec<Loan>,
}

impl Holdings {
    pub(super) fn of(world: &World<'_>) -> Self {
        let scheme = &world.protocol().scheme;
        let (mut epoch, mut versions, mut view) = (0, Vec::new(), View::default());
        for server in world.servers() {
            match &server.mode {
                Mode::Fixed => {}
                Mode::Epoch(epochs) => epoch = epoch.max(epochs.epoch),
                Mode::Epochless(shares) => shares.ledger.raise(&mut versions),
                Mode::Consensus(consensus) => view = view.or_later(consensus.view),
            }
        }
        let mut loans = Vec::new();
        let weigh = |(holder, server): (usize, &Server)| {
            let mut lend = |owner: usize| {
                loans.extend((owner != holder).then_some(Loan { owner, holder }));
            };
            match &server.mode {
                Mode::Fixed => server.weight(scheme),
                Mode::Epoch(epochs) => {
                    let in_force = epochs.donations.iter().filter(|given| given.epoch == epoch);
                    in_force.for_each(|given| lend(given.donor));
                    epochs.weight_in(scheme, epoch)
                }
                Mode::Epochless(shares) => {
                    let held = shares.ledger.undisputed(&versions);
                    held.for_each(|share| lend(share / scheme.shares_each));
                    shares.ledger.weight(scheme, &versions)
                }
                Mode::Consensus(_) => scheme.weight_of(view.current, holder),
            }
        };
        let weights = world.servers().iter().enumerate().map(weigh).collect();
        Self { weights, round: epoch.max(view.number), loans }
    }

    pub(super) fn heaviest(&self) -> Weight {
        self.weights.iter().copied().max().unwrap_or(0)
    }

    pub(super) fn lost(&self, scheme: &Scheme) -> Weight {
        scheme.total.saturating_sub(self.weights.iter().sum())
    }
}

pub(super) fn draw(world: &World<'_>) -> Picture {
    let (protocol, holdings) = (world.protocol(), Holdings::of(world));
    let scheme = &protocol.scheme;
    let draw_server = |(server, &weight): (&Server, &Weight)| {
        let (can_donate, is_changing) = match &server.mode {
            Mode::Fixed => (false, false),
            Mode::Epoch(epochs) => (epochs.spare_shares(scheme) > 0, epochs.is_closed),
            Mode::Epochless(shares) => (scheme.share > 0 && shares.has_share_at_home(), false),
            Mode::Consensus(consensus) => (false, consensus.view.previous.is_some()),
        };
        ServerPicture {
            weight: scheme.to_display(weight),
            exact_weight: weight,
            can_donate,
            is_changing,
            value: server.registers.get(0).value,
        }
    };
    Picture {
        reassign: protocol.reassign,
        servers: world.servers().iter().zip(&holdings.weights).map(draw_server).collect(),
        total_weight: scheme.to_display(scheme.total),
        max_weight: scheme.to_display(scheme.max_weight),
        share_weight: scheme.to_display(scheme.share),
        lost_weight: scheme.to_display(holdings.lost(scheme)),
        round: holdings.round,
        exact_total: scheme.total,
        loans: holdings.loans,
    }
}
