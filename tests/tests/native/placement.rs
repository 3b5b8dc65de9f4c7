//! Placements against trying every choice of sites, and against the simulator.

use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::placement::{
    Objective, Placements, Prices, Request, Usage, cloud_regions, place, scenario_text,
};
use quorumlab_core::quorum::{Access, NodeSet, QuorumSystem};
use quorumlab_core::{Rng, Scenario};
use quorumlab_tests::assert_near;

const USAGE: Usage =
    Usage { operations_per_s: 100.0, read_fraction: 0.5, value_bytes: 1e4, stored_gb: 900.0 };

fn solve(system: &str, matrix: &RttMatrix, request: &Request) -> Placements {
    place(&QuorumSystem::parse(system).unwrap(), matrix, request, &mut |_, _| true).unwrap()
}

/// Whole milliseconds, so that placements tie, and not the same in both directions.
fn random_matrix_text(sites: usize, rng: &mut Rng) -> String {
    let pairs = (0..sites).flat_map(|from| (0..sites).map(move |to| (from, to)));
    let rows = pairs.map(|(from, to)| {
        format!("s{from},s{to},{}\n", if from == to { 1 } else { 5 + rng.below(200) })
    });
    format!("from,to,rtt\n{}", rows.collect::<String>())
}

/// Every way to give each of `nodes` a site of its own.
fn assignments(nodes: usize, sites: &[usize]) -> Vec<Vec<usize>> {
    if nodes == 0 {
        return vec![Vec::new()];
    }
    let longer = |start: Vec<usize>| -> Vec<_> {
        sites
            .iter()
            .filter(|site| !start.contains(site))
            .map(|&site| [&start[..], &[site]].concat())
            .collect()
    };
    assignments(nodes - 1, sites).into_iter().flat_map(longer).collect()
}

/// A whole operation, by looking at every set of nodes.
fn operation_ms(system: &QuorumSystem, matrix: &RttMatrix, client: usize, sites: &[usize]) -> f64 {
    let sets = (1..1_usize << sites.len())
        .map(|bits| (0..sites.len()).filter(|at| bits >> at & 1 == 1).collect::<NodeSet>());
    let slowest = |set: NodeSet| {
        set.iter()
            .map(|node| matrix.round_trip_ms(client, sites[node]).unwrap())
            .fold(0.0, f64::max)
    };
    let fastest = |access| {
        sets.clone()
            .filter(|set| system.is_quorum(access, set))
            .map(slowest)
            .fold(f64::INFINITY, f64::min)
    };
    fastest(Access::Read) + fastest(Access::Write)
}

