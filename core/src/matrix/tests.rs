//! One matrix in every form that people publish.

use alloc::string::ToString;

use super::*;

/// The round trips between Oslo, Rome and Lima, however the matrix names them.
fn trips(matrix: &RttMatrix, names: [&str; 3]) -> [Option<f64>; 3] {
    let [a, b, c] = names.map(|name| matrix.find(name).unwrap());
    [(a, b), (a, c), (b, c)].map(|(from, to)| matrix.round_trip_ms(from, to))
}

const TRIPS: [Option<f64>; 3] = [Some(10.5), Some(20.0), Some(30.0)];

#[test]
fn every_form_reads_alike_and_names_what_it_guessed_or_left_out() {
    for (text, naming) in [
        ("site,Oslo,Rome,Lima\nOslo,0,10.5,20\nRome,10.5,0,30\nLima,20,30,0\n", ""),
        (";Oslo;Rome;Lima\nLima;20;30;0\noslo;0;10,5;20\nRome;10,5;0;30\n", ""),
        (
            "To \\ From\tOslo\tRome\tLima\nOslo\t1ms\t10.5ms\t0.02s\nRome\t10.5 ms\tN/A\t30000µs\nLima\t20ms\t30ms\t-",
            "",
        ),
        (
            "Our pings,,,\n\nsite,Oslo,Rome,Lima\nOslo,-,10.5,20\nRome,,-,30\nLima,,,-\n",
            "from `Rome` to `Oslo`",
        ),
        (
            "Oslo,Rome,Lima,site,remarks\n0,10.5,20,Oslo,ok\n10.5,0,30,Rome,new\n20,30,0,Lima,old\n",
            "`remarks`",
        ),
        (",Oslo,Rome,Lima\nOslo,0,0,20\nRome,10.5,0,30\nLima,20,30,0\n", "from `Oslo` to `Rome`"),
        (
            "## Pings\n| From | Oslo | Rome | Lima |\n|---|--:|--:|--:|\n| **Oslo** | | 10.5 | 20 |\n| Rome | 10.5 | | 30 |\n| Lima | 20 | 30 | |\n\nMeasured in May.",
            "Measured in May",
        ),
        ("Source,Oslo,Rome,Mesa\nOslo,,10.5,\nLima,20,30,5\n", "`Rome`, `Mesa` and `Lima`"),
        (
            "RTT (µs),Oslo,Rome,Lima\nOslo,0,10500,20000\nRome,10500,0,30000\nLima,20000,30000,0",
            "unit",
        ),
        (
            ",oslo-1,rome-1,lima-1\nNorway oslo-1,1,10.5,20\nItaly rome-1,10.5,1,30\nPeru lima-1,20,30,1",
            "parts of their names",
        ),
        ("Oslo,Rome,Lima\n0,10.5,20\n10.5,0,30\n20,30,0\n", "rows have no names"),
        ("Oslo,0,10.5,20\nRome,10.5,0,30\nLima,20,30,0\n", "columns have no names"),
        (
            "      Oslo  Rome  Lima\nOslo     0  10.5    20\nRome  10.5     0    30\nLima    20    30     0\n",
            "Line 1",
        ),
        (
            "src_tier,src_region,dst_tier,dst_region,min_rtt,avg_rtt\nA,Oslo,A,Rome,1,10.5\nA,Oslo,A,Lima,1,20\nA,Rome,A,Lima,1,30\n",
            "`min_rtt`",
        ),
        (
            "from,to,rtt_us\nOslo,Rome,10000\nOslo,Rome,11000\nOslo,Lima,20000\nRome,Lima,1000\nRome,Lima,30000\nRome,Lima,900000\nRome,Lima,0",
            "median",
        ),
        (
            ",Oslo,Rome,Lima,Average\nOslo,0,10.5,20,9\nRome,10.5,0,30,9\nLima,20,30,0,9\nTotal,1,1,1,1",
            "`Total`",
        ),
        (
            "run id,from,to,took\n7,Oslo,Rome,10.5\n7,Oslo,Lima,20\n7,Rome,Lima,30",
            "read from `took`",
        ),
        (
            "// pings\n{\"Oslo\": {\"Rome\": 10.5, \"Lima\": 20}, \"Rome\": {\"Lima\": 30}}",
            "opposite",
        ),
        ("a,b,ms\nOslo,Rome,10.5\nOslo,Lima,20\nRome,Lima,30\n", "`a` and `b`"),
        ("Oslo;Rome;10,5\nOslo;Lima;20\nRome;Lima;30\n", "`column 3`"),
        (
            r#"{"meta": {"runs": 3}, "data": {"Oslo": {"Rome": 10.5, "Lima": "20ms"}, "Rome": {"Oslo": null, "Lima": 30}}}"#,
            "`meta`",
        ),
        (
            r#"{"Oslo": {"Rome": {"min": 1, "avg": 10.5}, "Lima": {"avg": 20}}, "Rome": {"Lima": {"avg": 30}}}"#,
            "`min`",
        ),
        (
            r#"{"sites": ["Oslo", "Rome", "Lima"], "rtt": [[0, 10.5, 20], [10.5, 0, 30], [20, 30, 0]]}"#,
            "",
        ),
        (
            r#"[{"from": "Oslo", "to": "Rome", "avgRtt": 10.5, "day": 3}, {"from": "Oslo", "to": "Lima", "avgRtt": 20}, {"to": "Lima", "from": "Rome", "avgRtt": 30}]"#,
            "`day`",
        ),
    ] {
        let matrix = RttMatrix::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(trips(&matrix, ["Oslo", "Rome", "Lima"]), TRIPS, "{text}");
        let notes = matrix.notes().join(" ");
        assert!(notes.contains(naming) && notes.is_empty() == naming.is_empty(), "{text}\n{notes}");
    }
}

