//! What faults have destroyed, and the few reads for which the protocol then promises nothing.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use super::Cone;
use super::line::{Span, partition_of, point_of};
use super::survey::keys_at;
use crate::protocol::{Fault, Findings, Key, NodeId, World};

/// A key that was on a host when it crashed.
#[derive(Clone, Copy, Default)]
struct Loss {
    last_miss_us: Option<u64>,
    is_rewritten: bool,
}

#[derive(Clone, Default)]
pub(super) struct Losses {
    /// By the clients.
    pub(super) created_items: u64,
    keys: BTreeMap<Key, Loss>,
    /// The ranges, each with its partition of the keys, that have had two holders. A crash or a
    /// scramble can remove the last link to hosts that the network has cut off. Nobody misses
    /// them then, and their ranges look lost.
    doubled: Vec<(u8, Span)>,
    has_recreated: bool,
    has_crashed: bool,
    was_scrambled: bool,
    was_cut: bool,
}

impl Losses {
    pub(super) fn on_fault(&mut self, world: &World<'_, Cone>, fault: Fault) {
        match fault {
            Fault::Crashed(id) if id.is_server() => {
                self.has_crashed = true;
                let keys = keys_at(&world.servers()[id.index()]);
                for key in keys.filter(|&key| key < world.protocol().workload_keys) {
                    self.keys.entry(key).or_default().is_rewritten = false;
                }
            }
            Fault::Scrambled => self.was_scrambled = true,
            Fault::Partitioned => self.was_cut = true,
            _ => {}
        }
    }

    pub(super) fn on_created(&mut self, world: &World<'_, Cone>, key: Key) {
        self.created_items += u64::from(!self.is_doubled(world, key));
        self.keys.entry(key).and_modify(|loss| loss.is_rewritten = true);
    }

    pub(super) fn on_missed(&mut self, world: &World<'_, Cone>, key: Key) {
        if let Some(loss) = self.keys.get_mut(&key).filter(|loss| !loss.is_rewritten) {
            loss.last_miss_us = Some(world.now_us());
        }
    }

    pub(super) fn on_recreated(
        &mut self,
        world: &World<'_, Cone>,
        by: NodeId,
        partition: u8,
        span: Span,
    ) {
        self.has_recreated = true;
        if self.was_cut && self.can_have_lost_ranges() {
            let others = world.live_servers().filter(|(id, _)| *id != by);
            let parcels =
                others.flat_map(|(_, host)| host.members()[usize::from(partition)].parcels());
            self.doubled
                .extend(parcels.filter_map(|held| Some((partition, held.span.within(span)?))));
        }
    }

    /// A read that may have been told of a destroyed key's absence, or one of a doubled range.
    pub(super) fn excuse_read(&self, world: &World<'_, Cone>, key: Key, began_us: u64) -> bool {
        self.keys.get(&key).is_some_and(|loss| loss.last_miss_us >= Some(began_us))
            || self.is_doubled(world, key)
    }

    pub(super) fn report(&self, lost_items: u64, findings: &mut Findings) {
        if lost_items > 0 && self.has_crashed {
            findings
                .warning(format!("Items destroyed by crashes: {lost_items}. Each had one copy."));
        } else if lost_items > 0 {
            findings.problem(format!("Items have vanished without a crash: {lost_items}."));
        }
        if !self.doubled.is_empty() {
            findings.warning("A fault removed the last link to hosts behind a partition. Their ranges were given up for lost, and reads of those keys are not judged.");
        }
        if self.has_recreated && !self.can_have_lost_ranges() {
            findings.problem(
                "A range was given up for lost while a host still held it. Raise `patience_ticks`.",
            );
        }
    }

    fn can_have_lost_ranges(&self) -> bool {
        self.has_crashed || self.was_scrambled
    }

    fn is_doubled(&self, world: &World<'_, Cone>, key: Key) -> bool {
        let own = partition_of(key, world.protocol().partitions);
        self.doubled
            .iter()
            .any(|(partition, span)| *partition == own && span.contains(point_of(key)))
    }
}
