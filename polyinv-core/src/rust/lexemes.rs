//! A quick reading of source text that allocates nothing. It tells code from comments and strings,
//! and leaves it to the parser to reject what is not Rust.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lexeme {
    Open(u8),
    Close(u8),
    Punct(u8),
    Word,
    Literal,
    Comment,
}

/// The white space of Rust that is not ASCII.
const WIDE_SPACES: [char; 5] = ['\u{85}', '\u{200e}', '\u{200f}', '\u{2028}', '\u{2029}'];

/// Where the tokens begin, after any byte-order mark and shebang.
pub(crate) fn tokens_start(text: &str) -> usize {
    let rest = text.strip_prefix('\u{feff}').unwrap_or(text);
    match rest.strip_prefix("#!").is_some_and(|rest| !rest.trim_start().starts_with('[')) {
        true => text.find('\n').unwrap_or(text.len()),
        false => text.len() - rest.len(),
    }
}

/// White space that is not ASCII counts as a comment.
pub(crate) fn lexemes(text: &str) -> impl Iterator<Item = (Lexeme, Range<usize>)> {
    let (bytes, mut end) = (text.as_bytes(), tokens_start(text));
    std::iter::from_fn(move || {
        let start = skip(bytes, end, |byte| byte.is_ascii_whitespace() || byte == 0x0b);
        let lexeme;
        (lexeme, end) = match bytes[start..] {
            [] => return None,
            [b'/', b'/', ..] => (Lexeme::Comment, skip(bytes, start, |byte| byte != b'\n')),
            [b'/', b'*', ..] => (Lexeme::Comment, comment_end(bytes, start)),
            [b'"', ..] | [b'\'', b'\\', ..] => (Lexeme::Literal, quoted_end(bytes, start)),
            [b'\'', ..] if text[start + 1..].chars().nth(1) == Some('\'') => {
                (Lexeme::Literal, quoted_end(bytes, start))
            }
            [byte @ (b'(' | b'[' | b'{'), ..] => (Lexeme::Open(byte), start + 1),
            [byte @ (b')' | b']' | b'}'), ..] => (Lexeme::Close(byte), start + 1),
            [b'0'..=b'9', ..] => (Lexeme::Literal, skip(bytes, start, is_in_word)),
            [byte, ..] if is_in_word(byte) => word(text, start),
            [byte, ..] => (Lexeme::Punct(byte), start + 1),
        };
        Some((lexeme, start..end))
    })
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn skip(bytes: &[u8], start: usize, is_skipped: impl Fn(u8) -> bool) -> usize {
    start + bytes[start..].iter().take_while(|&&byte| is_skipped(byte)).count()
}

fn name_end(text: &str, start: usize) -> usize {
    let bytes = text.as_bytes();
    let plain = skip(bytes, start, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if bytes.get(plain).is_none_or(u8::is_ascii) {
        return plain;
    }
    let is_in_name =
        |it: char| u8::try_from(it).map_or(true, is_in_word) && !WIDE_SPACES.contains(&it);
    text.len() - text[plain..].trim_start_matches(is_in_name).len()
}

fn comment_end(bytes: &[u8], start: usize) -> usize {
    let (mut at, mut depth) = (start + 2, 1);
    while depth > 0 && at < bytes.len() {
        (at, depth) = match bytes[at..] {
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

/// The end of a string or character, with any suffix.
fn quoted_end(bytes: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while bytes.get(at).is_some_and(|&byte| byte != bytes[start]) {
        at += 1 + usize::from(bytes[at] == b'\\');
    }
    skip(bytes, bytes.len().min(at + 1), is_in_word)
}

/// A name, or a literal with a prefix.
fn word(text: &str, start: usize) -> (Lexeme, usize) {
    let bytes = text.as_bytes();
    let end = name_end(text, start);
    if end == start {
        let rest = text[start..].trim_start_matches(WIDE_SPACES);
        return (Lexeme::Comment, text.len() - rest.len());
    }
    let quote = skip(bytes, end, |byte| byte == b'#');
    match (&bytes[start..end], quote - end, bytes.get(quote)) {
        (b"r" | b"br" | b"cr", hashes, Some(b'"')) => {
            let mut quotes = text[quote + 1..].match_indices('"').map(|(at, _)| quote + at + 2);
            let close = quotes.find(|&at| bytes[at..].starts_with(&bytes[end..quote]));
            (Lexeme::Literal, close.map_or(text.len(), |at| skip(bytes, at + hashes, is_in_word)))
        }
        (b"b" | b"c", 0, Some(b'"')) | (b"b", 0, Some(b'\'')) => {
            (Lexeme::Literal, quoted_end(bytes, end))
        }
        (b"r", 1, _) => (Lexeme::Word, name_end(text, quote)),
        _ => (Lexeme::Word, end),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_and_comments_are_not_code() {
        let wanted = [
            "'{'",
            r"'\''",
            r"b'\\'",
            "'é'",
            r#""\"}""#,
            r##"r#"\"}"#"##,
            r#"br"\""#,
            r#""a"r"#,
            "/* /* } */ { */",
            "r#r",
            "'",
            "a",
            "{",
            "1u8",
            "// }",
        ];
        let text = wanted.join(" ").replace("' a", "'a");
        assert_eq!(lexemes(&text).map(|(_, at)| &text[at]).collect::<Vec<_>>(), wanted);
    }

    #[test]
    fn marks_shebangs_and_wide_spaces_hide_no_word() {
        for text in ["\u{feff}a é", "#!/bin/x /* \"\na é", "\u{2028}a\u{200e}\u{85}é\u{200f}"] {
            let words = lexemes(text).filter(|it| it.0 == Lexeme::Word);
            assert_eq!(words.map(|(_, at)| &text[at]).collect::<Vec<_>>(), ["a", "é"]);
        }
    }
}
