//! Lowers one function to a [`Graph`], by running it on symbolic values.
//!
//! Each construct is visited once a pass. What a loop's head must assume (which places the body
//! writes, which stay non-negative) and the inferred types come from the pass before. Only a pass that
//! confirms all of its assumptions is kept.

mod arithmetic;
mod bits;
mod calls;
mod claims;
mod closures;
mod conditions;
mod constants;
mod control;
mod copies;
mod declared;
mod expressions;
mod iterators;
mod loops;
mod macros;
mod merge;
mod methods;
mod numbers;
mod options;
mod patterns;
mod places;
mod powers;
mod ranges;
mod resizing;
mod sequences;
mod store;
mod structs;
mod symbols;
mod views;

use super::attribute::Stated;
use super::gather::{Body, Code, ModuleId, Resolver, Structure, TypeRef, generic_names};
use super::graph::{Division, Edge, Graph, Loop, Meaning, Projection, Step, Symbol, SymbolId};
use super::tokens::{self, address};
use super::types::{Int, Type, TypeId, Types};
use crate::algebra::Polynomial;
use control::{Target, TargetKind};
use loops::{OpenLoop, Summary};
use proc_macro2::Ident;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use store::{Place, Slot, State, Value, VariableId, Watch};
use symbols::Known;

const MAX_PASSES: usize = 24;
/// Beyond this many steps, a function is refused.
const MAX_STEPS: usize = 200_000;

pub(crate) struct Input<'a, 'm> {
    pub body: &'m Body<'m>,
    pub resolver: &'m Resolver<'a>,
    pub blocks: &'m BTreeMap<usize, usize>,
    /// By the address of their loop.
    pub stated: &'m BTreeMap<usize, Vec<Stated>>,
    /// Whether the tokens come from the compiler, and so may come from macro expansions.
    pub is_hygienic: bool,
}

/// The function is too large, or its loops' assumptions did not settle.
pub(crate) struct TooComplex;

/// A syntax node, in one inlined copy of its code.
type Key = (usize, usize);

#[derive(Clone, PartialEq)]
struct Name {
    text: String,
    hygiene: u32,
}

struct Variable {
    /// `None` for a temporary.
    ident: Option<Ident>,
    ty: TypeId,
    is_mutable: bool,
    is_parameter: bool,
}

#[derive(Clone)]
struct Binding {
    name: Rc<Name>,
    meaning: Bound,
}

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    To(VariableId),
    /// A macro or `#[cfg]` may have declared the name anew, hiding this variable.
    Doubtful(Option<VariableId>),
}

impl Bound {
    /// The variable that the name may mean.
    fn variable(self) -> Option<VariableId> {
        match self {
            Self::To(variable) => Some(variable),
            Self::Doubtful(variable) => variable,
        }
    }
}

/// Types that need no inference.
struct Basics {
    unit: TypeId,
    bool: TypeId,
    usize: TypeId,
    u32: TypeId,
    float: TypeId,
    inert: TypeId,
    /// An integer without bounds, such as a counter that has passed the end of its range.
    unbounded: TypeId,
}

/// What lasts from one pass to the next.
struct Memory<'a> {
    types: Types,
    basics: Basics,
    node_types: BTreeMap<(Key, u8), TypeId>,
    part_types: BTreeMap<(TypeId, Projection), TypeId>,
    structs: Vec<(ModuleId, &'a Structure)>,
    names: BTreeMap<usize, Rc<Name>>,
    variables: Vec<Variable>,
    variable_ids: BTreeMap<Key, VariableId>,
    contexts: BTreeMap<Key, usize>,
    /// Of loops and closures.
    summaries: BTreeMap<Key, Summary>,
    /// Places that a raw pointer may point to, which are unknown throughout the function.
    exposed: BTreeSet<Place>,
    /// Places lent to unknown code, which unsafe code may reach again.
    escaped: BTreeSet<Place>,
    has_unsafe: bool,
    /// Places that are divided by a constant, with the constant.
    divided: BTreeMap<Place, i64>,
    /// Fields that code in this function might not be allowed to name.
    hidden_fields: BTreeSet<String>,
    /// Syntax that was parsed on the way, kept so that its addresses stay.
    syntax: BTreeMap<usize, Option<Rc<dyn std::any::Any>>>,
}

