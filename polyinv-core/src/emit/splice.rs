//! Puts statements into the user's tokens. Only the groups on the way to a change are rebuilt, and
//! every other group goes back to the compiler as it came, with its fragments intact.

use super::fragment::expects_optional_operand;
use super::grouping::Grouping;
use super::landmarks::Landmarks;
use super::tree::{Id, ROOT, Role, Tree, is_group, is_mark, refilled};
use crate::rust::tokens::{address, bare, loop_body};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};
use syn::{Block, Expr, Item, Stmt};

/// The place was not found, or a group around it cannot be rebuilt with certainty. Nothing was changed.
pub(super) struct OutOfReach;

pub(super) struct Splicer<'a> {
    tree: &'a Tree,
    grouping: &'a Grouping,
    landmarks: Landmarks,
    rebuilt: BTreeSet<Id>,
    removed: BTreeSet<Id>,
    /// What goes after a token, and what goes first in a group.
    after: BTreeMap<Id, TokenStream>,
    first: BTreeMap<Id, TokenStream>,
    /// By their first token.
    loops: BTreeMap<Id, Loop>,
}

struct Loop {
    keyword: Id,
    /// The body, or the fragment that holds it.
    last: Id,
    before: TokenStream,
    head: Head,
}

/// Where the statements of a loop's head go.
enum Head {
    /// They are in the body already.
    Body,
    Condition(TokenStream),
    /// A `let` cannot go in a block, so the `while` becomes the `loop` and `if` that it stands for.
    Let(TokenStream),
}

impl<'a> Splicer<'a> {
    pub fn new(tree: &'a Tree, grouping: &'a Grouping, landmarks: Landmarks) -> Self {
        Self {
            tree,
            grouping,
            landmarks,
            rebuilt: BTreeSet::new(),
            removed: BTreeSet::new(),
            after: BTreeMap::new(),
            first: BTreeMap::new(),
            loops: BTreeMap::new(),
        }
    }

    pub fn remove_attribute(&mut self, brackets: Id) {
        self.removed.extend(self.tree.attribute(brackets));
        self.open(brackets);
    }

