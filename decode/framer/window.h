/* The bytes that the framer has not given out yet, with the reads that they came in. */
#ifndef RTU_WINDOW_H
#define RTU_WINDOW_H

#include "decode/framer/framer.h"

/* Well above what the framer ever holds back: a full record of leftovers and three frames. */
#define WINDOW_CAPACITY 4096

/* What lies between a byte and the one before it, from the weakest sign of a new frame up. */
typedef enum {
    EDGE_NONE,
    EDGE_POSSIBLE, /* the stamps suggest a pause, but the adapter may have made it */
    EDGE_PAUSE,    /* more than t1.5, for certain */
    EDGE_MESSAGE,  /* a log entry or another tool's record begins */
    EDGE_SILENCE   /* t3.5 or more, for certain */
} window_edge;

/* What is known of the time after the last byte. */
typedef enum {
    END_OPEN,
    END_QUIET, /* t3.5 has passed, but a stalled sender might yet go on */
    END_CLOSED
} window_end;

typedef struct {
    rtu_piece whole; /* with the size of the whole read */
    uint32_t given;  /* bytes that are in records already */
    int64_t time_offset;
    uint64_t packet;
    rtu_sender sender;
} window_read;

static inline window_read window_read_of(const rtu_read *read)
{
    return (window_read){
        .whole = {read->stamp, read->stall, (uint32_t)read->size},
        .time_offset = read->time_offset,
        .packet = read->packet,
        .sender = read->sender,
    };
}

typedef struct {
    uint8_t bytes[WINDOW_CAPACITY];
    /* Both are clear from `size` on, so that appending seldom has to write them. */
    uint8_t errors[WINDOW_CAPACITY];
    uint8_t edges[WINDOW_CAPACITY];
    size_t head; /* the first byte that is in no record yet */
    size_t size;
    size_t errors_end; /* no byte from here on has an error */
    window_end end;
    /* Set by a question that only bytes still to come can answer. Whoever asked must then drop
     * its conclusion and wait. */
    bool starved;

    window_read reads[WINDOW_CAPACITY + 1];
    size_t first_read;
    size_t read_count;
    rtu_piece pieces[RTU_RECORD_MAX_BYTES];
} window;

/* Whether `size` bytes from `at` are there. */
static inline bool window_has(window *bytes, size_t at, size_t size)
{
    const bool has = at + size <= bytes->size;
    bytes->starved |= !has && bytes->end != END_CLOSED;
    return has;
}

static inline window_edge window_edge_at(window *bytes, size_t at)
{
    if (at < bytes->size) {
        return (window_edge)bytes->edges[at];
    }
    bytes->starved |= bytes->end == END_OPEN;
    return EDGE_SILENCE;
}

/* The strongest edge from the one before `from` to the one before `to - 1`. */
window_edge window_strongest_edge(const window *bytes, size_t from, size_t to);

/* Drops what has been given out, if room is short. Returns how far the rest has moved. */
size_t window_make_room(window *bytes);
/* Appends as much of a read, from `done` on, as fits; returns how much that was. */
size_t window_append(window *bytes, const rtu_read *read, size_t done, window_edge edge);
/* Moves the next `size` bytes into a record whose line and clock are set. Returns the read of the
 * first byte. The record is valid until the window is next changed. */
const window_read *window_take(window *bytes, size_t size, rtu_record *record);

#endif
