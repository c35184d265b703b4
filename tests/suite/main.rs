//! The tests that span the workspace. Those that need Singular or z3 are ignored unless asked for.

mod attribute;
mod cases;
mod claims;
mod command;
mod docs;
mod evidence;
mod facts;
mod fix;
mod fix_compiled;
mod gather;
mod hazards;
mod hostile;
mod integers;
mod library;
mod macros;
mod panics;
mod random;
mod released;
mod replay;
mod report;
mod singular;
mod stages;
mod structs;
mod support;
mod termination;
mod verifiers;
