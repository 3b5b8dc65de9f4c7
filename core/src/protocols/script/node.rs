//! A node whose state is a script's `this`, and whose handlers are the script's functions.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};

use rhai::{Dynamic, ImmutableString, Map, Position};

use super::data::{self, Size};
use super::host::{Output, Turn};
use super::limits::{MAX_OWN_MESSAGES_PER_TENTH_S, MAX_STATE_ENTRIES, MAX_TIMERS_PER_NODE};
use super::program::Handler;
use super::{Script, errors};
use crate::protocol::{self, Client, Context, Inspection, NodeId, Outcome, Request, Traffic};
use crate::wording::grouped;
use crate::{InputError, Rng};

#[derive(Clone)]
pub(crate) struct Message {
    name: ImmutableString,
    body: Dynamic,
    pub(super) size: Size,
    /// That of the event in which it was sent.
    traffic: Traffic,
}

#[derive(Clone, PartialEq, Hash)]
pub(crate) struct Timer {
    pub(super) name: ImmutableString,
    /// Tells it from an earlier one of its name, which it replaces.
    due_us: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Node {
    pub(super) state: Dynamic,
    request: Option<Request>,
    /// Those that are set and not cancelled, by name.
    timers: Vec<Timer>,
    /// How many entries the state may gain before it is measured again.
    unmeasured_allowance: usize,
    /// A tenth of a second by its number, and the messages that the node sent itself in it.
    own_messages: (u64, u32),
}

/// An error of the script, with its place.
type Mistake = (InputError, Position);

impl Node {
    /// Runs a handler and carries out what it asks for. `event` tells an error what was going on.
    fn handle<const N: usize>(
        &mut self,
        context: &mut Context<'_, Script>,
        (handler, mut arguments): (Handler, [Dynamic; N]),
        traffic: Traffic,
        event: fmt::Arguments<'_>,
    ) {
        let (script, id) = (context.protocol(), context.id());
        let Some(position) = script.environment.program.position_of(handler) else { return };
        let turn = Turn::new(&script.environment, id, context.now_us(), context.rng().clone());
        let mut all: smallvec::SmallVec<[_; 3]> = smallvec::smallvec![&mut self.state];
        all.extend(&mut arguments);
        let (turn, result) = turn.call(handler, &mut all);
        drop(all);
        *context.rng() = turn.rng;
        let gained_entries = turn.copied_entries + turn.steps as usize;
        let emitted = self.emit(context, turn.outputs, traffic);
        let checked = result.and_then(|value| {
            if matches!(handler, Handler::Server | Handler::Client) {
                self.state = value;
            }
            emitted?;
            self.check_state(gained_entries).map_err(|error| (error, position))
        });
        if let Err(mistake) = checked {
            context.halt(script.explained(mistake, id, event));
        }
    }

    fn emit(
        &mut self,
        context: &mut Context<'_, Script>,
        outputs: Vec<(Output, Position)>,
        traffic: Traffic,
    ) -> Result<(), Mistake> {
        // Whatever a client sends to servers in one event is a phase, by which load is measured.
        let mut has_begun_phase = false;
        for (output, position) in outputs {
            let placed = |error: InputError| (error, position);
            match output {
                Output::Send { to, name, body, size } => {
                    let message = Message { name, body, size, traffic };
                    if to == context.id() {
                        self.count_own_message(context.now_us()).map_err(placed)?;
                    }
                    if context.id().is_client() && to.is_server() {
                        if !core::mem::replace(&mut has_begun_phase, true) {
                            context.begin_phase();
                        }
                        context.ask(to, message);
                    } else {
                        context.send(to, message);
                    }
                }
                Output::Finish(value) => self.finish(context, Some(&value)).map_err(placed)?,
                Output::Fail => self.finish(context, None).map_err(placed)?,
                Output::SetTimer { name, after_us } => {
                    let timer = Timer { name, due_us: context.now_us() + after_us };
                    self.remember(timer.clone()).map_err(placed)?;
                    context.set_timer(after_us, timer);
                }
                Output::CancelTimer(name) => self.timers.retain(|timer| timer.name != name),
                Output::Print(text) => context.print(text),
            }
        }
        Ok(())
    }

