//! Tries every schedule of a small run, on the very nodes that the simulator runs.
//!
//! The search has a small world of its own, without clocks or metrics. A state is a list of
//! numbers: one for each node's state, one for each message in flight, and one for the history.
//!
//! | File | Job |
//! | --- | --- |
//! | `scope` | What the clients do, and how much may go wrong. |
//! | `nodes` | Numbers the states and messages, and runs a node on one event. |
//! | `histories` | Numbers the histories, and judges each once. |
//! | `world` | Says what can happen in a state, and what state follows. |
//! | `search` | Visits the states breadth first. |
//! | `steps` | Writes the way to a violation as a schedule for the simulator. |

mod histories;
mod nodes;
mod scope;
mod search;
mod steps;
mod world;

use crate::collections::Map;
pub(crate) use nodes::{Nodes, nodes_of};
pub use scope::Scope;
pub use search::{Reductions, Search};

/// The number of a node's state, of a message or of a timer.
type Id = u32;

/// SplitMix64's finalizer, in which every bit of the input reaches every bit of the result.
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}
