//! The functions that a script is given, and the call of one of its own.
//!
//! Rhai's functions belong to an engine that all threads share. What they need of the event at hand
//! lies in a variable of the thread.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cell::RefCell;
use std::sync::LazyLock;

use rhai::packages::{
    ArithmeticPackage, BasicArrayPackage, BasicIteratorPackage, BasicMapPackage,
    BasicStringPackage, LogicPackage, Package,
};
use rhai::{
    Array, Caches, Dynamic, Engine, EvalAltResult, EvalContext, FnPtr, ImmutableString, Map,
    NativeCallContext, Position, Scope,
};

use super::data::{self, Size};
use super::errors;
use super::limits::{
    MAX_CALL_DEPTH, MAX_CODE_DEPTH, MAX_COPIED_ENTRIES_PER_EVENT, MAX_MESSAGE_ENTRIES,
    MAX_NAME_BYTES, MAX_OUTPUTS_PER_EVENT, MAX_STEPS_PER_EVENT,
};
use super::program::{Handler, Program};
use crate::protocol::NodeId;
use crate::wording::{grouped, quoted};
use crate::{InputError, Rng};

/// The functions by which a script acts as a node.
pub const NODE_FUNCTIONS: &str = "me servers is_server send finish fail set_timer cancel_timer \
    now_ms random setting print debug";

/// Everything else that a script may call, beside its own functions.
pub(super) const DATA_FUNCTIONS: &str = "type_of call to_string to_debug parse_int starts_with \
    min max abs sign is_zero is_odd is_even range len is_empty contains get set remove clear \
    push pop shift insert append pad truncate chop reverse splice extract split index_of dedup \
    map filter find find_map some all reduce for_each drain retain sort keys values mixin fill_with \
    reduce_rev zip sort_by sort_desc to_json";

/// What `meter` puts into a script.
pub(super) const COPY: &str = "__copy";
pub(super) const ENTER_FUNCTION: &str = "__enter_function";
pub(super) const ENTER_LOOP: &str = "__enter_loop";

/// What every node of a run knows.
pub(super) struct Environment {
    pub(super) program: Program,
    /// Their names.
    pub(super) servers: Array,
    pub(super) settings: Map,
}

/// What a script asks for.
pub(super) enum Output {
    Send { to: NodeId, name: ImmutableString, body: Dynamic, size: Size },
    Finish(Dynamic),
    Fail,
    SetTimer { name: ImmutableString, after_us: u64 },
    CancelTimer(ImmutableString),
    Print(String),
}

/// One call of a script's function: what it can know, and what it has done.
pub(super) struct Turn {
    pub(super) environment: Arc<Environment>,
    pub(super) id: NodeId,
    pub(super) now_us: u64,
    pub(super) rng: Rng,
    /// Each with the place of its call.
    pub(super) outputs: Vec<(Output, Position)>,
    pub(super) copied_entries: usize,
    pub(super) steps: u64,
    /// Of the handler or the recursive function entered last, and of the loop entered last.
    function_position: Position,
    loop_position: Position,
    /// Kept here because a script can catch what a function returns, and must not go on.
    refusal: Option<(InputError, Position)>,
}

std::thread_local! {
    static TURN: RefCell<Option<Turn>> = const { RefCell::new(None) };
    /// How Rhai has resolved the calls of the program that ran last.
    static CACHES: RefCell<Option<(Arc<rhai::Module>, Caches)>> = const { RefCell::new(None) };
}

impl Turn {
    pub(super) fn new(environment: &Arc<Environment>, id: NodeId, now_us: u64, rng: Rng) -> Self {
        Self {
            environment: environment.clone(),
            id,
            now_us,
            rng,
            outputs: Vec::new(),
            copied_entries: 0,
            steps: 0,
            function_position: Position::NONE,
            loop_position: Position::NONE,
            refusal: None,
        }
    }

    /// Calls the handler with `arguments`, of which the first becomes `this`.
    pub(super) fn call(
        mut self,
        handler: Handler,
        arguments: &mut [&mut Dynamic],
    ) -> (Self, Result<Dynamic, (InputError, Position)>) {
        let functions = self.environment.program.functions.clone();
        self.function_position = self.environment.program.position_of(handler).unwrap_or_default();
        let known = CACHES.take().filter(|(cached, _)| Arc::ptr_eq(cached, &functions));
        let mut caches = known.map_or_else(Caches::new, |(_, caches)| caches);
        let (mut global, mut scope) = (ENGINE.new_global_runtime_state(), Scope::new());
        global.lib.push(functions.clone());

        TURN.set(Some(self));
        let result = EvalContext::new(&ENGINE, &mut global, &mut caches, &mut scope, None)
            .call_fn_raw(handler.name(), true, true, arguments);
        let mut turn = TURN.take().expect("the turn was just set");
        CACHES.set(Some((functions, caches)));

        turn.steps = global.num_operations;
        let result = match turn.refusal.take() {
            Some(refusal) => Err(refusal),
            None => result.map_err(|error| {
                let error = error.unwrap_inner();
                let position = match error {
                    EvalAltResult::ErrorTooManyOperations(_) => turn.loop_position,
                    EvalAltResult::ErrorStackOverflow(_) => Position::NONE,
                    _ => error.position(),
                };
                (errors::of_running(error), position.or_else(turn.function_position))
            }),
        };
        (turn, result)
    }

