//! What else a member's name might mean, and which traits a type might implement.

use super::members::Passing;
use super::{Typing, are_alike};
use crate::rust::gather::{
    Container, ContainerKind, Definition, ModuleId, Namespace, Resolved, TypeRef,
};
use crate::rust::types::{Type, TypeId};

/// The methods of standard traits that every type has, or some reference to it, or that it derives.
const COMMON: &str = "into try_into from try_from borrow borrow_mut type_id to_owned clone_into to_string into_iter \
    clone clone_from deref deref_mut as_ref as_mut eq ne lt le gt ge partial_cmp cmp min max clamp hash hash_slice \
    fmt into_future default source description cause";

/// The methods of other standard traits, which an `impl` need not list.
const PROVIDED: [(&str, &str); 8] = [
    (
        "Iterator",
        "next size_hint count last nth step_by chain zip map for_each filter filter_map enumerate peekable skip_while \
        take_while map_while skip take scan flat_map flatten fuse inspect by_ref collect partition try_fold try_for_each \
        fold reduce all any find find_map position rposition max_by_key max_by min_by_key min_by rev unzip copied cloned \
        cycle sum product is_sorted is_sorted_by is_sorted_by_key next_back nth_back try_rfold rfold rfind len",
    ),
    ("Read", "read read_vectored read_to_end read_to_string read_exact by_ref bytes chain take"),
    ("BufRead", "fill_buf consume read_until skip_until read_line split lines"),
    ("Write", "write write_vectored flush write_all write_fmt write_str write_char by_ref"),
    ("Seek", "seek rewind stream_position seek_relative"),
    (
        "Hasher",
        "finish write write_u8 write_u16 write_u32 write_u64 write_u128 write_usize write_i8 write_i16 write_i32 \
        write_i64 write_i128 write_isize",
    ),
    ("BuildHasher", "hash_one"),
    ("RangeBounds", "contains"),
];

fn lists(list: &str, name: &str) -> bool {
    list.contains(name) && list.split_whitespace().any(|word| word == name)
}

pub(super) fn is_common(name: &str) -> bool {
    lists(COMMON, name)
}

