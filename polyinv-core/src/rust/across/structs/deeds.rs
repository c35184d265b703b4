//! What some code may do to the fields of structs, as far as its syntax tells. Types are not known
//! here, so a field goes by its name wherever its struct is not certain.

use super::variables::Variables;
use crate::rust::across::words::is_reading_macro;
use crate::rust::gather::{
    ContainerKind, Data, Definition, ItemPath, Member, ModuleId, Namespace, Resolved, Resolver,
    TypeRef, Visibility, is_standard_macro,
};
use crate::rust::resolve::{Binary, classify, member_name, scrutinee_and_pattern};
use crate::rust::standard::{self, Owner};
use crate::rust::tokens::{self, address, bare, spelling};
use proc_macro2::{TokenStream, TokenTree};
use std::collections::BTreeSet;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Item, Pat, UnOp};

/// Methods that change neither an integer nor the length of a sequence.
const KEEPING: &str = "len is_empty iter iter_mut get get_mut first last first_mut last_mut contains \
    clone to_vec to_owned to_string into as_slice as_mut_slice as_ref as_str as_bytes chars bytes \
    char_indices chunks windows starts_with ends_with swap fill copy_from_slice split_at reverse \
    min max cmp partial_cmp eq ne lt le gt ge hash fmt pow abs abs_diff div_ceil try_into capacity \
    count_ones leading_zeros trailing_zeros get_unchecked front back";
/// Unsafe functions that give no way to make a value from bytes, or to write through a pointer.
const TAME: &str = "get_unchecked get_unchecked_mut unreachable_unchecked unwrap_unchecked \
    from_utf8_unchecked new_unchecked len Some Ok";

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|it| it == word)
}

/// The struct or enum that an `impl` is certainly for.
#[derive(Clone, Copy)]
pub(super) struct Target<'n> {
    pub module: ModuleId,
    pub data: &'n Data,
}

/// The fields that a literal or a pattern names.
#[derive(Debug)]
pub(super) struct Shape {
    /// Its type, if that is certain.
    of: Option<usize>,
    pub fields: Vec<String>,
}

impl Shape {
    pub fn of_literal(it: &syn::ExprStruct) -> Self {
        Self { of: None, fields: it.fields.iter().map(|it| member_name(&it.member)).collect() }
    }

    pub fn may_be(&self, data: &Data) -> bool {
        let has =
            |name: &String| data.fields().is_none_or(|all| all.iter().any(|it| it.name == *name));
        self.of.is_none_or(|it| it == address(data)) && self.fields.iter().all(has)
    }
}

/// What code does that is not followed.
#[derive(Debug, Default)]
pub(super) struct Deeds {
    /// The fields that it may change or give a first value, each with its struct if that is certain.
    pub written: BTreeSet<(String, Option<usize>)>,
    pub shapes: Vec<Shape>,
    /// The names that it may use as constructors.
    pub constructors: BTreeSet<String>,
    pub macros: BTreeSet<String>,
    /// Whether unsafe code may make a value from bytes, or write through a pointer.
    pub may_forge: bool,
    pub has_file_module: bool,
}

/// What a function does that its execution shows.
#[derive(Debug, Default)]
pub(super) struct Own {
    /// The fields of `self` that it may change.
    pub written: BTreeSet<String>,
    pub literals: Vec<Shape>,
    /// The names that it calls as constructors.
    pub constructors: BTreeSet<String>,
    /// One for each `self.name(..)` and `Self::name(..)`.
    pub calls: Vec<String>,
}

pub(super) struct Reader<'a, 'n> {
    names: &'a Resolver<'n>,
    module: ModuleId,
    deeds: &'a mut Deeds,
    /// `None` in a macro or an inner item, and outside functions.
    own: Option<Own>,
    /// What `Self` is.
    target: Option<Target<'n>>,
    /// If `self` is a plain value of that or a reference to one, whether it can be changed.
    receiver: Option<bool>,
    variables: Variables,
    /// The type parameters in scope.
    generics: Vec<String>,
    /// Whether a block around may give names another meaning.
    has_items: bool,
    is_unsafe: bool,
}