#[test]
fn the_best_placement_and_the_frontier_are_those_of_enumeration() {
    let (mut rng, mut long_frontiers) = (Rng::new(3), 0);
    let systems = [
        "majority(1)",
        "majority(3)",
        "rowa(3)",
        "wheat(4, 1)",
        "square(2)",
        "a*b + c*d",
        "levels(1, 2)",
    ];
    for (case, text) in systems.into_iter().cycle().take(28).enumerate() {
        let system = QuorumSystem::parse(text).unwrap();
        let matrix = RttMatrix::parse(&random_matrix_text(7, &mut rng)).unwrap();
        let mut request =
            Request::new((0..3).map(|at| (2 * at, 1.0 + rng.below(4) as f64)).collect());
        request.objective = [Objective::Mean, Objective::Worst][case % 2];
        request.required = (1..=rng.index(3).min(system.len())).collect();
        request.excluded = vec![6; rng.index(2)];
        let prices = Prices((0..7).map(|_| Some((rng.unit() / 10.0, rng.unit()))).collect());
        request.costs = Some((prices.clone(), USAGE));

        let total: f64 = request.clients.iter().map(|(_, weight)| weight).sum();
        let score = |sites: &Vec<usize>| {
            let waits = request
                .clients
                .iter()
                .map(|&(at, weight)| (weight / total, operation_ms(&system, &matrix, at, sites)));
            let latency = match request.objective {
                Objective::Mean => waits.map(|(share, ms)| share * ms).sum(),
                Objective::Worst => waits.map(|(_, ms)| ms).fold(0.0, f64::max),
            };
            // 100 operations of 10 kB a second are 2,628 GB a month.
            let price = |site: usize| prices.0[site].unwrap();
            let flows = sites.iter().flat_map(|&site| {
                request.clients.iter().filter(move |it| it.0 != site).map(move |&it| (site, it))
            });
            let egress: f64 = flows
                .map(|(site, (at, weight))| {
                    weight / total * 2628.0 * (price(at).0 + price(site).0 / 2.0)
                })
                .sum();
            (latency, egress + sites.iter().map(|&site| 900.0 * price(site).1).sum::<f64>())
        };
        let allowed: Vec<_> = (0..7).filter(|site| !request.excluded.contains(site)).collect();
        let mut all = assignments(system.len(), &allowed);
        all.retain(|sites| request.required.iter().all(|site| sites.contains(site)));
        let mut scores: Vec<(f64, f64)> =
            all.iter().map(score).map(|(ms, cost)| ((ms * 1e6).round() / 1e6, cost)).collect();
        scores.sort_by(|a, b| a.partial_cmp(b).unwrap());
        scores.dedup_by(|later, kept| later.1 >= kept.1 - 1e-6);

        let answer = solve(text, &matrix, &request);
        assert!(
            answer.optimal
                && answer
                    .placements
                    .is_sorted_by_key(|it| (it.operation_ms.of(request.objective) * 1e6).round())
        );
        assert_near(answer.placements[0].operation_ms.of(request.objective), scores[0].0, 1e-5);
        assert_eq!(answer.frontier.len(), scores.len(), "{text}, case {case}");
        for (placement, (ms, cost)) in answer.frontier.iter().zip(scores) {
            assert_near(placement.operation_ms.of(request.objective), ms, 1e-5);
            assert_near(placement.cost_per_month.unwrap(), cost, 1e-6);
        }
        long_frontiers += usize::from(answer.frontier.len() > 2);
    }
    assert!(long_frontiers > 5);
}

const LINE: &str = ",a,b,c,d,e\na,1,10,50,90,200\nb,10,1,40,80,190\nc,50,40,1,40,150\nd,90,80,40,1,110\ne,200,190,150,110,1\n";

#[test]
fn losing_a_site_and_weighing_the_near_ones_give_what_the_round_trips_say() {
    let (matrix, request) = (RttMatrix::parse(LINE).unwrap(), Request::new(vec![(0, 1.0)]));
    let answer = solve("majority(5)", &matrix, &request);
    let best = &answer.placements[0];
    assert_eq!((best.latency_ms.mean, best.operation_ms.mean), (50.0, 100.0));
    assert_eq!(best.operation_after_loss_ms.unwrap().mean, 180.0);
    let [weighted] = &answer.weighted[..] else { panic!("{:?}", answer.weighted) };
    assert!(weighted.is_faster && weighted.summary.contains("from 100.0 to 20.0 ms, but survive"));
    assert!(["a", "b"].contains(&&*weighted.placement.sites[0]) && weighted.roles[0] == "weight 3");
    assert_eq!(solve("rowa(2)", &matrix, &request).placements[0].operation_after_loss_ms, None);
    assert!(!solve("majority(3)", &matrix, &request).weighted[0].is_faster);
}

