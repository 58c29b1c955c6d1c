//! The `sylva` command.

mod args;
mod bake;
mod bench;
mod capture;
mod check;
mod export;
mod extent;
mod framing;
mod grow;
mod info;
mod inputs;
mod legend;
mod output;
mod paint;
mod plant;
mod render;
mod report;
mod rulers;
mod stage;
mod view;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use std::process::ExitCode;
use std::time::Instant;

/// The status that shells give a program which Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

fn main() -> ExitCode {
    let (started, cli) = (Instant::now(), Cli::parse());
    let command = cli.command.unwrap_or(Command::View(cli.view));
    // The viewer is an editor, and saves what it has opened.
    if !matches!(command, Command::View(_)) {
        sylva::io::protect_inputs();
    }
    // This fails only where the signals are ignored, as under `nohup`, and they then stay so.
    let _ = ctrlc::try_set_handler(|| {
        sylva::io::abandon_writing();
        // SAFETY: `_exit` has no preconditions. `exit` would run the driver's destructors under threads that still use it.
        unsafe { libc::_exit(INTERRUPTED) };
    });
    let result = match command {
        Command::View(args) => view::run(args),
        Command::Render(args) => render::run(&args),
        Command::Bench(args) => bench::run(&args, started),
        Command::Check(args) => check::run(&args),
        Command::Grow(args) => grow::run(&args),
        Command::Bake(args) => bake::run(&args),
        Command::Plant(args) => plant::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sylva", &mut script);
            report::line(String::from_utf8_lossy(&script))
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever read our output has seen enough, as `head` does.
        Err(sylva::Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            report::aside(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}
