/* One run in 65,536 has a valid CRC by chance, and a frame stays valid when 00 is added to it. So a
 * valid CRC at the implied length only makes a candidate; its circumstances decide. */
#include "decode/framer/match.h"

#include "decode/wire/crc.h"

/* How much speaks for a candidate. */
enum {
    ODD = 0, /* its fields make no sense */
    UNASKED_RESPONSE = 1,
    SECOND_RESPONSE = 2,
    NEW_REQUEST = 3,
    AWAITED_RESPONSE = 8,
    KNOWN_REQUEST = 9,

    NO_STRAYS_BONUS = 6,
    PAUSE_PENALTY = 3,
    RULED_OUT = 100
};

typedef struct {
    size_t size; /* 0: none */
    int32_t weight;
    bool strong; /* enough on its own */
} candidate;

/* These have a quantity, a count or a state that random bytes seldom get right. */
static bool has_telling_fields(const uint8_t *frame)
{
    return frame[0] != RTU_BROADCAST &&
           (frame[1] <= RTU_WRITE_COIL || rtu_most_to_write(frame[1]) > 0);
}

static candidate as_request(window *bytes, const habits *bus, size_t at)
{
    const uint8_t *frame = bytes->bytes + at;
    const size_t size = rtu_request_size(frame, bytes->size - at);
    if (size == 0 || !window_has(bytes, at, size) || !rtu_crc_valid(frame, size)) {
        return (candidate){0};
    }
    if (habits_knows_request(bus, frame, size)) {
        return (candidate){size, KNOWN_REQUEST, true};
    }
    const bool plausible = rtu_request_plausible(frame);
    return (candidate){size, plausible ? NEW_REQUEST : ODD, plausible && has_telling_fields(frame)};
}

static candidate as_response(window *bytes, const habits *bus, size_t at)
{
    const uint8_t *frame = bytes->bytes + at;
    const size_t size = rtu_response_size(frame, bytes->size - at);
    if (size == 0 || !window_has(bytes, at, size) || !rtu_crc_valid(frame, size)) {
        return (candidate){0};
    }
    switch (habits_fit(bus, frame, size)) {
    case FIT_WAITING:
        return (candidate){size, AWAITED_RESPONSE, true};
    case FIT_ANSWERED:
        return (candidate){size, SECOND_RESPONSE, true};
    default:
        return (candidate){size, rtu_response_plausible(frame) ? UNASKED_RESPONSE : ODD, false};
    }
}

static bool strong_frame_at(window *bytes, const habits *bus, size_t at)
{
    return window_has(bytes, at, RTU_MIN_FRAME) &&
           (as_request(bytes, bus, at).strong ||
            (habits_awaits(bus, bytes->bytes + at) && as_response(bytes, bus, at).strong));
}

static bool strong_frame_within(window *bytes, const habits *bus, size_t from, size_t to)
{
    for (size_t at = from; at < to; at++) {
        if (strong_frame_at(bytes, bus, at)) {
            return true;
        }
    }
    return false;
}

/* What the bytes that only the longer of two candidates covers say about it. */
static int32_t extension_weight(window *bytes, const habits *bus, size_t from, size_t to,
                                candidate longer)
{
    const window_edge edge = window_strongest_edge(bytes, from, from + 1);
    if (edge == EDGE_SILENCE || bytes->errors[from] != 0) {
        return -RULED_OUT;
    }
    /* The 00 may be the address of a broadcast. */
    if (to - from <= RTU_MOST_STRAYS && window_has(bytes, to - 1, RTU_MIN_FRAME) &&
        as_request(bytes, bus, to - 1).weight >= NEW_REQUEST) {
        return -RULED_OUT;
    }
    if (edge >= EDGE_PAUSE) {
        return -PAUSE_PENALTY;
    }
    const bool zeros_unlikely = bus->stray_memory == 0 || to - from > RTU_MOST_STRAYS;
    return zeros_unlikely && longer.weight >= NEW_REQUEST ? NO_STRAYS_BONUS : 0;
}

