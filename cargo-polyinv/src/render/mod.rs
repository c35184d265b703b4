//! The report, in each of its formats.

mod checks;
mod human;
mod sarif;
mod types;

use crate::analysis::FileReport;
use crate::args::{Args, Format};
use crate::console::{Console, Problem, counted, printable};
use crate::modules::UnreadAt;
use polyinv_core::rust::{
    Check, Claim, Diverges, FunctionReport, LoopReport, Origin, Status, Task, TypeReport, Unread,
    UnreadKind, Verdict,
};
use serde::Serialize;

/// The version of the JSON report. Fields may be added within a version.
const SCHEMA: u32 = 1;
/// Without `-v`, a line names only so many checks that it proves.
const MAX_CONSEQUENCES: usize = 2;

pub fn render(
    reports: &[FileReport],
    unread: &[UnreadAt],
    problems: &[Problem],
    args: &Args,
    console: &Console,
) -> String {
    let human = || human::render(reports, args) + &human::unread(unread, args);
    match args.message_format {
        Format::Human if args.quiet || args.task() == Task::Fix => human(),
        Format::Human => format!("{}{}\n", human(), summary(reports, unread, args)),
        Format::Short => {
            console.status("Finished", &summary(reports, unread, args).replace('\n', "; "));
            short_checks(reports, args)
                + &short(reports, args)
                + &short_types(reports, args)
                + &short_unread(unread, args)
        }
        Format::Json => json(reports, unread, problems, args),
        Format::Sarif => pretty(&sarif::log(reports, unread, problems, args)),
    }
}

/// Whether this fails the run.
fn is_unchecked(it: &UnreadAt, args: &Args) -> bool {
    args.check && it.is_claim()
}

fn listed_unread<'a>(unread: &'a [UnreadAt], args: &'a Args) -> impl Iterator<Item = &'a UnreadAt> {
    unread.iter().filter(|it| args.all || is_unchecked(it, args))
}

fn unread_text(it: &UnreadAt, args: &Args) -> String {
    let verdict = if is_unchecked(it, args) { "cannot check" } else { "not read:" };
    format!("{verdict} {}", it.unread.reason)
}

fn each_loop(reports: &[FileReport]) -> impl Iterator<Item = (&FileReport, &LoopReport)> + Clone {
    reports.iter().flat_map(|file| file.loops.iter().map(move |it| (file, it)))
}

fn each_function(
    reports: &[FileReport],
) -> impl Iterator<Item = (&FileReport, &FunctionReport)> + Clone {
    reports.iter().flat_map(|file| file.functions.iter().map(move |it| (file, it)))
}

/// The formula, with what it proves.
fn with_consequences(formula: String, proves: &[String], args: &Args) -> String {
    let (told, more) = proves.split_at(if args.verbose > 0 {
        proves.len()
    } else {
        proves.len().min(MAX_CONSEQUENCES)
    });
    match (told.join(" and "), more.len()) {
        _ if told.is_empty() => formula,
        (told, 0) => format!("{formula}, so {told}"),
        (told, more) => format!("{formula}, so {told} (and {more} more)"),
    }
}

/// The equations and the facts that are worth showing, or with `-v` all of them.
fn invariants(it: &LoopReport, args: &Args) -> impl Iterator<Item = String> {
    let equations = it.invariants.iter().map(|it| (it.to_string(), &it.proves, it.is_shown));
    let all =
        equations.chain(it.facts.iter().map(|it| (it.formula.clone(), &it.proves, it.is_shown)));
    all.filter(|it| it.2 || args.verbose > 0)
        .map(|(text, proves, _)| with_consequences(text, proves, args))
}

fn shown_count(it: &LoopReport) -> usize {
    it.invariants.iter().filter(|it| it.is_shown).count()
        + it.facts.iter().filter(|it| it.is_shown).count()
}

/// `--fix`, `--check` and `--panics` are about other things, and list invariants only on request.
fn lists_invariants(args: &Args) -> bool {
    (args.task() == Task::Report && !args.panics) || lists_reasons(args) || args.verbose > 0
}

/// With `--panics`, `--all` is about the checks.
fn lists_reasons(args: &Args) -> bool {
    args.all && !args.panics
}

/// A proved assertion is no news.
fn is_listed(claim: &Claim, args: &Args) -> bool {
    claim.verdict != Verdict::Proved
        || claim.origin == Origin::Option
        || args.verbose > 0
        || (claim.origin == Origin::Attribute && args.task() == Task::Report)
}

/// Of test code, only the claims are listed unasked.
fn is_left_out(it: &LoopReport, args: &Args) -> bool {
    it.test && !args.wants_tests()
}

fn never_exits(it: &LoopReport, args: &Args) -> bool {
    !is_left_out(it, args)
        && it
            .termination
            .as_ref()
            .is_some_and(|termination| termination.diverges == Diverges::Always)
}

const NEVER_EXITS: &str = "this loop never exits, unless something overflows";

