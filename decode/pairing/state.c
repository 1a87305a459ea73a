/* What a choice does to the state of a conversation. */
#include "decode/pairing/window.h"

rtu_situation rtu_situation_of(const rtu_state *state, uint8_t slot)
{
    if ((state->busy & rtu_slot_bit(slot)) != 0) {
        return RTU_BUSY;
    }
    return (state->after_silence & rtu_slot_bit(slot)) != 0 ? RTU_AFTER_SILENCE : RTU_IDLE;
}

/* The master may wait for its latest request for as long as it likes. */
static rtu_slots drop_outdated(rtu_state *state, const rtu_pairer *pairer, uint8_t slot)
{
    const rtu_entry *entry = &pairer->entries[slot];
    if (state->latest != RTU_NO_SLOT &&
        (entry->after_ages || rtu_age(pairer, slot, state->latest) >= RTU_LOOK_BACK)) {
        state->latest = RTU_NO_SLOT;
        state->master_waits = false;
    }
    const rtu_slots outdated = entry->outdated & ~rtu_slot_bit(state->latest);
    const rtu_slots silent = state->waiting & outdated;
    state->waiting &= ~outdated;
    state->promised &= ~outdated;
    state->garbage &= ~outdated;
    state->answered &= ~entry->outdated_answers;
    return silent;
}

static void take_request(rtu_state *state, const rtu_pairer *pairer, uint8_t slot)
{
    const rtu_entry *entry = &pairer->entries[slot];
    const rtu_slots bit = rtu_slot_bit(slot);
    const bool ignored = rtu_slots_of_unit(pairer, state->waiting, entry->unit) != 0 ||
                         pairer->experience->devices[entry->unit].was_silent;
    state->after_silence = ignored ? state->after_silence | bit : state->after_silence & ~bit;
    state->busy &= ~bit;
    state->obscured &= ~bit;
    state->waiting |= bit;
    state->latest = slot;
    state->master_waits = entry->unit != RTU_BROADCAST;
}

/* A device answers in order. So it has skipped what it was asked before, and was busy for what it
 * was asked since. */
static rtu_slots take_answer(rtu_state *state, const rtu_pairer *pairer, uint8_t slot,
                             uint8_t partner)
{
    state->waiting &= ~rtu_slot_bit(partner);
    /* The slot of a request long past is free again at once. */
    state->answered |= rtu_age(pairer, slot, partner) < RTU_LOOK_BACK ? rtu_slot_bit(partner) : 0;
    const uint8_t unit = pairer->entries[partner].unit;
    rtu_slots others = rtu_slots_of_unit(pairer, state->waiting, unit);
    rtu_slots skipped = 0;
    while (others != 0) {
        const uint8_t other = rtu_take_slot(&others);
        const bool older = rtu_age(pairer, slot, other) > rtu_age(pairer, slot, partner);
        *(older ? &skipped : &state->busy) |= rtu_slot_bit(other);
    }
    state->waiting &= ~skipped;
    return skipped;
}

static void take_garbage(rtu_state *state, const rtu_pairer *pairer, uint8_t slot,
                         rtu_choice choice)
{
    /* It may hide the answer that is due, or the late one of a device that does answer. */
    const rtu_entry *entry = &pairer->entries[slot];
    for (rtu_slots rest = state->waiting; rest != 0;) {
        const uint8_t asked = rtu_take_slot(&rest);
        const bool may_answer =
            asked == state->latest ||
            pairer->experience->devices[pairer->entries[asked].unit].has_answered;
        state->obscured |= may_answer ? rtu_slot_bit(asked) : 0;
    }
    state->garbage |= rtu_slot_bit(slot);
    if (choice.role == RTU_ROLE_GARBAGE && rtu_was_request(entry)) {
        state->latest = RTU_NO_SLOT;
        state->master_waits = false;
    }
}

rtu_slots rtu_state_advance(rtu_state *state, const rtu_pairer *pairer, uint8_t slot,
                            rtu_choice choice)
{
    const rtu_entry *entry = &pairer->entries[slot];
    const rtu_slots partner = rtu_slot_bit(choice.partner);
    rtu_slots silent = drop_outdated(state, pairer, slot);
    switch ((rtu_role)choice.role) {
    case RTU_ROLE_REQUEST:
        take_request(state, pairer, slot);
        return silent;
    case RTU_ROLE_ECHO:
        return silent;
    case RTU_ROLE_ANSWER:
    case RTU_ROLE_STAND_IN:
        silent |= take_answer(state, pairer, slot, choice.partner);
        state->promised |= entry->promises && !choice.damaged ? partner : 0;
        break;
    case RTU_ROLE_AGAIN:
    case RTU_ROLE_RESULT:
        state->answered &= ~partner;
        state->promised &= ~partner;
        break;
    case RTU_ROLE_UNHEARD:
        state->garbage &= ~partner;
        break;
    default:
        break;
    }
    if (choice.damaged) {
        take_garbage(state, pairer, slot, choice);
    }
    /* The master takes whatever comes from the address that it waits for. */
    if (state->master_waits && choice.role != RTU_ROLE_GARBAGE) {
        const bool by_partner = choice.damaged || choice.role == RTU_ROLE_STAND_IN;
        const uint8_t unit = by_partner ? pairer->entries[choice.partner].unit : entry->unit;
        state->master_waits = unit != pairer->entries[state->latest].unit;
    }
    return silent;
}
