//! Replaces each call in a unit by what it expands to. A call that cannot be expanded stays.

use super::definitions::{Definitions, Naming};
use super::expansion::{Author, Expansion, Patchwork};
use super::transcribe::{self, Transcriber};
use super::{Files, MAX_COPIES, Place, mentions};
use crate::rust::gather::rules::Rules;
use crate::rust::gather::{UnitKind, is_standard_macro};
use crate::rust::lexemes::{Lexeme, lexemes};
use crate::rust::tokens::spelling;
use crate::rust::{syntax, written};
use proc_macro2::Span;
use std::collections::BTreeMap;
use std::ops::Range;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Attribute, Block, Expr, Macro, Stmt, Token};

/// How deep calls are followed into each other.
const MAX_DEPTH: usize = 48;
/// How many tokens all expansions may have, in a function and for a call among items.
const FUNCTION_TOKENS: usize = 6_000;
const ITEM_TOKENS: usize = 60_000;
/// How many steps of matching, and bytes of text, a unit may cost for each of these tokens.
const WORK_PER_TOKEN: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Expression,
    /// An expression in the input of a standard macro, where no loop is analysed.
    Argument,
    /// With whether a `;` belongs after it.
    Statements(bool),
    Items,
}

struct Call {
    name: String,
    naming: Naming,
    name_at: usize,
    /// With any `;`.
    bytes: Range<usize>,
    input: Range<usize>,
    position: Position,
}

struct Finder<'a> {
    definitions: &'a Definitions,
    expression: Position,
    calls: Vec<Call>,
}

impl Finder<'_> {
    fn add(&mut self, call: &Macro, semicolon: Option<Token![;]>, position: Position) {
        let (path, brackets) = (&call.path, call.delimiter.span().join().byte_range());
        let Some((first, last)) = path.segments.first().zip(path.segments.last()) else { return };
        let name = spelling(&last.ident);
        if !self.definitions.named.contains_key(&name) {
            return self.arguments(call, &name);
        }
        let is_start = |name: &str| matches!(name, "crate" | "self" | "super");
        let is_module = |name: String| is_start(&name) || self.definitions.modules.contains(&name);
        let mut way = path.segments.iter().rev().skip(1).map(|it| spelling(&it.ident));
        let is_own = is_start(&spelling(&first.ident)) && way.all(is_module);
        let naming = match path.get_ident() {
            Some(_) => Naming::Alone,
            None if is_own => Naming::Path,
            None => return,
        };
        let start = |span: Span| span.byte_range().start;
        self.calls.push(Call {
            name,
            naming,
            name_at: start(last.ident.span()),
            bytes: start(path.span())
                ..semicolon.map_or(brackets.end, |it| it.span.byte_range().end),
            input: brackets.start + 1..brackets.end - 1,
            position,
        });
    }

    /// Looks into a standard macro that evaluates its input.
    fn arguments(&mut self, call: &Macro, name: &str) {
        let evaluates = ["assert", "print", "write", "format"].iter().any(|it| name.contains(it))
            || name == "vec";
        if evaluates
            && is_standard_macro(name)
            && call.path.is_ident(name)
            && !self.definitions.is_imported(name)
            && !written::has_our_message(call)
        {
            let outer = std::mem::replace(&mut self.expression, Position::Argument);
            let all = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
            all.iter().flatten().for_each(|it| self.visit_expr(it));
            self.expression = outer;
        }
    }

    /// An attribute would hold for the first of several results only.
    fn add_plain(
        &mut self,
        attributes: &[Attribute],
        call: &Macro,
        semicolon: Option<Token![;]>,
        position: Position,
    ) {
        if attributes.iter().all(|it| it.path().is_ident("doc") || it.path().is_ident("allow"))
            && (attributes.is_empty() || position == Position::Items)
            && self.expression == Position::Expression
        {
            self.add(call, semicolon, position);
        }
    }

    fn statements(&mut self, all: &[Stmt]) {
        for (index, statement) in all.iter().enumerate() {
            match statement {
                Stmt::Macro(syn::StmtMacro { attrs, mac, semi_token: end })
                | Stmt::Expr(Expr::Macro(syn::ExprMacro { attrs, mac }), end @ Some(_)) => {
                    let is_closed = end.is_some() || index + 1 < all.len();
                    self.add_plain(attrs, mac, *end, Position::Statements(is_closed))
                }
                _ => self.visit_stmt(statement),
            }
        }
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_block(&mut self, block: &Block) {
        self.statements(&block.stmts);
    }

    fn visit_expr_macro(&mut self, it: &syn::ExprMacro) {
        self.add(&it.mac, None, self.expression);
    }

    fn visit_item_macro(&mut self, it: &syn::ItemMacro) {
        if it.ident.is_none() {
            self.add_plain(&it.attrs, &it.mac, it.semi_token, Position::Items);
        }
    }

    fn visit_impl_item_macro(&mut self, it: &syn::ImplItemMacro) {
        self.add_plain(&it.attrs, &it.mac, it.semi_token, Position::Items);
    }

    fn visit_trait_item_macro(&mut self, it: &syn::TraitItemMacro) {
        self.add_plain(&it.attrs, &it.mac, it.semi_token, Position::Items);
    }

    fn visit_attribute(&mut self, _: &Attribute) {}
}

