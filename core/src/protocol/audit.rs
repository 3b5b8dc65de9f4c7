//! The one place where a protocol's code sees every node: to measure, check and draw, never to act.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::{Deserialize, Serialize, Serializer};

use super::{Fault, Gauges, Key, Life, Node, NodeId, PerNode, Protocol, Role};

/// Watches a whole run. No node can reach it, and it can change no node.
pub trait Auditor<P: Protocol>: Clone + Default + Send {
    /// `node` has just handled an event. This runs for every event, so keep it cheap.
    #[inline]
    fn after_event(&mut self, _world: &World<'_, P>, _node: NodeId) {}

    /// `node` has called [`Context::note`](super::Context::note).
    fn on_note(&mut self, _world: &World<'_, P>, _node: NodeId, _note: P::Note) {}

    /// How long an operation can take at most with the servers that are up now, or nothing if the
    /// protocol promises no progress. One that waits longer without a new fault is stuck.
    fn progress_bound_us(&self, _world: &World<'_, P>) -> Option<u64> {
        None
    }

    /// Adds the protocol's part of the report. It may be called at any moment of the run.
    fn report(&self, _world: &World<'_, P>, _findings: &mut Findings) {}

    /// The nodes are made, and have not yet started.
    #[doc(hidden)]
    fn on_start(&mut self, _world: &World<'_, P>) {}

    /// How many messages and timers may wait at once, if these are unusually large.
    #[doc(hidden)]
    #[inline]
    fn max_waiting_events(&self) -> usize {
        usize::MAX
    }

    /// When the protocol last made this client begin anew for a good reason, such as a new epoch.
    /// The [bound](Self::progress_bound_us) of its operation counts from then.
    #[doc(hidden)]
    fn restarted_us(&self, _world: &World<'_, P>, _client: NodeId) -> u64 {
        0
    }

    /// A message, on its way since `sent_us`, is about to be handled.
    #[doc(hidden)]
    #[inline]
    fn before_delivery(
        &mut self,
        _world: &World<'_, P>,
        _from: NodeId,
        _to: NodeId,
        _sent_us: u64,
        _message: &P::Message,
    ) {
    }

    /// A message of `size_bytes`, on its way since `sent_us`, has just been handled.
    #[doc(hidden)]
    #[inline]
    fn on_delivery(
        &mut self,
        _world: &World<'_, P>,
        _from: NodeId,
        _to: NodeId,
        _sent_us: u64,
        _size_bytes: u32,
    ) {
    }

    #[doc(hidden)]
    fn on_fault(&mut self, _world: &World<'_, P>, _fault: Fault) {}

    /// Adds a point to each of the protocol's own charts, at the end of every chart window.
    #[doc(hidden)]
    fn sample(&mut self, _world: &World<'_, P>, _gauges: &mut Gauges) {}

    /// Whether the protocol promises nothing for a read that ends now, as during recovery from a
    /// transient fault. The checker skips it, and the report counts it.
    #[doc(hidden)]
    fn excuses_read(&self, _world: &World<'_, P>, _key: Key, _began_us: u64) -> bool {
        false
    }

    /// What the app draws, encoded with `encode_picture`.
    #[doc(hidden)]
    fn picture(&self, _world: &World<'_, P>) -> Vec<u8> {
        Vec::new()
    }

    /// The picture while the user looks at one [part](super::Message::part) of the system.
    #[doc(hidden)]
    fn picture_of_part(&self, world: &World<'_, P>, _part: u32) -> Vec<u8> {
        self.picture(world)
    }

    /// The state as JSON for `--dump`, if the rows of [`Node::inspect`] do not do.
    #[doc(hidden)]
    fn dump(&self, _world: &World<'_, P>) -> Option<String> {
        None
    }
}

impl<P: Protocol> Auditor<P> for () {}

pub(crate) fn encode_picture(picture: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(picture).expect("a picture is plain data")
}

/// The state of every node.
pub(crate) struct Nodes<P: Protocol> {
    pub(crate) servers: Vec<P::Server>,
    pub(crate) clients: Vec<P::Client>,
    pub(crate) directory: Option<P::Server>,
    pub(crate) lives: PerNode<Life>,
}

impl<P: Protocol> Clone for Nodes<P> {
    fn clone(&self) -> Self {
        Self {
            servers: self.servers.clone(),
            clients: self.clients.clone(),
            directory: self.directory.clone(),
            lives: self.lives.clone(),
        }
    }
}

impl<P: Protocol> Nodes<P> {
    pub(crate) fn new(protocol: &P, servers: Vec<P::Server>, clients: u32) -> Self {
        let directory = protocol.directory();
        let mut lives = PerNode::default();
        for (role, count) in
            [(Role::Server, servers.len()), (Role::Directory, directory.iter().len())]
        {
            for _ in 0..count {
                lives.add(role, |_| Life::Up);
            }
        }
        let mut nodes = Self { servers, clients: Vec::new(), directory, lives };
        for _ in 0..clients {
            nodes.add_client(protocol);
        }
        nodes
    }

    pub(crate) fn add_client(&mut self, protocol: &P) -> NodeId {
        let id = self.lives.add(Role::Client, |_| Life::Up);
        self.clients.push(protocol.client(id));
        id
    }

    /// The state of a server or of the directory.
    #[inline]
    pub(crate) fn server_mut(&mut self, id: NodeId) -> &mut P::Server {
        match &mut self.directory {
            Some(directory) if id == NodeId::DIRECTORY => directory,
            _ => &mut self.servers[id.index()],
        }
    }

    #[inline]
    pub(crate) fn awaits(&self, id: NodeId, timer: &P::Timer) -> bool {
        match id.role() {
            Role::Server => self.servers.get(id.index()).is_none_or(|it| it.awaits(timer)),
            Role::Client => self.clients.get(id.index()).is_none_or(|it| it.awaits(timer)),
            Role::Directory => true,
        }
    }

    #[inline]
    pub(crate) fn is_up(&self, id: NodeId) -> bool {
        self.lives.get(id) == Some(&Life::Up)
    }
}

/// Every node of a run, to look at.
pub struct World<'a, P: Protocol> {
    pub(crate) protocol: &'a P,
    pub(crate) nodes: &'a Nodes<P>,
    pub(crate) now_us: u64,
    pub(crate) end_us: u64,
    /// The chance that a message is lost.
    pub(crate) loss: f64,
    pub(crate) bytes_sent: u64,
    /// May lie ahead, while slowed messages are still under way.
    pub(crate) last_fault_us: u64,
    pub(crate) drained_us: u64,
}

impl<'a, P: Protocol> World<'a, P> {
    /// The protocol's settings.
    pub fn protocol(&self) -> &'a P {
        self.protocol
    }

    /// The time since the start of the run.
    pub fn now_us(&self) -> u64 {
        self.now_us
    }

    /// Whether the run has lasted its whole duration.
    pub fn has_ended(&self) -> bool {
        self.now_us >= self.end_us
    }

    /// How long there has been no new fault, no partition, no message held by hand and none
    /// under way from before a change of speed.
    pub fn calm_for_us(&self) -> u64 {
        self.now_us.saturating_sub(self.last_fault_us)
    }

    /// When every message sent so far will have been handled, unless something holds it up.
    #[doc(hidden)]
    pub fn drained_us(&self) -> u64 {
        self.drained_us
    }

    /// All that has been sent so far, whether it arrived or not.
    #[doc(hidden)]
    pub fn bytes_sent(&self) -> u64 {
        self.bytes_sent
    }

    /// The most tries that loss can add to `steps` steps in a row, but for one chance in a billion.
    /// Each step waits for `width` tries side by side, and a try takes `messages` messages.
    pub(crate) fn max_retries(&self, steps: u32, width: usize, messages: u32) -> u64 {
        // With p for the chance that a try fails, a step takes more than (ln width + x) / ln(1/p)
        // retries with a chance of e⁻ˣ at most. So the x of all steps add up to no more than a
        // gamma variable, whose quantile for 10⁻⁹ is about 21 + 2 · steps.
        let failure = 1.0 - libm::pow(1.0 - self.loss.min(0.5), messages.into());
        let exponent = 21.0 + f64::from(steps) * (2.0 + libm::log(width as f64));
        libm::ceil(exponent / -libm::log(failure)) as u64
    }

    /// Every server that there has been, by number.
    pub fn servers(&self) -> &'a [P::Server] {
        &self.nodes.servers
    }

    /// Every client, by number.
    pub fn clients(&self) -> &'a [P::Client] {
        &self.nodes.clients
    }

    #[doc(hidden)]
    pub fn directory(&self) -> Option<&'a P::Server> {
        self.nodes.directory.as_ref()
    }

    /// Whether the node exists and has neither crashed nor left.
    pub fn is_up(&self, id: NodeId) -> bool {
        self.nodes.is_up(id)
    }

    /// The servers that are up and take part.
    pub fn live_servers(&self) -> impl Iterator<Item = (NodeId, &'a P::Server)> + use<'a, P> {
        let nodes = self.nodes;
        let all = nodes.lives.ids_of(Role::Server).zip(&nodes.servers);
        all.filter(move |(id, server)| server.is_member() && nodes.is_up(*id))
    }
}

/// A protocol's part of the report.
#[derive(Debug, Default)]
pub struct Findings {
    pub(crate) detail: BTreeMap<String, Figure>,
    pub(crate) warnings: Vec<Remark>,
    pub(crate) problems: Vec<Remark>,
}

/// A sentence for people, with a kind for programs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Remark {
    pub(crate) kind: &'static str,
    pub(crate) sentence: String,
}

impl Findings {
    /// A figure under the report's `detail`.
    pub fn detail(&mut self, name: &str, figure: impl Into<Figure>) {
        self.detail.insert(name.into(), figure.into());
    }

