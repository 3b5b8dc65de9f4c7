//! The state of all hosts, for the app's drawing and for `--dump`.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Cone;
use super::audit::Target;
use super::hashing::Shape;
use super::line::{Side, Span, fraction, partition_of, point_of};
use crate::protocol::{Key, NodeId, World};

/// Beyond this many hosts, arcs and ranges are drawn for an even sample of them.
const MAX_DETAILED_HOSTS: usize = 256;
const MAX_DRAWN_ITEMS: usize = 2000;

/// The first partition in detail, and every host's share of all partitions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub shape: Shape,
    pub partitions: u8,
    pub is_in_terabytes: bool,
    /// Every host that there has been, by number.
    pub hosts: Vec<HostView>,
    /// By number, for the hosts that a file has named.
    pub names: Vec<String>,
    /// The lower envelope of the cones, from left to right; empty if there are too many hosts.
    pub owned: Vec<RangeView>,
    /// The ranges that hosts really hold; likewise.
    pub held: Vec<RangeView>,
    /// The positions of the items on live hosts; empty if there are too many.
    pub items: Vec<f32>,
    pub arcs: Vec<LinkView>,
    /// By number, for the first few clients.
    pub lookups: Vec<Lookup>,
}

impl Picture {
    /// Each with its number.
    pub fn live_hosts(&self) -> impl Iterator<Item = (u32, &HostView)> + Clone {
        (0..).zip(&self.hosts).filter(|(_, host)| host.is_live)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct HostView {
    pub position: f32,
    /// 0 while it leaves.
    pub capacity: f64,
    pub is_live: bool,
    /// Its capacity over that of all live hosts.
    pub fair_share: f32,
    /// The share of all keys that it holds, and would hold on rings without and with virtual nodes.
    pub shares: [f32; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RangeView {
    pub start: f32,
    pub end: f32,
    pub host: u32,
}

/// An entry of a host's lists.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkView {
    pub from: u32,
    pub to: u32,
    /// Whether it is one of those that searches follow.
    pub is_near: bool,
    pub is_wrong: bool,
}

/// A client's latest search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Lookup {
    pub key: Key,
    pub position: f32,
    /// The hosts that it has reached so far.
    pub path: Vec<u32>,
    pub last_hop_us: u64,
}

impl Lookup {
    pub(super) fn visit(&mut self, host: NodeId, key: Key, hops: u16, world: &World<'_, Cone>) {
        if hops == 0 {
            self.path.clear();
            (self.key, self.position) = (key, fraction(point_of(key)) as f32);
        }
        // A repeated search may be under way beside the first.
        let is_next = key == self.key && usize::from(hops) == self.path.len();
        if is_next && partition_of(key, world.protocol().partitions) == 0 {
            self.path.push(host.number());
            self.last_hop_us = world.now_us();
        }
    }
}

pub(super) fn take(world: &World<'_, Cone>, target: &Target, lookups: &[Lookup]) -> Picture {
    let (cone, ideal, capacity) = (world.protocol(), &target.ideals[0], target.capacity());
    let hosts = world.servers().iter().zip(0..).map(|(host, number)| {
        let (me, is_live) = (host.members()[0].overlay.me, world.is_up(NodeId::server(number)));
        let [plain, with_virtual] =
            target.ring_shares.each_ref().map(|shares| shares[number as usize]);
        HostView {
            position: fraction(me.position) as f32,
            capacity: me.capacity,
            is_live,
            fair_share: if is_live { (me.capacity / capacity) as f32 } else { 0.0 },
            shares: [host.share(), plain, with_virtual].map(|share| share as f32),
        }
    });
    let mut picture = Picture {
        shape: cone.rules.shape,
        partitions: cone.partitions,
        is_in_terabytes: cone.capacities.is_in_terabytes,
        hosts: hosts.collect(),
        names: cone.capacities.names.iter().take(MAX_DETAILED_HOSTS).cloned().collect(),
        owned: Vec::new(),
        held: Vec::new(),
        items: Vec::new(),
        arcs: Vec::new(),
        lookups: lookups.into(),
    };
    let view = |span: Span, host: NodeId| RangeView {
        start: fraction(span.start) as f32,
        end: fraction(span.end) as f32,
        host: host.number(),
    };
    let stride = ideal.hosts.len().div_ceil(MAX_DETAILED_HOSTS).max(1);
    for (at, host) in ideal.hosts.iter().enumerate().step_by(stride) {
        let member = &world.servers()[host.id().index()].members()[0];
        for side in Side::BOTH {
            let wanted: Vec<_> = ideal.neighbours(at, side).collect();
            let near = member.overlay.near_on(side).count();
            picture.arcs.extend(member.overlay.all_on(side).enumerate().map(|(nth, peer)| {
                LinkView {
                    from: host.id().number(),
                    to: peer.id().number(),
                    is_near: nth < near,
                    is_wrong: wanted.get(nth) != Some(peer) && !wanted.contains(peer),
                }
            }));
        }
        for range in member.held.ranges().filter(|_| stride == 1) {
            picture.held.push(view(range.span, host.id()));
            let items = range.items.iter().take(MAX_DRAWN_ITEMS + 1);
            picture.items.extend(items.map(|item| fraction(item.point()) as f32));
        }
    }
    if stride == 1 {
        picture.owned =
            ideal.stretches.iter().map(|part| view(part.span, part.owner.id())).collect();
    }
    if picture.items.len() > MAX_DRAWN_ITEMS {
        picture.items.clear();
    }
    picture
}

/// One entry for each live host in each partition. Deleted items are left out.
pub(super) fn dump(world: &World<'_, Cone>) -> String {
    let mut entries = Vec::new();
    for (id, host) in world.live_servers() {
        for (partition, member) in host.members().iter().enumerate() {
            let candidates = member.overlay.candidates();
            let neighbours = candidates[1..].iter().map(|peer| peer.id().number());
            let items = member.held.ranges().flat_map(|range| &range.items);
            let items = items.filter(|item| !item.content.is_tombstone);
            let entry = json!({
                "id": id.number(),
                "name": world.protocol().capacities.names.get(id.index()),
                "partition": partition,
                "position": fraction(member.overlay.me.position),
                "capacity": member.overlay.me.capacity,
                "neighbours": neighbours.collect::<Vec<_>>(),
                "items": items.map(|item| fraction(item.point())).collect::<Vec<_>>(),
            });
            entries.push(entry.to_string());
        }
    }
    alloc::format!("{{\"hosts\":[{}]}}", entries.join(","))
}
