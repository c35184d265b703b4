//! The tests that span the workspace.

mod random;
mod support;
