//! What a macro call among items comes to.

use super::files::each_attribute;
use super::item_macros::{CHOOSERS, Meaning, Reach};
use super::rules::{Rules, between};
use crate::rust::syntax;
use crate::rust::tokens::spelling;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Item, Macro};

/// rustc's own limit on macros that call macros.
const MAX_DEPTH: usize = 128;
/// The steps and tokens that one call may cost.
const FUEL: usize = 2_000_000;
/// What a macro may add to an item without changing what it declares or does.
const HARMLESS: [&str; 14] = [
    "cfg",
    "doc",
    "allow",
    "expect",
    "warn",
    "deny",
    "forbid",
    "inline",
    "cold",
    "must_use",
    "deprecated",
    "macro_use",
    "macro_export",
    "test",
];

#[derive(Default)]
pub(super) struct Expansion {
    /// The items of the input that land unchanged where the call is, and nowhere else: by where
    /// they start, with where they end.
    pub passed: BTreeMap<usize, (usize, TokenStream)>,
    /// The other items that land there.
    pub made: Vec<TokenStream>,
    /// Code whose fate is not known.
    pub loose: Vec<TokenStream>,
    /// The macros whose rules could not be applied.
    pub stuck: BTreeSet<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Whole,
    /// For a call with no loops or files to find: only as long as it just passes its items on.
    WhilePassing,
}

struct Expander<'a> {
    effort: Effort,
    parsed: BTreeMap<&'a str, Option<Rules>>,
    reach: &'a Reach,
    /// What the spans of the input refer to.
    text: &'a str,
    fuel: usize,
    is_certain: bool,
    result: Expansion,
}

pub(super) fn name_of(call: &Macro) -> String {
    call.path.segments.last().map(|it| spelling(&it.ident)).unwrap_or_default()
}

/// Whether a path may start in another crate.
pub(super) fn may_be_foreign(first: &syn::Ident) -> bool {
    first != "crate" && first != "self" && first != "super"
}

/// Whether a macro's input has a word or a `!` that some item needs.
pub(super) fn may_hold_items(input: &TokenStream) -> bool {
    const KEYWORDS: [&str; 12] = [
        "fn", "struct", "enum", "union", "type", "trait", "impl", "const", "static", "use", "mod",
        "extern",
    ];
    input.clone().into_iter().any(|tree| match tree {
        TokenTree::Ident(word) => KEYWORDS.iter().any(|it| word == it),
        TokenTree::Punct(it) => it.as_char() == '!',
        TokenTree::Group(it) => may_hold_items(&it.stream()),
        TokenTree::Literal(_) => false,
    })
}

impl Expansion {
    pub fn of(call: &Macro, reach: &Reach, text: &str, effort: Effort) -> Self {
        let mut expander = Expander {
            effort,
            parsed: BTreeMap::new(),
            reach,
            text,
            fuel: FUEL,
            is_certain: true,
            result: Self::default(),
        };
        if !expander.call(call, 0) {
            expander.result.loose.push(call.tokens.clone());
        }
        let Expander { mut result, is_certain, .. } = expander;
        // An item that is also used in some other way may mean something else there.
        let mut used = Vec::new();
        result.made.iter().chain(&result.loose).for_each(|it| input_ranges(it.clone(), &mut used));
        let mut previous_end = 0;
        for (&start, &(end, _)) in &result.passed {
            used.extend((start < previous_end).then_some(start..end));
            previous_end = previous_end.max(end);
        }
        used.extend((!is_certain).then_some(0..usize::MAX));
        for range in used {
            let before = result.passed.range(..range.end).rev();
            let overlapping = before.take_while(|(_, it)| it.0 > range.start).map(|it| *it.0);
            for start in overlapping.collect::<Vec<_>>() {
                result.loose.extend(result.passed.remove(&start).map(|it| it.1));
            }
        }
        // Several definitions of one name may make the same item.
        let mut seen = BTreeSet::new();
        result.made.retain(|it| seen.insert(it.to_string()));
        if !is_certain {
            result.loose.append(&mut result.made);
        }
        result
    }

    pub fn unknown(call: &Macro) -> Self {
        Self { loose: vec![call.tokens.clone()], stuck: [name_of(call)].into(), ..Self::default() }
    }
}

fn input_range(tree: &TokenTree) -> Option<Range<usize>> {
    Some(tree.span().byte_range()).filter(|it| !it.is_empty())
}

fn input_ranges(tokens: TokenStream, found: &mut Vec<Range<usize>>) {
    for tree in tokens {
        match (input_range(&tree), tree) {
            (Some(range), _) => found.push(range),
            (None, TokenTree::Group(group)) => input_ranges(group.stream(), found),
            _ => {}
        }
    }
}

/// The tokens without invisible groups. Those of the input have none.
fn flattened(tokens: TokenStream) -> TokenStream {
    let mut flat = TokenStream::new();
    for tree in tokens {
        match &tree {
            TokenTree::Group(it) if it.delimiter() == Delimiter::None => {
                flat.extend(flattened(it.stream()))
            }
            TokenTree::Group(it) if input_range(&tree).is_none() => {
                flat.extend([TokenTree::from(Group::new(it.delimiter(), flattened(it.stream())))])
            }
            _ => flat.extend([tree]),
        }
    }
    flat
}

/// The tokens with invisible groups only inside brackets, where another macro may see them.
fn opened(tokens: TokenStream) -> TokenStream {
    let open = |tree| match tree {
        TokenTree::Group(it) if it.delimiter() == Delimiter::None => opened(it.stream()),
        other => other.into(),
    };
    tokens.into_iter().map(open).collect()
}

