//! Which items crashes have destroyed, and the reads that may therefore find nothing.
//!
//! A crash is blamed only for keys that the crashed host had. Any other loss is a problem, and the
//! reads that show it are judged.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;

use super::super::Cone;
use super::super::line::{Span, gaps_between};
use super::convergence::{Whereabouts, keys_in};
use crate::protocol::{Findings, Key, NodeId, World};

#[derive(Clone, Default)]
pub(super) struct Losses {
    /// The keys that crashed hosts had, and that no live host has been seen to hold since. One
    /// that was being handed over may still arrive.
    crashed_keys: BTreeSet<Key>,
    /// When a holder last found each of them missing, before it was written again.
    last_miss_us: BTreeMap<Key, u64>,
    /// The key and the time of the latest search that found an item.
    last_hit: Option<(Key, u64)>,
    created_items: u64,
    rewritten_items: u64,
    /// As of the latest survey: all items that are missing, and those that crashes destroyed.
    pub(super) lost_items: u64,
    destroyed_items: u64,
    pub(super) has_two_copies: bool,
    has_begun_without_crash: bool,
}

impl Losses {
    pub(super) fn on_crash(&mut self, world: &World<'_, Cone>, host: NodeId) {
        for member in world.servers()[host.index()].members() {
            self.crashed_keys.extend(keys_in(member.ranges()));
        }
    }

    pub(super) fn on_created(&mut self, key: Key) {
        self.created_items += 1;
        self.rewritten_items += u64::from(self.crashed_keys.remove(&key));
    }

    pub(super) fn on_miss(&mut self, key: Key, now_us: u64) {
        if self.crashed_keys.contains(&key) {
            self.last_miss_us.insert(key, now_us);
        }
    }

    pub(super) fn on_hit(&mut self, key: Key, now_us: u64) {
        self.last_hit = Some((key, now_us));
    }

    /// Holds the ranges that `caller` has just begun anew, from left to right, to the truth: a
    /// crashed host had them, and no other live host has.
    pub(super) fn on_begun_anew(
        &mut self,
        world: &World<'_, Cone>,
        caller: NodeId,
        partition: u8,
        begun: &[Span],
    ) {
        let overlaps = |span: Span| {
            let next = begun.get(begun.partition_point(|begun| begun.end <= span.start));
            next.is_some_and(|next| next.start < span.end)
        };
        let spans_of = |are_up: bool| {
            let hosts = (0..).map(NodeId::server).zip(world.servers());
            hosts
                .filter(move |&(id, _)| id != caller && world.is_up(id) == are_up)
                .flat_map(|(_, host)| host.members()[usize::from(partition)].ranges())
                .map(|range| range.span)
        };
        self.has_two_copies |= spans_of(true).any(overlaps);
        self.has_begun_without_crash |=
            gaps_between(spans_of(false).collect()).into_iter().any(overlaps);
    }

    /// `keys` says where each key is now.
    pub(super) fn on_survey(&mut self, cone: &Cone, keys: &[Whereabouts]) {
        self.crashed_keys.retain(|&key| keys[key as usize] != Whereabouts::Held);
        let is_missing = |key: &&Key| keys[**key as usize] == Whereabouts::Nowhere;
        let missing = self.crashed_keys.iter().filter(is_missing).count() as u64;
        let stored = keys.iter().filter(|&&key| key != Whereabouts::Nowhere).count() as u64;
        self.destroyed_items = self.rewritten_items + missing;
        self.lost_items = (u64::from(cone.items) + self.created_items).saturating_sub(stored);
    }

    /// A read is excused if it has found nothing where a crash had destroyed its key. One that
    /// begins only now will be, unless the key has been written again.
    pub(super) fn excuse_read(&self, key: Key, began_us: u64, now_us: u64) -> bool {
        if began_us == now_us {
            return self.crashed_keys.contains(&key);
        }
        self.last_miss_us.get(&key).is_some_and(|&miss_us| began_us < miss_us)
            && self.last_hit != Some((key, now_us))
    }

    pub(super) fn report(&self, findings: &mut Findings) {
        let destroyed = self.destroyed_items;
        if destroyed > 0 {
            let sentence = format!("Items destroyed by crashes: {destroyed}. Each had one copy.");
            findings.warning_of("destroyed-items", sentence);
        }
        if self.lost_items > destroyed {
            let vanished = self.lost_items - destroyed;
            let sentence = format!("Items have vanished that no crashed host had: {vanished}.");
            findings.problem_of("vanished-items", sentence);
        }
        if self.has_two_copies {
            findings.problem_of("two-copies", "Two live hosts have had the same range as theirs.");
        }
        if self.has_begun_without_crash {
            let sentence = "A range has begun anew that no crashed host had.";
            findings.problem_of("begun-without-crash", sentence);
        }
    }
}
