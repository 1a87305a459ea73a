/* Writes what the pairer has made of a message into its frame. */
#include "decode/pairing/window.h"

#include "decode/modbus/shape.h"

#define SHORTEST_FRAME 4
#define LONGEST_FRAME 256

static void address(rtu_frame *frame, uint8_t device, uint8_t function)
{
    frame->addressed = true;
    frame->device = device;
    frame->function = function;
}

static rtu_answer answer_of(const rtu_state *before, rtu_choice choice)
{
    static const rtu_answer answers[] = {
        [RTU_ROLE_ANSWER] = RTU_ANSWER_IN_TURN,  [RTU_ROLE_AGAIN] = RTU_ANSWER_DUPLICATE,
        [RTU_ROLE_RESULT] = RTU_ANSWER_RESULT,   [RTU_ROLE_STAND_IN] = RTU_ANSWER_ORPHAN,
        [RTU_ROLE_UNHEARD] = RTU_ANSWER_UNHEARD, [RTU_ROLE_ORPHAN] = RTU_ANSWER_ORPHAN,
    };
    const bool late = choice.role == RTU_ROLE_ANSWER && choice.partner != before->latest;
    return late ? RTU_ANSWER_LATE : answers[choice.role];
}

void rtu_attach_request(rtu_frame *frame, const rtu_request *request)
{
    frame->request = request;
    if (frame->timed) {
        frame->response_time = rtu_measured(rtu_between(request->end, frame->extent.start));
    }
}

void rtu_compare_with_request(rtu_frame *frame)
{
    const rtu_message *message = &frame->message;
    const rtu_request *request = frame->request;
    frame->function = request->function;
    if (rtu_pdu_answers(request->pdu_bytes, request->pdu_size, message->pdu, message->pdu_size)) {
        return;
    }
    const rtu_dialect dialect = rtu_pdu_answer_dialect(
        &request->pdu, request->pdu_bytes, request->pdu_size, message->pdu, message->pdu_size);
    frame->mismatch = dialect != RTU_DIALECT_WIDE_COUNT;
    if (dialect != RTU_DIALECT_NONE) {
        frame->pdu = rtu_pdu_in_dialect(dialect, message->pdu_size);
    }
}

static void give_answer(const rtu_pairer *pairer, const rtu_state *before, rtu_choice choice,
                        rtu_frame *frame)
{
    const rtu_message *message = &frame->message;
    const rtu_request *request = &pairer->entries[choice.partner % RTU_SLOTS].request;
    const bool paired = choice.role <= RTU_ROLE_RESULT;
    /* Some vendors use the codes from 128 for functions of their own. */
    const bool own_function = paired && request->function >= RTU_EXCEPTION_BIT;
    const bool refuses = message->pdu[0] >= RTU_EXCEPTION_BIT && !own_function;
    frame->kind = refuses ? RTU_EXCEPTION : RTU_RESPONSE;
    frame->answer = answer_of(before, choice);
    frame->pdu = own_function ? rtu_pdu_in_dialect(RTU_DIALECT_OWN_FUNCTION, message->pdu_size)
                              : rtu_pdu_of_response(message->pdu, message->pdu_size);
    address(frame, message->unit, rtu_pdu_function(message->pdu));
    if (paired) {
        rtu_attach_request(frame, request);
        rtu_compare_with_request(frame);
    } else if (choice.role == RTU_ROLE_STAND_IN) {
        frame->stands_for = request->frame;
    }
    /* A device that is late or doubled at other times may be so by more than the window holds. */
    const rtu_device_experience *device = &pairer->experience->devices[message->unit];
    if (frame->answer == RTU_ANSWER_ORPHAN &&
        (device->late.yes > 0 || device->twice.yes > 0 || rtu_misses(device) > 1)) {
        frame->doubt.reasons |= RTU_DOUBT_TRY;
    }
}

static void give_request(const rtu_pairer *pairer, uint8_t slot, rtu_choice choice,
                         rtu_frame *frame)
{
    const bool echo = choice.role == RTU_ROLE_ECHO;
    const rtu_request *request = &pairer->entries[echo ? choice.partner : slot].request;
    address(frame, request->device, request->function);
    frame->echo_of = echo ? request->frame : 0;
    if (choice.damaged) {
        frame->damage = RTU_DAMAGE_REQUEST;
        rtu_like_request(frame, request, &frame->harm);
        frame->harm.kind = RTU_HARM_OWN_REQUEST;
        return;
    }
    frame->kind = RTU_REQUEST;
    frame->pdu = request->pdu;
    frame->other_master = !echo && frame->record->sender == RTU_SENDER_SLAVE;
}

/* A damaged address is no evidence of a device: it must be one that the master asks, or the
 * checksum of a request must vouch for it. Five stray bytes can pass for an exception. */
