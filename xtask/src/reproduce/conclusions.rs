//! The paper's conclusions and ours, each tested on paired differences.

use anyhow::{Context, Result};
use nav_sim::Interval;
use nav_sim::StudyFilter::{
    self, Ekf, Hekf, ImmEkf, ImmHekf, ImmVbekf, ImmVbekfPrinted, ImmVbhekf, ImmVbhekfPrinted,
    Vbekf, Vbhekf, VbhekfRelaxing,
};

use super::Study;
use super::tables::{plus_or_minus, section};

/// Two filters that differ only in their first seconds differ by millimetres, but on every seed.
const SMALLEST_GAIN_M: f64 = 0.01;

struct Claim {
    text: &'static str,
    tables: &'static [u8],
    /// The filter that should do better, and the one that it should beat.
    pairs: &'static [(StudyFilter, StudyFilter)],
}

/// Judged on the filters as the paper prints them.
const PAPERS: [Claim; 4] = [
    Claim {
        text: "Huber helps against outliers",
        tables: &[2, 5],
        pairs: &[(Hekf, Ekf), (Vbhekf, Vbekf)],
    },
    Claim {
        text: "VB tracks changing noise",
        tables: &[4, 5],
        pairs: &[(Vbekf, Ekf), (Vbhekf, Hekf)],
    },
    Claim {
        text: "IMM improves each filter",
        tables: &[2, 4, 5],
        pairs: &[
            (ImmEkf, Ekf),
            (ImmVbekfPrinted, Vbekf),
            (ImmHekf, Hekf),
            (ImmVbhekfPrinted, Vbhekf),
        ],
    },
    Claim {
        text: "IMM-VBHEKF is best",
        tables: &[2, 4, 5],
        pairs: &[
            (ImmVbhekfPrinted, Ekf),
            (ImmVbhekfPrinted, Vbekf),
            (ImmVbhekfPrinted, Hekf),
            (ImmVbhekfPrinted, Vbhekf),
            (ImmVbhekfPrinted, ImmEkf),
            (ImmVbhekfPrinted, ImmVbekfPrinted),
            (ImmVbhekfPrinted, ImmHekf),
        ],
    },
];

const OURS: [Claim; 3] = [
    Claim {
        text: "Our changes improve the printed IMM",
        tables: &[2, 4, 5],
        pairs: &[(ImmVbekf, ImmVbekfPrinted), (ImmVbhekf, ImmVbhekfPrinted)],
    },
    Claim {
        text: "A relaxing prior improves the single VBHEKF",
        tables: &[2, 4, 5],
        pairs: &[(VbhekfRelaxing, Vbhekf)],
    },
    Claim {
        text: "Our IMM-VBHEKF beats that one too",
        tables: &[2, 4, 5],
        pairs: &[(ImmVbhekf, VbhekfRelaxing)],
    },
];

/// One pair of a claim in one table, and how much smaller the first filter's 3D error is.
struct Comparison {
    better: StudyFilter,
    worse: StudyFilter,
    gain_m: Interval,
}

impl Comparison {
    fn holds(&self) -> bool {
        self.gain_m.low > 0.0 && self.gain_m.value >= SMALLEST_GAIN_M
    }
}

fn comparisons(claim: &Claim, study: &Study) -> Result<Vec<Comparison>> {
    let compare = |&(better, worse)| {
        let gain_m = study
            .results
            .difference_m(worse, better)
            .context("a filter was not run")?;
        Ok(Comparison {
            better,
            worse,
            gain_m,
        })
    };
    claim.pairs.iter().map(compare).collect()
}

fn verdict(holds: bool) -> String {
    if holds { "holds" } else { "does not hold" }.to_owned()
}

pub(super) fn markdown(studies: &[Study]) -> Result<String> {
    let papers = judge(
        "The paper's conclusions, on its printed filters",
        &PAPERS,
        studies,
    )?;
    Ok(papers + &judge("Our changes to them", &OURS, studies)?)
}

fn judge(title: &str, claims: &[Claim], studies: &[Study]) -> Result<String> {
    let mut summary = vec![
        ["Conclusion", "Verdict", "Comparisons won"]
            .map(String::from)
            .to_vec(),
    ];
    let mut details = String::new();
    for claim in claims {
        let mut rows = vec![vec!["Gain in 3D error".to_owned()]; 1 + claim.pairs.len()];
        let (mut won, mut count) = (0, 0);
        for study in studies
            .iter()
            .filter(|study| claim.tables.contains(&study.paper.number))
        {
            rows[0].push(format!("Table {}", study.paper.number));
            for (row, pair) in rows[1..].iter_mut().zip(comparisons(claim, study)?) {
                row[0] = format!("{} over {}", pair.better, pair.worse);
                row.push(format!(
                    "{} {}",
                    plus_or_minus(pair.gain_m),
                    verdict(pair.holds())
                ));
                won += usize::from(pair.holds());
                count += 1;
            }
        }
        summary.push(vec![
            claim.text.to_owned(),
            verdict(won == count),
            format!("{won} of {count}"),
        ]);
        details += &section(claim.text, &rows);
    }
    let rule = "\nA comparison is won if the 95 % interval of the paired difference lies above zero,\n\
                and the gain is at least 1 cm.\n\
                A conclusion holds if all its comparisons are won.\n";
    Ok(section(title, &summary) + rule + &details)
}
