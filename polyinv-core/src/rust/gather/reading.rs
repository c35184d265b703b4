//! Reads a whole file: piece by piece, through its macro calls and the files that it includes.

use super::collect::{Among, Collector};
use super::expansion::{Effort, Expansion, may_hold_items, name_of};
use super::files::{Folders, Inclusion, Site};
use super::item_macros::{ItemMacros, Reach};
use super::leftovers::Unparsed;
use super::unread::{self, Sign};
use super::{Module, Outline, Owner, Unit, UnitKind, pieces};
use crate::rust::report::{SourceError, Unread, UnreadKind};
use crate::rust::source::{Piece, SourceFile};
use crate::rust::syntax;
use crate::rust::tokens::is_conditional;
use proc_macro2::{Span, TokenStream};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{Attribute, ImplItem, Item, Macro, TraitItem};

/// How deep long modules, macro calls and included files are followed into each other.
const MAX_DEPTH: usize = 32;
/// The most files that one file may include, directly or not.
const MAX_INCLUSIONS: usize = 1024;
/// Once a file has included so much, it includes no more.
const MAX_INCLUDED_BYTES: usize = 64 << 20;

/// Gives the file at a path from the folder of the file that is being read.
pub(crate) type Include<'a> = &'a dyn Fn(&Path) -> Option<SourceFile>;

#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    /// What spans refer to.
    pub piece: Piece<'a>,
    macros: &'a ItemMacros,
    include: Option<Include<'a>>,
    inclusion: Option<usize>,
    depth: usize,
}

/// The parsed contents of a module, an `impl` or a trait.
enum Contents {
    Module(syn::File),
    Impl(Vec<ImplItem>),
    Trait(Vec<TraitItem>),
}

fn many<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect()
}

impl Among {
    fn parse(self, input: ParseStream) -> syn::Result<Contents> {
        Ok(match self {
            Self::Module => Contents::Module(input.parse()?),
            Self::Impl => Contents::Impl(many(input)?),
            Self::Trait => Contents::Trait(many(input)?),
        })
    }
}

/// The outline of the text from the start of `piece` on. The text of an included file that is read
/// by itself gets a glob import, which stands for the names of the module that it is in.
pub(crate) fn outline(
    piece: Piece,
    macros: &ItemMacros,
    include: Option<Include>,
    is_included: bool,
) -> Result<Outline, SourceError> {
    let surroundings: Option<Item> = is_included.then(|| {
        syn::parse_quote!(
            use super::*;
        )
    });
    let mut collector = Collector::new(Some(""), Owner::default());
    surroundings.iter().for_each(|glob| collector.item(glob));
    collector.reading = Some(Reading { piece, macros, include, inclusion: None, depth: 0 });
    collector.read(Among::Module, piece.start..piece.text.all.len())?;
    collector.note_lints(&piece.text.all);
    collector.outline.is_included = is_included;
    tidy(&mut collector.outline.unread);
    collector.outline.macro_meanings.sort();
    collector.outline.macro_meanings.dedup();
    Ok(collector.outline)
}

fn tidy(unread: &mut Vec<Unread>) {
    unread.sort_by_key(|it| (it.line, it.column, it.kind));
    unread.dedup_by_key(|it| (it.line, it.column, it.kind));
}

impl<'a> Collector<'a> {
    /// Goes on in the same place, with syntax that lives less long.
    fn nested<'b, T>(
        &mut self,
        reading: Reading<'b>,
        work: impl FnOnce(&mut Collector<'b>) -> T,
    ) -> T {
        let text = &reading.piece.text.all[reading.piece.start..];
        let mut inner = Collector::new(Some(text), Owner::default());
        inner.reading = Some(Reading { depth: reading.depth + 1, ..reading });
        (inner.owner, inner.folders) = (self.owner.clone(), self.folders.clone());
        (inner.is_conditional, inner.is_optional) =
            (self.is_conditional, self.is_optional || self.is_from_macro);
        inner.is_from_macro = self.is_from_macro;
        std::mem::swap(&mut inner.outline, &mut self.outline);
        let result = work(&mut inner);
        self.outline = inner.outline;
        self.outline.errors.extend(inner.errors.iter().map(|error| reading.piece.error(error)));
        result
    }

    fn contents(&mut self, contents: &'a Contents) {
        match contents {
            Contents::Module(file) => file.items.iter().for_each(|item| self.item(item)),
            Contents::Impl(all) => all.iter().for_each(|it| self.impl_member(it)),
            Contents::Trait(all) => all.iter().for_each(|it| self.trait_member(it)),
        }
    }

