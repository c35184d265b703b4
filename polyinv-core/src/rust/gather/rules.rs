//! Applies the rules of a `macro_rules!` to a call.
//!
//! The call's tokens keep their spans, and the definition's get none, so that the result shows which
//! is which.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use std::collections::BTreeMap;
use std::ops::Range;
use syn::Token;
use syn::buffer::Cursor;
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};

/// The operators that are one token to a macro.
const OPERATORS: [&str; 25] = [
    "<<=", ">>=", "...", "..=", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=",
    "*=", "/=", "%=", "^=", "&=", "|=", "<<", ">>", "..", "<-",
];

const RESERVED: [&str; 6] = ["become", "box", "do", "gen", "try", "yield"];

/// A part of a matcher or a transcriber, with its bytes in the text of the rules.
#[cfg_attr(not(feature = "macros"), allow(dead_code))]
pub(crate) enum Part {
    /// One token as rustc counts them.
    Token(Vec<TokenTree>),
    Group(Delimiter, Vec<Part>, Range<usize>),
    /// With its kind, in a matcher.
    Variable(String, String, Range<usize>),
    Repeat {
        body: Vec<Part>,
        separator: Vec<TokenTree>,
        operator: char,
        bytes: Range<usize>,
        brackets: Range<usize>,
    },
}

#[derive(Clone)]
pub(crate) enum Binding {
    /// With its kind.
    One(TokenStream, #[cfg_attr(not(feature = "macros"), allow(dead_code))] String),
    Many(Vec<Binding>),
}

pub(crate) type Bindings = BTreeMap<String, Binding>;

/// What other macros have parsed of an input: by where it starts, with where it ends and its kind.
pub(crate) type Fragments = BTreeMap<usize, (usize, String)>;

pub(crate) struct Rules(Vec<[Vec<Part>; 2]>);

/// The first rule that matches.
pub(crate) struct Selected<'a> {
    pub result: &'a [Part],
    pub bindings: Bindings,
    /// Whether rustc surely picks the same rule.
    pub is_certain: bool,
}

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
    pub(super) fn apply(&self, input: &TokenStream, fuel: &mut usize) -> Option<Applied> {
        let Selected { result, bindings, is_certain } =
            self.select(input, &Fragments::new(), fuel)?;
        Some(Applied { tokens: transcribe(result, &bindings, &mut Vec::new(), fuel)?, is_certain })
    }

    pub fn select(
        &self,
        input: &TokenStream,
        fragments: &Fragments,
        fuel: &mut usize,
    ) -> Option<Selected<'_>> {
        let mut is_certain = true;
        for [pattern, result] in &self.0 {
            let mut matcher = Matcher { fuel, fragments, failed_to_parse: false, is_certain: true };
            let bindings = matcher.whole(pattern, input.clone());
            is_certain &= matcher.is_certain
                && !spells_documentation(pattern)
                && (bindings.is_some() || !matcher.failed_to_parse);
            if let Some(bindings) = bindings {
                return Some(Selected { result, bindings, is_certain });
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
    let trees: Vec<_> = tokens.into_iter().collect();
    let (mut rest, mut found) = (trees.as_slice(), Vec::new());
    while !rest.is_empty() {
        let token = take_token(&mut rest);
        let up_to =
            |last: &TokenTree| token[0].span().byte_range().start..last.span().byte_range().end;
        found.push(match (&token[0], rest.first()) {
            (TokenTree::Group(it), _) => {
                Part::Group(it.delimiter(), parts(it.stream(), is_matcher)?, up_to(&token[0]))
            }
            (TokenTree::Punct(it), Some(TokenTree::Ident(name))) if it.as_char() == '$' => {
                if name == "crate" {
                    continue;
                }
                let taken = rest.split_off(..if is_matcher { 3 } else { 1 })?;
                Part::Variable(
                    name.to_string(),
                    text_of(taken.get(2..).unwrap_or_default()),
                    up_to(&taken[0]),
                )
            }
            (TokenTree::Punct(it), Some(TokenTree::Group(body))) if it.as_char() == '$' => {
                rest = &rest[1..];
                let operator =
                    |it: &[TokenTree]| text_of(it).parse().ok().filter(|&it| "*+?".contains(it));
                let first = take_token(&mut rest);
                let (separator, last) = match operator(&first) {
                    Some(_) => (Vec::new(), first),
                    None => (first, take_token(&mut rest)),
                };
                Part::Repeat {
                    body: parts(body.stream(), is_matcher)?,
                    separator,
                    operator: operator(&last)?,
                    bytes: up_to(&last[0]),
                    brackets: body.span().byte_range(),
                }
            }
            _ => Part::Token(token),
        });
    }
    Some(found)
}

fn variables<'a>(parts: &'a [Part], found: &mut Vec<&'a String>) {
    for part in parts {
        match part {
            Part::Variable(name, ..) => found.push(name),
            Part::Group(_, body, _) | Part::Repeat { body, .. } => variables(body, found),
            Part::Token(_) => {}
        }
    }
}

