//! The tests that span the workspace. Those that need Singular or z3 are ignored unless asked for.

mod attribute;
mod cases;
mod claims;
mod command;
mod docs;
mod evidence;
mod fix;
mod gather;
mod hostile;
mod library;
mod random;
mod singular;
mod support;
mod termination;
mod verifiers;
