//! What a protocol adds so that every schedule of a small run can be tried.

use core::hash::Hash;

use super::{NodeId, Protocol};
use crate::InputError;

/// A protocol whose schedules can be [explored](crate::Scenario::explore).
///
/// Deriving `Hash` for the nodes, the messages and the timers is enough. Two values that feed the
/// same to a hasher count as one, so they must behave alike. The clock stands at 0 throughout.
///
/// The methods make a search smaller. A wrong answer from one can hide a bug.
pub trait Explorable: Protocol<Server: Hash, Client: Hash, Message: Hash, Timer: Hash> {
    /// Refuses settings under which a search makes no sense.
    fn check_explorable(&self) -> Result<(), InputError> {
        Ok(())
    }

    /// Whether delivering the message can never matter again, whatever happens before. That it
    /// would change nothing now is not enough.
    fn is_stale(
        &self,
        _sender: NodeState<'_, Self>,
        _receiver: NodeState<'_, Self>,
        _message: &Self::Message,
    ) -> bool {
        false
    }

    /// [`Self::is_stale`], for a user's code that can fail.
    #[doc(hidden)]
    fn try_is_stale(
        &self,
        sender: NodeState<'_, Self>,
        receiver: NodeState<'_, Self>,
        message: &Self::Message,
    ) -> Result<bool, InputError> {
        Ok(self.is_stale(sender, receiver, message))
    }

    /// Whether the nodes may act on the time, which a search must then warn of.
    #[doc(hidden)]
    fn reads_clock(&self) -> bool {
        false
    }

    /// Whether the protocol behaves the same if each server `s` takes the number `renaming[s]`.
    fn is_symmetry(&self, _renaming: &[u32]) -> bool {
        false
    }

    /// Renames the servers that a server's state mentions.
    fn rename_in_server(&self, _server: &mut Self::Server, _renaming: &[u32]) {}

    /// Renames the servers that a client's state mentions.
    fn rename_in_client(&self, _client: &mut Self::Client, _renaming: &[u32]) {}

    /// Renames the servers that a message mentions.
    fn rename_in_message(&self, _message: &mut Self::Message, _renaming: &[u32]) {}
}

/// One end of a message.
#[non_exhaustive]
pub enum NodeState<'a, P: Protocol> {
    /// A server, with its address.
    Server(NodeId, &'a P::Server),
    /// A client, with its address.
    Client(NodeId, &'a P::Client),
}
