//! Runs the searches, and works out the figures of each placement that they keep.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::best::Best;
use super::leader::{Leader, best_leader};
use super::search::{Search, threshold_sizes};
use super::{Objective, Request};
use crate::InputError;
use crate::analysis::operation_availability;
use crate::collections::by_rising;
use crate::matrix::RttMatrix;
use crate::quorum::{Access, NodeSet, QuorumSystem, Rule};

/// So many times as many placements are kept as are asked for, to choose among the equally fast.
const SPARE_FACTOR: usize = 8;
/// A weighted rival is a side question, so its search ends after this many reports of progress.
const MAX_RIVAL_REPORTS: u64 = 14;

/// The answer. With the fields of its first placement, it is the JSON of `quorumlab place`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placements {
    pub system: String,
    /// Whether the search ended, so that no placement is better than these.
    pub optimal: bool,
    /// The best first; at least one.
    pub placements: Vec<Placement>,
    /// What each node is in the quorum system, such as `weight 2` or `level 1`, if they differ.
    pub roles: Vec<String>,
    /// The chance that the quorums of an operation are up, if sites fail independently.
    pub availability: Option<f64>,
    /// The best placements of weighted quorums, if the system is a majority.
    pub weighted: Vec<Weighted>,
    /// A leader at its best site, with as many replicas.
    pub leader: Option<Leader>,
    /// With prices: the placements that no other beats in both latency and cost, the fastest first.
    pub frontier: Vec<Placement>,
    pub warnings: Vec<String>,
}

/// One choice of sites.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// The site of each node.
    pub sites: Vec<String>,
    /// One round trip to the fastest quorum, which is one phase. Where read and write quorums
    /// differ, it is the mean of the two.
    pub latency_ms: Latency,
    /// A whole read or write, which has two phases.
    pub operation_ms: Latency,
    /// The site whose loss is worst for the objective.
    pub worst_loss: String,
    /// A whole operation without that site; nothing if no quorum is left.
    pub operation_after_loss_ms: Option<Latency>,
    pub clients: Vec<ClientLatency>,
    pub cost_per_month: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Latency {
    /// Over the clients, by their shares.
    pub mean: f64,
    /// Of the slowest client site.
    pub worst: f64,
}

/// What the clients of one site wait.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClientLatency {
    pub site: String,
    pub share: f64,
    /// The round trips to the fastest read quorum and to the fastest write quorum.
    pub query_ms: f64,
    pub store_ms: f64,
    /// A read and a write both take a query and a store.
    pub operation_ms: f64,
    /// The same without the placement's `worst_loss`.
    pub operation_after_loss_ms: Option<f64>,
}

/// A weighted quorum system beside the majority that was asked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Weighted {
    pub system: String,
    /// How many sites may fail, whichever they are.
    pub tolerated_losses: usize,
    pub optimal: bool,
    pub is_faster: bool,
    pub placement: Placement,
    pub roles: Vec<String>,
    pub availability: Option<f64>,
    /// How it compares, in a sentence.
    pub summary: String,
}

impl Latency {
    pub fn of(self, objective: Objective) -> f64 {
        if objective == Objective::Mean { self.mean } else { self.worst }
    }
}

