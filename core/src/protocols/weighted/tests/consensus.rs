use super::*;

const PAXOS: &[&str] = &["prepare", "promise", "accept", "accepted", "refuse"];

impl Cluster {
    /// The server finds itself by far the fastest.
    fn aspire(&mut self, server: u32) {
        let mut scores_ms = [20, 20, 90, 90, 90];
        scores_ms[server as usize] = 5;
        self.score(&scores_ms);
        self.tick(&[server]);
    }

    fn deliver_among(&mut self, names: &[&str], servers: &[u32]) {
        self.deliver(|Flight { from, to, message }| {
            names.contains(&message.name()) && is_among(*from, servers) && is_among(*to, servers)
        });
    }
}

fn five_servers() -> Cluster {
    Cluster::new("reassign = 'consensus'")
}

#[test]
fn a_minority_decides_nothing() {
    let mut cluster = five_servers();
    cluster.aspire(0);
    cluster.settle(&[0, 1]);
    assert_eq!(cluster.weights(), [1.4; 5]);
    cluster.settle(ALL);
    assert_eq!(cluster.weights(), [3.0, 1.0, 1.0, 1.0, 1.0]);
}

#[test]
fn a_later_proposer_adopts_what_a_majority_may_have_accepted() {
    let mut cluster = five_servers();
    cluster.aspire(0);
    cluster.deliver_among(&["prepare", "promise", "accept"], &[0, 1, 2]);
    cluster.aspire(4);
    cluster.settle(&[2, 3, 4]);
    assert_eq!(cluster.weights(), [1.4, 1.4, 1.0, 1.0, 1.0]);
    cluster.settle(ALL);
    assert_eq!(cluster.weights(), [3.0, 1.0, 1.0, 1.0, 1.0]);
}

#[test]
fn a_higher_ballot_stops_a_proposal_that_nobody_has_accepted() {
    let mut cluster = five_servers();
    cluster.aspire(0);
    cluster.deliver_among(&["prepare", "promise"], &[0, 1, 2]);
    cluster.aspire(4);
    cluster.deliver_among(&["prepare", "promise"], &[2, 3, 4]);
    cluster.deliver_among(&["accept"], &[0, 1, 2]);
    assert_eq!(cluster.count_named("refuse"), 1);
    cluster.settle(ALL);
    assert_eq!(cluster.weights(), [1.0, 1.0, 1.0, 1.0, 3.0]);
}

#[test]
fn new_weights_count_alone_only_after_the_state_transfer() {
    let mut cluster = five_servers();
    cluster.write_via(0, X, &[2, 3, 4]);
    cluster.aspire(0);
    cluster.deliver_among(PAXOS, ALL);
    assert_eq!(cluster.weights()[0], 3.0);
    assert_eq!(cluster.try_read_via(1, &[0, 1]), None);
    cluster.settle(ALL);
    assert_eq!(cluster.nodes.servers[1].registers.get(0).value, Some(X));
    // A client learns of the retirement from its first replies, too late for that phase.
    cluster.read_via(2, ALL);
    assert_eq!(cluster.read_via(2, &[0, 1]), Some(X));
}

#[test]
fn another_server_finishes_the_transfer_of_a_crashed_leader() {
    let mut cluster = five_servers();
    cluster.write_via(0, X, &[2, 3, 4]);
    cluster.aspire(0);
    cluster.deliver_among(&[PAXOS, &["collect"]].concat(), ALL);
    cluster.crash(NodeId::server(0));
    for _ in ["the transfer", "the next decision"] {
        cluster.score(&[300, 5, 20, 90, 90]);
        cluster.tick(&[1]);
        cluster.settle(ALL);
    }
    assert_eq!(cluster.weights()[1..], [3.0, 1.0, 1.0, 1.0]);
    assert_eq!(cluster.read_via(1, &[1, 2]), Some(X));
}
