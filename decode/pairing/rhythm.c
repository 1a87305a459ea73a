/* The master's rhythm: whether a request comes in its turn, after a time-out, or too soon. */
#include "decode/pairing/window.h"

#include <math.h>

#define SHORTEST_TIMEOUT 0.04F
#define SHORTEST_ANSWER 5

/* For how long the device is usually waited for; 0 if it is often late. */
float rtu_usual_wait(const rtu_device_experience *device)
{
    return device->late.yes * 4 <= device->late.all ? rtu_pace_usual(&device->pace)->mean : 0;
}

static bool is_timeout(const rtu_pace_group *group, const rtu_device_experience *device, float blur)
{
    return group != NULL && group->weight >= RTU_HABIT &&
           group->mean >= fmaxf(SHORTEST_TIMEOUT + 2 * blur, rtu_usual_wait(device)) &&
           sqrtf(group->variance) < 0.1F * group->mean + blur / 2;
}

static bool waited_out(const rtu_experience *bus, const rtu_entry *asked, float wait)
{
    return is_timeout(rtu_pace_group_of(&bus->timeout, wait, asked->blur),
                      &bus->devices[asked->unit], asked->blur);
}

/* A master that has waited longer for a device would not give up on it this soon; nor would any
 * master before the shortest answer could have passed. */
static float patience_with(const rtu_experience *bus, const rtu_entry *asked,
                           const rtu_frame *frame)
{
    const rtu_timing *timing = &frame->timing;
    const rtu_device_experience *device = &bus->devices[asked->unit];
    const float shortest =
        rtu_in_seconds(2 * timing->t35 + SHORTEST_ANSWER * timing->shortest_character);
    return fmaxf(fmaxf(shortest, rtu_usual_wait(device)), 0.75F * device->awaited);
}

/* An answer is only late if its own master gave up, and not another one cut in. */
RTU_SELDOM bool rtu_may_be_overtaken_by_another(const rtu_experience *bus, const rtu_entry *asked,
                                                const rtu_entry *answer)
{
    const float wait = rtu_in_seconds(asked->exchange.wait.estimate);
    const float usual = 1.5F * bus->usual_wait + 0.03F + 2 * answer->blur;
    const bool impatient =
        wait < 0.75F * rtu_pace_usual(&bus->timeout)->mean && !waited_out(bus, asked, wait);
    return answer->timed && (bus->cut_in.yes > 0 || impatient || rtu_delay(asked, answer) < usual);
}

/* The master has sent `frame` without an answer to `asked`. */
RTU_SELDOM static void note_giving_up(rtu_pairer *pairer, rtu_entry *asked, const rtu_entry *entry,
                                      rtu_frame *frame)
{
    rtu_experience *bus = pairer->experience;
    rtu_exchange *exchange = &asked->exchange;
    const bool same = asked->key == entry->key;
    const float wait = rtu_delay(asked, entry);
    const float blur = rtu_blur(asked, entry);
    const rtu_known_poll *poll = rtu_poll_known(bus, entry->key);
    const bool regular = poll != NULL && poll->repeats >= RTU_HABIT &&
                         (!entry->timed || wait >= 0.9F * rtu_pace_usual(&bus->pause)->mean);
    frame->given_up = &asked->request;
    frame->wait = exchange->wait;
    frame->retry_of = same && !regular ? asked->frame : 0;
    bus->devices[asked->unit].misses++;
    exchange->retried = frame->retry_of != 0;
    exchange->next = RTU_NEXT_TIMEOUT;
    if (entry->timed && !frame->clock_doubted && !waited_out(bus, asked, wait)) {
        const float patience = patience_with(bus, asked, frame);
        frame->patience = rtu_in_nanoseconds(patience);
        frame->cuts_in = wait < patience && blur < patience && !same;
        exchange->next = wait < patience && blur < patience ? RTU_NEXT_TOO_SOON : exchange->next;
    }
    rtu_rate_learn(&bus->cut_in, frame->cuts_in);
    if (((frame->doubt.reasons | exchange->doubt.reasons) & RTU_DOUBTS_OF_PAIRING) == 0) {
        rtu_rate_learn(&bus->retried, same);
        if (entry->timed) {
            rtu_pace_learn(&bus->timeout, wait, blur);
        }
    }
}

static bool has_garbage_since(const rtu_pairer *pairer, uint8_t slot, const rtu_entry *earlier)
{
    const uint64_t age = pairer->entries[slot].count - earlier->count;
    for (size_t steps = 0; steps < age && steps < RTU_LOOK_BACK; steps++) {
        if (!pairer->entries[rtu_slot_before(pairer, slot, steps)].readable) {
            return true;
        }
    }
    return false;
}

/* Ends the wait for the request before this one. */
void rtu_follow_last_request(rtu_pairer *pairer, uint8_t slot, rtu_frame *frame)
{
    rtu_experience *bus = pairer->experience;
    const rtu_entry *entry = &pairer->entries[slot];
    rtu_entry *last = &pairer->entries[pairer->last_request];
    rtu_exchange *exchange = &last->exchange;
    exchange->next = RTU_NEXT_IN_TURN;
    if (frame->timed) {
        exchange->wait = rtu_measured(rtu_between(last->request.end, frame->extent.start));
    }
    if (exchange->outcome == RTU_OUTCOME_NOT_DUE) {
        return;
    }
    const bool obscured = (pairer->state.obscured & rtu_slot_bit(pairer->last_request)) != 0;
    rtu_rate_learn(&bus->devices[last->unit].garbled, has_garbage_since(pairer, slot, last));
    if (!obscured && !entry->is_copy) {
        const bool after_silence =
            (pairer->state.after_silence & rtu_slot_bit(pairer->last_request)) != 0;
        rtu_rate_learn(
            &bus->devices[last->unit].missed[after_silence ? RTU_AFTER_SILENCE : RTU_IDLE],
            pairer->state.master_waits);
    }
    if (exchange->outcome == RTU_OUTCOME_UNKNOWN) {
        exchange->next = RTU_NEXT_TIMEOUT;
        if (frame->kind == RTU_REQUEST && pairer->state.master_waits) {
            note_giving_up(pairer, last, entry, frame);
        }
    } else if (frame->kind == RTU_REQUEST && exchange->outcome != RTU_OUTCOME_DAMAGED &&
               (frame->doubt.reasons & RTU_DOUBTS_OF_PAIRING) == 0) {
        const rtu_entry *before = &pairer->entries[rtu_slot_before(pairer, slot, 1)];
        rtu_known_poll *poll = rtu_poll_learn(bus, last->key);
        poll->repeats =
            last->key != entry->key ? 0 : (uint8_t)(poll->repeats + (poll->repeats < RTU_HABIT));
        if (entry->timed) {
            rtu_pace_learn(&bus->pause, rtu_delay(before, entry), rtu_blur(before, entry));
        }
    }
}
