/* Turns the reads' stamps into edges between bytes, and silence into the window's end. */
#include "decode/framer/framer.h"

#include "decode/framer/splitter.h"
#include "decode/wire/bounds.h"
#include "decode/wire/crc.h"

#include <stdlib.h>

/* Up to this pause, a frame whose length and CRC fit is kept whole: that names the sender who
 * paused, where two broken halves would blame the line. */
#define PATIENCE (250 * RTU_MS)
/* Modbus ASCII allows a second between two characters. This much names the sender who took longer.
 */
#define ASCII_PATIENCE (5 * RTU_SECOND)
/* Larger reads are taken as several, so that a read's size fits a piece. */
#define LARGEST_READ ((size_t)1 << 30)

struct rtu_framer {
    splitter split;
    int64_t stated_gap;
    int64_t gap;      /* t3.5 or the stated one; 0 if neither is known */
    int64_t patience; /* the silence that no frame outlasts */

    bool has_last;
    rtu_piece last_read;
    rtu_sender last_sender;
};

rtu_framer *rtu_framer_new(const rtu_framing *framing, rtu_record_handler *handler, void *user)
{
    rtu_framer *framer = calloc(1, sizeof *framer);
    if (framer == NULL) {
        return NULL;
    }
    framer->stated_gap = framing != NULL ? framing->gap : 0;
    framer->split.gap_only = framing != NULL && framing->gap_only;
    framer->split.handler = handler;
    framer->split.user = user;
    rtu_framer_set_source(framer, &RTU_LINE_UNKNOWN, &(rtu_clock){0}, 0);
    return framer;
}

void rtu_framer_free(rtu_framer *framer)
{
    free(framer);
}

void rtu_framer_set_source(rtu_framer *framer, const rtu_line *line, const rtu_clock *clock,
                           uint32_t stream)
{
    splitter *split = &framer->split;
    rtu_framer_flush(framer);
    if (stream != split->blank.stream) {
        split->sequence = 0;
    }
    const bool ascii = line->seven_bits || splitter_hears_ascii(split);
    split->blank = (rtu_record){.line = *line, .clock = *clock, .stream = stream};
    split->blank.origin.transport = ascii ? RTU_TRANSPORT_ASCII : RTU_TRANSPORT_RTU;
    split->blank.clock.latency = rtu_clamp(clock->latency, 0, RTU_LATENCY_LIMIT);
    split->timing = rtu_line_timing(line);
    split->last_time = INT64_MIN;
    framer->gap = framer->stated_gap > 0 ? framer->stated_gap : split->timing.t35;
    framer->patience = rtu_max(4 * framer->gap, PATIENCE);
}

static void split_up_to(rtu_framer *framer, window_end end)
{
    framer->split.bytes.end = end;
    splitter_run(&framer->split);
}

static int64_t patience_of(const rtu_framer *framer)
{
    const splitter *split = &framer->split;
    /* A lone colon may be a stray byte, or the address of an RTU device. */
    const bool begun = splitter_hears_ascii(split) || split->bytes.size > split->searched + 1;
    return split->in_ascii_frame && begun ? rtu_max(ASCII_PATIENCE, framer->patience)
                                          : framer->patience;
}

static window_edge edge_of(const rtu_framer *framer, const rtu_read *read, rtu_interval silence)
{
    const bool measured = silence.known && framer->gap > 0;
    if (framer->split.gap_only) {
        return (measured ? silence.estimate >= framer->gap : read->message) ? EDGE_SILENCE
                                                                            : EDGE_NONE;
    }
    const int64_t t15 = framer->split.timing.t15;
    if (measured && silence.low >= framer->gap) {
        return EDGE_SILENCE;
    }
    if (read->message) {
        return EDGE_MESSAGE;
    }
    if (measured && t15 > 0 && silence.low > t15) {
        return EDGE_PAUSE;
    }
    return silence.known && silence.estimate > t15 ? EDGE_POSSIBLE : EDGE_NONE;
}

static rtu_interval silence_before(const rtu_framer *framer, const rtu_piece *read)
{
    const rtu_clock *clock = &framer->split.blank.clock;
    const rtu_timing *timing = &framer->split.timing;
    const rtu_piece *last = &framer->last_read;
    if (clock->stamp == RTU_STAMP_NONE) {
        return (rtu_interval){0};
    }
    return rtu_between(rtu_byte_end(clock, timing, last, (int64_t)last->size - 1, 0),
                       rtu_byte_start(clock, timing, read, 0, (int64_t)read->size - 1));
}

