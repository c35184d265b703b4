//! Where a text uses a word. A name that is private can be used only by spelling it.

use crate::rust::gather::{CHOOSERS, is_specification, is_standard_macro};
use crate::rust::lexemes::{Lexeme, lexemes};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Macros of other crates that only read their arguments.
const READING_MACROS: [&str; 8] =
    ["trace", "debug", "info", "warn", "error", "bail", "ensure", "anyhow"];
/// These may stand before a `!` that negates.
const KEYWORDS: [&str; 8] = ["if", "while", "match", "return", "break", "in", "else", "mut"];

type Code<'t> = [(Lexeme, &'t str)];

/// What one text has.
#[derive(Debug, Default)]
pub(crate) struct Words {
    comments: Vec<Range<usize>>,
    /// Each outermost `macro_rules! name { .. }`.
    definitions: Vec<Range<usize>>,
    /// Each other outermost call of a macro that is not standard, from its name on.
    calls: Vec<Range<usize>>,
    /// Whether it has a `mod` or an `include` that names a file only once a macro or an import has moved it.
    may_hide_files: bool,
}

/// The words in some macros' rules.
#[derive(Debug, Default)]
pub(crate) struct Rules {
    pub words: BTreeSet<String>,
    /// Those that are neither a metavariable nor a method that is called.
    pub fields: BTreeSet<String>,
}

/// The words that the macros of a crate may write.
#[derive(Debug, Default)]
pub(crate) struct MacroWords {
    named: BTreeMap<String, Rules>,
    /// All that can go into the names and rules of the macros that other macros define.
    made: Rules,
    /// The macros that some rules call.
    called: BTreeSet<String>,
    pub may_hide_files: bool,
}

pub(super) fn is_reading_macro(name: &str) -> bool {
    READING_MACROS.contains(&name)
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn code(text: &str) -> Vec<(Lexeme, &str)> {
    let all = lexemes(text).filter(|it| it.0 != Lexeme::Comment);
    all.map(|(lexeme, at)| (lexeme, text[at].trim_start_matches("r#"))).collect()
}

/// The names in its calls of macros that are not standard.
fn called<'t>(code: &Code<'t>) -> impl Iterator<Item = &'t str> {
    code.windows(3).filter_map(|it| match *it {
        [(Lexeme::Word, name), (_, "!"), (Lexeme::Open(_), _) | (_, "$")] if may_rewrite(name) => {
            Some(name)
        }
        _ => None,
    })
}

/// Standard macros and choosers keep what they are handed as it is.
fn may_rewrite(name: &str) -> bool {
    !is_standard_macro(name) && !CHOOSERS.contains(&name) && !KEYWORDS.contains(&name)
}

/// Whether the code of a macro has one of the two words in another form than that which is followed.
fn hides_files(code: &Code) -> bool {
    (0..code.len()).any(|at| match code[at..] {
        [(_, "mod"), (Lexeme::Word, _), (_, ";" | "{"), ..]
        | [(_, "mod"), (_, "$"), _, (_, ";" | "{" | ":"), ..]
        | [(_, "include"), (_, "!"), ..] => false,
        // The names that `paste!` and `quote!` put together.
        [(_, "mod"), (_, "[" | "#"), ..] => false,
        [(_, "mod" | "include"), ..] => at == 0 || !matches!(code[at - 1].1, "$" | "."),
        _ => false,
    })
}

impl Words {
    /// A quick test, which spares the reading of long tables.
    pub fn may_have_macros(text: &str) -> bool {
        text.match_indices('!').any(|it| !text[..it.0].ends_with('#')) || text.contains("include")
    }

