//! Watches all hosts: whether they have converged, and what has moved on the way.

mod charts;
mod convergence;
mod losses;
mod progress;
pub(super) mod ring;
mod rounds;

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::Cone;
use super::note::Note;
use super::picture::{self, Lookup};
use crate::protocol::{self, Fault, Findings, Gauges, Key, NodeId, World, encode_picture};
pub(super) use convergence::Target;
pub use convergence::expected_degree;
use convergence::{SCHEMES, Survey, Whereabouts, locate_keys};
use losses::Losses;
use rounds::Rounds;

/// The schemes in charts and in the report's `detail`.
const LABELS: [(&str, &str); SCHEMES] =
    [("cones", ""), ("plain ring", "_ring"), ("virtual nodes", "_virtual")];

/// The mean degree strays from its expectation by about 0.65, whatever the number of hosts.
const DEGREE_TOLERANCE: f64 = 6.0;

/// A survey of more hosts than this, in all partitions, is taken once in a tick at most.
const MAX_QUICKLY_SURVEYED: usize = 2048;

/// The clients whose look-ups are drawn.
const MAX_LOOKUPS: usize = 10;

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
    has_new_items: bool,
    last_change_us: u64,
    last_relink_us: u64,
    rounds: Rounds,
    roll_calls: u64,
    moved: u64,
    /// For each scheme, the items whose owner has changed.
    displaced: [u64; SCHEMES],
    edge_changes: u64,
    losses: Losses,
    hops: Hops,
    recent_hops: Hops,
    lookups: [Lookup; MAX_LOOKUPS],
}

impl Auditor {
    fn resurvey(&mut self, world: &World<'_, Cone>) {
        let target = self.current_target(world);
        let keys = locate_keys(world);
        let old = self.surveyed_target.replace(target.clone());
        if let Some(old) = old.filter(|old| !Arc::ptr_eq(old, &target)) {
            for (key, _) in (0..).zip(&keys).filter(|(_, at)| **at != Whereabouts::Nowhere) {
                let (before, after) = (old.owners(key), target.owners(key));
                for scheme in 0..SCHEMES {
                    self.displaced[scheme] += u64::from(before[scheme] != after[scheme]);
                }
            }
        }
        self.survey = Survey::take(world, &target, &keys);
        self.losses.on_survey(world.protocol(), &keys);
        (self.target, self.surveyed_us) = (Some(target), world.now_us());
        (self.has_changed, self.has_new_items) = (false, false);
    }

    /// Surveys a state in which items lie anywhere, and all that are misplaced have to move.
    fn survey_disorder(&mut self, world: &World<'_, Cone>) {
        self.resurvey(world);
        self.displaced[0] = self.displaced[0].min(self.moved) + self.survey.misplaced_items();
    }

    fn is_survey_due(&self, world: &World<'_, Cone>) -> bool {
        let cone = world.protocol();
        let is_quick = self.survey.hosts * usize::from(cone.partitions) <= MAX_QUICKLY_SURVEYED;
        (self.has_changed || self.has_new_items)
            && (is_quick || world.has_ended() || world.now_us() >= self.surveyed_us + cone.tick_us)
    }

    fn current_target(&self, world: &World<'_, Cone>) -> Arc<Target> {
        self.target.clone().unwrap_or_else(|| Arc::new(Target::new(world, self.capacity_per_mark)))
    }

    fn changed(&mut self, world: &World<'_, Cone>) {
        (self.has_changed, self.last_change_us) = (true, world.now_us());
        self.rounds.on_change();
    }

    fn has_converged(&self) -> bool {
        self.survey.has_converged() && !self.has_changed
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
            ("items_lost", self.losses.lost_items),
            ("roll_calls", self.roll_calls),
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
}

impl protocol::Auditor<Cone> for Auditor {
    fn on_start(&mut self, world: &World<'_, Cone>) {
        let cone = world.protocol();
        let capacity: f64 =
            world.servers().iter().map(|host| host.members()[0].overlay.me.capacity).sum();
        self.capacity_per_mark = capacity / f64::from(cone.hosts) / f64::from(cone.virtual_nodes);
        self.survey_disorder(world);
    }

    #[inline]
    fn after_event(&mut self, world: &World<'_, Cone>, _: NodeId) {
        self.rounds.advance(world);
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
            Note::HeldTwice => self.losses.has_two_copies = true,
            Note::CalledRoll { partition, begun_anew } => {
                self.roll_calls += 1;
                if !begun_anew.is_empty() {
                    self.losses.on_begun_anew(world, node, partition, &begun_anew);
                }
            }
            Note::Created(key) => {
                self.has_new_items = true;
                self.losses.on_created(key);
            }
            Note::Missed(key) => self.losses.on_miss(key, world.now_us()),
            Note::Visited { client, key, hops } => {
                if let Some(lookup) = self.lookups.get_mut(client.index()) {
                    lookup.visit(node, key, hops, world);
                }
            }
            Note::Found { key, is_absent, hops } => {
                if !is_absent {
                    self.losses.on_hit(key, world.now_us());
                }
                self.hops.add(hops);
                self.recent_hops.add(hops);
            }
        }
    }

    fn on_fault(&mut self, world: &World<'_, Cone>, fault: Fault) {
        if let Fault::Crashed(host) = fault
            && host.is_server()
        {
            self.losses.on_crash(world, host);
        }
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
        self.losses.excuse_read(key, began_us, world.now_us())
    }

    fn progress_bound_us(&self, world: &World<'_, Cone>) -> Option<u64> {
        self.operation_bound_us(world)
    }

    fn sample(&mut self, world: &World<'_, Cone>, gauges: &mut Gauges) {
        if self.is_survey_due(world) {
            self.resurvey(world);
        }
        self.add_points(gauges);
    }

    fn report(&self, world: &World<'_, Cone>, findings: &mut Findings) {
        self.add_figures(findings);
        self.losses.report(findings);
        self.report_divergence(world, findings);
        let Survey { hosts, leaving_hosts, mean_degree, .. } = self.survey;
        let expected = expected_degree(hosts);
        if self.survey.wrong_edges() == 0 && mean_degree > expected + DEGREE_TOLERANCE {
            let sentence = format!(
                "The degree is not logarithmic: {hosts} hosts keep {mean_degree:.1} links each, \
                 where {expected:.1} are expected."
            );
            findings.problem_of("high-degree", sentence);
        }
        if hosts == 1 && leaving_hosts == 1 {
            let sentence = "The last host cannot leave until another joins and takes its items.";
            findings.warning_of("last-host", sentence);
        }
        for note in &world.protocol().capacities.notes {
            findings.warning_of("hosts-file", format!("In `hosts_file`: {note}"));
        }
        let max_hosts = world.protocol().max_hosts;
        if world.servers().len() >= max_hosts as usize {
            let sentence = format!("With {max_hosts} hosts so far, no more can join.");
            findings.warning_of("too-many-hosts", sentence);
        }
    }

    fn picture(&self, world: &World<'_, Cone>) -> Vec<u8> {
        encode_picture(&picture::take(world, &self.current_target(world), &self.lookups))
    }

    fn dump(&self, world: &World<'_, Cone>) -> Option<String> {
        Some(picture::dump(world))
    }
}
