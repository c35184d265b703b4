//! Finds the definitions of macros in a text, and the places that may call them, without parsing it.

use crate::rust::lexemes::{Lexeme, lexemes};
use std::ops::Range;

/// A `macro_rules!`.
#[derive(Debug)]
pub(super) struct Written {
    /// Empty if a macro is handed it.
    pub name: String,
    /// Where its name is.
    pub at: usize,
    /// Without their brackets.
    pub rules: Range<usize>,
    /// Where the brackets around it close, if there are any.
    pub scope_end: Option<usize>,
    pub is_in_input: bool,
    pub is_in_rules: bool,
    pub is_conditional: bool,
    pub is_exported: bool,
}

/// How a macro's name stands in a text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Called,
    /// It is handed to a macro, which may put a `!` after it, or an import gives it another name.
    Handed,
    /// It stands otherwise in some rules, which may import a macro by that name.
    InRules,
}

pub(super) struct Mention<'t> {
    pub name: &'t str,
    pub at: usize,
    pub how: Use,
    /// Where the name is of the outermost definition around it.
    pub definition: Option<usize>,
}

#[derive(Default)]
struct Level {
    is_input: bool,
    outermost: Option<usize>,
    /// The definition whose rules these are.
    rules_of: Option<usize>,
    /// The definitions directly in it.
    defined: Vec<usize>,
    /// Where the item or statement so far starts.
    item: usize,
}

/// The mentions that may be calls.
pub(super) fn calls<'t>(text: &'t str, is_wanted: impl Fn(&str) -> bool) -> Vec<Mention<'t>> {
    let mut all = scan(text, is_wanted).1;
    all.retain(|it| it.how != Use::InRules);
    all
}

pub(super) fn scan<'t>(
    text: &'t str,
    is_wanted: impl Fn(&str) -> bool,
) -> (Vec<Written>, Vec<Mention<'t>>) {
    let (mut written, mut mentions) = (Vec::<Written>::new(), Vec::new());
    let (mut level, mut outer) = (Level::default(), Vec::new());
    let mut all = lexemes(text).filter(|it| it.0 != Lexeme::Comment).peekable();
    // The latest first.
    let mut before = [("", 0); 4];
    while let Some((lexeme, at)) = all.next() {
        let word = text.get(at.clone()).unwrap_or_default().trim_start_matches("r#");
        match (lexeme, before.map(|it| it.0)) {
            (Lexeme::Open(_), words) => {
                let mut inner = Level {
                    is_input: level.is_input,
                    outermost: level.outermost,
                    item: at.end,
                    ..Level::default()
                };
                match words {
                    [name, "!", "macro_rules", _] | [name, "$", "!", "macro_rules"] => {
                        let head = &text[level.item..before[0].1];
                        let has = |wanted: &str| {
                            lexemes(head).any(|it| {
                                it.0 == Lexeme::Word
                                    && head.get(it.1).is_some_and(|it| it.starts_with(wanted))
                            })
                        };
                        (inner.rules_of, inner.outermost) =
                            (Some(written.len()), level.outermost.or(Some(before[0].1)));
                        level.defined.push(written.len());
                        written.push(Written {
                            name: if words[1] == "$" { "" } else { name }.to_owned(),
                            at: before[0].1,
                            rules: at.end..at.end,
                            scope_end: None,
                            is_in_input: level.is_input,
                            is_in_rules: level.outermost.is_some(),
                            is_conditional: has("cfg"),
                            is_exported: has("macro_export"),
                        });
                    }
                    ["!", name, ..] if is_name(name) => inner.is_input = true,
                    _ => {}
                }
                outer.push(std::mem::replace(&mut level, inner));
            }
            (Lexeme::Close(bracket), _) => {
                let inner = std::mem::replace(&mut level, outer.pop().unwrap_or_default());
                inner.defined.iter().for_each(|&it| written[it].scope_end = Some(at.start));
                inner.rules_of.into_iter().for_each(|it| written[it].rules.end = at.start);
                level.item = if bracket == b'}' { at.end } else { level.item };
            }
            (Lexeme::Punct(b';'), _) => level.item = at.end,
            (Lexeme::Word, [first, second, ..])
                if first != "$" && second != "macro_rules" && is_wanted(word) =>
            {
                let is_call = all.peek().is_some_and(|it| {
                    it.0 == Lexeme::Punct(b'!') && !text[it.1.end..].starts_with('=')
                });
                let is_renamed = all.peek().is_some_and(|it| text.get(it.1.clone()) == Some("as"));
                let how = match level.outermost {
                    _ if is_call => Some(Use::Called),
                    _ if level.is_input || is_renamed => Some(Use::Handed),
                    rules => rules.map(|_| Use::InRules),
                };
                let definition = level.outermost;
                mentions.extend(how.map(|how| Mention {
                    name: word,
                    at: at.start,
                    how,
                    definition,
                }));
            }
            _ => {}
        }
        before = [(word, at.start), before[0], before[1], before[2]];
    }
    (written, mentions)
}

/// `if !(..)` looks like a call.
pub(super) fn is_name(word: &str) -> bool {
    word.starts_with(|it: char| it.is_alphabetic() || it == '_')
        && !matches!(word, "if" | "while" | "return" | "match" | "in" | "break")
}

/// How many loops a text may have.
pub(super) fn loop_keywords(text: &str) -> usize {
    let words = lexemes(text).filter(|it| it.0 == Lexeme::Word);
    words.filter(|it| matches!(text.get(it.1.clone()), Some("while" | "loop" | "in"))).count()
}
