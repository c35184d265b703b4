//! The values of constants. One whose value we cannot see is a symbol that never changes.

use super::declared::Site;
use super::store::Value;
use super::symbols::cause;
use super::{Frame, Lowerer};
use crate::algebra::Polynomial;
use crate::rust::gather::{Definition, Namespace, Resolved, TypeRef};
use crate::rust::graph::Step;
use crate::rust::syntax;
use crate::rust::tokens::{address, spelling};
use crate::rust::types::{Type, TypeId, Width};
use quote::ToTokens;
use syn::{Expr, Path, QSelf};

impl Lowerer<'_, '_> {
    /// A path that is not a local variable.
    pub fn item_value(&mut self, path: &Path, qself: Option<&QSelf>) -> Value {
        let Some(last) = path.segments.last() else { return self.opaque(path, None) };
        let (name, length) = (spelling(&last.ident), path.segments.len() - 1);
        if qself.is_none() && self.variant(path) == Some(false) && name == "None" {
            return self.failure(path);
        }
        let is_generic =
            self.frame.generics.iter().any(|generic| path.segments[0].ident == generic.0);
        let resolved =
            (qself.is_none() && !is_generic).then(|| self.resolve(path, Namespace::Value));
        let is_float = matches!(&resolved, Some(Resolved::Standard(path)) if path.starts_with("f32::consts::") || path.starts_with("f64::consts::"));
        if is_float {
            return self.unknown_constant(path, qself, self.memory.basics.float);
        }
        let mut found = if let Some(Resolved::Item(module, definition)) = resolved {
            Some((module, None, &[][..], definition))
        } else {
            None
        };
        let mut ty = self.type_at(path, 0, Type::Unknown);
        if found.is_none() && (length > 0 || qself.is_some()) {
            let owner = self.prefix_type(path, qself, length);
            if let Some(value) = self.integer_constant(owner, &name) {
                return value;
            }
            found = self
                .member(owner, &name)
                .map(|(module, generics, definition)| (module, Some(owner), generics, definition));
            if found.is_none()
                && matches!(name.as_str(), "ZERO" | "ONE")
                && self.types().is_operand(ty)
                && !self.types().is_integer(ty)
            {
                return Value::formula(Polynomial::integer((name == "ONE").into()), ty);
            }
        }
        match found {
            Some((
                module,
                self_type,
                generics,
                definition @ Definition::Constant(written, source),
            )) => {
                ty = self.foreign_type(path, 6, written, Site { module, self_type, generics: &[] });
                let frame = Frame {
                    generics: generics
                        .iter()
                        .map(|it| (it.clone(), self.memory.basics.inert))
                        .collect(),
                    ..self.foreign_frame(module, self_type, 0, last.ident.span())
                };
                let value = source
                    .as_ref()
                    .and_then(|source| self.evaluate_constant(definition, written, source, frame));
                if let Some(number) = value.as_ref().and_then(|value| self.fixed_number(value)) {
                    return Value::number(number, ty);
                }
                let constant = self.unknown_constant(path, qself, ty);
                value.iter().for_each(|value| self.learn_parts(&constant, value));
                constant
            }
            // Only unsafe code can read a `static mut`, so anything else so named never changes.
            None if !self.frame.is_unsafe && !name.contains(char::is_lowercase) => {
                self.unknown_constant(path, qself, ty)
            }
            _ => self.unknown(ty, cause(last.ident.span(), "is a value that is not followed")),
        }
    }

    pub fn fixed_number(&self, value: &Value) -> Option<Polynomial> {
        let is_primitive = matches!(self.kind(value.ty), Type::Int(_) | Type::Float | Type::Bool);
        value.as_number().filter(|number| is_primitive && number.degree() == 0).cloned()
    }

    /// Gives the parts of a constant's symbol the numbers that its `value` has there.
    fn learn_parts(&mut self, constant: &Value, value: &Value) {
        let (Some(symbol), Some(plain)) = (constant.base(), value.plain()) else { return };
        for (projection, part) in &plain.parts {
            let Some(ty) = self.part_type(constant.ty, projection) else { continue };
            let part = part.clone().typed(ty);
            if let Some(number) = self.fixed_number(&part) {
                self.constant_parts.insert((symbol, projection.clone()), number);
            } else if let Some(inner) = self.part(constant, projection) {
                self.learn_parts(&inner, &part);
            }
        }
    }

    pub fn unknown_constant(&mut self, path: &Path, qself: Option<&QSelf>, ty: TypeId) -> Value {
        let written =
            syn::ExprPath { attrs: Vec::new(), qself: qself.cloned(), path: path.clone() };
        self.constant(
            format!(
                "{} in {:?} {}",
                written.to_token_stream(),
                self.frame.module,
                self.frame.context
            ),
            ty,
        )
    }

    /// `MIN`, `MAX` or `BITS` of an integer type.
    pub fn integer_constant(&mut self, owner: TypeId, name: &str) -> Option<Value> {
        let Type::Int(int) = *self.kind(owner) else { return None };
        let [least, most] = int.possible();
        let (value, ty) = match name {
            "MIN" => (least, owner),
            "MAX" => (most, owner),
            "BITS" => (i64::from(int.width.most()).into(), self.memory.basics.u32),
            _ => return None,
        };
        let is_fixed = int.width != Width::Usize || value == 0.into();
        Some(if is_fixed {
            Value::number(Polynomial::constant(value), ty)
        } else {
            self.constant(format!("{}::{name}", self.type_label(owner)), ty)
        })
    }

    /// Evaluates code that uses no variable, on a path of its own that no loop or label is around.
    pub fn aside(&mut self, frame: Frame, work: impl FnOnce(&mut Self) -> Value) -> Option<Value> {
        let (state, was_lost) = (self.state.clone(), std::mem::take(&mut self.is_lost));
        let around = (std::mem::take(&mut self.loops), std::mem::take(&mut self.targets));
        self.state.is_dead = false;
        self.step(Step::Start);
        let value = self.in_frame(frame, Vec::new(), work);
        let is_sound = !self.state.is_dead && !self.is_lost;
        (self.state, self.is_lost, (self.loops, self.targets)) = (state, was_lost, around);
        is_sound.then_some(value)
    }

    fn evaluate_constant(
        &mut self,
        definition: &Definition,
        written: &TypeRef,
        source: &str,
        mut frame: Frame,
    ) -> Option<Value> {
        if let Some(known) = self.constant_values.get(&address(definition)) {
            return known.clone();
        }
        // A constant that mentions itself finds this.
        self.constant_values.insert(address(definition), None);
        let expr = self
            .kept(definition, || syntax::parse::<Expr>(source).ok())
            .filter(|_| self.depth < 100)?;
        let next = self.memory.contexts.len() + 1;
        (frame.context, frame.inline_depth) =
            (*self.memory.contexts.entry((address(definition), 0)).or_insert(next), 1);
        let region = std::mem::take(&mut self.memory.types.region);
        let value = self.aside(frame, |this| {
            let (ty, value) = (this.declared(written, 0, || written.clone()), this.expr(&expr));
            this.coerce(value, ty)
        });
        self.memory.types.region = region;
        self.constant_values.insert(address(definition), value.clone());
        value
    }
}