#[test]
fn sites_without_names_get_those_of_a_familys_nodes() {
    for text in [
        "0,10.5,20\n10.5,0,30\n20,30,0\n",
        ",10.5,20\n10.5,,30\n20,30,\n",
        "0 10.5 20\n10.5 0 30\n20 30 0\n",
        "[[0, 10.5, 20], [10.5, 0, 30], [20, 30, 0]]",
    ] {
        let matrix = RttMatrix::parse(text).unwrap();
        assert_eq!(trips(&matrix, ["n0", "n1", "n2"]), TRIPS, "{text}");
        assert!(matrix.notes()[0].contains("n0, n1"), "{text}");
    }
}

#[test]
fn numbers_can_be_the_names_of_sites() {
    for text in [
        ",1,2,3\n1,0,10.5,20\n2,10.5,0,30\n3,20,30,0\n",
        "id,1,2,3\n1,,10.5,20\n2,10.5,,30\n3,20,30,\n",
        "source,destination,timestamp,avg\n1,2,1700000000,10.5\n1,3,1700000000,20\n2,3,1700000000,30",
    ] {
        assert_eq!(trips(&RttMatrix::parse(text).unwrap(), ["1", "2", "3"]), TRIPS, "{text}");
    }
}

#[test]
fn a_pair_that_is_zero_both_ways_was_not_measured() {
    let matrix = RttMatrix::parse(",a,b,c\na,0,0,20\nb,0,0,30\nc,20,30,0").unwrap();
    assert_eq!(trips(&matrix, ["a", "b", "c"]), [None, Some(20.0), Some(30.0)]);
}

#[test]
fn a_site_is_found_by_any_unambiguous_part() {
    let sites =
        ["US East (N. Virginia) us-east-1", "US East (Ohio) us-east-2", "us-east-10", "East US"];
    for (part, site) in [("us-east-1", 0), ("virginia", 0), ("OHI", 1), ("10", 2), ("eastus", 3)] {
        assert_eq!(find_site(&sites, part), Ok(site), "{part}");
    }
    let several = find_site(&sites, "US East").unwrap_err();
    assert!(several.fix().contains(sites[1]) && !several.fix().contains(sites[2]), "{several}");
    let none = find_site(&sites, "Tokyo").unwrap_err().to_string();
    assert!(sites.iter().all(|site| none.contains(site)), "{none}");
}

#[test]
fn a_wrong_matrix_gets_its_line() {
    for (text, line, naming) in [
        (",a,b\na,0,1\na,1,0\n", 3, "second row"),
        (",a,b\na,0,-4\nb,1,0\n", 2, "-4"),
        (",a,b\na,0,1\nb,fast,0\n", 3, "fast"),
        (",a,b\na,0,1\nb,3km,0\n", 3, "`3km` is not a time"),
        (",a,b\n", 1, "no round trips"),
        (",a,a\na,0,1\na,1,0\n", 1, "column 3"),
        ("0,1\nabout 1,0\n", 2, "about 1"),
        ("0,1,2\n1,0,3\n", 1, "2 rows of 3"),
        ("from,to,ms\na,b,1\n,b,2", 3, "no name"),
        ("{\"a\": {\"b\": 1,\n\"c\" 2}}", 2, "expected `:`"),
        (r#"{"a": "b"}"#, 1, "no table"),
    ] {
        let error = RttMatrix::parse(text).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(naming), "{error}");
    }
}

#[test]
fn the_pole_is_a_quarter_of_the_circumference_from_the_equator() {
    assert!((distance_km((0.0, 77.0), (90.0, 0.0)) - 10_007.5).abs() < 1.0);
}
