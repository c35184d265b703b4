//! Which checks a report lists, in what order, and how it counts them.

use super::each_function;
use crate::analysis::FileReport;
use crate::args::{Args, Format};
use crate::console::counted;
use polyinv_core::rust::{Check, PanicKind, Stage, Verdict};

/// An input with more digits is at the far end of its type.
const MAX_ORDINARY_DIGITS: usize = 4;

/// How much a check calls for attention.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// It fails the run.
    Denied,
    Panics,
    /// It panics where that is less likely to be a slip: by a huge input before any loop, or with no loop near.
    PanicsPlainly,
    Unknown,
    /// It is an assertion that a function begins with.
    Precondition,
    Proved,
}

pub fn urgency(check: &Check) -> Urgency {
    let mut inputs = check.counterexample.iter().flat_map(|run| &run.inputs);
    let is_ordinary = inputs.all(|it| it.1.trim_start_matches('-').len() <= MAX_ORDINARY_DIGITS);
    match (check.verdict, check.stage) {
        (Verdict::Proved, _) => Urgency::Proved,
        _ if check.denied => Urgency::Denied,
        (_, Stage::Precondition) => Urgency::Precondition,
        (Verdict::Refuted, Stage::InOrAfterLoop) => Urgency::Panics,
        (Verdict::Refuted, Stage::BeforeLoop) if is_ordinary => Urgency::Panics,
        (Verdict::Refuted, _) => Urgency::PanicsPlainly,
        _ => Urgency::Unknown,
    }
}

impl Urgency {
    pub fn label(self) -> &'static str {
        match self {
            Self::Denied => "error",
            Self::Panics | Self::PanicsPlainly => "warning",
            Self::Unknown => "unknown",
            Self::Precondition => "precondition",
            Self::Proved => "proved",
        }
    }
}

fn each_check<'a>(
    reports: &'a [FileReport],
    args: &'a Args,
) -> impl Iterator<Item = (&'a FileReport, &'a Check)> + Clone {
    let all = reports.iter().flat_map(|file| file.checks.iter().map(move |it| (file, it)));
    all.filter(move |(_, it)| it.denied || !it.test || args.wants_tests())
}

/// The most urgent first, and an overflow after the other kinds.
pub fn listed<'a>(reports: &'a [FileReport], args: &'a Args) -> Vec<(&'a FileReport, &'a Check)> {
    let least = match args.message_format {
        _ if args.all || args.verbose > 0 => Urgency::Proved,
        _ if !args.panics => Urgency::Denied,
        Format::Human if args.function.is_empty() => Urgency::Panics,
        Format::Sarif => Urgency::Unknown,
        _ => Urgency::Proved,
    };
    let mut all = Vec::from_iter(each_check(reports, args).filter(|it| urgency(it.1) <= least));
    all.sort_by_key(|(_, it)| match urgency(it) {
        urgency @ Urgency::Panics => (urgency, it.stage, it.kind == PanicKind::Overflow),
        urgency => (urgency, Stage::InOrAfterLoop, false),
    });
    all
}

pub fn headline(check: &Check) -> String {
    match urgency(check) {
        Urgency::Precondition => format!("`{}`", check.code),
        _ => check.headline(),
    }
}

/// Why it fails the run, if it does.
pub fn denial(check: &Check) -> Option<String> {
    let text = || format!("`deny({})` wants it proved", check.kind.name());
    (urgency(check) == Urgency::Denied).then(text)
}

pub fn one_line(check: &Check) -> String {
    let explanation = check.explanation().filter(|_| urgency(check) != Urgency::Precondition);
    let explanation = explanation.map(|it| format!(": {it}")).unwrap_or_default();
    let denial = denial(check).map(|it| format!("; {it}")).unwrap_or_default();
    format!("{}{explanation}{denial}", headline(check))
}

/// `None` if no check is asked about.
pub fn summary(reports: &[FileReport], args: &Args) -> Option<String> {
    let all = each_check(reports, args).map(|it| it.1);
    (args.panics || all.clone().next().is_some()).then_some(())?;
    let is_precondition = |it: &&Check| urgency(it) == Urgency::Precondition;
    let count =
        |verdict| all.clone().filter(|it| it.verdict == verdict && !is_precondition(it)).count();
    let [proved, refuted, unknown] =
        [Verdict::Proved, Verdict::Refuted, Verdict::Unknown].map(count);
    let mut text = format!(
        "{}: {proved} proved, {refuted} can panic, {unknown} unknown",
        counted(all.clone().count(), "check")
    );
    let preconditions = all.clone().filter(is_precondition).count();
    if preconditions > 0 {
        text += &format!(", {}", counted(preconditions, "precondition"));
    }
    if args.panics {
        let functions = each_function(reports).filter(|it| !it.1.test || args.wants_tests());
        let free = functions.clone().filter(|it| it.1.panic_free).count();
        text += &format!("; free of panics: {free} of {}", counted(functions.count(), "function"));
        if listed(reports, args).len() + proved < all.count() {
            text += "; `--all` lists every check";
        }
    }
    Some(text)
}
