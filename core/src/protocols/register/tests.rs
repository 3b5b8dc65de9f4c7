use super::Register;
use crate::protocol::testing::Cluster;
use crate::protocol::{Client, Message, NodeId, Outcome};

fn three_servers(flaws: &str) -> Cluster<Register> {
    Cluster::new(&alloc::format!("quorum = 'majority(3)'\nflaws = [{flaws}]"))
}

/// Client 0's write of `value` passes its query phase, and is then stored at `server` only.
fn write_half_way(cluster: &mut Cluster<Register>, value: u64, server: u32) {
    cluster.write(0, value);
    cluster.deliver(|flight| matches!(flight.message.name(), "query" | "reply"));
    cluster.exchange(0, &[server]);
    cluster.in_flight.clear();
}

fn read_via(cluster: &mut Cluster<Register>, client: u32, servers: &[u32]) -> Option<u64> {
    cluster.read(client);
    cluster.exchange(client, servers);
    match cluster.outcome(client) {
        Some(Outcome::Read(value)) => value,
        other => panic!("the read ended as {other:?}"),
    }
}

#[test]
fn the_write_back_prevents_a_new_old_inversion() {
    for (flaws, second_read) in [("", Some(7)), ("'no-write-back'", None)] {
        let mut cluster = three_servers(flaws);
        write_half_way(&mut cluster, 7, 0);
        assert_eq!(read_via(&mut cluster, 1, &[0, 1]), Some(7));
        assert_eq!(read_via(&mut cluster, 2, &[1, 2]), second_read);
    }
}

#[test]
fn a_server_that_forgets_loses_a_completed_write() {
    for (flaws, read) in [("", Some(7)), ("'forget-on-restart'", None)] {
        let mut cluster = three_servers(flaws);
        cluster.write(0, 7);
        cluster.exchange(0, &[0, 1]);
        assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
        cluster.crash(NodeId::server(1));
        cluster.recover(NodeId::server(1));
        assert_eq!(read_via(&mut cluster, 1, &[1, 2]), read);
    }
}

#[test]
fn an_abandoned_write_keeps_its_tag_to_itself() {
    let mut cluster = three_servers("");
    write_half_way(&mut cluster, 7, 0);
    cluster.nodes.clients[0].on_abandon();
    cluster.write(0, 8);
    cluster.exchange(0, &[1, 2]);
    assert_eq!(read_via(&mut cluster, 1, &[0, 1]), Some(8));
}

#[test]
fn duplicates_and_late_replies_make_no_quorum() {
    let mut cluster = three_servers("");
    cluster.read(0);
    cluster.deliver(|flight| flight.message.name() == "query");
    let replies = cluster.in_flight.clone();
    cluster.in_flight = alloc::vec![replies[0].clone(); 3];
    cluster.deliver(|flight| flight.to.is_client());
    assert!(cluster.in_flight.is_empty(), "one server's replies ended the query phase");

    cluster.in_flight = [&replies[..], &replies[..]].concat();
    cluster.deliver(|flight| flight.to.is_client());
    assert_eq!(cluster.in_flight.len(), 3);
    assert_eq!(cluster.outcome(0), None, "replies to the query counted for the store");
}

#[test]
fn a_client_turns_to_another_quorum_when_a_member_is_silent() {
    let mut cluster: Cluster<Register> = Cluster::new("quorum = 'square(3)'\ncontact = 'quorum'");
    cluster.write(0, 7);
    assert_eq!(cluster.in_flight.len(), 3);
    cluster.crash(cluster.in_flight[0].to);
    cluster.deliver(|_| true);
    assert_eq!(cluster.outcome(0), None);
    cluster.fire(|_, _| true);
    cluster.deliver(|_| true);
    assert_eq!(cluster.outcome(0), Some(Outcome::Wrote));
}
