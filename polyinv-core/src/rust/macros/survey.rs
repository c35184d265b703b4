//! Finds the units that get loops from macros, and whether these are all the copies that there are.

use super::definitions::{Definition, Definitions, Naming};
use super::mentions::{self, Mention};
use super::{Coverage, Expansion, Files, MAX_COPIES, Parsed, Place, Survey};
use crate::rust::attribute::Settings;
use crate::rust::gather::unread::{self, Sign};
use crate::rust::gather::{Unit, UnitKind};
use crate::rust::report::UnreadKind;
use crate::rust::resolve::focus;
use crate::rust::{syntax, tokens, written};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

const FEW_NAMES: usize = 16;

struct Surveyor<'a> {
    definitions: &'a Definitions,
    files: Files<'a>,
    /// The macros that may write a loop or a claim, themselves or through others.
    names: BTreeSet<&'a str>,
    /// Those of them that may write a `deny`.
    denying: BTreeSet<&'a str>,
    expanded: BTreeSet<Place>,
    /// The definitions with a call that is not expanded.
    missed: BTreeSet<Place>,
    /// For each loop and claim, how many copies are analysed, and how many there are.
    copies: BTreeMap<Place, (usize, usize)>,
    /// By the keyword of a loop in a definition.
    bodies: BTreeMap<Place, Range<usize>>,
    survey: Survey,
}

/// The inputs of the calls that are left, but for our own assertions.
#[derive(Default)]
struct Inputs(Vec<Range<usize>>);

impl Visit<'_> for Inputs {
    fn visit_stmt(&mut self, statement: &syn::Stmt) {
        if written::written_message(statement).is_none() {
            visit::visit_stmt(self, statement);
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.0.push(call.delimiter.span().join().byte_range());
    }
}

impl Definitions {
    fn all(&self) -> impl Iterator<Item = &Definition> {
        self.named.values().flatten()
    }

    /// Adds the names of the macros whose rules mention one of these, and so on.
    fn add_callers<'a>(&'a self, names: &mut BTreeSet<&'a str>, files: Files) {
        let mut callers = BTreeMap::<_, Vec<_>>::new();
        for it in self.all().filter(|_| !names.is_empty()) {
            for called in mentions::calls(it.rules(files), |name| self.named.contains_key(name)) {
                callers.entry(called.name).or_default().push(it.written.name.as_str());
            }
        }
        let mut pending = Vec::from_iter(names.iter().copied());
        while let Some(name) = pending.pop() {
            pending.extend(callers.get(name).into_iter().flatten().filter(|it| names.insert(it)));
        }
    }

    pub fn survey(&self, files: Files) -> Survey {
        let matters = |text: &str| mentions::loop_keywords(text) > 0 || text.contains("polyinv");
        let mut names = self
            .all()
            .filter(|it| matters(it.rules(files)))
            .map(|it| it.written.name.as_str())
            .collect();
        self.add_callers(&mut names, files);
        let denies = |text: &str| text.contains("polyinv") && text.contains("deny");
        let denying = self.all().filter(|it| denies(it.rules(files)));
        let mut denying = denying.map(|it| it.written.name.as_str()).collect();
        self.add_callers(&mut denying, files);
        let mut surveyor = Surveyor {
            definitions: self,
            files,
            names,
            denying,
            expanded: BTreeSet::new(),
            missed: BTreeSet::new(),
            copies: BTreeMap::new(),
            bodies: BTreeMap::new(),
            survey: Survey::default(),
        };
        let mentions = Vec::from_iter(files.sources.iter().map(|it| surveyor.mentions(it.text())));
        if !self.named.is_empty() {
            surveyor.choose_units(&mentions);
        }
        surveyor.conclude(&mentions)
    }
}

