//! A configuration: who holds a shard for a while, and under which protocol.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::group::Group;
use crate::protocol::NodeId;
use crate::protocol::paxos::Ballot;

/// Several successors of one configuration may be prepared, but only one is decided.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct ConfigId {
    /// Its place in the shard's chain, from 0.
    pub(super) number: u32,
    /// The ballot under which it was prepared.
    pub(super) origin: Ballot,
}

impl ConfigId {
    pub(super) const SIZE_BYTES: u32 = 4 + Ballot::SIZE_BYTES;
}

#[derive(Clone, Hash)]
pub(crate) struct Config {
    pub(super) id: ConfigId,
    /// By seat, which is the number under which the group's protocol knows a member.
    pub(super) members: Vec<NodeId>,
    pub(super) group: Arc<Group>,
    /// How many hand-overs in a row have been given up. Each makes the members more patient.
    pub(super) setbacks: u32,
}

impl Config {
    pub(super) fn first(members: Vec<NodeId>, group: &Arc<Group>) -> Arc<Self> {
        Arc::new(Self { id: ConfigId::default(), members, group: group.clone(), setbacks: 0 })
    }

    pub(super) fn seat_of(&self, host: NodeId) -> Option<usize> {
        self.members.iter().position(|&member| member == host)
    }

    /// Whether the members for which `counts` holds make a quorum.
    pub(super) fn has_quorum(&self, counts: impl Fn(NodeId) -> bool) -> bool {
        let seats = (0..self.members.len()).filter(|&seat| counts(self.members[seat]));
        self.group.is_quorum(&seats.collect())
    }

    pub(super) fn size_bytes(&self) -> u32 {
        ConfigId::SIZE_BYTES + 1 + 4 * self.members.len() as u32 + self.group.size_bytes()
    }
}

/// Something for each of the few shards that a node deals with, by rising shard.
#[derive(Clone, Hash)]
pub(super) struct ByShard<T>(Vec<(u32, T)>);

impl<T> Default for ByShard<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> ByShard<T> {
    fn position(&self, shard: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&shard, |entry| entry.0)
    }

    pub(super) fn get(&self, shard: u32) -> Option<&T> {
        Some(&self.0[self.position(shard).ok()?].1)
    }

    pub(super) fn get_mut(&mut self, shard: u32) -> Option<&mut T> {
        let at = self.position(shard).ok()?;
        Some(&mut self.0[at].1)
    }

    pub(super) fn entry(&mut self, shard: u32) -> &mut T
    where
        T: Default,
    {
        let at = self.position(shard).unwrap_or_else(|at| {
            self.0.insert(at, (shard, T::default()));
            at
        });
        &mut self.0[at].1
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        self.0.iter().map(|(shard, item)| (*shard, item))
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (u32, &mut T)> {
        self.0.iter_mut().map(|(shard, item)| (*shard, item))
    }
}
