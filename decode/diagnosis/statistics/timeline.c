#include "decode/diagnosis/statistics/timeline.h"

#include <string.h>

#define MINUTE (60 * RTU_SECOND)

static rtu_failures worse(rtu_failures a, rtu_failures b)
{
    return a.failed > b.failed ? a : b;
}

void rtu_lane_count(rtu_lane *lane, const rtu_timeline *timeline, int64_t position, bool failed)
{
    rtu_bucket *bucket = &lane->buckets[position >> timeline->width_bits];
    bucket->all.total++;
    bucket->all.failed += failed;
    if (!timeline->timed) {
        return;
    }
    if (position - lane->minute >= MINUTE) {
        lane->minute = position - position % MINUTE;
        lane->this_minute = (rtu_failures){0};
    }
    lane->this_minute.total++;
    lane->this_minute.failed += failed;
    /* A minute counts only in the buckets in which something of it failed. */
    if (bucket->all.failed > 0) {
        bucket->worst_minute = worse(bucket->worst_minute, lane->this_minute);
    }
}

void rtu_lane_mark(rtu_lane *lane, const rtu_timeline *timeline, int64_t position,
                   const rtu_finding *finding)
{
    rtu_bucket *bucket = &lane->buckets[position >> timeline->width_bits];
    const rtu_severity severity =
        !finding->proven && finding->severity == RTU_ERROR ? RTU_WARNING : finding->severity;
    bucket->worst_finding = (uint8_t)rtu_max(bucket->worst_finding, severity + 1);
}

void rtu_lane_halve(rtu_lane *lane)
{
    for (size_t i = 0; i < RTU_BUCKETS / 2; i++) {
        const rtu_bucket a = lane->buckets[2 * i];
        const rtu_bucket b = lane->buckets[2 * i + 1];
        lane->buckets[i] = (rtu_bucket){
            {a.all.total + b.all.total, a.all.failed + b.all.failed},
            worse(a.worst_minute, b.worst_minute),
            a.worst_finding > b.worst_finding ? a.worst_finding : b.worst_finding,
        };
    }
    memset(lane->buckets + RTU_BUCKETS / 2, 0, RTU_BUCKETS / 2 * sizeof(rtu_bucket));
}
