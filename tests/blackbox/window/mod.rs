//! The real window under Xvfb, with a session bus.

mod coder;
mod journey;
mod shell;
