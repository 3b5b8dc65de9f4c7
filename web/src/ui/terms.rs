//! Words that explain themselves on hover and focus.

use yew::prelude::*;

const GLOSSARY: &[(&str, &str)] = &[
    (
        "quorum",
        "A set of servers that is enough for an operation. Every read quorum shares a server with \
         every write quorum, so a read meets the latest write.",
    ),
    (
        "availability",
        "The share of operations that succeed. In theory, the chance that some quorum is entirely \
         up.",
    ),
    (
        "nines",
        "Availability counted by its leading nines: 99.9% is three nines, or about nine hours of \
         outage a year.",
    ),
    (
        "load",
        "The share of protocol phases that a server is asked to take part in. The busiest server \
         limits throughput, so lower is better.",
    ),
    ("capacity", "How much work a node, or the whole system, can take before it falls behind."),
    ("latency", "The time from the start of an operation to its answer."),
    ("p50", "The median: half of all operations are faster than this."),
    ("p99", "The 99th percentile: only one operation in a hundred is slower than this."),
    (
        "tag",
        "A value's version: a counter, with the writer's number to break ties. The higher tag is \
         the newer value.",
    ),
    (
        "phase",
        "One round of requests to servers and of their answers. A register's operation takes two: \
         query, then store.",
    ),
    (
        "linearizable",
        "Every operation seems to take effect at one instant between its start and its end, as if \
         there were a single copy of the data.",
    ),
    ("history", "The start and the end of every operation, with the values written and read."),
    (
        "partition",
        "A network fault that splits the nodes into groups that cannot reach each other.",
    ),
    ("resilience", "The most nodes that may fail, whichever they are, while some quorum survives."),
    (
        "seed",
        "The number that fixes every random choice. The same scenario and seed always give the \
         same run.",
    ),
    (
        "digest",
        "A fingerprint of every event of the run. It is the same in the browser and on the command \
         line.",
    ),
    (
        "confidence interval",
        "The range in which the true mean lies with 95% confidence, judged by how much the runs \
         differ from seed to seed.",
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
