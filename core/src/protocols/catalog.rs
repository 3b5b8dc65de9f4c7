//! What the catalog says of a protocol, and how an entry becomes one that can be run.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::CATALOG;
use crate::InputError;
#[cfg(feature = "std")]
use crate::explore::{Nodes, nodes_of};
use crate::protocol::{EventEstimate, Explorable, FaultModel, Keys, Protocol};
use crate::quorum::QuorumSystem;
use crate::sim::setup::Setup;
use crate::sim::{Simulation, Theory};

/// One protocol, as the rest of the program knows it.
pub struct Entry {
    /// The scenario's `protocol.kind`, and the folder of its presets.
    pub kind: &'static str,
    /// Its heading in menus.
    pub title: &'static str,
    /// The authors and the title of the paper that it comes from.
    pub paper: &'static str,
    /// The idea in one sentence.
    pub summary: &'static str,
    /// The keys of `[protocol]` that a form always shows, beside `flaws`.
    pub main_keys: &'static [&'static str],
    /// For a key of `[protocol]`, the others that an edit removes when it adds that key or
    /// gives it another text, such as the name of another file.
    pub replaced_keys: &'static [(&'static str, &'static [&'static str])],
    /// The names of the examples that a lesson can show in place of a simulation.
    pub exhibits: &'static [&'static str],
    pub(super) read: ProtocolReader,
}

impl Entry {
    /// The defaults of an entry.
    pub(super) const fn of<P: Protocol>() -> Self {
        Self {
            kind: P::KIND,
            title: P::KIND,
            paper: "",
            summary: "",
            main_keys: &["servers"],
            replaced_keys: &[],
            exhibits: &[],
            read: |keys, setup| {
                Ok(Configured::new(Arc::new(P::configure(keys, &setup.deployment())?)))
            },
        }
    }

    /// The defaults of an entry whose schedules can all be tried.
    pub(crate) const fn explorable<P: Explorable>() -> Self {
        Self {
            read: |keys, setup| {
                Ok(Configured::explorable(Arc::new(P::configure(keys, &setup.deployment())?)))
            },
            ..Self::of::<P>()
        }
    }

    pub fn find(kind: &str) -> Option<&'static Self> {
        CATALOG.iter().find(|entry| entry.kind == kind)
    }
}

/// Reads a `[protocol]` table.
pub(crate) type ProtocolReader = fn(&mut Keys<'_>, &Setup) -> Result<Configured, InputError>;

pub(crate) fn read_built_in(keys: &mut Keys<'_>, setup: &Setup) -> Result<Configured, InputError> {
    read_one_of(CATALOG, keys, setup)
}

pub(crate) fn read_only<P: Protocol>(
    keys: &mut Keys<'_>,
    setup: &Setup,
) -> Result<Configured, InputError> {
    read_one_of(&[Entry::of::<P>()], keys, setup)
}

pub(crate) fn read_only_explorable<P: Explorable>(
    keys: &mut Keys<'_>,
    setup: &Setup,
) -> Result<Configured, InputError> {
    read_one_of(&[Entry::explorable::<P>()], keys, setup)
}

fn read_one_of(
    entries: &[Entry],
    keys: &mut Keys<'_>,
    setup: &Setup,
) -> Result<Configured, InputError> {
    let kinds: Vec<_> = entries.iter().map(|entry| (entry.kind, entry.read)).collect();
    let names: Vec<_> = entries.iter().map(|entry| entry.kind).collect();
    keys.required("kind", &alloc::format!("\"{}\"", names.join("\" or \"")))?;
    keys.choice("kind", &kinds, "The protocol that the servers and clients run.")?(keys, setup)
}

/// See [`Protocol::check_regroup`].
type RegroupCheck = dyn Fn(&mut Keys<'_>) -> Option<Result<(), InputError>> + Send + Sync;

/// A protocol with its settings, and with its type erased.
pub(crate) struct Configured {
    pub(crate) kind: &'static str,
    pub(crate) server_count: u32,
    pub(crate) fault_model: FaultModel,
    pub(crate) event_estimate: EventEstimate,
    pub(crate) check_regroup: Box<RegroupCheck>,
    /// Takes how many of the latest operations the run keeps.
    pub(crate) start: Box<dyn Fn(Arc<Setup>, usize) -> Simulation + Send + Sync>,
    pub(crate) theory: Box<dyn Fn(&Setup) -> Theory + Send + Sync>,
    #[cfg(feature = "std")]
    pub(crate) explorable_nodes: Option<Box<dyn Fn() -> Result<Nodes, InputError> + Send + Sync>>,
    /// If its quorums are fixed.
    pub(crate) quorum_system: Option<QuorumSystem>,
    /// Its source, if the scenario brings one.
    pub(crate) code: Option<Arc<str>>,
}

impl Configured {
    pub(super) fn new<P: Protocol>(protocol: Arc<P>) -> Self {
        Self {
            kind: P::KIND,
            server_count: protocol.server_count(),
            fault_model: protocol.fault_model(),
            event_estimate: protocol.event_estimate(),
            check_regroup: Box::new({
                let protocol = protocol.clone();
                move |keys| protocol.check_regroup(keys)
            }),
            start: Box::new(move |setup, history_length| {
                Simulation::new(protocol.clone(), setup, history_length)
            }),
            theory: Box::new(|_| Theory::default()),
            #[cfg(feature = "std")]
            explorable_nodes: None,
            quorum_system: None,
            code: None,
        }
    }

    pub(super) fn explorable<P: Explorable>(protocol: Arc<P>) -> Self {
        Self {
            #[cfg(feature = "std")]
            explorable_nodes: Some({
                let protocol = protocol.clone();
                Box::new(move || nodes_of(protocol.clone()))
            }),
            ..Self::new(protocol)
        }
    }
}