fn is_self(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Path(it) if it.path.is_ident("self"))
}

/// Without any `*` in front.
fn undereferenced(expr: &Expr) -> &Expr {
    match bare(expr) {
        Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => undereferenced(&it.expr),
        other => other,
    }
}

fn last_name(path: &syn::Path) -> String {
    path.segments.last().map(|it| spelling(&it.ident)).unwrap_or_default()
}

fn binds_mutably(pattern: &Pat) -> bool {
    let words = tokens::idents(quote::ToTokens::to_token_stream(pattern));
    // A macro in the pattern may.
    words.windows(2).any(|it| it[0] == "ref" && it[1] == "mut")
        || !crate::rust::gather::invoked(quote::ToTokens::to_token_stream(pattern)).is_empty()
}

impl<'a, 'n> Reader<'a, 'n> {
    pub fn new(names: &'a Resolver<'n>, module: ModuleId, deeds: &'a mut Deeds) -> Self {
        Self {
            names,
            module,
            deeds,
            own: None,
            target: None,
            receiver: None,
            variables: Variables::default(),
            generics: Vec::new(),
            has_items: true,
            is_unsafe: false,
        }
    }

    pub fn function(
        mut self,
        signature: &syn::Signature,
        block: &syn::Block,
        target: Option<Target<'n>>,
        generics: Vec<String>,
        may_write: Option<bool>,
    ) -> Own {
        (self.variables, self.generics) = (Variables::of(signature, block), generics);
        (self.target, self.receiver, self.has_items) = (target, target.and(may_write), false);
        self.visit_signature(signature);
        self.own = Some(Own::default());
        self.visit_block(block);
        self.own.unwrap_or_default()
    }

    pub fn value(mut self, value: &Expr, target: Option<Target<'n>>) -> Own {
        (self.target, self.has_items, self.own) = (target, false, Some(Own::default()));
        self.visit_expr(value);
        self.own.unwrap_or_default()
    }

    /// Whether `.name` is surely a field of this type, and none behind a `Deref`.
    fn has_field(&self, Target { module, data }: Target, name: &str) -> bool {
        let is_near = self.names.is_within(self.module, module);
        let mut fields = data.fields().into_iter().flatten().filter(|it| it.name == name);
        fields.any(|it| !it.is_conditional && (is_near || it.visibility == Visibility::Crate))
    }

    fn is_own_field(&self, name: &str) -> bool {
        self.receiver.is_some() && self.target.is_some_and(|it| self.has_field(it, name))
    }

