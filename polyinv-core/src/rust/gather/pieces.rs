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

/// Tells, lexeme by lexeme, what may be the input of a macro.
#[derive(Default)]
struct MacroInput {
    depth: usize,
    follows_bang: bool,
}

impl MacroInput {
    /// The brackets around an input count as part of it.
    fn contains(&mut self, next: Lexeme) -> bool {
        let was_inside = self.depth > 0;
        match next {
            Lexeme::Open(_) if self.follows_bang || was_inside => self.depth += 1,
            Lexeme::Close(_) if was_inside => self.depth -= 1,
            _ => {}
        }
        self.follows_bang = match next {
            // The name of a `macro_rules!`, which may come before its brackets.
            Lexeme::Word | Lexeme::Comment => self.follows_bang,
            _ => next == Lexeme::Punct(b'!'),
        };
        was_inside || self.depth > 0
    }
}

/// Makes them plain comments, except where a macro may match them.
fn demote_doc_comments(text: &str, bytes: &mut [u8]) {
    let mut macros = MacroInput::default();
    for (lexeme, at) in lexemes(text) {
        if !macros.contains(lexeme)
            && lexeme == Lexeme::Comment
            && let [b'/', b'/', mark @ (b'/' | b'!'), ..] = &mut bytes[at]
        {
            *mark = b' ';
        }
    }
}

/// Whether a word is the name of a constructor, a constant or a field, and so begins no item or loop.
fn is_data(word: &[u8], after: &[u8]) -> bool {
    word[0].is_ascii_uppercase()
        || matches!(word, b"true" | b"false")
        || (after.starts_with(b":") && !after.starts_with(b"::"))
}

/// Puts spaces for the tail of each long list of nothing but literals, and structs of them.
fn blank_table_tails(text: &str, bytes: &mut [u8]) {
    // For each open bracket: its commas so far, and where its tail starts.
    let (mut open, mut last_code, mut macros) = (Vec::new(), 0, MacroInput::default());
    for (lexeme, at) in lexemes(text) {
        // A macro may declare the names that it is given.
        let is_plain = !macros.contains(lexeme);
        match (lexeme, open.last_mut()) {
            (Lexeme::Open(b'{') | Lexeme::Close(b'}'), _) if !is_plain => last_code = at.start,
            (Lexeme::Open(_), _) => open.push((0, None)),
            (Lexeme::Close(b']'), _) => {
                if let Some(tail) = open.pop().and_then(|it| it.1).filter(|&it| it > last_code) {
                    bytes[tail..at.start].fill(b' ');
                }
            }
            (Lexeme::Close(_), _) => drop(open.pop()),
            (Lexeme::Punct(b','), Some((commas, tail))) => {
                *commas += 1;
                *tail = tail.or((*commas == TABLE_HEAD).then_some(at.end));
            }
            (Lexeme::Literal | Lexeme::Comment | Lexeme::Punct(b'-' | b'.' | b'&'), _) => {}
            (Lexeme::Punct(b':'), _) if is_plain => {}
            (Lexeme::Word, _) if is_plain && is_data(&bytes[at.clone()], &bytes[at.end..]) => {}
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

    #[test]
    fn a_table_of_structs_loses_its_tail_unless_a_macro_reads_it() {
        let table = |last: &str| format!("[{}{last}]", "Word { len: 4, kind: A }, ".repeat(5000));
        assert_eq!(thinned(&table("B")).matches("Word").count(), TABLE_HEAD);
        for kept in [format!("m!{}", table("B")), table("{ impl A {} B }"), table("M!()")] {
            assert_eq!(thinned(&kept), kept);
        }
    }
}