/// The function, helper or closure whose code is being run.
#[derive(Clone)]
struct Frame {
    module: ModuleId,
    self_type: Option<TypeId>,
    generics: Vec<(String, TypeId)>,
    /// Tells apart the inlined copies of one piece of code; 0 for the function itself.
    context: usize,
    inline_depth: usize,
    is_unsafe: bool,
    /// The call that notes point at, for code that is in another file.
    call: Option<proc_macro2::Span>,
}

struct Lowerer<'a, 'm> {
    input: &'m Input<'a, 'm>,
    memory: &'m mut Memory<'a>,
    pass: usize,
    /// Whether every assumption of this pass has held so far.
    is_confirmed: bool,
    /// Control went where we could not follow, so nothing in the function can be trusted.
    is_lost: bool,
    symbols: Vec<Symbol>,
    steps: Vec<Step>,
    edges: Vec<Edge>,
    divisions: Vec<Division>,
    finished: Vec<Loop>,
    /// Views of places that their loop does not read: its head, the view's number, and the place.
    dormant: Vec<(usize, usize, Place)>,
    parts: BTreeMap<(SymbolId, Projection), SymbolId>,
    /// Parts that only our own assertions and snapshots have read, which must not add to a report.
    unnoticed: BTreeSet<SymbolId>,
    constants: Vec<SymbolId>,
    /// By the address of their definition.
    constant_values: BTreeMap<usize, Option<Value>>,
    /// The numbers inside constants.
    constant_parts: BTreeMap<(SymbolId, Projection), Polynomial>,
    named_constants: Vec<views::Expression>,
    /// The values that `--fix` has saved for its assertions.
    snapshots: BTreeMap<String, (Polynomial, TypeId)>,
    /// A tree: each entry names the one before it.
    knowledge: Vec<(usize, Known)>,
    /// For each ghost of the divisibility analysis, the number that it is a power of.
    ghosts: Vec<Option<i64>>,
    state: State,
    scope: Vec<Binding>,
    frame: Frame,
    targets: Vec<Target>,
    loops: Vec<OpenLoop>,
    /// What the innermost closure does to the variables around it.
    closure: Option<Watch>,
    /// The scope and store on entering the function.
    parameters: (Vec<Binding>, Vec<Slot>),
    /// Names that a later macro may reach without being handed them.
    macro_names: BTreeSet<String>,
    read_log: Vec<Place>,
    write_log: Vec<Place>,
    clock: usize,
    depth: usize,
    inlined: usize,
}

pub(crate) fn lower(input: &Input) -> Result<Graph, TooComplex> {
    let mut memory = Memory::new();
    for pass in 0..MAX_PASSES {
        let before = memory.progress();
        let mut lowerer = Lowerer::new(input, &mut memory, pass);
        lowerer.function();
        let Lowerer {
            symbols,
            steps,
            edges,
            divisions,
            finished: mut loops,
            is_confirmed,
            is_lost,
            ..
        } = lowerer;
        if is_lost || steps.len() > MAX_STEPS {
            break;
        }
        if is_confirmed && memory.progress() == before {
            loops.sort_by_key(|it| it.head);
            return Ok(Graph { symbols, steps, edges, divisions, loops, types: memory.types });
        }
        if memory.types.revision != before[0] && pass < loops::TENTATIVE_PASSES {
            // What failed for want of a type gets another chance.
            memory.summaries.values_mut().for_each(Summary::forgive);
            memory.escaped.clear();
        }
    }
    Err(TooComplex)
}

