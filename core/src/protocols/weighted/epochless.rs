//! The epoch-less protocol: weight moves at any time, in shares that travel with the registers.
//!
//! Two quorums with no server in common weigh more than the total together, so both count some
//! share. Whoever held it for the later quorum got it, by way of every holder between, with the
//! registers of whoever held it for the earlier one. A retake breaks that chain, and hears from
//! `n − f` servers instead. Every quorum has one of them, which either handed over what it had
//! acknowledged, or showed the quorum a version that voids the share.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::ledger::{Ledger, shares_of};
use super::message::{self, server_id, to_others};
use super::monitor::{Monitor, Ranking};
use super::scheme::Scheme;
use super::{Context, Flaw};
use crate::protocol::Inspection;
use crate::protocol::store::Registers;
use crate::quorum::NodeSet;

#[derive(Clone, Copy)]
struct Claim {
    share: usize,
    version: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verb {
    Donate,
    Return,
    Retake,
    /// The answer to a retake.
    Release,
}

#[derive(Clone)]
pub(crate) struct Message {
    verb: Verb,
    claims: Vec<Claim>,
    registers: Registers,
}

impl Message {
    pub(super) fn name(&self) -> &'static str {
        match self.verb {
            Verb::Donate => "donate",
            Verb::Return => "return",
            Verb::Retake => "retake",
            Verb::Release => "release",
        }
    }

    pub(super) fn values(&self) -> u32 {
        self.registers.values()
    }

    pub(super) fn size_bytes(&self) -> u32 {
        1 + 6 * self.claims.len() as u32 + self.registers.size_bytes()
    }
}

/// Where one of a server's own shares is, as far as it knows.
#[derive(Clone)]
enum Place {
    Home,
    Lent { donee: usize, until_us: u64 },
    Retaking { released: NodeSet },
}

#[derive(Clone)]
pub(super) struct Shares {
    /// Shared with the replies that carry it.
    pub(super) ledger: Arc<Ledger>,
    first_own: usize,
    places: Vec<Place>,
}

impl Shares {
    pub(super) fn new(scheme: &Scheme, me: usize) -> Self {
        Self {
            ledger: Arc::new(Ledger::new(scheme, me)),
            first_own: shares_of(scheme, me).start,
            places: alloc::vec![Place::Home; scheme.shares_each],
        }
    }

    /// Retakes or renews the donations that have run out, and makes new ones.
    pub(super) fn on_tick(
        &mut self,
        context: &mut Context<'_>,
        registers: &Registers,
        ranking: &Ranking<'_>,
    ) {
        let (protocol, me, now_us) = (context.protocol(), context.id().index(), context.now_us());
        let may_renew = protocol.techniques.renew_donations && !ranking.favourites().contains(&me);
        let mut due = Vec::new();
        for (share, place) in (self.first_own..).zip(&mut self.places) {
            match place {
                Place::Lent { until_us, .. } if *until_us > now_us => {}
                Place::Lent { donee, until_us } if may_renew && ranking.deserves_weight(*donee) => {
                    *until_us = now_us + protocol.retake_us;
                }
                Place::Lent { .. } => due.push(share),
                Place::Home | Place::Retaking { .. } => {}
            }
        }
        let batch = if protocol.techniques.batch_retakes { self.places.len() } else { 1 };
        due.chunks(batch).for_each(|shares| self.retake(context, shares));
        while let Some(donee) = ranking.donee_for(me, |donee| self.lent_to(donee).count())
            && self.donate(context, registers, donee)
        {}
    }

    fn lent_to(&self, server: usize) -> impl Iterator<Item = usize> {
        (self.first_own..).zip(&self.places).filter_map(move |(share, place)| {
            matches!(place, Place::Lent { donee, .. } if *donee == server).then_some(share)
        })
    }

    pub(super) fn has_share_at_home(&self) -> bool {
        self.places.iter().any(|place| matches!(place, Place::Home))
    }

    /// Gives one of its own shares, if one is at home.
    pub(super) fn donate(
        &mut self,
        context: &mut Context<'_>,
        registers: &Registers,
        donee: usize,
    ) -> bool {
        let protocol = context.protocol();
        // Repair of condition C2, which allows no first donation: any share at home may go.
        let at_home = self.places.iter().position(|place| matches!(place, Place::Home));
        let Some(own) = at_home.filter(|_| protocol.scheme.share > 0) else { return false };
        self.places[own] = Place::Lent { donee, until_us: context.now_us() + protocol.retake_us };
        let claim = self.give_up(self.first_own + own);
        hand_over(context, donee, Verb::Donate, alloc::vec![claim], registers);
        true
    }

    /// Sends one of `owner`'s shares back, if one is here.
    pub(super) fn return_to(
        &mut self,
        context: &mut Context<'_>,
        registers: &Registers,
        owner: usize,
    ) -> bool {
        let mut shares = shares_of(&context.protocol().scheme, owner);
        let held = shares.find(|&share| self.ledger.held.contains(share));
        held.map(|share| self.send_back(context, registers, owner, share)).is_some()
    }