    fn charge(&mut self, entries: usize) -> Result<(), InputError> {
        self.copied_entries = self.copied_entries.saturating_add(entries);
        if self.copied_entries > MAX_COPIED_ENTRIES_PER_EVENT {
            let limit = grouped(MAX_COPIED_ENTRIES_PER_EVENT as u64);
            return Err(InputError::new(
                format!("more than {limit} entries of data were copied in one event"),
                "look for a value that keeps growing, or a large one that a loop copies",
            ));
        }
        Ok(())
    }

    fn message_to(&mut self, to: &Dynamic, body: Dynamic) -> Result<Output, InputError> {
        let servers = self.environment.servers.len();
        let id = to.read_lock::<ImmutableString>().and_then(|name| NodeId::named(&name));
        let to = id.filter(|id| id.is_client() || id.index() < servers).ok_or_else(|| {
            let fix = "send to `from`, or to one of `servers()`, such as \"s0\"";
            InputError::new(format!("there is no node {}", data::brief(to)), fix)
        })?;
        let name = body.read_lock::<Map>().and_then(|map| map.get("type")?.clone().try_cast());
        let name = name.filter(|name: &ImmutableString| name.len() <= MAX_NAME_BYTES).ok_or_else(
            || {
                let cause = format!(
                    "a message is a map with a short `type`, and this is {}",
                    data::brief(&body)
                );
                InputError::new(cause, "write it as `#{ type: \"hello\" }`")
            },
        )?;
        let size = Size::of(&body)?;
        if size.entries > MAX_MESSAGE_ENTRIES {
            let limit = grouped(MAX_MESSAGE_ENTRIES as u64);
            let cause = format!("the message has more than {limit} entries");
            return Err(InputError::new(cause, "send it in parts"));
        }
        self.charge(size.entries)?;
        if size.has_code {
            return Err(InputError::new("a message holds a closure or a range", "send plain data"));
        }
        Ok(Output::Send { to, name, body, size })
    }
}

type Reply<T> = Result<T, Box<EvalAltResult>>;

/// Runs the body of a given function, called at `position`. An error in it ends the run.
fn given<T>(position: Position, body: impl FnOnce(&mut Turn) -> Result<T, InputError>) -> Reply<T> {
    TURN.with_borrow_mut(|turn| {
        let turn = turn.as_mut().expect("scripts run only in a turn");
        body(turn).map_err(|error| {
            turn.refusal.get_or_insert((error, position.or_else(turn.function_position)));
            EvalAltResult::ErrorTerminated(Dynamic::UNIT, position).into()
        })
    })
}

fn look<T>(body: impl FnOnce(&mut Turn) -> T) -> Reply<T> {
    given(Position::NONE, |turn| Ok(body(turn)))
}

fn emit(
    position: Position,
    make: impl FnOnce(&mut Turn) -> Result<Output, InputError>,
) -> Reply<()> {
    given(position, |turn| {
        if turn.outputs.len() == MAX_OUTPUTS_PER_EVENT {
            let limit = grouped(MAX_OUTPUTS_PER_EVENT as u64);
            return Err(InputError::new(
                format!("there were more than {limit} messages, timers and prints in one event"),
                "look for a loop that never ends",
            ));
        }
        let output = make(turn)?;
        turn.outputs.push((output, position));
        Ok(())
    })
}

fn print(text: &str) {
    const MAX_BYTES: usize = 300;
    let shown = &text[..text.floor_char_boundary(MAX_BYTES)];
    let line = format!("{shown}{}", if shown.len() < text.len() { "…" } else { "" });
    // Rhai takes no answer here, but the turn keeps the refusal.
    let position = look(|turn| turn.loop_position).unwrap_or(Position::NONE);
    let _ = emit(position, |_| Ok(Output::Print(line)));
}

pub(super) static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    // This fails only if the program around us has chosen a seed, which serves as well.
    let _ = rhai::config::hashing::set_hashing_seed(Some([1, 2, 3, 4]));
    let mut engine = Engine::new_raw();
    for package in [
        ArithmeticPackage::new().as_shared_module(),
        LogicPackage::new().as_shared_module(),
        BasicStringPackage::new().as_shared_module(),
        BasicIteratorPackage::new().as_shared_module(),
        BasicArrayPackage::new().as_shared_module(),
        BasicMapPackage::new().as_shared_module(),
    ] {
        engine.register_global_module(package);
    }
    engine
        .set_strict_variables(true)
        .set_max_strings_interned(0)
        .set_max_operations(MAX_STEPS_PER_EVENT)
        .set_max_call_levels(MAX_CALL_DEPTH)
        .set_max_expr_depths(MAX_CODE_DEPTH, MAX_CODE_DEPTH)
        .on_print(print)
        .on_debug(|text, _, _| print(text));
    add_meters(&mut engine);
    add_node_functions(&mut engine);
    add_data_functions(&mut engine);
    engine
});

