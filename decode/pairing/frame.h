/* A frame: a message with all that the floors have learned about it. */
#ifndef RTU_FRAME_H
#define RTU_FRAME_H

#include "decode/modbus/fields.h"
#include "decode/pairing/exchange.h"

typedef enum {
    RTU_INVALID,
    RTU_REQUEST,
    RTU_RESPONSE,
    RTU_EXCEPTION
} rtu_kind;

/* How an answer, whole or damaged, stands to the requests before it. */
typedef enum {
    RTU_ANSWER_NONE, /* not an answer */
    RTU_ANSWER_IN_TURN,
    RTU_ANSWER_LATE,      /* another request came in between */
    RTU_ANSWER_DUPLICATE, /* its request had been answered already */
    RTU_ANSWER_ORPHAN,
    RTU_ANSWER_UNHEARD, /* its request was damaged, or lies before the start or in a hole */
    RTU_ANSWER_RESULT   /* it follows exception 5, by which the device asked for patience */
} rtu_answer;

/* What an invalid frame probably was. */
typedef enum {
    RTU_DAMAGE_NONE,
    RTU_DAMAGE_NOISE,    /* a few stray bytes */
    RTU_DAMAGE_FOREIGN,  /* nothing like Modbus */
    RTU_DAMAGE_REQUEST,  /* with `echo_of`, a damaged copy of one */
    RTU_DAMAGE_RESPONSE, /* `request` is set where one was waiting */
    RTU_DAMAGE_REST,     /* more of the damaged frame before it */
    RTU_DAMAGE_CUT       /* by the start of the capture, a hole in it, or slicing */
} rtu_damage;

/* Valid, with all that it points to, only during the call that hands it over. */
typedef struct {
    /* From the transport and the clock. */
    const rtu_record *record;
    uint64_t number;      /* from 1, over all buses */
    size_t bus;           /* from 0, in the order in which they appear */
    const char *bus_name; /* lives as long as the pipeline */
    rtu_message message;
    bool follows_break; /* the first frame, or the first after a hole or from another stream */
    bool timed;         /* the record has stamps, so `extent` is set */
    bool clock_doubted; /* of late, the stamps have contradicted the line settings */
    rtu_timing timing;
    int64_t blur; /* of the clock */
    rtu_extent extent;
    rtu_interval gap; /* the silence since the last frame; stray bytes do not count */

    /* From the pairer. */
    rtu_kind kind;
    bool addressed; /* `device` and `function` hold: always, unless the frame is invalid */
    uint8_t device;
    uint8_t function; /* without the exception bit */
    rtu_pdu pdu;
    rtu_damage damage;
    rtu_harm harm;
    rtu_doubt doubt;

    /* Of an answer. */
    const rtu_request *request; /* the one that it answers, or NULL */
    rtu_answer answer;
    rtu_next next;       /* of a late one: how the wait for it ended */
    bool mismatch;       /* with `request`: in its size, its echo or its transaction */
    uint64_t stands_for; /* of an orphan: the waiting request that it seems meant for, or 0 */
    rtu_interval response_time;

    /* Of a request. */
    uint64_t echo_of;            /* it is only the adapter's copy of that frame; or 0 */
    const rtu_request *given_up; /* the one before it, if that has had no answer so far */
    rtu_interval wait;           /* from the end of `given_up` */
    uint64_t reuses; /* an open request for something else that has its transaction number; or 0 */
    uint64_t retry_of; /* `given_up`, if this repeats it and is no regular poll; or 0 */
    bool cuts_in;      /* `wait` is shorter than this master's patience */
    int64_t patience;  /* which is at least this long */
    bool other_master; /* a master's log has it among the bytes received */

    /* From the meters. Written values are on the request, read values on the response. */
    const char *model;      /* or NULL; lives as long as the catalog */
    const char *model_news; /* on the frame that identified the device or named candidates */
    const struct rtu_value *values;
    size_t value_count;
    const struct rtu_refusal *refusal; /* of an exception: the manual's reason for it, or NULL */

    /* From the audit: the findings known so far, and the rules that the clock left open. */
    const struct rtu_finding *findings;
    size_t finding_count;
    uint64_t undecided; /* a bit for each rule */
} rtu_frame;

static inline bool rtu_frame_is_answer(const rtu_frame *frame)
{
    return frame->kind == RTU_RESPONSE || frame->kind == RTU_EXCEPTION;
}

/* A request that opens an exchange. */
static inline bool rtu_frame_asks(const rtu_frame *frame)
{
    return frame->kind == RTU_REQUEST && frame->echo_of == 0;
}

/* Valid and in its turn, beyond doubt. Next to any other frame, a short gap is that frame's effect,
 * not a second fault. */
static inline bool rtu_frame_is_orderly(const rtu_frame *frame)
{
    const bool out_of_turn = frame->answer == RTU_ANSWER_LATE ||
                             frame->answer == RTU_ANSWER_DUPLICATE ||
                             frame->answer == RTU_ANSWER_ORPHAN;
    return frame->kind != RTU_INVALID && !out_of_turn && frame->echo_of == 0 &&
           (frame->doubt.reasons & (RTU_DOUBT_REQUEST | RTU_DOUBT_TRY | RTU_DOUBT_CONTENT)) == 0;
}

/* Whether its data may be that of other registers than `request` names. */
static inline bool rtu_frame_data_doubted(const rtu_frame *frame)
{
    return (frame->doubt.reasons & RTU_DOUBT_REQUEST) != 0;
}

/* What a valid frame carries: `pdu.data_size` bytes. */
static inline const uint8_t *rtu_frame_data(const rtu_frame *frame)
{
    return frame->message.pdu + frame->pdu.data_at;
}

/* The fields of a valid frame; an invalid one has none. */
void rtu_frame_fields(const rtu_frame *frame, rtu_field_handler *handler, void *user);

#endif
