//! An item's tokens, numbered so that places in them can be named.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};

/// A token's number. They ascend in source order, and a group comes before its contents.
pub(super) type Id = usize;

/// The braces that are imagined around the item.
pub(super) const ROOT: Id = 0;

/// Who reads a token.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Code,
    MacroInput,
    /// The square brackets of an attribute in code. Their contents are not numbered.
    Attribute,
    /// The same within a macro's input.
    QuotedAttribute,
}

pub(super) struct Node {
    pub token: TokenTree,
    pub parent: Id,
    pub children: Vec<Id>,
    pub role: Role,
}

pub(super) struct Tree(Vec<Node>);

impl std::ops::Index<Id> for Tree {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.0[id]
    }
}

impl Tree {
    /// This recurses, so the depth of `tokens` must have been checked.
    pub fn new(tokens: TokenStream) -> Self {
        let token = Group::new(Delimiter::Brace, tokens).into();
        let mut tree =
            Self(vec![Node { token, parent: ROOT, children: Vec::new(), role: Role::Code }]);
        tree.read(ROOT);
        tree
    }

    fn read(&mut self, parent: Id) {
        let TokenTree::Group(group) = &self[parent].token else { return };
        let (outer, mut children) = (self[parent].role, Vec::new());
        for token in group.stream() {
            let role = match &token {
                TokenTree::Group(group) => self.role(group.delimiter(), &children, outer),
                _ => outer,
            };
            let id = self.0.len();
            self.0.push(Node { token, parent, children: Vec::new(), role });
            children.push(id);
            if matches!(role, Role::Code | Role::MacroInput) {
                self.read(id);
            }
        }
        self.0[parent].children = children;
    }

    fn role(&self, delimiter: Delimiter, before: &[Id], outer: Role) -> Role {
        let back = |count: usize| before.len().checked_sub(count).map(|at| &self[before[at]].token);
        let is_back = |count, mark| back(count).is_some_and(|token| is_mark(token, mark));
        if delimiter == Delimiter::Bracket
            && (is_back(1, "#") || (is_back(1, "!") && is_back(2, "#")))
        {
            return if outer == Role::Code { Role::Attribute } else { Role::QuotedAttribute };
        }
        let is_call = delimiter != Delimiter::None
            && is_back(1, "!")
            && !is_back(3, "'")
            && back(2).is_some_and(names_macro);
        let is_definition =
            is_back(2, "!") && back(3).is_some_and(|it| is_word(it, &["macro_rules"]));
        if is_call || is_definition { Role::MacroInput } else { outer }
    }

    pub fn ids(&self) -> std::ops::Range<Id> {
        ROOT..self.0.len()
    }

    pub fn is_fragment(&self, id: Id) -> bool {
        is_group(&self[id].token, Delimiter::None)
    }

    /// The groups around a token, from the innermost to the root.
    pub fn ancestors(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| (id != ROOT).then(|| self[id].parent)).skip(1)
    }

    /// The tokens before and after one, in its group.
    pub fn siblings(&self, id: Id) -> (&[Id], &[Id]) {
        let all = &self[self[id].parent].children;
        let at = all.partition_point(|&other| other < id);
        (&all[..at], &all[at + 1..])
    }

    /// These tokens, with the contents of fragments in place of the fragments.
    pub fn flattened(&self, ids: &[Id]) -> Vec<Id> {
        let open = |&id: &Id| {
            if self.is_fragment(id) { self.flattened(&self[id].children) } else { vec![id] }
        };
        ids.iter().flat_map(open).collect()
    }

    /// All the tokens of the attribute that has these square brackets.
    pub fn attribute(&self, brackets: Id) -> std::ops::RangeInclusive<Id> {
        brackets - if is_mark(&self[brackets - 1].token, "!") { 2 } else { 1 }..=brackets
    }
}

/// Whether a `!` after this token calls a macro, and does not negate.
fn names_macro(token: &TokenTree) -> bool {
    const BEFORE_OPERAND: &[&str] =
        &["if", "while", "match", "in", "return", "break", "mut", "const", "yield", "become"];
    match token {
        TokenTree::Ident(_) => !is_word(token, BEFORE_OPERAND),
        TokenTree::Group(path) if path.delimiter() == Delimiter::None => {
            path.stream().into_iter().all(|it| is_mark(&it, ":") || names_macro(&it))
        }
        _ => false,
    }
}

/// Whether the token is one of the characters of `marks`.
pub(super) fn is_mark(token: &TokenTree, marks: &str) -> bool {
    matches!(token, TokenTree::Punct(punct) if marks.contains(punct.as_char()))
}

/// Whether it is also glued to the next, as in `..` or `=>`.
pub(super) fn is_joint(token: &TokenTree, marks: &str) -> bool {
    is_mark(token, marks) && matches!(token, TokenTree::Punct(it) if it.spacing() == Spacing::Joint)
}

pub(super) fn is_word(token: &TokenTree, words: &[&str]) -> bool {
    matches!(token, TokenTree::Ident(word) if words.contains(&word.to_string().as_str()))
}

pub(super) fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

/// A group like `group`, with other contents.
pub(super) fn refilled(group: &Group, contents: TokenStream) -> TokenTree {
    let mut copy = Group::new(group.delimiter(), contents);
    copy.set_span(group.span());
    copy.into()
}
