//! Which code can spell a name that is private to a module.

use super::words::{MacroWords, Words};
use super::{Across, Memo};
use crate::rust::gather::{self, Linked, ModuleId, Outline};
use crate::rust::report::UnreadKind;
use std::sync::{Arc, OnceLock};

#[derive(Debug, Default)]
pub(super) struct Spellings {
    words: OnceLock<Vec<Words>>,
    macros: OnceLock<MacroWords>,
    files_within: Memo<ModuleId, Option<Arc<[usize]>>>,
}

impl<'a> Across<'a> {
    fn all_words(&self) -> &'a [Words] {
        let read = || self.sources.iter().map(|it| Words::of(it.text())).collect();
        self.findings.spellings.words.get_or_init(read)
    }

    pub(super) fn words(&self, file: usize) -> &'a Words {
        &self.all_words()[file]
    }

    pub(super) fn macro_words(&self) -> &'a MacroWords {
        self.findings.spellings.macros.get_or_init(|| {
            let texts = self.sources.iter().map(|it| it.text());
            MacroWords::of(&Vec::from_iter(texts.zip(self.all_words())))
        })
    }

    /// The files with code that may see what is private to the module. `None` if some code is not read.
    pub(super) fn files_within(&self, module: ModuleId) -> Option<Arc<[usize]>> {
        self.findings.spellings.files_within.get(module, || {
            let files = self.descendants(module)?;
            // A macro that is not here is then likely to be the crate's own, and to know its names.
            let is_partial =
                !self.links.iter().any(|it| it.is_root) || gather::lacks_items(self.links);
            let misses_rules = |&file: &usize| {
                self.macro_words().misses_rules(self.source(file).text(), self.words(file))
            };
            let is_hidden = self.all_words().iter().any(|it| it.may_hide_files)
                || (is_partial && files.iter().any(misses_rules));
            (!is_hidden).then(|| files.into())
        })
    }

    /// The module's file, and those of the modules inside it.
    fn descendants(&self, module: ModuleId) -> Option<Vec<usize>> {
        let (nothing, mut files) = (Outline::default(), vec![module.file]);
        let names = self.resolver(&nothing, None);
        // A file that includes it sees its private names too.
        let inclusions = self.links.iter().flat_map(|it| &it.outline.inclusions);
        let mut texts = inclusions.filter_map(|it| Some(it.source.as_ref()?.text()));
        texts.all(|it| it != self.source(module.file).text()).then_some(())?;
        for at in 0.. {
            let Some(&file) = files.get(at) else { break };
            let Linked { outline, children, .. } = self.links.get(file)?;
            let is_file = |kind| matches!(kind, UnreadKind::Module | UnreadKind::Include);
            let is_whole = outline.inclusions.is_empty()
                && !outline.is_included
                && !outline.lacks_items
                && !outline.unread.iter().any(|it| is_file(it.kind));
            is_whole.then_some(())?;
            for (declaration, children) in outline.declarations.iter().zip(children) {
                let is_within = |own| names.is_within(ModuleId { file, module: own }, module);
                if at > 0 || declaration.module.is_none_or(is_within) {
                    files.extend(Some(children).filter(|it| !it.is_empty())?);
                }
            }
        }
        Some(files)
    }
}
