//! Tests the resolver against the compiler. Each type that is held certain at a loop becomes a statement
//! that compiles only if the type is right. `tests/probe` is the library that these statements call.
//!
//! They stand where nothing runs, so moved and borrowed variables can be named, and they read types
//! through associated types, which cannot steer the compiler's inference.

use super::ir::{Body, Kind, LocalId, Loop, Place, Program, Projection, StepKind};
use super::types::{Library, Type, TypeId, Types};
use std::collections::{BTreeMap, BTreeSet};

const MAX_DEPTH: usize = 4;
/// The longest tuple that the library knows.
const MAX_TUPLE: usize = 4;

/// By the address of each loop, the statement for the start of its body.
pub(super) fn probes(program: &Program) -> BTreeMap<usize, String> {
    let Some(Some(body)) = program.bodies.first() else { return BTreeMap::new() };
    let (mut loops, mut first_own) = (Vec::new(), BTreeMap::new());
    body.code.walk(&mut |expr| match &expr.kind {
        Kind::Loop(it) => match &it.callback {
            Some(callback) => it.body.walk(&mut |inner| {
                if let Kind::Loop(it) = &inner.kind {
                    first_own.insert(it.id, callback.first_local);
                }
            }),
            None => loops.push(it),
        },
        Kind::Closure(closure) => closure.code.walk(&mut |inner| {
            if let Kind::Loop(it) = &inner.kind {
                first_own.insert(it.id, closure.first_local);
            }
        }),
        _ => {}
    });
    let probe = |it: &Loop| statement(program, body, it, first_own.get(&it.id).map_or(0, |it| *it));
    loops.into_iter().map(|it| (it.id, probe(it))).collect()
}

/// Naming a variable from before `first_own` could add to what a closure captures.
fn statement(program: &Program, body: &Body, it: &Loop, first_own: LocalId) -> String {
    let is_hidden = |local: &LocalId| it.behind_items.iter().flatten().any(|it| it == local);
    let outer = it.visible.iter().filter(|local| !it.rebound.contains(local));
    let name = |&local: &LocalId| Some((local, body.locals[local].variable()?.ident.to_string()));
    let names: BTreeMap<_, _> = outer
        .chain(&it.bound)
        .filter(|&it| *it >= first_own && !is_hidden(it))
        .filter_map(name)
        .collect();
    let mut places: BTreeMap<_, _> =
        names.iter().map(|(&local, name)| (name.clone(), body.locals[local].ty)).collect();
    it.body.walk(&mut |expr| {
        let is_typed =
            |it: &&Place| body.locals[it.local].variable().is_some_and(|it| it.is_typed_early);
        let named = expr.place().filter(is_typed).and_then(|it| Some((it, names.get(&it.local)?)));
        if let Some((place, name)) = named {
            places.extend(fields(program, place, name));
        }
    });
    let mut checks = BTreeSet::new();
    for (place, ty) in places {
        describe(&program.types, ty, format!("polyinv_probe::of(&{place})"), 0, &mut checks);
    }
    format!("if false {{ loop {{}} {} }}", Vec::from_iter(checks).join(" "))
}

/// The fields on the way to a place, as code.
fn fields(program: &Program, place: &Place, root: &str) -> Vec<(String, TypeId)> {
    let (mut found, mut code) = (Vec::new(), root.to_owned());
    for step in &place.steps {
        match &step.kind {
            StepKind::Deref => code = format!("(*{code})"),
            StepKind::Part(Projection::Field(name))
                if !program.awkward_fields.contains_key(name) =>
            {
                let is_word = name.starts_with(|it: char| !it.is_ascii_digit());
                code = format!("{code}.{}{name}", if is_word { "r#" } else { "" });
                found.push((code.clone(), step.ty));
            }
            _ => break,
        }
    }
    found
}

/// `of` is code for the library's stand-in for the type.
fn describe(types: &Types, ty: TypeId, of: String, depth: usize, checks: &mut BTreeSet<String>) {
    let head = types.get(ty);
    let mut require = |function: &str| {
        checks.insert(format!("polyinv_probe::{function}({of});"));
    };
    let tag = match head {
        Type::Int(it) => it.to_string().to_uppercase(),
        Type::Float => "Float".to_owned(),
        Type::Bool => "Bool".to_owned(),
        Type::Char => "Char".to_owned(),
        Type::Str => "Str".to_owned(),
        Type::Tuple(parts) if parts.len() <= MAX_TUPLE => format!("Tuple<{}>", parts.len()),
        Type::Array(_) => "Array".to_owned(),
        Type::Slice(_) => "Slice".to_owned(),
        Type::Shared(_) => "Shared".to_owned(),
        Type::Unique(_) => "Unique".to_owned(),
        Type::Pointer => "Pointer".to_owned(),
        Type::SomeInt => return require("integer"),
        Type::IntOrRef(_) => return require("integer_or_reference"),
        Type::Library(Library::Iterator, parts) if depth < MAX_DEPTH => {
            require("iterator");
            let item = format!("polyinv_probe::item({of})");
            return describe(types, parts[0], item, depth + 1, checks);
        }
        Type::Declared(..) | Type::Bounded(_) if types.is_copy(ty) => return require("copy"),
        Type::Library(
            Library::Iterator
            | Library::BigInt
            | Library::BigUint
            | Library::Ratio
            | Library::Complex,
            _,
        ) => return,
        Type::Library(kind, _) => format!("{kind:?}"),
        _ => return,
    };
    checks.insert(format!("let _: polyinv_probe::tag::{tag} = polyinv_probe::tag({of});"));
    if let (Type::Array(_), Some(length)) = (head, types.fixed_length(ty)) {
        checks.insert(format!("let _: [(); {length}] = polyinv_probe::length({of});"));
    }
    for (index, &part) in head.parts().iter().enumerate().filter(|_| depth < MAX_DEPTH) {
        describe(
            types,
            part,
            format!("polyinv_probe::part::<{index}, _>({of})"),
            depth + 1,
            checks,
        );
    }
}
