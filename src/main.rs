//! The `masschroq` program.

mod cli;

fn main() -> std::process::ExitCode {
    masschroq::program::hide_caught_panics();
    cli::main()
}
