//! `--fix`: tries the edits on the analysis and on the compiler, and then writes those that pass.
//! Until then the user's files are only read, so a run can be stopped at any moment.

mod cargo;
mod compile;
mod confirm;
mod mirror;
mod plan;
mod workspace;
mod write;

use crate::analysis::FileReport;
use crate::args::Args;
use crate::console::{Console, Failure, Problem, counted};
use crate::modules::Project;
use cargo::Cargo;
use compile::{Compiler, Objection};
use confirm::Checker;
use plan::{Change, Changes, Plan};
use polyinv_core::rust::Purpose;
use std::collections::{BTreeMap, BTreeSet};
use std::io;

const MAX_LISTED: usize = 5;

struct Session<'a> {
    plan: &'a Plan<'a>,
    console: &'a Console,
    problems: &'a mut Vec<Problem>,
    /// The changes that nothing has spoken against.
    changes: Changes,
    /// Why the compiler did not see a change.
    uncompiled: BTreeMap<Change, String>,
}

/// Returns the earlier assertions that `--check` still fails for. `reports` are those of the
/// project's files.
pub fn apply(
    project: &Project,
    reports: &[FileReport],
    args: &Args,
    console: &Console,
    problems: &mut Vec<Problem>,
) -> Result<Vec<Problem>, Failure> {
    let plan = &Plan::new(reports);
    let mut session =
        Session { plan, console, problems, changes: plan.changes(), uncompiled: BTreeMap::new() };
    let checker = Checker { plan, project, args: args.for_check(), console };
    let failing = session.sift(checker, args).map_err(|error| {
        Failure(format!("no file was changed, because `cargo check` could not finish: {error}"))
    })?;
    session.write();
    Ok(failing)
}

impl<'a> Session<'a> {
    fn files(&self) -> BTreeSet<usize> {
        self.changes.iter().map(|it| it.file()).collect()
    }

    /// Takes out changes until both judges accept the same ones.
    fn sift(&mut self, checker: Checker, args: &Args) -> io::Result<Vec<Problem>> {
        let mut failing = self.confirm(&checker);
        let mut compilers = self.compilers(args)?;
        loop {
            let count = self.changes.len();
            for compiler in &mut compilers {
                self.compile(compiler)?;
            }
            if self.changes.len() == count {
                break;
            }
            let count = self.changes.len();
            failing = self.confirm(&checker);
            if self.changes.len() == count {
                break;
            }
        }
        for compiler in &compilers {
            let reason = compiler.earlier_failure().map_or_else(
                || "`cargo check` does not reach this code, which is behind a `cfg` or a feature, or in no target".to_owned(),
                |failure| format!("the package did not compile before ({failure})"),
            );
            let changes = compiler.uncompiled(&self.changes)?;
            if let Some(failure) = compiler.earlier_failure().filter(|_| changes.is_empty()) {
                self.console.warning(&format!(
                    "part of the package did not compile before, and was not compiled with the edits ({failure})"
                ));
            }
            self.uncompiled.extend(changes.into_iter().map(|change| (change, reason.clone())));
        }
        Ok(failing)
    }

    fn confirm(&mut self, checker: &Checker) -> Vec<Problem> {
        loop {
            let findings = checker.confirm(&self.changes);
            if findings.malformed.is_empty() && findings.rejected.is_empty() {
                return findings.failing;
            }
            findings.malformed.iter().for_each(|(&file, reason)| self.give_up(file, reason));
            findings.rejected.iter().for_each(|(&change, reason)| self.take_out(change, reason));
        }
    }

