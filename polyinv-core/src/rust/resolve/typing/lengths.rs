//! The lengths that types state by constant expressions.
//!
//! A value is known only if it and each step towards it are not negative and fit their types on every
//! target. Then nothing wraps, no bit is shifted out, and the width of `usize` plays no part.

use super::{Candidate, Site, Typing};
use crate::rust::gather::{
    ContainerKind, Definition, Generics, ItemPath, ModuleId, Namespace, Resolved, TypeRef,
    literal_index,
};
use crate::rust::syntax;
use crate::rust::tokens::{address, bare, starts_conditionally};
use crate::rust::types::{Int, Type, TypeId, Width};
use std::collections::BTreeMap;
use std::rc::Rc;
use syn::{BinOp, Expr, Lit, Stmt};

/// How many expressions one length may take, with those of the constants and types that it names.
const FUEL: usize = 200;
/// The type of a literal that nothing else decides.
const DEFAULT: Int = Int { is_signed: true, width: Width::W32 };

#[derive(Default)]
pub(super) struct Lengths {
    parsed: BTreeMap<String, Option<Rc<Expr>>>,
    /// By the address of their definition.
    constants: BTreeMap<usize, Option<Number>>,
    /// What is left for the length that is being worked out, if any is.
    fuel: Option<usize>,
}

#[derive(Clone, Copy)]
struct Number {
    value: u128,
    /// `None` while it is made of bare literals alone.
    ty: Option<Int>,
    /// The greatest step towards it, which has its type too.
    peak: u128,
}

/// The greatest value that the type holds on every target.
fn greatest(int: Int) -> u128 {
    u128::MAX >> (128 - int.width.least() + u32::from(int.is_signed))
}

impl Number {
    fn bare(value: u128) -> Self {
        Self { value, ty: None, peak: value }
    }

    /// The number, where it must have this type.
    fn of_type(self, int: Int) -> Option<Self> {
        (self.ty.is_none_or(|own| own == int) && self.peak <= greatest(int))
            .then_some(Self { ty: Some(int), ..self })
    }

    /// The value, where its use says nothing of its type.
    fn alone(self) -> Option<u128> {
        Some(self.of_type(self.ty.unwrap_or(DEFAULT))?.value)
    }

    fn operate(self, operator: &BinOp, other: Self) -> Option<Self> {
        let (a, b) = (self.value, other.value);
        let power = || 1u128.checked_shl(u32::try_from(other.alone()?).ok()?);
        let value = match operator {
            BinOp::Add(_) => a.checked_add(b)?,
            BinOp::Sub(_) => a.checked_sub(b)?,
            BinOp::Mul(_) => a.checked_mul(b)?,
            BinOp::Div(_) => a.checked_div(b)?,
            BinOp::Rem(_) => a.checked_rem(b)?,
            BinOp::BitAnd(_) => a & b,
            BinOp::BitOr(_) => a | b,
            BinOp::BitXor(_) => a ^ b,
            BinOp::Shl(_) => a.checked_mul(power()?)?,
            BinOp::Shr(_) => a / power()?,
            _ => return None,
        };
        let result = Self { value, peak: self.peak.max(value), ..self };
        if matches!(operator, BinOp::Shl(_) | BinOp::Shr(_)) {
            return Some(result);
        }
        let result = Self { peak: result.peak.max(other.peak), ..result };
        other.ty.map_or(Some(result), |int| result.of_type(int))
    }
}

/// What is inside any parentheses, and any braces around one expression.
fn unwrapped(mut expr: &Expr) -> &Expr {
    loop {
        let Expr::Block(it) = bare(expr) else { return bare(expr) };
        let [Stmt::Expr(inner, None)] = it.block.stmts.as_slice() else { return bare(expr) };
        expr = inner;
    }
}