/// Whether a matcher has `doc = "text"`. rustc passes over a comment there, and reads one as a raw string.
fn spells_documentation(parts: &[Part]) -> bool {
    let is_it = |it: &[Part]| matches!(it, [Part::Token(name), _, Part::Token(_)] if text_of(name) == "doc");
    parts.windows(3).any(is_it)
        || parts.iter().any(|it| {
            matches!(it, Part::Group(_, body, _) | Part::Repeat { body, .. } if spells_documentation(body))
        })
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
    fragments: &'a Fragments,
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
                    // Either may have been `$crate`.
                    self.is_certain &= text_of(wanted) != "crate";
                }
                Part::Group(delimiter, inner, _) => match input.parse().ok()? {
                    TokenTree::Group(it) if it.delimiter() == *delimiter => {
                        bindings.append(&mut self.whole(inner, it.stream())?)
                    }
                    _ => return None,
                },
                Part::Variable(name, kind, _) => {
                    bindings.insert(
                        name.clone(),
                        Binding::One(self.fragment(kind, input)?, kind.clone()),
                    );
                }
                Part::Repeat { body, separator, operator, .. } => {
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
        // A `;` alone is a statement.
        self.is_certain &= kind != "stmt" || !input.peek(Token![;]);
        // To rustc, nothing matches at the end of the input, and a few tokens begin less than to syn.
        self.is_certain &= kind != "vis" || !input.is_empty();
        self.is_certain &=
            !kind.starts_with("pat") || !(input.peek(Token![..=]) || input.peek(Token![...]));
        self.is_certain &=
            !start.ident().is_some_and(|(word, _)| RESERVED.iter().any(|it| word == it));
        if kind != "vis" && !may_begin(kind, &start.token_tree()?.0) {
            return None;
        }
        // What another macro has parsed has a kind, which decides what matches it.
        if let Some((_, span, _)) = start.group(Delimiter::None) {
            let earlier = self.fragments.get(&span.join().byte_range().start).map(|it| &*it.1);
            self.is_certain &= matches!(kind, "item" | "meta" | "vis" | "block")
                || earlier == Some(kind)
                || matches!(
                    (earlier, kind),
                    (Some("literal" | "path" | "block"), "expr") | (Some("path"), "ty")
                );
        }
        let parsed = match kind {
            "item" => input.parse::<syn::Item>().is_ok(),
            "meta" => input.parse::<syn::Meta>().is_ok(),
            "vis" => input.parse::<syn::Visibility>().is_ok(),
            "block" => input.parse::<syn::Block>().is_ok(),
            "literal" => input.parse::<syn::Lit>().is_ok(),
            "ty" => input.parse::<syn::Type>().is_ok(),
            "path" => input.parse::<syn::Path>().is_ok(),
            "stmt" => statement(input).is_ok(),
            // The rest differ between editions, or between syn and rustc.
            "pat" | "pat_param" => {
                let is_single = syn::Pat::parse_single(input).is_ok();
                let goes_on = kind == "pat" && input.peek(Token![|]);
                self.is_certain &= !goes_on;
                if goes_on {
                    syn::Pat::parse_multi_with_leading_vert(input).is_ok()
                } else {
                    is_single
                }
            }
            _ => {
                self.is_certain &= kind.starts_with("expr")
                    && !start
                        .ident()
                        .is_some_and(|(word, _)| ["_", "const", "let"].iter().any(|it| word == it));
                input.parse::<syn::Expr>().is_ok()
            }
        };
        // To rustc, `f(x)` can be a path.
        self.is_certain &= !(matches!(kind, "ty" | "path") && input.peek(syn::token::Paren));
        self.is_certain &=
            kind != "stmt" || input.is_empty() || input.peek(Token![;]) || input.peek(Token![,]);
        let trees = parsed.then(|| between(start, input.cursor())).flatten();
        self.failed_to_parse |= trees.is_none();
        let group = match trees?.as_slice() {
            [TokenTree::Group(it)] if it.delimiter() == Delimiter::None => it.clone(),
            trees => Group::new(Delimiter::None, trees.iter().cloned().collect()),
        };
        Some(TokenTree::from(group).into())
    }
}

