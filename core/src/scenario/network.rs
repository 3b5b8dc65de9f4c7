//! Reads the `[network]` and `[service]` tables.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use crate::InputError;
use crate::keys::{Keys, Value, micros};
use crate::matrix::{MAX_SITES, RttMatrix, guess_note, unmeasured};
use crate::sim::Bandwidth;
use crate::sim::setup::{Delay, NetworkSetup, Service, Stragglers};
use crate::wording::{listed, quoted};

const DELAY_MS: RangeInclusive<f64> = 0.0..=3_600_000.0;

/// The keys that each give the delays, and so exclude each other.
pub(super) const DELAY_KEYS: [&str; 6] =
    ["delay_ms", "heavy_tail", "server_rtt_ms", "drift", "cities", "matrix"];

pub(super) fn read_network(keys: &mut Keys<'_>) -> Result<NetworkSetup, InputError> {
    Ok(NetworkSetup {
        delay: read_delay(keys)?,
        jitter: keys.number(
            "jitter",
            0.0..=1.0,
            0.0,
            "Each delay varies by up to this share of itself.",
        )?,
        loss: keys.number("loss", 0.0..=1.0, 0.0, "The chance that a message is lost.")?,
        duplicate: keys.number(
            "duplicate",
            0.0..=1.0,
            0.0,
            "The chance that a message arrives twice.",
        )?,
        channel_capacity: keys.integer(
            "channel_capacity",
            0..=100,
            0,
            "How many messages can be under way from one node to another; more are lost. \
             0 is no limit.",
        )?,
        stragglers: keys
            .optional(
                "stragglers",
                "{ chance = 0.1, up_to_ms = 200 }",
                "Some messages take far longer than the rest.",
            )
            .map(|value| value.table(read_stragglers))
            .transpose()?,
        bandwidth: keys
            .optional(
                "bandwidth_mbps",
                "100",
                "Each node's link, or a list by server. Messages queue for it.",
            )
            .map(|value| read_bandwidth(&value))
            .transpose()?,
        priorities: keys
            .optional(
                "priorities",
                "{ changes = 10 }",
                "Each link has a random priority, and a low one makes it very slow.",
            )
            .map(|value| value.table(|keys| keys.integer("changes", 0..=1000, 10, "")))
            .transpose()?,
        manual: keys.flag("manual", false, "Every message waits until a step delivers it.")?,
    })
}

fn read_delay(keys: &mut Keys<'_>) -> Result<Delay, InputError> {
    let given: Vec<_> = DELAY_KEYS.into_iter().filter(|key| keys.has(key)).collect();
    if let [first, second, ..] = given[..] {
        let cause = format!("`{first}` and `{second}` both give the delays");
        return Err(keys.error(second, cause, "keep one of them"));
    }
    let uniform = keys.optional(
        "delay_ms",
        "[5, 15]",
        "One way, uniform between two bounds. Without any delays, [5, 15].",
    );
    let heavy_tail = keys.optional(
        "heavy_tail",
        "{ min_ms = 5, shape = 1.5, max_ms = 2000 }",
        "One way, from a Pareto distribution; a smaller shape gives a heavier tail.",
    );
    let per_server =
        keys.optional("server_rtt_ms", "[20, 45, 100, 140]", "A fixed round trip to each server.");
    let drift = keys.optional(
        "drift",
        "{ every_ms = 10000, rtt_ms = [20, 260] }",
        "A round trip to each server that is redrawn at intervals.",
    );
    let cities = keys.optional(
        "cities",
        "{ London = [51.5, -0.1], Tokyo = [35.7, 139.7] }",
        "Sites by latitude and longitude. Round trips are estimated from their distances.",
    );
    let help = "A CSV, Markdown or JSON file of round trips in ms between named sites.";
    let matrix = keys.file("matrix", "\"rtt.csv\"", help, RttMatrix::parse)?;

    if let Some(matrix) = matrix.or(cities.map(|value| read_cities(&value)).transpose()?) {
        return read_placement(keys, matrix);
    }
    if let Some(key) = ["server_sites", "client_sites"].into_iter().find(|key| keys.has(key)) {
        return Err(keys.error(
            key,
            format!("`{key}` names sites, but there are none"),
            "add `matrix` or `cities`",
        ));
    }
    if let Some(value) = heavy_tail {
        value.table(read_heavy_tail)
    } else if let Some(value) = drift {
        value.table(read_drift)
    } else if let Some(value) = per_server {
        Ok(Delay::PerServer { rtts_us: read_times_us(&value)? })
    } else {
        let (low_ms, high_ms) =
            uniform.map_or(Ok((5.0, 15.0)), |value| value.interval(DELAY_MS))?;
        Ok(Delay::Uniform { low_us: micros(low_ms), high_us: micros(high_ms) })
    }
}

fn read_heavy_tail(keys: &mut Keys<'_>) -> Result<Delay, InputError> {
    let min_ms = keys.number("min_ms", 0.001..=*DELAY_MS.end(), 5.0, "")?;
    Ok(Delay::HeavyTail {
        min_us: micros(min_ms),
        max_us: keys.duration_us("max_ms", min_ms..=*DELAY_MS.end(), 400.0 * min_ms, "")?,
        shape: keys.number("shape", 0.1..=100.0, 1.5, "")?,
    })
}

fn read_drift(keys: &mut Keys<'_>) -> Result<Delay, InputError> {
    let every_us = keys.duration_us("every_ms", 1.0..=1e9, 10_000.0, "")?;
    let (low_ms, high_ms) =
        keys.get("rtt_ms").map_or(Ok((20.0, 260.0)), |value| value.interval(DELAY_MS))?;
    Ok(Delay::Drift { every_us, low_rtt_us: micros(low_ms), high_rtt_us: micros(high_ms) })
}