impl<'a> Typing<'_, 'a> {
    /// The second part of the type of an array with this many elements.
    pub fn length(&mut self, count: &Expr, site: &Site) -> TypeId {
        if let Expr::Path(it) = unwrapped(count)
            && let Some(name) = ItemPath::new(&it.path).single().filter(|_| it.qself.is_none())
            && site.generic(name).is_some()
        {
            return self.const_parameter(name, site);
        }
        if let Some(literal) = literal_index(count) {
            return self.infer.add(Type::Length(literal));
        }
        let outer = self.lengths.fuel;
        self.lengths.fuel = outer.or(Some(FUEL));
        let number = self.evaluate(count, site).and_then(|it| it.of_type(Int::USIZE));
        self.lengths.fuel = outer.and(self.lengths.fuel);
        let length = number.and_then(|it| usize::try_from(it.value).ok());
        self.infer.add(length.map_or(Type::Unknown, Type::Length))
    }

    /// The same, for the length in a type or for a const argument.
    pub(super) fn written_length(&mut self, written: &TypeRef, site: &Site) -> TypeId {
        let text = if let TypeRef::Constant(text) = written { text } else { "" };
        if let Ok(literal) = text.parse() {
            return self.infer.add(Type::Length(literal));
        }
        // As an argument, a constant's name is parsed as a type.
        match self.parsed(written.single().unwrap_or(text)) {
            Some(count) => self.length(&count, site),
            None => self.infer.unknown(),
        }
    }

    /// What a parameter's name stands for as a value. A constant may have the name of a type
    /// parameter, and a block's constant hides a const parameter.
    pub(super) fn const_parameter(&mut self, name: &str, site: &Site) -> TypeId {
        let is_meant =
            site.is_constant(name) && !self.names.is_declared_in_a_block(name, site.module);
        site.generic(name).filter(|_| is_meant).unwrap_or_else(|| self.infer.unknown())
    }

    /// Whether the parameter at this position is a constant of the type `usize`.
    pub(super) fn takes_length(&self, module: ModuleId, generics: &Generics, at: usize) -> bool {
        let written = generics.parameters.get(at).and_then(|it| it.constant.as_ref());
        let Some(TypeRef::Path(path, _)) = written else { return false };
        let resolved = self.names.resolve(path, module, Namespace::Type);
        matches!(resolved, Resolved::Undeclared(name) if name == "usize")
    }

    fn parsed(&mut self, text: &str) -> Option<Rc<Expr>> {
        let entry = self.lengths.parsed.entry(text.to_owned());
        entry.or_insert_with(|| syntax::parse(text).ok().map(Rc::new)).clone()
    }

    fn evaluate(&mut self, expr: &Expr, site: &Site) -> Option<Number> {
        self.lengths.fuel = Some(self.lengths.fuel?.checked_sub(1)?);
        match unwrapped(expr) {
            Expr::Lit(it) => match &it.lit {
                Lit::Int(it) if it.suffix().is_empty() => it.base10_parse().ok().map(Number::bare),
                Lit::Int(it) => {
                    Number::bare(it.base10_parse().ok()?).of_type(Int::named(it.suffix())?)
                }
                Lit::Byte(it) => Number::bare(it.value().into()).of_type(Int::U8),
                _ => None,
            },
            Expr::Binary(it) => {
                self.evaluate(&it.left, site)?.operate(&it.op, self.evaluate(&it.right, site)?)
            }
            Expr::Cast(it) => {
                let int = self.integer_type(&TypeRef::new(&it.ty), site)?;
                let operand = self.evaluate(&it.expr, site)?;
                // A cast may lend its type to bare literals, so they must fit it too.
                operand.ty.or_else(|| operand.of_type(int)?.ty)?;
                Number::bare(operand.alone()?).of_type(int)
            }
            Expr::Path(it) if it.qself.is_none() => self.named_number(&it.path, site),
            Expr::Call(it) if it.args.is_empty() => self.size_of(&it.func, site),
            // In a constant no trait's method can be called, so this is the standard one.
            Expr::MethodCall(it) if it.method == "len" => {
                let length = self.table_length(&it.receiver, site)?;
                Number::bare(length.try_into().ok()?).of_type(Int::USIZE)
            }
            _ => None,
        }
    }

    fn integer_type(&mut self, written: &TypeRef, site: &Site) -> Option<Int> {
        let ty = self.convert(written, site);
        if let Type::Int(int) = self.types().get(ty) { Some(*int) } else { None }
    }

    /// `None` if the path starts at a parameter or at `Self`.
    fn value_named(&self, path: &syn::Path, site: &Site) -> Option<Resolved<'a>> {
        let path = ItemPath::new(path);
        (path.is_global || site.generic(&path.segments[0]).is_none())
            .then(|| self.names.resolve(&path, site.module, Namespace::Value))
    }

    fn size_of(&mut self, function: &Expr, site: &Site) -> Option<Number> {
        let Expr::Path(syn::ExprPath { qself: None, path, .. }) = function else { return None };
        let is_standard = match self.value_named(path, site)? {
            Resolved::Standard(name) => name == "mem::size_of",
            Resolved::Undeclared(name) => name == "size_of",
            _ => false,
        };
        let TypeRef::Path(_, arguments) = TypeRef::of_path(path, path.segments.len()) else {
            return None;
        };
        let int = self.integer_type(arguments.first().filter(|_| is_standard)?, site)?;
        Number::bare((int.width.bits()? / 8).into()).of_type(Int::USIZE)
    }

    /// The length of a constant array, slice or string.
    fn table_length(&mut self, table: &Expr, site: &Site) -> Option<usize> {
        let Expr::Path(syn::ExprPath { qself: None, path, .. }) = bare(table) else { return None };
        let Resolved::Item(module, Definition::Constant(constant)) =
            self.value_named(path, site)?
        else {
            return None;
        };
        let ty = self.convert(&constant.0, &Site::bare(module));
        if !matches!(self.types().core(ty), Type::Slice(_) | Type::Str) {
            return self.types().fixed_length(ty);
        }
        match bare(&*self.parsed(constant.1.as_ref()?)?) {
            Expr::Lit(syn::ExprLit { lit: Lit::Str(it), .. }) => Some(it.value().len()),
            Expr::Lit(syn::ExprLit { lit: Lit::ByteStr(it), .. }) => Some(it.value().len()),
            Expr::Reference(it) => match bare(&it.expr) {
                Expr::Array(it) if !it.elems.iter().any(starts_conditionally) => {
                    Some(it.elems.len())
                }
                Expr::Repeat(it) => literal_index(&it.len),
                _ => None,
            },
            _ => None,
        }
    }

    fn named_number(&mut self, path: &syn::Path, site: &Site) -> Option<Number> {
        if let Some(Resolved::Item(module, definition)) = self.value_named(path, site) {
            return self.constant_number(definition, &Site::bare(module));
        }
        let name = ItemPath::new(path).segments.pop().filter(|_| path.segments.len() > 1)?;
        let owner = self.convert(&TypeRef::of_path(path, path.segments.len() - 1), site);
        match (self.types().get(owner).clone(), name.as_str()) {
            (Type::Int(int), "MAX") => {
                int.width.bits().and(Number::bare(greatest(int)).of_type(int))
            }
            (Type::Int(int), "BITS") => Number::bare(int.width.bits()?.into()).of_type(Int::U32),
            // In an enum, a variant of that name would come first.
            (Type::Declared(index, _), _) if self.data(index).1.is_struct => {
                let Candidate::Declared(module, it) = self.associated(owner, &name, site.module)?
                else {
                    return None;
                };
                let is_fixed = matches!(it.container.kind, ContainerKind::Inherent(_))
                    && it.container.generics.parameters.is_empty();
                let site = is_fixed.then(|| self.member_site(module, it, owner))?;
                self.constant_number(&it.definition, &site)
            }
            _ => None,
        }
    }

    fn constant_number(&mut self, definition: &Definition, site: &Site) -> Option<Number> {
        let Definition::Constant(constant) = definition else { return None };
        if let Some(&known) = self.lengths.constants.get(&address(definition)) {
            return known;
        }
        // A constant that mentions itself finds this.
        self.lengths.constants.insert(address(definition), None);
        let int = self.integer_type(&constant.0, site)?;
        let value = self.parsed(constant.1.as_ref()?)?;
        let number = self.evaluate(&value, site)?.of_type(int);
        self.lengths.constants.insert(address(definition), number);
        number
    }
}
