#include "control_law.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace {

const Vector DOWN = Vector::UnitZ();
constexpr double GRAVITY_MPS2 = 9.81;
constexpr double MAX_ACCEL_MPS2 = 8; // Under gravity, so the vehicle never has to push down.

// Each loop is about three times as fast as the one around it.
constexpr double POSITION_GAIN_PS = 1.2, VELOCITY_GAIN_PS = 3.5, TILT_GAIN_PS = 10;
// How fast a vehicle may close on a neighbour, per metre of gap. The neighbour does as much.
constexpr double APPROACH_GAIN_PS = 0.8;

Vector capped(const Vector &vector, double most) {
    return vector * most / std::max(vector.norm(), most);
}

// Opposite for two vehicles that face each other, also when one is above the other.
Vector right_of(const Vector &direction) {
    Vector right = DOWN.cross(direction);
    return right.norm() > 0.1 ? right.normalized() : Vector(direction.z(), 0, 0);
}

} // namespace

ControlLaw::ControlLaw(const Settings &settings) {
    auto number = [&](const char *key) { return std::stod(settings.at(key)); };
    avoids = settings.at("avoidance.enabled") == "true";
    speed_mps = std::min(number("cruise_mps"), number("limits.speed_mps"));
    keep_m = 2 * number("avoidance.radius_m");
    mass_kg = number("vehicle.mass_kg");
    least_n = number("vehicle.collective_min_n");
    most_n = number("vehicle.collective_max_n");
    full_n = 4 * number("vehicle.rotor_max_n");
    curve = number("fcu.thrust_curve");
    Vector &most = max_rates_radps;
    std::sscanf(settings.at("vehicle.max_rates_radps").c_str(), "%lf,%lf,%lf", &most.x(), &most.y(),
                &most.z());
}

Command ControlLaw::step(const State &state, const Vector &goal,
                         std::vector<Vector> neighbours) const {
    for (Vector &neighbour : neighbours) {
        neighbour -= state.position;
    }
    Vector wanted = wanted_velocity(goal - state.position, std::move(neighbours));
    Vector accel = capped(VELOCITY_GAIN_PS * (wanted - state.velocity), MAX_ACCEL_MPS2);
    Vector wanted_down = state.attitude.conjugate() * (GRAVITY_MPS2 * DOWN - accel);
    Vector rates = TILT_GAIN_PS * DOWN.cross(wanted_down.normalized());

    // Solves share = (1 - curve) t + curve t^2 for the thrust t.
    double share = std::clamp(mass_kg * wanted_down.z(), least_n, most_n) / full_n;
    double root = std::sqrt((1 - curve) * (1 - curve) + 4 * curve * share);
    double thrust = share > 0 ? 2 * share / (1 - curve + root) : 0;
    return {rates.cwiseMin(max_rates_radps).cwiseMax(-max_rates_radps), thrust};
}

Vector ControlLaw::wanted_velocity(const Vector &to_goal, std::vector<Vector> to_neighbours) const {
    Vector velocity = capped(POSITION_GAIN_PS * to_goal, speed_mps);
    if (!avoids) {
        return velocity;
    }
    // The nearest has the last word.
    std::sort(to_neighbours.begin(), to_neighbours.end(),
              [](const Vector &a, const Vector &b) { return a.norm() > b.norm(); });
    for (const Vector &offset : to_neighbours) {
        Vector toward = offset.normalized();
        double too_fast_mps = velocity.dot(toward) - APPROACH_GAIN_PS * (offset.norm() - keep_m);
        velocity += std::max(too_fast_mps, 0.0) * (right_of(toward) - toward);
    }
    return capped(velocity, speed_mps);
}
