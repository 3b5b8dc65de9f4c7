//! The envelope and the rings against looking at every host for every point.

use alloc::vec::Vec;

use super::super::audit::ring::Ring;
use super::super::hashing::{Rules, Shape};
use super::super::ideal::Ideal;
use super::super::line::{END, Peer, fraction};
use crate::Rng;

fn rules(shape: Shape) -> Rules {
    Rules { shape, breaks_ties_by_position: false }
}

fn lowest_cone(hosts: &[Peer], shape: Shape, x: f64) -> Peer {
    let height = |host: &&Peer| {
        let distance = (x - fraction(host.position)).abs();
        (if shape == Shape::Linear { distance } else { -(1.0 - distance).ln() }) / host.capacity
    };
    *hosts.iter().min_by(|a, b| height(a).total_cmp(&height(b))).unwrap()
}

#[test]
fn a_supervisors_neighbours_include_the_owner_of_every_point_of_its_interval() {
    let (mut rng, mut foreign) = (Rng::new(1), 0);
    for case in 0..400 {
        let shape = [Shape::Logarithmic, Shape::Linear][case % 2];
        let host = |number| Peer::anywhere(number, libm::exp(6.0 * rng.unit()), &mut rng);
        let hosts: Vec<_> = (0..1 + case as u32 % 23).map(host).collect();
        let ideal = Ideal::new(hosts.clone(), rules(shape));
        assert_eq!(ideal.stretches.iter().map(|stretch| stretch.span.len()).sum::<u64>(), END);
        for point in (0..300).map(|_| rng.below(END)) {
            let stretch = ideal.from(point)[0];
            assert_eq!(stretch.owner, lowest_cone(&hosts, shape, fraction(point)), "case {case}");
            foreign += u32::from(stretch.owner != stretch.supervisor);
        }
    }
    assert!(foreign > 30_000, "{foreign}");
}

#[test]
fn two_logarithmic_cones_from_one_side_can_cross_twice() {
    let hosts = [Peer::new(0, 0, 1.3), Peer::new(1, END / 20, 1.0)];
    let ideal = Ideal::new(hosts.into(), rules(Shape::Logarithmic));
    let beyond_both =
        ideal.from(hosts[1].position).iter().map(|stretch| stretch.owner.id().number());
    assert_eq!(beyond_both.collect::<Vec<_>>(), [1, 0, 1]);
}

#[test]
fn a_ring_shares_out_what_its_owners_get_and_virtual_nodes_follow_capacity() {
    let mut rng = Rng::new(2);
    let hosts = [(0, 1.0), (1, 3.0), (2, 0.0)]
        .map(|(number, capacity)| Peer::anywhere(number, capacity, &mut rng));
    let rings = [None, Some(0.001)].map(|unit| Ring::new(&hosts, unit));
    for ring in &rings {
        let hits =
            (0..10_000).filter(|step| ring.owner(END / 10_000 * step) == Some(hosts[1].id()));
        assert!((hits.count() as f64 / 1e4 - ring.shares(3)[1]).abs() < 0.01);
        assert_eq!(ring.shares(3)[2], 0.0);
    }
    assert!((rings[1].shares(3)[1] - 0.75).abs() < 0.03);
}
