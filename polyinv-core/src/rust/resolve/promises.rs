//! Takes in what is proved of other code: summaries, the invariants of structs, and what callers establish.

use super::Walker;
use super::typing::Instance;
use crate::rust::contract::{Contract, Invariants, Path, Root, Selector, Summary, Term};
use crate::rust::gather::{Container, Data, ModuleId, Signature};
use crate::rust::ir::{
    self, Body, Callee, Part, Projection, Promise, Promised, StepKind, Subject, Watch,
};
use crate::rust::tokens::address;
use crate::rust::types::{Library, Type, TypeId};
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

/// The most values that a precondition is over.
const MAX_ARGUMENTS: usize = 8;

/// A function of the crate.
#[derive(Clone, Copy)]
pub(crate) struct Routine<'a> {
    pub module: ModuleId,
    pub container: Option<&'a Arc<Container>>,
    pub signature: &'a Signature,
}

/// Knows other code than the function under analysis.
pub(crate) trait Contracts {
    /// Unless the call `is_telling`, by a number that it gives or may change, only its return matters.
    fn summary(&self, _callee: Routine, _is_telling: bool) -> Option<Arc<Summary>> {
        None
    }

    fn invariants(&self, _module: ModuleId, _data: &Data) -> Option<Arc<Invariants>> {
        None
    }

    /// What every call of the function under analysis establishes of these terms.
    fn precondition(&self, _function: &crate::rust::gather::Body, _: &[Term]) -> Option<Contract> {
        None
    }
}

/// What a function is resolved for, besides its own loops and checks.
#[derive(Clone, Copy)]
pub(crate) enum Watched<'a> {
    Nothing,
    Exits,
    /// These terms, at each call of a function.
    Calls(&'a Signature, &'a [Term]),
    /// With the private functions that may build one.
    Struct(ModuleId, &'a Data, &'a [Term], &'a [String]),
}

/// The names of the fields that the code uses.
fn used_fields(bodies: &[Option<Body>]) -> BTreeSet<Rc<str>> {
    let mut names = BTreeSet::new();
    for code in bodies.iter().flatten().flat_map(|it| it.setup.iter().chain([&it.code])) {
        code.walk(&mut |it| {
            for step in it.place().into_iter().flat_map(|it| &it.steps) {
                if let StepKind::Part(Projection::Field(name)) = &step.kind {
                    names.insert(name.clone());
                }
            }
        });
    }
    names
}

