//! Patterns, as the tests that they make and the names that they bind.

use super::expressions::number;
use super::places::{bind, lend, member_name, read};
use super::unknown::Powers;
use super::{Walker, role};
use crate::rust::gather::{Definition, ItemPath, Namespace, Resolved};
use crate::rust::ir::{
    Choice, Comparison, Expr, Hidden, Kind, LocalId, Mutability, Place, Projection, Reach,
    StepKind, Test,
};
use crate::rust::tokens::{address, is_conditional, spelling};
use crate::rust::types::{Library, Type, TypeId};
use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Pat, PatIdent};

/// How a plain name binds, after the references that the pattern has gone through.
type Mode = Option<Mutability>;

const MAY_FAIL: Test = Test::Either(Choice::Unknown);

/// The names and guards in a pattern.
#[derive(Default)]
struct Inventory<'p> {
    names: Vec<&'p PatIdent>,
    has_alternatives: bool,
    /// A macro or a nested guard, which may bind or do anything.
    has_unknown: bool,
}

impl<'p> Visit<'p> for Inventory<'p> {
    fn visit_pat(&mut self, pattern: &'p Pat) {
        match pattern {
            Pat::Ident(it) => self.names.push(it),
            Pat::Or(_) => self.has_alternatives = true,
            Pat::Macro(_) | Pat::Verbatim(_) | Pat::Guard(_) => self.has_unknown = true,
            _ => {}
        }
        visit::visit_pat(self, pattern);
    }

    fn visit_expr(&mut self, _: &'p syn::Expr) {}
}

impl<'p> Inventory<'p> {
    fn of(pattern: &'p Pat) -> Self {
        let mut inventory = Self::default();
        inventory.visit_pat(pattern);
        inventory
    }
}

fn is_rest(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => matches!(**inner, Pat::Rest(_)),
        _ => matches!(pattern, Pat::Rest(_)),
    }
}

/// What the tests of one pattern have in common.
struct Matching<'t> {
    tests: &'t mut Vec<Test>,
    /// If not, the compiler has checked that it matches, and a bare name is a binding.
    is_refutable: bool,
}

