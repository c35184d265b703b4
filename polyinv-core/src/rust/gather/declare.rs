//! Writes down what each item declares.

use super::census::Census;
use super::collect::{Code, Collector};
use super::macros::{self, Unexpanded};
use super::{
    Bound, Container, ContainerKind, Data, Definition, Field, Generics, Hygiene, ItemPath, Member,
    Owner, Signature, TypeRef, Variant, Visibility,
};
use crate::rust::lexemes::{Lexeme, lexemes};
use crate::rust::tokens::{self, is_conditional, spelling};
use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use std::collections::BTreeMap;
use std::sync::Arc;
use syn::punctuated::Punctuated;
use syn::{Attribute, Block, Expr, ImplItem, Item, TraitItem, UseTree};

/// The most expressions in a function that is inlined.
const SMALL: usize = 120;
/// The most expressions in a function that gets a summary.
const MIDDLING: usize = 400;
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

/// The words in the attributes of this name.
fn words(attributes: &[Attribute], name: &str) -> Vec<String> {
    let lists = attributes
        .iter()
        .filter_map(|it| it.meta.require_list().ok().filter(|it| it.path.is_ident(name)));
    lists.flat_map(|it| tokens::idents(it.tokens.clone())).map(|it| spelling(&it)).collect()
}

fn is_touchy(attributes: &[Attribute]) -> bool {
    let is_mark = |word: &str| matches!(word, "deprecated" | "expect" | "packed");
    attributes.iter().any(|it| it.path().is_ident("deprecated") || it.path().is_ident("expect"))
        || ["repr", "cfg_attr"]
            .iter()
            .any(|name| words(attributes, name).iter().any(|it| is_mark(it)))
}

fn variant(name: &Ident, attributes: &[Attribute], fields: &syn::Fields) -> Variant {
    let field = |(index, field): (usize, &syn::Field)| Field {
        name: field.ident.as_ref().map_or_else(|| index.to_string(), spelling),
        ty: TypeRef::new(&field.ty),
        visibility: visibility(&field.vis),
        is_conditional: is_conditional(&field.attrs),
        has_default: field.default.is_some(),
        is_touchy: is_touchy(&field.attrs) || is_touchy(attributes),
    };
    let all: Vec<_> = fields.iter().enumerate().map(field).collect();
    let is_clear =
        matches!(fields, syn::Fields::Named(_)) || !all.iter().any(|it| it.is_conditional);
    Variant {
        name: spelling(name),
        fields: is_clear.then_some(all),
        is_unit: matches!(fields, syn::Fields::Unit),
        is_conditional: is_conditional(attributes),
    }
}

fn data(
    attributes: &[Attribute],
    generics: &syn::Generics,
    is_struct: bool,
    variants: Vec<Variant>,
) -> Arc<Data> {
    let lists = attributes.iter().filter(|it| it.path().is_ident("derive"));
    let parse = Punctuated::<syn::Path, syn::Token![,]>::parse_terminated;
    let paths = lists.filter_map(|it| it.parse_args_with(parse).ok()).flatten();
    let is_standard =
        |it: &ItemPath| it.single().is_some() || matches!(it.segments[0].as_str(), "core" | "std");
    let derives = paths.map(|it| ItemPath::new(&it)).filter(is_standard);
    let derives = derives.filter_map(|mut it| it.segments.pop()).collect();
    let may_derive = [words(attributes, "derive"), words(attributes, "cfg_attr")].concat();
    Arc::new(Data { generics: Generics::new(generics), is_struct, variants, derives, may_derive })
}

/// Text for tokens, unless they mix names of different macro expansions, which text would confuse.
fn portable_text(tokens: TokenStream, expansions: &Hygiene) -> Option<String> {
    let (idents, mut authors) = (tokens::idents(tokens.clone()), BTreeMap::new());
    let has_one_author = |it: &Ident| {
        let author = expansions.of(it.span());
        expansions.runs.is_empty() || *authors.entry(spelling(it)).or_insert(author) == author
    };
    (idents.windows(2).all(|pair| tokens::hygiene(&pair[0]) == tokens::hygiene(&pair[1]))
        && idents.iter().all(has_one_author))
    .then(|| tokens::faithful_text(tokens))
}

