//! The protocol's own charts.

use super::{Auditor, LABELS};
use crate::protocol::{Chart, Gauges};

const WRONG_EDGES: Chart = Chart {
    title: "Wrong edges",
    unit: "edges",
    help: "The hosts' lists against the overlay computed directly from all positions and \
           capacities.",
};
const MOVED: Chart = Chart {
    title: "Data moved",
    unit: "items",
    help: "Items that hosts have given up so far. The minimum counts those whose owner has \
           changed, and the baselines count the same for consistent hashing.",
};
const EXCESS: Chart = Chart {
    title: "Keys above fair share",
    unit: "%",
    help: "The share of all keys that would have to move for every host to hold exactly its fair \
           share.",
};
const DEGREE: Chart = Chart {
    title: "Degree",
    unit: "links",
    help: "How many hosts one host links to, in one partition. The paper promises O(log n).",
};
const HOPS: Chart = Chart {
    title: "Hops",
    unit: "per search",
    help: "Messages between hosts from a client's entry to the key's holder. The paper promises \
           O(log n).",
};

impl Auditor {
    pub(super) fn add_points(&mut self, gauges: &mut Gauges) {
        let (survey, hops) = (&self.survey, core::mem::take(&mut self.recent_hops));
        let log_hosts = libm::log2(survey.hosts.max(1) as f64);
        gauges.measured(&WRONG_EDGES, "missing", survey.missing_edges as f64);
        gauges.measured(&WRONG_EDGES, "surplus", survey.surplus_edges as f64);
        gauges.measured(&MOVED, "moved", self.moved as f64);
        gauges.expected(&MOVED, "minimum", self.displaced(0));
        gauges.measured(&EXCESS, LABELS[0].0, 100.0 * survey.balance[0].excess);
        for (scheme, (label, _)) in LABELS.into_iter().enumerate().skip(1) {
            gauges.expected(&MOVED, label, self.displaced(scheme));
            gauges.expected(&EXCESS, label, 100.0 * survey.balance[scheme].excess);
        }
        gauges.measured(&DEGREE, "mean", survey.mean_degree);
        gauges.measured(&DEGREE, "most", survey.max_degree as f64);
        gauges.expected(&DEGREE, "log₂ n", log_hosts);
        if self.hops.searches > 0 {
            gauges.measured(&HOPS, "mean", hops.mean());
            gauges.measured(
                &HOPS,
                "most",
                if hops.searches > 0 { hops.most.into() } else { f64::NAN },
            );
            gauges.expected(&HOPS, "log₂ n", log_hosts);
        }
    }
}
