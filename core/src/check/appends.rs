//! Turns a key with appends into a register that the general search can decide quickly.
//!
//! Each text that was read is split into a written text and appended *pieces*, in every way
//! possible. The prefixes on those ways become the register's values. An append is then one of:
//!
//! - a compare-and-set from one prefix to the next, if a read shows just where it stands;
//! - a write of [`UNSEEN`], if no read can include it;
//! - still an append, with the list of prefixes that it can extend.
//!
//! Where all pieces differ, as in most tests, only the first two occur.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::labels::Texts;
use super::search::{Case, Extension, UNSEEN};
use super::violation::{Cause, Proof};
use super::{Action, Operation, Outcome, Value};
use crate::collections::Map;

/// Past this many ways to extend a prefix, each of 16 to 48 bytes, the key stays undecided.
const MAX_EXTENSIONS: usize = 4_000_000;

/// A key's operations, and the same ones with prefixes for values.
pub(super) struct Reduction<'a> {
    originals: &'a [Operation],
    pub(super) case: Case,
    /// For an append that became a compare-and-set, the read that shows where it stands.
    witnesses: Vec<Option<usize>>,
}

/// A text that appends add.
struct Piece<'a> {
    text: Cow<'a, str>,
    /// The operation that appends it, if there is just one.
    only_append: Option<usize>,
    /// Where that stands, and the read that shows it.
    place: Option<(Extension, usize)>,
    is_seen: bool,
}

/// A beginning of the current text that writes and appends can make.
struct Prefix {
    value: Value,
    is_written: bool,
    /// The pieces that can end it.
    endings: Vec<usize>,
    /// Whether its endings have been recorded, and if so whether as certain.
    traced: Option<bool>,
}

/// A text that is written or found, with the operation that surely found it.
struct Mention<'a> {
    text: Cow<'a, str>,
    value: Value,
    is_written: bool,
    finder: Option<usize>,
}

struct Splitter<'a> {
    operations: &'a [Operation],
    /// Sorted.
    pieces: Vec<Piece<'a>>,
    longest_piece: usize,
    /// By length.
    prefixes: BTreeMap<usize, Prefix>,
    values: u64,
    endings: usize,
    extensions: Vec<Extension>,
    work: u64,
}

impl<'a> Reduction<'a> {
    /// `None` if `steps` do not suffice. No operation may append nothing.
    pub(super) fn of(
        operations: &'a [Operation],
        initial: Value,
        texts: &'a Texts<'a>,
        steps: &mut u64,
    ) -> Result<Option<Self>, Box<Proof>> {
        let mut splitter = Splitter::new(operations, texts);
        let (mut reduced, mut previous): (Map<Value, Value>, &str) = (Map::default(), "");
        // In sorted order, each text can keep the prefixes that it shares with the one before.
        let mentions = mentions(operations, initial, texts);
        for mention in &mentions {
            if !splitter.split(&mention.text, shared_bytes(previous, &mention.text), *steps) {
                *steps = 0;
                return Ok(None);
            }
            reduced.insert(mention.value, splitter.record(mention)?);
            previous = &mention.text;
        }
        *steps = steps.saturating_sub(splitter.work);
        let mut witnesses = alloc::vec![None; operations.len()];
        let reduce = |(operation, witness): (&Operation, &mut Option<usize>)| {
            let Action::Append(value) = operation.action else {
                let action = operation.action.map(|value| reduced[&value]);
                return Operation { action, ..*operation };
            };
            let text = texts.piece(value);
            let piece = splitter.pieces.partition_point(|piece| piece.text < text);
            let action = match splitter.pieces[piece] {
                Piece { place: Some((place, read)), .. } => {
                    *witness = Some(read);
                    Action::Cas(place.from, place.to)
                }
                Piece { is_seen: true, .. } => Action::Append(Some(piece as u64)),
                _ => Action::Write(UNSEEN),
            };
            Operation { action, ..*operation }
        };
        let reduced_operations = operations.iter().zip(&mut witnesses).map(reduce).collect();
        let mut extensions = splitter.extensions;
        extensions
            .retain(|it| it.piece.is_some_and(|at| splitter.pieces[at as usize].place.is_none()));
        extensions.sort_unstable();
        extensions.dedup();
        let case = Case { operations: reduced_operations, initial: reduced[&initial], extensions };
        Ok(Some(Self { originals: operations, case, witnesses }))
    }