    /// The struct that a variable certainly is, or points to. A macro may hide bindings in its input.
    fn type_of_variable(&self, expr: &Expr) -> Option<Target<'n>> {
        let Expr::Path(it) = bare(expr) else { return None };
        let path = self.variables.type_of(&spelling(it.path.get_ident()?))?;
        (self.own.is_some() && !self.has_items && !self.generics.contains(&path.segments[0]))
            .then_some(())?;
        match self.names.resolve(path, self.module, Namespace::Type) {
            _ if path.single() == Some("Self") => self.target,
            Resolved::Item(module, Definition::Data(data)) => Some(Target { module, data }),
            _ => None,
        }
    }

    /// The place may be assigned to, or borrowed mutably.
    fn write(&mut self, place: &Expr) {
        match bare(place) {
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => self.write(&it.expr),
            Expr::Field(it) => {
                let name = member_name(&it.member);
                let is_own = is_self(&it.base) && self.is_own_field(&name);
                let owner = if is_own { self.target } else { self.type_of_variable(&it.base) };
                let of = owner.filter(|it| self.has_field(*it, &name)).map(|it| address(it.data));
                match &mut self.own {
                    _ if is_own && self.receiver == Some(false) => {}
                    Some(own) if is_own => drop(own.written.insert(name)),
                    _ => drop(self.deeds.written.insert((name, of))),
                }
            }
            Expr::Tuple(syn::ExprTuple { elems: all, .. })
            | Expr::Array(syn::ExprArray { elems: all, .. })
            | Expr::Call(syn::ExprCall { args: all, .. }) => {
                all.iter().for_each(|it| self.write(it))
            }
            Expr::Struct(it) => it.fields.iter().for_each(|it| self.write(&it.expr)),
            _ => {}
        }
    }

    /// The place is borrowed mutably, which takes no tuple or call apart.
    fn borrow(&mut self, place: &Expr) {
        match bare(place) {
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => self.borrow(&it.expr),
            Expr::Field(_) => self.write(place),
            // It may be the field that it is handed.
            Expr::Macro(it) => self.visit_token_stream(&it.mac.tokens),
            _ => {}
        }
    }

    fn keeps_receiver(&self, method: &str) -> bool {
        let may_change = |it: &Member| match &it.definition {
            _ if !matches!(it.container.kind, ContainerKind::Trait) => false,
            Definition::Function(it) => !matches!(it.parameters.first(), Some(TypeRef::Shared(_))),
            _ => true,
        };
        // Every method of an integer's own takes it by value.
        let owners = [Owner::Integer, Owner::Signed, Owner::Unsigned];
        (is_among(KEEPING, method) || owners.iter().any(|&it| standard::find(it, method).is_some()))
            && !self.names.is_hidden_in_a_trait(method)
            && !self.names.members(method).iter().any(|it| may_change(it.1))
    }

    /// The type that a path in a literal or a pattern certainly names.
    fn type_of(&self, path: &syn::Path) -> Option<usize> {
        let path = ItemPath::new(path);
        if path.segments[0] == "Self" {
            // Any longer path is of a variant, or of an associated type.
            let is_own = |it: &Target| match &path.segments[1..] {
                [] => true,
                rest => !it.data.is_struct && it.data.variants.iter().any(|it| it.name == rest[0]),
            };
            return self.target.filter(is_own).map(|it| address(it.data));
        }
        match self.names.resolve(&path, self.module, Namespace::Type) {
            _ if self.has_items => None,
            Resolved::Item(_, Definition::Data(data)) => Some(address(&**data)),
            Resolved::Variant(_, data, _) => Some(address(data)),
            _ => None,
        }
    }

    /// `None` for a path that is surely no tuple struct's.
    fn constructor(&self, path: &syn::Path) -> Option<String> {
        let name = last_name(path);
        let is_other = |it: Target| {
            it.data.fields().is_none_or(|it| it.first().is_none_or(|it| it.name != "0"))
        };
        let is_upper = name.starts_with(char::is_uppercase);
        (is_upper && !(name == "Self" && self.target.is_some_and(is_other))).then_some(name)
    }

    fn call(&mut self, name: String) {
        self.own.iter_mut().for_each(|it| it.calls.push(name.clone()));
    }

    fn check_unsafe(&mut self, expr: &Expr) {
        let is_tame = |expr: &Expr| match bare(expr) {
            Expr::MethodCall(it) => is_among(TAME, &spelling(&it.method)),
            Expr::Call(it) => {
                matches!(bare(&it.func), Expr::Path(it) if is_among(TAME, &last_name(&it.path)))
            }
            _ => false,
        };
        self.deeds.may_forge |= match expr {
            Expr::MethodCall(_) | Expr::Call(_) => !is_tame(expr),
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => {
                !(is_tame(&it.expr) || is_self(&it.expr) && self.receiver.is_some())
            }
            // It may be of a union.
            Expr::Field(it) => !(is_self(&it.base) && self.is_own_field(&member_name(&it.member))),
            Expr::Match(_) | Expr::Let(_) | Expr::Macro(_) => true,
            _ => false,
        };
    }

    fn matching(&mut self, scrutinee: &Expr, pattern: &Pat) {
        if binds_mutably(pattern) {
            self.borrow(scrutinee);
        }
        let takes_self_apart = self.receiver == Some(false) && is_self(undereferenced(scrutinee));
        if !(takes_self_apart && is_flat(pattern)) {
            self.visit_pat(pattern);
        }
    }

    /// Reads code whose execution shows nothing.
    fn aside(&mut self, read: impl FnOnce(&mut Self)) {
        let own = self.own.take();
        read(self);
        self.own = own;
    }
}

