//! Method calls. A standard method is known only on a type that is known to be the standard one.

use super::Lowerer;
use super::arithmetic::power;
use super::calls::Callee;
use super::expressions::focus;
use super::numbers::{FLOAT, is_inherent};
use super::places::{Access, Spot};
use super::store::Value;
use super::symbols::cause;
use crate::rust::gather::{Definition, TypeRef};
use crate::rust::graph::Projection;
use crate::rust::tokens::{self, spelling};
use crate::rust::types::{Type, TypeId};
use std::collections::BTreeSet;
use syn::{Expr, ExprMethodCall};

/// Methods of the standard traits, which a crate's own trait could stand in for.
const FROM_TRAITS: &str =
    "clone into try_into min max clamp cmp partial_cmp eq ne lt le gt ge to_string to_owned";
/// What a number of unknown type is taken to do without changing itself.
const RING: &str = "clone is_zero is_one is_even is_odd is_negative is_positive abs signum cmp partial_cmp eq ne min max pow to_string";
/// By-value methods of the standard traits, which win over an inherent method that takes a reference.
const BY_VALUE: &str = "into try_into into_iter min max clamp count sum product last take skip map filter rev zip chain cmp eq ne lt le gt ge \
    partial_cmp fold flatten step_by collect enumerate cycle scan inspect fuse peekable bytes";

/// The most methods that are looked into for what one call changes.
const MAX_METHODS: usize = 24;

pub(super) fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|word| word == name)
}

