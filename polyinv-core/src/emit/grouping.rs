//! `macro_rules!` hands over `$e` in invisible brackets, which the compiler disregards once they
//! have passed through an attribute. `2 * $e` keeps its meaning only with real parentheses.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use syn::Expr;

/// Takes the invisible brackets away, so that syn prints parentheses where precedence needs them.
pub(super) fn dissolve(expr: &mut Expr) {
    if let Expr::Group(group) = expr
        && group.attrs.is_empty()
    {
        *expr = std::mem::replace(&mut *group.expr, Expr::PLACEHOLDER);
    }
}

/// Brackets the patterns and types that `@` or `&` would otherwise split: `1 | 2`, `1..=5`, `dyn A + B`.
/// syn keeps no trace of their invisible brackets. `None` if there are none such.
pub(super) fn bracket_operands(tokens: TokenStream) -> Option<TokenStream> {
    let is = |token: &TokenTree, marks: &str| matches!(token, TokenTree::Punct(it) if marks.contains(it.as_char()));
    let (mut tokens, mut is_changed) = (Vec::from_iter(tokens), false);
    for index in 0..tokens.len() {
        let TokenTree::Group(group) = &tokens[index] else { continue };
        let is_operand = match &tokens[..index] {
            [.., quote, TokenTree::Ident(_)] if is(quote, "'") => true,
            [.., TokenTree::Ident(word)] => word == "mut" || word == "const",
            [.., mark] => is(mark, "@&"),
            [] => false,
        };
        let has_operator = |token: TokenTree| {
            is(&token, "|+")
                || matches!(&token, TokenTree::Punct(it) if it.as_char() == '.' && it.spacing() == Spacing::Joint)
        };
        let is_split = is_operand
            && group.delimiter() == Delimiter::None
            && group.stream().into_iter().any(has_operator);
        let inside = bracket_operands(group.stream());
        if is_split || inside.is_some() {
            let delimiter = if is_split { Delimiter::Parenthesis } else { group.delimiter() };
            let mut copy = Group::new(delimiter, inside.unwrap_or_else(|| group.stream()));
            if !is_split {
                copy.set_span(group.span());
            }
            (tokens[index], is_changed) = (copy.into(), true);
        }
    }
    is_changed.then(|| tokens.into_iter().collect())
}

/// The same as [`dissolve`] for a macro's arguments, where only the neighbouring tokens tell what is needed.
pub(super) fn made_visible(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let visible = |(index, token): (usize, &TokenTree)| {
        let TokenTree::Group(group) = token else { return token.clone() };
        let is_needed = group.delimiter() == Delimiter::None
            && needs_parentheses(group.stream(), &tokens[..index], tokens.get(index + 1));
        let delimiter = if is_needed { Delimiter::Parenthesis } else { group.delimiter() };
        let mut copy = Group::new(delimiter, made_visible(group.stream()));
        if !is_needed {
            copy.set_span(group.span());
        }
        copy.into()
    };
    tokens.iter().enumerate().map(visible).collect()
}

fn needs_parentheses(inside: TokenStream, before: &[TokenTree], next: Option<&TokenTree>) -> bool {
    let is_operator = |token: Option<&TokenTree>| matches!(token, Some(TokenTree::Punct(it)) if !",;:".contains(it.as_char()));
    let is_postfix = match next {
        Some(TokenTree::Punct(it)) => {
            it.as_char() == '?' || (it.as_char() == '.' && it.spacing() == Spacing::Alone)
        }
        Some(TokenTree::Group(it)) => {
            matches!(it.delimiter(), Delimiter::Parenthesis | Delimiter::Bracket)
        }
        _ => false,
    };
    match syn::parse2(inside) {
        Ok(Expr::Unary(_) | Expr::Reference(_) | Expr::RawAddr(_)) => is_postfix,
        Ok(Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(it), .. })) => {
            is_postfix && it.base10_digits().starts_with('-')
        }
        Ok(Expr::Lit(syn::ExprLit { lit: syn::Lit::Float(it), .. })) => {
            is_postfix && it.base10_digits().starts_with('-')
        }
        Ok(
            Expr::Binary(_)
            | Expr::Cast(_)
            | Expr::Range(_)
            | Expr::Closure(_)
            | Expr::Return(_)
            | Expr::Break(_),
        ) => {
            is_postfix
                || is_operator(before.last())
                || is_operator(next)
                || matches!(next, Some(TokenTree::Ident(word)) if word == "as")
                || matches!(before.last(), Some(TokenTree::Ident(word)) if word == "mut")
        }
        _ => false,
    }
}
