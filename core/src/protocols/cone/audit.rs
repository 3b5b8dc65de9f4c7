//! Watches all hosts: whether they have converged, and what has moved on the way.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::Cone;
use super::client::MOST_ENTRIES;
use super::line::Span;
use super::losses::Losses;
use super::picture::{self, Lookup};
use super::survey::{SCHEMES, Survey, Target, expected_degree, stored_keys};
use crate::input::counted;
use crate::protocol::{self, Chart, Fault, Findings, Gauges, Key, NodeId, World, encode_picture};

const WRONG_EDGES: Chart = Chart {
    title: "Wrong edges",
    unit: "edges",
    help: "The hosts' lists against the overlay computed directly from all positions and capacities.",
};
const MOVED: Chart = Chart {
    title: "Data moved",
    unit: "items",
    help: "Items that hosts have given up so far. The minimum counts those whose owner has changed, and the baselines count the same for consistent hashing.",
};
const EXCESS: Chart = Chart {
    title: "Keys above fair share",
    unit: "%",
    help: "The share of all keys that would have to move for every host to hold exactly its fair share.",
};
const DEGREE: Chart = Chart {
    title: "Degree",
    unit: "links",
    help: "How many hosts one host links to, in one partition. The paper promises O(log n).",
};
const HOPS: Chart = Chart {
    title: "Hops",
    unit: "per search",
    help: "Messages between hosts from a client's entry to the key's holder. The paper promises O(log n).",
};

/// The schemes in charts and in the report's `detail`.
const LABELS: [(&str, &str); SCHEMES] =
    [("cones", ""), ("plain ring", "_ring"), ("virtual nodes", "_virtual")];

/// The mean degree strays from its expectation by about 0.65, whatever the number of hosts.
const DEGREE_TOLERANCE: f64 = 6.0;

/// A survey of more hosts than this, in all partitions, is taken once in a tick at most.
const MOST_QUICKLY_SURVEYED: usize = 2048;

/// The clients whose look-ups are drawn.
const MOST_LOOKUPS: usize = 10;

#[derive(Clone, Copy)]
pub(crate) enum Note {
    /// A list or a capacity has changed, with this many edges made or removed.
    Relinked {
        edges: u32,
    },
    GaveUp {
        items: u32,
    },
    RangeMoved,
    Recreated {
        partition: u8,
        span: Span,
    },
    Created(Key),
    /// A holder has told a client that it has no such key.
    Missed(Key),
    Visited {
        client: NodeId,
        key: Key,
        hops: u16,
    },
    Found {
        hops: u16,
    },
}

#[derive(Clone, Copy, Default)]
struct Hops {
    searches: u64,
    sum: u64,
    most: u16,
}

impl Hops {
    fn add(&mut self, hops: u16) {
        *self = Self {
            searches: self.searches + 1,
            sum: self.sum + u64::from(hops),
            most: self.most.max(hops),
        };
    }

    fn mean(self) -> f64 {
        self.sum as f64 / self.searches as f64
    }
}

#[derive(Clone, Default)]
pub(crate) struct Auditor {
    /// Nothing from a change of hosts until the next survey.
    target: Option<Arc<Target>>,
    surveyed_target: Option<Arc<Target>>,
    capacity_per_mark: f64,
    survey: Survey,
    surveyed_us: u64,
    /// Whether any list or range has changed since the survey.
    has_changed: bool,
    last_change_us: u64,
    last_relink_us: u64,
    /// The items that there should have been at the survey.
    expected_items: u64,
    moved: u64,
    /// For each scheme, the items whose owner has changed.
    displaced: [u64; SCHEMES],
    edge_changes: u64,
    losses: Losses,
    hops: Hops,
    recent_hops: Hops,
    lookups: [Lookup; MOST_LOOKUPS],
}

impl Auditor {
    fn resurvey(&mut self, world: &World<'_, Cone>) {
        let target = self.current_target(world);
        let old = self.surveyed_target.replace(target.clone());
        if let Some(old) = old.filter(|old| !Arc::ptr_eq(old, &target)) {
            for (_, key) in
                stored_keys(world).into_iter().zip(0..).filter(|(is_stored, _)| *is_stored)
            {
                let (before, after) = (old.owners(key), target.owners(key));
                for scheme in 0..SCHEMES {
                    self.displaced[scheme] += u64::from(before[scheme] != after[scheme]);
                }
            }
        }
        self.survey = Survey::take(world, &target);
        (self.expected_items, self.surveyed_us) = (self.items_so_far(world), world.now_us());
        (self.target, self.has_changed) = (Some(target), false);
    }

