//! Executes the functions that build or change a struct.

use super::deeds::Shape;
use super::fields::Field;
use super::survey::Function;
use super::{Declared, Sight};
use crate::rust::gather::{Code, Data, ModuleId};
use crate::rust::graph::Graph;
use crate::rust::ir::{Callee, Kind, Program, Watch};
use crate::rust::resolve::{MAX_BODIES, Watched, focus};
use crate::rust::tokens::{address, bare};
use std::collections::BTreeSet;
use syn::visit::{self, Visit};

const MAX_FUNCTIONS: usize = 40;
const MAX_BYTES: usize = 12_000;

/// Finds the expressions that may build a struct.
struct Literals<'a> {
    it: &'a Declared,
    data: &'a Data,
    fields: &'a [Field],
    spans: Vec<String>,
}

impl Literals<'_> {
    fn may_build(&self, shape: &Shape) -> bool {
        shape.may_be(self.data) && self.fields.iter().any(|it| shape.fields.contains(&it.name))
    }

    fn is_constructor(&self, name: &str) -> bool {
        self.it.is_tuple && (name == "Self" || name == self.it.name)
    }

    /// Whether the resolver has each as a literal of the struct, or as a value of another.
    fn are_seen(&mut self, code: Code, program: &Program, index: usize) -> bool {
        self.spans.clear();
        code.visit(self);
        program.bodies[0].iter().for_each(|body| {
            body.code.walk(&mut |it| {
                let own = program.types.declared(it.ty);
                let is_seen = match it.kind {
                    Kind::Aggregate(..) => own.is_some(),
                    _ => own.is_some_and(|it| it != index),
                };
                let key = (is_seen && !self.spans.is_empty()).then(|| format!("{:?}", it.span));
                let at = self.spans.iter().position(|it| Some(it) == key.as_ref());
                at.into_iter().for_each(|at| drop(self.spans.swap_remove(at)));
            })
        });
        self.spans.is_empty()
    }
}

impl Visit<'_> for Literals<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        let may_build = match expr {
            syn::Expr::Struct(it) => self.may_build(&Shape::of_literal(it)),
            syn::Expr::Call(it) => matches!(bare(&it.func), syn::Expr::Path(it)
                if it.path.segments.last().is_some_and(|it| self.is_constructor(&crate::rust::tokens::spelling(&it.ident)))),
            _ => false,
        };
        self.spans.extend(may_build.then(|| format!("{:?}", focus(expr))));
        visit::visit_expr(self, expr);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

/// How often the function's own code has a call of this name that can be inlined.
fn inlinable_calls(program: &Program, name: &str) -> usize {
    let mut count = 0;
    program.bodies[0].iter().filter(|_| program.bodies.len() < MAX_BODIES).for_each(|body| {
        body.code.walk(&mut |it| {
            if let Kind::Call(Callee::Function(callee, _), _) = it.kind {
                count +=
                    usize::from(program.bodies[callee].as_ref().is_some_and(|it| it.name == name));
            }
        })
    });
    count
}

impl Function {
    /// Whether it is a method of the struct that may change one of these fields.
    pub(super) fn writes(&self, data: &Data, fields: &[Field]) -> bool {
        self.owner == Some(address(data))
            && self.may_write
            && fields.iter().any(|it| self.own.written.contains(&it.name))
    }
}

impl Sight<'_> {
    /// The graph of each function that other code may call to build or change the struct. A private
    /// helper that is inlined at all of its calls counts only there, so it may be half of an update.
    pub(super) fn transitions(
        &self,
        it: &Declared,
        (module, data): (ModuleId, &Data),
        fields: &[Field],
    ) -> Result<Vec<Graph>, String> {
        let (all, mut literals) =
            (self.functions(module), Literals { it, data, fields, spans: vec![] });
        let is_ours = |it: &Function| it.owner == Some(address(data));
        let writes = |it: &Function| it.writes(data, fields);
        let matters = |it: &&Function| {
            writes(it)
                || it.own.literals.iter().any(|it| literals.may_build(it))
                || it.own.constructors.iter().any(|it| literals.is_constructor(it))
        };
        let calls = |it: &Function, name: &str| {
            it.own.calls.iter().filter(|called| is_ours(it) && *called == name).count()
        };
        let (mut chosen, mut helpers) =
            (Vec::from_iter(all.iter().copied().filter(matters)), vec![]);
        for at in 0..=MAX_FUNCTIONS {
            let Some(&function) = chosen.get(at) else { break };
            let name = function.name.as_str();
            let count: usize = all.iter().map(|it| calls(it, name)).sum();
            if is_ours(function)
                && function.is_private
                && count > 0
                && (self.mentions)(name) == count + 1
                && !self.macros.is_in_rules(name)
            {
                helpers.push(function.name.clone());
                let is_new = |it: &&Function| !chosen.iter().any(|known| std::ptr::eq(*known, *it));
                chosen.extend(Vec::from_iter(
                    all.iter().copied().filter(|it| calls(it, name) > 0).filter(is_new),
                ));
            }
        }
        if chosen.len() > MAX_FUNCTIONS {
            return Err(format!("more than {MAX_FUNCTIONS} functions build or change it"));
        }
        let terms = Vec::from_iter(fields.iter().map(Field::term));
        let (mut graphs, mut exposed) = (Vec::new(), BTreeSet::new());
        for &function in &chosen {
            let mut inspect = |code: Code, program: &Program| {
                let Watch::Struct(subject) = &program.watch else { return false };
                let is_missed =
                    |name: &&String| inlinable_calls(program, name) != calls(function, name);
                exposed.extend(helpers.iter().filter(is_missed).cloned());
                (subject.is_receiver || !writes(function))
                    && literals.are_seen(code, program, subject.index)
            };
            let watched = Watched::Struct(module, data, &terms, &helpers);
            let graph = (function.bytes.len() <= MAX_BYTES)
                .then(|| (self.graph)(function, watched, &mut inspect));
            let graph = graph.flatten().ok_or_else(|| {
                format!(
                    "`{}` may build or change it, and is too large or not understood",
                    function.name
                )
            })?;
            exposed.extend(graph.observations.passed_over.iter().cloned());
            graphs.push(graph);
        }
        let is_inner = |it: &Function| helpers.contains(&it.name) && !exposed.contains(&it.name);
        Ok(chosen.into_iter().zip(graphs).filter(|it| !is_inner(it.0)).map(|it| it.1).collect())
    }
}
