//! How an assertion names what it needs from `core`, where the user's items may hide it.

use super::arithmetic::type_name;
use crate::rust::gather::{
    Body, Code, Generics, ItemPath, ModuleId, Namespace, Resolved, Resolver,
};
use crate::rust::types::Int;
use std::collections::BTreeMap;

/// The names that can be seen anywhere in one function.
pub(crate) struct Surroundings<'a> {
    resolver: &'a Resolver<'a>,
    /// The function's module, and the blocks that declare items.
    scopes: Vec<ModuleId>,
    generics: Vec<String>,
    is_2015: bool,
}

impl<'a> Surroundings<'a> {
    pub fn new(
        body: &Body,
        resolver: &'a Resolver<'a>,
        blocks: &BTreeMap<usize, usize>,
        is_2015: bool,
    ) -> Self {
        let scopes = blocks.values().chain([&body.owner.module]);
        let own = if let Code::Function(it, _) = body.code {
            Some(Generics::new(&it.generics))
        } else {
            None
        };
        let all = body.owner.container.iter().map(|it| &it.generics).chain(&own);
        let generics = all.flat_map(|it| &it.parameters).map(|it| it.name.clone()).collect();
        let scopes = scopes.map(|&module| ModuleId::inside(module)).collect();
        Self { resolver, scopes, generics, is_2015 }
    }

    fn meanings(&self, name: &str, namespace: Namespace) -> impl Iterator<Item = Resolved<'a>> {
        let path = ItemPath { is_global: false, segments: vec![name.to_owned()] };
        self.scopes.iter().map(move |&scope| self.resolver.resolve(&path, scope, namespace))
    }

    /// Whether the name surely has its standard meaning, as it also does after `use std::u32`.
    fn is_standard(&self, name: &str, namespace: Namespace) -> bool {
        !self.generics.iter().any(|generic| generic == name)
            && self.meanings(name, namespace).all(|meaning| match meaning {
                Resolved::Undeclared(_) => true,
                Resolved::Standard(path) if path.is_empty() => name == "core",
                Resolved::Standard(path) => path.rsplit("::").next() == Some(name),
                _ => false,
            })
    }

    /// In edition 2015, `::core` is an item of the crate's root, which only `no_std` provides.
    fn core(&self) -> &'static str {
        match self.is_2015 {
            false => "::core",
            true if self.is_standard("core", Namespace::Type) => "core",
            true => "::std",
        }
    }

    /// The path of the standard `debug_assert`.
    pub(super) fn assertion_macro(&self) -> String {
        let name = "debug_assert";
        if self.resolver.macros(name).is_empty() && self.is_standard(name, Namespace::Macro) {
            name.to_owned()
        } else {
            format!("{}::{name}", self.core())
        }
    }

    /// Gives the type its full path, if it needs one, in a comparison that is evaluated in it.
    pub(super) fn qualify(&self, domain: Int, pieces: &mut [String]) {
        let name = type_name(domain);
        if !self.is_standard(&name, Namespace::Type) {
            let path = format!("{}::primitive::{name}", self.core());
            for piece in pieces {
                *piece = piece
                    .replace(&format!("{name}::wrapping_"), &format!("{path}::wrapping_"))
                    .replace(&format!(" as {name}"), &format!(" as {path}"));
            }
        }
    }

    /// Whether an item has this name, so that a `let` could not declare it, or would hide the item.
    pub(super) fn has_value(&self, name: &str) -> bool {
        self.meanings(name, Namespace::Value)
            .any(|meaning| !matches!(meaning, Resolved::Undeclared(_) | Resolved::Doubtful))
    }
}
