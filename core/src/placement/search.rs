//! Branch and bound over the sites of the nodes.
//!
//! Nodes get their sites one after another. The bound lets every client imagine the remaining
//! nodes at the free sites nearest to itself, which no real placement can beat.

use alloc::vec;
use alloc::vec::Vec;

use super::best::{Best, Score};
use super::threshold::{Threshold, larger, smaller};
use super::{Objective, Request};
use crate::collections::by_rising;
use crate::matrix::RttMatrix;
use crate::quorum::{Access, NodeSet, QuorumSystem};

/// Nodes are compared on every set of nodes, so only among this many.
const MAX_COMPARED_NODES: usize = 14;
/// The caller is asked whether to go on after so many looks at a client.
const LOOKS_BETWEEN_ASKING: usize = 200_000;

struct Client {
    share: f64,
    /// By candidate.
    round_trips_ms: Vec<f64>,
    nearest_first: Vec<usize>,
}

pub(super) struct Search<'a> {
    system: &'a QuorumSystem,
    /// Both, or one if read and write quorums are the same.
    accesses: &'static [Access],
    objective: Objective,
    /// The sites that may get a node: the required ones, and then the others, the central first.
    pub(super) candidates: Vec<usize>,
    required: usize,
    /// By candidate, and their order by that.
    costs: Vec<f64>,
    cheapest_first: Vec<usize>,
    clients: Vec<Client>,
    /// The nodes in the order in which they get sites, each with its class. Swapping two nodes of
    /// a class changes no quorum, so they take their sites in rising order only.
    nodes: Vec<(usize, usize)>,
    /// The candidate of each node so far, and the node of each candidate.
    chosen: Vec<usize>,
    node_at: Vec<Option<usize>>,
    /// If any so many nodes are a quorum.
    threshold: Option<Threshold>,
    pub(super) best: Best,
    looks: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        system: &'a QuorumSystem,
        matrix: &RttMatrix,
        request: &Request,
        sites: &[usize],
        best: Best,
    ) -> Self {
        let round_trip_ms =
            |client, site| matrix.round_trip_ms(client, site).unwrap_or(f64::INFINITY);
        let required = sites.iter().filter(|site| request.required.contains(site)).count();
        let remoteness = |&site: &usize| {
            request.clients.iter().map(|&(at, weight)| weight * round_trip_ms(at, site)).sum()
        };
        let order =
            by_rising(&sites.iter().map(remoteness).collect::<Vec<f64>>(), required..sites.len());
        let candidates: Vec<usize> = (0..required).chain(order).map(|at| sites[at]).collect();

        let total_weight: f64 = request.clients.iter().map(|(_, weight)| weight).sum();
        let client = |&(at, weight): &(usize, f64)| {
            let round_trips_ms: Vec<f64> =
                candidates.iter().map(|&site| round_trip_ms(at, site)).collect();
            let nearest_first = by_rising(&round_trips_ms, 0..candidates.len());
            Client { share: weight / total_weight, round_trips_ms, nearest_first }
        };
        let cost = |&site: &usize| {
            request
                .costs
                .as_ref()
                .map_or(0.0, |(prices, usage)| prices.of_replica(site, &request.clients, usage))
        };
        let costs: Vec<f64> = candidates.iter().map(cost).collect();
        let [read, write] = system.rules();
        let accesses: &[Access] = if read == write { &[Access::Read] } else { &Access::BOTH };
        let clients: Vec<Client> = request.clients.iter().map(client).collect();
        let threshold = threshold_sizes(system).map(|sizes| {
            let from_clients = |site| clients.iter().map(|it| it.round_trips_ms[site]).collect();
            let round_trips_ms =
                (0..candidates.len()).map(|site: usize| from_clients(site)).collect();
            Threshold::new(sizes[..accesses.len()].into(), system.len(), round_trips_ms)
        });
        Self {
            system,
            accesses,
            threshold,
            objective: request.objective,
            required,
            cheapest_first: by_rising(&costs, 0..costs.len()),
            costs,
            clients,
            nodes: nodes_by_class(system),
            chosen: Vec::new(),
            node_at: vec![None; candidates.len()],
            candidates,
            best,
            looks: 0,
        }
    }

    /// Says whether the search was complete. It stops once it has a placement and `go_on` says no.
    pub(super) fn run(&mut self, go_on: &mut dyn FnMut(&Self) -> bool) -> bool {
        self.improve_by_swaps(go_on) && self.branch(go_on)
    }

    /// The site of each node, from the candidates in the order in which nodes get them.
    pub(super) fn sites_by_node(&self, chosen: &[usize]) -> Vec<usize> {
        let mut sites = vec![0; chosen.len()];
        for (&(node, _), &candidate) in self.nodes.iter().zip(chosen) {
            sites[node] = self.candidates[candidate];
        }
        sites
    }

    /// About how much of the search lies behind, from 0 to 1.
    pub(super) fn progress(&self) -> f64 {
        let first =
            self.chosen.first().map_or(0.0, |&first| first as f64 / self.candidates.len() as f64);
        let class_size = self.nodes.iter().filter(|(_, class)| *class == 0).count();
        1.0 - libm::pow(1.0 - first, class_size as f64)
    }

    fn may_go_on(&mut self, go_on: &mut dyn FnMut(&Self) -> bool) -> bool {
        self.looks < LOOKS_BETWEEN_ASKING || self.best.kept.is_empty() || {
            self.looks = 0;
            go_on(self)
        }
    }

    /// Finds good placements quickly, which sharpen the bound and serve if time runs out: from the
    /// most central sites, it moves one node at a time while that helps.
    fn improve_by_swaps(&mut self, go_on: &mut dyn FnMut(&Self) -> bool) -> bool {
        let mut current: Vec<usize> = (0..self.nodes.len()).collect();
        let mut score = self.offer(current.clone());
        loop {
            let before = score;
            for (at, site) in (0..current.len())
                .flat_map(|at| (0..self.candidates.len()).map(move |site| (at, site)))
                .collect::<Vec<_>>()
            {
                let mut moved = current.clone();
                match moved.iter().position(|&other| other == site) {
                    Some(other) => moved.swap(at, other),
                    None if moved[at] < self.required => continue,
                    None => moved[at] = site,
                }
                let moved_score = self.offer(moved.clone());
                if moved_score < score {
                    (current, score) = (moved, moved_score);
                }
                if !self.may_go_on(go_on) {
                    return false;
                }
            }
            if score == before {
                return true;
            }
        }
    }

    /// Scores a whole placement, and keeps it if it is good.
    fn offer(&mut self, mut sites: Vec<usize>) -> Score {
        let mut start = 0;
        for class in self.nodes.chunk_by(|a, b| a.1 == b.1) {
            sites[start..start + class.len()].sort_unstable();
            start += class.len();
        }
        sites.iter().for_each(|&site| self.choose(site));
        let score = self.bound();
        self.best.offer(score, &sites);
        sites.iter().for_each(|_| self.unchoose());
        score
    }

    fn branch(&mut self, go_on: &mut dyn FnMut(&Self) -> bool) -> bool {
        let (depth, left) = (self.chosen.len(), self.nodes.len() - self.chosen.len());
        let missing = self.node_at[..self.required].iter().filter(|node| node.is_none()).count();
        let class_left = self.nodes[depth..]
            .iter()
            .take_while(|(_, class)| *class == self.nodes[depth].1)
            .count();
        let end =
            if missing == left { self.required } else { self.candidates.len() + 1 - class_left };
        if left == 1 && self.threshold.is_none() {
            self.place_last(self.first_allowed()..end);
            return self.may_go_on(go_on);
        }
        for site in self.first_allowed()..end {
            if self.node_at[site].is_some() {
                continue;
            }
            self.choose(site);
            let bound = self.bound();
            if left == 1 {
                self.best.offer(bound, &self.chosen);
            }
            let goes_deeper = left > 1 && self.best.wants(bound);
            let goes_on = if goes_deeper { self.branch(go_on) } else { self.may_go_on(go_on) };
            self.unchoose();
            if !goes_on {
                return false;
            }
            // The last class could not come back for a required site that it has passed.
            if site < self.required && class_left == left {
                break;
            }
        }
        true
    }

    /// A quorum's round trip is that of the last node, clamped between those with the node at no
    /// distance and without it. So two looks at each client serve for all its sites.
    fn place_last(&mut self, sites: core::ops::Range<usize>) {
        let (last, _) = self.nodes[self.chosen.len()];
        let clamps = |client: &Client| {
            let mut clamps = [[0.0; 2]; 2];
            for (clamp, &access) in clamps.iter_mut().zip(self.accesses) {
                *clamp = [NodeSet::from_iter([last]), NodeSet::default()]
                    .map(|given| self.quorum_ms(client, access, given, &mut |_, _| {}));
            }
            clamps
        };
        let clamps: Vec<_> = self.clients.iter().map(clamps).collect();
        let cost: f64 = self.chosen.iter().map(|&site| self.costs[site]).sum();
        self.looks += 4 * self.clients.len();
        for site in sites.filter(|&site| self.node_at[site].is_none()) {
            let waits = self.clients.iter().zip(&clamps).map(|(client, clamps)| {
                let clamped = |[low, high]: &[f64; 2]| {
                    smaller(larger(client.round_trips_ms[site], *low), *high)
                };
                clamps[..self.accesses.len()].iter().map(clamped).sum()
            });
            let score = self.score(waits, cost + self.costs[site]);
            if self.best.wants(score) {
                self.best.offer(score, &[&self.chosen[..], &[site]].concat());
            }
        }
    }

    /// No placement that begins with the chosen sites has a smaller score.
    fn bound(&mut self) -> Score {
        self.looks += self.clients.len();
        let (open, first_allowed) = (&self.nodes[self.chosen.len()..], self.first_allowed());
        let cost = if self.best.is_frontier() { self.least_cost() } else { 0.0 };
        if let Some(threshold) = &self.threshold {
            let waits_ms = threshold.least_waits_ms(self.chosen.len(), open.len(), first_allowed);
            return self.score(waits_ms.into_iter(), cost);
        }
        let classes: Vec<&[(usize, usize)]> = open.chunk_by(|a, b| a.1 == b.1).collect();
        let wait_ms = |client: &Client, access: Access| {
            let (mut given_to_first, mut given_to_others) = (0, 0);
            let imagine = &mut |site: usize, nodes: &mut NodeSet| {
                let Some((first, others)) = classes.split_first() else { return };
                if site >= first_allowed {
                    nodes.extend(first.get(given_to_first).map(|(node, _)| *node));
                    given_to_first += 1;
                }
                nodes.extend(others.iter().filter_map(|class| Some(class.get(given_to_others)?.0)));
                given_to_others += 1;
            };
            self.quorum_ms(client, access, NodeSet::default(), imagine)
        };
        let waits = self
            .clients
            .iter()
            .map(|client| self.accesses.iter().map(|&access| wait_ms(client, access)).sum());
        self.score(waits, cost)
    }

    fn least_cost(&self) -> f64 {
        let open = &self.nodes[self.chosen.len()..];
        let is_last_class = open.first().map(|node| node.1) == open.last().map(|node| node.1);
        let first = if is_last_class { self.first_allowed() } else { 0 };
        let is_free = |&&site: &&usize| self.node_at[site].is_none() && site >= first;
        let cheapest = self.cheapest_first.iter().filter(is_free).take(open.len());
        self.chosen.iter().chain(cheapest).map(|&site| self.costs[site]).sum()
    }

    /// When the client has heard from a quorum, if `nodes` answer at once. `at_free_site` may add
    /// nodes for each site that has none.
    #[inline]
    fn quorum_ms(
        &self,
        client: &Client,
        access: Access,
        mut nodes: NodeSet,
        at_free_site: &mut impl FnMut(usize, &mut NodeSet),
    ) -> f64 {
        if self.system.is_quorum(access, &nodes) {
            return 0.0;
        }
        for &site in &client.nearest_first {
            let before = nodes.len();
            match self.node_at[site] {
                Some(node) => drop(nodes.insert(node)),
                None => at_free_site(site, &mut nodes),
            }
            if nodes.len() > before && self.system.is_quorum(access, &nodes) {
                return client.round_trips_ms[site];
            }
        }
        f64::INFINITY
    }

    fn score(&self, waits_ms: impl Iterator<Item = f64>, cost: f64) -> Score {
        let add = |(mean, worst): (f64, f64), (client, wait_ms): (&Client, f64)| {
            (mean + client.share * wait_ms, larger(worst, wait_ms))
        };
        let (mean, worst) = self.clients.iter().zip(waits_ms).fold((0.0, 0.0), add);
        let [objective, other] =
            if self.objective == Objective::Mean { [mean, worst] } else { [worst, mean] };
        [objective, if self.best.is_frontier() { cost } else { other }]
    }

    /// The next node takes a later site than the one before it, if they are of one class.
    fn first_allowed(&self) -> usize {
        match (self.chosen.last(), self.nodes.get(self.chosen.len())) {
            (Some(&last), Some(&(_, class))) if self.nodes[self.chosen.len() - 1].1 == class => {
                last + 1
            }
            _ => 0,
        }
    }

    fn choose(&mut self, site: usize) {
        self.node_at[site] = Some(self.nodes[self.chosen.len()].0);
        if let Some(threshold) = &mut self.threshold {
            threshold.choose(self.chosen.len(), site);
        }
        self.chosen.push(site);
    }

    fn unchoose(&mut self) {
        if let Some(site) = self.chosen.pop() {
            self.node_at[site] = None;
        }
    }
}