static void note_last_read(rtu_framer *framer, const rtu_read *read)
{
    framer->has_last = true;
    framer->last_read = (rtu_piece){read->stamp, read->stall, (uint32_t)read->size};
    framer->last_sender = read->sender;
}

/* Settles what the silence before a read settles, and returns the edge that it makes. */
static window_edge approach(rtu_framer *framer, const rtu_read *read)
{
    const rtu_piece whole = {read->stamp, read->stall, (uint32_t)read->size};
    const window *bytes = &framer->split.bytes;
    /* Before a message with nothing held back, there is nothing for a silence to split. */
    const bool continues = framer->has_last && read->sender == framer->last_sender &&
                           !(read->message && bytes->head == bytes->size);
    const rtu_interval silence = continues ? silence_before(framer, &whole) : (rtu_interval){0};
    note_last_read(framer, read);
    if (continues && silence.low <= patience_of(framer)) {
        return edge_of(framer, read, silence);
    }
    if (bytes->head < bytes->size) {
        split_up_to(framer, END_CLOSED);
    }
    return EDGE_SILENCE;
}

RTU_APART static void take_read(rtu_framer *framer, const rtu_read *read)
{
    splitter *split = &framer->split;
    const window_edge edge = approach(framer, read);
    for (size_t done = 0; done < read->size;) {
        split->searched -= window_make_room(&split->bytes);
        done += window_append(&split->bytes, read, done, edge);
        splitter_run(split);
    }
}

void rtu_framer_feed(rtu_framer *framer, const rtu_read *read)
{
    rtu_read part = *read;
    part.stamp = rtu_clamp_time(read->stamp);
    part.time_offset = rtu_clamp_time(read->time_offset);
    part.stall = rtu_clamp(read->stall, 0, RTU_LATENCY_LIMIT);
    if (splitter_take_whole(&framer->split, &part)) {
        note_last_read(framer, &part);
        return;
    }
    for (size_t done = 0; done < read->size; done += part.size) {
        part.bytes = read->bytes + done;
        part.errors = read->errors != NULL ? read->errors + done : NULL;
        part.size = read->size - done < LARGEST_READ ? read->size - done : LARGEST_READ;
        take_read(framer, &part);
    }
}

int64_t rtu_framer_idle(rtu_framer *framer, int64_t now)
{
    splitter *split = &framer->split;
    /* A byte that follows without a gap is on the wire first, and then on its way to us. */
    const int64_t unseen = split->timing.longest_character + split->blank.clock.latency;
    const int64_t quiet = framer->last_read.stamp + unseen + framer->gap;
    const int64_t closed = quiet + patience_of(framer);
    if (now >= closed) {
        split_up_to(framer, END_CLOSED);
    } else if (now >= quiet) {
        split_up_to(framer, END_QUIET);
    }
    if (split->bytes.head == split->bytes.size) {
        return INT64_MAX;
    }
    return now < quiet ? quiet : closed;
}

bool rtu_framer_holds_whole_frame(const rtu_framer *framer)
{
    const window *bytes = &framer->split.bytes;
    const size_t held = bytes->size - bytes->head;
    for (size_t size = RTU_MIN_FRAME; size <= held && size <= RTU_MAX_FRAME; size++) {
        if (rtu_crc_valid(bytes->bytes + bytes->size - size, size)) {
            return true;
        }
    }
    return false;
}

void rtu_framer_flush(rtu_framer *framer)
{
    framer->split.input_ends = true;
    split_up_to(framer, END_CLOSED);
    framer->split.input_ends = false;
    framer->has_last = false;
}

void rtu_framer_hole(rtu_framer *framer, rtu_record_type type, uint64_t lost, int64_t time)
{
    rtu_framer_flush(framer);
    rtu_record hole = framer->split.blank;
    hole.type = type;
    hole.lost = lost;
    hole.time = rtu_clamp_time(time);
    hole.sequence = framer->split.sequence++;
    framer->split.handler(framer->split.user, &hole);
}