fn has_named_lifetime(input: &syn::FnArg) -> bool {
    match input {
        syn::FnArg::Receiver(it) => {
            !matches!(it.kind, syn::ReceiverKind::Value | syn::ReceiverKind::Reference(_, None, _))
        }
        syn::FnArg::Typed(it) => {
            matches!(&*it.ty, syn::Type::Reference(it) if it.lifetime.is_some())
        }
    }
}

/// A default may be overridden, so a trait's own member keeps only its types.
fn take_body(declared: &mut Signature) -> Option<Definition> {
    (declared.uses_of_self, declared.longer_source) = (None, None);
    Some(Definition::Function(Box::new(Signature {
        source: Some(declared.source.take()?),
        generics: declared.generics.clone(),
        parameters: declared.parameters.clone(),
        result: declared.result.clone(),
        longer_source: None,
        uses_of_self: None,
        ..*declared
    })))
}

/// The number of elements in `&[..]`. In a file, some may be only in the true `text`.
fn table_length(value: &Expr, text: Option<&str>) -> Option<usize> {
    let Expr::Reference(syn::ExprReference { mutability: None, expr, .. }) = value else {
        return None;
    };
    let Expr::Array(table) = &**expr else { return None };
    (!table.elems.iter().any(tokens::starts_conditionally)).then_some(())?;
    let last_comma = table.elems.pairs().next_back()?.punct().map(|it| it.span.byte_range());
    let Some((text, comma)) = text.zip(last_comma) else { return Some(table.elems.len()) };
    let tail = text.get(comma.start..table.bracket_token.span.close().byte_range().end)?;
    Some(table.elems.len() + elements_in(tail.strip_prefix(',')?.strip_suffix(']')?))
}

/// Counts a list of literals and structs, whose other commas are all in brackets.
fn elements_in(list: &str) -> usize {
    let (mut count, mut depth, mut is_between) = (0, 0, true);
    for (lexeme, _) in lexemes(list).filter(|it| it.0 != Lexeme::Comment) {
        count += usize::from(is_between);
        depth += isize::from(matches!(lexeme, Lexeme::Open(_)));
        depth -= isize::from(matches!(lexeme, Lexeme::Close(_)));
        is_between = depth == 0 && lexeme == Lexeme::Punct(b',');
    }
    count
}

impl<'a> Collector<'a> {
    pub(super) fn define(&mut self, name: String, vis: &syn::Visibility, definition: Definition) {
        let module = &mut self.outline.modules[self.owner.module];
        module.optional.extend(self.is_optional.then(|| name.clone()));
        module.names.entry(name).or_default().push((visibility(vis), definition));
    }

