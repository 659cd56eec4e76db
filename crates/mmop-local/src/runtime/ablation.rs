//! Switches off one solver, start strategy or rule, so that `quality ablate` can measure its worth.

use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_STUDIED: AtomicBool = AtomicBool::new(false);
static OFF: RwLock<Vec<String>> = RwLock::new(Vec::new());

/// Switches off the parts with these names, and no others, in every thread.
pub fn switch_off(names: Vec<String>) {
    IS_STUDIED.store(!names.is_empty(), Relaxed);
    _ = OFF.write().map(|mut off| *off = names);
}

/// Whether the part with this name is on, as all are outside that study.
pub fn is_on(name: &str) -> bool {
    !(IS_STUDIED.load(Relaxed) && OFF.read().is_ok_and(|off| off.iter().any(|it| it == name)))
}
