//! Finds the changes that bring a new error or warning.

use super::cargo::{Cargo, DebugAssertions, TargetId, Unit, headline, is_error};
use super::plan::{Change, Changes, Draft, Plan, Provenance};
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticSpan};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::{fs, io};

const BOTH: [DebugAssertions; 2] = [DebugAssertions::On, DebugAssertions::Off];
const PROBE: &str = "POLYINV_PROBE_";

/// A place that stays the same whichever changes are made.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Edited(usize, Provenance),
    Elsewhere(PathBuf, u32),
}

/// What makes two complaints the same one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Symptom {
    /// By its code where it has one, since a message such as "fields `a` and `b` are never read"
    /// can shrink. The places are a primary span and the macro calls that it came from.
    Diagnostic { target: TargetId, is_error: bool, kind: String, places: Vec<Place> },
    /// It no longer compiles, though the compiler blames no code.
    Failure(Unit),
}

#[derive(Clone)]
struct Fault {
    symptom: Symptom,
    description: String,
    /// The edits that the compiler points at, by file.
    edits: Vec<(usize, usize)>,
}

/// The result of one `cargo check`.
#[derive(Default)]
struct Outcome {
    compiled: BTreeSet<Unit>,
    faults: Vec<Fault>,
    failure: Option<String>,
}

/// What the compiler has against a change.
pub enum Objection {
    Error(String),
    Warning(String),
}

pub struct Compiler<'a> {
    plan: &'a Plan<'a>,
    cargo: Cargo,
    /// Removals without which some code does not compile. They are part of every trial.
    repairs: Changes,
    before: BTreeMap<DebugAssertions, Outcome>,
}

fn expansions(span: &DiagnosticSpan) -> impl Iterator<Item = &DiagnosticSpan> {
    std::iter::successors(Some(span), |span| span.expansion.as_ref().map(|it| &it.span))
}

impl Fault {
    fn objection(&self) -> Objection {
        match self.symptom {
            Symptom::Diagnostic { is_error: false, .. } => {
                Objection::Warning(self.description.clone())
            }
            _ => Objection::Error(self.description.clone()),
        }
    }
}

impl<'a> Compiler<'a> {
    /// Compiles the workspace as it is, to know what is new later.
    pub fn new(plan: &'a Plan<'a>, cargo: Cargo, changes: &Changes) -> io::Result<Self> {
        let mut this = Self { plan, cargo, repairs: Changes::new(), before: BTreeMap::new() };
        this.before = this.baseline(&Changes::new())?;
        // A stale assertion may name a variable that is gone.
        let cleanups: Changes =
            this.own(changes).into_iter().filter(|it| it.is_cleanup()).collect();
        if this.earlier_failure().is_some() && !cleanups.is_empty() {
            let cleaned = this.baseline(&cleanups)?;
            if BOTH.iter().any(|it| !cleaned[it].compiled.is_subset(&this.before[it].compiled)) {
                (this.before, this.repairs) = (cleaned, cleanups);
            }
        }
        Ok(this)
    }

    fn baseline(&self, changes: &Changes) -> io::Result<BTreeMap<DebugAssertions, Outcome>> {
        BOTH.into_iter().map(|setting| Ok((setting, self.outcome(changes, setting)?))).collect()
    }

    /// Why some of the workspace did not compile even without new assertions.
    pub fn earlier_failure(&self) -> Option<&str> {
        self.before.values().find_map(|outcome| outcome.failure.as_deref())
    }

    /// The changes that are this workspace's to judge.
    fn own(&self, changes: &Changes) -> Changes {
        let is_own = |it: &Change| self.cargo.workspace.files.contains(&it.file());
        changes.difference(&self.repairs).copied().filter(is_own).collect()
    }

    /// Writes the drafts into the mirror, and returns them by their paths there.
    fn stage(
        &self,
        changes: &Changes,
        reword: impl Fn(Change, &str) -> String,
    ) -> io::Result<BTreeMap<PathBuf, (usize, Draft)>> {
        let (changes, mut drafts) = (changes | &self.repairs, BTreeMap::new());
        for &file in &self.cargo.workspace.files {
            let reword = |edit, text: &str| reword(Change::Assertion { file, edit }, text);
            let draft = self.plan.draft_with(file, &changes, reword);
            let draft = draft.ok_or_else(|| io::Error::other("two edits overlap"))?;
            let real = &self.plan.reports[file].path.real;
            self.cargo.mirror.write(real, draft.text.as_bytes())?;
            drafts.insert(self.cargo.mirror.path(real), (file, draft));
        }
        Ok(drafts)
    }

    fn outcome(&self, changes: &Changes, setting: DebugAssertions) -> io::Result<Outcome> {
        let drafts = self.stage(changes, |_, text| text.to_owned())?;
        let build = self.cargo.check(setting)?;
        let place = |span: &DiagnosticSpan| {
            let path = self.cargo.locate(&span.file_name);
            match drafts.get(&path) {
                Some((file, draft)) => {
                    Place::Edited(*file, draft.provenance(span.byte_start as usize))
                }
                None => Place::Elsewhere(path, span.byte_start),
            }
        };
        let faults = build.diagnostics.iter().flat_map(|(target, it)| faults(target, it, &place));
        Ok(Outcome {
            faults: faults.collect(),
            compiled: build.units.into_iter().map(|it| it.0).collect(),
            failure: build.failure,
        })
    }

