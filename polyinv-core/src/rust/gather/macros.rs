//! What a macro may do, as far as its rules and its input tell without expanding it.

use super::{Members, Namespace};
use crate::rust::tokens::{self, spelling};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::BTreeSet;

/// What the rules of a `macro_rules!` could do besides assigning.
#[derive(Clone, Debug, Default)]
pub(crate) struct MacroEffects {
    /// It may declare variables, or a macro that reaches them.
    pub declares: bool,
    pub jumps: bool,
    pub invokes: BTreeSet<String>,
    /// The words that its rules hand to other macros.
    pub hands: BTreeSet<String>,
    /// Some rule takes more than a list of expressions, and so can take them apart.
    pub sees_syntax: bool,
    /// It may make a raw pointer.
    pub points: bool,
    pub is_unsafe: bool,
    pub items: Declared,
    /// It may emit what it is handed as items, or name an item by it.
    pub declares_handed: bool,
    /// The members that its rules name.
    pub members: BTreeSet<String>,
}

/// The other crates whose macros a function can call without importing them by name.
#[derive(Default)]
pub(crate) struct MacroCrates {
    /// By `#[macro_use]`.
    pub everywhere: Vec<String>,
    /// By a glob import in its module.
    pub here: Vec<String>,
}

/// A call of a macro where items may stand.
#[derive(Debug)]
pub(crate) struct Unexpanded {
    pub name: String,
    pub words: BTreeSet<String>,
    pub items: Declared,
}

/// The items that some tokens spell out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Declared {
    pub names: BTreeSet<(Namespace, String)>,
    /// There is a glob import, or an `include!`.
    pub has_any_name: bool,
    /// A type is named by a metavariable.
    pub has_handed_type: bool,
    /// Any item is.
    pub has_handed_name: bool,
    is_after_dollar: bool,
}

fn is(token: &TokenTree, marks: &str) -> bool {
    matches!(token, TokenTree::Punct(it) if marks.contains(it.as_char()))
}

impl Declared {
    /// The bodies of functions, `impl`s and traits are scopes of their own, and are passed over.
    fn add(&mut self, input: TokenStream) {
        let (mut expected, mut has_body, mut is_import) = (&[][..], false, false);
        for token in input {
            let namespaces = std::mem::take(&mut expected);
            match &token {
                TokenTree::Ident(word) => {
                    let word = spelling(word);
                    has_body |= matches!(word.as_str(), "fn" | "impl" | "trait");
                    is_import |= word == "use";
                    self.has_any_name |= word == "include";
                    expected = match word.as_str() {
                        "fn" | "const" | "static" => &[Namespace::Value],
                        "type" | "enum" | "union" | "mod" | "trait" => &[Namespace::Type],
                        "struct" => &[Namespace::Type, Namespace::Value],
                        "macro_rules" => &[Namespace::Macro],
                        "mut" | "ref" => namespaces,
                        _ => &[],
                    };
                    if is_import {
                        self.import(&token);
                    }
                    self.names.extend(namespaces.iter().map(|&it| (it, word.clone())));
                }
                TokenTree::Group(group) if is_import => {
                    tokens::walk(group.stream(), |it| self.import(it))
                }
                TokenTree::Group(group) if has_body => {
                    has_body = group.delimiter() != Delimiter::Brace
                }
                TokenTree::Group(group) => {
                    // A fragment, or a pasted name.
                    self.has_handed_name |= !namespaces.is_empty();
                    self.add(group.stream());
                }
                _ if is(&token, ";") => (has_body, is_import) = (false, false),
                _ if is_import => self.import(&token),
                _ if is(&token, "!") => expected = namespaces,
                _ if is(&token, "$") => {
                    self.has_handed_name |= !namespaces.is_empty();
                    self.has_handed_type |= namespaces.contains(&Namespace::Type);
                }
                _ => {}
            }
        }
    }

    fn import(&mut self, token: &TokenTree) {
        self.has_any_name |= is(token, "*");
        let follows_dollar = std::mem::replace(&mut self.is_after_dollar, is(token, "$"));
        if follows_dollar && !matches!(token, TokenTree::Ident(it) if it == "crate") {
            (self.has_handed_name, self.has_handed_type) = (true, true);
        }
        if let TokenTree::Ident(word) = token {
            let all = [Namespace::Type, Namespace::Value, Namespace::Macro];
            self.names.extend(all.map(|it| (it, spelling(word))));
        }
    }
}

impl Unexpanded {
    pub fn new(call: &syn::Macro) -> Self {
        let name = call.path.segments.last().map(|it| spelling(&it.ident)).unwrap_or_default();
        let mut items = Declared { has_any_name: name == "include", ..Declared::default() };
        items.add(call.tokens.clone());
        Self {
            name,
            words: tokens::idents(call.tokens.clone()).iter().map(spelling).collect(),
            items,
        }
    }
}

/// What some tokens may add to `impl`s and traits.
#[derive(Default)]
struct Survey {
    /// The words after `fn` and `const`.
    members: BTreeSet<String>,
    /// The words between an `impl` and its `for` or its body.
    traits: BTreeSet<String>,
    has_trait: bool,
    has_handed_member: bool,
}

impl Survey {
    fn of(input: TokenStream) -> Self {
        let (mut it, mut is_next, mut is_header) = (Self::default(), false, false);
        tokens::walk(input, |token| {
            let is_name = std::mem::take(&mut is_next);
            match token {
                TokenTree::Ident(word) => {
                    let word = spelling(word);
                    is_next = word == "fn" || word == "const";
                    is_header = word == "impl" || (is_header && word != "for");
                    it.has_trait |= word == "trait";
                    it.traits.extend(is_header.then(|| word.clone()));
                    it.members.extend(is_name.then_some(word));
                }
                TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                    is_header = false
                }
                _ => it.has_handed_member |= is_name,
            }
        });
        it
    }
}

