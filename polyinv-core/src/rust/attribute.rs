//! The arguments of `#[polyinv(...)]`.

use super::MAX_BUDGET;
use super::report::PanicKind;
use super::tokens::brackets;
use crate::solve::Degree;
use proc_macro2::{Spacing, Span, TokenStream, TokenTree};
use std::ops::Range;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, Meta, Token};

/// What the attributes on a loop and around it ask for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Settings {
    pub degree: Option<u32>,
    pub budget: Option<u32>,
    pub skip: bool,
    pub deny: Kinds,
    /// Whether the code is compiled only for tests.
    pub is_test: bool,
    /// Whether the attribute asserts all that the command reports, shown or not. It is for polyinv's own tests.
    pub audit: bool,
}

/// A set of kinds of check.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Kinds(u8);

impl Kinds {
    pub fn has(self, kind: PanicKind) -> bool {
        self.0 >> kind as u8 & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    fn parse(input: ParseStream) -> syn::Result<Self> {
        let content;
        syn::parenthesized!(content in input);
        let names = Punctuated::<syn::Ident, Token![,]>::parse_terminated(&content)?;
        names.iter().try_fold(Self::default(), |all, name| {
            let kind = PanicKind::ALL.into_iter().find(|it| name == it.name());
            let kind =
                kind.ok_or_else(|| Error::new(name.span(), format!("unknown kind: {KINDS}")))?;
            Ok(Self(all.0 | 1 << kind as u8))
        })
    }
}

const KINDS: &str = "`deny` takes some of `index`, `overflow`, `division`, `assert` and `unwrap`, as in `deny(index)`";

/// A formula that the user states.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stated {
    pub text: String,
    /// Where each token is in `text`, and in the source. Empty for the command line.
    pub tokens: Vec<(Range<usize>, Span)>,
}

impl Settings {
    /// These settings, with what they leave open taken from `outer`.
    pub fn within(self, outer: Self) -> Self {
        Self {
            degree: self.degree.or(outer.degree),
            budget: self.budget.or(outer.budget),
            skip: self.skip || outer.skip,
            deny: Kinds(self.deny.0 | outer.deny.0),
            is_test: self.is_test || outer.is_test,
            audit: self.audit || outer.audit,
        }
    }
}

