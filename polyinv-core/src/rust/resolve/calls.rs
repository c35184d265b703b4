//! Calls. [`Walker::callee`] and [`super::typing::Typing::method`] decide what one means; the rest
//! gives it its arguments.

use super::coercions::convert;
use super::control::sequence;
use super::expressions::{aggregate, focus};
use super::places::{lend, read};
use super::typing::{Candidate, Instance, Passing, Site, Wanted};
use super::{Routine, Walker, role};
use crate::rust::gather::{
    ContainerKind, Data, Definition, ItemPath, Member, ModuleId, Namespace, Resolved, Signature,
    TypeRef,
};
use crate::rust::ir::{
    Callee, Conversion, Expr, Kind, Mutability, Part, Place, Projection, Reach, StepKind,
};
use crate::rust::standard::{self, Owner};
use crate::rust::tokens::{address, bare, spelling};
use crate::rust::types::{Type, TypeId};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The most methods that are looked into for what one call changes.
const MAX_METHODS: usize = 24;

/// What a path in a call means.
enum Meaning<'a> {
    /// With the type that it belongs to.
    Member(Candidate<'a>, TypeId),
    Function(ModuleId, &'a Definition),
    /// A tuple struct or a variant, with the type that it makes.
    Constructor(&'a Data, usize, TypeId),
    /// `Some`, `Ok` or `Err`.
    Maybe(super::library::Variant),
    /// `default`, of this type.
    Default(TypeId),
    /// It takes no argument, and has this value.
    Value(Expr),
}

/// A call's own syntax.
#[derive(Clone, Copy)]
pub(super) struct Call<'s, 'l> {
    pub node: &'s syn::Expr,
    pub turbofish: Option<&'s syn::AngleBracketedGenericArguments>,
    pub arguments: &'l [&'s syn::Expr],
    pub expected: Option<TypeId>,
}

pub(super) fn turbofish(path: &syn::Path) -> Option<&syn::AngleBracketedGenericArguments> {
    if let syn::PathArguments::AngleBracketed(list) = &path.segments.last()?.arguments {
        Some(list)
    } else {
        None
    }
}

impl<'s, 'a> Walker<'s, 'a> {
    pub fn unknown_call(&mut self, node: &syn::Expr, arguments: Vec<Expr>) -> Expr {
        Expr::new(
            Kind::Call(Callee::Unknown, arguments),
            self.open_type(node, role::RESULT),
            focus(node),
        )
    }

    pub fn call(
        &mut self,
        node: &'s syn::Expr,
        it: &'s syn::ExprCall,
        expected: Option<TypeId>,
    ) -> Expr {
        let arguments = self.whole_list(&it.args);
        let syn::Expr::Path(path) = bare(&it.func) else {
            return self.call_value(node, it, arguments);
        };
        if path.qself.is_none() && path.path.get_ident().is_some_and(|it| self.lookup(it).is_some())
        {
            return self.call_value(node, it, arguments);
        }
        let known = arguments.and_then(|arguments| {
            let call =
                Call { node, turbofish: turbofish(&path.path), arguments: &arguments, expected };
            match self.callee(call, path)? {
                Meaning::Member(candidate, owner) => self.call_member(call, candidate, owner, None),
                Meaning::Function(module, definition) => {
                    self.call_declared(call, module, None, definition, None)
                }
                Meaning::Constructor(data, variant, ty) => self.construct(call, data, variant, ty),
                Meaning::Maybe(variant) => self.construct_maybe(call, variant),
                Meaning::Default(ty) => Some(self.default_value(ty, focus(node))),
                Meaning::Value(value) => Some(value),
            }
        });
        known.unwrap_or_else(|| {
            let values = self.loose_values(&it.args);
            self.unknown_call(node, values)
        })
    }

    fn callee(&mut self, call: Call<'s, '_>, it: &'s syn::ExprPath) -> Option<Meaning<'a>> {
        let (path, name) = (ItemPath::new(&it.path), spelling(&it.path.segments.last()?.ident));
        let is_generic = !path.is_global && self.now.site.generic(&path.segments[0]).is_some();
        let resolved = (it.qself.is_none() && !is_generic)
            .then(|| self.input.names.resolve(&path, self.now.site.module, Namespace::Value));
        match &resolved {
            Some(Resolved::Item(module, definition @ Definition::Function(_))) => {
                return Some(Meaning::Function(*module, definition));
            }
            Some(Resolved::Item(module, Definition::Constructor(data))) => {
                let ty = self
                    .type_at(it, role::OWNER, |this| this.typing.declared_type(*module, data, &[]));
                return Some(Meaning::Constructor(data, 0, ty))
                    .filter(|_| call.turbofish.is_none());
            }
            Some(Resolved::Variant(module, data, variant)) => {
                let ty = self
                    .type_at(it, role::OWNER, |this| this.typing.declared_type(*module, data, &[]));
                return Some(Meaning::Constructor(data, *variant, ty));
            }
            Some(Resolved::Item(..)) => return None,
            Some(
                Resolved::Standard(name) | Resolved::Undeclared(name) | Resolved::Foreign(name),
            ) => {
                if let Some(variant) = self.prelude_variant(&path) {
                    return Some(Meaning::Maybe(variant))
                        .filter(|_| it.path.segments.iter().all(|it| it.arguments.is_none()));
                }
                let is_foreign = matches!(resolved, Some(Resolved::Foreign(_)));
                if (name == "Default::default" || name == "default::Default::default")
                    && call.arguments.is_empty()
                {
                    return Some(Meaning::Default(self.open_type(call.node, role::RESULT)));
                }
                if let Some((row, name)) = standard::find(Owner::Free, name).filter(|_| !is_foreign)
                {
                    return Some(Meaning::Member(Candidate::Standard(row, name), TypeId::OPAQUE));
                }
                if let Some(value) =
                    self.layout(name, it).filter(|_| !is_foreign && call.arguments.is_empty())
                {
                    return Some(Meaning::Value(value));
                }
            }
            _ => {}
        }
        if path.single() == Some("Self") {
            let ty = self.now.site.generic("Self")?;
            let Type::Declared(index, _) = self.head(ty) else { return None };
            return Some(Meaning::Constructor(self.typing.data(index).1, 0, ty));
        }
        let owner = self.owner(it)?;
        if let Some((data, variant)) = self.variant_named(owner, &name) {
            return Some(Meaning::Constructor(data, variant, owner));
        }
        if call.arguments.is_empty() {
            let limit = match name.as_str() {
                "min_value" => self.integer_constant(owner, "MIN", focus(call.node)),
                "max_value" => self.integer_constant(owner, "MAX", focus(call.node)),
                "zero" | "one" => self.ring_constant(owner, &name, focus(call.node)),
                "default" if self.means_standard_trait(owner, &name) => {
                    return Some(Meaning::Default(owner));
                }
                _ => None,
            };
            if let Some(value) = limit {
                return Some(Meaning::Value(value));
            }
        }
        Some(Meaning::Member(self.typing.associated(owner, &name, self.now.site.module)?, owner))
    }

    /// The type that all but the last segment of a path name.
    pub fn owner(&mut self, it: &syn::ExprPath) -> Option<TypeId> {
        let length = it.path.segments.len() - 1;
        match &it.qself {
            Some(qself) if qself.position == 0 && length == 0 => Some(self.written_type(&qself.ty)),
            None if length > 0 => {
                Some(self.written(&it.path, role::WRITTEN, || TypeRef::of_path(&it.path, length)))
            }
            _ => None,
        }
    }

    /// Whether neither the type nor a trait of the crate has a member of this name.
    pub fn means_standard_trait(&mut self, owner: TypeId, name: &str) -> bool {
        !self.typing.is_trait_member(name) && !self.typing.may_have_inherent(owner, name)
    }

    fn call_value(
        &mut self,
        node: &'s syn::Expr,
        it: &'s syn::ExprCall,
        arguments: Option<Vec<&'s syn::Expr>>,
    ) -> Expr {
        let place = self.place(&it.func, None);
        let signature = self.typing.signature(place.ty);
        let mut values = vec![lend(place, Reach::Receiver, focus(node))];
        let Some((arguments, signature)) =
            arguments.zip(signature).filter(|it| it.0.len() + 1 == it.1.len())
        else {
            values.extend(self.loose_values(&it.args));
            return self.unknown_call(node, values);
        };
        values.extend(arguments.iter().zip(&signature).map(|(it, &ty)| self.coerced(it, ty)));
        let (known, ty) = (signature[arguments.len()], self.open_type(node, role::RESULT));
        self.unify(ty, known);
        Expr::new(Kind::Call(Callee::Value, values), known, focus(node))
    }

    pub fn method_call(
        &mut self,
        node: &'s syn::Expr,
        it: &'s syn::ExprMethodCall,
        expected: Option<TypeId>,
    ) -> Expr {
        let (place, name, span) =
            (self.place(&it.receiver, None), spelling(&it.method), focus(node));
        let arguments = self.whole_list(&it.args);
        let place = match (name.as_str(), arguments.as_deref()) {
            ("clone" | "to_owned" | "into_iter", Some([])) => {
                match self.blanket_method(node, &name, place) {
                    Ok(value) => return value,
                    Err(place) => place,
                }
            }
            _ => place,
        };
        let method = arguments
            .as_ref()
            .and_then(|_| self.typing.method(place.ty, &name, self.now.site.module));
        if let Some(arguments) = &arguments
            && let Some(row) = self.pointer_method(place.ty, &name, arguments.len())
        {
            let (owner, turbofish) = (place.ty, it.turbofish.as_ref());
            let receiver = self.receiver(place, &[owner], Passing::Value, span);
            let call = Call { node, turbofish, arguments, expected };
            let value = self.call_standard(call, row, owner, Some(receiver));
            return value.unwrap_or_else(|| Expr::unit(span));
        }
        let Some((method, arguments)) =
            method.zip(arguments).filter(|(it, all)| it.candidate.arity() == all.len() + 1)
        else {
            let mut values = vec![lend(place, Reach::Receiver, span)];
            values.extend(self.loose_values(&it.args));
            return self.unknown_call(node, values);
        };
        let owner = method.steps[method.steps.len() - 1];
        let receiver = self.receiver(place, &method.steps, method.passing, span);
        let call = Call { node, turbofish: it.turbofish.as_ref(), arguments: &arguments, expected };
        self.call_member(call, method.candidate, owner, Some(receiver)).unwrap_or_else(|| {
            self.now.is_lost = true;
            Expr::unit(span)
        })
    }

    pub fn receiver(
        &mut self,
        mut place: Place,
        steps: &[TypeId],
        passing: Passing,
        span: proc_macro2::Span,
    ) -> Expr {
        for pair in steps.windows(2) {
            // An array is borrowed as a slice, with nothing in between.
            if !matches!(self.typing.types().get(pair[0]), Type::Array(_)) {
                place = place.step(StepKind::Deref, pair[1], span);
            }
        }
        let owner = steps[steps.len() - 1];
        let mutability = match (passing, place.setup.as_mut_slice()) {
            (Passing::Value, [Expr { kind: Kind::Let(local, value @ Some(_)), .. }])
                if *local == place.local && place.steps.is_empty() =>
            {
                return value.take().map_or_else(|| Expr::unit(span), |it| *it);
            }
            (Passing::Value, _) => return read(place, span),
            (Passing::Shared, _) => Mutability::Shared,
            (Passing::Unique, _) => Mutability::Unique,
        };
        let ty = self.typing.reference(owner, mutability == Mutability::Unique);
        Expr::new(Kind::Borrow(place, mutability), ty, span)
    }

    /// `None`, with nothing done, if the arguments do not fit.
    fn call_member(
        &mut self,
        call: Call<'s, '_>,
        candidate: Candidate<'a>,
        owner: TypeId,
        receiver: Option<Expr>,
    ) -> Option<Expr> {
        match candidate {
            Candidate::Standard(row, name) => {
                self.call_standard(call, (row, name), owner, receiver)
            }
            Candidate::Declared(module, member) => self.call_declared(
                call,
                module,
                Some((member, owner)),
                &member.definition,
                receiver,
            ),
        }
    }

    /// The call's signature, which is the same in every reading.
    pub fn instance(
        &mut self,
        call: Call<'s, '_>,
        make: impl FnOnce(&mut Self, &[TypeId]) -> Instance,
    ) -> Rc<Instance> {
        let instance =
            self.memory.instances.get(&address(call.node)).cloned().unwrap_or_else(|| {
                let written = call.turbofish.map(TypeRef::of_arguments).unwrap_or_default();
                let length = call.turbofish.and_then(|it| match it.args.first()? {
                    syn::GenericArgument::Const(it) => crate::rust::gather::literal_index(it),
                    _ => None,
                });
                let mut given: Vec<_> =
                    written.iter().map(|it| self.typing.convert(it, &self.now.site)).collect();
                if let Some(length) = length {
                    given[0] = self.add(Type::Length(length));
                }
                Rc::new(make(self, &given))
            });
        self.memory.instances.insert(address(call.node), instance.clone());
        // What was learnt of the result while the callee was unknown still holds.
        let earlier = self.open_type(call.node, role::RESULT);
        self.unify(earlier, instance.result);
        instance
    }

    /// The receiver, which needs no coercion, and the arguments.
    pub fn arguments(
        &mut self,
        call: Call<'s, '_>,
        instance: &Instance,
        receiver: Option<Expr>,
    ) -> Vec<Expr> {
        let wanted = instance.parameters.iter().skip(usize::from(receiver.is_some()));
        let mut values = Vec::from_iter(receiver);
        for (argument, wanted) in call.arguments.iter().zip(wanted) {
            values.push(self.argument(argument, wanted));
        }
        values
    }

    pub fn argument(&mut self, argument: &'s syn::Expr, wanted: &Wanted) -> Expr {
        let value = match (wanted, bare(argument)) {
            (Wanted::Type(ty), _) => return self.coerced(argument, *ty),
            (Wanted::Function(parts), syn::Expr::Closure(it)) if it.attrs.is_empty() => {
                return self
                    .nested(|this| this.closure(it, Some(parts)))
                    .unwrap_or_else(|| Expr::unit(focus(argument)));
            }
            (Wanted::Anything, _) => self.expr(argument, Some(TypeId::OPAQUE)),
            _ => self.expr(argument, None),
        };
        match (wanted, self.typing.infer.head(value.ty)) {
            (Wanted::Exact(ty), actual) => {
                match (actual, self.typing.types().get(*ty).clone()) {
                    (Type::Shared(a) | Type::Unique(a), Type::Shared(b) | Type::Unique(b)) => {
                        self.unify(a, b)
                    }
                    (Type::Never, _) | (_, Type::Shared(_) | Type::Unique(_)) => {}
                    (actual, _) if super::control::has_no_value(&actual) => {}
                    _ => self.unify(value.ty, *ty),
                }
                return self.coerce(value, *ty);
            }
            (Wanted::Function(parts), _) => {
                let own = self.typing.signature(value.ty).filter(|it| it.len() == parts.len());
                own.iter().flatten().zip(parts).for_each(|(a, b)| self.unify(*a, *b));
            }
            (Wanted::Items(item), _) => {
                self.typing.item(value.ty).into_iter().for_each(|it| self.unify(it, *item))
            }
            (Wanted::Index(element, output), actual) if actual.is_integer() => {
                self.unify(value.ty, TypeId::USIZE);
                self.unify(*output, *element);
            }
            (Wanted::Index(..) | Wanted::Span, Type::Library(kind, ends)) if kind.is_range() => {
                if let (true, Wanted::Index(element, output)) = (self.are_positions(&ends), wanted)
                {
                    let slice = self.add(Type::Slice(*element));
                    self.unify(*output, slice);
                }
            }
            _ => {}
        }
        value
    }

    fn call_declared(
        &mut self,
        call: Call<'s, '_>,
        module: ModuleId,
        member: Option<(&'a Member, TypeId)>,
        definition: &'a Definition,
        receiver: Option<Expr>,
    ) -> Option<Expr> {
        let Definition::Function(signature) = definition else { return None };
        (signature.parameters.len() == call.arguments.len() + usize::from(receiver.is_some()))
            .then_some(())?;
        let instance = self.instance(call, |this, given| {
            let site = member.map_or(Site::bare(module), |(it, owner)| {
                this.typing.member_site(module, it, owner)
            });
            this.typing.declared_instance(signature, site, given, call.expected.is_some())
        });
        let (has_receiver, values) =
            (receiver.is_some(), self.arguments(call, &instance, receiver));
        let container = member.map(|it| &*it.0.container);
        let is_small = signature.source.is_some()
            && !signature.result.has_anonymous()
            && !self.is_watched(signature);
        let callee = match is_small.then(|| self.request(module, container, definition)).flatten() {
            Some((body, parameters)) => Callee::Function(
                body,
                parameters.into_iter().zip(instance.arguments.clone()).collect(),
            ),
            None if signature.borrows_briefly => {
                let owner = member.filter(|it| {
                    has_receiver && matches!(it.0.container.kind, ContainerKind::Inherent(_))
                });
                Callee::Brief(owner.and_then(|it| self.fields_changed_by(it.1, module, signature)))
            }
            None => Callee::Unknown,
        };
        // Only an inlined call can be seen to keep a borrow, so it is not taken to be brief.
        let callee = match callee {
            Callee::Function(..) if !signature.borrows_briefly => {
                let loans = values.iter().filter_map(|it| match &it.kind {
                    Kind::Borrow(place, Mutability::Unique) if place.setup.is_empty() => {
                        Some(lend(place.clone(), Reach::Operand, it.span))
                    }
                    _ => None,
                });
                let (loans, span) = (loans.collect::<Vec<_>>(), focus(call.node));
                let value =
                    self.stored(Expr::new(Kind::Call(callee, values), instance.result, span));
                let steps = value.setup.iter().cloned().chain(loans).collect();
                return Some(sequence(steps, read(Place { setup: Vec::new(), ..value }, span)));
            }
            Callee::Function(..) => callee,
            plain => {
                let container = member.map(|it| &it.0.container);
                self.promised(plain, Routine { module, container, signature }, &instance, &values)
            }
        };
        Some(Expr::new(Kind::Call(callee, values), instance.result, focus(call.node)))
    }

    /// The fields that a struct's `&mut self` method may change, unless that may be any of them.
    fn fields_changed_by(
        &mut self,
        owner: TypeId,
        module: ModuleId,
        signature: &'a Signature,
    ) -> Option<Vec<Part>> {
        let Type::Declared(index, _) = self.head(owner) else { return None };
        let (mut fields, mut seen, mut pending) =
            (Vec::new(), BTreeSet::new(), vec![(module, signature)]);
        let receiver = self.typing.reference(owner, true);
        while let Some((module, signature)) = pending.pop() {
            let uses = signature.uses_of_self.as_ref().filter(|_| seen.len() < MAX_METHODS)?;
            uses.macros.iter().all(|it| self.input.names.macros(it).is_empty()).then_some(())?;
            for name in &uses.fields {
                // Any other name is reached through `DerefMut`.
                (self.typing.field(index, name, module)?.1
                    || !self.typing.may_implement(index, "Deref"))
                .then_some(())?;
                let (projection, ty) = self.declared_field(owner, name)?;
                fields.push(Part { projection, ty });
            }
            for name in uses.methods.iter().filter(|it| seen.insert((module, *it))) {
                // A trait that the method declares for itself is hidden, and so a rival.
                let method = self.typing.method(receiver, name, module)?;
                match (method.candidate, method.passing) {
                    (_, Passing::Shared) => {}
                    (
                        Candidate::Declared(
                            module,
                            Member { definition: Definition::Function(it), .. },
                        ),
                        Passing::Unique,
                    ) => pending.push((module, it)),
                    _ => return None,
                }
            }
        }
        fields.sort();
        fields.dedup();
        Some(fields)
    }

    /// A tuple struct or a tuple variant.
    fn construct(
        &mut self,
        call: Call<'s, '_>,
        data: &'a Data,
        variant: usize,
        ty: TypeId,
    ) -> Option<Expr> {
        let fields = data
            .variants
            .get(variant)?
            .fields
            .as_ref()
            .filter(|it| it.len() == call.arguments.len())?;
        let (span, mut parts) = (focus(call.node), Vec::new());
        for (field, argument) in fields.iter().zip(call.arguments) {
            let known = data.is_struct.then(|| self.declared_field(ty, &field.name)).flatten();
            let wanted = known.map_or_else(|| self.field_type(ty, field), |it| it.1);
            parts.push((
                Projection::Field(field.name.as_str().into()),
                self.coerced(argument, wanted),
            ));
        }
        let earlier = self.open_type(call.node, role::RESULT);
        self.unify(earlier, ty);
        let value = aggregate(parts, ty, span);
        Some(if data.is_struct { value } else { convert(Conversion::Erase, value, ty) })
    }
}
