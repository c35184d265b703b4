//! Patterns: the tests that they make, and the names that they bind.

use super::Lowerer;
use super::places::{Access, Spot, field};
use super::store::{State, Value};
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::rust::gather::{Definition, ItemPath, Namespace, Resolved};
use crate::rust::graph::Projection;
use crate::rust::tokens::{is_conditional, spelling};
use crate::rust::types::Type;
use syn::visit::{self, Visit};
use syn::{Expr, Pat, PatIdent};

/// How a plain name binds, after the references that the pattern has gone through.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Move,
    Shared,
    Unique,
    /// The pattern went through a type that we do not know, which may be either reference.
    Unknown,
}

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

    fn visit_expr(&mut self, _: &'p Expr) {}
}

fn inventory(pattern: &Pat) -> Inventory<'_> {
    let mut inventory = Inventory::default();
    inventory.visit_pat(pattern);
    inventory
}

/// `None` where the compiler has checked that the pattern matches.
type Fails<'f> = Option<&'f mut Vec<State>>;

impl Lowerer<'_, '_> {
    pub fn bind(&mut self, pattern: &Pat, value: Value) {
        match pattern {
            Pat::Ident(it) if it.by_ref.is_none() && it.subpat.is_none() => {
                self.declare(&it.ident, it.mutability.is_some(), value)
            }
            _ => {
                let spot = self.temporary(pattern, value);
                self.irrefutable(pattern, spot);
            }
        }
    }

    pub fn declare_doubtfully(&mut self, pattern: &Pat) {
        for it in inventory(pattern).names {
            let name = self.name(&it.ident);
            self.doubt(name);
        }
    }

    pub fn irrefutable(&mut self, pattern: &Pat, spot: Spot) {
        self.pattern(pattern, spot, Mode::Move, None);
    }

    pub fn refutable(&mut self, pattern: &Pat, spot: Spot, fails: &mut Vec<State>) {
        let Pat::Guard(it) = pattern else {
            return self.pattern(pattern, spot, Mode::Move, Some(fails));
        };
        self.pattern(&it.pat, spot, Mode::Move, Some(fails));
        if !inventory(&it.pat).has_alternatives {
            return self.condition(&it.guard, fails);
        }
        // The guard runs once for each alternative that matches.
        let (mark, mut refused) = (self.write_log.len(), Vec::new());
        self.condition(&it.guard, &mut refused);
        if self.write_log.len() > mark {
            self.forget_written_since(mark, it.if_token.span);
            for state in &mut refused {
                std::mem::swap(&mut self.state, state);
                self.forget_written_since(mark, it.if_token.span);
                std::mem::swap(&mut self.state, state);
            }
        }
        fails.append(&mut refused);
    }

    fn pattern(&mut self, pattern: &Pat, spot: Spot, mode: Mode, mut fails: Fails) {
        match pattern {
            Pat::Wild(_) | Pat::Rest(_) => {}
            Pat::Paren(it) => self.pattern(&it.pat, spot, mode, fails),
            Pat::Type(it) => {
                let (ty, value) = (self.written_type(&it.ty), self.load(&spot));
                let value = self.coerce(value, ty);
                let spot = self.temporary(&it.ty, value);
                self.pattern(&it.pat, spot, mode, fails);
            }
            Pat::Ident(it) if fails.is_none() || !self.may_be_constant(it) => {
                it.subpat.iter().for_each(|(_, inner)| {
                    self.pattern(inner, spot.clone(), mode, fails.as_deref_mut())
                });
                self.bind_name(it, &spot, mode);
            }
            Pat::Reference(it) => match self.dereference(spot.clone()) {
                Some(target) => self.pattern(&it.pat, target, Mode::Move, fails),
                None => self.opaque_pattern(
                    pattern,
                    &spot,
                    mode,
                    fails.filter(|_| !matches!(*it.pat, Pat::Ident(_))),
                ),
            },
            Pat::Or(it)
                if fails.is_some()
                    && inventory(pattern).names.is_empty()
                    && !inventory(pattern).has_unknown =>
            {
                let (depth, mut matched) = (self.state.store.len(), Vec::new());
                for case in &it.cases {
                    let mut missed = Vec::new();
                    self.pattern(case, spot.clone(), mode, Some(&mut missed));
                    matched.push(std::mem::take(&mut self.state));
                    self.merge_failures(missed, &matched[matched.len() - 1], depth);
                }
                fails.into_iter().for_each(|fails| fails.push(std::mem::take(&mut self.state)));
                self.merge_only(matched, depth);
            }
            _ => {
                let (inner, inner_mode) = self.through_references(spot.clone(), mode);
                if !self.structural(pattern, &inner, inner_mode, fails.as_deref_mut()) {
                    self.opaque_pattern(pattern, &spot, mode, fails);
                }
            }
        }
    }

