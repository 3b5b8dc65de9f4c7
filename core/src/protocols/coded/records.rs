//! What one server stores of one register, and what it may forget.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize};

use super::{Coded, Dimensions, Flaw};

/// One server's share of one value, or ⊥.
pub(super) type Share = Option<Arc<[u8]>>;

pub(super) fn share_bytes(share: &Share) -> u32 {
    share.as_ref().map_or(0, |bytes| bytes.len() as u32)
}

/// Orders the writes of a register. The default belongs to the empty register.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Hash,
)]
pub struct Tag {
    pub counter: u64,
    pub writer: u32,
    /// Tells a client's lives apart. Within one, a write begins only after the last has ended.
    pub incarnation: u32,
}

impl Tag {
    pub(super) const EMPTY: Self = Self { counter: 0, writer: 0, incarnation: 0 };
    pub(super) const SIZE_BYTES: u32 = 16;

    fn is_by_author_of(self, other: Self) -> bool {
        (self.writer, self.incarnation) == (other.writer, other.incarnation)
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.incarnation {
            _ if *self == Self::EMPTY => f.write_str("none"),
            0 => write!(f, "({}, c{})", self.counter, self.writer),
            incarnation => write!(f, "({}, c{}#{incarnation})", self.counter, self.writer),
        }
    }
}

/// How far a server knows a write to have got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Hash)]
pub enum Phase {
    /// Shares are being stored; readers do not see the tag.
    Pre,
    /// A quorum holds shares; readers see the tag.
    Fin,
    /// A quorum shows the tag to readers, so that no later read wants an older one.
    Finalized,
}

impl Phase {
    pub const ALL: [Self; 3] = [Self::Pre, Self::Fin, Self::Finalized];

    pub fn name(self) -> &'static str {
        ["pre", "fin", "FIN"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Record {
    pub(super) tag: Tag,
    pub(super) phase: Phase,
    pub(super) share: Share,
}

impl Record {
    pub(super) fn bare(tag: Tag, phase: Phase) -> Self {
        Self { tag, phase, share: None }
    }
}

/// At most one record for each tag.
#[derive(Clone, Default, Hash)]
pub(super) struct Records {
    /// By rising tag.
    list: Vec<Record>,
    /// In plain CAS, this many of the lowest records have lost their shares for good.
    emptied: usize,
}

impl Records {
    /// Any records at all, unpruned. Of those with equal tags, the first counts.
    pub(super) fn of(records: &mut dyn Iterator<Item = Record>) -> Self {
        let mut all = Self::default();
        for record in records {
            if let Err(at) = all.position(record.tag) {
                all.list.insert(at, record);
            }
        }
        all
    }

    pub(super) fn list(&self) -> &[Record] {
        &self.list
    }

    /// The highest tag in phase `least` or beyond.
    pub(super) fn highest(&self, least: Phase) -> Tag {
        self.list
            .iter()
            .rfind(|record| record.phase >= least)
            .map_or(Tag::EMPTY, |record| record.tag)
    }

    pub(super) fn share(&self, tag: Tag) -> Share {
        self.list[self.position(tag).ok()?].share.clone()
    }

    pub(super) fn size_bytes(&self) -> u64 {
        let shares =
            self.list[self.emptied..].iter().map(|record| u64::from(share_bytes(&record.share)));
        self.list.len() as u64 * u64::from(Tag::SIZE_BYTES + 1) + shares.sum::<u64>()
    }

    /// Adds a record or merges it into the one with its tag: the phase only rises, and ⊥ never
    /// replaces a share. Says whether the record or its phase is new.
    pub(super) fn update(&mut self, coded: &Coded, offered: Record) -> bool {
        if offered.tag == Tag::EMPTY {
            return false;
        }
        let is_new = match self.position(offered.tag) {
            Ok(at) => self.merge(coded, at, offered),
            Err(at) => {
                self.insert(at, offered);
                true
            }
        };
        if is_new && coded.size.is_self_stabilizing {
            self.drop_irrelevant_records(&coded.size);
        } else if is_new {
            self.drop_old_shares(&coded.size);
        }
        is_new
    }

    fn position(&self, tag: Tag) -> Result<usize, usize> {
        self.list.binary_search_by(|record| record.tag.cmp(&tag))
    }

    fn merge(&mut self, coded: &Coded, at: usize, offered: Record) -> bool {
        let held = &mut self.list[at];
        // Repair of line 93, which can lower a phase.
        let overwrites =
            coded.has(Flaw::PhaseDowngrade) && (held.share.is_none() || offered.share.is_some());
        let phase = if overwrites { offered.phase } else { offered.phase.max(held.phase) };
        if offered.share.is_some() && at >= self.emptied {
            held.share = offered.share;
        }
        core::mem::replace(&mut held.phase, phase) != phase
    }

    fn insert(&mut self, at: usize, mut record: Record) {
        if at < self.emptied {
            record.share = None;
            self.emptied += 1;
        }
        self.list.insert(at, record);
    }

    /// Repair of Definition 17, whose bound garbage can break.
    ///
    /// Keeps the highest records down to that of the (δ + 1)th finished write, but N + δ + 1 at
    /// most, and the highest of each phase. That is N + δ + 3 at most, whatever was stored. A
    /// record goes only when more than δ are above it, however many writers there are.
    fn drop_irrelevant_records(&mut self, size: &Dimensions) {
        let (mut kept, mut finished, mut furthest) = (0, 0, None);
        for at in (0..self.list.len()).rev() {
            let Record { tag, phase, .. } = self.list[at];
            let has_room = finished <= size.delta && kept <= size.servers + size.delta;
            if has_room || Some(phase) > furthest {
                let is_finished = phase == Phase::Finalized
                    || self.list[at + 1..].iter().any(|later| later.tag.is_by_author_of(tag));
                (kept, finished) = (kept + 1, finished + u32::from(is_finished));
                furthest = furthest.max(Some(phase));
            } else {
                self.list.remove(at);
            }
        }
    }

    /// Plain CAS keeps every record, but no share below the δ + 1 highest finalized ones.
    fn drop_old_shares(&mut self, size: &Dimensions) {
        let mut finalized =
            (self.emptied..self.list.len()).rev().filter(|&at| self.list[at].phase > Phase::Pre);
        if let Some(oldest_kept) = finalized.nth(size.delta as usize) {
            self.list[self.emptied..oldest_kept].iter_mut().for_each(|record| record.share = None);
            self.emptied = oldest_kept;
        }
    }
}
