//! The checkers against exhaustive search, and what they say.

mod anomalies;
#[cfg(feature = "std")]
mod appends;
mod decide;
#[cfg(feature = "std")]
mod forms;
mod monitor;
#[cfg(feature = "std")]
mod read;

use alloc::vec::Vec;

use super::*;
use crate::Rng;

/// The definition of linearizability: tries every order of every choice of uncertain operations.
fn exhaustive(operations: &[Operation], initial: Value) -> bool {
    fn extend(left: &[Operation], state: Value) -> bool {
        left.iter().all(|op| op.outcome != Outcome::Ok)
            || left.iter().enumerate().any(|(index, op)| {
                let next = match op.action {
                    Action::Read(found) if found == state => state,
                    Action::Cas(found, value) if found == state => value,
                    Action::Write(value) => value,
                    _ => return false,
                };
                let waits = |other: &Operation| {
                    other.outcome == Outcome::Ok && other.end.unwrap().order < op.start.order
                };
                !left.iter().any(waits)
                    && extend(&[&left[..index], &left[index + 1..]].concat(), next)
            })
    }
    let counts = |op: &&Operation| match op.action {
        Action::Read(_) => op.outcome == Outcome::Ok,
        _ => op.outcome != Outcome::Failed,
    };
    operations.iter().all(|first| {
        let same_key = operations.iter().filter(counts).filter(|op| op.key == first.key);
        extend(&same_key.copied().collect::<Vec<_>>(), initial)
    })
}

/// A monitor and a history that get the same calls, one millisecond apart.
#[derive(Default)]
struct Run {
    monitor: Monitor,
    history: History,
    now_ns: u64,
}

impl Run {
    fn invoke(&mut self, process: u32, key: u32, write: Value) -> Ticket {
        self.now_ns += 1_000_000;
        let invocation = Invocation { process, key, write, at_ns: self.now_ns };
        let ticket = self.monitor.invoke(invocation);
        assert_eq!(self.history.invoke(invocation), ticket);
        ticket
    }

    fn end(&mut self, ticket: Ticket, end: End) {
        self.now_ns += 1_000_000;
        self.monitor.end(ticket, end, self.now_ns);
        self.history.end(ticket, end, self.now_ns);
    }

    fn write(&mut self, process: u32, value: u64, end: End) {
        let ticket = self.invoke(process, 0, Some(value));
        self.end(ticket, end);
    }

    fn read(&mut self, process: u32, value: Value) {
        let ticket = self.invoke(process, 0, None);
        self.end(ticket, End::Read(value));
    }

    /// Plays `events` random starts and ends in which reads return one of the last few values.
    fn improvise(&mut self, rng: &mut Rng, events: usize, mut after_each: impl FnMut(&Self)) {
        let (keys, clients) = (1 + rng.index(4) / 3, 2 + rng.index(4));
        let mut written = alloc::vec![alloc::vec![None]; keys];
        let mut open: Vec<Option<(Ticket, usize, bool)>> = alloc::vec![None; clients];
        for value in 0..events as u64 {
            let client = rng.index(clients);
            if let Some((ticket, key, writes)) = open[client].take() {
                let back = (0..4).take_while(|_| rng.chance(0.3)).count();
                let end = match rng.index(12) {
                    0 => End::Failed,
                    1 | 2 => End::Unknown,
                    _ if writes => End::Wrote,
                    _ => End::Read(written[key].iter().rev().nth(back).copied().flatten()),
                };
                self.end(ticket, end);
            } else {
                let (key, write) = (rng.index(keys), rng.chance(0.45).then_some(value));
                written[key].extend(write.map(Some));
                open[client] =
                    Some((self.invoke(client as u32, key as u32, write), key, write.is_some()));
            }
            after_each(self);
        }
    }
}
