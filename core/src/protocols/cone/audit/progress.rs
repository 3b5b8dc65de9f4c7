//! What the protocol promises about time: that the hosts converge, and that operations end.

use alloc::format;
use alloc::vec::Vec;

use super::super::Cone;
use super::super::client::RETRY_ROUND_TRIPS;
use super::Auditor;
use super::rounds::Rounds;
use crate::protocol::{Findings, NodeId, World};
use crate::wording::{counted, grouped};

/// Mending may pause for silence, the failure detector, a greeting and a probe, a few rounds each.
const MAX_QUIET_ROUNDS: u64 = 25;

/// Convergence may take this many rounds with a change, and two more for each hop of a route.
const MAX_BUSY_ROUNDS: u64 = 20;

/// Messages that take this many of the shortest rounds suggest hosts that cannot keep up.
const MAX_BACKLOG_ROUNDS: u64 = 10;

/// The messages of a write beside its route: to the directory and the first host, past the key to
/// its supervisor, to the owner, and then `found`, `insert` and `done`.
const MESSAGES_BESIDE_ROUTE: u64 = 7;

impl Auditor {
    /// Reports hosts that have come to rest in a wrong state, or that never come to rest.
    pub(super) fn report_divergence(&self, world: &World<'_, Cone>, findings: &mut Findings) {
        if self.has_converged() || self.survey.hosts == 0 {
            return;
        }
        let (quiet, busy) = (self.rounds.quiet(world), self.rounds.busy(world));
        let (kind, symptom) = if quiet > self.max_quiet_rounds(world) {
            ("stalled", format!("nothing has changed for {quiet} rounds"))
        } else if busy > MAX_BUSY_ROUNDS + 2 * self.max_route_hops() {
            ("livelock", format!("they have kept changing for {busy} rounds without a fault"))
        } else {
            return report_backlog(world, findings);
        };
        let survey = &self.survey;
        let mut remains = Vec::from([
            counted(survey.wrong_edges(), "wrong edge"),
            counted(survey.misplaced_items(), "misplaced item"),
        ]);
        if survey.misses_ranges {
            remains.push("a range without a holder".into());
        }
        if survey.leaving_hosts > 0 {
            remains.push(format!("{} yet to leave", counted(survey.leaving_hosts as u64, "host")));
        }
        let remains = remains.join(" and ");
        findings.problem_of(
            kind,
            format!("The hosts do not converge: {symptom}, and there remain {remains}."),
        );
    }

    /// How long an operation may take. Nothing is promised while a range is lost, or while the
    /// overlay may be split for good.
    pub(super) fn operation_bound_us(&self, world: &World<'_, Cone>) -> Option<u64> {
        let (cone, survey) = (world.protocol(), &self.survey);
        if survey.hosts == 0 || survey.misses_ranges || !cone.reconnects && !self.has_converged() {
            return None;
        }
        let messages = self.max_route_hops() + MESSAGES_BESIDE_ROUTE;
        // A client learns at its first retry that its entry has gone, and may need a second.
        let detour_round_trips = match survey.hosts < world.servers().len() {
            true => 2 * RETRY_ROUND_TRIPS + contact_round_trips(world),
            false => 0,
        };
        let bound_us = (messages.div_ceil(2) + detour_round_trips) * cone.round_trip_us;
        // An operation that began in the unrest has had a retry and its time since.
        let is_at_rest = self.last_change_us == 0
            || self.rounds.quiet(world) > RETRY_ROUND_TRIPS + messages + detour_round_trips;
        // Until then it also waits for the hosts to converge, which has its own check above.
        let unrest_us = if self.has_converged() && is_at_rest { 0 } else { world.calm_for_us() };
        Some(unrest_us + bound_us)
    }

    fn max_quiet_rounds(&self, world: &World<'_, Cone>) -> u64 {
        let cone = world.protocol();
        // With the overlay in order, a range may wait for a roll call, and for a second one if
        // the first one's caller crashes.
        let patience_us = u64::from(cone.patience_ticks) * cone.tick_us;
        let roll_calls = if self.survey.wrong_edges() == 0 { 2 } else { 0 };
        MAX_QUIET_ROUNDS
            + roll_calls * patience_us.div_ceil(Rounds::shortest_us(cone))
            + contact_round_trips(world)
    }

    /// A route climbs one host's list and descends another's.
    fn max_route_hops(&self) -> u64 {
        (2 * self.survey.max_degree).min(self.survey.hosts.saturating_sub(1)) as u64
    }
}

/// Growing queues stretch the rounds without end, so that neither limit on rounds is ever reached.
fn report_backlog(world: &World<'_, Cone>, findings: &mut Findings) {
    let backlog_us = world.drained_us().saturating_sub(world.now_us());
    if backlog_us > MAX_BACKLOG_ROUNDS * Rounds::shortest_us(world.protocol()) {
        let sentence = format!(
            "The hosts have not converged, and a message now takes up to {} ms, so the run cannot \
             tell whether they will. If they are overloaded, raise `tick_ms` or lower \
             `service.time_ms`.",
            grouped(backlog_us / 1000)
        );
        findings.warning_of("backlog", sentence);
    }
}

/// Where nobody greets it, the directory finds a live contact by trying one host after another.
fn contact_round_trips(world: &World<'_, Cone>) -> u64 {
    let is_gone = |&number: &u32| !world.is_up(NodeId::server(number));
    match world.protocol().reconnects {
        true => 0,
        false => (0..world.servers().len() as u32).take_while(is_gone).count() as u64,
    }
}
