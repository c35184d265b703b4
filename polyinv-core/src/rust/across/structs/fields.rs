//! Which fields of a struct its invariants can be about.

use super::deeds::Deeds;
use super::{Declared, Sight};
use crate::rust::contract::{Root, Selector, Term};
use crate::rust::gather::{
    Container, ContainerKind, Data, Definition, ModuleId, Namespace, Resolved, Resolver, TypeRef,
    Visibility,
};
use crate::rust::tokens::address;
use crate::rust::types::Int;
use std::collections::BTreeSet;

const MAX_FIELDS: usize = 12;
const MAX_ALIASES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Integer(Int),
    Length,
    /// The length that a const parameter gives an array. Nothing can change it.
    ArrayLength,
}

/// An integer field, or the length of a field.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub name: String,
    pub kind: Kind,
    is_private: bool,
}

impl Field {
    pub fn term(&self) -> Term {
        let mut path = vec![Selector::Field(self.name.clone())];
        path.extend((!matches!(self.kind, Kind::Integer(_))).then_some(Selector::Length));
        Term { root: Root::Before(0), path }
    }

    pub fn text(&self) -> String {
        let suffix = if matches!(self.kind, Kind::Integer(_)) { "" } else { ".len()" };
        format!("self.{}{suffix}", self.name)
    }

    pub fn int(&self) -> Int {
        if let Kind::Integer(int) = self.kind { int } else { Int::USIZE }
    }
}

/// The last segment of a path into the standard library.
fn standard_name<'a>(resolved: &'a Resolved) -> Option<&'a str> {
    match resolved {
        Resolved::Undeclared(path) | Resolved::Standard(path) => path.rsplit("::").next(),
        _ => None,
    }
}

fn kind(
    ty: &TypeRef,
    data: &Data,
    module: ModuleId,
    names: &Resolver,
    depth: usize,
) -> Option<Kind> {
    let is_parameter = |name: &str| data.generics.parameters.iter().any(|it| it.name == name);
    let inner = |ty: &TypeRef| kind(ty, data, module, names, depth);
    let is_unsized = |ty: &TypeRef| match ty {
        TypeRef::Path(path, _) => path.single() == Some("str") && inner(ty).is_some(),
        _ => matches!(ty, TypeRef::Slice(_)),
    };
    match ty {
        TypeRef::Slice(_) => Some(Kind::Length),
        TypeRef::Shared(it) => inner(it).filter(|it| *it == Kind::Length),
        // A `&mut Vec` can be lent on, and then grow, with no `&mut` in sight.
        TypeRef::Unique(it) => is_unsized(it).then_some(Kind::Length),
        TypeRef::Array(_, length) => {
            matches!(&**length, TypeRef::Path(path, _) if path.single().is_some_and(is_parameter))
                .then_some(Kind::ArrayLength)
                .or(matches!(&**length, TypeRef::Constant(text) if is_parameter(text.trim()))
                    .then_some(Kind::ArrayLength))
        }
        TypeRef::Path(path, arguments) if !is_parameter(&path.segments[0]) => {
            match names.resolve(path, module, Namespace::Type) {
                Resolved::Item(module, Definition::Alias(alias))
                    if depth < MAX_ALIASES && alias.0.parameters.is_empty() =>
                {
                    kind(&alias.1, data, module, names, depth + 1)
                }
                resolved => match standard_name(&resolved)? {
                    "Vec" | "VecDeque" | "String" | "str" => Some(Kind::Length),
                    "Box" => is_unsized(arguments.first()?).then_some(Kind::Length),
                    name => Int::named(name).map(Kind::Integer),
                },
            }
        }
        _ => None,
    }
}

/// Those that have a number, whoever may change them.
pub(super) fn numeric(data: &Data, module: ModuleId, names: &Resolver) -> Vec<Field> {
    let all = data.fields().into_iter().flatten();
    let field = |it: &crate::rust::gather::Field| {
        let kind = kind(&it.ty, data, module, names, 0)
            .filter(|_| !it.is_conditional && !it.has_default)?;
        Some(Field {
            name: it.name.clone(),
            kind,
            is_private: it.visibility == Visibility::Private,
        })
    };
    all.filter_map(field).collect()
}

/// Whether an invariant could be about some private integer or length.
pub(super) fn may_have_invariants(data: &Data, module: ModuleId, names: &Resolver) -> bool {
    let mut all = data.fields().into_iter().flatten();
    all.any(|it| it.visibility == Visibility::Private)
        && numeric(data, module, names)
            .iter()
            .any(|it| it.is_private && it.kind != Kind::ArrayLength)
}