/// Places the system's nodes. `go_on` hears of the best so far and of how far the present search
/// has got, from 0 to 1. Once it says no, the answer is the best found.
pub fn place(
    system: &QuorumSystem,
    matrix: &RttMatrix,
    request: &Request,
    go_on: &mut dyn FnMut(&Placements, f64) -> bool,
) -> Result<Placements, InputError> {
    let mut answer = Placements {
        system: system.to_string(),
        roles: roles(system),
        availability: operation_availability(system, request.p),
        warnings: matrix.notes().to_vec(),
        ..Placements::default()
    };
    let sites = request.candidates(system, matrix, &mut answer.warnings)?;
    let mut search = |system: &QuorumSystem,
                      best: Best,
                      mut reports_left: u64,
                      so_far: &Placements| {
        let site = Sites { system, matrix, request };
        let count = if best.is_frontier() { usize::MAX } else { request.count.max(1) };
        let kept = |search: &Search<'_>| {
            let kept = search.best.kept.iter().map(|(_, chosen)| search.sites_by_node(chosen));
            let placements: Vec<_> = kept.map(|sites| site.placement(&sites)).collect();
            sturdiest_first(&placements, request.objective).take(count).cloned().collect::<Vec<_>>()
        };
        let mut search = Search::new(system, matrix, request, &sites, best);
        let (mut reported, mut last_kept) = (so_far.clone(), Vec::new());
        let is_complete = search.run(&mut |search| {
            if so_far.placements.is_empty() && search.best.kept != last_kept {
                (reported.placements, last_kept) = (kept(search), search.best.kept.clone());
            }
            reports_left -= 1;
            go_on(&reported, search.progress()) && reports_left > 0
        });
        (kept(&search), is_complete)
    };

    (answer.placements, answer.optimal) =
        search(system, Best::ranking(SPARE_FACTOR * request.count), u64::MAX, &answer);
    answer.leader = best_leader(&sites, matrix, request, &answer.placements[0]);
    if request.costs.is_some() {
        let (frontier, is_complete) = search(system, Best::frontier(), u64::MAX, &answer);
        answer.frontier = frontier;
        answer.warnings.extend(
            (!is_complete)
                .then(|| "The frontier is the best found, and may not be the true one.".into()),
        );
    }
    for (nodes, f) in weighted_rivals(system).filter(|(nodes, _)| *nodes <= sites.len()) {
        let rival = QuorumSystem::parse(&format!("wheat({nodes}, {f})"))?;
        let (mut best, optimal) = search(&rival, Best::ranking(1), MAX_RIVAL_REPORTS, &answer);
        answer.weighted.push(compared(&rival, f, best.remove(0), optimal, &answer, request));
    }
    Ok(answer)
}

/// Puts equally fast placements in the order of their latency after the worst loss.
fn sturdiest_first(
    placements: &[Placement],
    objective: Objective,
) -> impl Iterator<Item = &Placement> {
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a;
    let ties = placements.chunk_by(move |a, b| {
        is_near(a.operation_ms.mean, b.operation_ms.mean)
            && is_near(a.operation_ms.worst, b.operation_ms.worst)
    });
    ties.flat_map(move |tied| {
        let after_loss_ms =
            |it: &Placement| it.operation_after_loss_ms.map_or(f64::MAX, |ms| ms.of(objective));
        let order = by_rising(&tied.iter().map(after_loss_ms).collect::<Vec<_>>(), 0..tied.len());
        order.into_iter().map(move |at| &tied[at])
    })
}

/// For a majority: the numbers of nodes and of tolerated losses under which weights can help.
/// They need spare nodes, so either one loss fewer is tolerated, or there is one node more.
fn weighted_rivals(system: &QuorumSystem) -> impl Iterator<Item = (usize, usize)> {
    let (nodes, f) = (system.len(), (system.len() - 1) / 2);
    let is_majority = threshold_sizes(system).is_some_and(|[read, write]| {
        write == nodes / 2 + 1 && read >= nodes.div_ceil(2) && read <= write
    });
    [(2 * f + 2, f), (nodes, f.saturating_sub(1))]
        .into_iter()
        .filter(move |(_, f)| is_majority && *f > 0)
}

fn compared(
    system: &QuorumSystem,
    f: usize,
    placement: Placement,
    optimal: bool,
    majority: &Placements,
    request: &Request,
) -> Weighted {
    let [own_ms, other_ms] =
        [&placement, &majority.placements[0]].map(|it| it.operation_ms.of(request.objective));
    let (nodes, majority_nodes) = (system.len(), majority.placements[0].sites.len());
    let is_faster = own_ms < other_ms * (1.0 - 1e-9);
    let price = match nodes > majority_nodes {
        true => ", with one replica more".into(),
        false if f < (nodes - 1) / 2 => {
            format!(", but survive the loss of only {f} of the {nodes} sites")
        }
        false => String::new(),
    };
    let summary = match is_faster {
        true => format!(
            "The weights of {system} bring an operation from {other_ms:.1} to {own_ms:.1} ms{price}."
        ),
        false if !optimal => {
            format!("A brief search found no placement of {system} that beats the majority.")
        }
        false => format!(
            "The weights of {system} do not beat the majority: an operation takes {own_ms:.1} ms."
        ),
    };
    Weighted {
        system: system.to_string(),
        tolerated_losses: f,
        optimal,
        is_faster,
        placement,
        roles: roles(system),
        availability: operation_availability(system, request.p),
        summary,
    }
}

