//! What the analysis says about input that it left out or had to guess.

use alloc::format;
use alloc::string::{String, ToString};

use super::{analysis, assert_close, system, with_table};
use crate::analysis::{Analysis, Options, analyze};
use crate::matrix::RttMatrix;

#[track_caller]
fn assert_warns(analysis: &Analysis, naming: &str) {
    assert!(analysis.warnings.iter().any(|it| it.contains(naming)), "{:?}", analysis.warnings);
}

fn with_matrix(mut options: Options, matrix: &str, clients: &str) -> Options {
    options.place_clients(&RttMatrix::parse(matrix).unwrap(), clients).unwrap();
    options
}

fn refusal(text: &str, options: &Options) -> String {
    analyze(&system(text), options).unwrap_err().to_string()
}

#[test]
fn a_cloud_consoles_zone_column_is_used() {
    let rows: String = (0..6).map(|node| format!("s{node},large,north-{}\n", node / 2)).collect();
    let table = with_table(&format!("Name,Instance type,Availability Zone\n{rows}"));
    let got = analysis("threshold(6, 3, 4)", &Options { p: 0.999, zone_p: 0.99, ..table });
    assert_close(got.write.availability, 0.999_584_544_938, "writes");
    assert_warns(&got, "`Availability Zone` was read as `zone`");
    assert_warns(&got, "`Instance type` was not used");
}

#[test]
fn what_a_node_table_has_in_vain_is_named() {
    assert!(analysis("majority(2)", &with_table("name,p\na,1\nb,1")).warnings.is_empty());
    for (text, table, naming) in [
        ("majority(2)", "host,votes\nrs-1,2\nrs 2,0", "`weighted(rs-1 = 2, \"rs 2\" = 0)`"),
        ("a", "name\na\nspare", "`spare` was not used"),
        (
            "a",
            "name,Time zone,kubernetes.io/zone\na,UTC,x",
            "`kubernetes.io/zone` was read as `zone`",
        ),
        ("a", "name,zone_p\na,0.5", "`zone_p`"),
        ("a", "name,site\na,Oslo", "no latency matrix"),
        ("levels(1, 1)", "name\na\nb", "in order"),
    ] {
        assert_warns(&analysis(text, &with_table(table)), naming);
    }
    let both = with_matrix(with_table("name,latency_ms\na,5"), ",a,b\na,1,2\nb,2,1", "");
    assert_warns(&analysis("a", &both), "`latency_ms` was not used");
}

#[test]
fn a_gap_matters_only_where_it_is_needed() {
    let matrix =
        ",Quito,Perth,Riga,Mesa\nQuito,0,0,190,0\nPerth,0,0,310,\nRiga,190,310,0,70\nMesa,,,,";
    let at = |clients| with_matrix(Options::default(), matrix, clients);
    assert_close(
        analysis("Quito * Perth", &at("Riga")).strategy.sites[0].read.latency_ms,
        310.0,
        "Riga",
    );
    assert!(refusal("Quito * Perth", &at("Quito")).contains("between `Quito` and `Perth`"));
    assert_warns(
        &analysis("Quito + Riga", &at("")),
        "lack a round trip to a node: `Perth` and `Mesa`",
    );
}

#[test]
fn nodes_and_clients_find_their_sites() {
    let matrix = "from,to,ms\nUS East us-east-1,EU (Paris) eu-west-3,80";
    let options = with_matrix(Options::default(), matrix, "paris:2");
    let got = analysis("us-east-1", &options);
    assert_close(got.strategy.latency_ms, 80.0, "Paris");
    assert_warns(&got, "`paris` was taken to mean the site `EU (Paris) eu-west-3`");
    assert_warns(&analysis("majority(2)", &options), "in order");
    assert!(
        refusal("majority(3)", &options).contains("`US East us-east-1` and `EU (Paris) eu-west-3`")
    );
}

#[test]
fn the_dual_of_an_even_majority_is_pointed_out() {
    let plain = |text| analysis(text, &Options::default());
    assert_warns(
        &plain("majority(a, b, c, d)"),
        "needs 3 of the 4 in a `majority`, a write needs only 2",
    );
    assert_warns(&plain("z * weighted(a = 2, b = 1, c = 1)"), "dual");
    for text in ["majority(a, b, c)", "majority(4)", "pair(majority(a, b), majority(a, b))"] {
        assert!(plain(text).warnings.is_empty(), "{text}");
    }
}

#[test]
fn named_weights_and_lists_mean_what_the_plain_forms_do() {
    for (text, plain) in [
        ("choose(2, [a, b*c, d])", "choose(2, a, b*c, d)"),
        ("majority([a, b, c])", "majority(a, b, c)"),
        ("weighted(a = 2, b = 1, \"c d\" = 1)", "weighted(2, 1, 1)"),
        ("z + weighted(a = 1.5, b = 1, c = 1, d = 1)", "z + a*(b + c + d) + b*c*d"),
    ] {
        let [got, want] = [text, plain].map(|text| analysis(text, &Options::default()));
        for (got, want) in [(got.read, want.read), (got.write, want.write)] {
            assert_close(got.availability, want.availability, text);
            assert_close(got.load, want.load, text);
            assert_eq!((got.resilience, got.min_size), (want.resilience, want.min_size), "{text}");
        }
    }
}
