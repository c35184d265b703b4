//! Walks items, and writes down where their modules and loops are.

use super::census::Census;
use super::{Definition, Module, ModuleDeclaration, Outline, Owner, Unit};
use crate::rust::attribute::{self, Settings};
use crate::rust::tokens::{self, is_conditional, spelling};
use proc_macro2::{Ident, TokenTree};
use quote::ToTokens;
use std::collections::BTreeMap;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Attribute, Block, Expr, ImplItem, Item, TraitItem};

#[derive(Clone, Copy)]
pub(crate) enum Code<'a> {
    Function(&'a syn::Signature, &'a Block),
    /// The value of a constant or a static.
    Value(&'a Expr),
}

/// Code that is analysed as a whole.
pub(crate) struct Body<'a> {
    pub name: String,
    pub code: Code<'a>,
    pub owner: Owner,
    /// In source order, those in closures too.
    pub loops: Vec<&'a Expr>,
}

pub(crate) struct Collector<'a> {
    pub outline: Outline,
    pub bodies: Vec<Body<'a>>,
    /// The module of each block that declares items, by the block's address.
    pub blocks: BTreeMap<usize, usize>,
    pub errors: Vec<syn::Error>,
    /// The text of a whole file, whose functions become units. Without it, they become bodies.
    pub(super) file: Option<&'a str>,
    pub(super) owner: Owner,
    folders: Vec<String>,
    pub(super) is_conditional: bool,
    /// Whether the current item itself is behind `#[cfg]`.
    pub(super) is_optional: bool,
    pub(super) loops: Vec<&'a Expr>,
}

/// The values of `path = "..."` among the attributes.
fn path_attributes(attributes: &[Attribute]) -> Vec<String> {
    let mut paths = Vec::new();
    for attribute in
        attributes.iter().filter(|it| it.path().is_ident("path") || it.path().is_ident("cfg_attr"))
    {
        let mut follows_path = false;
        tokens::walk(attribute.meta.to_token_stream(), |token| match token {
            TokenTree::Ident(word) => follows_path = word == "path",
            TokenTree::Literal(_) if follows_path => paths
                .extend(syn::parse2::<syn::LitStr>(token.clone().into()).map(|text| text.value())),
            _ => {}
        });
    }
    paths
}

impl<'a> Collector<'a> {
    fn new(file: Option<&'a str>, owner: Owner) -> Self {
        let modules = vec![Module { is_block: file.is_none(), ..Module::default() }];
        Self {
            outline: Outline { modules, ..Outline::default() },
            bodies: Vec::new(),
            blocks: BTreeMap::new(),
            errors: Vec::new(),
            file,
            owner: Owner { module: 0, ..owner },
            folders: Vec::new(),
            is_conditional: false,
            is_optional: false,
            loops: Vec::new(),
        }
    }

    pub fn file(file: &'a syn::File, text: &'a str) -> Self {
        let mut collector = Self::new(Some(text), Owner::default());
        file.items.iter().for_each(|item| collector.item(item));
        collector
    }

    /// The inside of one item. Its own name is not declared: a method would pass for a function.
    pub fn inside(item: &'a Item, owner: Owner) -> Self {
        let mut collector = Self::new(None, owner);
        collector.item(item);
        collector.outline.modules[0].names.clear();
        collector
    }

    pub(super) fn settings(&mut self, attributes: &[Attribute]) -> Settings {
        let own = attribute::read(attributes, None).map_err(|error| self.errors.push(error));
        own.unwrap_or_default().within(self.owner.settings)
    }

    pub(super) fn within(&mut self, owner: Owner, work: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.owner, owner);
        work(self);
        self.owner = outer;
    }

    pub(super) fn item(&mut self, item: &'a Item) {
        let is_optional = is_conditional(tokens::item_attributes(item));
        let outer = std::mem::replace(&mut self.is_optional, is_optional);
        match item {
            Item::Mod(it) => self.module(it),
            Item::Impl(it) => self.impl_block(it),
            Item::Trait(it) => self.trait_block(it),
            Item::Macro(it) if it.ident.is_some() => self.declare_macro(it),
            Item::Macro(it) => self.declare_unexpanded(&it.mac),
            _ => self.declare(item),
        }
        self.is_optional = outer;
    }

    fn module(&mut self, it: &'a syn::ItemMod) {
        let (name, paths, settings) =
            (spelling(&it.ident), path_attributes(&it.attrs), self.settings(&it.attrs));
        let has_cfg = it
            .attrs
            .iter()
            .any(|attribute| attribute.path().is_ident("cfg_attr") && !paths.is_empty());
        let is_conditional = self.is_conditional || has_cfg || is_conditional(&it.attrs);
        let Some((_, items)) = &it.content else {
            self.define(
                name.clone(),
                &it.vis,
                Definition::FileModule(self.outline.declarations.len()),
            );
            let (folders, module) = (self.folders.clone(), self.owner.module);
            return self.outline.declarations.push(ModuleDeclaration {
                name,
                folders,
                paths,
                is_conditional,
                module,
                settings,
            });
        };
        let module = self.outline.modules.len();
        self.outline.modules.push(Module { parent: Some(self.owner.module), ..Module::default() });
        self.define(name.clone(), &it.vis, Definition::InlineModule(module));
        self.folders.push(paths.into_iter().next().unwrap_or(name));
        let outer = std::mem::replace(&mut self.is_conditional, is_conditional);
        self.within(Owner { module, settings, ..Owner::default() }, |this| {
            items.iter().for_each(|item| this.item(item))
        });
        self.is_conditional = outer;
        self.folders.pop();
    }

    fn impl_block(&mut self, it: &'a syn::ItemImpl) {
        let (index, owner) = self.declare_impl(it);
        self.within(owner, |this| {
            for member in &it.items {
                match member {
                    ImplItem::Macro(it) => this.declare_unexpanded_members(&it.mac),
                    _ => this.declare_impl_member(index, member),
                }
            }
        });
    }

    fn trait_block(&mut self, it: &'a syn::ItemTrait) {
        let (index, owner) = self.declare_trait(it);
        self.within(owner, |this| {
            for member in &it.items {
                match member {
                    TraitItem::Macro(it) => this.declare_unexpanded_members(&it.mac),
                    _ => this.declare_trait_member(index, member),
                }
            }
        });
    }

    pub(super) fn code(
        &mut self,
        item: &dyn ToTokens,
        attributes: &[Attribute],
        name: &Ident,
        code: Code<'a>,
    ) -> Census {
        let census = Census::of(code);
        let settings = self.settings(attributes);
        if census.loops + census.our_attributes == 0 && (self.file.is_some() || census.items == 0) {
            return census;
        }
        if self.file.is_some() {
            self.outline
                .units
                .push(Unit { bytes: item.span().byte_range(), owner: self.owner.clone() });
            return census;
        }
        let (owner, outer_loops) =
            (Owner { settings, ..self.owner.clone() }, std::mem::take(&mut self.loops));
        self.within(Owner { module: owner.module, settings, ..Owner::default() }, |this| {
            code.visit(this)
        });
        let name =
            owner.name.iter().cloned().chain([spelling(name)]).collect::<Vec<_>>().join("::");
        let loops = std::mem::replace(&mut self.loops, outer_loops);
        if !loops.is_empty() {
            self.bodies.push(Body { name, code, owner, loops });
        }
        census
    }
}

impl<'a> Code<'a> {
    pub fn visit(self, visitor: &mut impl Visit<'a>) {
        match self {
            Self::Function(_, block) => visitor.visit_block(block),
            Self::Value(value) => visitor.visit_expr(value),
        }
    }
}
