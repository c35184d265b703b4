//! Which of the crate's `impl`s an operator or a trait's method certainly runs.

use super::{Site, Typing};
use crate::rust::gather::{
    Bound, Container, ContainerKind, Definition, ItemPath, Member, ModuleId, Namespace, Resolved,
    TypeRef,
};
use crate::rust::types::{Type, TypeId};

const MAX_DEPTH: usize = 4;

/// The name, among a default method's type parameters, of the type that inherits it.
pub(in crate::rust::resolve) const HEIR: &str = "impl Self";

/// The method that an operator calls.
pub(in crate::rust::resolve) struct Overload<'a> {
    pub module: ModuleId,
    pub member: &'a Member,
    /// What the parameters of its `impl` stand for.
    pub arguments: Vec<TypeId>,
    /// The `Output` of its `impl`, if that has one.
    pub output: Option<TypeId>,
}

/// How the types of an `impl` compare with those of some operands. The worst comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Different,
    Unknown,
    /// They are the same if no other `impl` applies: a literal takes the type, or a bound must hold.
    IfAlone,
    Same,
}

/// An `impl`, held against some operands.
struct Trial<'a> {
    module: ModuleId,
    container: &'a Container,
    /// Its parameters, and what each has been matched with.
    parameters: Vec<(TypeId, Option<TypeId>)>,
    /// The types that are one if it applies.
    equal: Vec<[TypeId; 2]>,
}

fn header(container: &Container) -> Option<(&Bound, &TypeRef)> {
    let ContainerKind::Implementation(bound, ty) = &container.kind else { return None };
    Some((bound, ty))
}

