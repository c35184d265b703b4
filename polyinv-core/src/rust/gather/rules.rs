//! Applies the rules of a `macro_rules!` to a call.
//!
//! The call's tokens keep their spans, and the definition's get none, so that the result shows which
//! is which.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use std::collections::BTreeMap;
use syn::buffer::Cursor;
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};

/// The operators that are one token to a macro.
const OPERATORS: [&str; 25] = [
    "<<=", ">>=", "...", "..=", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=",
    "*=", "/=", "%=", "^=", "&=", "|=", "<<", ">>", "..", "<-",
];

/// A part of a matcher or a transcriber.
enum Part {
    /// One token as rustc counts them.
    Token(Vec<TokenTree>),
    Group(Delimiter, Vec<Part>),
    /// With its kind, in a matcher.
    Variable(String, String),
    Repeat {
        body: Vec<Part>,
        separator: Vec<TokenTree>,
        operator: char,
    },
}

#[derive(Clone)]
enum Binding {
    One(TokenStream),
    Many(Vec<Binding>),
}

type Bindings = BTreeMap<String, Binding>;

pub(super) struct Rules(Vec<[Vec<Part>; 2]>);

pub(super) struct Applied {
    pub tokens: TokenStream,
    /// Whether rustc surely picks the same rule.
    pub is_certain: bool,
}

impl Rules {
    pub fn parse(text: &str) -> Option<Self> {
        let sides = text.parse::<TokenStream>().ok()?.into_iter().filter_map(|token| match token {
            TokenTree::Group(group) => Some(group.stream()),
            _ => None,
        });
        let sides: Vec<_> = sides.collect();
        let rule = |it: &[TokenStream]| {
            Some([parts(it[0].clone(), true)?, parts(it.get(1)?.clone(), false)?])
        };
        sides.chunks(2).map(rule).collect::<Option<_>>().map(Self)
    }

    /// `None` if no rule matches, or `fuel` runs out: a step or a token costs one.
    pub fn apply(&self, input: &TokenStream, fuel: &mut usize) -> Option<Applied> {
        let mut is_certain = true;
        for [pattern, result] in &self.0 {
            let mut matcher = Matcher { fuel, failed_to_parse: false, is_certain: true };
            let bindings = matcher.whole(pattern, input.clone());
            is_certain &= matcher.is_certain && (bindings.is_some() || !matcher.failed_to_parse);
            if let Some(bindings) = bindings {
                let tokens = transcribe(result, &bindings, &mut Vec::new(), fuel)?;
                return Some(Applied { tokens, is_certain });
            }
        }
        None
    }
}

fn text_of(token: &[TokenTree]) -> String {
    token.iter().map(ToString::to_string).collect()
}

/// How many of the trees make the first token: an operator or a lifetime is several.
fn token_length(trees: &[TokenTree]) -> usize {
    let mut text = String::new();
    for tree in trees.iter().take(3) {
        let TokenTree::Punct(punct) = tree else { break };
        text.push(punct.as_char());
        if punct.spacing() == Spacing::Alone {
            break;
        }
    }
    let operator = OPERATORS.iter().find(|it| text.starts_with(**it));
    operator.map_or(1 + usize::from(text.starts_with('\'')), |it| it.len()).min(trees.len())
}

/// Takes one token, which will not join with whatever is put after it.
fn take_token(trees: &mut &[TokenTree]) -> Vec<TokenTree> {
    let mut token = trees.split_off(..token_length(trees)).unwrap_or_default().to_vec();
    if let Some(TokenTree::Punct(last)) = token.last_mut() {
        let span = last.span();
        *last = proc_macro2::Punct::new(last.as_char(), Spacing::Alone);
        last.set_span(span);
    }
    token
}

fn parts(tokens: TokenStream, is_matcher: bool) -> Option<Vec<Part>> {
    let mut trees: Vec<_> = tokens.into_iter().collect();
    trees.iter_mut().for_each(|tree| tree.set_span(Span::call_site()));
    let (mut rest, mut found) = (trees.as_slice(), Vec::new());
    while !rest.is_empty() {
        let token = take_token(&mut rest);
        found.push(match (&token[0], rest.first()) {
            (TokenTree::Group(it), _) => {
                Part::Group(it.delimiter(), parts(it.stream(), is_matcher)?)
            }
            (TokenTree::Punct(it), Some(TokenTree::Ident(name))) if it.as_char() == '$' => {
                if name == "crate" {
                    continue;
                }
                let taken = rest.split_off(..if is_matcher { 3 } else { 1 })?;
                Part::Variable(name.to_string(), text_of(taken.get(2..).unwrap_or_default()))
            }
            (TokenTree::Punct(it), Some(TokenTree::Group(body))) if it.as_char() == '$' => {
                rest = &rest[1..];
                let operator =
                    |it: &[TokenTree]| text_of(it).parse().ok().filter(|&it| "*+?".contains(it));
                let first = take_token(&mut rest);
                let (separator, operator) = match operator(&first) {
                    Some(operator) => (Vec::new(), operator),
                    None => (first, operator(&take_token(&mut rest))?),
                };
                Part::Repeat { body: parts(body.stream(), is_matcher)?, separator, operator }
            }
            _ => Part::Token(token),
        });
    }
    Some(found)
}

