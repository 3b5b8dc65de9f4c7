//! Reads the `[protocol]` table.

use alloc::format;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::scheme::{MAX_SERVERS, Scheme, Weight, Wheat, greatest};
use super::{Flaw, Reassign, Weighted};
use crate::InputError;
use crate::keys::{Keys, Value};
use crate::protocol::Deployment;

const PERIOD_MS: RangeInclusive<f64> = 0.01..=3_600_000.0;
const MAX_SHARES: u32 = 16;

/// Weights that a scenario lists are held in millionths.
const UNITS_PER_LISTED_WEIGHT: Weight = 1_000_000;

const FLAWS: &[(&str, Flaw)] = &[
    ("restart-retags", Flaw::RestartRetags),
    ("donate-without-register", Flaw::DonateWithoutRegister),
    #[cfg(test)]
    ("ignore-last-server", Flaw::IgnoreLastServer),
];

/// A mode ignores the keys of the others, so that one file can be run in every mode.
const MODE_KEYS: [&str; 12] = [
    "weights",
    "shares",
    "monitor",
    "tick_ms",
    "max_rtt_ms",
    "threshold",
    "epoch_ms",
    "donate_before_ms",
    "retake_ms",
    "return_surplus",
    "batch_retakes",
    "renew_donations",
];

#[derive(Clone, Copy)]
pub(super) struct Monitoring {
    pub(super) tick_us: u64,
    /// The thesis's `mrtl`: what a client reports of a server that it has not heard from.
    pub(super) max_rtt_us: u32,
    /// A score is significantly higher than another from this ratio on, in thousandths.
    pub(super) threshold_permille: u64,
}

/// The three optimisations of the epoch-less protocol.
#[derive(Clone, Copy, Default)]
pub(super) struct Techniques {
    pub(super) return_surplus: bool,
    pub(super) batch_retakes: bool,
    pub(super) renew_donations: bool,
}

