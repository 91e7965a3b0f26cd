//! The `fregg` command.

fn main() -> std::process::ExitCode {
    fregg::run_command_line()
}