    /// Default binding modes.
    fn through_references(&mut self, mut spot: Spot, mut mode: Mode) -> (Spot, Mode) {
        loop {
            mode = match (self.kind(spot.ty), mode) {
                (Type::Shared(_), _) | (Type::Unique(_), Mode::Shared) => Mode::Shared,
                (Type::Unique(_), Mode::Unknown) => Mode::Unknown,
                (Type::Unique(_), _) => Mode::Unique,
                (Type::Unknown, _) => return (spot, Mode::Unknown),
                _ => return (spot, mode),
            };
            spot = self.dereference(spot.clone()).unwrap_or(spot);
        }
    }

    fn may_be_constant(&self, it: &PatIdent) -> bool {
        let name = spelling(&it.ident);
        let path = ItemPath { is_global: false, segments: vec![name.clone()] };
        let is_item = || {
            matches!(
                self.input.resolver.resolve(&path, self.frame.module, Namespace::Value),
                Resolved::Item(_, Definition::Constant(..))
            )
        };
        it.by_ref.is_none()
            && it.mutability.is_none()
            && it.subpat.is_none()
            && (name.starts_with(char::is_uppercase) || is_item())
    }

    fn bind_name(&mut self, it: &PatIdent, spot: &Spot, mode: Mode) {
        let span = it.ident.span();
        let mode = match (it.by_ref, it.mutability, mode) {
            (Some(_), Some(_), _) => Mode::Unique,
            (Some(_), None, _) => Mode::Shared,
            (None, Some(_), Mode::Shared | Mode::Unique) => Mode::Move,
            _ => mode,
        };
        let value = match mode {
            Mode::Move => {
                let value = self.consume(spot, span);
                spot.spelled
                    .iter()
                    .filter(|_| matches!(self.memory.types.get(spot.ty), Type::Unique(_)))
                    .for_each(|it| self.state.withhold(it, None));
                value
            }
            Mode::Unique => self.borrow(spot, span),
            Mode::Shared => {
                let (ty, value) = (self.new_type(Type::Shared(spot.ty)), self.load(spot));
                self.through(value).typed(ty)
            }
            Mode::Unknown => {
                let (ty, value) = (self.type_at(it, 0, Type::Unknown), self.load(spot));
                let value = self.detach(value, None);
                if !spot.is_temporary || spot.owner.is_some() {
                    self.clobber(spot, cause(span, "may borrow it mutably"));
                }
                // The name may be the value or a reference to it, and only a number reads the same either way.
                if self.types().is_numeric(ty) {
                    value.typed(ty)
                } else {
                    self.unknown(ty, value.base().and_then(|base| self.symbols[base].cause))
                }
            }
        };
        self.declare(&it.ident, it.mutability.is_some() && it.by_ref.is_none(), value);
    }

