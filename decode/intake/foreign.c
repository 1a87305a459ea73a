/* Serial bytes as other tools capture them: bare, behind an SEL RTAC's header, or exported. */
#include "decode/base/hints.h"
#include "decode/intake/exported_pdu.h"
#include "decode/intake/link_state.h"
#include "decode/wire/numbers.h"

#include <stdlib.h>
#include <string.h>

#define RTAC_HEADER 12
#define RTAC_EVENT_AT 8

enum {
    RTAC_TX_START = 1,
    RTAC_RX_START = 2,
    RTAC_TX_END = 3,
    RTAC_RX_END = 4,
    RTAC_DATA_LOST = 5,
    RTAC_FRAMING_ERROR = 7,
    RTAC_PARITY_ERROR = 8,
    RTAC_BREAK = 9,
    RTAC_OVERFLOW = 10
};

void link_feed_foreign(serial_link *line, const rtu_read *read, int64_t resolution)
{
    rtu_feed *feed = line->feed;
    /* Some tools fill in only the seconds, or the milliseconds. */
    while (line->finest != resolution && read->stamp % line->finest != 0) {
        line->finest /= 10;
    }
    rtu_feed_set_timing(feed, &(rtu_feed_timing){.adapter = RTU_ADAPTER_OTHER_CAPTURE,
                                                 .timed = line->times_seen,
                                                 .dated = read->stamp >= RTU_FIRST_DATE,
                                                 .resolution = resolution});
    const bool trusted = feed->all->stated.latency != RTU_NO_LATENCY || line->finest < resolution;
    rtu_feed_read(feed, *read, trusted ? resolution : line->finest);
}

static void take_hole(serial_link *line, rtu_record_type type)
{
    link_release(line);
    rtu_feed_hole(line->feed, type, 0);
}

static void take_read(rtu_links *links, serial_link *line, const rtu_packet *packet, rtu_read *read)
{
    if (line == NULL || read->size == 0) {
        return;
    }
    const bool first = !line->heard;
    line->heard = links->tally.found = true;
    read->stamp = packet->time < RTU_TIME_LIMIT ? packet->time : 0;
    read->packet = packet->number;
    read->message = true;
    line->times_seen |= read->stamp != 0 || links->hooks.always_timed;
    /* Only the next packet shows whether a first stamp of 0 is a time or the lack of one. */
    if (!line->times_seen && first && !packet->sliced && read->size <= LINK_HELD_BYTES &&
        read->errors == NULL) {
        link_release(line);
        line->held = *read;
        line->held.bytes = memcpy(line->held_bytes, read->bytes, read->size);
        line->held_native = false;
        return;
    }
    link_release(line);
    link_feed_foreign(line, read, packet->resolution);
    if (packet->sliced) {
        rtu_feed_slice(line->feed);
    }
}

RTU_APART void link_take_rtac(rtu_links *links, const rtu_packet *packet)
{
    serial_link *line = link_line(links, packet->bus);
    if (line == NULL) {
        return;
    }
    if (packet->size < RTAC_HEADER) {
        link_complain(links, packet, "ends inside its header");
        take_hole(line, RTU_RECORD_UNREADABLE);
        return;
    }
    const uint8_t event = packet->bytes[RTAC_EVENT_AT];
    rtu_read read = {.bytes = packet->bytes + RTAC_HEADER, .size = packet->size - RTAC_HEADER};
    uint8_t errors[RTU_RECORD_MAX_BYTES] = {0};
    if (event >= RTAC_TX_START && event <= RTAC_RX_END) {
        const bool sent = event == RTAC_TX_START || event == RTAC_TX_END;
        read.sender = evidence_sender(&line->sides, sent ? DIRECTION_OUT : DIRECTION_IN, read.bytes,
                                      read.size);
    } else if (event >= RTAC_FRAMING_ERROR && event <= RTAC_BREAK) {
        static const uint8_t kinds[] = {RTU_UART_FRAMING, RTU_UART_PARITY, RTU_UART_BREAK};
        const bool placed = read.size > 0 && read.size <= sizeof errors;
        errors[0] = kinds[event - RTAC_FRAMING_ERROR];
        read.errors = placed ? errors : NULL;
        links->tally.unplaced_errors += !placed;
    } else if (event == RTAC_DATA_LOST || event == RTAC_OVERFLOW) {
        take_hole(line, event == RTAC_OVERFLOW ? RTU_RECORD_OVERRUN : RTU_RECORD_OVERFLOW);
    }
    take_read(links, line, packet, &read);
}

/* Older RTAC firmware wrote link type 147. Its header starts with the packet's own time. */
static bool is_old_rtac(const rtu_packet *packet)
{
    return packet->link == RTU_LINK_BARE && packet->size >= RTAC_HEADER &&
           packet->time >= RTU_FIRST_DATE &&
           llabs(rtu_get_32(packet->bytes) - packet->time / RTU_SECOND) <= 1 &&
           rtu_get_32(packet->bytes + 4) < 1000000 && packet->bytes[RTAC_EVENT_AT] <= RTAC_OVERFLOW;
}

RTU_IN_ONE_PIECE void link_take_bare(rtu_links *links, const rtu_packet *packet)
{
    if (is_old_rtac(packet)) {
        link_take_rtac(links, packet);
    } else {
        take_read(links, link_line(links, packet->bus), packet,
                  &(rtu_read){.bytes = packet->bytes, .size = packet->size});
    }
}

bool link_take_exported_pdu(rtu_links *links, const rtu_packet *packet)
{
    /* Its messages are whole and in order, as datagrams are. */
    net_segment segment = {
        .udp = true, .time = rtu_clamp_time(packet->time), .packet = packet->number};
    const exported_content content = exported_pdu_decode(packet->bytes, packet->size, &segment);
    if (content == EXPORTED_MODBUS_TCP) {
        rtu_network_take(links->network, &segment, packet->resolution);
    } else if (content == EXPORTED_SERIAL) {
        rtu_read read = {.bytes = segment.bytes, .size = segment.size};
        const bool to_device = segment.to.port == NET_MODBUS_PORT;
        if (to_device != (segment.from.port == NET_MODBUS_PORT)) {
            read.sender = to_device ? RTU_SENDER_MASTER : RTU_SENDER_SLAVE;
        }
        take_read(links, link_line(links, packet->bus), packet, &read);
    }
    return content != EXPORTED_OTHER;
}