impl Memory<'_> {
    fn new() -> Self {
        let mut types = Types::default();
        let all = [
            Type::Tuple(Vec::new()),
            Type::Bool,
            Type::Int(Int::USIZE),
            Type::Int(Int::U32),
            Type::Float,
            Type::Inert,
            Type::SomeInt,
        ];
        let [unit, bool, usize, u32, float, inert, unbounded] = all.map(|ty| types.add(ty));
        Self {
            types,
            basics: Basics { unit, bool, usize, u32, float, inert, unbounded },
            node_types: BTreeMap::new(),
            part_types: BTreeMap::new(),
            structs: Vec::new(),
            names: BTreeMap::new(),
            variables: Vec::new(),
            variable_ids: BTreeMap::new(),
            contexts: BTreeMap::new(),
            summaries: BTreeMap::new(),
            exposed: BTreeSet::new(),
            escaped: BTreeSet::new(),
            has_unsafe: false,
            divided: BTreeMap::new(),
            hidden_fields: BTreeSet::new(),
            syntax: BTreeMap::new(),
        }
    }

    /// Counts of what only grows. A pass that changes one of them relied on too little.
    fn progress(&self) -> [usize; 5] {
        [
            self.types.revision,
            self.exposed.len(),
            self.escaped.len(),
            self.divided.len(),
            self.hidden_fields.len(),
        ]
    }
}

impl<'a, 'm> Lowerer<'a, 'm> {
    fn new(input: &'m Input<'a, 'm>, memory: &'m mut Memory<'a>, pass: usize) -> Self {
        let module = ModuleId::inside(input.body.owner.module);
        Self {
            input,
            memory,
            pass,
            is_confirmed: true,
            is_lost: false,
            symbols: Vec::new(),
            steps: vec![Step::Start],
            edges: Vec::new(),
            divisions: Vec::new(),
            finished: Vec::new(),
            dormant: Vec::new(),
            parts: BTreeMap::new(),
            unnoticed: BTreeSet::new(),
            constants: Vec::new(),
            constant_values: BTreeMap::new(),
            constant_parts: BTreeMap::new(),
            named_constants: Vec::new(),
            snapshots: BTreeMap::new(),
            knowledge: vec![(0, Known::Nothing)],
            ghosts: Vec::new(),
            state: State::default(),
            scope: Vec::new(),
            frame: Frame {
                module,
                self_type: None,
                generics: Vec::new(),
                context: 0,
                inline_depth: 0,
                is_unsafe: false,
                call: None,
            },
            targets: Vec::new(),
            loops: Vec::new(),
            closure: None,
            parameters: (Vec::new(), Vec::new()),
            macro_names: BTreeSet::new(),
            read_log: Vec::new(),
            write_log: Vec::new(),
            clock: 0,
            depth: 0,
            inlined: 0,
        }
    }

    fn function(&mut self) {
        let body = self.input.body;
        let own = if let Code::Function(signature, _) = body.code {
            generic_names(&signature.generics)
        } else {
            Vec::new()
        };
        self.declare_generics(body, body.owner.generics.iter().cloned().chain(own), Type::Abstract);
        self.frame.self_type =
            body.owner.self_type.as_ref().map(|ty| self.declared(ty, 0, || ty.clone()));
        match body.code {
            Code::Value(value) => drop(self.expr(value)),
            Code::Function(signature, block) => {
                self.frame.is_unsafe = matches!(signature.safety, syn::Safety::Unsafe(_));
                self.declare_constants(&signature.generics);
                for input in &signature.inputs {
                    let ty = self.declared(input, 0, || TypeRef::of_parameter(input, &[]));
                    let name = parameter_name(input);
                    let symbol = self.symbol(ty, 0, Meaning::Input(name), None);
                    self.parameter(input, Value::symbol(symbol, ty));
                }
                for slot in &self.state.store {
                    self.memory.variables[slot.variable].is_parameter = true;
                }
                self.parameters = (self.scope.clone(), self.state.store.clone());
                let result =
                    self.declared(&signature.output, 0, || TypeRef::of_result(signature, &[]));
                self.with_target(TargetKind::Function, None, result, |this| this.block(block));
            }
        }
    }

    fn declare_generics<T>(
        &mut self,
        node: &T,
        names: impl Iterator<Item = String>,
        initial: Type,
    ) {
        for (index, name) in names.enumerate() {
            // Past a hundred, the parameters share one type that says nothing.
            let ty = if index < 100 {
                self.type_at(node, 100 + index as u8, initial.clone())
            } else {
                self.memory.basics.inert
            };
            self.frame.generics.push((name, ty));
        }
    }

