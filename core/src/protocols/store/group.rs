//! The protocol that a group runs, and the nesting of its nodes in the store's.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

use super::config::Config;
use super::context::ShardContext;
use super::message::{Body, Inner, Message};
use crate::protocol::movable::{Content, Movable, Piece};
use crate::protocol::store::Tag;
use crate::protocol::{Client, Context, Effects, Node, NodeId, Protocol, Request, Value};
use crate::protocols::coded::Coded;
use crate::protocols::register::Register;
use crate::protocols::weighted::Weighted;
use crate::quorum::NodeSet;

/// Something that each of the three protocols has.
#[derive(Clone, Copy, Hash)]
pub(crate) enum Kind<R, W, C> {
    Register(R),
    Weighted(W),
    Coded(C),
}

macro_rules! of_each_kind {
    ($part:ident) => {
        Kind<
            <Register as Protocol>::$part,
            <Weighted as Protocol>::$part,
            <Coded as Protocol>::$part,
        >
    };
}

pub(super) type GroupProtocol = Kind<Register, Weighted, Coded>;
pub(super) type GroupServer = of_each_kind!(Server);
pub(super) type GroupClient = of_each_kind!(Client);
pub(super) type GroupMessage = of_each_kind!(Message);
pub(super) type GroupTimer = of_each_kind!(Timer);

/// Unwraps values of one [`Kind`] for `body`, in which `P` is their protocol and `Same` wraps a
/// value as they were.
macro_rules! same_kind {
    ($($name:tt = $value:expr),+ => $body:expr) => {
        same_kind!(@match ($($value,)+), ($($name),+), $body)
    };
    (@match $values:expr, ($($name:tt),+), $body:expr) => {{
        use $crate::protocols::store::group::Kind;
        #[allow(unreachable_patterns, unused_imports, reason = "not every body needs all of it")]
        match $values {
            ($(Kind::Register($name),)+) => {
                use {Kind::Register as Same, $crate::protocols::register::Register as P};
                $body
            }
            ($(Kind::Weighted($name),)+) => {
                use {Kind::Weighted as Same, $crate::protocols::weighted::Weighted as P};
                $body
            }
            ($(Kind::Coded($name),)+) => {
                use {Kind::Coded as Same, $crate::protocols::coded::Coded as P};
                $body
            }
            _ => unreachable!("all that belongs to one configuration is of one kind"),
        }
    }};
}
pub(super) use same_kind;

/// A protocol with its settings, as the scenario or an operator gives it.
pub(crate) struct Group {
    /// Counts the operator's orders. The scenario's own group is 0.
    pub(super) order: u32,
    /// The settings, as an inline table in TOML.
    pub(super) table: String,
    pub(super) protocol: GroupProtocol,
}

impl Hash for Group {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.order.hash(state);
    }
}

impl Group {
    pub(super) fn size(&self) -> usize {
        same_kind!(it = &self.protocol => it.server_count() as usize)
    }

    /// In a few words.
    pub(super) fn name(&self) -> String {
        match (&self.protocol, self.shares_per_value()) {
            (_, Some(shares)) => format!("coded, {shares} of {}", self.size()),
            (Kind::Weighted(_), _) => format!("weighted, {} servers", self.size()),
            _ => format!("register, {} servers", self.size()),
        }
    }

    pub(super) fn size_bytes(&self) -> u32 {
        4 + self.table.len() as u32
    }

    pub(super) fn tolerated_crashes(&self) -> u32 {
        same_kind!(it = &self.protocol => it.fault_model().tolerated_crashes)
    }

    pub(super) fn events_per_round_trip(&self) -> f64 {
        same_kind!(it = &self.protocol => it.event_estimate().per_round_trip)
    }

    pub(super) fn is_quorum(&self, seats: &NodeSet) -> bool {
        same_kind!(it = &self.protocol => it.is_quorum(seats))
    }

    fn shares_per_value(&self) -> Option<u32> {
        same_kind!(it = &self.protocol => it.shares_per_value())
    }

    pub(super) fn holds_whole_values(&self) -> bool {
        self.shares_per_value().is_none()
    }

    /// How much of a value one member holds.
    pub(super) fn part_of_value(&self) -> f64 {
        1.0 / f64::from(self.shares_per_value().unwrap_or(1))
    }

    /// Whether a host that has a seat in this group and in `next` can keep what it holds.
    pub(super) fn holds_alike(&self, next: &Self) -> bool {
        self.order == next.order || self.holds_whole_values() && next.holds_whole_values()
    }

    pub(super) fn split(&self, value: Value) -> Vec<Content> {
        same_kind!(it = &self.protocol => it.split(value))
    }

