//! One parsed file, and positions in it.

use super::gather::{Collector, ModuleDeclaration, Outline};
use super::report::SourceError;
use super::syntax;
use proc_macro2::Span;
use std::ops::Range;
use std::sync::Arc;

/// A file of Rust source of any edition. It is cheap to clone, and can be sent between threads.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub(crate) text: Arc<Text>,
    pub(crate) outline: Arc<Outline>,
    /// Where the tokens begin, after any byte-order mark and shebang.
    pub(crate) start: usize,
    errors: Arc<[SourceError]>,
}

#[derive(Debug)]
pub(crate) struct Text {
    pub all: String,
    line_starts: Vec<usize>,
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

    /// Parses a whole file. A byte-order mark and a shebang are passed over.
    pub fn parse(text: String) -> Result<Self, SourceError> {
        let mark = text.len() - text.strip_prefix('\u{feff}').unwrap_or(&text).len();
        let is_shebang =
            text[mark..].strip_prefix("#!").is_some_and(|rest| !rest.trim_start().starts_with('['));
        let start = if is_shebang { text.find('\n').unwrap_or(text.len()) } else { mark };
        let line_starts =
            [mark].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let text = Text { all: text, line_starts };
        let (piece, code) = (Piece { text: &text, start }, &text.all[start..]);
        if text.all.len() > Self::MAX_BYTES {
            return Err(text.error(
                format!("the file is larger than the limit of {} MiB", Self::MAX_BYTES >> 20),
                mark..mark,
            ));
        }
        let file: syn::File = syntax::parse(code).map_err(|error| piece.error(&error))?;
        let Collector { outline, errors, .. } = Collector::file(&file, code);
        let errors = errors.iter().map(|error| piece.error(error)).collect();
        Ok(Self { text: Arc::new(text), outline: Arc::new(outline), start, errors })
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
        &self.errors
    }

    /// Whether it has a `main` function, and so is surely the root of a crate.
    pub fn has_main(&self) -> bool {
        self.outline.modules[0].names.contains_key("main")
    }
}

impl Text {
    pub fn position(&self, byte: usize) -> (usize, usize) {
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
        SourceError { message, line, column, bytes }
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
