//! Reads the `[protocol]` table.

use alloc::format;

use super::Cone;
use super::hashing::{Rules, Shape};
use super::roster::{MOST_HOSTS, Roster};
use super::start::Start;
use crate::InputError;
use crate::protocol::{Deployment, Keys};

/// With `position-ties` the lists take memory in the square of this.
const MOST_HOSTS_WITH_POSITION_TIES: u32 = 2048;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    PositionTies,
    KeepStaleCapacity,
}

pub(super) fn read(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Cone, InputError> {
    let (hosts, roster) = Roster::read(keys)?;
    let items = keys.integer(
        "items",
        0..=1_000_000,
        1000,
        "The items stored at the start, beside the workload's keys.",
    )?;
    let partitions = keys.integer("partitions", 1..=64, 1, "Separate lines, each with its share of the keys and a position for every host. More of them even out the shares.")?;
    let shape = keys.choice(
        "shape",
        &[("logarithmic", Shape::Logarithmic), ("linear", Shape::Linear)],
        "How a host's cone rises with distance.",
    )?;
    let start = keys.choice(
        "start",
        &[
            ("stable", Start::Stable),
            ("random-tree", Start::RandomTree),
            ("line", Start::Line),
            ("star", Start::Star),
        ],
        "Who knows whom at the start. Unless that is stable, the items begin on the wrong hosts.",
    )?;
    let round_trip_us = deployment.round_trip_us;
    let tick_us = keys.duration_us(
        "tick_ms",
        0.1..=3_600_000.0,
        round_trip_us.div_ceil(1000).max(100) as f64,
        "How often a host updates its neighbours and checks its ranges.",
    )?;
    let patience_ticks = keys.integer("patience_ticks", 12..=10_000, 20, "How long a range must be without a holder, with nothing else amiss, before it counts as lost.")?;
    let reconnects = keys.flag("reconnect", true, "Whether a host that knows no larger one greets the directory, which mends a split overlay.")?;
    let delete_fraction = keys.number(
        "delete_fraction",
        0.0..=1.0,
        0.0,
        "The share of writes that delete their key.",
    )?;
    let virtual_nodes = keys.integer(
        "virtual_nodes",
        1..=1024,
        16,
        "In the baseline with virtual nodes, how many a host of average capacity has.",
    )?;
    let flaws = keys.choices(
        "flaws",
        &[("position-ties", Flaw::PositionTies), ("keep-stale-capacity", Flaw::KeepStaleCapacity)],
        "Mistakes to switch on, to see what they break.",
    )?;

    let breaks_ties_by_position = flaws.contains(&Flaw::PositionTies);
    let (most_members, condition) = match breaks_ties_by_position {
        true => (MOST_HOSTS_WITH_POSITION_TIES, " with `position-ties`"),
        false => (MOST_HOSTS, ""),
    };
    if hosts * partitions > most_members {
        let cause = format!(
            "hosts times partitions is {}, and the limit{condition} is {most_members}",
            hosts * partitions
        );
        return Err(keys.error("hosts", cause, "use fewer hosts or partitions"));
    }
    // Where ticks are faster than the network, waits are counted in round trips.
    let round_trip_ticks = round_trip_us.div_ceil(tick_us).min(10_000) as u16;
    Ok(Cone {
        hosts,
        most_hosts: most_members / partitions,
        roster,
        rules: Rules { shape, breaks_ties_by_position },
        partitions: partitions as u8,
        items,
        workload_keys: deployment.keys,
        delete_fraction,
        start,
        tick_us,
        round_trip_us,
        retry_us: 6 * round_trip_us,
        silence_ticks: 3 + round_trip_ticks,
        patience_ticks: (patience_ticks as u16).saturating_mul(round_trip_ticks),
        reconnects,
        virtual_nodes,
        keeps_stale_capacity: flaws.contains(&Flaw::KeepStaleCapacity),
    })
}
