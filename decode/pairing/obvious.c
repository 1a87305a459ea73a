/* The short way for a healthy bus, where weighing would find nothing: a request after an answer,
 * and an answer that fits the only request it could belong to, at the device's usual pace. */
#include "decode/pairing/window.h"

#include "decode/modbus/shape.h"

static bool may_be_obvious(const rtu_pairer *pairer, const rtu_entry *entry)
{
    return pairer->reading_count == 1 && entry->readable;
}

bool rtu_is_obvious_request(const rtu_pairer *pairer, uint8_t slot, const rtu_frame *frame)
{
    const rtu_entry *entry = &pairer->entries[slot];
    if (!may_be_obvious(pairer, entry)) {
        return false;
    }
    const rtu_state *state = &pairer->readings->state;
    const rtu_message *message = &frame->message;
    if (entry->request.frame == 0 || frame->record->sender != RTU_SENDER_UNKNOWN) {
        return frame->record->sender == RTU_SENDER_MASTER;
    }
    if (!message->sized_as_request || !rtu_pdu_request_plausible(message->pdu) ||
        rtu_slots_of_unit(pairer, state->waiting, entry->unit) != 0) {
        return false;
    }
    if (!message->sized_as_response) {
        /* A second answer whose CRC ends in 00 may have lost that. */
        return pairer->experience->devices[entry->unit].twice.yes == 0 ||
               rtu_slots_of_unit(pairer, state->answered, entry->unit) == 0;
    }
    /* A write may be an echo: a second one, or that of a request that was not heard. */
    return (state->waiting | state->garbage) == 0 && state->latest != RTU_NO_SLOT &&
           pairer->entries[state->latest].key != entry->key;
}

static bool fits(const rtu_entry *asked, const rtu_message *message)
{
    const rtu_request *request = &asked->request;
    return request->device == message->unit &&
           rtu_pdu_answers(request->pdu_bytes, request->pdu_size, message->pdu, message->pdu_size);
}

bool rtu_is_obvious_answer(const rtu_pairer *pairer, uint8_t slot, const rtu_frame *frame)
{
    const rtu_state *state = &pairer->readings->state;
    const rtu_entry *entry = &pairer->entries[slot];
    const uint8_t before = rtu_slot_before(pairer, slot, 1);
    const rtu_entry *asked = &pairer->entries[before];
    const rtu_device_experience *device = &pairer->experience->devices[entry->unit];
    const rtu_slots others = (state->waiting | state->promised) & ~rtu_slot_bit(before);
    if (!may_be_obvious(pairer, entry) || state->latest != before || !state->master_waits ||
        entry->after_ages || (state->garbage & ~entry->outdated) != 0 || device->twice.yes > 0 ||
        rtu_slots_of_unit(pairer, others & ~entry->outdated, entry->unit) != 0 ||
        !fits(asked, &frame->message)) {
        return false;
    }
    const bool usual = entry->timed && rtu_pace_group_of(&device->pace, rtu_delay(asked, entry),
                                                         rtu_blur(asked, entry)) != NULL;
    if (entry->request.frame == 0) {
        return usual || !entry->timed || device->pace.weight == 0;
    }
    /* It has a request's shape too. */
    const bool reliable = device->has_answered && device->silent[RTU_IDLE].yes == 0;
    return (entry->timed ? usual : reliable) && pairer->experience->echoed.yes == 0 &&
           rtu_function_has_shape(entry->request.function);
}
