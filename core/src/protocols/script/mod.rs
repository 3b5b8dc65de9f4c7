//! Protocols that users write in Rhai.
//!
//! Read `node` first: it hands each event to the script's function for it. `host` has the functions
//! that a script may call. `program` compiles a source, and `meter` rewrites it so that it keeps to
//! the `limits`. `data` measures and shows a script's values, and `errors` puts Rhai's errors in
//! plain words. `settings`, `audit` and `picture` run on no node.

mod audit;
mod data;
mod errors;
mod examples;
mod host;
mod limits;
mod meter;
mod node;
mod picture;
mod program;
mod settings;
#[cfg(test)]
mod tests;

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::protocol::{
    Deployment, Explorable, FaultModel, Keys, Links, NodeId, NodeState, Protocol,
};
use crate::{InputError, Rng};
use host::Environment;
pub use host::NODE_FUNCTIONS;
use node::{Message, Node, Timer};
pub use picture::{Appearance, Cell, Picture};
pub(super) use settings::read;

/// Says what is wrong with a source, as far as that shows without running it.
pub fn check(source: &str) -> Result<(), InputError> {
    program::Program::compile(source).map(drop)
}

pub(crate) struct Script {
    environment: Arc<Environment>,
    links: Links,
    tolerated_crashes: u32,
    max_wait_us: Option<u64>,
    /// Names the settings that the scenario gives and the script never reads.
    unused_settings: Option<String>,
}

impl Protocol for Script {
    const KIND: &'static str = "script";

    type Message = Message;
    type Timer = Timer;
    type Note = ();
    type Server = Node;
    type Client = Node;
    type Auditor = audit::Auditor;

    fn configure(keys: &mut Keys<'_>, _: &Deployment) -> Result<Self, InputError> {
        settings::read_script(keys)
    }

    fn server_count(&self) -> u32 {
        self.environment.servers.len() as u32
    }

    fn servers(&self, _: &mut Rng) -> Vec<Node> {
        alloc::vec![Node::default(); self.environment.servers.len()]
    }

    fn client(&self, _: NodeId) -> Node {
        Node::default()
    }

    fn fault_model(&self) -> FaultModel {
        let Self { links, tolerated_crashes, .. } = *self;
        FaultModel { links, tolerated_crashes, ..FaultModel::default() }
    }

    fn own_timer_name(timer: &Timer) -> &str {
        &timer.name
    }
}

impl Explorable for Script {
    fn try_is_stale(
        &self,
        _: NodeState<'_, Self>,
        receiver: NodeState<'_, Self>,
        message: &Message,
    ) -> Result<bool, InputError> {
        let (NodeState::Server(id, node) | NodeState::Client(id, node)) = receiver;
        node.is_stale(self, id, message)
    }

    fn reads_clock(&self) -> bool {
        self.environment.program.reads_clock
    }
}
