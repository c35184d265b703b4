//! Analyses every item in parallel, and gathers the results in source order.

use crate::args::Args;
use crate::console::{Console, Problem};
use crate::memory;
use crate::modules::{File, FilePath, Project};
use crate::z3::Z3;
use polyinv_core::RealSolver;
use polyinv_core::rust::{
    Check, Claim, Edit, Evidence, FunctionReport, LoopReport, Origin, SourceError, SourceFile,
    Task, TypeReport,
};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct FileReport {
    pub path: FilePath,
    pub source: SourceFile,
    pub loops: Vec<LoopReport>,
    pub checks: Vec<Check>,
    pub functions: Vec<FunctionReport>,
    pub types: Vec<TypeReport>,
    pub edits: Vec<Edit>,
    pub evidence: Vec<Evidence>,
}

impl FileReport {
    pub fn claims(&self) -> impl Iterator<Item = &Claim> {
        let of_loops = self.loops.iter().flat_map(|it| &it.claims);
        of_loops.chain(self.types.iter().flat_map(|it| &it.claims))
    }
}

pub fn analyse(
    project: &Project,
    args: &Args,
    console: &Console,
    problems: &mut Vec<Problem>,
) -> Vec<FileReport> {
    // Each item has the number of a file that wants it: its own, or that of a macro that it calls.
    let mut items = BTreeMap::new();
    for (index, file) in project.files.iter().enumerate() {
        let krate = &project.crates[file.krate];
        let own: Vec<_> = if args.wants_checks() {
            krate.all_items(file.id).collect()
        } else {
            krate.items(file.id).collect()
        };
        items.extend(own.into_iter().map(|item| ((file.krate, item), index)));
        for item in krate.items_expanding(file.id) {
            items.entry((file.krate, item)).or_insert(index);
        }
    }
    let items: Vec<_> = items.into_iter().map(|((_, item), index)| (index, item)).collect();
    let (solver, progress) =
        (args.termination.then(Z3::find).flatten(), console.progress(items.len()));
    let analyse = |&(index, item): &(usize, _)| {
        let file: &File = &project.files[index];
        let solver = solver.as_ref().map(|solver| solver as &dyn RealSolver);
        let analyse =
            || project.crates[file.krate].analyse(item, &args.options(file.config), solver);
        let result =
            memory::working_on(&file.path.shown, || catch_unwind(AssertUnwindSafe(analyse)));
        progress.inc(1);
        result.ok()
    };
    // Methods rely on these, so a thread that took the items first would wait for them.
    let types = |file: &File| {
        let (krate, options) = (&project.crates[file.krate], args.options(file.config));
        let find = || args.types().map_or_else(Vec::new, |it| krate.types(file.id, it, &options));
        memory::working_on(&file.path.shown, || catch_unwind(AssertUnwindSafe(find)).ok())
    };
    let types: Vec<_> = project.files.par_iter().with_max_len(1).map(types).collect();
    let results: Vec<_> = items.par_iter().with_max_len(1).map(analyse).collect();
    progress.finish_and_clear();
    let empty = |file: &File| {
        let source = project.crates[file.krate].source(file.id).clone();
        FileReport {
            path: file.path.clone(),
            source,
            loops: Vec::new(),
            checks: Vec::new(),
            functions: Vec::new(),
            types: Vec::new(),
            edits: Vec::new(),
            evidence: Vec::new(),
        }
    };
    let mut reports: Vec<_> = project.files.iter().map(empty).collect();
    let located = |file: &FileReport, error: &SourceError| {
        Problem::at(&file.path.shown, (error.line, error.column), &error.message)
    };
    problems.extend(
        reports
            .iter()
            .flat_map(|file| file.source.errors().iter().map(|error| located(file, error))),
    );
    for (file, types) in reports.iter_mut().zip(types) {
        let failure = "internal error: a struct could not be analysed; please report this";
        problems.extend(types.is_none().then(|| Problem::in_file(&file.path.shown, failure)));
        file.types = types.unwrap_or_default();
    }
    let (mut by_crate, mut functions) = (BTreeMap::<_, Vec<_>>::new(), BTreeSet::new());
    for (&(index, item), result) in items.iter().zip(results) {
        let file = &project.files[index];
        match result {
            Some(result) => {
                functions.extend(result.function_names().map(str::to_owned));
                by_crate.entry(file.krate).or_default().push((item, result))
            }
            None => problems.push(Problem::in_file(
                &file.path.shown,
                "internal error: a function could not be analysed; please report this",
            )),
        }
    }
    let combine = |(krate, all): (usize, _)| (krate, project.crates[krate].combine(all));
    let mut combined: BTreeMap<_, _> = by_crate.into_iter().map(combine).collect();
    for (File { krate, id, .. }, file) in project.files.iter().zip(&mut reports) {
        let Some(result) = combined.get_mut(krate).and_then(|it| it.remove(id)) else { continue };
        problems.extend(result.errors.iter().map(|error| located(file, error)));
        (file.loops, file.checks, file.functions) = (result.loops, result.checks, result.functions);
        (file.edits, file.evidence) = (result.edits, result.evidence);
    }
    if args.task() == Task::Fix {
        // The stale ones are being removed.
        reports
            .iter_mut()
            .flat_map(|file| &mut file.loops)
            .for_each(|it| it.claims.retain(|claim| claim.origin != Origin::Assertion));
    }
    check_selection(&mut reports, &functions, args, problems);
    reports
}

/// A name that selects nothing, or an equation that fits no loop, is a mistake and not a success.
fn check_selection(
    reports: &mut [FileReport],
    functions: &BTreeSet<String>,
    args: &Args,
    problems: &mut Vec<Problem>,
) {
    for name in &args.function {
        let wanted = name.replace("r#", "");
        if !functions.iter().any(|it| *it == wanted || it.ends_with(&format!("::{wanted}"))) {
            let lack = if args.wants_checks() { "was found" } else { "has a loop" };
            problems.push(Problem::general(format!("no function named `{name}` {lack}")));
        }
    }
    for equation in &args.prove {
        let is_this =
            |claim: &Claim| claim.origin == Origin::Option && claim.equation == equation.trim();
        let claims = reports.iter().flat_map(|file| {
            file.loops
                .iter()
                .flat_map(move |it| it.claims.iter().map(move |claim| (file, it, claim)))
        });
        let claims: Vec<_> = claims.filter(|(.., claim)| is_this(claim)).collect();
        if claims.iter().all(|(.., claim)| claim.error.is_some()) {
            problems.push(match claims.first() {
                Some((file, it, claim)) => Problem::at(
                    &file.path.shown,
                    (it.line, it.column),
                    format!("--prove `{equation}`: {}", claim.error.as_deref().unwrap_or_default()),
                ),
                None => Problem::general(format!("--prove `{equation}`: no loop is selected")),
            });
        }
        // It is not about the loops that lack its names.
        reports
            .iter_mut()
            .flat_map(|file| &mut file.loops)
            .for_each(|it| it.claims.retain(|claim| !is_this(claim) || claim.error.is_none()));
    }
}
