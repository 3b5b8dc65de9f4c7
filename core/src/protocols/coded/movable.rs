//! Lets the values of plain CAS, and the writes under way, move to other servers.
//!
//! A tag moves without its incarnation. Counter and writer still name one value, because a client
//! is told to skip the counters of the writes that it has broken off.

use alloc::vec::Vec;

use super::client::{Client, Operation, Step, prepare_write};
use super::records::{Phase, Record, Records, Tag};
use super::server::Server;
use super::{Coded, Context, payload, settings};
use crate::InputError;
use crate::protocol::movable::{Content, Movable, Piece};
use crate::protocol::{Deployment, Keys, NodeId, Request, Value, store};
use crate::quorum::NodeSet;

impl Movable for Coded {
    fn configure_movable(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        const LIARS: &str =
            "the members agree on their successors by Paxos, which no liar may join";
        let coded = settings::read(keys, deployment, false)?;
        let objections = [
            (coded.size.e > 0, "e", LIARS),
            (!coded.corrupting.is_empty(), "corrupting", LIARS),
            (
                coded.size.is_private,
                "private",
                "the member that hands a shard over decodes its values, so they are not private",
            ),
            (
                coded.size.is_self_stabilizing,
                "self_stabilizing",
                "a reset starts tags again from 1, while a redirected write keeps its old tag",
            ),
        ];
        match objections.into_iter().find(|objection| objection.0) {
            Some((_, key, cause)) => Err(keys.error(key, cause, alloc::format!("remove `{key}`"))),
            None => Ok(coded),
        }
    }

    fn is_quorum(&self, servers: &NodeSet) -> bool {
        servers.len() >= self.size.quorum()
    }

    fn pieces(server: &Server) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (key, records) in (0..).zip(&server.registers) {
            let list = records.list();
            let newest_visible = list.iter().rposition(|record| record.phase > Phase::Pre);
            pieces.extend(list[newest_visible.unwrap_or(0)..].iter().map(|record| Piece {
                key,
                tag: record.tag.moved(),
                is_visible: record.phase > Phase::Pre,
                content: record.share.clone().map_or(Content::Missing, Content::Share),
            }));
        }
        pieces
    }

    fn server_with(&self, number: usize, pieces: &[Piece]) -> Server {
        let mut server = Server::new(self, NodeId::server(number as u32));
        for Piece { key, tag, content, .. } in pieces {
            let share =
                if let Content::Share(share) = content { Some(share.clone()) } else { None };
            let record = Record { tag: Tag::arrived(*tag), phase: Phase::Fin, share };
            server.registers[*key as usize] = Records::of(&mut core::iter::once(record));
        }
        server
    }

    fn shares_per_value(&self) -> Option<u32> {
        Some(self.size.k)
    }

    fn split(&self, value: Value) -> Vec<Content> {
        self.encode(value, [0; 32]).map(Content::Share).collect()
    }

    fn join(&self, contents: &[&Content]) -> Option<Value> {
        let shares = contents.iter().map(|content| match content {
            Content::Share(share) => Some(&**share),
            _ => None,
        });
        let shares: Vec<_> = shares.collect();
        let decoded = self.code.decode(&shares, self.size.value_bytes as usize, 0).ok()?;
        Some(payload::value_of(&decoded.value))
    }

    fn chosen_tag(client: &Client) -> Option<store::Tag> {
        let operation = client.operation.as_ref()?;
        matches!(operation.step, Step::Store(_)).then(|| operation.tag.moved())
    }

    fn skip_counters(client: &mut Client, last_counter: u64) {
        client.skipped_counter = last_counter;
    }

    fn resume(client: &mut Client, context: &mut Context<'_>, write: Request, tag: store::Tag) {
        let Some(value) = write.write else { return };
        let mut operation = Operation::new(write, context.now_us());
        prepare_write(context, &mut operation, Tag::arrived(tag), value);
        client.begin_round(context, operation);
    }
}

impl Tag {
    fn moved(self) -> store::Tag {
        store::Tag { counter: self.counter, writer: self.writer }
    }

    fn arrived(store::Tag { counter, writer }: store::Tag) -> Self {
        Self { counter, writer, incarnation: 0 }
    }
}
