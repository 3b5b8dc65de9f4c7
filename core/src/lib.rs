//! Replicated-storage protocols, a deterministic simulator and a linearizability checker.
//!
//! ```
//! use quorumlab_core::{Scenario, check::Verdict};
//!
//! let scenario = Scenario::parse(
//!     r#"
//!     version = 1
//!     duration_ms = 10000
//!     protocol = { kind = "register", quorum = "majority(5)" }
//!     fault = [{ at_ms = 5000, crash = [0, 1] }]
//!     "#,
//! )?;
//! let report = scenario.run();
//! assert_eq!(report.verdict, Verdict::Linearizable);
//! assert_eq!(report.availability, Some(1.0));
//! # Ok::<(), quorumlab_core::InputError>(())
//! ```
//!
//! | To | Start at |
//! | --- | --- |
//! | simulate a protocol | [`Scenario`] |
//! | hunt for a bug and shrink it | `Scenario::hunt` |
//! | try every schedule of a small run | `Scenario::explore` |
//! | add a protocol | [`protocol`] |
//! | study a quorum system | [`quorum`], [`analysis`] and [`matrix`] |
//! | check a history | [`check`] |
//! | split a value into shares | [`coding`] |
//!
//! The crate needs only `alloc`. The default feature `std` adds the readers of CSV and history
//! files, editing scenarios, hunting and the linear-programming solver.
//!
//! Whatever this documentation shows is supported. Hidden items serve the app and the command
//! line, and may change in any release.

#![no_std]

extern crate alloc;
// A protocol from an outside crate can so move into the catalog unchanged.
extern crate self as quorumlab_core;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod analysis;
pub mod check;
pub mod coding;
mod collections;
mod error;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod experiment;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod explore;
#[doc(hidden)]
pub mod input;
mod keys;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod lesson;
pub mod matrix;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod placement;
pub mod protocol;
#[doc(hidden)]
pub mod protocols;
pub mod quorum;
mod rng;
#[doc(hidden)]
pub mod scenario;
#[doc(hidden)]
pub mod sim;
#[doc(hidden)]
pub mod wording;

pub use error::InputError;
#[cfg(feature = "std")]
#[doc(inline)]
pub use experiment::{Exploration, ExploreLimits, Finding, FindingKind, Tally};
pub use rng::Rng;
#[doc(inline)]
pub use scenario::Scenario;
#[doc(inline)]
pub use sim::{Latencies, Latency, Operations, Report, Simulation, Theory, TheoryLatency};
