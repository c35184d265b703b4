//! Small questions about syntax and token streams.

use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};
use syn::{Attribute, Expr, Item};

/// The identity of a syntax node, for as long as its tree stays in place.
pub(crate) fn address<T>(node: &T) -> usize {
    std::ptr::from_ref(node) as usize
}

/// An identifier without its `r#`.
pub(crate) fn spelling(ident: &Ident) -> String {
    let text = ident.to_string();
    if let Some(raw) = text.strip_prefix("r#") { raw.to_owned() } else { text }
}

/// The macro expansion that an identifier comes from. Stable Rust shows it only in the debug text of
/// a span, as `#3 bytes(..)`; where that text has another form, all identifiers get 0.
pub(crate) fn hygiene(ident: &Ident) -> u32 {
    let text = format!("{:?}", ident.span());
    text.strip_prefix('#').and_then(|rest| rest.split(' ').next()?.parse().ok()).unwrap_or(0)
}

/// Visits every token, those in groups too, without recursion.
pub(crate) fn walk(tokens: TokenStream, mut visit: impl FnMut(&TokenTree)) {
    let mut stack = vec![tokens.into_iter()];
    while let Some(top) = stack.last_mut() {
        let Some(token) = top.next() else {
            stack.pop();
            continue;
        };
        visit(&token);
        if let TokenTree::Group(group) = token {
            stack.push(group.stream().into_iter());
        }
    }
}

pub(crate) fn idents(tokens: TokenStream) -> Vec<Ident> {
    let mut found = Vec::new();
    walk(tokens, |token| {
        if let TokenTree::Ident(ident) = token {
            found.push(ident.clone());
        }
    });
    found
}

/// Text that parses as the tokens do: invisible groups become parentheses.
pub(crate) fn faithful_text(tokens: TokenStream) -> String {
    let mut text = String::new();
    for token in tokens {
        match &token {
            TokenTree::Group(group) => {
                let [open, close] = brackets(group.delimiter());
                text += &format!("{open}{}{close}", faithful_text(group.stream()));
            }
            other => text += &other.to_string(),
        }
        if !matches!(&token, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint) {
            text.push(' ');
        }
    }
    text
}

pub(crate) fn brackets(delimiter: Delimiter) -> [&'static str; 2] {
    match delimiter {
        Delimiter::Parenthesis | Delimiter::None => ["(", ")"],
        Delimiter::Brace => ["{", "}"],
        Delimiter::Bracket => ["[", "]"],
    }
}

/// The tokens of an expression, spaced about as rustfmt would.
pub(crate) fn tidy_text(tokens: TokenStream) -> String {
    let (mut text, mut follows_operand, mut is_glued) = (String::new(), false, true);
    for token in tokens {
        let (piece, hugs_left, hugs_right, is_operand) = match &token {
            TokenTree::Group(group) => {
                let [open, close] = brackets(group.delimiter());
                (
                    format!("{open}{}{close}", tidy_text(group.stream())),
                    follows_operand,
                    false,
                    true,
                )
            }
            TokenTree::Punct(punct) => {
                let (c, is_joint) = (punct.as_char(), punct.spacing() == Spacing::Joint);
                let is_prefix = !follows_operand
                    && !text.ends_with(['<', '>', '=', '&', '|'])
                    && "-!*&".contains(c);
                let is_generic =
                    (c == '<' && text.ends_with("::")) || (c == '>' && text.contains("::<"));
                (
                    c.to_string(),
                    ".:,?".contains(c) || is_generic,
                    is_joint || is_prefix || ".:".contains(c) || is_generic,
                    c == '?',
                )
            }
            other => (
                other.to_string(),
                false,
                false,
                !matches!(other, TokenTree::Ident(word) if word == "as"),
            ),
        };
        if !(is_glued || hugs_left) {
            text.push(' ');
        }
        text += &piece;
        (follows_operand, is_glued) = (is_operand, hugs_right);
    }
    text
}

/// Whether the compiler may leave out what has these attributes.
pub(crate) fn is_conditional(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| {
        attribute.path().is_ident("cfg")
            || matches!(&attribute.meta, syn::Meta::List(list)
                if list.path.is_ident("cfg_attr") && idents(list.tokens.clone()).iter().any(|word| word == "cfg"))
    })
}

