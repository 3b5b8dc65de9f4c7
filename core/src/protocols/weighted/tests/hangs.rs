//! The hunts must notice an operation that hangs. The planted mistake, a client that ignores the
//! last server, shows only while that server is needed, and so only after a crash.

use alloc::format;

use crate::Scenario;

const HUNT: &str = include_str!("../../../../../tests/hunts/weighted.toml");

#[test]
fn the_hunt_finds_a_planted_hang_in_every_mode_with_and_without_the_adversary() {
    for reassign in ["none", "static", "epoch", "epochless", "consensus"] {
        let settings =
            format!("servers = 4\nreassign = '{reassign}'\nflaws = ['ignore-last-server']");
        let plain = Scenario::parse(&HUNT.replace("servers = 5", &settings)).unwrap();
        for scenario in [plain.with_adversary().unwrap(), plain] {
            let tally = scenario.hunt(0..12);
            assert!(tally.stuck >= 3 && tally.blind_to_stuck == 0, "{reassign}: {tally:?}");
        }
    }
}
