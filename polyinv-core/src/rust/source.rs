//! One parsed file, and positions in it.

use super::gather::reading::{self, Include};
use super::gather::unread::{self, Sign};
use super::gather::{Inclusion, ItemMacros, ModuleDeclaration, Outline};
use super::report::{SourceError, Unread};
use super::{lexemes, syntax};
use proc_macro2::Span;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// A file of Rust source of any edition. It is cheap to clone, and can be sent between threads.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub(crate) text: Arc<Text>,
    pub(crate) outline: Arc<Outline>,
    /// Where the tokens begin, after any byte-order mark and shebang.
    pub(crate) start: usize,
    /// Whether its declarations are in the outline of a file that includes it.
    is_included: bool,
}

#[derive(Debug)]
pub(crate) struct Text {
    pub all: String,
    line_starts: Vec<usize>,
    /// Of a text with macros expanded, whose positions are those of a file.
    origin: Option<(Arc<Text>, Vec<Stretch>)>,
}

/// A run of a text with macros expanded, and what stands for it in a file.
#[derive(Debug)]
pub(crate) struct Stretch {
    pub start: usize,
    pub original: Range<usize>,
    /// Whether the two agree byte for byte.
    pub is_copy: bool,
}

/// Places the spans of a piece of a file that was parsed by itself.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub text: &'a Text,
    pub start: usize,
}

impl SourceFile {
    /// The largest file that is read.
    pub const MAX_BYTES: usize = 8 << 20;

    /// Parses a whole file, with its own macros only. A byte-order mark and a shebang are passed over.
    pub fn parse(text: String) -> Result<Self, SourceError> {
        Self::unparsed(text)?.alone()
    }

    /// Parses a whole file with these macros, which need not have its own yet: ask
    /// [`Self::is_read_with`] once they have.
    pub fn parse_with(text: String, macros: &ItemMacros) -> Result<Self, SourceError> {
        Self::unparsed(text)?.read(macros, None)
    }

    fn unparsed(text: String) -> Result<Self, SourceError> {
        let (text, start) = Text::new(text)?;
        Ok(Self { text: Arc::new(text), outline: Arc::default(), start, is_included: false })
    }

    /// Stands for a module's file that exists and cannot be parsed, and so may declare anything.
    pub fn unreadable() -> Self {
        Self::parse("include!();".to_owned()).expect("a macro call is an item")
    }

    /// The file as it reads with its crate's macros, and with the items of the files that it
    /// includes. `include` gives these, by their paths from this file's folder.
    pub fn in_crate(
        &self,
        macros: &ItemMacros,
        include: &dyn Fn(&Path) -> Option<Self>,
    ) -> Result<Self, SourceError> {
        self.read(macros, Some(include))
    }

    /// Whether [`Self::in_crate`] would change nothing.
    pub fn is_read_with(&self, macros: &ItemMacros) -> bool {
        !self.outline.wants_files && self.agrees_with(macros)
    }

    /// Whether two readings of one file took its macro calls to mean the same.
    pub fn reads_like(&self, other: &Self) -> bool {
        self.outline.consulted == other.outline.consulted
    }

    fn agrees_with(&self, macros: &ItemMacros) -> bool {
        self.outline.consulted.iter().all(|(name, reach)| macros.reach(name) == **reach)
            && self.outline.naming_files.iter().all(|(name, it)| macros.names_files(name) == *it)
    }

    fn read(&self, macros: &ItemMacros, include: Option<Include>) -> Result<Self, SourceError> {
        let outline = reading::outline(self.piece(), macros, include, self.is_included)?;
        Ok(Self { outline: Arc::new(outline), is_included: false, ..self.clone() })
    }

    fn alone(&self) -> Result<Self, SourceError> {
        let mut macros = ItemMacros::default();
        loop {
            let source = self.read(&macros, None)?;
            macros.learn(&source);
            if source.agrees_with(&macros) {
                return Ok(source);
            }
        }
    }

    /// Whether it is the reading of a file that another one `include!`s.
    pub fn is_included(&self) -> bool {
        self.is_included
    }

    /// The file with an outline of its own.
    pub(crate) fn standing_alone(self) -> Self {
        if self.is_included { self.alone().unwrap_or_else(|_| Self::unreadable()) } else { self }
    }

    pub(crate) fn included(&self, outline: Outline) -> Self {
        Self { outline: Arc::new(outline), is_included: true, ..self.clone() }
    }

