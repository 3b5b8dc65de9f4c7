//! What nodes report about their work, as a log would. Nothing comes back.

use serde::{Deserialize, Serialize};

use super::message::Heading;
use super::zone::Point;
use crate::protocol::{NodeId, Traffic};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Note {
    /// A walk has crossed a zone. `of` names the operation.
    Step {
        walk: Walk,
        of: (NodeId, u32),
        is_last: bool,
    },
    /// A token has come round through this many replicas.
    Lap {
        heading: Heading,
        replicas: u32,
    },
    Answered {
        is_write: bool,
        is_fast: bool,
        traversal_us: u64,
    },
    /// A replica has begun a period with a buffer that lasts for this many.
    Backlog {
        periods: u32,
    },
    Thwart,
    Refused,
    Split,
    Merge,
    Takeover {
        by_directory: bool,
    },
    /// The directory has named an entry replica.
    Lookup,
    /// A message has gone through the directory, because the replicas did not know the way.
    Detour,
}

/// The straight line that a token or a thwart has covered so far.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Walk {
    pub start: Point,
    pub heading: Heading,
    pub distance: u32,
    pub traffic: Traffic,
}
