/* What pcap and pcapng share: the start, the end, and what to say about damage. */
#include "analyzer/input/capture/packets.h"
#include "analyzer/input/readers.h"
#include "decode/wire/codec.h"
#include "decode/wire/layout.h"
#include "decode/wire/numbers.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* How far ahead a stream must come back to count as going on. */
#define LOOK_AHEAD ((size_t)256 * 1024)

bool is_capture(const uint8_t start[4])
{
    return is_classic(start) || is_pcapng(start);
}

void capture_cut_short(capture_reader *reader)
{
    rtu_links_release(reader->sink->links);
    sink_notice(reader->sink, "the file is cut short; its last %zu bytes are no whole packet",
                source_size(reader->source));
}

void capture_skip_damage(capture_reader *reader, bool (*resumes)(capture_reader *, void *),
                         void *context)
{
    input_source *source = reader->source;
    const uint64_t start = source_offset(source);
    do {
        source->at++;
    } while (source_need(source, 1) && !resumes(reader, context));
    sink_complain(reader->sink, "damaged at offset %" PRIu64 "; skipped %" PRIu64 " bytes", start,
                  source_offset(source) - start);
    rtu_links_hole(reader->sink->links, reader->sink->bus);
}

static const char *link_name(uint32_t link)
{
    const char *name = pcap_datalink_val_to_description((int)link);
    return name != NULL ? name : "unknown";
}

bool capture_refuse_link(const capture_reader *reader, uint32_t link, rtu_error *error)
{
    return rtu_fail(error,
                    "%s holds %s packets (link type %" PRIu32 "). rtuscope reads serial captures, "
                    "Ethernet, Linux cooked, raw IP and loopback",
                    reader->source->name, link_name(link), link);
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void tell_network_losses(input_sink *sink, const net_tally *tally)
{
    if (tally->sliced > 0) {
        sink_notice(sink,
                    "only the start of %" PRIu64 " Modbus packet%s was kept. To keep whole "
                    "packets, capture with 'tcpdump -s 0'",
                    tally->sliced, plural(tally->sliced));
    }
    if (tally->gaps > 0) {
        sink_notice(sink, "packets of Modbus connections are missing in %" PRIu64 " place%s",
                    tally->gaps, plural(tally->gaps));
    }
    if (tally->evicted > 0) {
        sink_notice(sink,
                    "rtuscope follows %d connections with %zu MiB of buffers. %" PRIu64 " times, "
                    "the connection that was silent longest had to go. Its open requests are not "
                    "paired. Capture fewer servers at once",
                    NET_MOST_MODBUS, NET_MOST_BUFFERED >> 20, tally->evicted);
    }
}

static bool sum_up_network(input_sink *sink, rtu_error *error)
{
    rtu_network *network = rtu_links_network(sink->links);
    /* Connections go on in the next file of a series. */
    if (sink->last_file) {
        rtu_network_finish(network);
    }
    const net_tally *tally = rtu_network_tally(network);
    sink->found |= tally->found;
    if (tally->found) {
        sink_note_network(sink);
    }
    tell_network_losses(sink, tally);
    if (tally->others.packets == 0) {
        return true;
    }
    char buffer[400];
    rtu_text others = rtu_text_in(buffer, sizeof buffer);
    census_describe(&tally->others, &others);
    if (!sink->found && sink->options->path_count <= 1) {
        return rtu_fail(error, "%s holds no Modbus. Its packets: %s", sink->name, buffer);
    }
    sink_notice(sink, "left out %" PRIu64 " packet%s without Modbus: %s", tally->others.packets,
                plural(tally->others.packets), buffer);
    return true;
}

static bool sum_up(capture_reader *reader, rtu_error *error)
{
    input_sink *sink = reader->sink;
    const rtu_link_tally *tally = rtu_links_tally(sink->links);
    sink->found |= tally->found;
    if (!sum_up_network(sink, error)) {
        return false;
    }
    if (tally->other_links > 0 && !sink->found) {
        return capture_refuse_link(reader, tally->other_link, error);
    }
    if (tally->newer_seen && !sink->found) {
        return rtu_fail(error, "%s was written by a newer rtuscope; update this one", sink->name);
    }
    if (tally->native_seen && !sink->found && sink->options->path_count <= 1) {
        return rtu_fail(error, "%s: every packet is damaged or was sliced inside its header",
                        sink->name);
    }
    if (tally->beyond_feeds > 0) {
        sink_notice(sink, "left out %" PRIu64 " packets: only the first %d serial lines are read",
                    tally->beyond_feeds, RTU_MOST_FEEDS);
    }
    if (tally->other_links > 0) {
        sink_notice(sink, "left out %" PRIu64 " packets of a kind that rtuscope does not read (%s)",
                    tally->other_links, link_name(tally->other_link));
    }
    if (tally->unplaced_errors > 0) {
        sink_notice(sink, "%" PRIu64 " UART errors are reported without their byte",
                    tally->unplaced_errors);
    }
    return true;
}

void capture_take(capture_reader *reader, const rtu_packet *packet)
{
    if (!reader->sink->probing || !rtu_link_is_known(packet->link)) {
        rtu_links_take(reader->sink->links, packet);
    } else {
        sink_note_date(reader->sink, packet->time);
    }
}

static void complain(void *user, uint64_t packet, const char *what)
{
    sink_complain(((capture_reader *)user)->sink, "packet %" PRIu64 " %s", packet, what);
}

static bool holds_stream(const uint8_t *at, size_t size, uint32_t stream)
{
    for (const uint8_t *end = at + size; end - at >= RTU_FIXED_SIZE; at++) {
        if (rtu_has_magic(at, RTU_FIXED_SIZE) && rtu_get_32(at + RTU_AT_STREAM) == stream) {
            return true;
        }
    }
    return false;
}

/* Leaves the source's window where it is, as the packet in hand points into it. */
static bool stream_goes_on(void *user, uint32_t stream)
{
    const input_source *source = ((capture_reader *)user)->source;
    if (holds_stream(source->at, source_size(source), stream)) {
        return true;
    }
    uint8_t *ahead =
        source->live || source->ended || source->refill != NULL ? NULL : malloc(LOOK_AHEAD);
    const ssize_t size =
        ahead != NULL ? pread(source->descriptor, ahead, LOOK_AHEAD, (off_t)source->fetched) : 0;
    const bool found = size > 0 && holds_stream(ahead, (size_t)size, stream);
    free(ahead);
    return found;
}

bool read_capture(input_source *source, input_sink *sink, rtu_error *error)
{
    if (!source_need(source, 4) || !is_capture(source->at)) {
        return rtu_fail(error, "%s is neither a pcap nor a pcapng file", source->name);
    }
    capture_reader reader = {.source = source, .sink = sink};
    rtu_links_begin_file(sink->links, &(rtu_link_hooks){complain, stream_goes_on, &reader, false});
    const bool done = (is_classic(source->at) ? read_classic : read_pcapng)(&reader, error);
    rtu_links_release(sink->links);
    return done && sum_up(&reader, error);
}
