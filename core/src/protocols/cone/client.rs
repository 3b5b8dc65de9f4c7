//! A client searches for a key's holder, and sends an insert or a delete straight to it.
//!
//! A search changes nothing, so it may be repeated. An insert or a delete is sent again only when
//! it has certainly had no effect: the host says that the range has moved on, or the failure
//! detector says that the host has gone without answering.

use super::context::PartitionContext;
use super::held::Content;
use super::line::partition_of;
use super::message::{Body, Message, Search};
use super::note::Note;
use super::{Cone, Timer};
use crate::protocol::{self, Context, Inspection, Key, Node, NodeId, Outcome, Request};

/// A client repeats its search after this many round trips.
pub(super) const RETRY_ROUND_TRIPS: u64 = 6;

#[derive(Clone, Default)]
pub(crate) struct Client {
    /// Where searches begin. Once that host has gone, the next one to answer takes its place.
    entry: Option<NodeId>,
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
        let entry = self.entry.unwrap_or_else(|| any_first_host(context));
        let mut context = begin_phase(context, *key);
        context.ask(entry, Body::Search(search));
        // That guess may have gone too, and the directory may be cut off, so both are tried.
        if self.entry.is_none() {
            context.ask(NodeId::DIRECTORY, Body::Search(search));
        }
    }

    /// The host whose silence would hold up the open operation.
    fn awaited(&self) -> Option<NodeId> {
        self.operation?.holder.or(self.entry)
    }

    fn set_retry_timer(&self, context: &mut Context<'_, Cone>) {
        let after_us = RETRY_ROUND_TRIPS * context.protocol().round_trip_us;
        context.set_timer(after_us, Timer::Retry(self.number));
    }

    fn finish(&mut self, context: &mut Context<'_, Cone>, outcome: Outcome) {
        self.operation = None;
        context.finish(outcome);
    }
}

/// Clients are given the addresses of the hosts at the start.
fn any_first_host(context: &mut Context<'_, Cone>) -> NodeId {
    let hosts = context.protocol().hosts;
    NodeId::server(context.rng().below(hosts.into()) as u32)
}

fn begin_phase<'a, 'b>(context: &'a mut Context<'b, Cone>, key: Key) -> PartitionContext<'a, 'b> {
    context.begin_phase();
    let partition = partition_of(key, context.protocol().partitions);
    PartitionContext::new(context, partition)
}

impl Node<Cone> for Client {
    fn on_start(&mut self, context: &mut Context<'_, Cone>) {
        self.entry = Some(any_first_host(context));
    }

    fn on_message(&mut self, context: &mut Context<'_, Cone>, from: NodeId, message: Message) {
        let Some(open) = &mut self.operation else { return };
        match message.body {
            Body::Found { operation, content, hops }
                if operation == self.number && open.holder.is_none() =>
            {
                let key = open.key;
                context.note(Note::Found { key, is_absent: content.is_none(), hops });
                self.entry.get_or_insert(from);
                // A tombstone reads as the number of its delete, so the checker sees which it was.
                let Some(content) = open.change else {
                    return self.finish(context, Outcome::Read(content.map(|found| found.value)));
                };
                open.holder = Some(from);
                begin_phase(context, key).ask(from, Body::Change { operation, key, content });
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
        self.awaited().into_iter().for_each(|host| context.suspect(host));
        if open.holder.is_none() {
            self.search(context);
        }
        self.set_retry_timer(context);
    }

    fn on_peer_gone(&mut self, context: &mut Context<'_, Cone>, peer: NodeId) {
        let awaited = self.awaited();
        self.entry.take_if(|entry| *entry == peer);
        if awaited == Some(peer) {
            self.search(context);
        }
    }

    fn inspect(&self, _: &Cone, rows: &mut Inspection) {
        rows.row("enters at", self.entry.unwrap_or(NodeId::DIRECTORY));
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
        self.set_retry_timer(context);
    }

    fn on_abandon(&mut self) {
        self.operation = None;
    }
}
