//! Judges one check of one submission in a process of its own.
//!
//! A thread could not be ended when its time is up, and would take all the others with it if it ran
//! out of memory.

use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, thread};

use quorumlab_core::InputError;
use quorumlab_core::lesson::{Judgement, Lesson, Requirement};
use quorumlab_core::protocols::script;
use serde::{Deserialize, Serialize};

use crate::{Status, output};

/// The hidden command that the process runs.
pub(crate) const JUDGE_COMMAND: &str = "judge-one-check";

/// What the process reads from its standard input.
#[derive(Serialize, Deserialize)]
pub(super) struct Request {
    pub lesson: String,
    /// Indices into the lesson's steps, and into that step's checks.
    pub place: (usize, usize),
    pub code: String,
}

pub(super) fn judge(request: &Request, timeout: Duration) -> Result<Judgement, InputError> {
    let broke = |error: io::Error| {
        let fix = "grade this submission again, alone, and see whether the memory suffices";
        InputError::new(format!("the check ended without a result: {error}"), fix)
    };
    let mut child = Command::new(env::current_exe().map_err(broke)?)
        .arg(JUDGE_COMMAND)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(broke)?;
    let pipes = child.stdin.take().zip(child.stdout.take());
    let (mut stdin, stdout) = pipes.expect("both are piped");
    let (sender, receiver) = mpsc::channel();
    let exchange = move || -> io::Result<Judgement> {
        stdin.write_all(&serde_json::to_vec(request)?)?;
        drop(stdin);
        Ok(serde_json::from_str(&io::read_to_string(stdout)?)?)
    };
    let reply = thread::scope(|scope| {
        scope.spawn(move || sender.send(exchange()).is_ok());
        let reply = receiver.recv_timeout(timeout);
        // This fails only if the process has ended by itself.
        let _ = child.kill().and(child.wait());
        reply
    });
    let too_slow = |_| {
        let cause = format!("the check was stopped after {} s", timeout.as_secs());
        InputError::new(cause, "make the script do less for each event, or raise --timeout")
    };
    reply.map_err(too_slow)?.map_err(broke)
}

/// The other side of [`judge`].
pub(crate) fn serve() -> Result<Status, InputError> {
    let misused = || InputError::new("this command serves `grade`", "run `quorumlab grade`");
    let Request { lesson, place: (step, check), code } =
        serde_json::from_reader(io::stdin().lock()).map_err(|_| misused())?;
    let lesson = Lesson::parse(&lesson)?;
    let requirement = lesson.steps.get(step).and_then(|it| it.exercise()?.requirements.get(check));
    let Requirement { scenario, check, .. } = requirement.ok_or_else(misused)?;
    output::print_json(&match script::check(&code).and_then(|()| scenario.with_code(&code)) {
        Ok(scenario) => check.judge(&scenario, &|_| ()),
        Err(error) => check.failed(error),
    });
    Ok(Status::Fine)
}
