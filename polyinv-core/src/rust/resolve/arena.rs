//! Keeps the syntax that is parsed on the way, so that it lives as long as the function's own.

use std::any::Any;
use std::cell::{Cell, OnceCell};

/// A list that grows through a shared reference.
#[derive(Default)]
pub(crate) struct Arena(OnceCell<Box<(Box<dyn Any>, Arena)>>);

/// The end of an [`Arena`].
pub(super) struct Cursor<'s>(Cell<&'s Arena>);

impl<'s> Cursor<'s> {
    pub fn new(arena: &'s Arena) -> Self {
        Self(Cell::new(arena))
    }

    pub fn keep(&self, value: Box<dyn Any>) -> &'s dyn Any {
        while let Some(taken) = self.0.get().0.get() {
            self.0.set(&taken.1);
        }
        &*self.0.get().0.get_or_init(|| Box::new((value, Arena::default()))).0
    }
}

/// A long list must not become a deep recursion.
impl Drop for Arena {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut node) = next {
            next = node.1.0.take();
        }
    }
}