    /// Ends the operation with a result, or without one as failed.
    fn finish(
        &mut self,
        context: &mut Context<'_, Script>,
        result: Option<&Dynamic>,
    ) -> Result<(), InputError> {
        if context.id().is_server() {
            let fix = "send the result to the client, and let that finish";
            return Err(InputError::new("only a client can end an operation", fix));
        }
        let Some(request) = self.request.take() else { return Ok(()) };
        context.finish(match result {
            None => Outcome::Failed,
            Some(_) if request.write.is_some() => Outcome::Wrote,
            Some(value) if value.is_unit() => Outcome::Read(None),
            Some(value) => match value.as_int() {
                Ok(number @ 0..) => Outcome::Read(Some(number as u64)),
                _ => {
                    let cause = format!("a read cannot return {}", data::brief(value));
                    let fix =
                        "finish with the `op.value` of a write, or with `()` if there is none";
                    return Err(InputError::new(cause, fix));
                }
            },
        });
        Ok(())
    }

    fn remember(&mut self, timer: Timer) -> Result<(), InputError> {
        match self.timers.binary_search_by(|known| known.name.cmp(&timer.name)) {
            Ok(at) => self.timers[at] = timer,
            Err(at) if self.timers.len() < MAX_TIMERS_PER_NODE => self.timers.insert(at, timer),
            Err(_) => {
                let limit = grouped(MAX_TIMERS_PER_NODE as u64);
                let cause = format!("more than {limit} timers are running");
                return Err(InputError::new(cause, "use a name again, or cancel the old timers"));
            }
        }
        Ok(())
    }

    fn count_own_message(&mut self, now_us: u64) -> Result<(), InputError> {
        let (tenth, (last_tenth, count)) = (now_us / 100_000, self.own_messages);
        self.own_messages = (tenth, if tenth == last_tenth { count + 1 } else { 1 });
        if self.own_messages.1 > MAX_OWN_MESSAGES_PER_TENTH_S {
            return Err(InputError::new(
                "it keeps sending messages to itself",
                "wait with a timer",
            ));
        }
        Ok(())
    }

    /// Measures the state only after several times as much work as that takes, so that an event's
    /// cost does not grow with the state.
    fn check_state(&mut self, gained_entries: usize) -> Result<(), InputError> {
        if !self.state.is_map() {
            let cause =
                format!("a node's state is a map, and this is {}", data::brief(&self.state));
            return Err(InputError::new(
                cause,
                "end `server` and `client` with one, such as `#{}`",
            ));
        }
        if let Some(left) = self.unmeasured_allowance.checked_sub(gained_entries) {
            self.unmeasured_allowance = left;
            return Ok(());
        }
        let entries = Size::of(&self.state)?.entries;
        if entries > MAX_STATE_ENTRIES {
            let cause =
                format!("the state has more than {} entries", grouped(MAX_STATE_ENTRIES as u64));
            return Err(InputError::new(cause, "remove what the node no longer needs"));
        }
        self.unmeasured_allowance = (4 * entries).max(1000);
        Ok(())
    }

    /// Calls a function that only looks at the state. What else it does is dropped.
    pub(super) fn consult(
        &self,
        script: &Script,
        (id, now_us): (NodeId, u64),
        handler: Handler,
        mut argument: Option<Dynamic>,
    ) -> Result<Dynamic, InputError> {
        if script.environment.program.position_of(handler).is_none() {
            return Ok(Dynamic::UNIT);
        }
        let mut state = self.state.clone();
        let mut arguments: Vec<_> = [&mut state].into_iter().chain(&mut argument).collect();
        let turn = Turn::new(&script.environment, id, now_us, Rng::new(0));
        let (_, result) = turn.call(handler, &mut arguments);
        result.map_err(|it| script.explained(it, id, format_args!("ran `{}`", handler.name())))
    }

