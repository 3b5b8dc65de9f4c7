//! Brings what the next events need into the processor's caches.
//!
//! In a large run, each event would wait in turn for its message, its receiver and its host to come
//! from memory. Reading those of many events in one loop lets the waits overlap.

use core::hint::black_box;
use core::mem::needs_drop;

use super::{Engine, Event};
use crate::protocol::{Node, NodeId, Protocol};

/// Fewer events than this fit into the caches anyway.
const MIN_PENDING_EVENTS: usize = 8192;
const BATCH: usize = 64;

impl<P: Protocol> Engine<P> {
    #[inline]
    pub(super) fn preload_if_due(&self) {
        if self.queue.len() >= MIN_PENDING_EVENTS && self.run.events.is_multiple_of(BATCH as u64) {
            self.preload();
        }
    }

    /// For the send of this number among those of one event.
    #[inline]
    pub(super) fn preload_for_send(&self, number: usize) {
        if number % BATCH == BATCH - 1 && self.queue.len() >= MIN_PENDING_EVENTS {
            self.queue.preload_free_entries(BATCH);
        }
    }

    #[inline(never)]
    fn preload(&self) {
        let (mut servers, mut count) = ([NodeId::DIRECTORY; BATCH], 0);
        self.queue.preview::<BATCH>(|due_us, event| {
            if let Event::Message(envelope) = event {
                // A copy reads all of a plain message, and needs no branch.
                let message = (!needs_drop::<P::Message>()).then(|| envelope.message.clone());
                black_box((due_us, envelope.sent_us, message));
                // Without a branch, whose outcome would have to wait for the memory.
                servers[count] = envelope.to;
                count += usize::from(envelope.to.is_server());
            }
        });
        for &id in &servers[..count] {
            black_box(self.run.network.hosts[id].drained_us);
            self.nodes.servers[id.index()].preload();
        }
    }
}
