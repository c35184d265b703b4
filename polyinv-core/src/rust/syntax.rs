//! Parsing source text of any edition, within limits that keep the recursive parser on its stack.

use super::lexemes::{Lexeme, lexemes};
use proc_macro2::{Delimiter, Group, Ident, Punct, Spacing, Span, TokenStream, TokenTree};
use std::ops::Range;
use syn::parse::{Parse, ParseStream, Parser};

/// The most brackets that may be open at once.
const MAX_NESTING: usize = 256;
/// The most operators and keywords that may be pending at once, which bounds the tree's depth.
const MAX_CHAIN: usize = 4000;

pub(crate) fn parse<T: Parse>(text: &str) -> syn::Result<T> {
    parse_with(text, T::parse)
}

pub(crate) fn parse_with<T>(
    text: &str,
    parser: impl Fn(ParseStream) -> syn::Result<T>,
) -> syn::Result<T> {
    (&parser).parse2(lex(text)?).or_else(|error| match text.parse() {
        Ok(tokens) => parser.parse2(from_2015(tokens, false)).or(Err(error)),
        Err(_) => Err(error),
    })
}

/// For tokens that are within the limits.
pub(crate) fn parse_tokens<T>(
    tokens: TokenStream,
    parser: impl Fn(ParseStream) -> syn::Result<T>,
) -> syn::Result<T> {
    (&parser)
        .parse2(tokens.clone())
        .or_else(|error| parser.parse2(from_2015(tokens, false)).or(Err(error)))
}

/// The tokens of a text, if they are within the limits.
pub(crate) fn lex(text: &str) -> syn::Result<TokenStream> {
    let tokens: TokenStream = text.parse().map_err(|error: proc_macro2::LexError| {
        syn::Error::new(
            error.span(),
            "a bracket, string or comment is not closed, or a character is not Rust",
        )
    })?;
    if !is_plainly_shallow(text) {
        check_depth(&tokens)?;
    }
    Ok(tokens)
}

/// Whether a text has no token. A doc comment is one.
pub(crate) fn is_blank(text: &str) -> bool {
    text.trim().is_empty() || text.parse::<TokenStream>().is_ok_and(|it| it.is_empty())
}

/// The first name that the compiler would respell. Names are compared by their bytes here, so it
/// could pass for another.
pub(crate) fn unnormalised_name(text: &str) -> Option<Range<usize>> {
    (!text.is_ascii()).then_some(())?;
    let mut words = lexemes(text).filter(|it| it.0 == Lexeme::Word).map(|it| it.1);
    words.find(|at| !unicode_normalization::is_nfc(&text[at.clone()]))
}

/// A quick test that counts at least what [`check_depth`] does, which must copy every token.
fn is_plainly_shallow(text: &str) -> bool {
    let (mut outer, mut chain, mut follows_block) = (Vec::new(), 0, false);
    lexemes(text).all(|(lexeme, at)| {
        let (start, word) = (outer.last().copied().unwrap_or(0), &text.as_bytes()[at]);
        match lexeme {
            Lexeme::Punct(b';') => chain = start,
            Lexeme::Word if follows_block && word != b"else" && word != b"as" => chain = start,
            Lexeme::Open(_) => {
                chain += 1;
                outer.push(chain);
            }
            Lexeme::Close(_) => chain = outer.pop().unwrap_or(0),
            _ => chain += 1,
        }
        follows_block =
            lexeme == Lexeme::Close(b'}') || (follows_block && lexeme == Lexeme::Comment);
        // A word that is not ASCII may hide white space.
        outer.len() < MAX_NESTING / 2
            && chain < MAX_CHAIN / 2
            && (lexeme != Lexeme::Word || word.is_ascii())
    })
}

/// The tokens so far of the innermost statement or list element, in one pair of brackets.
struct Level {
    tokens: proc_macro2::token_stream::IntoIter,
    outer: usize,
    chain: usize,
    /// A comma does not end generic arguments or closure parameters, which these may have opened.
    open: usize,
    follows_block: bool,
}

