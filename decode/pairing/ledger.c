/* Keeps the exchanges up to date as frames are released, and learns from those not in doubt. */
#include "decode/pairing/window.h"

#include <math.h>

#define RESTART 1
#define LISTEN_ONLY 4

/* A device that only listens answers nothing, not even the restart that ends this. It may have been
 * told to before the capture began. */
static bool needs_no_answer(rtu_experience *bus, const rtu_frame *frame)
{
    const uint16_t order = frame->function == RTU_DIAGNOSTICS ? frame->pdu.subfunction : 0;
    const bool to_all = frame->device == RTU_BROADCAST && !frame->record->origin.on_network;
    if (order != LISTEN_ONLY && order != RESTART) {
        return to_all || bus->devices[frame->device].listens_only;
    }
    for (size_t unit = 0; unit <= UINT8_MAX; unit++) {
        if (unit == frame->device || to_all) {
            bus->devices[unit].listens_only = order == LISTEN_ONLY;
        }
    }
    return true;
}

static void open_exchange(rtu_pairer *pairer, uint8_t slot, rtu_frame *frame)
{
    rtu_experience *bus = pairer->experience;
    rtu_entry *entry = &pairer->entries[slot];
    rtu_device_experience *device = &bus->devices[entry->unit];
    entry->exchange = (rtu_exchange){
        .request = &entry->request,
        .outcome = needs_no_answer(bus, frame) ? RTU_OUTCOME_NOT_DUE : RTU_OUTCOME_UNKNOWN,
        .doubt.reasons = frame->doubt.reasons,
        .usual_response_time = rtu_in_nanoseconds(rtu_pace_usual(&device->pace)->mean),
        .pause = frame->gap,
        .retry_of = frame->retry_of,
        .cuts_in = frame->cuts_in,
        .other_master = frame->other_master,
    };
    pairer->unreported |= rtu_slot_bit(slot);
    pairer->skipped &= ~rtu_slot_bit(slot);
    pairer->last_request = slot;
    /* Of two copies, the first may be stamped before it was on the line. */
    frame->clock_doubted |= bus->echoed.yes > 0 && rtu_echo_chance(bus) > 0.5F;
    if ((frame->doubt.reasons & RTU_DOUBT_ROLE) == 0) {
        const bool known = rtu_poll_known(bus, entry->key) != NULL;
        rtu_known_poll *poll = rtu_poll_learn(bus, entry->key);
        rtu_rate_learn(&bus->new_polls, !known);
        poll->first_frame = known ? poll->first_frame : (uint32_t)frame->number;
        poll->vouched |= poll->first_frame != (uint32_t)frame->number;
        device->asked |= poll->vouched || frame->doubt.reasons == 0;
    }
}

static void learn_answer(rtu_pairer *pairer, uint8_t slot, rtu_choice choice,
                         const rtu_frame *frame)
{
    rtu_experience *bus = pairer->experience;
    const rtu_entry *entry = &pairer->entries[slot];
    const rtu_entry *asked = &pairer->entries[choice.partner];
    rtu_device_experience *device = &bus->devices[asked->unit];
    const rtu_situation situation = rtu_situation_of(&pairer->state, choice.partner);
    rtu_rate_learn(&device->silent[situation], false);
    rtu_rate_learn(&device->late, frame->answer == RTU_ANSWER_LATE);
    rtu_rate_learn(&device->damaged, choice.damaged);
    if (entry->timed && situation != RTU_BUSY && !frame->clock_doubted) {
        const float delay = rtu_delay(asked, entry);
        rtu_pace_learn(&device->pace, delay, rtu_blur(asked, entry));
        if (frame->answer == RTU_ANSWER_IN_TURN && !choice.damaged) {
            device->awaited = fmaxf(device->awaited, delay - entry->blur / 2);
            bus->usual_wait =
                fmaxf(bus->usual_wait, device->pace.weight >= RTU_HABIT || device->late.yes == 0
                                           ? rtu_usual_wait(device)
                                           : 0);
        }
    }
    if (choice.damaged) {
        return;
    }
    device->has_answered = true;
    rtu_rate_learn(&device->odd, frame->mismatch || frame->pdu.dialect == RTU_DIALECT_WIDE_COUNT);
    rtu_known_poll *poll = rtu_poll_learn(bus, asked->key);
    device->asked = poll->vouched = true;
    rtu_poll_learn_data(poll, rtu_frame_data(frame), frame->pdu.data_size);
}

/* Whether reads come twice shows whatever the copy is taken for. Without times, only an answer
 * behind the two tells them from a master that asks in vain again and again. */
static void learn_echo(rtu_pairer *pairer, uint8_t slot, const rtu_frame *frame)
{
    const rtu_entry *entry = &pairer->entries[slot];
    const rtu_entry *before = &pairer->entries[rtu_slot_before(pairer, slot, 1)];
    if (frame->follows_break || before->request.frame == 0 ||
        before->request.function > RTU_READ_INPUT) {
        return;
    }
    if (entry->timed ? entry->readable && !before->is_copy : rtu_frame_is_answer(frame)) {
        rtu_rate_learn(&pairer->experience->echoed,
                       entry->timed ? entry->is_copy : before->is_copy);
    }
}

