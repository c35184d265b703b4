//! Runs `--check` on the edited text, before any of it is written.

use super::plan::{Change, Changes, Draft, Plan, Provenance};
use crate::analysis::{self, FileReport};
use crate::args::Args;
use crate::console::{Console, Problem};
use crate::modules::Project;
use polyinv_core::rust::{Claim, Origin, SourceFile, Verdict};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Findings {
    /// The new assertions that `--check` fails for, each with the reason.
    pub rejected: BTreeMap<Change, String>,
    /// The earlier assertions that fail with or without them.
    pub failing: Vec<Problem>,
    /// The files whose edits make no sense, each with the reason.
    pub malformed: BTreeMap<usize, String>,
}

/// A claim that was there before, and is not proved.
struct Doubt {
    file: usize,
    /// Where it is in the user's file.
    byte: usize,
    function: String,
    claim: Claim,
}

pub struct Checker<'a> {
    pub plan: &'a Plan<'a>,
    pub project: &'a Project,
    pub args: Args,
    pub console: &'a Console,
}

impl Checker<'_> {
    pub fn confirm(&self, changes: &Changes) -> Findings {
        let mut findings = Findings::default();
        let files = changes.iter().map(|it| it.file()).collect();
        let (proved, doubts) = self.check(&files, changes, &mut findings.malformed);
        let assertions = changes.iter().copied().filter(|it| !it.is_cleanup());
        for change in assertions.filter(|it| !proved.contains_key(it)) {
            findings.rejected.insert(change, "`--check` would not prove it".to_owned());
        }
        if doubts.is_empty() || !findings.rejected.is_empty() {
            return findings;
        }
        let cleanups = changes.iter().copied().filter(|it| it.is_cleanup()).collect();
        let files = doubts.iter().map(|it| it.file).collect();
        let (_, anyway) = self.check(&files, &cleanups, &mut findings.malformed);
        for Doubt { file, byte, function, claim } in doubts {
            let is_old = anyway.iter().any(|it| (it.file, it.byte) == (file, byte));
            // New assertions share the work limit with the other claims of their function.
            let rival =
                proved.iter().rfind(|it| !is_old && it.0.file() == file && *it.1 == function);
            if let Some((&change, _)) = rival {
                let reason = format!("`--check` would no longer prove `{}`", claim.equation);
                findings.rejected.insert(change, reason);
            } else if claim.origin == Origin::Assertion || !is_old {
                let FileReport { path, source, .. } = &self.plan.reports[file];
                let message = format!("`--check` fails: {}", claim.headline());
                findings.failing.push(Problem::at(&path.shown, source.position(byte), message));
            }
        }
        findings
    }

    /// The new assertions that are proved, each with its function, and the other claims that are not.
    fn check(
        &self,
        files: &BTreeSet<usize>,
        changes: &Changes,
        malformed: &mut BTreeMap<usize, String>,
    ) -> (BTreeMap<Change, String>, Vec<Doubt>) {
        let mut drafts = BTreeMap::new();
        for &file in files {
            match self.draft(file, changes) {
                Ok(draft) => drop(drafts.insert(file, draft)),
                Err(reason) => drop(malformed.insert(file, reason)),
            }
        }
        let (mut proved, mut doubts) = (BTreeMap::new(), Vec::new());
        // In a macro, an assertion has a verdict for each expansion.
        let mut failed = BTreeSet::new();
        for (file, report) in self.analyse(&drafts) {
            let draft = &drafts[&file];
            for (it, claim) in
                report.loops.iter().flat_map(|it| it.claims.iter().map(move |claim| (it, claim)))
            {
                let function = it.function.clone();
                match (draft.provenance(claim.bytes.start), claim.verdict) {
                    (Provenance::Edit(edit), Verdict::Proved) => {
                        proved.insert(Change::Assertion { file, edit }, function);
                    }
                    (Provenance::Edit(edit), _) => {
                        failed.insert(Change::Assertion { file, edit });
                    }
                    (_, Verdict::Proved) => {}
                    (Provenance::Original(byte), _) => {
                        doubts.push(Doubt { file, byte, function, claim: claim.clone() })
                    }
                }
            }
        }
        proved.retain(|change, _| !failed.contains(change));
        (proved, doubts)
    }

    fn draft(&self, file: usize, changes: &Changes) -> Result<Draft, String> {
        let draft = self.plan.draft(file, changes).ok_or("internal error: two edits overlap")?;
        SourceFile::parse(draft.text.clone())
            .map_err(|error| format!("the result would not parse ({error})"))?;
        Ok(draft)
    }

    /// Analyses only these files, in the project that they would make.
    fn analyse(&self, drafts: &BTreeMap<usize, Draft>) -> Vec<(usize, FileReport)> {
        if drafts.is_empty() {
            return Vec::new();
        }
        let path = |file: usize| self.project.files[file].path.real.as_path();
        let numbers: BTreeMap<_, _> = drafts.keys().map(|&file| (path(file), file)).collect();
        let texts = drafts.iter().map(|(&file, draft)| (path(file), draft.text.as_str()));
        let mut project = self.project.with_drafts(texts.collect());
        project.files.retain(|it| numbers.contains_key(it.path.real.as_path()));
        // The first analysis has reported the problems.
        let reports = analysis::analyse(&project, &self.args, self.console, &mut Vec::new());
        reports.into_iter().map(|it| (numbers[it.path.real.as_path()], it)).collect()
    }
}
