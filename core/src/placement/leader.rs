//! The design that quorums are measured against: one leader, at its best site.
//!
//! A client asks the leader, which asks a majority of the replicas before it answers, as in Raft.
//! Only the leader talks to the followers, so its best ones are simply those nearest to it.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::{Latency, Objective, Placement, Request};
use crate::collections::by_rising;
use crate::matrix::RttMatrix;

/// A leader and its followers, as many in all as the quorum system has nodes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Leader {
    /// The leader's site, and then the followers', the nearest first.
    pub sites: Vec<String>,
    /// The leader's round trip to a majority, of which it is a member.
    pub majority_ms: f64,
    /// A whole read or write: a round trip to the leader, and the leader's to a majority.
    pub operation_ms: Latency,
    /// A read that the leader answers alone, which is safe only under a lease.
    pub leased_read_ms: Latency,
    /// A whole operation for each client site.
    pub client_operation_ms: Vec<f64>,
    /// Whether it beats the best placement of the quorum system.
    pub is_faster: bool,
    /// How it compares, in a sentence.
    pub summary: String,
}

/// The best leader among the `candidates`, beside the `rival` placement of quorums. Nothing if the
/// matrix lacks the round trips between any leader and a majority.
pub(super) fn best_leader(
    candidates: &[usize],
    matrix: &RttMatrix,
    request: &Request,
    rival: &Placement,
) -> Option<Leader> {
    let (replicas, objective) = (rival.sites.len(), request.objective);
    let other = if objective == Objective::Mean { Objective::Worst } else { Objective::Mean };
    let rank = |it: &Leader| (it.operation_ms.of(objective), it.operation_ms.of(other));
    let leaders = candidates
        .iter()
        .filter_map(|&site| leader_at(site, replicas, candidates, matrix, request));
    let best = leaders.reduce(|best, next| if rank(&next) < rank(&best) { next } else { best })?;

    let (own_ms, rival_ms) = (best.operation_ms.of(objective), rival.operation_ms.of(objective));
    let summary = format!(
        "A leader does best in {}, where an operation takes {own_ms:.1} ms against {rival_ms:.1} \
         ms with these quorums. With a lease, its reads would take {:.1} ms.",
        best.sites[0],
        best.leased_read_ms.of(objective),
    );
    Some(Leader { is_faster: own_ms < rival_ms * (1.0 - 1e-9), summary, ..best })
}

/// Nothing if the required sites leave no replica for this one.
fn leader_at(
    leader: usize,
    replicas: usize,
    candidates: &[usize],
    matrix: &RttMatrix,
    request: &Request,
) -> Option<Leader> {
    let away_ms: Vec<f64> = (0..matrix.sites().len())
        .map(|site| matrix.round_trip_ms(leader, site).unwrap_or(f64::INFINITY))
        .collect();
    let mut followers = by_rising(&away_ms, candidates.iter().copied().filter(|&it| it != leader));
    let required = followers.iter().filter(|site| request.required.contains(site)).count();
    let (free, mut taken) = ((replicas - 1).checked_sub(required)?, 0);
    followers.retain(|site| {
        let is_required = request.required.contains(site);
        taken += usize::from(!is_required);
        is_required || taken <= free
    });
    let majority_ms = followers[..replicas / 2].last().map_or(0.0, |&site| away_ms[site]);
    let to_leader_ms: Vec<f64> = request.clients.iter().map(|&(site, _)| away_ms[site]).collect();
    let client_operation_ms: Vec<f64> = to_leader_ms.iter().map(|ms| ms + majority_ms).collect();
    let sites = [leader].into_iter().chain(followers).map(|site| matrix.sites()[site].clone());
    majority_ms.is_finite().then(|| Leader {
        sites: sites.collect(),
        majority_ms,
        operation_ms: request.summed_up(&client_operation_ms),
        leased_read_ms: request.summed_up(&to_leader_ms),
        client_operation_ms,
        is_faster: false,
        summary: String::new(),
    })
}