fn claim_text(claim: &Claim) -> String {
    claim
        .explanation()
        .map_or(claim.headline(), |explanation| format!("{}: {explanation}", claim.headline()))
}

/// The results for a loop, besides claims and notes: a label and a line of text for each.
fn findings(it: &LoopReport, args: &Args) -> Vec<(&'static str, String)> {
    if is_left_out(it, args) {
        return Vec::new();
    }
    let shown = invariants(it, args).filter(|_| lists_invariants(args));
    let mut lines: Vec<_> = shown.map(|text| ("invariant", text)).collect();
    let ending = if it.may_break { "at exit by the condition" } else { "at exit" };
    let at_exit =
        it.at_exit.iter().filter(|it| lists_invariants(args) && (it.is_shown || args.verbose > 0));
    lines.extend(at_exit.map(|fact| (ending, fact.to_string())));
    lines.extend(it.termination.iter().filter(|_| args.termination).map(|termination| {
        let text = match termination.diverges {
            Diverges::Always => "never exits".to_owned(),
            Diverges::Never => "always exits".to_owned(),
            Diverges::When => format!("never exits exactly when {}", termination.when.join(" && ")),
            _ => "unknown".to_owned(),
        };
        ("termination", text)
    }));
    let measure = it.termination.iter().filter(|it| !it.decreases.is_empty());
    lines.extend(measure.map(|it| ("decreases", it.decreases.join(", "))));
    lines.extend(it.conserved.iter().flatten().map(|quantity| ("conserved", quantity.clone())));
    if it.conserved.as_ref().is_some_and(Vec::is_empty) && args.conserved {
        lines.push(("conserved", "none found".to_owned()));
    }
    if let Some(parametric) = &it.parametric {
        lines.extend(
            (!parametric.matrix.is_empty()).then(|| ("columns", parametric.monomials.join(", "))),
        );
        lines.extend(parametric.matrix.iter().map(|row| ("row", format!("[{}]", row.join(", ")))));
        for case in &parametric.cases {
            let conditions: Vec<_> = case
                .zero
                .iter()
                .map(|it| format!("{it} == 0"))
                .chain(case.nonzero.iter().map(|it| format!("{it} != 0")))
                .collect();
            let starts = if conditions.is_empty() {
                "any start".to_owned()
            } else {
                conditions.join(" && ")
            };
            lines.push(("case", format!("{starts}, of dimension {}", case.basis.len())));
            lines.extend(case.basis.iter().map(|equation| ("  basis", equation.clone())));
        }
        lines
            .extend(parametric.generic.iter().map(|equation| ("from any start", equation.clone())));
        lines.extend(parametric.missing.clone().map(|missing| ("missing", missing)));
    }
    lines
}

/// Why a loop has nothing to show, where no note says so.
fn reason(it: &LoopReport) -> Option<String> {
    let (degree, variables) = (it.degree, it.variables.join(", "));
    match it.status {
        Status::Complete if it.invariants.is_empty() && it.facts.is_empty() => Some(format!(
            "no equation of degree {degree} or less relates {variables}, as far as they can be followed"
        )),
        Status::Complete if shown_count(it) == 0 => {
            Some("what holds of it restates its code, or proves no check; `-v` lists it".to_owned())
        }
        _ => None,
    }
}

fn summary(reports: &[FileReport], unread: &[UnreadAt], args: &Args) -> String {
    let loops = || each_loop(reports).map(|(_, it)| it);
    let count = |test: &dyn Fn(&LoopReport) -> bool| {
        loops().filter(|it| !is_left_out(it, args) && test(it)).count()
    };
    let mut text = format!(
        "{} seen: {} with invariants",
        counted(loops().count(), "loop"),
        count(&|it| shown_count(it) > 0)
    );
    let others = [
        (count(&|it| it.status == Status::Partial), "partial"),
        (count(&|it| it.has_no_numbers), "without numbers"),
        (count(&|it| it.status == Status::Skipped && !it.has_no_numbers), "skipped"),
        (loops().count() - count(&|_| true), "in test code, which `--tests` shows"),
    ];
    others
        .iter()
        .filter(|it| it.0 > 0)
        .for_each(|(count, what)| text += &format!(", {count} {what}"));
    let structs =
        types::each(reports).filter(|it| !types::invariants(it.1, args).is_empty()).count();
    text.extend((structs > 0).then(|| format!("; {} with invariants", counted(structs, "struct"))));
    let judged = |verdict| {
        reports.iter().flat_map(FileReport::claims).filter(|claim| claim.verdict == verdict).count()
    };
    let [proved, refuted, unknown] =
        [Verdict::Proved, Verdict::Refuted, Verdict::Unknown].map(judged);
    if proved + refuted + unknown > 0 || args.check {
        text +=
            &format!("; {} proved, {refuted} false, {unknown} undecided", counted(proved, "claim"));
    }
    let kinds = [
        (UnreadKind::Loop, "loop"),
        (UnreadKind::Claim, "claim"),
        (UnreadKind::Module, "module"),
        (UnreadKind::Include, "included file"),
    ];
    let counts =
        kinds.map(|(kind, noun)| (unread.iter().filter(|it| it.unread.kind == kind).count(), noun));
    let counts: Vec<_> =
        counts.iter().filter(|it| it.0 > 0).map(|it| counted(it.0, it.1)).collect();
    if !counts.is_empty() {
        text += &format!("; unread: {}", counts.join(", "));
    }
    text.extend(checks::summary(reports, args).map(|it| format!("\n{it}")));
    text
}

