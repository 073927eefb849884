//! Feeds the epochs of files or folders to the navigator, and prints each fix:
//! `feed_epochs rover.obs rover.nav`. `navfix simulate urban -o drive` writes such files.

use nav_io::{Inputs, ReadOptions, Record};
use nav_pvt::{Config, Navigator};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    if paths.is_empty() {
        return Err("usage: feed_epochs FILE...".into());
    }
    let mut inputs = Inputs::open(paths, ReadOptions::default())?;
    let mut navigator = Navigator::new(Config::default())?;
    for record in &mut inputs {
        match record? {
            Record::Ephemeris(ephemeris) => {
                if let Err(error) = navigator.navigation_mut().insert(ephemeris) {
                    eprintln!("warning: {error}");
                }
            }
            Record::Ionosphere(model) => navigator.navigation_mut().set_klobuchar(model),
            Record::Epoch(epoch) => match navigator.push(&epoch) {
                Ok(fix) => {
                    let place = fix.geodetic();
                    let latitude_deg = place.latitude_rad.to_degrees();
                    let longitude_deg = place.longitude_rad.to_degrees();
                    let (time, height_m) = (fix.time, place.height_m);
                    println!("{time} {latitude_deg:.7} {longitude_deg:.7} {height_m:.2}");
                }
                Err(reason) => eprintln!("{}: {reason}", epoch.time),
            },
            _ => {}
        }
    }
    for warning in &inputs.warnings() {
        eprintln!("warning: {warning}");
    }
    for notice in navigator.notices() {
        eprintln!("note: {notice}");
    }
    Ok(())
}
