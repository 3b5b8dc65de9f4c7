//! Words that explain themselves on hover and focus.

use yew::prelude::*;

/// `docs/glossary.md` has the same entries.
const GLOSSARY: &[(&str, &str)] = &[
    (
        "availability",
        "How reliably a system answers. A run measures it as uptime and as the share of operations \
         that succeed. In theory, it is the chance that some quorum is entirely up.",
    ),
    ("capacity", "How much work a node, or the whole system, can take before it falls behind."),
    ("churn", "Servers that keep going down and coming back, at random times."),
    (
        "confidence interval",
        "The range in which the true mean lies with 95% confidence, judged by how much the runs \
         differ from seed to seed.",
    ),
    (
        "digest",
        "A fingerprint of every event of the run. It is the same in the browser and on the command \
         line.",
    ),
    (
        "finding",
        "Whatever a search for bugs reports: a history that is not linearizable, a stuck \
         operation, or a problem.",
    ),
    (
        "flaw",
        "A mistake that can be switched on in a protocol, to show why the protocol has the step \
         that it leaves out.",
    ),
    ("history", "The start and the end of every operation, with the values written and read."),
    (
        "latency",
        "The time from the start of an operation to its answer. Only operations that succeed have \
         one.",
    ),
    (
        "linearizable",
        "Every operation seems to take effect at one instant between its start and its end, as if \
         there were a single copy of the data.",
    ),
    (
        "load",
        "The share of protocol phases that a server is asked to take part in. The busiest server \
         limits throughput, so lower is better.",
    ),
    (
        "nines",
        "Availability counted by its leading nines: 99.9% is three nines, or about nine hours of \
         outage a year.",
    ),
    (
        "no promise",
        "A time in which the protocol does not guarantee that operations end, as when too many \
         servers are down or it is repairing itself. They may succeed all the same.",
    ),
    ("open", "An operation that has begun and has not ended yet."),
    (
        "own write missed",
        "A read that returns a value older than one that the same client had finished writing.",
    ),
    ("p50", "The median: half of all operations are faster than this."),
    ("p99", "The 99th percentile: only one operation in a hundred is slower than this."),
    (
        "partition",
        "A network fault that splits the nodes into groups that cannot reach each other.",
    ),
    (
        "phase",
        "One round of requests to servers and of their answers. A register's operation takes two: \
         query, then store.",
    ),
    (
        "problem",
        "A broken promise other than linearizability, such as an invariant of the protocol that \
         does not hold.",
    ),
    (
        "quorum",
        "A set of servers that is enough for an operation. Every read quorum shares a server with \
         every write quorum, so a read meets the latest write.",
    ),
    ("register", "One stored value that clients can read and write."),
    ("resilience", "The most nodes that may fail, whichever they are, while some quorum survives."),
    (
        "round trip",
        "The time that a message takes to reach another node, plus the time that the answer takes \
         to come back.",
    ),
    ("scenario", "A text file that describes one run: its protocol, network, workload and faults."),
    (
        "seed",
        "The number that fixes every random choice. The same scenario and seed always give the \
         same run.",
    ),
    (
        "share of operations",
        "The operations that succeeded, among all that ended. A client that waits begins no more \
         operations, so this figure makes an outage look shorter than it was.",
    ),
    (
        "slow round trip",
        "A round trip that few messages of the scenario's network exceed. Protocols take their \
         default timeouts from it.",
    ),
    (
        "stale",
        "A copy is stale if it is older than a write that has completed. A read is stale if it \
         returns such a copy.",
    ),
    (
        "stale reads",
        "Reads that return a value older than one that some client had finished writing before \
         they began.",
    ),
    ("staleness", "How long before a stale read began a newer value had been written."),
    (
        "stuck",
        "An operation is stuck if it waits far longer than the protocol promises, although enough \
         servers are up.",
    ),
    (
        "tag",
        "A value's version: a counter, with the writer's number to break ties. The higher tag is \
         the newer value.",
    ),
    (
        "to come",
        "What the rest of this run will measure, unless you change it. The lab has computed the \
         run ahead.",
    ),
    (
        "unjudged reads",
        "Successful reads that the verdict leaves out, because the protocol promises nothing for \
         them, as after its state was scrambled.",
    ),
    (
        "unknown",
        "The verdict when the checker can say neither that a history is linearizable nor that it \
         is not.",
    ),
    (
        "uptime",
        "The chance that an operation begun at a random moment succeeds. Unlike the share of \
         operations, it weighs an outage by how long it lasts.",
    ),
    (
        "went backwards",
        "A read that returns a value older than one that the same client had already read.",
    ),
];

/// A word of the glossary, in any case, with its meaning. Any other text is shown plain.
pub(crate) fn term(word: &str) -> Html {
    match GLOSSARY.iter().find(|(known, _)| known.eq_ignore_ascii_case(word)) {
        Some((_, meaning)) => explain(word, meaning),
        None => word.into(),
    }
}

/// Any words with a sentence of your own.
pub(crate) fn explain(words: &str, meaning: &str) -> Html {
    html! { <span class="term" tabindex="0" data-tip={meaning.to_owned()}>{words}</span> }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_has_the_same_glossary() {
        let rows = include_str!("../../../docs/glossary.md").lines();
        let rows = rows
            .filter_map(|row| row.strip_prefix("| **")?.strip_suffix(" |")?.split_once("** | "));
        assert_eq!(rows.collect::<Vec<_>>(), super::GLOSSARY);
        assert!(super::GLOSSARY.is_sorted());
    }
}
