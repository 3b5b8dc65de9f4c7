//! One module for each command, with its `Args` and an `execute`.

pub(crate) mod analyze;
pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod completions;
pub(crate) mod explore;
pub(crate) mod grade;
pub(crate) mod hunt;
pub(crate) mod lesson;
pub(crate) mod list;
pub(crate) mod merge;
pub(crate) mod place;
pub(crate) mod run;
pub(crate) mod schema;