impl Stated {
    /// An error at the tokens of `range` in the text.
    pub fn error(&self, range: Range<usize>, message: impl std::fmt::Display) -> Error {
        let mut spans = self
            .tokens
            .iter()
            .filter(|(at, _)| at.end > range.start && at.start < range.end)
            .map(|token| token.1);
        let first = spans
            .next()
            .or(self.tokens.last().map(|token| token.1))
            .unwrap_or_else(Span::call_site);
        let ends = [first, spans.next_back().unwrap_or(first)]
            .map(|span| proc_macro2::Ident::new("_", span));
        Error::new_spanned(quote::quote!(#(#ends)*), message)
    }

    fn push(&mut self, piece: &str, span: Span) {
        self.tokens.push((self.text.len()..self.text.len() + piece.len(), span));
        self.text += piece;
    }

    fn append(&mut self, tokens: TokenStream) {
        let mut is_joined = true;
        for token in tokens {
            let hugs = match &token {
                TokenTree::Punct(punct) => ".:^".contains(punct.as_char()),
                TokenTree::Group(_) => self.text.ends_with(char::is_alphanumeric),
                _ => false,
            };
            if !(is_joined || hugs) {
                self.text.push(' ');
            }
            is_joined = matches!(&token, TokenTree::Punct(punct) if hugs || punct.spacing() == Spacing::Joint);
            if let TokenTree::Group(group) = &token {
                let [open, close] = brackets(group.delimiter());
                self.push(open, group.span_open());
                self.append(group.stream());
                self.push(close, group.span_close());
            } else {
                self.push(&token.to_string(), token.span());
            }
        }
    }

    /// A string literal holds what tokens cannot, such as backticks.
    fn new(tokens: TokenStream) -> Self {
        let mut stated = Self::default();
        match syn::parse2::<syn::LitStr>(tokens.clone()) {
            Ok(literal) => stated.push(&literal.value(), literal.span()),
            Err(_) => stated.append(tokens),
        }
        stated
    }
}

pub(crate) fn is_ours(meta: &Meta) -> bool {
    meta.path().segments.last().is_some_and(|segment| segment.ident == "polyinv")
}

/// The attributes that a `cfg_attr` holds.
fn behind_cfg(attribute: &Attribute) -> Vec<Meta> {
    let list = attribute.meta.require_list().ok().filter(|list| list.path.is_ident("cfg_attr"));
    let all = list.and_then(|list| {
        list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).ok()
    });
    all.into_iter().flatten().skip(1).collect()
}

pub(crate) fn is_only_ours_behind_cfg(attribute: &Attribute) -> bool {
    let metas = behind_cfg(attribute);
    !metas.is_empty() && metas.iter().all(is_ours)
}

/// Reads our attributes, those behind `cfg_attr` too. Only a loop has somewhere to put `claims`.
pub(crate) fn read(
    attributes: &[Attribute],
    mut claims: Option<&mut Vec<Stated>>,
) -> syn::Result<Settings> {
    let mut settings = Settings::default();
    for attribute in
        attributes.iter().filter(|it| is_ours(&it.meta) || it.path().is_ident("cfg_attr"))
    {
        let metas =
            behind_cfg(attribute).into_iter().chain([attribute.meta.clone()]).filter(is_ours);
        for meta in metas {
            settings = match meta {
                Meta::Path(_) => settings,
                Meta::List(list) => arguments(list.tokens, claims.as_deref_mut())?.within(settings),
                Meta::NameValue(pair) => {
                    return Err(Error::new_spanned(
                        pair,
                        "expected `#[polyinv]` or `#[polyinv(degree = 3)]`",
                    ));
                }
            };
        }
    }
    Ok(settings)
}

pub(crate) fn arguments(
    tokens: TokenStream,
    mut claims: Option<&mut Vec<Stated>>,
) -> syn::Result<Settings> {
    let mut settings = Settings::default();
    let parser = syn::meta::parser(|meta| {
        let number = |slot: &mut Option<u32>, name: &str, most: u32| {
            let wanted =
                format!("`{name}` takes a whole number from 1 to {most}, as in `{name} = 3`");
            let value = meta.value().map_err(|_| meta.error(&wanted))?;
            let value: syn::Expr = value.parse().map_err(|_| meta.error(&wanted))?;
            let number = match super::tokens::bare(&value) {
                syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(literal), .. }) => {
                    literal.base10_parse().ok()
                }
                _ => None,
            };
            let number = number
                .filter(|number| (1..=most).contains(number))
                .ok_or_else(|| Error::new_spanned(value, wanted))?;
            slot.replace(number)
                .map_or(Ok(()), |_| Err(meta.error(format!("`{name}` is given twice"))))
        };
        match meta.path.get_ident().map(ToString::to_string).as_deref() {
            Some("degree") => number(&mut settings.degree, "degree", Degree::MAX),
            Some("budget") => number(&mut settings.budget, "budget", MAX_BUDGET),
            Some("skip") if meta.input.is_empty() || meta.input.peek(Token![,]) => {
                settings.skip = true;
                Ok(())
            }
            Some("__audit") => {
                settings.audit = true;
                Ok(())
            }
            Some("skip") => Err(meta.error("`skip` takes no value")),
            Some("deny") if claims.is_some() => {
                Err(meta
                    .error("`deny` goes on a function, an `impl` block or a module, not on a loop"))
            }
            Some("deny") => {
                let kinds = meta.input.peek(syn::token::Paren).then(|| Kinds::parse(meta.input));
                let kinds = kinds.transpose()?.filter(|it| !it.is_empty());
                settings.deny.0 |= kinds.ok_or_else(|| meta.error(KINDS))?.0;
                Ok(())
            }
            Some("prove") => {
                let misplaced = || {
                    meta.error("`prove` goes on a loop: put `#[polyinv(prove(...))]` above the loop itself")
                };
                let claims = claims.as_deref_mut().ok_or_else(misplaced)?;
                let stated = formulas(meta.input).ok().filter(|stated| !stated.is_empty());
                claims.extend(stated.ok_or_else(|| {
                    meta.error("`prove` takes formulas, as in `prove(k == i + j)`")
                })?);
                Ok(())
            }
            _ => Err(meta
                .error("unknown argument: expected `degree`, `budget`, `skip`, `prove` or `deny`")),
        }
    });
    parser.parse2(tokens)?;
    Ok(settings)
}

fn formulas(input: ParseStream) -> syn::Result<Vec<Stated>> {
    let content;
    syn::parenthesized!(content in input);
    let tokens: Vec<_> = content.parse::<TokenStream>()?.into_iter().collect();
    let pieces =
        tokens.split(|token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ','));
    Ok(pieces
        .filter(|piece| !piece.is_empty())
        .map(|piece| Stated::new(piece.iter().cloned().collect()))
        .collect())
}
