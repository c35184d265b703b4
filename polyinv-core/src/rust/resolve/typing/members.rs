//! What a member's name means. It is certain only if no other candidate can come first.

use super::owners::Fit;
use super::rivals::is_common;
use super::{HEIR, Site, Typing};
use crate::rust::gather::{
    Container, ContainerKind, Definition, Field, Member, ModuleId, Signature, TypeRef, Visibility,
};
use crate::rust::standard::{self, Owner, Risk, Row};
use crate::rust::types::{Library, Type, TypeId};

const MAX_DEREFS: usize = 8;

/// How a method takes its receiver.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::rust::resolve) enum Passing {
    Value,
    Shared,
    Unique,
}

#[derive(Clone, Copy)]
pub(in crate::rust::resolve) enum Candidate<'a> {
    Standard(&'static Row, &'static str),
    /// An inherent member, or a trait's declaration of one.
    Declared(ModuleId, &'a Member),
}

pub(in crate::rust::resolve) struct Method<'a> {
    pub candidate: Candidate<'a>,
    /// The receiver's type and what it is dereferenced to, up to `Self`.
    pub steps: Vec<TypeId>,
    pub passing: Passing,
}

/// How sure it is that a type has a candidate.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Inherent,
    /// Inherent, if it applies: it may be private, compiled out, or for other arguments.
    Doubtful,
    OfTrait,
}

impl Passing {
    pub fn of(signature: &Signature) -> Option<Self> {
        match signature.parameters.first().filter(|_| signature.has_receiver)? {
            own if own.is_self() => Some(Self::Value),
            TypeRef::Shared(own) if own.is_self() => Some(Self::Shared),
            TypeRef::Unique(own) if own.is_self() => Some(Self::Unique),
            _ => None,
        }
    }
}

impl Candidate<'_> {
    /// The number of its parameters, with the receiver.
    pub fn arity(self) -> usize {
        match self {
            Self::Standard(row, _) => row.arity(),
            Self::Declared(_, Member { definition: Definition::Function(it), .. }) => {
                it.parameters.len()
            }
            Self::Declared(..) => 0,
        }
    }

    fn passing(self) -> Option<Passing> {
        match self {
            Self::Standard(row, _) => [
                ("self", Passing::Value),
                ("&self", Passing::Shared),
                ("&mut self", Passing::Unique),
            ]
            .into_iter()
            .find_map(|(text, passing)| row.signature.starts_with(text).then_some(passing)),
            Self::Declared(_, Member { definition: Definition::Function(it), .. }) => {
                Passing::of(it)
            }
            Self::Declared(..) => None,
        }
    }
}

