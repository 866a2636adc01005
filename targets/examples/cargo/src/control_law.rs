//! Flies to a goal, and passes neighbours as on a roundabout. It knows nothing of obstacles.
//! The world is north-east-down and the body forward-right-down, as on the wire.

use crate::vector::Vector;
use std::collections::HashMap;

const DOWN: Vector = Vector([0.0, 0.0, 1.0]);
const GRAVITY_MPS2: f32 = 9.81;
/// Under gravity, so the vehicle never has to push down.
const MAX_ACCEL_MPS2: f32 = 8.0;

// Each loop is about three times as fast as the one around it.
const POSITION_GAIN_PS: f32 = 1.2;
const VELOCITY_GAIN_PS: f32 = 3.5;
const TILT_GAIN_PS: f32 = 10.0;
/// How fast a vehicle may close on a neighbour, per metre of gap. The neighbour does as much.
const APPROACH_GAIN_PS: f32 = 0.8;

pub struct State {
    pub position: Vector,
    pub velocity: Vector,
    pub attitude: [f32; 4],
}

pub struct Command {
    pub rates_radps: [f32; 3],
    pub thrust: f32,
}

pub struct ControlLaw {
    avoids: bool,
    speed_mps: f32,
    keep_m: f32,
    mass_kg: f32,
    force_range_n: (f32, f32),
    full_n: f32,
    curve: f32,
    max_rates_radps: Vec<f32>,
}

impl ControlLaw {
    pub fn new(settings: &HashMap<&str, &str>) -> Self {
        let numbers = |key: &str| -> Vec<f32> {
            settings[key].split(',').map(|text| text.parse().expect(key)).collect()
        };
        let number = |key| numbers(key)[0];
        Self {
            avoids: settings["avoidance.enabled"] == "true",
            speed_mps: number("cruise_mps").min(number("limits.speed_mps")),
            keep_m: 2.0 * number("avoidance.radius_m"),
            mass_kg: number("vehicle.mass_kg"),
            force_range_n: (number("vehicle.collective_min_n"), number("vehicle.collective_max_n")),
            full_n: 4.0 * number("vehicle.rotor_max_n"),
            curve: number("fcu.thrust_curve"),
            max_rates_radps: numbers("vehicle.max_rates_radps"),
        }
    }

    pub fn step(&self, state: &State, goal: Vector, neighbours: &[Vector]) -> Command {
        let wanted = self.wanted_velocity(state.position, goal, neighbours);
        let accel = ((wanted - state.velocity) * VELOCITY_GAIN_PS).capped(MAX_ACCEL_MPS2);
        let [w, x, y, z] = state.attitude;
        let wanted_down = (DOWN * GRAVITY_MPS2 - accel).rotated([w, -x, -y, -z]);
        let rates = DOWN.cross(wanted_down.unit()) * TILT_GAIN_PS;
        let (most, (least_n, most_n)) = (&self.max_rates_radps, self.force_range_n);
        Command {
            rates_radps: [0, 1, 2].map(|axis| rates.0[axis].clamp(-most[axis], most[axis])),
            thrust: self.thrust_for((self.mass_kg * wanted_down.dot(DOWN)).clamp(least_n, most_n)),
        }
    }

    fn wanted_velocity(&self, position: Vector, goal: Vector, neighbours: &[Vector]) -> Vector {
        let mut velocity = ((goal - position) * POSITION_GAIN_PS).capped(self.speed_mps);
        let heeded = if self.avoids { neighbours } else { &[] };
        let mut offsets: Vec<_> = heeded.iter().map(|&other| other - position).collect();
        offsets.sort_by(|a, b| b.length().total_cmp(&a.length())); // The nearest has the last word.
        for offset in offsets {
            let (toward, gap_m) = (offset.unit(), offset.length() - self.keep_m);
            let too_fast_mps = velocity.dot(toward) - APPROACH_GAIN_PS * gap_m;
            velocity = velocity + (right_of(toward) - toward) * too_fast_mps.max(0.0);
        }
        velocity.capped(self.speed_mps)
    }

    /// Solves force / full force = (1 - k) t + k t^2 for t.
    fn thrust_for(&self, force_n: f32) -> f32 {
        let (share, k) = (force_n / self.full_n, self.curve);
        2.0 * share / (1.0 - k + ((1.0 - k).powi(2) + 4.0 * k * share).sqrt()).max(1e-9)
    }
}

/// Opposite for two vehicles that face each other, also when one is above the other.
fn right_of(direction: Vector) -> Vector {
    match DOWN.cross(direction) {
        right if right.length() > 0.1 => right.unit(),
        _ => Vector([direction.dot(DOWN), 0.0, 0.0]),
    }
}