    /// A sentence on something that the protocol allows but a reader should know, such as a
    /// fault that voids an assumption.
    pub fn warning(&mut self, sentence: impl Into<String>) {
        self.warning_of("warning", sentence);
    }

    /// A [warning](Self::warning) of a named kind, such as `too-many-crashes`. Shrinking rejects
    /// a smaller run that has a new kind of warning.
    pub fn warning_of(&mut self, kind: &'static str, sentence: impl Into<String>) {
        self.warnings.push(Remark { kind, sentence: sentence.into() });
    }

    /// A sentence on a broken promise, such as an invariant or convergence. A hunt reports it.
    pub fn problem(&mut self, sentence: impl Into<String>) {
        self.problem_of("problem", sentence);
    }

    /// A [problem](Self::problem) of a named kind, such as `lost-items`. Shrinking keeps the kind.
    pub fn problem_of(&mut self, kind: &'static str, sentence: impl Into<String>) {
        self.problems.push(Remark { kind, sentence: sentence.into() });
    }
}

/// One value under a report's `detail`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub enum Figure {
    /// A whole number.
    Count(u64),
    /// Any other number; `null` in JSON if it is not finite.
    Number(f64),
    /// Yes or no.
    Flag(bool),
}

impl Figure {
    /// The figure as a number; a flag is 0 or 1.
    pub fn as_f64(self) -> f64 {
        match self {
            Self::Count(count) => count as f64,
            Self::Number(number) => number,
            Self::Flag(flag) => flag.into(),
        }
    }
}

impl From<u64> for Figure {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<f64> for Figure {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Figure {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Count(count) => write!(f, "{count}"),
            Self::Number(number) if number.is_nan() => f.write_str("none"),
            Self::Number(number) => write!(f, "{}", libm::round(number * 1000.0) / 1000.0),
            Self::Flag(flag) => f.write_str(if flag { "yes" } else { "no" }),
        }
    }
}

/// JSON gets the bare value; a binary format needs the variant to read it back.
impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match (*self, to.is_human_readable()) {
            (Self::Count(count), true) => to.serialize_u64(count),
            (Self::Number(number), true) => to.serialize_f64(number),
            (Self::Flag(flag), true) => to.serialize_bool(flag),
            (Self::Count(count), false) => {
                to.serialize_newtype_variant("Figure", 0, "Count", &count)
            }
            (Self::Number(number), false) => {
                to.serialize_newtype_variant("Figure", 1, "Number", &number)
            }
            (Self::Flag(flag), false) => to.serialize_newtype_variant("Figure", 2, "Flag", &flag),
        }
    }
}
