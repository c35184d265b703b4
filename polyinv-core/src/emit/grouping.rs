//! `macro_rules!` hands over a fragment such as `$e:expr` in invisible brackets, which do not tell
//! its kind. The compiler honours them in a token stream that comes back from an attribute
//! untouched, and disregards those directly in a stream that was put together again. syn honours
//! some of them. Brackets that the compiler disregards never reach an attribute.
//!
//! This module spells out each fragment so that it keeps its meaning without them. The analysis
//! reads that spelling, and so does the compiler in the groups that are rebuilt.

use super::fragment::{Repair, Setting, generic_openings};
use super::tree::{Id, ROOT, Tree, is_group, is_joint, is_mark, refilled};
use proc_macro2::{Delimiter, Punct, Spacing, TokenStream, TokenTree};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(super) struct Grouping {
    repairs: BTreeMap<Id, Repair>,
    /// The `<` that need `::` before them: `$path` may be `Vec<u8>`, even in an expression.
    turbofish: BTreeSet<Id>,
    /// The groups in which a fragment can be read in two ways, so that rebuilding them is a guess.
    delicate: BTreeSet<Id>,
    /// The groups with a fragment at any depth.
    holders: BTreeSet<Id>,
}

impl Grouping {
    /// What the fragments need, and the item without invisible brackets.
    pub fn of(tree: &Tree, item: &TokenStream) -> (Self, TokenStream) {
        let fragments = tree.ids().filter(|&id| tree.is_fragment(id));
        let holders = fragments.flat_map(|id| tree.ancestors(id)).collect();
        let mut this = Self { holders, ..Self::default() };
        let plain = if this.holders.is_empty() {
            item.clone()
        } else {
            this.spell_out(tree, ROOT).into_iter().collect()
        };
        (this, plain)
    }

    pub fn repair(&self, fragment: Id) -> Repair {
        self.repairs.get(&fragment).copied().unwrap_or_default()
    }

    pub fn needs_turbofish(&self, id: Id) -> bool {
        self.turbofish.contains(&id)
    }

    pub fn is_delicate(&self, group: Id) -> bool {
        self.delicate.contains(&group)
    }

    fn spell_out(&mut self, tree: &Tree, group: Id) -> Vec<TokenTree> {
        let ids = &tree[group].children;
        let tokens: Vec<_> = ids.iter().map(|&id| tree[id].token.clone()).collect();
        let is_arrow = |pair: &[TokenTree]| is_joint(&pair[0], "=") && is_mark(&pair[1], ">");
        let holds_statements =
            is_group(&tree[group].token, Delimiter::Brace) && !tokens.windows(2).any(is_arrow);
        let (mut plain, mut unclear_from) = (Vec::new(), None);
        for (index, (&id, token)) in ids.iter().zip(&tokens).enumerate() {
            let after = &tokens[index + 1..];
            match token {
                TokenTree::Group(_) if tree.is_fragment(id) => {
                    let inside = self.spell_out(tree, id);
                    let repair =
                        Setting { before: &plain, after, holds_statements }.repair(&inside);
                    if repair.is_guess {
                        self.delicate.insert(group);
                        unclear_from.get_or_insert(plain.len());
                    }
                    self.repairs.insert(id, repair);
                    plain.extend(repair.applied(inside));
                }
                TokenTree::Group(inner) if self.holders.contains(&id) => {
                    plain.push(refilled(inner, self.spell_out(tree, id).into_iter().collect()))
                }
                // It must not join the first mark of a fragment, or the one after this fragment.
                TokenTree::Punct(punct)
                    if !matches!(after, [TokenTree::Punct(_) | TokenTree::Ident(_), ..]) =>
                {
                    let mut alone = Punct::new(punct.as_char(), Spacing::Alone);
                    alone.set_span(punct.span());
                    plain.push(alone.into());
                }
                _ => plain.push(token.clone()),
            }
            if after.first().is_none_or(|next| is_mark(next, ";"))
                && let Some(start) = unclear_from.take()
            {
                // The analysis allows an unknown macro anything that either reading could do.
                let unclear = plain.split_off(start);
                plain.extend(quote!(__polyinv_unclear!(#(#unclear)*)));
            }
        }
        if tree.is_fragment(group) { self.with_turbofish(tree, group, plain) } else { plain }
    }

    fn with_turbofish(
        &mut self,
        tree: &Tree,
        group: Id,
        mut plain: Vec<TokenTree>,
    ) -> Vec<TokenTree> {
        let openings = generic_openings(&plain);
        if !openings.is_empty()
            && syn::parse2::<syn::TypePath>(plain.iter().cloned().collect()).is_ok()
        {
            let ids = &tree[group].children;
            let own: Vec<_> = ids.iter().map(|&id| tree[id].token.clone()).collect();
            self.turbofish.extend(generic_openings(&own).into_iter().map(|at| ids[at]));
            for at in openings.into_iter().rev() {
                plain.splice(at..at, quote!(::));
            }
        }
        plain
    }
}
