//! What a driver does with the data: it takes the newest value of each key from a sealed quorum,
//! and sends every next member what that lacks.

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::Note;
use super::config::Config;
use super::context::ShardContext;
use super::message::{Body, count_contents};
use crate::protocol::movable::{Content, Piece};
use crate::protocol::store::{Registers, Tag, Tagged};
use crate::protocol::{Key, NodeId};
use crate::quorum::NodeSet;

/// The newest value of a key, as each seat of the next configuration will hold it.
#[derive(Clone, Hash)]
struct Newest {
    key: Key,
    tag: Tag,
    contents: Vec<Content>,
}

#[derive(Clone, Hash)]
pub(super) struct Transfer {
    old: Arc<Config>,
    pub(super) next: Arc<Config>,
    /// By old seat: what the member held when it was sealed, if it has promised.
    promises: Vec<Option<Vec<Piece>>>,
    /// What the next configuration starts from, once a quorum has promised.
    state: Option<Vec<Newest>>,
    /// By next seat.
    sent: NodeSet,
    installed: NodeSet,
}

impl Transfer {
    pub(super) fn new(old: Arc<Config>, next: Arc<Config>) -> Self {
        let (promises, (sent, installed)) =
            (alloc::vec![None; old.members.len()], Default::default());
        Self { old, next, promises, state: None, sent, installed }
    }

    pub(super) fn on_promise(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        seat: usize,
        pieces: Vec<Piece>,
    ) {
        self.promises[seat] = Some(pieces);
        self.send_installs(context, false);
    }

    /// Fixes the state from the promises of a quorum.
    pub(super) fn gather(&mut self, context: &mut ShardContext<'_, '_>) {
        let mut tags = Registers::default();
        for piece in self.promises.iter().flatten().flatten().filter(|piece| piece.is_visible) {
            tags.keep_newer(piece.key, Tagged { tag: piece.tag, value: None });
        }
        let newest = |(key, Tagged { tag, .. })| {
            let contents = (0..self.promises.len()).map(|seat| self.content(seat, key, tag));
            let value = self.old.group.join(&contents.collect::<Vec<_>>())?;
            Some(Newest { key, tag, contents: self.next.group.split(value) })
        };
        self.state = tags.iter().map(newest).collect();
        if self.state.is_none() {
            context.node.note(Note::Unreadable { shard: context.shard });
        }
        self.send_installs(context, false);
    }

    /// What an old member has said that it holds of a write.
    fn content(&self, seat: usize, key: Key, tag: Tag) -> &Content {
        let piece = first_from(self.promises[seat].as_deref().unwrap_or_default(), key, tag);
        piece.filter(|piece| piece.tag == tag).map_or(&Content::Missing, |piece| &piece.content)
    }

    /// Sends the state to the next members that have not been sent it. One that stays may hold
    /// nearly all of it, so its promise is awaited until this `is_last_chance`.
    pub(super) fn send_installs(
        &mut self,
        context: &mut ShardContext<'_, '_>,
        is_last_chance: bool,
    ) {
        let Some(state) = &self.state else { return };
        let can_keep = self.old.group.holds_alike(&self.next.group);
        for (seat, &member) in self.next.members.iter().enumerate() {
            // A share is of use only in its own seat.
            let is_seat_kept = |&old: &usize| old == seat || self.old.group.holds_whole_values();
            let old_seat = self.old.seat_of(member).filter(|old| can_keep && is_seat_kept(old));
            let is_awaited = old_seat.is_some_and(|old| self.promises[old].is_none());
            if is_awaited && !is_last_chance || !self.sent.insert(seat) {
                continue;
            }
            let piece = |&Newest { key, tag, ref contents }: &Newest| {
                let content = match old_seat.map(|old| self.content(old, key, tag)) {
                    None | Some(Content::Missing) => contents[seat].clone(),
                    Some(_) => Content::Withheld,
                };
                Piece { key, tag, is_visible: true, content }
            };
            let pieces: Vec<_> = state.iter().map(piece).collect();
            if member != context.id() {
                note_moved(context, &self.next, &pieces);
            }
            context.send(member, Body::Install(self.next.clone(), pieces));
        }
    }

    /// Says whether a quorum of the next members has the state now.
    pub(super) fn count_installed(&mut self, member: NodeId) -> bool {
        if let Some(seat) = self.next.seat_of(member) {
            self.installed.insert(seat);
        }
        self.next.group.is_quorum(&self.installed)
    }
}

/// The first of these sorted pieces that is of `key`, and not older than `tag`.
fn first_from(pieces: &[Piece], key: Key, tag: Tag) -> Option<&Piece> {
    let at = pieces.partition_point(|piece| (piece.key, piece.tag) < (key, tag));
    pieces.get(at).filter(|piece| piece.key == key)
}

/// The whole values among the pieces, without their content.
pub(super) fn tags_only(mut pieces: Vec<Piece>) -> Vec<Piece> {
    pieces.retain(|piece| matches!(piece.content, Content::Whole(_)));
    pieces.iter_mut().for_each(|piece| piece.content = Content::Withheld);
    pieces
}

/// Leaves out the values that are no news to a driver that holds the `known` ones.
pub(super) fn withhold_known(pieces: &mut [Piece], known: &[Piece]) {
    for piece in pieces.iter_mut().filter(|it| first_from(known, it.key, it.tag).is_some()) {
        piece.content = Content::Withheld;
    }
}

/// Puts back what an install has left out because the receiver holds it.
pub(super) fn restore_withheld(pieces: &mut [Piece], own: &[Piece]) {
    for piece in pieces.iter_mut().filter(|piece| matches!(piece.content, Content::Withheld)) {
        if let Some(held) = first_from(own, piece.key, piece.tag) {
            *piece = held.clone();
        }
    }
}

pub(super) fn note_moved(context: &mut ShardContext<'_, '_>, config: &Config, pieces: &[Piece]) {
    let values = count_contents(pieces) as f64 * config.group.part_of_value();
    context.node.note(Note::Moved { values });
}
