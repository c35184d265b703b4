//! Finds the loops, claims and modules in tokens that are not parsed.

use super::files::constant_text;
use crate::rust::report::UnreadKind;
use crate::rust::tokens::spelling;
use crate::rust::written::MESSAGE_PREFIX;
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Token};

pub(crate) enum Sign {
    Loop,
    Prove,
    /// An assertion that `--fix` wrote.
    Assertion,
    /// A `mod name;` after the inline modules that it is in, each with its attributes.
    Module(Vec<(String, Vec<Attribute>)>),
    /// An `include!`, with its path if that is written out.
    Include(Option<String>),
    /// A `macro_rules!`, with its rules.
    Definition(String, TokenStream),
    Call(String),
}

impl Sign {
    /// As what it is reported, if it is not followed.
    pub fn kind(&self) -> Option<UnreadKind> {
        match self {
            Self::Loop => Some(UnreadKind::Loop),
            Self::Prove | Self::Assertion => Some(UnreadKind::Claim),
            Self::Module(_) => Some(UnreadKind::Module),
            Self::Include(_) => Some(UnreadKind::Include),
            Self::Definition(..) | Self::Call(_) => None,
        }
    }
}

pub(crate) fn signs(tokens: TokenStream) -> Vec<(Span, Sign)> {
    let mut search = Search::default();
    search.level(tokens, false);
    search.found
}

/// Those in the results of a macro's rules.
pub(super) fn signs_in_rules(rules: TokenStream) -> Vec<(Span, Sign)> {
    let groups = rules.into_iter().filter(|it| matches!(it, TokenTree::Group(_)));
    signs(groups.skip(1).step_by(2).collect())
}

pub(super) fn included_path(input: TokenStream) -> Option<String> {
    let arguments = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(input).ok()?;
    constant_text(arguments.first()?)
}

/// An error at each `prove` in a macro's input, which the attribute does not read.
pub(super) fn refusals(call: &syn::Macro) -> Vec<syn::Error> {
    let (mut errors, mut pending) = (Vec::new(), signs(call.tokens.clone()));
    while let Some((span, sign)) = pending.pop() {
        match sign {
            Sign::Prove => {
                errors.push(syn::Error::new(span, "a `prove` inside a macro cannot be checked"))
            }
            Sign::Definition(_, rules) => pending.extend(signs_in_rules(rules)),
            _ => {}
        }
    }
    errors.reverse();
    errors
}

fn prove_in(arguments: TokenStream) -> Option<Span> {
    arguments.into_iter().find(|it| is_word(it, "prove")).map(|it| it.span())
}

fn is_word(tree: &TokenTree, word: &str) -> bool {
    matches!(tree, TokenTree::Ident(it) if it == word)
}

fn is_mark(tree: &TokenTree, mark: char) -> bool {
    matches!(tree, TokenTree::Punct(it) if it.as_char() == mark)
}

fn is_group(tree: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(tree, TokenTree::Group(it) if it.delimiter() == delimiter)
}

/// Whether what follows a `for` is a pattern and `in`, as it is not in `impl A for B` or `for<'a>`.
fn is_for_loop(rest: &[TokenTree]) -> bool {
    let ends = |it: &TokenTree| {
        is_mark(it, ';') || ["for", "fn", "impl"].iter().any(|word| is_word(it, word))
    };
    rest.iter().take_while(|it| !ends(it)).any(|it| is_word(it, "in"))
}

/// The attributes of an item whose keyword comes after these trees.
fn attributes_before(trees: &[TokenTree]) -> Vec<Attribute> {
    let trees = match trees {
        [rest @ .., word] | [rest @ .., word, TokenTree::Group(_)] if is_word(word, "pub") => rest,
        _ => trees,
    };
    let is_attribute =
        |it: &&[TokenTree]| is_mark(&it[0], '#') && is_group(&it[1], Delimiter::Bracket);
    let start = trees.len() - 2 * trees.rchunks_exact(2).take_while(is_attribute).count();
    Attribute::parse_outer.parse2(trees[start..].iter().cloned().collect()).unwrap_or_default()
}

#[derive(Default)]
struct Search {
    modules: Vec<(String, Vec<Attribute>)>,
    found: Vec<(Span, Sign)>,
}

impl Search {
    fn level(&mut self, tokens: TokenStream, is_assertion: bool) {
        use TokenTree::{Group, Ident, Literal};
        let trees: Vec<_> = tokens.into_iter().collect();
        for (index, tree) in trees.iter().enumerate() {
            let (before, after) = (&trees[..index], &trees[index + 1..]);
            let mut add = |sign| self.found.push((tree.span(), sign));
            match (before, tree, after) {
                ([.., dollar], Ident(_), _) if is_mark(dollar, '$') => {}
                (_, Ident(word), [_, ..]) if word == "while" || word == "loop" => add(Sign::Loop),
                (_, Ident(word), _) if word == "for" && is_for_loop(after) => add(Sign::Loop),
                (_, Ident(word), [Group(arguments), ..]) if word == "polyinv" => {
                    self.found.extend(prove_in(arguments.stream()).map(|at| (at, Sign::Prove)))
                }
                (_, Ident(word), [Ident(name), end, ..]) if word == "mod" && is_mark(end, ';') => {
                    let own = (spelling(name), attributes_before(before));
                    add(Sign::Module(self.modules.iter().cloned().chain([own]).collect()));
                }
                (_, Ident(word), [bang, Group(input), ..]) if is_mark(bang, '!') => {
                    add(match word == "include" {
                        true => Sign::Include(included_path(input.stream())),
                        false => Sign::Call(spelling(word)),
                    })
                }
                ([.., word, _, Ident(name)], Group(rules), _) if is_word(word, "macro_rules") => {
                    add(Sign::Definition(spelling(name), rules.stream()))
                }
                ([rest @ .., word, Ident(name)], Group(body), _) if is_word(word, "mod") => {
                    self.modules.push((spelling(name), attributes_before(rest)));
                    self.level(body.stream(), false);
                    self.modules.pop();
                }
                ([.., Ident(name), bang], Group(input), _) if is_mark(bang, '!') => {
                    self.level(input.stream(), name.to_string().contains("assert"))
                }
                (_, Group(group), _) => self.level(group.stream(), false),
                (_, Literal(_), _) if is_assertion => {
                    let text = syn::parse2::<syn::LitStr>(tree.clone().into());
                    if text.is_ok_and(|it| it.value().starts_with(MESSAGE_PREFIX)) {
                        add(Sign::Assertion);
                    }
                }
                _ => {}
            }
        }
    }
}
