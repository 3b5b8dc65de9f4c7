//! What a script may use. All of it is counted and none of it timed, so a run stops at the same
//! place on every machine.
//!
//! An *entry* is a number, an array, a map, or 16 bytes of text.

pub(super) const MAX_SOURCE_BYTES: usize = 64 << 10;
pub(super) const MAX_SERVERS: u32 = 200;

/// The next three bound the interpreter's use of the machine's stack.
pub(super) const MAX_CALL_DEPTH: usize = 24;
pub(super) const MAX_CODE_DEPTH: usize = 64;
pub(super) const MAX_DATA_DEPTH: usize = 32;

pub(super) const MAX_STEPS_PER_EVENT: u64 = 100_000;
pub(super) const MAX_COPIED_ENTRIES_PER_EVENT: usize = 500_000;
/// Messages, timers, printed lines and results together.
pub(super) const MAX_OUTPUTS_PER_EVENT: usize = 1000;

pub(super) const MAX_STATE_ENTRIES: usize = 100_000;
pub(super) const MAX_MESSAGE_ENTRIES: usize = 10_000;
/// Of all messages on their way together.
pub(super) const MAX_ENTRIES_IN_FLIGHT: usize = 4_000_000;
pub(super) const MAX_TIMERS_PER_NODE: usize = 1000;
pub(super) const MAX_NAME_BYTES: usize = 60;

/// A message to oneself takes a microsecond, so a chain of them would all but stop the clock.
pub(super) const MAX_OWN_MESSAGES_PER_TENTH_S: u32 = 20_000;
