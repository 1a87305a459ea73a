/* What the files that make incidents share. */
#ifndef RTU_MAKING_H
#define RTU_MAKING_H

#include "decode/diagnosis/incidents/incidents.h"

/* A driver goes on or off within this many characters of its frame. */
#define RTU_EDGE_CHARACTERS 2
#define RTU_SHORTEST_FRAME 4
/* What an adapter may put between two pieces of one frame, at least. */
#define RTU_PIECE_GAP (20 * RTU_MS)

static inline int64_t rtu_estimate_of(const rtu_interval *interval)
{
    return interval->known ? interval->estimate : RTU_UNKNOWN_TIME;
}

/* Age 0 is the last one. */
static inline rtu_last_request *rtu_request_aged(rtu_incidents *incidents, size_t age)
{
    return &incidents->requests[(incidents->request_count - age) % RTU_LAST_REQUESTS];
}

/* NULL if it is none of the last ones. */
rtu_last_request *rtu_request_answered_by(rtu_incidents *incidents, const rtu_frame *frame);
uint64_t rtu_requests_so_far(const rtu_statistics *counted, int device);

/* Without circumstances, and with those of a frame. */
RTU_SELDOM rtu_incident rtu_incident_of(rtu_incident_kind kind, uint64_t frame, int device,
                                        const rtu_statistics *counted);
RTU_SELDOM rtu_incident rtu_incident_on_frame(rtu_incidents *incidents, rtu_incident_kind kind,
                                              const rtu_frame *frame,
                                              const rtu_statistics *counted);
/* What is left to go by where a record is no message: the bytes as the UART has made them. */
void rtu_incident_add_bytes(const rtu_record *record, rtu_incident *incident);
/* An exchange comes some frames after its request, and takes its place among them. */
void rtu_incidents_insert(rtu_incidents *incidents, const rtu_incident *incident);

/* Of a stray byte with that much silence on one side. */
rtu_place rtu_place_by(int64_t silence, const rtu_frame *frame);
/* Spikes in quick succession make a longer run: FC FE 00 F0. Mostly zeros are rather a frame's
 * data. */
bool rtu_is_stray_run(const rtu_frame *frame);
/* Whether it may be the next piece of the frame before it. */
bool rtu_follows_closely(const rtu_frame *frame);
/* One answer of twice the size is a mismatch. Many of them are a dialect, at whichever registers.
 */
rtu_dialect rtu_dialect_heard(const rtu_frame *frame);

#endif