impl<'s> Walker<'s, '_> {
    /// A new local for a parameter or an item. `steps` gets what takes it apart.
    pub fn bind_new(&mut self, pattern: &'s Pat, ty: TypeId, steps: &mut Vec<Expr>) -> LocalId {
        if let Pat::Ident(it @ PatIdent { by_ref: None, subpat: None, .. }) = pattern {
            return self.declare(&it.ident, address(it), it.mutability.is_some(), ty);
        }
        let local = self.temporary(ty);
        self.irrefutable(pattern, &self.variable(local), steps);
        local
    }

    pub fn declare_doubtfully(&mut self, pattern: &Pat) {
        self.now.is_lost |= Inventory::of(pattern).has_unknown;
        for it in Inventory::of(pattern).names {
            self.now.scope.doubt(self.name(&it.ident));
        }
    }

    /// What evaluates a place once, so that it can be named again and again.
    pub fn pin(&mut self, place: &mut Place, span: Span) -> Vec<Expr> {
        let mut steps = std::mem::take(&mut place.setup);
        if !place.steps.iter().all(|it| matches!(it.kind, StepKind::Deref | StepKind::Part(_))) {
            steps.push(self.borrow(place.clone(), Mutability::Shared, span));
        }
        steps
    }

    /// The place that a pattern sees, where a type is written for it. With `ref` there is no coercion.
    pub fn ascribed(&mut self, place: Place, ty: TypeId, pattern: &Pat, span: Span) -> Place {
        let found = Inventory::of(pattern);
        if found.has_unknown || found.names.iter().any(|it| it.by_ref.is_some()) {
            if !found.has_unknown {
                self.unify(place.ty, ty);
            }
            return place;
        }
        let value = self.coerce(read(place, span), ty);
        match value.kind {
            Kind::Use(place) => place,
            _ => self.stored(Expr { ty, ..value }),
        }
    }

    pub fn irrefutable(&mut self, pattern: &'s Pat, place: &Place, steps: &mut Vec<Expr>) {
        let mut tests = Vec::new();
        self.pattern(
            pattern,
            place.clone(),
            None,
            &mut Matching { tests: &mut tests, is_refutable: false },
        );
        steps.extend(
            tests
                .into_iter()
                .filter_map(|it| if let Test::Do(step) = it { Some(step) } else { None }),
        );
    }

    pub fn refutable(&mut self, pattern: &'s Pat, place: &Place, tests: &mut Vec<Test>) {
        let (pattern, guard) =
            if let Pat::Guard(it) = pattern { (&*it.pat, Some(it)) } else { (pattern, None) };
        self.pattern(pattern, place.clone(), None, &mut Matching { tests, is_refutable: true });
        let Some(guard) = guard else { return };
        let (test, span) = (self.test(&guard.guard), guard.if_token.span);
        // The guard runs once for each alternative that matches, so it may have run before.
        let found = Inventory::of(pattern);
        if found.has_alternatives || found.has_unknown {
            let whole = Expr::new(Kind::Truth(Box::new(test.clone())), TypeId::BOOL, span);
            let written = self.written_places(&whole);
            tests.extend(written.into_iter().map(|it| Test::Do(lend(it, Reach::Tokens, span))));
        }
        tests.push(test);
    }

    fn pattern(&mut self, pattern: &'s Pat, place: Place, mode: Mode, out: &mut Matching) {
        match pattern {
            Pat::Wild(_) | Pat::Rest(_) => {}
            Pat::Paren(it) => self.pattern(&it.pat, place, mode, out),
            Pat::Ident(it) if !out.is_refutable || self.is_binding(it) => {
                it.subpat
                    .iter()
                    .for_each(|(_, inner)| self.pattern(inner, place.clone(), mode, out));
                self.bind_name(it, place, mode, out);
            }
            Pat::Reference(it) => match self.head(place.ty) {
                Type::Shared(target) | Type::Unique(target) | Type::IntOrRef(target) => self
                    .pattern(
                        &it.pat,
                        place.step(StepKind::Deref, target, it.and_token.span),
                        None,
                        out,
                    ),
                _ => self.opaque_pattern(pattern, place, mode, out),
            },
            Pat::Or(it) => {
                if mode.is_none()
                    && let Some((name, value)) = self.either_side(it, &place)
                {
                    let mut value = self.stored(value);
                    out.tests.extend(value.setup.drain(..).map(Test::Do));
                    return self.bind_name(name, value, None, out);
                }
                let found = Inventory::of(pattern);
                if !out.is_refutable
                    || found.has_unknown
                    || found.names.iter().any(|it| self.is_binding(it))
                {
                    return self.opaque_pattern(pattern, place, mode, out);
                }
                let case = |case: &'s Pat| {
                    let mut tests = Vec::new();
                    self.pattern(
                        case,
                        place.clone(),
                        mode,
                        &mut Matching { tests: &mut tests, is_refutable: true },
                    );
                    Test::All(tests)
                };
                out.tests.push(Test::Any(it.cases.iter().map(case).collect()));
            }
            _ => {
                if let Pat::TupleStruct(syn::PatTupleStruct { path, .. })
                | Pat::Struct(syn::PatStruct { path, .. })
                | Pat::Path(syn::ExprPath { path, .. }) = pattern
                {
                    self.pass_over_arguments(path);
                }
                let (mut inner, mut inner_mode) = (place.clone(), mode);
                while let ty @ (Type::Shared(target) | Type::Unique(target)) = self.head(inner.ty) {
                    let is_unique =
                        matches!(ty, Type::Unique(_)) && inner_mode != Some(Mutability::Shared);
                    inner_mode =
                        Some(if is_unique { Mutability::Unique } else { Mutability::Shared });
                    inner = inner.step(StepKind::Deref, target, Span::call_site());
                }
                if self.structural(pattern, &inner, inner_mode, out).is_none() {
                    self.opaque_pattern(pattern, place, mode, out);
                }
            }
        }
    }

    fn is_whole_number(&mut self, ty: TypeId) -> bool {
        matches!(self.head(ty), Type::Int(_) | Type::SomeInt)
    }

    /// For `Ok(i) | Err(i)` of integers, the name and its value.
    fn either_side(&mut self, it: &'s syn::PatOr, place: &Place) -> Option<(&'s PatIdent, Expr)> {
        let Type::Library(Library::Result, types) = self.head(place.ty) else { return None };
        let side = |case: &'s Pat| {
            let Pat::TupleStruct(it) = case else { return None };
            let Some(Pat::Ident(name @ PatIdent { by_ref: None, subpat: None, .. })) =
                it.elems.first()
            else {
                return None;
            };
            let variant = self.prelude_variant(&ItemPath::new(&it.path))?;
            self.is_binding(name).then_some((name, variant.is_success))
        };
        let [(name, a), (_, b)] = it.cases.iter().map(side).collect::<Option<Vec<_>>>()?[..] else {
            return None;
        };
        (a != b && types.iter().all(|&it| self.is_whole_number(it))).then_some(())?;
        let span = name.ident.span();
        let [success, error] = [Projection::Payload, Projection::Error]
            .map(|it| read(place.clone().part(it, types[0], span), span));
        let arms = vec![(self.has_tag(place, true, span), success), (Test::ALWAYS, error)];
        Some((name, Expr::new(Kind::Branch(arms), types[0], span)))
    }

    fn resolve_name(&self, it: &PatIdent) -> Resolved<'_> {
        self.input.names.resolve(
            &ItemPath::named(&spelling(&it.ident)),
            self.now.site.module,
            Namespace::Value,
        )
    }

    /// Whether a name in a refutable pattern is no constant and no variant.
    pub fn is_binding(&self, it: &PatIdent) -> bool {
        it.by_ref.is_some()
            || it.mutability.is_some()
            || it.subpat.is_some()
            || match self.resolve_name(it) {
                Resolved::Item(_, Definition::Function(_) | Definition::OtherValue) => true,
                Resolved::Item(..) | Resolved::Variant(..) => false,
                // By assumption, no constant that we cannot see has a lower-case name.
                Resolved::Undeclared(name) => !name.starts_with(char::is_uppercase),
                _ => !spelling(&it.ident).starts_with(char::is_uppercase),
            }
    }

    fn bind_name(&mut self, it: &PatIdent, place: Place, mode: Mode, out: &mut Matching) {
        let span = it.ident.span();
        // What may be a constant after all equals the value, where it matches.
        if out.is_refutable
            && it.by_ref.is_none()
            && it.mutability.is_none()
            && !matches!(self.resolve_name(it), Resolved::Undeclared(_) | Resolved::Item(..))
        {
            out.tests.push(MAY_FAIL);
        }
        let mode = match (it.by_ref, it.mutability) {
            (Some(_), Some(_)) => Some(Mutability::Unique),
            (Some(_), None) => Some(Mutability::Shared),
            (None, Some(_)) => None,
            (None, None) => mode,
        };
        let value = match mode {
            Some(mutability) => self.borrow(place, mutability, span),
            None => read(place, span),
        };
        let local = self.declare(
            &it.ident,
            address(it),
            it.mutability.is_some() && it.by_ref.is_none(),
            value.ty,
        );
        out.tests.push(Test::Do(bind(local, value)));
    }

    /// Matches a pattern that we can follow. `None`, with nothing done, for any other.
    fn structural(
        &mut self,
        pattern: &'s Pat,
        place: &Place,
        mode: Mode,
        out: &mut Matching,
    ) -> Option<()> {
        let whole = self.head(place.ty);
        let numbered = |list: &'s syn::punctuated::Punctuated<Pat, _>| {
            // A `..` before the end leaves the positions after it unknown.
            let is_aligned = list.iter().rev().skip(1).all(|it| !is_rest(it));
            is_aligned.then(|| {
                list.iter().enumerate().map(|(at, it)| (at.to_string(), it)).collect::<Vec<_>>()
            })
        };
        let (path, mut parts) = match pattern {
            Pat::Tuple(it) if matches!(whole, Type::Tuple(_)) => (None, numbered(&it.elems)?),
            Pat::TupleStruct(it) => (Some(&it.path), numbered(&it.elems)?),
            Pat::Struct(it) if !it.fields.iter().any(|it| is_conditional(&it.attrs)) => (
                Some(&it.path),
                it.fields.iter().map(|it| (member_name(&it.member), &*it.pat)).collect(),
            ),
            Pat::Slice(it) => return self.slice_pattern(it, place, mode, out),
            _ => return out.is_refutable.then(|| self.value_pattern(pattern, place, out.tests))?,
        };
        parts.retain(|it| !matches!(it.1, Pat::Rest(_) | Pat::Wild(_)));
        let span = path
            .and_then(|it| it.segments.last())
            .map_or_else(Span::call_site, |it| it.ident.span());
        let (mut test, mut steps) = (None, Vec::new());
        match (&whole, path) {
            (Type::Library(Library::Option | Library::Result, types), Some(path)) => {
                let is_success = self.prelude_variant(&ItemPath::new(path))?.is_success;
                test = Some(self.has_tag(place, is_success, span));
                let step = if is_success {
                    StepKind::Part(Projection::Payload)
                } else if types.get(1).is_some_and(|&it| self.is_whole_number(it)) {
                    StepKind::Part(Projection::Error)
                } else {
                    StepKind::Hidden(Hidden::Part)
                };
                steps.extend(
                    Some(step)
                        .zip(types.get(usize::from(!is_success)).copied())
                        .filter(|_| !parts.is_empty()),
                );
            }
            (Type::Declared(index, _), Some(path)) if !self.typing.data(*index).1.is_struct => {
                let fields = self.variant_of(*index, path)?.fields.as_ref()?;
                test = Some(MAY_FAIL);
                for (name, _) in &parts {
                    let mut named = fields.iter().filter(|it| it.name == *name);
                    let field = named.next().filter(|_| named.next().is_none())?;
                    steps.push((StepKind::Hidden(Hidden::Part), self.field_type(place.ty, field)));
                }
            }
            (Type::Tuple(_) | Type::Declared(..) | Type::Library(Library::Range, _), _) => {
                for (name, _) in &parts {
                    let (projection, ty) = self.declared_field(place.ty, name)?;
                    steps.push((StepKind::Part(projection), ty));
                }
            }
            _ => return None,
        }
        (steps.len() == parts.len()).then_some(())?;
        out.tests.extend(test);
        for ((_, part), (step, ty)) in parts.into_iter().zip(steps) {
            self.pattern(part, place.clone().step(step, ty, span), mode, out);
        }
        Some(())
    }

    fn has_tag(&self, place: &Place, wanted: bool, span: Span) -> Test {
        let test = Test::Value(read(place.clone().part(Projection::Tag, TypeId::BOOL, span), span));
        if wanted { test } else { Test::Not(Box::new(test)) }
    }

    fn slice_pattern(
        &mut self,
        it: &'s syn::PatSlice,
        place: &Place,
        mode: Mode,
        out: &mut Matching,
    ) -> Option<()> {
        let (whole, span) = (self.head(place.ty), it.bracket_token.span.join());
        let element =
            whole.element().filter(|_| matches!(whole, Type::Slice(_) | Type::Array(_)))?;
        let rest = it.elems.iter().position(is_rest);
        let count = it.elems.len() - usize::from(rest.is_some());
        let length = read(place.clone().part(Projection::Length, TypeId::USIZE, span), span);
        let comparison = if rest.is_some() { Comparison::AtLeast } else { Comparison::Equal };
        out.tests.push(Test::Compare(
            comparison,
            Box::new([length, number(count as i64, TypeId::USIZE, span)]),
        ));
        let has_named_rest = rest.is_some_and(|at| matches!(it.elems[at], Pat::Ident(_)));
        for (at, part) in it.elems.iter().enumerate() {
            let (step, ty) = match rest {
                // The rest of an array is an array.
                Some(rest) if at == rest && matches!(whole, Type::Array(_)) => {
                    let length = self.open_type(part, role::LENGTH);
                    (StepKind::Rest(count), self.add(Type::Array([element, length])))
                }
                Some(rest) if at == rest => (StepKind::Rest(count), self.add(Type::Slice(element))),
                // A borrow of the rest gives up all elements, so none is followed beside it.
                Some(rest) if at > rest || (has_named_rest && mode != Some(Mutability::Shared)) => {
                    (StepKind::Hidden(Hidden::Element), element)
                }
                _ => (StepKind::Part(Projection::Index(at)), element),
            };
            self.pattern(part, place.clone().step(step, ty, span), mode, out);
        }
        Some(())
    }

    /// Literals, ranges, constants, `None` and `Ordering`s.
    fn value_pattern(
        &mut self,
        pattern: &'s Pat,
        place: &Place,
        tests: &mut Vec<Test>,
    ) -> Option<()> {
        let whole = self.head(place.ty);
        let path = match pattern {
            Pat::Path(it) => Some(it),
            Pat::Ident(it) => self.kept(it, || {
                Some(syn::ExprPath {
                    attrs: Vec::new(),
                    qself: None,
                    path: it.ident.clone().into(),
                })
            }),
            _ => None,
        };
        let span = path
            .and_then(|it| it.path.segments.last())
            .map_or_else(Span::call_site, |it| it.ident.span());
        let named = path.filter(|it| it.qself.is_none()).map(|it| ItemPath::new(&it.path));
        if whole.is(Library::Option) {
            self.prelude_variant(&named?).filter(|it| !it.is_success)?;
            tests.push(self.has_tag(place, false, span));
            return Some(());
        }
        if whole.is(Library::Ordering) {
            let sign =
                read(place.clone().part(Projection::Difference, TypeId::UNBOUNDED, span), span);
            tests.push(Test::Compare(
                self.ordering(&named?)?,
                Box::new([sign, number(0, TypeId::UNBOUNDED, span)]),
            ));
            return Some(());
        }
        if let (Type::Bool, Pat::Lit(syn::ExprLit { lit: syn::Lit::Bool(it), .. })) =
            (&whole, pattern)
        {
            let test = Test::Value(read(place.clone(), it.span));
            tests.push(if it.value { test } else { Test::Not(Box::new(test)) });
            return Some(());
        }
        whole.is_integer().then_some(())?;
        let bounds = match (pattern, path) {
            (Pat::Lit(it), _) => vec![(Comparison::Equal, self.literal(&it.lit, false, None))],
            (Pat::Ident(it), Some(_)) if self.lookup(&it.ident).is_some() => return None,
            (Pat::Ident(it), Some(_)) if !matches!(self.resolve_name(it), Resolved::Item(..)) => {
                return None;
            }
            (_, Some(path)) => vec![(Comparison::Equal, self.item_value(path, None))],
            (Pat::Range(it), _) => {
                let upper = if matches!(it.limits, syn::RangeLimits::HalfOpen(_)) {
                    Comparison::Less
                } else {
                    Comparison::AtMost
                };
                let ends = [(Comparison::AtLeast, &it.start), (upper, &it.end)].into_iter();
                ends.filter_map(|(comparison, end)| {
                    Some((comparison, self.expr(end.as_ref()?, None)))
                })
                .collect()
            }
            _ => return None,
        };
        for (comparison, bound) in bounds {
            let value = read(place.clone(), bound.span);
            let ty = bound.ty;
            tests.push(self.compare(comparison, [(value, place.ty), (bound, ty)]));
        }
        Some(())
    }

    /// Any pattern: it may fail, and its names are unknown values that may borrow the place.
    fn opaque_pattern(&mut self, pattern: &'s Pat, place: Place, mode: Mode, out: &mut Matching) {
        self.typing.unseen.push(place.ty);
        let mut found = Inventory::of(pattern);
        let is_name = matches!(pattern, Pat::Reference(it) if matches!(&*it.pat, Pat::Ident(it) if it.subpat.is_none() && self.is_binding(it)));
        out.tests.extend((!is_name).then_some(MAY_FAIL));
        let is_item = |it: &PatIdent| {
            matches!(self.resolve_name(it), Resolved::Item(..) | Resolved::Variant(..))
                || self.prelude_variant(&ItemPath::named(&spelling(&it.ident))).is_some()
        };
        found.names.retain(|it| self.is_binding(it) || !is_item(it));
        let span = found
            .names
            .first()
            .map(|it| it.ident.span())
            .or_else(|| found.has_unknown.then(|| pattern.span()));
        let Some(span) = span else { return };
        let is_explicit = found.has_unknown
            || found.names.iter().any(|it| it.by_ref.is_some() && it.mutability.is_some());
        let is_copy = self.typing.infer.whole(place.ty).is_copy(place.ty);
        let only_reads =
            !is_explicit && (mode == Some(Mutability::Shared) || (mode.is_none() && is_copy));
        out.tests.push(Test::Do(if only_reads {
            self.borrow(place, Mutability::Shared, span)
        } else {
            lend(place, Reach::Tokens, span)
        }));
        if found.has_unknown {
            let effects = self.unknown_tokens(pattern.to_token_stream(), Powers::ANYTHING, span);
            // A guard in it may run and fail.
            out.tests.extend(effects.into_iter().map(Test::Do).chain([MAY_FAIL]));
        }
        let mut declared = Vec::new();
        for it in found.names {
            // Each alternative of an or-pattern repeats the names.
            let name = self.name(&it.ident);
            if declared.contains(&name) {
                continue;
            }
            declared.push(name.clone());
            if out.is_refutable && !self.is_binding(it) {
                self.now.scope.doubt(name);
                continue;
            }
            let ty = self.open_type(it, role::BINDING);
            let local = self.declare(
                &it.ident,
                address(it),
                it.mutability.is_some() && it.by_ref.is_none(),
                ty,
            );
            out.tests.push(Test::Do(bind(
                local,
                Expr::new(
                    Kind::Unknown(Some("is a value that is not followed")),
                    ty,
                    it.ident.span(),
                ),
            )));
        }
    }
}
