/* A framer and a pipeline in a row, fed frame by frame, with everything that came out kept. */
#ifndef TESTS_BENCH_H
#define TESTS_BENCH_H

#include "decode/framer/framer.h"
#include "decode/pipeline/pipeline.h"
#include "tests/support/check.h"

#define BENCH_FRAMES 64

typedef struct {
    char hex[2 * RTU_RECORD_MAX_BYTES + 4];
    char words[512];
    rtu_frame frame; /* its pointers are stale */
    uint64_t request;
} seen_frame;

typedef struct {
    rtu_catalog *catalog;
    rtu_pipeline *pipeline;
    rtu_framer *framer;
    rtu_clock clock;
    int64_t character;
    int64_t now;
    seen_frame frames[BENCH_FRAMES];
    size_t frame_count;
    rtu_finding findings[BENCH_FRAMES];
    size_t finding_count;
} bench;

/* At 9600 baud 8N1. RTU_ADAPTER_COUNT gives a source without times. */
bench *bench_new(rtu_adapter adapter, const rtu_framing *framing);
void bench_finish(bench *rig);
void bench_free(bench *rig);

/* A '+' at the end of the hex stands for its CRC. Returns the number of bytes. */
size_t bench_bytes(const char *hex, uint8_t *bytes);
/* Puts bytes on the wire after some milliseconds of silence; a logic analyzer reads them one by
 * one, any other source all at once. */
void bench_send(bench *rig, double silence_ms, const char *hex);

/* Finishes, compares and frees. `frames` has a word for each frame: Q for a request, R for a
 * response, E for an exception, each with the frame that it answers, or x and the size of an
 * invalid one. `findings` has rule@frame for each, and a ? behind what is only suspected. */
void bench_expect(bench *rig, const char *frames, const char *findings);

#endif