static bool guess_by_own_shape(const rtu_pairer *pairer, rtu_frame *frame, bool *whole)
{
    const rtu_remains remains = rtu_remains_of(frame);
    const rtu_sender sender = frame->record->sender;
    const bool request = sender == RTU_SENDER_UNKNOWN ? remains.as_request >= remains.as_response
                                                      : sender == RTU_SENDER_MASTER;
    const rtu_likeness likeness = request ? remains.as_request : remains.as_response;
    const bool asked =
        remains.unit != RTU_BROADCAST && pairer->experience->devices[remains.unit].asked;
    if (likeness < (asked ? RTU_LIKE_IN_SIZE : RTU_LIKE_IN_PART)) {
        return false;
    }
    frame->damage = request ? RTU_DAMAGE_REQUEST : RTU_DAMAGE_RESPONSE;
    frame->harm = remains.harm;
    frame->function = remains.function;
    if (asked || (request && likeness == RTU_LIKE_SURELY)) {
        address(frame, remains.unit, remains.function);
    }
    *whole = remains.harm.kind != RTU_HARM_STOPS_SHORT;
    return true;
}

static void give_garbage(const rtu_pairer *pairer, uint8_t slot, rtu_frame *frame)
{
    const rtu_record *record = frame->record;
    bool whole = false;
    rtu_likeness likeness = RTU_UNLIKE;
    rtu_harm harm;
    const rtu_request *like = rtu_likest_request(pairer, slot, frame, &likeness, &harm);
    if (likeness >= RTU_LIKE_MOSTLY && record->sender != RTU_SENDER_SLAVE &&
        pairer->experience->devices[like->device].asked) {
        frame->harm = harm;
        frame->damage = RTU_DAMAGE_REQUEST;
        whole = frame->harm.size >= frame->harm.due;
        address(frame, like->device, like->function);
    } else if (!guess_by_own_shape(pairer, frame, &whole)) {
        const bool continues =
            pairer->last_damage == RTU_DAMAGE_REQUEST || pairer->last_damage == RTU_DAMAGE_RESPONSE;
        const rtu_damage longer = continues ? RTU_DAMAGE_REST : RTU_DAMAGE_FOREIGN;
        frame->damage = record->size < SHORTEST_FRAME ? RTU_DAMAGE_NOISE : longer;
    }
    if ((frame->follows_break || record->sliced) && !whole && record->size < LONGEST_FRAME) {
        frame->damage = RTU_DAMAGE_CUT;
        frame->addressed = false;
    }
}

static void give_damaged_answer(const rtu_pairer *pairer, const rtu_state *before,
                                rtu_choice choice, rtu_frame *frame)
{
    const rtu_request *request = &pairer->entries[choice.partner].request;
    rtu_like_answer(frame, request, &frame->harm);
    if (frame->record->sliced && frame->harm.size < frame->harm.due) {
        frame->damage = RTU_DAMAGE_CUT;
        return;
    }
    frame->damage = RTU_DAMAGE_RESPONSE;
    frame->answer = answer_of(before, choice);
    address(frame, request->device, request->function);
    frame->addressed = pairer->experience->devices[request->device].asked;
    rtu_attach_request(frame, request);
}

/* One time in 256, a frame that has lost its last byte is made whole by whatever comes next. */
static bool has_late_last_byte(const rtu_frame *frame)
{
    return frame->extent.pause_at + 1 == frame->record->size &&
           frame->extent.pause.low > frame->timing.t15 &&
           frame->record->origin.transport == RTU_TRANSPORT_RTU &&
           !frame->record->origin.on_network;
}

/* A frame that fits nothing known may be garbage itself: next to garbage, or if it is odd and the
 * bus has any. */
static bool may_be_chance(const rtu_pairer *pairer, uint8_t slot, const rtu_frame *frame)
{
    if (frame->record->errors != NULL || has_late_last_byte(frame)) {
        return true;
    }
    const rtu_known_poll *poll = rtu_poll_known(pairer->experience, pairer->entries[slot].key);
    const bool vouched = frame->kind == RTU_REQUEST ? poll != NULL && poll->vouched
                                                    : frame->request != NULL && !frame->mismatch;
    if (vouched || frame->message.checksum != RTU_CHECKSUM_VALID) {
        return false;
    }
    const uint64_t next = pairer->entries[slot].count + 1;
    const bool before_garbage =
        next < pairer->added && !pairer->entries[rtu_slot_at(pairer, next)].readable;
    const bool after_garbage =
        !frame->follows_break && !pairer->entries[rtu_slot_before(pairer, slot, 1)].readable;
    const bool odd =
        frame->pdu.malformed || frame->pdu.dialect == RTU_DIALECT_OWN_FUNCTION ||
        (frame->kind == RTU_REQUEST ? !rtu_pdu_request_plausible(frame->message.pdu)
                                    : !pairer->experience->devices[frame->device].asked);
    return before_garbage || after_garbage || (odd && pairer->experience->has_garbage);
}

void rtu_give_verdict(const rtu_pairer *pairer, const rtu_state *before, uint8_t slot,
                      rtu_choice choice, rtu_frame *frame)
{
    if (choice.role <= RTU_ROLE_ECHO) {
        give_request(pairer, slot, choice, frame);
    } else if (choice.role == RTU_ROLE_GARBAGE) {
        give_garbage(pairer, slot, frame);
    } else if (choice.damaged) {
        give_damaged_answer(pairer, before, choice, frame);
    } else {
        give_answer(pairer, before, choice, frame);
    }
    frame->doubt.reasons |= choice.doubts;
    if (choice.doubts != 0 && choice.rival != RTU_NO_SLOT) {
        frame->doubt.rival = pairer->entries[choice.rival].frame;
    }
    if (!choice.damaged && may_be_chance(pairer, slot, frame)) {
        frame->doubt.reasons |= RTU_DOUBT_CONTENT;
    }
}
