//! The attribute cannot see what `Vec` means around its item. It takes such a name for the standard
//! library's, and its assertions first make sure of that by the name of some type.

use crate::rust::gather::{ModuleId, Resolver, TypeRef};
use crate::rust::resolve::Input;
use crate::rust::types::{Library, Type, TypeId, Types, is_primitive};
use proc_macro2::Ident;
use std::collections::{BTreeMap, BTreeSet};

/// Code whose type should be this one of the library, or a reference to it.
pub(crate) struct Witness {
    pub library: Library,
    pub evidence: Evidence,
}

#[derive(Clone)]
pub(crate) enum Evidence {
    /// A type that can be written at the top of the function.
    Type(String),
    /// A parameter, or a variable with the address of its `let`.
    Variable(Ident, Option<usize>),
}

pub(in crate::rust::resolve) struct Assumed {
    is_wanted: bool,
    is_wary: bool,
    /// The module of the function, which is all that its witnesses speak of.
    home: ModuleId,
    /// Whether the types that are being read are in the function's own signature.
    pub is_in_signature: bool,
    types: BTreeMap<TypeId, (Library, Option<String>)>,
    relied_on: BTreeSet<TypeId>,
}

/// The type as code, if nothing in it is left out. Elsewhere than in the signature, only the
/// prelude's names are sure to mean the same in the function.
fn spelled(written: &TypeRef, is_in_signature: bool) -> Option<String> {
    let inner = |it| spelled(it, is_in_signature);
    let list =
        |all| <[TypeRef]>::iter(all).map(|it| Some(inner(it)? + ",")).collect::<Option<String>>();
    Some(match written {
        TypeRef::Path(path, arguments) => {
            let is_common = |name: &str| {
                matches!(name, "Vec" | "String" | "Box" | "Option") || is_primitive(name)
            };
            let name = path.single().filter(|&name| {
                is_common(name) || (is_in_signature && name.starts_with(char::is_uppercase))
            })?;
            match (name, arguments.as_slice()) {
                ("Vec" | "Box" | "Option", []) => return None,
                (_, []) => name.to_owned(),
                _ => format!("{name}<{}>", list(arguments)?),
            }
        }
        TypeRef::Shared(it) => format!("&{}", inner(it)?),
        TypeRef::Unique(it) => format!("&mut {}", inner(it)?),
        TypeRef::Tuple(parts) => format!("({})", list(parts)?),
        TypeRef::Array(it, length) => format!("[{}; {}]", inner(it)?, literal(length)?),
        TypeRef::Slice(it) => format!("[{}]", inner(it)?),
        _ => return None,
    })
}

fn literal(length: &TypeRef) -> Option<usize> {
    if let TypeRef::Constant(text) = length { text.parse().ok() } else { None }
}

impl Assumed {
    pub fn new(input: &Input, home: ModuleId) -> Self {
        Self {
            is_wanted: input.is_in_attribute,
            is_wary: input.is_wary,
            home,
            is_in_signature: false,
            types: BTreeMap::new(),
            relied_on: BTreeSet::new(),
        }
    }

    /// Whether a name that unseen code may have declared is taken for the library's here.
    pub fn allows(&self, names: &Resolver, name: &str, module: ModuleId) -> bool {
        let is_as_at_home = || {
            names.is_within(module, self.home)
                && names.is_within(self.home, module)
                && !names.is_declared_between(name, module, self.home)
        };
        !self.is_wary && (!self.is_wanted || is_as_at_home())
    }

    pub fn libraries(&self) -> Vec<Library> {
        let mut all = Vec::new();
        for library in self.relied_on.iter().map(|it| self.types[it].0) {
            all.extend((!all.contains(&library)).then_some(library));
        }
        all
    }

    pub fn note(&mut self, ty: TypeId, library: Library, written: &TypeRef) {
        if self.is_wanted {
            self.types.insert(ty, (library, spelled(written, self.is_in_signature)));
        }
    }

    pub fn rely_on(&mut self, ty: TypeId) {
        if self.is_wanted && self.types.contains_key(&ty) {
            self.relied_on.insert(ty);
        }
    }

    /// What shows that each name that was relied on is the library's; `None` if nothing does.
    pub fn witnesses(
        &self,
        types: &Types,
        variables: &[(TypeId, Evidence)],
    ) -> Option<Vec<Witness>> {
        let assumed_of = |mut ty: TypeId| {
            while let Type::Shared(target) | Type::Unique(target) = types.get(ty) {
                ty = *target;
            }
            self.types.get_key_value(&types.root(ty)).map(|(ty, it)| (*ty, it.0))
        };
        let (mut witnesses, mut settled) = (Vec::new(), Vec::new());
        for ty in &self.relied_on {
            let library = self.types[ty].0;
            if settled.contains(&library) {
                continue;
            }
            let is_parameter = |it: &&(TypeId, Evidence)| {
                matches!(it.1, Evidence::Variable(_, None))
                    && assumed_of(it.0).is_some_and(|it| it.1 == library)
            };
            let written =
                self.types.values().filter(|it| it.0 == library).find_map(|it| it.1.clone());
            let first = variables
                .iter()
                .find(is_parameter)
                .map(|it| it.1.clone())
                .or(written.map(Evidence::Type));
            settled.extend(first.is_some().then_some(library));
            let own = || {
                variables
                    .iter()
                    .find(|it| assumed_of(it.0) == Some((*ty, library)))
                    .map(|it| it.1.clone())
            };
            witnesses.push(Witness { library, evidence: first.or_else(own)? });
        }
        Some(witnesses)
    }
}
