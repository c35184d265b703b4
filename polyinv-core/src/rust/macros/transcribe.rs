//! Writes the result of a rule as text, laid out as its definition is.

use super::expansion::Patchwork;
use crate::rust::gather::rules::{self, Binding, Bindings, Fragments, Part};
use crate::rust::tokens;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use std::iter::Peekable;
use std::ops::Range;

pub(super) struct Transcriber<'a> {
    /// The text of the rules, and where it starts in its file.
    pub rules: (&'a str, usize),
    pub author: usize,
    /// The unit's text, if it has the definition.
    pub around: Option<&'a str>,
    /// What the spans of the bindings refer to.
    pub input: &'a Patchwork,
    pub bindings: &'a Bindings,
    /// How many more tokens may be written.
    pub room: &'a mut usize,
    /// Whether it is writing another macro's input.
    pub is_in_call: bool,
    pub result: Patchwork,
}

/// The tokens of an input, with what other macros have parsed in invisible groups.
pub(super) fn grouped(tokens: TokenStream, fragments: &Fragments) -> TokenStream {
    fn up_to(
        end: usize,
        trees: &mut Peekable<impl Iterator<Item = TokenTree>>,
        fragments: &Fragments,
        mut is_open: bool,
    ) -> Vec<TokenTree> {
        let mut found = Vec::new();
        while let Some(first) =
            trees.peek().map(TokenTree::span).filter(|it| it.byte_range().start < end)
        {
            let fragment = fragments.get(&first.byte_range().start).filter(|_| !is_open);
            is_open = false;
            let (mut group, span) = if let Some(&(end, _)) = fragment {
                let inner = up_to(end, trees, fragments, true);
                let span = inner.last().and_then(|last| first.join(last.span()));
                (Group::new(Delimiter::None, inner.into_iter().collect()), span.unwrap_or(first))
            } else {
                match trees.next() {
                    Some(TokenTree::Group(it)) => {
                        (Group::new(it.delimiter(), grouped(it.stream(), fragments)), first)
                    }
                    other => {
                        found.extend(other);
                        continue;
                    }
                }
            };
            group.set_span(span);
            found.push(group.into());
        }
        found
    }
    if fragments.is_empty() {
        return tokens;
    }
    up_to(usize::MAX, &mut tokens.into_iter().peekable(), fragments, false).into_iter().collect()
}

/// What keeps an expression in one piece. A loop gets a statement of its own, which tells whose it is.
pub(super) fn brackets(expression: &str) -> [&'static str; 2] {
    let first = expression.split(|it: char| !it.is_alphanumeric() && it != '_').next();
    let is_labelled = expression.starts_with('\'') && expression.contains('{');
    if is_labelled || matches!(first, Some("while" | "for" | "loop")) {
        ["({", "})"]
    } else {
        ["(", ")"]
    }
}

fn bytes_of(trees: &[TokenTree]) -> Option<Range<usize>> {
    Some(trees.first()?.span().byte_range().start..trees.last()?.span().byte_range().end)
}

