//! A client looks up an entry replica, and hands that its request.
//!
//! Any replica can answer a lookup, and so can the directory. A lookup has no effect, so the
//! client may try one node after another. A write must be sent only once.

use alloc::string::ToString;
use alloc::vec::Vec;

use super::message::{Entry, Job, Message, Parcel, Payload};
use super::{Context, Lookups, Square, Timer};
use crate::protocol::{self, Inspection, Node, NodeId, Outcome, Request};

const MAX_REMEMBERED: usize = 8;

/// One lookup asks no more nodes than this, however many successors they name.
const MAX_CONTACTS: usize = 2 * MAX_REMEMBERED;

#[derive(Clone, Default)]
pub(crate) struct Client {
    request: Option<Request>,
    serial: u32,
    retries: u32,
    phase: Phase,
    /// The replicas that it has heard of, the latest first.
    remembered: Vec<NodeId>,
    /// The directory has left a lookup unanswered, and has not been heard since.
    is_directory_silent: bool,
    /// The entry replica that the latest request went to, until there is a reply.
    unanswered: Option<NodeId>,
    /// Numbers the `Silence` timers, of which only the latest counts.
    last_wait: u32,
}

#[derive(Clone, Default)]
enum Phase {
    #[default]
    Idle,
    /// It has asked the first `asked` of the `contacts`.
    LookingUp {
        contacts: Vec<NodeId>,
        asked: usize,
    },
    Requesting {
        sent_us: u64,
        patience_us: u64,
    },
}

impl Client {
    /// The serial of the write that it has sent and waits for, and when it sent that.
    pub(super) fn write_sent(&self) -> Option<(u32, u64)> {
        let Phase::Requesting { sent_us, .. } = self.phase else { return None };
        self.request?.write.map(|_| (self.serial, sent_us))
    }

    fn look_up(&mut self, context: &mut Context<'_>) {
        let mut contacts = self.remembered.clone();
        let directory_at = match context.protocol().lookups {
            Lookups::Directory if !self.is_directory_silent => 0,
            _ => contacts.len(),
        };
        contacts.insert(directory_at, NodeId::DIRECTORY);
        self.phase = Phase::LookingUp { contacts, asked: 0 };
        self.ask_next_contact(context);
    }

    /// Links are reliable, so nobody is asked twice, and a late answer is as good as any.
    fn ask_next_contact(&mut self, context: &mut Context<'_>) {
        let Phase::LookingUp { contacts, asked } = &mut self.phase else { return };
        let Some(&contact) = contacts.get(*asked) else { return };
        context.ask(contact, Message::Lookup { serial: self.serial, silent: self.unanswered });
        let patience_us = context.protocol().lookup_patience_us(contact, *asked as u32);
        *asked += 1;
        if *asked < contacts.len() {
            self.wait(context, patience_us);
        }
    }

    fn wait(&mut self, context: &mut Context<'_>, patience_us: u64) {
        self.last_wait = self.last_wait.wrapping_add(1);
        context.set_timer(patience_us, Timer::Silence { wait: self.last_wait });
    }

    fn send_request(&mut self, context: &mut Context<'_>, request: Request, entry: Entry) {
        let (square, Entry { serial, claim, others, zones }) = (context.protocol(), entry);
        let payload = Payload::Request(Job { client: context.id(), serial, request });
        let parcel = Parcel { to: claim.zone.middle(), version: claim.version, payload };
        context.send(claim.owner, Message::Parcel(parcel));
        let patience_us = square.read_patience_us(zones, self.retries);
        self.phase = Phase::Requesting { sent_us: context.now_us(), patience_us };
        self.unanswered = Some(claim.owner);
        if request.write.is_some() {
            self.wait(context, patience_us);
            // The user's timeout comes first, unless a schedule fires this timer by hand.
            context.set_timer(square.timeout_us, Timer::Retry { serial });
        } else {
            context.set_timer(patience_us, Timer::Retry { serial });
        }
        for replica in others.into_iter().chain([claim.owner]) {
            self.remembered.retain(|&known| known != replica);
            self.remembered.insert(0, replica);
        }
        self.remembered.truncate(MAX_REMEMBERED);
    }