pub(super) fn read(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Weighted, InputError> {
    let reassign = keys.choice(
        "reassign",
        &[
            ("epochless", Reassign::Epochless),
            ("epoch", Reassign::Epoch),
            ("consensus", Reassign::Consensus),
            ("static", Reassign::Static),
            ("none", Reassign::None),
        ],
        "How weight moves: at any time, between epochs, by Paxos, or never. `static` keeps \
         unequal weights, and `none` is a plain majority.",
    )?;
    // On a fast network, periods of one round trip would bury the operations in upkeep.
    let pace_ms = deployment.round_trip_us.div_ceil(1000).clamp(10, 100_000) as f64;
    let mut weighted = Weighted {
        reassign,
        scheme: read_scheme(keys, reassign)?,
        monitoring: match reassign {
            Reassign::None | Reassign::Static => None,
            _ => read_monitoring(keys, pace_ms)?,
        },
        epoch_us: 0,
        donate_before_us: 0,
        retake_us: 0,
        techniques: Techniques::default(),
        round_trip_us: deployment.round_trip_us,
        flaws: Vec::new(),
    };
    match reassign {
        Reassign::Epoch => read_epochs(keys, pace_ms, &mut weighted)?,
        Reassign::Epochless => read_donations(keys, pace_ms, &mut weighted)?,
        Reassign::None | Reassign::Static | Reassign::Consensus => {}
    }
    weighted.flaws = keys.choices(
        "flaws",
        FLAWS,
        "Mistakes to switch on: the first is in `epoch`, the second in `epochless`.",
    )?;
    for key in MODE_KEYS {
        keys.get(key);
    }
    Ok(weighted)
}

fn read_scheme(keys: &mut Keys<'_>, reassign: Reassign) -> Result<Scheme, InputError> {
    let listed = keys.get("weights").map(|list| read_weights(&list)).transpose()?;
    let default = listed.as_ref().map_or(5, |weights| weights.len() as u32);
    let servers = keys.integer("servers", 3..=MAX_SERVERS, default, "The number of servers.")?;
    let help = "How many servers may crash. The fewer, the smaller a quorum can be.";
    let f = keys.integer("f", 1..=(MAX_SERVERS - 1) / 2, 1, help)?;
    if servers <= 2 * f {
        let cause = format!("{servers} servers cannot tolerate {f} crashes");
        let fix = format!("use at least {} servers, or f = {}", 2 * f + 1, (servers - 1) / 2);
        return Err(keys.error("f", cause, fix));
    }
    let (servers, f) = (servers as usize, f as usize);
    match reassign {
        Reassign::None => Ok(Scheme::fixed(alloc::vec![1; servers], 1, f)),
        Reassign::Static => static_scheme(keys, listed, servers, f),
        Reassign::Consensus => Ok(Scheme::wheat(servers, f, 1)),
        Reassign::Epoch | Reassign::Epochless => {
            let help = "A server donates its weight above 1 in this many equal parts.";
            let shares = keys.integer("shares", 1..=MAX_SHARES, f as u32, help)?;
            Ok(Scheme::wheat(servers, f, shares as usize))
        }
    }
}

fn read_weights(list: &Value<'_>) -> Result<Vec<Weight>, InputError> {
    let weights = list.each(|item| {
        let scaled = item.number(0.0..=1000.0)? * UNITS_PER_LISTED_WEIGHT as f64;
        let whole = libm::round(scaled);
        match (scaled - whole).abs() < 1e-4 {
            true => Ok(whole as Weight),
            false => Err(item.expected("at most six decimals; scale all weights to have thirds")),
        }
    })?;
    match (3..=MAX_SERVERS as usize).contains(&weights.len()) {
        true => Ok(weights),
        false => Err(list.expected(&format!("3 to {MAX_SERVERS} weights"))),
    }
}

fn static_scheme(
    keys: &mut Keys<'_>,
    listed: Option<Vec<Weight>>,
    servers: usize,
    f: usize,
) -> Result<Scheme, InputError> {
    let help = "One for each server. Without them, WHEAT's: the first f servers are heavy.";
    keys.optional("weights", &format!("{:?}", alloc::vec![1; servers]), help);
    let Some(weights) = listed else {
        let (bounds, wheat) = (Scheme::wheat(servers, f, 1), Wheat::favouring(0..f));
        let weights = (0..servers).map(|server| bounds.weight_of(wheat, server)).collect();
        return Ok(Scheme::fixed(weights, bounds.min_weight, f));
    };
    if weights.len() != servers {
        let cause = format!("there are {} weights for {servers} servers", weights.len());
        return Err(keys.error("weights", cause, "give one weight for each server"));
    }
    let scheme = Scheme::fixed(weights, UNITS_PER_LISTED_WEIGHT, f);
    let heaviest = greatest(&scheme.initial, f);
    if 2 * heaviest >= scheme.total {
        let (who, crash) = match f {
            1 => ("the heaviest server holds".into(), "it crashes"),
            _ => (format!("the {f} heaviest servers hold"), "they crash"),
        };
        let (held, total) = (scheme.to_display(heaviest), scheme.to_display(scheme.total));
        let cause = format!(
            "these weights break Property 1: {who} {held} of {total}, which is not less than \
             half, so no quorum is left if {crash}"
        );
        return Err(keys.error(
            "weights",
            cause,
            "even out the weights, or tolerate fewer crashes",
        ));
    }
    Ok(scheme)
}

fn read_monitoring(keys: &mut Keys<'_>, pace_ms: f64) -> Result<Option<Monitoring>, InputError> {
    let help = "Whether measured round trips move weight. Otherwise only `set` steps do.";
    if !keys.flag("monitor", true, help)? {
        return Ok(None);
    }
    let help = "How often a server updates its latency scores and gossips them.";
    let tick_us = keys.duration_us("tick_ms", PERIOD_MS, pace_ms, help)?;
    let help =
        "The round trip reported of a server that has not answered. Keep it above real ones.";
    let max_rtt_us = keys.duration_us("max_rtt_ms", PERIOD_MS, 1.25 * pace_ms, help)? as u32;
    let help = "One server counts as slower than another from this ratio of scores on.";
    let threshold = keys.number("threshold", 1.0..=100.0, 1.2, help)?;
    let threshold_permille = libm::round(threshold * 1000.0) as u64;
    Ok(Some(Monitoring { tick_us, max_rtt_us, threshold_permille }))
}

fn read_epochs(keys: &mut Keys<'_>, pace_ms: f64, into: &mut Weighted) -> Result<(), InputError> {
    let help = "How long an epoch lasts before a server asks to end it.";
    let epoch_ms = keys.number("epoch_ms", PERIOD_MS, 6.0 * pace_ms, help)?;
    into.epoch_us = crate::keys::micros(epoch_ms);
    let help = "How long before the end of an epoch servers donate for the next one.";
    into.donate_before_us =
        keys.duration_us("donate_before_ms", 0.0..=epoch_ms, pace_ms.min(epoch_ms), help)?;
    Ok(())
}

fn read_donations(
    keys: &mut Keys<'_>,
    pace_ms: f64,
    into: &mut Weighted,
) -> Result<(), InputError> {
    let help = "How long a donation lasts before the donor retakes or renews it.";
    into.retake_us = keys.duration_us("retake_ms", PERIOD_MS, pace_ms, help)?;
    into.techniques = Techniques {
        return_surplus: keys.flag(
            "return_surplus",
            true,
            "Technique 1: a donee sends back what would lift it above the maximum weight.",
        )?,
        batch_retakes: keys.flag(
            "batch_retakes",
            true,
            "Technique 2: shares that are due together are retaken in one message.",
        )?,
        renew_donations: keys.flag(
            "renew_donations",
            true,
            "Technique 3: a donation goes on while the donee is still among the fastest.",
        )?,
    };
    Ok(())
}
