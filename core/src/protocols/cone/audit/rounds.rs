//! Counts time in rounds, as the theory of self-stabilization does.
//!
//! A round lasts a tick and a round trip at least, and until every message that was under way at
//! its start has arrived. A slow network thus makes rounds longer, and never makes them more.

use super::super::Cone;
use crate::protocol::World;

#[derive(Clone, Copy, Default)]
pub(super) struct Rounds {
    began_us: u64,
    ends_us: u64,
    /// Whether a list or a range has changed in this round.
    has_changed: bool,
    /// The rounds with a change since the last fault.
    busy: u64,
    /// The rounds since the last change or fault.
    quiet: u64,
}

impl Rounds {
    pub(super) fn shortest_us(cone: &Cone) -> u64 {
        cone.tick_us.max(cone.round_trip_us)
    }

    #[inline]
    pub(super) fn advance(&mut self, world: &World<'_, Cone>) {
        if world.now_us() >= self.ends_us {
            *self = Self {
                began_us: world.now_us(),
                ends_us: world
                    .drained_us()
                    .max(world.now_us() + Self::shortest_us(world.protocol())),
                has_changed: false,
                busy: self.busy(world) + u64::from(self.has_changed),
                quiet: if self.is_quiet(world) { self.quiet + 1 } else { 0 },
            };
        }
    }

    pub(super) fn on_change(&mut self) {
        self.has_changed = true;
    }

    pub(super) fn busy(&self, world: &World<'_, Cone>) -> u64 {
        if self.has_fault(world) { 0 } else { self.busy }
    }

    pub(super) fn quiet(&self, world: &World<'_, Cone>) -> u64 {
        if self.is_quiet(world) { self.quiet } else { 0 }
    }

    fn is_quiet(&self, world: &World<'_, Cone>) -> bool {
        !self.has_changed && !self.has_fault(world)
    }

    fn has_fault(&self, world: &World<'_, Cone>) -> bool {
        world.calm_for_us() <= world.now_us() - self.began_us
    }
}
