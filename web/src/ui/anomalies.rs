//! How far a history that is not linearizable falls short.

use quorumlab_core::check::Anomalies;
use yew::prelude::*;

use super::{notes, term};
use crate::format;

/// Each kind's count, and its example if `has_examples`.
pub(crate) fn anomalies(anomalies: &Anomalies, has_examples: bool) -> Html {
    let line = |name: &str, figure: String, example: Option<&str>| {
        html! {
            <div>
                <dt>{term(name)}</dt>
                <dd>{figure}</dd>
                if let Some(example) = example { <dd class="note">{example}</dd> }
            </div>
        }
    };
    let counts = anomalies.kinds().map(|(name, count, example)| {
        let share = anomalies.share(count).filter(|_| count > 0).map(format::percent);
        let share = share.map(|share| format!(" ({share} of reads)")).unwrap_or_default();
        line(name, format::grouped(count) + &*share, example.filter(|_| has_examples))
    });
    let staleness = anomalies.staleness_ms.map(|ms| {
        let (mean, max) = (format::duration(ms.mean), format::duration(ms.max));
        line("staleness", format!("mean {mean}, at most {max}"), None)
    });
    html! {
        <>
            <dl class="anomalies">{for counts}{staleness}</dl>
            {notes(anomalies.note().as_slice())}
        </>
    }
}
