//! Reads the keys that say how the register's clients choose their quorums.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::registry::Blueprint;
use super::theory::{client_sites, fixed_round_trips_ms};
use crate::InputError;
use crate::keys::{Keys, Value};
use crate::protocol::Protocol;
use crate::protocols::register::{Contact, Register};
use crate::quorum::{Access, Choices, NodeSet, Page, Playbook, QuorumSystem, by_rising};
use crate::sim::setup::Setup;

/// Bounds the time that it takes to find a strategy.
const MOST_SERVERS: usize = 2048;
const MOST_SERVERS_TIMES_SITES: usize = 20_000;

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Uniform,
    Load,
    Latency,
}

pub(super) fn read_register(
    keys: &mut Keys<'_>,
    setup: &Setup,
) -> Result<Arc<dyn Blueprint>, InputError> {
    let mut register = Register::configure(keys, &setup.deployment())?;
    let goal = keys.choice(
        "strategy",
        &[("uniform", Goal::Uniform), ("load", Goal::Load), ("latency", Goal::Latency)],
        "How a phase that asks one quorum chooses it: at random, for the lowest load, or the nearest.",
    )?;
    let help = "Each server's capacity, for the strategy with the lowest load. The list repeats.";
    let capacities = keys.optional("capacities", "[2, 1, 1]", help);
    let listed = keys.get("quorums");
    let refuse = |key, cause: &str, fix: &str| Err(keys.error(key, cause, fix));
    if register.contact == Contact::All && (goal != Goal::Uniform || listed.is_some()) {
        let key = if listed.is_some() { "quorums" } else { "strategy" };
        return refuse(
            key,
            "a strategy has no use while every server is asked",
            "set `contact = \"quorum\"`",
        );
    }
    if goal != Goal::Load && capacities.is_some() {
        return refuse(
            "capacities",
            "only one strategy heeds `capacities`",
            "set `strategy = \"load\"`",
        );
    }
    let system = &register.system;
    if goal != Goal::Uniform && system.len() > MOST_SERVERS {
        let cause = format!("a strategy is found for at most {MOST_SERVERS} servers");
        return refuse("strategy", &cause, "use `strategy = \"uniform\"`");
    }
    let located = |error: InputError| keys.error("strategy", error.cause(), error.fix());
    register.playbook = match (goal, listed) {
        (Goal::Uniform, None) => None,
        (Goal::Uniform, Some(pages)) => Some(read_pages(&pages, system)?),
        (_, Some(_)) => {
            return refuse("quorums", "`strategy` and `quorums` both choose quorums", "keep one");
        }
        (Goal::Load, None) => {
            let capacities = capacities.map(|list| list.one_or_each(|one| one.number(1e-9..=1e12)));
            let capacities = capacities.transpose()?.unwrap_or_default();
            Some(lightest(&register, setup, &capacities).map_err(located)?)
        }
        (Goal::Latency, None) => Some(nearest(system, setup).map_err(located)?),
    };
    Ok(Arc::new(register))
}

/// The part of the phases that gather a read quorum.
pub(super) fn query_fraction(register: &Register, setup: &Setup) -> f64 {
    let skipped = if register.reads_write_back() { 0.0 } else { setup.workload.read_fraction };
    1.0 / (2.0 - skipped)
}

#[cfg(feature = "std")]
fn lightest(
    register: &Register,
    setup: &Setup,
    capacities: &[f64],
) -> Result<Playbook, InputError> {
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
    Ok(Playbook::solved_by(alloc::boxed::Box::new(move || {
        let page =
            |strategy: Strategy| Access::BOTH.map(|access| strategy.choices(0, access).clone());
        Strategy::solve(&system, &options).map(page).into_iter().collect()
    })))
}

#[cfg(not(feature = "std"))]
fn lightest(_: &Register, _: &Setup, _: &[f64]) -> Result<Playbook, InputError> {
    Err(InputError::new("this build has no solver", "enable the feature `std`, or list `quorums`"))
}

/// For each client site, the quorum that answers first.
fn nearest(system: &QuorumSystem, setup: &Setup) -> Result<Playbook, InputError> {
    if client_sites(setup) * system.len() > MOST_SERVERS_TIMES_SITES {
        let cause = format!("servers times client sites exceed {MOST_SERVERS_TIMES_SITES}");
        return Err(InputError::new(cause, "list fewer `client_sites`"));
    }
    let page = |client| {
        let mut slowest_first =
            by_rising(&fixed_round_trips_ms(setup, client, system.len())?, 0..system.len());
        slowest_first.reverse();
        let [read, write] = Access::BOTH.map(|access| {
            let mut quorum = NodeSet::full(system.len());
            system.rule(access).trim(&mut quorum, &slowest_first);
            Choices::new(alloc::vec![(quorum, 1.0)])
        });
        Some([read?, write?])
    };
    let pages: Option<Vec<Page>> = (0..client_sites(setup)).map(page).collect();
    pages.map(Playbook::listed).ok_or_else(|| {
        let fix = "give the network `matrix`, `cities` or `server_rtt_ms`";
        InputError::new("no server is lastingly nearer than another", fix)
    })
}

fn read_pages(value: &Value<'_>, system: &QuorumSystem) -> Result<Playbook, InputError> {
    let page = |keys: &mut Keys<'_>| {
        let read = read_choices(&keys.required("read", "[[1, 0, 1, 2]]")?, system, Access::Read)?;
        Ok([read, read_choices(&keys.required("write", "[[1, 0, 1, 2]]")?, system, Access::Write)?])
    };
    let pages = value.one_or_each(|table| table.table(page))?;
    if pages.is_empty() {
        return Err(value.expected("at least one table with `read` and `write`"));
    }
    Ok(Playbook::listed(pages))
}

/// Each entry is a weight followed by servers.
fn read_choices(
    value: &Value<'_>,
    system: &QuorumSystem,
    access: Access,
) -> Result<Choices, InputError> {
    let entry = |entry: Value<'_>| {
        let items = entry.each(Ok)?;
        let [weight, servers @ ..] = &items[..] else {
            return Err(entry.expected("a weight and then servers, such as [0.5, 0, 1, 2]"));
        };
        let server = |server: &Value<'_>| Ok(server.integer(0..=system.len() as u32 - 1)? as usize);
        let quorum: NodeSet = servers.iter().map(server).collect::<Result<_, InputError>>()?;
        if !system.is_quorum(access, &quorum) {
            let cause = format!("{} is not a {} quorum", system.describe(&quorum), access.name());
            return Err(
                entry.error(cause, "the first number is the weight; list a whole quorum after it")
            );
        }
        Ok((quorum, weight.number(1e-12..=1e12)?))
    };
    Choices::new(value.each(entry)?).ok_or_else(|| value.expected("at least one quorum"))
}
