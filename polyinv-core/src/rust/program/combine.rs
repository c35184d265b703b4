//! From the results of items to those of files. A macro's definition has those of all its expansions.

use super::{Crate, FileId, ItemId, ItemReport};
use crate::rust::gather::UnitKind;
use crate::rust::macros::Coverage;
use crate::rust::report::{Check, Edit, LoopReport, Origin, Purpose, Unread, UnreadKind, Verdict};
use std::collections::BTreeMap;

/// Drops each element that says the same as an earlier one in its place. They are sorted by place.
fn keep_different<T: PartialEq, P: PartialEq>(
    all: &mut Vec<T>,
    place: impl Fn(&T) -> P,
    essence: impl Fn(&T) -> T,
) {
    let mut kept: Vec<T> = Vec::new();
    for it in std::mem::take(all) {
        let mut rivals = kept.iter().rev().take_while(|other| place(other) == place(&it));
        if !rivals.any(|other| essence(other) == essence(&it)) {
            kept.push(it);
        }
    }
    *all = kept;
}

impl ItemReport {
    /// The functions that it says anything about, in any file. They may repeat.
    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        let all = [self].into_iter().chain(self.elsewhere.iter().map(|it| &it.1));
        all.flat_map(|it| {
            let loops = it.loops.iter().map(|it| it.function.as_str());
            let others = it.functions.iter().map(|it| it.function.as_str());
            loops.chain(others).chain(it.checks.iter().map(|it| it.function.as_str()))
        })
    }

    pub(super) fn sort(&mut self) {
        self.loops.sort_by_key(|it| it.header.start);
        self.checks.sort_by_key(|it| (it.line, it.column, it.kind));
        self.functions.sort_by_key(|it| it.line);
    }

    fn append(&mut self, other: Self) {
        self.loops.extend(other.loops);
        self.checks.extend(other.checks);
        self.functions.extend(other.functions);
        self.errors.extend(other.errors);
        self.edits.extend(other.edits);
        self.evidence.extend(other.evidence);
        self.proposals.extend(other.proposals);
    }
}

impl Crate {
    /// The items, of any file, that expand a macro into a loop that is written in this file.
    pub fn items_expanding(&self, file: FileId) -> impl Iterator<Item = ItemId> {
        let units = self.survey().looping.iter().filter(move |it| it.1.contains(&file.0));
        units.map(|(&(file, index), _)| ItemId(FileId(file), index))
    }

    /// What [`SourceFile::unread`](super::SourceFile::unread) lists, but for what is read by expanding macros.
    pub fn unread(&self, file: FileId) -> Vec<Unread> {
        let remaining = |it: &Unread| {
            let is_code = matches!(it.kind, UnreadKind::Loop | UnreadKind::Claim);
            let coverage =
                is_code.then(|| self.survey().coverage.get(&(file.0, (it.line, it.column))));
            match coverage.flatten() {
                None => Some(it.clone()),
                Some(Coverage::All) => None,
                Some(Coverage::NotAll) => Some(Unread {
                    reason: format!(
                        "{}, in the expansions that are beyond the limits or not certain",
                        it.reason
                    ),
                    ..it.clone()
                }),
            }
        };
        self.source(file).unread().iter().filter_map(remaining).collect()
    }

    /// Puts the reports of different items together, by file. A loop or a check in a macro is there
    /// once for each different result, and an assertion only if every expansion asks for it.
    pub fn combine(
        &self,
        reports: impl IntoIterator<Item = (ItemId, ItemReport)>,
    ) -> BTreeMap<FileId, ItemReport> {
        let mut files = BTreeMap::<_, ItemReport>::new();
        let mut made_checks = BTreeMap::<_, Vec<_>>::new();
        for (item, mut report) in reports {
            let elsewhere = std::mem::take(&mut report.elsewhere);
            let is_call = self.source(item.0).outline.units[item.1].kind == UnitKind::Call;
            for (file, mut report) in [(item.0, report)].into_iter().chain(elsewhere) {
                if is_call {
                    made_checks.entry(file).or_default().append(&mut report.checks);
                }
                files.entry(file).or_default().append(report);
            }
        }
        for (&file, report) in &mut files {
            let mut checks = made_checks.remove(&file).unwrap_or_default();
            checks.sort_by_key(|it| (it.line, it.column));
            keep_different(
                &mut checks,
                |it| (it.line, it.column),
                |it| Check { function: String::new(), ..it.clone() },
            );
            report.checks.append(&mut checks);
            report.sort();
            self.doubt_options(file, &mut report.loops);
            keep_different(
                &mut report.loops,
                |it| it.header.start,
                |it| LoopReport { function: String::new(), ..it.clone() },
            );
            report.errors.sort_by_key(|it| it.bytes.start);
            report.errors.dedup();
            let proposals = std::mem::take(&mut report.proposals);
            report.edits.extend(self.agreed(file, proposals));
        }
        files
    }

    /// A formula of the options is proved at a macro's loop only if that is so in every expansion.
    fn doubt_options(&self, file: FileId, loops: &mut [LoopReport]) {
        let coverage = &self.survey().coverage;
        let is_partial = |it: &&mut LoopReport| {
            coverage.get(&(file.0, (it.line, it.column))) == Some(&Coverage::NotAll)
        };
        for claim in loops.iter_mut().filter(is_partial).flat_map(|it| &mut it.claims) {
            if (claim.origin, claim.verdict) == (Origin::Option, Verdict::Proved) {
                (claim.verdict, claim.sense) = (Verdict::Unknown, None);
            }
        }
    }

    /// What is stale in one expansion goes, and a snapshot is only written with an assertion that reads it.
    fn agreed(&self, file: FileId, mut proposals: Vec<Edit>) -> Vec<Edit> {
        let key = |it: &Edit| (it.bytes.start, it.bytes.end, it.text.clone());
        let mut votes = BTreeMap::new();
        proposals.iter().for_each(|it| *votes.entry(key(it)).or_insert(0) += 1);
        let copies = |at: usize| {
            let mut around = self.survey().bodies.range((file.0, 0)..(file.0, at)).rev();
            around.find(|it| at <= it.1.0).and_then(|it| it.1.1)
        };
        proposals.retain(|it| {
            let votes = votes.remove(&key(it));
            votes.is_some()
                && (!matches!(it.purpose, Purpose::Assert(_)) || votes == copies(it.bytes.start))
        });
        // Several wordings of one assertion may suit all.
        proposals.dedup_by(|a, b| {
            matches!(a.purpose, Purpose::Assert(_))
                && (&a.bytes, &a.purpose) == (&b.bytes, &b.purpose)
        });
        proposals
    }
}
