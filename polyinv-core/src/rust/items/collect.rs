//! Walks items, and writes down what they declare and where their loops are.

use super::census::Census;
use super::{
    Definition, Field, ItemPath, MacroEffects, Module, ModuleDeclaration, Outline, Owner,
    Signature, Structure, TypeRef, Unit, Visibility, generic_names,
};
use crate::rust::attribute::{self, Settings};
use crate::rust::tokens::{self, address, is_conditional, spelling};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::BTreeMap;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Expr, ImplItem, Item, Stmt, TraitItem, UseTree};

/// The most expressions in a function that is inlined.
const SMALL: usize = 120;
/// Attributes that leave a function's body as it is.
const INERT: [&str; 11] = [
    "doc",
    "inline",
    "must_use",
    "allow",
    "expect",
    "warn",
    "deny",
    "cold",
    "track_caller",
    "cfg",
    "polyinv",
];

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
    file: Option<&'a str>,
    owner: Owner,
    folders: Vec<String>,
    is_conditional: bool,
    /// Whether the current item itself is behind `#[cfg]`.
    is_optional: bool,
    loops: Vec<&'a Expr>,
}

fn visibility(visibility: &syn::Visibility) -> Visibility {
    match visibility {
        syn::Visibility::Inherited => Visibility::Private,
        syn::Visibility::Restricted(it) if !it.path.is_ident("crate") => Visibility::Restricted,
        _ => Visibility::Crate,
    }
}

