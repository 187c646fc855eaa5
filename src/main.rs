#[global_allocator]
static ALLOCATOR: supercoil::Allocator = supercoil::Allocator;

fn main() -> std::process::ExitCode {
    supercoil::run_command_line()
}
