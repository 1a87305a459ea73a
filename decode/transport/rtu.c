/* Modbus RTU: an address byte, the PDU, and a CRC with its low byte first. */
#include "decode/transport/rtu_damage.h"
#include "decode/transport/rtu_layout.h"
#include "decode/wire/crc.h"

/* NOLINTNEXTLINE(readability-non-const-parameter): other transports write there */
static void read_rtu(const rtu_record *record, uint8_t room[RTU_LONGEST_PDU], rtu_message *message)
{
    (void)room;
    message->checksum = RTU_CHECKSUM_LEFT_OUT;
    if (!record->unchecked) {
        const bool valid = record->crc_checked || rtu_crc_valid(record->bytes, record->size);
        message->checksum = valid ? RTU_CHECKSUM_VALID : RTU_CHECKSUM_WRONG;
    }
    const size_t wrapping = record->unchecked ? 1 : RTU_WRAPPING;
    if (message->checksum != RTU_CHECKSUM_WRONG && !record->opaque && record->size > wrapping &&
        record->size - wrapping <= RTU_LONGEST_PDU) {
        message->unit = record->bytes[0];
        message->pdu = record->bytes + 1;
        message->pdu_size = record->size - wrapping;
    }
}

static size_t offset_in_rtu(int32_t in_pdu)
{
    return (size_t)in_pdu + 1;
}

const rtu_transport rtu_transport_rtu = {
    .name = "rtu",
    .checksum_name = "CRC",
    .read = read_rtu,
    .offset = offset_in_rtu,
    .compare = rtu_compare_damaged,
    .guess = rtu_guess_damaged,
};
