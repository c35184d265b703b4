//! Where the nodes of an item's syntax tree are among its tokens. Spans cannot tell, since a macro
//! may repeat a token, so braces and keywords are counted on both sides.

use super::tree::{Id, ROOT, Tree, is_group, is_word};
use crate::rust::tokens::address;
use proc_macro2::{Delimiter, TokenStream};
use std::collections::BTreeMap;
use syn::visit::{self, Visit};

const KEYWORDS: &[&str] = &["let", "while", "loop", "for"];

#[derive(Default)]
pub(super) struct Landmarks {
    /// Of loops and `let` statements, by the address of the `Expr` or the `Local`.
    keywords: BTreeMap<usize, Id>,
    /// By the address of the `Block`.
    blocks: BTreeMap<usize, Id>,
    /// The last braces of each item among statements, by the address of the `Item`.
    item_ends: BTreeMap<usize, Id>,
}

impl Landmarks {
    /// `item` is parsed from the tokens with their fragments spelled out. If the counts differ, nothing is found.
    pub fn of(item: &syn::Item, tree: &Tree) -> Self {
        let mut walk = Walk::default();
        walk.tokens.list(tree, ROOT);
        walk.visit_item(item);
        let agrees =
            (walk.keywords, walk.braces) == (walk.tokens.keywords.len(), walk.tokens.braces.len());
        if agrees { walk.found } else { Self::default() }
    }

    pub fn keyword(&self, address: usize) -> Option<Id> {
        self.keywords.get(&address).copied()
    }

    pub fn braces(&self, block: &syn::Block) -> Option<Id> {
        self.blocks.get(&address(block)).copied()
    }

    pub fn last_braces(&self, item: &syn::Item) -> Option<Id> {
        self.item_ends.get(&address(item)).copied()
    }
}

/// Outside attributes, which syn does not visit in source order.
#[derive(Default)]
struct Listing {
    keywords: Vec<Id>,
    /// In the order in which they close.
    braces: Vec<Id>,
}

impl Listing {
    fn list(&mut self, tree: &Tree, group: Id) {
        for &id in &tree[group].children {
            let token = &tree[id].token;
            if is_word(token, KEYWORDS) {
                self.keywords.push(id);
            } else if let proc_macro2::TokenTree::Group(_) = token {
                self.list(tree, id);
                if is_group(token, Delimiter::Brace) {
                    self.braces.push(id);
                }
            }
        }
    }
}

#[derive(Default)]
struct Walk {
    tokens: Listing,
    /// How many have been passed.
    keywords: usize,
    braces: usize,
    found: Landmarks,
}

impl Walk {
    fn note_keyword(&mut self, address: usize) {
        self.found
            .keywords
            .extend(self.tokens.keywords.get(self.keywords).map(|&id| (address, id)));
        self.keywords += 1;
    }

    fn last_braces(&self, address: usize) -> Option<(usize, Id)> {
        Some((address, *self.tokens.braces.get(self.braces.checked_sub(1)?)?))
    }
}

/// Visits nodes, and adds to a count those that pass a test.
macro_rules! count {
    ($count:ident: $($visit:ident($node:ident: $ty:ident) $test:expr;)*) => {
        $(fn $visit(&mut self, $node: &syn::$ty) {
            visit::$visit(self, $node);
            self.$count += usize::from($test);
        })*
    };
}

impl Visit<'_> for Walk {
    count! { braces:
        visit_expr_match(it: ExprMatch) true;
        visit_expr_struct(it: ExprStruct) true;
        visit_pat_struct(it: PatStruct) true;
        visit_fields_named(it: FieldsNamed) true;
        visit_item_enum(it: ItemEnum) true;
        visit_item_foreign_mod(it: ItemForeignMod) true;
        visit_item_trait(it: ItemTrait) true;
        visit_use_group(it: UseGroup) true;
        visit_item_mod(it: ItemMod) it.content.is_some();
        visit_macro(it: Macro) matches!(it.delimiter, syn::MacroDelimiter::Brace(_));
    }

    count! { keywords:
        visit_bound_lifetimes(it: BoundLifetimes) true;
    }

    fn visit_item_impl(&mut self, it: &syn::ItemImpl) {
        self.keywords += usize::from(it.trait_.is_some());
        visit::visit_item_impl(self, it);
        self.braces += 1;
    }

    fn visit_item(&mut self, it: &syn::Item) {
        visit::visit_item(self, it);
        self.found.item_ends.extend(self.last_braces(address(it)));
    }

    fn visit_block(&mut self, it: &syn::Block) {
        visit::visit_block(self, it);
        self.braces += 1;
        self.found.blocks.extend(self.last_braces(address(it)));
    }

    fn visit_local(&mut self, it: &syn::Local) {
        self.note_keyword(address(it));
        visit::visit_local(self, it);
    }

    fn visit_expr(&mut self, it: &syn::Expr) {
        match it {
            syn::Expr::While(_) | syn::Expr::Loop(_) | syn::Expr::ForLoop(_) => {
                self.note_keyword(address(it))
            }
            syn::Expr::Let(_) => self.keywords += 1,
            _ => {}
        }
        visit::visit_expr(self, it);
    }

    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        let mut inside = Listing::default();
        inside.list(&Tree::new(tokens.clone()), ROOT);
        self.keywords += inside.keywords.len();
        self.braces += inside.braces.len();
    }
}
