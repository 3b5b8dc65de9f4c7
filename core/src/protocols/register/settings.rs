//! Reads the register's keys, and finds the strategy that they ask for.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::strategy::{ClientStrategy, SiteStrategy};
use super::theory::{client_sites, fixed_round_trips_ms, theory};
use super::{Contact, Flaw, Register};
use crate::InputError;
use crate::collections::by_rising;
use crate::keys::{Keys, Value};
use crate::protocol::{Deployment, NodeId};
use crate::protocols::Configured;
use crate::quorum::{Access, NodeSet, QuorumDistribution, QuorumSystem};
use crate::sim::setup::Setup;

/// Bounds the time that it takes to find a strategy.
pub const MAX_STRATEGY_SERVERS: usize = 2048;
const MAX_SERVERS_TIMES_SITES: usize = 20_000;

#[derive(Clone, Copy, PartialEq)]
enum Objective {
    Uniform,
    Load,
    Latency,
}

/// The catalog's way to read a register, which unlike `configure` knows the network.
pub(crate) fn read(keys: &mut Keys<'_>, setup: &Setup) -> Result<Configured, InputError> {
    let mut register = read_without_strategy(keys, &setup.deployment())?;
    register.strategy = read_strategy(keys, setup, &register)?;
    let register = Arc::new(register);
    let mut configured = Configured::explorable(register.clone());
    configured.quorum_system = Some(register.system.clone());
    configured.theory = Box::new(move |setup| theory(&register, setup));
    Ok(configured)
}

pub(super) fn read_without_strategy(
    keys: &mut Keys<'_>,
    deployment: &Deployment,
) -> Result<Register, InputError> {
    let (system, miss) = read_system(keys)?;
    let contact = keys.choice(
        "contact",
        &[("all", Contact::All), ("quorum", Contact::Quorum)],
        "Whether a phase asks every server, or one quorum and another if a member is silent.",
    )?;
    let retransmit_us = keys.duration_us(
        "retransmit_ms",
        0.01..=3_600_000.0,
        (deployment.round_trip_us * 5 / 4).div_ceil(1000) as f64,
        "How long a client waits for replies before it asks again.",
    )?;
    let help = "A read returns after one phase if a write quorum has told it the same value.";
    let has_fast_reads = keys.flag("fast_reads", false, help)?;
    let flaws = keys.choices(
        "flaws",
        &[("no-write-back", Flaw::NoWriteBack), ("forget-on-restart", Flaw::ForgetOnRestart)],
        "Mistakes to switch on, to see what they break.",
    )?;
    Ok(Register {
        group: (0..system.len() as u32).map(NodeId::server).collect(),
        system,
        miss,
        contact,
        strategy: None,
        retransmit_us,
        round_trip_us: deployment.round_trip_us,
        has_fast_reads,
        flaws,
    })
}

/// The quorum system, and in words two quorums that miss each other, if it may have such.
fn read_system(keys: &mut Keys<'_>) -> Result<(QuorumSystem, Option<String>), InputError> {
    let help = "The quorum system, such as majority(5), square(3) or a*b + c*d.";
    let (system, miss) =
        QuorumSystem::parse_for_servers(keys.text("quorum", "majority(5)", help)?)
            .map_err(|error| keys.locate("quorum", &error))?;
    let help = "Runs quorums that can miss each other, to see the stale reads that follow.";
    match (keys.flag("quorums_may_miss", false, help)?, miss) {
        (false, Some(miss)) => {
            let fix = format!("{}; `quorums_may_miss = true` runs it anyway", miss.fix());
            Err(keys.locate("quorum", &miss).with_fix(fix))
        }
        (_, miss) => Ok((system, miss.map(|miss| miss.cause().into()))),
    }
}

fn read_strategy(
    keys: &mut Keys<'_>,
    setup: &Setup,
    register: &Register,
) -> Result<Option<ClientStrategy>, InputError> {
    let objective = keys.choice(
        "strategy",
        &[
            ("uniform", Objective::Uniform),
            ("load", Objective::Load),
            ("latency", Objective::Latency),
        ],
        "How a phase that asks one quorum chooses it: at random, for the lowest load, \
         or the nearest.",
    )?;
    let help = "Each server's capacity, for the strategy with the lowest load. The list repeats.";
    let capacities = keys.optional("capacities", "[2, 1, 1]", help);
    let listed = keys.get("quorums");
    let refuse = |key, cause: &str, fix: &str| Err(keys.error(key, cause, fix));
    if register.contact == Contact::All && (objective != Objective::Uniform || listed.is_some()) {
        let key = if listed.is_some() { "quorums" } else { "strategy" };
        return refuse(
            key,
            "a strategy has no use while every server is asked",
            "set `contact = \"quorum\"`",
        );
    }
    if objective != Objective::Load && capacities.is_some() {
        return refuse(
            "capacities",
            "only one strategy heeds `capacities`",
            "set `strategy = \"load\"`",
        );
    }
    let system = &register.system;
    if objective != Objective::Uniform && system.len() > MAX_STRATEGY_SERVERS {
        let cause = format!("a strategy is found for at most {MAX_STRATEGY_SERVERS} servers");
        return refuse("strategy", &cause, "use `strategy = \"uniform\"`");
    }
    let located = |error: InputError| keys.error("strategy", error.cause(), error.fix());
    Ok(match (objective, listed) {
        (Objective::Uniform, None) => None,
        (Objective::Uniform, Some(sites)) => Some(read_listed(&sites, system)?),
        (_, Some(_)) => {
            return refuse("quorums", "`strategy` and `quorums` both choose quorums", "keep one");
        }
        (Objective::Load, None) => {
            let capacities = capacities.map(|list| list.one_or_each(|one| one.number(1e-9..=1e12)));
            let capacities = capacities.transpose()?.unwrap_or_default();
            Some(lightest(register, setup, &capacities).map_err(located)?)
        }
        (Objective::Latency, None) => Some(nearest(system, setup).map_err(located)?),
    })
}

