//! The one place that maps `protocol.kind` to a protocol.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::Any;

use crate::InputError;
use crate::protocol::{Effort, FaultModel, Keys, Protocol};
use crate::protocols::coded::Coded;
use crate::protocols::cone::Cone;
use crate::protocols::register::Register;
use crate::protocols::square::Square;
use crate::protocols::weighted::Weighted;
use crate::sim::Simulation;
use crate::sim::setup::Setup;

const BUILT_IN: [(&str, ProtocolReader); 5] = [
    (Register::KIND, super::strategy::read_register),
    entry::<Weighted>(),
    entry::<Square>(),
    entry::<Coded>(),
    entry::<Cone>(),
];

/// Reads a `[protocol]` table.
pub(super) type ProtocolReader =
    fn(&mut Keys<'_>, &Setup) -> Result<Arc<dyn Blueprint>, InputError>;

pub(super) fn read_built_in(
    keys: &mut Keys<'_>,
    setup: &Setup,
) -> Result<Arc<dyn Blueprint>, InputError> {
    read_one_of(&BUILT_IN, keys, setup)
}

pub(super) fn read_only<P: Protocol>(
    keys: &mut Keys<'_>,
    setup: &Setup,
) -> Result<Arc<dyn Blueprint>, InputError> {
    read_one_of(&[entry::<P>()], keys, setup)
}

const fn entry<P: Protocol>() -> (&'static str, ProtocolReader) {
    (P::KIND, |keys, setup| Ok(Arc::new(P::configure(keys, &setup.deployment())?)))
}

fn read_one_of(
    kinds: &[(&str, ProtocolReader)],
    keys: &mut Keys<'_>,
    setup: &Setup,
) -> Result<Arc<dyn Blueprint>, InputError> {
    let names: Vec<_> = kinds.iter().map(|(name, _)| *name).collect();
    keys.required("kind", &alloc::format!("\"{}\"", names.join("\" or \"")))?;
    keys.choice("kind", kinds, "The protocol that the servers and clients run.")?(keys, setup)
}

/// A configured protocol with its type erased.
pub(super) trait Blueprint: Send + Sync {
    fn kind(&self) -> &'static str;
    fn server_count(&self) -> u32;
    fn fault_model(&self) -> FaultModel;
    fn effort(&self) -> Effort;
    /// Only the register has a theory to set beside its runs.
    fn register(&self) -> Option<&Register>;
    fn start(self: Arc<Self>, setup: Arc<Setup>, history_length: usize) -> Simulation;
}

impl<P: Protocol> Blueprint for P {
    fn kind(&self) -> &'static str {
        P::KIND
    }

    fn server_count(&self) -> u32 {
        Protocol::server_count(self)
    }

    fn fault_model(&self) -> FaultModel {
        Protocol::fault_model(self)
    }

    fn effort(&self) -> Effort {
        Protocol::effort(self)
    }

    fn register(&self) -> Option<&Register> {
        (self as &dyn Any).downcast_ref()
    }

    fn start(self: Arc<Self>, setup: Arc<Setup>, history_length: usize) -> Simulation {
        Simulation::new(self, setup, history_length)
    }
}