/// The sizes of read and write quorums, if any nodes of that number make one.
pub(super) fn threshold_sizes(system: &QuorumSystem) -> Option<[usize; 2]> {
    let [read, write] = system.rules().each_ref().map(|rule| {
        let (quorum, cut) = rule.smallest_quorum_and_cut()?;
        (quorum + cut == system.len() + 1).then_some(quorum)
    });
    Some([read?, write?])
}

/// Every node with the number of its class, class by class.
fn nodes_by_class(system: &QuorumSystem) -> Vec<(usize, usize)> {
    let count = system.len();
    let only_counts = threshold_sizes(system).is_some();
    let quorums_of = |bits: usize| {
        let set: NodeSet = (0..count).filter(|node| bits >> node & 1 == 1).collect();
        Access::BOTH.map(|access| system.is_quorum(access, &set))
    };
    let is_compared = !only_counts && count <= MAX_COMPARED_NODES;
    let quorums: Vec<_> = (0..if is_compared { 1 << count } else { 0 }).map(quorums_of).collect();
    let are_alike = |a: usize, b: usize| {
        let mut with_a_only =
            (0..quorums.len()).filter(|bits| (bits >> a & 1, bits >> b & 1) == (1, 0));
        only_counts
            || is_compared
                && with_a_only.all(|bits| quorums[bits] == quorums[bits ^ (1 << a | 1 << b)])
    };
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for node in 0..count {
        match classes.iter_mut().find(|class| are_alike(class[0], node)) {
            Some(class) => class.push(node),
            None => classes.push(vec![node]),
        }
    }
    let numbered = classes.into_iter().enumerate();
    numbered.flat_map(|(class, nodes)| nodes.into_iter().map(move |node| (node, class))).collect()
}
