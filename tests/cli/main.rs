//! The `fregg` command, as a user or a script meets it.
#![cfg(feature = "search")]

mod causes;
mod certificates;
mod control;
mod editor;
mod errors;
mod experiments;
mod explanations;
mod first_model;
mod monitor_code;
mod monitors;
mod prove;
mod sandbox;
mod saturation;
mod show;
mod snapshots;
mod suggestions;
mod tutorial;
mod warnings;
mod workbench;
