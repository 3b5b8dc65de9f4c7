//! The multi-writer atomic register (MW-ABD) over any read/write quorum system.
//!
//! Every operation has two phases. It queries a read quorum for the newest tagged value, then
//! stores a value at a write quorum: a write its own under a higher tag, a read the one it found.

mod audit;
mod client;
mod message;
mod server;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

pub use crate::protocol::store::{Tag, Tagged};
use crate::protocol::{Deployment, FaultModel, Keys, NodeId, Protocol};
use crate::quorum::{Access, NodeSet, Playbook, QuorumSystem};
use crate::{InputError, Rng};
pub use audit::{Gathering, Picture};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Contact {
    /// Ask every server, and go on with the fastest quorum.
    All,
    /// Ask one quorum, and another if a member stays silent.
    Quorum,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    /// A read returns without storing what it found.
    NoWriteBack,
    /// A server comes back from a crash with empty registers.
    ForgetOnRestart,
}

pub(crate) struct Register {
    pub(crate) system: QuorumSystem,
    /// The address of each node of the quorum system.
    group: Vec<NodeId>,
    pub(crate) contact: Contact,
    /// Takes the place of the quorum system's uniform choice, as far as it avoids the suspects.
    pub(crate) playbook: Option<Playbook>,
    pub(crate) retransmit_us: u64,
    round_trip_us: u64,
    flaws: Vec<Flaw>,
}

impl Register {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaws.contains(&flaw)
    }

    pub(crate) fn reads_write_back(&self) -> bool {
        !self.has(Flaw::NoWriteBack)
    }

    /// Whether `servers` hold both the quorums that an operation needs.
    pub(crate) fn can_operate(&self, servers: &NodeSet) -> bool {
        Access::BOTH.into_iter().all(|access| self.system.is_quorum(access, servers))
    }
}

impl Protocol for Register {
    const KIND: &'static str = "register";

    type Message = message::Message;
    type Timer = client::Retransmit;
    type Note = ();
    type Server = server::Server;
    type Client = client::Client;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        let help = "The quorum system, such as majority(5), square(3) or a*b + c*d.";
        let system = QuorumSystem::parse(keys.text("quorum", "majority(5)", help)?)
            .map_err(|error| keys.locate("quorum", &error))?;
        let contact = keys.choice(
            "contact",
            &[("all", Contact::All), ("quorum", Contact::Quorum)],
            "Whether a phase asks every server, or one quorum and another if a member is silent.",
        )?;
        let retransmit_us = keys.duration_us(
            "retransmit_ms",
            0.01..=3_600_000.0,
            (deployment.round_trip_us * 5 / 4).div_ceil(1000) as f64,
            "How long a client waits for replies before it asks again.",
        )?;
        let flaws = keys.choices(
            "flaws",
            &[("no-write-back", Flaw::NoWriteBack), ("forget-on-restart", Flaw::ForgetOnRestart)],
            "Mistakes to switch on, to see what they break.",
        )?;
        Ok(Self {
            group: (0..system.len() as u32).map(NodeId::server).collect(),
            system,
            contact,
            playbook: None,
            retransmit_us,
            round_trip_us: deployment.round_trip_us,
            flaws,
        })
    }

    fn server_count(&self) -> u32 {
        self.group.len() as u32
    }

    fn servers(&self, _: &mut Rng) -> Vec<Self::Server> {
        alloc::vec![server::Server::default(); self.group.len()]
    }

    fn client(&self, _: NodeId) -> Self::Client {
        client::Client::default()
    }

    fn fault_model(&self) -> FaultModel {
        // A minority may be more than this system survives; the auditor then expects no progress.
        FaultModel { tolerated_crashes: (self.server_count() - 1) / 2, ..FaultModel::default() }
    }

    fn timer_name(_: &Self::Timer) -> &'static str {
        "retransmit"
    }
}