impl Transcriber<'_> {
    fn write(&mut self, bytes: Range<usize>) {
        let (text, start) = (&self.rules.0[bytes.clone()], self.rules.1);
        let is_sequel = self
            .result
            .runs
            .last()
            .is_some_and(|it| it.is_in_place && it.original.end == start + bytes.start);
        if !is_sequel {
            self.result.separate(text);
        }
        self.result.push(text, start + bytes.start..start + bytes.end, self.author, true);
    }

    /// `inside` is what the brackets around the parts hold, if the space at its ends is wanted.
    pub fn parts(
        &mut self,
        parts: &[Part],
        inside: Option<Range<usize>>,
        rounds: &mut Vec<usize>,
    ) -> Option<()> {
        let mut done = inside.as_ref().map(|it| it.start);
        for part in parts {
            *self.room = self.room.checked_sub(1)?;
            let bytes = match part {
                Part::Token(token) => bytes_of(token)?,
                Part::Group(.., bytes) | Part::Variable(.., bytes) | Part::Repeat { bytes, .. } => {
                    bytes.clone()
                }
            };
            let start = done.unwrap_or(bytes.start);
            // The tokens of a doc comment share its span.
            let Some(gap) = self.rules.0.get(start..bytes.start) else { continue };
            // That is the start of `$crate`.
            self.write(start..start + gap.strip_suffix('$').unwrap_or(gap).len());
            done = Some(bytes.end);
            match part {
                Part::Token(_) if self.rules.0[bytes.clone()].starts_with('\'') => {
                    self.label(bytes)?
                }
                Part::Token(_) => self.write(bytes),
                Part::Group(_, inner, _) => {
                    let outer = self.is_in_call;
                    self.is_in_call |= self.result.text.trim_end().ends_with('!');
                    self.write(bytes.start..bytes.start + 1);
                    self.parts(inner, Some(bytes.start + 1..bytes.end - 1), rounds)?;
                    self.is_in_call = outer;
                    self.write(bytes.end - 1..bytes.end);
                }
                Part::Variable(name, ..) => match rules::bound(name, self.bindings, rounds)? {
                    // As text, only a `;` keeps a statement apart from the next.
                    Binding::One(_, kind)
                        if kind == "stmt"
                            && !self.rules.0[bytes.end..]
                                .trim_start_matches([' ', ')'])
                                .starts_with(';') =>
                    {
                        return None;
                    }
                    Binding::One(tokens, kind) => self.fragment(tokens, kind)?,
                    Binding::Many(_) => return None,
                },
                Part::Repeat { body, separator, brackets, .. } => {
                    for round in 0..rules::repetitions(body, self.bindings, rounds)? {
                        bytes_of(separator)
                            .filter(|_| round > 0)
                            .into_iter()
                            .for_each(|it| self.write(it));
                        rounds.push(round);
                        self.parts(body, Some(brackets.start + 1..brackets.end - 1), rounds)?;
                        rounds.pop();
                    }
                }
            }
        }
        done.zip(inside)
            .into_iter()
            .for_each(|(done, inside)| self.write(done..inside.end.max(done)));
        Some(())
    }

    /// A label that the rules do not declare is one around their definition.
    fn label(&mut self, bytes: Range<usize>) -> Option<()> {
        let (name, start) = (&self.rules.0[bytes.clone()], self.rules.1);
        let declarations = |text: &str| {
            text.split(name).skip(1).filter(|it| it.trim_start().starts_with(':')).count()
        };
        match self.around.filter(|_| declarations(self.rules.0) == 0).map(declarations) {
            None | Some(0) => self.write(bytes),
            Some(1) => {
                self.result.separate(name);
                self.result.push(name, start + bytes.start..start + bytes.end, 0, false);
            }
            Some(_) => return None,
        }
        Some(())
    }

    fn fragment(&mut self, tokens: &TokenStream, kind: &str) -> Option<()> {
        let mut size = 0;
        tokens::walk(tokens.clone(), |_| size += 1);
        *self.room = self.room.checked_sub(size)?;
        let mut trees: Vec<_> = tokens.clone().into_iter().collect();
        // The matcher's own group has no span.
        if let [TokenTree::Group(it)] = &trees[..]
            && it.span().byte_range().is_empty()
        {
            trees = it.stream().into_iter().collect();
        }
        // To another macro, an empty visibility is still a token.
        let Some(bytes) = bytes_of(&trees) else { return (!self.is_in_call).then_some(()) };
        let text = self.input.text.get(bytes.clone())?;
        let is_one = matches!(&trees[..], [_]) && !text.starts_with(['{', '-']);
        let needs_brackets = !is_one && (kind.starts_with("expr") || kind == "literal");
        let [open, close] = if needs_brackets { brackets(text) } else { [""; 2] };
        self.result.separate(if needs_brackets { open } else { text });
        let start = self.result.text.len();
        self.result.glue(open);
        if (text.starts_with("//") || text.starts_with("/*")) && kind != "item" {
            self.result.glue(&TokenStream::from_iter(trees).to_string());
        } else {
            self.result.copy(self.input, bytes, false);
        }
        self.result.glue(close);
        if !matches!(kind, "tt" | "ident" | "lifetime") {
            self.result.fragments.insert(start, (self.result.text.len(), kind.to_owned()));
        }
        Some(())
    }
}
