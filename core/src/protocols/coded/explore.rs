//! Lets every schedule of plain CAS be tried. Each server has another share, so none are alike.

use core::hash::{Hash, Hasher};

use super::client::Client;
use super::message::{Content, Message, Question};
use super::records::{Phase, Record};
use super::server::Server;
use super::{Coded, Flaw};
use crate::InputError;
use crate::protocol::{Explorable, Key, NodeState};

impl Explorable for Coded {
    fn check_explorable(&self) -> Result<(), InputError> {
        match self.size.is_self_stabilizing {
            false => Ok(()),
            true => Err(InputError::new(
                "self-stabilizing servers gossip for ever, so their schedules have no end",
                "set `protocol.self_stabilizing = false`, or hunt instead",
            )),
        }
    }

    fn is_stale(
        &self,
        sender: NodeState<'_, Self>,
        receiver: NodeState<'_, Self>,
        Message(content): &Message,
    ) -> bool {
        match (sender, receiver, content) {
            (_, NodeState::Client(_, client), Content::Answer(header, _)) => !client.awaits(header),
            (_, NodeState::Server(_, server), &Content::FinGossip(key, tag)) => {
                self.has_for_good(server, key, &Record::bare(tag, Phase::Fin))
            }
            (
                NodeState::Client(_, client),
                NodeState::Server(_, server),
                Content::Question(header, question),
            ) if !client.awaits(header) => match question {
                // No client of a search restarts, so no query announces a new incarnation.
                Question::ReaderQuery | Question::WriterQuery { .. } => true,
                Question::Store(record) => self.has_for_good(server, header.key, record),
                // Each answer of a liar changes what its next lie will be.
                &Question::Fetch(tag) => {
                    !server.is_corrupting
                        && self.has_for_good(server, header.key, &Record::bare(tag, Phase::Fin))
                }
            },
            _ => false,
        }
    }
}

impl Coded {
    /// Whether the record can never be news to the server. Plain CAS removes no record, takes back
    /// no share that it has dropped, and lowers a phase only under a flaw.
    fn has_for_good(&self, server: &Server, key: Key, offered: &Record) -> bool {
        let covers = |held: &Record| {
            held.tag == offered.tag
                && held.phase >= offered.phase
                && (held.share.is_some() || offered.share.is_none())
        };
        !self.has(Flaw::PhaseDowngrade) && server.registers[key as usize].list().iter().any(covers)
    }
}

impl Hash for Client {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let answered = self.operation.as_ref().map(|_| &self.round.answered);
        (&self.operation, self.round.number, answered, self.waited_ticks).hash(state);
    }
}

impl Hash for Server {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Nothing else changes in a search.
        self.registers.hash(state);
    }
}
