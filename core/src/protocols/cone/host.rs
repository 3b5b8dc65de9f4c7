//! A host, with its part in each partition, and how it leaves.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::context::PartitionContext;
use super::directory::Directory;
use super::line::{Peer, Point, Side, fraction};
use super::member::Member;
use super::message::Message;
use super::roll_call::RollCall;
use super::{Cone, Timer};
use crate::protocol::{Context, Inspection, Node, NodeId};

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "all servers but one are hosts")]
pub(crate) enum Server {
    Host(Host),
    /// By partition.
    Directory(Vec<Directory>),
}

#[derive(Clone)]
pub(crate) struct Host {
    /// One for each partition.
    pub(super) members: SmallVec<[Member; 1]>,
    pub(super) is_leaving: bool,
}

impl Server {
    pub(super) fn host_of(members: impl Iterator<Item = Member>) -> Self {
        Self::Host(Host { members: members.collect(), is_leaving: false })
    }

    pub(super) fn members(&self) -> &[Member] {
        if let Self::Host(host) = self { &host.members } else { &[] }
    }

    pub(super) fn members_mut(&mut self) -> &mut [Member] {
        if let Self::Host(host) = self { &mut host.members } else { &mut [] }
    }

    pub(super) fn is_leaving(&self) -> bool {
        matches!(self, Self::Host(Host { is_leaving: true, .. }))
    }

    /// The share of all keys whose ranges this host holds.
    pub(super) fn share(&self) -> f64 {
        let ranges = self.members().iter().flat_map(|member| member.held.ranges());
        let held: Point = ranges.map(|range| range.span.len()).sum();
        fraction(held) / self.members().len() as f64
    }

    pub(super) fn item_count(&self) -> usize {
        let ranges = self.members().iter().flat_map(|member| member.held.ranges());
        ranges.map(|range| range.items.len()).sum()
    }

    fn each_member(
        &mut self,
        context: &mut Context<'_, Cone>,
        act: &mut dyn FnMut(&mut Member, &mut PartitionContext<'_, '_>),
    ) {
        for (member, partition) in self.members_mut().iter_mut().zip(0..) {
            act(member, &mut PartitionContext::new(context, partition));
        }
    }
}

impl Node<Cone> for Server {
    fn on_start(&mut self, context: &mut Context<'_, Cone>) {
        let cone = context.protocol();
        if let Self::Host(_) = self {
            let phase_us = context.rng().below(cone.tick_us);
            context.set_timer(phase_us, Timer::Tick);
        }
        self.each_member(context, &mut |member, context| member.start(context));
    }

    #[inline]
    fn on_message(&mut self, context: &mut Context<'_, Cone>, from: NodeId, message: Message) {
        #[cfg(test)]
        let Some(message) = super::tests::planted::tamper_with(message) else { return };
        let Message { partition, body } = message;
        let (context, at) =
            (&mut PartitionContext::new(context, partition), usize::from(partition));
        match self {
            Self::Host(host) => host.members[at].on_message(context, from, body),
            Self::Directory(partitions) => partitions[at].on_message(context, from, body),
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_, Cone>, _: Timer) {
        let mut can_go = self.is_leaving();
        self.each_member(context, &mut |member, context| {
            member.tick(context);
            can_go = can_go && member.is_dispensable(context.cone());
        });
        if can_go {
            self.each_member(context, &mut |member, context| member.say_goodbye(context));
            context.depart();
        } else {
            context.set_timer(context.protocol().tick_us, Timer::Tick);
        }
    }

    fn on_peer_gone(&mut self, context: &mut Context<'_, Cone>, peer: NodeId) {
        self.each_member(context, &mut |member, context| member.on_peer_gone(context, peer));
        if let Self::Directory(partitions) = self {
            for (directory, partition) in partitions.iter_mut().zip(0..) {
                directory.on_peer_gone(&mut PartitionContext::new(context, partition), peer);
            }
        }
    }

    /// Repair: a host leaves by shrinking to nothing. The usual rules then move its ranges to their
    /// new owners and link its neighbours to each other, however many of them leave with it.
    fn on_leave(&mut self, context: &mut Context<'_, Cone>) {
        self.on_set(context, "capacity", 0.0);
        if let Self::Host(host) = self {
            host.is_leaving = true;
        }
    }

    fn on_set(&mut self, context: &mut Context<'_, Cone>, _: &str, capacity: f64) {
        if !self.is_leaving() {
            self.each_member(context, &mut |member, context| {
                member.overlay.resize(context, capacity)
            });
        }
    }

    fn inspect(&self, cone: &Cone, rows: &mut Inspection) {
        let member = match self {
            Self::Directory(partitions) => return partitions[0].inspect(rows),
            Self::Host(host) => &host.members[0],
        };
        let (overlay, me) = (&member.overlay, member.overlay.me);
        if let Some(name) = cone.capacities.names.get(me.id().index()) {
            rows.row("name", name);
        }
        if self.is_leaving() {
            rows.row("capacity", "0, leaving");
        } else {
            rows.row("capacity", cone.capacities.amount(me.capacity));
        }
        rows.row("holds", format_args!("{:.2}% of the line", 100.0 * self.share()));
        rows.row("items", self.item_count());
        if cone.partitions > 1 {
            rows.row("lists below", format_args!("partition 0 of {}", cone.partitions));
        }
        rows.row("position", format_args!("{:.4}", fraction(me.position)));
        rows.row("supervises", overlay.interval());
        match member.roll_call.as_deref() {
            Some(RollCall::AwaitingTurn) => rows.row("roll call", "awaits its turn"),
            Some(RollCall::Calling { awaited, .. }) => {
                let awaited = names(awaited.iter().copied().collect());
                rows.row("roll call", format_args!("awaits {awaited}"));
            }
            None => {}
        }
        let lists = [
            ("P⁺", Side::Left, true),
            ("P⁻", Side::Left, false),
            ("S⁻", Side::Right, false),
            ("S⁺", Side::Right, true),
        ];
        for (label, side, is_larger) in lists {
            let fits = |peer: &&Peer| cone.rules.is_larger(peer, &me) == is_larger;
            rows.row(label, names(overlay.all_on(side).filter(fits).map(Peer::id).collect()));
        }
    }
}

fn names(ids: Vec<NodeId>) -> String {
    const MAX_NAMES: usize = 12;
    let mut shown: Vec<_> = ids.iter().take(MAX_NAMES).map(|id| format!("{id}")).collect();
    match ids.len() {
        0 => shown.push("none".into()),
        count if count > MAX_NAMES => shown.push(format!("and {} more", count - MAX_NAMES)),
        _ => {}
    }
    shown.join(" ")
}
