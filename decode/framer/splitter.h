/* Cuts the window's bytes into records, as far as they can be settled. */
#ifndef RTU_SPLITTER_H
#define RTU_SPLITTER_H

#include "decode/base/hints.h"
#include "decode/framer/match.h"

typedef struct {
    window bytes;
    /* From the window's head up to here, no frame of an implied length begins: the leftovers. */
    size_t searched;
    bool head_is_edge; /* false after leftovers were cut only because there were so many */
    bool input_ends;   /* leftovers at the end may be a frame that the capture cut off */
    bool gap_only;
    bool in_ascii_frame; /* the search waits for its end */
    habits bus;

    rtu_record blank; /* the line, clock and stream of every record */
    rtu_timing timing;
    int64_t last_time;
    rtu_record_handler *handler;
    void *user;
    uint32_t sequence;
} splitter;

RTU_APART void splitter_run(splitter *split);
/* Gives out a read that is plainly one frame, past the window. False if it must go through that. */
bool splitter_take_whole(splitter *split, const rtu_read *read);

static inline bool splitter_hears_ascii(const splitter *split)
{
    return split->blank.origin.transport == RTU_TRANSPORT_ASCII;
}

#endif
