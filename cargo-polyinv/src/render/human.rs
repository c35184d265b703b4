//! The report in rustc's style: each loop, with what holds of it underneath.

use super::checks::Urgency;
use super::{
    NEVER_EXITS, checks, each_loop, findings, is_left_out, is_listed, is_unchecked, listed_unread,
    lists_reasons, never_exits, reason, shown_count, types, unread_text,
};
use crate::analysis::FileReport;
use crate::args::Args;
use crate::console::{counted, printable};
use crate::modules::UnreadAt;
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use polyinv_core::rust::{Check, Claim, LoopReport, Origin, Status, TypeReport, Verdict};
use std::ops::Range;

/// Without `--all`, only so many lost variables are pointed at.
const MAX_LOSSES: usize = 3;
/// A loop of at most so many lines is shown whole.
const SHORT_LOOP: usize = 12;

pub fn render(reports: &[FileReport], args: &Args) -> String {
    let mut text = String::new();
    for (file, it) in checks::listed(reports, args) {
        text += &Renderer::styled().render(&[check(file, it)]);
        text += "\n\n";
    }
    for (file, it) in each_loop(reports) {
        let warning = (never_exits(it, args) && !args.termination).then(|| {
            let title =
                Level::WARNING.primary_title(format!("{NEVER_EXITS}, in `{}`", it.function));
            title.element(snippet(file, &it.header, Vec::new()))
        });
        let claims = it
            .claims
            .iter()
            .filter(|claim| is_listed(claim, args))
            .map(|claim| verdict(file, &it.function, claim));
        for group in results(file, it, args).into_iter().chain(warning).chain(claims) {
            text += &Renderer::styled().render(&[group]);
            text += "\n\n";
        }
    }
    for (file, it) in types::each(reports) {
        let claims = it.claims.iter().filter(|claim| is_listed(claim, args));
        for group in structure(file, it, args)
            .into_iter()
            .chain(claims.map(|claim| verdict(file, &it.name, claim)))
        {
            text += &Renderer::styled().render(&[group]);
            text += "\n\n";
        }
    }
    text
}

fn structure<'a>(file: &'a FileReport, it: &TypeReport, args: &Args) -> Option<Group<'a>> {
    let (invariants, notes) = (types::invariants(it, args), types::notes(it, args));
    let title = match invariants.len() {
        0 => notes.first().map(|_| format!("struct `{}`", it.name))?,
        count => format!("{} of `{}`, between calls", counted(count, "invariant"), it.name),
    };
    let lines = invariants
        .into_iter()
        .map(|it| ("invariant", it))
        .chain(notes.iter().map(|it| ("note", it.as_str())));
    let group =
        Level::NOTE.primary_title(printable(&title)).element(snippet(file, &it.header, Vec::new()));
    Some(
        group
            .elements(lines.map(|(label, it)| Level::NOTE.with_name(label).message(printable(it)))),
    )
}

pub fn unread(unread: &[UnreadAt], args: &Args) -> String {
    let show = |it: &UnreadAt| {
        let level = if is_unchecked(it, args) { Level::ERROR } else { Level::NOTE };
        let place = annotate_snippets::Origin::path(printable(&it.file))
            .line(it.unread.line)
            .char_column(it.unread.column);
        let group = level.primary_title(printable(&unread_text(it, args))).element(place);
        Renderer::styled().render(&[group]) + "\n\n"
    };
    listed_unread(unread, args).map(show).collect()
}

/// The lines that `primary` and the labelled ranges are in.
fn snippet<'a>(
    file: &'a FileReport,
    primary: &Range<usize>,
    others: Vec<(Range<usize>, Option<String>)>,
) -> Snippet<'a, Annotation<'a>> {
    let text = file.source.text();
    let all = others.iter().map(|other| &other.0).chain([primary]);
    let (first, last) = all.fold((usize::MAX, 0), |(first, last), range| {
        (first.min(range.start), last.max(range.end))
    });
    let start = text[..first]
        .rfind('\n')
        .map_or(if text.starts_with('\u{feff}') { 3.min(first) } else { 0 }, |at| at + 1);
    let end = text[last..].find(['\r', '\n']).map_or(text.len(), |at| last + at);
    let within = |range: &Range<usize>| range.start - start..range.end - start;
    let secondary = others.into_iter().map(|(range, label)| match label {
        Some(label) => AnnotationKind::Context.span(within(&range)).label(printable(&label)),
        None => AnnotationKind::Visible.span(within(&range)),
    });
    let snippet = Snippet::source(&text[start..end])
        .line_start(file.source.position(start).0)
        .path(printable(&file.path.shown));
    snippet
        .annotation(AnnotationKind::Primary.span(within(primary)))
        .annotations(secondary.collect::<Vec<_>>())
}

