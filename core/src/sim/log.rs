//! What nodes print.

use alloc::collections::VecDeque;
use alloc::string::String;

use serde::{Deserialize, Serialize};

use crate::protocol::NodeId;

const MAX_LINES: usize = 500;

/// The latest lines, oldest first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Log {
    pub lines: VecDeque<LogLine>,
    /// How many earlier lines are no longer kept.
    pub omitted: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogLine {
    pub at_us: u64,
    pub node: NodeId,
    pub text: String,
}

impl Log {
    pub(super) fn add(&mut self, line: LogLine) {
        if self.lines.len() == MAX_LINES {
            self.lines.pop_front();
            self.omitted += 1;
        }
        self.lines.push_back(line);
    }
}