    pub(super) fn declare(&mut self, item: &'a Item) {
        let (name, vis, definition) = match item {
            Item::Fn(it) => {
                (&it.sig.ident, &it.vis, self.function(item, &it.attrs, &it.sig, Some(&it.block)))
            }
            Item::Const(it) => {
                (&it.ident, &it.vis, self.value(item, &it.attrs, &it.ident, &it.ty, &it.expr))
            }
            Item::Static(it) => {
                let definition = self.value(item, &it.attrs, &it.ident, &it.ty, &it.expr);
                let is_fixed = matches!(it.mutability, syn::StaticMutability::None);
                (&it.ident, &it.vis, if is_fixed { definition } else { Definition::OtherValue })
            }
            Item::Type(it) => {
                let alias = (Generics::new(&it.generics), TypeRef::new(&it.ty));
                (&it.ident, &it.vis, Definition::Alias(Box::new(alias)))
            }
            Item::Struct(it) => {
                let data = data(
                    &it.attrs,
                    &it.generics,
                    true,
                    vec![variant(&it.ident, &it.attrs, &it.fields)],
                );
                if !matches!(it.fields, syn::Fields::Named(_)) {
                    self.define(
                        spelling(&it.ident),
                        &it.vis,
                        Definition::Constructor(data.clone()),
                    );
                }
                (&it.ident, &it.vis, Definition::Data(data))
            }
            Item::Enum(it) => {
                let variants =
                    it.variants.iter().map(|it| variant(&it.ident, &it.attrs, &it.fields));
                (
                    &it.ident,
                    &it.vis,
                    Definition::Data(data(&it.attrs, &it.generics, false, variants.collect())),
                )
            }
            Item::Union(it) => (&it.ident, &it.vis, Definition::OtherType),
            Item::Use(it) => {
                let start =
                    ItemPath { is_global: it.leading_colon.is_some(), segments: Vec::new() };
                return self.import(&it.vis, &it.tree, start);
            }
            Item::ExternCrate(it) => {
                self.outline.members.imports_logging |=
                    it.ident == "log" && it.attrs.iter().any(|it| it.path().is_ident("macro_use"));
                let Some((_, name)) = &it.rename else { return };
                let path = ItemPath { is_global: true, segments: vec![spelling(&it.ident)] };
                (
                    name,
                    &it.vis,
                    Definition::Import(if it.ident == "self" {
                        ItemPath::named("crate")
                    } else {
                        path
                    }),
                )
            }
            Item::ForeignMod(it) => {
                return it.items.iter().for_each(|foreign| match foreign {
                    syn::ForeignItem::Fn(it) => {
                        self.define(spelling(&it.sig.ident), &it.vis, Definition::OtherValue)
                    }
                    syn::ForeignItem::Static(it) => {
                        self.define(spelling(&it.ident), &it.vis, Definition::OtherValue)
                    }
                    syn::ForeignItem::Macro(it) => self.declare_unexpanded(&it.mac),
                    _ => {}
                });
            }
            _ => return,
        };
        self.define(spelling(name), vis, definition);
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
                let module = &mut self.outline.modules[self.owner.module];
                module
                    .optional
                    .extend(self.is_optional.then(|| super::Module::ANY_GLOB.to_owned()));
                return module.globs.push((visibility(vis), path));
            }
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => {
                self.outline.members.hidden.extend((it.rename != "_").then(|| spelling(&it.ident)));
                self.outline.members.renamed.insert(spelling(&it.rename));
                (&it.ident, Some(spelling(&it.rename)))
            }
        };
        if last != "self" || path.segments.is_empty() {
            path.segments.push(spelling(last));
        }
        let name = name.or(path.segments.last().cloned()).unwrap_or_default();
        // `{self}` imports from the namespace of types alone.
        path.segments.extend((last == "self").then(|| "self".to_owned()));
        self.define(name, vis, Definition::Import(path));
    }

    fn owner_of(
        &mut self,
        name: Option<String>,
        attributes: &[Attribute],
        kind: ContainerKind,
        generics: Generics,
    ) -> Owner {
        let container =
            Container { name: name.clone(), kind, generics, is_conditional: self.is_optional };
        let settings = self.settings(attributes);
        Owner { module: self.owner.module, name, container: Some(Arc::new(container)), settings }
    }

    pub(super) fn declare_impl(&mut self, it: &'a syn::ItemImpl) -> Owner {
        let ty = TypeRef::new(&it.self_ty);
        let name =
            if let TypeRef::Path(path, _) = &ty { path.segments.last().cloned() } else { None };
        let binding = |member: &ImplItem| match member {
            ImplItem::Type(it) if !is_conditional(&it.attrs) => {
                Some((spelling(&it.ident), TypeRef::new(&it.ty)))
            }
            _ => None,
        };
        let kind = match &it.trait_ {
            Some((path, _)) => {
                let bindings = it.items.iter().filter_map(binding).collect();
                ContainerKind::Implementation(Bound { bindings, ..Bound::new(path) }, ty)
            }
            None => ContainerKind::Inherent(ty),
        };
        let owner = self.owner_of(name, &it.attrs, kind, Generics::new(&it.generics));
        if let Some(((path, _), container)) = it.trait_.as_ref().zip(owner.container.clone()) {
            let name = path.segments.last().map(|it| spelling(&it.ident)).unwrap_or_default();
            self.outline
                .members
                .implementations
                .entry(name)
                .or_default()
                .push((owner.module, container));
        }
        owner
    }

    pub(super) fn declare_trait(&mut self, it: &'a syn::ItemTrait) -> Owner {
        let mut generics = Generics::new(&it.generics);
        generics.add_bounds(&TypeRef::named("Self"), &it.supertraits);
        let owner =
            self.owner_of(Some(spelling(&it.ident)), &it.attrs, ContainerKind::Trait, generics);
        let definition = owner.container.clone().map_or(Definition::OtherType, Definition::Trait);
        self.define(spelling(&it.ident), &it.vis, definition);
        owner
    }

    fn member(
        &mut self,
        name: &Ident,
        visibility: Visibility,
        attributes: &[Attribute],
        mut definition: Definition,
    ) {
        let Some(container) = self.owner.container.clone() else { return };
        let is_conditional =
            self.is_optional || container.is_conditional || is_conditional(attributes);
        let default = match (&container.kind, &mut definition) {
            (ContainerKind::Trait, Definition::Function(it)) => take_body(it),
            _ => None,
        };
        let member = |definition, default| Member {
            module: self.owner.module,
            container: container.clone(),
            visibility,
            is_conditional,
            definition,
            default,
        };
        let member = member(definition, default.map(|it| Box::new(member(it, None))));
        self.outline.members.named.entry(spelling(name)).or_default().push(member);
    }

    pub(super) fn declare_impl_member(&mut self, member: &'a ImplItem) {
        let (name, vis, attributes, definition) = match member {
            ImplItem::Fn(it) => (
                &it.sig.ident,
                &it.vis,
                &it.attrs,
                self.function(member, &it.attrs, &it.sig, Some(&it.block)),
            ),
            ImplItem::Const(it) => (
                &it.ident,
                &it.vis,
                &it.attrs,
                self.value(member, &it.attrs, &it.ident, &it.ty, &it.expr),
            ),
            _ => return,
        };
        self.member(name, visibility(vis), attributes, definition);
    }

    pub(super) fn declare_trait_member(&mut self, member: &'a TraitItem) {
        let (name, attributes, definition) = match member {
            TraitItem::Fn(it) => {
                let definition = self.function(member, &it.attrs, &it.sig, it.default.as_ref());
                (&it.sig.ident, &it.attrs, definition)
            }
            TraitItem::Const(it) => {
                it.default.iter().for_each(|(_, value)| {
                    drop(self.value(member, &it.attrs, &it.ident, &it.ty, value))
                });
                (&it.ident, &it.attrs, Definition::Constant(Box::new((TypeRef::new(&it.ty), None))))
            }
            _ => return,
        };
        self.member(name, Visibility::Crate, attributes, definition);
    }

    /// A `macro_rules!`.
    pub(super) fn declare_macro(&mut self, it: &syn::ItemMacro) {
        let name = it.ident.as_ref().map(spelling).unwrap_or_default();
        let members = &mut self.outline.members;
        let effects = members.macros.entry(name).or_default();
        effects.add_rules(it.mac.tokens.clone());
        members.handed.extend(effects.hands.iter().cloned());
        macros::hide_members(it.mac.tokens.clone(), &mut self.outline.members);
    }

    /// A macro among items or statements, whose result is not seen.
    pub(super) fn declare_unexpanded(&mut self, call: &syn::Macro) {
        let (it, module) = (Unexpanded::new(call), &mut self.outline.modules[self.owner.module]);
        if !module.is_block {
            self.outline.members.handed.extend(it.words.iter().cloned());
        }
        module.unexpanded.push(it);
        macros::hide_members(call.tokens.clone(), &mut self.outline.members);
    }

    /// A macro among the members of an `impl` or a trait, whose result is not seen.
    pub(super) fn declare_unexpanded_members(&mut self, call: &syn::Macro) {
        let members = &mut self.outline.members;
        let words = tokens::idents(call.tokens.clone());
        members.hidden.extend(words.iter().map(spelling));
        if self.owner.container.as_ref().is_some_and(|it| matches!(it.kind, ContainerKind::Trait)) {
            members.hidden_in_traits.extend(words.iter().map(spelling));
            members.trait_macros.extend(call.path.segments.last().map(|it| spelling(&it.ident)));
        }
    }

    /// An `impl` inside a function counts everywhere, but only that function's analysis sees it.
    fn census(
        &mut self,
        item: &dyn ToTokens,
        attributes: &[Attribute],
        name: &Ident,
        code: Code<'a>,
    ) -> Census {
        let mut census = self.code(item, attributes, name, code);
        for tokens in std::mem::take(&mut census.inner_declarations)
            .into_iter()
            .filter(|_| self.file.is_some())
        {
            macros::hide_members(tokens, &mut self.outline.members);
        }
        census
    }

    fn function(
        &mut self,
        item: &dyn ToTokens,
        attributes: &[Attribute],
        signature: &'a syn::Signature,
        block: Option<&'a Block>,
    ) -> Definition {
        let census = block.map(|block| {
            self.census(item, attributes, &signature.ident, Code::Function(signature, block))
        });
        let is_inert = |attribute: &Attribute| {
            attribute.path().get_ident().is_some_and(|word| INERT.iter().any(|name| word == name))
                || crate::rust::attribute::is_ours(&attribute.meta)
        };
        let has_cfg = signature.inputs.iter().any(|input| match input {
            syn::FnArg::Typed(it) => is_conditional(&it.attrs),
            syn::FnArg::Receiver(it) => is_conditional(&it.attrs),
        });
        if has_cfg || signature.asyncness.is_some() {
            return Definition::OtherValue;
        }
        let is_plain =
            attributes.iter().all(is_inert) && !matches!(signature.safety, syn::Safety::Unsafe(_));
        let is_small =
            census.as_ref().is_some_and(|it| it.loops + it.items == 0 && it.expressions <= SMALL);
        let is_middling = self.file.is_some()
            && census.as_ref().is_some_and(|it| it.items == 0 && it.expressions <= MIDDLING);
        let is_kept = is_plain && (is_small || is_middling);
        let text = block.filter(|_| is_kept).and_then(|block| match self.file {
            Some(text) => {
                let start = signature.fn_token.span.byte_range().start;
                text.get(start..block.brace_token.span.close().byte_range().end).map(str::to_owned)
            }
            None => portable_text(quote::quote!(#signature #block), &self.hygiene),
        });
        let (source, longer_source) = if is_small { (text, None) } else { (None, text) };
        Definition::Function(Box::new(Signature {
            generics: Generics::new(&signature.generics),
            has_receiver: signature.receiver().is_some(),
            parameters: signature.inputs.iter().map(TypeRef::of_parameter).collect(),
            result: TypeRef::of_result(&signature.output),
            borrows_briefly: !signature.inputs.iter().any(has_named_lifetime),
            source,
            longer_source,
            is_plain,
            uses_of_self: census.filter(|_| is_plain).and_then(Census::uses_of_self),
        }))
    }

    fn value(
        &mut self,
        item: &dyn ToTokens,
        attributes: &[Attribute],
        name: &Ident,
        ty: &syn::Type,
        value: &'a Expr,
    ) -> Definition {
        let census = self.census(item, attributes, name, Code::Value(value));
        let is_small = census.loops + census.items == 0 && census.expressions <= SMALL / 4;
        let source =
            is_small.then(|| portable_text(value.to_token_stream(), &self.hygiene)).flatten();
        // Of a longer table, only the length is kept.
        let source = source.or_else(|| Some(format!("&[_; {}]", table_length(value, self.file)?)));
        Definition::Constant(Box::new((TypeRef::new(ty), source)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rust::gather::pieces::thinned;

    #[test]
    fn a_table_that_lost_its_tail_is_counted_in_the_true_text() {
        let rows = "(-1, \",]\"), /* , */ Row { a: ',', b: [1, 2] }, ".repeat(1000);
        for (last, length) in [("", 2000), ("// ,\n", 2000), ("(0, 0)", 2001)] {
            let text = format!("&[{rows}{last}]");
            assert_ne!(thinned(&text), text);
            let value = syn::parse_str(&thinned(&text)).unwrap();
            assert_eq!(table_length(&value, Some(&text)), Some(length));
        }
    }
}