    pub(super) fn is_stale(
        &self,
        script: &Script,
        id: NodeId,
        message: &Message,
    ) -> Result<bool, InputError> {
        let answer = self.consult(script, (id, 0), Handler::IsStale, Some(message.body.clone()))?;
        Ok(answer.as_bool() == Ok(true))
    }
}

impl Script {
    fn explained(&self, mistake: Mistake, id: NodeId, event: fmt::Arguments<'_>) -> InputError {
        let (error, position) = mistake;
        let error = InputError::new(format!("when {id} {event}, {}", error.cause()), error.fix());
        errors::placed(error, &self.environment.program.source, position)
    }
}

impl protocol::Node<Script> for Node {
    fn on_start(&mut self, context: &mut Context<'_, Script>) {
        let make = if context.id().is_server() { Handler::Server } else { Handler::Client };
        self.state = Map::new().into();
        for handler in [make, Handler::OnStart] {
            self.handle(context, (handler, []), Traffic::Upkeep, format_args!("started"));
        }
    }

    fn on_message(&mut self, context: &mut Context<'_, Script>, from: NodeId, message: Message) {
        let Message { name, body, traffic, .. } = message;
        let call = (Handler::OnMessage, [data::name_of(from).into(), body]);
        self.handle(context, call, traffic, format_args!("got `{name}` from {from}"));
    }

    fn on_timer(&mut self, context: &mut Context<'_, Script>, timer: Timer) {
        self.timers.retain(|known| *known != timer);
        let traffic = self.request.map_or(Traffic::Upkeep, |request| request.traffic());
        let call = (Handler::OnTimer, [timer.name.clone().into()]);
        self.handle(context, call, traffic, format_args!("woke for its timer `{}`", timer.name));
    }

    fn awaits(&self, timer: &Timer) -> bool {
        self.timers.contains(timer)
    }

    fn on_recover(&mut self, context: &mut Context<'_, Script>) {
        self.handle(context, (Handler::OnRecover, []), Traffic::Upkeep, format_args!("recovered"));
    }

    fn inspect(&self, _: &Script, rows: &mut Inspection) {
        data::add_rows(&self.state, "", rows);
    }
}

impl Client<Script> for Node {
    fn on_request(&mut self, context: &mut Context<'_, Script>, request: Request) {
        self.request = Some(request);
        let verb = if request.write.is_some() { "write" } else { "read" };
        let mut operation = Map::new();
        operation.insert("f".into(), verb.into());
        operation.insert("key".into(), request.key.to_string().into());
        let value = request.write.map_or(Dynamic::UNIT, |value| (value as i64).into());
        operation.insert("value".into(), value);
        let call = (Handler::OnRequest, [operation.into()]);
        self.handle(context, call, request.traffic(), format_args!("began a {verb}"));
    }

    fn on_abandon(&mut self) {
        self.request = None;
    }
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        "message"
    }

    fn own_name(&self) -> &str {
        &self.name
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }

    /// A real message would give its type in one byte.
    fn size_bytes(&self) -> u32 {
        (self.size.bytes - self.name.len() + 1) as u32
    }

    fn values(&self) -> u32 {
        self.size.values
    }

    fn describe(&self) -> String {
        let mut fields = self.body.clone().cast::<Map>();
        fields.remove("type");
        match fields.is_empty() {
            true => self.name.to_string(),
            false => format!("{} {}", self.name, &data::brief(&fields.into())[1..]),
        }
    }
}

impl Hash for Message {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        data::hash(&self.body, hasher);
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        data::hash(&self.state, hasher);
        (self.request, &self.timers).hash(hasher);
    }
}