impl<'a> Lowerer<'a, '_> {
    pub fn method_call(&mut self, expr: &Expr, it: &ExprMethodCall) -> Value {
        if let Some(collection) = self.collected(expr, it) {
            return collection;
        }
        let receiver = self.spot(&it.receiver);
        self.method_on(expr, it, &receiver)
    }

    pub fn method_on(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Value {
        let name = spelling(&it.method);
        let (core, layers) = self.types().peel(receiver.ty);
        let is_disputed = self.input.resolver.is_trait_method(&name);
        let known = match self.kind(core).clone() {
            _ if it.args.iter().any(tokens::starts_conditionally) => None,
            Type::Struct(_) if self.member(core, &name).is_some() => {
                self.own_method(expr, it, receiver)
            }
            Type::Int(_) | Type::SomeInt if is_inherent(&name) && layers == 0 => {
                self.primitive_method(expr, it, receiver)
            }
            Type::Vec(_) | Type::Deque(_) | Type::Slice(_) | Type::Str
                if lists("len is_empty", &name) =>
            {
                self.sequence_method(expr, it, receiver)
            }
            Type::Unknown | Type::Abstract | Type::Struct(_) => {
                self.ring_method(expr, it, receiver)
            }
            _ if is_disputed => None,
            Type::Int(_) | Type::SomeInt | Type::IntOrRef
                if is_inherent(&name) || lists(FROM_TRAITS, &name) =>
            {
                self.primitive_method(expr, it, receiver)
            }
            Type::Float if lists(FLOAT, &name) || lists(FROM_TRAITS, &name) => {
                self.primitive_method(expr, it, receiver)
            }
            Type::Bool | Type::Tuple(_) | Type::Range(_)
                if lists("clone into", &name) && self.types().clones_faithfully(core) =>
            {
                self.primitive_method(expr, it, receiver)
            }
            Type::Array(..) | Type::Slice(_) | Type::Vec(_) | Type::Deque(_) | Type::Str => {
                self.sequence_method(expr, it, receiver)
            }
            Type::Inert if name == "len_utf8" && it.args.is_empty() => {
                let character = self.receiver_value(receiver);
                let operands = vec![self.number(&character)];
                Some(self.computed(name, operands, self.memory.basics.usize, focus(expr)))
            }
            Type::Maybe(_) => self.maybe_method(expr, it, receiver),
            _ => None,
        };
        known.unwrap_or_else(|| {
            // An argument may point the receiver elsewhere, and the call still gets its old target.
            let lent = self.current(&receiver.place).filter(Value::has_loans);
            let mut arguments = self.values(&it.args).unwrap_or_default();
            arguments.extend(lent.filter(|_| receiver.access != Access::Shared));
            self.clobber(receiver, cause(focus(expr), "may change it"));
            self.finish_unknown_call(expr, &arguments)
        })
    }

    /// The value behind a receiver's references, before the arguments can change it.
    fn receiver_value(&mut self, receiver: &Spot) -> Value {
        let inner = self.innermost(receiver.clone());
        self.load(&inner)
    }

    fn may_lose_to_a_trait(&self, name: &str) -> bool {
        let resolver = self.input.resolver;
        resolver.is_trait_method(name)
            || lists(BY_VALUE, name)
            || resolver.is_also_implemented(name)
    }

    /// The fields that a struct's `&mut self` method may change, unless that may be any of them.
    fn fields_changed_by(&mut self, owner: TypeId, method: &str) -> Option<BTreeSet<String>> {
        let (mut fields, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![method]);
        while let Some(name) = pending.pop() {
            (seen.len() < MAX_METHODS && !self.may_lose_to_a_trait(name)).then_some(())?;
            let (_, _, Definition::Function(signature)) = self.member(owner, name)? else {
                return None;
            };
            match signature.parameters.first().filter(|_| signature.has_receiver)? {
                TypeRef::Shared(own) if own.is_self() => {}
                TypeRef::Unique(own) if own.is_self() => {
                    let uses = signature.uses_of_self.as_ref()?;
                    fields.extend(uses.fields.iter().cloned());
                    pending.extend(
                        uses.methods.iter().map(String::as_str).filter(|&it| seen.insert(it)),
                    );
                }
                _ => return None,
            }
        }
        // Any other name is reached through `DerefMut`.
        fields
            .iter()
            .all(|name| self.part_type(owner, &Projection::Field(name.clone())).is_some())
            .then_some(fields)
    }

    /// Calls a method on a struct of which only some fields can change.
    fn call_on_fields(
        &mut self,
        expr: &Expr,
        callee: Callee<'a>,
        whole: &Spot,
        fields: &BTreeSet<String>,
        arguments: Vec<Value>,
    ) -> Value {
        self.touch(whole);
        let (lost, before) = (cause(focus(expr), "may change it"), self.state.unavailable.clone());
        whole.owner.iter().for_each(|owner| self.lend(owner, lost));
        for name in fields {
            self.lend(&whole.place.join(Projection::Field(name.clone())), lost);
        }
        self.state.withhold(&whole.place, None);
        let ty = self.reference(whole.ty, true);
        let stand_in = self.unknown(ty, None);
        let result = self.call_known(expr, callee, [vec![stand_in], arguments].concat());
        // The borrow has no named lifetime, so only the result could keep it.
        if self.types().is_self_contained(result.ty) {
            self.state
                .unavailable
                .retain(|entry| before.contains(entry) || !whole.place.contains(&entry.0));
        }
        result
    }

    fn own_method(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Option<Value> {
        let (name, core) = (spelling(&it.method), self.types().peel(receiver.ty).0);
        let (module, generics, Definition::Function(signature)) = self.member(core, &name)? else {
            return None;
        };
        let callee = Callee { signature, module, self_type: Some(core), generics };
        let may_lose = self.may_lose_to_a_trait(&name);
        let (first, arguments) =
            match signature.parameters.first().filter(|_| signature.has_receiver)? {
                own if own.is_self() && !(may_lose && self.types().peel(receiver.ty).1 > 0) => {
                    let inner = self.innermost(receiver.clone());
                    (self.consume(&inner, focus(expr)), self.values(&it.args)?)
                }
                by @ (TypeRef::Shared(own) | TypeRef::Unique(own))
                    if own.is_self() && !may_lose =>
                {
                    let (inner, mark) = (self.innermost(receiver.clone()), self.write_log.len());
                    let arguments = self.values(&it.args)?;
                    let inner = self.revisit(&it.args, inner, mark);
                    let shared = self.new_type(Type::Shared(inner.ty));
                    if matches!(by, TypeRef::Unique(_))
                        && signature.source.is_none()
                        && let Some(fields) = self.fields_changed_by(core, &name)
                    {
                        return Some(self.call_on_fields(expr, callee, &inner, &fields, arguments));
                    }
                    (
                        if matches!(by, TypeRef::Unique(_)) {
                            self.borrow(&inner, focus(expr))
                        } else {
                            self.load(&inner).typed(shared)
                        },
                        arguments,
                    )
                }
                _ => return None,
            };
        Some(self.call_known(expr, callee, [vec![first], arguments].concat()))
    }

    fn primitive_method(
        &mut self,
        expr: &Expr,
        it: &ExprMethodCall,
        receiver: &Spot,
    ) -> Option<Value> {
        let (name, mut value) = (spelling(&it.method), self.receiver_value(receiver));
        if *self.kind(value.ty) == Type::IntOrRef {
            value.ty = self.type_at(expr, 7, Type::SomeInt);
        }
        let arguments = self.values(&it.args)?;
        let known = match (name.as_str(), self.kind(value.ty).clone()) {
            ("clone" | "to_owned", _) => Some(value),
            ("into" | "try_into", _) if self.types().peel(receiver.ty).1 == 0 => {
                let target = self.type_at(expr, 0, Type::Unknown);
                if name == "into"
                    && let Some(element) = self.ring_element(&value, target)
                {
                    return Some(element);
                }
                let converted = self.conversion(expr, value, target, name == "try_into");
                let maybe = self.new_type(Type::Maybe(target));
                Some(if name == "try_into" { converted.typed(maybe) } else { converted })
            }
            (_, Type::Float) => self.float_method(expr, &name, &value, &arguments),
            (_, Type::Int(_) | Type::SomeInt) => {
                self.integer_method(expr, &name, &value, &arguments)
            }
            _ => None,
        };
        Some(known.unwrap_or_else(|| self.finish_unknown_call(expr, &arguments)))
    }

    fn ring_method(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Option<Value> {
        let (name, result) = (spelling(&it.method), self.type_at(expr, 0, Type::Unknown));
        let is_power = name == "pow" && it.args.len() == 1;
        if is_power || (name == "clone" && self.types().is_operand(result)) {
            self.memory.types.mark_operand(receiver.ty);
        }
        let is_number = self.types().is_operand(receiver.ty);
        ((is_number && lists(RING, &name)) || (name == "clone" && it.args.is_empty()))
            .then_some(())?;
        let (value, arguments) = (self.receiver_value(receiver), self.values(&it.args)?);
        if !is_number
            && matches!(self.kind(value.ty), Type::Struct(_))
            && !self.input.resolver.is_trait_method(&name)
            && let Some(clone) = self.derived_clone(&value, 0)
        {
            return Some(clone);
        }
        let number = value.as_number().filter(|_| is_number && self.types().can_be_ring(result));
        let known = match (name.as_str(), number, arguments.as_slice()) {
            ("clone", Some(number), []) => Some(number.clone()),
            ("pow", Some(base), [exponent]) if self.types().is_integer(exponent.ty) => {
                exponent.as_number().and_then(|exponent| power(base, exponent))
            }
            _ => None,
        };
        if known.is_some() {
            self.memory.types.mark_operand(result);
        }
        Some(known.map_or_else(
            || self.finish_unknown_call(expr, &arguments).typed(result),
            |number| Value::formula(number, result),
        ))
    }
}