static candidate choose(window *bytes, const habits *bus, size_t at, candidate a, candidate b)
{
    if (a.size == 0 || b.size == 0) {
        return a.size == 0 ? b : a;
    }
    if (a.size == b.size) {
        return a.weight >= b.weight ? a : b;
    }
    const candidate shorter = a.size < b.size ? a : b;
    const candidate longer = a.size < b.size ? b : a;
    /* No response begins with all eight bytes of a request by chance; with four, some do. */
    if (shorter.weight == KNOWN_REQUEST && shorter.size > RTU_MIN_FRAME) {
        return shorter;
    }
    const int32_t weight =
        longer.weight + extension_weight(bytes, bus, at + shorter.size, at + longer.size, longer);
    return weight > shorter.weight ? longer : shorter;
}

/* A valid candidate need not wait for a much longer one that nothing speaks for. */
static candidate best_candidate(window *bytes, const habits *bus, size_t at)
{
    const uint8_t *frame = bytes->bytes + at;
    const size_t request_size = rtu_request_size(frame, bytes->size - at);
    const size_t response_size = rtu_response_size(frame, bytes->size - at);
    if (request_size <= response_size) {
        const candidate request = as_request(bytes, bus, at);
        const bool alone = request.size > 0 && response_size > request_size + RTU_MOST_STRAYS &&
                           !habits_awaits(bus, frame);
        return alone ? request : choose(bytes, bus, at, request, as_response(bytes, bus, at));
    }
    const candidate response = as_response(bytes, bus, at);
    const bool alone = response.size > 0 && request_size > response_size + RTU_MOST_STRAYS &&
                       rtu_most_to_write(frame[1]) > 0 && frame[1] != RTU_READ_WRITE &&
                       !rtu_request_plausible(frame);
    return alone ? response : choose(bytes, bus, at, as_request(bytes, bus, at), response);
}

static bool is_supported(window *bytes, const habits *bus, size_t at, candidate found)
{
    const size_t end = at + found.size;
    const window_edge before = window_edge_at(bytes, at);
    const window_edge after = window_edge_at(bytes, end);
    if (before >= EDGE_PAUSE && after >= EDGE_PAUSE) {
        return true;
    }
    if (strong_frame_within(bytes, bus, at + 1, end)) {
        return false;
    }
    const int32_t needed = found.weight == ODD ? 2 : 1;
    const int32_t support = (before != EDGE_NONE || at - bytes->head <= RTU_MOST_STRAYS) +
                            bus->devices[bytes->bytes[at]];
    return support >= needed || (support + 1 == needed &&
                                 (after != EDGE_NONE ||
                                  strong_frame_within(bytes, bus, end, end + RTU_MOST_STRAYS + 1)));
}

size_t match_by_length(window *bytes, const habits *bus, size_t at)
{
    if (!window_has(bytes, at, RTU_MIN_FRAME)) {
        return 0;
    }
    const candidate found = best_candidate(bytes, bus, at);
    if (found.size == 0) {
        return 0;
    }
    /* A frame that lacks its last byte is made whole by the next frame's first, one time in 256. */
    const size_t last = at + found.size - 1;
    if (bytes->edges[last] != EDGE_NONE && strong_frame_at(bytes, bus, last)) {
        return 0;
    }
    return found.strong || is_supported(bytes, bus, at, found) ? found.size : 0;
}

bool match_whole_message(const habits *bus, const uint8_t *frame, size_t size)
{
    /* Without a last 00, it would be just as valid. */
    if (size < RTU_MIN_FRAME || frame[size - 1] == 0) {
        return false;
    }
    const size_t response_size = rtu_response_size(frame, size);
    if (habits_awaits(bus, frame)) {
        return response_size == size && habits_fits_newest(bus, frame, size) &&
               rtu_crc_valid(frame, size);
    }
    return rtu_request_size(frame, size) == size &&
           (response_size <= size || response_size > size + RTU_MOST_STRAYS) &&
           has_telling_fields(frame) && rtu_request_plausible(frame) && rtu_crc_valid(frame, size);
}
