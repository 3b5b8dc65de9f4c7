//! The versioned scenario file: reading, validating and editing it, and starting its run.

#[cfg(feature = "std")]
mod edit;
mod environment;
mod limits;
mod network;
mod playback;
mod script;

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use crate::InputError;
#[cfg(feature = "std")]
use crate::explore::{Nodes, Scope};
use crate::keys::{Document, Keys, Loader, no_files};
pub use crate::keys::{Expected, Field, FieldKind, File, Listener};
use crate::matrix::RttMatrix;
use crate::protocol::{Explorable, FaultModel, Protocol, Value};
use crate::protocols::{self, Configured, ProtocolReader};
use crate::sim::setup::{Delay, Setup};
use crate::sim::{Report, Scheduled, Simulation};
pub use crate::sim::{Theory, TheoryLatency};
#[cfg(feature = "std")]
pub use edit::{Edit, edit_text, quote};
pub use playback::Playback;

/// The version of the format that this release writes.
const VERSION: u32 = 1;

/// TOML has no larger integer.
pub const MAX_SEED: u64 = i64::MAX as u64;

/// The top-level keys that do not affect a run.
pub const COSMETIC_KEYS: [&str; 5] = ["title", "description", "speed", "compare", "explore"];

/// The top-level keys that two runs are compared by apart from the other settings.
const SEED_AND_SCRIPT_KEYS: [&str; 3] = ["seed", "fault", "step"];

/// A validated scenario. Its run is a pure function of it. Cloning is cheap.
#[derive(Clone)]
pub struct Scenario {
    source: Arc<Source>,
    pub(crate) setup: Arc<Setup>,
    protocol: Arc<Configured>,
}

/// What came from the text, beside the run itself.
struct Source {
    text: String,
    files: Vec<File>,
    fields: Vec<Field>,
    title: String,
    description: String,
    speed: Option<f64>,
    /// All that decides a run but its seed, script and files, in one spelling.
    canonical_settings: String,
    #[cfg(feature = "std")]
    read_protocol: ProtocolReader,
    #[cfg(feature = "std")]
    scope: Scope,
}

