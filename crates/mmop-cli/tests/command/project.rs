//! A user's folder, with a problem file and a program.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

/// It has a minimum of 0 at each of -1 and 1.
pub const WELLS: &str = r#"calculate "(($1) ^ 2 - 1) ^ 2""#;
pub const RUN: &[&str] = &["run", "problem.toml", "--out", "out"];

/// Each program notes its arguments, and can print sums with all their digits.
const PRELUDE: &str = r#"#!/bin/sh
echo "$*" >>"$PROJECT/asked"
calculate() { awk "BEGIN { OFMT = \"%.17g\"; print $1 }"; }
"#;

pub struct Project(TempDir);

pub struct Running(Child, PathBuf);

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    /// Both streams.
    pub text: String,
}

impl Project {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A search of one variable `x`, from -2 to 3, which the program gets as `$1`.
    pub fn new(keys: &str, program: &str) -> Self {
        let project = Self::empty();
        project.set_keys(keys);
        project.program("simulate", program);
        project
    }

    pub fn set_keys(&self, keys: &str) {
        let variables = "[variables]\nx = { from = -2, to = 3 }";
        let text = format!("command = [\"./simulate\", \"{{x}}\"]\n{keys}\n{variables}\n");
        self.write("problem.toml", text);
    }

    pub fn program(&self, name: &str, body: &str) {
        self.script(name, &format!("{PRELUDE}{body}\n"));
    }

    pub fn script(&self, name: &str, text: &str) {
        self.write(name, text);
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn lines(&self, name: &str) -> Vec<String> {
        self.read(name).lines().map(String::from).collect()
    }

    pub fn mmop(&self, arguments: &[&str]) -> Ran {
        self.start(&[], arguments).wait()
    }

    pub fn run(&self) -> Ran {
        self.mmop(RUN)
    }

    /// `before` goes before the command's name. Its standard input stays open and silent.
    pub fn start(&self, before: &[&str], arguments: &[&str]) -> Running {
        let words = [before, &[env!("CARGO_BIN_EXE_mmop")], arguments].concat();
        let (log, path) = tempfile::NamedTempFile::new_in(&self.0)
            .unwrap()
            .keep()
            .unwrap();
        let child = Command::new(words[0])
            .args(&words[1..])
            .current_dir(&self.0)
            .env("PROJECT", self.0.path())
            .stdin(Stdio::piped())
            .stdout(File::try_clone(&log).unwrap())
            .stderr(log)
            .spawn();
        Running(child.unwrap(), path)
    }

    /// The rows of a table, by the titles of its columns.
    pub fn table(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        let text = self.read(name);
        let whole_lines = &text[..text.rfind('\n').map_or(0, |it| it + 1)];
        let mut table = csv::ReaderBuilder::new()
            .comment(Some(b'#'))
            .from_reader(whole_lines.as_bytes());
        table.deserialize().map(Result::unwrap).collect()
    }

    pub fn column(&self, name: &str, title: &str) -> Vec<f64> {
        let rows = self.table(name);
        rows.iter().map(|it| it[title].parse().unwrap()).collect()
    }

    pub fn journalled(&self) -> Vec<f64> {
        self.column("out/journal.csv", "x0")
    }

    pub fn asked(&self) -> Vec<f64> {
        let lines = self.lines("asked");
        lines.iter().map(|it| it.parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn lists(&self, variable: &str, expected: &[f64]) {
        let mut found = self.column("out/optima.csv", variable);
        found.sort_by(f64::total_cmp);
        let is_near = |(x, y): (&f64, &f64)| (x - y).abs() < 1e-4 * y.abs().max(1e-3);
        assert!(
            found.len() == expected.len() && found.iter().zip(expected).all(is_near),
            "{found:?} are not {expected:?}"
        );
    }

    /// Those of the processes whose ids the programs have noted in `children` that still run.
    pub fn survivors(&self) -> Vec<String> {
        let children = self.lines("children");
        assert!(!children.is_empty(), "no child was started");
        let states = Command::new("ps")
            .args(["-o", "stat=,pid=", "-p", &children.join(",")])
            .output();
        let states = String::from_utf8(states.unwrap().stdout).unwrap();
        let alive = states.lines().filter(|it| !it.trim().starts_with('Z'));
        alive.map(String::from).collect()
    }
}

impl Running {
    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    pub fn wait(mut self) -> Ran {
        wait_until(|| self.0.try_wait().unwrap().is_some());
        Ran {
            status: self.0.wait().unwrap().code(),
            text: fs::read_to_string(&self.1).unwrap(),
        }
    }
}

/// A test that fails leaves no run behind.
impl Drop for Running {
    fn drop(&mut self) {
        if self.0.try_wait().unwrap().is_none() {
            self.signal(Signal::SIGTERM);
            _ = self.0.wait();
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn ends(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.text.contains(words), "no {words:?} in\n{}", self.text);
        self
    }
}

#[track_caller]
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    let end = Instant::now() + Duration::from_secs(300);
    while !is_done() {
        assert!(Instant::now() < end, "it hangs");
        sleep(Duration::from_millis(5));
    }
}
