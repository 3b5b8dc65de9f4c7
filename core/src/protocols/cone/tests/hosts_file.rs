//! Files of hosts as people write them.

use alloc::format;
use alloc::vec::Vec;

use super::super::capacities::Capacities;
use crate::Rng;

fn capacities(text: &str) -> Vec<f64> {
    let capacities = Capacities::from_csv(text).unwrap_or_else(|error| panic!("{error}"));
    (0..capacities.names.len() as u32).map(|host| capacities.of(host, &mut Rng::new(0))).collect()
}

#[test]
fn capacities_with_units_become_terabytes() {
    let cases = [
        ("4 TB", 4.0),
        ("500GB", 0.5),
        ("1.5t", 1.5),
        ("2 To", 2.0),
        ("1 TiB", 1.099511627776),
        ("250 gigabytes", 0.25),
        ("0.25 PB", 250.0),
        ("\"1,000,000 MB\"", 1.0),
    ];
    for (cell, terabytes) in cases {
        assert_eq!(capacities(&format!("name,capacity\nnas,{cell}")), [terabytes], "{cell}");
    }
}

#[test]
fn spreadsheets_from_elsewhere_read_alike() {
    for text in [
        "Inventory\r\n\r\nHost;Rack;Size\r\na;1;1,5 TB\r\nb;2;1.000 GB\r\n",
        "Hostname\tCapacity (GB)\na\t1500\nb\t1 TB\n",
        "machine,capacity_tb\na,1.5\nb,1\n",
        "name,capacity\na,1.5\nb,1\nTotal,2.5\n",
        "a,1.5 TB\nb,1000GB\n",
    ] {
        assert_eq!(capacities(text), [1.5, 1.0], "{text}");
    }
}

#[test]
fn what_is_left_out_or_guessed_is_named() {
    for (text, naming) in [
        ("name,rack,capacity\na,1,4", "`rack` was not used"),
        ("machine,capacity\na,4", "taken from `machine`"),
        ("name,capacity\na,4\nTotal,4", "Line 3"),
        ("a,4\nb,2", "no header"),
    ] {
        let notes = Capacities::from_csv(text).unwrap().notes;
        assert!(notes.len() == 1 && notes[0].contains(naming), "{notes:?}");
    }
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    for (row, cause) in [
        ("b,500", "cannot be compared"),
        ("b,4 litres", "unknown unit"),
        ("b,0 GB", "`0 GB` is no capacity"),
        ("b,-1 TB", "`-1 TB` is no capacity"),
        ("b,", "empty"),
        ("b,plenty", "not a number"),
    ] {
        let error = Capacities::from_csv(&format!("name,capacity\na,4 TB\n{row}")).err().unwrap();
        assert!(error.line() == Some(3) && error.cause().contains(cause), "{error}");
    }
    assert!(Capacities::from_csv("name,capacity\n").is_err());
    assert!(Capacities::from_csv("name,colour\na,red").is_err());
}