fn read_bandwidth(value: &Value<'_>) -> Result<Bandwidth, InputError> {
    let speeds = 0.001..=1e9;
    let servers_mbps = not_empty(value, value.one_or_each(|one| one.number(speeds.clone()))?)?;
    Ok(Bandwidth { servers_mbps, others_mbps: value.number(speeds).unwrap_or(f64::INFINITY) })
}

fn read_stragglers(keys: &mut Keys<'_>) -> Result<Stragglers, InputError> {
    Ok(Stragglers {
        chance: keys.number("chance", 0.0..=1.0, 0.1, "")?,
        up_to_us: keys.duration_us("up_to_ms", DELAY_MS, 200.0, "")?,
    })
}

fn read_cities(value: &Value<'_>) -> Result<RttMatrix, InputError> {
    let entries = value.entries()?;
    if !(1..=MAX_SITES).contains(&entries.len()) {
        return Err(value.expected(&format!("1 to {MAX_SITES} cities")));
    }
    let cities =
        entries.into_iter().map(|(name, place)| {
            match place.each(|degrees| degrees.number(-180.0..=180.0))?[..] {
                [latitude, longitude] if latitude.abs() <= 90.0 => {
                    Ok((name.into(), (latitude, longitude)))
                }
                _ => Err(place
                    .expected("`[latitude, longitude]` in degrees, the latitude from -90 to 90")),
            }
        });
    cities.collect::<Result<_, _>>().map(RttMatrix::estimate)
}

/// Puts servers and clients at the sites of a matrix. By default they take the sites in turn.
fn read_placement(keys: &mut Keys<'_>, mut matrix: RttMatrix) -> Result<Delay, InputError> {
    let servers = read_sites(keys, "server_sites", "The site of each server.", &mut matrix)?;
    let clients = read_sites(keys, "client_sites", "The site of each client.", &mut matrix)?;
    let reaches = |site: usize, others: &[usize]| {
        others.iter().all(|&other| matrix.round_trip_ms(site, other).is_some())
    };
    // A site that nobody asked for is passed over if it lacks a round trip that it would need.
    let all = 0..matrix.sites().len();
    let mut left_out = Vec::new();
    let server_sites = servers.unwrap_or_else(|| {
        let mut kept = Vec::new();
        for site in all.clone() {
            let fits =
                reaches(site, &kept) && reaches(site, clients.as_deref().unwrap_or_default());
            if fits { &mut kept } else { &mut left_out }.push(site);
        }
        kept
    });
    let client_sites = clients.unwrap_or_else(|| {
        let (kept, others): (Vec<_>, Vec<_>) = all.partition(|&site| reaches(site, &server_sites));
        left_out.extend(others);
        kept
    });
    let homes = if server_sites.is_empty() { &[0][..] } else { &server_sites };
    for &site in client_sites.iter().chain(homes) {
        if let Some(&home) = homes.iter().find(|&&home| !reaches(site, &[home])) {
            let error = unmeasured(&matrix.sites()[site], &matrix.sites()[home]);
            return Err(keys.error("matrix", error.cause(), error.fix()));
        }
    }
    left_out.sort_unstable();
    left_out.dedup();
    let names = listed(left_out.iter().map(|&site| quoted(&matrix.sites()[site])));
    let note =
        format!("These sites were passed over, as round trips to them are missing: {names}.");
    matrix.add_notes((!left_out.is_empty()).then_some(note));
    Ok(Delay::Matrix { matrix: Arc::new(matrix), server_sites, client_sites })
}

fn read_sites(
    keys: &mut Keys<'_>,
    key: &'static str,
    help: &str,
    matrix: &mut RttMatrix,
) -> Result<Option<Vec<usize>>, InputError> {
    let example = format!("[{}]", crate::keys::Quoted(&matrix.sites()[0]));
    let help = format!("{help} The list repeats; without it, all sites take turns.");
    let Some(value) = keys.optional(key, &example, &help) else { return Ok(None) };
    let sites = value.one_or_each(|name| {
        let part = name.text()?;
        let site = matrix.find(part).map_err(|error| name.error(error.cause(), error.fix()))?;
        matrix.add_notes(guess_note(part, &matrix.sites()[site]));
        Ok(site)
    })?;
    not_empty(&value, sites).map(Some)
}

pub(super) fn read_service(keys: &mut Keys<'_>) -> Result<Option<Service>, InputError> {
    let help = "How long a server takes over each message: one time, or one for each server.";
    let times_us =
        keys.optional("time_ms", "0.5", help).map(|value| read_times_us(&value)).transpose()?;
    let help = "How many messages a server's queue holds; more are dropped.";
    let queue_limit = keys.integer("queue", 1..=1_000_000, 1000, help)?;
    let times_us = times_us.filter(|times_us| times_us.iter().any(|&time_us| time_us > 0));
    Ok(times_us.map(|times_us| Service { times_us, queue_limit }))
}

fn read_times_us(value: &Value<'_>) -> Result<Vec<u64>, InputError> {
    not_empty(value, value.one_or_each(|time| time.duration_us(DELAY_MS))?)
}

fn not_empty<T>(value: &Value<'_>, items: Vec<T>) -> Result<Vec<T>, InputError> {
    if items.is_empty() { Err(value.expected("at least one entry")) } else { Ok(items) }
}