struct Expander<'a> {
    definitions: &'a Definitions,
    files: Files<'a>,
    /// The unit's file, and its bytes there.
    unit: (usize, Range<usize>),
    rules: BTreeMap<Place, Option<Rules>>,
    authors: Vec<Author>,
    calls: Vec<Place>,
    /// The tokens, the other work and the loops that expansions may still add.
    room: usize,
    fuel: usize,
    loops: usize,
}

impl Definitions {
    /// `None` if no call in the unit is expanded.
    pub(super) fn expand(&self, files: Files, (file, unit): Place) -> Option<Expansion> {
        let source = &files.sources[file];
        let unit = &source.outline.units[unit];
        let text = source
            .text()
            .get(unit.bytes.clone())
            .filter(|it| !self.named.is_empty() && it.contains('!'))?;
        mentions::calls(text, |name| self.named.contains_key(name)).first()?;
        let mut code = Patchwork::default();
        code.push(text, unit.bytes.clone(), 0, true);
        let is_call = unit.kind == UnitKind::Call;
        code.glue(if is_call && !text.ends_with('}') { ";" } else { "" });
        let room = if is_call { ITEM_TOKENS } else { FUNCTION_TOKENS };
        let mut expander = Expander {
            definitions: self,
            files,
            unit: (file, unit.bytes.clone()),
            rules: BTreeMap::new(),
            authors: vec![Author { file, call: (0, 0..0), is_among_items: true, local: None }],
            calls: Vec::new(),
            room,
            fuel: room * WORK_PER_TOKEN,
            loops: if is_call { MAX_COPIES * MAX_COPIES } else { MAX_COPIES },
        };
        let mut code = expander.all(&code, Position::Items, None, 0)?;
        expander.calls.first()?;
        clear_spent_rules(&mut code.text);
        Some(Expansion { code, authors: expander.authors, calls: expander.calls })
    }
}

/// Empties the unit's own definitions if no call is left that may lead to them.
fn clear_spent_rules(text: &mut String) {
    let own = if text.contains("macro_rules") { mentions::scan(text, |_| false).0 } else { return };
    let uses = mentions::calls(text, |name| {
        mentions::is_name(name)
            && (!is_standard_macro(name) || own.iter().any(|it| it.name == name))
    });
    if uses.iter().all(|it| it.definition.is_some()) {
        for it in own.iter().filter(|it| !it.is_in_rules && !it.is_in_input) {
            text.replace_range(it.rules.clone(), &" ".repeat(it.rules.len()));
        }
    }
}

