#[global_allocator]
static ALLOCATOR: supercoil::Allocator = supercoil::Allocator;

// SAFETY: the loader calls each function in this section before `main`, and this one needs nothing
// that is not ready by then.
#[cfg(unix)]
#[cfg_attr(
    target_vendor = "apple",
    unsafe(link_section = "__DATA,__mod_init_func")
)]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[used]
static BEFORE_MAIN: extern "C" fn() = supercoil::hold_closed_streams;

fn main() -> std::process::ExitCode {
    supercoil::run_command_line()
}
