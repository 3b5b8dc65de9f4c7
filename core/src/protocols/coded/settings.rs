//! Reads and validates the `[protocol]` table.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::{Coded, Flaw, payload};
use crate::InputError;
use crate::coding::Code;
use crate::protocol::{Deployment, Keys};

const MAX_SERVERS: u32 = Code::MOST_SHARES as u32;

/// Every gossip message covers every register.
const MAX_KEYS: u32 = 1000;

const MAX_DELTA: u32 = 10_000;

/// What all servers may hold at once, as the simulator keeps it in memory.
const MAX_STORED_BYTES: u64 = 256 << 20;

/// What a record takes in memory besides its share.
const RECORD_BYTES: u64 = 64;

const FLAWS: &[(&str, Flaw)] = &[
    ("phase-downgrade", Flaw::PhaseDowngrade),
    ("decode-too-early", Flaw::DecodeTooEarly),
    #[cfg(test)]
    ("ask-once", Flaw::AskOnce),
];

/// The numbers that shape a deployment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dimensions {
    pub servers: u32,
    pub f: u32,
    pub e: u32,
    pub k: u32,
    pub delta: u32,
    pub value_bytes: u32,
    pub is_private: bool,
    pub is_self_stabilizing: bool,
}

impl Dimensions {
    pub(super) fn code(&self) -> Code {
        Code::new(self.servers as usize, self.k as usize, self.is_private)
            .expect("N and k have been validated")
    }

    pub fn quorum(&self) -> usize {
        (self.servers + self.k + 2 * self.e).div_ceil(2) as usize
    }

    /// The most records that a self-stabilizing server keeps of one register.
    pub fn record_bound(&self) -> usize {
        (self.servers + self.delta + 3) as usize
    }
}

pub(super) fn read(
    keys: &mut Keys<'_>,
    deployment: &Deployment,
    stabilizes_by_default: bool,
) -> Result<Coded, InputError> {
    let size = read_dimensions(keys, deployment, stabilizes_by_default)?;
    let code = size.code();
    check_memory(keys, &size, &code, deployment.keys)?;
    let round_trip_ms = deployment.round_trip_us.div_ceil(1000) as f64;
    let periods_ms = 0.01..=3_600_000.0;
    Ok(Coded {
        size,
        code,
        keys: deployment.keys,
        corrupting: read_corrupting(keys, size.servers)?,
        max_tag: keys.long_integer(
            "max_tag",
            4..=i64::MAX as u64,
            1_000_000_000_000_000,
            "The tag at which self-stabilizing servers stop, and start again from 1.",
        )?,
        scrambles_to_limit: keys.choice(
            "scrambled_tags",
            &[("any", true), ("low", false)],
            "Whether a scramble leaves tags of any size, up to the limit, or only low ones.",
        )?,
        gossip_us: keys.duration_us(
            "gossip_ms",
            periods_ms.clone(),
            round_trip_ms,
            "How often a self-stabilizing server tells the others its highest tags.",
        )?,
        retransmit_us: keys.duration_us(
            "retransmit_ms",
            periods_ms,
            round_trip_ms,
            "How long a client waits at least for replies before it asks again.",
        )?,
        flaws: keys.choices("flaws", FLAWS, "Mistakes to switch on, to see what they break.")?,
        clients: deployment.clients,
        round_trip_us: deployment.round_trip_us,
    })
}

fn read_dimensions(
    keys: &mut Keys<'_>,
    deployment: &Deployment,
    stabilizes_by_default: bool,
) -> Result<Dimensions, InputError> {
    let servers =
        keys.integer("servers", 1..=MAX_SERVERS, 7, "N: how many servers hold a share each.")?;
    let f =
        keys.integer("f", 0..=MAX_SERVERS, u32::from(servers > 2), "How many servers may crash.")?;
    let e = keys.integer("e", 0..=MAX_SERVERS, 0, "How many servers may hand out false shares.")?;
    let k = keys.integer(
        "k",
        0..=u32::MAX,
        servers.saturating_sub(2 * (f + e)).max(1),
        "How many shares determine a value; at most N − 2(f + e).",
    )?;
    check_threshold(keys, servers, f, e, k)?;
    Ok(Dimensions {
        servers,
        f,
        e,
        k,
        is_private: keys.flag(
            "private",
            false,
            "Shamir sharing: k − 1 servers learn nothing, but every share is as large as the \
             value.",
        )?,
        is_self_stabilizing: keys.flag(
            "self_stabilizing",
            stabilizes_by_default,
            "Recover from any state, with bounded records and tags. Without it, this is plain \
             CAS.",
        )?,
        delta: keys.integer(
            "delta",
            0..=MAX_DELTA,
            (2 * deployment.clients).clamp(8, 64),
            "δ: how many writes may overlap a read. Servers keep that many older versions.",
        )?,
        value_bytes: read_value_bytes(keys, deployment)?,
    })
}

