//! What one `macro_rules!` fragment needs in place of its invisible brackets. Its kind is told from
//! its contents and its neighbours.

use super::tree::{is_group, is_joint, is_mark, is_word};
use crate::rust::syntax;
use proc_macro2::{Delimiter, Group, Punct, Spacing, TokenStream, TokenTree};
use syn::parse::Parser;
use syn::{Expr, Pat, Type};

#[derive(Clone, Copy, Default)]
pub(super) struct Repair {
    pub parentheses: bool,
    pub semicolon: bool,
    /// `$x *p` is a product if `$x` is an `expr`, and two statements if it is a `stmt`. A call at
    /// the start of a statement may be either.
    pub is_guess: bool,
}

impl Repair {
    /// The new tokens have the attribute's span, so that no lint blames the user for them.
    pub fn applied(self, mut tokens: Vec<TokenTree>) -> Vec<TokenTree> {
        if self.parentheses {
            tokens = vec![Group::new(Delimiter::Parenthesis, tokens.into_iter().collect()).into()];
        }
        tokens.extend(self.semicolon.then(|| Punct::new(';', Spacing::Alone).into()));
        tokens
    }
}

/// What a fragment holds. Where a type or a pattern reads as an expression, it counts as one.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Let,
    /// A block, a loop, an `if` or a `match`, which ends a statement by itself.
    Block,
    Path,
    /// A literal, an array or the like, which no operator splits.
    Value,
    /// The same, but it may have the type `()`, and so be a statement.
    Call,
    Field,
    NegativeLiteral,
    /// An assignment or a jump.
    Effect,
    Operation,
    Type,
    Pattern,
    /// An item, a visibility, a lifetime or a lone `..`.
    Other,
}

impl Shape {
    fn of(tokens: &[TokenTree]) -> Self {
        let stream = || tokens.iter().cloned().collect::<TokenStream>();
        match without_attributes(tokens) {
            [word, ..] if is_word(word, &["let"]) => return Self::Let,
            [block] if is_group(block, Delimiter::Brace) => return Self::Block,
            [TokenTree::Literal(_)] => return Self::Value,
            [] => return Self::Other,
            [.., end] if is_mark(end, ";") => return Self::Other,
            _ => {}
        }
        if let Ok(expr) = syn::parse2(stream()) {
            Self::of_expression(&expr)
        } else if syn::parse2::<Type>(stream()).is_ok() {
            Self::Type
        } else if Pat::parse_multi_with_leading_vert.parse2(stream()).is_ok() {
            Self::Pattern
        } else if syn::parse2::<syn::Item>(stream()).is_ok() {
            Self::Other
        } else {
            // This also reads the 2015 edition, where `async` is a name.
            syntax::parse(&stream().to_string()).map_or(Self::Other, |it| Self::of_expression(&it))
        }
    }

    fn of_expression(expr: &Expr) -> Self {
        use syn::BinOp::*;
        match expr {
            Expr::Block(_) | Expr::Const(_) | Expr::Unsafe(_) | Expr::If(_) | Expr::Match(_) => {
                Self::Block
            }
            Expr::While(_) | Expr::ForLoop(_) | Expr::Loop(_) => Self::Block,
            Expr::Path(_) => Self::Path,
            Expr::Lit(_) | Expr::Array(_) | Expr::Repeat(_) | Expr::Infer(_) | Expr::Index(_) => {
                Self::Value
            }
            Expr::Call(_)
            | Expr::MethodCall(_)
            | Expr::Macro(_)
            | Expr::Try(_)
            | Expr::Await(_) => Self::Call,
            Expr::Tuple(it) if !it.elems.is_empty() => Self::Value,
            Expr::Paren(it) if Self::of_expression(&it.expr) == Self::Operation => Self::Value,
            Expr::Tuple(_) | Expr::Paren(_) => Self::Call,
            Expr::Field(_) => Self::Field,
            Expr::Unary(it) if matches!((it.op, &*it.expr), (syn::UnOp::Neg(_), Expr::Lit(_))) => {
                Self::NegativeLiteral
            }
            Expr::Range(it) if it.start.is_none() && it.end.is_none() => Self::Other,
            Expr::Assign(_) | Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) => Self::Effect,
            Expr::Binary(it) => match it.op {
                AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_)
                | BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_)
                | ShrAssign(_) => Self::Effect,
                _ => Self::Operation,
            },
            _ => Self::Operation,
        }
    }
}

/// The tokens around a fragment, within its group.
pub(super) struct Setting<'a> {
    /// With their own fragments spelled out.
    pub before: &'a [TokenTree],
    pub after: &'a [TokenTree],
    pub holds_statements: bool,
}

