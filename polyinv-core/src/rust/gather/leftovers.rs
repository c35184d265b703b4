//! Notes what the walk over items leaves out: loops and claims in macros, and modules in functions.

use super::collect::Collector;
use super::expansion::{may_be_foreign, name_of};
use super::files::{Folders, Inclusion, Paths};
use super::item_macros::Meaning;
use super::unread::{self, Sign};
use crate::rust::attribute;
use crate::rust::report::UnreadKind;
use crate::rust::tokens::{self, spelling};
use crate::rust::written;
use proc_macro2::{Span, TokenStream};
use std::ops::Range;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Expr, Item, Macro, UseTree};

/// A visitor of one item or member.
pub(super) struct Leftovers<'c, 'a> {
    collector: &'c mut Collector<'a>,
    /// Whether a loop here is in a function's body or a constant's value.
    is_analysed: bool,
    /// Whether a loop is around, with no closure or item in between.
    is_in_loop: bool,
    /// The inline modules around, of those inside the item.
    modules: Vec<(String, Vec<Attribute>)>,
    /// The addresses of the attributes of the latest loop whose claims the analysis reads.
    claiming: Vec<usize>,
}

/// Tokens that are not parsed.
pub(super) struct Unparsed<'s> {
    /// Such as "in a call of `select!`".
    pub place: &'s str,
    /// Stands in for the tokens of a macro's definition, which have no span.
    pub call: Span,
    /// The bytes that are read after all, in order.
    pub except: &'s [Range<usize>],
    pub folders: &'s Folders,
}

impl<'a> Collector<'a> {
    pub(super) fn leftovers(&mut self, work: impl FnOnce(&mut Leftovers<'_, 'a>)) {
        if self.reading.is_some() {
            work(&mut Leftovers {
                collector: self,
                is_analysed: false,
                is_in_loop: false,
                modules: Vec::new(),
                claiming: Vec::new(),
            });
        }
    }

    /// Reports the loops and claims among the signs, and learns the macros.
    pub(super) fn note_code(&mut self, signs: &[(Span, Sign)], around: &Unparsed) {
        for (span, sign) in signs {
            let start = span.byte_range().start;
            let next = around.except.partition_point(|it| it.end <= start);
            match sign {
                _ if around.except.get(next).is_some_and(|it| it.contains(&start)) => {}
                Sign::Loop => self.note_unread(*span, UnreadKind::Loop, around.place),
                Sign::Prove | Sign::Assertion => {
                    self.note_unread(*span, UnreadKind::Claim, around.place)
                }
                Sign::Definition(name, rules) => self.note_rules(name, rules),
                _ => {}
            }
        }
    }

    /// Follows the files that the signs name, as far as that can be done without their context.
    pub(super) fn note_files(&mut self, signs: &[(Span, Sign)], around: &Unparsed) {
        for (span, sign) in signs {
            let span = if span.byte_range().is_empty() { around.call } else { *span };
            match sign {
                Sign::Module(modules) => self.stray_module(modules, around.folders, None, span),
                Sign::Include(path) => self.stray_include(path.as_deref(), span),
                Sign::Call(name) => self.stray_call(name, span),
                _ => {}
            }
        }
    }

    /// The loops in a macro's rules are reported where they are, and its files at its calls.
    pub(super) fn note_rules(&mut self, name: &str, rules: &TokenStream) {
        self.outline.macro_meanings.push((name.to_owned(), Meaning::of_rules(rules)));
        let place = format!("in the definition of `{name}!`");
        let mut pending = unread::signs_in_rules(rules.clone());
        while let Some((span, sign)) = pending.pop() {
            match sign {
                Sign::Loop => self.note_unread(span, UnreadKind::Loop, &place),
                Sign::Prove | Sign::Assertion => self.note_unread(span, UnreadKind::Claim, &place),
                Sign::Definition(name, rules) => {
                    self.outline.macro_meanings.push((name, Meaning::Unknown));
                    pending.extend(unread::signs_in_rules(rules));
                }
                _ => {}
            }
        }
    }

    /// A module that no path in this file leads to.
    fn stray_module(
        &mut self,
        modules: &[(String, Vec<Attribute>)],
        folders: &Folders,
        parent: Option<usize>,
        span: Span,
    ) {
        let Some(((name, attributes), around)) = modules.split_last() else { return };
        let enter =
            |outer: Folders, it: &(String, Vec<_>)| outer.in_module(&it.0, &Paths::of(&it.1));
        let mut declaration = self.declaration(name.clone(), attributes, span);
        declaration.folders = around.iter().fold(folders.clone(), enter);
        (declaration.module, declaration.is_conditional) = (parent, true);
        // A call's input and its result may both show it.
        let (anywhere, elsewhere) = ("a".as_ref(), "b".as_ref());
        let files = declaration.files(anywhere, elsewhere);
        let mut strays =
            self.outline.declarations.iter().rev().take_while(|it| it.module.is_none()).take(256);
        if !strays.any(|it| it.name == *name && it.files(anywhere, elsewhere) == files) {
            self.outline.declarations.push(declaration);
        }
    }

