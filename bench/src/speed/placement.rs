//! Placing a majority among 40 sites that lie at random on the globe.

use quorumlab_core::Rng;
use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::placement::{Objective, Request, place};
use quorumlab_core::quorum::QuorumSystem;

use super::timed;
use crate::page::Section;

const SITES: usize = 40;

pub(crate) fn section() -> Section {
    let mut rng = Rng::new(1);
    let site =
        |number| (format!("s{number}"), (100.0 * rng.unit() - 40.0, 360.0 * rng.unit() - 180.0));
    let matrix = RttMatrix::estimate((0..SITES).map(site).collect());
    let row = |(replicas, client_sites): (usize, usize)| {
        let system = QuorumSystem::parse(&format!("majority({replicas})")).expect("a majority");
        let seconds = [Objective::Mean, Objective::Worst].map(|objective| {
            let request = Request {
                objective,
                ..Request::new((0..client_sites).map(|at| (at, 1.0)).collect())
            };
            let (answer, seconds) = timed(|| place(&system, &matrix, &request, &mut |_, _| true));
            assert!(answer.is_ok_and(|answer| answer.optimal));
            format!("{seconds:.2}")
        });
        [replicas.to_string(), client_sites.to_string()].into_iter().chain(seconds).collect()
    };
    let mut section = Section::new("Placement");
    section
        .text("The five best placements among 40 sites, and the best of two weighted systems.")
        .table(
            &["Replicas", "Client sites", "Seconds for the mean", "Seconds for the worst"],
            [(5, 4), (5, 40), (7, 4), (7, 40)].map(row),
        );
    section
}