/// Whether it only gives names to the fields of one struct.
fn is_flat(pattern: &Pat) -> bool {
    let is_name =
        |it: &Pat| matches!(it, Pat::Wild(_) | Pat::Ident(syn::PatIdent { subpat: None, .. }));
    matches!(pattern, Pat::Struct(it) if it.fields.iter().all(|it| is_name(&it.pat)))
}

impl Visit<'_> for Reader<'_, '_> {
    fn visit_signature(&mut self, it: &syn::Signature) {
        self.is_unsafe |= matches!(it.safety, syn::Safety::Unsafe(_));
        visit::visit_signature(self, it);
    }

    fn visit_block(&mut self, block: &syn::Block) {
        let declares = |it: &syn::Stmt| {
            let call = tokens::statement_macro(it);
            matches!(it, syn::Stmt::Item(_))
                || call.is_some_and(|it| !is_standard_macro(&last_name(&it.path)))
        };
        let outer = self.has_items;
        self.has_items |= block.stmts.iter().any(declares);
        visit::visit_block(self, block);
        self.has_items = outer;
    }

    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Macro(it) if it.ident.is_some() => {}
            Item::Mod(it) if it.content.is_none() => self.deeds.has_file_module = true,
            _ => visit::visit_item(&mut Reader::new(self.names, self.module, self.deeds), item),
        }
    }

    fn visit_local(&mut self, it: &syn::Local) {
        let Some(init) = &it.init else { return self.visit_pat(&it.pat) };
        self.deeds.may_forge |= self.is_unsafe && !matches!(it.pat, Pat::Ident(_) | Pat::Wild(_));
        self.matching(&init.expr, &it.pat);
        self.visit_local_init(init);
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        match pattern {
            Pat::Struct(it) => {
                let fields = it.fields.iter().map(|it| member_name(&it.member)).collect();
                let of = self.type_of(&it.path).filter(|_| it.qself.is_none());
                self.deeds.shapes.push(Shape { of, fields });
            }
            Pat::TupleStruct(it) => self.deeds.constructors.extend(self.constructor(&it.path)),
            _ => {}
        }
        visit::visit_pat(self, pattern);
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if self.is_unsafe {
            self.check_unsafe(expr);
        }
        match expr {
            Expr::Assign(it) => self.write(&it.left),
            Expr::Binary(it) if matches!(classify(&it.op), Some(Binary::Assigning(_))) => {
                self.write(&it.left)
            }
            Expr::Reference(it) if it.mutability.is_some() => self.borrow(&it.expr),
            Expr::RawAddr(it) => self.borrow(&it.expr),
            Expr::MethodCall(it) => {
                let name = spelling(&it.method);
                if matches!(bare(&it.receiver), Expr::Path(it) if it.path.is_ident("self")) {
                    self.receiver.into_iter().for_each(|_| self.call(name.clone()));
                } else if !self.keeps_receiver(&name) {
                    self.borrow(&it.receiver);
                }
            }
            Expr::Let(it) => {
                self.matching(&it.expr, &it.pat);
                return self.visit_expr(&it.expr);
            }
            Expr::Match(it) if it.arms.iter().any(|it| binds_mutably(&it.pat)) => {
                self.borrow(&it.expr)
            }
            Expr::Struct(it) => {
                let of = self.type_of(&it.path).filter(|_| it.qself.is_none());
                let list = self.own.as_mut().map_or(&mut self.deeds.shapes, |it| &mut it.literals);
                list.push(Shape { of, ..Shape::of_literal(it) });
            }
            Expr::Call(it) => {
                if let Expr::Path(callee) = bare(&it.func) {
                    if callee.path.segments.len() == 2 && callee.path.segments[0].ident == "Self" {
                        self.call(last_name(&callee.path));
                    }
                    let name = self.constructor(&callee.path);
                    let own = self.own.as_mut().map(|it| &mut it.constructors);
                    own.unwrap_or(&mut self.deeds.constructors).extend(name);
                    return it.args.iter().for_each(|it| self.visit_expr(it));
                }
            }
            Expr::Path(it) => self.deeds.constructors.extend(self.constructor(&it.path)),
            Expr::Unsafe(it) => {
                let outer = std::mem::replace(&mut self.is_unsafe, true);
                self.visit_block(&it.block);
                return self.is_unsafe = outer;
            }
            // A future may be dropped in the middle of an update.
            Expr::Async(it) => return self.aside(|this| this.visit_block(&it.block)),
            Expr::Closure(it) if it.asyncness.is_some() => {
                return self.aside(|this| this.visit_expr_closure(it));
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_type(&mut self, ty: &syn::Type) {
        self.aside(|this| visit::visit_type(this, ty));
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let (name, names) = (last_name(&call.path), self.names);
        let rules = names.macros(&name);
        let is_renamed = names.is_renamed_to(&name);
        let only_reads = rules.is_empty()
            && !is_renamed
            && !name.starts_with("addr_of")
            && (is_standard_macro(&name) || is_reading_macro(&name));
        let takes_values =
            !rules.is_empty() && !is_renamed && rules.iter().all(|it| !it.sees_syntax);
        self.deeds.may_forge |= self.is_unsafe && !only_reads;
        self.deeds.macros.extend((!only_reads || !is_standard_macro(&name)).then(|| name.clone()));
        if only_reads
            && name == "matches"
            && let Ok((scrutinee, pattern)) = call.parse_body_with(scrutinee_and_pattern)
        {
            return self.aside(|this| {
                this.matching(&scrutinee, &pattern);
                this.visit_expr(&scrutinee);
            });
        }
        let parser = Punctuated::<Expr, syn::Token![,]>::parse_terminated;
        let arguments = (only_reads || takes_values).then(|| call.parse_body_with(parser).ok());
        let input = &call.tokens;
        let repeated = || syn::parse2(quote::quote!([#input]));
        match arguments.flatten() {
            Some(arguments) => self.aside(|this| {
                for (at, argument) in arguments.iter().enumerate() {
                    if takes_values || (at == 0 && name.starts_with("write")) {
                        this.write(argument);
                    }
                    this.visit_expr(argument);
                }
            }),
            None => match (only_reads && name == "vec").then(repeated) {
                Some(Ok(array)) => self.aside(|this| this.visit_expr(&array)),
                _ => self.visit_token_stream(&call.tokens),
            },
        }
    }

    /// A macro's input, or syntax that is not known.
    fn visit_token_stream(&mut self, input: &TokenStream) {
        tokens::walk(input.clone(), |token| match token {
            TokenTree::Ident(it) => {
                let word = spelling(it);
                let is_macro =
                    !self.names.macros(&word).is_empty() || self.names.is_renamed_to(&word);
                self.deeds.may_forge |= word == "unsafe";
                self.deeds.macros.extend(is_macro.then(|| word.clone()));
                self.deeds.constructors.insert(word.clone());
                self.deeds.written.insert((word, None));
            }
            TokenTree::Literal(it) => {
                let text = it.to_string();
                let numbers = text.split('.').filter(|it| it.parse::<u8>().is_ok());
                self.deeds.written.extend(numbers.map(|it| (it.to_owned(), None)));
            }
            _ => {}
        });
    }

    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}
