//! What the app shows of a user's own value.

use super::super::Conduct::{Down, Honest, Lying};
use super::super::Sharing;
use super::Cluster;

const SECRET: &[u8] = b"The key is under the third flowerpot";

fn sharing(is_private: bool) -> Sharing {
    let settings = alloc::format!("servers = 7\nf = 1\ne = 1\nk = 3\nprivate = {is_private}");
    Sharing::new(Cluster::new(&settings).protocol.size, SECRET, [5; 32])
}

#[test]
fn k_stolen_shares_reveal_the_value_and_fewer_only_the_pieces_of_a_plain_one() {
    let right_bytes = |guess: &[u8]| guess.iter().zip(SECRET).filter(|(a, b)| a == b).count();
    for (is_private, leaked) in [(true, 0..3), (false, 24..25)] {
        let sharing = sharing(is_private);
        assert!(leaked.contains(&right_bytes(&sharing.guess(&[0, 2]))));
        assert_eq!(sharing.guess(&[1, 4, 6]), SECRET);
        assert_eq!(sharing.guess(&[0, 1, 2, 3, 4]), SECRET);
    }
}

#[test]
fn a_reader_names_one_liar_gives_up_on_two_and_waits_without_a_quorum() {
    let sharing = sharing(true);
    let reading = sharing.read(&[Down, Honest, Honest, Honest, Honest, Honest, Lying]).unwrap();
    let corrected = reading.corrected.unwrap();
    assert_eq!((&corrected.value[..], &corrected.liars[..]), (SECRET, &[6][..]));
    assert_ne!(reading.uncorrected, SECRET);

    let two_liars = [Lying, Honest, Honest, Honest, Honest, Honest, Lying];
    assert_eq!(sharing.read(&two_liars).unwrap().corrected, None);
    assert_eq!(sharing.read(&[Down, Down, Honest, Honest, Honest, Honest, Honest]), None);
}