    fn read(&mut self, among: Among, bytes: Range<usize>) -> Result<(), SourceError> {
        let Some(whole) = self.reading else { return Ok(()) };
        let (text, parser) =
            (&whole.piece.text.all[bytes.clone()], |it: ParseStream| among.parse(it));
        let ranges = pieces::split(text);
        for (index, range) in ranges.iter().enumerate() {
            let piece = Piece { start: bytes.start + range.start, ..whole.piece };
            let (code, reading) = (&text[range.clone()], Reading { piece, ..whole });
            if among == Among::Module && self.read_long_item(code, reading)? {
                continue;
            }
            let contents = syntax::parse_with(&pieces::thinned(code), parser).map_err(|error| {
                // What is missing at the end of a piece shows at the start of the next.
                let next = ranges.get(index + 1).filter(|_| error.span().byte_range().is_empty());
                let longer = next
                    .and_then(|it| syntax::parse_with(&text[range.start..it.end], parser).err());
                piece.error(&longer.unwrap_or(error))
            })?;
            if let Contents::Module(file) = &contents {
                self.enter_file(file);
            }
            self.nested(reading, |this| this.contents(&contents));
        }
        Ok(())
    }

    /// Takes in its inner attributes.
    fn enter_file(&mut self, file: &syn::File) {
        self.is_conditional |= is_conditional(&file.attrs);
        self.owner.settings.is_test |= crate::rust::tokens::is_for_tests(&file.attrs);
    }

    /// Reads a long module, `impl` or trait piece by piece. False if the code is something else.
    fn read_long_item(&mut self, code: &str, reading: Reading) -> Result<bool, SourceError> {
        let is_long = code.len() > pieces::PIECE_BYTES && reading.depth < MAX_DEPTH / 2;
        let Some(later) = is_long.then(|| pieces::later_members(code)).flatten() else {
            return Ok(false);
        };
        let head = format!("{}}}", pieces::thinned(&code[..later.start]));
        let Ok(file) = syntax::parse::<syn::File>(&head) else { return Ok(false) };
        let [item @ (Item::Mod(_) | Item::Impl(_) | Item::Trait(_))] = file.items.as_slice() else {
            return Ok(false);
        };
        self.enter_file(&file);
        let (start, mut result) = (reading.piece.start, Ok(()));
        self.nested(reading, |this| {
            this.item_and(item, |this, among| {
                result = this.read(among, start + later.start..start + later.end)
            })
        });
        result.map(|()| true)
    }

    pub(super) fn site(&self, span: Span) -> Site {
        self.reading.map_or_else(Site::default, |Reading { piece, inclusion, .. }| Site {
            inclusion,
            position: piece.text.position(piece.bytes(span).start),
        })
    }

    /// What has no span is in a macro's definition, and is reported there.
    pub(super) fn note_unread(&mut self, span: Span, kind: UnreadKind, place: &str) {
        if self.reading.is_some() && !span.byte_range().is_empty() {
            self.outline.unread.push(Unread::new(self.site(span).position, kind, place));
        }
    }

    /// Looks a macro up, and remembers that the outline rests on the answer.
    fn consult(&mut self, name: &str) -> Arc<Reach> {
        let Some(reading) = self.reading else { return Arc::default() };
        let entry = self.outline.consulted.entry(name.to_owned());
        entry.or_insert_with(|| Arc::new(reading.macros.reach(name))).clone()
    }

    /// Asks less than [`Self::consult`], so that the file is less often read again.
    pub(super) fn names_files(&mut self, name: &str) -> bool {
        let Some(reading) = self.reading else { return false };
        let entry = self.outline.naming_files.entry(name.to_owned());
        *entry.or_insert_with(|| reading.macros.names_files(name))
    }

    fn leave_unexpanded(&mut self, call: &'a Macro, among: Among) {
        match among {
            Among::Module => self.declare_unexpanded(call),
            _ => self.declare_unexpanded_members(call),
        }
    }

    /// A macro call among items or members.
    pub(super) fn call(&mut self, attributes: &[Attribute], call: &'a Macro, among: Among) {
        let (name, span) = (name_of(call), call.path.span());
        let Some(reading) = self.reading else {
            return self.leave_unexpanded(call, among);
        };
        let (outer, has_cfg) =
            ((self.is_conditional, self.is_from_macro), is_conditional(attributes));
        (self.is_conditional, self.is_from_macro) = (outer.0 || has_cfg, outer.1 || has_cfg);
        let is_read = if among == Among::Module && self.is_include(call) {
            self.include(call, span, reading)
        } else {
            (self.is_conditional, self.is_from_macro) = (true, true);
            self.expand(call, &name, among, reading)
        };
        if !is_read {
            self.leave_unexpanded(call, among);
            let ends = [span, call.delimiter.span().close()].map(|it| reading.piece.bytes(it));
            let mut owner = self.owner.clone();
            owner.settings.is_test |= crate::rust::tokens::is_for_tests(attributes);
            let (bytes, kind) = (ends[0].start..ends[1].end, UnitKind::Call);
            self.outline.units.push(Unit { bytes, owner, is_plain: true, kind });
        }
        (self.is_conditional, self.is_from_macro) = outer;
    }

    fn is_include(&mut self, call: &Macro) -> bool {
        let names: Vec<_> = call.path.segments.iter().map(|it| it.ident.to_string()).collect();
        match names.as_slice() {
            [name] => name == "include" && self.consult(name).is_empty(),
            [krate, name] => name == "include" && (krate == "std" || krate == "core"),
            _ => false,
        }
    }

