//! What a register protocol adds so that its values and its writes can move to other servers, even
//! to those of another protocol.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::store::{Registers, Tag, Tagged};
use super::{Context, Deployment, Explorable, Key, Keys, Request, Value};
use crate::InputError;
use crate::quorum::NodeSet;

/// What one server holds of one write.
#[derive(Clone, Hash)]
pub(crate) struct Piece {
    pub(crate) key: Key,
    pub(crate) tag: Tag,
    /// Whether a reader may return it. A share is stored before that.
    pub(crate) is_visible: bool,
    pub(crate) content: Content,
}

#[derive(Clone, Hash)]
pub(crate) enum Content {
    Whole(Value),
    Share(Arc<[u8]>),
    /// The server knows only the tag.
    Missing,
    /// The server has it, but the receiver of this piece has no need of it.
    Withheld,
}

/// A protocol of atomic registers whose state can be taken out and put in.
///
/// Its nodes may run on reliable links with timers that fire late, and its clients get no
/// [`on_start`](super::Node::on_start). The defaults suit servers that hold whole values.
pub(crate) trait Movable: Explorable {
    /// Like `configure`, but refuses the settings under which a move is not safe.
    fn configure_movable(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Self, InputError> {
        Self::configure(keys, deployment)
    }

    /// Whether these servers can carry out every operation, no operation can end without one of
    /// them, and they hold enough to rebuild every completed write. Any two such sets meet.
    fn is_quorum(&self, servers: &NodeSet) -> bool;

    /// For each key the newest visible piece and those above it, by rising key and tag.
    fn pieces(server: &Self::Server) -> Vec<Piece>;

    /// The server with this number, as if it had stored only these pieces.
    fn server_with(&self, number: usize, pieces: &[Piece]) -> Self::Server;

    /// How many shares make a value, unless every server holds it whole.
    fn shares_per_value(&self) -> Option<u32> {
        None
    }

    /// What each server holds of a value.
    fn split(&self, value: Value) -> Vec<Content> {
        alloc::vec![Content::Whole(value); self.server_count() as usize]
    }

    /// The value, from what each server holds of it, if that is enough.
    fn join(&self, contents: &[&Content]) -> Option<Value> {
        contents.iter().find_map(|content| match content {
            Content::Whole(value) => Some(*value),
            _ => None,
        })
    }

    /// The tag of the client's write, once it has one.
    fn chosen_tag(client: &Self::Client) -> Option<Tag>;

    /// Keeps the counters of the client's future tags above this one.
    fn skip_counters(client: &mut Self::Client, last_counter: u64);

    /// Goes on with a write that has got its tag elsewhere.
    fn resume(client: &mut Self::Client, context: &mut Context<'_, Self>, write: Request, tag: Tag);
}

impl Registers {
    pub(crate) fn pieces(&self) -> Vec<Piece> {
        let piece = |(key, Tagged { tag, value })| {
            Some(Piece { key, tag, is_visible: true, content: Content::Whole(value?) })
        };
        self.iter().filter_map(piece).collect()
    }

    pub(crate) fn of(pieces: &[Piece]) -> Self {
        let mut registers = Self::default();
        for piece in pieces {
            if let Content::Whole(value) = piece.content {
                registers.keep_newer(piece.key, Tagged { tag: piece.tag, value: Some(value) });
            }
        }
        registers
    }
}
