fn main() -> std::process::ExitCode {
    supercoil::run_command_line()
}