    /// A proof about the reduced operations as one about the original ones.
    pub(super) fn restore(&self, proof: &Proof) -> Proof {
        let index =
            |op: &Operation| self.originals.partition_point(|it| it.start.order < op.start.order);
        let original = |op: &Operation| self.originals[index(op)];
        let witness = |op: &Operation| self.witnesses[index(op)].map(|read| self.originals[read]);
        // If the culprit is an append, the fault lies with the read that put it there.
        let append = witness(&proof.culprit).map(|_| original(&proof.culprit));
        let mut shown = proof.operations();
        let cause = match (&proof.cause, append) {
            (&Cause::Replaced { newer, .. }, Some(append)) => {
                Cause::Overtaken { append, newer: original(&newer) }
            }
            (&Cause::Replaced { newer, order, repeated }, None) => {
                let order = order.map(|(old, new)| (original(&old), original(&new)));
                Cause::Replaced { newer: original(&newer), order, repeated }
            }
            (Cause::Contradicts { results, .. }, _) => {
                let results = results.iter().map(original).chain(append).collect();
                Cause::Contradicts { results, sources: Vec::new() }
            }
            _ => {
                let needed = proof.culprit.action.needs().flatten();
                let source = self.case.operations.iter().find(|op| self.case.may_bring(op, needed));
                shown.extend(source);
                source
                    .map_or(Cause::Unwritten, |it| Cause::TooLate { source: original(it), append })
            }
        };
        let context = shown.iter().map(original).chain(shown.iter().filter_map(witness)).collect();
        Proof {
            culprit: witness(&proof.culprit).unwrap_or(original(&proof.culprit)),
            cause,
            context,
        }
    }
}

/// Sorted by text, with a written one before an equal one that is found.
fn mentions<'a>(
    operations: &[Operation],
    initial: Value,
    texts: &'a Texts<'a>,
) -> Vec<Mention<'a>> {
    let (mut mentions, mut places) = (Vec::new(), Map::default());
    let mut add = |value: Value, is_written: bool, finder: Option<usize>| {
        let place = *places.entry((value, is_written)).or_insert(mentions.len());
        if place == mentions.len() {
            mentions.push(Mention { text: texts.whole(value), value, is_written, finder });
        }
        mentions[place].finder = mentions[place].finder.or(finder);
    };
    add(initial, true, None);
    for (index, operation) in operations.iter().enumerate() {
        if let Action::Write(value) | Action::Cas(_, value) = operation.action {
            add(value, true, None);
        }
        if let Some(value) = operation.action.needs() {
            add(value, false, (operation.outcome == Outcome::Ok).then_some(index));
        }
    }
    mentions.sort_unstable_by(|a, b| {
        (&a.text, !a.is_written, a.value).cmp(&(&b.text, !b.is_written, b.value))
    });
    mentions
}

fn shared_bytes(a: &str, b: &str) -> usize {
    if b.starts_with(a) {
        a.len()
    } else {
        a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
    }
}

impl<'a> Splitter<'a> {
    fn new(operations: &'a [Operation], texts: &'a Texts<'a>) -> Self {
        let mut pieces = Vec::new();
        for (index, operation) in operations.iter().enumerate() {
            if let Action::Append(value) = operation.action {
                let text = texts.piece(value);
                pieces.push(Piece { text, only_append: Some(index), place: None, is_seen: false });
            }
        }
        pieces.sort_unstable_by(|a, b| a.text.cmp(&b.text));
        pieces.dedup_by(|repeat, first| {
            first.only_append = first.only_append.filter(|_| repeat.text != first.text);
            repeat.text == first.text
        });
        Self {
            operations,
            longest_piece: pieces.iter().map(|piece| piece.text.len()).max().unwrap_or(0),
            pieces,
            prefixes: BTreeMap::new(),
            values: 0,
            endings: 0,
            extensions: Vec::new(),
            work: 0,
        }
    }

