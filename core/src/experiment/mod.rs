//! Many runs at once: hunting for bugs, shrinking what is found, and comparing scenarios.
//!
//! Each is made of independent runs, one for a seed, whose results merge. That lets threads,
//! workers or machines share the work.

mod compare;
mod differences;
mod exhaustive;
mod hunt;
mod outcomes;
mod reductions;
mod schedule;
mod seeds;
mod shrink;
mod statistics;
mod story;
mod tally;
mod warnings;

pub use compare::{Case, Comparison, Sweep};
pub use exhaustive::{Exploration, ExploreLimits, explore};
pub use hunt::{Finding, FindingKind, Trial, probe};
pub use outcomes::{MEASURES, Measure, Outcomes, Row, Sample};
pub use seeds::Seeds;
pub use shrink::shrink;
pub use statistics::Estimate;
pub use story::{Story, StoryStep};
pub use tally::Tally;