    pub(super) fn join(&self, contents: &[&Content]) -> Option<Value> {
        same_kind!(it = &self.protocol => it.join(contents))
    }

    pub(super) fn server(&self, seat: usize, pieces: &[Piece]) -> GroupServer {
        same_kind!(it = &self.protocol => Same(it.server_with(seat, pieces)))
    }

    pub(super) fn client(&self, id: NodeId) -> GroupClient {
        same_kind!(it = &self.protocol => Same(it.client(id)))
    }
}

impl GroupServer {
    pub(super) fn pieces(&self) -> Vec<Piece> {
        same_kind!(server = self => P::pieces(server))
    }
}

impl GroupClient {
    /// Ends the operation, and gives the tag that it had chosen, if it was such a write.
    pub(super) fn abandon(&mut self) -> Option<Tag> {
        same_kind!(client = self => {
            let tag = P::chosen_tag(client);
            client.on_abandon();
            tag
        })
    }
}

/// What a nested node has left for the outer one to deal with.
#[derive(Default)]
pub(super) struct Rest {
    /// Each with its wait.
    pub(super) timers: Vec<(u64, GroupTimer)>,
    pub(super) has_finished: bool,
}

/// What both kinds of nested node can be handed.
pub(super) enum Event {
    /// From a client, or from a member under its name as a host.
    Message(NodeId, GroupMessage),
    Timer(GroupTimer),
}

/// Hands an event to a nested server or client.
macro_rules! hand {
    ($config:expr, $context:expr, $node:expr, $event:expr) => {
        match $event {
            Event::Message(from, message) => {
                let from = $config.inner_name(from);
                same_kind!(it = &$config.group.protocol, node = $node, message = message => {
                    $config.run(it, $context, Same, Same, |inner| {
                        node.on_message(inner, from, message)
                    })
                })
            }
            Event::Timer(timer) => {
                same_kind!(it = &$config.group.protocol, node = $node, timer = timer => {
                    $config.run(it, $context, Same, Same, |inner| node.on_timer(inner, timer))
                })
            }
        }
    };
}

impl Config {
    pub(super) fn start_server(
        &self,
        context: &mut ShardContext<'_, '_>,
        server: &mut GroupServer,
    ) -> Rest {
        same_kind!(it = &self.group.protocol, server = server => {
            self.run(it, context, Same, Same, |context| server.on_start(context))
        })
    }

    pub(super) fn run_server(
        &self,
        context: &mut ShardContext<'_, '_>,
        server: &mut GroupServer,
        event: Event,
    ) -> Rest {
        hand!(self, context, server, event)
    }

    pub(super) fn run_client(
        &self,
        context: &mut ShardContext<'_, '_>,
        client: &mut GroupClient,
        event: Event,
    ) -> Rest {
        hand!(self, context, client, event)
    }

    /// Begins an operation, or goes on with a write that has its tag.
    pub(super) fn begin(
        &self,
        context: &mut ShardContext<'_, '_>,
        client: &mut GroupClient,
        (request, tag): (Request, Option<Tag>),
        last_counter: u64,
    ) -> Rest {
        same_kind!(it = &self.group.protocol, client = client => {
            P::skip_counters(client, last_counter);
            self.run(it, context, Same, Same, |context| match tag {
                Some(tag) => P::resume(client, context, request, tag),
                None => client.on_request(context, request),
            })
        })
    }

    /// Within the group, a member goes by its seat.
    pub(super) fn inner_name(&self, node: NodeId) -> NodeId {
        self.seat_of(node).map_or(node, |seat| NodeId::server(seat as u32))
    }

    fn run<P: Protocol>(
        &self,
        protocol: &P,
        context: &mut ShardContext<'_, '_>,
        wrap_message: fn(P::Message) -> GroupMessage,
        wrap_timer: fn(P::Timer) -> GroupTimer,
        handle: impl FnOnce(&mut Context<'_, P>),
    ) -> Rest {
        let effects = context.node.nest(protocol, self.inner_name(context.id()), handle);
        self.pass_on(context, effects, wrap_message, wrap_timer)
    }

    fn pass_on<P: Protocol>(
        &self,
        context: &mut ShardContext<'_, '_>,
        effects: Effects<P>,
        wrap_message: fn(P::Message) -> GroupMessage,
        wrap_timer: fn(P::Timer) -> GroupTimer,
    ) -> Rest {
        let (shard, mut timers) = (context.shard, Vec::new());
        let has_finished = context.node.pass_on(
            effects,
            |to| if to.is_server() { self.members[to.index()] } else { to },
            |it| Message::Shard(shard, Body::Within(self.id, Inner::Group(wrap_message(it)))),
            |_, after_us, timer| timers.push((after_us, wrap_timer(timer))),
        );
        Rest { timers, has_finished }
    }
}
