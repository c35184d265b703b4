//! The places that may be moved, unset or mutably borrowed at some point.

use crate::rust::ir::{Hidden, LocalId, Part, Place, Projection, StepKind};
use crate::rust::types::TypeId;
use std::rc::Rc;

/// A variable, or a field of one. The borrow checker tells nothing else apart that has a name.
#[derive(Clone, PartialEq)]
pub(super) struct Path {
    pub local: LocalId,
    fields: Vec<Rc<str>>,
}

/// How much of its [`Path`] a place is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// To the borrow checker, all of it.
    Whole,
    /// Some part, beside which others are free.
    Part,
    /// Perhaps nothing of it.
    Perhaps,
}

#[derive(Clone, PartialEq)]
pub(super) struct Hold {
    pub path: Path,
    /// It is all of the place or none, so a use of any part shows that it is over.
    pub is_whole: bool,
    pub is_loan: bool,
    /// It may be for a lifetime of the caller's, so it need not end with the variables that hold it.
    pub may_outlive: bool,
    /// Whether a variable may still hold it.
    pub is_held: bool,
    /// The statement that made it, by its number.
    pub time: usize,
    /// Parts that have been used since.
    pub except: Vec<Path>,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Holds {
    pub all: Vec<Hold>,
    pub is_dead: bool,
}

impl Path {
    pub fn whole(local: LocalId) -> Self {
        Self { local, fields: Vec::new() }
    }

    pub fn of_view(local: LocalId, steps: &[(TypeId, Part)]) -> Self {
        let field = |it: &(TypeId, Part)| {
            if let Projection::Field(name) = &it.1.projection { Some(name.clone()) } else { None }
        };
        Self { local, fields: steps.iter().map_while(field).collect() }
    }

    pub fn of(place: &Place) -> (Self, Extent) {
        let mut path = Self::whole(place.local);
        for step in &place.steps {
            match &step.kind {
                StepKind::Deref => {}
                StepKind::Part(Projection::Field(name)) => path.fields.push(name.clone()),
                StepKind::Hidden(Hidden::Alias) => return (path, Extent::Perhaps),
                StepKind::Index { .. }
                | StepKind::Range(_)
                | StepKind::Hidden(Hidden::Elements) => return (path, Extent::Whole),
                _ => return (path, Extent::Part),
            }
        }
        (path, Extent::Whole)
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.local == other.local && other.fields.starts_with(&self.fields)
    }
}

impl Holds {
    pub fn allows(&self, path: &Path) -> bool {
        self.all.iter().all(|it| {
            !(it.path.contains(path) || path.contains(&it.path))
                || it.except.iter().any(|free| free.contains(path))
        })
    }

    pub fn add(&mut self, hold: Hold) {
        let is_alike = |it: &&mut Hold| {
            (&it.path, it.is_whole, it.is_loan) == (&hold.path, hold.is_whole, hold.is_loan)
        };
        match self.all.iter_mut().find(is_alike) {
            Some(known) => {
                known.except.retain(|it| hold.except.contains(it));
                known.is_held |= hold.is_held;
                known.may_outlive |= hold.may_outlive;
                known.time = known.time.min(hold.time);
            }
            None => self.all.push(hold),
        }
    }

    /// The code compiles, so nothing can be in the way of this use.
    pub fn prove(&mut self, path: &Path, extent: Extent) {
        if extent == Extent::Perhaps {
            return;
        }
        let is_whole = extent == Extent::Whole;
        self.all.retain(|it| {
            !((it.is_whole && it.path.contains(path)) || (is_whole && path.contains(&it.path)))
        });
        for hold in self
            .all
            .iter_mut()
            .filter(|it| is_whole && it.path.contains(path) && !it.except.contains(path))
        {
            hold.except.push(path.clone());
        }
    }

    pub fn join(&mut self, other: Self) {
        if self.is_dead {
            *self = other;
        } else if !other.is_dead {
            other.all.into_iter().for_each(|hold| self.add(hold));
        }
    }

    pub fn dead() -> Self {
        Self { all: Vec::new(), is_dead: true }
    }
}
