//! Text that is put together from a unit and the definitions of macros.

use super::{Files, Place};
use crate::rust::gather::Hygiene;
use crate::rust::gather::rules::Fragments;
use crate::rust::source::{Stretch, Text};
use std::ops::Range;

/// Text from one place.
#[derive(Clone)]
pub(super) struct Run {
    pub start: usize,
    /// In the file of its author. Empty for brackets and spaces that no one wrote.
    pub original: Range<usize>,
    /// The number of its [`Author`].
    pub author: usize,
    /// Whether it has been in no macro's input.
    pub is_in_place: bool,
}

#[derive(Clone, Default)]
pub(super) struct Patchwork {
    pub text: String,
    pub runs: Vec<Run>,
    pub fragments: Fragments,
}

/// One expansion of a macro. The first stands for the unit itself.
pub(super) struct Author {
    pub file: usize,
    /// The author of the call, and the call's bytes in its file.
    pub call: (usize, Range<usize>),
    pub is_among_items: bool,
    /// Where the macro's name is defined, if that is in the unit.
    pub local: Option<usize>,
}

/// A unit with its macros expanded.
pub(crate) struct Expansion {
    pub(super) code: Patchwork,
    pub(super) authors: Vec<Author>,
    /// Where the names of the expanded calls are.
    pub(super) calls: Vec<Place>,
}

impl Patchwork {
    pub fn push(&mut self, text: &str, original: Range<usize>, author: usize, is_in_place: bool) {
        let start = self.text.len();
        match self.runs.last_mut() {
            _ if text.is_empty() => {}
            Some(last)
                if (last.author, last.is_in_place, last.original.end)
                    == (author, is_in_place, original.start)
                    && last.start + last.original.len() == start =>
            {
                last.original.end = original.end
            }
            _ => self.runs.push(Run { start, original, author, is_in_place }),
        }
        self.text += text;
    }

    /// Adds text that no one wrote.
    pub fn glue(&mut self, text: &str) {
        let (end, author) = self.runs.last().map_or((0, 0), |it| (it.original.end, it.author));
        self.push(text, end..end, author, false);
    }

    /// Keeps the next text from making one token, or a comment, with the last.
    pub fn separate(&mut self, next: &str) {
        let is_wordy = |it: char| it.is_alphanumeric() || "_\"'#".contains(it);
        let is_mark = |it: char| "+-*/%^!&|=<>.:".contains(it);
        if let Some((a, b)) = self.text.chars().next_back().zip(next.chars().next())
            && (is_wordy(a) && is_wordy(b)
                || is_mark(a) && is_mark(b)
                || a.is_ascii_digit() && b == '.')
        {
            self.glue(" ");
        }
    }

    pub fn copy(&mut self, from: &Self, bytes: Range<usize>, stays_in_place: bool) {
        self.separate(&from.text[bytes.clone()]);
        let moved = |byte: usize| byte - bytes.start + self.text.len();
        let inside = from.fragments.range(bytes.clone());
        let inside =
            Vec::from_iter(inside.map(|(&at, it)| (moved(at), (moved(it.0), it.1.clone()))));
        self.fragments.extend(inside);
        let first = from.runs.partition_point(|it| it.start <= bytes.start).saturating_sub(1);
        for (index, run) in
            from.runs.iter().enumerate().skip(first).take_while(|it| it.1.start < bytes.end)
        {
            let end = from.runs.get(index + 1).map_or(from.text.len(), |next| next.start);
            let part = run.start.max(bytes.start)..end.min(bytes.end);
            let original = run.byte(part.start)..run.byte(part.end);
            self.push(&from.text[part], original, run.author, run.is_in_place && stays_in_place);
        }
    }

    pub fn run(&self, byte: usize) -> &Run {
        &self.runs[self.runs.partition_point(|it| it.start <= byte).saturating_sub(1)]
    }
}

impl Run {
    pub fn byte(&self, byte: usize) -> usize {
        (self.original.start + (byte - self.start)).min(self.original.end)
    }
}

impl Expansion {
    pub fn text(&self) -> &str {
        &self.code.text
    }

    pub fn author(&self, byte: usize) -> usize {
        self.code.run(byte).author
    }

    /// The author of the item that a byte is in, or of the input that it comes from.
    pub fn item_author(&self, byte: usize) -> usize {
        self.callers(self.author(byte)).find(|&it| self.authors[it].is_among_items).unwrap_or(0)
    }

    /// From an author to the unit itself.
    fn callers(&self, author: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(author), |&it| (it > 0).then(|| self.authors[it].call.0))
    }

    pub fn file(&self, author: usize) -> usize {
        self.authors[author].file
    }

    pub fn origin(&self, byte: usize) -> Place {
        let run = self.code.run(byte);
        (self.file(run.author), run.byte(byte))
    }

    pub(super) fn hygiene(&self) -> Hygiene {
        let runs = self.code.runs.iter();
        let defined_at = |byte: usize| {
            let mut own = runs.clone().filter(|it| it.author == 0);
            own.find(|it| it.original.contains(&byte))
                .map(|it| it.start + (byte - it.original.start))
        };
        let local = self.authors.iter().zip(0..);
        Hygiene {
            local: local
                .filter_map(|(it, number)| Some((number, defined_at(it.local?)?)))
                .collect(),
            runs: runs.map(|it| (it.start, it.author as u32, it.is_in_place)).collect(),
        }
    }

    /// The text with the positions of one author: what its calls make is at these calls, and what it
    /// was handed is where it put that.
    pub fn as_seen_by(&self, author: usize, files: Files) -> Text {
        let own = self.code.runs.iter().find(|it| it.author == author && !it.original.is_empty());
        let mut last = own.map_or(0, |it| it.original.start);
        let stretches = self.code.runs.iter().map(|run| {
            let is_copy = run.author == author && !run.original.is_empty();
            let mut calls =
                self.callers(run.author).filter(|&it| it > 0).map(|it| &self.authors[it].call);
            let original = match is_copy {
                true => run.original.clone(),
                false => calls.find(|it| it.0 == author).map_or(last..last, |it| it.1.clone()),
            };
            last = original.end;
            Stretch { start: run.start, original, is_copy }
        });
        let file = files.sources[self.file(author)].text.clone();
        Text::expanded(self.code.text.clone(), file, stretches.collect())
    }

    /// Who wrote the text that an edit changes, and where. `None` if that is not one place.
    pub fn edited(&self, bytes: Range<usize>) -> Option<(usize, Range<usize>)> {
        let ends = if bytes.is_empty() {
            [bytes.start.checked_sub(1)?, bytes.start]
        } else {
            [bytes.start; 2]
        };
        // At the edge of an expansion, the edit is meant for the code around it.
        let runs = ends.map(|it| self.code.run(it)).into_iter().filter(|it| it.is_in_place);
        let run = runs.min_by_key(|it| it.author)?;
        let start = run.byte(bytes.start);
        let last = self.code.run(bytes.end.saturating_sub(1).max(bytes.start));
        let is_whole = bytes.is_empty() || (last.author == run.author && last.is_in_place);
        let end = if bytes.is_empty() { start } else { last.byte(bytes.end) };
        (is_whole && start <= end).then_some((run.author, start..end))
    }
}
