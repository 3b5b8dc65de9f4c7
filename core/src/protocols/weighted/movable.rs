//! Lets the registers, and the writes under way, move to other servers. Weights start afresh there.

use alloc::vec::Vec;

use super::client::{Client, Operation};
use super::server::Server;
use super::{Context, Reassign, Weighted};
use crate::protocol::Request;
use crate::protocol::movable::{Movable, Piece};
use crate::protocol::store::{Registers, Tag, Tagged};
use crate::quorum::NodeSet;

impl Movable for Weighted {
    /// Weights that move may be out of date, but `n − f` servers meet every quorum under any.
    fn is_quorum(&self, servers: &NodeSet) -> bool {
        let scheme = &self.scheme;
        match self.reassign {
            Reassign::None | Reassign::Static => {
                scheme.is_quorum(servers.iter().map(|server| scheme.initial[server]).sum())
            }
            _ => servers.len() >= scheme.servers - scheme.f,
        }
    }

    fn pieces(server: &Server) -> Vec<Piece> {
        server.registers.pieces()
    }

    fn server_with(&self, number: usize, pieces: &[Piece]) -> Server {
        let mut server = Server::new(self, number);
        server.registers = Registers::of(pieces);
        server
    }

    fn chosen_tag(client: &Client) -> Option<Tag> {
        let Operation { request, is_storing, tagged, .. } = client.operation?;
        (request.write.is_some() && is_storing).then_some(tagged.tag)
    }

    fn skip_counters(client: &mut Client, last_counter: u64) {
        client.tags.skip(last_counter);
    }

    fn resume(client: &mut Client, context: &mut Context<'_>, request: Request, tag: Tag) {
        let tagged = Tagged { tag, value: request.write };
        let operation = Operation { request, new_value: None, is_storing: true, tagged };
        client.begin_phase(context, operation);
    }
}