    /// An `include!` whose text is not surely items of the current module.
    fn stray_include(&mut self, path: Option<&str>, span: Span) {
        match path.and_then(|path| self.inclusion(path, span)) {
            Some(it) => self.outline.inclusions.push(Inclusion { is_conditional: true, ..it }),
            None => self.note_unread(span, UnreadKind::Include, "whose path the build decides"),
        }
    }

    /// A call that is not expanded.
    pub(super) fn stray_call(&mut self, name: &str, span: Span) {
        if self.names_files(name) {
            self.note_unread(span, UnreadKind::Module, &format!("that `{name}!` may declare"));
        }
    }

    /// An import may be of a macro, and so a rival of the crate's own of that name.
    fn note_imports(&mut self, tree: &UseTree, is_foreign: Option<bool>) {
        let meanings = &mut self.outline.macro_meanings;
        match tree {
            UseTree::Path(it) => {
                self.note_imports(&it.tree, is_foreign.or(Some(may_be_foreign(&it.ident))))
            }
            UseTree::Group(it) => it.items.iter().for_each(|it| self.note_imports(it, is_foreign)),
            UseTree::Name(it) if is_foreign == Some(true) => {
                meanings.push((spelling(&it.ident), Meaning::Imported))
            }
            UseTree::Rename(it) => {
                meanings.push((spelling(&it.rename), Meaning::Alias(spelling(&it.ident))))
            }
            _ => {}
        }
    }
}

impl Leftovers<'_, '_> {
    fn with(&mut self, is_analysed: bool, work: impl FnOnce(&mut Self)) {
        let outer = (self.is_analysed, self.is_in_loop);
        (self.is_analysed, self.is_in_loop) = (is_analysed, false);
        work(self);
        (self.is_analysed, self.is_in_loop) = outer;
    }

    fn unparsed(&mut self, tokens: &TokenStream, place: impl FnOnce() -> String) {
        let mut signs = unread::signs(tokens.clone());
        // In a block, rustc takes a module from a file only by a `path`.
        let has_path = |it: &(String, Vec<_>)| !Paths::of(&it.1).is_empty();
        let is_in_path = self.modules.iter().any(has_path);
        signs.retain(
            |it| !matches!(&it.1, Sign::Module(all) if !is_in_path && !all.iter().any(has_path)),
        );
        let Some(&(call, _)) = signs.first() else { return };
        let enter =
            |outer: Folders, it: &(String, Vec<_>)| outer.in_module(&it.0, &Paths::of(&it.1));
        let folders = self.modules.iter().fold(self.collector.folders.clone().in_block(), enter);
        let around = Unparsed { place: &place(), call, except: &[], folders: &folders };
        self.collector.note_code(&signs, &around);
        self.collector.note_files(&signs, &around);
    }
}

impl<'ast> Visit<'ast> for Leftovers<'_, '_> {
    fn visit_item(&mut self, item: &'ast Item) {
        match item {
            Item::Use(it) => self.collector.note_imports(&it.tree, None),
            Item::ExternCrate(it) if super::collect::may_use_macros(&it.attrs) => {
                self.collector.outline.macro_crates.push(spelling(&it.ident))
            }
            Item::Macro(syn::ItemMacro { ident: Some(name), mac, .. }) => {
                self.collector.note_rules(&spelling(name), &mac.tokens)
            }
            Item::Mod(it) => {
                self.modules.push((spelling(&it.ident), it.attrs.clone()));
                if it.content.is_none() {
                    // A block is no step for `super`.
                    let parent = (self.modules.len() == 1).then_some(self.collector.owner.module);
                    let folders = self.collector.folders.clone().in_block();
                    self.collector.stray_module(&self.modules, &folders, parent, it.mod_token.span);
                }
                visit::visit_item_mod(self, it);
                self.modules.pop();
            }
            Item::Struct(it) => self.structure(it),
            Item::Const(it) => self.constant(&it.ty, Some(&it.expr)),
            Item::Static(it) => self.constant(&it.ty, Some(&it.expr)),
            _ => self.with(false, |this| visit::visit_item(this, item)),
        }
    }

    fn visit_item_fn(&mut self, it: &'ast syn::ItemFn) {
        self.function(&it.sig, Some(&it.block));
    }

    fn visit_impl_item_fn(&mut self, it: &'ast syn::ImplItemFn) {
        self.function(&it.sig, Some(&it.block));
    }

    fn visit_trait_item_fn(&mut self, it: &'ast syn::TraitItemFn) {
        self.function(&it.sig, it.default.as_ref());
    }

