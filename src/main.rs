//! The `rulebook` command.

fn main() -> std::process::ExitCode {
    rulebook::command_line()
}
