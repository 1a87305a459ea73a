/* Our own records: which bus they belong to, and framing them anew where the user asks for it. */
#include "decode/base/error.h"
#include "decode/intake/link_state.h"
#include "decode/wire/crc.h"

#include <stdio.h>
#include <string.h>

/* Undoes the framer's step from the first read's stamp to the first byte's time. */
static int64_t time_offset(const rtu_record *record)
{
    const int64_t character = rtu_line_timing(&record->line).character;
    const rtu_piece *first = &record->pieces[0];
    int64_t start = first->stamp;
    if (record->clock.stamp == RTU_STAMP_START_BIT) {
        start += record->read_before * character;
    } else if (record->clock.stamp == RTU_STAMP_READ) {
        const int64_t after = record->piece_count == 1 ? record->read_after : 0;
        start -= (first->size + after) * character;
    }
    return record->time - start;
}

/* A read that was shared between frames is put together again: its stamp belongs to its end. */
static void add_to_read(serial_link *line, const rtu_record *record, size_t offset,
                        const rtu_piece *piece)
{
    rtu_read *held = &line->held;
    if (held->size + piece->size > LINK_HELD_BYTES || held->stamp != piece->stamp) {
        link_release(line);
    }
    if (held->size == 0) {
        *held = (rtu_read){.bytes = line->held_bytes,
                           .stamp = piece->stamp,
                           .stall = piece->stall,
                           .time_offset = time_offset(record),
                           .packet = record->packet,
                           .sender = record->sender};
        line->held_native = true;
    }
    memcpy(line->held_bytes + held->size, record->bytes + offset, piece->size);
    memset(line->held_errors + held->size, 0, piece->size);
    if (record->errors != NULL) {
        memcpy(line->held_errors + held->size, record->errors + offset, piece->size);
        held->errors = line->held_errors;
    }
    held->size += piece->size;
}

/* Splits a record into its reads again, and feeds them to the framer. */
static void reframe(serial_link *line, const rtu_record *record)
{
    rtu_feed *feed = line->feed;
    /* Without stamps there is no silence to split at, and other transports need none. */
    if (record->type != RTU_RECORD_FRAME || record->piece_count == 0 || record->unchecked ||
        record->origin.transport != RTU_TRANSPORT_RTU) {
        link_release(line);
        if (record->type == RTU_RECORD_FRAME) {
            rtu_feed_pass(feed, record);
        } else {
            rtu_framer_hole(feed->framer, record->type, record->lost, record->time);
        }
        line->next_sequence = record->sequence + 1;
        return;
    }
    const bool missing =
        line->heard && record->stream == feed->stream && record->sequence != line->next_sequence;
    if (record->read_before == 0 || missing) {
        link_release(line);
    }
    if (missing) {
        rtu_framer_hole(feed->framer, RTU_RECORD_UNREADABLE, 0, record->time);
    }
    line->next_sequence = record->sequence + 1;
    rtu_feed_set_source(feed, &record->line, &record->clock, record->stream);
    size_t offset = 0;
    for (size_t i = 0; i < record->piece_count; i++) {
        add_to_read(line, record, offset, &record->pieces[i]);
        offset += record->pieces[i].size;
    }
    if (record->read_after == 0 || record->sliced) {
        link_release(line);
    }
    if (record->sliced) {
        rtu_feed_slice(feed);
    }
}

static merged_capture *add_capture(rtu_links *links, serial_link *interface, uint32_t stream)
{
    size_t number = 1;
    for (size_t i = 0; i < links->capture_count; i++) {
        number += links->captures[i].interface == interface;
    }
    char part[32];
    char name[RTU_LONGEST_BUS_NAME + 1];
    snprintf(part, sizeof part, "capture%zu", number);
    serial_link *line =
        number == 1 ? interface : link_line(links, rtu_bus_name(name, interface->feed->bus, part));
    if (line == NULL || links->capture_count == RTU_COUNT(links->captures)) {
        return NULL;
    }
    merged_capture *added = &links->captures[links->capture_count++];
    *added = (merged_capture){interface, line, stream, stream};
    return added;
}