#[cfg(feature = "std")]
fn lightest(
    register: &Register,
    setup: &Setup,
    capacities: &[f64],
) -> Result<ClientStrategy, InputError> {
    use super::theory::query_fraction;
    use crate::analysis::{Node, Options, ReadMix, Strategy};
    let system = &register.system;
    let node = |(index, &capacity): (usize, &f64)| Node {
        read_capacity: capacity,
        write_capacity: capacity,
        ..Node::new(system.name(index))
    };
    let nodes = (0..system.len()).zip(capacities.iter().cycle()).map(node).collect();
    let read_fraction = ReadMix::new(query_fraction(register, setup))?;
    let (system, options) =
        (system.clone(), Options { nodes, read_fraction, ..Options::default() });
    Strategy::check(&system, &options)?;
    Ok(ClientStrategy::solved_by(Box::new(move || {
        let site = |strategy: Strategy| {
            Access::BOTH.map(|access| strategy.distribution(0, access).clone())
        };
        Strategy::solve(&system, &options).map(site).into_iter().collect()
    })))
}

#[cfg(not(feature = "std"))]
fn lightest(_: &Register, _: &Setup, _: &[f64]) -> Result<ClientStrategy, InputError> {
    Err(InputError::new("this build has no solver", "enable the feature `std`, or list `quorums`"))
}

/// For each client site, the quorum that answers first.
fn nearest(system: &QuorumSystem, setup: &Setup) -> Result<ClientStrategy, InputError> {
    if client_sites(setup) * system.len() > MAX_SERVERS_TIMES_SITES {
        let cause = format!("servers times client sites exceed {MAX_SERVERS_TIMES_SITES}");
        return Err(InputError::new(cause, "list fewer `client_sites`"));
    }
    let site = |client| {
        let mut slowest_first =
            by_rising(&fixed_round_trips_ms(setup, client, system.len())?, 0..system.len());
        slowest_first.reverse();
        let [read, write] = Access::BOTH.map(|access| {
            let mut quorum = NodeSet::full(system.len());
            system.rule(access).trim(&mut quorum, &slowest_first);
            QuorumDistribution::new(alloc::vec![(quorum, 1.0)])
        });
        Some([read?, write?])
    };
    let sites: Option<Vec<SiteStrategy>> = (0..client_sites(setup)).map(site).collect();
    sites.map(ClientStrategy::listed).ok_or_else(|| {
        let fix = "give the network `matrix`, `cities` or `server_rtt_ms`";
        InputError::new("no server is lastingly nearer than another", fix)
    })
}

fn read_listed(value: &Value<'_>, system: &QuorumSystem) -> Result<ClientStrategy, InputError> {
    let site = |keys: &mut Keys<'_>| {
        let read = read_choices(&keys.required("read", "[[1, 0, 1, 2]]")?, system, Access::Read)?;
        Ok([read, read_choices(&keys.required("write", "[[1, 0, 1, 2]]")?, system, Access::Write)?])
    };
    let sites = value.one_or_each(|table| table.table(site))?;
    if sites.is_empty() {
        return Err(value.expected("at least one table with `read` and `write`"));
    }
    Ok(ClientStrategy::listed(sites))
}

/// Each entry is a weight followed by servers.
fn read_choices(
    value: &Value<'_>,
    system: &QuorumSystem,
    access: Access,
) -> Result<QuorumDistribution, InputError> {
    let entry = |entry: Value<'_>| {
        let items = entry.each(Ok)?;
        let [weight, servers @ ..] = &items[..] else {
            return Err(entry.expected("a weight and then servers, such as [0.5, 0, 1, 2]"));
        };
        let server = |server: &Value<'_>| Ok(server.integer(0..=system.len() as u32 - 1)? as usize);
        let quorum: NodeSet = servers.iter().map(server).collect::<Result<_, InputError>>()?;
        if !system.is_quorum(access, &quorum) {
            let cause =
                format!("{} is not a {} quorum", system.describe_servers(&quorum), access.name());
            return Err(
                entry.error(cause, "the first number is the weight; list a whole quorum after it")
            );
        }
        Ok((quorum, weight.number(1e-12..=1e12)?))
    };
    QuorumDistribution::new(value.each(entry)?).ok_or_else(|| value.expected("at least one quorum"))
}
