//! Calls of functions, with small ones inlined.

use super::declared::Site;
use super::expressions::focus;
use super::store::{Data, Value};
use super::symbols::cause;
use super::{Bound, Frame, Lowerer, control::TargetKind};
use crate::algebra::Polynomial;
use crate::rust::gather::{
    Definition, ModuleId, Namespace, Resolved, Signature, TypeRef, generic_names,
};
use crate::rust::graph::{Cause, Meaning};
use crate::rust::syntax;
use crate::rust::tokens::{self, bare, spelling};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;
use syn::{Expr, ExprCall, Path};

const MAX_INLINE_DEPTH: usize = 4;
/// The most calls and constants that one pass looks into.
const MAX_INLINED: usize = 400;

/// A function of the crate.
#[derive(Clone, Copy)]
pub(super) struct Callee<'a> {
    pub signature: &'a Signature,
    pub module: ModuleId,
    pub self_type: Option<TypeId>,
    /// Those of its `impl`.
    pub generics: &'a [String],
}

impl<'a> Lowerer<'a, '_> {
    pub fn may_inline(&mut self) -> bool {
        self.inlined += 1;
        self.frame.inline_depth < MAX_INLINE_DEPTH && self.inlined <= MAX_INLINED
    }

    /// Runs `work` in another frame, with other names in scope.
    pub fn in_frame<T>(
        &mut self,
        frame: Frame,
        scope: Vec<super::Binding>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer =
            (std::mem::replace(&mut self.frame, frame), std::mem::replace(&mut self.scope, scope));
        let result = self.scoped(work);
        (self.frame, self.scope) = outer;
        result
    }

    pub fn foreign_frame(
        &self,
        module: ModuleId,
        self_type: Option<TypeId>,
        context: usize,
        call: Span,
    ) -> Frame {
        let (inline_depth, call) = (self.frame.inline_depth + 1, self.frame.call.or(Some(call)));
        Frame {
            module,
            self_type,
            generics: Vec::new(),
            context,
            inline_depth,
            is_unsafe: false,
            call,
        }
    }

    /// The effects of any code that we cannot see, besides those on what it is given.
    pub fn unknown_code(&mut self, lost: Option<Cause>) {
        self.may_panic();
        self.forget_escaped(lost);
    }

    pub fn unknown_call<'e>(
        &mut self,
        expr: &Expr,
        arguments: impl IntoIterator<Item = &'e Expr>,
    ) -> Value {
        let values = self.values(arguments).unwrap_or_default();
        self.finish_unknown_call(expr, &values)
    }

    pub fn finish_unknown_call(&mut self, expr: &Expr, arguments: &[Value]) -> Value {
        let span = focus(expr);
        arguments.iter().for_each(|value| self.escape(value, cause(span, "may change it")));
        self.unknown_code(cause(span, "may write to it through a pointer"));
        self.opaque(expr, cause(span, "is a call"))
    }

    pub fn call(&mut self, expr: &Expr, it: &ExprCall) -> Value {
        let Expr::Path(callee) = bare(&it.func) else {
            let spot = self.spot(&it.func);
            self.clobber(&spot, cause(focus(expr), "may change it"));
            return self.unknown_call(expr, &it.args);
        };
        if let Some(bound) = callee.path.get_ident().and_then(|ident| self.lookup(ident)) {
            return self.call_local(expr, it, bound);
        }
        let known = if it.args.iter().any(tokens::starts_conditionally) {
            None
        } else {
            self.call_item(expr, it, callee)
        };
        known.unwrap_or_else(|| self.unknown_call(expr, &it.args))
    }

    fn call_local(&mut self, expr: &Expr, it: &ExprCall, bound: Bound) -> Value {
        let spot = self.spot(&it.func);
        let callee = self.load(&spot);
        let Some(arguments) = self.values(&it.args) else {
            self.clobber(&spot, None);
            return self.finish_unknown_call(expr, &[]);
        };
        if let Data::Closure(closure) = &callee.data {
            return self.call_closure(expr, closure, &arguments).unwrap_or_else(|| {
                self.finish_unknown_call(expr, &[arguments, vec![callee.clone()]].concat())
            });
        }
        self.escape(&callee, cause(focus(expr), "may change it"));
        let result = self.finish_unknown_call(expr, &arguments);
        if let (Bound::To(variable), Some(symbol)) = (bound, result.base())
            && self.memory.variables[variable].is_parameter
        {
            self.symbols[symbol].meaning = Meaning::Supplied;
        }
        result
    }

    /// `None`, with nothing evaluated, if the function is not one that we know.
    fn call_item(&mut self, expr: &Expr, it: &ExprCall, callee: &syn::ExprPath) -> Option<Value> {
        let (path, arguments) = (&callee.path, it.args.iter().collect::<Vec<_>>());
        if let (Some(tag), [argument], None) =
            (self.variant(path), arguments.as_slice(), &callee.qself)
        {
            let payload = self.expr(argument);
            let payload = self.detach(payload, None);
            return Some(if tag {
                self.tagged(Polynomial::integer(1), payload)
            } else {
                self.failure(expr)
            });
        }
        match (
            callee.qself.is_none().then(|| self.resolve(path, Namespace::Value)),
            arguments.as_slice(),
        ) {
            (Some(Resolved::Item(module, Definition::Function(signature))), _) => {
                let values = self.values(arguments)?;
                return Some(self.call_known(
                    expr,
                    Callee { signature, module, self_type: None, generics: &[] },
                    values,
                ));
            }
            (Some(Resolved::Item(..)), _) => return self.construct(path, &arguments),
            (Some(Resolved::Foreign(name)), []) if name == "Default::default" => {
                let ty = self.type_at(expr, 4, Type::Unknown);
                self.unknown_code(None);
                return Some(self.default_value(ty, focus(expr)));
            }
            (Some(Resolved::Standard(name) | Resolved::Undeclared(name)), _) => {
                if let Some(value) = self.standard_function(expr, &name, path, &arguments) {
                    return Some(value);
                }
            }
            _ => {}
        }
        let (name, length) = (spelling(&path.segments.last()?.ident), path.segments.len() - 1);
        (length > 0 || callee.qself.is_some()).then_some(())?;
        let owner = self.prefix_type(path, callee.qself.as_ref(), length);
        if let Some((module, generics, definition)) = self.member(owner, &name) {
            let Definition::Function(signature) = definition else { return None };
            let values = self.values(arguments)?;
            return Some(self.call_known(
                expr,
                Callee { signature, module, self_type: Some(owner), generics },
                values,
            ));
        }
        self.associated_function(expr, owner, &name, &arguments)
    }

    fn standard_function(
        &mut self,
        expr: &Expr,
        name: &str,
        path: &Path,
        arguments: &[&Expr],
    ) -> Option<Value> {
        let span = focus(expr);
        Some(match (name, arguments) {
            ("mem::swap", [a, b]) => {
                let (a, mark) = (self.pointee(a), self.write_log.len());
                let b = self.pointee(b);
                let a = a.map(|spot| self.revisit(expr, spot, mark));
                let (Some(a), Some(b)) = (&a, &b) else {
                    [a, b]
                        .iter()
                        .flatten()
                        .for_each(|spot| self.clobber(spot, cause(span, "may change it")));
                    return Some(self.unit());
                };
                self.exchange(a, b, span);
                self.unit()
            }
            ("mem::replace", [target, _]) | ("mem::take", [target]) => {
                let (target, mark) = (self.pointee(target), self.write_log.len());
                let new = arguments.get(1).map(|new| self.expr(new));
                let Some(target) = target.map(|spot| self.revisit(expr, spot, mark)) else {
                    return Some(self.finish_unknown_call(expr, new.as_slice()));
                };
                let (old, new) = (
                    self.load(&target),
                    new.unwrap_or_else(|| self.default_value(target.ty, span)),
                );
                self.assign(&target, new, span);
                self.detach(old, None)
            }
            ("cmp::min" | "cmp::max", [a, b]) => {
                let values = [self.expr(a), self.expr(b)];
                let known = self
                    .types()
                    .is_integer(values[0].ty)
                    .then(|| self.integer_method(expr, &name[5..], &values[0], &values[1..]));
                known.flatten().unwrap_or_else(|| self.finish_unknown_call(expr, &values))
            }
            ("mem::size_of" | "mem::align_of" | "size_of" | "align_of", []) => {
                let size =
                    self.type_argument(path).filter(|_| name.ends_with("size_of")).and_then(|ty| {
                        match self.kind(ty) {
                            Type::Int(int) => int.width.bits(),
                            _ => None,
                        }
                    });
                let usize = self.memory.basics.usize;
                size.map_or_else(
                    || self.unknown_constant(path, None, usize),
                    |bits| Value::number(Polynomial::integer((bits / 8).into()), usize),
                )
            }
            ("hint::black_box" | "convert::identity", [value]) => self.expr(value),
            ("num::Wrapping", [value]) => {
                let (value, ty) = (self.expr(value), self.type_at(expr, 0, Type::Abstract));
                self.escape(&value, None);
                value
                    .as_number()
                    .filter(|_| self.types().is_integer(value.ty))
                    .map(|it| Value::formula(it.clone(), ty))
                    .unwrap_or_else(|| self.unknown(ty, None))
            }
            ("num::Saturating", [value]) => {
                self.discard(value);
                self.unknown(self.memory.basics.inert, None)
            }
            (
                "ptr::from_mut"
                | "ptr::NonNull::from"
                | "ptr::NonNull::new"
                | "ptr::NonNull::from_mut"
                | "mem::transmute",
                [value],
            ) => {
                let value = self.expr(value);
                self.expose(&value);
                self.finish_unknown_call(expr, &[value])
            }
            _ => return None,
        })
    }

    /// What an argument of type `&mut T` points to. `None` if it has been given up as unknown.
    pub fn pointee(&mut self, argument: &Expr) -> Option<super::places::Spot> {
        if let Expr::Reference(it) = bare(argument) {
            return Some(self.spot(&it.expr));
        }
        let reference = self.spot(argument);
        let target = self.dereference(reference.clone());
        if target.is_none() {
            self.clobber(&reference, cause(focus(argument), "may change it"));
        }
        target
    }

    fn associated_function(
        &mut self,
        expr: &Expr,
        owner: TypeId,
        name: &str,
        arguments: &[&Expr],
    ) -> Option<Value> {
        let span = focus(expr);
        let result = self.type_at(expr, 0, Type::Unknown);
        let is_ring = self.types().can_be_ring(owner)
            && self.types().is_operand(result)
            && !self.types().is_integer(result);
        Some(match (self.kind(owner).clone(), name, arguments) {
            (
                Type::Int(_) | Type::Float | Type::Vec(_) | Type::Deque(_) | Type::Struct(_),
                "default",
                [],
            ) if !self.input.resolver.is_trait_method(name) => self.default_value(owner, span),
            (Type::Vec(_) | Type::Deque(_) | Type::Boxed(_), "new", []) => {
                self.default_value(owner, span)
            }
            (Type::Vec(_) | Type::Deque(_) | Type::Boxed(_), "with_capacity", [capacity]) => {
                self.index_value(capacity);
                self.default_value(owner, span)
            }
            (_, "from", [source]) if self.is_list_or_string(owner) => {
                let source = self.expr(source);
                self.converted(expr, source, owner)
            }
            (_, "from_iter", [items])
                if self.is_list_or_string(owner) && !self.input.resolver.is_trait_method(name) =>
            {
                let count = self.count_items(items);
                self.of_items(expr, owner, count)
            }
            (Type::Int(_), "min_value" | "max_value", []) => {
                self.integer_constant(owner, &name[..3].to_uppercase())?
            }
            (Type::Int(_) | Type::Float, "from" | "try_from", [value]) => {
                let value = self.expr(value);
                self.conversion(expr, value, owner, name == "try_from")
            }
            (Type::Int(_) | Type::Float, "zero" | "one", [])
                if !self.input.resolver.is_trait_method(name) =>
            {
                Value::number(Polynomial::integer((name == "one").into()), owner)
            }
            (Type::Int(_), _, [_, ..])
                if !self.input.resolver.is_trait_method(name)
                    || super::numbers::is_inherent(name) =>
            {
                let values = self.values(arguments.iter().copied())?;
                if !name.starts_with("from_") && super::numbers::is_inherent(name) {
                    self.memory.types.unify(values[0].ty, owner);
                }
                let known = self.types().is_integer(values[0].ty).then(|| {
                    self.integer_method(expr, name, &values[0].clone().typed(owner), &values[1..])
                });
                known.flatten().unwrap_or_else(|| {
                    let value = self.finish_unknown_call(expr, &values);
                    if matches!(name, "from_le_bytes" | "from_be_bytes" | "from_ne_bytes") {
                        self.memory.types.unify(value.ty, owner);
                    }
                    value
                })
            }
            (Type::Unknown | Type::Abstract | Type::Struct(_), "zero" | "one", []) => {
                if is_ring {
                    Value::formula(Polynomial::integer((name == "one").into()), result)
                } else {
                    self.unknown(result, cause(span, "is a call"))
                }
            }
            (Type::Unknown | Type::Abstract | Type::Struct(_), "from", [value]) => {
                let value = self.expr(value);
                self.ring_element(&value, result)
                    .unwrap_or_else(|| self.finish_unknown_call(expr, &[value]).typed(result))
            }
            _ => return None,
        })
    }

    /// An integer as a value of `ring`, if that is a type of numbers that we do not know.
    pub fn ring_element(&self, value: &Value, ring: TypeId) -> Option<Value> {
        let types = self.types();
        let is_ring = types.is_operand(ring) && !types.is_integer(ring);
        let number = value.as_number().filter(|_| is_ring && types.is_integer(value.ty))?;
        Some(Value::formula(number.clone(), ring))
    }

    /// `From` or `TryFrom` into a primitive number. Between primitives, neither changes the value.
    pub fn conversion(
        &mut self,
        expr: &Expr,
        value: Value,
        target: TypeId,
        may_fail: bool,
    ) -> Value {
        let source = self.kind(value.ty);
        let is_primitive = matches!(source, Type::Int(_) | Type::SomeInt | Type::Bool)
            || (*source == Type::Float && *self.kind(target) == Type::Float);
        let known = value
            .as_number()
            .filter(|_| {
                is_primitive
                    && matches!(self.kind(target), Type::Int(_) | Type::SomeInt | Type::Float)
            })
            .cloned();
        let Some(number) = known else {
            let unknown = self.finish_unknown_call(expr, &[value]);
            return if may_fail { unknown } else { unknown.typed(target) };
        };
        if may_fail { self.checked(number, target) } else { Value::number(number, target) }
    }

    pub fn call_known(&mut self, expr: &Expr, callee: Callee<'a>, arguments: Vec<Value>) -> Value {
        let Callee { signature, module, self_type, generics } = callee;
        if signature.parameters.len() != arguments.len() {
            return self.finish_unknown_call(expr, &arguments);
        }
        let source = signature.source.as_ref().filter(|_| self.may_inline());
        if let Some(function) = source
            .and_then(|source| self.kept(signature, || syntax::parse::<syn::ItemFn>(source).ok()))
        {
            let context = self.context_at(expr);
            return self.in_frame(
                self.foreign_frame(module, self_type, context, focus(expr)),
                Vec::new(),
                |this| {
                    this.declare_generics(
                        &*function,
                        generics.iter().cloned().chain(generic_names(&function.sig.generics)),
                        Type::Unknown,
                    );
                    for (input, argument) in function.sig.inputs.iter().zip(arguments) {
                        let ty = this.declared(input, 0, || TypeRef::of_parameter(input, &[]));
                        let argument = this.coerce(argument, ty);
                        this.parameter(input, argument);
                    }
                    let result = this.declared(&function.sig.output, 0, || {
                        TypeRef::of_result(&function.sig, &[])
                    });
                    this.with_target(TargetKind::Function, None, result, |this| {
                        this.block(&function.block)
                    })
                },
            );
        }
        let site = Site { module, self_type, generics: &[] };
        for (index, (written, argument)) in signature.parameters.iter().zip(arguments).enumerate() {
            let ty =
                self.foreign_type(expr, 100u8.saturating_add(index.min(100) as u8), written, site);
            let argument = if index < 100
                && !matches!(self.kind(ty), Type::Unique(it) if !matches!(self.kind(*it), Type::Slice(_)))
            {
                self.coerce(argument, ty)
            } else {
                argument
            };
            self.escape(&argument, cause(focus(expr), "may change it"));
        }
        self.unknown_code(cause(focus(expr), "may write to it through a pointer"));
        let ty = self.foreign_type(expr, 99, &signature.result, site);
        self.unknown(ty, cause(focus(expr), "is a call"))
    }
}
