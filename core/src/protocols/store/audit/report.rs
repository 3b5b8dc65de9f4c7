//! The store's part of the report.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::placement::{share_ratios, willing_hosts};
use super::{Auditor, Chain, World, hosts, wanted_group};
use crate::protocol::Findings;
use crate::protocols::store::config::Config;
use crate::protocols::store::host::Host;
use crate::wording::listed;

/// A host that has seen no change for so many ticks and round trips will start nothing more.
const RESTING_PERIODS: u64 = 20;

impl Auditor {
    pub(super) fn tell(&self, world: &World<'_>, findings: &mut Findings) {
        let mut ideal = self.ideal.clone();
        ideal.update(world, &self.chains);
        let shards = |fits: &dyn Fn(usize, &Chain) -> bool| -> Vec<usize> {
            (0..self.chains.len()).filter(|&shard| fits(shard, &self.chains[shard])).collect()
        };
        let blocked = shards(&|_, chain| chain.is_blocked(world));
        let misplaced =
            shards(&|at, chain| ideal.is_misplaced(at, chain) && !chain.is_blocked(world));
        let operations = world.clients().iter().filter_map(|client| client.operation);
        let waiting = operations.filter(|it| !self.chains[it.shard as usize].is_blocked(world));
        findings.detail("reconfigurations", self.reconfigurations);
        findings.detail("abandoned_handovers", self.setbacks);
        findings.detail("redirects", self.redirects);
        findings.detail("blocked_shards", blocked.len() as u64);
        findings.detail("short_shards", shards(&|_, chain| chain.is_short(world)).len() as u64);
        findings.detail("open_with_quorum", waiting.count() as u64);
        let copies = |config: &Config| config.members.len() as f64 * config.group.part_of_value();
        let copies: f64 = self.chains.iter().map(|chain| copies(chain.latest())).sum();
        findings.detail("copies_per_value", copies / self.chains.len() as f64);
        findings.detail("moved_values", self.moved_values);
        if !world.protocol().follows_plan() {
            findings.detail("needed_values", ideal.needed_values);
            findings.detail("misplaced_shards", misplaced.len() as u64);
            findings.detail("max_share_ratio", share_ratios(world, &self.chains)[2]);
            warn_of_hosts(world, findings);
        }
        if !blocked.is_empty() {
            let sentence = format!(
                "Too few members are up for a quorum of {}. Operations there wait, and nothing is \
                 repaired unless members come back.",
                named(&blocked)
            );
            findings.warning_of("blocked-shards", sentence);
        }
        if !misplaced.is_empty() && is_at_rest(world) {
            let sentence = format!("Nobody is repairing or moving {}.", named(&misplaced));
            findings.problem_of("no-repair", sentence);
        } else if !misplaced.is_empty() && world.has_ended() {
            let sentence = format!("The run ended before {} had moved.", named(&misplaced));
            findings.warning_of("moves-unfinished", sentence);
        }
        if let Some(shard) = self.forked_shard {
            let sentence = format!("A configuration of shard {shard} has two successors.");
            findings.problem_of("two-successors", sentence);
        }
        if let Some(shard) = self.unreadable_shard {
            let sentence = format!("A sealed quorum of shard {shard} held too little of a value.");
            findings.problem_of("unreadable-value", sentence);
        }
    }
}

fn warn_of_hosts(world: &World<'_>, findings: &mut Findings) {
    let (willing, size) = (willing_hosts(world).count(), wanted_group(world).size());
    if willing < size {
        let sentence = format!(
            "A group needs {size} hosts, and only {willing} can serve. Repairs, leaves and a \
             regroup wait for more."
        );
        findings.warning_of("too-few-hosts", sentence);
    }
    for note in world.protocol().overlay.file_notes() {
        findings.warning_of("hosts-file", format!("In `hosts_file`: {note}"));
    }
}

/// Whether nothing is under way that could still lead to a hand-over.
fn is_at_rest(world: &World<'_>) -> bool {
    let store = world.protocol();
    let (tick_us, round_trip_us) = (store.overlay.tick_us(), store.round_trip_us());
    let resting_us = RESTING_PERIODS * (tick_us + round_trip_us);
    let rests = |host: &Host| {
        u64::from(host.overlay.steady_ticks()) * tick_us >= resting_us
            && host.restless_ticks.is_none()
            && host.overlay.neighbours().all(|peer| world.is_up(peer.id()))
            && host.seats().all(|(_, seat)| seat.review.is_done() && !seat.is_sealed)
    };
    world.calm_for_us() >= resting_us
        && world.drained_us() <= world.now_us() + round_trip_us
        && hosts(world).all(|(id, host)| !world.is_up(id) || rests(host))
}

/// Such as "shards 2 and 5".
fn named(shards: &[usize]) -> String {
    const MAX_NAMED: usize = 12;
    let more = shards.len().checked_sub(MAX_NAMED).filter(|&more| more > 0);
    let names = shards.iter().take(MAX_NAMED).map(ToString::to_string);
    let names = listed(names.chain(more.map(|more| format!("{more} more"))));
    format!("{} {names}", if shards.len() == 1 { "shard" } else { "shards" })
}
