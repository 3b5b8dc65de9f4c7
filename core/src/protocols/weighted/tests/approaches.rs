use alloc::vec::Vec;

use crate::Rng;
use crate::protocols::weighted::approaches::{Approach, Change, ONE};

#[test]
fn requests_that_are_safe_alone_are_not_safe_together() {
    for (approach, together) in [
        (Approach::IncreaseDecrease, [1.9, 0.4, 1.0]),
        (Approach::PerfectPairwise, [1.5, 0.75, 0.75]),
        (Approach::Leave, [0.0, 0.0, 1.0]),
    ] {
        let changes = approach.changes();
        for change in &changes {
            let alone = approach.run(&[*change], false);
            assert!(alone.is_safe && alone.granted == [true]);
        }
        let concurrent = approach.run(&changes, false);
        assert_eq!(concurrent.weights, together.map(|weight| (weight * ONE as f64) as u64));
        assert!(!concurrent.is_safe);
        let ordered = approach.run(&changes, true);
        assert!(ordered.is_safe && ordered.granted == [true, false]);
    }
}

#[test]
fn weak_pairwise_loses_the_weight_of_figure_3_3() {
    let outcome = Approach::WeakPairwise.run(&Approach::WeakPairwise.changes(), false);
    assert_eq!(outcome.total - outcome.weights.iter().sum::<u64>(), ONE / 2);
    assert!(outcome.is_safe);
}

#[test]
fn weak_pairwise_is_safe_whatever_the_servers_donate() {
    let rng = &mut Rng::new(1);
    for _ in 0..1000 {
        let donate = |donor| Change {
            from: Some(donor),
            to: Some(rng.index(3)),
            amount: rng.below(ONE / 4),
        };
        let changes: Vec<Change> = (0..6).map(donate).collect();
        assert!(Approach::WeakPairwise.run(&changes, false).is_safe);
    }
}
