//! A vehicle that follows a scenario's legs over the curved Earth.

use std::f64::consts::TAU;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, LocalFrame};

use crate::scenario::format::{Leg, Trajectory};

const LONGEST_STEP_S: f64 = 1.0;

#[derive(Debug)]
pub(crate) struct Vehicle<'a> {
    /// The present leg and those after it. Beyond the last, speed and heading stay as they are.
    legs: &'a [Leg],
    leg_start_s: f64,
    leg_start_speed_mps: f64,
    leg_start_heading_rad: f64,
    time_s: f64,
    pub(crate) position_m: Vector3<f64>,
    pub(crate) frame: LocalFrame,
}

impl<'a> Vehicle<'a> {
    pub(crate) fn new(plan: &'a Trajectory) -> Self {
        let start =
            Geodetic::from_degrees(plan.latitude_deg.0, plan.longitude_deg.0, plan.height_m.0);
        Self {
            legs: &plan.legs,
            leg_start_s: 0.0,
            leg_start_speed_mps: plan.speed_mps.0,
            leg_start_heading_rad: plan.heading_deg.0.to_radians(),
            time_s: 0.0,
            position_m: start.to_ecef(),
            frame: LocalFrame::new(start),
        }
    }

    /// Ground speed, heading and rate of climb at a time within the present leg.
    fn course(&self, time_s: f64) -> (f64, f64, f64) {
        let (speed, heading) = (self.leg_start_speed_mps, self.leg_start_heading_rad);
        let Some(leg) = self.legs.first() else {
            return (speed, heading, 0.0);
        };
        let done = (time_s - self.leg_start_s) / leg.duration_s.0;
        (
            speed + done * leg.end_speed_mps.map_or(0.0, |end| end.0 - speed),
            heading + done * leg.turn_deg.0.to_radians(),
            // Starts and ends level, so that the velocity never jumps.
            leg.climb_m.0 / leg.duration_s.0 * (1.0 - (TAU * done).cos()),
        )
    }

    fn velocity_enu(&self, time_s: f64) -> Vector3<f64> {
        let (speed, heading, climb) = self.course(time_s);
        Vector3::new(speed * heading.sin(), speed * heading.cos(), climb)
    }

    pub(crate) fn heading_rad(&self) -> f64 {
        self.course(self.time_s).1
    }

    /// ECEF velocity, m/s.
    pub(crate) fn velocity_mps(&self) -> Vector3<f64> {
        self.frame
            .rotation()
            .tr_mul(&self.velocity_enu(self.time_s))
    }

    pub(crate) fn advance_to(&mut self, time_s: f64) {
        while self.time_s < time_s {
            let leg_end_s = self
                .legs
                .first()
                .map(|leg| self.leg_start_s + leg.duration_s.0);
            let leg_end_s = leg_end_s.unwrap_or(f64::INFINITY);
            let end_s = time_s.min(leg_end_s).min(self.time_s + LONGEST_STEP_S);
            // Simpson's rule, on the axes of the step's midpoint.
            let sum = self.velocity_enu(self.time_s)
                + self.velocity_enu(0.5 * (self.time_s + end_s)) * 4.0
                + self.velocity_enu(end_s);
            let step_m = sum * ((end_s - self.time_s) / 6.0);
            let halfway = LocalFrame::at_ecef(&self.frame.to_ecef(&(step_m * 0.5)));
            self.position_m += halfway.rotation().tr_mul(&step_m);
            self.frame = LocalFrame::at_ecef(&self.position_m);
            self.time_s = end_s;
            if end_s == leg_end_s {
                (self.leg_start_speed_mps, self.leg_start_heading_rad, _) = self.course(end_s);
                self.leg_start_s = end_s;
                self.legs = &self.legs[1..];
            }
        }
    }
}