pub(crate) fn check_depth(tokens: &TokenStream) -> syn::Result<()> {
    let level = |tokens: TokenStream, outer| Level {
        tokens: tokens.into_iter(),
        outer,
        chain: 0,
        open: 0,
        follows_block: false,
    };
    let mut stack = vec![level(tokens.clone(), 0)];
    while let Some(top) = stack.last_mut() {
        let Some(token) = top.tokens.next() else {
            stack.pop();
            continue;
        };
        let follows_block = std::mem::take(&mut top.follows_block);
        match &token {
            TokenTree::Punct(punct) => match punct.as_char() {
                ';' => (top.chain, top.open) = (0, 0),
                ',' => top.chain = top.open,
                '#' if follows_block => (top.chain, top.open) = (0, 0),
                ':' if punct.spacing() == Spacing::Joint => top.chain += 1,
                '#' | ':' | '\'' => {}
                '<' | '|' => (top.chain, top.open) = (top.chain + 1, top.open + 1),
                // The `=>` of a match arm.
                '=' if punct.spacing() == Spacing::Joint => {
                    (top.chain, top.open) = (top.chain + 1, top.open.min(64))
                }
                '>' => (top.chain, top.open) = (top.chain + 1, top.open.saturating_sub(1)),
                _ => top.chain += 1,
            },
            TokenTree::Ident(word) if follows_block && word != "else" && word != "as" => {
                (top.chain, top.open) = (0, 0)
            }
            TokenTree::Literal(_) if follows_block => (top.chain, top.open) = (0, 0),
            TokenTree::Ident(word) => {
                top.chain += usize::from(
                    [
                        "as", "if", "match", "while", "for", "return", "break", "yield", "become",
                        "box",
                    ]
                    .iter()
                    .any(|w| word == w),
                );
            }
            TokenTree::Literal(_) => {}
            TokenTree::Group(group) => {
                top.follows_block = group.delimiter() == Delimiter::Brace;
                // Doc comments are bracketed attributes, and a long run of them is no chain.
                let is_attribute = || matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "doc");
                if group.delimiter() == Delimiter::Bracket && is_attribute() {
                    top.chain =
                        top.chain.saturating_sub(usize::from(top.outer == 0 && top.open == 0));
                } else {
                    top.chain += usize::from(!top.follows_block);
                }
                let outer = top.outer + top.chain;
                stack.push(level(group.stream(), outer));
            }
        }
        if stack.len() > MAX_NESTING {
            return Err(syn::Error::new(
                token.span(),
                format!("brackets nest deeper than the limit of {MAX_NESTING}"),
            ));
        }
        if stack.last().is_some_and(|top| top.outer + top.chain > MAX_CHAIN) {
            return Err(syn::Error::new(
                token.span(),
                format!("an expression chains more than the limit of {MAX_CHAIN} operations"),
            ));
        }
    }
    Ok(())
}

/// Respells what only the 2015 edition allows: later keywords as names, unnamed parameters, and
/// closure types without `dyn`.
fn from_2015(tokens: TokenStream, is_trait_body: bool) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let (mut in_trait_header, mut wants_parameters, mut angles) = (false, false, 0usize);
    let mut respelled = TokenStream::new();
    for (index, token) in tokens.iter().enumerate() {
        if is_bare_closure_type(&tokens[..index], &tokens[index..]) {
            respelled.extend([TokenTree::from(Ident::new("dyn", token.span()))]);
        }
        respelled.extend([match token {
            TokenTree::Ident(word) => {
                in_trait_header |= word == "trait";
                wants_parameters |= is_trait_body && word == "fn";
                let starts_type = matches!(tokens.get(index + 1), Some(TokenTree::Ident(next)) if next != "as" && next != "in");
                let is_name = word == "async" || word == "await" || word == "try" || (word == "dyn" && !starts_type);
                if is_name { Ident::new_raw(&word.to_string(), word.span()).into() } else { token.clone() }
            }
            TokenTree::Group(group) => {
                let is_body = group.delimiter() == Delimiter::Brace && std::mem::take(&mut in_trait_header);
                let mut inner = from_2015(group.stream(), is_body);
                if group.delimiter() == Delimiter::Parenthesis && angles == 0 && std::mem::take(&mut wants_parameters) {
                    inner = name_parameters(inner);
                }
                let mut copy = Group::new(group.delimiter(), inner);
                copy.set_span(group.span());
                copy.into()
            }
            _ => {
                angles = if wants_parameters { track_angles(angles, &tokens[..=index]) } else { 0 };
                token.clone()
            }
        }]);
    }
    respelled
}

fn is_bare_closure_type(before: &[TokenTree], rest: &[TokenTree]) -> bool {
    let is_closure = matches!(rest, [TokenTree::Ident(name), TokenTree::Group(inputs), ..]
        if inputs.delimiter() == Delimiter::Parenthesis && ["Fn", "FnMut", "FnOnce"].iter().any(|it| name == it));
    is_closure
        && match before {
            [.., quote, _] if is_punct(quote, '\'') => true,
            [.., TokenTree::Ident(word)] => word == "mut" || word == "const",
            [.., last] => is_punct(last, '<') || is_punct(last, '&'),
            [] => false,
        }
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

/// How many `<` are open after the last of `tokens`.
fn track_angles(open: usize, tokens: &[TokenTree]) -> usize {
    match tokens {
        [.., arrow, _] if is_punct(arrow, '-') => open,
        [.., last] if is_punct(last, '<') => open + 1,
        [.., last] if is_punct(last, '>') => open.saturating_sub(1),
        _ => open,
    }
}

fn name_parameters(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let (mut named, mut start, mut angles) = (TokenStream::new(), 0, 0);
    for end in 1..=tokens.len() {
        angles = track_angles(angles, &tokens[..end]);
        if end == tokens.len() || (angles == 0 && is_punct(&tokens[end - 1], ',')) {
            let parameter = &tokens[start..end];
            let has_name = parameter.iter().filter(|token| is_punct(token, ':')).count() & 1 == 1;
            if !has_name
                && !parameter
                    .iter()
                    .any(|token| matches!(token, TokenTree::Ident(word) if word == "self"))
            {
                named.extend([
                    TokenTree::from(Ident::new("_", Span::call_site())),
                    Punct::new(':', Spacing::Alone).into(),
                ]);
            }
            named.extend(parameter.iter().cloned());
            start = end;
        }
    }
    named
}
