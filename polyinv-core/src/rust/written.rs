//! Recognises the statements that `--fix` writes.

use super::tokens::{self, bare};
use super::types::Int;
use proc_macro2::TokenTree;
use syn::punctuated::Punctuated;
use syn::{BinOp, Expr, Pat, Stmt, Token};

/// The message of an assertion of ours begins so, and the name of a value saved for one.
pub(crate) const MESSAGE_PREFIX: &str = "polyinv: ";
pub(crate) const SNAPSHOT_PREFIX: &str = "polyinv_";

fn segments(path: &syn::Path) -> Vec<String> {
    path.segments.iter().map(|it| it.ident.to_string()).collect()
}

fn is_standard_crate(name: &str) -> bool {
    matches!(name, "core" | "std")
}

/// By its name alone, or by the full path that is written where that name is hidden.
pub(crate) fn is_debug_assert(path: &syn::Path) -> bool {
    path.is_ident("debug_assert")
        || matches!(&segments(path)[..], [root, name] if is_standard_crate(root) && name == "debug_assert")
}

/// The integer type that an assertion names, as `u32` or as `::core::primitive::u32`.
fn integer(path: &[String]) -> Option<Int> {
    match path {
        [name] => Int::named(name),
        [root, module, name] if is_standard_crate(root) && module == "primitive" => {
            Int::named(name)
        }
        _ => None,
    }
}

pub(crate) fn cast_type(ty: &syn::Type) -> Option<Int> {
    if let syn::Type::Path(it) = ty { integer(&segments(&it.path)) } else { None }
}

fn last_text(call: &syn::Macro) -> Option<String> {
    let all = call.tokens.clone().into_iter();
    let last @ TokenTree::Literal(_) =
        all.filter(|it| !matches!(it, TokenTree::Punct(_))).last()?
    else {
        return None;
    };
    Some(syn::parse2::<syn::LitStr>(last.into()).ok()?.value())
}

pub(crate) fn has_our_message(call: &syn::Macro) -> bool {
    last_text(call).is_some_and(|it| it.starts_with(MESSAGE_PREFIX))
}

/// The equation in the message, if the statement is an assertion of ours.
pub(crate) fn written_message(statement: &Stmt) -> Option<String> {
    let (Stmt::Macro(syn::StmtMacro { mac, .. })
    | Stmt::Expr(Expr::Macro(syn::ExprMacro { mac, .. }), _)) = statement
    else {
        return None;
    };
    is_debug_assert(&mac.path).then_some(())?;
    let message = last_text(mac)?;
    // Skipping the statement is safe only if it has no effects.
    let condition = mac
        .parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
        .ok()
        .filter(|arguments| arguments.len() == 2)?;
    message.strip_prefix(MESSAGE_PREFIX).filter(|_| is_inert(&condition[0])).map(str::to_owned)
}

pub(crate) fn is_snapshot(statement: &Stmt) -> bool {
    matches!(statement, Stmt::Local(local) if tokens::is_conditional(&local.attrs)
        && matches!(&local.pat, Pat::Ident(it) if it.mutability.is_none() && it.ident.to_string().starts_with(SNAPSHOT_PREFIX))
        && local.init.as_ref().is_some_and(|init| init.diverge.is_none() && is_inert(&init.expr)))
}

fn is_inert(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(it) => is_inert(&it.base),
        Expr::Index(it) => is_inert(&it.expr) && is_inert(&it.index),
        Expr::Cast(it) => is_inert(&it.expr),
        Expr::Unary(it) => is_inert(&it.expr),
        Expr::Binary(it) => !is_assignment(&it.op) && is_inert(&it.left) && is_inert(&it.right),
        Expr::MethodCall(it) => {
            (it.method == "len" || it.method.to_string().starts_with("wrapping_"))
                && is_inert(&it.receiver)
                && it.args.iter().all(is_inert)
        }
        Expr::Call(it) => wrapping_function(it).is_some() && it.args.iter().all(is_inert),
        _ => false,
    }
}

/// The type and the method, in a call such as `u32::wrapping_mul(a, b)`.
pub(crate) fn wrapping_function(call: &syn::ExprCall) -> Option<(Int, String)> {
    let Expr::Path(callee) = &*call.func else { return None };
    let mut owner = segments(&callee.path);
    let method = owner.pop()?;
    integer(&owner).zip(method.starts_with("wrapping_").then_some(method))
}

fn is_assignment(op: &BinOp) -> bool {
    use BinOp::*;
    matches!(
        op,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | BitXorAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}
