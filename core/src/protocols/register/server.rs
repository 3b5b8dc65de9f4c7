//! A server keeps the value with the highest tag that it has seen, and says what that is.

use super::message::{Body, Message};
use super::{Flaw, Register};
use crate::protocol::store::Registers;
use crate::protocol::{Context, Inspection, Node, NodeId, Traffic};

#[derive(Clone, Default)]
pub(crate) struct Server {
    pub(super) registers: Registers,
}

impl Node<Register> for Server {
    #[inline]
    fn on_message(&mut self, context: &mut Context<'_, Register>, from: NodeId, message: Message) {
        let Message { header, body } = message;
        let body = match body {
            Body::Query if header.traffic == Traffic::Write => {
                Body::TagReply(self.registers.get(header.key).tag)
            }
            Body::Query => Body::Reply(self.registers.get(header.key)),
            Body::Store(offered) => {
                self.registers.keep_newer(header.key, offered);
                Body::Ack
            }
            Body::Reply(_) | Body::TagReply(_) | Body::Ack => return,
        };
        context.send(from, Message { header, body });
    }

    #[inline]
    fn preload(&self) {
        core::hint::black_box(self.registers.get(0));
    }

    fn on_recover(&mut self, context: &mut Context<'_, Register>) {
        if context.protocol().has(Flaw::ForgetOnRestart) {
            self.registers = Registers::default();
        }
    }

    fn inspect(&self, _: &Register, rows: &mut Inspection) {
        self.registers.inspect(rows);
    }
}