    fn new_faults(&self, changes: &Changes, setting: DebugAssertions) -> io::Result<Vec<Fault>> {
        let (before, after) = (&self.before[&setting], self.outcome(changes, setting)?);
        let known: BTreeSet<_> = before.faults.iter().map(|it| &it.symptom).collect();
        let broken = before.compiled.difference(&after.compiled).map(|unit| Fault {
            symptom: Symptom::Failure(unit.clone()),
            description: after
                .failure
                .clone()
                .unwrap_or(format!("a failure of `{}`", unit.target.name)),
            edits: Vec::new(),
        });
        Ok(after
            .faults
            .iter()
            .filter(|it| !known.contains(&it.symptom))
            .cloned()
            .chain(broken)
            .collect())
    }

    /// Some of the changes that are at fault; none only if all is well. One error can hide others,
    /// so the caller asks again without them.
    pub fn objections(&mut self, changes: &Changes) -> io::Result<BTreeMap<Change, Objection>> {
        let (changes, mut found) = (self.own(changes), BTreeMap::new());
        for setting in BOTH.into_iter().filter(|_| !changes.is_empty()) {
            let faults = self.new_faults(&changes, setting)?;
            let Some(first) = faults.first() else { continue };
            for fault in &faults {
                for change in self.pointed_at(fault, &changes) {
                    found.entry(change).or_insert_with(|| fault.objection());
                }
            }
            if found.is_empty() {
                let culprit = self.bisect(&changes, setting, &first.symptom)?;
                // A false assertion has to go, even if a variable is then unused.
                if let (true, Objection::Warning(_)) = (culprit.is_cleanup(), first.objection()) {
                    self.before.values_mut().for_each(|it| it.faults.push(first.clone()));
                }
                found.insert(culprit, first.objection());
            }
            break;
        }
        Ok(found)
    }

    /// The earliest edit is the cause: a snapshot that moves a value breaks the later assertions.
    fn pointed_at(&self, fault: &Fault, changes: &Changes) -> Vec<Change> {
        let Some(&(file, edit)) = fault.edits.iter().min() else { return Vec::new() };
        changes.iter().copied().filter(|&it| self.plan.includes(it, file, edit)).collect()
    }

    /// A change that brings the symptom, when it is added to those before it.
    fn bisect(
        &self,
        changes: &Changes,
        setting: DebugAssertions,
        symptom: &Symptom,
    ) -> io::Result<Change> {
        let ordered: Vec<_> = changes.iter().copied().collect();
        let (mut good, mut bad) = (0, ordered.len());
        while bad - good > 1 {
            let middle = good.midpoint(bad);
            let faults = self.new_faults(&ordered[..middle].iter().copied().collect(), setting)?;
            if faults.iter().any(|it| it.symptom == *symptom) {
                bad = middle;
            } else {
                good = middle;
            }
        }
        Ok(ordered[good])
    }

    /// The changes that no successful run of the compiler saw. Each assertion is made to read an
    /// environment variable of its own, and rustc lists the variables that it was asked for.
    pub fn uncompiled(&self, changes: &Changes) -> io::Result<Changes> {
        let all = self.own(changes);
        let (cleanups, mut unseen): (Changes, Changes) = all.iter().partition(|it| it.is_cleanup());
        let numbers: BTreeMap<_, _> = unseen.iter().copied().zip(0_usize..).collect();
        self.stage(&all, |change, text| match numbers.get(&change) {
            Some(number) => text.replacen(
                "! {",
                &format!("! {{ option_env!(\"{PROBE}{number}\").is_none() &&"),
                1,
            ),
            None => text.to_owned(),
        })?;
        for setting in BOTH {
            if unseen.is_empty() {
                break;
            }
            let mut seen = BTreeSet::<usize>::new();
            for list in self.cargo.check(setting)?.units.into_iter().flat_map(|it| it.1) {
                let list = fs::read_to_string(list).unwrap_or_default();
                let names = list.lines().filter_map(|line| line.strip_prefix("# env-dep:"));
                seen.extend(names.filter_map(|it| it.strip_prefix(PROBE)?.parse::<usize>().ok()));
            }
            unseen.retain(|change| !seen.contains(&numbers[change]));
        }
        unseen.extend(cleanups.into_iter().filter(|_| self.earlier_failure().is_some()));
        Ok(unseen)
    }
}

/// One for each primary span.
fn faults(
    target: &TargetId,
    diagnostic: &Diagnostic,
    place: &dyn Fn(&DiagnosticSpan) -> Place,
) -> Vec<Fault> {
    let edit = |place| match place {
        Place::Edited(file, Provenance::Edit(edit)) => Some((file, edit)),
        _ => None,
    };
    let edits: Vec<_> =
        diagnostic.spans.iter().flat_map(expansions).map(place).filter_map(edit).collect();
    let primary = diagnostic.spans.iter().filter(|span| span.is_primary);
    let mut chains: Vec<Vec<_>> =
        primary.map(|span| expansions(span).map(place).collect()).collect();
    if chains.is_empty() {
        chains.push(Vec::new());
    }
    let kind = diagnostic.code.as_ref().map_or(&diagnostic.message, |it| &it.code);
    let fault = |places| Fault {
        symptom: Symptom::Diagnostic {
            target: target.clone(),
            is_error: is_error(diagnostic),
            kind: kind.clone(),
            places,
        },
        description: headline(diagnostic),
        edits: edits.clone(),
    };
    chains.into_iter().map(fault).collect()
}