fn roles(system: &QuorumSystem) -> Vec<String> {
    let nodes = 0..system.len();
    match (system.rule(Access::Write), system.levels()) {
        (_, Some(widths)) => (1..)
            .zip(widths)
            .flat_map(|(level, &width)| alloc::vec![format!("level {level}"); width])
            .collect(),
        (Rule::Votes(votes), _) => {
            let unit =
                votes.weights.iter().copied().filter(|&weight| weight > 0).min().unwrap_or(1);
            let shown = |&weight: &u64| libm::round(1000.0 * weight as f64 / unit as f64) / 1000.0;
            votes.weights.iter().map(|weight| format!("weight {}", shown(weight))).collect()
        }
        _ if threshold_sizes(system).is_some() => Vec::new(),
        _ => nodes.map(|node| system.name(node).into()).collect(),
    }
}

struct Sites<'a> {
    system: &'a QuorumSystem,
    matrix: &'a RttMatrix,
    request: &'a Request,
}

impl Sites<'_> {
    fn placement(&self, sites: &[usize]) -> Placement {
        let name = |site: usize| self.matrix.sites()[site].clone();
        let operations_ms = |lost: Option<usize>| -> Vec<f64> {
            let clients = self.request.clients.iter();
            clients.map(|&(client, _)| self.phases_ms(client, sites, lost).iter().sum()).collect()
        };
        let harm: Vec<f64> = (0..sites.len())
            .map(|node| {
                self.request.summed_up(&operations_ms(Some(node))).of(self.request.objective)
            })
            .collect();
        let worst_loss = by_rising(&harm, 0..sites.len())[sites.len() - 1];
        let (whole, after_loss) =
            (self.request.summed_up(&operations_ms(None)), operations_ms(Some(worst_loss)));
        let client = |(&(site, weight), &after_loss_ms): (&(usize, f64), &f64)| {
            let [query_ms, store_ms] = self.phases_ms(site, sites, None);
            ClientLatency {
                site: name(site),
                share: weight / self.request.total_weight(),
                query_ms,
                store_ms,
                operation_ms: query_ms + store_ms,
                operation_after_loss_ms: after_loss_ms.is_finite().then_some(after_loss_ms),
            }
        };
        let cost = self.request.costs.as_ref().map(|(prices, usage)| {
            sites.iter().map(|&site| prices.of_replica(site, &self.request.clients, usage)).sum()
        });
        Placement {
            sites: sites.iter().map(|&site| name(site)).collect(),
            latency_ms: Latency { mean: whole.mean / 2.0, worst: whole.worst / 2.0 },
            operation_ms: whole,
            worst_loss: name(sites[worst_loss]),
            operation_after_loss_ms: Some(self.request.summed_up(&after_loss))
                .filter(|it| it.worst.is_finite()),
            clients: self.request.clients.iter().zip(&after_loss).map(client).collect(),
            cost_per_month: cost,
        }
    }

    /// The round trips to the fastest read and write quorums, which are infinite if there is none.
    fn phases_ms(&self, client: usize, sites: &[usize], lost: Option<usize>) -> [f64; 2] {
        let round_trip_ms =
            |&site: &usize| self.matrix.round_trip_ms(client, site).unwrap_or(f64::INFINITY);
        let round_trips_ms: Vec<f64> = sites.iter().map(round_trip_ms).collect();
        let order = by_rising(&round_trips_ms, (0..sites.len()).filter(|&node| Some(node) != lost));
        Access::BOTH.map(|access| {
            let mut heard = NodeSet::default();
            let last = order
                .iter()
                .find(|&&node| heard.insert(node) && self.system.is_quorum(access, &heard));
            last.map_or(f64::INFINITY, |&node| round_trips_ms[node])
        })
    }
}
