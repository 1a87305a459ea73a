/* Two devices on one address can take turns so that no answer seems to be left over:
 *
 *     ask A   40 ms   answer   ask B   5 ms   answer   ask C   garbage
 *                       A                  A again             B, twice
 *
 * The master takes the slower one's answer to A for the answer to B, and the surplus is lost in a
 * collision. No reading can count those answers, so the doubt comes from the times alone. */
#include "decode/pairing/window.h"

/* Of so many requests, more than one must be followed by garbage. */
#define GARBLED_SHARE 8

static bool is_often_garbled(const rtu_device_experience *device)
{
    return device->garbled.yes >= 2 && device->garbled.yes * GARBLED_SHARE > device->garbled.all;
}

rtu_choice rtu_heed_twins(rtu_pairer *pairer, uint8_t slot, rtu_choice choice)
{
    const rtu_entry *entry = &pairer->entries[slot];
    const rtu_entry *asked = &pairer->entries[choice.partner];
    rtu_device_experience *device = &pairer->experience->devices[asked->unit];
    if (!is_often_garbled(device) || !entry->timed) {
        return choice;
    }
    const rtu_entry *before = &pairer->entries[rtu_slot_before(pairer, choice.partner, 1)];
    const float delay = rtu_delay(asked, entry);
    if ((before->readable && before->unit != asked->unit) ||
        !rtu_is_prompt(pairer, before, asked)) {
        device->first_delay = delay;
        return choice;
    }
    const uint8_t rival = rtu_slot_before(pairer, choice.partner, 2);
    if (2 * delay + entry->blur / 4 < device->first_delay && before->size == entry->size &&
        pairer->entries[rival].key != asked->key) {
        choice.doubts |= RTU_DOUBT_REQUEST;
        choice.rival = pairer->entries[rival].key != 0 ? rival : choice.rival;
    }
    return choice;
}
