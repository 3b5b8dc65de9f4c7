//! The servers that were asked to leave and are still there.

use alloc::format;
use alloc::vec::Vec;

use super::World;
use crate::protocol::{Fault, Findings, NodeId};
use crate::wording::counted;

#[derive(Clone, Default)]
pub(super) struct Leaves {
    pending: Vec<NodeId>,
}

impl Leaves {
    pub(super) fn on_fault(&mut self, fault: Fault) {
        match fault {
            Fault::AskedToLeave(node) if !self.pending.contains(&node) => self.pending.push(node),
            Fault::Crashed(node) | Fault::Left(node) => self.pending.retain(|&it| it != node),
            _ => {}
        }
    }

    /// `bound_us` is ample for a leave, or nothing if the memory is blocked.
    pub(super) fn report(&self, world: &World<'_>, bound_us: Option<u64>, findings: &mut Findings) {
        findings.detail("leaves_pending", self.pending.len() as u64);
        let Some(first) = self.pending.first() else { return };
        let who = match self.pending.len() as u64 - 1 {
            0 => format!("{first}"),
            others => format!("{first} and {}", counted(others, "other server")),
        };
        let up = (0..world.servers().len() as u32).filter(|&at| world.is_up(NodeId::server(at)));
        let somebody_stays = up.count() > self.pending.len();
        let reason = match bound_us {
            None => "A blocked zone cannot be handed over.",
            Some(_) if !somebody_stays => "No node is left to take a zone. Raise `pool`.",
            Some(bound_us) if world.calm_for_us() <= bound_us => {
                "The run ended too soon after a fault, or during a partition."
            }
            Some(_) => {
                let sentence = format!("{who} never managed to leave, although other nodes stay.");
                return findings.problem_of("leave-stuck", sentence);
            }
        };
        if world.has_ended() {
            findings.warning_of("leave-unfinished", format!("{who} did not leave. {reason}"));
        }
    }
}
