//! Rewrites a script's functions so that they count what they copy, and say where they are.
//!
//! Rhai can limit the size of values itself, but it then walks a whole map whenever one field
//! changes, so every event would cost as much as the node's state is large. Data only grows by
//! copies, though. So each expression whose value is stored or passed on is wrapped in a call that
//! charges the event for the size of that value. That call takes time, so it is left out for the
//! few copies outside loops that last no longer than their function.

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;

use rhai::{
    Expr, FlowControl, FnCallExpr, FnPtr, ImmutableString, Position, ScriptFuncDef, Stmt, StmtBlock,
};

use super::host::{COPY, ENGINE, ENTER_FUNCTION, ENTER_LOOP};
use crate::InputError;

/// The methods that change the array or the map that they are called on.
const CHANGING_METHODS: [&str; 12] = [
    "push", "pop", "shift", "insert", "remove", "append", "clear", "truncate", "set", "mixin",
    "sort", "retain",
];

/// The methods that put an argument into an array or a map.
const STORING_METHODS: [&str; 8] =
    ["push", "insert", "append", "set", "mixin", "fill_with", "splice", "pad"];

/// An array or a map that is spelled out with so few items costs no more than its steps.
const MAX_FREE_ITEMS: usize = 8;

/// So many arguments and variables of one function go uncharged, outside its loops.
const MAX_FREE_COPIES: usize = 8;

/// A call by name in the source.
pub(super) struct Call {
    pub(super) name: ImmutableString,
    pub(super) position: Position,
    /// The named function that it stands in.
    caller: ImmutableString,
    /// The arguments that are spelled out.
    pub(super) literals: Vec<Option<Expr>>,
}

pub(super) struct Meter {
    pub(super) calls: Vec<Call>,
    /// The first thing that cannot be metered.
    pub(super) refusal: Option<(InputError, Position)>,
    function_names: Vec<ImmutableString>,
    /// Of the function at hand.
    parameters: Vec<ImmutableString>,
    /// How many of the parameters are variables that a closure has taken from outside.
    captured: usize,
    is_in_closure: bool,
    is_in_loop: bool,
    free_copies: usize,
    caller: ImmutableString,
    /// As they were written.
    closures: Vec<ScriptFuncDef>,
    copy: FnCallExpr,
    enter_function: FnCallExpr,
    enter_loop: FnCallExpr,
}

impl Meter {
    /// Returns the metered functions. Closures stand inside them.
    pub(super) fn rewrite(functions: Vec<ScriptFuncDef>) -> (Self, Vec<ScriptFuncDef>) {
        let (closures, mut named): (Vec<_>, Vec<_>) =
            functions.into_iter().partition(|it| it.name.contains('$'));
        let mut meter = Self {
            calls: Vec::new(),
            refusal: None,
            function_names: named.iter().map(|it| it.name.clone()).collect(),
            parameters: Vec::new(),
            captured: 0,
            is_in_closure: false,
            is_in_loop: false,
            free_copies: 0,
            caller: ImmutableString::new(),
            closures,
            copy: parsed_call(&format!("{COPY}(0)")),
            enter_function: parsed_call(&format!("{ENTER_FUNCTION}()")),
            enter_loop: parsed_call(&format!("{ENTER_LOOP}()")),
        };
        for function in &mut named {
            if function.name.starts_with("__") {
                meter.refuse(
                    "names that begin with `__` are the lab's",
                    "rename it",
                    function.body.position(),
                );
            }
            (meter.caller, meter.free_copies) = (function.name.clone(), MAX_FREE_COPIES);
            meter.function(function, None);
        }
        for function in named.iter_mut().filter(|it| meter.is_recursive(&it.name)) {
            mark(&mut function.body, &meter.enter_function);
        }
        (meter, named)
    }

    /// Among very many functions the search would take too long, so all count as recursive.
    fn is_recursive(&self, name: &ImmutableString) -> bool {
        const MAX_FUNCTIONS: usize = 100;
        if self.function_names.len() > MAX_FUNCTIONS {
            return true;
        }
        let (mut reached, mut done) = (alloc::vec![name], 0);
        while let Some(&caller) = reached.get(done) {
            for call in self.calls.iter().filter(|call| call.caller == *caller) {
                if call.name == *name {
                    return true;
                } else if !reached.contains(&&call.name) && self.function_names.contains(&call.name)
                {
                    reached.push(&call.name);
                }
            }
            done += 1;
        }
        false
    }