/// Whether what has these attributes is a test, or is compiled only for tests.
pub(crate) fn is_for_tests(attributes: &[Attribute]) -> bool {
    fn needs_test(condition: &syn::Meta) -> bool {
        let syn::Meta::List(list) = condition else { return condition.path().is_ident("test") };
        let parser = syn::punctuated::Punctuated::<syn::Meta, syn::Token![,]>::parse_terminated;
        let parts = list.parse_args_with(parser).unwrap_or_default();
        match list.path.get_ident().map(spelling).as_deref() {
            Some("cfg" | "all") => parts.iter().any(needs_test),
            Some("any") => !parts.is_empty() && parts.iter().all(needs_test),
            _ => false,
        }
    }
    attributes.iter().any(|it| match it.path().segments.last() {
        Some(last) if last.ident == "cfg" => needs_test(&it.meta),
        Some(last) => last.ident == "test" || last.ident == "bench",
        None => false,
    })
}

/// The expression inside any parentheses and invisible groups.
pub(crate) fn bare(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        };
    }
}

pub(crate) fn is_loop(expr: &Expr) -> bool {
    matches!(expr, Expr::While(_) | Expr::ForLoop(_) | Expr::Loop(_))
}

/// A call that is a loop if its method turns out to be the library's, with the closure that is its body.
pub(crate) fn looping_call(expr: &Expr) -> Option<(&syn::ExprMethodCall, &syn::ExprClosure)> {
    let Expr::MethodCall(call) = expr else { return None };
    let Expr::Closure(closure) = bare(call.args.last()?) else { return None };
    let names: &[_] = match (call.args.len(), closure.inputs.len()) {
        (1, 1) => &["for_each", "try_for_each"],
        (2, 2) => &["fold", "try_fold", "scan"],
        _ => return None,
    };
    let is_plain = closure.attrs.is_empty() && closure.asyncness.is_none();
    (is_plain && names.iter().any(|name| call.method == name)).then_some((call, closure))
}

pub(crate) fn loop_body(expr: &Expr) -> Option<&syn::Block> {
    match expr {
        Expr::While(it) => Some(&it.body),
        Expr::ForLoop(it) => Some(&it.body),
        Expr::Loop(it) => Some(&it.body),
        _ => None,
    }
}

pub(crate) fn attributes(expr: &Expr) -> &[Attribute] {
    macro_rules! of {
        ($($variant:ident)*) => {
            match expr {
                $(Expr::$variant(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    of! {
        Array Assign Async Await Binary Block Break Call Cast Closure Const Continue Field ForLoop Group If Index
        Infer Let Lit Loop Macro Match MethodCall Paren Path Range RawAddr Reference Repeat Return Struct Try
        TryBlock Tuple Unary Unsafe While Yield
    }
}

/// The attributes of an item that declares a name.
pub(crate) fn item_attributes(item: &Item) -> &[Attribute] {
    macro_rules! of {
        ($($variant:ident)*) => {
            match item {
                $(Item::$variant(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    of!(Const Enum ExternCrate Fn ForeignMod Mod Static Struct Trait Type Union Use)
}

/// The attributes at the start of an expression statement, which the parser gives to its leftmost operand.
pub(crate) fn starts_conditionally(expr: &Expr) -> bool {
    is_conditional(attributes(expr))
        || match expr {
            Expr::Assign(it) => starts_conditionally(&it.left),
            Expr::Binary(it) => starts_conditionally(&it.left),
            Expr::Cast(it) => starts_conditionally(&it.expr),
            _ => false,
        }
}

/// The macro that a statement is. It may expand to declarations.
pub(crate) fn statement_macro(statement: &syn::Stmt) -> Option<&syn::Macro> {
    match statement {
        syn::Stmt::Macro(it) => Some(&it.mac),
        syn::Stmt::Expr(Expr::Macro(it), _) => Some(&it.mac),
        _ => None,
    }
}

/// Whether a closure's parameter has an attribute, such as `#[cfg]`.
pub(crate) fn starts_with_attribute(pattern: &syn::Pat) -> bool {
    let first = quote::ToTokens::to_token_stream(pattern).into_iter().next();
    matches!(first, Some(TokenTree::Punct(it)) if it.as_char() == '#')
}