    fn prefix(&mut self, length: usize) -> &mut Prefix {
        self.prefixes.entry(length).or_insert_with(|| {
            self.values += 1;
            Prefix {
                value: Some(self.values),
                is_written: false,
                endings: Vec::new(),
                traced: None,
            }
        })
    }

    /// Finds the prefixes of `text` beyond its first `known` bytes. False if that takes too long.
    fn split(&mut self, text: &str, known: usize, steps: u64) -> bool {
        self.prefixes.split_off(&(known + 1));
        let mut next = known.saturating_sub(self.longest_piece);
        while let Some((&start, _)) = self.prefixes.range(next..).next() {
            next = start + 1;
            // No piece that `rest` begins with comes after the last one that is not above it.
            let mut rest = &text[start..];
            while start + rest.len() > known
                && let Some(piece) =
                    self.pieces.partition_point(|it| *it.text <= *rest).checked_sub(1)
            {
                let length = self.pieces[piece].text.len();
                let shared = shared_bytes(&self.pieces[piece].text, rest);
                if shared == length && start + length > known {
                    self.prefix(start + length).endings.push(piece);
                    self.endings += 1;
                }
                rest = &rest[..rest.floor_char_boundary(shared.min(length - 1))];
                self.work += 4 + shared as u64 / 8;
            }
            if self.work > steps || self.endings > MAX_EXTENSIONS {
                return false;
            }
        }
        true
    }

    /// Records how the text that was split last can have come about, and returns its value.
    fn record(&mut self, mention: &Mention<'_>) -> Result<Value, Box<Proof>> {
        let length = mention.text.len();
        if mention.is_written {
            self.prefix(length).is_written = true;
        } else if self.prefixes.contains_key(&length) {
            self.trace(length, mention.finder)?;
        } else if let Some(finder) = mention.finder {
            let explained = self.prefixes.last_key_value().map_or(0, |(&length, _)| length);
            let rest = &mention.text[explained..];
            let cause =
                if rest.is_empty() { Cause::Unwritten } else { Cause::Foreign(rest.into()) };
            return Err(
                Proof { culprit: self.operations[finder], cause, context: Vec::new() }.into()
            );
        } else {
            self.values += 1;
            return Ok(Some(self.values));
        }
        Ok(self.prefixes[&length].value)
    }

    /// Goes back from a prefix along every way to it. Up to the first fork, `finder` is a witness.
    fn trace(&mut self, length: usize, finder: Option<usize>) -> Result<(), Box<Proof>> {
        let mut pending = alloc::vec![(length, finder)];
        while let Some((length, finder)) = pending.pop() {
            let prefix = self.prefix(length);
            if prefix.traced >= Some(finder.is_some()) {
                continue;
            }
            prefix.traced = Some(finder.is_some());
            let finder = finder.filter(|_| !prefix.is_written && prefix.endings.len() == 1);
            let to = prefix.value;
            for piece in prefix.endings.clone() {
                let start = length - self.pieces[piece].text.len();
                let from = self.prefixes[&start].value;
                let extension = Extension { to, piece: Some(piece as u64), from };
                self.extensions.push(extension);
                self.pieces[piece].is_seen = true;
                if let Some(finder) = finder {
                    self.place(piece, extension, finder)?;
                }
                pending.push((start, finder));
            }
        }
        Ok(())
    }

    /// Notes where `read` has a piece. One that was appended once cannot stand elsewhere too.
    fn place(&mut self, piece: usize, here: Extension, read: usize) -> Result<(), Box<Proof>> {
        let Some(append) = self.pieces[piece].only_append else { return Ok(()) };
        let (there, other) = *self.pieces[piece].place.get_or_insert((here, read));
        if there == here {
            return Ok(());
        }
        let is_repeated = self.prefixes.values().any(|prefix| prefix.value == there.to);
        let [append, read, other] = [append, read, other].map(|index| self.operations[index]);
        let (culprit, other) = if is_repeated || other.deadline() < read.deadline() {
            (read, other)
        } else {
            (other, read)
        };
        let cause = Cause::Misplaced { append, other: (!is_repeated).then_some(other) };
        Err(Proof { culprit, cause, context: alloc::vec![other] }.into())
    }
}
