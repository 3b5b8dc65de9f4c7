//! Reads what surrounds the protocol: time, network, workload and faults.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::network::{read_network, read_service};
use super::{MAX_SEED, script};
use crate::InputError;
use crate::keys::Keys;
use crate::protocol::{FaultModel, Recovery};
use crate::protocols::Configured;
use crate::sim::setup::{Churn, Setup, Workload};
use crate::sim::{MAX_CLIENTS, RandomFaults};

/// Up to about 116 days.
pub(super) const TIME_MS: RangeInclusive<f64> = 0.0..=1e10;
pub(super) const INTERVAL_MS: RangeInclusive<f64> = 0.001..=*TIME_MS.end();
const MAX_VALUE_BYTES: u32 = 64 << 20;
const MAX_KEYS: u32 = 1_000_000;

/// The setup without its faults, which depend on the protocol.
pub(super) fn read(keys: &mut Keys<'_>) -> Result<Setup, InputError> {
    Ok(Setup {
        seed: keys.long_integer("seed", 0..=MAX_SEED, 1, "The same seed gives the same run.")?,
        duration_us: keys.duration_us(
            "duration_ms",
            1.0..=*TIME_MS.end(),
            60_000.0,
            "The simulated time.",
        )?,
        network: keys.section("network", read_network)?,
        service: keys.section("service", read_service)?,
        workload: keys.section("workload", read_workload)?,
        sending_us: 0,
        churn: None,
        random_faults: RandomFaults::default(),
        script: Vec::new(),
    })
}

pub(super) fn read_faults(
    keys: &mut Keys<'_>,
    setup: &mut Setup,
    protocol: &Configured,
) -> Result<(), InputError> {
    let (kind, model) = (protocol.kind, &protocol.fault_model);
    setup.churn = keys.section("churn", read_churn)?;
    if setup.churn.is_some() && model.recovery == Recovery::Never {
        let cause =
            format!("churn brings servers back, but in `{kind}` a crashed server stays down");
        return Err(keys.error("churn", cause, "remove [churn], and use `crash` faults"));
    }
    setup.random_faults =
        keys.section("random_faults", |keys| read_random_faults(keys, kind, model))?;
    setup.script = script::read(keys, setup, protocol)?;
    Ok(())
}

fn read_workload(keys: &mut Keys<'_>) -> Result<Workload, InputError> {
    let help = "Each begins its next operation when the last has ended.";
    let clients = keys.integer("clients", 0..=MAX_CLIENTS, 10, help)?;
    let read_fraction =
        keys.number("read_fraction", 0.0..=1.0, 0.5, "The share of operations that are reads.")?;
    let timeout_us = keys.duration_us(
        "timeout_ms",
        INTERVAL_MS,
        1000.0,
        "How long a client waits for an operation.",
    )?;
    let pause_us =
        keys.duration_us("pause_ms", TIME_MS, 0.0, "A client's rest between operations.")?;
    let key_count =
        keys.integer("keys", 1..=MAX_KEYS, 1, "The number of independent registers.")?;
    let skew = keys.number(
        "skew",
        0.0..=10.0,
        0.0,
        "Zipf's exponent for the keys' popularity; 0 is uniform.",
    )?;
    let help =
        "Open loop: one new operation at this interval, with more clients when all are busy.";
    let every = keys.optional("every_ms", "50", help);
    let until = keys.optional("until_ms", "50000", "No operation begins from this time on.");
    let most = keys.optional("operations", "100", "No more than this many operations begin.");
    let value_bytes =
        keys.optional("value_bytes", "4096", "The size of a value. Without it, 8 bytes.");
    Ok(Workload {
        clients,
        every_us: every.map(|value| value.duration_us(INTERVAL_MS)).transpose()?,
        pause_us,
        until_us: until.map_or(Ok(u64::MAX), |value| value.duration_us(TIME_MS))?,
        most_operations: most.map_or(Ok(u64::MAX), |value| value.long_integer(0..=MAX_SEED))?,
        read_fraction,
        keys: key_count,
        popularity: (skew > 0.0).then(|| cumulative_zipf(key_count, skew)),
        timeout_us,
        value_bytes: value_bytes.map(|value| value.integer(1..=MAX_VALUE_BYTES)).transpose()?,
    })
}

fn cumulative_zipf(keys: u32, exponent: f64) -> Arc<[f64]> {
    let mut sum = 0.0;
    let add = |rank: u32| {
        sum += libm::pow(rank.into(), -exponent);
        sum
    };
    (1..=keys).map(add).collect()
}

fn read_churn(keys: &mut Keys<'_>) -> Result<Option<Churn>, InputError> {
    let up = keys.optional("mean_up_ms", "8000", "Churn: how long a server stays up on average.");
    let down =
        keys.optional("mean_down_ms", "2000", "Churn: how long a server stays down on average.");
    let mean_ms = 1.0..=*TIME_MS.end();
    let churn = Churn {
        mean_up_us: up.map_or(Ok(8_000_000), |value| value.duration_us(mean_ms.clone()))?,
        mean_down_us: down.map_or(Ok(2_000_000), |value| value.duration_us(mean_ms))?,
    };
    Ok(keys.is_present().then_some(churn))
}

fn read_random_faults(
    keys: &mut Keys<'_>,
    kind: &str,
    model: &FaultModel,
) -> Result<RandomFaults, InputError> {
    const MAX_OF_A_KIND: u32 = 1000;
    let mut read = |key: &'static str, is_accepted: bool, what: &str| {
        if is_accepted {
            return keys.integer(
                key,
                0..=MAX_OF_A_KIND,
                0,
                &format!("Each seed draws up to this many {what}."),
            );
        }
        match keys.get(key) {
            Some(value) => Err(value.error(format!("`{kind}` has no {key}"), "remove this key")),
            None => Ok(0),
        }
    };
    Ok(RandomFaults {
        crashes: read("crashes", true, "crashes that last")?,
        restarts: read(
            "restarts",
            model.recovery != Recovery::Never,
            "crashes followed by a recovery",
        )?,
        partitions: read("partitions", true, "partitions that heal")?,
        slowdowns: read("slowdowns", true, "spells in which a server is slow")?,
        joins: read("joins", model.joins, "joins")?,
        leaves: read("leaves", model.leaves, "leaves")?,
        scrambles: read("scrambles", model.scrambles, "corruptions of all state")?,
        within_us: keys
            .optional("within_ms", "5000", "The faults are drawn as if the run ended at this time.")
            .map(|value| value.duration_us(1.0..=*TIME_MS.end()))
            .transpose()?,
    })
}
