//! The `fregg` command.

fn main() {}