impl<'a> Walker<'_, 'a> {
    /// With the type that it leads to.
    fn typed(&mut self, mut ty: TypeId, path: &[Selector]) -> Option<(Vec<Part>, TypeId)> {
        let mut parts = Vec::new();
        for selector in path {
            let (whole, types) = (self.typing.types().peel(ty).0, self.typing.types());
            let part = match selector {
                Selector::Length => types.has_length(whole).then_some(Part::LENGTH)?,
                Selector::Elements => types.has_length(whole).then_some(Part::ELEMENTS)?,
                Selector::Tag => types.get(whole).payload().map(|_| Part::TAG)?,
                Selector::Payload => {
                    Part { projection: Projection::Payload, ty: types.get(whole).payload()? }
                }
                Selector::Field(name) => {
                    let (projection, ty) = self.declared_field(whole, name)?;
                    Part { projection, ty }
                }
            };
            self.head(whole);
            ty = part.ty;
            parts.push(part);
        }
        Some((parts, ty))
    }

    fn typed_number(&mut self, ty: TypeId, path: &[Selector]) -> Option<Vec<Part>> {
        let (parts, ty) = self.typed(ty, path)?;
        let core = self.typing.types().core(ty);
        (core.is_integer() || *core == Type::Bool).then_some(parts)
    }

    /// `place` says what each of the contract's roots is here.
    fn promise(
        &mut self,
        contract: &Contract,
        place: &dyn Fn(Root) -> Option<(Root, TypeId)>,
    ) -> Option<Promise> {
        (!contract.formulas.is_empty()).then_some(())?;
        let used = BTreeSet::from_iter(contract.formulas.iter().flat_map(|it| it.variables()));
        let term = |(at, it): (usize, &Term)| {
            let (root, ty) = place(it.root).filter(|_| used.contains(&at))?;
            Some((root, self.typed_number(ty, &it.path)?))
        };
        let terms = contract.terms.iter().enumerate().map(term).collect();
        Some(Promise { terms, formulas: contract.formulas.clone() })
    }

    /// Whether a summary could say anything of such a result. A struct has its invariants instead.
    fn has_numbers(&self, ty: TypeId) -> bool {
        let is_plain = |it: &Type| match it {
            Type::Library(Library::Result, parts) => Some(!self.has_numbers(parts[0])),
            Type::Tuple(_) | Type::Shared(_) | Type::Library(Library::Option, _) => None,
            _ => Some(
                !(it.is_integer() || it.is_text() || it.element().is_some() || *it == Type::Bool),
            ),
        };
        // `Ok(())` may tell what the arguments are.
        let types = self.typing.types();
        !types.all(ty, &is_plain)
            || types.get(ty).payload().is_some_and(|it| *types.get(it) == Type::Tuple(Vec::new()))
    }

    fn invariants_of(&self, ty: TypeId) -> Option<Arc<Invariants>> {
        let Type::Declared(index, _) = self.typing.types().core(ty) else { return None };
        let (module, data) = self.typing.data(*index);
        self.input.contracts.invariants(module, data)
    }

    pub fn is_watched(&self, signature: &Signature) -> bool {
        matches!(self.input.watched, Watched::Calls(it, _) if std::ptr::eq(it, signature))
    }

    /// The callee of a call that is not inlined, with all that is known of it.
    pub fn promised(
        &mut self,
        plain: Callee,
        callee: Routine<'a>,
        instance: &Instance,
        arguments: &[ir::Expr],
    ) -> Callee {
        let types = Vec::from_iter(arguments.iter().map(|it| it.ty));
        let place = |root| match root {
            Root::Before(at) | Root::After(at) => Some((root, *types.get(at)?)),
            Root::Result => Some((root, instance.result)),
        };
        let mut it = Promised {
            is_brief: matches!(plain, Callee::Brief(_)),
            changes: vec![None; types.len()],
            ..Promised::default()
        };
        let is_lent = |at: &usize| matches!(self.typing.types().get(types[*at]), Type::Unique(_));
        let lent = Vec::from_iter((0..types.len()).filter(is_lent).map(Root::After));
        let is_telling = !lent.is_empty() || self.has_numbers(instance.result);
        let summary = self.input.contracts.summary(callee, is_telling);
        if let Some(summary) = &summary {
            it.ensures.extend(self.promise(&summary.contract, &place));
            it.identity = summary.is_pure.then(|| address(callee.signature));
            it.is_finite = summary.is_finite;
            for ((known, paths), &ty) in it.changes.iter_mut().zip(&summary.changes).zip(&types) {
                let typed = |path: &Path| Some(self.typed(ty, path)?.0);
                *known = paths.as_ref().and_then(|it| it.iter().map(typed).collect());
            }
        }
        if let (Callee::Brief(Some(fields)), Some(known @ None)) = (&plain, it.changes.first_mut())
        {
            *known = Some(fields.iter().map(|it| vec![it.clone()]).collect());
        }
        // A small method may be one that is called in mid-update.
        if callee.signature.source.is_none() {
            for (root, ty) in lent.into_iter().chain([Root::Result]).filter_map(place) {
                let Some(invariants) = self.invariants_of(ty) else { continue };
                it.ensures.extend(self.promise(&invariants.contract, &|_| Some((root, ty))));
            }
        }
        if let Watched::Calls(_, terms) = self.input.watched
            && self.is_watched(callee.signature)
            && self.requests.current == 0
        {
            let typed =
                |it: &Term| Some((it.clone(), self.typed_number(place(it.root)?.1, &it.path)?));
            it.watched = Some(terms.iter().filter_map(typed).collect());
        }
        if summary.is_none() && it.ensures.is_empty() && it.watched.is_none() {
            return plain;
        }
        Callee::Promised(Rc::new(it))
    }

    /// The integers and lengths among the parameters, and among those of their fields that the body uses.
    fn arguments_used(&self, body: &Body) -> Vec<Term> {
        let (types, mut terms) = (self.typing.types(), Vec::new());
        let mut add = |at: usize, mut path: Path, ty: TypeId| {
            let has_length = types.has_length(ty) && types.fixed_length(ty).is_none();
            path.extend(has_length.then_some(Selector::Length));
            let term = Term { root: Root::Before(at), path };
            let is_new = (has_length || types.is_integer(ty)) && !terms.contains(&term);
            terms.extend(is_new.then_some(term));
        };
        for (at, (local, _)) in body.parameters.iter().enumerate() {
            add(at, Vec::new(), body.locals[*local].ty);
        }
        body.code.walk(&mut |it| {
            let Some(place) = it.place() else { return };
            let Some(at) = body.parameters.iter().position(|it| it.0 == place.local) else {
                return;
            };
            let mut path = Vec::new();
            for step in place.steps.iter().filter(|it| !matches!(it.kind, StepKind::Deref)) {
                let StepKind::Part(Projection::Field(name)) = &step.kind else { break };
                path.push(Selector::Field(name.to_string()));
                add(at, path.clone(), step.ty);
            }
        });
        terms.truncate(MAX_ARGUMENTS);
        terms
    }

    /// What holds of the parameters on entering the function.
    pub fn premises(&mut self, bodies: &[Option<Body>]) -> Vec<Promise> {
        let (Some(Some(body)), mut premises) = (bodies.first(), Vec::new()) else {
            return Vec::new();
        };
        let types = Vec::from_iter(body.parameters.iter().map(|it| body.locals[it.0].ty));
        let fields = std::cell::LazyCell::new(|| used_fields(bodies));
        for (at, &ty) in types.iter().enumerate() {
            let is_receiver = at == 0 && body.has_receiver();
            // A destructor also runs while a panic interrupts an update.
            let invariants = self.invariants_of(ty).filter(|_| !is_receiver || body.name != "drop");
            let Some(invariants) = invariants else { continue };
            let mut contract = invariants.on_entering(if is_receiver { &body.name } else { "" });
            let is_used = |it: usize| matches!(&contract.terms[it].path[0], Selector::Field(it) if fields.contains(it.as_str()));
            let formulas = contract.formulas.iter().map(|it| it.variables());
            let near = formulas.filter(|it| it.iter().any(|&it| is_used(it))).flatten();
            let near = BTreeSet::from_iter(near);
            contract.formulas.retain(|it| it.variables().iter().any(|it| near.contains(it)));
            premises.extend(self.promise(&contract, &|_| Some((Root::Before(at), ty))));
        }
        let terms = self.arguments_used(body);
        if !terms.is_empty()
            && let Some(contract) = self.input.contracts.precondition(self.input.body, &terms)
        {
            let place = |root| match root {
                Root::Before(at) => Some((root, types[at])),
                _ => None,
            };
            premises.extend(self.promise(&contract, &place));
        }
        premises
    }

    /// `None` if what is to be watched cannot be.
    pub fn watch(&mut self, bodies: &[Option<Body>]) -> Option<Watch> {
        let (module, data, terms, builders) = match self.input.watched {
            Watched::Nothing | Watched::Calls(..) => return Some(Watch::Nothing),
            Watched::Exits => return Some(Watch::Exits),
            Watched::Struct(module, data, terms, builders) => (module, data, terms, builders),
        };
        let (body, any) = (bodies.first()?.as_ref()?, self.typing.declared_type(module, data, &[]));
        let index = self.typing.types().declared(any)?;
        let receiver = body.has_receiver().then(|| body.locals[body.parameters[0].0].ty);
        let receiver = receiver.filter(|&it| self.typing.types().declared(it) == Some(index));
        let typed =
            |it: &Term| Some((it.clone(), self.typed_number(receiver.unwrap_or(any), &it.path)?));
        Some(Watch::Struct(Subject {
            index,
            terms: terms.iter().map(typed).collect::<Option<_>>()?,
            is_receiver: receiver.is_some(),
            builders: builders.to_vec(),
        }))
    }
}