impl Sight<'_> {
    /// The words that the rules of the macros in use may take for fields or constructors.
    fn words_of_macros(&self, deeds: &[&Deeds]) -> BTreeSet<&str> {
        let mut pending =
            Vec::from_iter(deeds.iter().flat_map(|it| &it.macros).map(String::as_str));
        let (mut seen, mut words) = (BTreeSet::new(), BTreeSet::new());
        while let Some(name) = pending.pop() {
            if !seen.insert(name) {
                continue;
            }
            for rules in self.macros.rules(Some(name).filter(|it| !self.names.is_renamed_to(it))) {
                words.extend(rules.fields.iter().map(String::as_str));
                pending
                    .extend(rules.words.iter().map(String::as_str).filter(|it| !seen.contains(it)));
            }
        }
        words
    }

    /// The fields that only code in sight builds and changes, and why each other is left out. The
    /// error says why no invariant can be known at all.
    pub(super) fn followed(
        &self,
        it: &Declared,
        (module, data): (ModuleId, &Data),
    ) -> Result<(Vec<Field>, Vec<String>), String> {
        if let Some(stranger) = &it.stranger {
            return Err(format!("`#[{stranger}]` may let other code build or change it"));
        }
        if data.derives.iter().any(|name| self.is_own_macro(name, module)) {
            return Err("one of its derives may not be the standard one".to_owned());
        }
        let deeds = self.deeds(module);
        if deeds.iter().any(|it| it.may_forge) {
            return Err("`unsafe` code in its module may build or change it".to_owned());
        }
        let is_unseen = |name: &String| self.names.macros(name).is_empty();
        if self.is_in_attribute
            && deeds.iter().any(|it| it.has_file_module || it.macros.iter().any(is_unseen))
        {
            return Err(
                "a macro or a module that the attribute cannot see may change it".to_owned()
            );
        }
        let words = self.words_of_macros(&deeds);
        if words.contains("unsafe") {
            return Err("`unsafe` code in a macro may build or change it".to_owned());
        }
        let is_named = |name: &str| {
            words.contains(name) || deeds.iter().any(|it| it.constructors.contains(name))
        };
        let is_upper = it.name.starts_with(char::is_uppercase);
        if it.is_tuple
            && (!is_upper
                || is_named(&it.name)
                || is_named("Self")
                || self.names.is_hidden(&it.name))
        {
            return Err("its constructor is used in a way that is not followed".to_owned());
        }
        let shapes = deeds.iter().flat_map(|it| &it.shapes).filter(|it| it.may_be(data));
        let shaped = BTreeSet::from_iter(shapes.flat_map(|it| &it.fields));
        let (mut fields, mut notes) = (Vec::new(), Vec::new());
        for field in numeric(data, module, self.names) {
            let (name, owners) = (&field.name, [None, Some(address(data))]);
            let is_written =
                |it: &&Deeds| owners.iter().any(|&of| it.written.contains(&(name.clone(), of)));
            let reason = match () {
                _ if field.kind == Kind::ArrayLength => None,
                _ if !field.is_private => Some("is not private"),
                _ if deeds.iter().any(is_written) || words.contains(name.as_str()) => {
                    Some("may be changed by a macro, or other than through a method's `self`")
                }
                _ if field.kind == Kind::Length && self.may_overload_indexing() => {
                    Some("may be resized by an `IndexMut` of the crate")
                }
                _ if shaped.contains(name) => {
                    Some("is in a pattern or a literal that is not followed")
                }
                _ => (fields.len() == MAX_FIELDS).then_some("is one field too many"),
            };
            match reason {
                Some(reason) => notes.push(format!("`{name}` {reason}")),
                None => fields.push(field),
            }
        }
        Ok((fields, notes))
    }

    /// Whether the crate may implement `IndexMut` for a type that is not its own.
    fn may_overload_indexing(&self) -> bool {
        let is_for_own = |(module, it): (ModuleId, &Container)| match &it.kind {
            ContainerKind::Implementation(_, TypeRef::Path(path, _)) => {
                matches!(
                    self.names.resolve(path, module, Namespace::Type),
                    Resolved::Item(_, Definition::Data(_))
                )
            }
            ContainerKind::Implementation(_, TypeRef::Array(..)) => true,
            _ => false,
        };
        self.names.is_hidden("IndexMut")
            || !self.names.implementations("IndexMut").into_iter().all(is_for_own)
    }

    fn is_own_macro(&self, name: &str, module: ModuleId) -> bool {
        let path = crate::rust::gather::ItemPath::named(name);
        match self.names.resolve(&path, module, Namespace::Macro) {
            Resolved::Foreign(path) => !path.starts_with("serde"),
            _ => false,
        }
    }
}