impl Scenario {
    /// Reads a scenario that names no file.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Self::parse_with_files(text, &no_files)
    }

    /// Reads a scenario, and asks `load` for the text of each file that it names.
    pub fn parse_with_files(
        text: &str,
        load: &dyn Fn(&str) -> Result<String, InputError>,
    ) -> Result<Self, InputError> {
        Self::read(text, load, protocols::read_built_in)
    }

    /// Like [`Self::parse`], for a protocol of your own.
    pub fn parse_for<P: Protocol>(text: &str) -> Result<Self, InputError> {
        Self::read(text, &no_files, protocols::read_only::<P>)
    }

    /// Like [`Self::parse_for`], for a protocol whose schedules can all be tried.
    pub fn parse_for_explorable<P: Explorable>(text: &str) -> Result<Self, InputError> {
        Self::read(text, &no_files, protocols::read_only_explorable::<P>)
    }

    /// The same scenario under another seed.
    #[must_use]
    pub fn with_seed(&self, seed: u64) -> Self {
        self.with_setup(|setup| setup.seed = seed)
    }

    /// Runs to the end.
    pub fn run(&self) -> Report {
        self.start().finish()
    }

    /// A run at time 0.
    pub fn start(&self) -> Simulation {
        self.start_keeping(0)
    }

    /// A run at time 0 that keeps its whole [history](Simulation::history).
    pub fn start_recording(&self) -> Simulation {
        self.start_keeping(usize::MAX)
    }

    /// What theory expects of the run. This can take most of a second, so compute it once.
    pub fn theory(&self) -> Theory {
        (self.protocol.theory)(&self.setup)
    }

    fn start_keeping(&self, history_length: usize) -> Simulation {
        (self.protocol.start)(self.setup.clone(), history_length)
    }

    /// Changes the run without the text, and so without validation.
    pub(crate) fn with_setup(&self, change: impl FnOnce(&mut Setup)) -> Self {
        let mut changed = self.clone();
        change(Arc::make_mut(&mut changed.setup));
        changed
    }

    fn read(
        text: &str,
        load: &Loader<'_>,
        read_protocol: ProtocolReader,
    ) -> Result<Self, InputError> {
        Self::read_telling(text, load, read_protocol, None)
    }

    fn read_telling(
        text: &str,
        load: &Loader<'_>,
        read_protocol: ProtocolReader,
        listener: Option<&Listener<'_>>,
    ) -> Result<Self, InputError> {
        let text = text.trim_start_matches('\u{feff}');
        let mut document = Document::parse_with_files(text, load)?;
        document.listener = listener;
        let mut keys = document.keys();
        read_version(&mut keys, VERSION)?;
        let title = keys.text("title", "", "A name for menus and reports.")?.into();
        let description = keys.text("description", "", "What to look for in this run.")?.into();
        let speed =
            keys.optional("speed", "0.25", "Simulated seconds for each real one in the app.");
        let speed = speed.map(|speed| speed.number(1e-6..=1e6)).transpose()?;
        let mut setup = environment::read(&mut keys)?;
        keys.required("protocol", "{ kind = \"register\" }")?;
        if setup.network.bandwidth.is_some() {
            // The defaults of timers must allow for all that a phase sends, which only the protocol
            // can tell. So it is read once beforehand, with a form that nobody sees.
            let scratch = Document::parse_with_files(text, load)?;
            let first = scratch.keys().section("protocol", |keys| read_protocol(keys, &setup))?;
            let stated = stated_value_bytes(&scratch.take_fields());
            setup.allow_for_sending(first.event_estimate.per_round_trip, stated);
        }
        let protocol = keys.section("protocol", |keys| read_protocol(keys, &setup))?;
        environment::read_faults(&mut keys, &mut setup, &protocol)?;
        keys.get("compare");
        #[cfg(feature = "std")]
        let scope = keys.section("explore", |keys| Scope::read(keys, &protocol.fault_model))?;
        #[cfg(not(feature = "std"))]
        keys.get("explore");
        keys.finish()?;
        limits::check_size(&keys, &setup, &protocol)?;

        let settings = document.entries().filter(|(name, _)| {
            !COSMETIC_KEYS.contains(name) && !SEED_AND_SCRIPT_KEYS.contains(name)
        });
        let source = Source {
            text: text.into(),
            files: document.take_files(),
            fields: document.take_fields(),
            title,
            description,
            speed,
            canonical_settings: settings
                .map(|(name, value)| format!("{name} = {value}\n"))
                .collect(),
            #[cfg(feature = "std")]
            read_protocol,
            #[cfg(feature = "std")]
            scope,
        };
        Ok(Self { source: Arc::new(source), setup: Arc::new(setup), protocol: Arc::new(protocol) })
    }
}

#[doc(hidden)]
impl Scenario {
    /// Like [`Self::parse_with_files`], and tells `listener` what it expects of each key.
    pub fn parse_telling(
        text: &str,
        load: &dyn Fn(&str) -> Result<String, InputError>,
        listener: &Listener<'_>,
    ) -> Result<Self, InputError> {
        Self::read_telling(text, load, protocols::read_built_in, Some(listener))
    }

