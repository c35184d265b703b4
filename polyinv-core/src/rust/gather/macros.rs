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
            !groups.step_by(2).all(|matcher| takes_only_expressions(matcher.stream(), true));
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

/// `is_whole` says that nothing follows the matcher.
fn takes_only_expressions(matcher: TokenStream, is_whole: bool) -> bool {
    let is = |token: &TokenTree, marks: &str| matches!(token, TokenTree::Punct(it) if marks.contains(it.as_char()));
    let tokens: Vec<_> = matcher.into_iter().collect();
    let mut rest = tokens.as_slice();
    while !rest.is_empty() {
        rest = match rest {
            [comma, rest @ ..] if is(comma, ",") => rest,
            [dollar, TokenTree::Ident(_), colon, TokenTree::Ident(kind), rest @ ..]
                if is(dollar, "$") && is(colon, ":") =>
            {
                // A literal could be the start of a longer expression.
                let is_closed = rest.first().map_or(is_whole, |next| is(next, ","));
                if !(kind == "expr" || kind == "expr_2021" || (kind == "literal" && is_closed)) {
                    return false;
                }
                rest
            }
            [dollar, TokenTree::Group(inner), rest @ ..]
                if is(dollar, "$") && takes_only_expressions(inner.stream(), false) =>
            {
                match rest {
                    [comma, count, rest @ ..] if is(comma, ",") && is(count, "*+") => rest,
                    [count, rest @ ..] if is(count, "*+?") => rest,
                    _ => return false,
                }
            }
            _ => return false,
        };
    }
    true
}
