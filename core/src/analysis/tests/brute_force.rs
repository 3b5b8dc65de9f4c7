//! Every family and random expressions, with random nodes, against enumeration.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{analysis, assert_close, naive, system};
use crate::Rng;
use crate::analysis::{
    ClientSite, Metric, Node, Options, ReadMix, Strategy, analyze, operation_availability,
    pick_load,
};
use crate::quorum::tests::{FAMILIES, random_expression};
use crate::quorum::{Access, NodeSet, QuorumSystem};

fn systems(rng: &mut Rng, expressions: usize) -> Vec<String> {
    let random = (0..expressions).map(|_| random_expression(rng, 2).0);
    let weighted =
        ["majority(weighted(a = 3, b = 1, c = 2), d*a, e)", "weighted(a = 2, b = 1, c = 1)"];
    FAMILIES.iter().map(|&(text, _)| text).chain(weighted).map(String::from).chain(random).collect()
}

fn random_nodes(system: &QuorumSystem, rng: &mut Rng) -> Options {
    let node = |index| Node {
        p: Some(0.5 + rng.unit() / 2.0),
        read_capacity: (1 + rng.index(9)) as f64,
        write_capacity: (1 + rng.index(4)) as f64,
        latency_ms: (1 + rng.index(8) * 25) as f64,
        ..Node::new(system.name(index))
    };
    Options { nodes: (0..system.len()).map(node).collect(), ..Options::default() }
}

#[test]
fn availability_resilience_and_sizes_match_enumeration() {
    let rng = &mut Rng::new(1);
    for text in systems(rng, 60) {
        let system = system(&text);
        let options = random_nodes(&system, rng);
        let chances: Vec<f64> = options.nodes.iter().flat_map(|node| node.p).collect();
        let chance = |of: &dyn Fn(usize) -> bool, chances: &[f64]| -> f64 {
            (0..1 << system.len()).filter(|&m| of(m)).map(|m| naive::chance(m, chances)).sum()
        };
        let (got, tables) =
            (analysis(&text, &options), Access::BOTH.map(|a| naive::table(&system, a)));
        for (got, table) in [&got.read, &got.write].into_iter().zip(&tables) {
            assert_close(got.availability, chance(&|mask| table[mask], &chances), &text);
            assert_close(got.unavailability, chance(&|mask| !table[mask], &chances), &text);
            assert_eq!(got.resilience, naive::resilience(table), "{text}");
            let sizes = naive::minimal(table).into_iter().map(|mask| mask.count_ones() as usize);
            assert_eq!(
                (Some(got.min_size), got.max_size),
                (sizes.clone().min(), sizes.max()),
                "{text}"
            );
        }
        let both = |mask: usize| tables[0][mask] && tables[1][mask];
        assert_close(got.operation.availability, chance(&both, &chances), &text);
        let alike = alloc::vec![0.8; system.len()];
        assert_close(operation_availability(&system, 0.8).unwrap(), chance(&both, &alike), &text);
    }
}

#[test]
fn zones_take_their_nodes_with_them() {
    let rng = &mut Rng::new(2);
    for text in systems(rng, 10) {
        let system = system(&text);
        let mut options = Options { zone_p: 0.8, ..random_nodes(&system, rng) };
        let zone_of = |node: usize| (node % 4 < 3).then_some(node % 4);
        for (index, node) in options.nodes.iter_mut().enumerate() {
            node.zone = zone_of(index).map(|zone| format!("z{zone}"));
        }
        let table = naive::table(&system, Access::Write);
        let chances: Vec<f64> = options.nodes.iter().flat_map(|node| node.p).collect();
        let spared = |zones: usize| -> usize {
            (0..system.len())
                .filter(|&i| zone_of(i).is_none_or(|z| zones >> z & 1 == 1))
                .map(|i| 1 << i)
                .sum()
        };
        let given = |zones| {
            let alive = (0..table.len()).filter(|mask| table[mask & spared(zones)]);
            alive.map(|mask| naive::chance(mask, &chances)).sum::<f64>()
                * naive::chance(zones, &[0.8; 3])
        };
        let got = analysis(&text, &options);
        assert_close(got.write.availability, (0..8).map(given).sum(), &text);
        let fatal =
            (0..8usize).filter(|&zones| !table[spared(zones)]).map(|zones| 2 - zones.count_ones());
        assert_eq!(
            got.write.zone_resilience,
            Some(fatal.min().map_or(got.zones, |z| z as usize)),
            "{text}"
        );
    }
}

/// Random workloads, goals and limits, of which some can be met and some cannot.
fn random_goal(system: &QuorumSystem, rng: &mut Rng) -> Options {
    let mut options = random_nodes(system, rng);
    let mixes: [&[(f64, f64)]; 4] =
        [&[(0.5, 1.0)], &[(0.1, 1.0), (0.75, 2.0)], &[(1.0, 1.0)], &[(0.0, 1.0)]];
    options.read_fraction = ReadMix::weighted(mixes[rng.index(4)]).unwrap();
    options.optimize = Metric::ALL[rng.index(3)];
    options.f = usize::from(rng.chance(0.3));
    if rng.chance(0.3) {
        options.nodes.iter_mut().for_each(|node| node.write_capacity = node.read_capacity);
    }
    for weight in [1.0, 3.0].into_iter().take(2 * usize::from(rng.chance(0.3))) {
        let trips =
            options.nodes.iter().map(|node| (node.name.clone(), (1 + rng.index(99)) as f64));
        options.clients.push(ClientSite { weight, ..ClientSite::new("here", trips.collect()) });
    }
    let plain = options.clone();
    let mut limit = |optimize| {
        let best = rng
            .chance(0.4)
            .then(|| naive::optimum(system, &Options { optimize, ..plain.clone() }))?;
        Some(best? * (0.95 + rng.unit() * 0.4))
    };
    [options.load_limit, options.latency_limit_ms, options.network_limit] =
        Metric::ALL.map(&mut limit);
    options
}

