//! Chooses a site for each node of a quorum system, so that its clients wait least.
//!
//! `request` is the question and `report` the answer. `search` is the branch and bound, and `best`
//! what it keeps; `threshold` speeds it up for majorities, and `leader` is the baseline.
//! `cost` prices a site, and `regions` stands in for a measured matrix.

mod best;
mod cost;
mod leader;
mod regions;
mod report;
mod request;
mod search;
mod simulate;
mod threshold;

pub use cost::{Prices, Usage};
pub use leader::Leader;
pub use regions::cloud_regions;
pub use report::{ClientLatency, Latency, Placement, Placements, Weighted, place};
pub use request::{Objective, Request, parse_system};
pub use simulate::scenario_text;
