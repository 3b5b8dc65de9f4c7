//! `quorumlab completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, Status, output};

/// Print the script with which a shell completes commands and flags.
#[derive(clap::Args)]
#[command(after_help = "\
Try:
  source <(quorumlab completions bash)       in ~/.bashrc
  source <(quorumlab completions zsh)        in ~/.zshrc, after compinit
  quorumlab completions fish > ~/.config/fish/completions/quorumlab.fish")]
pub(crate) struct Args {
    /// The shell that will read the script.
    shell: Shell,
}

pub(crate) fn execute(args: &Args) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "quorumlab", &mut script);
    output::print(&String::from_utf8_lossy(&script));
    Status::Fine
}