    /// Surveys a state in which items lie anywhere, and all that are misplaced have to move.
    fn survey_disorder(&mut self, world: &World<'_, Cone>) {
        self.resurvey(world);
        self.displaced[0] = self.displaced[0].min(self.moved) + self.survey.misplaced_items();
    }

    fn items_so_far(&self, world: &World<'_, Cone>) -> u64 {
        u64::from(world.protocol().items) + self.losses.created_items
    }

    fn is_survey_due(&self, world: &World<'_, Cone>) -> bool {
        let cone = world.protocol();
        let is_quick = self.survey.hosts * usize::from(cone.partitions) <= MOST_QUICKLY_SURVEYED;
        (self.has_changed || self.expected_items != self.items_so_far(world))
            && (is_quick || world.has_ended() || world.now_us() >= self.surveyed_us + cone.tick_us)
    }

    fn current_target(&self, world: &World<'_, Cone>) -> Arc<Target> {
        self.target.clone().unwrap_or_else(|| Arc::new(Target::new(world, self.capacity_per_mark)))
    }

    fn changed(&mut self, world: &World<'_, Cone>) {
        (self.has_changed, self.last_change_us) = (true, world.now_us());
    }

    fn has_converged(&self) -> bool {
        self.survey.has_converged() && !self.has_changed
    }

    /// Whether the hosts have come to rest in a wrong state, or have had far too long.
    fn has_failed_to_converge(&self, world: &World<'_, Cone>) -> bool {
        let cone = world.protocol();
        let patience_us = u64::from(cone.patience_ticks) * cone.tick_us;
        let round_us = cone.tick_us.max(cone.round_trip_us);
        let at_rest_us = world.calm_for_us().min(world.now_us() - self.last_change_us);
        let is_wrong = self.survey.wrong_edges() + self.survey.misplaced_items() > 0;
        let is_stalled =
            at_rest_us > if is_wrong { 30 * round_us } else { 100 * round_us + 4 * patience_us };
        let is_restless = world.calm_for_us() > 1000 * round_us + 4 * patience_us;
        !self.has_converged() && self.survey.hosts > 0 && (is_stalled || is_restless)
    }

    fn add_figures(&self, findings: &mut Findings) {
        let survey = &self.survey;
        let ms_if =
            |has_happened: bool, us: u64| if has_happened { us as f64 / 1000.0 } else { f64::NAN };
        findings.detail("converged", self.has_converged());
        for (name, number) in [
            ("converged_ms", ms_if(self.has_converged(), self.last_change_us)),
            ("overlay_converged_ms", ms_if(survey.wrong_edges() == 0, self.last_relink_us)),
            ("mean_degree", survey.mean_degree),
            ("mean_hops", self.hops.mean()),
            ("fullest", survey.balance[0].fullest),
        ] {
            findings.detail(name, number);
        }
        for (name, count) in [
            ("hosts", survey.hosts as u64),
            ("wrong_edges", survey.wrong_edges()),
            ("edge_changes", self.edge_changes),
            ("max_degree", survey.max_degree as u64),
            ("max_hops", self.hops.most.into()),
            ("items", survey.items),
            ("items_lost", self.lost_items()),
            ("items_misplaced", survey.misplaced_items()),
            ("moved", self.moved),
        ] {
            findings.detail(name, count);
        }
        for (scheme, (_, suffix)) in LABELS.into_iter().enumerate() {
            findings.detail(&format!("excess{suffix}"), survey.balance[scheme].excess);
            findings.detail(&format!("must_move{suffix}"), self.displaced(scheme));
        }
    }

    /// Not a number for a ring that is too large to build.
    fn displaced(&self, scheme: usize) -> f64 {
        if self.survey.balance[scheme].excess.is_nan() && scheme > 0 {
            f64::NAN
        } else {
            self.displaced[scheme] as f64
        }
    }

    fn lost_items(&self) -> u64 {
        self.expected_items.saturating_sub(self.survey.items)
    }
}

