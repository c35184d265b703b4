//! Calls of the standard library's rows, and the variants of enums.

mod details;

use super::calls::Call;
use super::coercions::convert;
use super::control::sequence;
use super::expressions::{aggregate, focus, number};
use super::typing::{Candidate, Passing};
use super::{Walker, role};
use crate::rust::gather::{self, Data, ItemPath, ModuleId, Namespace, Resolved, TypeRef};
use crate::rust::ir::{Callee, Comparison, Conversion, Expr, Kind, Place, Projection};
use crate::rust::standard::{self, Effect, Row};
use crate::rust::tokens::spelling;
use crate::rust::types::{Library, Type, TypeId};

/// `Some`, `None`, `Ok` or `Err`.
#[derive(Clone, Copy)]
pub(super) struct Variant {
    pub library: Library,
    pub is_success: bool,
    /// The attribute cannot see whether the name is imported from another enum.
    pub is_assumed: bool,
}

impl<'s, 'a> Walker<'s, 'a> {
    pub fn call_standard(
        &mut self,
        call: Call<'s, '_>,
        (row, name): (&'static Row, &'static str),
        owner: TypeId,
        mut receiver: Option<Expr>,
    ) -> Option<Expr> {
        (row.arity() == call.arguments.len() + usize::from(receiver.is_some())).then_some(())?;
        let instance = self.instance(call, |this, given| {
            this.typing.row_instance(row, owner, given, call.expected.is_some())
        });
        if row.of_trait == Some("Iterator") {
            self.typing
                .next_item(owner)
                .into_iter()
                .for_each(|item| self.unify(instance.item, item));
        }
        self.typing.settle(&instance, owner);
        self.add_details((row, name), owner, instance.result);
        if let Some(code) = self.fold(call, (name, &instance), owner, &mut receiver) {
            return Some(code);
        }
        let (mut values, span) = (self.arguments(call, &instance, receiver), focus(call.node));
        let is_standard = match name {
            "extend" => self.fills(owner, instance.arguments[0], "Extend"),
            "from_iter" => self.fills(owner, instance.arguments[0], "FromIterator"),
            "collect" => self.fills(instance.result, instance.item, "FromIterator"),
            _ => true,
        };
        match row.effect {
            Effect::Replace if values.len() == 1 => {
                values.push(self.default_value(instance.result, span))
            }
            Effect::Convert => self.keep_elements(values[0].ty, instance.result),
            _ if name == "into_vec" => self.keep_elements(values[0].ty, instance.result),
            _ => {}
        }
        if let Some(code) = self.exchange(row.effect, &values, span) {
            return Some(code);
        }
        let callee = if is_standard { Callee::Standard(row, name) } else { Callee::Unknown };
        Some(Expr::new(Kind::Call(callee, values), instance.result, span))
    }

    /// Whether a collection takes such items one by one, by the library's own `impl` of this trait.
    fn fills(&mut self, collection: TypeId, item: TypeId, name: &'static str) -> bool {
        let is_standard =
            self.typing.infer.whole(item).is_plain(item) || !self.typing.overloads(name);
        if let (true, Some(element)) = (is_standard, self.head(collection).element()) {
            // `Extend` also takes references to the elements.
            if name == "FromIterator" || self.typing.infer.head(item).is_scalar() {
                self.unify(element, item);
            }
        }
        is_standard
    }

    /// Between two sequences, only the library can implement `From`.
    fn keep_elements(&mut self, source: TypeId, target: TypeId) {
        let source = self.typing.infer.whole(source).peel(source).0;
        if let (Some(a), list @ Type::Library(..)) =
            (self.head(source).element(), self.head(target))
        {
            list.element().into_iter().for_each(|b| self.unify(a, b));
        }
    }

