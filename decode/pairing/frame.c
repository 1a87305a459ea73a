#include "decode/pairing/frame.h"

#include "decode/base/error.h"

const char *rtu_doubt_name(rtu_doubt_reason reason)
{
    static const char *const names[] = {"request", "try",   "role", "content",
                                        "answer",  "order", "open", "master"};
    return names[__builtin_ctz(reason)];
}

void rtu_describe_doubt(rtu_text *text, rtu_doubt doubt)
{
    static const struct {
        rtu_doubt_reason reason;
        const char *words;
    } reasons[] = {
        {RTU_DOUBT_REQUEST, "the response may answer a request that was not heard whole"},
        {RTU_DOUBT_CONTENT, "the frame may be damaged, although its checksum fits"},
        {RTU_DOUBT_ROLE, "request, answer and echo look alike here"},
        {RTU_DOUBT_TRY, "the response may answer another try of the same request"},
        {RTU_DOUBT_ANSWER, "another frame, or damaged bytes, may be the answer"},
        {RTU_DOUBT_ORDER, "the input is not in the order of time"},
        {RTU_DOUBT_MASTER, "the request after it may be another master's"},
        {RTU_DOUBT_OPEN, "later frames will tell"},
    };
    if (doubt.likelier != 0 && doubt.rival != 0) {
        rtu_text_add(text, "the response answers frame ");
        rtu_text_unsigned(text, doubt.likelier);
        rtu_text_add(text, " or frame ");
        rtu_text_unsigned(text, doubt.rival);
        return;
    }
    if ((doubt.reasons & RTU_DOUBT_REQUEST) != 0 && doubt.rival != 0) {
        rtu_text_add(text, "the response may answer frame ");
        rtu_text_unsigned(text, doubt.rival);
        rtu_text_add(text, " instead");
        return;
    }
    for (size_t i = 0; i < RTU_COUNT(reasons); i++) {
        if ((doubt.reasons & reasons[i].reason) != 0) {
            rtu_text_add(text, reasons[i].words);
            return;
        }
    }
}

void rtu_frame_fields(const rtu_frame *frame, rtu_field_handler *handler, void *user)
{
    if (frame->kind == RTU_INVALID) {
        return;
    }
    const rtu_request *request = frame->request;
    const bool placed = request != NULL && !frame->mismatch && !request->pdu.malformed;
    const rtu_pdu_view view = {frame->message.pdu, frame->message.pdu_size, &frame->pdu,
                               rtu_frame_is_answer(frame), placed ? &request->pdu.read : NULL};
    rtu_pdu_fields(&view, handler, user);
}