fn short_unread(unread: &[UnreadAt], args: &Args) -> String {
    let line = |it: &UnreadAt| {
        let (label, Unread { line, column, .. }) =
            (if is_unchecked(it, args) { "error" } else { "note" }, &it.unread);
        printable(&format!("{}:{line}:{column}: {label}: {}", it.file, unread_text(it, args)))
            + "\n"
    };
    listed_unread(unread, args).map(line).collect()
}

fn short_checks(reports: &[FileReport], args: &Args) -> String {
    let line = |(file, it): (&FileReport, &Check)| {
        let (label, text) = (checks::urgency(it).label(), checks::one_line(it));
        printable(&format!("{}:{}:{}: {label}: {text}", file.path.shown, it.line, it.column)) + "\n"
    };
    checks::listed(reports, args).into_iter().map(line).collect()
}

fn short(reports: &[FileReport], args: &Args) -> String {
    let mut text = String::new();
    for (file, it) in each_loop(reports) {
        let mut add =
            |at, label: &str, message: &str| text += &short_line(file, at, label, message);
        let (here, lines) = ((it.line, it.column), findings(it, args));
        lines.iter().for_each(|(label, line)| add(here, label, line));
        if never_exits(it, args) && !args.termination {
            add(here, "warning", NEVER_EXITS);
        }
        for claim in it.claims.iter().filter(|claim| is_listed(claim, args)) {
            add(file.source.position(claim.bytes.start), claim_label(claim), &claim_text(claim));
        }
        let is_explained = lists_reasons(args) && !is_left_out(it, args);
        let notes = it
            .notes
            .iter()
            .filter(|note| is_explained || (!lines.is_empty() && note.culprit.is_none()))
            .map(|note| note.message.clone());
        notes.chain(reason(it).filter(|_| is_explained)).for_each(|note| add(here, "note", &note));
    }
    text
}

fn short_types(reports: &[FileReport], args: &Args) -> String {
    let mut text = String::new();
    for (file, it) in types::each(reports) {
        let here = (it.line, it.column);
        let invariants =
            types::invariants(it, args).into_iter().map(|it| (here, "invariant", it.to_owned()));
        let notes = types::notes(it, args).iter().map(|it| (here, "note", it.clone()));
        let claims = it
            .claims
            .iter()
            .filter(|it| is_listed(it, args))
            .map(|it| (file.source.position(it.bytes.start), claim_label(it), claim_text(it)));
        invariants
            .chain(claims)
            .chain(notes)
            .for_each(|(at, label, message)| text += &short_line(file, at, label, &message));
    }
    text
}

fn short_line(
    file: &FileReport,
    (line, column): (usize, usize),
    label: &str,
    text: &str,
) -> String {
    printable(&format!("{}:{line}:{column}: {}: {text}", file.path.shown, label.trim())) + "\n"
}

fn claim_label(claim: &Claim) -> &'static str {
    if claim.verdict == Verdict::Proved { "note" } else { "error" }
}

fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a report has only text keys") + "\n"
}

fn json(reports: &[FileReport], unread: &[UnreadAt], problems: &[Problem], args: &Args) -> String {
    #[derive(Serialize)]
    struct Located<'a, T> {
        file: &'a str,
        #[serde(flatten)]
        report: &'a T,
    }
    #[derive(Serialize)]
    struct Document<'a> {
        schema: u32,
        loops: Vec<Located<'a, LoopReport>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        checks: Option<Vec<Located<'a, Check>>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        functions: Option<Vec<Located<'a, FunctionReport>>>,
        types: Vec<Located<'a, TypeReport>>,
        unread: &'a [UnreadAt],
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        errors: &'a [Problem],
    }
    fn located<'a, T>(
        reports: &'a [FileReport],
        part: impl Fn(&FileReport) -> &Vec<T>,
    ) -> Vec<Located<'a, T>> {
        let each = |file: &'a FileReport| {
            part(file).iter().map(|report| Located { file: &file.path.shown, report })
        };
        reports.iter().flat_map(each).collect()
    }
    let loops = located(reports, |it| &it.loops);
    let checks = Some(located(reports, |it| &it.checks)).filter(|it| args.panics || !it.is_empty());
    let functions = args.panics.then(|| located(reports, |it| &it.functions));
    let types = located(reports, |it| &it.types);
    pretty(&Document { schema: SCHEMA, loops, checks, functions, types, unread, errors: problems })
}
