//! A member checks whether its group is still the one that the cones and the operator want.
//!
//! Nothing here is needed for safety. A review may rest on a wrong suspicion or on stale links, and
//! all that follows is a hand-over that was not needed.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::config::Config;
use super::context::ShardContext;
use super::group::Group;
use super::message::Message;
use super::replica::Replica;
use super::survey::{Suggestion, Survey};
use crate::protocol::NodeId;

/// A survey may take so many steps to reach the supervisor before it is repeated.
const USUAL_HOPS: u64 = 8;
/// The wait doubles so often. A survey is lost if it meets a host that has crashed.
const MAX_DOUBLINGS: u32 = 5;
/// An overlay that is still changing gives poor advice. But it may never rest, so only so many of
/// its suggestions are put aside.
const MAX_IGNORED_SUGGESTIONS: u32 = 3;

#[derive(Clone)]
enum Step {
    Done,
    /// With the number of surveys since the latest doubt.
    Surveying(u32),
    /// Members in earlier seats get the first chance to hand over to these.
    Ready(Vec<NodeId>, Arc<Group>),
}

#[derive(Clone)]
pub(super) struct Review {
    /// The operator's latest wish that the member knows.
    wanted: Arc<Group>,
    step: Step,
    /// Counts the reasons for a review. Only a survey that began after the last can end it.
    doubts: u32,
    ignored_suggestions: u32,
}

impl Review {
    pub(super) fn new(wanted: Arc<Group>) -> Self {
        Self { wanted, step: Step::Done, doubts: 0, ignored_suggestions: 0 }
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self.step, Step::Done)
    }
}

impl Replica {
    /// Has a survey begin soon. A hand-over needs none, as the next members will make their own.
    pub(super) fn doubt(&mut self, context: &mut ShardContext<'_, '_>, wish: Option<Arc<Group>>) {
        let review = &mut self.review;
        if let Some(wish) = wish.filter(|wish| wish.order > review.wanted.order) {
            review.wanted = wish;
        }
        review.doubts = review.doubts.wrapping_add(1);
        let is_in_hand = matches!(review.step, Step::Surveying(0) | Step::Ready(..));
        if !(is_in_hand || self.is_sealed || context.store().follows_plan()) {
            review.step = Step::Surveying(0);
            self.set_timer(context, context.store().round_trip_us());
        }
    }

    /// The member in the first seat proposes the plan's next group at once. After a hand-over
    /// that was given up the plan ends, or the shard would be sealed for good.
    pub(super) fn follow_plan(&mut self, context: &mut ShardContext<'_, '_>) {
        let mut plan = context.store().plan.iter().skip_while(|it| **it != self.config.members);
        if let (0, 0, Some(members)) = (self.seat, self.config.setbacks, plan.nth(1)) {
            self.hand_over(context, members.clone(), self.config.group.clone(), 0);
        }
    }

    pub(super) fn go_on_reviewing(&mut self, context: &mut ShardContext<'_, '_>) {
        match core::mem::replace(&mut self.review.step, Step::Done) {
            Step::Done => {}
            Step::Surveying(surveys) => {
                self.review.step = Step::Surveying(surveys + 1);
                let (me, size) = (context.id(), self.config.members.len());
                let size = size.max(self.review.wanted.size());
                let survey = Survey::new(me, self.config.id, self.review.doubts, size);
                context.node.send(me, Message::Survey(context.shard, Box::new(survey)));
                let wait_us = (USUAL_HOPS + size as u64) * context.store().round_trip_us() / 2;
                self.set_timer(context, wait_us << surveys.min(MAX_DOUBLINGS));
            }
            Step::Ready(members, group) => self.hand_over(context, members, group, 0),
        }
    }

    pub(super) fn on_suggestion(&mut self, context: &mut ShardContext<'_, '_>, it: &Suggestion) {
        let (review, config) = (&mut self.review, &self.config);
        if self.is_sealed || !matches!(review.step, Step::Surveying(_)) {
            return;
        }
        if !it.is_steady && review.ignored_suggestions < MAX_IGNORED_SUGGESTIONS {
            review.ignored_suggestions += 1;
            return;
        }
        // While hosts are too few for the operator's wish, the present group is kept up.
        let is_enough = it.willing >= review.wanted.size();
        let group = if is_enough { &review.wanted } else { &config.group };
        let members = seat(config, it, group.size());
        if members != config.members || group.order != config.group.order {
            review.step = Step::Ready(members, group.clone());
            self.set_timer(context, self.seat as u64 * context.store().round_trip_us());
        } else if is_enough && it.is_steady && it.doubts == review.doubts {
            (review.step, review.ignored_suggestions) = (Step::Done, 0);
        }
    }
}

/// The next members, by seat. Those that stay keep their seats. If too few hosts are willing, old
/// members fill the group, and first those that have answered.
fn seat(config: &Config, suggestion: &Suggestion, size: usize) -> Vec<NodeId> {
    let (willing, leaving) = suggestion.hosts.split_at(suggestion.willing);
    let leaving = leaving.iter().filter(|&&host| config.seat_of(host).is_some());
    let silent = config.members.iter().filter(|member| !suggestion.hosts.contains(member));
    let chosen: Vec<_> = willing.iter().chain(leaving).chain(silent).take(size).copied().collect();
    let mut newcomers = chosen.iter().filter(|&&it| config.seat_of(it).is_none_or(|at| at >= size));
    let stayer = |seat: usize| config.members.get(seat).filter(|member| chosen.contains(member));
    (0..size).filter_map(|seat| stayer(seat).or_else(|| newcomers.next())).copied().collect()
}
