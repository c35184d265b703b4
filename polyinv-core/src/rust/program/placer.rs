//! Puts an item's results where their code is written, which may be in a macro's definition.

use super::{FileId, ItemReport};
use crate::rust::analyse::Function;
use crate::rust::gather::{Body, Code};
use crate::rust::macros::{Expansion, Files, Parsed};
use crate::rust::report::{Check, Edit};
use crate::rust::resolve::focus;
use crate::rust::source::{Piece, Text};
use crate::rust::{Options, describe};
use proc_macro2::Span;
use std::collections::BTreeMap;

/// How many views are kept at a time. Each has the whole text.
const MAX_VIEWS: usize = 8;

pub(super) struct Placer<'a> {
    files: Files<'a>,
    file: FileId,
    parsed: &'a Parsed<'a>,
    /// The expanded text, as each author sees it.
    views: BTreeMap<usize, Text>,
    reports: BTreeMap<FileId, ItemReport>,
}

impl<'a> Placer<'a> {
    pub fn new(files: Files<'a>, file: FileId, parsed: &'a Parsed<'a>) -> Self {
        Self { files, file, parsed, views: BTreeMap::new(), reports: BTreeMap::new() }
    }

    /// The report on the item's own file.
    pub fn own(&mut self) -> &mut ItemReport {
        self.reports.entry(self.file).or_default()
    }

    /// The positions of the author that `find` gives for a token, and the report on its file.
    fn at(
        &mut self,
        span: Span,
        find: fn(&Expansion, usize) -> usize,
    ) -> (Piece<'_>, &mut ItemReport) {
        let Some(expansion) = &self.parsed.expansion else {
            let piece = Piece {
                text: &self.files.sources[self.file.0].text,
                start: self.parsed.unit.bytes.start,
            };
            return (piece, self.own());
        };
        let author = find(expansion, span.byte_range().start);
        if self.views.len() > MAX_VIEWS {
            self.views.clear();
        }
        let text =
            self.views.entry(author).or_insert_with(|| expansion.as_seen_by(author, self.files));
        (Piece { text, start: 0 }, self.reports.entry(FileId(expansion.file(author))).or_default())
    }

    pub fn error(&mut self, error: &syn::Error) {
        let known = self.files.sources[self.file.0].errors();
        let (piece, report) = self.at(error.span(), Expansion::author);
        report.errors.extend(Some(piece.error(error)).filter(|it| !known.contains(it)));
    }

    /// A loop is where it is written. A check is in the text of its function, at the call that makes it.
    pub fn function(&mut self, body: &Body, function: &Function, options: &Options) {
        for ruling in &function.checks {
            let (piece, report) = self.at(ruling.span, Expansion::item_author);
            let check = describe::check(&body.name, function, ruling, piece);
            report.checks.push(Check { bytes: piece.text.original(check.bytes.clone()), ..check });
        }
        if let (Code::Function(signature, _), true) = (body.code, options.wants_checks()) {
            let (piece, report) = self.at(signature.fn_token.span, Expansion::item_author);
            report.functions.extend(describe::function(body, function, piece));
        }
        function.errors.iter().for_each(|error| self.error(error));
        for finding in &function.loops {
            let (piece, report) = self.at(focus(finding.expr), Expansion::author);
            let mut it = describe::loop_report(&body.name, function, finding, options.task, piece);
            let culprits =
                it.notes.iter_mut().filter_map(|it| it.culprit.as_mut()).map(|it| &mut it.0);
            let claims = it.claims.iter_mut().map(|it| &mut it.bytes);
            for bytes in culprits.chain(claims).chain([&mut it.header, &mut it.extent]) {
                *bytes = piece.text.original(bytes.clone());
            }
            report.loops.push(it);
        }
    }

    pub fn edits(&mut self, make: impl FnOnce(Piece) -> Vec<Edit>) {
        let edits = make(self.at(Span::call_site(), |_, _| 0).0);
        let Some(expansion) = &self.parsed.expansion else { return self.own().edits.extend(edits) };
        for edit in edits {
            let Some((author, bytes)) = expansion.edited(edit.bytes.clone()) else { continue };
            let report = self.reports.entry(FileId(expansion.file(author))).or_default();
            if author == 0 { &mut report.edits } else { &mut report.proposals }
                .push(Edit { bytes, ..edit });
        }
    }

    pub fn finish(mut self) -> ItemReport {
        self.reports.values_mut().for_each(ItemReport::sort);
        let own = self.reports.remove(&self.file).unwrap_or_default();
        ItemReport { elsewhere: self.reports.into_iter().collect(), ..own }
    }
}
