//! The built-in protocols, one in each folder.

pub mod coded;
pub mod cone;
pub mod register;
pub mod square;
pub mod weighted;