    /// `captured` is given for a closure.
    fn function(&mut self, function: &mut ScriptFuncDef, captured: Option<usize>) {
        let outer = (
            core::mem::replace(&mut self.parameters, function.params.to_vec()),
            core::mem::replace(&mut self.captured, captured.unwrap_or(0)),
            core::mem::replace(&mut self.is_in_closure, captured.is_some()),
        );
        self.block(&mut function.body);
        if self.is_in_closure {
            // `map` stores what a closure returns, where no expression of the script sees it.
            let position = function.body.position();
            let mut value = Expr::Stmt(Box::new(core::mem::take(&mut function.body)));
            self.charge(&mut value);
            function.body = StmtBlock::new([Stmt::Expr(Box::new(value))], position, position);
        }
        (self.parameters, self.captured, self.is_in_closure) = outer;
    }

    fn block(&mut self, block: &mut StmtBlock) {
        block.statements_mut().iter_mut().for_each(|statement| self.statement(statement));
    }

    fn flow(&mut self, flow: &mut FlowControl) {
        self.expression(&mut flow.expr);
        self.block(&mut flow.body);
        self.block(&mut flow.branch);
    }

    fn repeated(&mut self, flow: &mut FlowControl) {
        let outer = core::mem::replace(&mut self.is_in_loop, true);
        self.flow(flow);
        self.is_in_loop = outer;
        mark(&mut flow.body, &self.enter_loop);
    }

    fn statement(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::If(flow, _) | Stmt::TryCatch(flow, _) => self.flow(flow),
            Stmt::While(flow, _) | Stmt::Do(flow, ..) => self.repeated(flow),
            Stmt::For(parts, _) => {
                self.repeated(&mut parts.2);
                self.charge(&mut parts.2.expr);
            }
            Stmt::Switch(parts, _) => {
                self.expression(&mut parts.0);
                for case in &mut parts.1.expressions {
                    self.expression(&mut case.lhs);
                    self.expression(&mut case.rhs);
                }
            }
            Stmt::Var(parts, ..) => self.copied_briefly(&mut parts.1),
            Stmt::Assignment(parts) => {
                self.refuse_if_captured(&parts.1.lhs);
                self.expression(&mut parts.1.lhs);
                self.copied(&mut parts.1.rhs);
            }
            Stmt::FnCall(call, position) => self.call(call, *position, false),
            Stmt::Block(block) => self.block(block),
            Stmt::Return(Some(value), flags, _)
                if self.is_in_closure || flags.contains(rhai::ASTFlags::BREAK) =>
            {
                self.copied(value);
            }
            Stmt::Expr(value)
            | Stmt::Return(Some(value), ..)
            | Stmt::BreakLoop(Some(value), ..) => {
                self.expression(value);
            }
            // A closure takes copies. Shared variables could form cycles, and lock each other out.
            Stmt::Share(_) => *statement = Stmt::Noop(Position::NONE),
            _ => {}
        }
    }

    fn expression(&mut self, expression: &mut Expr) {
        match expression {
            Expr::InterpolatedString(items, _) | Expr::Array(items, _) => {
                items.iter_mut().for_each(|item| self.copied(item));
            }
            Expr::Map(parts, _) => parts.0.iter_mut().for_each(|(_, item)| self.copied(item)),
            Expr::And(items, _) | Expr::Or(items, _) | Expr::Coalesce(items, _) => {
                items.iter_mut().for_each(|item| self.expression(item));
            }
            Expr::Dot(parts, ..) | Expr::Index(parts, ..) => {
                if changes_its_object(&parts.rhs) {
                    self.refuse_if_captured(&parts.lhs);
                }
                self.expression(&mut parts.lhs);
                self.expression(&mut parts.rhs);
            }
            Expr::FnCall(call, position) => self.call(call, *position, false),
            Expr::MethodCall(call, position) => self.call(call, *position, true),
            Expr::Stmt(block) => self.block(block),
            Expr::DynamicConstant(..) => self.closure(expression, 0),
            Expr::Variable(variable, _, position) => {
                let name = &variable.1;
                let is_local = variable.0.is_some() || self.parameters.contains(name);
                if !is_local && self.function_names.contains(name) {
                    let fix = format!("call it, as in `{name}()` or `|item| {name}(item)`");
                    self.refuse("a function cannot be used as a value", &fix, *position);
                }
            }
            _ => {}
        }
    }

    fn call(&mut self, call: &mut FnCallExpr, position: Position, is_method: bool) {
        // The parser hands a closure its outside variables by a call of `curry`.
        if call.name == "curry" && matches!(call.args.first(), Some(Expr::DynamicConstant(..))) {
            let captured = call.args.len() - 1;
            self.closure(&mut call.args[0], captured);
            return call.args[1..].iter_mut().for_each(|variable| self.copied(variable));
        }
        let is_operator = call.is_operator_call();
        if !is_operator {
            let literal = |argument: &Expr| argument.is_constant().then(|| argument.clone());
            let literals = call.args.iter().map(literal).collect();
            let (name, caller) = (call.name.clone(), self.caller.clone());
            self.calls.push(Call { name, position, caller, literals });
        }
        if call.capture_parent_scope {
            self.refuse("a call cannot have a `!`", "remove it", position);
        }
        let is_given = !self.function_names.contains(&call.name);
        let is_number = |argument: &Expr| matches!(argument, Expr::IntegerConstant(..));
        // Adding a number to text is charged where it is done.
        let joins = call.name == "+" && !call.args.iter().any(is_number);
        for (index, argument) in call.args.iter_mut().enumerate() {
            // A first argument goes by reference, as in `push(list, 1)`.
            let is_reference = !is_method
                && index == 0
                && matches!(argument, Expr::Variable(..) | Expr::ThisPtr(_));
            match argument {
                _ if joins => self.copied(argument),
                _ if is_operator || is_reference => self.expression(argument),
                // `send` charges for the whole message.
                Expr::Map(parts, _)
                    if is_given && call.name == "send" && parts.0.len() <= MAX_FREE_ITEMS =>
                {
                    parts.0.iter_mut().for_each(|(_, item)| self.expression(item));
                }
                _ if STORING_METHODS.contains(&call.name.as_str()) => self.copied(argument),
                _ => self.copied_briefly(argument),
            }
        }
    }

    /// Replaces a closure by its metered form.
    fn closure(&mut self, constant: &mut Expr, captured: usize) {
        let Expr::DynamicConstant(value, _) = constant else { return };
        let Some(pointer) = value.clone().try_cast::<FnPtr>() else { return };
        let written = self.closures.iter().find(|it| it.name == pointer.fn_name());
        let Some(mut closure) = written.cloned() else { return };
        self.function(&mut closure, Some(captured));
        **value = FnPtr::from(closure).into();
    }

    /// An expression whose value is stored or passed on.
    fn copied(&mut self, expression: &mut Expr) {
        self.expression(expression);
        self.charge(expression);
    }

    /// An expression whose value is gone when its function returns, unless it is copied again.
    fn copied_briefly(&mut self, expression: &mut Expr) {
        self.expression(expression);
        if self.is_in_loop || self.is_in_closure || self.free_copies == 0 {
            self.charge(expression);
        } else if !is_paid_for(expression) {
            self.free_copies -= 1;
        }
    }

    fn charge(&self, expression: &mut Expr) {
        if !is_paid_for(expression) {
            let (mut call, position) = (self.copy.clone(), expression.start_position());
            call.args[0] = core::mem::take(expression);
            *expression = call.into_fn_call_expr(position);
        }
    }

    fn refuse_if_captured(&mut self, mut target: &Expr) {
        while let Expr::Dot(parts, ..) | Expr::Index(parts, ..) = target {
            target = &parts.lhs;
        }
        if let Expr::Variable(variable, _, position) = target
            && self.parameters[..self.captured].contains(&variable.1)
        {
            let cause =
                format!("a closure has only a copy of `{}`, and cannot change it", variable.1);
            self.refuse(&cause, "use a `for` loop", *position);
        }
    }

    fn refuse(&mut self, cause: &str, fix: &str, position: Position) {
        if self.refusal.as_ref().is_none_or(|(_, earliest)| position < *earliest) {
            self.refusal = Some((InputError::new(cause, fix), position));
        }
    }
}

