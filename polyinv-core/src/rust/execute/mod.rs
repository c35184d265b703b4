//! Executes the [small language](super::ir) on symbolic values, and gives a [`Graph`]. It knows no
//! Rust syntax, and of the standard library only the effects in its [table](super::standard).
//!
//! Each construct is visited once a pass. What a loop's head must assume (which places the body
//! writes, which stay non-negative) comes from the pass before. Only a pass that confirms all of its
//! assumptions is kept.

mod calls;
mod claims;
mod closures;
mod constants;
mod control;
mod effects;
mod exits;
mod expressions;
mod iterators;
mod loops;
mod merge;
mod numbers;
mod operators;
mod places;
mod promises;
mod store;
mod subject;
mod values;
mod views;

use super::graph::{Graph, Loop, Meaning};
use super::ir::{self, Body, LocalId, Program};
use super::observations::Observations;
use super::types::TypeId;
use constants::Constants;
use control::Target;
use loops::{OpenLoop, Summary};
use numbers::Numbers;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use store::{Log, Parts, Slot, Watch};
use subject::Selves;
use values::{Place, Value, VariableId};

const MAX_PASSES: usize = 24;
/// Beyond this many steps, a function is refused.
const MAX_STEPS: usize = 200_000;

/// A loop or closure, in one inlined copy of its code.
type Key = (usize, usize);

/// What lasts from one pass to the next.
#[derive(Default)]
struct Memory {
    pass: usize,
    /// Whether every assumption of this pass has held so far.
    is_confirmed: bool,
    /// A number for each call, by the context that it is in and its address.
    contexts: BTreeMap<Key, usize>,
    summaries: BTreeMap<Key, Summary>,
    /// Places that a raw pointer may point to, which are unknown throughout the function.
    exposed: BTreeSet<Place>,
    /// Places lent to unknown code, which unsafe code may reach again.
    escaped: BTreeSet<Place>,
    has_unsafe: bool,
    /// Places that are divided by a constant, with the constant.
    divided: BTreeMap<Place, i64>,
}

/// The function, helper or closure whose code is being run.
#[derive(Clone)]
struct Frame<'p> {
    body: &'p Body,
    /// The variable of its first local.
    base: VariableId,
    /// The variables around a closure that it has borrowed.
    captured: Rc<[(LocalId, VariableId)]>,
    /// What its bounded types stand for.
    arguments: Rc<[(usize, TypeId)]>,
    /// Tells apart the inlined copies of one piece of code; 0 for the function itself.
    context: usize,
    inline_depth: usize,
    is_unsafe: bool,
}

/// One pass.
struct Executor<'p> {
    program: &'p Program<'p>,
    memory: Memory,
    numbers: Numbers,
    store: Vec<Slot<'p>>,
    parts: Parts,
    constants: Constants<'p>,
    log: Log,
    frame: Frame<'p>,
    /// The first variable that no running code has.
    next_variable: VariableId,
    inlined: usize,
    targets: Vec<Target<'p>>,
    loops: Vec<OpenLoop<'p>>,
    /// What the innermost closure does to the variables around it.
    closure: Option<Watch>,
    /// Whether a closure may capture less than this code reads, as behind `cfg` and in `..base`.
    is_capture_in_doubt: bool,
    /// How many loops are around the closures that this code is in.
    outer_loops: usize,
    /// The store on entering the function.
    parameters: Vec<Slot<'p>>,
    finished: Vec<Loop>,
    selves: Selves,
    observations: Observations,
}

/// `None` if the function is too large, or its loops' assumptions do not settle.
pub(crate) fn execute<'p>(program: &'p Program<'p>) -> Option<Graph> {
    let (body, mut memory, mut types) =
        (program.bodies.first()?.as_ref()?, Memory::default(), program.types.clone());
    for pass in 0..MAX_PASSES {
        let before = memory.progress();
        let mut executor = Executor {
            program,
            memory: Memory { pass, is_confirmed: true, ..memory },
            numbers: Numbers::new(types),
            store: Vec::new(),
            parts: Parts::default(),
            constants: Constants::default(),
            log: Log::default(),
            frame: Frame::new(body, 0),
            next_variable: body.locals.len(),
            inlined: 0,
            targets: Vec::new(),
            loops: Vec::new(),
            closure: None,
            is_capture_in_doubt: false,
            outer_loops: 0,
            parameters: Vec::new(),
            finished: Vec::new(),
            selves: Selves::default(),
            observations: Observations::default(),
        };
        executor.function();
        let Executor { numbers, finished: mut loops, observations, .. } = executor;
        memory = executor.memory;
        (numbers.steps.len() <= MAX_STEPS).then_some(())?;
        if memory.is_confirmed && memory.progress() == before {
            loops.sort_by_key(|it| it.head);
            let Numbers {
                symbols, steps, edges, divisions, pinned, mut obligations, types, ..
            } = numbers;
            let mut locals = program.bodies.iter().flatten().flat_map(|it| &it.locals);
            obligations.has_unseen_drop = locals.any(|it| !types.drops_quietly(it.ty));
            return Some(Graph {
                symbols,
                steps,
                edges,
                divisions,
                pinned,
                loops,
                obligations,
                observations,
                types,
                has_default_integers: program.has_default_integers,
            });
        }
        types = numbers.types;
    }
    None
}

impl Memory {
    /// Counts of what only grows. A pass that changes one of them relied on too little.
    fn progress(&self) -> [usize; 4] {
        [self.exposed.len(), self.escaped.len(), self.divided.len(), usize::from(self.has_unsafe)]
    }
}

impl<'p> Frame<'p> {
    fn new(body: &'p Body, base: VariableId) -> Self {
        Self {
            body,
            base,
            captured: [].into(),
            arguments: [].into(),
            context: 0,
            inline_depth: 0,
            is_unsafe: body.is_unsafe,
        }
    }

    fn variable(&self, local: LocalId) -> VariableId {
        self.captured.iter().find(|it| it.0 == local).map_or(self.base + local, |it| it.1)
    }
}

impl Executor<'_> {
    fn function(&mut self) {
        let body = self.frame.body;
        let constants = body
            .const_parameters
            .iter()
            .map(|&it| (it, body.locals[it].variable().map(|it| it.name.to_string())));
        for (local, name) in
            constants.chain(body.parameters.iter().map(|it| (it.0, Some(it.1.clone()))))
        {
            let ty = body.locals[local].ty;
            let symbol = self.numbers.symbol(ty, 0, Meaning::Input(name.unwrap_or_default()), None);
            self.declare(local, Value::symbol(symbol, ty));
        }
        let arguments = self.store[body.const_parameters.len()..].iter();
        let arguments = Vec::from_iter(arguments.map(|it| it.value.clone()));
        self.enter_method();
        self.rely_on_premises(&arguments);
        body.setup.iter().for_each(|step| drop(self.expr(step)));
        self.parameters = self.store.clone();
        let result = self.expr(&body.code);
        if !matches!(self.program.watch, ir::Watch::Nothing) && !self.is_dead() {
            let result = self.detach(result, None);
            match self.program.watch {
                ir::Watch::Exits => self.observe_exit(&arguments, &result),
                _ => self.leave_method(),
            }
        }
    }

    /// A type of the running body, as this call sees it.
    fn ty(&mut self, ty: TypeId) -> TypeId {
        if self.frame.arguments.is_empty() {
            ty
        } else {
            self.numbers.types.substitute(ty, &self.frame.arguments)
        }
    }

    fn types(&self) -> &super::types::Types {
        &self.numbers.types
    }
}
