//! Native tests across the crates, in one binary so that they link once.
#![cfg(not(target_arch = "wasm32"))]

mod bytes;
mod coded;
mod cone;
mod examples;
mod experiments;
mod explore;
mod figures;
mod formats;
mod fuzz;
mod generated;
mod hangs;
mod histories;
mod layers;
mod lessons;
mod links;
mod placement;
mod presets;
mod quorums;
mod scenarios;
mod simulator;
mod square;
mod store;
mod weighted;