fn is_paid_for(expression: &Expr) -> bool {
    match expression {
        // Their parts have been charged.
        Expr::Array(items, _) | Expr::InterpolatedString(items, _) => items.len() <= MAX_FREE_ITEMS,
        Expr::Map(parts, _) => parts.0.len() <= MAX_FREE_ITEMS,
        Expr::FnCall(call, _) => call.is_operator_call(),
        other => other.is_constant() || matches!(other, Expr::And(..) | Expr::Or(..)),
    }
}

/// Whether the rest of a chain such as `a.b.push(1)` ends in a method that changes its object.
fn changes_its_object(rest: &Expr) -> bool {
    match rest {
        Expr::MethodCall(call, _) => CHANGING_METHODS.contains(&call.name.as_str()),
        Expr::Dot(parts, ..) | Expr::Index(parts, ..) => {
            !matches!(parts.lhs, Expr::MethodCall(..)) && changes_its_object(&parts.rhs)
        }
        _ => false,
    }
}

/// Rhai forgets the place of an error that comes from a limit, so blocks tell the host theirs.
fn mark(block: &mut StmtBlock, marker: &FnCallExpr) {
    let call = Stmt::FnCall(Box::new(marker.clone()), block.position());
    block.statements_mut().insert(0, call);
}

/// Only the parser can work out the hashes by which Rhai finds a function.
fn parsed_call(source: &str) -> FnCallExpr {
    match ENGINE.compile(source).as_ref().map(rhai::AST::statements) {
        Ok([Stmt::FnCall(call, _)]) => (**call).clone(),
        Ok([Stmt::Expr(expression)]) if let Expr::FnCall(call, _) = &**expression => {
            (**call).clone()
        }
        _ => unreachable!("{source} is a call"),
    }
}