impl protocol::Auditor<Cone> for Auditor {
    fn on_start(&mut self, world: &World<'_, Cone>) {
        let cone = world.protocol();
        let capacity: f64 =
            world.servers().iter().map(|host| host.members()[0].overlay.me.capacity).sum();
        self.capacity_per_mark = capacity / f64::from(cone.hosts) / f64::from(cone.virtual_nodes);
        self.survey_disorder(world);
    }

    fn on_note(&mut self, world: &World<'_, Cone>, node: NodeId, note: Note) {
        match note {
            Note::Relinked { edges } => {
                self.edge_changes += u64::from(edges);
                self.last_relink_us = world.now_us();
                self.changed(world);
            }
            Note::GaveUp { items } => self.moved += u64::from(items),
            Note::RangeMoved => self.changed(world),
            Note::Recreated { partition, span } => {
                self.losses.on_recreated(world, node, partition, span)
            }
            Note::Created(key) => self.losses.on_created(world, key),
            Note::Missed(key) => self.losses.on_missed(world, key),
            Note::Visited { client, key, hops } => {
                if let Some(lookup) = self.lookups.get_mut(client.index()) {
                    lookup.visit(node, key, hops, world);
                }
            }
            Note::Found { hops } => {
                self.hops.add(hops);
                self.recent_hops.add(hops);
            }
        }
    }

    fn on_fault(&mut self, world: &World<'_, Cone>, fault: Fault) {
        self.losses.on_fault(world, fault);
        match fault {
            Fault::Scrambled => {
                self.changed(world);
                self.survey_disorder(world);
            }
            Fault::Crashed(id) if id.is_client() => {}
            Fault::Recovered(_) | Fault::Partitioned | Fault::Healed => {}
            _ => {
                self.changed(world);
                self.target = None;
            }
        }
    }

    fn excuses_read(&self, world: &World<'_, Cone>, key: Key, began_us: u64) -> bool {
        self.losses.excuse_read(world, key, began_us)
    }

    fn progress_bound_us(&self, world: &World<'_, Cone>) -> Option<u64> {
        let cone = world.protocol();
        // A route climbs one list and descends another, and each dead entry costs two retries.
        let hops = 2 * self.survey.max_degree as u64 + 4;
        let bound_us =
            hops * cone.round_trip_us + (2 * u64::from(MOST_ENTRIES) + 4) * cone.retry_us;
        let is_still = self.last_change_us == 0 || world.now_us() - self.last_change_us >= bound_us;
        (is_still && self.has_converged() && cone.reconnects).then_some(bound_us)
    }

    fn sample(&mut self, world: &World<'_, Cone>, gauges: &mut Gauges) {
        if self.is_survey_due(world) {
            self.resurvey(world);
        }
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

    fn report(&self, world: &World<'_, Cone>, findings: &mut Findings) {
        self.add_figures(findings);
        self.losses.report(self.lost_items(), findings);
        let survey = &self.survey;
        if self.has_failed_to_converge(world) {
            findings.problem(format!(
                "The hosts do not converge: there remain {} and {}.",
                counted(survey.wrong_edges(), "wrong edge"),
                counted(survey.misplaced_items(), "misplaced item")
            ));
        }
        let expected = expected_degree(survey.hosts);
        if survey.wrong_edges() == 0 && survey.mean_degree > expected + DEGREE_TOLERANCE {
            findings.problem(format!(
                "The degree is not logarithmic: {} hosts keep {:.1} links each, where {expected:.1} are expected.",
                survey.hosts, survey.mean_degree
            ));
        }
        if survey.hosts == 1 && survey.leaving_hosts == 1 {
            findings.warning("The last host cannot leave until another joins and takes its items.");
        }
        let most_hosts = world.protocol().most_hosts;
        if world.servers().len() >= most_hosts as usize {
            findings.warning(format!("With {most_hosts} hosts so far, no more can join."));
        }
    }

    fn picture(&self, world: &World<'_, Cone>) -> Vec<u8> {
        encode_picture(&picture::take(world, &self.current_target(world), &self.lookups))
    }

    fn dump(&self, world: &World<'_, Cone>) -> Option<String> {
        Some(picture::dump(world))
    }
}