impl Expander<'_> {
    /// The code with its calls expanded; `None` if it is not what this position takes. `outermost` is
    /// where the unit has the call that the code comes from.
    fn all(
        &mut self,
        code: &Patchwork,
        position: Position,
        outermost: Option<usize>,
        depth: usize,
    ) -> Option<Patchwork> {
        let expression =
            if position == Position::Argument { position } else { Position::Expression };
        let mut finder = Finder { definitions: self.definitions, expression, calls: Vec::new() };
        match position {
            Position::Items => finder.visit_file(&syntax::parse(&code.text).ok()?),
            Position::Statements(_) => {
                finder.statements(&syntax::parse_with(&code.text, Block::parse_within).ok()?)
            }
            _ => finder.visit_expr(&syntax::parse(&code.text).ok()?),
        }
        finder.calls.sort_by_key(|it| it.bytes.start);
        let (mut result, mut done) = (Patchwork::default(), 0);
        for call in &finder.calls {
            let (count, at) =
                (self.calls.len(), outermost.unwrap_or(self.unit.1.start + call.name_at));
            let Some(expanded) = self.call(code, call, at, depth) else {
                self.calls.truncate(count);
                // Half of a recursion says no more than its first call.
                (depth == 0 || self.room > 0).then_some(())?;
                continue;
            };
            result.copy(code, done..call.bytes.start, true);
            let is_expression = matches!(call.position, Position::Expression | Position::Argument);
            let [open, close] =
                if is_expression { transcribe::brackets(&expanded.text) } else { [""; 2] };
            result.glue(open);
            result.copy(&expanded, 0..expanded.text.len(), true);
            result.glue(close);
            done = call.bytes.end;
        }
        result.copy(code, done..code.text.len(), true);
        result.fragments.clear();
        Some(result)
    }

    fn call(
        &mut self,
        code: &Patchwork,
        call: &Call,
        outermost: usize,
        depth: usize,
    ) -> Option<Patchwork> {
        self.fuel = self.fuel.saturating_sub(call.input.len());
        if depth >= MAX_DEPTH || self.fuel == 0 || self.room == 0 {
            self.room = 0;
            return None;
        }
        let (file, unit) = self.unit.clone();
        let definition =
            self.definitions.meaning(&call.name, call.naming, (file, outermost), self.files)?;
        let is_local = definition.file == file && unit.contains(&definition.written.at);
        // Only in its plain scope is it known which variables a local macro sees.
        (!is_local
            || (!definition.written.is_in_input
                && definition.written.at < outermost
                && call.naming == Naming::Alone))
            .then_some(())?;
        let text = definition.rules(self.files);
        let rules =
            self.rules.entry(definition.place()).or_insert_with(|| Rules::parse(text)).as_ref()?;
        let mut input = Patchwork::default();
        input.copy(code, call.input.clone(), false);
        let tokens = transcribe::grouped(syntax::lex(&input.text).ok()?, &input.fragments);
        let selected = rules
            .select(&tokens, &input.fragments, &mut self.fuel)
            .filter(|it| it.is_certain && self.fuel > 0)?;
        let mut transcriber = Transcriber {
            rules: (text, definition.written.rules.start),
            author: self.authors.len(),
            around: is_local.then(|| &self.files.sources[file].text()[unit]),
            input: &input,
            bindings: &selected.bindings,
            room: &mut self.room,
            is_in_call: false,
            result: Patchwork::default(),
        };
        transcriber.parts(selected.result, None, &mut Vec::new())?;
        let mut result = transcriber.result;
        self.fuel = self.fuel.saturating_sub(result.text.len() / 4);
        // What a macro defines would change what later names mean.
        (!result.text.contains("macro_rules")).then_some(())?;
        let loops = mentions::loop_keywords(&result.text)
            .saturating_sub(mentions::loop_keywords(&input.text));
        self.loops = self
            .loops
            .checked_sub(loops)
            .filter(|_| loops == 0 || call.position != Position::Argument)?;
        let (first, last) = (code.run(call.name_at), code.run(call.input.end));
        let start = first.byte(call.name_at);
        let end = if first.author == last.author { last.byte(call.input.end + 1) } else { start };
        self.calls.push((self.authors[first.author].file, start));
        self.authors.push(Author {
            file: definition.file,
            call: (first.author, start..end.max(start)),
            is_among_items: call.position == Position::Items,
            local: is_local.then_some(definition.written.at),
        });
        let last = lexemes(&result.text).filter(|it| it.0 != Lexeme::Comment).last();
        match (call.position, last.map(|(lexeme, at)| (lexeme == Lexeme::Punct(b';'), at))) {
            (Position::Statements(true), Some((false, _))) => result.glue(";"),
            // rustc passes over it.
            (Position::Expression | Position::Argument, Some((true, at))) => {
                result.text.replace_range(at, " ")
            }
            _ => {}
        }
        self.all(&result, call.position, Some(outermost), depth + 1)
    }
}
