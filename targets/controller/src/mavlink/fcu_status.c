#include "mavlink/fcu_status.h"

static const double POLL_S = 0.05, ASK_AGAIN_S = 1;
enum { LANDED_EVERY_US = 200000 };

/* custom_mode, by fcu_mode. A generic autopilot is taken to number its modes as PX4 does. */
#define PX4_MODE(main, sub) ((uint32_t)(main) << 16 | (uint32_t)(sub) << 24)
static const uint32_t PX4_MODES[MODE_OTHER] = {PX4_MODE(6, 0), PX4_MODE(4, 2), PX4_MODE(4, 3),
                                               PX4_MODE(4, 6)};
enum { GUIDED = 4, LAND = 9, BRAKE = 17, GUIDED_NOGPS = 20 };
static const uint32_t ARDUPILOT_MODES[MODE_OTHER] = {GUIDED, GUIDED, BRAKE, LAND};

static fcu_mode mode_of(const fcu_status *s, uint32_t number) {
    if (s->is_ardupilot && number == GUIDED_NOGPS)
        return MODE_COMPANION;
    fcu_mode mode = MODE_COMPANION;
    while (mode < MODE_OTHER && (s->is_ardupilot ? ARDUPILOT_MODES : PX4_MODES)[mode] != number)
        mode++;
    return mode;
}

static void on_heartbeat(fcu_status *s, const mavlink_message_t *message) {
    mavlink_heartbeat_t m;
    mavlink_msg_heartbeat_decode(message, &m);
    const bool is_first = !s->heard;
    s->heard = true;
    s->owes_heartbeat = false;
    s->is_ardupilot = m.autopilot == MAV_AUTOPILOT_ARDUPILOTMEGA;
    s->is_px4 = m.autopilot == MAV_AUTOPILOT_PX4;
    const bool has_no_modes = !s->is_ardupilot && !s->is_px4 && m.custom_mode == 0;
    s->mode = has_no_modes ? MODE_COMPANION : mode_of(s, m.custom_mode);
    s->disarmed = !(m.base_mode & MAV_MODE_FLAG_SAFETY_ARMED) && !(has_no_modes && !m.base_mode);
    /* In a failsafe ArduPilot's status says neither. Then what was known holds, or else the worse.
     */
    const bool is_active = m.system_status == MAV_STATE_ACTIVE;
    if (s->disarmed || has_no_modes)
        s->landed = s->disarmed;
    else if (s->is_ardupilot && (is_first || is_active || m.system_status == MAV_STATE_STANDBY))
        s->landed = !is_active;
}

void fcu_status_receive(fcu_status *s, const mavlink_message_t *message) {
    if (message->msgid == MAVLINK_MSG_ID_HEARTBEAT) {
        on_heartbeat(s, message);
        return;
    }
    const uint8_t state = mavlink_msg_extended_sys_state_get_landed_state(message);
    s->tells_landed = true;
    if (!s->is_ardupilot && state != MAV_LANDED_STATE_UNDEFINED)
        s->landed = state == MAV_LANDED_STATE_ON_GROUND;
}

/* PX4 will not change the rate of its heartbeat, but both autopilots send one when asked. */
void fcu_status_poll(fcu_status *s, double now_s, outbox *out) {
    if ((s->is_px4 || s->is_ardupilot) && !s->disarmed && now_s >= s->ask_at_s) {
        outbox_request_message(out, MAVLINK_MSG_ID_HEARTBEAT);
        s->owes_heartbeat = true;
        s->ask_at_s = now_s + 0.95 * POLL_S;
    }
    if (now_s < s->ask_landed_at_s)
        return;
    if (!s->is_ardupilot && s->landed && !s->tells_landed)
        outbox_request_stream(out, MAVLINK_MSG_ID_EXTENDED_SYS_STATE, LANDED_EVERY_US);
    s->tells_landed = false;
    s->ask_landed_at_s = now_s + ASK_AGAIN_S;
}

void fcu_status_ask_for(const fcu_status *s, fcu_mode mode, outbox *out) {
    const uint32_t number = (s->is_ardupilot ? ARDUPILOT_MODES : PX4_MODES)[mode];
    outbox_order_fcu(out, (mavlink_command_long_t){
                              .command = MAV_CMD_DO_SET_MODE,
                              .param1 = MAV_MODE_FLAG_CUSTOM_MODE_ENABLED,
                              .param2 = (float)(s->is_ardupilot ? number : number >> 16 & 0xFF),
                              .param3 = (float)(number >> 24),
                          });
}