/// The contents of the branches of a `cfg_if!` or `cfg_select!`.
fn branches(name: &str, input: TokenStream) -> Option<Vec<TokenStream>> {
    let (mut branches, mut head) = (Vec::new(), String::new());
    for tree in opened(input) {
        match tree {
            TokenTree::Group(body) if body.delimiter() == Delimiter::Brace => {
                let is_branch = match name {
                    "cfg_if" => matches!(head.as_str(), "if#()" | "elseif#()" | "else"),
                    _ => head.ends_with("=>") && head.matches("=>").count() == 1,
                };
                branches.push(is_branch.then(|| body.stream())?);
                head.clear();
            }
            TokenTree::Group(_) => head += "()",
            other => head += &other.to_string(),
        }
    }
    matches!(head.as_str(), "" | ",").then_some(branches)
}

impl Expander<'_> {
    /// False if the call's input may go anywhere.
    fn call(&mut self, call: &Macro, depth: usize) -> bool {
        let (name, path) = (name_of(call), &call.path);
        let is_foreign = (path.leading_colon.is_some() || path.segments.len() > 1)
            && may_be_foreign(&path.segments[0].ident);
        let meanings = self.reach.get(&name);
        if CHOOSERS.contains(&name.as_str())
            && (meanings.is_none()
                || is_foreign
                    && ["cfg_if", "std", "core"].iter().any(|it| path.segments[0].ident == it))
        {
            let branches = branches(&name, call.tokens.clone()).filter(|_| depth < MAX_DEPTH);
            return branches
                .map(|all| all.into_iter().for_each(|it| self.items(it, depth)))
                .is_some();
        }
        let Some(meanings) = meanings else { return false };
        let mut is_followed = !is_foreign;
        for meaning in meanings {
            let Meaning::Rules(written) = meaning else {
                is_followed = false;
                self.result
                    .stuck
                    .extend(matches!(meaning, Meaning::Alias(_)).then(|| name.clone()));
                continue;
            };
            let has_made = !(self.result.made.is_empty() && self.result.loose.is_empty());
            let goes_on = depth < MAX_DEPTH && !(has_made && self.effort == Effort::WhilePassing);
            let rules =
                self.parsed.entry(&written.text).or_insert_with(|| Rules::parse(&written.text));
            let applied = goes_on
                .then(|| rules.as_ref()?.apply(&call.tokens, &mut self.fuel))
                .flatten()
                .filter(|it| syntax::check_depth(&it.tokens).is_ok());
            is_followed &= applied.as_ref().is_some_and(|it| it.is_certain);
            match applied {
                Some(applied) => self.items(applied.tokens, depth),
                None => drop(self.result.stuck.insert(name.clone())),
            }
        }
        self.is_certain &= is_followed;
        is_followed
    }

    fn items(&mut self, tokens: TokenStream, depth: usize) {
        let split = |input: ParseStream| {
            let mut items = Vec::new();
            while !input.is_empty() {
                let start = input.cursor();
                let call = match input.parse()? {
                    Item::Macro(it) if it.ident.is_none() => Some(it),
                    _ => None,
                };
                items.push((between(start, input.cursor()).ok_or_else(|| input.error(""))?, call));
            }
            Ok(items)
        };
        let Ok(items) = split.parse2(opened(tokens.clone())) else {
            return self.result.loose.push(flattened(tokens));
        };
        for (trees, call) in items {
            if let Some((bytes, own)) = self.as_in_input(&trees) {
                let before = self.result.passed.insert(bytes.start, (bytes.end, own));
                self.result.loose.extend(before.filter(|it| it.0 != bytes.end).map(|it| it.1));
            } else if let Some(it) = call.filter(|it| name_of(&it.mac) != "include") {
                self.is_certain &= are_harmless(&it.attrs);
                if !self.call(&it.mac, depth + 1) {
                    self.result.loose.push(flattened(it.mac.tokens));
                }
            } else {
                self.result.made.push(flattened(trees.into_iter().collect()));
            }
        }
    }

    /// The item without the attributes that were added, if the input has it so.
    fn as_in_input(&self, item: &[TokenTree]) -> Option<(Range<usize>, TokenStream)> {
        let (added, own) = item.split_at(item.iter().position(|it| input_range(it).is_some())?);
        let added = Attribute::parse_outer.parse2(added.iter().cloned().collect()).ok()?;
        let ranges: Vec<_> = own.iter().map(input_range).collect::<Option<_>>()?;
        let follow = |pair: &[Range<usize>]| match self.text.get(pair[0].end..pair[1].start) {
            Some(gap) => syntax::is_blank(gap),
            // The tokens of a doc comment share its span, and so do those of a lifetime.
            None => self.text.get(pair[0].clone()).is_some_and(|it| it.starts_with(['/', '\''])),
        };
        (are_harmless(&added) && ranges.windows(2).all(follow))
            .then(|| (ranges[0].start..ranges[ranges.len() - 1].end, own.iter().cloned().collect()))
    }
}

fn are_harmless(attributes: &[Attribute]) -> bool {
    let mut are_harmless = true;
    for attribute in attributes {
        each_attribute(&attribute.meta, &mut |meta| {
            are_harmless &= HARMLESS.iter().any(|name| meta.path().is_ident(name));
        });
    }
    are_harmless
}
