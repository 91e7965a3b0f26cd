//! The `fregg` command, as a user or a script meets it.
#![cfg(feature = "search")]

mod certificates;
mod errors;
mod prove;
mod sandbox;
mod snapshots;
mod workbench;
