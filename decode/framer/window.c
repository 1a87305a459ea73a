#include "decode/framer/window.h"

#include <string.h>

window_edge window_strongest_edge(const window *bytes, size_t from, size_t to)
{
    uint8_t strongest = EDGE_NONE;
    for (size_t at = from; at < to; at++) {
        strongest = bytes->edges[at] > strongest ? bytes->edges[at] : strongest;
    }
    return (window_edge)strongest;
}

size_t window_make_room(window *bytes)
{
    if (bytes->size < WINDOW_CAPACITY) {
        return 0;
    }
    const size_t shift = bytes->head;
    const size_t held = bytes->size - shift;
    memmove(bytes->bytes, bytes->bytes + shift, held);
    memmove(bytes->errors, bytes->errors + shift, held);
    memmove(bytes->edges, bytes->edges + shift, held);
    memset(bytes->errors + held, 0, shift);
    memset(bytes->edges + held, EDGE_NONE, shift);
    bytes->errors_end -= bytes->errors_end < shift ? bytes->errors_end : shift;
    bytes->head = 0;
    bytes->size = held;
    bytes->read_count -= bytes->first_read;
    memmove(bytes->reads, bytes->reads + bytes->first_read,
            bytes->read_count * sizeof(window_read));
    bytes->first_read = 0;
    return shift;
}

size_t window_append(window *bytes, const rtu_read *read, size_t done, window_edge edge)
{
    if (done == 0) {
        bytes->reads[bytes->read_count++] = window_read_of(read);
    }
    const size_t at = bytes->size;
    const size_t room = WINDOW_CAPACITY - at;
    const size_t size = read->size - done < room ? read->size - done : room;
    memcpy(bytes->bytes + at, read->bytes + done, size);
    if (read->errors != NULL) {
        memcpy(bytes->errors + at, read->errors + done, size);
        bytes->errors_end = at + size;
    }
    bytes->edges[at] = (uint8_t)(done == 0 ? edge : EDGE_NONE);
    bytes->size += size;
    bytes->end = END_OPEN;
    return size;
}

static bool any_set(const uint8_t *flags, size_t size)
{
    static const uint8_t none[RTU_RECORD_MAX_BYTES];
    return memcmp(flags, none, size) != 0;
}

const window_read *window_take(window *bytes, size_t size, rtu_record *record)
{
    const window_read *first = &bytes->reads[bytes->first_read];
    const uint8_t *errors = bytes->errors + bytes->head;
    record->bytes = bytes->bytes + bytes->head;
    record->errors = bytes->head < bytes->errors_end && any_set(errors, size) ? errors : NULL;
    record->size = size;
    record->packet = first->packet;
    record->sender = first->sender;
    record->read_before = first->given;
    record->pieces = bytes->pieces;
    record->piece_count = 0;
    bytes->head += size;
    for (uint32_t wanted = (uint32_t)size; wanted > 0;) {
        window_read *read = &bytes->reads[bytes->first_read];
        const uint32_t left = read->whole.size - read->given;
        const uint32_t share = left < wanted ? left : wanted;
        bytes->pieces[record->piece_count++] =
            (rtu_piece){read->whole.stamp, read->whole.stall, share};
        record->read_after = left - share;
        read->given += share;
        bytes->first_read += share == left;
        wanted -= share;
    }
    if (record->clock.stamp == RTU_STAMP_NONE) {
        record->piece_count = 0;
        record->read_before = 0;
        record->read_after = 0;
    }
    return first;
}