    fn visit_impl_item_const(&mut self, it: &'ast syn::ImplItemConst) {
        self.constant(&it.ty, Some(&it.expr));
    }

    fn visit_trait_item_const(&mut self, it: &'ast syn::TraitItemConst) {
        self.constant(&it.ty, it.default.as_ref().map(|it| &it.1));
    }

    fn visit_expr(&mut self, expr: &'ast Expr) {
        if !self.is_analysed && tokens::is_loop(expr) {
            let whole = quote::ToTokens::to_token_stream(expr);
            return self.unparsed(&whole, || "in a type or a discriminant".to_owned());
        }
        if tokens::is_loop(expr) {
            let is_read = |it: &&Attribute| {
                let mut claims = Vec::new();
                attribute::read(std::slice::from_ref(*it), Some(&mut claims)).is_err()
                    || !claims.is_empty()
            };
            self.claiming =
                tokens::attributes(expr).iter().filter(is_read).map(tokens::address).collect();
        }
        let outer = self.is_in_loop;
        match expr {
            Expr::ForLoop(it) => {
                it.attrs.iter().for_each(|it| self.visit_attribute(it));
                self.visit_expr(&it.expr);
                self.visit_pat(&it.pat);
                self.is_in_loop = true;
                self.visit_block(&it.body);
            }
            _ => {
                self.is_in_loop = tokens::is_loop(expr)
                    || (outer && !matches!(expr, Expr::Closure(_) | Expr::Async(_)));
                visit::visit_expr(self, expr);
            }
        }
        self.is_in_loop = outer;
    }

    fn visit_stmt(&mut self, statement: &'ast syn::Stmt) {
        if !self.is_in_loop || written::written_message(statement).is_none() {
            visit::visit_stmt(self, statement);
        }
    }

    /// Without `cfg_attr`, a misplaced attribute of ours is an error of the analysis.
    fn visit_attribute(&mut self, it: &'ast Attribute) {
        if let syn::Meta::List(list) = &it.meta
            && list.path.is_ident("cfg_attr")
            && !self.claiming.contains(&tokens::address(it))
        {
            for (span, _) in
                unread::signs(list.tokens.clone()).iter().filter(|it| matches!(it.1, Sign::Prove))
            {
                self.collector.note_unread(
                    *span,
                    UnreadKind::Claim,
                    "in an attribute that no loop takes",
                );
            }
        }
    }

    fn visit_macro(&mut self, call: &'ast Macro) {
        let (name, span) = (name_of(call), call.path.span());
        if name == "include" {
            let path = unread::included_path(call.tokens.clone());
            return self.collector.stray_include(path.as_deref(), span);
        }
        if name.contains("assert") && written::has_our_message(call) {
            let place = "that is in no loop's own body, or not as `--fix` wrote it";
            self.collector.note_unread(span, UnreadKind::Claim, place);
        }
        self.collector.stray_call(&name, span);
        self.unparsed(&call.tokens, || format!("in a call of `{name}!`"));
    }

    fn visit_token_stream(&mut self, tokens: &'ast TokenStream) {
        self.unparsed(tokens, || "in syntax that is not known".to_owned());
    }
}

impl Leftovers<'_, '_> {
    fn structure(&mut self, it: &syn::ItemStruct) {
        self.with(false, |this| {
            this.visit_generics(&it.generics);
            this.visit_fields(&it.fields);
        });
        let (collector, mut stated) = (&mut *self.collector, Vec::new());
        collector.errors.extend(attribute::read(&it.attrs, Some(&mut stated)).err());
        let Some(reading) = collector.reading.filter(|_| !stated.is_empty()) else { return };
        let spans = stated.iter().map(|it| (it.text.clone(), it.error(0..usize::MAX, "").span()));
        if collector.site(it.ident.span()).inclusion.is_some() {
            let place = "on a struct in an included file";
            return spans.for_each(|it| collector.note_unread(it.1, UnreadKind::Claim, place));
        }
        let bytes = |span| reading.piece.bytes(span);
        collector.outline.claiming_structs.push(super::ClaimingStruct {
            name: spelling(&it.ident),
            header: bytes(it.struct_token.span).start..bytes(it.ident.span()).end,
            claims: spans.map(|(text, span)| (text, bytes(span))).collect(),
        });
    }

    fn function(&mut self, signature: &syn::Signature, body: Option<&Block>) {
        self.with(false, |this| this.visit_signature(signature));
        self.with(true, |this| body.into_iter().for_each(|it| this.visit_block(it)));
    }

    fn constant(&mut self, ty: &syn::Type, value: Option<&Expr>) {
        self.with(false, |this| this.visit_type(ty));
        self.with(true, |this| value.into_iter().for_each(|it| this.visit_expr(it)));
    }
}
