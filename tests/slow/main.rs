//! The suites that need builds of their own.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod installing;
mod updating;
