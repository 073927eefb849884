//! `navfix simulate`: a scenario written out as a recording.

use nav_job::tools::{load_scenario, write_recording};

use crate::args::SimulateArgs;
use crate::console::{self, Console};
use crate::failure::Result;

pub(crate) fn command(args: &SimulateArgs, console: Console) -> Result {
    let (scenario, text) = load_scenario(&args.scenario)?;
    let Some(folder) = &args.output else {
        return console::print(text);
    };
    let files = write_recording(&scenario, args.seed, folder)?;
    console.say(format_args!(
        "simulated {} epochs with seed {}; wrote {}, {} and {}",
        scenario.epoch_count(),
        args.seed,
        files.observations.display(),
        files.navigation.display(),
        files.truth.display(),
    ));
    if let Some(truth) = &files.mark_truth {
        console.say(format_args!(
            "wrote the marks' truth as {}",
            truth.display()
        ));
    }
    if let Some([observations, position]) = &files.base {
        console.say(format_args!(
            "wrote the base as {} and {}",
            observations.display(),
            position.display()
        ));
    }
    if let Some(products) = files.products() {
        console.say(format_args!(
            "wrote precise products to {}",
            products.display()
        ));
    }
    Ok(())
}