    /// `clone`, `to_owned` and `into_iter`, which references have too. `Err` with the receiver if
    /// it is not certain whose method that is.
    pub fn blanket_method(
        &mut self,
        node: &'s syn::Expr,
        name: &str,
        place: Place,
    ) -> Result<Expr, Place> {
        let (span, outer, core) =
            (focus(node), self.head(place.ty), self.typing.types().peel(place.ty).0);
        if !self.means_standard_trait(core, name) {
            return Err(place);
        }
        if name == "into_iter" {
            // Before edition 2021, an array's is that of a reference to it.
            let is_unsure = matches!(outer, Type::Array(_) | Type::Library(Library::Box, _));
            let Some(item) = self.typing.item(place.ty).filter(|_| !is_unsure) else {
                return Err(place);
            };
            let own = self.open_type(node, role::ITEM);
            self.unify(own, item);
            let (ty, steps) = (self.typing.library(Library::Iterator, &[own]), [place.ty]);
            self.add_details((&standard::INTO_ITER, name), place.ty, ty);
            let receiver = self.receiver(place, &steps, Passing::Value, span);
            return Ok(self.settled(
                node,
                Expr::new(
                    Kind::Call(Callee::Standard(&standard::INTO_ITER, "into_iter"), vec![receiver]),
                    ty,
                    span,
                ),
            ));
        }
        // What is behind one reference is cloned if it can be. Otherwise the reference may be.
        let steps = match outer {
            Type::Shared(target) | Type::Unique(target) => vec![place.ty, target],
            _ => vec![place.ty],
        };
        let own = steps[steps.len() - 1];
        let is_list = matches!(self.head(own), Type::Library(kind, _) if kind.is_list());
        let is_owned =
            steps.len() == 1 && !self.typing.may_dereference(&outer) && outer.target().is_none();
        let is_known = self.is_clone(own)
            || (is_list && !matches!(outer, Type::Shared(_)))
            || (is_owned && matches!(outer, Type::Tuple(_)))
            // Without `Clone`, its own `ToOwned` may give another type.
            || (is_owned && name == "clone" && matches!(outer, Type::Declared(..)));
        if !is_known {
            return Err(place);
        }
        let place = steps[1..]
            .iter()
            .fold(place, |place, &ty| place.step(crate::rust::ir::StepKind::Deref, ty, span));
        let value = self.clone_of(place, span);
        Ok(self.settled(node, value))
    }

    /// What was learnt of a call's result while the callee was unknown still holds.
    fn settled(&mut self, node: &syn::Expr, value: Expr) -> Expr {
        let earlier = self.open_type(node, role::RESULT);
        self.unify(earlier, value.ty);
        value
    }

    /// Whether `value.len()` is the length of a sequence.
    pub fn is_length(&mut self, ty: TypeId, from: ModuleId) -> bool {
        let method = self.typing.method(ty, "len", from).map(|it| it.candidate);
        matches!(method, Some(Candidate::Standard(Row { effect: Effect::Sizes(_), .. }, _)))
    }

    pub fn prelude_variant(&self, path: &ItemPath) -> Option<Variant> {
        matches!(path.segments.last()?.as_str(), "Some" | "None" | "Ok" | "Err").then_some(())?;
        let (names, module) = (self.input.names, self.now.site.module);
        let (full, is_assumed) = match names.resolve(path, module, Namespace::Value) {
            Resolved::Undeclared(name) => (
                name.clone(),
                self.input.is_in_attribute && names.is_open(&name, module, Namespace::Value),
            ),
            Resolved::Standard(path) => (path, false),
            Resolved::Foreign(full)
                if full == path.segments.join("::") && path.segments.len() == 2 =>
            {
                (full, self.input.is_in_attribute)
            }
            _ => return None,
        };
        let (library, is_success) =
            match full.trim_start_matches("option::").trim_start_matches("result::") {
                "Some" | "Option::Some" => (Library::Option, true),
                "None" | "Option::None" => (Library::Option, false),
                "Ok" | "Result::Ok" => (Library::Result, true),
                "Err" | "Result::Err" => (Library::Result, false),
                _ => return None,
            };
        Some(Variant { library, is_success, is_assumed })
    }