    /// Retakes one share that is lent to `donee`, if there is one.
    pub(super) fn retake_from(&mut self, context: &mut Context<'_>, donee: usize) -> bool {
        let lent = self.lent_to(donee).next();
        lent.map(|share| self.retake(context, &[share])).is_some()
    }

    fn send_back(
        &mut self,
        context: &mut Context<'_>,
        registers: &Registers,
        owner: usize,
        share: usize,
    ) {
        let claim = self.give_up(share);
        hand_over(context, owner, Verb::Return, alloc::vec![claim], registers);
    }

    fn retake(&mut self, context: &mut Context<'_>, shares: &[usize]) {
        let released: NodeSet = [context.id().index()].into_iter().collect();
        let mut claims = Vec::new();
        for &share in shares {
            self.places[share - self.first_own] = Place::Retaking { released: released.clone() };
            claims.push(self.give_up(share));
        }
        let message = Message { verb: Verb::Retake, claims, registers: Registers::default() };
        to_others(context, &message::Message::Epochless(message));
    }

    pub(super) fn on_message(
        &mut self,
        context: &mut Context<'_>,
        registers: &mut Registers,
        monitor: &Monitor,
        from: usize,
        message: Message,
    ) {
        // Repair of Algorithm 10, line 12, which can set a register back: the newer tag wins.
        registers.merge(&message.registers);
        for &claim in &message.claims {
            let known = self.ledger.versions[claim.share];
            match message.verb {
                Verb::Donate if claim.version > known => {
                    self.record(claim, true);
                    if self.declines(context, monitor, from) {
                        self.send_back(context, registers, from, claim.share);
                    }
                }
                // Repair of Algorithm 11, line 3: only a server that holds the share loses weight.
                Verb::Retake if claim.version > known => self.record(claim, false),
                // A return that crosses a retake has the same version, and settles it.
                Verb::Return if claim.version >= known => self.take_home(claim),
                Verb::Release if claim.version == known => self.on_release(context, from, claim),
                _ => {}
            }
        }
        if message.verb == Verb::Retake {
            hand_over(context, from, Verb::Release, message.claims, registers);
        }
    }

    /// Whether the share just received from `donor` should go back.
    fn declines(&self, context: &Context<'_>, monitor: &Monitor, donor: usize) -> bool {
        let (protocol, me) = (context.protocol(), context.id().index());
        let is_surplus =
            protocol.scheme.uncapped(self.ledger.held.len()) > protocol.scheme.max_weight;
        is_surplus && protocol.techniques.return_surplus
            || monitor.ranking(protocol).is_some_and(|ranks| !ranks.is_clearly_faster(me, donor))
    }

    fn on_release(&mut self, context: &Context<'_>, from: usize, claim: Claim) {
        let scheme = &context.protocol().scheme;
        if let Place::Retaking { released } = &mut self.places[claim.share - self.first_own] {
            released.insert(from);
            // Repair of Algorithm 11, line 5: these n − f meet every quorum, whatever its weights.
            if released.len() >= scheme.servers - scheme.f {
                self.take_home(claim);
            }
        }
    }

    fn take_home(&mut self, claim: Claim) {
        self.places[claim.share - self.first_own] = Place::Home;
        self.record(claim, true);
    }

    fn give_up(&mut self, share: usize) -> Claim {
        let claim = Claim { share, version: self.ledger.versions[share] + 1 };
        self.record(claim, false);
        claim
    }

    fn record(&mut self, claim: Claim, is_held: bool) {
        let ledger = Arc::make_mut(&mut self.ledger);
        ledger.versions[claim.share] = claim.version;
        match is_held {
            true => ledger.held.insert(claim.share),
            false => ledger.held.remove(claim.share),
        };
    }

    pub(super) fn inspect(&self, scheme: &Scheme, rows: &mut Inspection) {
        let describe = |place: &Place| match place {
            Place::Home => "here".into(),
            Place::Lent { donee, .. } => format!("lent to s{donee}"),
            Place::Retaking { released } => {
                format!("retaking ({} of {})", released.len(), scheme.servers - scheme.f)
            }
        };
        rows.row(
            "own shares",
            self.places.iter().map(describe).collect::<Vec<String>>().join(", "),
        );
        rows.row("shares held", self.ledger.held.len());
    }
}

/// Repair of Algorithm 10, line 12, and of Technique 1: weight travels with its giver's registers.
fn hand_over(
    context: &mut Context<'_>,
    to: usize,
    verb: Verb,
    claims: Vec<Claim>,
    registers: &Registers,
) {
    let registers = match context.protocol().has(Flaw::DonateWithoutRegister) {
        true => Registers::default(),
        false => registers.clone(),
    };
    context.send(server_id(to), message::Message::Epochless(Message { verb, claims, registers }));
}
