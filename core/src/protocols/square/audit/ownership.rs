//! The invariants: no point ever has two owners, and at rest the zones tile the torus.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::World;
use crate::keys::Millis;
use crate::protocol::{Findings, NodeId};
use crate::protocols::square::peer::Peer;
use crate::protocols::square::zone::{Columns, Zone};

#[derive(Clone, Default)]
pub(super) struct Ownership {
    /// The zones of each live server as last seen, by number. Dormant spares are left off the end.
    zones_of: Vec<Vec<Zone>>,
    /// The same in one list, which is quicker to search.
    owned: Vec<(Zone, NodeId)>,
    /// The zones of crashed replicas, until they have an heir.
    pub(super) orphans: Vec<(Zone, NodeId)>,
    replicas: u32,
    changed_us: u64,
    is_checked: bool,
    checks_at_rest: u64,
    smallest_zone: Option<Zone>,
    /// The kind and the sentence of the first.
    problem: Option<(&'static str, String)>,
}

/// The live nodes that have ever had a message.
pub(super) fn peers<'a>(world: &World<'a>) -> impl Iterator<Item = (NodeId, &'a Peer)> {
    let all = (0..).map(NodeId::server).zip(world.servers());
    all.filter_map(|(id, server)| Some((id, server.peer()?))).filter(|(id, _)| world.is_up(*id))
}

impl Ownership {
    pub(super) fn at_start(world: &World<'_>) -> Self {
        let mut ownership = Self::default();
        for (id, _) in peers(world) {
            ownership.follow(world, id);
        }
        ownership
    }

    pub(super) fn replicas(&self) -> u32 {
        self.replicas
    }

    pub(super) fn smallest_zone(&self) -> Zone {
        self.smallest_zone.unwrap_or(Zone::TORUS)
    }

    /// Compares the server's zones with what they were, and says whether they have changed.
    #[inline]
    pub(super) fn follow(&mut self, world: &World<'_>, id: NodeId) -> bool {
        let peer = world.servers()[id.index()].peer().filter(|_| world.is_up(id));
        let before = self.zones_of.get(id.index()).map_or(&[][..], Vec::as_slice);
        let is_same = match peer {
            Some(peer) => peer.zones().eq(before.iter().copied()),
            None => before.is_empty(),
        };
        if !is_same {
            self.record(world, id, peer.into_iter().flat_map(Peer::zones).collect());
        }
        !is_same
    }

    #[cold]
    fn record(&mut self, world: &World<'_>, id: NodeId, zones: Vec<Zone>) {
        self.zones_of.resize(self.zones_of.len().max(id.index() + 1), Vec::new());
        let before = core::mem::take(&mut self.zones_of[id.index()]);
        self.replicas =
            self.replicas + u32::from(!zones.is_empty()) - u32::from(!before.is_empty());
        if !before.is_empty() {
            self.owned.retain(|(_, owner)| *owner != id);
        }
        if !world.is_up(id) {
            self.orphans.extend(before.into_iter().map(|zone| (zone, id)));
        }
        for &zone in &zones {
            if let Some(&(_, rival)) = self.owned.iter().find(|(other, _)| other.overlaps(zone)) {
                self.complain(
                    world,
                    "two-owners",
                    format!("{id} and {rival} both own part of {zone}"),
                );
            }
            self.orphans.retain(|(orphan, _)| !orphan.overlaps(zone));
            self.owned.push((zone, id));
            if zone.area() < self.smallest_zone().area() {
                self.smallest_zone = Some(zone);
            }
        }
        self.zones_of[id.index()] = zones;
        (self.changed_us, self.is_checked) = (world.now_us(), false);
    }

    fn complain(&mut self, world: &World<'_>, kind: &'static str, what: String) {
        let at_ms = Millis(world.now_us());
        self.problem.get_or_insert_with(|| (kind, format!("At {at_ms} ms {what}.")));
    }

    /// Once no zone has changed for `healing_us`, the zones must tile the torus, be served unless
    /// a column is lost, and know their neighbours.
    pub(super) fn check_at_rest(&mut self, world: &World<'_>, healing_us: u64) {
        let is_quiet = world.now_us() > self.changed_us + healing_us && self.replicas > 0;
        if self.is_checked || !is_quiet || is_handing_over(world) {
            return;
        }
        self.is_checked = true;
        self.checks_at_rest += 1;
        if self.owned.iter().map(|(zone, _)| zone.area()).sum::<u64>() != Zone::TORUS.area() {
            return self.complain(world, "gap", "the memory is at rest, but has a gap".into());
        }
        let has_bare_column = bare_column(world).is_some();
        for (id, peer) in peers(world) {
            if !has_bare_column && peer.holdings.iter().any(|holding| holding.recovery.is_some()) {
                let what = format!("{id} has still not recovered its zone");
                return self.complain(world, "not-recovered", what);
            }
            // The table covers the zone's whole edge, so it is complete if each entry is true.
            let is_true = |zone, owner: NodeId| {
                self.zones_of.get(owner.index()).is_some_and(|zones| zones.contains(&zone))
            };
            if !peer.bordering().all(|(claim, _)| is_true(claim.zone, claim.owner)) {
                let what = format!("{id} is still wrong about its neighbours");
                return self.complain(world, "wrong-neighbours", what);
            }
        }
    }

    /// A column that no replica serves, once its heirs have found that out or there are none.
    pub(super) fn lost_column(&self, world: &World<'_>) -> Option<u32> {
        let mut holdings = peers(world).flat_map(|(_, peer)| &peer.holdings);
        let is_blocked =
            holdings.any(|holding| holding.recovery.as_ref().is_some_and(|r| r.is_lost));
        let is_extinct = self.replicas == 0 && !is_handing_over(world);
        (is_blocked || is_extinct).then(|| bare_column(world))?
    }

    pub(super) fn report(&self, findings: &mut Findings) {
        findings.detail("tilings_checked", self.checks_at_rest);
        if let Some((kind, sentence)) = &self.problem {
            findings.problem_of(kind, sentence);
        }
    }
}

fn is_handing_over(world: &World<'_>) -> bool {
    peers(world).any(|(_, peer)| !peer.awaited.is_empty())
}

fn bare_column(world: &World<'_>) -> Option<u32> {
    let mut bare = Columns::of(Zone::TORUS);
    for holding in peers(world).flat_map(|(_, peer)| &peer.holdings) {
        if holding.recovery.is_none() {
            let columns = holding.roster.claim.zone.x;
            bare.remove(columns.start, columns.end());
        }
    }
    bare.0.first().map(|&(west, east)| west.midpoint(east))
}
