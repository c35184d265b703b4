//! Walks the inside of a function, for its loops and for the scopes that its blocks' items make.

use super::collect::Collector;
use super::{Module, Owner};
use crate::rust::tokens::{self, address};
use crate::rust::{attribute, written};
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Expr, Item, Stmt};

/// A macro statement may declare items. Our own assertions must not change how a block is read.
fn declaring_macro(statement: &Stmt) -> Option<&syn::Macro> {
    tokens::statement_macro(statement).filter(|_| written::written_message(statement).is_none())
}

impl<'a> Visit<'a> for Collector<'a> {
    fn visit_block(&mut self, block: &'a Block) {
        let calls: Vec<_> = block.stmts.iter().filter_map(declaring_macro).collect();
        if calls.is_empty()
            && !block.stmts.iter().any(|statement| matches!(statement, Stmt::Item(_)))
        {
            return visit::visit_block(self, block);
        }
        let module = self.outline.modules.len();
        self.outline.modules.push(Module {
            parent: Some(self.owner.module),
            is_block: true,
            ..Module::default()
        });
        self.blocks.insert(address(block), module);
        self.within(Owner { module, ..self.owner.clone() }, |this| {
            calls.into_iter().for_each(|call| this.declare_unexpanded(call));
            visit::visit_block(this, block)
        });
    }

    fn visit_item(&mut self, item: &'a Item) {
        self.item(item);
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        if let Some(body) = tokens::loop_body(expr) {
            // The loop's own attributes are read with the loop; any other here is misplaced.
            self.loops.push(expr);
            match expr {
                Expr::While(it) => self.visit_expr(&it.cond),
                Expr::ForLoop(it) => self.visit_expr(&it.expr),
                _ => {}
            }
            self.visit_block(body);
        } else if let Some((call, _)) = tokens::looping_call(expr) {
            self.visit_expr(&call.receiver);
            self.loops.push(expr);
            call.turbofish.iter().for_each(|it| self.visit_angle_bracketed_generic_arguments(it));
            call.args.iter().for_each(|it| self.visit_expr(it));
        } else {
            visit::visit_expr(self, expr);
        }
    }

    fn visit_attribute(&mut self, attribute: &'a Attribute) {
        if attribute::is_ours(&attribute.meta) {
            self.errors.push(syn::Error::new_spanned(
                attribute,
                "inside a function, `#[polyinv]` goes on a `while`, `for` or `loop`",
            ));
        }
    }
}
