/* Two stories look just the same on the line:
 *
 *     ask A   (time-out)   ask B   40 ms   answer
 *
 * The device ignored A and answered B at once; or it answered A late, and dropped B because it was
 * busy. Costs choose between them by what the device has done elsewhere. Where it has shown nothing
 * but this very pattern, they would only repeat a guess, so here the doubt stands whatever they
 * say.
 */
#include "decode/pairing/window.h"

#include <math.h>

/* A device that really ignores requests is caught in a plain silence before it misses so many. */
#define OFTEN 3
/* One that never does anything else gets no pairing. */
#define ALWAYS 8
#define LATE_ANCHORS 2
#define MOST_FROM_ANOTHER 4 /* messages */
/* If an answer was for A after all, a device that queues requests still owes the one to B, and any
 * answer within this time may be that. */
#define OWED_FOR (6 * RTU_SECOND)

/* Its pace is known from a run of prompt answers that took alike, or from late answers that only
 * one request could have had. */
static void learn_anchors(rtu_anchors *anchors, const rtu_entry *asked, const rtu_entry *answer,
                          bool late, bool alone)
{
    const float delay = rtu_delay(asked, answer);
    const bool alike = fabsf(delay - anchors->last_delay) <= delay / 2 + 0.005F + 3 * answer->blur;
    if (late || !alone) {
        anchors->run = 0;
    } else if (anchors->run < RTU_HABIT) {
        anchors->run = alike || !answer->timed ? (uint8_t)(anchors->run + 1) : 1;
    }
    anchors->prompt |= anchors->run == RTU_HABIT;
    anchors->heard = true;
    anchors->last_delay = delay;
    if (late && alone && anchors->late < LATE_ANCHORS) {
        anchors->late++;
    }
}

static rtu_choice with_rivals(const rtu_pairer *pairer, rtu_slots rivals, rtu_choice choice,
                              bool toss_up)
{
    while (rivals != 0) {
        const uint8_t rival = rtu_take_slot(&rivals);
        const bool same = pairer->entries[rival].key == pairer->entries[choice.partner].key;
        choice.doubts |= same ? RTU_DOUBT_TRY : RTU_DOUBT_REQUEST;
        choice.rival = same && choice.rival != RTU_NO_SLOT ? choice.rival : rival;
        choice.toss_up |= !same && toss_up;
    }
    return choice;
}

/* A device that skips requests only ever just before an answer may not skip them at all. */
static rtu_choice with_unexplained_skip(const rtu_pairer *pairer, rtu_slots rivals,
                                        rtu_choice choice, bool skips)
{
    const rtu_device_experience *device =
        &pairer->experience->devices[pairer->entries[choice.partner].unit];
    const bool unexplained =
        skips && rtu_misses(device) >= OFTEN && !device->anchors.plainly_silent;
    return unexplained ? with_rivals(pairer, rivals, choice, false) : choice;
}

/* A to the B in `slot`, or RTU_NO_SLOT. Another master may have had its turn during the time-out.
 */
static uint8_t rival_just_before(const rtu_pairer *pairer, rtu_slots rivals, uint8_t slot)
{
    const size_t reach = pairer->experience->cut_in.yes > 0 ? 1 + MOST_FROM_ANOTHER : 1;
    for (size_t steps = 1; steps <= reach; steps++) {
        const uint8_t before = rtu_slot_before(pairer, slot, steps);
        if ((rivals & rtu_slot_bit(before)) != 0) {
            return before;
        }
    }
    return RTU_NO_SLOT;
}

bool rtu_may_always_be_late(const rtu_device_experience *device)
{
    return device->anchors.heard && !device->anchors.prompt && rtu_misses(device) >= OFTEN;
}

rtu_choice rtu_heed_symmetry(rtu_pairer *pairer, uint8_t slot, rtu_choice choice)
{
    const rtu_entry *entry = &pairer->entries[slot];
    const rtu_entry *asked = &pairer->entries[choice.partner];
    rtu_device_experience *device = &pairer->experience->devices[asked->unit];
    rtu_anchors *anchors = &device->anchors;
    const rtu_slots rivals = entry->fitting & pairer->state.waiting & ~rtu_slot_bit(choice.partner);
    if (rivals == 0 && anchors->prompt) {
        return choice;
    }
    const bool late = choice.partner != pairer->state.latest;
    const uint8_t before = rival_just_before(pairer, rivals, choice.partner);
    const bool skips = before != RTU_NO_SLOT;
    const uint32_t misses = rtu_misses(device);
    learn_anchors(anchors, asked, entry, late, rivals == 0 && choice.doubts == 0);
    pairer->skipped |= rtu_slot_bit(before);
    if (anchors->prompt || misses < 2) {
        return with_unexplained_skip(pairer, rivals, choice, skips);
    }
    const bool anchored = late && anchors->late == LATE_ANCHORS;
    const bool leaves_debt = (choice.doubts & RTU_DOUBT_REQUEST) != 0 ||
                             (skips && !anchored && pairer->entries[before].key != asked->key);
    choice.doubts |= entry->timed && entry->start < anchors->owes_until ? RTU_DOUBT_REQUEST : 0;
    anchors->owes_until = leaves_debt ? entry->end + OWED_FOR : anchors->owes_until;
    return anchored ? with_unexplained_skip(pairer, rivals, choice, skips)
                    : with_rivals(pairer, rivals, choice, misses >= ALWAYS);
}
