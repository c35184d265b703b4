//! Which code can spell a name that is private to a module.

use super::words::{MacroWords, Words};
use super::{Across, Memo};
use crate::rust::gather::{self, Linked, ModuleId, Outline};
use crate::rust::report::UnreadKind;
use std::sync::{Arc, OnceLock};

#[derive(Debug, Default)]
pub(super) struct Spellings {
    words: OnceLock<Vec<OnceLock<Words>>>,
    macros: OnceLock<MacroWords>,
    files_within: Memo<ModuleId, Option<Arc<[usize]>>>,
}

impl<'a> Across<'a> {
    fn words(&self, file: usize) -> &'a Words {
        let cells = || self.sources.iter().map(|_| OnceLock::new()).collect();
        let cell = &self.findings.spellings.words.get_or_init(cells)[file];
        cell.get_or_init(|| Words::of(self.source(file).text()))
    }

    /// Where a file has the word, outside comments.
    pub(super) fn mentions(&self, file: usize, word: &str) -> Vec<usize> {
        let text = self.source(file).text();
        if text.contains(word) { self.words(file).find(text, word).collect() } else { Vec::new() }
    }

    pub(super) fn macro_words(&self) -> &'a MacroWords {
        self.findings.spellings.macros.get_or_init(|| {
            let texts = self.sources.iter().map(|it| it.text()).enumerate();
            let files = texts.filter(|it| Words::may_have_macros(it.1));
            MacroWords::of(&Vec::from_iter(files.map(|(file, text)| (text, self.words(file)))))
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
            let is_hidden =
                self.macro_words().may_hide_files || (is_partial && files.iter().any(misses_rules));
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
