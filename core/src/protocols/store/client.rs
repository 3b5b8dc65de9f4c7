//! A client finds a shard's group, runs that group's own client, and follows the shard as it moves.

use alloc::sync::Arc;

use super::config::{ByShard, Config};
use super::context::ShardContext;
use super::group::{Event, GroupClient, Rest, same_kind};
use super::message::{Body, Inner, Message};
use super::{Context, Flaw, Note, Store, Timer};
use crate::protocol::store::Tag;
use crate::protocol::{self, Inspection, Node, NodeId, Request};

/// After so many round trips without an end, a client asks the directory for newer members.
const SLOW_ROUND_TRIPS: u64 = 4;

#[derive(Clone, Copy, Hash)]
pub(super) struct Operation {
    pub(super) shard: u32,
    /// With the key's number within the shard.
    request: Request,
    /// The tag that a write has got in an earlier configuration.
    tag: Option<Tag>,
}

/// The latest configuration of a shard that the client knows, and its nested client there.
#[derive(Clone, Hash)]
pub(super) struct Session {
    pub(super) config: Arc<Config>,
    pub(super) client: GroupClient,
    /// The directory will send the next configuration.
    has_asked_directory: bool,
}

#[derive(Clone)]
pub(crate) struct Client {
    pub(super) operation: Option<Operation>,
    pub(super) sessions: ByShard<Option<Session>>,
    /// The highest counter of a write that it has broken off. No other value may get that tag.
    pub(super) last_counter: u64,
    /// Where it asks for a shard that it does not know: the last host that it has heard from.
    entry: NodeId,
    /// Counts the operations and their redirections.
    attempts: u32,
}

impl protocol::Client<Store> for Client {
    fn on_request(&mut self, context: &mut Context<'_>, request: Request) {
        let (shard, key) = context.protocol().locate(request.key);
        self.operation = Some(Operation { shard, request: Request { key, ..request }, tag: None });
        let context = &mut ShardContext::new(context, shard);
        if self.session(shard).is_none()
            && let Some(config) = context.store().planned_start()
        {
            return self.learn(context, config);
        }
        self.attempt(context);
    }

    fn on_abandon(&mut self) {
        self.break_off();
        self.operation = None;
    }
}

impl Client {
    pub(super) fn new(entry: NodeId) -> Self {
        Self { operation: None, sessions: ByShard::default(), last_counter: 0, entry, attempts: 0 }
    }

    pub(super) fn session(&self, shard: u32) -> Option<&Session> {
        self.sessions.get(shard)?.as_ref()
    }

    /// Sends the operation to the shard's group, or asks the overlay who that is.
    fn attempt(&mut self, context: &mut ShardContext<'_, '_>) {
        let Some(Operation { shard, request, tag }) = self.operation else { return };
        self.attempts = self.attempts.wrapping_add(1);
        if !context.store().follows_plan() {
            let after_us = SLOW_ROUND_TRIPS * context.store().round_trip_us();
            context.node.set_timer(after_us, Timer::Slow(self.attempts));
        }
        let Some(Session { config, client, .. }) = self.sessions.entry(shard) else {
            let question = Message::Locate { shard, client: context.id(), is_at_owner: false };
            return context.node.send(self.entry, question);
        };
        let number = config.id.number;
        let rest = config.begin(context, client, (request, tag), self.last_counter);
        self.deal_with(context, number, rest);
    }

    /// Stops the nested client, and remembers the tag of its write.
    fn break_off(&mut self) {
        if let Some(operation) = &mut self.operation
            && let Some(Some(session)) = self.sessions.get_mut(operation.shard)
            && let Some(tag) = session.client.abandon()
        {
            operation.tag = Some(tag);
            self.last_counter = self.last_counter.max(tag.counter);
        }
    }

    /// Turns to a newer configuration. A read starts again there. A write keeps its tag: a reader
    /// may have seen it already, and a new tag could put it above the writes that followed.
    fn learn(&mut self, context: &mut ShardContext<'_, '_>, config: Arc<Config>) {
        let known = self.session(context.shard).map(|session| session.config.id.number);
        if known >= Some(config.id.number) {
            return;
        }
        let is_concerned = self.operation.is_some_and(|open| open.shard == context.shard);
        if is_concerned && known.is_some() {
            self.break_off();
            context.node.note(Note::Redirected);
        }
        let client = config.group.client(context.id());
        *self.sessions.entry(context.shard) =
            Some(Session { config, client, has_asked_directory: false });
        if let Some(operation) = self.operation.as_mut().filter(|_| is_concerned) {
            operation.tag.take_if(|_| context.store().has(Flaw::RedirectRetags));
            self.attempt(context);
        }
    }

    /// Hands an event to the nested client, if that still belongs to the configuration.
    fn run(&mut self, context: &mut ShardContext<'_, '_>, number: u32, event: Event) {
        if let Some(Some(Session { config, client, .. })) = self.sessions.get_mut(context.shard)
            && config.id.number == number
        {
            let rest = config.run_client(context, client, event);
            self.deal_with(context, number, rest);
        }
    }

    fn deal_with(&mut self, context: &mut ShardContext<'_, '_>, number: u32, rest: Rest) {
        for (after_us, timer) in rest.timers {
            context.node.set_timer(after_us, Timer::Group { shard: context.shard, number, timer });
        }
        self.operation.take_if(|_| rest.has_finished);
    }

    /// Every member that knew of the next configuration may be gone by now.
    fn ask_directory(&mut self, context: &mut Context<'_>) {
        let Some(Operation { shard, .. }) = self.operation else { return };
        let from_number = match self.sessions.entry(shard) {
            Some(session) if session.has_asked_directory => return,
            Some(session) => {
                session.has_asked_directory = true;
                session.config.id.number + 1
            }
            None => 0,
        };
        context.send(NodeId::DIRECTORY, Message::Shard(shard, Body::Lookup(from_number)));
    }
}

impl Node<Store> for Client {
    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        let Message::Shard(shard, body) = message else { return };
        if from.is_server() {
            self.entry = from;
        }
        let context = &mut ShardContext::new(context, shard);
        match body {
            Body::Within(id, Inner::Group(message)) => {
                self.run(context, id.number, Event::Message(from, message));
            }
            Body::Decided(config) => self.learn(context, config),
            _ => {}
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, timer: Timer) {
        match timer {
            Timer::Group { shard, number, timer } => {
                self.run(&mut ShardContext::new(context, shard), number, Event::Timer(timer));
            }
            Timer::Slow(attempt) if attempt == self.attempts => self.ask_directory(context),
            _ => {}
        }
    }

    fn inspect(&self, _: &Store, rows: &mut Inspection) {
        let Some(Operation { shard, .. }) = self.operation else {
            return rows.row("operation", "none");
        };
        let Some(Session { config, client, .. }) = self.session(shard) else {
            return rows.row("shard", format_args!("{shard}, members unknown"));
        };
        rows.row("shard", format_args!("{shard}, configuration {}", config.id.number));
        same_kind!(it = &config.group.protocol, client = client => client.inspect(it, rows));
    }
}
