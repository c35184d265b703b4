//! The attributes inside an item that matter to the expansion. They are read from the tokens, so
//! that none is missed in code that does not parse.

use super::tree::{Id, Role, Tree};
use crate::rust::attribute::{self, Stated};
use crate::rust::tokens;
use proc_macro2::{TokenStream, TokenTree};
use syn::Attribute;
use syn::parse::Parser;

/// The lints that an assertion can silence, by reading a value or by reshaping a loop.
const SILENCED: &[&str] = &[
    "unused",
    "unused_variables",
    "unused_assignments",
    "unused_braces",
    "redundant_semicolons",
    "dead_code",
    "unreachable_code",
    "clippy",
];

#[derive(Default)]
pub(super) struct Marks {
    /// The square brackets of each `#[polyinv]`, which the compiler must not see again.
    pub ours: Vec<Id>,
    pub claims: Vec<Stated>,
    pub errors: Vec<syn::Error>,
    /// Whether an assertion could leave an `#[expect]` unfulfilled.
    pub expects_silenced_lint: bool,
}

impl Marks {
    pub fn of(tree: &Tree) -> Self {
        let mut marks = Self::default();
        for id in tree.ids().filter(|&id| tree[id].role == Role::Attribute) {
            let TokenTree::Group(brackets) = &tree[id].token else { continue };
            let words: Vec<_> =
                tokens::idents(brackets.stream()).iter().map(tokens::spelling).collect();
            let has = |wanted: &str| words.iter().any(|word| word == wanted);
            marks.expects_silenced_lint |= has("expect") && SILENCED.iter().any(|lint| has(lint));
            if has("polyinv") {
                marks.read(id, quote::quote!(# #brackets));
            }
        }
        marks
    }

    fn read(&mut self, id: Id, tokens: TokenStream) {
        let attributes = Attribute::parse_outer.parse2(tokens).unwrap_or_default();
        let is_ours =
            |it: &Attribute| attribute::is_ours(&it.meta) || attribute::is_only_ours_behind_cfg(it);
        self.ours.extend(attributes.iter().any(is_ours).then_some(id));
        // Whether it is on an item or on a loop is not known here.
        if let Err(error) = attribute::read(&attributes, Some(&mut self.claims))
            && attribute::read(&attributes, None).is_err()
        {
            self.errors.push(error);
        }
    }
}