    /// Declares what the call surely passes on, and says whether that is all that it makes.
    fn expand(&mut self, call: &Macro, name: &str, among: Among, reading: Reading) -> bool {
        let (span, text) = (call.path.span(), &reading.piece.text.all[reading.piece.start..]);
        let signs = unread::signs(call.tokens.clone());
        let matters = self.names_files(name)
            || signs.iter().any(|(_, sign)| match sign {
                Sign::Call(inner) => self.names_files(inner),
                _ => true,
            });
        let mut expansion =
            if reading.depth < MAX_DEPTH && (matters || may_hold_items(&call.tokens)) {
                Expansion::of(
                    call,
                    &self.consult(name),
                    text,
                    if matters { Effort::Whole } else { Effort::WhilePassing },
                )
            } else {
                Expansion::unknown(call)
            };
        let mut is_read = expansion.made.is_empty() && expansion.loose.is_empty();
        let mut read = Vec::new();
        for (start, (end, tokens)) in std::mem::take(&mut expansion.passed) {
            match syntax::parse_tokens(tokens.clone(), |it| among.parse(it)) {
                Ok(contents) => {
                    self.nested(reading, |this| this.contents(&contents));
                    read.push(start..end);
                }
                Err(_) => {
                    expansion.loose.push(tokens);
                    is_read = false;
                }
            }
        }
        let (place, folders) = (format!("in a call of `{name}!`"), self.folders.clone());
        let around = Unparsed { place: &place, call: span, except: &read, folders: &folders };
        self.note_code(&signs, &around);
        if !matters {
            return is_read;
        }
        for tokens in expansion.made {
            if among != Among::Module || !self.follow_made(tokens.clone(), span, reading) {
                expansion.loose.push(tokens);
            }
        }
        for tokens in expansion.loose {
            self.note_files(&unread::signs(tokens), &around);
        }
        expansion.stuck.iter().for_each(|name| self.stray_call(name, span));
        is_read
    }

    /// Follows a `mod name;` or an `include!` that a macro surely makes. False for any other item.
    fn follow_made(&mut self, tokens: TokenStream, call: Span, reading: Reading) -> bool {
        match &syn::parse2(tokens) {
            Ok(Item::Mod(it)) if it.content.is_none() => {
                self.nested(reading, |this| this.file_module(it, call));
                true
            }
            Ok(Item::Macro(it)) if self.is_include(&it.mac) => {
                self.include(&it.mac, call, reading);
                true
            }
            _ => false,
        }
    }

    pub(super) fn inclusion(&self, path: &str, span: Span) -> Option<Inclusion> {
        let within = self.reading?.inclusion.map(|index| &self.outline.inclusions[index].path);
        Some(Inclusion {
            path: within.and_then(|it| it.parent()).unwrap_or(Path::new("")).join(path),
            site: self.site(span),
            is_conditional: self.is_conditional,
            is_among_items: false,
            source: None,
        })
    }

    /// Declares the items of an included file in the current module, if it can be had.
    fn include(&mut self, call: &Macro, span: Span, reading: Reading) -> bool {
        let (path, index) =
            (unread::included_path(call.tokens.clone()), self.outline.inclusions.len());
        let is_within_limits = reading.depth < MAX_DEPTH
            && index < MAX_INCLUSIONS
            && self.outline.included_bytes < MAX_INCLUDED_BYTES;
        let Some(inclusion) =
            path.as_ref().and_then(|it| self.inclusion(it, span)).filter(|_| is_within_limits)
        else {
            let why =
                if path.is_some() { "beyond the limits" } else { "whose path the build decides" };
            self.note_unread(span, UnreadKind::Include, why);
            self.outline.lacks_items = true;
            return false;
        };
        let (folders, source) = (
            Folders::of_included(&inclusion.path),
            reading.include.and_then(|read| read(&inclusion.path)),
        );
        self.outline.inclusions.push(Inclusion { is_among_items: true, ..inclusion });
        self.outline.wants_files |= reading.include.is_none();
        self.outline.lacks_items |= source.is_none();
        let Some(source) = source else { return false };
        self.outline.included_bytes += source.text().len();
        // What is reported by position stays with the included file.
        let mut own = Outline { modules: vec![Module::default()], ..Outline::default() };
        let mut exchange = |outline: &mut Outline| {
            std::mem::swap(&mut own.units, &mut outline.units);
            std::mem::swap(&mut own.errors, &mut outline.errors);
            std::mem::swap(&mut own.unread, &mut outline.unread);
        };
        exchange(&mut self.outline);
        let piece = source.piece();
        let result = self.nested(Reading { piece, inclusion: Some(index), ..reading }, |this| {
            this.folders = folders;
            this.read(Among::Module, piece.start..source.text().len())
        });
        exchange(&mut self.outline);
        own.errors.extend(result.clone().err());
        tidy(&mut own.unread);
        self.outline.inclusions[index].source = Some(source.included(own));
        result.is_ok()
    }
}
