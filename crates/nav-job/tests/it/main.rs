//! Jobs, as a program describes them.

use std::fs;
use std::io::Read;
use std::net::TcpListener;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::thread;

use nav_io::track::Format;
use nav_job::{Batch, Download, ErrorKind, Event, Job, Outcome, Recording, Source, Stage};

const EPOCHS: usize = 80;

/// The observations and the navigation data of a short drive.
fn drive() -> (Vec<u8>, Vec<u8>) {
    let scenario = nav_sim::Scenario::built_in("urban").unwrap();
    let drive = scenario.simulate(1);
    let ephemerides: Vec<_> = drive.navigation().iter().copied().collect();
    let epochs: Vec<_> = drive.take(EPOCHS).map(|step| step.epoch).collect();
    let (mut observations, mut navigation) = (Vec::new(), Vec::new());
    nav_io::write_observations(&mut observations, &epochs, "car", None).unwrap();
    nav_io::write_navigation(&mut navigation, &ephemerides, None).unwrap();
    (observations, navigation)
}

fn job_on_files(folder: &Path) -> Job {
    let (observations, navigation) = drive();
    let paths = [folder.join("car.obs"), folder.join("car.nav")];
    fs::create_dir_all(folder).unwrap();
    fs::write(&paths[0], observations).unwrap();
    fs::write(&paths[1], navigation).unwrap();
    Job::new(paths)
}

#[test]
fn bytes_give_what_files_give_under_their_own_names() {
    let folder = tempfile::tempdir().unwrap();
    let from_files = job_on_files(folder.path()).solve(|_| {}).unwrap();
    assert_eq!(from_files.fixes.len(), EPOCHS);
    assert!(
        from_files.fixes[9]
            .signals
            .iter()
            .any(|signal| signal.residual_m.is_some())
    );

    let (mut observations, navigation) = drive();
    observations.extend(b"> no epoch\n");
    let mut job = Job::new([
        Source::bytes("mine", observations),
        Source::bytes("nav", navigation),
    ]);
    let from_bytes = job.solve(|_| {}).unwrap();
    assert_eq!(from_bytes.fixes, from_files.fixes);
    assert!(from_bytes.summary.warnings[0].starts_with("mine, line "));
    job.options.strict = true;
    let error = job.run(|_| {}).unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.to_string().starts_with("mine, line "));
}

#[test]
fn a_solution_writes_what_its_job_wrote() {
    let folder = tempfile::tempdir().unwrap();
    let mut job = job_on_files(folder.path());
    let paths = ["t.gpx", "d.csv", "r.html"].map(|name| folder.path().join(name));
    [job.output, job.diagnostics, job.report] = paths.clone().map(Some);
    job.options.smooth = true;
    let solution = job.solve(|_| {}).unwrap();
    let mut again = [
        Vec::new(),
        Vec::new(),
        solution.report().to_html().into_bytes(),
    ];
    solution.write_track(&mut again[0], Format::Gpx).unwrap();
    solution.write_diagnostics(&mut again[1]).unwrap();
    assert!(again == paths.map(|path| fs::read(path).unwrap()));
}

#[test]
fn progress_is_told_and_cancelling_keeps_the_earlier_output() {
    let folder = tempfile::tempdir().unwrap();
    let mut job = job_on_files(folder.path());
    let mut shares = Vec::new();
    let listener = |event: Event<'_>| {
        if let Event::Progress {
            stage: Stage::Solving,
            share,
            ..
        } = event
        {
            shares.push(share);
        }
    };
    job.run(listener).unwrap();
    assert!(
        shares.is_sorted() && shares.last() == Some(&1.0),
        "{shares:?}"
    );

    let output = job.output.insert(folder.path().join("t.pos")).clone();
    fs::write(&output, "earlier").unwrap();
    let cancelled = job.run(|event| {
        if let Event::Fix { .. } = event {
            job.options.cancel.store(true, Ordering::Relaxed);
        }
    });
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(fs::read_to_string(output).unwrap(), "earlier");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
}

#[test]
fn a_cancelled_live_job_hangs_up() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let job = Job::new([format!("tcp://{}", listener.local_addr().unwrap())]);
    thread::scope(|scope| {
        let run = scope.spawn(|| job.run(|_| {}));
        let (mut connection, _) = listener.accept().unwrap();
        job.options.cancel.store(true, Ordering::Relaxed);
        assert_eq!(run.join().unwrap().unwrap_err().kind(), ErrorKind::NoFix);
        assert_eq!(connection.read(&mut [0]).unwrap(), 0);
    });
}

#[test]
fn a_download_that_gets_no_answer_can_be_cancelled() {
    let (folder, listener) = (
        tempfile::tempdir().unwrap(),
        TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    let mut job = Job::new([Source::bytes("car.obs", drive().0)]);
    let mirror = Download::from_mirror(&format!("http://{}", listener.local_addr().unwrap()));
    job.options.download = Some(mirror.unwrap().with_cache(folder.path().join("cache")));
    thread::scope(|scope| {
        let run = scope.spawn(|| job.run(|_| {}));
        let _unanswered = listener.accept().unwrap();
        job.options.cancel.store(true, Ordering::Relaxed);
        assert_eq!(
            run.join().unwrap().unwrap_err().kind(),
            ErrorKind::Cancelled
        );
    });
    assert!(folder.path().join("cache").is_dir());
}

#[test]
fn a_job_does_not_show_its_password() {
    let job = Job::new(["ntrip://me:secret@localhost/A"]);
    assert!(!format!("{job:?}").contains("secret"));
}

#[test]
fn a_recording_can_be_sent_to_another_process_and_is_solved_once() {
    let folder = tempfile::tempdir().unwrap();
    job_on_files(&folder.path().join("drives/monday"));
    let batch = Batch::new(folder.path().join("out"));
    let found = batch.find(&[folder.path().join("drives")]).unwrap();
    let sent: Recording = serde_json::from_str(&serde_json::to_string(&found[0]).unwrap()).unwrap();
    assert!(matches!(batch.solve(&sent), Ok(Outcome::Solved(_))));
    assert!(matches!(batch.solve(&sent), Ok(Outcome::Skipped)));
    let table = fs::read_to_string(batch.write_summary(&found).unwrap()).unwrap();
    assert!(table.contains("\nmonday,ok,80,80,"), "{table}");
}

#[test]
fn a_clusters_failure_leaves_the_record_of_a_finished_recording() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("logs");
    job_on_files(&root.join("done"));
    job_on_files(&root.join("open"));
    let batch = Batch::new(folder.path().join("out"));
    let recordings = batch.find(&[root]).unwrap();
    batch.solve(&recordings[0]).unwrap();
    for recording in &recordings {
        batch.record_failure(recording, "no worker").unwrap();
    }
    let summary = fs::read_to_string(batch.write_summary(&recordings).unwrap()).unwrap();
    assert!(
        summary.contains("done,ok,80") && summary.contains("open,failed"),
        "{summary}"
    );
    assert!(matches!(batch.solve(&recordings[0]), Ok(Outcome::Skipped)));
}
