//! Histories and linearizability.
//!
//! A history of reads and writes is *linearizable* if every operation can be given one instant
//! between its start and its end so that, in the order of those instants, each read returns the
//! value written last. [`Monitor`] decides that while a run goes on, and [`History`] records it.
//! A [`Recording`] is a history from anywhere, which may repeat values, and use compare-and-set,
//! appends and deletes. [`Anomalies`] tell how far a history falls short.
//!
//! ```
//! use quorumlab_core::check::{End, Invocation, Monitor};
//!
//! let mut monitor = Monitor::default();
//! let write = monitor.invoke(Invocation { process: 0, key: 0, write: Some(1), at_ns: 0 });
//! monitor.end(write, End::Wrote, 10_000_000);
//! let read = monitor.invoke(Invocation { process: 1, key: 0, write: None, at_ns: 20_000_000 });
//! monitor.end(read, End::Read(None), 30_000_000);
//! assert!(monitor.violation().is_some());
//! ```

mod anomalies;
mod appends;
mod decide;
mod hints;
mod history;
mod key;
mod labels;
mod monitor;
mod operation;
mod order;
#[cfg(feature = "std")]
mod read;
mod recording;
mod register;
mod search;
#[cfg(test)]
mod tests;
mod ties;
mod violation;
mod words;

pub(crate) use anomalies::AnomalyCounter;
pub use anomalies::{Anomalies, AnomalyExample, Staleness};
pub use decide::{Decision, NilReads, Options};
pub use hints::Hint;
pub use history::History;
#[doc(hidden)]
pub use labels::{Clock, Labels};
pub use monitor::Monitor;
pub use operation::{Action, End, Invocation, Moment, Operation, Outcome, Ticket, Value};
#[doc(hidden)]
pub use order::{linearization_points, unique_order};
#[doc(hidden)]
pub use recording::Mark;
pub use recording::Recording;
pub use violation::{Verdict, Violation};
