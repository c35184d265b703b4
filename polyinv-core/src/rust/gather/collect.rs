//! Walks items, and writes down where their modules and loops are.

use super::census::Census;
use super::files::{Folders, Paths};
use super::reading::Reading;
use super::{
    Definition, Hygiene, MacroCrates, Module, ModuleDeclaration, Outline, Owner, Unit, UnitKind,
    unread,
};
use crate::rust::attribute::{self, Settings};
use crate::rust::tokens::{self, is_conditional, spelling};
use proc_macro2::{Ident, Span};
use quote::ToTokens;
use std::collections::BTreeMap;
use std::rc::Rc;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Attribute, Block, Expr, ImplItem, Item, TraitItem};

/// What an item is a member of. An `impl` or a trait has the number that declaring it gave.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Among {
    Module,
    Impl,
    Trait,
}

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
    pub hygiene: Rc<Hygiene>,
    pub macro_crates: Rc<MacroCrates>,
}

pub(crate) struct Collector<'a> {
    pub outline: Outline,
    pub bodies: Vec<Body<'a>>,
    /// The module of each block that declares items, by the block's address.
    pub blocks: BTreeMap<usize, usize>,
    pub errors: Vec<syn::Error>,
    /// The text that spans refer to, in a file, whose functions become units. Without it, they become bodies.
    pub(super) file: Option<&'a str>,
    pub(super) owner: Owner,
    pub(super) reading: Option<Reading<'a>>,
    pub(super) folders: Folders,
    /// Whether the current item comes from a macro that may leave it out.
    pub(super) is_from_macro: bool,
    pub(super) is_conditional: bool,
    /// Whether the current item itself is behind `#[cfg]`.
    pub(super) is_optional: bool,
    pub(super) loops: Vec<&'a Expr>,
    pub(super) hygiene: Rc<Hygiene>,
}

impl<'a> Collector<'a> {
    pub(super) fn new(file: Option<&'a str>, owner: Owner) -> Self {
        let modules = vec![Module { is_block: file.is_none(), ..Module::default() }];
        Self {
            outline: Outline { modules, ..Outline::default() },
            bodies: Vec::new(),
            blocks: BTreeMap::new(),
            errors: Vec::new(),
            file,
            owner: Owner { module: 0, ..owner },
            reading: None,
            folders: Folders::of_file(),
            is_from_macro: false,
            is_conditional: false,
            is_optional: false,
            loops: Vec::new(),
            hygiene: Rc::default(),
        }
    }

    /// The inside of an item that has the attribute, which must not accept a claim that it cannot read.
    pub fn inside(item: &'a Item, owner: Owner) -> Self {
        let mut collector = Self::unit(item, owner);
        collector.errors.extend(Self::unread_claims(item));
        collector.note_lints(&item.to_token_stream().to_string());
        collector
    }

    /// The inside of one item. Its own name is not declared: a method would pass for a function.
    pub fn unit(item: &'a Item, owner: Owner) -> Self {
        let mut collector = Self::new(None, owner);
        collector.item(item);
        collector.outline.modules[0].names.clear();
        collector
    }

    /// The inside of a unit's items. Those that a macro makes in a module see each other.
    pub fn items(items: &'a [Item], unit: &Unit, hygiene: Rc<Hygiene>) -> Self {
        let mut collector = Self { hygiene, ..Self::new(None, unit.owner.clone()) };
        items.iter().for_each(|item| collector.item(item));
        let top = &mut collector.outline.modules[0];
        // Here they would hide the module's own items.
        top.globs.clear();
        if unit.kind == UnitKind::Written || unit.owner.container.is_some() {
            top.names.clear();
        }
        collector
    }