    pub(crate) fn piece(&self) -> Piece<'_> {
        Piece { text: &self.text, start: self.start }
    }

    /// The loops, claims, modules and `include!`s in a text that cannot be analysed, such as that of
    /// an included expression. `circumstance` is as for [`Unread::new`]. An `include!` comes with
    /// its path, if that is written out.
    pub fn scan(
        text: String,
        circumstance: &str,
    ) -> Result<Vec<(Unread, Option<String>)>, SourceError> {
        let (text, start) = Text::new(text)?;
        let piece = Piece { text: &text, start };
        let tokens = syntax::lex(&text.all[start..]).map_err(|error| piece.error(&error))?;
        let (mut found, mut pending) = (Vec::new(), unread::signs(tokens));
        while let Some((span, sign)) = pending.pop() {
            let unread = sign.kind().map(|kind| {
                Unread::new(text.position(piece.bytes(span).start), kind, circumstance)
            });
            match sign {
                Sign::Definition(_, rules) => pending.extend(unread::signs(rules)),
                Sign::Include(path) => found.extend(unread.map(|it| (it, path))),
                _ => found.extend(unread.map(|it| (it, None))),
            }
        }
        found.reverse();
        Ok(found)
    }

    /// The text, as it was given.
    pub fn text(&self) -> &str {
        &self.text.all
    }

    /// The line and column of a byte of the text, both from 1.
    pub fn position(&self, byte: usize) -> (usize, usize) {
        self.text.position(byte)
    }

    /// The modules whose contents are in other files.
    pub fn modules(&self) -> &[ModuleDeclaration] {
        &self.outline.declarations
    }

    /// The mistakes in `#[polyinv]` attributes on items.
    pub fn errors(&self) -> &[SourceError] {
        &self.outline.errors
    }

    /// Its `include!`s, and those of the files whose items it includes.
    pub fn inclusions(&self) -> &[Inclusion] {
        &self.outline.inclusions
    }

    /// The code in it that is not read, in source order.
    pub fn unread(&self) -> &[Unread] {
        &self.outline.unread
    }

    /// Whether it has a `main` function, and so is surely the root of a crate.
    pub fn has_main(&self) -> bool {
        self.outline.modules[0].names.contains_key("main")
    }
}

fn line_starts(text: &str, first: usize) -> Vec<usize> {
    [first].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect()
}

impl Text {
    /// With where the tokens begin.
    fn new(text: String) -> Result<(Self, usize), SourceError> {
        let mark = text.len() - text.strip_prefix('\u{feff}').unwrap_or(&text).len();
        let (start, line_starts) = (lexemes::tokens_start(&text), line_starts(&text, mark));
        let text = Self { all: text, line_starts, origin: None };
        if text.all.len() > SourceFile::MAX_BYTES {
            let limit = SourceFile::MAX_BYTES >> 20;
            return Err(
                text.error(format!("the file is larger than the limit of {limit} MiB"), mark..mark)
            );
        }
        match syntax::unnormalised_name(&text.all[start..]) {
            Some(at) => {
                let cause = "this name is not in Unicode's form NFC, so it has another spelling";
                Err(text.error(cause.to_owned(), start + at.start..start + at.end))
            }
            None => Ok((text, start)),
        }
    }

    pub fn expanded(all: String, file: Arc<Self>, stretches: Vec<Stretch>) -> Self {
        Self { line_starts: line_starts(&all, 0), all, origin: Some((file, stretches)) }
    }

    /// The bytes of the file that stand for these.
    pub fn original(&self, bytes: Range<usize>) -> Range<usize> {
        let Some((_, stretches)) = &self.origin else { return bytes };
        let of = |byte: usize| match stretches[..stretches.partition_point(|it| it.start <= byte)]
            .last()
        {
            Some(it) if it.is_copy => {
                let at = it.original.start + (byte - it.start);
                at.min(it.original.end)..(at + 1).min(it.original.end)
            }
            other => other.map_or(0..0, |it| it.original.clone()),
        };
        let start = of(bytes.start).start;
        start..if bytes.is_empty() { start } else { of(bytes.end - 1).end.max(start) }
    }

    pub fn position(&self, byte: usize) -> (usize, usize) {
        if let Some((file, _)) = &self.origin {
            return file.position(self.original(byte..byte).start);
        }
        let line = self.line_starts.partition_point(|&start| start <= byte).max(1);
        (
            line,
            1 + self
                .all
                .get(self.line_starts[line - 1]..byte)
                .map_or(0, |before| before.chars().count()),
        )
    }

    /// Where the line of `byte` starts.
    pub fn line_start(&self, byte: usize) -> usize {
        self.line_starts[self.line_starts.partition_point(|&start| start <= byte).max(1) - 1]
    }

    fn error(&self, message: String, bytes: Range<usize>) -> SourceError {
        let (line, column) = self.position(bytes.start);
        SourceError { message, line, column, bytes: self.original(bytes) }
    }
}

impl Piece<'_> {
    pub fn bytes(self, span: Span) -> Range<usize> {
        let range = span.byte_range();
        let bytes = self.start + range.start..self.start + range.end;
        if self.text.all.get(bytes.clone()).is_some() { bytes } else { self.start..self.start }
    }

    pub fn error(self, error: &syn::Error) -> SourceError {
        let end = self.text.all.trim_end().len();
        let is_at_end =
            error.span().byte_range() == (0..0) && error.to_string().starts_with("unexpected end");
        self.text
            .error(error.to_string(), if is_at_end { end..end } else { self.bytes(error.span()) })
    }
}
