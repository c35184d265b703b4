//! What is in a function's body, as far as its callers need to know.

use super::Code;
use crate::rust::tokens::{self, spelling};
use crate::rust::{attribute, written};
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::collections::BTreeSet;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Item, Macro, Member, Receiver, ReceiverKind, Stmt, Token};

const ASSERTIONS: [&str; 6] =
    ["assert", "assert_eq", "assert_ne", "debug_assert", "debug_assert_eq", "debug_assert_ne"];

#[derive(Default)]
pub(super) struct Census {
    pub expressions: usize,
    pub loops: usize,
    pub items: usize,
    pub our_attributes: usize,
    /// Items and macros in it that may declare members of types or traits.
    pub inner_declarations: Vec<TokenStream>,
    uses: UsesOfSelf,
    uses_all_of_self: bool,
}

/// The fields of `self` that some code names, and the methods that it calls on it.
#[derive(Debug, Default)]
pub(crate) struct UsesOfSelf {
    pub fields: BTreeSet<String>,
    pub methods: BTreeSet<String>,
    /// The assertion macros that were taken for the standard ones.
    pub macros: BTreeSet<String>,
}

fn is_self(expr: &Expr) -> bool {
    matches!(expr, Expr::Path(it) if it.path.is_ident("self"))
}

impl Census {
    pub fn of(code: Code) -> Self {
        // A borrow with a named lifetime may be kept anywhere.
        let is_brief = |it: &Receiver| matches!(it.kind, ReceiverKind::Reference(_, None, Some(_)));
        let has_self = matches!(code, Code::Function(signature, _) if signature.receiver().is_some_and(is_brief));
        let mut census = Self { uses_all_of_self: !has_self, ..Self::default() };
        code.visit(&mut census);
        census
    }

    /// `None` if `self` is also used as a whole.
    pub fn uses_of_self(self) -> Option<UsesOfSelf> {
        (!self.uses_all_of_self).then_some(self.uses)
    }
}

impl Visit<'_> for Census {
    fn visit_expr(&mut self, expr: &Expr) {
        self.expressions += 1;
        self.loops += usize::from(tokens::is_loop(expr) || tokens::looping_call(expr).is_some());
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

    /// What `--fix` writes must change nothing that callers know.
    fn visit_stmt(&mut self, statement: &Stmt) {
        if written::written_message(statement).is_none() && !written::is_snapshot(statement) {
            visit::visit_stmt(self, statement);
        }
    }

    fn visit_macro(&mut self, it: &Macro) {
        let is_assertion = ASSERTIONS.iter().any(|name| it.path.is_ident(name));
        let parse = || it.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).ok();
        let Some(arguments) = (is_assertion && !self.uses_all_of_self).then(parse).flatten() else {
            return self.visit_token_stream(&it.tokens);
        };
        self.uses.macros.extend(it.path.get_ident().map(spelling));
        let counts = (self.expressions, self.loops, self.items, self.our_attributes);
        arguments.iter().for_each(|argument| self.visit_expr(argument));
        (self.expressions, self.loops, self.items, self.our_attributes) = counts;
    }

    /// A macro's input, or syntax that is not known.
    fn visit_token_stream(&mut self, input: &TokenStream) {
        let is_needed = !self.uses_all_of_self;
        self.uses_all_of_self |=
            is_needed && tokens::idents(input.clone()).iter().any(|word| word == "self");
    }

    fn visit_item(&mut self, item: &Item) {
        self.items += 1;
        if matches!(item, Item::Impl(_) | Item::Trait(_) | Item::Macro(_)) {
            self.inner_declarations.push(item.to_token_stream());
        }
        visit::visit_item(self, item);
    }

    fn visit_attribute(&mut self, attribute: &Attribute) {
        self.our_attributes += usize::from(attribute::is_ours(&attribute.meta));
    }
}