fn variables<'a>(parts: &'a [Part], found: &mut Vec<&'a String>) {
    for part in parts {
        match part {
            Part::Variable(name, _) => found.push(name),
            Part::Group(_, body) | Part::Repeat { body, .. } => variables(body, found),
            Part::Token(_) => {}
        }
    }
}

fn trees_from(cursor: Cursor) -> impl Iterator<Item = (TokenTree, Cursor)> {
    std::iter::successors(cursor.token_tree(), |(_, next)| next.token_tree())
}

/// The trees from one place to another, unless that is inside an invisible group.
pub(super) fn between(start: Cursor, end: Cursor) -> Option<Vec<TokenTree>> {
    let (mut trees, mut at) = (Vec::new(), start);
    while at != end {
        let (tree, next) = at.token_tree()?;
        trees.push(tree);
        at = next;
    }
    Some(trees)
}

fn next_token(input: ParseStream) -> Option<Vec<TokenTree>> {
    let ahead: Vec<_> = trees_from(input.cursor()).take(3).map(|it| it.0).collect();
    let token = take_token(&mut ahead.as_slice());
    token.iter().try_for_each(|_| input.parse::<TokenTree>().ok().map(drop))?;
    Some(token).filter(|it| !it.is_empty())
}

struct Matcher<'a> {
    fuel: &'a mut usize,
    /// If so, rustc's parser might have succeeded.
    failed_to_parse: bool,
    is_certain: bool,
}

