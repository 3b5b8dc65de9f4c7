//! The messages of the register.

use alloc::format;
use alloc::string::String;

use crate::protocol::store::{Tag, Tagged};
use crate::protocol::{self, Key, Traffic};

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Message {
    pub(super) header: Header,
    pub(super) body: Body,
}

/// What a reply echoes, so that the client can tell which question it answers.
#[derive(Clone, Copy, Debug, Hash)]
pub(super) struct Header {
    /// Counts the client's phases.
    pub(super) round: u32,
    /// The server's place in the group.
    pub(super) member: u32,
    pub(super) key: Key,
    pub(super) traffic: Traffic,
}

#[derive(Clone, Copy, Debug, Hash)]
pub(super) enum Body {
    Query,
    Reply(Tagged),
    /// The reply to a writer, who needs no value.
    TagReply(Tag),
    Store(Tagged),
    Ack,
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        match self.body {
            Body::Query => "query",
            Body::Reply(_) | Body::TagReply(_) => "reply",
            Body::Store(_) => "store",
            Body::Ack => "ack",
        }
    }

    fn traffic(&self) -> Traffic {
        self.header.traffic
    }

    #[inline]
    fn size_bytes(&self) -> u32 {
        const HEADER_BYTES: u32 = 13;
        match self.body {
            Body::Query | Body::Ack => HEADER_BYTES,
            // Sizes enter the digest, so a tag alone keeps the room that saved runs gave it.
            Body::Reply(_) | Body::TagReply(_) | Body::Store(_) => {
                HEADER_BYTES + Tagged::SIZE_BYTES
            }
        }
    }

    fn values(&self) -> u32 {
        matches!(self.body, Body::Reply(tagged) | Body::Store(tagged) if tagged.value.is_some())
            .into()
    }

    fn describe(&self) -> String {
        match self.body {
            Body::Query | Body::Ack => self.name().into(),
            Body::TagReply(tag) if tag == Tag::default() => "reply empty".into(),
            Body::TagReply(tag) => format!("reply tag {tag}"),
            Body::Reply(tagged) | Body::Store(tagged) => format!("{} {tagged}", self.name()),
        }
    }
}