fn results<'a>(file: &'a FileReport, it: &'a LoopReport, args: &Args) -> Option<Group<'a>> {
    let lines = findings(it, args);
    ((lists_reasons(args) && !is_left_out(it, args)) || !lines.is_empty()).then_some(())?;
    let culprits = it.notes.iter().filter_map(|note| note.culprit.clone()).take(if args.all {
        usize::MAX
    } else {
        MAX_LOSSES
    });
    let mut marks: Vec<_> = culprits.map(|(bytes, label)| (bytes, Some(label))).collect();
    let code = &file.source.text()[it.extent.clone()];
    if code.lines().count() <= SHORT_LOOP {
        marks.extend(
            code.match_indices('\n')
                .map(|(at, _)| (it.extent.start + at + 1..it.extent.start + at + 1, None)),
        );
    }
    let title = match (shown_count(it), it.status) {
        (0, _) if it.has_no_numbers => "loop without numbers".to_owned(),
        (0, Status::Skipped) if it.unreachable => "unreachable loop".to_owned(),
        (0, Status::Skipped) => "skipped loop".to_owned(),
        (0, _) => "loop".to_owned(),
        (count, _) => counted(count, "invariant"),
    };
    let partial = if it.status == Status::Partial { " (partial)" } else { "" };
    let mut group = Level::NOTE
        .primary_title(format!("{title} in `{}`{partial}", it.function))
        .element(snippet(file, &it.header, marks));
    let notes = it
        .notes
        .iter()
        .filter(|note| note.culprit.is_none())
        .map(|note| note.message.clone())
        .chain(reason(it).filter(|_| args.all));
    let details = (args.verbose > 0 && it.status != Status::Skipped).then(|| {
        format!(
            "dimension {} at degree {}, over {}",
            it.dimension,
            it.degree,
            it.variables.join(", ")
        )
    });
    for (label, line) in lines.into_iter().chain(notes.chain(details).map(|note| ("note", note))) {
        group = group.element(Level::NOTE.with_name(label).message(printable(&line)));
    }
    Some(group)
}

fn check<'a>(file: &'a FileReport, it: &Check) -> Group<'a> {
    let urgency = checks::urgency(it);
    let level = match urgency {
        Urgency::Denied => Level::ERROR,
        Urgency::Panics | Urgency::PanicsPlainly => Level::WARNING,
        _ => Level::NOTE.with_name(urgency.label()),
    };
    let notes = it
        .explanation()
        .filter(|_| urgency != Urgency::Precondition)
        .into_iter()
        .chain(checks::denial(it));
    level
        .primary_title(printable(&format!("{} in `{}`", checks::headline(it), it.function)))
        .element(snippet(file, &it.bytes, Vec::new()))
        .elements(notes.map(|note| Level::NOTE.message(printable(&note))))
}

fn verdict<'a>(file: &'a FileReport, owner: &str, claim: &Claim) -> Group<'a> {
    let level = if claim.verdict == Verdict::Proved { Level::NOTE } else { Level::ERROR };
    let title = level.primary_title(printable(&format!("{} in `{owner}`", claim.headline())));
    let help = (claim.origin == Origin::Assertion && claim.verdict != Verdict::Proved)
        .then_some("if the change is intended, `cargo polyinv --fix` replaces this assertion");
    let explanation =
        claim.explanation().map(|explanation| Level::NOTE.message(printable(&explanation)));
    title
        .element(snippet(file, &claim.bytes, Vec::new()))
        .elements(explanation)
        .elements(help.map(|help| Level::HELP.message(help)))
}
