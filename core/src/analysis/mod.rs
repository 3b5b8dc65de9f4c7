//! Availability, load and latency of quorum systems: mathematics, no simulation.
//!
//! [`availability`] and [`pick_load`] need no `std`. With it, `analyze` reports everything about a
//! system, `Strategy` finds how best to use it, and `Search` looks for a better one.

#[cfg(feature = "std")]
#[doc(hidden)]
pub mod a2ds;
mod availability;
#[cfg(feature = "std")]
mod candidates;
#[cfg(feature = "std")]
mod cluster;
#[cfg(feature = "std")]
mod curves;
#[cfg(feature = "std")]
mod nodes;
mod odds;
#[cfg(feature = "std")]
mod options;
#[cfg(feature = "std")]
mod report;
#[cfg(feature = "std")]
mod search;
#[cfg(feature = "std")]
mod sites;
#[cfg(feature = "std")]
mod sizes;
#[cfg(feature = "std")]
mod strategy;
#[cfg(all(test, feature = "std"))]
mod tests;
mod uniform;
#[cfg(feature = "std")]
mod zones;

pub use self::availability::{Availability, availability, operation_availability};
pub use self::uniform::pick_load;
pub(crate) use self::{
    availability::Evaluator,
    odds::Odds,
    uniform::{pick_is_ready, pick_usage},
};
#[cfg(feature = "std")]
#[doc(hidden)]
pub use self::{cluster::MAX_NODES, curves::Curves};
#[cfg(feature = "std")]
pub use self::{
    nodes::Node,
    options::{ClientSite, Metric, Options, ReadMix},
    report::{
        AccessAnalysis, Analysis, NodeAnalysis, SiteAnalysis, SiteQuorums, StrategyAnalysis,
        analyze, analyze_with_progress,
    },
    search::{Search, SearchOptions},
    strategy::Strategy,
};