/// Reads a statement that is no item, without its `;`.
fn statement(input: ParseStream) -> syn::Result<()> {
    if input.parse::<Option<Token![let]>>()?.is_none() {
        return syn::Expr::parse_with_earlier_boundary_rule(input).map(drop);
    }
    syn::Pat::parse_single(input)?;
    if input.parse::<Option<Token![:]>>()?.is_some() {
        input.parse::<syn::Type>()?;
    }
    if input.parse::<Option<Token![=]>>()?.is_some() {
        input.parse::<syn::Expr>()?;
    }
    if input.parse::<Option<Token![else]>>()?.is_some() {
        input.parse::<syn::Block>()?;
    }
    Ok(())
}

/// If not, rustc goes on to the next rule.
fn may_begin(kind: &str, first: &TokenTree) -> bool {
    match (kind, first) {
        (_, TokenTree::Group(it)) if it.delimiter() == Delimiter::None => true,
        ("block", TokenTree::Group(it)) => it.delimiter() == Delimiter::Brace,
        ("literal", TokenTree::Ident(it)) => it == "true" || it == "false",
        ("literal", TokenTree::Punct(it)) => it.as_char() == '-',
        ("block", _) | ("literal", TokenTree::Group(_)) => false,
        (_, TokenTree::Punct(it)) => !"@,;=%^+/>".contains(it.as_char()),
        _ => true,
    }
}

/// What a variable stands for in these rounds of the repetitions around it.
pub(crate) fn bound<'a>(
    name: &str,
    bindings: &'a Bindings,
    rounds: &[usize],
) -> Option<&'a Binding> {
    rounds.iter().try_fold(bindings.get(name)?, |binding, &round| match binding {
        Binding::Many(each) => each.get(round),
        one => Some(one),
    })
}

/// How often the body of a repetition is written.
pub(crate) fn repetitions(body: &[Part], bindings: &Bindings, rounds: &[usize]) -> Option<usize> {
    let mut names = Vec::new();
    variables(body, &mut names);
    names.into_iter().find_map(|name| match bound(name, bindings, rounds)? {
        Binding::Many(each) => Some(each.len()),
        Binding::One(..) => None,
    })
}

fn without_span(tree: &TokenTree) -> TokenTree {
    let mut tree = tree.clone();
    tree.set_span(Span::call_site());
    tree
}

fn transcribe(
    parts: &[Part],
    bindings: &Bindings,
    rounds: &mut Vec<usize>,
    fuel: &mut usize,
) -> Option<TokenStream> {
    let mut tokens = TokenStream::new();
    for part in parts {
        *fuel = fuel.checked_sub(1)?;
        match part {
            Part::Token(token) => tokens.extend(token.iter().map(without_span)),
            Part::Group(delimiter, inner, _) => {
                let inner = transcribe(inner, bindings, rounds, fuel)?;
                tokens.extend([TokenTree::from(Group::new(*delimiter, inner))]);
            }
            Part::Variable(name, ..) => match bound(name, bindings, rounds) {
                Some(Binding::One(fragment, _)) => {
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
                for round in 0..repetitions(body, bindings, rounds)? {
                    tokens.extend(separator.iter().filter(|_| round > 0).map(without_span));
                    rounds.push(round);
                    tokens.extend(transcribe(body, bindings, rounds, fuel)?);
                    rounds.pop();
                }
            }
        }
    }
    Some(tokens)
}
