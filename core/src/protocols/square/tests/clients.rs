//! Whom a client asks for an entry replica.

use super::{A, Grid};
use crate::protocol::{NodeId, Outcome};

const CLIENT: u32 = 7;

fn first_asked(grid: &mut Grid) -> NodeId {
    grid.cluster.read(CLIENT);
    grid.cluster.in_flight.last().unwrap().to
}

#[test]
fn only_the_first_lookup_goes_to_the_directory() {
    let mut grid = Grid::new(2, 2, "");
    assert_eq!(first_asked(&mut grid), NodeId::DIRECTORY);
    grid.settle();
    assert!(first_asked(&mut grid).is_server());
}

#[test]
fn a_client_that_prefers_the_directory_goes_on_when_that_is_silent() {
    let mut grid = Grid::new(2, 2, "lookups = 'directory'");
    grid.read(0);
    assert_eq!(first_asked(&mut grid), NodeId::DIRECTORY);
    let late = grid.hold("lookup");
    grid.fire(NodeId::client(CLIENT), "silence");
    grid.settle();
    assert_eq!(grid.replicas().map(|(_, peer)| peer.buffer.len()).sum::<usize>(), 1);
    assert!(first_asked(&mut grid).is_server());
    grid.hand(late);
    grid.settle();
    assert_eq!(first_asked(&mut grid), NodeId::DIRECTORY);
}

#[test]
fn a_retired_or_crashed_replica_costs_no_write() {
    for crashes in [false, true] {
        let mut grid = Grid::new(1, 2, "");
        grid.read(1);
        if crashes {
            grid.crash(&[1])
        } else {
            grid.idle(1)
        }
        grid.heal();
        grid.cluster.write(CLIENT, A);
        assert_eq!(grid.cluster.in_flight[0].to, NodeId::server(1));
        grid.look_up();
        grid.settle();
        grid.fire(grid.at(0), "period");
        grid.settle();
        assert_eq!(grid.cluster.outcome(CLIENT), Some(Outcome::Wrote));
    }
}

#[test]
fn a_client_follows_a_zone_to_a_replica_that_it_never_knew() {
    let mut grid = Grid::new(1, 1, "");
    grid.read(0);
    grid.leave(0);
    grid.settle();
    grid.cluster.read(CLIENT);
    grid.cluster.deliver(|flight| flight.to != NodeId::DIRECTORY);
    assert_eq!(grid.peer(0).buffer.len(), 1);
}

#[test]
fn a_write_is_given_up_only_once_its_entry_replica_is_gone() {
    let mut grid = Grid::new(1, 2, "");
    let (client, entry) = (NodeId::client(CLIENT), grid.at(0));
    grid.submit(CLIENT, 0, Some(A));
    (0..100).for_each(|_| grid.fire(client, "silence"));
    assert_eq!(grid.cluster.outcome(CLIENT), None);
    assert!(grid.cluster.suspicions.contains(&(client, entry)));
    grid.crash(&[0]);
    grid.heal();
    assert_eq!(grid.cluster.outcome(CLIENT), Some(Outcome::Unknown));
}