    /// Matches a pattern that we can follow, and says whether it was one. If not, nothing has happened.
    fn structural(&mut self, pattern: &Pat, spot: &Spot, mode: Mode, fails: Fails) -> bool {
        let numbered = |index: usize| Projection::Field(index.to_string());
        let is_struct = |this: &mut Self, path: &syn::Path| match this.kind(spot.ty) {
            Type::Struct(_) | Type::Range(_) => true,
            Type::Unknown => {
                fails.is_none()
                    && path.segments.len() == 1
                    && !matches!(
                        this.resolve(path, Namespace::Type),
                        Resolved::Item(_, Definition::OtherType)
                    )
            }
            _ => false,
        };
        let (parts, last): (Vec<_>, _) = match pattern {
            Pat::Tuple(it) if matches!(self.kind(spot.ty), Type::Tuple(_) | Type::Unknown) => (
                it.elems.iter().enumerate().map(|(i, p)| (numbered(i), p)).collect(),
                it.elems.last(),
            ),
            Pat::TupleStruct(it) if self.variant(&it.path).is_some() => {
                return self.maybe_pattern(it, spot, mode, fails);
            }
            Pat::TupleStruct(it) if is_struct(self, &it.path) => (
                it.elems.iter().enumerate().map(|(i, p)| (numbered(i), p)).collect(),
                it.elems.last(),
            ),
            Pat::Struct(it)
                if is_struct(self, &it.path)
                    && !it.fields.iter().any(|field| is_conditional(&field.attrs)) =>
            {
                (it.fields.iter().map(|it| (field(&it.member), &*it.pat)).collect(), None)
            }
            Pat::Slice(it) if self.types().element(spot.ty).is_some() => {
                return self.slice_pattern(it, spot, mode, fails);
            }
            _ => return fails.is_some_and(|fails| self.value_pattern(pattern, spot, fails)),
        };
        // A `..` before the end leaves the positions after it unknown.
        if parts.iter().any(|(_, part)| {
            matches!(part, Pat::Rest(_)) && !last.is_some_and(|last| std::ptr::eq(last, *part))
        }) {
            return false;
        }
        self.part_patterns(parts, spot, mode, fails);
        true
    }

    fn part_patterns(
        &mut self,
        parts: Vec<(Projection, &Pat)>,
        spot: &Spot,
        mode: Mode,
        mut fails: Fails,
    ) {
        for (projection, part) in
            parts.into_iter().filter(|(_, part)| !matches!(part, Pat::Rest(_) | Pat::Wild(_)))
        {
            let child = self.child(part, spot.clone(), projection);
            self.pattern(part, child, mode, fails.as_deref_mut());
        }
    }

    /// Which of the prelude's `Some`, `Ok`, `None` and `Err` a path is: the tag that it stands for.
    pub fn variant(&self, path: &syn::Path) -> Option<bool> {
        self.named_variant(&ItemPath::new(path))
    }

    fn named_variant(&self, path: &ItemPath) -> Option<bool> {
        let tag = match path.segments.last()?.as_str() {
            "Some" | "Ok" => true,
            "None" | "Err" => false,
            _ => return None,
        };
        matches!(
            self.input.resolver.resolve(path, self.frame.module, Namespace::Value),
            Resolved::Undeclared(_) | Resolved::Standard(_)
        )
        .then_some(tag)
    }

    fn test_tag(&mut self, spot: &Spot, wanted: bool, fails: &mut Vec<State>) {
        let value = self.load(spot);
        let tag = self.project(&value, &Projection::Tag);
        let flag = self.number(&tag);
        self.test_flag(&flag, wanted, fails);
    }

    fn maybe_pattern(
        &mut self,
        it: &syn::PatTupleStruct,
        spot: &Spot,
        mode: Mode,
        mut fails: Fails,
    ) -> bool {
        let (Some(tag), Some(inner), Type::Maybe(_) | Type::Unknown) =
            (self.variant(&it.path), it.elems.first(), self.kind(spot.ty))
        else {
            return false;
        };
        fails.iter_mut().for_each(|fails| self.test_tag(spot, tag, fails));
        if tag {
            self.part_patterns(vec![(Projection::Payload, inner)], spot, mode, fails);
        } else {
            let is_certain = matches!(inner, Pat::Wild(_) | Pat::Rest(_))
                || matches!(inner, Pat::Ident(name) if name.subpat.is_none() && !self.may_be_constant(name));
            self.opaque_pattern(inner, spot, mode, fails.filter(|_| !is_certain));
        }
        true
    }

