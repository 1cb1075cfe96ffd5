//! The real window under Xvfb, with a session bus.

mod journey;
mod shell;
