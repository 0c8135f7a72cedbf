//! The `rulebook` command.

// Compiling rules and judging rows make many small allocations, and the system's allocator spends
// a third of a small audit on them.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    rulebook::command_line()
}
