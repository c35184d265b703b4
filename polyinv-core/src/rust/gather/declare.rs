//! Writes down what each item declares.

use super::collect::{Code, Collector};
use super::{
    Definition, Field, ItemPath, MacroEffects, Owner, Signature, Structure, TypeRef, Visibility,
    generic_names,
};
use crate::rust::tokens::{self, is_conditional, spelling};
use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{Attribute, Block, Expr, ImplItem, Item, TraitItem, UseTree};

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

/// Text for tokens, unless they mix names of different macro expansions, which text would confuse.
fn portable_text(tokens: TokenStream) -> Option<String> {
    let idents = tokens::idents(tokens.clone());
    idents
        .windows(2)
        .all(|pair| tokens::hygiene(&pair[0]) == tokens::hygiene(&pair[1]))
        .then(|| tokens::faithful_text(tokens))
}

impl<'a> Collector<'a> {
    pub(super) fn define(&mut self, name: String, vis: &syn::Visibility, definition: Definition) {
        let module = &mut self.outline.modules[self.owner.module];
        module.optional.extend(self.is_optional.then(|| name.clone()));
        module.names.entry(name).or_default().push((visibility(vis), definition));
    }

    pub(super) fn declare(&mut self, item: &'a Item) {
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

    pub(super) fn declare_impl(&mut self, it: &'a syn::ItemImpl) -> (usize, Owner) {
        let name = match &*it.self_ty {
            syn::Type::Path(path) => path.path.segments.last().map(|it| spelling(&it.ident)),
            _ => None,
        };
        let owner = Owner {
            module: self.owner.module,
            name,
            self_type: Some(TypeRef::new(&it.self_ty, &[])),
            generics: generic_names(&it.generics),
            settings: self.settings(&it.attrs),
            is_of_trait: it.trait_.is_some(),
        };
        self.outline.members.owners.push(owner.clone());
        (self.outline.members.owners.len() - 1, owner)
    }

    pub(super) fn declare_impl_member(&mut self, index: usize, member: &'a ImplItem) {
        let (name, definition) = match member {
            ImplItem::Fn(it) => {
                (&it.sig.ident, self.function(member, &it.attrs, &it.sig, &it.block))
            }
            ImplItem::Const(it) => {
                (&it.ident, self.value(member, &it.attrs, &it.ident, &it.ty, &it.expr))
            }
            _ => return,
        };
        if self.owner.is_of_trait {
            self.outline
                .members
                .implemented
                .extend(self.owner.name.clone().map(|ty| (ty, spelling(name))));
        } else {
            self.outline
                .members
                .associated
                .entry(spelling(name))
                .or_default()
                .push((index, definition));
        }
    }

    pub(super) fn declare_trait(&mut self, it: &'a syn::ItemTrait) -> (usize, Owner) {
        self.define(spelling(&it.ident), &it.vis, Definition::OtherType);
        let owner = Owner {
            module: self.owner.module,
            name: Some(spelling(&it.ident)),
            self_type: Some(TypeRef::Abstract),
            generics: generic_names(&it.generics),
            settings: self.settings(&it.attrs),
            is_of_trait: true,
        };
        self.outline.members.owners.push(owner.clone());
        (self.outline.members.owners.len() - 1, owner)
    }

    pub(super) fn declare_trait_member(&mut self, _index: usize, member: &'a TraitItem) {
        match member {
            TraitItem::Fn(it) => {
                self.outline.members.trait_methods.insert(spelling(&it.sig.ident));
                it.default
                    .iter()
                    .for_each(|block| drop(self.function(member, &it.attrs, &it.sig, block)));
            }
            TraitItem::Const(it) => it.default.iter().for_each(|(_, value)| {
                drop(self.value(member, &it.attrs, &it.ident, &it.ty, value))
            }),
            _ => {}
        }
    }

    /// A `macro_rules!`.
    pub(super) fn declare_macro(&mut self, it: &syn::ItemMacro) {
        let name = it.ident.as_ref().map(spelling).unwrap_or_default();
        self.outline.members.macros.entry(name).or_default().add_rules(it.mac.tokens.clone());
    }

    /// A macro among items, whose result is not seen.
    pub(super) fn declare_unexpanded(&mut self, call: &syn::Macro) {
        self.hidden_items(call.tokens.clone());
    }

    /// A macro among the members of an `impl` or a trait, whose result is not seen.
    pub(super) fn declare_unexpanded_members(&mut self, _call: &syn::Macro) {}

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
                "macro_rules" => {
                    drop(self.outline.members.macros.insert(name, MacroEffects::any()))
                }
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
}
