//! What a minute of each example script costs.

use quorumlab_tests::generator::EXAMPLES;
use quorumlab_tests::scenario;

use super::timed;
use crate::page::Section;

pub(crate) fn section() -> Section {
    let row = |(example, _): (&str, _)| {
        let protocol = format!("{{ kind = 'script', example = '{example}', servers = 5 }}");
        let run = scenario(&format!("version = 1\nduration_ms = 60000\nprotocol = {protocol}"));
        let (report, seconds) = timed(|| run.run());
        let counts = [report.operations.ok, report.messages].map(|count| count.to_string());
        [example.to_owned()].into_iter().chain(counts).chain([format!("{seconds:.2}")]).collect()
    };
    let mut section = Section::new("Example scripts");
    section
        .text("60 s on five servers, with 10 clients that never pause and delays of 5–15 ms.")
        .table(&["Example", "Operations", "Messages", "Seconds"], EXAMPLES.map(row));
    section
}
