#include "decode/transport/transport.h"

#include "decode/modbus/shape.h"

#define MOST_IN_A_STRAY_RECORD 3

static const rtu_transport *const transports[RTU_TRANSPORT_COUNT] = {
    [RTU_TRANSPORT_RTU] = &rtu_transport_rtu,
    [RTU_TRANSPORT_TCP] = &rtu_transport_mbap,
    [RTU_TRANSPORT_ASCII] = &rtu_transport_ascii,
};

const rtu_transport *rtu_transport_for(rtu_transport_id id)
{
    return transports[id];
}

void rtu_read_message(const rtu_record *record, uint8_t room[RTU_LONGEST_PDU], rtu_message *message)
{
    *message = (rtu_message){0};
    rtu_transport_of(record)->read(record, room, message);
    if (message->pdu != NULL) {
        const size_t size = message->pdu_size;
        message->sized_as_request = rtu_pdu_request_size(message->pdu, size) == size;
        message->sized_as_response = rtu_pdu_response_size(message->pdu, size) == size;
    }
}

bool rtu_record_is_stray(const rtu_record *record)
{
    if (record->size > MOST_IN_A_STRAY_RECORD) {
        return false;
    }
    for (size_t i = 0; i < record->size; i++) {
        if (!rtu_is_stray_byte(record->bytes[i])) {
            return false;
        }
    }
    return true;
}
