use super::*;
use crate::protocols::weighted::scheme::{MAX_SERVERS, Scheme};

#[test]
fn wheats_bounds_are_exact_for_every_size() {
    for servers in 3..=MAX_SERVERS as usize {
        for (f, shares) in (1..=(servers - 1) / 2).flat_map(|f| [(f, 1), (f, f), (f, 16)]) {
            let scheme = Scheme::wheat(servers, f, shares);
            let (n, f) = (servers as u64, f as u64);
            assert_eq!(f * scheme.max_weight, (n - f - 1) * scheme.min_weight, "maxw = 1 + Δ/f");
            assert_eq!(scheme.total, 2 * scheme.max_weight * f + scheme.min_weight, "Assumption 3");
            assert_eq!(scheme.initial.iter().sum::<u64>(), scheme.total);
            assert_eq!(scheme.holding(shares), scheme.initial[0]);
            assert!(!scheme.is_quorum(f * scheme.max_weight), "Property 1");
            assert!(scheme.is_quorum(f * scheme.max_weight + scheme.min_weight));
            assert!(scheme.is_quorum((n - f) * scheme.min_weight));
        }
    }
}

#[test]
fn exactly_half_is_no_quorum() {
    // In floating point, 0.1 + 0.2 exceeds half of the total.
    let mut cluster = Cluster::new("reassign = 'static'\nweights = [0.1, 0.2, 0.15, 0.15]");
    assert_eq!(cluster.try_read_via(0, &[0, 1]), None);
    assert_eq!(cluster.try_read_via(1, &[2, 3]), None);
    assert_eq!(cluster.read_via(2, &[1, 2]), None);
}

#[test]
fn static_weights_default_to_wheats() {
    let cluster = Cluster::new("reassign = 'static'\nservers = 6\nf = 2");
    assert_eq!(cluster.weights(), [1.5, 1.5, 1.0, 1.0, 1.0, 1.0]);
}