    pub fn of(text: &str) -> Self {
        let (mut it, mut earlier) = (Self::default(), [(Lexeme::Comment, 0, ""); 3]);
        // Where the call or definition that is open began, and how many brackets are open in it.
        let (mut open, mut depth) = (None::<(usize, bool)>, 0usize);
        for (lexeme, bytes) in lexemes(text) {
            let word = text[bytes.clone()].trim_start_matches("r#");
            match (lexeme, earlier) {
                (Lexeme::Comment, _) => {
                    it.comments.push(bytes);
                    continue;
                }
                (Lexeme::Open(_), _) if open.is_some() => depth += 1,
                (Lexeme::Open(_), [(_, start, "macro_rules"), (.., "!"), _]) => {
                    open = Some((start, true))
                }
                (Lexeme::Open(_), [_, (Lexeme::Word, start, name), (.., "!")]) => {
                    open = may_rewrite(name).then_some((start, false))
                }
                (Lexeme::Close(_), _) if depth > 0 => depth -= 1,
                (Lexeme::Close(_), _) => {
                    if let Some((start, is_definition)) = open.take() {
                        let whole = &text[start..bytes.end];
                        it.may_hide_files |= (whole.contains("mod") || whole.contains("include"))
                            && hides_files(&code(whole));
                        let list = if is_definition { &mut it.definitions } else { &mut it.calls };
                        list.push(start..bytes.end);
                    }
                }
                (_, [_, (.., "use" | ":" | "{" | ","), (.., "include")]) => {
                    it.may_hide_files |= word == "as"
                }
                _ => {}
            }
            earlier = [earlier[1], earlier[2], (lexeme, bytes.start, word)];
        }
        it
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

impl Rules {
    fn add(&mut self, code: &Code) {
        // Another macro may take a method call apart.
        let calls_macros = called(code).next().is_some();
        for around in code.windows(3) {
            let [(_, before), (lexeme, word), (_, after)] = *around else { continue };
            // A tuple's field is a number, and `a.0.1` has two.
            let is_word = lexeme == Lexeme::Word || word.starts_with(char::is_numeric);
            if is_word && before != "$" {
                self.words.insert(word.to_owned());
                let is_field = calls_macros || before != "." || after != "(";
                self.fields.extend(is_field.then(|| word.to_owned()));
            }
        }
    }
}

impl MacroWords {
    pub fn of(files: &[(&str, &Words)]) -> Self {
        let texts = |list: fn(&Words) -> &Vec<Range<usize>>| {
            let each = files.iter().map(move |(text, words)| (*text, list(words)));
            each.flat_map(|(text, all)| all.iter().map(move |at| &text[at.clone()]))
        };
        let may_hide_files = files.iter().any(|it| it.1.may_hide_files);
        let mut it = Self { may_hide_files, ..Self::default() };
        let definitions = Vec::from_iter(texts(|it| &it.definitions).map(code));
        for code in &definitions {
            it.named.entry(code[2].1.to_owned()).or_default().add(&code[2..]);
            it.called.extend(called(code).map(str::to_owned));
        }
        it.add_made(&definitions, &Vec::from_iter(texts(|it| &it.calls)));
        it
    }

    /// A macro that defines others may put into them its own words, and any that it is handed.
    fn add_made(&mut self, definitions: &[Vec<(Lexeme, &str)>], calls: &[&str]) {
        let mut users = BTreeMap::<_, Vec<_>>::new();
        for code in definitions {
            let words = code[3..].iter().filter(|it| it.0 == Lexeme::Word);
            words.for_each(|it| users.entry(it.1).or_default().push(code[2].1));
        }
        let (mut makers, mut pending) = (BTreeSet::from(["macro_rules"]), vec!["macro_rules"]);
        while let Some(name) = pending.pop() {
            pending.extend(users.get(name).into_iter().flatten().filter(|it| makers.insert(it)));
        }
        if makers.len() == 1 && !calls.iter().any(|it| it.contains("macro_rules")) {
            return;
        }
        definitions.iter().filter(|it| makers.contains(it[2].1)).for_each(|it| self.made.add(it));
        for code in calls.iter().map(|it| code(it)) {
            // A name without rules may be another one for a maker, or that of a macro that was made.
            if code.iter().any(|it| makers.contains(it.1))
                || called(&code).any(|it| !self.is_known(it))
            {
                self.made.add(&code);
                self.made.words.insert(code[0].1.to_owned());
            }
        }
    }

    fn is_known(&self, name: &str) -> bool {
        self.named.contains_key(name) || is_reading_macro(name) || is_specification(name)
    }

    /// Whether the text, or some macro that it may call, calls one whose rules are not here.
    pub fn misses_rules(&self, text: &str, words: &Words) -> bool {
        let is_missing = |name: &str| !self.is_known(name);
        let mut calls = words.calls.iter().map(|at| code(&text[at.clone()]));
        !words.calls.is_empty()
            && (self.called.iter().any(|it| is_missing(it))
                || calls.any(|it| called(&it).any(is_missing)))
    }

    /// Whether the rules of some macro may have the word.
    pub fn is_in_rules(&self, word: &str) -> bool {
        self.rules(None).any(|it| it.words.contains(word))
    }

    /// The rules that a macro of this name may have; with no name, those of all.
    pub fn rules(&self, name: Option<&str>) -> impl Iterator<Item = &Rules> {
        let own = name.and_then(|it| self.named.get(it));
        let all = name.is_none().then(|| self.named.values()).into_iter().flatten();
        let made = Some(&self.made).filter(|made| name.is_none_or(|it| made.words.contains(it)));
        own.into_iter().chain(all).chain(made)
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
        let macros = MacroWords::of(&[(text, &words)]);
        let rules = macros.rules(Some("m")).next().unwrap();
        assert!(rules.fields.contains("at") && rules.words.contains("pop"));
        assert!(["len", "pop", "y"].iter().all(|it| !rules.fields.contains(*it)));
    }
}