    fn add_contact(&mut self, contact: NodeId) {
        if let Phase::LookingUp { contacts, asked } = &mut self.phase
            && contacts.len() < MAX_CONTACTS
            && !contacts.contains(&contact)
        {
            contacts.insert(*asked, contact);
        }
    }

    /// `replica` is one no more. If the lookup has asked it, the next contact is asked.
    fn forget(&mut self, context: &mut Context<'_>, replica: NodeId) {
        self.remembered.retain(|&known| known != replica);
        let Phase::LookingUp { contacts, asked } = &mut self.phase else { return };
        match contacts.iter().position(|&contact| contact == replica) {
            Some(at) if at >= *asked => drop(contacts.remove(at)),
            Some(_) => self.ask_next_contact(context),
            None => {}
        }
    }

    fn on_silence(&mut self, context: &mut Context<'_>) {
        match self.phase {
            Phase::LookingUp { ref contacts, asked } => {
                self.is_directory_silent |= contacts[asked - 1] == NodeId::DIRECTORY;
                self.remembered.iter().for_each(|&replica| context.suspect(replica));
                self.ask_next_contact(context);
            }
            Phase::Requesting { patience_us, .. } if self.write_sent().is_some() => {
                self.unanswered.into_iter().for_each(|entry| context.suspect(entry));
                self.wait(context, patience_us);
            }
            _ => {}
        }
    }

    fn finish(&mut self, context: &mut Context<'_>, outcome: Outcome) {
        protocol::Client::on_abandon(self);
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
        (self.request, self.phase) = (None, Phase::Idle);
        self.last_wait = self.last_wait.wrapping_add(1);
    }
}

impl Node<Square> for Client {
    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        self.is_directory_silent &= from != NodeId::DIRECTORY;
        let is_looking_up = matches!(self.phase, Phase::LookingUp { .. });
        match (message, self.request) {
            (Message::NoEntry { successor }, _) => {
                successor.into_iter().for_each(|successor| self.add_contact(successor));
                self.forget(context, from);
            }
            (Message::Entry(entry), Some(request))
                if is_looking_up && entry.serial == self.serial =>
            {
                self.send_request(context, request, entry);
            }
            (Message::Reply { serial, outcome }, Some(_)) if serial == self.serial => {
                self.unanswered = None;
                self.finish(context, outcome);
            }
            _ => {}
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        if timer == (Timer::Silence { wait: self.last_wait }) {
            return self.on_silence(context);
        }
        match self.request.filter(|_| timer == Timer::Retry { serial: self.serial }) {
            // Repair: a write is never sent again, since a second tag could undo a later write.
            Some(Request { write: Some(_), .. }) => self.finish(context, Outcome::Unknown),
            Some(_) => {
                self.retries += 1;
                self.look_up(context);
            }
            None => {}
        }
    }

    fn on_peer_gone(&mut self, context: &mut Context<'_>, gone: NodeId) {
        self.forget(context, gone);
        if self.write_sent().is_some() && self.unanswered == Some(gone) {
            self.finish(context, Outcome::Unknown);
        }
    }

    fn inspect(&self, _: &Square, rows: &mut Inspection) {
        match self.request {
            Some(Request { key, write: Some(value) }) => {
                rows.row("operation", format_args!("write {value} to key {key}"));
            }
            Some(Request { key, .. }) => rows.row("operation", format_args!("read key {key}")),
            None => rows.row("operation", "none"),
        }
        match (&self.phase, self.unanswered) {
            (Phase::LookingUp { contacts, asked }, _) => rows.row("waits for", contacts[asked - 1]),
            (Phase::Requesting { .. }, Some(entry)) => rows.row("waits for", entry),
            _ => {}
        }
        let names: Vec<_> = self.remembered.iter().map(ToString::to_string).collect();
        rows.row("remembers", if names.is_empty() { "nobody".into() } else { names.join(" ") });
    }
}