    /// The type of a variant's value. `None` if only its name says that it is the library's.
    pub fn maybe_type<T>(
        &mut self,
        node: &T,
        variant: Variant,
        expected: Option<TypeId>,
    ) -> Option<TypeId> {
        let own = self.open_type(node, role::RESULT);
        let known = expected
            .into_iter()
            .chain([own])
            .find(|&ty| self.typing.infer.head(ty).is(variant.library));
        let ty = known.or_else(|| {
            let count = if variant.library == Library::Result { 2 } else { 1 };
            let parts: Vec<_> = (0..count).map(|_| self.typing.infer.sized()).collect();
            (!variant.is_assumed).then(|| self.typing.library(variant.library, &parts))
        })?;
        self.unify(own, ty);
        Some(ty)
    }

    pub fn construct_maybe(&mut self, call: Call<'s, '_>, variant: Variant) -> Option<Expr> {
        let ([argument], span) = (call.arguments, focus(call.node)) else { return None };
        let ty = self.maybe_type(call.node, variant, call.expected)?;
        let wanted = *self.typing.types().get(ty).parts().get(usize::from(!variant.is_success))?;
        let value = self.component(argument, call.expected.map(|_| Some(wanted)));
        let value = if call.expected.is_none() { self.equate(value, wanted) } else { value };
        let tag = (Projection::Tag, number(i64::from(variant.is_success), TypeId::BOOL, span));
        Some(if variant.is_success {
            aggregate(vec![tag, (Projection::Payload, value)], ty, span)
        } else {
            sequence(
                vec![convert(Conversion::Erase, value, TypeId::OPAQUE)],
                aggregate(vec![tag], ty, span),
            )
        })
    }

    /// How the sign of an `Ordering` compares with zero, if it matches this path.
    pub fn ordering(&self, path: &ItemPath) -> Option<Comparison> {
        // Against an `Ordering`, only a constant could stand for a variant of another name.
        let full = match self.input.names.resolve(path, self.now.site.module, Namespace::Value) {
            Resolved::Standard(full) => full,
            Resolved::Foreign(full) if full.starts_with("Ordering::") => full,
            _ => return None,
        };
        match full.rsplit("::").next()? {
            "Less" => Some(Comparison::Less),
            "Equal" => Some(Comparison::Equal),
            "Greater" => Some(Comparison::Greater),
            _ => None,
        }
    }

    /// The variant of this name, if the type is one of the crate's enums.
    pub fn variant_named(&mut self, ty: TypeId, name: &str) -> Option<(&'a Data, usize)> {
        let Type::Declared(index, _) = self.head(ty) else { return None };
        let data = self.typing.data(index).1;
        let at = data.variants.iter().position(|it| it.name == name).filter(|_| !data.is_struct)?;
        (!data.variants[at].is_conditional).then_some((data, at))
    }

    /// The enum that a path is a variant of, and that variant.
    fn variant_at(&mut self, path: &syn::Path) -> Option<(TypeId, &'a Data, usize)> {
        let is_generic = self.now.site.generic(&spelling(&path.segments[0].ident)).is_some();
        if let (false, Resolved::Variant(module, data, at)) = (
            is_generic,
            self.input.names.resolve(&ItemPath::new(path), self.now.site.module, Namespace::Type),
        ) {
            return Some((
                self.type_at(path, role::CONSTANT, |this| {
                    this.typing.declared_type(module, data, &[])
                }),
                data,
                at,
            ));
        }
        let ty =
            self.written(path, role::WRITTEN, || TypeRef::of_path(path, path.segments.len() - 1));
        let (data, at) = self.variant_named(ty, &spelling(&path.segments.last()?.ident))?;
        Some((ty, data, at))
    }

    pub fn variant_type(&mut self, path: &syn::Path) -> Option<TypeId> {
        self.variant_at(path).map(|it| it.0)
    }

    /// The variant of this declared type that a pattern names.
    pub fn variant_of(&mut self, index: usize, path: &syn::Path) -> Option<&'a gather::Variant> {
        let (_, data, at) = self.variant_at(path)?;
        std::ptr::eq(data, self.typing.data(index).1).then(|| &data.variants[at])
    }
}
