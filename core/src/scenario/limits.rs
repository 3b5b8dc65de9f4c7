//! Refuses a run that is plainly too large, before any time goes into it.

use alloc::format;

use crate::InputError;
use crate::keys::Keys;
use crate::protocols::Configured;
use crate::sim::setup::{Delay, Setup};
use crate::sim::{Action, MAX_EVENTS, MAX_PENDING_EVENTS};

pub(super) const MAX_SERVERS: u32 = 1_000_000;

pub(super) fn check_size(
    keys: &Keys<'_>,
    setup: &Setup,
    protocol: &Configured,
) -> Result<(), InputError> {
    let (event_estimate, servers) = (protocol.event_estimate, f64::from(protocol.server_count));
    if !(1.0..=MAX_SERVERS.into()).contains(&servers) {
        let fix = format!("choose 1 to {MAX_SERVERS}");
        return Err(keys.error("protocol", format!("there would be {servers} servers"), fix));
    }
    let (round_trips, at_once) = operation_round_trips(setup);
    let in_flight = at_once * event_estimate.per_round_trip / 2.0;
    if in_flight > MAX_PENDING_EVENTS as f64 {
        let cause = format!(
            "about {in_flight:.0e} messages would be in flight at once; the limit is {MAX_PENDING_EVENTS:e}"
        );
        return Err(keys.error("workload", cause, "use fewer clients or servers"));
    }
    let duration_us = setup.duration_us as f64;
    let churn =
        setup.churn.map_or(0.0, |churn| 2.0 / (churn.mean_up_us + churn.mean_down_us) as f64);
    let drift = if let Delay::Drift { every_us, .. } = setup.network.delay {
        1.0 / every_us as f64
    } else {
        0.0
    };
    let events = round_trips * event_estimate.per_round_trip
        + duration_us * (event_estimate.per_idle_s / 1e6 + servers * (churn + drift));
    if events > MAX_EVENTS as f64 {
        let cause =
            format!("this run would take about {events:.0e} events; the limit is {MAX_EVENTS:e}");
        return Err(keys.error(
            "duration_ms",
            cause,
            "shorten it, lengthen the delays, or use fewer clients or servers",
        ));
    }
    Ok(())
}

/// About how many round trips all operations take, and how many operations are open at once.
fn operation_round_trips(setup: &Setup) -> (f64, f64) {
    const ROUND_TRIPS_PER_OPERATION: f64 = 2.0;
    let workload = &setup.workload;
    let operation_us = ROUND_TRIPS_PER_OPERATION * setup.network.brisk_round_trip_us() as f64;
    let rates = setup.script.iter().filter_map(|scheduled| match scheduled.action {
        Action::Rate { every_us } => Some(every_us),
        _ => None,
    });
    let (per_us, at_once) = match rates.chain(workload.every_us).min() {
        Some(every_us) => (1.0 / every_us as f64, operation_us / every_us as f64),
        None => {
            let cycle_us = operation_us.min(workload.timeout_us as f64) + workload.pause_us as f64;
            (f64::from(workload.clients) / cycle_us, workload.clients.into())
        }
    };
    let operations = (per_us * setup.duration_us.min(workload.until_us) as f64)
        .min(workload.most_operations as f64);
    (ROUND_TRIPS_PER_OPERATION * operations, at_once.min(workload.most_operations as f64))
}
