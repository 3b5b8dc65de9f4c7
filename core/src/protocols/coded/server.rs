//! A server stores one share of each recent value, and answers clients.

use alloc::vec;
use alloc::vec::Vec;

use super::gossip::Link;
use super::message::{Answer, Content, Header, Message, Question};
use super::records::{Phase, Record, Records, Share, Tag};
use super::reset::Epoch;
use super::{Coded, Context, Timer, payload};
use crate::Rng;
use crate::protocol::{Inspection, Key, Node, NodeId};

/// Repair of §2.2.3, which lets a server resume empty: all of this survives a crash.
#[derive(Clone)]
pub(crate) struct Server {
    /// By key.
    pub(super) registers: Vec<Records>,
    /// By client: the highest incarnation that it has announced.
    pub(super) incarnations: Vec<u32>,
    pub(super) has_run_out_of_incarnations: bool,
    pub(super) epoch: Epoch,
    /// By key: the tag that the last reset kept. Only the coordinator's count.
    pub(super) kept: Vec<Tag>,
    /// By server.
    pub(super) links: Vec<Link>,
    /// A fault, and no part of the protocol.
    pub(super) is_corrupting: bool,
}

impl Node<Coded> for Server {
    fn on_start(&mut self, context: &mut Context<'_>) {
        let coded = context.protocol();
        if coded.size.is_self_stabilizing {
            let offset_us = context.rng().below(coded.gossip_us);
            context.set_timer(offset_us, Timer::Gossip);
        }
    }

    fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match message.0 {
            Content::Question(header, question) if !self.epoch.is_frozen => {
                if let Some(answer) = self.answer(context, from, header, question) {
                    let header = Header { epoch: self.epoch.number, ..header };
                    context.send(from, Message(Content::Answer(header, answer)));
                }
            }
            Content::Gossip(gossip) => self.on_gossip(context, from, gossip),
            Content::FinGossip(key, tag) => {
                self.registers[key as usize]
                    .update(context.protocol(), Record::bare(tag, Phase::Fin));
            }
            Content::Question(..) | Content::Answer(..) => {}
        }
    }

    fn on_timer(&mut self, context: &mut Context<'_>, _: Timer) {
        self.coordinate(context);
        self.gossip(context);
        context.set_timer(context.protocol().gossip_us, Timer::Gossip);
    }

    fn on_set(&mut self, _: &mut Context<'_>, _: &str, value: f64) {
        self.is_corrupting = value > 0.0;
    }

    fn inspect(&self, coded: &Coded, rows: &mut Inspection) {
        const MAX_RECORDS_SHOWN: usize = 5;
        if self.is_corrupting {
            rows.row("shares", "falsified on the way out");
        }
        if coded.size.is_self_stabilizing {
            rows.row("epoch", self.epoch);
        }
        let records = self.registers[0].list();
        rows.row(if coded.keys > 1 { "records of key 0" } else { "records" }, records.len());
        for Record { tag, phase, share } in records.iter().rev().take(MAX_RECORDS_SHOWN) {
            match share.as_deref().and_then(<[u8]>::first_chunk) {
                Some(&head) => rows
                    .row(tag, format_args!("{}, {:08x}…", phase.name(), u32::from_be_bytes(head))),
                None if share.is_some() => rows.row(tag, phase.name()),
                None => rows.row(tag, format_args!("{}, no share", phase.name())),
            }
        }
    }
}

impl Server {
    pub(super) fn new(coded: &Coded, id: NodeId) -> Self {
        Self {
            registers: vec![Records::default(); coded.keys as usize],
            incarnations: Vec::new(),
            has_run_out_of_incarnations: false,
            epoch: Epoch::default(),
            kept: Vec::new(),
            links: vec![Link::default(); coded.size.servers as usize],
            is_corrupting: coded.corrupting.contains(&id.number()),
        }
    }

    fn answer(
        &mut self,
        context: &mut Context<'_>,
        client: NodeId,
        Header { key, epoch, .. }: Header,
        question: Question,
    ) -> Option<Answer> {
        Some(match question {
            Question::ReaderQuery => Answer::Highest {
                tag: self.registers[key as usize].highest(Phase::Fin),
                incarnation: 0,
            },
            Question::WriterQuery { incarnation } => {
                self.answer_writer(context.protocol(), client, key, incarnation)?
            }
            _ if epoch != self.epoch.number => Answer::OtherEpoch,
            Question::Store(record) => {
                let answer = Answer::Stored(record.tag, record.phase);
                self.store(context, key, record);
                answer
            }
            Question::Fetch(tag) => {
                self.store(context, key, Record::bare(tag, Phase::Fin));
                Answer::Share(tag, self.hand_out(context.rng(), key, tag))
            }
        })
    }

    /// A writer must wait for the reset if it would need a tag or an incarnation beyond the last.
    fn answer_writer(
        &mut self,
        coded: &Coded,
        writer: NodeId,
        key: Key,
        announced: Option<u32>,
    ) -> Option<Answer> {
        if self.incarnations.len() <= writer.index() {
            self.incarnations.resize(writer.index() + 1, 0);
        }
        let incarnation = self.incarnations[writer.index()].max(announced.unwrap_or(0));
        self.incarnations[writer.index()] = incarnation;
        let records = &self.registers[key as usize];
        if !coded.size.is_self_stabilizing {
            return Some(Answer::Highest { tag: records.highest(Phase::Fin), incarnation });
        }
        self.has_run_out_of_incarnations |= incarnation == u32::MAX && announced != Some(u32::MAX);
        let tag = records.highest(Phase::Pre);
        // Repair of Figure 3, whose test lets a counter wrap: `max_tag` is below the integer limit.
        let has_room = tag.counter < coded.max_tag && !self.has_run_out_of_incarnations;
        has_room.then_some(Answer::Highest { tag, incarnation })
    }

    fn store(&mut self, context: &mut Context<'_>, key: Key, record: Record) {
        let (coded, tag, phase) = (context.protocol(), record.tag, record.phase);
        let is_new = self.registers[key as usize].update(coded, record);
        if is_new && phase == Phase::Fin && !coded.size.is_self_stabilizing {
            let id = context.id();
            for peer in coded.server_ids().filter(|&peer| peer != id) {
                context.send(peer, Message(Content::FinGossip(key, tag)));
            }
        }
    }

    fn hand_out(&self, rng: &mut Rng, key: Key, tag: Tag) -> Share {
        // Repair of line 81, which withholds the share of a record that is `FIN`.
        let share = self.registers[key as usize].share(tag)?;
        Some(if self.is_corrupting { payload::noise(rng, share.len()).into() } else { share })
    }
}