    /// Const parameters are unchanging variables.
    fn declare_constants(&mut self, generics: &syn::Generics) {
        for parameter in generics.const_params() {
            let ty = self.written_type(&parameter.ty);
            let symbol =
                self.symbol(ty, 0, Meaning::Input(tokens::spelling(&parameter.ident)), None);
            self.declare(&parameter.ident, false, Value::symbol(symbol, ty));
        }
    }

    fn parameter(&mut self, input: &syn::FnArg, value: Value) {
        match input {
            syn::FnArg::Typed(typed) if tokens::is_conditional(&typed.attrs) => {
                self.declare_doubtfully(&typed.pat)
            }
            syn::FnArg::Typed(typed) => self.bind(&typed.pat, value),
            syn::FnArg::Receiver(receiver) => {
                let ident =
                    self.kept(receiver, || Some(Ident::new("self", receiver.self_token.span)));
                ident.into_iter().for_each(|ident| {
                    self.declare(&ident, receiver.mutability.is_some(), value.clone())
                });
            }
        }
    }

    fn key<T>(&self, node: &T) -> Key {
        (address(node), self.frame.context)
    }

    fn types(&self) -> &Types {
        &self.memory.types
    }

    fn kind(&self, ty: TypeId) -> &Type {
        self.memory.types.get(ty)
    }

    /// A type that belongs to a node, and is `initial` until more is learnt. `role` tells apart a node's types.
    fn type_at<T>(&mut self, node: &T, role: u8, initial: Type) -> TypeId {
        let (key, Memory { node_types, types, .. }) = ((self.key(node), role), &mut *self.memory);
        *node_types.entry(key).or_insert_with(|| types.add(initial))
    }

    fn new_type(&mut self, ty: Type) -> TypeId {
        self.memory.types.add(ty)
    }

    fn reference(&mut self, target: TypeId, is_unique: bool) -> TypeId {
        self.new_type(if is_unique { Type::Unique(target) } else { Type::Shared(target) })
    }

    /// Syntax made from `origin`, once for all passes.
    fn kept<O, T: 'static>(
        &mut self,
        origin: &O,
        make: impl FnOnce() -> Option<T>,
    ) -> Option<Rc<T>> {
        let entry =
            self.memory.syntax.entry(address(origin)).or_insert_with(|| Some(Rc::new(make()?)));
        entry.clone()?.downcast().ok()
    }

    fn name(&mut self, ident: &Ident) -> Rc<Name> {
        let hygiene = || if self.input.is_hygienic { tokens::hygiene(ident) } else { 0 };
        self.memory
            .names
            .entry(address(ident))
            .or_insert_with(|| Rc::new(Name { text: tokens::spelling(ident), hygiene: hygiene() }))
            .clone()
    }

    /// What a name means here, if it is local.
    fn lookup(&mut self, ident: &Ident) -> Option<Bound> {
        let name = self.name(ident);
        let mut alike =
            self.scope.iter().rev().filter(|binding| binding.name.text == name.text).peekable();
        let nearest = alike.peek()?.meaning;
        let same = alike
            .find(|binding| binding.name.hygiene == name.hygiene)
            .map(|binding| binding.meaning);
        Some(same.unwrap_or(if let Bound::To(variable) = nearest {
            Bound::Doubtful(Some(variable))
        } else {
            nearest
        }))
    }

    /// Runs `work` with names and variables of its own.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (names, depth) = (self.scope.len(), self.state.store.len());
        let result = work(self);
        self.scope.truncate(names);
        self.state.truncate(depth);
        result
    }
}

fn parameter_name(input: &syn::FnArg) -> String {
    match input {
        syn::FnArg::Typed(typed) => tokens::tidy_text(quote::ToTokens::to_token_stream(&typed.pat))
            .trim_start_matches("mut ")
            .replace("r#", ""),
        syn::FnArg::Receiver(_) => "self".to_owned(),
    }
}
