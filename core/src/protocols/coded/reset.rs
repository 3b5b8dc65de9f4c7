//! The global reset, which starts tags again from 1 and keeps the latest value.
//!
//! The coordinator's gossip carries its epoch, and every server copies and echoes that. Once all
//! echoes match, the coordinator may take one step: it freezes if any server needs a reset, and if
//! it is frozen it begins the next epoch. The tag to keep is chosen only when all are frozen.
//! A step needs every server to be up.

use alloc::vec::Vec;
use core::fmt;

use super::gossip::News;
use super::records::{Phase, Record, Records, Tag};
use super::server::Server;
use super::{Coded, Context, Note};
use crate::protocol::NodeId;

pub(super) const COORDINATOR: NodeId = NodeId::server(0);

/// The time between two resets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Epoch {
    /// Wraps around; servers only ever compare it for equality.
    pub(super) number: u32,
    /// A frozen server answers no client and changes no record.
    pub(super) is_frozen: bool,
}

impl fmt::Display for Epoch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.number, if self.is_frozen { ", frozen" } else { "" })
    }
}

impl Server {
    pub(super) fn needs_reset(&self, coded: &Coded) -> bool {
        let is_full = |records: &Records| records.highest(Phase::Pre).counter >= coded.max_tag;
        self.has_run_out_of_incarnations || self.registers.iter().any(is_full)
    }

    /// Takes the coordinator's epoch.
    pub(super) fn follow(&mut self, command: &News) {
        if command.epoch.number != self.epoch.number {
            self.start_over(&command.kept);
        }
        self.epoch = command.epoch;
    }

    /// Takes the next step of a reset, if this is the coordinator and one is due.
    pub(super) fn coordinate(&mut self, context: &mut Context<'_>) {
        if context.id() != COORDINATOR {
            return;
        }
        let peers = &self.links[1..];
        let echoes = || peers.iter().filter_map(|link| link.latest.as_deref());
        if echoes().filter(|echo| echo.epoch == self.epoch).count() < peers.len() {
            return;
        }
        if !self.epoch.is_frozen {
            self.epoch.is_frozen =
                echoes().any(|echo| echo.needs_reset) || self.needs_reset(context.protocol());
            return;
        }
        // Repair of Figure 3, which chooses the tag to keep while a write can still complete.
        let newest = |(key, records): (usize, &Records)| {
            echoes().map(|echo| echo.visible(key)).fold(records.highest(Phase::Fin), Tag::max)
        };
        let kept: Vec<Tag> = self.registers.iter().enumerate().map(newest).collect();
        self.start_over(&kept);
        self.kept = kept;
        self.epoch = Epoch { number: self.epoch.number.wrapping_add(1), is_frozen: false };
        context.note(Note::Reset);
    }

    /// Forgets all but the share of each register's kept tag, whose counter becomes 1.
    pub(super) fn start_over(&mut self, kept: &[Tag]) {
        for (key, records) in self.registers.iter_mut().enumerate() {
            let tag = kept.get(key).copied().filter(|&tag| tag != Tag::EMPTY);
            let survivor = tag.map(|tag| Record {
                tag: Tag { counter: 1, ..tag },
                phase: Phase::Finalized,
                share: records.share(tag),
            });
            *records = Records::of(&mut survivor.into_iter());
        }
        self.incarnations.clear();
        self.has_run_out_of_incarnations = false;
    }
}