impl<'a> Typing<'_, 'a> {
    /// Gives `Self::Output` and the like their meaning inside an `impl` of a trait.
    pub fn add_associated_types(&mut self, container: &Container, site: &mut Site) {
        let (Some((bound, _)), Some(own)) = (header(container), site.generic("Self")) else {
            return;
        };
        // A variant of that name would come first.
        let variants = match self.types().get(own) {
            Type::Declared(index, _) => &self.data(*index).1.variants[..],
            _ => return,
        };
        for (name, written) in &bound.bindings {
            if variants.iter().all(|it| it.name != *name) && !written.has_anonymous() {
                let ty = self.convert(written, site);
                site.generics.push((format!("Self::{name}"), ty));
            }
        }
        // `IndexMut` has the `Output` of its supertrait.
        if let [position] = &bound.arguments[..]
            && self.is_operator_trait(&bound.path, site.module, "IndexMut")
        {
            let operands = [own, self.convert(position, site)];
            let reader = self.overload(["Index", "index"], &operands, site.module);
            site.generics
                .extend(reader.and_then(|it| Some(("Self::Output".to_owned(), it.output?))));
        }
    }

    /// What the operator of this trait of `core::ops` calls, on operands of which one is the crate's.
    pub fn overload(
        &mut self,
        [name, method]: [&str; 2],
        operands: &[TypeId],
        from: ModuleId,
    ) -> Option<Overload<'a>> {
        let index = operands.iter().find_map(|&it| match self.infer.whole(it).core(it) {
            Type::Declared(index, _) => Some(*index),
            _ => None,
        })?;
        let is_left = matches!(self.types().core(operands[0]), Type::Declared(..));
        let mut trials = Vec::new();
        for (module, container) in self.names.implementations(name) {
            if !is_left || self.may_be_for(module, container, index) {
                trials.push(self.trial(module, container, operands)?);
            }
        }
        trials.retain(|it| it.0 != Match::Different);
        // Beside an `impl` that surely applies, another that applies too would not compile.
        let home = self.data(index).0;
        let is_compiled = |it: &Trial| it.module == home || self.names.is_within(from, it.module);
        let sure = trials.iter().position(|(fit, it)| {
            *fit == Match::Same && !it.container.is_conditional && is_compiled(it)
        });
        let is_alone = matches!(trials[..], [(Match::IfAlone | Match::Same, _)]);
        let at = sure.or_else(|| (is_alone && self.lists_all(name, index)).then_some(0))?;
        let Trial { module, container, parameters, equal } = trials.swap_remove(at).1;
        self.is_operator_trait(&header(container)?.0.path, module, name).then_some(())?;
        let member = self.listed(container, method)?;
        let arguments: Vec<_> = parameters.into_iter().map(|it| it.1).collect::<Option<_>>()?;
        equal.into_iter().for_each(|[a, b]| self.infer.unify(a, b));
        let mut site = self.site_of(module, &container.generics, &arguments);
        site.generics.push(("Self".to_owned(), operands[0]));
        let output = header(container)?.0.binding("Output").map(|it| self.convert(it, &site));
        Some(Overload { module, member, arguments, output })
    }

    /// Whether every `impl` of the trait that has to do with a declared type is listed.
    pub fn lists_all(&mut self, name: &str, index: usize) -> bool {
        let data = self.data(index).1;
        // A macro may write one when it is handed nothing but the type.
        let is_handed = data.variants.first().is_none_or(|it| self.names.is_hidden(&it.name));
        self.names.sees_the_crate()
            && data.is_struct
            && !is_handed
            && !self.names.is_hidden(name)
            && !data.may_derive.iter().any(|it| it == name)
    }

    /// Whether some listed `impl` of the trait may be for a declared type, or for a reference to it.
    pub fn lists_one(&mut self, name: &str, index: usize) -> bool {
        self.names.implementations(name).into_iter().any(|it| self.may_be_for(it.0, it.1, index))
    }

    /// Whether a reference to a declared type, or a box of one, may have an `Index` of its own.
    pub fn is_indexed_indirectly(&mut self, index: usize) -> bool {
        let all = self.names.implementations("Index");
        all.into_iter().any(|(module, it)| {
            self.may_be_for(module, it, index) && {
                let subject = self.subject(module, it);
                !matches!(self.types().get(subject), Type::Declared(..))
            }
        })
    }

    /// The one member of this name that an `impl` has in every build.
    fn listed(&self, container: &Container, name: &str) -> Option<&'a Member> {
        let mut all = self.names.members(name);
        all.retain(|it| std::ptr::eq(&*it.1.container, container));
        let [(_, member)] = all[..] else { return None };
        (!member.is_conditional).then_some(member)
    }

    fn trial(
        &mut self,
        module: ModuleId,
        container: &'a Container,
        operands: &[TypeId],
    ) -> Option<(Match, Trial<'a>)> {
        let ((bound, subject), generics) = (header(container)?, &container.generics);
        let mut site = self.site_of(module, generics, &[]);
        let parameters: Vec<_> = site.generics.iter().map(|it| (it.1, None)).collect();
        let left = self.convert(subject, &site);
        site.generics.push(("Self".to_owned(), left));
        let right = bound.arguments.first().map_or(left, |it| self.convert(it, &site));
        let mut fit = match (generics.has_conditional, parameters.len() + generics.bounds.len()) {
            (true, _) => Match::Unknown,
            (_, 0) => Match::Same,
            _ => Match::IfAlone,
        };
        let mut trial = Trial { module, container, parameters, equal: Vec::new() };
        for (wanted, &actual) in [left, right].into_iter().zip(operands) {
            fit = fit.min(self.matched(wanted, actual, &mut trial, MAX_DEPTH));
        }
        Some((fit, trial))
    }

    /// It learns nothing, since the `impl` may not be the one.
    fn matched(
        &mut self,
        wanted: TypeId,
        actual: TypeId,
        trial: &mut Trial,
        depth: usize,
    ) -> Match {
        use Type::*;
        let Some(depth) = depth.checked_sub(1) else { return Match::Unknown };
        if let Some(parameter) = trial.parameters.iter_mut().find(|it| it.0 == wanted) {
            let known = *parameter.1.get_or_insert(actual);
            let is_one = self.types().root(known) == self.types().root(actual);
            return if is_one { Match::Same } else { self.matched(known, actual, trial, depth) };
        }
        let (x, y) = (self.types().get(wanted).clone(), self.head(actual));
        match (&x, &y) {
            (Int(_) | SomeInt, SomeInt) | (SomeInt, Int(_)) => {
                // Its width may yet be learnt.
                self.infer.int(actual);
                trial.equal.push([wanted, actual]);
                Match::IfAlone
            }
            // Both kinds of float are one type here.
            (Float, Float) => Match::IfAlone,
            (Int(_) | Bool | Char | Length(_) | Bounded(_), _) if x == y => Match::Same,
            (Shared(_), Shared(_)) | (Tuple(_), Tuple(_)) | (Declared(..), Declared(..))
                if super::are_alike(&x, &y) =>
            {
                let parts = x.parts().iter().zip(y.parts());
                parts.map(|(&a, &b)| self.matched(a, b, trial, depth)).fold(Match::Same, Match::min)
            }
            _ if self.may_match(wanted, actual, 1) || y == Never => Match::Unknown,
            _ => Match::Different,
        }
    }

    /// The code that runs for a member which a trait of the crate declares, if only that trait gives the
    /// type a member of this name.
    pub(super) fn implemented(
        &mut self,
        owner: TypeId,
        (module, declared): (ModuleId, &'a Member),
        name: &str,
        from: ModuleId,
    ) -> Option<(ModuleId, &'a Member)> {
        let wanted = &*declared.container;
        let title = wanted.name.as_deref().filter(|_| !declared.is_conditional)?;
        let index = match self.head(owner) {
            // Without the trait in scope, the method is another crate's.
            Type::Declared(index, _) if self.names_trait(&ItemPath::named(title), from, wanted) => {
                index
            }
            Type::Bounded(heir) => *self.heirs.get(&heir)?,
            _ => return None,
        };
        let mut all = self.names.implementations(title);
        all.retain(|it| self.may_be_for(it.0, it.1, index));
        let [(home, container)] = all[..] else { return None };
        let is_heir = matches!(self.types().get(owner), Type::Bounded(_));
        let parameters = container.generics.parameters.len() + wanted.generics.parameters.len();
        let is_doubtful = self.names.is_hidden(title)
            || self.names.is_hidden(name)
            || container.is_conditional
            || is_heir && parameters > 0;
        let is_certain = self.names.sees_the_crate()
            && !is_doubtful
            && self.is_general(home, container)
            && self.declared_subject(home, container) == Ok(index)
            && self.names_trait(&header(container)?.0.path, home, wanted);
        is_certain.then_some(())?;
        if !self.overrides(container, name) {
            return Some((module, declared.default.as_deref()?));
        }
        // A call is checked against the trait's signature, which may promise less.
        let own = self.listed(container, name)?;
        matches!((&declared.definition, &own.definition), (Definition::Function(a), Definition::Function(b))
            if a.borrows_briefly == b.borrows_briefly && !a.result.has_anonymous())
        .then_some((home, own))
    }

    /// The `next` of a declared type's own `impl Iterator`.
    pub(super) fn own_next(&mut self, index: usize) -> Option<(ModuleId, &'a Member)> {
        let (module, container) = self.only_implementation(index, "Iterator")?;
        let is_compiled = module == self.data(index).0 && container.generics.bounds.is_empty();
        // Code that is out of sight may give the type a `next` of its own.
        (self.names.sees_the_crate() && (is_compiled || self.lists_all("Iterator", index)))
            .then_some(())?;
        Some((module, self.listed(container, "next")?))
    }

    /// A default method is only inlined for an `impl` that is listed and lacks it. If there is just one,
    /// `heir` is known to be its type, whose methods the default may then call.
    pub fn note_heir(&mut self, heir: TypeId, wanted: &Container, name: &str) {
        let mut all = self.names.implementations(wanted.name.as_deref().unwrap_or_default());
        all.retain(|it| !self.overrides(it.1, name));
        if let (&[(module, container)], &Type::Bounded(heir)) = (&all[..], self.types().get(heir))
            && let Ok(index) = self.declared_subject(module, container)
        {
            self.heirs.insert(heir, index);
        }
    }

    fn is_operator_trait(&self, path: &ItemPath, from: ModuleId, name: &str) -> bool {
        matches!(self.names.resolve(path, from, Namespace::Type),
            Resolved::Standard(path) if path.strip_prefix("ops::") == Some(name))
    }

    fn overrides(&self, container: &Container, name: &str) -> bool {
        self.names.members(name).iter().any(|it| std::ptr::eq(&*it.1.container, container))
    }

    fn names_trait(&self, path: &ItemPath, from: ModuleId, wanted: &Container) -> bool {
        matches!(self.names.resolve(path, from, Namespace::Type),
            Resolved::Item(_, Definition::Trait(found)) if std::ptr::eq(&**found, wanted))
    }
}