impl Setting<'_> {
    pub fn repair(&self, inside: &[TokenTree]) -> Repair {
        let shape = Shape::of(inside);
        if shape == Shape::Let {
            let is_ended = inside.last().is_some_and(|it| is_mark(it, ";"));
            return Repair { semicolon: !is_ended, ..Repair::default() };
        }
        let repair = Repair { parentheses: self.would_split(shape, inside), ..Repair::default() };
        let is_expression =
            !matches!(shape, Shape::Block | Shape::Type | Shape::Pattern | Shape::Other);
        if is_expression && self.starts_statement() {
            self.as_statement(shape, inside, repair)
        } else {
            repair
        }
    }

    fn next_is(&self, marks: &str) -> bool {
        self.after.first().is_some_and(|next| is_mark(next, marks))
    }

    fn next_is_arguments(&self) -> bool {
        self.after.first().is_some_and(|next| {
            is_group(next, Delimiter::Parenthesis) || is_group(next, Delimiter::Bracket)
        })
    }

    fn next_is_postfix(&self) -> bool {
        self.next_is("?") || (self.next_is(".") && !is_joint(&self.after[0], "."))
    }

    fn next_is_infix(&self) -> bool {
        self.next_is("+-*/%^&|<>=!") || self.after.first().is_some_and(|it| is_word(it, &["as"]))
    }

    fn follows_attribute(&self) -> bool {
        matches!(self.before, [.., hash, brackets] if is_mark(hash, "#") && is_group(brackets, Delimiter::Bracket))
    }

    fn starts_statement(&self) -> bool {
        self.holds_statements
            && match self.before {
                [] => true,
                [.., hash, bang, _] if is_mark(hash, "#") && is_mark(bang, "!") => true,
                [.., last] => {
                    is_mark(last, ";")
                        || is_group(last, Delimiter::Brace)
                        || self.follows_attribute()
                }
            }
    }

    fn would_split(&self, shape: Shape, inside: &[TokenTree]) -> bool {
        let follows = |marks, words| {
            self.before.last().is_some_and(|it| is_mark(it, marks) || is_word(it, words))
        };
        let has = |marks| inside.iter().any(|it| is_mark(it, marks));
        // In `i as $t < 4`, the `<` would open generic arguments.
        if self.next_is("<") && ends_with_cast(self.before) {
            return true;
        }
        match shape {
            Shape::Effect | Shape::Operation => true,
            Shape::Block => expects_optional_operand(self.before),
            Shape::NegativeLiteral => self.next_is_postfix() || self.next_is_arguments(),
            Shape::Field => self.next_is_arguments() || has_bare_braces(inside),
            Shape::Call if is_braced_macro(inside) && self.next_is_infix() => true,
            Shape::Value | Shape::Call => has_bare_braces(inside),
            Shape::Type => {
                let is_open = |it| is_word(it, &["dyn", "impl", "fn"]);
                inside.iter().any(is_open) && (has("+") || self.next_is("+"))
            }
            Shape::Pattern => has("|") || follows("&@", &["mut"]),
            Shape::Let | Shape::Path | Shape::Other => false,
        }
    }

    /// A `stmt` needs no `;` after it, so whatever cannot continue an expression starts a statement.
    fn as_statement(&self, shape: Shape, inside: &[TokenTree], operand: Repair) -> Repair {
        let parentheses =
            operand.parentheses && (has_bare_braces(inside) || self.follows_attribute());
        let whole = Repair { parentheses, ..operand };
        let ended = Repair { semicolon: true, ..whole };
        let Some(next) = self.after.first().filter(|next| !is_mark(next, ";")) else {
            return whole;
        };
        let may_start =
            self.next_is_arguments() || (self.next_is("*-&|<:.") && !self.next_is_postfix());
        match next {
            _ if may_start => match shape {
                Shape::Effect => ended,
                Shape::Call => Repair { is_guess: true, ..operand },
                _ => operand,
            },
            // A struct's fields, or a macro's input.
            _ if shape == Shape::Path
                && (is_group(next, Delimiter::Brace) || self.next_is("!")) =>
            {
                operand
            }
            TokenTree::Punct(_)
                if self.next_is("#'") || (self.next_is("!") && !is_joint(next, "!")) =>
            {
                ended
            }
            TokenTree::Punct(_) => operand,
            _ if is_word(next, &["as"]) => operand,
            // It may be an item, after which a `;` is an error.
            _ if is_braced_macro(inside) => operand,
            _ => ended,
        }
    }
}

fn without_attributes(mut tokens: &[TokenTree]) -> &[TokenTree] {
    while let [hash, _, rest @ ..] = tokens
        && is_mark(hash, "#")
    {
        tokens = rest;
    }
    tokens
}

fn is_braced_macro(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [.., bang, input] if is_mark(bang, "!") && is_group(input, Delimiter::Brace))
}

/// Whether braces among these could end a statement or a condition early.
fn has_bare_braces(tokens: &[TokenTree]) -> bool {
    let tokens = if is_braced_macro(tokens) { &tokens[..tokens.len() - 1] } else { tokens };
    tokens.iter().any(|token| is_group(token, Delimiter::Brace))
}

/// Whether these end with `as`, and perhaps the start of a pointer type.
fn ends_with_cast(tokens: &[TokenTree]) -> bool {
    let is_pointer = |it: &&TokenTree| is_mark(it, "*&") || is_word(it, &["const", "mut"]);
    tokens.iter().rfind(|it| !is_pointer(it)).is_some_and(|it| is_word(it, &["as"]))
}

/// Whether a block after these, in a condition, would be taken for the body: `for i in 0..{ n } {}`.
pub(super) fn expects_optional_operand(before: &[TokenTree]) -> bool {
    match before {
        [.., dot, equals] if is_mark(dot, ".") && is_mark(equals, "=") => true,
        [.., jump, quote, _] if is_mark(quote, "'") => is_word(jump, &["break"]),
        [.., last] => is_mark(last, ".") || is_word(last, &["break", "return"]),
        [] => false,
    }
}

/// Where the outermost generic arguments of a path open, if it is written as a type.
pub(super) fn generic_openings(path: &[TokenTree]) -> Vec<usize> {
    let mut depth = 0;
    let opens = |&at: &usize| {
        let is_arrow = at > 0 && is_joint(&path[at - 1], "-");
        let step =
            i32::from(is_mark(&path[at], "<")) - i32::from(is_mark(&path[at], ">") && !is_arrow);
        depth += step;
        step == 1 && depth == 1 && at > 0 && matches!(path[at - 1], TokenTree::Ident(_))
    };
    (0..path.len()).filter(opens).collect()
}
