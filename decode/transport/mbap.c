/* Modbus/TCP: the header of mbap.h and the PDU, with no checksum. */
#include "decode/transport/mbap.h"

#include "decode/modbus/shape.h"
#include "decode/transport/transport.h"

#define PDU_AT (RTU_MBAP_UNIT_AT + 1)

static bool has_header(const rtu_record *record)
{
    return record->size >= RTU_MBAP_SHORTEST &&
           rtu_get_16(record->bytes + RTU_MBAP_PROTOCOL_AT) == 0;
}

/* Many masters go by the PDU's own size, so a whole PDU is read whatever the header's length. */
static bool is_whole(const rtu_record *record)
{
    const uint8_t *pdu = record->bytes + PDU_AT;
    const size_t size = record->size - PDU_AT;
    return rtu_mbap_stated_size(record->bytes) == record->size ||
           (record->sender != RTU_SENDER_SLAVE && rtu_pdu_request_size(pdu, size) == size) ||
           (record->sender != RTU_SENDER_MASTER && rtu_pdu_response_size(pdu, size) == size);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): other transports write there */
static void read_mbap(const rtu_record *record, uint8_t room[RTU_LONGEST_PDU], rtu_message *message)
{
    (void)room;
    message->checksum = RTU_CHECKSUM_NONE;
    if (!has_header(record) || (record->opaque && !record->sliced)) {
        return;
    }
    message->unit = record->bytes[RTU_MBAP_UNIT_AT];
    message->has_transaction = true;
    message->transaction = rtu_word(record->bytes);
    message->stated_size = (uint32_t)rtu_mbap_stated_size(record->bytes);
    if (!record->opaque && record->size - PDU_AT <= RTU_LONGEST_PDU && is_whole(record)) {
        message->pdu = record->bytes + PDU_AT;
        message->pdu_size = record->size - PDU_AT;
    }
}

static size_t offset_in_mbap(int32_t in_pdu)
{
    return (size_t)in_pdu + PDU_AT;
}

static rtu_harm harm_of(const rtu_record *record)
{
    const size_t stated = rtu_mbap_stated_size(record->bytes);
    return (rtu_harm){.kind = stated > record->size ? RTU_HARM_STOPS_SHORT : RTU_HARM_TOO_LONG,
                      .size = (uint16_t)record->size,
                      .due = (uint16_t)(stated < UINT16_MAX ? stated : UINT16_MAX)};
}

/* A network damages no byte. All that can be wrong is where the sender has stopped. */
static rtu_remains guess_mbap(const rtu_record *record)
{
    if (!has_header(record)) {
        return (rtu_remains){0};
    }
    return (rtu_remains){
        .unit = record->bytes[RTU_MBAP_UNIT_AT],
        .function = rtu_pdu_function(record->bytes + PDU_AT),
        .as_request = record->sender != RTU_SENDER_SLAVE ? RTU_LIKE_MOSTLY : RTU_UNLIKE,
        .as_response = record->sender != RTU_SENDER_MASTER ? RTU_LIKE_MOSTLY : RTU_UNLIKE,
        .harm = harm_of(record),
    };
}

const rtu_transport rtu_transport_mbap = {
    .name = "tcp",
    .read = read_mbap,
    .offset = offset_in_mbap,
    .guess = guess_mbap,
};
