//! A client searches for a key's holder, and sends an insert or a delete straight to it.
//!
//! A search changes nothing, so it may be repeated. An insert or a delete is sent again only when
//! it has certainly had no effect: the host says that the range has moved on, or the failure
//! detector says that the host has gone without answering.

use super::audit::Note;
use super::host::Io;
use super::line::partition_of;
use super::message::{Body, Message, Search};
use super::shelf::Content;
use super::{Cone, Timer};
use crate::protocol::{self, Context, Inspection, Key, Node, NodeId, Outcome, Request};

/// After this many entry hosts have gone, a client enters through the directory.
pub(super) const MOST_ENTRIES: u8 = 4;

#[derive(Clone, Default)]
pub(crate) struct Client {
    /// Where searches begin.
    entry: NodeId,
    entries_tried: u8,
    /// The number of the latest operation.
    number: u32,
    operation: Option<Operation>,
}

#[derive(Clone, Copy)]
struct Operation {
    key: Key,
    change: Option<Content>,
    /// The host that has been sent the change, and has yet to answer.
    holder: Option<NodeId>,
}

impl Client {
    fn choose_entry(&mut self, context: &mut Context<'_, Cone>) {
        let hosts = context.protocol().hosts;
        self.entry = if self.entries_tried < MOST_ENTRIES {
            self.entries_tried += 1;
            NodeId::server(context.rng().below(hosts.into()) as u32)
        } else {
            NodeId::DIRECTORY
        };
    }

    fn search(&mut self, context: &mut Context<'_, Cone>) {
        let Some(Operation { key, change, holder }) = &mut self.operation else { return };
        *holder = None;
        let search = Search {
            client: context.id(),
            operation: self.number,
            key: *key,
            is_for_write: change.is_some(),
            hops: 0,
            is_at_owner: false,
        };
        ask(context, self.entry, *key, Body::Search(search));
    }

    fn finish(&mut self, context: &mut Context<'_, Cone>, outcome: Outcome) {
        self.operation = None;
        context.finish(outcome);
    }
}

fn ask(context: &mut Context<'_, Cone>, to: NodeId, key: Key, body: Body) {
    context.begin_phase();
    let partition = partition_of(key, context.protocol().partitions);
    Io::new(context, partition).ask(to, body);
}

impl Node<Cone> for Client {
    fn on_start(&mut self, context: &mut Context<'_, Cone>) {
        self.choose_entry(context);
    }

    fn on_message(&mut self, context: &mut Context<'_, Cone>, from: NodeId, message: Message) {
        let Some(open) = &mut self.operation else { return };
        match message.body {
            Body::Found { operation, content, hops }
                if operation == self.number && open.holder.is_none() =>
            {
                context.note(Note::Found { hops });
                // A tombstone reads as the number of its delete, so the checker sees which it was.
                let Some(content) = open.change else {
                    return self.finish(context, Outcome::Read(content.map(|found| found.value)));
                };
                open.holder = Some(from);
                ask(context, from, open.key, Body::Change { operation, key: open.key, content });
            }
            Body::Changed { operation, took_effect } if operation == self.number => {
                match took_effect {
                    true => self.finish(context, Outcome::Wrote),
                    false => self.search(context),
                }
            }
            _ => {}
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_, Cone>, timer: Timer) {
        let Some(open) = self.operation.filter(|_| timer == Timer::Retry(self.number)) else {
            return;
        };
        context.suspect(open.holder.unwrap_or(self.entry));
        if open.holder.is_none() {
            self.search(context);
        }
        context.set_timer(context.protocol().retry_us, timer);
    }

    fn on_peer_gone(&mut self, context: &mut Context<'_, Cone>, peer: NodeId) {
        let awaited = self.operation.map(|open| open.holder.unwrap_or(self.entry));
        if peer == self.entry {
            self.choose_entry(context);
        }
        if awaited == Some(peer) {
            self.search(context);
        }
    }

    fn inspect(&self, _: &Cone, rows: &mut Inspection) {
        rows.row("enters at", self.entry);
        match self.operation {
            None => rows.row("doing", "nothing"),
            Some(Operation { key, holder: None, .. }) => {
                rows.row("doing", format_args!("searching for key {key}"));
            }
            Some(Operation { key, holder: Some(holder), .. }) => {
                rows.row("doing", format_args!("changing key {key} at {holder}"));
            }
        }
    }
}

impl protocol::Client<Cone> for Client {
    fn on_request(&mut self, context: &mut Context<'_, Cone>, request: Request) {
        let cone = context.protocol();
        let change = request.write.map(|value| Content {
            value,
            is_tombstone: context.rng().chance(cone.delete_fraction),
        });
        self.number = self.number.wrapping_add(1);
        self.operation = Some(Operation { key: request.key, change, holder: None });
        self.search(context);
        context.set_timer(cone.retry_us, Timer::Retry(self.number));
    }

    fn on_abandon(&mut self) {
        self.operation = None;
    }
}
