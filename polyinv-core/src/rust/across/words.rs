//! Where a text uses a word. A name that is private can be used only by spelling it.

use crate::rust::gather::is_standard_macro;
use crate::rust::lexemes::{Lexeme, lexemes};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct Words {
    comments: Vec<Range<usize>>,
    macros: BTreeMap<String, Rules>,
    /// Whether some macro defines others, whose rules are among its own.
    pub has_unnamed_macros: bool,
}

/// The words in the rules of the macros of one name.
#[derive(Debug, Default)]
pub(crate) struct Rules {
    pub words: BTreeSet<String>,
    /// Those that are neither a metavariable nor a method that is called.
    pub fields: BTreeSet<String>,
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

impl Words {
    pub fn of(text: &str) -> Self {
        let (mut it, mut definition, mut depth) = (Self::default(), Vec::new(), 0usize);
        for (lexeme, bytes) in lexemes(text) {
            let word = text[bytes.clone()].trim_start_matches("r#");
            if lexeme == Lexeme::Comment {
                it.comments.push(bytes);
            } else if !definition.is_empty() || word == "macro_rules" {
                definition.push((lexeme, word));
                depth += usize::from(matches!(lexeme, Lexeme::Open(_)));
                if matches!(lexeme, Lexeme::Close(_)) {
                    depth = depth.saturating_sub(1);
                    if depth == 0 {
                        it.add_macro(&std::mem::take(&mut definition));
                    }
                }
            }
        }
        it
    }

    /// The code is `macro_rules! name { .. }`.
    fn add_macro(&mut self, code: &[(Lexeme, &str)]) {
        let mut names = code.windows(3).filter(|it| it[0].1 == "macro_rules").map(|it| it[2].1);
        if let Some(first) = names.next() {
            self.has_unnamed_macros |= names.next().is_some();
            // Another macro may take a method call apart.
            let is_call = |it: &[(Lexeme, &str)]| {
                it[1].1 == "!" && it[0].0 == Lexeme::Word && !is_standard_macro(it[0].1)
            };
            let calls_macros = code[2..].windows(2).any(is_call);
            let rules = self.macros.entry(first.to_owned()).or_default();
            for around in code.windows(3) {
                let [(_, before), (lexeme, word), (_, after)] = *around else { continue };
                // A tuple's field is a number, and `a.0.1` has two.
                let is_word = lexeme == Lexeme::Word || word.starts_with(char::is_numeric);
                if is_word && before != "$" {
                    rules.words.insert(word.to_owned());
                    let is_field = calls_macros || before != "." || after != "(";
                    rules.fields.extend(is_field.then(|| word.to_owned()));
                }
            }
        }
    }

    pub fn has_macros(&self) -> bool {
        !self.macros.is_empty()
    }

    /// Whether the rules of some macro have the word.
    pub fn is_in_rules(&self, word: &str) -> bool {
        self.macros.values().any(|it| it.words.contains(word))
    }

    /// The rules of the macro of this name; with no name, those of all.
    pub fn rules(&self, name: Option<&str>) -> Vec<&Rules> {
        match name {
            Some(name) => Vec::from_iter(self.macros.get(name)),
            None => self.macros.values().collect(),
        }
    }

    /// Where the word stands outside comments. A string counts, since an attribute may name code by one.
    pub fn find<'a>(&'a self, text: &'a str, word: &'a str) -> impl Iterator<Item = usize> + 'a {
        text.match_indices(word).map(|it| it.0).filter(move |&at| {
            let next = self.comments.partition_point(|it| it.end <= at);
            !text[..at].ends_with(is_in_word)
                && !text[at + word.len()..].starts_with(is_in_word)
                && self.comments.get(next).is_none_or(|it| !it.contains(&at))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_found_in_code_strings_and_rules() {
        let text = "// at\nfn at() { cat(\"at\"); } macro_rules! m { ($len:expr) => { x.at += $len.pop() } } y";
        let words = Words::of(text);
        assert_eq!(words.find(text, "at").count(), 3);
        let rules = words.rules(Some("m"))[0];
        assert!(rules.fields.contains("at") && rules.words.contains("pop"));
        assert!(["len", "pop", "y"].iter().all(|it| !rules.fields.contains(*it)));
    }
}