impl Matcher<'_> {
    fn whole(&mut self, parts: &[Part], tokens: TokenStream) -> Option<Bindings> {
        let mut bindings = Bindings::new();
        let parser = |input: ParseStream| {
            self.sequence(parts, input, true, &mut bindings, 0).ok_or_else(|| input.error(""))
        };
        parser.parse2(tokens).ok().map(|()| bindings)
    }

    fn sequence(
        &mut self,
        parts: &[Part],
        input: ParseStream,
        must_end: bool,
        bindings: &mut Bindings,
        depth: usize,
    ) -> Option<()> {
        // Each repetition in a row takes stack.
        *self.fuel = self.fuel.checked_sub(1).filter(|_| depth < 256).unwrap_or(0);
        for (index, part) in parts.iter().enumerate() {
            *self.fuel = self.fuel.checked_sub(1)?;
            match part {
                Part::Token(wanted) => {
                    let is_token = |it: &Vec<_>| !matches!(it[0], TokenTree::Group(_));
                    next_token(input)
                        .filter(is_token)
                        .filter(|it| text_of(it) == text_of(wanted))?;
                }
                Part::Group(delimiter, inner) => match input.parse().ok()? {
                    TokenTree::Group(it) if it.delimiter() == *delimiter => {
                        bindings.append(&mut self.whole(inner, it.stream())?)
                    }
                    _ => return None,
                },
                Part::Variable(name, kind) => {
                    bindings.insert(name.clone(), Binding::One(self.fragment(kind, input)?));
                }
                Part::Repeat { body, separator, operator } => {
                    let (mut ends, mut rounds) = (vec![input.fork()], Vec::new());
                    while *operator != '?' || rounds.is_empty() {
                        let (ahead, mut round) = (ends.last()?.fork(), Bindings::new());
                        let is_separated = rounds.is_empty()
                            || separator.is_empty()
                            || next_token(&ahead)
                                .is_some_and(|it| text_of(&it) == text_of(separator));
                        if !is_separated
                            || self.sequence(body, &ahead, false, &mut round, depth + 1).is_none()
                            || ahead.cursor() == ends.last()?.cursor()
                        {
                            break;
                        }
                        ends.push(ahead);
                        rounds.push(round);
                    }
                    let (rest, fewest) = (&parts[index + 1..], usize::from(*operator == '+'));
                    let count = (fewest..ends.len()).rev().find(|&count| {
                        self.sequence(rest, &ends[count], must_end, bindings, depth + 1).is_some()
                    })?;
                    input.advance_to(&ends[count]);
                    let mut names = Vec::new();
                    variables(body, &mut names);
                    for name in names {
                        let each = rounds[..count].iter_mut().filter_map(|it| it.remove(name));
                        bindings.insert(name.clone(), Binding::Many(each.collect()));
                    }
                    return Some(());
                }
            }
        }
        (!must_end || input.is_empty()).then_some(())
    }

    fn fragment(&mut self, kind: &str, input: ParseStream) -> Option<TokenStream> {
        let start = input.cursor();
        if matches!(kind, "tt" | "ident" | "lifetime") {
            let token = next_token(input).filter(|it| match it.as_slice() {
                [TokenTree::Ident(word)] if word != "_" => kind != "lifetime",
                [TokenTree::Punct(_), TokenTree::Ident(_)] => kind != "ident",
                _ => kind == "tt",
            });
            return Some(token?.into_iter().collect());
        }
        if input.is_empty() && kind != "vis" {
            return None;
        }
        // What another macro has parsed has a kind, which is not kept here.
        self.is_certain &= start.group(Delimiter::None).is_none()
            || matches!(kind, "item" | "meta" | "vis" | "block");
        let parsed = match kind {
            "item" => input.parse::<syn::Item>().is_ok(),
            "meta" => input.parse::<syn::Meta>().is_ok(),
            "vis" => input.parse::<syn::Visibility>().is_ok(),
            "block" => input.parse::<syn::Block>().is_ok(),
            "literal" => input.parse::<syn::Lit>().is_ok(),
            "ty" => input.parse::<syn::Type>().is_ok(),
            "path" => input.parse::<syn::Path>().is_ok(),
            // The rest differ between editions, or between syn and rustc.
            _ => {
                self.is_certain &= kind.starts_with("expr")
                    && !start
                        .ident()
                        .is_some_and(|(word, _)| ["_", "const", "let"].iter().any(|it| word == it));
                match kind {
                    "pat" => syn::Pat::parse_multi_with_leading_vert(input).is_ok(),
                    "pat_param" => syn::Pat::parse_single(input).is_ok(),
                    _ => input.parse::<syn::Expr>().is_ok(),
                }
            }
        };
        let trees = parsed.then(|| between(start, input.cursor())).flatten();
        self.failed_to_parse |= trees.is_none();
        let group = match trees?.as_slice() {
            [TokenTree::Group(it)] if it.delimiter() == Delimiter::None => it.clone(),
            trees => Group::new(Delimiter::None, trees.iter().cloned().collect()),
        };
        Some(TokenTree::from(group).into())
    }
}

fn transcribe(
    parts: &[Part],
    bindings: &Bindings,
    rounds: &mut Vec<usize>,
    fuel: &mut usize,
) -> Option<TokenStream> {
    let bound = |name: &String, rounds: &[usize]| {
        rounds.iter().try_fold(bindings.get(name)?, |binding, &round| match binding {
            Binding::Many(each) => each.get(round),
            one => Some(one),
        })
    };
    let mut tokens = TokenStream::new();
    for part in parts {
        *fuel = fuel.checked_sub(1)?;
        match part {
            Part::Token(token) => tokens.extend(token.iter().cloned()),
            Part::Group(delimiter, inner) => {
                let inner = transcribe(inner, bindings, rounds, fuel)?;
                tokens.extend([TokenTree::from(Group::new(*delimiter, inner))]);
            }
            Part::Variable(name, _) => match bound(name, rounds) {
                Some(Binding::One(fragment)) => {
                    let mut size = 0;
                    crate::rust::tokens::walk(fragment.clone(), |_| size += 1);
                    *fuel = fuel.checked_sub(size)?;
                    tokens.extend(fragment.clone());
                }
                Some(Binding::Many(_)) => return None,
                // It belongs to a macro that this one defines.
                None => tokens.extend([
                    TokenTree::from(proc_macro2::Punct::new('$', Spacing::Alone)),
                    Ident::new(name.trim_start_matches("r#"), Span::call_site()).into(),
                ]),
            },
            Part::Repeat { body, separator, .. } => {
                let mut names = Vec::new();
                variables(body, &mut names);
                let count = names.into_iter().find_map(|name| match bound(name, rounds)? {
                    Binding::Many(each) => Some(each.len()),
                    Binding::One(_) => None,
                })?;
                for round in 0..count {
                    tokens.extend(separator.iter().filter(|_| round > 0).cloned());
                    rounds.push(round);
                    tokens.extend(transcribe(body, bindings, rounds, fuel)?);
                    rounds.pop();
                }
            }
        }
    }
    Some(tokens)
}
