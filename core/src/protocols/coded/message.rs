//! What clients and servers send each other.

use alloc::format;
use alloc::string::String;

use super::gossip::Gossip;
use super::records::{Phase, Record, Share, Tag, share_bytes};
use crate::protocol::{self, Key, Traffic};

#[derive(Clone, Hash)]
pub(crate) struct Message(pub(super) Content);

#[derive(Clone, Hash)]
pub(super) enum Content {
    Question(Header, Question),
    Answer(Header, Answer),
    /// The self-stabilizing version's gossip, which is repeated for ever.
    Gossip(Gossip),
    /// Plain CAS's gossip, sent once when a tag becomes `fin`.
    FinGossip(Key, Tag),
}

#[derive(Clone, Copy, Hash)]
pub(super) struct Header {
    /// Counts the client's rounds, and comes back in the answer.
    pub(super) round: u32,
    pub(super) key: Key,
    /// The sender's epoch. A query is answered in any.
    pub(super) epoch: u32,
    pub(super) traffic: Traffic,
}

#[derive(Clone, Hash)]
pub(super) enum Question {
    ReaderQuery,
    /// Also announces the writer's incarnation, unless a crash has made it forget that.
    WriterQuery {
        incarnation: Option<u32>,
    },
    Store(Record),
    /// A reader's `fin`, which is answered with the share.
    Fetch(Tag),
}

#[derive(Clone, Hash)]
pub(super) enum Answer {
    /// The highest tag that the asker may see, and the highest incarnation that it has announced.
    Highest {
        tag: Tag,
        incarnation: u32,
    },
    Stored(Tag, Phase),
    Share(Tag, Share),
    /// A reset has come between the query and this question.
    OtherEpoch,
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        match &self.0 {
            Content::Question(_, Question::ReaderQuery | Question::WriterQuery { .. }) => "query",
            Content::Question(_, Question::Store(record)) => record.phase.name(),
            Content::Question(_, Question::Fetch(_)) => "fetch",
            Content::Answer(_, Answer::Highest { .. }) => "reply",
            Content::Answer(_, Answer::Stored(..)) => "ack",
            Content::Answer(_, Answer::Share(..)) => "share",
            Content::Answer(_, Answer::OtherEpoch) => "reject",
            Content::Gossip(_) | Content::FinGossip(..) => "gossip",
        }
    }

    fn traffic(&self) -> Traffic {
        match &self.0 {
            Content::Question(header, _) | Content::Answer(header, _) => header.traffic,
            Content::Gossip(_) | Content::FinGossip(..) => Traffic::Upkeep,
        }
    }

    fn size_bytes(&self) -> u32 {
        const HEADER_BYTES: u32 = 13;
        const TAGGED_BYTES: u32 = HEADER_BYTES + Tag::SIZE_BYTES;
        match &self.0 {
            Content::Question(_, Question::ReaderQuery)
            | Content::Answer(_, Answer::OtherEpoch) => HEADER_BYTES,
            Content::Question(_, Question::WriterQuery { .. }) => HEADER_BYTES + 4,
            Content::Question(_, Question::Fetch(_)) | Content::Answer(_, Answer::Stored(..)) => {
                TAGGED_BYTES
            }
            Content::Answer(_, Answer::Highest { .. }) => TAGGED_BYTES + 4,
            Content::Question(_, Question::Store(Record { share, .. }))
            | Content::Answer(_, Answer::Share(_, share)) => TAGGED_BYTES + share_bytes(share),
            Content::Gossip(gossip) => gossip.size_bytes(),
            Content::FinGossip(..) => 5 + Tag::SIZE_BYTES,
        }
    }

    fn describe(&self) -> String {
        let name = self.name();
        match &self.0 {
            Content::Answer(_, Answer::Share(tag, None)) => format!("no share of {tag}"),
            Content::Answer(_, Answer::Stored(tag, phase)) => format!("ack {} {tag}", phase.name()),
            Content::Question(_, Question::Store(Record { tag, .. }) | Question::Fetch(tag))
            | Content::Answer(_, Answer::Highest { tag, .. } | Answer::Share(tag, _))
            | Content::FinGossip(_, tag) => format!("{name} {tag}"),
            Content::Gossip(gossip) => format!("{name} {}", gossip.news),
            Content::Question(..) | Content::Answer(_, Answer::OtherEpoch) => name.into(),
        }
    }
}
