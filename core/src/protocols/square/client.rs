//! A client asks the directory for an entry replica, and hands that its request.

use super::message::{Cargo, Job, Message, Parcel};
use super::{Context, Square, Timer};
use crate::protocol::{self, Inspection, Node, NodeId, Outcome, Request};

#[derive(Clone, Default)]
pub(crate) struct Client {
    request: Option<Request>,
    serial: u32,
    retries: u32,
    /// The entry replica that the latest request went to, until there is a reply.
    unanswered: Option<NodeId>,
}

impl Client {
    fn look_up(&mut self, context: &mut Context<'_>) {
        let lookup = Message::Lookup { serial: self.serial, silent: self.unanswered.take() };
        context.send(NodeId::DIRECTORY, lookup);
    }

    fn finish(&mut self, context: &mut Context<'_>, outcome: Outcome) {
        self.request = None;
        context.finish(outcome);
    }
}

impl protocol::Client<Square> for Client {
    fn on_request(&mut self, context: &mut Context<'_>, request: Request) {
        (self.request, self.retries) = (Some(request), 0);
        self.serial = self.serial.wrapping_add(1);
        self.look_up(context);
    }

    fn on_abandon(&mut self) {
        self.request = None;
    }
}

impl Node<Square> for Client {
    fn on_message(&mut self, context: &mut Context<'_>, _: NodeId, message: Message) {
        let Some(request) = self.request else { return };
        match message {
            Message::Entry { serial, claim, era, zones } if serial == self.serial => {
                let cargo = Cargo::Request(Job { client: context.id(), serial, request, era });
                let parcel = Parcel { to: claim.zone.middle(), version: claim.version, cargo };
                context.send(claim.owner, Message::Parcel(parcel));
                self.unanswered = Some(claim.owner);
                let patience_us = match request.write {
                    Some(_) => context.protocol().write_patience_us(zones),
                    None => context.protocol().read_patience_us(zones, self.retries),
                };
                context.set_timer(patience_us, Timer::Retry { serial });
            }
            Message::Reply { serial, outcome } if serial == self.serial => {
                self.unanswered = None;
                self.finish(context, outcome);
            }
            _ => {}
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        match self.request.filter(|_| timer == Timer::Retry { serial: self.serial }) {
            // Sent again, a write would get a second tag, and could undo a later write.
            Some(Request { write: Some(_), .. }) => self.finish(context, Outcome::Unknown),
            Some(_) => {
                self.retries += 1;
                self.look_up(context);
            }
            None => {}
        }
    }

    fn inspect(&self, _: &Square, rows: &mut Inspection) {
        match self.request {
            Some(Request { key, write: Some(value) }) => {
                rows.row("operation", format_args!("write {value} to key {key}"));
            }
            Some(Request { key, .. }) => rows.row("operation", format_args!("read key {key}")),
            None => return rows.row("operation", "none"),
        }
        rows.row("waits for", self.unanswered.unwrap_or(NodeId::DIRECTORY));
    }
}
