//! The `mcsync` command.

fn main() -> std::process::ExitCode {
    mc_cli::quieten_readers();
    mc_cli::run(std::env::args_os(), None).into()
}