    /// Adds statements that run once before a loop, and statements that run at its head.
    pub fn at_loop(
        &mut self,
        expr: &Expr,
        before: TokenStream,
        at_head: TokenStream,
    ) -> Result<(), OutOfReach> {
        let (tree, block) = (self.tree, loop_body(expr).ok_or(OutOfReach)?);
        let keyword = self.landmarks.keyword(address(expr)).ok_or(OutOfReach)?;
        let body = self.landmarks.braces(block).ok_or(OutOfReach)?;
        let last = self.outermost(body, tree[keyword].parent);
        if tree[last].parent != tree[keyword].parent || last < keyword {
            return Err(OutOfReach);
        }
        self.reach(body)?;
        let head = match expr {
            Expr::While(it) if has_let(&it.cond) => {
                // The block of an `if` cannot have inner attributes, so they move to the `loop`.
                let attributes = self.inner_attributes(body);
                if let Some(&id) = attributes.first() {
                    self.reach(id)?;
                    self.open(id);
                }
                let moved = self.run(attributes);
                self.removed.extend(attributes);
                Head::Let(quote!(#(#moved)* #at_head))
            }
            Expr::While(it) if !is_true(&it.cond) => Head::Condition(at_head),
            _ => {
                self.at_start(block, at_head)?;
                Head::Body
            }
        };
        let first = match (has_label(expr), tree.siblings(keyword).0) {
            (true, &[.., label, _]) if tree.is_fragment(label) => label,
            (true, &[.., quote, _, _]) => quote,
            _ => keyword,
        };
        self.loops.insert(first, Loop { keyword, last, before, head });
        self.open(body);
        Ok(())
    }

    /// Adds statements that run first in a block.
    pub fn at_start(&mut self, block: &Block, statements: TokenStream) -> Result<(), OutOfReach> {
        let braces = self.landmarks.braces(block).ok_or(OutOfReach)?;
        // Clippy objects to an item after a statement.
        let items = self.end_of_leading_items(block, braces).filter(|&id| self.reach(id).is_ok());
        match items.or(self.inner_attributes(braces).last().copied()) {
            Some(id) => self.insert_after(self.outermost(id, braces), statements),
            None => {
                self.reach(braces)?;
                self.first.entry(braces).or_default().extend([statements]);
                self.open(braces);
                Ok(())
            }
        }
    }

    /// Adds statements directly after the `let` whose `syn::Local` has this address. It succeeds
    /// whenever [`Self::at_loop`] does for a loop in the scope of that `let`.
    pub fn after_let(&mut self, local: usize, statements: TokenStream) -> Result<(), OutOfReach> {
        let mut id = self.landmarks.keyword(local).ok_or(OutOfReach)?;
        let tree = self.tree;
        let end = loop {
            if self.grouping.repair(id).semicolon {
                break id;
            }
            match tree.siblings(id).1.iter().find(|&&it| is_mark(&tree[it].token, ";")) {
                Some(&semicolon) => break semicolon,
                None if tree.is_fragment(tree[id].parent) => id = tree[id].parent,
                None => return Err(OutOfReach),
            }
        };
        self.insert_after(end, statements)
    }

    /// The item with its changes.
    pub fn finish(self) -> TokenStream {
        self.contents(ROOT)
    }

    fn reach(&self, id: Id) -> Result<(), OutOfReach> {
        let is_delicate = self.tree.ancestors(id).any(|group| self.grouping.is_delicate(group));
        if is_delicate { Err(OutOfReach) } else { Ok(()) }
    }

    /// Has the groups around a token rebuilt.
    fn open(&mut self, id: Id) {
        self.rebuilt.extend(self.tree.ancestors(id));
    }

    fn insert_after(&mut self, id: Id, statements: TokenStream) -> Result<(), OutOfReach> {
        self.reach(id)?;
        self.after.entry(id).or_default().extend([statements]);
        self.open(id);
        Ok(())
    }

    /// The token, or the widest fragment around it within `group`.
    fn outermost(&self, id: Id, group: Id) -> Id {
        let fragments =
            self.tree.ancestors(id).take_while(|&it| it != group && self.tree.is_fragment(it));
        fragments.last().unwrap_or(id)
    }

    /// The tokens of the `#![...]` at the start of a block.
    fn inner_attributes(&self, braces: Id) -> &'a [Id] {
        let (tree, all) = (self.tree, &self.tree[braces].children);
        let is_inner =
            |it: &&[Id]| tree[it[2]].role == Role::Attribute && is_mark(&tree[it[1]].token, "!");
        &all[..3 * all.chunks_exact(3).take_while(is_inner).count()]
    }

    fn end_of_leading_items(&self, block: &Block, braces: Id) -> Option<Id> {
        let items = block
            .stmts
            .iter()
            .map_while(|it| if let Stmt::Item(item) = it { Some(item) } else { None });
        let mut items = items.take_while(|it| !matches!(it, Item::Verbatim(_))).peekable();
        items.peek()?;
        let mut tokens = self.tree.flattened(&self.tree[braces].children).into_iter();
        items.try_fold(braces, |_, item| {
            let last_braces = self.landmarks.last_braces(item).filter(|_| ends_with_braces(item));
            tokens.find(|&id| Some(id) == last_braces || is_mark(&self.tree[id].token, ";"))
        })
    }

    fn contents(&self, id: Id) -> TokenStream {
        let (node, mut contents) =
            (&self.tree[id], self.first.get(&id).cloned().unwrap_or_default());
        let is_rebuilt = self.rebuilt.contains(&id)
            || (self.tree.is_fragment(id)
                && node.children.iter().any(|&it| self.grouping.needs_turbofish(it)));
        // Joining streams, unlike joining their tokens, keeps their fragments.
        contents.extend([match &node.token {
            TokenTree::Group(group) if !is_rebuilt => group.stream(),
            _ => self.run(&node.children).into_iter().collect(),
        }]);
        contents
    }

    /// Neighbouring tokens of a rebuilt group, with their changes.
    fn run(&self, mut ids: &[Id]) -> Vec<TokenTree> {
        let mut tokens = Vec::with_capacity(ids.len());
        while let Some(&id) = ids.first() {
            let mut length = 1;
            if let Some(changes) = self.loops.get(&id) {
                length = ids.partition_point(|&it| it <= changes.last);
                let needs_parentheses = expects_optional_operand(&tokens);
                tokens.extend(self.changed_loop(changes, &ids[..length], needs_parentheses));
            } else if !self.removed.contains(&id) {
                self.push(id, &mut tokens);
            }
            tokens.extend(self.after.get(&id).cloned().into_iter().flatten());
            ids = &ids[length..];
        }
        tokens
    }

    fn push(&self, id: Id, tokens: &mut Vec<TokenTree>) {
        match &self.tree[id].token {
            TokenTree::Group(group) if self.tree.is_fragment(id) => {
                // The invisible brackets stay, for any attribute that comes next.
                tokens.extend(
                    self.grouping.repair(id).applied(vec![refilled(group, self.contents(id))]),
                )
            }
            TokenTree::Group(group)
                if self.rebuilt.contains(&id) || self.first.contains_key(&id) =>
            {
                tokens.push(refilled(group, self.contents(id)))
            }
            token => {
                if self.grouping.needs_turbofish(id) {
                    tokens.extend(quote!(::));
                }
                tokens.push(token.clone());
            }
        }
    }

    fn changed_loop(&self, changes: &Loop, ids: &[Id], needs_parentheses: bool) -> TokenStream {
        let (tree, at) = (self.tree, ids.partition_point(|&it| it < changes.keyword));
        let (label, keyword) =
            (ids[..at].iter().map(|&id| &tree[id].token), &tree[changes.keyword].token);
        let header_ids = &ids[at + 1..ids.len() - 1];
        let (header, body) = (self.run(header_ids), self.run(&[changes.last]));
        let whole = match &changes.head {
            Head::Body => quote!(#(#label)* #keyword #(#header)* #(#body)*),
            Head::Let(statements) => {
                quote!(#(#label)* loop { #statements if #(#header)* #(#body)* else { break } })
            }
            Head::Condition(statements) => {
                // As a statement, `match x { .. } < n` would end at its braces.
                let has_braces = tree
                    .flattened(header_ids)
                    .iter()
                    .any(|&id| is_group(&tree[id].token, Delimiter::Brace));
                let test = if has_braces { quote!((#(#header)*)) } else { quote!(#(#header)*) };
                quote!(#(#label)* #keyword { #statements #test } #(#body)*)
            }
        };
        match &changes.before {
            before if before.is_empty() => whole,
            before if needs_parentheses => quote!(({ #before #whole })),
            before => quote!({ #before #whole }),
        }
    }
}

fn has_let(condition: &Expr) -> bool {
    match bare(condition) {
        Expr::Binary(it) => has_let(&it.left) || has_let(&it.right),
        other => matches!(other, Expr::Let(_)),
    }
}

/// `while true` is left for its lint to find.
fn is_true(condition: &Expr) -> bool {
    matches!(bare(condition), Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(it), .. }) if it.value)
}

fn has_label(expr: &Expr) -> bool {
    match expr {
        Expr::While(it) => it.label.is_some(),
        Expr::ForLoop(it) => it.label.is_some(),
        Expr::Loop(it) => it.label.is_some(),
        _ => false,
    }
}

/// Whether braces in the item end it, where no `;` comes first.
fn ends_with_braces(item: &Item) -> bool {
    match item {
        Item::Struct(it) => it.semi_token.is_none(),
        Item::Macro(it) => it.semi_token.is_none(),
        _ => !matches!(item, Item::Const(_) | Item::Static(_) | Item::Type(_) | Item::Use(_)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proc_macro2::Group;
    use syn::visit::Visit;

    struct Locals(Vec<usize>);

    impl Visit<'_> for Locals {
        fn visit_local(&mut self, local: &syn::Local) {
            self.0.push(address(local));
            syn::visit::visit_local(self, local);
        }
    }

    #[test]
    fn a_statement_goes_directly_after_its_let() {
        let fragment = |tokens| Group::new(Delimiter::None, tokens);
        let (c, d) = (fragment(quote!(let c = 3)), fragment(quote!(let d = 4)));
        let item = quote!(fn f() {
            m!(let x = 0;); let Some(a) = ({ let b = [1; 2]; if let [y, _] = b { g(y) } else { None } }) else { return };
            #c #d h();
        });
        let tree = Tree::new(item.clone());
        let (grouping, plain) = Grouping::of(&tree, &item);
        let (parsed, mut locals) = (syn::parse2(plain).unwrap(), Locals(Vec::new()));
        locals.visit_item(&parsed);
        let mut splicer = Splicer::new(&tree, &grouping, Landmarks::of(&parsed, &tree));
        for (local, name) in locals.0.into_iter().zip(quote!(A B C D)) {
            assert!(splicer.after_let(local, quote!(#name;)).is_ok());
        }
        let expected = quote! { fn f() {
            m!(let x = 0;); let Some(a) = ({ let b = [1; 2]; B; if let [y, _] = b { g(y) } else { None } }) else { return }; A;
            let c = 3; C; let d = 4; D; h();
        } };
        let text = |tokens: TokenStream| tokens.to_string().replace(' ', "");
        assert_eq!(text(splicer.finish()), text(expected));
    }
}