#[test]
fn the_best_leader_is_that_of_enumeration() {
    let (mut rng, mut wins) = (Rng::new(4), 0);
    for round in 0..60 {
        let matrix = RttMatrix::parse(&random_matrix_text(6, &mut rng)).unwrap();
        let replicas = 1 + round % 5;
        let mut request = Request::new(vec![(0, 3.0), (1 + rng.index(5), 1.0)]);
        request.required = (0..rng.index(replicas + 1)).collect();
        request.excluded = vec![5; rng.index(2)];
        request.objective = [Objective::Mean, Objective::Worst][round % 2];
        let operation_ms = |sites: Vec<usize>| {
            let away_ms = |site: usize| matrix.round_trip_ms(sites[0], site).unwrap();
            let mut acks_ms: Vec<f64> = sites[1..].iter().map(|&site| away_ms(site)).collect();
            acks_ms.push(0.0);
            acks_ms.sort_by(f64::total_cmp);
            let [near, far] = [0, 1].map(|at| away_ms(request.clients[at].0));
            acks_ms[replicas / 2] + [(3.0 * near + far) / 4.0, near.max(far)][round % 2]
        };
        let allowed: Vec<usize> = (0..6).filter(|it| !request.excluded.contains(it)).collect();
        let all = assignments(replicas, &allowed).into_iter();
        let all = all.filter(|sites| request.required.iter().all(|site| sites.contains(site)));
        let best_ms = all.map(operation_ms).fold(f64::INFINITY, f64::min);
        let leader = solve(&format!("majority({replicas})"), &matrix, &request).leader.unwrap();
        assert_near(leader.operation_ms.of(request.objective), best_ms, 1e-9);
        let sites = leader.sites.iter().map(|name| matrix.site(name).unwrap());
        assert_near(operation_ms(sites.collect()), best_ms, 1e-9);
        wins += usize::from(leader.is_faster);
    }
    assert!((10..60).contains(&wins), "{wins}");
}

#[test]
fn a_simulated_placement_has_the_predicted_latency() {
    let mut rng = Rng::new(9);
    let measured = random_matrix_text(9, &mut rng);
    for (system, matrix) in
        [("majority(5)", cloud_regions()), ("square(2)", RttMatrix::parse(&measured).unwrap())]
    {
        let answer = solve(system, &matrix, &Request::new(vec![(0, 7.0), (3, 1.3), (8, 2.0)]));
        let text = scenario_text(system, &answer.placements[0], &matrix, "rtt.csv");
        let latency =
            Scenario::parse_with_files(&text, &|_| Ok(measured.clone())).unwrap().run().latency_ms;
        let sum_ms = [latency.read, latency.write].map(|it| it.mean * it.count as f64);
        let predicted_ms = answer.placements[0].operation_ms.mean;
        assert_near(
            (sum_ms[0] + sum_ms[1]) / (latency.read.count + latency.write.count) as f64,
            predicted_ms,
            0.02 * predicted_ms,
        );
    }
}

#[test]
fn a_search_that_is_stopped_gives_the_best_found_and_says_so() {
    let matrix = cloud_regions();
    let request = Request::new((0..24).map(|site| (site, 1.0)).collect());
    let answer =
        place(&QuorumSystem::parse("square(3)").unwrap(), &matrix, &request, &mut |_, _| false)
            .unwrap();
    assert!(
        !answer.optimal && answer.placements[0].sites.len() == 9 && answer.roles[8] == "level 3"
    );
}

#[test]
fn what_cannot_be_judged_is_named_and_what_cannot_be_met_is_refused() {
    let matrix =
        RttMatrix::parse(",a,b,c,d\na,1,10,,30\nb,10,1,9,9\nc,,9,1,9\nd,30,9,9,1\n").unwrap();
    let mut request = Request::new(vec![(0, 1.0)]);
    assert!(
        solve("majority(3)", &matrix, &request)
            .warnings
            .iter()
            .any(|it| it.contains("left out") && it.contains("`c`"))
    );
    let mut notes = Vec::new();
    let prices =
        Prices::parse("site;egress;storage;tax\na;0,09;0,02;1\nzz;1;1;1\n", &matrix, &mut notes)
            .unwrap();
    assert!(
        prices.0[0] == Some((0.09, 0.02))
            && notes.concat().contains("`tax`")
            && notes.concat().contains("`zz`")
    );
    let refusal = |request: &Request| {
        place(&QuorumSystem::parse("majority(3)").unwrap(), &matrix, request, &mut |_, _| true)
            .unwrap_err()
    };
    request.required = vec![2];
    assert!(refusal(&request).cause().contains("`c` lacks"));
    (request.required, request.excluded) = (vec![], vec![1]);
    assert!(refusal(&request).cause().contains("only 2 sites"));
}
