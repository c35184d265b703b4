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

/// The same for a macro's arguments, where only the neighbouring tokens tell what is needed.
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
