//! One module for each command, with its `Args` and an `execute`.

pub(crate) mod analyze;
pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod hunt;
pub(crate) mod lesson;
pub(crate) mod list;
pub(crate) mod merge;
pub(crate) mod run;
