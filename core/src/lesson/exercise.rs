//! An exercise: a script to write, and the checks that it has to pass.

use alloc::string::String;
use alloc::vec::Vec;

use super::Check;
use crate::Scenario;

/// Something to bring about by changing the script of a step's scenario.
pub struct Exercise {
    pub text: String,
    pub hint: String,
    /// Shown once every check passes.
    pub explanation: String,
    /// The script that the learner begins with.
    pub starter: String,
    pub solution: Option<String>,
    /// At least one.
    pub requirements: Vec<Requirement>,
}

/// One check of an exercise, on a scenario of its own.
pub struct Requirement {
    pub title: String,
    /// Shown while the check fails.
    pub hint: String,
    pub check: Check,
    /// The learner's script takes the place of this one's.
    pub scenario: Scenario,
}