    fn slice_pattern(
        &mut self,
        it: &syn::PatSlice,
        spot: &Spot,
        mode: Mode,
        mut fails: Fails,
    ) -> bool {
        let is_rest = |pattern: &Pat| {
            matches!(pattern, Pat::Rest(_))
                || matches!(pattern, Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) if matches!(**inner, Pat::Rest(_)))
        };
        let rest = it.elems.iter().position(is_rest);
        // With `mut`, the name is not the reference that the mode makes.
        if matches!(rest.map(|rest| &it.elems[rest]), Some(Pat::Ident(name)) if name.mutability.is_some())
        {
            return false;
        }
        if rest.is_some() && !matches!(mode, Mode::Shared | Mode::Unique) {
            return false;
        }
        let spare = self.length(spot).offset(i64::from(rest.is_some()) - it.elems.len() as i64);
        match (fails.as_deref_mut(), rest) {
            (Some(fails), Some(_)) => self.test_margin(&spare, fails),
            (Some(fails), None) => self.test_zero(&spare, true, fails),
            (None, _) => {}
        }
        // The rest overlaps elements that we may know one by one, so all of them are given up.
        let spot = &if rest.is_some() && mode == Mode::Unique {
            let lost = cause(it.bracket_token.span.join(), "borrows it mutably");
            self.change_elements(spot, lost);
            let elements = self.unknown(spot.ty, lost);
            self.temporary(&it.elems, elements)
        } else {
            spot.clone()
        };
        let first = it.elems.iter().take(rest.unwrap_or(usize::MAX)).enumerate();
        self.part_patterns(
            first.map(|(index, part)| (Projection::Index(index), part)).collect(),
            spot,
            mode,
            fails.as_deref_mut(),
        );
        if let (Some(Pat::Ident(name)), Some(element)) =
            (rest.map(|rest| &it.elems[rest]), self.types().element(spot.ty))
        {
            // The rest of an array is an array.
            let is_array = matches!(self.kind(spot.ty), Type::Array(..));
            let part = self.new_type(if is_array {
                Type::Array(element, None)
            } else {
                Type::Slice(element)
            });
            let ty = self.reference(part, mode == Mode::Unique);
            let value = self.sequence(ty, spare);
            self.declare(&name.ident, false, value);
        }
        for part in it.elems.iter().skip(rest.map_or(usize::MAX, |rest| rest + 1)) {
            self.opaque_pattern(part, spot, mode, fails.as_deref_mut());
        }
        true
    }

    /// Literals, ranges, constants, `None` and `Ordering`s.
    fn value_pattern(&mut self, pattern: &Pat, spot: &Spot, fails: &mut Vec<State>) -> bool {
        let path = match pattern {
            Pat::Path(it) if it.qself.is_none() => Some(ItemPath::new(&it.path)),
            Pat::Ident(it) => {
                Some(ItemPath { is_global: false, segments: vec![spelling(&it.ident)] })
            }
            _ => None,
        };
        if path.as_ref().and_then(|path| self.named_variant(path)) == Some(false)
            && matches!(self.kind(spot.ty), Type::Maybe(_) | Type::Unknown)
        {
            self.test_tag(spot, false, fails);
            return true;
        }
        let value = self.load(spot);
        if let Some(difference) =
            value.plain().and_then(|plain| plain.parts.get(&Projection::Difference)?.as_number())
        {
            let is_standard = |path: &ItemPath| {
                path.segments.len() > 1 && path.segments[path.segments.len() - 2] == "Ordering"
                    || matches!(
                        self.input.resolver.resolve(path, self.frame.module, Namespace::Value),
                        Resolved::Standard(_)
                    )
            };
            match path
                .as_ref()
                .filter(|path| is_standard(path))
                .and_then(|path| path.segments.last())
                .map(String::as_str)
            {
                Some("Equal") => self.test_zero(difference, true, fails),
                Some("Greater") => self.test_margin(&difference.offset(-1), fails),
                Some("Less") => self.test_margin(&(-difference).offset(-1), fails),
                _ => return false,
            }
            return true;
        }
        let bound = |this: &mut Self, constant: Value| this.difference(&value, &constant);
        let constant = match pattern {
            Pat::Lit(it) => self.literal(&it.lit, false),
            Pat::Path(it) => self.item_value(&it.path, it.qself.as_ref()),
            Pat::Ident(it) => match self.kept(it, || Some(syn::Path::from(it.ident.clone()))) {
                Some(path)
                    if matches!(self.resolve(&path, Namespace::Value), Resolved::Item(..)) =>
                {
                    self.item_value(&path, None)
                }
                _ => return false,
            },
            Pat::Range(it) => {
                let ends = [&it.start, &it.end]
                    .map(|end| end.as_ref().map(|end| self.expr(end)).map(|end| bound(self, end)));
                let [Some(Some(_)) | None, Some(Some(_)) | None] = &ends else { return false };
                let [above, below] = ends.map(Option::flatten);
                let is_open = matches!(it.limits, syn::RangeLimits::HalfOpen(_));
                [above, below.map(|below| (-below).offset(-i64::from(is_open)))]
                    .iter()
                    .flatten()
                    .for_each(|margin| self.test_margin(margin, fails));
                return true;
            }
            _ => return false,
        };
        if let (Type::Bool, Type::Bool, Pat::Lit(_)) =
            (self.types().core(value.ty), self.kind(constant.ty), pattern)
        {
            let flag = self.number(&value);
            self.test_flag(&flag, constant.as_number() != Some(&Polynomial::zero()), fails);
            return true;
        }
        bound(self, constant).map(|difference| self.test_zero(&difference, true, fails)).is_some()
    }

    /// Any pattern: it may fail, and its names are unknown values that may borrow the spot.
    fn opaque_pattern(&mut self, pattern: &Pat, spot: &Spot, mode: Mode, fails: Fails) {
        let mut found = inventory(pattern);
        fails.into_iter().for_each(|fails| self.test_unknown(fails));
        found.names.retain(|name| {
            self.named_variant(&ItemPath {
                is_global: false,
                segments: vec![spelling(&name.ident)],
            })
            .is_none()
        });
        if let Some(first) = found
            .names
            .first()
            .map(|name| name.ident.span())
            .or(found.has_unknown.then(proc_macro2::Span::call_site))
        {
            let is_explicit = found.has_unknown
                || found
                    .names
                    .iter()
                    .any(|name| name.by_ref.is_some() && name.mutability.is_some());
            let is_plain = matches!(mode, Mode::Move | Mode::Shared)
                && matches!(self.kind(spot.ty), Type::Abstract | Type::Inert | Type::Shared(_));
            if is_explicit || !(is_plain || self.types().is_copy(spot.ty)) {
                let access =
                    if spot.access == Access::Shared { Access::Shared } else { Access::Mutable };
                self.clobber(
                    &Spot { access, ..spot.clone() },
                    cause(first, "may borrow it mutably"),
                );
            } else {
                self.consume(spot, first);
            }
        }
        if found.has_unknown {
            self.unknown_pattern(pattern);
        }
        let mut declared = Vec::new();
        for name in found.names {
            // Each alternative of an or-pattern repeats the names.
            if !declared.contains(&self.name(&name.ident)) {
                declared.push(self.name(&name.ident));
                if self.may_be_constant(name) {
                    self.doubt(declared[declared.len() - 1].clone());
                } else {
                    let value = self
                        .opaque(name, cause(name.ident.span(), "is a value that is not followed"));
                    self.declare(
                        &name.ident,
                        name.mutability.is_some() && name.by_ref.is_none(),
                        value,
                    );
                }
            }
        }
    }
}
