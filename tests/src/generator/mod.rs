//! Draws whole scenarios from a seed: the protocol's settings, the network, the workload and the
//! faults. A campaign over them covers configurations, and not only the seeds of one preset.
//!
//! Every scenario has a busy first part with all its faults, and then a calm end that is long
//! enough for an operation that hangs to count as stuck.

mod campaign;
mod coded;
mod cone;
mod examples;
mod register;
mod script;
mod square;
mod store;
mod weighted;

use std::fmt::{Display, Write};
use std::ops::RangeInclusive;

pub use campaign::{Campaign, campaign, trial};
pub use examples::EXAMPLES;
use quorumlab_core::scenario::FieldKind;
use quorumlab_core::{Rng, Scenario};
pub use script::planted;

/// The scenario that `seed` draws for a protocol or an example script, with a flaw switched on if
/// one is given.
pub fn generate(kind: &str, flaw: Option<&str>, seed: u64) -> Scenario {
    if examples::mistakes_of(kind).is_some() {
        return crate::scenario(&examples::draft(kind, flaw, seed).into_text());
    }
    if kind == "script" {
        return script::generate(flaw, seed);
    }
    let mut draft = Draft::new(kind, flaw, seed);
    match kind {
        "register" => register::draw(&mut draft),
        "weighted" => weighted::draw(&mut draft),
        "square" => square::draw(&mut draft),
        "coded" => coded::draw(&mut draft),
        "cone" => cone::draw(&mut draft),
        "store" => store::draw(&mut draft),
        _ => draft.surroundings(),
    }
    crate::scenario(&draft.into_text())
}

/// The names of a protocol's flaws, or of an example's mistakes that chance can find.
pub fn flaws_of(kind: &str) -> Vec<String> {
    if let Some(mistakes) = examples::mistakes_of(kind) {
        let common = mistakes.iter().filter(|&&mistake| mistake != examples::RARE_MISTAKE);
        return common.map(|&mistake| mistake.into()).collect();
    }
    if kind == "script" {
        return script::FLAWS.map(|(name, _)| name.into()).into();
    }
    let plain = crate::scenario(&format!("version = 1\nprotocol.kind = '{kind}'"));
    match plain.fields().iter().find(|field| field.path == "protocol.flaws").map(|it| &it.kind) {
        Some(FieldKind::Choices(flaws)) => flaws.clone(),
        _ => Vec::new(),
    }
}

/// A scenario being drawn. A key that is set twice keeps its last value.
struct Draft {
    rng: Rng,
    keys: Vec<(&'static str, String)>,
    faults: Vec<(u64, String)>,
    clients: u64,
    /// Operations begin and faults happen until this time.
    busy_ms: u64,
}

impl Draft {
    fn new(kind: &str, flaw: Option<&str>, seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        let (clients, busy_ms) = (1 + rng.below(6), 300 + rng.below(900));
        let mut draft = Self { rng, keys: Vec::new(), faults: Vec::new(), clients, busy_ms };
        draft.set("version", 1);
        draft.set("seed", seed);
        draft.set("protocol.kind", format!("'{kind}'"));
        if let Some(flaw) = flaw {
            draft.set("protocol.flaws", format!("['{flaw}']"));
        }
        draft
    }

    /// Sets the key under a dotted path to a value in TOML.
    fn set(&mut self, path: &'static str, value: impl Display) {
        self.keys.retain(|(known, _)| *known != path);
        self.keys.push((path, value.to_string()));
    }

    /// Sets the key to one of the values, and returns that.
    fn choose<T: Display + Copy>(&mut self, path: &'static str, values: &[T]) -> T {
        let value = self.one_of(values);
        self.set(path, value);
        value
    }

    /// With the given chance, does as [`Self::choose`].
    fn maybe<T: Display + Copy>(&mut self, chance: f64, path: &'static str, values: &[T]) {
        if self.rng.chance(chance) {
            self.choose(path, values);
        }
    }

    fn one_of<T: Copy>(&mut self, values: &[T]) -> T {
        values[self.rng.index(values.len())]
    }

    fn within(&mut self, range: RangeInclusive<u64>) -> u64 {
        range.start() + self.rng.below(range.end() - range.start() + 1)
    }

    /// Adds an action, such as `crash = [0]`, at a random time of the busy part, and returns that.
    fn fault(&mut self, action: impl Display) -> u64 {
        let at_ms = self.rng.below(self.busy_ms);
        self.faults.push((at_ms, action.to_string()));
        at_ms
    }