impl<'a> Surveyor<'a> {
    fn mentions<'t>(&self, text: &'t str) -> Vec<Mention<'t>> {
        // Searching for a few names is much quicker than reading a long table.
        if self.names.len() <= FEW_NAMES && !self.names.iter().any(|it| text.contains(it)) {
            Vec::new()
        } else {
            mentions::calls(text, |it| self.names.contains(it))
        }
    }

    fn has_unread_code(&self, file: usize, unit: &Unit) -> bool {
        let source = &self.files.sources[file];
        let all = source.unread();
        let index = |byte| {
            let position = source.position(byte);
            all.partition_point(|it| (it.line, it.column) < position)
        };
        !all.is_empty()
            && all[index(unit.bytes.start)..index(unit.bytes.end)]
                .iter()
                .any(|it| matches!(it.kind, UnreadKind::Loop | UnreadKind::Claim))
    }

    /// Test code comes last, so that the limit falls on it first.
    fn choose_units(&mut self, mentions: &[Vec<Mention>]) {
        let (files, mut counts) = (self.files, BTreeMap::new());
        let units = files.sources.iter().enumerate().flat_map(|(file, source)| {
            source.outline.units.iter().enumerate().map(move |(index, unit)| ((file, index), unit))
        });
        let mut units = Vec::from_iter(units);
        units.sort_by_key(|it| it.1.owner.settings.is_test);
        for (place @ (file, _), unit) in units {
            let [first, end] = [unit.bytes.start, unit.bytes.end]
                .map(|byte| mentions[file].partition_point(|it| it.at < byte));
            let mut names =
                BTreeSet::from_iter(mentions[file][first..end].iter().map(|it| it.name));
            let is_written_here = self.has_unread_code(file, unit);
            let may_loop = is_written_here || !names.is_empty();
            if unit.kind == UnitKind::Call && !may_loop {
                names.extend(
                    files.sources[file].text()[unit.bytes.clone()].split('!').next().map(str::trim),
                );
            }
            let may_deny = names.iter().any(|it| self.denying.contains(it));
            if may_deny {
                self.survey.looping.entry(place).or_default();
            }
            let mut has_room = is_written_here || !unit.is_plain || may_deny;
            for name in names {
                let meaning =
                    self.definitions.meaning(name, Naming::Alone, (file, unit.bytes.start), files);
                let count = counts.entry((name, meaning.map(Definition::place))).or_insert(0);
                *count += 1;
                has_room |= *count <= MAX_COPIES;
            }
            if has_room && may_loop {
                self.read(place);
            } else if !has_room && unit.kind == UnitKind::Call {
                self.survey.passed_over.insert(place);
            }
        }
    }

    /// Notes that a call is not expanded, for each definition that it may mean.
    fn miss(&mut self, name: &str, place: Option<Place>) {
        let meaning =
            place.and_then(|it| self.definitions.meaning(name, Naming::Alone, it, self.files));
        // By a path, the name may mean one that is not in scope.
        let may_be_meant = |it: &&Definition| {
            meaning.is_none_or(|meant| meant.place() == it.place()) || it.may_escape
        };
        let all = self.definitions.named.get(name).into_iter().flatten();
        let places = Vec::from_iter(all.filter(may_be_meant).map(Definition::place));
        self.missed.extend(places);
    }

    fn read(&mut self, place: Place) {
        let Ok(parsed) = Parsed::new(self.files, self.definitions, place) else { return };
        let Some(expansion) = &parsed.expansion else { return };
        self.expanded.extend(&expansion.calls);
        for it in self.mentions(expansion.text()) {
            self.miss(it.name, None);
        }
        let (inside, mut inputs) = (parsed.collect(), Inputs::default());
        parsed.items.iter().for_each(|it| inputs.visit_item(it));
        let loops = Vec::from_iter(
            parsed
                .within_limits(&inside.bodies, Settings::default())
                .into_iter()
                .flat_map(|it| &it.loops),
        );
        let keywords =
            BTreeSet::from_iter(loops.iter().map(|it| self.note_loop(it, expansion, place)));
        let (signs, mut extents) = (syntax::lex(expansion.text()).map(unread::signs), None);
        for (span, sign) in signs.unwrap_or_default() {
            let at = span.byte_range().start;
            let is_in = |all: &[Range<usize>]| all.iter().any(|it| it.contains(&at));
            let is_read = match sign {
                Sign::Loop => keywords.contains(&at),
                Sign::Prove | Sign::Assertion => {
                    let find = || Vec::from_iter(loops.iter().map(|it| it.span().byte_range()));
                    is_in(extents.get_or_insert_with(find)) && !is_in(&inputs.0)
                }
                _ => continue,
            };
            let (read, all) = self.copies.entry(expansion.origin(at)).or_default();
            (*read, *all) = (*read + usize::from(is_read), *all + 1);
        }
    }

    /// Gives where its keyword is in the expansion.
    fn note_loop(&mut self, it: &syn::Expr, expansion: &Expansion, unit: Place) -> usize {
        let at = focus(it).byte_range().start;
        let (keyword, author) = (expansion.origin(at), expansion.author(at));
        self.survey.looping.entry(unit).or_default().insert(keyword.0);
        if let Some(body) = tokens::loop_body(it).map(|it| it.brace_token.span.join().byte_range())
            && author > 0
            && expansion.author(body.start) == author
        {
            self.bodies
                .insert(keyword, expansion.origin(body.start).1..expansion.origin(body.end - 1).1);
        }
        at
    }

    /// Adds the definitions that the rules of these may call, and so on.
    fn with_callees(
        &self,
        mut places: BTreeSet<Place>,
        mentions: &[Vec<Mention>],
    ) -> BTreeSet<Place> {
        let mut pending = Vec::from_iter(places.iter().copied());
        while let Some((file, at)) = pending.pop() {
            let later = &mentions[file][mentions[file].partition_point(|it| it.at < at)..];
            let inside = later.iter().take_while(|it| it.definition == Some(at));
            let called = inside.filter_map(|it| self.definitions.named.get(it.name)).flatten();
            pending.extend(called.map(Definition::place).filter(|it| places.insert(*it)));
        }
        places
    }

    fn conclude(mut self, mentions: &[Vec<Mention>]) -> Survey {
        let (files, definitions) = (self.files, self.definitions);
        for (file, all) in mentions.iter().enumerate() {
            for it in all.iter().filter(|it| it.definition.is_none()) {
                if !self.expanded.contains(&(file, it.at)) {
                    self.miss(it.name, Some((file, it.at)));
                }
            }
        }
        files
            .links
            .iter()
            .flat_map(|it| it.outline.aliased_names())
            .for_each(|it| self.miss(it, None));
        let missed = self.with_callees(self.missed.clone(), mentions);
        // A file that is included in a function is not read, and may have calls.
        let sees_inclusions =
            files.links.iter().flat_map(|it| &it.outline.inclusions).all(|it| it.is_among_items);
        let sees_all_files = definitions.is_whole_crate
            && sees_inclusions
            && files
                .sources
                .iter()
                .flat_map(|it| it.unread())
                .all(|it| matches!(it.kind, UnreadKind::Loop | UnreadKind::Claim));
        let is_open = |it: &&Definition| {
            let scope = || {
                &files.sources[it.file].text()
                    [it.written.at..it.written.scope_end.unwrap_or(it.written.at)]
            };
            let is_enclosed = || {
                it.written.scope_end.is_some()
                    && !it.may_escape
                    && !scope().contains("mod ")
                    && !scope().contains("include!")
            };
            it.written.is_exported || !(sees_all_files || is_enclosed())
        };
        let open = self.with_callees(
            definitions.all().filter(is_open).map(Definition::place).collect(),
            mentions,
        );
        let by_place = BTreeMap::from_iter(
            definitions.all().filter(|it| !it.written.is_in_rules).map(|it| (it.place(), it)),
        );
        for (&(file, at), &(read, all)) in &self.copies {
            let around = by_place
                .range(..(file, at))
                .next_back()
                .filter(|it| it.1.file == file && it.1.written.rules.contains(&at));
            let is_in = |set: &BTreeSet<Place>| around.is_some_and(|it| set.contains(it.0));
            let may_be_missed = is_in(&missed) || (!sees_inclusions && is_in(&open));
            let coverage =
                if read == all && !may_be_missed { Coverage::All } else { Coverage::NotAll };
            if read > 0 {
                self.survey.coverage.insert((file, files.sources[file].position(at)), coverage);
            }
            if let Some(body) = self.bodies.get(&(file, at)) {
                let count = (coverage == Coverage::All && !is_in(&open)).then_some(all);
                self.survey.bodies.insert((file, body.start), (body.end, count));
            }
        }
        self.survey
    }
}