static void take_answer(rtu_pairer *pairer, uint8_t slot, rtu_choice choice, rtu_frame *frame)
{
    rtu_entry *asked = &pairer->entries[choice.partner];
    rtu_exchange *exchange = &asked->exchange;
    rtu_device_experience *device = &pairer->experience->devices[asked->unit];
    if (frame->damage == RTU_DAMAGE_CUT) {
        exchange->doubt.reasons |= RTU_DOUBT_ANSWER;
        return;
    }
    const rtu_outcome whole =
        frame->kind == RTU_EXCEPTION ? RTU_OUTCOME_REFUSED : RTU_OUTCOME_ANSWERED;
    exchange->outcome =
        choice.damaged || choice.role == RTU_ROLE_STAND_IN ? RTU_OUTCOME_DAMAGED : whole;
    exchange->exception = frame->pdu.exception;
    device->was_silent = device->listens_only = false;
    if (choice.role == RTU_ROLE_RESULT) {
        return;
    }
    exchange->answer = frame->number;
    exchange->response_time = frame->response_time;
    if (frame->answer == RTU_ANSWER_LATE) {
        frame->next = exchange->next;
        const bool unsure =
            frame->record->sender == RTU_SENDER_UNKNOWN &&
            rtu_may_be_overtaken_by_another(pairer->experience, asked, &pairer->entries[slot]);
        frame->doubt.reasons |= unsure ? RTU_DOUBT_MASTER : 0;
    }
    frame->doubt.reasons |= exchange->doubt.reasons & (RTU_DOUBT_ROLE | RTU_DOUBT_CONTENT);
    if (choice.role == RTU_ROLE_ANSWER) {
        rtu_rate_learn(&device->twice, false);
        /* To believe that a device can be late only ever raises more doubts. */
        const bool also_late = frame->answer == RTU_ANSWER_LATE &&
                               device->pace.weight >= RTU_HABIT &&
                               (frame->doubt.reasons & RTU_DOUBT_ROLE) == 0;
        if ((frame->doubt.reasons & RTU_DOUBTS_OF_PAIRING) == 0 || also_late) {
            learn_answer(pairer, slot, choice, frame);
        }
    }
}

/* That a device answers more often than it is asked shows whatever the pairing. */
static void take_second_answer(rtu_pairer *pairer, uint8_t slot, rtu_choice choice,
                               const rtu_frame *frame)
{
    const rtu_entry *entry = &pairer->entries[slot];
    const rtu_entry *asked = &pairer->entries[choice.partner];
    rtu_device_experience *device = &pairer->experience->devices[asked->unit];
    if (device->twice.yes < device->twice.all) {
        device->twice.yes++;
    }
    if (entry->timed && (frame->doubt.reasons & RTU_DOUBTS_OF_PAIRING) == 0) {
        rtu_pace_learn(&device->second_pace, rtu_delay(asked, entry), rtu_blur(asked, entry));
    }
}

void rtu_ledger_close(rtu_pairer *pairer, uint8_t slot)
{
    rtu_exchange *exchange = &pairer->entries[slot].exchange;
    rtu_device_experience *device = &pairer->experience->devices[pairer->entries[slot].unit];
    if (((pairer->unsure | pairer->state.obscured) & rtu_slot_bit(slot)) != 0 ||
        rtu_may_always_be_late(device)) {
        exchange->doubt.reasons |= RTU_DOUBT_ANSWER;
    }
    exchange->answers_others = device->has_answered;
    if (exchange->outcome == RTU_OUTCOME_UNKNOWN) {
        exchange->outcome = RTU_OUTCOME_SILENT;
    }
    if ((exchange->doubt.reasons & (RTU_DOUBTS_OF_PAIRING | RTU_DOUBT_ANSWER)) == 0) {
        rtu_rate_learn(&device->silent[rtu_situation_of(&pairer->state, slot)], true);
        device->was_silent = true;
        device->anchors.plainly_silent |= (pairer->skipped & rtu_slot_bit(slot)) == 0 &&
                                          rtu_situation_of(&pairer->state, slot) != RTU_BUSY;
    }
}

void rtu_ledger_enter(rtu_pairer *pairer, uint8_t slot, rtu_choice choice, rtu_frame *frame)
{
    const bool asks = choice.role == RTU_ROLE_REQUEST;
    const bool moves_on =
        asks || (choice.role == RTU_ROLE_GARBAGE && rtu_was_request(&pairer->entries[slot]));
    if (moves_on && pairer->last_request != RTU_NO_SLOT) {
        rtu_follow_last_request(pairer, slot, frame);
        pairer->last_request = RTU_NO_SLOT;
    }
    learn_echo(pairer, slot, frame);
    pairer->experience->has_garbage |= choice.damaged;
    if (asks) {
        open_exchange(pairer, slot, frame);
    } else if (choice.role == RTU_ROLE_ECHO) {
        pairer->entries[choice.partner].exchange.echoed = true;
    } else if (choice.role == RTU_ROLE_AGAIN) {
        take_second_answer(pairer, slot, choice, frame);
    } else if (choice.role <= RTU_ROLE_STAND_IN) {
        take_answer(pairer, slot, choice, frame);
    }
}