impl<'a> Typing<'_, 'a> {
    /// What `receiver.name(..)` calls, from code in this module.
    pub fn method(&mut self, receiver: TypeId, name: &str, from: ModuleId) -> Option<Method<'a>> {
        let mut steps = vec![receiver];
        if let Some((row, name)) = standard::find(Owner::Any, name) {
            let is_plain = self.names.members(name).is_empty()
                && !self.names.is_hidden(name)
                && self.head(receiver) != Type::Unknown;
            return is_plain.then_some(Method {
                candidate: Candidate::Standard(row, name),
                steps,
                passing: Passing::Value,
            });
        }
        let (candidate, standing, passing) = loop {
            let ty = steps[steps.len() - 1];
            if let Some((candidate, standing)) = self.candidate(ty, name, from)
                && let Some(passing) = candidate.passing()
                // A `&mut` to an iterator is one too, but these are found on what it points to.
                && (passing == Passing::Value || !self.types().get(ty).is_reference())
            {
                break (candidate, standing, passing);
            }
            let next = match self.head(ty) {
                Type::Array([element, _]) => self.infer.add(Type::Slice(element)),
                Type::IntOrRef(inner) => inner,
                _ => self.dereferenced(ty).filter(|_| steps.len() < MAX_DEREFS)?,
            };
            steps.push(next);
        };
        let own = self.head(steps[steps.len() - 1]);
        let is_first = matches!(
            (passing, steps.len(), self.types().get(receiver)),
            (Passing::Value, 1, _)
                | (Passing::Shared, 2, Type::Shared(_))
                | (Passing::Unique, 2, Type::Unique(_))
        );
        let is_boxed =
            steps[..steps.len() - 1].iter().any(|&it| self.types().get(it).is(Library::Box));
        let code = self.code_of(candidate, steps[steps.len() - 1], name, from);
        // Of one of the crate's traits, the code is known only where no reference has an `impl`.
        let is_sole = code.is_some() && matches!(candidate, Candidate::Declared(..));
        let is_certain = match (candidate, standing) {
            // A box has `as_ref` and the like, whatever is in it.
            _ if is_boxed && is_common(name) => false,
            // On `{integer}`, the compiler finds only the methods of traits.
            (_, Standing::Inherent) if is_first && own != Type::SomeInt => true,
            // A trait may be implemented for the references and boxes on the way.
            (_, Standing::OfTrait) if !is_first && steps.len() > 1 && !is_sole => false,
            (Candidate::Standard(..), _) => !self.has_trait_rival(
                name,
                &steps,
                (standing == Standing::Inherent && own != Type::SomeInt).then_some(passing),
            ),
            (Candidate::Declared(..), Standing::OfTrait) => {
                !self.may_dereference(&own) && !self.has_library_rival(&own, name)
            }
            (Candidate::Declared(..), _) => {
                let is_sure = standing == Standing::Inherent;
                (is_sure || !(self.may_dereference(&own) || self.names.is_hidden(name)))
                    && !self.has_library_rival(&own, name)
                    && !self.has_trait_rival(name, &steps, is_sure.then_some(passing))
            }
        };
        is_certain.then_some(Method { candidate: code.unwrap_or(candidate), steps, passing })
    }

    /// In place of a trait's declaration, the code that runs, if that is certain.
    fn code_of(
        &mut self,
        candidate: Candidate<'a>,
        owner: TypeId,
        name: &str,
        from: ModuleId,
    ) -> Option<Candidate<'a>> {
        let code = match (candidate, self.types().get(owner)) {
            (Candidate::Declared(module, it), _)
                if matches!(it.container.kind, ContainerKind::Trait) =>
            {
                self.implemented(owner, (module, it), name, from)
            }
            (Candidate::Standard(_, "next"), &Type::Declared(index, _)) => self.own_next(index),
            _ => None,
        };
        // A receiver may be spelled in another way than in the trait.
        let code = code.map(|(module, it)| Candidate::Declared(module, it));
        code.filter(|it| (it.passing(), it.arity()) == (candidate.passing(), candidate.arity()))
    }

    /// What `Type::name` means, from code in this module.
    pub fn associated(
        &mut self,
        owner: TypeId,
        name: &str,
        from: ModuleId,
    ) -> Option<Candidate<'a>> {
        let (candidate, standing) = self.candidate(owner, name, from)?;
        let own = self.head(owner);
        let is_certain = match (candidate, standing) {
            (_, Standing::Inherent) => true,
            (Candidate::Standard(..), _) => !self.is_trait_member(name),
            (_, Standing::OfTrait) => !self.has_library_rival(&own, name),
            _ => {
                !(self.is_trait_member(name)
                    || self.names.is_hidden(name)
                    || self.has_library_rival(&own, name))
            }
        };
        is_certain.then(|| self.code_of(candidate, owner, name, from).unwrap_or(candidate))
    }

    /// Whether the type itself may have a member of this name. One that is not known may have any.
    pub fn may_have_inherent(&mut self, ty: TypeId, name: &str) -> bool {
        match self.head(ty) {
            Type::Declared(index, _) => {
                let is_own = |this: &mut Self, (module, it): (ModuleId, &Member)| {
                    matches!(it.container.kind, ContainerKind::Inherent(_))
                        && this.may_be_for(module, &it.container, index)
                };
                self.names.is_hidden(name)
                    || self.names.members(name).into_iter().any(|it| is_own(self, it))
            }
            other => other == Type::Unknown || self.is_dynamic(&other),
        }
    }

    /// Whether each of the crate's traits that has such a function or constant gives `Self` by it.
    pub fn gives_self(&self, name: &str) -> bool {
        let all = [name.to_owned(), name.to_uppercase()]
            .into_iter()
            .flat_map(|it| self.declaring_traits(&it));
        all.into_iter().all(|(_, it)| match &it.definition {
            Definition::Function(it) => it.result.is_self(),
            Definition::Constant(it) => it.0.is_self(),
            _ => false,
        })
    }

    pub fn may_dereference(&mut self, ty: &Type) -> bool {
        match ty {
            Type::Declared(index, _) => self.may_implement(*index, "Deref"),
            // A bound's own methods come before those of what it dereferences to.
            _ => false,
        }
    }

    fn candidate(
        &mut self,
        ty: TypeId,
        name: &str,
        from: ModuleId,
    ) -> Option<(Candidate<'a>, Standing)> {
        let head = self.head(ty);
        match head {
            Type::Declared(index, _) => match self.inherent(ty, index, name, from) {
                Ok(None) if !self.names.is_hidden(name) => {}
                found => return found.ok()?,
            },
            // What it points to may have a method of its own that takes this reference.
            Type::Unique(_)
                if !self.names.members(name).is_empty() || self.names.is_hidden(name) =>
            {
                return None;
            }
            _ => {}
        }
        let in_table = |owner: Owner, fit: Fit| {
            let (row, name) = standard::find(owner, name)?;
            let standing = match (row.of_trait, fit, row.risk) {
                (Some(_), ..) => Standing::OfTrait,
                // What runs its arguments' code has bounds, without which the type lacks the method.
                (_, Fit::Perhaps, _) | (.., Risk::Calls) => Standing::Doubtful,
                _ => Standing::Inherent,
            };
            Some((Candidate::Standard(row, name), standing))
        };
        let owners = self.owners(&head);
        owners
            .into_iter()
            .find_map(|(owner, fit)| in_table(owner, fit))
            .or_else(|| self.of_own_trait(&head, name))
            .or_else(|| {
                in_table(Owner::Iterator, Fit::Surely).filter(|_| self.next_item(ty).is_some())
            })
            .or_else(|| {
                let (row, name) = self.ring_row(ty, name)?;
                Some((Candidate::Standard(row, name), Standing::OfTrait))
            })
    }

    /// `Err` if there are several, or one that may be of another type.
    fn inherent(
        &mut self,
        ty: TypeId,
        index: usize,
        name: &str,
        from: ModuleId,
    ) -> Result<Option<(Candidate<'a>, Standing)>, ()> {
        let mut all = self.names.members(name);
        all.retain(|(module, it)| {
            matches!(it.container.kind, ContainerKind::Inherent(_))
                && self.may_be_for(*module, &it.container, index)
        });
        if all.is_empty() {
            return Ok(None);
        }
        let is_alone = all.len() == 1;
        all.retain(|it| self.declared_subject(it.0, &it.1.container) == Ok(index));
        let [(module, member)] = all[..] else { return Err(()) };
        let (subject, (home, data)) = (self.subject(module, &member.container), self.data(index));
        // The type's own bounds hold of every value of it.
        let is_stated = |it: &(TypeRef, crate::rust::gather::Bound)| {
            data.generics.parameters.len() == 1
                && it.0.single().is_some()
                && it.1.arguments.len() + it.1.bindings.len() == 0
                && data
                    .generics
                    .bounds
                    .iter()
                    .any(|own| own.0.single().is_some() && own.1.path == it.1.path)
        };
        let has_where = matches!(&member.definition, Definition::Function(it)
            if it.generics.bounds.iter().any(|bound| it.generics.parameters.iter().all(|own| bound.0.single() != Some(&own.name))));
        // Another module may be compiled out as a whole.
        let is_sure = module == home
            && !member.is_conditional
            && !has_where
            && (member.visibility == Visibility::Crate || self.names.is_within(from, module))
            && member.container.generics.bounds.iter().all(is_stated)
            && self.is_general(module, &member.container);
        let standing = if is_sure { Standing::Inherent } else { Standing::Doubtful };
        // Beside a member that every instance has, another of its name would not compile.
        if (is_alone || is_sure) && self.may_match(subject, ty, 6) {
            Ok(Some((Candidate::Declared(module, member), standing)))
        } else {
            Err(())
        }
    }

    /// The one trait of the crate that has a member of this name, if the type certainly implements it.
    fn of_own_trait(&mut self, ty: &Type, name: &str) -> Option<(Candidate<'a>, Standing)> {
        matches!(ty, Type::Declared(..) | Type::Bounded(_)).then_some(())?;
        let [(module, member)] = self.declaring_traits(name)[..] else { return None };
        let is_implemented = match *ty {
            Type::Declared(index, _) => {
                let all = self.names.implementations(member.container.name.as_deref()?);
                let is_direct = |it: &(_, &Container)| {
                    matches!(it.1.kind, ContainerKind::Implementation(_, TypeRef::Path(..)))
                };
                all.iter().all(is_direct)
                    && !self.names.is_hidden(member.container.name.as_deref()?)
                    && all.into_iter().any(|it| self.declared_subject(it.0, it.1) == Ok(index))
            }
            _ => self.bounds_of(ty)?.traits.iter().any(|it| std::ptr::eq(it.1, &*member.container)),
        };
        (is_implemented && !self.names.is_hidden_in_a_trait(name))
            .then_some((Candidate::Declared(module, member), Standing::OfTrait))
    }

    /// The site of a member of this type, with the parameters of its `impl` or trait unknown at first.
    pub fn member_site(&mut self, module: ModuleId, member: &Member, owner: TypeId) -> Site {
        let mut site = self.site_of(module, &member.container.generics, &[]);
        match &member.container.kind {
            ContainerKind::Inherent(written) | ContainerKind::Implementation(_, written) => {
                let subject = self.convert(written, &site);
                self.infer.unify(subject, owner);
            }
            ContainerKind::Trait => site.generics.push((HEIR.to_owned(), owner)),
        }
        site.generics.push(("Self".to_owned(), owner));
        self.add_associated_types(&member.container, &mut site);
        site
    }

    /// The field that `value.name` is, of a struct; and whether code in this module surely sees it.
    pub fn field(&self, index: usize, name: &str, from: ModuleId) -> Option<(&'a Field, bool)> {
        let (module, data) = self.data(index);
        let mut named = data.fields()?.iter().filter(|it| it.name == name);
        let field = named.next().filter(|_| named.next().is_none())?;
        let is_visible =
            field.visibility == Visibility::Crate || self.names.is_within(from, module);
        Some((field, is_visible && !field.is_conditional))
    }
}
