//! A scratch folder with a short simulated drive, and a way to run `navfix` in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// The epochs of the drive.
pub(crate) const EPOCHS: usize = 40;
/// Where it starts, in the south and west so that coordinates are negative.
pub(crate) const START: &str = "-33.45,-70.66,540";

pub(crate) const SCENARIO: &str = "\
version = 1
start = 2024-03-06 04:10:00
duration_s = 40
noise = [{ sigma_m = 0.8 }]

[trajectory]
latitude_deg = -33.45
longitude_deg = -70.66
height_m = 540
legs = [{ duration_s = 10 }, { duration_s = 10, end_speed_mps = 10 }]

[sky]
systems = \"GE\"

[receiver]
zenith_cn0_dbhz = 47
doppler_sigma_mps = 0.05
";

/// What a finished command left.
#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    /// Checks the exit code, and that standard error has each of `phrases`.
    #[track_caller]
    pub(crate) fn ends(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "{phrase}: {}", self.stderr);
        }
        self
    }
}

pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With rover.obs, rover.nav and truth.csv.
    pub(crate) fn with_drive() -> Self {
        let scratch = Self::empty();
        scratch.simulate(SCENARIO, ".");
        scratch
    }

    pub(crate) fn simulate(&self, scenario: &str, folder: &str) {
        self.write("scenario.toml", scenario);
        self.ok(&format!("simulate scenario.toml -o {folder}"));
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// The names in a folder, hidden ones included.
    pub(crate) fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = entries
            .map(|e| e.file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `navfix` with `arguments`, which are split at blanks.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_navfix"));
        command
            .current_dir(&self.0)
            .env("NAVFIX_CACHE", self.path("cache"))
            .env_remove("NAVFIX_NTRIP_PASSWORD")
            .args(arguments.split_whitespace());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    pub(crate) fn ok(&self, arguments: &str) -> String {
        self.run(arguments).ends(0, &[]).stdout
    }

    /// The JSON lines that a command prints.
    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Vec<Value> {
        let text = self.ok(&format!("{arguments} --json"));
        text.lines().map(|line| line.parse().unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn h_rms(&self, solution: &str, truth: &str) -> f64 {
        let score = &self.json(&format!("compare {solution} {truth}"))[0];
        score["h_rms"].as_f64().unwrap()
    }

    /// The same over the differential fixes of a .pos file, of which there must be 100.
    pub(crate) fn differential_h_rms(&self, solution: &str, truth: &str) -> f64 {
        let text = self.read(solution);
        let is_kept = |line: &&str| pos_rows(line).iter().all(|fix| fix[5] == "4");
        let kept = text.lines().filter(is_kept).collect::<Vec<_>>().join("\n") + "\n";
        assert!(pos_rows(&kept).len() >= 100, "{text}");
        self.write("differential.pos", kept);
        self.h_rms("differential.pos", truth)
    }
}

/// The words of each fix in a .pos text.
pub(crate) fn pos_rows(text: &str) -> Vec<Vec<&str>> {
    let rows = text.lines().filter(|line| !line.starts_with('%'));
    rows.map(|row| row.split_whitespace().collect()).collect()
}

/// The header and the epochs of RINEX 3 observations.
pub(crate) fn split_epochs(text: &str) -> (&str, Vec<String>) {
    let mut parts = text.split('>');
    let header = parts.next().unwrap();
    (header, parts.map(|epoch| format!(">{epoch}")).collect())
}

/// The observations with an unreadable time in epoch 30.
pub(crate) fn damaged(text: &str) -> String {
    let (header, mut epochs) = split_epochs(text);
    epochs[30] = epochs[30].replacen("2024", "2O?4", 1);
    header.to_owned() + &epochs.concat()
}

/// A path in the shared data beside the checkout.
pub(crate) fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared");
    path.join(name).canonicalize().expect("the shared data")
}