    fn compilers(&mut self, args: &Args) -> io::Result<Vec<Compiler<'a>>> {
        let paths: Vec<_> = self.plan.reports.iter().map(|it| it.path.real.as_path()).collect();
        let (workspaces, mut loose) =
            workspace::group(self.files().into_iter().map(|file| (file, paths[file])), args);
        let mut compilers = Vec::new();
        for workspace in workspaces {
            let files = workspace.files.clone();
            match Cargo::new(workspace, &paths, args) {
                Ok(cargo) => {
                    self.console.status("Checking", "the edits with `cargo check`");
                    compilers.push(Compiler::new(self.plan, cargo, &self.changes)?);
                }
                Err(error) => loose.extend(
                    files
                        .into_iter()
                        .map(|file| (file, format!("cannot make a temporary copy: {error}"))),
                ),
            }
        }
        let reasons: BTreeMap<_, _> = loose.into_iter().collect();
        let with_reason = |it: &Change| Some((*it, reasons.get(&it.file())?.clone()));
        self.uncompiled.extend(self.changes.iter().filter_map(with_reason));
        Ok(compilers)
    }

    fn compile(&mut self, compiler: &mut Compiler) -> io::Result<()> {
        loop {
            let objections = compiler.objections(&self.changes)?;
            if objections.is_empty() {
                return Ok(());
            }
            for (change, objection) in objections {
                let removal = |what| format!("removing its stale assertions brings {what}");
                match (change, objection) {
                    (Change::Cleanup { file }, Objection::Error(what)) => {
                        self.give_up(file, &removal(what))
                    }
                    (Change::Cleanup { file }, Objection::Warning(what)) => {
                        let name = &self.plan.reports[file].path.shown;
                        self.console.warning(&format!("{name}: {}", removal(what)));
                    }
                    (_, Objection::Error(what) | Objection::Warning(what)) => {
                        self.take_out(change, &format!("it brings {what}"))
                    }
                }
            }
        }
    }

    /// The file, and for an assertion the line that it goes before.
    fn place(&self, change: Change) -> String {
        let FileReport { path, source, edits, .. } = &self.plan.reports[change.file()];
        match change {
            Change::Cleanup { .. } => path.shown.clone(),
            Change::Assertion { edit, .. } => {
                format!("{}:{}", path.shown, source.position(edits[edit].bytes.start).0)
            }
        }
    }

    fn take_out(&mut self, change: Change, reason: &str) {
        if self.changes.remove(&change)
            && let Change::Assertion { file, edit } = change
            && let Purpose::Assert(equations) = &self.plan.reports[file].edits[edit].purpose
        {
            let (place, equation) = (self.place(change), equations.concat());
            self.console
                .warning(&format!("{place}: took out the assertion `{equation}`: {reason}"));
        }
    }

    fn give_up(&mut self, file: usize, reason: &str) {
        self.changes.retain(|change| change.file() != file);
        let name = &self.plan.reports[file].path.shown;
        self.problems.push(Problem::in_file(name, format!("the file was not changed: {reason}")));
    }

    fn write(&mut self) {
        for file in self.files() {
            let FileReport { path, source, edits, .. } = &self.plan.reports[file];
            let Some(draft) = self.plan.draft(file, &self.changes) else { continue };
            if let Err(error) = write::replace(&path.real, source.text(), &draft.text) {
                self.give_up(file, &error.to_string());
                continue;
            }
            let (name, mut added) = (&path.shown, 0);
            for edit in draft.made.iter().map(|made| &edits[made.edit]) {
                match &edit.purpose {
                    Purpose::Assert(equations) => added += equations.len(),
                    Purpose::RemoveStale(equation) => self.console.warning(&format!(
                        "{name}:{}: removed the stale assertion `{equation}`",
                        source.position(edit.bytes.start).0
                    )),
                    _ => {}
                }
            }
            self.console
                .status("Fixed", &format!("{name} ({} added)", counted(added, "assertion")));
        }
        self.tell_uncompiled();
        if self.changes.is_empty() && self.problems.is_empty() {
            self.console.status("Finished", "with nothing to change");
        }
    }

    /// One warning for each reason. It names a file alone if none of its changes was compiled.
    fn tell_uncompiled(&self) {
        let compiled = self.changes.iter().filter(|it| !self.uncompiled.contains_key(it));
        let partly: BTreeSet<_> = compiled.map(|it| it.file()).collect();
        let mut places = BTreeMap::<_, Vec<_>>::new();
        let mut written: Vec<_> =
            self.uncompiled.iter().filter(|it| self.changes.contains(it.0)).collect();
        written.sort_by_key(|it| it.0.file());
        for (&change, reason) in written {
            let file = change.file();
            let place =
                self.place(if partly.contains(&file) { change } else { Change::Cleanup { file } });
            places.entry(reason).or_default().push(place);
        }
        for (reason, mut places) in places {
            places.dedup();
            let more = places.split_off(places.len().min(MAX_LISTED)).len();
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            let places = places.join(", ");
            self.console.warning(&format!("{places}{more}: the result was not compiled: {reason}"));
        }
    }
}
