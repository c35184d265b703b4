//! The proposed edits, as changes that can be made or left out one by one.

use crate::analysis::FileReport;
use polyinv_core::rust::{Edit, Purpose};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Files and edits go by their numbers in the reports. Removals sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    /// Removes a file's stale assertions and unused snapshots.
    Cleanup { file: usize },
    /// Adds one assertion, with the snapshots that it reads.
    Assertion { file: usize, edit: usize },
}

pub type Changes = BTreeSet<Change>;

impl Change {
    pub fn file(self) -> usize {
        let (Self::Cleanup { file } | Self::Assertion { file, .. }) = self;
        file
    }

    pub fn is_cleanup(self) -> bool {
        matches!(self, Self::Cleanup { .. })
    }
}

pub struct Plan<'a> {
    pub reports: &'a [FileReport],
    /// The edits that make up each change.
    parts: BTreeMap<Change, Vec<usize>>,
}

/// A file's text with some of the changes.
pub struct Draft {
    pub text: String,
    /// The edits that were made, in the order of the text.
    pub made: Vec<Made>,
}

pub struct Made {
    pub edit: usize,
    old: Range<usize>,
    pub new: Range<usize>,
}

/// Where a byte of a draft comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provenance {
    /// This byte of the user's file.
    Original(usize),
    Edit(usize),
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || (c.is_ascii_punctuation() && c != '_'))
}

impl<'a> Plan<'a> {
    pub fn new(reports: &'a [FileReport]) -> Self {
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        for (file, report) in reports.iter().enumerate() {
            // A function's edits are together, and its snapshots come before their readers.
            let mut snapshots = BTreeMap::new();
            for (edit, Edit { text, purpose, .. }) in report.edits.iter().enumerate() {
                if text.is_empty() {
                    parts.entry(Change::Cleanup { file }).or_default().push(edit);
                } else if *purpose == Purpose::Snapshot {
                    let name = words(text).skip_while(|&word| word != "let").nth(1);
                    snapshots.extend(name.map(|name| (name, edit)));
                } else {
                    let read = words(text).filter_map(|word| snapshots.get(word).copied());
                    parts.insert(Change::Assertion { file, edit }, read.chain([edit]).collect());
                }
            }
        }
        Self { reports, parts }
    }

    pub fn changes(&self) -> Changes {
        self.parts.keys().copied().collect()
    }

    /// Whether the change makes this edit.
    pub fn includes(&self, change: Change, file: usize, edit: usize) -> bool {
        change.file() == file && self.parts[&change].contains(&edit)
    }

    /// `None` if two edits overlap.
    pub fn draft(&self, file: usize, changes: &Changes) -> Option<Draft> {
        self.draft_with(file, changes, |_, text| text.to_owned())
    }

    /// A draft in which each edit's text has been through `reword`.
    pub fn draft_with(
        &self,
        file: usize,
        changes: &Changes,
        reword: impl Fn(usize, &str) -> String,
    ) -> Option<Draft> {
        let (old, edits) = (self.reports[file].source.text(), &self.reports[file].edits);
        let of_file = changes.iter().filter(|change| change.file() == file);
        let chosen: BTreeSet<_> = of_file.flat_map(|change| &self.parts[change]).collect();
        let mut ordered: Vec<_> = edits.iter().enumerate().collect();
        ordered.sort_by_key(|(_, edit)| (edit.bytes.start, edit.bytes.end));
        let (mut text, mut made, mut done, mut opening) = (String::new(), Vec::new(), 0, None);
        for (index, edit) in ordered {
            if !chosen.contains(&index) {
                opening = line_opening(&edit.text).map(|it| (edit.bytes.start, it)).or(opening);
                continue;
            }
            text += old.get(done..edit.bytes.start)?;
            let start = text.len();
            text.extend(opening.take().filter(|it| it.0 == edit.bytes.start).map(|it| it.1));
            text += &reword(index, &edit.text);
            made.push(Made { edit: index, old: edit.bytes.clone(), new: start..text.len() });
            done = edit.bytes.end;
        }
        text += &old[done..];
        Some(Draft { text, made })
    }
}

/// The first edit in a `{}` also starts a line for the others, which need it if that edit is left out.
fn line_opening(text: &str) -> Option<&str> {
    let newline = ["\r\n", "\n"].into_iter().find(|newline| text.starts_with(newline))?;
    Some(&text[text.rfind(newline)?..])
}

impl Draft {
    pub fn provenance(&self, byte: usize) -> Provenance {
        match self.made[..self.made.partition_point(|made| made.new.start <= byte)].last() {
            None => Provenance::Original(byte),
            Some(made) if byte < made.new.end => Provenance::Edit(made.edit),
            Some(made) => Provenance::Original(made.old.end + (byte - made.new.end)),
        }
    }
}
