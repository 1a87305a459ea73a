/* A message: what a record says, whatever its transport. Nothing above this floor looks into a
 * record's bytes, except to show them. */
#ifndef RTU_MESSAGE_H
#define RTU_MESSAGE_H

#include "decode/modbus/pdu.h"
#include "decode/wire/record.h"

typedef enum {
    RTU_CHECKSUM_WRONG,
    RTU_CHECKSUM_VALID,
    RTU_CHECKSUM_NONE,    /* the transport has none */
    RTU_CHECKSUM_LEFT_OUT /* by the program that wrote the log */
} rtu_checksum;

typedef struct {
    rtu_checksum checksum;
    /* From the function code on. NULL if the record cannot be read: then what follows holds only
     * with `has_transaction`, for a header that is whole. */
    const uint8_t *pdu;
    size_t pdu_size;       /* 1 to RTU_LONGEST_PDU */
    bool sized_as_request; /* by its function code and its counts; it may be both, or neither */
    bool sized_as_response;
    uint8_t unit;
    bool has_transaction;
    uint16_t transaction;
    uint32_t stated_size; /* of the record, by its header; 0 if it has none */
} rtu_message;

/* What has just an answer's size is no request. */
static inline bool rtu_may_be_request(const rtu_message *message)
{
    return message->sized_as_request || !message->sized_as_response;
}

/* How a damaged record differs from the message that was due. */
typedef enum {
    RTU_HARM_UNKNOWN,
    RTU_HARM_CHECKSUM,    /* it has the right length and begins right, but fails its checksum */
    RTU_HARM_SWAPPED,     /* the two bytes of its checksum are the wrong way round */
    RTU_HARM_LAST_BYTE,   /* it is right up to its last byte, which is wrong or missing */
    RTU_HARM_START,       /* its first byte is wrong or missing, or its first bits are */
    RTU_HARM_STOPS_SHORT, /* it begins right, and stops after `size` of `due` bytes */
    RTU_HARM_TOO_LONG,    /* it begins right, and goes on beyond `due` bytes */
    RTU_HARM_OWN_REQUEST  /* it is the start of the request that was just sent */
} rtu_harm_kind;

typedef struct {
    rtu_harm_kind kind;
    uint16_t size;  /* the record's bytes, without stray ones */
    uint16_t due;   /* the bytes that were due, or 0 if that is not known */
    uint8_t strays; /* stray bytes that cling to its front */
    /* For the first three kinds, where both are known: as they stand on the wire. */
    uint8_t checksum_size;
    uint8_t checksum[2];
    uint8_t expected[2];
} rtu_harm;

#endif
