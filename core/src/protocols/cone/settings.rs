//! Reads the `[protocol]` table.

use alloc::format;

use super::Cone;
use super::capacities::{Capacities, MAX_HOSTS};
use super::hashing::{Rules, Shape};
use super::start::Start;
use crate::InputError;
use crate::protocol::{Deployment, Keys};

/// With `position-ties` the lists take memory in the square of this.
const MAX_HOSTS_WITH_POSITION_TIES: u32 = 2048;

/// Ticks are counted in 16 bits, and a few round trips must fit.
const MAX_TICKS_PER_ROUND_TRIP: u64 = 10_000;

/// A peer is late after a round trip and this many ticks.
const SPARE_TICKS: u16 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    PositionTies,
    KeepStaleCapacity,
}

const SHAPES: [(&str, Shape); 2] = [("logarithmic", Shape::Logarithmic), ("linear", Shape::Linear)];
const STARTS: [(&str, Start); 4] = [
    ("stable", Start::Stable),
    ("random-tree", Start::RandomTree),
    ("line", Start::Line),
    ("star", Start::Star),
];
const FLAWS: [(&str, Flaw); 2] =
    [("position-ties", Flaw::PositionTies), ("keep-stale-capacity", Flaw::KeepStaleCapacity)];

pub(super) fn read(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Cone, InputError> {
    let (hosts, capacities) = Capacities::read(keys)?;
    let help = "The items stored at the start, beside the workload's keys.";
    let items = keys.integer("items", 0..=1_000_000, 1000, help)?;
    let help = "Separate lines, each with its share of the keys and a position for every host. \
                More of them even out the shares.";
    let partitions = keys.integer("partitions", 1..=64, 1, help)?;
    let shape = keys.choice("shape", &SHAPES, "How a host's cone rises with distance.")?;
    let help = "Who knows whom at the start. Unless that is stable, the items begin on the wrong \
                hosts.";
    let start = keys.choice("start", &STARTS, help)?;
    let overlay = read_overlay(keys, deployment, hosts, capacities)?;
    let help = "How long a supervisor misses a range before it calls the roll of all hosts, to \
                learn whether the range is lost.";
    let patience = keys.integer("patience_ticks", 1..=10_000, 20, help)? as u16;
    let help = "Whether a host that knows no larger one greets the directory, which mends a split \
                overlay.";
    let reconnects = keys.flag("reconnect", true, help)?;
    let help = "The share of writes that delete their key.";
    let delete_fraction = keys.number("delete_fraction", 0.0..=1.0, 0.0, help)?;
    let help = "In the baseline with virtual nodes, how many a host of average capacity has.";
    let virtual_nodes = keys.integer("virtual_nodes", 1..=1024, 16, help)?;
    let flaws = keys.choices("flaws", &FLAWS, "Mistakes to switch on, to see what they break.")?;

    let rules = Rules { shape, breaks_ties_by_position: flaws.contains(&Flaw::PositionTies) };
    Ok(Cone {
        max_hosts: limit_members(keys, hosts * partitions, rules)? / partitions,
        rules,
        partitions: partitions as u8,
        holds_data: true,
        items,
        delete_fraction,
        start,
        // Where ticks are faster than the network, waits are counted in round trips.
        patience_ticks: patience.saturating_mul(overlay.silence_ticks - SPARE_TICKS),
        reconnects,
        virtual_nodes,
        keeps_stale_capacity: flaws.contains(&Flaw::KeepStaleCapacity),
        ..overlay
    })
}

impl Cone {
    /// Reads the hosts and the tick of an overlay that holds no data.
    pub(crate) fn read_bare(
        keys: &mut Keys<'_>,
        deployment: &Deployment,
    ) -> Result<Self, InputError> {
        let (hosts, capacities) = Capacities::read(keys)?;
        read_overlay(keys, deployment, hosts, capacities)
    }
}

/// One line of these hosts, stable at the start and without data.
fn read_overlay(
    keys: &mut Keys<'_>,
    deployment: &Deployment,
    hosts: u32,
    capacities: Capacities,
) -> Result<Cone, InputError> {
    let round_trip_us = deployment.round_trip_us;
    let default_ms = round_trip_us.div_ceil(1000).max(100) as f64;
    let help = "How often a host updates its neighbours and checks what it holds.";
    let tick_us = keys.duration_us("tick_ms", 0.1..=3_600_000.0, default_ms, help)?;
    let round_trip_ticks = round_trip_us.div_ceil(tick_us).min(MAX_TICKS_PER_ROUND_TRIP) as u16;
    Ok(Cone {
        hosts,
        max_hosts: MAX_HOSTS,
        capacities,
        rules: Rules { shape: Shape::Logarithmic, breaks_ties_by_position: false },
        partitions: 1,
        holds_data: false,
        items: 0,
        workload_keys: deployment.keys,
        delete_fraction: 0.0,
        start: Start::Stable,
        tick_us,
        round_trip_us,
        silence_ticks: round_trip_ticks + SPARE_TICKS,
        patience_ticks: 0,
        reconnects: true,
        virtual_nodes: 0,
        keeps_stale_capacity: false,
    })
}

/// Gives the limit on hosts times partitions, and holds `members` to it.
fn limit_members(keys: &Keys<'_>, members: u32, rules: Rules) -> Result<u32, InputError> {
    let (limit, condition) = match rules.breaks_ties_by_position {
        true => (MAX_HOSTS_WITH_POSITION_TIES, " with `position-ties`"),
        false => (MAX_HOSTS, ""),
    };
    if members > limit {
        let cause =
            format!("hosts times partitions is {members}, and the limit{condition} is {limit}");
        return Err(keys.error("hosts", cause, "use fewer hosts or partitions"));
    }
    Ok(limit)
}
