use super::*;

fn scores_ms(cluster: &Cluster, server: usize) -> Vec<u32> {
    cluster.nodes.servers[server].monitor.scores_us.iter().map(|us| us / 1000).collect()
}

fn report(cluster: &mut Cluster, server: usize, round_trip_ms: u32) {
    cluster.nodes.servers[server].monitor.record([round_trip_ms * 1000; 5].into());
}

#[test]
fn a_client_reports_its_query_phase_with_its_store() {
    let mut cluster = Cluster::new("max_rtt_ms = 500");
    cluster.read(0);
    for (now_us, server) in [(10_000, 3), (25_000, 0), (40_000, 1)] {
        cluster.now_us = now_us;
        cluster.query(0, &[server]);
    }
    cluster.exchange(0, &[2]);
    cluster.tick(&[1, 2]);
    assert_eq!(scores_ms(&cluster, 2), [25, 40, 500, 10, 500]);
    assert!(scores_ms(&cluster, 1).is_empty(), "no report has reached this server");
}

#[test]
fn a_score_is_the_mean_of_the_middle_third_averaged_with_the_last() {
    let mut cluster = Cluster::new("");
    [900, 1, 30, 2, 50, 800].into_iter().for_each(|ms| report(&mut cluster, 0, ms));
    cluster.tick(&[0]);
    assert_eq!(scores_ms(&cluster, 0), [40; 5]);
    report(&mut cluster, 0, 200);
    cluster.tick(&[0]);
    assert_eq!(scores_ms(&cluster, 0), [120; 5], "the earlier reports are forgotten");
}

#[test]
fn gossip_reaches_a_server_that_no_client_did() {
    let mut cluster = Cluster::new("");
    report(&mut cluster, 0, 40);
    report(&mut cluster, 1, 80);
    cluster.tick(&[0, 1]);
    cluster.settle(ALL);
    assert_eq!([0, 1, 4].map(|server| scores_ms(&cluster, server)[0]), [60; 3]);
}

#[test]
fn only_a_clear_difference_moves_weight() {
    let mut cluster = Cluster::new("threshold = 1.2");
    cluster.score(&[100, 110, 120, 121, 300]);
    cluster.tick(ALL);
    cluster.settle(ALL);
    assert_eq!(cluster.weights(), [2.2, 1.4, 1.4, 1.0, 1.0]);
}

#[test]
fn donations_lead_to_wheats_weights() {
    let mut cluster = Cluster::new("servers = 7\nf = 2");
    cluster.score(&[90, 10, 90, 90, 12, 90, 40]);
    cluster.tick(&[0, 1, 2, 3, 4, 5, 6]);
    cluster.deliver(|_| true);
    assert_eq!(cluster.weights(), [1.0, 2.0, 1.0, 1.0, 2.0, 1.0, 1.0]);
}