/* A new stream is the next run of a sniffer whose stream has ended, or else another sniffer's. */
static merged_capture *place_stream(rtu_links *links, serial_link *interface, uint32_t stream)
{
    const rtu_link_hooks *hooks = &links->hooks;
    merged_capture *end = links->captures + links->capture_count;
    for (merged_capture *known = links->captures; known < end; known++) {
        /* In a pipe, the overlap shows only when the stream that seemed to have ended is back. */
        if (known->interface == interface && known->stream_before == stream) {
            add_capture(links, interface, known->stream);
            known->stream = stream;
            return known;
        }
    }
    for (merged_capture *known = links->captures; known < end; known++) {
        if (known->interface == interface &&
            (hooks->stream_goes_on == NULL || !hooks->stream_goes_on(hooks->user, known->stream))) {
            known->stream_before = known->stream;
            known->stream = stream;
            return known;
        }
    }
    return add_capture(links, interface, stream);
}

/* mergecap puts the records of several captures into one interface. Their streams tell them apart:
 * A A A B B B is one bus, and A B A A B A is two. */
static serial_link *line_of_stream(rtu_links *links, serial_link *interface, uint32_t stream)
{
    for (size_t i = 0; i < links->capture_count; i++) {
        if (links->captures[i].stream == stream && links->captures[i].interface == interface) {
            return links->captures[i].line;
        }
    }
    const merged_capture *placed = place_stream(links, interface, stream);
    return placed != NULL ? placed->line : NULL;
}

static void take_serial(rtu_links *links, const rtu_packet *packet, bool readable)
{
    rtu_record *record = &links->decoded.record;
    char name[RTU_LONGEST_BUS_NAME + 1];
    const char *stored = record->origin.bus;
    serial_link *line =
        link_line(links, stored != NULL ? rtu_bus_name(name, packet->bus, stored) : packet->bus);
    if (line != NULL && readable) {
        line = line_of_stream(links, line, record->stream);
    }
    if (line == NULL) {
        return;
    }
    record->origin.bus = line->feed->bus;
    const rtu_framing *framing = &links->feeds->stated.framing;
    if (framing->gap_only || framing->gap > 0) {
        reframe(line, record);
    } else {
        link_release(line);
        /* The reader has more time for this than the analysis, where it has a thread of its own. */
        record->crc_checked = record->origin.transport == RTU_TRANSPORT_RTU && !record->unchecked &&
                              rtu_crc_valid(record->bytes, record->size);
        rtu_feed_pass(line->feed, record);
    }
    line->heard |= readable;
}

bool link_take_native(rtu_links *links, const rtu_packet *packet)
{
    rtu_link_tally *tally = &links->tally;
    rtu_record *record = &links->decoded.record;
    const rtu_codec_result result =
        rtu_record_decode(packet->bytes, packet->size, packet->time, &links->decoded);
    if (result != RTU_CODEC_OK) {
        if (packet->link != RTU_LINK_TYPE) {
            return false;
        }
        tally->newer_seen |= result == RTU_CODEC_NEWER;
        const char *damage = packet->sliced ? "is sliced inside its header" : "is damaged";
        link_complain(links, packet,
                      result == RTU_CODEC_NEWER ? "was written by a newer rtuscope" : damage);
    }
    tally->native_seen = true;
    tally->found |= result == RTU_CODEC_OK;
    record->packet = packet->number;
    if (record->origin.on_network) {
        rtu_network_tally(links->network)->found = true;
        links->feeds->handler(links->feeds->user, record);
    } else {
        rtu_feeds_apply_stated(links->feeds, &record->line, &record->clock);
        take_serial(links, packet, result == RTU_CODEC_OK);
    }
    return true;
}
