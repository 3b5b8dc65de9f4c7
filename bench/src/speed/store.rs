//! A minute of a thousand hosts, with few shards and with many.

use quorumlab_tests::built_in;

use super::timed;
use crate::page::Section;

const PRESET: &str = "store/thousand-hosts-large";
const GROUPS: [(&str, &str); 3] = [
    ("majority of 3", "{ kind = 'register', quorum = 'majority(3)' }"),
    ("weighted, 5 servers", "{ kind = 'weighted', servers = 5, f = 1 }"),
    ("coded, 3 of 5", "{ kind = 'coded', servers = 5, f = 1, k = 3 }"),
];

pub(crate) fn section() -> Section {
    let busy = GROUPS.map(|group| row(group, 4096, true));
    let idle = [1, 4096].map(|shards| row(GROUPS[1], shards, false));
    let mut section = Section::new("The store");
    section
        .text(&format!(
            "`{PRESET}` under three kinds of group, and then without its clients and faults."
        ))
        .table(
            &["Group", "Shards", "Operations", "Hand-overs", "Million messages", "Seconds"],
            busy.into_iter().chain(idle),
        );
    section
}

fn row((name, group): (&str, &str), shards: u32, is_busy: bool) -> Vec<String> {
    let changed = built_in(PRESET).with("protocol.group", group).and_then(|run| {
        let run = run.with("protocol.shards", &shards.to_string())?;
        if is_busy { Ok(run) } else { run.without("fault")?.with("workload.clients", "0") }
    });
    let run = changed.expect("the preset takes these settings");
    let (report, seconds) = timed(|| run.run());
    assert!(report.problems.is_empty() && report.violation.is_none(), "{report:?}");
    vec![
        name.into(),
        shards.to_string(),
        report.operations.ok.to_string(),
        report.detail["reconfigurations"].to_string(),
        format!("{:.2}", report.messages as f64 / 1e6),
        format!("{seconds:.1}"),
    ]
}
