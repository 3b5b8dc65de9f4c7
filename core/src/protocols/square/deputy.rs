//! Who may name the heir of a zone. Replicas and the directory follow the same rule.
//!
//! Each claim comes with a roster of the zone's neighbours. They are its deputies, in the order of
//! their numbers, and the directory is the last. A claim is replaced by its owner, or else by the
//! first deputy that lives, and whoever replaces it tells all its deputies in that same step. The
//! failure detector names a node only after its last message. So a deputy that knows the owner and
//! all earlier deputies to be gone would have heard of any replacement, and no claim gets two.

use alloc::collections::BTreeSet;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::Context;
use super::message::{Message, Search};
use super::owner_map::{Claim, OwnerMap};
use crate::protocol::NodeId;

/// A claim, and the neighbours that the zone had when the claim was made.
#[derive(Clone, Debug)]
pub(crate) struct Roster {
    pub(super) claim: Claim,
    pub(super) neighbours: Arc<[Claim]>,
}

impl Roster {
    /// In the order in which they may act, so the directory comes last.
    pub(super) fn deputies(&self) -> Vec<NodeId> {
        let mut deputies = owners(self.neighbours.iter().copied());
        deputies.retain(|&deputy| deputy != self.claim.owner);
        deputies.push(NodeId::DIRECTORY);
        deputies
    }

    pub(super) fn size_bytes(&self) -> u32 {
        (1 + self.neighbours.len() as u32) * Claim::SIZE_BYTES
    }
}

/// The owners of the claims in rising order, each once.
pub(super) fn owners(claims: impl Iterator<Item = Claim>) -> Vec<NodeId> {
    let mut owners = Vec::new();
    for Claim { owner, .. } in claims {
        if let Err(at) = owners.binary_search(&owner) {
            owners.insert(at, owner);
        }
    }
    owners
}

/// What a node knows as the deputy of others.
#[derive(Clone, Default)]
pub(super) struct Deputy {
    /// The latest roster for each point. None is forgotten, or a late message could pass a
    /// replaced roster off as the latest.
    pub(super) rosters: OwnerMap<Arc<[Claim]>>,
    /// The nodes that the failure detector has confirmed to have crashed or left.
    gone: BTreeSet<NodeId>,
    /// Whether some roster's owner may be gone. It spares the directory a scan for each message.
    may_have_orphans: bool,
}

impl Deputy {
    /// A deputy that knows these rosters, which must not overlap.
    pub(super) fn of(rosters: impl Iterator<Item = Roster>) -> Self {
        let rosters = OwnerMap(rosters.map(|it| (it.claim, it.neighbours)).collect());
        Self { rosters, ..Self::default() }
    }

    pub(super) fn is_gone(&self, node: NodeId) -> bool {
        self.gone.contains(&node)
    }

    pub(super) fn check_on(&self, context: &mut Context<'_>, node: NodeId) {
        if !self.is_gone(node) {
            context.suspect(node);
        }
    }

    pub(super) fn learn(&mut self, rosters: &[Roster]) {
        for Roster { claim, neighbours } in rosters {
            self.may_have_orphans |= self.is_gone(claim.owner);
            self.rosters.learn(*claim, neighbours.clone());
        }
    }

    /// Replaces rosters, and tells every deputy of the old and the new ones that is not yet `told`.
    pub(super) fn publish(
        &mut self,
        context: &mut Context<'_>,
        old: &[Roster],
        new: &[Roster],
        mut told: Vec<NodeId>,
    ) {
        for deputy in old.iter().chain(new).flat_map(Roster::deputies) {
            if deputy != context.id() && !told.contains(&deputy) && !self.is_gone(deputy) {
                told.push(deputy);
                context.send(deputy, Message::Rosters(new.to_vec()));
            }
        }
        self.learn(new);
    }

    /// Says whether this is news.
    pub(super) fn on_peer_gone(&mut self, context: &mut Context<'_>, node: NodeId) -> bool {
        let is_news = self.gone.insert(node);
        if is_news {
            self.may_have_orphans = true;
            for roster in self.rosters_where(&|claim| claim.owner == node) {
                self.check_on_earlier_deputies(context, &roster);
            }
        }
        is_news
    }

    /// The zones whose heirs it is now this node's turn to name.
    pub(super) fn orphans_due(&mut self, me: NodeId) -> Vec<Roster> {
        if !self.may_have_orphans {
            return Vec::new();
        }
        let mut orphans = self.rosters_where(&|claim| self.is_gone(claim.owner));
        self.may_have_orphans = !orphans.is_empty();
        orphans.retain(|orphan| self.acting_deputy(orphan) == me);
        orphans
    }

    /// Gives an orphaned zone to `heir`.
    pub(super) fn name_heir(
        &mut self,
        context: &mut Context<'_>,
        orphan: Roster,
        heir: NodeId,
        neighbours: Vec<Claim>,
    ) {
        // The heir may have crashed too, and then the next choice should be a better one.
        self.check_on(context, heir);
        neighbours.iter().for_each(|neighbour| self.check_on(context, neighbour.owner));
        let claim = orphan.claim.passed(orphan.claim.zone, heir);
        let roster = Roster { claim, neighbours: neighbours.into() };
        context.send(heir, Message::Takeover(roster.clone()));
        self.publish(context, &[orphan], &[roster], alloc::vec![heir]);
    }

    /// Helps `asker`, who does not hear from the owner of `silent`: with later claims, among the
    /// rosters or `also_known`, or by alerting the deputy whose turn it is. Says whether it could.
    pub(super) fn help(
        &self,
        context: &mut Context<'_>,
        asker: NodeId,
        silent: Claim,
        also_known: &mut dyn Iterator<Item = Claim>,
    ) -> bool {
        let known = self.rosters.claims().chain(also_known);
        let later: Vec<_> = known.filter(|claim| claim.supersedes(silent)).collect();
        if let Some(&latest) = later.iter().max_by_key(|claim| claim.version) {
            context.send(asker, Message::Found(later));
            // That owner may have passed the zone on in turn.
            context.send(latest.owner, Message::Search(Search::new(asker, latest)));
            return true;
        }
        if silent.owner == context.id() {
            return true;
        }
        let is_same = |it: Claim| it.version == silent.version && it.zone.overlaps(silent.zone);
        let Some(roster) = self.rosters_where(&is_same).pop() else { return false };
        self.check_on(context, silent.owner);
        self.check_on_earlier_deputies(context, &roster);
        let acting = self.acting_deputy(&roster);
        if acting != context.id() {
            context.send(acting, Message::Silent { asker, roster });
        }
        true
    }

    fn rosters_where(&self, fits: &dyn Fn(Claim) -> bool) -> Vec<Roster> {
        let fitting = self.rosters.0.iter().filter(|(claim, _)| fits(*claim)).cloned();
        fitting.map(|(claim, neighbours)| Roster { claim, neighbours }).collect()
    }

    /// The first deputy that is not known to be gone.
    fn acting_deputy(&self, roster: &Roster) -> NodeId {
        let mut deputies = roster.deputies().into_iter();
        deputies.find(|&deputy| !self.is_gone(deputy)).unwrap_or(NodeId::DIRECTORY)
    }

    fn check_on_earlier_deputies(&self, context: &mut Context<'_>, roster: &Roster) {
        let me = context.id();
        for deputy in roster.deputies().into_iter().take_while(|&it| it != me && it.is_server()) {
            self.check_on(context, deputy);
        }
    }
}