    /// The text as it was read, which [`Self::with_seed`] does not change.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    pub fn files(&self) -> &[File] {
        &self.source.files
    }

    /// Every key but the faults and steps, for a form.
    pub fn fields(&self) -> &[Field] {
        &self.source.fields
    }

    /// The value in force under a dotted path, as TOML.
    pub fn value(&self, path: &str) -> Option<&str> {
        self.fields().iter().find(|field| field.path == path)?.value.as_deref()
    }

    pub fn title(&self) -> &str {
        &self.source.title
    }

    pub fn description(&self) -> &str {
        &self.source.description
    }

    /// Simulated seconds for each real one, if the scenario gives a speed.
    pub fn speed(&self) -> Option<f64> {
        self.source.speed
    }

    pub fn kind(&self) -> &'static str {
        self.protocol.kind
    }

    pub fn seed(&self) -> u64 {
        self.setup.seed
    }

    pub fn duration_us(&self) -> u64 {
        self.setup.duration_us
    }

    /// A round trip that few exceed.
    pub fn round_trip_us(&self) -> u64 {
        self.setup.round_trip_us()
    }

    /// At the start.
    pub fn server_count(&self) -> u32 {
        self.protocol.server_count
    }

    /// The size of a value in force.
    pub fn value_bytes(&self) -> u32 {
        let stated = stated_value_bytes(self.fields()).or(self.setup.workload.value_bytes);
        stated.unwrap_or(size_of::<Value>() as u32)
    }

    /// What exploring it tries.
    #[cfg(feature = "std")]
    pub fn scope(&self) -> &Scope {
        &self.source.scope
    }

    /// Why its schedules cannot be tried, if they cannot.
    #[cfg(feature = "std")]
    pub fn check_explorable(&self) -> Result<(), InputError> {
        self.explorable_nodes().map(drop)
    }

    #[cfg(feature = "std")]
    pub(crate) fn explorable_nodes(&self) -> Result<Nodes, InputError> {
        self.protocol.explorable_nodes.as_ref().ok_or_else(|| {
            let cause = format!("`{}` cannot be explored", self.kind());
            InputError::new(cause, "hunt for its bugs instead")
        })?()
    }

    pub fn fault_model(&self) -> FaultModel {
        self.protocol.fault_model.clone()
    }

    /// The faults and steps that the text gives, in the order in which they happen.
    pub fn script(&self) -> &[Scheduled] {
        &self.setup.script
    }

    pub fn matrix(&self) -> Option<&RttMatrix> {
        if let Delay::Matrix { matrix, .. } = &self.setup.network.delay {
            Some(matrix)
        } else {
            None
        }
    }

    /// The quorum system, if the protocol has a fixed one.
    pub fn quorum_system(&self) -> Option<&crate::quorum::QuorumSystem> {
        self.protocol.quorum_system.as_ref()
    }

    /// The protocol's source, if it is a script.
    pub fn code(&self) -> Option<&str> {
        self.protocol.code.as_deref()
    }

    /// Whether the two runs are alike until their scripts part.
    fn differs_in_script_only(&self, other: &Self) -> bool {
        self.seed() == other.seed()
            && self.source.canonical_settings == other.source.canonical_settings
            && self.files() == other.files()
    }

    /// A hash of all that decides a run, but for the seed.
    pub fn fingerprint(&self) -> String {
        let files = self.files().iter().map(|file| file.text.clone());
        let script = self.script().iter().map(|scheduled| format!("{scheduled}"));
        let parts = files.chain(script).chain([self.source.canonical_settings.clone()]);
        // FNV-1a, which is the same on every platform.
        let bytes = parts.flat_map(String::into_bytes);
        let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        format!("{hash:016x}")
    }
}

/// A protocol that handles the bytes of a value itself has a key for their number.
fn stated_value_bytes(fields: &[Field]) -> Option<u32> {
    let text = fields.iter().find(|field| field.path == "protocol.value_bytes")?.value.as_ref()?;
    text.replace('_', "").parse().ok().map(|bytes: f64| bytes as u32)
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {} of:\n{}", self.seed(), self.text())
    }
}

/// Reads the `version` with which every saved format begins.
pub(crate) fn read_version(keys: &mut Keys<'_>, latest: u32) -> Result<u32, InputError> {
    let value = keys.required("version", &format!("{latest}"))?;
    match value.integer(1..=u32::MAX)? {
        version if version <= latest => Ok(version),
        version => Err(value.error(
            format!("this release reads version {latest} of the format, not version {version}"),
            format!("use a newer Quorum Lab, or write `version = {latest}`"),
        )),
    }
}