fn derives(attributes: &[Attribute], name: &str) -> bool {
    let lists = attributes.iter().filter(|it| it.path().is_ident("derive"));
    lists
        .filter_map(|it| {
            it.parse_args_with(Punctuated::<syn::Path, syn::Token![,]>::parse_terminated).ok()
        })
        .any(|list| list.iter().any(|path| path.is_ident(name)))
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

/// Text for tokens, unless they mix names of different macro expansions, which text would confuse.
fn portable_text(tokens: TokenStream) -> Option<String> {
    let idents = tokens::idents(tokens.clone());
    idents
        .windows(2)
        .all(|pair| tokens::hygiene(&pair[0]) == tokens::hygiene(&pair[1]))
        .then(|| tokens::faithful_text(tokens))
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

    fn define(&mut self, name: String, vis: &syn::Visibility, definition: Definition) {
        let module = &mut self.outline.modules[self.owner.module];
        module.optional.extend(self.is_optional.then(|| name.clone()));
        module.names.entry(name).or_default().push((visibility(vis), definition));
    }

    fn settings(&mut self, attributes: &[Attribute]) -> Settings {
        let own = attribute::read(attributes, None).map_err(|error| self.errors.push(error));
        own.unwrap_or_default().within(self.owner.settings)
    }

    fn within(&mut self, owner: Owner, work: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.owner, owner);
        work(self);
        self.owner = outer;
    }

    fn item(&mut self, item: &'a Item) {
        let is_optional = is_conditional(tokens::item_attributes(item));
        let outer = std::mem::replace(&mut self.is_optional, is_optional);
        self.declare(item);
        self.is_optional = outer;
    }

    fn declare(&mut self, item: &'a Item) {
        match item {
            Item::Fn(it) => {
                let definition = self.function(item, &it.attrs, &it.sig, &it.block);
                self.define(spelling(&it.sig.ident), &it.vis, definition);
            }
            Item::Const(it) => {
                let definition = self.value(item, &it.attrs, &it.ident, &it.ty, &it.expr);
                self.define(spelling(&it.ident), &it.vis, definition);
            }
            Item::Static(it) => {
                let definition = self.value(item, &it.attrs, &it.ident, &it.ty, &it.expr);
                let is_fixed = matches!(it.mutability, syn::StaticMutability::None);
                self.define(
                    spelling(&it.ident),
                    &it.vis,
                    if is_fixed { definition } else { Definition::OtherValue },
                );
            }
            Item::Type(it) => self.define(
                spelling(&it.ident),
                &it.vis,
                Definition::Alias(TypeRef::new(&it.ty, &generic_names(&it.generics))),
            ),
            Item::Struct(it) => self.structure(it),
            Item::Enum(it) => self.define(spelling(&it.ident), &it.vis, Definition::OtherType),
            Item::Union(it) => self.define(spelling(&it.ident), &it.vis, Definition::OtherType),
            Item::Trait(it) => self.trait_block(it),
            Item::Impl(it) => self.impl_block(it),
            Item::Mod(it) => self.module(it),
            Item::Use(it) => self.import(
                &it.vis,
                &it.tree,
                ItemPath { is_global: it.leading_colon.is_some(), segments: Vec::new() },
            ),
            Item::ExternCrate(it) => {
                if let Some((_, name)) = &it.rename {
                    let path = ItemPath { is_global: true, segments: vec![spelling(&it.ident)] };
                    self.define(spelling(name), &it.vis, Definition::Import(path));
                }
            }
            Item::ForeignMod(it) => it.items.iter().for_each(|foreign| match foreign {
                syn::ForeignItem::Fn(it) => {
                    self.define(spelling(&it.sig.ident), &it.vis, Definition::OtherValue)
                }
                syn::ForeignItem::Static(it) => {
                    self.define(spelling(&it.ident), &it.vis, Definition::OtherValue)
                }
                _ => {}
            }),
            Item::Macro(it) => self.macro_item(it),
            _ => {}
        }
    }

    fn structure(&mut self, it: &syn::ItemStruct) {
        let generics = generic_names(&it.generics);
        let field = |(index, field): (usize, &syn::Field)| Field {
            name: field.ident.as_ref().map_or_else(|| index.to_string(), spelling),
            ty: TypeRef::new(&field.ty, &generics),
            visibility: visibility(&field.vis),
            is_conditional: is_conditional(&field.attrs),
        };
        let fields: Vec<_> = it.fields.iter().enumerate().map(field).collect();
        let is_named = matches!(it.fields, syn::Fields::Named(_));
        // A numbered field that may be absent moves the others.
        let is_clear = is_named || !fields.iter().any(|field| field.is_conditional);
        let structure = Structure {
            fields,
            derives_clone: derives(&it.attrs, "Clone"),
            derives_default: derives(&it.attrs, "Default")
                && it.fields.iter().all(|field| field.default.is_none()),
        };
        self.define(
            spelling(&it.ident),
            &it.vis,
            if is_clear { Definition::Struct(structure) } else { Definition::OtherType },
        );
        if !is_named {
            self.define(spelling(&it.ident), &it.vis, Definition::OtherValue);
        }
    }

    fn import(&mut self, vis: &syn::Visibility, tree: &UseTree, mut path: ItemPath) {
        let (last, name) = match tree {
            UseTree::Path(it) => {
                path.segments.push(spelling(&it.ident));
                return self.import(vis, &it.tree, path);
            }
            UseTree::Group(it) => {
                return it.items.iter().for_each(|tree| self.import(vis, tree, path.clone()));
            }
            UseTree::Glob(_) => {
                return self.outline.modules[self.owner.module].globs.push((visibility(vis), path));
            }
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(spelling(&it.rename))),
        };
        if last != "self" || path.segments.is_empty() {
            path.segments.push(spelling(last));
        }
        self.define(
            name.or(path.segments.last().cloned()).unwrap_or_default(),
            vis,
            Definition::Import(path),
        );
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
        let name_of = |ty: &syn::Type| match ty {
            syn::Type::Path(path) => {
                path.path.segments.last().map(|segment| spelling(&segment.ident))
            }
            _ => None,
        };
        let (name, target) = match &*it.self_ty {
            syn::Type::Reference(it) => (None, name_of(&it.elem)),
            ty => (name_of(ty), name_of(ty)),
        };
        let (self_type, generics) =
            (Some(TypeRef::new(&it.self_ty, &[])), generic_names(&it.generics));
        let owner = Owner {
            module: self.owner.module,
            name,
            self_type,
            generics,
            settings: self.settings(&it.attrs),
        };
        let index = self.outline.owners.len();
        self.outline.owners.push(owner.clone());
        self.within(owner, |this| {
            for member in &it.items {
                let (name, definition) = match member {
                    ImplItem::Fn(it) => {
                        (&it.sig.ident, this.function(member, &it.attrs, &it.sig, &it.block))
                    }
                    ImplItem::Const(it) => {
                        (&it.ident, this.value(member, &it.attrs, &it.ident, &it.ty, &it.expr))
                    }
                    _ => continue,
                };
                if it.trait_.is_none() {
                    this.outline
                        .associated
                        .entry(spelling(name))
                        .or_default()
                        .push((index, definition));
                } else {
                    this.outline.implemented.extend(target.clone().map(|ty| (ty, spelling(name))));
                }
            }
        });
    }

    fn trait_block(&mut self, it: &'a syn::ItemTrait) {
        self.define(spelling(&it.ident), &it.vis, Definition::OtherType);
        let (name, generics) = (Some(spelling(&it.ident)), generic_names(&it.generics));
        let owner = Owner {
            module: self.owner.module,
            name,
            self_type: Some(TypeRef::Abstract),
            generics,
            settings: self.settings(&it.attrs),
        };
        self.within(owner, |this| {
            for member in &it.items {
                match member {
                    TraitItem::Fn(it) => {
                        this.outline.trait_methods.insert(spelling(&it.sig.ident));
                        it.default.iter().for_each(|block| {
                            drop(this.function(member, &it.attrs, &it.sig, block))
                        });
                    }
                    TraitItem::Const(it) => it.default.iter().for_each(|(_, value)| {
                        drop(this.value(member, &it.attrs, &it.ident, &it.ty, value))
                    }),
                    _ => {}
                }
            }
        });
    }

    fn macro_item(&mut self, it: &syn::ItemMacro) {
        let Some(name) = &it.ident else { return self.hidden_items(it.mac.tokens.clone()) };
        self.outline.macros.entry(spelling(name)).or_default().add_rules(it.mac.tokens.clone());
    }

    /// A macro such as `cfg_if!` is handed items. Their names are taken, by definitions that we cannot trust.
    fn hidden_items(&mut self, tokens: TokenStream) {
        for pair in tokens::idents(tokens).windows(2) {
            let (keyword, name) = (pair[0].to_string(), spelling(&pair[1]));
            match keyword.as_str() {
                "type" | "struct" | "enum" | "mod" => self.define(
                    name,
                    &syn::Visibility::Public(Default::default()),
                    Definition::Alias(TypeRef::Unknown),
                ),
                "fn" | "const" | "static" => self.define(
                    name,
                    &syn::Visibility::Public(Default::default()),
                    Definition::OtherValue,
                ),
                "macro_rules" => drop(self.outline.macros.insert(name, MacroEffects::any())),
                _ => {}
            }
        }
    }

    fn function(
        &mut self,
        item: &dyn ToTokens,
        attributes: &[Attribute],
        signature: &'a syn::Signature,
        block: &'a Block,
    ) -> Definition {
        let census =
            self.code(item, attributes, &signature.ident, Code::Function(signature, block));
        let generics = [generic_names(&signature.generics), self.owner.generics.clone()].concat();
        let is_inert = |attribute: &Attribute| {
            attribute
                .path()
                .segments
                .last()
                .is_some_and(|last| INERT.iter().any(|name| last.ident == name))
        };
        let has_cfg = signature
            .inputs
            .iter()
            .any(|input| matches!(input, syn::FnArg::Typed(typed) if is_conditional(&typed.attrs)));
        if has_cfg || signature.asyncness.is_some() {
            return Definition::OtherValue;
        }
        let is_small = census.loops + census.items == 0 && census.expressions <= SMALL;
        let is_plain =
            attributes.iter().all(is_inert) && !matches!(signature.safety, syn::Safety::Unsafe(_));
        let source = (is_small && is_plain).then(|| match self.file {
            Some(text) => text
                .get(
                    signature.fn_token.span.byte_range().start
                        ..block.brace_token.span.close().byte_range().end,
                )
                .map(str::to_owned),
            None => portable_text(quote::quote!(#signature #block)),
        });
        Definition::Function(Signature {
            has_receiver: signature.receiver().is_some(),
            parameters: signature
                .inputs
                .iter()
                .map(|input| TypeRef::of_parameter(input, &generics))
                .collect(),
            result: TypeRef::of_result(signature, &generics),
            source: source.flatten(),
            uses_of_self: census.uses_of_self().filter(|_| is_plain),
        })
    }

    fn value(
        &mut self,
        item: &dyn ToTokens,
        attributes: &[Attribute],
        name: &Ident,
        ty: &syn::Type,
        value: &'a Expr,
    ) -> Definition {
        let census = self.code(item, attributes, name, Code::Value(value));
        let is_small = census.loops + census.items == 0 && census.expressions <= SMALL / 4;
        Definition::Constant(
            TypeRef::new(ty, &self.owner.generics),
            is_small.then(|| portable_text(value.to_token_stream())).flatten(),
        )
    }

    fn code(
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

impl<'a> Visit<'a> for Collector<'a> {
    fn visit_block(&mut self, block: &'a Block) {
        if !block.stmts.iter().any(|statement| matches!(statement, Stmt::Item(_))) {
            return visit::visit_block(self, block);
        }
        let module = self.outline.modules.len();
        self.outline.modules.push(Module {
            parent: Some(self.owner.module),
            is_block: true,
            ..Module::default()
        });
        self.blocks.insert(address(block), module);
        self.within(Owner { module, ..self.owner.clone() }, |this| visit::visit_block(this, block));
    }

    fn visit_item(&mut self, item: &'a Item) {
        self.item(item);
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        if let Some(body) = tokens::loop_body(expr) {
            // The loop's own attributes are read with the loop; any other here is misplaced.
            self.loops.push(expr);
            match expr {
                Expr::While(it) => self.visit_expr(&it.cond),
                Expr::ForLoop(it) => self.visit_expr(&it.expr),
                _ => {}
            }
            self.visit_block(body);
        } else {
            visit::visit_expr(self, expr);
        }
    }

    fn visit_attribute(&mut self, attribute: &'a Attribute) {
        if attribute::is_ours(&attribute.meta) {
            self.errors.push(syn::Error::new_spanned(
                attribute,
                "inside a function, `#[polyinv]` goes on a `while`, `for` or `loop`",
            ));
        }
    }
}