fn read_value_bytes(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<u32, InputError> {
    let (min_bytes, max_bytes) = payload::SIZES_BYTES.into_inner();
    let default = deployment.value_bytes.map_or(256, |bytes| bytes.max(min_bytes));
    if default > max_bytes && !keys.has("value_bytes") {
        let cause =
            format!("coded storage takes values of {max_bytes} bytes at most, not {default}");
        return Err(keys.error("kind", cause, "lower `workload.value_bytes`"));
    }
    keys.integer(
        "value_bytes",
        payload::SIZES_BYTES,
        default.min(max_bytes),
        "The size of a value.",
    )
}

/// Demands 1 ≤ k ≤ N − 2(f + e), and otherwise names the nearest valid choices.
fn check_threshold(
    keys: &Keys<'_>,
    servers: u32,
    f: u32,
    e: u32,
    k: u32,
) -> Result<(), InputError> {
    let largest_k = i64::from(servers) - 2 * i64::from(f + e);
    if (1..=largest_k).contains(&k.into()) {
        return Ok(());
    }
    let cause = format!(
        "k = {k} is outside 1 ≤ k ≤ N − 2(f + e), which is {largest_k} for servers = {servers}, \
         f = {f} and e = {e}"
    );
    let mut fix = if largest_k >= 1 {
        format!("set k = {}", i64::from(k).clamp(1, largest_k))
    } else {
        fewer_faults(servers, f, e, k)
    };
    let enough_servers = k.max(1).saturating_add(2 * (f + e));
    if k >= 1 && enough_servers <= MAX_SERVERS {
        fix += &format!(", or servers = {enough_servers}");
    }
    let culprit = ["k", "e", "f"].into_iter().find(|key| keys.has(key)).unwrap_or("servers");
    Err(keys.error(culprit, cause, fix))
}

/// The most faults that leave room for k = 1, giving up liars before crashes.
fn fewer_faults(servers: u32, f: u32, e: u32, k: u32) -> String {
    let room = (servers - 1) / 2;
    let f = f.min(room);
    format!("set f = {f}, e = {}{}", e.min(room - f), if k == 1 { "" } else { " and k = 1" })
}

fn check_memory(
    keys: &Keys<'_>,
    size: &Dimensions,
    code: &Code,
    registers: u32,
) -> Result<(), InputError> {
    if registers > MAX_KEYS {
        let cause = format!("coded storage serves at most {MAX_KEYS} registers, not {registers}");
        return Err(keys.error("kind", cause, "lower `workload.keys`"));
    }
    // A server also holds the last gossip of every other, which is a record's worth for each key.
    let share_bytes = code.share_bytes(size.value_bytes as usize) as u64;
    let register_bytes = size.record_bound() as u64 * (RECORD_BYTES + share_bytes)
        + u64::from(size.servers) * RECORD_BYTES;
    let stored_bytes = u64::from(size.servers * registers) * register_bytes;
    if stored_bytes > MAX_STORED_BYTES {
        let cause = format!(
            "the servers could come to hold {} MiB; the limit is {} MiB",
            stored_bytes >> 20,
            MAX_STORED_BYTES >> 20
        );
        return Err(keys.error(
            "value_bytes",
            cause,
            "lower `value_bytes`, `delta` or `workload.keys`",
        ));
    }
    Ok(())
}

fn read_corrupting(keys: &mut Keys<'_>, servers: u32) -> Result<Vec<u32>, InputError> {
    let listed = keys.optional("corrupting", "[0]", "The servers that hand out false shares.");
    listed.map_or(Ok(Vec::new()), |list| list.one_or_each(|server| server.integer(0..=servers - 1)))
}
