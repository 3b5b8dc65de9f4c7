use alloc::string::ToString;
use alloc::vec::Vec;

use super::*;

#[test]
fn every_encoding_gives_the_same_text() {
    let saved = "Zürich\r\n5 €\r";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        mark.encode_utf16().chain(saved.encode_utf16()).flat_map(bytes).collect()
    };
    for bytes in [
        saved.as_bytes().to_vec(),
        ["\u{feff}", saved].concat().into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
        b"Z\xfcrich\r\n5 \x80\r".to_vec(),
    ] {
        assert_eq!(text(&bytes).unwrap(), "Zürich\n5 €\n", "{bytes:?}");
    }
}

#[test]
fn what_terminals_and_chats_add_is_dropped() {
    assert_eq!(text(b"```csv\r\n\x1b[1;32ma\x1b[0m,b\r\n```\r\n").unwrap(), "\na,b\n");
}

#[test]
fn an_encoding_that_would_be_a_guess_is_refused_with_its_line() {
    for bytes in [&b"name\n\xcc\xee\xf1\xea\xe2\xe0"[..], b"Z\xc3\xbcrich\n5 \x80"] {
        let error = text(bytes).unwrap_err();
        assert!(error.line() == Some(2) && error.fix().contains("UTF-8"), "{error}");
    }
}

#[test]
fn binary_files_are_refused() {
    assert!(text(b"PK\x03\x04sheet").unwrap_err().fix().contains("CSV"));
    assert!(text(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").unwrap_err().cause().contains("not a text"));
    assert!(check_size(MAX_BYTES + 1).is_err());
}

#[test]
fn spreadsheet_dialects_read_alike() {
    for saved in [
        "name,latency_ms\na,1234.5\nb,0.25",
        "sep=;\nName;Latency (ms)\na;1.234,5\nb;0,25\n",
        "Our nodes, measured;;\n;;\n NAME ; latency ms;\n\na ; 1 234,5;\n;;\nb;25%;\n",
        "# a comment\nlatency_ms\tname\n1,234.5\ta\n2.5E-1\tb\n",
        "\"name\", \"latency_ms\"\n\"a\",\"1,234.50\"\nb, .25\n",
        "| Name | Latency ms |\n|:--|--:|\n| **a** | 1,234.5 |\n| `b` | 0.25 |\n",
    ] {
        let table = Table::read(saved, &["name", "latency_ms"]).unwrap();
        let (name, latency) = (table.require(&["name"]).unwrap(), table.require(&["latency_ms"]));
        let latency = latency.unwrap();
        let rows = table.rows_up_to(2).unwrap();
        let rows = rows.iter().map(|row| (row.cell(name), table.number(row, latency).unwrap()));
        assert_eq!(rows.collect::<Vec<_>>(), [("a", 1234.5), ("b", 0.25)], "{saved}");
    }
}

#[test]
fn a_matrix_is_found_under_its_title() {
    let table = Table::read("Round trips, in ms\n\n;x;y\nx;0,5;1,250\ny;1,250;0,5\n", &[]).unwrap();
    assert_eq!(table.header().cells().collect::<Vec<_>>(), ["", "x", "y"]);
    let rows = table.rows_up_to(2).unwrap();
    assert_eq!((table.header().line(), table.number(&rows[0], 2)), (3, Ok(1.25)));
}

#[test]
fn mistakes_are_named_with_their_line() {
    for (saved, words) in [
        ("name;p\r\n\r\n\r\na;1,234\r\n", "line 4: `1,234` may mean 1234 or 1.234"),
        ("name,p\n\na,NaN\n", "line 3: `NaN` in column `p` is not a number"),
        ("name,p\na,0,5\n", "line 2: this row has 3 cells"),
        ("name,p\n\"a,1\nb,2\n", "line 2: a quote opens"),
        ("\n,,\n", "empty"),
        ("name,p\na,1\nb,1\nc,1\n\"never read", "line 4: the table has more than 2 rows"),
    ] {
        let number = Table::read(saved, &["name"]).and_then(|t| t.number(&t.rows_up_to(2)?[0], 1));
        let message = number.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_table_names_what_was_not_used() {
    let table = Table::read("Our nodes\nold,0.5\nname,,owner\na,1,me\n", &["name"]).unwrap();
    let columns = "The columns `no. 2` and `owner` were not used.";
    assert_eq!(table.notes(&[0]), ["Line 2 was skipped: `old 0.5`.", columns]);
}

#[test]
fn json_and_edn_give_the_same_values() {
    let read = |text, notation| Reader::new(text, notation).datum().unwrap().spelling().to_string();
    let json = read(r#"{"b": [1.50, null, 2e3], "a": "\u00e9\"", "c": {}}"#, Notation::Json);
    let edn = read(r#"{"a" "é\"", #_ #_ :x 1 "c" #tag {} "b" (+1.5M nil 2000N)}"#, Notation::Edn);
    assert_eq!(json, r#"{"a" "é\"" "b" [1.5 nil 2000] "c" {}}"#);
    assert_eq!(json, edn);
}
