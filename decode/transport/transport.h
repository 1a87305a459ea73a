/* What differs between the ways to wrap a PDU, as a table of operations for each. */
#ifndef RTU_TRANSPORT_H
#define RTU_TRANSPORT_H

#include "decode/base/text.h"
#include "decode/transport/message.h"

/* What is known beforehand of a message that is due. */
typedef struct {
    uint8_t unit;
    const uint8_t *pdu;
    size_t known; /* how many bytes of the PDU, from 1 */
    size_t size;  /* of the whole PDU; 0 if that is open */
} rtu_due;

typedef enum {
    RTU_UNLIKE,
    RTU_LIKE_IN_SIZE,
    RTU_LIKE_IN_PART, /* some of the known bytes are there */
    RTU_LIKE_MOSTLY,  /* too many of them for chance */
    RTU_LIKE_SURELY   /* the checksum fits once the harm is undone */
} rtu_likeness;

/* What a damaged record seems to be by its own bytes. */
typedef struct {
    uint8_t unit;
    uint8_t function;
    rtu_likeness as_request;
    rtu_likeness as_response;
    rtu_harm harm;
} rtu_remains;

typedef struct {
    const char *name;          /* "rtu", "ascii" or "tcp" */
    const char *checksum_name; /* "CRC", "LRC" or NULL */

    /* For rtu_read_message: fills in a message of zeros, but for how it is sized. */
    void (*read)(const rtu_record *record, uint8_t room[RTU_LONGEST_PDU], rtu_message *message);
    /* Where a byte of the PDU stands in the record. At -1 is the unit. */
    size_t (*offset)(int32_t in_pdu);

    /* For damaged records. Either may be NULL, if damage leaves nothing to tell. */
    rtu_likeness (*compare)(const rtu_record *record, const rtu_due *due, rtu_harm *harm);
    rtu_remains (*guess)(const rtu_record *record);
} rtu_transport;

extern const rtu_transport rtu_transport_rtu;
extern const rtu_transport rtu_transport_mbap;
extern const rtu_transport rtu_transport_ascii;

const rtu_transport *rtu_transport_for(rtu_transport_id id);

static inline const rtu_transport *rtu_transport_of(const rtu_record *record)
{
    return rtu_transport_for(record->origin.transport);
}

/* `room` is for a PDU that does not stand in the record as it is. */
void rtu_read_message(const rtu_record *record, uint8_t room[RTU_LONGEST_PDU],
                      rtu_message *message);

/* "it stops after 5 of 9 bytes", "CRC 44 45 where 44 65 was expected" */
void rtu_describe_harm(rtu_text *text, const rtu_harm *harm, const rtu_transport *transport);

/* What a UART makes of a driver being switched on or off: one long or one short pulse. */
static inline bool rtu_is_stray_byte(uint8_t byte)
{
    return byte == 0 || (uint8_t)(byte | (byte - 1)) == 0xFF;
}

/* Whether a record that cannot be read has only such bytes, and too few for a frame. */
bool rtu_record_is_stray(const rtu_record *record);

#endif