type Call<'a> = NativeCallContext<'a>;

fn add_meters(engine: &mut Engine) {
    engine.register_fn(COPY, |call: Call, value: Dynamic| {
        given(call.call_position(), |turn| turn.charge(Size::of(&value)?.entries)).map(|()| value)
    });
    engine.register_fn(ENTER_FUNCTION, |call: Call| {
        look(|turn| turn.function_position = call.call_position())
    });
    engine.register_fn(ENTER_LOOP, |call: Call| {
        look(|turn| turn.loop_position = call.call_position())
    });
}

fn add_node_functions(engine: &mut Engine) {
    engine.register_fn("me", || look(|turn| data::name_of(turn.id)));
    engine.register_fn("is_server", || look(|turn| turn.id.is_server()));
    engine.register_fn("servers", || look(|turn| turn.environment.servers.clone()));
    engine.register_fn("now_ms", || look(|turn| (turn.now_us / 1000) as i64));
    engine.register_fn("setting", |name: &str, default: Dynamic| {
        look(|turn| turn.environment.settings.get(name).cloned().unwrap_or(default))
    });
    engine.register_fn("random", |call: Call, bound: i64| {
        given(call.call_position(), |turn| match bound {
            1.. => Ok(turn.rng.below(bound as u64) as i64),
            _ => Err(InputError::new(
                format!("no number is below {bound}"),
                "give `random` 1 or more",
            )),
        })
    });
    engine.register_fn("send", |call: Call, to: Dynamic, message: Dynamic| {
        emit(call.call_position(), |turn| turn.message_to(&to, message))
    });
    let finish =
        |call: Call, value: Dynamic| emit(call.call_position(), |_| Ok(Output::Finish(value)));
    engine.register_fn("finish", finish);
    engine.register_fn("finish", move |call: Call| finish(call, Dynamic::UNIT));
    engine.register_fn("fail", |call: Call| emit(call.call_position(), |_| Ok(Output::Fail)));
    engine.register_fn("set_timer", |call: Call, name: ImmutableString, after_ms: i64| {
        emit(call.call_position(), |turn| {
            if turn.environment.program.position_of(Handler::OnTimer).is_none() {
                return Err(InputError::new(
                    "nothing handles this timer",
                    "add `fn on_timer(name)`",
                ));
            }
            if name.len() > MAX_NAME_BYTES {
                let cause = format!("the name {} is too long for a timer", quoted(&name));
                return Err(InputError::new(cause, "shorten it"));
            }
            // A timer of no length that sets itself again would stop the clock.
            Ok(Output::SetTimer { name, after_us: 1000 * after_ms.clamp(1, 1 << 40) as u64 })
        })
    });
    engine.register_fn("cancel_timer", |call: Call, name: ImmutableString| {
        emit(call.call_position(), |_| Ok(Output::CancelTimer(name)))
    });
}

/// Takes the place of Rhai's own where those are unbounded, can panic, or lie in a large package.
fn add_data_functions(engine: &mut Engine) {
    engine.register_fn("pad", |call: Call, array: &mut Array, length: i64, item: Dynamic| {
        let missing = length.saturating_sub(array.len() as i64).clamp(0, 1 << 30) as usize;
        given(call.call_position(), |turn| {
            turn.charge(Size::of(&item)?.entries.saturating_mul(missing))
        })
        .map(|()| array.resize(array.len() + missing, item))
    });
    let sort = |call: Call, array: &mut Array, compare: FnPtr| -> Reply<()> {
        for next in 1..array.len() {
            let (mut low, mut high) = (0, next);
            while low < high {
                let middle = low.midpoint(high);
                let pair = (array[middle].clone(), array[next].clone());
                match compare.call_within_context::<i64>(&call, pair)? {
                    ..=0 => low = middle + 1,
                    _ => high = middle,
                }
            }
            array[low..=next].rotate_right(1);
        }
        Ok(())
    };
    engine.register_fn("sort", sort).register_fn("sort_by", sort);
    let joined = |call: Call, text: String| {
        let text = Dynamic::from(text);
        given(call.call_position(), |turn| turn.charge(Size::of(&text)?.entries)).map(|()| text)
    };
    engine.register_fn("+", move |call: Call, text: &str, other: Dynamic| {
        joined(call, format!("{text}{other}"))
    });
    engine.register_fn("+", move |call: Call, other: Dynamic, text: &str| {
        joined(call, format!("{other}{text}"))
    });
    engine.register_fn("len", |text: &str| text.chars().count() as i64);
    engine.register_fn("contains", |text: &str, part: &str| text.contains(part));
    engine.register_fn("starts_with", |text: &str, start: &str| text.starts_with(start));
    engine.register_fn("parse_int", |text: &str| {
        text.trim().parse::<i64>().map_or(Dynamic::UNIT, Dynamic::from_int)
    });
}
