//! Lets the registers, and the writes under way, move to other servers.

use alloc::format;
use alloc::vec::Vec;

use super::client::{Client, Operation, Phase};
use super::server::Server;
use super::{Register, Tag, Tagged};
use crate::InputError;
use crate::protocol::movable::{Movable, Piece};
use crate::protocol::store::Registers;
use crate::protocol::{Context, Deployment, Keys, Protocol, Request};
use crate::quorum::NodeSet;

impl Movable for Register {
    fn configure_movable(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        let register = Self::configure(keys, deployment)?;
        let Some(miss) = &register.miss else { return Ok(register) };
        let cause = format!("members could agree on two different successors, since {miss}");
        Err(keys.error("quorums_may_miss", cause, "use quorums that always meet"))
    }

    fn is_quorum(&self, servers: &NodeSet) -> bool {
        self.can_operate(servers)
    }

    fn pieces(server: &Server) -> Vec<Piece> {
        server.registers.pieces()
    }

    fn server_with(&self, _: usize, pieces: &[Piece]) -> Server {
        Server { registers: Registers::of(pieces) }
    }

    fn chosen_tag(client: &Client) -> Option<Tag> {
        let Operation { request, phase, tagged } = client.operation?;
        (request.write.is_some() && phase == Phase::Store).then_some(tagged.tag)
    }

    fn skip_counters(client: &mut Client, last_counter: u64) {
        client.tags.skip(last_counter);
    }

    fn resume(client: &mut Client, context: &mut Context<'_, Self>, request: Request, tag: Tag) {
        let tagged = Tagged { tag, value: request.write };
        client.begin(context, Operation { request, phase: Phase::Store, tagged });
    }
}
