//! Cuts a long text between items. A syntax tree takes a hundred times the room of its text, so
//! only one piece is parsed at a time.

use crate::rust::lexemes::{Lexeme, lexemes};
use std::borrow::Cow;
use std::ops::Range;

/// A piece is no longer than this, unless it is one item.
pub(super) const PIECE_BYTES: usize = 16 << 10;
/// How many elements of a table of literals are parsed.
const TABLE_HEAD: usize = 512;

/// Where each item but the last ends.
fn boundaries(text: &str) -> impl Iterator<Item = usize> {
    let (mut depth, mut block_end) = (0isize, None);
    lexemes(text).filter(|it| it.0 != Lexeme::Comment).filter_map(move |(lexeme, at)| {
        let after_block = block_end.take();
        match lexeme {
            Lexeme::Open(_) => depth += 1,
            Lexeme::Close(bracket) => {
                depth -= 1;
                block_end = (depth == 0 && bracket == b'}').then_some(at.end);
            }
            Lexeme::Punct(b';') if depth == 0 => return Some(at.end),
            Lexeme::Punct(b'#') => return after_block,
            Lexeme::Word => {
                let goes_on = || matches!(&text[at], "else" | "as" | "where" | "for" | "in");
                return after_block.filter(|_| !goes_on());
            }
            _ => {}
        }
        None
    })
}

/// Runs of whole items that make up the text.
pub(super) fn split(text: &str) -> Vec<Range<usize>> {
    let (mut pieces, mut piece) = (Vec::new(), 0..0);
    let is_long = text.len() > PIECE_BYTES;
    for end in is_long.then(|| boundaries(text)).into_iter().flatten().chain([text.len()]) {
        if end - piece.start > PIECE_BYTES && !piece.is_empty() {
            pieces.push(piece.clone());
            piece.start = piece.end;
        }
        piece.end = end;
    }
    pieces.push(piece);
    pieces
}

/// If an item ends in braces with several items in them: all of these but the first.
pub(super) fn later_members(item: &str) -> Option<Range<usize>> {
    let (mut depth, mut open, mut body) = (0isize, 0, None);
    for (lexeme, at) in lexemes(item).filter(|it| it.0 != Lexeme::Comment) {
        body = None;
        match lexeme {
            Lexeme::Open(_) if depth == 0 => (depth, open) = (1, at.end),
            Lexeme::Open(_) => depth += 1,
            Lexeme::Close(b'}') if depth == 1 => (depth, body) = (0, Some(open..at.start)),
            Lexeme::Close(_) => depth -= 1,
            _ => {}
        }
    }
    let body = body?;
    Some(body.start + boundaries(&item[body.clone()]).next()?..body.end)
}

/// The text without what declares nothing and is slow to parse, with all else in its place. Code
/// that is analysed is parsed again from the true text.
pub(super) fn thinned(text: &str) -> Cow<'_, str> {
    let mut bytes = text.as_bytes().to_vec();
    if text.contains("///") || text.contains("//!") {
        demote_doc_comments(text, &mut bytes);
    }
    if text.len() > PIECE_BYTES {
        blank_table_tails(text, &mut bytes);
    }
    String::from_utf8(bytes).map_or(text.into(), Cow::Owned)
}

/// Makes them plain comments, except where a macro may match them.
fn demote_doc_comments(text: &str, bytes: &mut [u8]) {
    let (mut depth_in_macro, mut follows_bang) = (0, false);
    for (lexeme, at) in lexemes(text) {
        match lexeme {
            Lexeme::Open(_) if follows_bang || depth_in_macro > 0 => depth_in_macro += 1,
            Lexeme::Close(_) if depth_in_macro > 0 => depth_in_macro -= 1,
            Lexeme::Comment if depth_in_macro == 0 => {
                if let [b'/', b'/', mark @ (b'/' | b'!'), ..] = &mut bytes[at] {
                    *mark = b' ';
                }
            }
            _ => {}
        }
        follows_bang = match lexeme {
            // The name of a `macro_rules!`, which may come before its brackets.
            Lexeme::Word | Lexeme::Comment => follows_bang,
            _ => lexeme == Lexeme::Punct(b'!'),
        };
    }
}

/// Puts spaces for the tail of each long list of nothing but literals.
fn blank_table_tails(text: &str, bytes: &mut [u8]) {
    // For each open bracket: its commas so far, and where its tail starts.
    let (mut open, mut last_code) = (Vec::new(), 0);
    for (lexeme, at) in lexemes(text) {
        match (lexeme, open.last_mut()) {
            (Lexeme::Open(b'(' | b'['), _) => open.push((0, None)),
            (Lexeme::Close(b')'), _) => drop(open.pop()),
            (Lexeme::Close(b']'), _) => {
                if let Some(tail) = open.pop().and_then(|it| it.1).filter(|&it| it > last_code) {
                    bytes[tail..at.start].fill(b' ');
                }
            }
            (Lexeme::Punct(b','), Some((commas, tail))) => {
                *commas += 1;
                *tail = tail.or((*commas == TABLE_HEAD).then_some(at.end));
            }
            (Lexeme::Literal | Lexeme::Comment | Lexeme::Punct(b'-' | b'.' | b'&'), _) => {}
            _ => last_code = at.start,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_cut_only_between_items() {
        let items = [
            "const A: u8 = if a { 1 } else { 2 } as u8;",
            " fn f() -> m! {} where T: U { ';'; }",
            " /// }\n #[a] impl m! {} for T {}",
            " use a::{b};",
        ];
        let ends = (1..=items.len()).map(|count| items[..count].concat().len());
        assert!(boundaries(&items.concat()).eq(ends));
    }

    #[test]
    fn a_macro_keeps_its_doc_comments() {
        let macros = "m! { { /// b\n } } macro_rules! n { /// c\n } \"/// d\"";
        assert_eq!(thinned(&format!("/// a\n{macros} //! e")), format!("//  a\n{macros} //  e"));
    }

    #[test]
    fn only_tables_of_literals_lose_their_tails() {
        let table = |last: &str| format!("[{}{last}]", "(-1, \"é\"), ".repeat(5000));
        let thin = thinned(&table("0")).into_owned();
        assert_eq!((thin.len(), thin.matches('é').count()), (table("0").len(), TABLE_HEAD));
        assert_eq!(thinned(&table("loop {}")), table("loop {}"));
    }
}
