//! Zones and owner maps against a raster of points.

use alloc::string::ToString;
use alloc::vec::Vec;

use super::super::owner_map::{Claim, OwnerMap};
use super::super::zone::Side;
use super::super::{Heading, Point, SIDE, Square, Zone};
use crate::Rng;
use crate::protocol::NodeId;
use crate::protocol::testing::Cluster;

const RASTER: u32 = 16;

fn points() -> impl Iterator<Item = Point> {
    let step = SIDE / RASTER;
    (0..RASTER * RASTER).map(move |at| Point::new(at % RASTER * step, at / RASTER * step))
}

fn random_half(zone: Zone, rng: &mut Rng) -> Option<[Zone; 2]> {
    let side = Side::BOTH[rng.index(2)];
    (zone.span(side).length > SIDE / RASTER).then(|| zone.halves(side))
}

fn random_tiling(rng: &mut Rng) -> Vec<Zone> {
    let mut zones = alloc::vec![Zone::TORUS];
    for _ in 0..rng.below(40) {
        let at = rng.index(zones.len());
        if let Some(halves) = random_half(zones[at], rng) {
            zones.splice(at..=at, halves);
        }
    }
    zones
}

#[test]
fn an_owner_map_shows_the_latest_claim_to_each_point_in_any_order_of_arrival() {
    let rng = &mut Rng::new(1);
    for _ in 0..200 {
        let claim = |version| {
            let tiling = random_tiling(rng);
            Claim { zone: tiling[rng.index(tiling.len())], owner: NodeId::server(version), version }
        };
        let mut claims: Vec<_> = (1..12).map(claim).collect();
        rng.shuffle(&mut claims);
        let mut map = OwnerMap::default();
        claims.iter().for_each(|&claim| map.learn(claim, ()));
        for point in points() {
            let covers = |claim: &Claim| claim.zone.contains(point);
            let latest = claims.iter().copied().filter(covers).map(|claim| claim.version).max();
            assert!(map.claims().filter(covers).map(|claim| claim.version).eq(latest));
        }
    }
}

#[test]
fn merging_twins_in_any_order_ends_with_one_zone() {
    let rng = &mut Rng::new(2);
    for _ in 0..300 {
        let mut zones = random_tiling(rng);
        while zones.len() > 1 {
            rng.shuffle(&mut zones);
            let pairs = zones.iter().flat_map(|zone| Side::BOTH.map(|to| zone.whole_and_twin(to)));
            let (whole, _) = pairs.flatten().find(|(_, twin)| zones.contains(twin)).unwrap();
            zones.retain(|zone| !zone.overlaps(whole));
            zones.push(whole);
        }
        assert_eq!(zones, [Zone::TORUS]);
    }
}

#[test]
fn a_walk_goes_from_neighbour_to_neighbour_and_comes_home() {
    let rng = &mut Rng::new(3);
    for _ in 0..300 {
        let zones = random_tiling(rng);
        let home = zones[rng.index(zones.len())];
        for heading in [Heading::East, Heading::North, Heading::South, Heading::NorthEast] {
            let (mut distance, mut last) = (0, home);
            while distance < SIDE {
                let point = heading.advance(home.middle(), distance);
                let zone = *zones.iter().find(|zone| zone.contains(point)).unwrap();
                assert!(zone == last || zone.borders(last) || heading == Heading::NorthEast);
                (distance, last) = (distance + heading.stride(point, zone), zone);
            }
            assert_eq!(last, home);
        }
    }
}

#[test]
fn the_first_zones_tile_the_torus_and_keep_the_least_column() {
    for replicas in [8, 9, 31, 100] {
        let settings = alloc::format!("initial_replicas = {replicas}\nmin_column = 5");
        let claims = Cluster::<Square>::new(&settings).protocol.first_claims(&|_| true);
        assert!(claims.iter().map(|claim| claim.owner.number()).eq(0..replicas));
        assert!(claims.iter().all(|claim| claim.zone.y.length <= SIDE / 8));
        let owners = |point| claims.iter().filter(|claim| claim.zone.contains(point)).count();
        assert!(points().all(|point| owners(point) == 1));
    }
}

#[test]
fn a_zone_shows_its_exact_coordinates() {
    let zone = Zone::TORUS.halves(Side::Width)[0].halves(Side::Width)[1];
    assert_eq!(zone.to_string(), "[1/4, 1/2) × [0, 1)");
}