    /// Adds an action, and the one that ends it later in the busy part.
    fn passing_fault(&mut self, begin: impl Display, end: impl Display) {
        let at_ms = self.fault(begin);
        let end_ms = self.within(at_ms + 1..=self.busy_ms);
        self.faults.push((end_ms, end.to_string()));
    }

    /// Draws the network and the workload. Round trips are within 10 to 60 ms.
    fn surroundings(&mut self) {
        match self.rng.below(5) {
            0 => self.set("network.heavy_tail", "{ min_ms = 1, shape = 1.2, max_ms = 30 }"),
            1 => self.set("network.server_rtt_ms", "[4, 40, 10, 22, 6, 60, 15]"),
            2 => self.set("network.drift", "{ every_ms = 200, rtt_ms = [2, 50] }"),
            _ => drop(self.choose("network.delay_ms", &["5", "[1, 10]", "[5, 15]", "[0, 30]"])),
        }
        self.maybe(0.3, "network.jitter", &[0.1, 0.5]);
        self.maybe(0.3, "network.loss", &[0.01, 0.05, 0.1]);
        self.maybe(0.3, "network.duplicate", &[0.05, 0.3]);
        self.maybe(0.3, "network.stragglers", &["{ chance = 0.1, up_to_ms = 100 }"]);
        self.maybe(0.05, "service.time_ms", &["0.5", "[0.2, 2]"]);

        self.set("workload.clients", self.clients);
        self.choose("workload.read_fraction", &[0.2, 0.5, 0.5, 0.8]);
        self.choose("workload.keys", &[1, 1, 2, 5]);
        self.maybe(0.3, "workload.pause_ms", &[5, 50]);
        self.maybe(0.15, "workload.every_ms", &[15, 50]);
        // Short timeouts abandon operations half done; only long ones can show one that hangs.
        self.choose("workload.timeout_ms", &[40, 200, 1_000_000, 1_000_000, 1_000_000]);
        self.calm_for_ms(5000);
    }

    /// Ends the workload with the busy part, and the run this much later.
    fn calm_for_ms(&mut self, calm_ms: u64) {
        self.set("workload.until_ms", self.busy_ms);
        self.set("duration_ms", self.busy_ms + calm_ms);
    }

    /// Draws partitions that heal, slow spells and restarts of clients, which any protocol takes.
    fn passing_faults(&mut self, servers: u64) {
        let clients = (0..self.clients).map(|client| format!("'c{client}'"));
        let nodes: Vec<_> = (0..servers).map(|server| server.to_string()).chain(clients).collect();
        for _ in 0..self.one_of(&[0, 0, 1, 2]) {
            let side: Vec<_> = nodes.iter().filter(|_| self.rng.chance(0.35)).cloned().collect();
            self.passing_fault(format!("partition = [[], [{}]]", side.join(", ")), "heal = true");
        }
        for _ in 0..self.one_of(&[0, 0, 1, 2]) {
            let (node, factor) = (&nodes[self.rng.index(nodes.len())], self.within(2..=20));
            let slow = |factor| format!("slow = {{ nodes = [{node}], factor = {factor} }}");
            self.passing_fault(slow(factor), slow(1));
        }
        if self.rng.chance(0.2) {
            let client = self.rng.below(self.clients);
            self.passing_fault(
                format!("crash = ['c{client}']"),
                format!("recover = ['c{client}']"),
            );
        }
    }

    /// Draws up to `most` crashes of servers that come back.
    fn restarts(&mut self, servers: u64, most: u64) {
        for _ in 0..self.within(0..=most) {
            let server = self.rng.below(servers);
            self.passing_fault(format!("crash = [{server}]"), format!("recover = [{server}]"));
        }
    }

    /// Draws up to `most` faults of one kind, such as `crash_random = 1`.
    fn up_to(&mut self, most: u64, action: &str) {
        for _ in 0..self.within(0..=most) {
            self.fault(action);
        }
    }

    fn into_text(mut self) -> String {
        self.faults.sort_by_key(|(at_ms, _)| *at_ms);
        let mut text = String::new();
        for (path, value) in self.keys {
            writeln!(text, "{path} = {value}").expect("a string takes any text");
        }
        let faults =
            self.faults.iter().map(|(at_ms, it)| format!("  {{ at_ms = {at_ms}, {it} }},\n"));
        format!("{text}fault = [\n{}]\n", faults.collect::<String>())
    }
}
