//! The figures that the reproduction must show, on its first 20 seeds.

use nav_sim::StudyFilter::{Best, Ekf, ImmVbhekf, ImmVbhekfPrinted, Oracle, Vbhekf};

use super::*;

fn total_m(study: &Study, filter: StudyFilter) -> f64 {
    study.score(filter).unwrap().total_m.value
}

#[test]
fn the_problem_is_as_hard_as_the_papers_and_is_solved_as_well() {
    let studies = Study::all(Reading::Adopted, 20).unwrap();
    assert_eq!(studies.len(), 3);
    let verdicts = conclusions::markdown(&studies).unwrap();
    let mut rows = verdicts
        .lines()
        .filter(|row| row.contains("imm-vbhekf-printed over vbhekf"));
    assert_eq!(
        rows.next().unwrap().matches("does not hold").count(),
        3,
        "{verdicts}"
    );
    for (study, (ekf_m, proposed_m)) in
        studies
            .iter()
            .zip([(35.6, 2.37), (19.3, 12.93), (27.4, 14.01)])
    {
        let ours = |filter| total_m(study, filter);
        let table = tables::beside_the_paper(study).unwrap();
        assert!((ours(Ekf) / ekf_m - 1.0).abs() <= 0.3, "{table}");
        assert!(ours(ImmVbhekf) <= proposed_m, "{table}");
        assert!(
            (ours(ImmVbhekfPrinted) / ours(Vbhekf) - 1.0).abs() < 0.01,
            "{table}"
        );
        assert!(ours(ImmVbhekf) < ours(ImmVbhekfPrinted), "{table}");
        assert!(ours(Best) <= 1.15 * ours(Oracle), "{table}");
        assert!((study.paper.printed_total_m(ImmVbhekf).unwrap() - proposed_m).abs() < 0.01);
    }
}

#[test]
fn no_filter_beats_the_oracle_when_the_motion_model_is_true() {
    for study in Study::all(Reading::MatchedMotion, 4).unwrap() {
        for score in study.results.scores() {
            assert!(score.total_m.value >= total_m(&study, Oracle), "{score:?}");
        }
    }
}

#[test]
fn table_3_read_literally_is_far_easier_than_table_4() {
    let study = &Study::all(Reading::LiteralVariances, 2).unwrap()[0];
    assert_eq!(study.paper.number, 4);
    assert!((3.0..6.0).contains(&total_m(study, Ekf)));
}

#[test]
fn writes_tables_and_figures() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("new");
    write_results(&Options {
        out: out.clone(),
        seeds: 2,
    })
    .unwrap();

    let csv = fs::read_to_string(out.join("results.csv")).unwrap();
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        rows[0][..5],
        ["table", "filter", "east_m", "north_m", "up_m"]
    );
    assert_eq!(rows.len(), 1 + 3 * 13);
    assert!(rows.iter().all(|row| row.len() == rows[0].len()));
    assert_eq!(rows[36][..2], ["5", "best"]);
    assert_eq!(rows[38][..2], ["5", "imm-vbhekf-printed"]);

    let markdown = fs::read_to_string(out.join("results.md")).unwrap();
    assert!(markdown.contains("(24.96)"), "the paper's first figure");
    let names = fs::read_dir(&out)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    assert_eq!(
        names
            .filter(|path| path.extension().unwrap() == "svg")
            .count(),
        7
    );
}
