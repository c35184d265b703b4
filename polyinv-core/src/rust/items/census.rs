//! What is in a function's body, as far as its callers need to know.

use crate::rust::attribute;
use crate::rust::tokens::{self, spelling};
use proc_macro2::TokenStream;
use std::collections::BTreeSet;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Item, Member};

#[derive(Default)]
pub(super) struct Census {
    pub expressions: usize,
    pub loops: usize,
    pub items: usize,
    pub our_attributes: usize,
    uses: UsesOfSelf,
    uses_all_of_self: bool,
}

/// The fields of `self` that some code names, and the methods that it calls on it.
#[derive(Debug, Default)]
pub(crate) struct UsesOfSelf {
    pub fields: BTreeSet<String>,
    pub methods: BTreeSet<String>,
}

fn is_self(expr: &Expr) -> bool {
    matches!(expr, Expr::Path(it) if it.path.is_ident("self"))
}

impl Census {
    /// `None` if `self` is also used as a whole.
    pub fn uses_of_self(self) -> Option<UsesOfSelf> {
        (!self.uses_all_of_self).then_some(self.uses)
    }
}

impl Visit<'_> for Census {
    fn visit_expr(&mut self, expr: &Expr) {
        self.expressions += 1;
        self.loops += usize::from(tokens::is_loop(expr));
        match expr {
            Expr::Field(it) if is_self(&it.base) => {
                self.expressions += 1;
                self.uses.fields.insert(match &it.member {
                    Member::Named(name) => spelling(name),
                    Member::Unnamed(index) => index.index.to_string(),
                });
            }
            Expr::MethodCall(it) if is_self(&it.receiver) => {
                self.expressions += 1;
                self.uses.methods.insert(spelling(&it.method));
                it.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            _ => {
                self.uses_all_of_self |= is_self(expr);
                visit::visit_expr(self, expr);
            }
        }
    }

    /// A macro's input, or syntax that is not known.
    fn visit_token_stream(&mut self, input: &TokenStream) {
        let is_needed = !self.uses_all_of_self;
        self.uses_all_of_self |=
            is_needed && tokens::idents(input.clone()).iter().any(|word| word == "self");
    }

    fn visit_item(&mut self, item: &Item) {
        self.items += 1;
        visit::visit_item(self, item);
    }

    fn visit_attribute(&mut self, attribute: &Attribute) {
        self.our_attributes += usize::from(attribute::is_ours(&attribute.meta));
    }
}
