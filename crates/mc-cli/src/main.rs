//! The `mcsync` command.

fn main() -> std::process::ExitCode {
    mcsync::internal::conventions::quieten_readers();
    mc_cli::run(std::env::args_os(), None).into()
}