/// Notes the `impl`s and traits that the tokens may spell out.
pub(super) fn hide_members(input: TokenStream, members: &mut Members) {
    let it = Survey::of(input);
    if it.has_trait {
        members.hidden_in_traits.extend(it.members.iter().cloned());
        members.has_handed_trait_members |= it.has_handed_member;
    }
    members.hidden.extend(it.members.into_iter().chain(it.traits));
}

impl MacroEffects {
    pub fn add_rules(&mut self, rules: TokenStream) {
        let groups = rules
            .clone()
            .into_iter()
            .filter_map(|token| if let TokenTree::Group(it) = token { Some(it) } else { None });
        for (index, group) in groups.enumerate() {
            if index % 2 == 0 {
                self.sees_syntax |= !takes_only_expressions(group.stream(), true);
            } else {
                self.items.add(group.stream());
                add_handed(group.stream(), &mut self.hands);
            }
        }
        self.members.extend(Survey::of(rules.clone()).members);
        self.declares_handed |= self.items.has_handed_name;
        self.points |= makes_pointer(rules.clone());
        self.invokes.extend(invoked(rules.clone()));
        for word in tokens::idents(rules).iter().map(spelling) {
            self.declares |= matches!(word.as_str(), "let" | "stmt" | "macro_rules");
            self.declares_handed |= matches!(word.as_str(), "item" | "stmt" | "tt");
            self.is_unsafe |= word == "unsafe";
            self.jumps |= word == "continue" || word == "break";
        }
    }
}

/// The words before a `!` that is no part of `!=`.
pub(crate) fn invoked(input: TokenStream) -> Vec<String> {
    let (mut found, mut word, mut called) = (Vec::new(), None, None);
    tokens::walk(input, |token| {
        found.extend(called.take().filter(|_| !is(token, "=")));
        called = word.take().filter(|_| is(token, "!"));
        if let TokenTree::Ident(it) = token {
            word = Some(spelling(it));
        }
    });
    found.into_iter().chain(called).collect()
}

fn add_handed(input: TokenStream, hands: &mut BTreeSet<String>) {
    let all: Vec<_> = input.into_iter().collect();
    for (at, token) in all.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        match &all[..at] {
            [.., TokenTree::Ident(name), bang]
                if is(bang, "!") && !is_standard_macro(&spelling(name)) =>
            {
                let mut is_variable = false;
                tokens::walk(group.stream(), |it| {
                    if let (TokenTree::Ident(word), false) = (it, is_variable) {
                        hands.insert(spelling(word));
                    }
                    is_variable = is(it, "$");
                });
            }
            _ => add_handed(group.stream(), hands),
        }
    }
}

/// `is_whole` says that nothing follows the matcher.
fn takes_only_expressions(matcher: TokenStream, is_whole: bool) -> bool {
    let tokens: Vec<_> = matcher.into_iter().collect();
    let mut rest = tokens.as_slice();
    while !rest.is_empty() {
        rest = match rest {
            [comma, rest @ ..] if is(comma, ",") => rest,
            [dollar, TokenTree::Ident(_), colon, TokenTree::Ident(kind), rest @ ..]
                if is(dollar, "$") && is(colon, ":") =>
            {
                // A literal could be the start of a longer expression.
                let is_closed = rest.first().map_or(is_whole, |next| is(next, ","));
                if !(kind == "expr" || kind == "expr_2021" || (kind == "literal" && is_closed)) {
                    return false;
                }
                rest
            }
            [dollar, TokenTree::Group(inner), rest @ ..]
                if is(dollar, "$") && takes_only_expressions(inner.stream(), false) =>
            {
                match rest {
                    [comma, count, rest @ ..] if is(comma, ",") && is(count, "*+") => rest,
                    [count, rest @ ..] if is(count, "*+?") => rest,
                    _ => return false,
                }
            }
            _ => return false,
        };
    }
    true
}

/// Whether the standard library has a macro of this name that declares nothing.
pub(crate) fn is_standard_macro(name: &str) -> bool {
    matches!(
        name,
        "cfg"
            | "line"
            | "column"
            | "file"
            | "module_path"
            | "stringify"
            | "concat"
            | "env"
            | "option_env"
            | "include_str"
            | "include_bytes"
            | "compile_error"
            | "is_x86_feature_detected"
            | "print"
            | "println"
            | "eprint"
            | "eprintln"
            | "format"
            | "format_args"
            | "panic"
            | "unreachable"
            | "unimplemented"
            | "todo"
            | "assert"
            | "assert_eq"
            | "assert_ne"
            | "debug_assert"
            | "debug_assert_eq"
            | "debug_assert_ne"
            | "write"
            | "writeln"
            | "vec"
            | "matches"
            | "dbg"
            | "try"
            | "addr_of"
            | "addr_of_mut"
    )
}

/// Whether the name is one that Prusti or Creusot has coined, for a statement that a build leaves out.
pub(crate) fn is_specification(name: &str) -> bool {
    matches!(
        name,
        "body_invariant"
            | "proof_assert"
            | "prusti_assert"
            | "prusti_assert_eq"
            | "prusti_assert_ne"
            | "prusti_assume"
            | "prusti_refute"
    )
}

/// Whether the tokens spell out a way to a raw pointer that can be written through.
pub(crate) fn makes_pointer(input: TokenStream) -> bool {
    let (mut found, mut is_prefix) = (false, false);
    tokens::walk(input, |token| {
        let is_word = |name: &str| matches!(token, TokenTree::Ident(word) if word == name);
        found |= is_word("addr_of_mut") || (is_prefix && is_word("mut"));
        is_prefix = is(token, "*") || is_word("raw");
    });
    found
}
