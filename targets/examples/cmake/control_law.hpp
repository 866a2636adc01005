// Flies to a goal, and passes neighbours as on a roundabout. It knows nothing of obstacles.
// The world is north-east-down and the body forward-right-down, as on the wire.

#pragma once

#include <Eigen/Geometry>
#include <map>
#include <string>
#include <vector>

using Vector = Eigen::Vector3d;
using Settings = std::map<std::string, std::string>;

struct State {
    Vector position, velocity;
    Eigen::Quaterniond attitude;
};

struct Command {
    Vector rates_radps;
    double thrust;
};

class ControlLaw {
  public:
    explicit ControlLaw(const Settings &settings);
    Command step(const State &state, const Vector &goal, std::vector<Vector> neighbours) const;

  private:
    Vector wanted_velocity(const Vector &to_goal, std::vector<Vector> to_neighbours) const;

    bool avoids;
    double speed_mps, keep_m, mass_kg, least_n, most_n, full_n, curve;
    Vector max_rates_radps;
};
