//! Trying every schedule of the register on three servers.

use quorumlab_core::explore::Reductions;
use quorumlab_tests::scenario;

use super::timed;
use crate::page::Section;

/// The states of a whole search, and the memory that it then holds in bytes.
pub(super) fn search(clients: &[&str], reductions: Reductions) -> (u64, usize) {
    let scope = scenario(&format!(
        "version = 1\nprotocol = {{ kind = 'register', quorum = 'majority(3)' }}\n\
         explore.clients = {clients:?}"
    ));
    let mut search = scope.search(reductions).expect("the register can be explored");
    search.advance(u64::MAX);
    assert!(search.is_complete());
    (search.states(), search.size_bytes())
}

pub(crate) fn section() -> Section {
    let row = |clients: &[&str]| {
        let ((states, bytes), seconds) = timed(|| search(clients, Reductions::ALL));
        let megabytes = bytes as f64 / 1e6;
        vec![
            format!("`{clients:?}`"),
            states.to_string(),
            format!("{seconds:.3}"),
            format!("{megabytes:.1}"),
        ]
    };
    let scopes: [&[&str]; 4] =
        [&["w", "r r"], &["w", "r", "r"], &["w r", "w r"], &["w", "w", "r r"]];
    let mut section = Section::new("Every schedule");
    section.table(&["Clients", "States", "Seconds", "MB"], scopes.map(row));
    section
}