    /// An error at each `prove` in a macro.
    fn unread_claims(item: &Item) -> Vec<syn::Error> {
        struct Calls(Vec<syn::Error>);
        impl Visit<'_> for Calls {
            fn visit_macro(&mut self, call: &syn::Macro) {
                self.0.extend(unread::refusals(call));
            }
        }
        let mut calls = Calls(Vec::new());
        calls.visit_item(item);
        calls.0
    }

    pub(super) fn settings(&mut self, attributes: &[Attribute]) -> Settings {
        let own = attribute::read(attributes, None).map_err(|error| self.errors.push(error));
        Settings { is_test: tokens::is_for_tests(attributes), ..own.unwrap_or_default() }
            .within(self.owner.settings)
    }

    pub(super) fn within(&mut self, owner: Owner, work: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.owner, owner);
        work(self);
        self.owner = outer;
    }

    pub(super) fn item(&mut self, item: &'a Item) {
        self.item_and(item, |_, _| {});
    }

    /// In a module, an `impl` or a trait, `more` adds members after the item's own.
    pub(super) fn item_and(&mut self, item: &'a Item, more: impl FnOnce(&mut Self, Among)) {
        let attributes = match item {
            Item::Impl(it) => &it.attrs,
            Item::Macro(it) => &it.attrs,
            _ => tokens::item_attributes(item),
        };
        let is_optional = self.is_from_macro || is_conditional(attributes);
        let outer = std::mem::replace(&mut self.is_optional, is_optional);
        match item {
            Item::Mod(it) if it.content.is_none() => self.file_module(it, it.mod_token.span),
            Item::Mod(it) => self.inline_module(it, more),
            Item::Impl(it) => {
                let owner = self.declare_impl(it);
                self.leftovers(|rest| {
                    rest.visit_generics(&it.generics);
                    rest.visit_type(&it.self_ty);
                });
                self.within(owner, |this| {
                    it.items.iter().for_each(|member| this.impl_member(member));
                    more(this, Among::Impl);
                });
            }
            Item::Trait(it) => {
                let owner = self.declare_trait(it);
                self.leftovers(|rest| rest.visit_generics(&it.generics));
                self.within(owner, |this| {
                    it.items.iter().for_each(|member| this.trait_member(member));
                    more(this, Among::Trait);
                });
            }
            Item::Macro(it) if it.ident.is_none() => self.call(&it.attrs, &it.mac, Among::Module),
            Item::Macro(it) => {
                self.declare_macro(it);
                self.leftovers(|rest| rest.visit_item(item));
            }
            _ => {
                self.declare(item);
                self.leftovers(|rest| rest.visit_item(item));
            }
        }
        self.is_optional = outer;
    }

    pub(super) fn note_lints(&mut self, text: &str) {
        self.outline.members.lets_literals_wrap |= text.contains("overflowing_literals");
    }

    pub(super) fn impl_member(&mut self, member: &'a ImplItem) {
        if let ImplItem::Macro(it) = member {
            return self.call(&it.attrs, &it.mac, Among::Impl);
        }
        self.declare_impl_member(member);
        self.leftovers(|rest| rest.visit_impl_item(member));
    }

    pub(super) fn trait_member(&mut self, member: &'a TraitItem) {
        if let TraitItem::Macro(it) = member {
            return self.call(&it.attrs, &it.mac, Among::Trait);
        }
        self.declare_trait_member(member);
        self.leftovers(|rest| rest.visit_trait_item(member));
    }

    pub(super) fn declaration(
        &mut self,
        name: String,
        attributes: &[Attribute],
        at: Span,
    ) -> ModuleDeclaration {
        let paths = Paths::of(attributes);
        ModuleDeclaration {
            name,
            folders: self.folders.clone(),
            is_conditional: self.is_conditional
                || paths.depend_on_cfg
                || is_conditional(attributes),
            paths,
            may_share_macros: may_use_macros(attributes),
            shares_macros: attributes.iter().any(|it| it.path().is_ident("macro_use")),
            module: Some(self.owner.module),
            settings: self.settings(attributes),
            site: self.site(at),
        }
    }

    pub(super) fn file_module(&mut self, it: &syn::ItemMod, at: Span) {
        let (name, index) = (spelling(&it.ident), self.outline.declarations.len());
        self.define(name.clone(), &it.vis, Definition::FileModule(index));
        let declaration = self.declaration(name, &it.attrs, at);
        self.outline.declarations.push(declaration);
    }

    fn inline_module(&mut self, it: &'a syn::ItemMod, more: impl FnOnce(&mut Self, Among)) {
        let ModuleDeclaration { name, folders, paths, is_conditional, settings, .. } =
            self.declaration(spelling(&it.ident), &it.attrs, it.mod_token.span);
        let (module, outer) =
            (self.outline.modules.len(), (self.is_conditional, self.is_from_macro));
        self.outline.modules.push(Module { parent: Some(self.owner.module), ..Module::default() });
        self.folders = folders.in_module(&name, &paths);
        self.define(name, &it.vis, Definition::InlineModule(module));
        (self.is_conditional, self.is_from_macro) = (is_conditional, false);
        self.within(Owner { module, settings, ..Owner::default() }, |this| {
            it.content.iter().flat_map(|it| &it.1).for_each(|item| this.item(item));
            more(this, Among::Module);
        });
        (self.folders, (self.is_conditional, self.is_from_macro)) = (folders, outer);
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
        let is_plain = census.loops + census.our_attributes == 0;
        if let Some(reading) = self.reading {
            let (bytes, settings) = match code {
                _ if !is_plain => (reading.piece.bytes(item.span()), self.owner.settings),
                // The span of a whole item takes all of its tokens to find.
                Code::Function(signature, block) => {
                    let ends = [first_token(signature), block.brace_token.span.close()];
                    let [first, last] = ends.map(|it| reading.piece.bytes(it));
                    (first.start..last.end, settings)
                }
                Code::Value(_) => return census,
            };
            let owner = Owner { settings, ..self.owner.clone() };
            self.outline.units.push(Unit { bytes, owner, is_plain, kind: UnitKind::Written });
            return census;
        }
        if is_plain && self.file.is_some() {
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
        if !loops.is_empty() || matches!(code, Code::Function(..)) {
            self.bodies.push(Body {
                name,
                code,
                owner,
                loops,
                hygiene: self.hygiene.clone(),
                macro_crates: Rc::default(),
            });
        }
        census
    }
}

/// Whether there is a `#[macro_use]`, or its old name, in some build.
pub(super) fn may_use_macros(attributes: &[Attribute]) -> bool {
    let mut words = attributes.iter().flat_map(|it| tokens::idents(it.to_token_stream()));
    words.any(|it| it == "macro_use" || it == "macro_escape")
}

fn first_token(signature: &syn::Signature) -> Span {
    let unsafety =
        if let syn::Safety::Unsafe(it) = &signature.safety { Some(it.span) } else { None };
    let first = signature.constness.map(|it| it.span).or(signature.asyncness.map(|it| it.span));
    first.or(unsafety).unwrap_or(signature.fn_token.span)
}

impl<'a> Code<'a> {
    pub fn visit(self, visitor: &mut impl Visit<'a>) {
        match self {
            Self::Function(_, block) => visitor.visit_block(block),
            Self::Value(value) => visitor.visit_expr(value),
        }
    }
}
