//! What the rules of a `macro_rules!` allow it to do.

use crate::rust::tokens::{self, spelling};
use proc_macro2::{Spacing, TokenStream, TokenTree};
use std::collections::BTreeSet;

/// What a macro could do besides assigning.
#[derive(Clone, Debug, Default)]
pub(crate) struct MacroEffects {
    pub declares: bool,
    pub jumps: bool,
    pub invokes: BTreeSet<String>,
    /// Some rule takes more than a list of expressions, and so can take them apart.
    pub sees_syntax: bool,
}

impl MacroEffects {
    /// Of a macro whose rules we do not see.
    pub fn any() -> Self {
        Self { declares: true, jumps: true, invokes: BTreeSet::new(), sees_syntax: true }
    }

    pub fn add_rules(&mut self, rules: TokenStream) {
        let groups = rules
            .clone()
            .into_iter()
            .filter_map(|token| if let TokenTree::Group(it) = token { Some(it) } else { None });
        self.sees_syntax |=
            !groups.step_by(2).all(|matcher| takes_only_expressions(matcher.stream()));
        let mut previous = None;
        tokens::walk(rules, |token| match (token, previous.take()) {
            (TokenTree::Ident(word), _) => {
                self.declares |= word == "let" || word == "stmt";
                self.jumps |= word == "continue" || word == "break";
                previous = Some(spelling(word));
            }
            (TokenTree::Punct(punct), Some(word))
                if punct.as_char() == '!' && punct.spacing() == Spacing::Alone =>
            {
                self.invokes.insert(word);
            }
            _ => {}
        });
    }
}

fn takes_only_expressions(matcher: TokenStream) -> bool {
    let is = |token: &TokenTree, marks: &str| matches!(token, TokenTree::Punct(it) if marks.contains(it.as_char()));
    let tokens: Vec<_> = matcher.into_iter().collect();
    let (mut rest, mut follows_expression) = (tokens.as_slice(), false);
    while !rest.is_empty() {
        (rest, follows_expression) = match rest {
            [comma, rest @ ..] if is(comma, ",") => (rest, false),
            [dollar, TokenTree::Ident(_), colon, TokenTree::Ident(kind), rest @ ..]
                if is(dollar, "$")
                    && is(colon, ":")
                    && !follows_expression
                    && (kind == "expr" || kind == "expr_2021" || kind == "literal") =>
            {
                (rest, true)
            }
            [dollar, TokenTree::Group(inner), rest @ ..]
                if is(dollar, "$") && takes_only_expressions(inner.stream()) =>
            {
                let has_comma = inner.stream().into_iter().any(|token| is(&token, ","));
                match rest {
                    [comma, count, rest @ ..] if is(comma, ",") && is(count, "*+") => (rest, true),
                    [count, rest @ ..] if is(count, "*+?") && has_comma => (rest, true),
                    _ => return false,
                }
            }
            _ => return false,
        };
    }
    true
}