#[test]
fn strategies_are_as_good_as_a_program_over_all_quorums() {
    let (rng, mut refused, mut limited, mut resilient) = (&mut Rng::new(3), 0, 0, 0);
    for text in systems(rng, 40).iter().filter(|text| system(text).len() <= 13).cycle().take(240) {
        let system = system(text);
        let options = random_goal(&system, rng);
        let what = format!("{text} with {options:?}");
        let (got, want) = match (analyze(&system, &options), naive::optimum(&system, &options)) {
            (Ok(got), Some(want)) => (got.strategy, want),
            (Err(_), None) => {
                refused += 1;
                continue;
            }
            (got, want) => panic!("{what}: {got:?}, wanted {want:?}"),
        };
        let values = [got.load, got.latency_ms, got.network_load];
        assert!(got.optimal, "{what}");
        assert_close(values[options.optimize as usize], want, &what);
        for (value, limit) in values.into_iter().zip(options.limits()) {
            assert!(limit.is_none_or(|limit| value <= limit * (1.0 + 1e-6)), "{what}");
        }
        limited += usize::from(options.limits() != [None; 3]);
        resilient += options.f;
    }
    assert!(refused > 20 && limited > 50 && resilient > 10, "{refused} {limited} {resilient}");
}

#[test]
fn a_node_with_a_huge_latency_breaks_no_limit() {
    let (rng, mut solved) = (&mut Rng::new(6), 0);
    for text in systems(rng, 40).iter().filter(|text| system(text).len() <= 13).cycle().take(300) {
        let system = system(text);
        let mut options = random_nodes(&system, rng);
        options.nodes.iter_mut().for_each(|node| node.latency_ms = 1.0 + rng.unit());
        options.nodes[rng.index(system.len())].latency_ms =
            [999_999.0, 9_999_999.0, 1e9][rng.index(3)];
        let fastest = Options { optimize: Metric::Latency, ..options.clone() };
        let limit = analysis(text, &fastest).strategy.latency_ms * (1.0 + 0.1 * rng.unit());
        let got =
            analysis(text, &Options { latency_limit_ms: Some(limit), ..options.clone() }).strategy;
        assert!(got.optimal && got.latency_ms <= limit * (1.0 + 1e-6), "{text}: {got:?}, {limit}");
        // To the naive program, a thousand times the limit is as good as unreachable.
        options.nodes.iter_mut().for_each(|node| node.latency_ms = node.latency_ms.min(1e4));
        if limit < 3.0 {
            let want =
                naive::optimum(&system, &Options { latency_limit_ms: Some(limit), ..options });
            assert!(
                (got.load / want.unwrap() - 1.0).abs() < 1e-3,
                "{text}: {}, {want:?}",
                got.load
            );
            solved += 1;
        }
    }
    assert!(solved > 100, "{solved}");
}

#[test]
fn a_strategy_draws_quorums_as_often_as_it_says() {
    let rng = &mut Rng::new(4);
    for text in systems(rng, 10) {
        let system = system(&text);
        let strategy = Strategy::solve(&system, &random_nodes(&system, rng)).unwrap();
        for access in Access::BOTH {
            assert!(
                strategy.quorums(0, access).all(|(quorum, _)| system.is_quorum(access, quorum))
            );
            let drawn = frequencies(&system, &mut || strategy.pick(access, rng));
            let usage = strategy.usage(access, system.len());
            assert!(drawn.iter().zip(usage).all(|(got, want)| (got - want).abs() < 0.03), "{text}");
        }
    }
}

#[test]
fn uniform_picks_give_the_load_predicted_and_the_optimum_in_symmetric_families() {
    let rng = &mut Rng::new(5);
    for text in ["majority(6)", "levels(2, 3, 4)", "grid(3, 4)", "fpp(3)", "hierarchical(3, 3)"] {
        let (system, best) = (system(text), analysis(text, &Options::default()));
        for (access, best) in Access::BOTH.into_iter().zip([best.read.load, best.write.load]) {
            let drawn = frequencies(&system, &mut || {
                system.pick(access, &NodeSet::default(), rng).unwrap()
            });
            assert_close(pick_load(&system, access).unwrap(), best, text);
            assert!((drawn.into_iter().fold(0.0, f64::max) - best).abs() < 0.03, "{text}");
        }
    }
}

fn frequencies(system: &QuorumSystem, draw: &mut dyn FnMut() -> NodeSet) -> Vec<f64> {
    const DRAWS: usize = 6000;
    let mut frequencies = alloc::vec![0.0; system.len()];
    for _ in 0..DRAWS {
        draw().iter().for_each(|node| frequencies[node] += 1.0 / DRAWS as f64);
    }
    frequencies
}
