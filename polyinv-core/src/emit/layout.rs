//! Where new statements go in a file's text, and how they are indented. No existing byte is changed.

use crate::rust::source::Text;
use std::ops::Range;

/// rustfmt's default.
const MAX_WIDTH: usize = 100;

pub(super) const DEBUG_ONLY: &str = "#[cfg(debug_assertions)]";

/// A statement to write.
#[derive(PartialEq)]
pub(super) enum Statement {
    /// Lines that are complete.
    Lines(Vec<String>),
    /// A macro's path, the pieces of a condition, and a message. rustfmt leaves a macro with braces
    /// as it is, so no configuration of it can disagree with this layout.
    Assertion { path: String, pieces: Vec<String>, message: String, is_debug_only: bool },
}

/// A place for new statements.
pub(super) struct Slot {
    pub at: usize,
    /// `None` in the middle of a line.
    indent: Option<String>,
    unit: String,
    newline: &'static str,
    /// For a block that is only `{}`, the indent of its line.
    opens: Option<String>,
}

fn indent_at(text: &Text, byte: usize) -> &str {
    let line = &text.all[text.line_start(byte)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

fn starts_line(text: &Text, byte: usize) -> bool {
    text.line_start(byte) + indent_at(text, byte).len() == byte
}

/// Where the next line starts, if the rest of this one is blank or a comment.
fn next_line(text: &Text, byte: usize) -> Option<usize> {
    let (rest, _) = text.all[byte..].split_once('\n')?;
    (rest.trim().is_empty() || rest.trim().starts_with("//")).then_some(byte + rest.len() + 1)
}

impl Slot {
    fn new(text: &Text, at: usize, indent: Option<String>, outer: &str) -> Self {
        let step = indent
            .as_ref()
            .and_then(|indent| indent.strip_prefix(outer))
            .filter(|step| !step.is_empty());
        let unit = step
            .unwrap_or(if indent.as_deref().unwrap_or(outer).contains('\t') {
                "\t"
            } else {
                "    "
            })
            .to_owned();
        let line_end = text.all[..at].rfind('\n').or(text.all.find('\n'));
        let newline =
            if line_end.is_some_and(|end| text.all[..end].ends_with('\r')) { "\r\n" } else { "\n" };
        Self { at, indent, unit, newline, opens: None }
    }

    /// The indent of a block's statements. `first` is where the first of them starts.
    fn inner_indent(text: &Text, close: usize, first: Option<usize>) -> String {
        let outer = indent_at(text, close);
        let unit = if outer.contains('\t') || text.all.contains("\n\t") { "\t" } else { "    " };
        first
            .filter(|&first| starts_line(text, first))
            .map_or_else(|| format!("{outer}{unit}"), |first| indent_at(text, first).to_owned())
    }

    /// At the top of a block, whose statements could begin at `start` and whose `}` is at `close`.
    pub fn at_top(text: &Text, start: usize, close: usize, first: Option<usize>) -> Self {
        let (outer, indent) = (indent_at(text, close), Self::inner_indent(text, close, first));
        match next_line(text, start) {
            Some(line) => Self::new(text, line, Some(indent), outer),
            None if start == close => Self {
                opens: Some(outer.to_owned()),
                ..Self::new(text, start, Some(indent), outer)
            },
            None => Self::new(text, start, None, outer),
        }
    }

    pub fn at_bottom(text: &Text, close: usize, first: Option<usize>) -> Self {
        let (outer, is_alone) = (indent_at(text, close), starts_line(text, close));
        Self::new(
            text,
            if is_alone { text.line_start(close) } else { close },
            is_alone.then(|| Self::inner_indent(text, close, first)),
            outer,
        )
    }

    /// Before a statement, and before the comments directly above it.
    pub fn before(text: &Text, statement: usize, earliest: usize) -> Self {
        if !starts_line(text, statement) {
            return Self::new(text, statement, None, "");
        }
        let (indent, mut at) = (indent_at(text, statement), text.line_start(statement));
        let is_comment = |line: &str| line.trim_start().starts_with("//") && !line.contains("*/");
        while at > earliest
            && text.line_start(at - 1) >= earliest
            && is_comment(&text.all[text.line_start(at - 1)..at])
        {
            at = text.line_start(at - 1);
        }
        Self::new(text, at, Some(indent.to_owned()), indent)
    }

    /// The text of one statement, which `is_first` at this place or follows another there.
    pub fn render(&self, statement: &Statement, is_first: bool) -> String {
        let lines = self.lines(statement).into_iter();
        let Some(indent) = &self.indent else {
            return lines.map(|line| format!(" {}", line.trim())).collect();
        };
        let body: String = lines.map(|line| format!("{indent}{line}{}", self.newline)).collect();
        match &self.opens {
            None => body,
            Some(outer) if is_first => format!("{}{body}{outer}", self.newline),
            // The statement before it has begun the line of the closing brace.
            Some(outer) => format!("{}{outer}", body.strip_prefix(outer).unwrap_or(&body)),
        }
    }

    fn lines(&self, statement: &Statement) -> Vec<String> {
        match statement {
            Statement::Lines(lines) => lines.clone(),
            Statement::Assertion { path, pieces, message, is_debug_only } => is_debug_only
                .then(|| DEBUG_ONLY.to_owned())
                .into_iter()
                .chain(self.assertion(path, pieces, message))
                .collect(),
        }
    }

    fn assertion(&self, path: &str, pieces: &[String], message: &str) -> Vec<String> {
        let fits = |line: &str| {
            self.indent.as_ref().is_none_or(|indent| {
                format!("{indent}{line}").replace('\t', "    ").chars().count() <= MAX_WIDTH
            })
        };
        let whole = format!("{path}! {{ {}, {message} }}", pieces.concat());
        if fits(&whole) {
            return vec![whole];
        }
        let (mut lines, mut line) = (vec![format!("{path}! {{")], self.unit.clone());
        for piece in pieces {
            if line.trim().is_empty() || fits(&format!("{line}{piece},")) {
                line += piece;
            } else {
                lines.push(std::mem::replace(
                    &mut line,
                    format!("{0}{0}{1}", self.unit, piece.trim_start()),
                ));
            }
        }
        lines.extend([format!("{line},"), format!("{}{message}", self.unit), "}".to_owned()]);
        lines
    }
}

/// The bytes to remove for a statement: its whole lines, if it has them to itself.
pub(super) fn removal(text: &Text, statement: Range<usize>) -> Range<usize> {
    let rest = text.all[statement.end..].split_inclusive('\n').next().unwrap_or_default();
    if starts_line(text, statement.start) && rest.trim().is_empty() {
        text.line_start(statement.start)..statement.end + rest.len()
    } else {
        statement.start
            - usize::from(
                text.all[..statement.start].ends_with(' ') && !starts_line(text, statement.start),
            )..statement.end
    }
}