impl<'a> Typing<'_, 'a> {
    /// The type that an `impl` is for, with its parameters unknown.
    pub(super) fn subject(&mut self, module: ModuleId, container: &Container) -> TypeId {
        let (ContainerKind::Inherent(ty) | ContainerKind::Implementation(_, ty)) = &container.kind
        else {
            return TypeId::OPAQUE;
        };
        let site = self.site_of(module, &container.generics, &[]);
        self.convert(ty, &site)
    }

    /// The declared type that an `impl` is for, behind any references; `Err` with whatever else it is.
    pub(super) fn declared_subject(
        &mut self,
        module: ModuleId,
        container: &Container,
    ) -> Result<usize, Type> {
        let subject = self.subject(module, container);
        match self.types().core(subject) {
            Type::Declared(index, _) => Ok(*index),
            other => Err(other.clone()),
        }
    }

    /// Whether an `impl` may be for this declared type. Most are ruled out without converting their type.
    pub(super) fn may_be_for(
        &mut self,
        module: ModuleId,
        container: &Container,
        index: usize,
    ) -> bool {
        if let ContainerKind::Inherent(ty) | ContainerKind::Implementation(_, ty) = &container.kind
            && let TypeRef::Path(path, _) = ty
            && container.generics.parameters.iter().all(|it| it.name != path.segments[0])
            && let Resolved::Item(_, Definition::Data(data)) =
                self.names.resolve(path, module, Namespace::Type)
        {
            return std::ptr::eq(&**data, self.data(index).1);
        }
        match self.declared_subject(module, container) {
            Ok(other) => other == index,
            Err(other) => other == Type::Unknown,
        }
    }

    pub fn may_implement(&mut self, index: usize, name: &'static str) -> bool {
        if let Some(&known) = self.implemented.get(&(index, name)) {
            return known;
        }
        self.implemented.insert((index, name), true);
        let data = self.data(index).1;
        let may = data.derives.iter().chain(&data.may_derive).any(|it| it == name)
            || self.names.is_hidden(name)
            || self
                .names
                .implementations(name)
                .into_iter()
                .any(|it| self.may_be_for(it.0, it.1, index));
        self.implemented.insert((index, name), may);
        may
    }

    /// The one `impl` of a standard trait that a declared type certainly has.
    pub(super) fn only_implementation(
        &mut self,
        index: usize,
        name: &str,
    ) -> Option<(ModuleId, &'a Container)> {
        let mut all = self.names.implementations(name);
        all.retain(|it| self.may_be_for(it.0, it.1, index));
        let &[(module, container)] = all.as_slice() else { return None };
        let ContainerKind::Implementation(bound, TypeRef::Path(..)) = &container.kind else {
            return None;
        };
        let resolved = self.names.resolve(&bound.path, module, Namespace::Type);
        (matches!(resolved, Resolved::Standard(_) | Resolved::Undeclared(_))
            && !container.is_conditional
            && self.is_general(module, container)
            && self.declared_subject(module, container) == Ok(index))
        .then_some((module, container))
    }

    /// Whether an `impl` is for every instance of its type, bounds aside.
    pub(super) fn is_general(&mut self, module: ModuleId, container: &Container) -> bool {
        let (ContainerKind::Inherent(TypeRef::Path(path, arguments))
        | ContainerKind::Implementation(_, TypeRef::Path(path, arguments))) = &container.kind
        else {
            return false;
        };
        let Resolved::Item(_, Definition::Data(data)) =
            self.names.resolve(path, module, Namespace::Type)
        else {
            return false;
        };
        let names: std::collections::BTreeSet<_> =
            arguments.iter().filter_map(TypeRef::single).collect();
        names.len() == data.generics.parameters.len()
            && names
                .iter()
                .all(|name| container.generics.parameters.iter().any(|it| it.name == *name))
    }

    /// Whether the crate may implement a standard trait for a type that is not its own.
    pub fn overloads(&mut self, name: &'static str) -> bool {
        if let Some(&known) = self.overloaded.get(name) {
            return known;
        }
        let does = self.names.is_hidden(name)
            || self
                .names
                .implementations(name)
                .into_iter()
                .any(|it| self.declared_subject(it.0, it.1).is_err());
        *self.overloaded.entry(name).or_insert(does)
    }

    /// Whether a standard trait, or one whose `impl` lists it, may give the type a member of this name.
    pub(super) fn has_library_rival(&mut self, ty: &Type, name: &str) -> bool {
        let mut provided = PROVIDED.iter().filter(|it| lists(it.1, name));
        is_common(name)
            || match *ty {
                Type::Declared(index, _) => {
                    let is_listed = |(module, it): (ModuleId, &crate::rust::gather::Member),
                                     this: &mut Self| {
                        matches!(it.container.kind, ContainerKind::Implementation(..))
                            && !this.is_of_own_trait(module, &it.container)
                            && this.may_be_for(module, &it.container, index)
                    };
                    provided.any(|it| self.may_implement(index, it.0))
                        || self.names.members(name).into_iter().any(|it| is_listed(it, self))
                }
                _ => provided.next().is_some(),
            }
    }

    fn is_of_own_trait(&self, module: ModuleId, container: &Container) -> bool {
        matches!(&container.kind, ContainerKind::Implementation(bound, _)
            if matches!(self.names.resolve(&bound.path, module, Namespace::Type), Resolved::Item(..)))
    }

    /// The crate's traits that declare a member of this name.
    pub(super) fn declaring_traits(
        &self,
        name: &str,
    ) -> Vec<(ModuleId, &'a crate::rust::gather::Member)> {
        let mut all = self.names.members(name);
        all.retain(|it| matches!(it.1.container.kind, ContainerKind::Trait));
        all
    }

    pub fn is_trait_member(&self, name: &str) -> bool {
        !self.declaring_traits(name).is_empty() || self.names.is_hidden_in_a_trait(name)
    }

    /// Whether a method of one of the crate's traits may be found before one of the last of these
    /// types, each of which dereferences to the next. It wins over those that are passed as `beaten`.
    pub(super) fn has_trait_rival(
        &mut self,
        name: &str,
        steps: &[TypeId],
        beaten: Option<Passing>,
    ) -> bool {
        self.names.is_hidden_in_a_trait(name)
            || self.declaring_traits(name).into_iter().any(|(_, member)| {
                let passing = match &member.definition {
                    Definition::Function(it) if !it.has_receiver => return false,
                    Definition::Function(it) => Passing::of(it),
                    Definition::Constant(_) => return false,
                    _ => None,
                };
                let earlier =
                    &steps[..steps.len() - usize::from(passing.is_some() && passing == beaten)];
                let ContainerKind::Trait = member.container.kind else { return false };
                earlier.iter().any(|&ty| self.may_have_trait(ty, &member.container, passing))
            })
    }

    fn may_have_trait(&mut self, ty: TypeId, wanted: &Container, passing: Option<Passing>) -> bool {
        let Some(name) =
            wanted.name.as_deref().filter(|it| passing.is_some() && !self.names.is_hidden(it))
        else {
            return true;
        };
        matches!(self.types().core(ty), Type::Bounded(_))
            || self.names.implementations(name).into_iter().any(|(module, container)| {
                let subject = self.subject(module, container);
                // A method that takes `self` may be of a reference that the call makes.
                let behind =
                    self.types().get(subject).target().filter(|_| passing == Some(Passing::Value));
                [subject].into_iter().chain(behind).any(|subject| self.may_match(subject, ty, 6))
            })
    }

    /// Whether two types may turn out to be one.
    pub(super) fn may_match(&self, a: TypeId, b: TypeId, depth: usize) -> bool {
        let (a, b) = (self.types().get(a), self.types().get(b));
        let is_vague = |it: &Type| {
            matches!(it, Type::Unknown | Type::IntOrRef(_) | Type::Bounded(_) | Type::Closure(_))
                || it.is(crate::rust::types::Library::Iterator)
        };
        depth == 0
            || is_vague(a)
            || is_vague(b)
            || (are_alike(a, b)
                && a.parts().iter().zip(b.parts()).all(|(a, b)| self.may_match(*a, *b, depth - 1)))
    }
}
