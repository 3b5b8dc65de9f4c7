//! The ranges that a host holds, with their items.
//!
//! Repair: items never travel without their range. Whoever holds a range therefore knows all of its
//! items, and can also say that a key is absent.

use alloc::vec::Vec;

use super::line::{Point, Span, point_of};
use crate::protocol::{Key, NodeId, Value};

/// What the latest insert or delete of a key has left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Content {
    /// The inserted value, or the number of the delete.
    pub(super) value: Value,
    pub(super) is_tombstone: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Item {
    pub(super) key: Key,
    pub(super) content: Content,
}

impl Item {
    const SIZE_BYTES: u32 = 13;

    pub(super) fn point(&self) -> Point {
        point_of(self.key)
    }

    pub(super) fn place(&self) -> (Point, Key) {
        (self.point(), self.key)
    }
}

/// The part of sorted `items` that lies in `span`.
pub(super) fn within(items: &[Item], span: Span) -> &[Item] {
    let index = |point| items.partition_point(|item| item.point() < point);
    &items[index(span.start)..index(span.end)]
}

/// A range with all of its items, in the order of their places.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct KeyRange {
    pub(super) span: Span,
    pub(super) items: Vec<Item>,
}

impl KeyRange {
    pub(super) fn empty(span: Span) -> Self {
        Self { span, items: Vec::new() }
    }

    pub(super) fn of(items: &[Item], span: Span) -> Self {
        Self { span, items: within(items, span).to_vec() }
    }

    pub(super) fn part(&self, span: Span) -> Self {
        Self::of(&self.items, span)
    }

    pub(super) fn size_bytes(&self) -> u32 {
        Span::SIZE_BYTES + Item::SIZE_BYTES * self.items.len() as u32
    }

    pub(super) fn get(&self, key: Key) -> Option<Content> {
        self.find(key).ok().map(|at| self.items[at].content)
    }

    /// Inserts or deletes, and says whether the key is new.
    pub(super) fn change(&mut self, key: Key, content: Content) -> bool {
        let place = self.find(key);
        match place {
            Ok(at) => self.items[at].content = content,
            Err(at) => self.items.insert(at, Item { key, content }),
        }
        place.is_err()
    }

    fn find(&self, key: Key) -> Result<usize, usize> {
        self.items.binary_search_by_key(&(point_of(key), key), Item::place)
    }
}

#[derive(Clone)]
pub(super) struct Holding {
    pub(super) range: KeyRange,
    /// Who last confirmed the range. Without one, a check is routed through the overlay.
    pub(super) supervisor: Option<NodeId>,
    pub(super) unconfirmed_ticks: u16,
}

/// Holdings that do not overlap, from left to right.
#[derive(Clone, Default)]
pub(super) struct HeldRanges(pub(super) Vec<Holding>);

impl HeldRanges {
    pub(super) fn ranges(&self) -> impl Iterator<Item = &KeyRange> {
        self.0.iter().map(|holding| &holding.range)
    }

    /// The holding whose range has `point`.
    pub(super) fn at(&mut self, point: Point) -> Option<&mut Holding> {
        let at = self.first_after(point);
        self.0.get_mut(at).filter(|holding| holding.range.span.contains(point))
    }

    /// Removes whatever lies in `span`.
    pub(super) fn take(&mut self, span: Span) -> Vec<KeyRange> {
        let (mut at, mut taken) = (self.first_after(span.start), Vec::new());
        while let Some(inside) = self.0.get(at).and_then(|next| next.range.span.within(span)) {
            let whole = self.0.remove(at);
            taken.push(whole.range.part(inside));
            for (rest, _) in whole.range.span.outside(span) {
                self.0.insert(at, Holding { range: whole.range.part(rest), ..whole });
                at += 1;
            }
        }
        taken
    }

    /// Adds a range of which no part is here.
    pub(super) fn put(&mut self, range: KeyRange, supervisor: Option<NodeId>) {
        let at = self.first_after(range.span.start);
        self.0.insert(at, Holding { range, supervisor, unconfirmed_ticks: 0 });
        self.join_with_next(at);
        if at > 0 {
            self.join_with_next(at - 1);
        }
    }

    /// `supervisor` says that whatever is here of `span` belongs here.
    pub(super) fn confirm(&mut self, span: Span, supervisor: NodeId) {
        match self.at(span.start) {
            Some(known)
                if known.supervisor == Some(supervisor) && known.range.span.covers(span) =>
            {
                known.unconfirmed_ticks = 0;
            }
            _ => self.take(span).into_iter().for_each(|range| self.put(range, Some(supervisor))),
        }
    }

    fn join_with_next(&mut self, at: usize) {
        if let [left, right, ..] = &mut self.0[at..]
            && left.range.span.end == right.range.span.start
            && left.supervisor == right.supervisor
        {
            left.range.span.end = right.range.span.end;
            left.range.items.append(&mut right.range.items);
            left.unconfirmed_ticks = left.unconfirmed_ticks.max(right.unconfirmed_ticks);
            self.0.remove(at + 1);
        }
    }

    /// The index of the first holding that ends after `point`.
    fn first_after(&self, point: Point) -> usize {
        self.0.partition_point(|holding| holding.range.span.end <= point)
    }
}
