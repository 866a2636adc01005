// A small controller that speaks the rig's wire contract.
// Usage: fly LINK SYSTEM_ID KEY=VALUE...

#include <common/mavlink.h>
#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <optional>
#include <stdexcept>

#include "control_law.hpp"
#include "link.hpp"

namespace {

constexpr uint8_t COMPANION = MAV_COMP_ID_ONBOARD_COMPUTER;

class Companion {
  public:
    Companion(int link, uint8_t system, ControlLaw law) : link(link), system(system), law(law) {}

    [[noreturn]] void run() {
        heartbeat();
        for (pollfd readable{link, POLLIN, 0};;) {
            if (poll(&readable, 1, 100) == 0) {
                heartbeat();
                continue;
            }
            uint8_t bytes[4096];
            ssize_t count = read(link, bytes, sizeof bytes);
            mavlink_message_t message;
            mavlink_status_t status;
            for (ssize_t at = 0; at < count; at++) {
                if (mavlink_parse_char(MAVLINK_COMM_0, bytes[at], &message, &status)) {
                    handle(message);
                }
            }
        }
    }

  private:
    void handle(const mavlink_message_t &message) {
        if (message.msgid == MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED) {
            mavlink_set_position_target_local_ned_t target;
            mavlink_msg_set_position_target_local_ned_decode(&message, &target);
            goal = Vector(target.x, target.y, target.z);
        } else if (message.msgid == MAVLINK_MSG_ID_LOCAL_POSITION_NED && message.sysid != system) {
            mavlink_local_position_ned_t other;
            mavlink_msg_local_position_ned_decode(&message, &other);
            neighbours[message.sysid] = Vector(other.x, other.y, other.z);
        } else if (message.msgid == MAVLINK_MSG_ID_TIMESYNC) {
            mavlink_timesync_t answer{};
            answer.tc1 = 1; // The rig only times the round trip, so any clock will do.
            answer.ts1 = mavlink_msg_timesync_get_ts1(&message);
            send(mavlink_msg_timesync_encode, answer);
        } else if (message.msgid == MAVLINK_MSG_ID_ODOMETRY) {
            mavlink_odometry_t odometry;
            mavlink_msg_odometry_decode(&message, &odometry);
            tick(odometry);
        }
    }

    void tick(const mavlink_odometry_t &own) {
        State state{Vector(own.x, own.y, own.z), Vector(own.vx, own.vy, own.vz),
                    Eigen::Quaterniond(own.q[0], own.q[1], own.q[2], own.q[3])};
        if (own.child_frame_id == MAV_FRAME_BODY_FRD) {
            state.velocity = state.attitude * state.velocity;
        }
        std::vector<Vector> others;
        for (const auto &[id, position] : neighbours) {
            others.push_back(position);
        }
        Command command = law.step(state, goal.value_or(state.position), std::move(others));

        mavlink_set_attitude_target_t target{};
        target.time_boot_ms = own.time_usec / 1000; // The echo says which state this answers.
        target.target_system = system;
        target.target_component = MAV_COMP_ID_AUTOPILOT1;
        target.type_mask = ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE;
        target.q[0] = 1;
        target.body_roll_rate = command.rates_radps.x();
        target.body_pitch_rate = command.rates_radps.y();
        target.body_yaw_rate = command.rates_radps.z();
        target.thrust = command.thrust;
        send(mavlink_msg_set_attitude_target_encode, target);
    }

    void heartbeat() {
        mavlink_heartbeat_t beat{};
        beat.type = MAV_TYPE_ONBOARD_CONTROLLER;
        beat.autopilot = MAV_AUTOPILOT_INVALID;
        beat.system_status = MAV_STATE_ACTIVE;
        send(mavlink_msg_heartbeat_encode, beat);
    }

    template <typename Encode, typename Fields> void send(Encode encode, const Fields &fields) {
        mavlink_message_t message;
        uint8_t bytes[MAVLINK_MAX_PACKET_LEN];
        encode(system, COMPANION, &message, &fields);
        if (write(link, bytes, mavlink_msg_to_send_buffer(bytes, &message)) < 0) {
            std::perror("fly: a message was not sent");
        }
    }

    int link;
    uint8_t system;
    ControlLaw law;
    std::optional<Vector> goal;
    std::map<uint8_t, Vector> neighbours;
};

} // namespace

int main(int count, char **words) try {
    if (count < 3) {
        throw std::runtime_error("usage: fly LINK SYSTEM_ID KEY=VALUE...");
    }
    Settings settings;
    for (std::string word : std::vector<std::string>(words + 3, words + count)) {
        size_t equals = word.find('=');
        settings[word.substr(0, equals)] = word.substr(equals + 1);
    }
    Companion(open_link(words[1]), std::stoi(words[2]), ControlLaw(settings)).run();
} catch (const std::exception &error) {
    std::fprintf(stderr, "fly: %s\n", error.what());
    return 2;
}
